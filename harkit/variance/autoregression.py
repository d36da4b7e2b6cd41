"""Vector autoregressions of the scores, for prewhitening, VARHAC and plug-in rules."""

from typing import NamedTuple

import numpy as np

from harkit.arrays import Array, least_squares, mixed, per_matrix, refuse, transpose
from harkit.exceptions import InputError


class Autoregression(NamedTuple):
    """x_t = A_1 x_{t−1} + … + A_L x_{t−L} + e_t."""

    A: Array  # A_1 + … + A_L, (..., k, k)
    residuals: Array  # (..., T − L, k)

    @property
    def recolour(self) -> Array:
        """(I − A)⁻¹, which turns the residuals' long-run variance into that of x."""
        return np.linalg.inv(np.eye(self.A.shape[-1]) - self.A)


def autoregression(x: Array, lags: int = 1, cap: float | None = None) -> Autoregression:
    """Fit by least squares with no intercept. `cap` bounds the singular values of a VAR(1)."""
    T, k = x.shape[-2:]
    if T - lags <= lags * k:
        raise InputError(
            f"A VAR({lags}) in {k} series needs more than {lags * (k + 1)} observations, and "
            f"there are {T}. Fix the smoothing by hand, without prewhitening."
        )
    past = [transpose(x)[..., lags - j : T - j] for j in range(1, lags + 1)]
    lagged = transpose(past[0] if lags == 1 else np.concatenate(past, axis=-2))
    fit = least_squares(lagged, x[..., lags:, :])
    A = transpose(fit.coefficients.reshape(*x.shape[:-2], lags, k, k).sum(-3))
    residuals = fit.residuals
    if cap is not None:
        A = _capped(A, cap)
        residuals = x[..., 1:, :] - mixed(lagged, A)
    unusable = refuse(
        fit.collinear.any(-1) | (np.abs(np.linalg.det(np.eye(k) - A)) ** (1 / k) < 1e-12),
        "The scores are collinear or have an exact unit root, so no VAR can be fitted to them. "
        "Drop any redundant series, or fix the smoothing by hand, without prewhitening.",
    )
    return Autoregression(np.where(per_matrix(unusable), np.nan, A), residuals)


def _capped(A: Array, cap: float) -> Array:
    """A with its singular values cut down to the cap."""
    capped = A.copy()
    suspect = (A * A).sum((-2, -1)) > cap**2  # the others cannot exceed it
    left, values, right = np.linalg.svd(A[suspect])
    capped[suspect] = left * np.minimum(values, cap)[..., None, :] @ right
    return capped
