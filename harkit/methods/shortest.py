"""The number of cosines that gives the shortest interval, for a bound on the root."""

from functools import lru_cache

import numpy as np
from scipy.special import poch, stdtrit

from harkit.arrays import Array
from harkit.laws.covariance import mean_covariance
from harkit.laws.gaussian import Tail, exact_tail
from harkit.laws.law import invert

FEWEST_TERMS, MOST_TERMS, PERIODS_A_TERM = 2, 120, 3
ALPHA = 0.05  # the level of the interval that is made short


@lru_cache(maxsize=4096)
def shortest_terms(T: int, rho: float) -> int:
    """The K whose 95% interval for a mean, valid at the root rho, is shortest on white noise.

    The length falls and then rises with K, so it is enough to walk downhill from a good guess.
    """
    most = max(min(T // PERIODS_A_TERM, MOST_TERMS), FEWEST_TERMS)
    if most == FEWEST_TERMS:
        return min(most, T - 1)
    counts = np.arange(FEWEST_TERMS, most + 1)

    def tail(K: int) -> Tail:
        return exact_tail(mean_covariance(T, K, rho))

    guesses = _satterthwaite(np.diag(mean_covariance(T, most, rho)))[counts - 1]
    best = int((guesses * _mean_chi(counts)).argmin())
    K, critical, steps = int(counts[best]), guesses[best], [1, -1]
    while True:
        length = np.sqrt(invert(tail(K), ALPHA, critical**2)) * _mean_chi(K)
        for step in steps:
            critical = length / _mean_chi(max(K + step, 1))  # which would give the same length
            if K + step in counts and tail(K + step)(critical**2) < ALPHA:
                K, steps = K + step, [step]
                break
        else:
            return K


def _mean_chi(K: Array | int) -> Array:
    """E √(χ²(K)/K): on white noise, the mean of the standard error over the true one."""
    return poch(K / 2, 0.5) * np.sqrt(2 / K)


def _satterthwaite(variances: Array) -> Array:
    """Rough critical values for K = 1, 2, …, from the variances of the cosines and of the mean."""
    total, squares = variances[:-1].cumsum(), (variances[:-1] ** 2).cumsum()
    ratio = variances[-1] * np.arange(1, len(variances)) / total
    return np.sqrt(ratio) * stdtrit(total**2 / squares, 1 - ALPHA / 2)
