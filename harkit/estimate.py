"""What a model hands to a method: estimates, scores, and the matrix that links the two."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np

from harkit.arrays import Array, Mask, combine, count_observed, transpose

Value = TypeVar("Value")


@lru_cache(maxsize=8)
def _identity(k: int) -> Array:
    """A shared, read-only identity matrix: making one is a visible cost in a small fit."""
    return np.broadcast_to(np.eye(k), (k, k))


@dataclass(frozen=True, eq=False)
class Regression:
    """The structure of an estimate that is linear in its errors: β̂ − β = (Z'Z)⁻¹Z'u."""

    regressors: Array  # X, (..., T, c)
    residuals: Array  # (..., T, n)
    root: Array  # (..., c, c), with root · root' = (Z'Z)⁻¹
    instrumented: Array | None = None  # Z = X̂ for two-stage least squares, else Z = X
    per_series: bool = False  # n series share X, and each one's last coefficient is a parameter

    @property
    def Z(self) -> Array:
        """The regressors as they enter the normal equations."""
        return self.regressors if self.instrumented is None else self.instrumented

    @property
    def bread(self) -> Array:
        """(Z'Z)⁻¹."""
        return self.root @ transpose(self.root)

    @cached_property
    def orthonormal(self) -> tuple[Array, Array]:
        """Z and X in the basis that makes Z'Z = Z'X = I, in which their products are accurate."""
        Z = combine(self.Z, transpose(self.root))
        return Z, Z if self.instrumented is None else combine(self.regressors, transpose(self.root))

    def weights(self, R: Array) -> Array:
        """The weights h_t (..., T, p) with R(β̂ − β) = Σ h_t u_t."""
        return combine(self.Z, R @ self.bread)

    def restricted(self, R: Array) -> tuple["Regression", Array]:
        """The regression and the rows of its coefficients that the restrictions R are about."""
        if not self.per_series:
            return self, R
        last = np.eye(self.regressors.shape[-1])[-1:]
        return replace(self, residuals=combine(self.residuals, R)), last


@dataclass(frozen=True, eq=False)
class Overidentification:
    """What GMM with more moments than parameters adds."""

    restrictions: int  # q = m − k
    mean: Array  # ḡ at the estimate, (..., m)
    jacobian: Array  # ∂ḡ/∂θ', (..., m, k)
    J: Array | None = None  # None unless the weight was an inverse long-run variance
    settings: Mapping[str, Any] = field(default_factory=dict)  # of that long-run variance
    weighting: str | None = None  # the same in words, for a single fit


@dataclass(frozen=True, eq=False)
class Estimate:
    """One fit, or a stack of them, with θ̂ − θ ≈ bread · Σ_t scores_t."""

    names: tuple[str, ...]
    params: Array  # (..., k)
    scores: Array  # (..., T, m)
    bread: Array  # (..., k, m)
    constant: int | None = None  # the intercept's score, which bandwidth rules leave out
    observed: Array | None = None  # (T,): False where a gap was kept with a zero score
    detrended: bool = False  # the scores are residuals from a linear trend
    regression: Regression | None = None
    overidentification: Overidentification | None = None
    linear_gmm: tuple[Array, Array, Array] | None = None  # X, instruments, residuals; if not 2SLS
    classical_cov: Array | None = None  # for a likelihood, the inverse information
    troubles: Mapping[str, Mask] = field(default_factory=dict)  # masks over a stack, by cause
    _memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @property
    def T(self) -> int:
        """The number of periods, gaps included."""
        return self.scores.shape[-2]

    @property
    def nobs(self) -> int:
        """The number of periods observed."""
        return count_observed(self.T, self.observed)

    @property
    def residual_df(self) -> int:
        """Observations less parameters."""
        return self.nobs - len(self.names)

    @property
    def per_series(self) -> bool:
        """Whether each parameter is the mean or the trend of a series of its own."""
        return self.regression is not None and self.regression.per_series

    @property
    def is_least_squares(self) -> bool:
        """Whether this is OLS or WLS of one series on named regressors."""
        regression = self.regression
        return regression is not None and regression.instrumented is None and not self.per_series

    @property
    def identity(self) -> Array:
        """The restrictions that pick out every parameter."""
        return _identity(self.bread.shape[-2])

    def influence(self, R: Array) -> Array:
        """The series v_t (..., T, p) with R(θ̂ − θ) ≈ Σ v_t."""
        return combine(self.scores, R @ self.bread)

    def with_regression_scores(self) -> "Estimate":
        """A trend, with the scores (t − t̄) û_t that a regression package would use."""
        if not self.detrended or self.regression is None:
            return self
        slope = self.regression.weights(np.array([[0.0, 1.0]]))
        return replace(self, scores=self.scores * slope, bread=self.identity, detrended=False)

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once what several hypotheses or methods share."""
        if key not in self._memo:
            self._memo[key] = compute()
        return self._memo[key]
