"""Linear instrumental variables: two-stage least squares, and efficient GMM."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from harkit.arrays import (
    Array,
    constant_column,
    count_observed,
    gram,
    least_squares,
    times,
    transpose,
)
from harkit.estimate import Estimate, Structure
from harkit.exceptions import InputError, check_choice, lists_its_options
from harkit.hypotheses.parameters import in_order
from harkit.inputs import caller_namespace, read_iv
from harkit.inputs.regressions import RegressionData
from harkit.methods.method import Method
from harkit.models.first_stage import FirstStage
from harkit.models.linear import check_rows, refuse_perfect_fit, regress, unless
from harkit.models.moments import Moments, Steps, estimate_gmm, given_whitener
from harkit.notes import keeps_notes
from harkit.regression import Regression
from harkit.results.fit import Fit
from harkit.results.prediction import Line
from harkit.results.residuals import Dependent
from harkit.structures.linear import Linear, LinearGMM

TITLES = {
    "2sls": "Two-stage least squares",
    "one-step": "One-step GMM",
    "two-step": "Two-step GMM",
    "iterated": "Iterated GMM",
}
TWO_STAGE = Steps("2sls", None, center=False, tolerance=1.0, max_steps=1)


@lists_its_options
@keeps_notes
def iv(
    formula: str,
    data: Any,
    estimator: str = "2sls",
    *,
    method: Method | None = None,
    weighting: Method | None = None,
    center: bool = False,
    weight_matrix: Any = None,
    tolerance: float = 1e-10,
    max_steps: int = 200,
    time: Any = None,
    missing: str = "raise",
) -> Fit:
    r"""Fit a linear model by instrumental variables.

    .. math:: g_t(\beta) = z_t (y_t - x_t'\beta), \qquad
              \hat\beta = \arg\min\ \bar g(\beta)'\, \mathcal W\, \bar g(\beta)

    The covariance is the sandwich with the weight that produced the estimate. If that weight is
    a series estimate, `Calibrated`, `Series` and the J test allow for its noise.

    The summary gives each instrumented regressor's first-stage F, with the variance of `method`,
    and a caution if the effective F of Montiel Olea and Pflueger is below 23.1. Then use
    `Fit.anderson_rubin`.

    Parameters
    ----------
    formula : str
        Such as ``"y ~ w + [x ~ z1 + z2]"``, where z1 and z2 are the instruments for x.
    data : DataFrame
    estimator : {"2sls", "one-step", "two-step", "iterated"}
        The last two weight by the inverse long-run variance of the moments.
    weighting : method, optional
        How that variance is estimated: by `Series`, `Kernel`, `NeweyWest` or `VARHAC`. By default
        it is `method` if that is one of these, and otherwise a cosine series.
    center : bool
        Subtract the moments' mean in every long-run variance.
    weight_matrix : array_like, optional
        The weight of the first step in place of (Z'Z)⁻¹, with the exogenous regressors first.
        A DataFrame labelled with the instruments' names may be in any order.
    tolerance, max_steps
        Iteration stops when no estimate moves by more than `tolerance` standard errors.
    method, time, missing
        As in `ols`.

    Examples
    --------
    >>> import harkit as hk
    >>> macro = hk.datasets.us_macro()
    >>> fit = hk.iv("tbilrate ~ [infl ~ lag(infl) + lag(infl, 2)]", macro, "two-step")
    >>> fit.j_test().reference
    'scaled F(1, 20)'
    """
    check_choice("estimator", estimator, TITLES)
    steps = Steps(estimator, weighting, center, tolerance, max_steps)
    if estimator == "2sls" and weight_matrix is not None:
        raise InputError('2SLS has its own weight. Pass estimator="one-step" to use your matrix.')
    read = read_iv(formula, data, time=time, missing=missing, context=caller_namespace())
    return fit_iv(read, method, steps, in_order(weight_matrix, read.instruments, read.instruments))


def fit_iv(
    read: RegressionData, method: Method | None, steps: Steps = TWO_STAGE, weight_matrix: Any = None
) -> Fit:
    """The fit of a regression in time that has instruments."""
    moments = LinearMoments.of(read.y, read.X, read.Z, read.names, read.sample.observed)
    stage = FirstStage(read.y, read.X, read.Z, read.names, read.instruments, read.sample.observed)
    estimate = estimate_iv(moments, read.instruments, steps, method, weight_matrix)
    dependent = Dependent(read.y, moments.residuals(estimate.params))
    title = f"{TITLES[steps.estimator]} for {read.response}"
    return Fit(
        estimate,
        method,
        title=title,
        sample=read.sample,
        diagnostics=(stage.announce(),),
        dependent=dependent,
        constant=read.constant,
        line=Line(read.X, read.recipe),
    )


@dataclass(frozen=True, eq=False)
class LinearMoments(Moments):
    """g_t = z_t (y_t − x_t'β)."""

    y: Array
    X: Array
    Z: Array
    ZX: Array  # Z'X/T
    Zy: Array  # Z'y/T, a column
    names: tuple[str, ...]
    observed: Array | None
    constant: int | None

    @classmethod
    def of(
        cls, y: Array, X: Array, Z: Array, names: tuple[str, ...], observed: Array | None = None
    ) -> Self:
        if Z.shape[-1] < X.shape[-1]:
            raise InputError(
                f"Too few instruments: {Z.shape[-1]} for {X.shape[-1]} parameters, counting the "
                "exogenous regressors. Give at least one for each endogenous regressor."
            )
        nobs = count_observed(y.shape[-1], observed)
        check_rows(nobs, Z.shape[-1])
        ZX, Zy = gram(Z, X) / nobs, gram(Z, y[..., None]) / nobs
        return cls(y, X, Z, ZX, Zy, names, observed, constant_column(Z, observed))

    def residuals(self, params: Array) -> Array:
        return (self.y - times(self.X, params))[..., None]

    def scores(self, params: Array) -> Array:
        return self.Z * self.residuals(params)

    def jacobian(self, params: Array) -> Array:
        return -self.ZX

    def minimise(self, whitener: Array, start: Array) -> Array:
        return least_squares(whitener @ self.ZX, whitener @ self.Zy).coefficients[..., 0]

    def subset(self, which: Array) -> Self:
        if which.all() and which.ndim < 2:
            return self
        parts = {name: getattr(self, name)[which] for name in ("y", "X", "Z", "ZX", "Zy")}
        return replace(self, **parts)


def estimate_iv(
    moments: LinearMoments,
    instruments: tuple[str, ...],
    steps: Steps,
    method: Method | None = None,
    weight_matrix: Any = None,
) -> Estimate:
    """Estimate by 2SLS, and go on from there as the steps ask."""
    X, Z, Y = moments.X, moments.Z, moments.y[..., None]
    regress(X, X[..., :1], moments.names)
    first = regress(Z, X, instruments, "instruments")
    fitted = X - first.residuals
    second = least_squares(fitted, Y)
    # A fitted regressor that is all rounding error would pass for a column in small units.
    lengths = np.linalg.norm(second.r_inverse, axis=-1) * np.linalg.norm(X, axis=-2)
    unidentified = (second.collinear | (lengths > 1e12)).any(-1)
    if unidentified.ndim == 0 and unidentified:
        raise InputError(
            "The parameters are not identified: the instruments explain nothing of an endogenous "
            "regressor beyond what the other regressors do. Add a relevant instrument.",
            code="unidentified",
        )
    start = second.coefficients[..., 0]
    residuals = moments.residuals(start)
    troubles = {
        "collinear": first.collinear.any(-1),
        "unidentified": unidentified,
        "perfect_fit": refuse_perfect_fit(X, Y, second._replace(residuals=residuals)),
    }
    m = Z.shape[-1]
    whitener = (
        transpose(first.r_inverse) if weight_matrix is None else given_whitener(weight_matrix, m)
    )
    estimate = estimate_gmm(moments, whitener, start, steps, method)
    extra = estimate.structure.overidentification
    if m == X.shape[-1] or (weight_matrix is None and not steps.efficient):
        regression = Regression(X, residuals, second.r_inverse, fitted)
        structure: Structure = Linear(regression, overidentification=extra)
    else:
        structure = LinearGMM(X, Z, moments.residuals(estimate.params), overidentification=extra)
    return replace(
        estimate,
        params=unless(estimate.params, *troubles.values()),
        structure=structure,
        troubles={**estimate.troubles, **troubles},
    )
