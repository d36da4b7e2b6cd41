"""How persistent the series behind a hypothesis are."""

import numpy as np

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.smoothing.persistence import upper_root


def allowed_root(estimate: Estimate, R: Array, K: int, on_errors: bool = True) -> Array:
    """ρ* of a regression's errors, or else the largest among the p series that R tests."""
    regression = estimate.regression
    if regression and on_errors and not regression.per_series:
        return estimate.remember(
            ("root", K), lambda: _largest_root(estimate, regression.residuals, regression.Z, K)
        )
    R = _echelon(R)
    if regression and regression.per_series:
        return _largest_root(estimate, regression.restricted(R)[0].residuals, regression.Z, K)
    return _largest_root(estimate, estimate.influence(R), np.ones((estimate.T, 1)), K)


def _largest_root(estimate: Estimate, residuals: Array, regressors: Array, K: int) -> Array:
    if estimate.observed is not None:
        residuals, regressors = (_bridged(x, estimate.observed) for x in (residuals, regressors))
    return upper_root(residuals, regressors, K).max(-1)


def _bridged(x: Array, observed: Array) -> Array:
    """Interpolate across gaps, where zeros would make a series look less persistent than it is."""
    periods = np.arange(len(observed))
    return np.column_stack([np.interp(periods, periods[observed], z[observed]) for z in x.T])


def _echelon(R: Array) -> Array:
    """The reduced row echelon form, which is the same however a hypothesis is written."""
    if len(R) == 1:
        return R
    R = R / np.abs(R).max(1, keepdims=True)
    lengths = np.linalg.norm(R, axis=0)
    remaining, pivots = R / np.where(lengths > 0, lengths, 1), []
    for _ in range(len(R)):
        lengths = np.linalg.norm(remaining, axis=0)
        pivots.append(pivot := int(np.argmax(lengths > 1e-8 * lengths.max())))
        direction = remaining[:, pivot] / lengths[pivot]
        remaining = remaining - np.outer(direction, direction @ remaining)
    return np.linalg.solve(R[:, pivots], R)
