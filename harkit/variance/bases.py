"""Orthonormal bases of slow basis functions, and the series estimator that they define."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from harkit.arrays import Array, gram, per_matrix


@dataclass(frozen=True)
class Basis:
    """Functions φ_1, φ_2, … that are orthonormal on the sample and orthogonal to a constant."""

    title: str
    project: Callable[[Array, int], Array]  # x (..., T, k), K → T^(−½) Σ_t φ_j(t) x_t, (..., K, k)
    largest: Callable[[int], int]  # how many there are for T periods
    bias: float  # c in E Ω̂ − Ω ≈ −c (K/T)² Σ_j j² Γ_j


def cosine_projections(x: Array, K: int) -> Array:
    """Project on √2 cos(πj(t − ½)/T), j = 1..K."""
    return fft.dct(x, axis=-2, norm="ortho")[..., 1 : K + 1, :]


def _exponentials(x: Array, count: int) -> Array:
    """√(2/T) Σ_t exp(−2πi jt/T) x_t for j = 1..count, with t from 1 to T."""
    T = x.shape[-2]
    phase = np.exp(-2j * np.pi * np.arange(1, count + 1) / T)[:, None]
    return np.sqrt(2 / T) * phase * fft.rfft(x, axis=-2)[..., 1 : count + 1, :]


def _even_cosine_projections(x: Array, K: int) -> Array:
    return _exponentials(x, K).real


def _fourier_projections(x: Array, K: int) -> Array:
    sums = _exponentials(x, (K + 1) // 2)
    pairs = np.stack([sums.real, -sums.imag], axis=-2)
    return pairs.reshape(*x.shape[:-2], -1, x.shape[-1])[..., :K, :]


BASES = {
    "cosine": Basis("cosines", cosine_projections, lambda T: T - 1, np.pi**2 / 6),
    "fourier": Basis(
        "sines and cosines", _fourier_projections, lambda T: (T - 1) // 2 * 2, np.pi**2 / 6
    ),
    "even-cosine": Basis(
        "even cosines", _even_cosine_projections, lambda T: (T - 1) // 2, 2 * np.pi**2 / 3
    ),
}


def series_variance(x: Array, basis: Basis, K: Array | int) -> Array:
    """(1/K) Σ_j Λ_j Λ_j' for x (..., T, k). K may differ between replications."""
    projections = basis.project(x, int(np.max(K)))
    used = np.arange(projections.shape[-2])[:, None] < per_matrix(K)
    return gram(projections * used) / per_matrix(K)
