"""Laws with closed forms: χ², and the F laws of regression, Hotelling and Sun."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainccinv, betaincinv, chdtrc, chdtri, fdtrc

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.laws.law import Law
from harkit.variance.kernels import KernelShape


@dataclass(frozen=True, eq=False)
class ChiSquare(Law):
    """W/factor ~ χ²(p), which treats the variance as known."""

    p: int
    factor: Array | float = 1.0

    @property
    def name(self) -> str:
        return "normal" if self.p == 1 else f"χ²({self.p})"

    @property
    def scale(self) -> Array | float:
        return 1 / self.factor

    def sf(self, W: Array | float) -> Array:
        return chdtrc(self.p, W / self.factor)

    def isf(self, alpha: float) -> Array:
        return self.factor * chdtri(self.p, alpha)


@dataclass(frozen=True, eq=False)
class ScaledF(Law):
    """W/(p · factor) ~ F(p, df)."""

    p: int
    df: Array | int
    factor: Array | float = 1.0

    @property
    def name(self) -> str:
        return f"t({self.df})" if self.p == 1 else f"F({self.p}, {self.df})"

    @property
    def scale(self) -> Array | float:
        return 1 / (self.p * self.factor)

    def sf(self, W: Array | float) -> Array:
        return fdtrc(self.p, self.df, W / (self.p * self.factor))

    def isf(self, alpha: Array | float) -> Array:
        share = betainccinv(self.p / 2, self.df / 2, alpha)
        return self.factor * self.df * share / betaincinv(self.df / 2, self.p / 2, alpha)


def hotelling(p: int, K: Array | int) -> ScaledF:
    """The law of W when the variance averages K independent outer products."""
    if np.min(K) < p:
        raise InputError(
            f"{p} restrictions need a variance with at least {p} degrees of freedom, and this "
            f"one has {np.min(K)}. Raise K, as in Series(K={p + 4}), or test fewer restrictions."
        )
    return ScaledF(p, K - p + 1, K / (K - p + 1))


class FStar(ScaledF):
    """Sun's (2011) approximation to the fixed-b law: W/p ~ κ F(p, K).

    `edf` says whether K is "K*" or "K*-p+1". Sun takes the first for the Bartlett kernel only.
    """

    def __init__(self, p: int, kernel: KernelShape, b: Array | float, edf: str | None = None):
        b = np.maximum(b, 1e-15)
        x = b * (kernel.c1 + (p - 1) * kernel.c2)
        K = np.maximum(np.ceil(1 / (b * kernel.c2) - 1e-9), p)
        whole = kernel.exponent == 1 if edf is None else edf == "K*"
        super().__init__(p, K if whole else K - p + 1, (np.exp(x) + 1 + x) / 2)

    @property
    def name(self) -> str:
        return f"F*, that is {self.factor:.4g} F({self.p}, {self.df:.0f})"

    @property
    def scale(self) -> float:
        return 1 / self.p
