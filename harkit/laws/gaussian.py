"""The law of W = d'(Σ_j Λ_j Λ_j'/K)⁻¹d when (Λ_1, …, Λ_K, d) is normal with any covariance."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from scipy.special import betainc

from harkit.arrays import Array, diagonal, gram, transpose
from harkit.laws.quadratic import ratio_tail

Tail = Callable[[Array | float], Array]

_BATCH_CELLS = 2_000_000


def exact_tail(covariance: Array) -> Tail:
    """For one restriction: d² − (W/K) Σ Λ_j² has one positive eigenvalue, and the rest negative."""
    root = _cholesky(covariance)
    K = root.shape[-1] - 1
    signal, noise = gram(root[..., K:, :]), gram(root[..., :K, :]) / K

    def tail(W: Array | float) -> Array:
        # Beyond 1e12 rounding would hide the positive eigenvalue.
        bounded = np.minimum(np.nan_to_num(W), 1e12)[..., None, None]
        values = np.linalg.eigvalsh(signal - bounded * noise)
        return ratio_tail(np.abs(values[..., :-1]) / np.maximum(values[..., -1:], 1e-100))

    return tail


def rays(covariance: Array, p: int, draws: int) -> Array:
    """Draw (a, b, c), shaped (3, draws), such that W = a + 2br + cr².

    The signed ratio r of two χ variables is left undrawn, for `ray_tail` to integrate over. That
    makes p-values smooth in W and more accurate than counting. `covariance` is that of all
    p(K + 1) entries.
    """
    return np.concatenate(list(_ray_batches(_cholesky(covariance), p, draws)), axis=1)


def shared_rays(covariance: Array, p: int, draws: int) -> Array:
    """As `rays`, for p independent series that each have the covariance (K + 1, K + 1)."""
    return np.concatenate(list(_ray_batches(_cholesky(covariance), p, draws, p)), axis=1)


def _ray_batches(root: Array, p: int, draws: int, copies: int = 1) -> Iterator[Array]:
    K, split = len(root) * copies // p - 1, len(root) - p // copies
    size = max(_BATCH_CELLS // (p * K), 1)
    for start in range(0, draws, size):
        slow, own = _directions(p * K, p, min(size, draws - start), start)
        n = len(slow)
        if copies == 1:
            drawn = (slow @ root[:, :split].T).reshape(n, K + 1, p)
            step = own @ root[split:, split:].T
        else:
            drawn, step = root[:, :K] @ slow.reshape(n, K, p), own * root[K, K]
        ends = np.stack([drawn[:, K], step], axis=-1)
        form = K * gram(ends, np.linalg.solve(gram(drawn[:, :K]), ends))
        yield form[:, [0, 0, 1], [0, 1, 1]].T


@lru_cache(maxsize=4)
def _directions(slow: int, own: int, count: int, seed: int) -> tuple[Array, Array]:
    """Uniform points on two unit spheres. A fixed seed makes p-values repeatable."""
    rng = np.random.default_rng(seed)
    first, second = rng.standard_normal((count, slow)), rng.standard_normal((count, own))
    return first / _length(first), second / _length(second)


def _length(rows: Array) -> Array:
    return np.linalg.norm(rows, axis=1, keepdims=True)


def ray_tail(coefficients: Array, p: int, K: int) -> Tail:
    """The tail of W from rays (..., 3, draws), where K r² follows F(p, pK)."""
    a, b, c = np.moveaxis(coefficients, -2, 0)
    centre = -b / c
    lowest = a + b * centre

    def tail(W: Array | float) -> Array:
        reach = np.sqrt(np.maximum(np.nan_to_num(W)[..., None] - lowest, 0) / c)
        beyond = _signed_tail(centre + reach, p, K) + _signed_tail(reach - centre, p, K)
        return np.minimum(beyond.mean(-1), 1.0)

    return tail


def _signed_tail(r: Array, p: int, K: int) -> Array:
    """P(±ratio > r), with either sign equally likely."""
    logs = _log_signed_tail(p, K)
    position = (np.arctan(r * np.sqrt(K)) / np.pi + 0.5) * (len(logs) - 1)
    below = np.minimum(position.astype(int), len(logs) - 2)
    return np.exp(logs[below] + (position - below) * np.diff(logs)[below])


@lru_cache
def _log_signed_tail(p: int, K: int) -> Array:
    """Its logarithm on a grid even in arctan(r √K): far quicker than a beta function a draw."""
    r = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 4001)) / np.sqrt(K)
    half = betainc(p * K / 2, p / 2, 1 / (1 + r * r)) / 2
    return np.log(np.maximum(np.where(r > 0, half, 1 - half), 1e-300))


def _cholesky(covariance: Array) -> Array:
    """A lower factor of the covariance, which may be singular, in units of its last variance."""
    covariance = (covariance + transpose(covariance)) / (2 * covariance[..., -1:, -1:])
    ridge = 1e-10 * diagonal(covariance).max(-1)[..., None, None]
    return np.linalg.cholesky(covariance + ridge * np.eye(covariance.shape[-1]))
