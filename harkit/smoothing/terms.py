"""Rules for the number K of terms in a series estimator. Data-driven K come unrounded."""

from functools import lru_cache

import numpy as np
from scipy.special import chdtri, chndtrinc, gammaln, ive, xlogy

from harkit.arrays import Array, per_matrix, trace, transpose

TARGET_POWER = 0.75  # the alternative at which the testing-optimal rule measures power


def llsw_terms(T: int) -> int:
    """⌊0.4 T^⅔⌋, the rule of Lazarus, Lewis, Stock and Watson, and at least 1."""
    return max(int(0.4 * T ** (2 / 3) + 1e-9), 1)


def mse_terms(omega: Array, B: Array, T: int, weight: Array | None = None) -> Array:
    """The K with the least E e'We, for e = vec(Ω̂ − Ω), given Ω and the bias matrix B.

    The `weight` W is symmetric and k² × k², and None is the identity.
    """
    scale = per_matrix(trace(omega))
    omega, B = omega / scale, B / scale
    if weight is None:
        variance, squared_bias = 1 + trace(omega @ omega), (B * B).sum((-2, -1))
    else:
        W = weight.reshape((omega.shape[-1],) * 4)
        variance = np.einsum("ijkl,...ik,...jl->...", W + transpose(W), omega, omega)
        squared_bias = np.einsum("ijkl,...ij,...kl->...", W, B, B).clip(0)
    with np.errstate(divide="ignore"):
        return (variance / (4 * squared_bias)) ** 0.2 * T**0.8


def cpe_terms(bias: Array | float, T: int, p: int, alpha: float) -> Array:
    """Sun's (2012) K with the least coverage error, given the relative bias B̄."""
    with np.errstate(divide="ignore"):
        return np.cbrt(abs(p - chdtri(p, alpha) - 2) / (4 * np.abs(bias)) * T**2)


def testing_terms(bias: Array | float, T: int, p: int, alpha: float, kappa: float) -> Array:
    """Sun's (2009) K with the least type II error among those with type I error below κα."""
    x, delta2 = chdtri(p, alpha), noncentrality(p, alpha)
    density = np.exp(xlogy(p / 2 - 1, x / 2) - x / 2 - gammaln(p / 2)) / 2
    Q = delta2 / (2 * x) * _noncentral_density(x, p + 2, delta2)
    with np.errstate(divide="ignore"):
        free = np.cbrt(Q * x / (2 * np.abs(bias) * _noncentral_density(x, p, delta2)) * T**2)
        constrained = np.sqrt((kappa - 1) * alpha / (np.abs(bias) * density * x)) * T
    return np.where(np.asarray(bias) > 0, free, constrained)


@lru_cache
def noncentrality(p: int, alpha: float) -> float:
    """The δ² at which the χ² test of level α has the target power."""
    return float(chndtrinc(chdtri(p, alpha), p, 1 - TARGET_POWER))


def _noncentral_density(x: float, p: int, delta2: float) -> float:
    gaussian = np.exp(-((np.sqrt(x) - np.sqrt(delta2)) ** 2) / 2)
    return gaussian * (x / delta2) ** (p / 4 - 0.5) * ive(p / 2 - 1, np.sqrt(x * delta2)) / 2
