"""How persistent the series behind a hypothesis are."""

from dataclasses import replace
from functools import partial

import numpy as np

from harkit.arrays import Array, combine, least_squares, transpose
from harkit.estimate import Estimate, Regression
from harkit.smoothing.persistence import pooled_root, separate, upper_root


def as_regression(estimate: Estimate) -> Estimate:
    """The estimate as a weighted sum of its errors, if it is one.

    A trend gets a regression's scores. Linear GMM, with its weighting matrix taken as given, is
    instrumental variables with as many instruments as parameters.
    """
    if estimate.linear_gmm is None or estimate.regression:
        return estimate.remember("regression scores", estimate.with_regression_scores)

    def convert(X: Array, instruments: Array, residuals: Array) -> Estimate:
        weights = combine(instruments, estimate.bread)
        root = least_squares(weights, weights[..., :1]).root
        Z = weights @ root @ transpose(root)
        regression = Regression(X, np.nan_to_num(residuals), transpose(np.linalg.inv(root)), Z)
        return replace(estimate, regression=regression)

    return estimate.remember("regression scores", partial(convert, *estimate.linear_gmm))


def allowed_root(estimate: Estimate, R: Array, K: int, on_errors: bool = True) -> Array:
    """ρ* of a regression's errors, or else one root for all the p series that R tests.

    Means and trends pool their roots. Influence series take the largest, because a product of
    series tends to look less persistent than it is.
    """
    regression = estimate.regression or as_regression(estimate).regression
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
