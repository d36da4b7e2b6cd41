"""A law stretched by a factor that is itself uncertain."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtri

from harkit.arrays import Array
from harkit.default.constants import RATIO_BINS
from harkit.laws.gaussian import Tail
from harkit.laws.law import Law, invert


@dataclass(frozen=True, eq=False)
class Stretched(Law):
    """W is a draw from `base`, or from `tail` if there is one, times one of the factors."""

    p: int
    base: Law
    factors: Array  # (..., bins)
    probabilities: Array  # (..., bins)
    tail: Tail | None = None
    shown: Array | float = 1.0  # its `scale`
    _quantiles: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    name = "calibrated"

    @property
    def scale(self) -> Array | float:
        return self.shown

    def sf(self, W: Array | float) -> Array:
        scaled = np.asarray(W)[..., None] / self.factors
        if self.tail is None:
            tails = self.base.sf(scaled)
        else:
            tails = np.stack([self.tail(x) for x in np.moveaxis(scaled, -1, 0)], axis=-1)
        return np.minimum((tails * self.probabilities).sum(-1), 1)

    def isf(self, alpha: float) -> Array:
        if alpha not in self._quantiles:
            typical = np.exp((self.probabilities * np.log(self.factors)).sum(-1))
            self._quantiles[alpha] = invert(self.sf, alpha, 1.3 * chdtri(self.p, alpha) * typical)
        return self._quantiles[alpha]


def stretched(base: Law, factors: Array, probabilities: Array | None = None) -> Stretched:
    """Pool many factors (..., S) into a few bins, narrowest near the mean of their logs."""
    count, centre, slope = RATIO_BINS
    logs = np.log(np.where(np.isfinite(factors) & (factors > 0), factors, 1.0))
    even = 1 / logs.shape[-1]
    weights = np.broadcast_to(even if probabilities is None else probabilities, logs.shape)
    z = logs - (weights * logs).sum(-1, keepdims=True)
    z /= np.sqrt((weights * z * z).sum(-1, keepdims=True)) + 1e-6
    bins = np.fmin(np.fmax(slope * np.arcsinh(z) + centre, 0), count - 1).astype(int)
    rows = np.arange(bins[..., 0].size).reshape(*bins.shape[:-1], 1)
    mass, total = (
        np.bincount((bins + count * rows).ravel(), x.ravel(), count * rows.size)
        for x in (weights, weights * logs)
    )
    shape = (*bins.shape[:-1], count)
    means = np.exp(total / np.maximum(mass, 1e-300))
    return Stretched(base.p, base, means.reshape(shape), mass.reshape(shape))
