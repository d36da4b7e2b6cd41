"""Eigenvalues of the kernel k((r − s)/b) on the unit square, demeaned or detrended."""

import math
from typing import NamedTuple

import numpy as np

from harkit.arrays import Array
from harkit.variance.kernels import KernelShape

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_FARTHEST = 200.0  # k(x) is integrated this far, if it has not ended by then


class Spectrum(NamedTuple):
    """The fixed-b limit of Ω̂/Ω as Σ_n values_n χ²(df_n), with the largest values first."""

    values: Array
    df: Array  # all ones, but for a last term that may pool the endless small eigenvalues


def spectrum(kernel: KernelShape, b: float, detrended: bool = False, size: int = 256) -> Spectrum:
    """Eigenvalues on the slowest `size` cosines, and one term with the rest's mean and variance.

    As b falls the pooled term takes over, so the law passes smoothly into χ².
    """
    lag, weight = _quadrature(min(1.0, min(kernel.support, _FARTHEST) * b), b, size)
    k = kernel(lag / b)
    A = _cosine_matrix(lag, weight * k, size)
    rest_mean = 1 - np.trace(A)
    rest_square = 2 * weight @ ((1 - lag) * k * k) - (A * A).sum()
    values = np.linalg.eigvalsh(_detrend(A[1:, 1:]) if detrended else A[1:, 1:])[::-1]
    values = values[values > 1e-15 * values[0]]
    if rest_mean**2 > rest_square > 0:
        pooled, df = rest_square / rest_mean, rest_mean**2 / rest_square
        return Spectrum(np.append(values, pooled), np.append(np.ones(len(values)), df))
    # Less than one degree of freedom is left. It is what the cosines missed of the values found.
    return Spectrum(values * (1 + rest_mean / values.sum()), np.ones(len(values)))


def _quadrature(end: float, b: float, size: int) -> tuple[Array, Array]:
    """Gauss–Legendre panels on [0, end]. Their even number puts Parzen's joint on an edge."""
    panels = 2 * math.ceil((size * end / 2 + end / b) / 8)
    nodes = np.arange(panels)[:, None] + (_NODES + 1) / 2
    return nodes.ravel() * end / panels, np.tile(_WEIGHTS, panels) * end / (2 * panels)


def _cosine_matrix(lag: Array, mass: Array, size: int) -> Array:
    """∬ φ_i(r) k((r − s)/b) φ_j(s) for φ_0 = 1 and φ_j = √2 cos πjr, by integrals in r − s."""
    j = np.arange(size + 1)
    a = np.pi * j
    sine, cosine = np.sin(a[:, None] * lag) @ mass, np.cos(a[:, None] * lag) @ ((1 - lag) * mass)
    difference = a[:, None] ** 2 - a**2 + np.eye(size + 1)
    A = 4 * (a * sine - (a * sine)[:, None]) / difference * ((j[:, None] + j) % 2 == 0)
    A[0] /= np.sqrt(2)
    A[:, 0] /= np.sqrt(2)
    np.fill_diagonal(A, 2 * (cosine - np.append(0, sine[1:] / a[1:])))
    return A


def _detrend(A: Array) -> Array:
    """Project out a straight line, whose cosine coefficients are 1/j² for odd j."""
    j = np.arange(1, len(A) + 1)
    line = (j % 2) / j**2
    residual_maker = np.eye(len(A)) - np.outer(line, line) / (line @ line)
    return residual_maker @ A @ residual_maker
