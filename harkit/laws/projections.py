"""The joint covariance of an estimate and its cosine projections when the errors are AR(1)."""

import math

import numpy as np

from harkit.arrays import Array, ar1_filter, gram, per_matrix, transpose

MOST_BLOCKS = 4096


def projection_covariance(h: Array, G: Array, X: Array, K: int, rho: Array | float) -> Array:
    """Covariance of (Λ_1, …, Λ_K, d), each with p entries, for unit-variance AR(1) errors u.

    Here d = Σ h_t u_t and Λ_j = Σ φ_j(t) h_t e_t, with residuals e = u − X G'u. The weights h are
    (..., T, p); G and X are (..., T, k). Long samples are cut into blocks on which the cosines
    are held constant, which keeps time and memory linear in T.
    """
    (T, p), k = h.shape[-2:], X.shape[-1]
    length = math.ceil(T / MOST_BLOCKS)
    series = _blocks(np.concatenate([h, G], axis=-1), length)
    starts = np.arange(0, T, length)
    centres = (starts + np.minimum(starts + length, T)) / 2
    phi = np.sqrt(2) * np.cos(np.pi / T * np.outer(centres, np.arange(1, K + 1)))

    # First the sums of φ_j h u, h u and G u, in which the errors stand for the residuals.
    waves = np.hstack([phi.repeat(p, axis=1), np.ones((len(starts), p + k))])
    which = np.append(np.tile(np.arange(p), K), np.arange(p + k))
    half = (_by_period if length == 1 else _by_block)(series, waves, which, rho)
    raw = half + transpose(half)

    # Then Λ_j = Σ φ_j h u − (Σ φ_j h x') G'u.
    products = gram(series[..., :p], _blocks(X, length))
    leak = phi.T @ products.reshape(*products.shape[:-2], p * k)
    leak = leak.reshape(*leak.shape[:-2], p * K, k)
    N = p * (K + 1)
    raw[..., : p * K, :] -= leak @ raw[..., N:, :]
    raw[..., : p * K] -= raw[..., N:] @ transpose(leak)
    return raw[..., :N, :N]


def _blocks(x: Array, length: int) -> Array:
    """Cut (..., T, k) into (..., blocks, length, k), filling the last block with zeros."""
    if extra := -x.shape[-2] % length:
        x = np.concatenate([x, np.zeros((*x.shape[:-2], extra, x.shape[-1]))], axis=-2)
    return x.reshape(*x.shape[:-2], -1, length, x.shape[-1])


def _by_period(series: Array, waves: Array, which: Array, rho: Array | float) -> Array:
    """The part of Σ_s Σ_t ρ^|s−t| a_s a_t' with s > t, plus half of the part with s = t."""
    a = transpose(transpose(series[..., 0, :])[..., which, :] * waves.T)
    return gram(a, ar1_filter(a, rho) - a / 2)


def _by_block(series: Array, waves: Array, which: Array, rho: Array | float) -> Array:
    """The same sum, split into pairs of periods within a block and pairs in different blocks."""
    length = series.shape[-2]
    filtered = ar1_filter(series, np.asarray(rho)[..., None])
    outgoing = filtered[..., -1, :] * per_matrix(rho)
    incoming = (per_matrix(rho)[..., None] ** np.arange(length) @ series)[..., 0, :]
    carried = ar1_filter(waves * outgoing[..., which], np.asarray(rho) ** length)
    half = gram((waves * incoming[..., which])[..., 1:, :], carried[..., :-1, :])
    within = gram(series, filtered) - gram(series) / 2
    for i in range(series.shape[-1]):
        half[..., which == i, :] += waves[:, which == i].T @ (waves * within[..., i, :][..., which])
    return half
