"""The joint covariance of an estimate and its cosine projections when the errors are AR(1)."""

import math
from functools import lru_cache

import numpy as np

from harkit.arrays import Array, ar1_filter, correlate, gram, mixed, per_matrix, transpose

MOST_BLOCKS = 4096


def projection_covariance(h: Array, G: Array, X: Array, K: int, rho: Array | float) -> Array:
    """Covariance of (Λ_1, …, Λ_K, d), each with p entries, for unit-variance AR(1) errors u.

    Here d = Σ h_t u_t and Λ_j = Σ φ_j(t) h_t e_t, with residuals e = u − X G'u. The weights h are
    (..., T, p); G and X are (..., T, k). Long samples are cut into blocks on which the cosines
    are held constant, which keeps time and memory linear in T.
    """
    T, p = h.shape[-2:]
    length = math.ceil(T / MOST_BLOCKS)
    cosines = _cosines(T, length, K)
    cosines_each, which = cosines.repeat(p, axis=1), np.tile(np.arange(p), K + 1)
    if length == 1:  # the weights of each entry on the errors themselves
        a = transpose(transpose(h)[..., which, :] * cosines_each.T)
        leak = gram(X, a) * (np.arange(p * (K + 1)) < p * K)
        a = a - mixed(G, transpose(leak))
        half = gram(a, ar1_filter(a, rho) - a / 2)
        return half + transpose(half)

    series = _blocks(h, length)

    def products(x: Array) -> Array:
        """Σ φ_j(t) h_t x_t' for each cosine, (..., p(K + 1), k)."""
        sums = gram(series, _blocks(x, length))
        stack = sums.shape[:-3]
        return (cosines.T @ sums.reshape(*stack, len(cosines), -1)).reshape(*stack, p * (K + 1), -1)

    # First the sums of φ_j h u, in which the errors stand for the residuals.
    half = _by_block(series, cosines_each, which, rho)

    # Then Λ_j = Σ φ_j h u − leak · G'u. Nothing leaks into d.
    leak, correlated = products(X), correlate(G, rho)
    leak[..., p * K :, :] = 0
    half = half + (leak @ gram(G, correlated) / 2 - products(correlated)) @ transpose(leak)
    return half + transpose(half)


def mean_covariance(T: int, K: int, rho: float) -> Array:
    """The same for a mean, in closed form: a diagonal, less what the two ends of the sample cut."""
    j = np.append(np.arange(1, K + 1), 0)
    angle, is_odd = np.pi * j / (2 * T), j % 2 == 1
    g = (1 - rho) ** 2 + 4 * rho * np.sin(angle) ** 2
    a = np.sqrt((1 + (j > 0)) / T) * (1 - rho) * np.cos(angle) / g
    faded = -math.expm1(T * math.log(rho)) if rho else 1.0  # 1 − ρᵀ
    ends = 2 * rho * np.where(is_odd, 2 - faded, faded) * (is_odd[:, None] == is_odd)
    return np.diag((1 - rho) * (1 + rho) / g) - ends * np.outer(a, a)


@lru_cache(maxsize=4)
def _cosines(T: int, length: int, K: int) -> Array:
    """φ_1, …, φ_K at the centre of each block, and then a column of ones."""
    starts = np.arange(0, T, length)
    centres = (starts + np.minimum(starts + length, T)) / 2
    phi = np.sqrt(2) * np.cos(np.pi / T * np.outer(centres, np.arange(1, K + 1)))
    return np.column_stack([phi, np.ones(len(starts))])


def _blocks(x: Array, length: int) -> Array:
    """Cut (..., T, k) into (..., blocks, length, k), filling the last block with zeros."""
    if extra := -x.shape[-2] % length:
        x = np.concatenate([x, np.zeros((*x.shape[:-2], extra, x.shape[-1]))], axis=-2)
    return x.reshape(*x.shape[:-2], -1, length, x.shape[-1])


def _by_block(series: Array, cosines: Array, which: Array, rho: Array | float) -> Array:
    """The part of Σ_s Σ_t ρ^|s−t| a_s a_t' with s > t, plus half of the part with s = t.

    It is split into pairs of periods within a block and pairs in different blocks.
    """
    length = series.shape[-2]
    filtered = ar1_filter(series, np.asarray(rho)[..., None])
    outgoing = filtered[..., -1, :] * per_matrix(rho)
    incoming = (per_matrix(rho)[..., None] ** np.arange(length) @ series)[..., 0, :]
    carried = ar1_filter(cosines * outgoing[..., which], np.asarray(rho) ** length)
    half = gram((cosines * incoming[..., which])[..., 1:, :], carried[..., :-1, :])
    within = gram(series, filtered) - gram(series) / 2
    for i in range(series.shape[-1]):
        half[..., which == i, :] += cosines[:, which == i].T @ (
            cosines * within[..., i, :][..., which]
        )
    return half
