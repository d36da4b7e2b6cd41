"""How persistent the series behind a hypothesis are."""

import numpy as np

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.smoothing.persistence import pooled_root, separate, upper_root


def allowed_root(estimate: Estimate, R: Array, K: int, on_errors: bool = True) -> Array:
    """ρ* of a regression's errors, or else one root for all the p series that R tests.

    Means and trends pool their roots. Influence series take the largest, because a product of
    series tends to look less persistent than it is.
    """
    regression = estimate.regression
    if regression and regression.per_series:
        residuals = regression.restricted(R)[0].residuals
        return pooled_root(_roots(estimate, residuals, regression.Z, K))
    if regression and on_errors:
        return estimate.remember(
            ("root", K), lambda: _roots(estimate, regression.residuals, regression.Z, K).max(-1)
        )
    return _roots(estimate, estimate.influence(R), np.ones((estimate.T, 1)), K).max(-1)


def _roots(estimate: Estimate, residuals: Array, regressors: Array, K: int) -> Array:
    if estimate.observed is not None:
        residuals, regressors = (_bridged(x, estimate.observed) for x in (residuals, regressors))
    return upper_root(separate(residuals), regressors, K)


def _bridged(x: Array, observed: Array) -> Array:
    """Interpolate across gaps, where zeros would make a series look less persistent than it is."""
    periods = np.arange(len(observed))
    return np.column_stack([np.interp(periods, periods[observed], z[observed]) for z in x.T])
