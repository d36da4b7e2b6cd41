"""An estimate that errs by a weighted sum of errors, Σ_t h_t u_t, with known weights."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from harkit.arrays import Array, count_observed, in_batches, mixed, transpose

Value = TypeVar("Value")

FEW_REGRESSORS = 12  # whose pairs are quicker to go through than the rows of a prediction


class Memo:
    """An object that keeps what has been worked out from it."""

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute once what several hypotheses or methods share."""
        memo = vars(self).setdefault("_memo", {})
        if key not in memo:
            memo[key] = compute()
        return memo[key]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_memo"}


@dataclass(frozen=True, eq=False)
class Regression(Memo):
    """n series on the same regressors, for each of which β̂ − β = (Z'Z)⁻¹Z'u."""

    regressors: Array  # X, (..., T, c)
    residuals: Array  # (..., T, n)
    r_inverse: Array  # (..., c, c), whose product with its transpose is (Z'Z)⁻¹
    instrumented: Array | None = None  # Z = X̂ for two-stage least squares, else Z = X

    @property
    def Z(self) -> Array:
        """The regressors as they enter the normal equations."""
        return self.regressors if self.instrumented is None else self.instrumented

    @cached_property
    def bread(self) -> Array:
        """(Z'Z)⁻¹."""
        return self.r_inverse @ transpose(self.r_inverse)

    @cached_property
    def orthonormal(self) -> tuple[Array, Array]:
        """Z and X in the basis that makes Z'Z = Z'X = I, in which their products are accurate."""
        rotation = transpose(self.r_inverse)
        Z = mixed(self.Z, rotation)
        return Z, Z if self.instrumented is None else mixed(self.regressors, rotation)

    def weights(self, R: Array) -> Array:
        """The weights h_t (..., T, p) with R(β̂ − β) = Σ h_t u_t."""
        return mixed(self.Z, R @ self.bread)


class Errors(NamedTuple):
    """The errors behind p restrictions: one series with p weights, or p series with the same."""

    regression: Regression
    rows: Array  # of its coefficients, (..., p, c) or (..., 1, c)
    observed: Array | None  # (T,): False at gaps
    inferred: bool = False  # whether they are only influence series, mixed from several scores
    share: Array | float = 1.0  # their weight, where a hypothesis lies between two kinds
    presence: Array | None = None  # (..., T): each period's part in the variance, if known to vary

    @property
    def p(self) -> int:
        return max(self.rows.shape[-2], self.regression.residuals.shape[-1])

    @property
    def nobs(self) -> int:
        return count_observed(self.regression.residuals.shape[-2], self.observed)

    @property
    def weights(self) -> Array:
        """h_t, (..., T, rows)."""
        return self.regression.weights(self.rows)

    @property
    def several(self) -> bool:
        return self.regression.residuals.shape[-1] > 1

    @property
    def are_of_means(self) -> bool:
        """Whether a constant is the only regressor."""
        X = self.regression.regressors
        seen = slice(None) if self.observed is None else self.observed
        return X.shape[-1] == 1 and not np.ptp(X[..., seen, :], axis=-2).any()

    def unit_free(self) -> tuple[Array, Array]:
        """The weights and the residuals as rows (..., n, T), each over its largest size."""
        h, e = (transpose(x) for x in (self.weights, self.regression.residuals))
        h, e = (x / (np.abs(x).max(-1, keepdims=True) + 1e-300) for x in (h, e))
        return h, e

    def quadratic(self, key: Hashable, forms: Callable[["Errors"], list[Array]]) -> list[Array]:
        """Sums of squares (..., rows, m) that are each a quadratic form in the row.

        For a stack of rows about one fit, they come from their values on the pairs of a basis.
        """
        rotation = self.regression.r_inverse
        if not (self.rows.ndim > rotation.ndim == 2 and len(rotation) <= FEW_REGRESSORS):
            return forms(self)
        (i, j), unit = np.triu_indices(len(rotation)), np.linalg.inv(rotation)

        def coefficients() -> list[Array]:
            each = (forms(self._replace(rows=rows)) for rows in in_batches(unit[i] + unit[j], 6))
            values = [np.concatenate(own) for own in zip(*each, strict=True)]
            return [
                (v - (v[i == j][i] + v[i == j][j]) / 4) / (1 + (i == j))[:, None] for v in values
            ]

        x = self.rows @ rotation
        products = x[..., i] * x[..., j]
        return [
            np.fmax(products @ own, 1e-300) for own in self.regression.remember(key, coefficients)
        ]

    def with_residuals(self, residuals: Array) -> "Errors":
        """Other errors with the same weights."""
        return self._replace(regression=replace(self.regression, residuals=residuals))
