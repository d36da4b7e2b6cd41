"""The library of shapes that a spectrum may have, and their prior probabilities.

A shape gives each cosine transform of the errors a variance, and takes them as independent.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from harkit.arrays import Array
from harkit.default import constants as c

FAMILIES = tuple(c.FAMILY_WEIGHTS)


class Shapes(NamedTuple):
    """S shapes on B bands of cosines. The mean and the q slowest cosines have a band each."""

    starts: Array  # (B,): the first cosine of each band
    variances: Array  # (S, B)
    family: Array  # (S,): positions in FAMILIES
    log_prior: Array  # (S,)
    steepness: Array  # (S,): its logarithm

    def by_band(self, power: Array) -> Array:
        """Sum the power (..., T) of the cosines within each band."""
        return np.add.reduceat(power, self.starts, axis=-1)


@lru_cache(maxsize=32)
def library(T: int, K: int, q: int) -> Shapes:
    """The shapes that matter to a test with K cosines on T periods."""
    fast = np.geomspace(q + 1, T, c.FAST_BANDS + 1).round().astype(int)
    edges = np.append(np.arange(q + 1), np.unique(fast))
    omega = frequencies(edges[:-1], T)
    variances, family, prior = [], [], []
    for j, (spectra, shares) in enumerate(_families(T, K, omega)):
        shares = np.broadcast_to(shares, spectra.shape[:-1]).ravel()
        variances.append(spectra.reshape(-1, len(omega)))
        family += [j] * len(shares)
        prior.append(shares / shares.sum() * c.FAMILY_WEIGHTS[FAMILIES[j]])
    v = np.concatenate(variances)
    v /= v[:, 1 : c.STEEPNESS_TERMS + 1].mean(1, keepdims=True)
    return Shapes(edges[:-1], v, np.array(family), np.log(np.concatenate(prior)), np.log(v[:, 0]))


def frequencies(starts: Array, T: int) -> Array:
    """The middle of each band. The mean of T periods acts as a cosine of frequency 1/T."""
    return np.maximum(np.pi * (starts + np.append(starts[1:], T) - 1) / 2, 1) / T


def decays(T: int) -> Array:
    """1 − ρ for the autoregressions, from nearly a unit root to a negative one."""
    least, most = c.LEAST_DECAY, 1 - c.LEAST_ROOT
    return np.geomspace(least / T, most, int(c.ROOT_DENSITY * np.log(most / least * T)))


def autoregressive(rho: Any, omega: Array) -> Array:
    """The spectrum (..., B) of an AR(1) for each root."""
    rho = np.asarray(rho)[..., None]
    return 1 / ((1 - rho) ** 2 + 4 * rho * np.sin(omega / 2) ** 2)


def _families(T: int, K: int, omega: Array) -> Iterator[tuple[Array, Array | float]]:
    """Each family's spectra and their shares of its weight, in the order of FAMILIES."""

    def features(highest: float, count: int) -> Array:
        return np.pi / T * np.geomspace(c.SLOWEST_FEATURE, highest * K, count)[:, None, None]

    decay = decays(T)
    roots, shares = 1 - decay, np.sqrt(decay / (2 - decay))  # a prior that is flat in arcsin ρ
    plain = autoregressive(roots, omega)
    yield np.ones((1, len(omega))), 1
    yield plain, shares

    slow = np.exp(-np.geomspace(c.LEAST_DECAY, c.SLOW_DECAYS[0] * K, c.SLOW_DECAYS[1]) / T)
    yield autoregressive(slow, omega) + autoregressive(slow, features(*c.NOISE_CROSSINGS)), 1

    reach, count = c.OVERLAP_SPANS
    span = np.geomspace(T / (reach * K), reach * T / K, count)[:, None, None]
    window = (np.sin(span * omega / 2) / (span * np.sin(omega / 2))) ** 2 + c.OVERLAP_NOISE
    yield window * autoregressive(c.OVERLAP_ROOTS, omega), 1

    peak, damping = features(*c.CYCLE_PEAKS), np.exp(-np.array(c.CYCLE_DECAYS) / T)
    yield autoregressive(damping, omega - peak) * autoregressive(damping, omega + peak), 1

    yield plain[roots > c.LEAST_DOUBLE_ROOT] ** 2, shares[roots > c.LEAST_DOUBLE_ROOT]

    fewest, most = c.SEASONAL_CYCLES
    periods = np.array([P for P in c.SEASONS if fewest * P <= T <= most * K * P])
    turns, strength = periods[:, None, None] * omega, np.array(c.SEASONAL_ROOTS)[:, None, None]
    plain, shares = plain[:: c.SEASONAL_THINNING], shares[:: c.SEASONAL_THINNING]
    yield autoregressive(strength, turns) * plain, shares
    # A stable pattern has the seasonal peaks without the one at frequency zero.
    yield autoregressive(strength[1:], np.maximum(turns, np.pi)) * plain, shares
