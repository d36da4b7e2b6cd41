"""The largest tail probability over the roots from zero to a bound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harkit.arrays import Array
from harkit.laws.gaussian import Tail
from harkit.laws.law import Law, invert
from harkit.laws.standard import ScaledF

STEP = 0.3  # between roots, in −log(1 − ρ)


def roots_up_to(bound: float) -> list[float]:
    """Zero, a grid that other bounds share, and the bound: three roots at least, or zero alone."""
    if bound < 1e-12:
        return [0.0]
    inner = -np.expm1(-STEP * np.arange(1, -np.log1p(-bound) / STEP - 0.25))
    return [0.0, *(inner.tolist() or [bound / 2]), bound]


@dataclass(frozen=True, eq=False)
class WorstCase(Law):
    """Each model has a tail for each root. The p-value is the largest, and at least `floor`'s.

    The tails are those of a statistic whose law on white noise is `plain`. If that is not `floor`,
    as after efficient GMM, W is first moved to the same quantile of it.
    """

    p: int
    floor: ScaledF
    plain: ScaledF
    roots: Sequence[float]
    models: Sequence[Sequence[Tail]]

    name = "bounded"

    @property
    def scale(self) -> Array | float:
        return self.floor.scale

    def sf(self, W: Array | float) -> Array:
        largest = self.floor.sf(W)
        if self.plain.df != self.floor.df:
            W = self.plain.isf(np.maximum(largest, 1e-300))
        places = -np.log1p(-np.array(self.roots))
        for tails in self.models:
            logs = np.log(np.stack([tail(W) for tail in tails], axis=-1) + 1e-300)
            largest = np.maximum(largest, np.exp(_peak(places, logs)))
        return np.minimum(largest, 1)

    def isf(self, alpha: float) -> Array:
        """As a rule the last root is the worst, so that is tried first."""
        guess = self.floor.isf(alpha)
        for tails in self.models:
            if (tails[-1](guess) > alpha).any():
                guess = np.maximum(guess, invert(tails[-1], alpha, guess))
        if np.allclose(excess := self.sf(guess) / alpha, 1, rtol=1e-9, atol=0):
            return np.broadcast_to(guess, excess.shape)
        return invert(self.sf, alpha, guess)


def _peak(x: Array, y: Array) -> Array:
    """The largest of y (..., n), and of the parabola through each three neighbours between them."""
    slopes = np.diff(y) / np.diff(x)
    bend = np.diff(slopes) / (x[2:] - x[:-2])
    slope = slopes[..., :-1] + bend * np.diff(x)[:-1]  # at the middle point
    step = np.clip(slope / np.maximum(-2 * bend, 1e-100), x[:-2] - x[1:-1], x[2:] - x[1:-1])
    return np.concatenate([y, y[..., 1:-1] + step * (slope + step * bend)], axis=-1).max(-1)
