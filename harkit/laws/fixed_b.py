"""The fixed-b law, computed from the kernel's eigenvalues."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.laws.law import Law, invert
from harkit.laws.quadratic import ratio_tail
from harkit.laws.spectrum import spectrum
from harkit.laws.wishart import scale_mixture
from harkit.variance.kernels import KernelShape

MOST_RESTRICTIONS = 100
_SCORES = np.linspace(-4.5, 6.5, 551)  # a stack's tail probabilities are ndtr(−score)
_ROOT_B_STEP = 0.04


@dataclass(frozen=True, eq=False)
class FixedB(Law):
    """The limit of W when the bandwidth stays a share b of the sample.

    A single test is computed directly. A stack shares quantiles that are computed once, at its
    own b or, where each replication has its own, at neighbouring values of b.
    """

    p: int
    kernel: KernelShape
    b: Array | float
    detrended: bool = False

    def __post_init__(self) -> None:
        if not self.kernel.positive_definite:
            raise InputError(
                f"The {self.kernel.title} kernel can give a negative variance, so it has no "
                'fixed-b law. Pass reference="chi2", or use the Bartlett, Parzen or QS kernel.'
            )
        if self.p > MOST_RESTRICTIONS:
            raise InputError(
                f"The fixed-b law is computed for up to {MOST_RESTRICTIONS} restrictions, not "
                f"{self.p}. Use Series() with K above {self.p}."
            )

    @property
    def name(self) -> str:
        return "fixed-b, detrended" if self.detrended else "fixed-b"

    def sf(self, W: Array | float) -> Array:
        if np.ndim(W) == 0 and np.ndim(self.b) == 0:
            return _tail(self.p, self.kernel, float(self.b), self.detrended)(np.asarray(W))
        log_W = np.log(np.maximum(W, 1e-300))
        if np.ndim(self.b) == 0:
            return ndtr(-np.interp(log_W, self._log_quantiles, _SCORES))
        score = np.vectorize(lambda x, row: np.interp(x, row, _SCORES), signature="(),(n)->()")
        usable = np.isfinite(self._log_quantiles).all(-1)
        return np.where(usable, ndtr(-score(log_W, self._log_quantiles)), np.nan)

    def isf(self, alpha: float) -> Array:
        if np.ndim(self.b) == 0:
            return _critical_value(self.p, self.kernel, float(self.b), self.detrended, alpha)
        return super().isf(alpha)

    @cached_property
    def _log_quantiles(self) -> Array:
        if np.ndim(self.b) == 0:
            return _log_quantiles(self.p, self.kernel, float(self.b), self.detrended)
        position = np.sqrt(np.nan_to_num(self.b)) / _ROOT_B_STEP
        first = np.maximum(position.astype(int) - 1, 0)
        nodes, where = np.unique(first[..., None] + np.arange(4), return_inverse=True)
        rows = np.array([self._node(node) for node in nodes])[where.reshape(*first.shape, 4)]
        cubic = (position - first)[..., None] ** np.arange(4)
        lagrange = cubic @ np.linalg.inv(np.vander(np.arange(4.0), increasing=True))
        return np.einsum("...i,...ij->...j", lagrange, rows)

    def _node(self, index: int) -> Array:
        try:
            return _log_quantiles(self.p, self.kernel, (index * _ROOT_B_STEP) ** 2, self.detrended)
        except InputError:  # singular: the replications that need it are counted as failed
            return np.full(len(_SCORES), np.nan)


@lru_cache(maxsize=512)
def _tail(p: int, kernel: KernelShape, b: float, detrended: bool) -> Callable[[Array], Array]:
    """The function W → P(limit > W)."""
    if b < 1e-12:
        return lambda W: chdtrc(p, W)
    values, df = limit = spectrum(kernel, b, detrended, max(256, 16 * p))
    if p == 1:
        return lambda W: ratio_tail(W[..., None] * values, df)
    if len(values) < p or values[p - 1] < 1e-10 * values[0]:
        raise InputError(
            f"With b = {b:.3g} the {kernel.title} kernel is so wide that the variance of {p} "
            "restrictions is numerically singular. Use a smaller b or the Bartlett kernel."
        )
    nu, probability = scale_mixture(limit, p)
    return lambda W: np.minimum(chdtrc(p, W[..., None] * nu) @ probability, 1.0)


@lru_cache(maxsize=512)
def _critical_value(p: int, kernel: KernelShape, b: float, detrended: bool, alpha: float) -> Array:
    return invert(_tail(p, kernel, b, detrended), alpha, chdtri(p, alpha))


@lru_cache(maxsize=512)
def _log_quantiles(p: int, kernel: KernelShape, b: float, detrended: bool) -> Array:
    from scipy.interpolate import CubicSpline

    ends = [_critical_value(p, kernel, b, detrended, ndtr(-score)) for score in _SCORES[[0, -1]]]
    grid = np.linspace(np.log(ends[0]), np.log(ends[1]), 120)
    return CubicSpline(-ndtri(_tail(p, kernel, b, detrended)(np.exp(grid))), grid)(_SCORES)
