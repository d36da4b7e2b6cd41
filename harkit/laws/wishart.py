"""Draws of ν = 1/(P⁻¹)₁₁ for a weighted Wishart matrix P = Σ λ_n ζ_n ζ_n'.

Given P, the statistic η'P⁻¹η has the law χ²(p)/ν, so only ν has to be drawn.
"""

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from harkit.arrays import Array, diagonal, gram
from harkit.laws.spectrum import Spectrum

_BATCH = 512
_BINS = 1000
_MOST_NORMALS = 2**27
_SCORES = np.linspace(-6.5, 6.5, 521)


def scale_mixture(spectrum: Spectrum, p: int) -> tuple[Array, Array]:
    """Values of ν and their probabilities, from scrambled Sobol points with a fixed seed."""
    from scipy.stats import qmc  # slow to import, and only joint fixed-b tests need it

    values, pooled, df = _split(spectrum, p)
    dimension = (len(values) + (p if pooled else 0)) * p
    sobol = min(dimension, 1000)  # evenness matters for the largest eigenvalues only
    rng = np.random.default_rng(0)
    points = qmc.Sobol(sobol, seed=rng)
    logs = []
    chi = _chi_quantiles(df, p) if pooled else None
    for _ in range(_draws(spectrum, p, dimension) // _BATCH):
        even = ndtri(points.random(_BATCH) + 2.0**-31)
        normals = np.hstack([even, rng.standard_normal((_BATCH, dimension - sobol))])
        factor = normals.reshape(_BATCH, -1, p)
        factor[:, : len(values)] *= np.sqrt(values)[:, None]
        if chi is not None:
            factor[:, -p:] = np.sqrt(pooled) * _bartlett_factor(factor[:, -p:], chi)
        # All p diagonal entries have the same law, so each matrix gives p draws.
        logs.append(-np.log(np.abs(diagonal(np.linalg.inv(gram(factor))))))
    return _binned(np.concatenate(logs).ravel())


def _draws(spectrum: Spectrum, p: int, dimension: int) -> int:
    """More draws when ν rests on few eigenvalues and so varies widely, within a budget."""
    values, df = spectrum.values[p - 1 :], spectrum.df[p - 1 :]
    spare = (values @ df) ** 2 / (values**2 @ df)
    usual = 2**15 if p <= 10 else 2**14 if p <= 20 else 2**13  # a matrix gives p draws
    wanted = 2**19 if spare < 4 else 2**17 if spare < 3 * p - 3 else usual
    return min(wanted, max(_MOST_NORMALS // dimension, 2**12))


def _split(spectrum: Spectrum, p: int) -> tuple[Array, float, float]:
    """Eigenvalues to draw one by one, then the scale and df of one Wishart for the others."""
    values, df = spectrum
    head = min(16 + 4 * p, len(values) - 1)
    mean, square = values[head:] @ df[head:], values[head:] ** 2 @ df[head:]
    if mean**2 > p * square:
        return values[:head], square / mean, mean**2 / square
    copies = np.rint(df).astype(int)
    return np.repeat(values * df / copies, copies), 0.0, 0.0


def _chi_quantiles(df: float, p: int) -> Array:
    """Quantiles of χ(df), χ(df − 1), … at the normal scores."""
    return np.sqrt(2 * gammaincinv((df - np.arange(p))[:, None] / 2, ndtr(_SCORES)))


def _bartlett_factor(normals: Array, chi: Array) -> Array:
    """Triangular U such that U'U is Wishart, made from square matrices of normals."""
    factor = np.triu(normals)
    for i, quantiles in enumerate(chi):
        factor[:, i, i] = np.interp(normals[:, i, i], _SCORES, quantiles)
    return factor


def _binned(logs: Array) -> tuple[Array, Array]:
    """Replace the draws in each narrow bin of log ν by their geometric mean."""
    bins = ((logs - logs.min()) / np.ptp(logs) * _BINS).astype(int)
    counts, sums = np.bincount(bins), np.bincount(bins, logs)
    filled = counts > 0
    return np.exp(sums[filled] / counts[filled]), counts[filled] / len(logs)
