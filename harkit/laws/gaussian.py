"""The law of W = d'(Σ_j Λ_j Λ_j'/K)⁻¹d when (Λ_1, …, Λ_K, d) is normal with any covariance."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
from scipy.special import betainc

from harkit.arrays import Array, ar1_filter, diagonal, gram, transpose
from harkit.laws.quadratic import ratio_tail
from harkit.variance.bases import cosine_projections

Tail = Callable[[Array | float], Array]

_BATCH_CELLS = 2_000_000
_PIECE = 1000
_FEW_RESTRICTIONS = 12


def exact_tail(covariance: Array) -> Tail:
    """For one restriction: d² − (W/K) Σ Λ_j² has one positive eigenvalue, and the rest negative."""
    lower = _cholesky(covariance)
    K = lower.shape[-1] - 1
    return partial(_exact_tail, gram(lower[..., K:, :]), gram(lower[..., :K, :]) / K)


def _exact_tail(signal: Array, noise: Array, W: Array | float) -> Array:
    # Beyond 1e12 rounding would hide the positive eigenvalue.
    bounded = np.minimum(np.nan_to_num(W), 1e12)[..., None, None]
    values = np.linalg.eigvalsh(signal - bounded * noise)
    return ratio_tail(np.abs(values[..., :-1]) / np.maximum(values[..., -1:], 1e-100))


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


def error_rays(h: Array, G: Array, X: Array, K: int, rho: float, draws: int) -> Array:
    """As `rays`, by drawing the T errors of a regression: quicker when they are fewer than pK.

    The arguments are those of `projection_covariance`. What is left undrawn is the length of the
    errors' GLS fit on X, which moves the estimate and not the residuals, so r² is χ²(p)/χ²(T − k).
    """
    (T, p), first = h.shape, np.sqrt(1 - rho**2)
    basis, upper = np.linalg.qr(np.vstack([first * X[:1], X[1:] - rho * X[:-1]]))
    own_lower = np.linalg.cholesky(gram(np.linalg.solve(upper.T, gram(X, h))))
    size, batches = max(_BATCH_CELLS // (p * T), 1), []
    for start in range(0, draws, size):
        rng, count = np.random.default_rng(start), min(size, draws - start)
        noise, own = rng.standard_normal((count, T)), rng.standard_normal((count, p))
        shocks = _unit_columns(noise - noise @ basis @ basis.T)
        shocks[0] /= first
        u = ar1_filter(shocks, rho)
        influence = (u - X @ gram(G, u)).T[:, None] * np.ascontiguousarray(h.T)
        terms = np.sqrt(T) * cosine_projections(transpose(influence), K)
        ends = np.stack([gram(h, u), own_lower @ _unit_columns(own)], axis=1)
        batches.append(K * _inverse_form(np.moveaxis(terms, 0, -1), ends))
    return np.concatenate(batches, axis=1)


def _ray_batches(lower: Array, p: int, draws: int, copies: int = 1) -> Iterator[Array]:
    K, split = len(lower) * copies // p - 1, len(lower) - p // copies
    size = max(_BATCH_CELLS // (p * K), 1)
    for start in range(0, draws, size):
        for slow, own in _directions(p * K, p, min(size, draws - start), start):
            if copies == 1:
                drawn, step = lower[:, :split] @ slow, lower[split:, split:] @ own
            else:
                drawn, step = lower[:, :K] @ slow.reshape(K, -1), lower[K, K] * own
            drawn = drawn.reshape(K + 1, p, -1)
            yield K * _inverse_form(drawn[:K], np.stack([drawn[K], step], axis=1))


def _inverse_form(terms: Array, ends: Array) -> Array:
    """The three distinct entries of E'(Λ'Λ)⁻¹E, for Λ (K, p, draws) and E (p, 2, draws)."""
    p = len(ends)
    if p > _FEW_RESTRICTIONS:
        terms, ends = (np.ascontiguousarray(np.moveaxis(x, -1, 0)) for x in (terms, ends))
        return gram(ends, np.linalg.solve(gram(terms), ends))[:, [0, 0, 1], [0, 1, 1]].T
    # LAPACK is slow on tiny matrices, so factor Λ'Λ = LL' row by row, for all draws at once.
    L, solved = np.empty((p, p, ends.shape[-1])), ends.copy()
    for j in range(p):
        column = np.einsum("kin,kn->in", terms[:, j:], terms[:, j])
        column -= np.einsum("ikn,kn->in", L[j:, :j], L[j, :j])
        L[j:, j] = column / np.sqrt(column[0])
        solved[j] /= L[j, j]
        solved[j + 1 :] -= L[j + 1 :, j, None] * solved[j]
    return np.einsum("pin,pjn->ijn", solved, solved)[[0, 0, 1], [0, 1, 1]]


@lru_cache(maxsize=8)
def _directions(slow: int, own: int, count: int, seed: int) -> list[tuple[Array, Array]]:
    """Uniform points on two unit spheres, as columns. A fixed seed makes p-values repeatable.

    They come in pieces small enough to stay in the processor's cache.
    """
    rng = np.random.default_rng(seed)
    first, second = rng.standard_normal((count, slow)), rng.standard_normal((count, own))
    pieces = [slice(start, start + _PIECE) for start in range(0, count, _PIECE)]
    return [(_unit_columns(first[piece]), _unit_columns(second[piece])) for piece in pieces]


def _unit_columns(rows: Array) -> Array:
    return np.ascontiguousarray(rows.T / np.linalg.norm(rows, axis=1))


def ray_tail(coefficients: Array, p: int, df: int) -> Tail:
    """The tail of W from rays (..., 3, draws), where r² is χ²(p)/χ²(df). For `rays`, df = pK."""
    a, b, c = np.moveaxis(coefficients, -2, 0)
    centre = -b / c
    return partial(_ray_tail, centre, a + b * centre, c, p, df)


def _ray_tail(centre: Array, lowest: Array, c: Array, p: int, df: int, W: Array | float) -> Array:
    reach = np.sqrt(np.maximum(np.nan_to_num(W)[..., None] - lowest, 0) / c)
    beyond = _signed_tail(centre + reach, p, df) + _signed_tail(reach - centre, p, df)
    return np.minimum(beyond.mean(-1), 1.0)


def _signed_tail(r: Array, p: int, df: int) -> Array:
    """P(±ratio > r), with either sign equally likely."""
    logs = _log_signed_tail(p, df)
    position = (np.arctan(r * np.sqrt(df / p)) / np.pi + 0.5) * (len(logs) - 1)
    below = np.minimum(position.astype(int), len(logs) - 2)
    return np.exp(logs[below] + (position - below) * np.diff(logs)[below])


@lru_cache
def _log_signed_tail(p: int, df: int) -> Array:
    """Its logarithm on a grid of angles: far quicker than a beta function for each draw."""
    r = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 4001)) / np.sqrt(df / p)
    half = betainc(df / 2, p / 2, 1 / (1 + r * r)) / 2
    return np.log(np.maximum(np.where(r > 0, half, 1 - half), 1e-300))


def _cholesky(covariance: Array) -> Array:
    """A lower factor of the covariance, which may be singular, in units of its last variance."""
    covariance = (covariance + transpose(covariance)) / (2 * covariance[..., -1:, -1:])
    ridge = 1e-10 * diagonal(covariance).max(-1)[..., None, None]
    return np.linalg.cholesky(covariance + ridge * np.eye(covariance.shape[-1]))
