"""What every law, or null distribution, offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, ndtri

from harkit.arrays import Array


class Law(ABC):
    """The null law of a Wald statistic W with p restrictions.

    Its parameters may be arrays with one entry for each replication.
    """

    p: int

    @property
    @abstractmethod
    def name(self) -> str:
        """How a summary calls the law of the statistic that is shown."""

    @property
    def scale(self) -> Array | float:
        """What W is multiplied by to give the statistic that is shown when p > 1."""
        return 1 / self.p

    @abstractmethod
    def sf(self, W: Array | float) -> Array:
        """The probability of exceeding W."""

    def isf(self, alpha: float) -> Array:
        """The value that is exceeded with probability alpha."""
        return invert(self.sf, alpha, chdtri(self.p, alpha))


@dataclass(frozen=True, eq=False)
class Mixture(Law):
    """W is drawn from one of several laws, with probabilities that sum to one."""

    p: int
    shares: Sequence[Array | float]
    laws: Sequence[Law]

    @property
    def name(self) -> str:
        first, *others = dict.fromkeys(law.name for law in self.laws)
        return "a mixture of the fits' own" if others else first

    @property
    def scale(self) -> Array | float:
        return self._average([law.scale for law in self.laws])

    def sf(self, W: Array | float) -> Array:
        return np.minimum(self._average([law.sf(W) for law in self.laws]), 1)

    def _average(self, values: list[Array | float]) -> Array:
        terms = zip(self.shares, values, strict=True)
        return np.asarray(sum(np.where(share == 0, 0, share * value) for share, value in terms))


def invert(sf: Callable[[Array], Array], alpha: float, guess: Array | float) -> Array:
    """Solve sf(W) = alpha for a whole stack at once.

    This is the Illinois method on a log–probit scale, where tails are nearly straight.
    """

    def excess(log_W: Array) -> Array:
        return ndtri(np.clip(sf(np.exp(log_W)), 1e-308, 1 - 1e-16)) - ndtri(alpha)

    old = np.log(guess)
    f_old = excess(old)
    step = np.where(f_old > 0, 0.5, -0.5)
    new = old + step
    f_new = excess(new)
    while (outside := (f_new * f_old > 0) & (np.abs(step) < 256)).any():
        old, f_old = np.where(outside, new, old), np.where(outside, f_new, f_old)
        step = np.where(outside, 2 * step, step)
        new = np.where(outside, new + step, new)
        f_new = excess(new)
    for _ in range(100):
        moving = (np.abs(f_new) > 1e-11) & (np.abs(new - old) > 1e-12)
        if not moving.any():
            break
        slope = np.where(f_new != f_old, f_new - f_old, np.inf)
        between = np.where(moving, new - f_new * (new - old) / slope, new)
        f_between = excess(between)
        crossed = f_between * f_new < 0
        old, f_old = np.where(crossed, new, old), np.where(crossed, f_new, f_old / 2)
        new, f_new = between, f_between
    return np.where(np.isnan(f_new), np.nan, np.exp(new))
