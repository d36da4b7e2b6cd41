"""Models that statsmodels has fitted. statsmodels itself is never imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from harkit.arrays import Array, constant_column
from harkit.estimate import Estimate
from harkit.exceptions import InputError, lists_its_options
from harkit.inputs import Sample, read_fitted_rows
from harkit.inputs.limits import check_size
from harkit.inputs.names import check_distinct
from harkit.methods.method import Method
from harkit.models.linear import check_rows, regress
from harkit.models.ols import estimate_ols
from harkit.models.scores import estimate_from_scores
from harkit.models.statsmodels_line import LinkedLine
from harkit.notes import keeps_notes
from harkit.results.fit import Fit
from harkit.results.residuals import Dependent
from harkit.structures.likelihood import Likelihood
from harkit.structures.linear import regression_of

TITLES = {
    "OLS": "OLS",
    "WLS": "Weighted least-squares",
    "GLM": "GLM",
    "Logit": "Logit",
    "Probit": "Probit",
    "Poisson": "Poisson",
    "NegativeBinomial": "Negative binomial",
}
OFF_OPTIMUM = 0.05  # standard errors between the estimates and the root of the scores
SMALL_DISPERSION = 0.01  # statsmodels searches over log alpha, so it stops short of zero


@lists_its_options
@keeps_notes
def from_statsmodels(
    result: Any, *, method: Method | None = None, time: Any = None, missing: str = "raise"
) -> Fit:
    r"""Do HAR inference on a statsmodels fit, keeping its estimates and labels.

    With the score :math:`g_t` of each observation and the Hessian :math:`H` of their sum,

    .. math:: \widehat{\operatorname{Var}}\,\hat\theta = T\, H^{-1} \hat\Omega\, H^{-1}

    Offsets, exposures, variance weights and any link are allowed. H is the observed Hessian, as in
    statsmodels, and a GLM's scale cancels. The fit's own ``cov_type`` is ignored. OLS and WLS give
    the same `Fit` as `ols`. New data for `Fit.predict` need any offset or exposure as a column,
    named as in the formula's data, or else ``offset`` or ``exposure``.

    Parameters
    ----------
    result : statsmodels results
        From ``fit()`` on OLS, WLS, GLM, Logit, Probit, Poisson or NegativeBinomial, whose
        dispersion is the parameter ``alpha``. Regularised, constrained and unconverged fits are
        refused, as are frequency weights.
    method
        As in `ols`.
    time : str or array_like, optional
        A column of the formula's data, or the time of each row. By default a date or period index,
        or else the order of the rows.
    missing : {"raise", "drop", "zero"}
        What to do about rows that statsmodels dropped inside the sample, as in `ols`.

    Examples
    --------
    >>> import harkit as hk
    >>> import statsmodels.formula.api as smf
    >>> macro = hk.datasets.us_macro().assign(high=lambda d: (d["tbilrate"] > 5).astype(int))
    >>> fit = hk.from_statsmodels(smf.logit("high ~ infl", macro).fit(disp=False))
    >>> fit.nobs, fit.params.index.tolist()
    (202, ['Intercept', 'infl'])
    """
    kind = _supported_kind(result)
    model, params = result.model, np.array(result.params, dtype=float)
    names = tuple(map(str, model.data.xnames))
    check_distinct(names)
    check_size(*model.exog.shape)
    check_rows(len(model.exog), len(names))
    if not all(np.isfinite(values).all() for values in (model.endog, model.exog, params)):
        raise InputError(
            'The fit has missing or infinite data or estimates. Fit it again with missing="drop".'
        )
    sample = read_fitted_rows(result, time=time, missing=missing)
    y = np.array(model.endog, dtype=float)
    if kind in ("OLS", "WLS"):
        estimate = _least_squares(model, names, sample, weighted=kind == "WLS")
        weights = sample.take(np.array(model.weights, dtype=float)) if kind == "WLS" else None
        dependent = Dependent(sample.take(y), regression_of(estimate).residuals, weights)
    else:
        estimate = _likelihood(result, params, names, sample, is_glm=kind == "GLM")
        dependent = Dependent(sample.take(y), sample.take(y - model.predict(params)))
    _check_optimum(estimate, params)

    title = f"{TITLES[kind]} regression of {model.data.ynames}"
    if kind == "GLM":
        title += f" ({type(model.family).__name__}, {type(model.family.link).__name__} link)"
    estimate = replace(estimate, params=params)
    return Fit(
        estimate,
        method,
        title=title,
        sample=sample,
        dependent=dependent,
        constant=estimate.constant,
        line=LinkedLine.of(result, estimate, sample, time),
    )


def _supported_kind(result: Any) -> str:
    """The name of the model's class. Subclasses change the scores, so they do not count."""
    model = getattr(result, "model", None)
    if model is None or not hasattr(result, "params"):
        raise InputError(
            f"from_statsmodels needs the result of a model's fit(), not {type(result).__name__}."
        )
    kind, results = type(model).__name__, type(getattr(result, "_results", result)).__name__
    if kind not in TITLES or not type(model).__module__.startswith("statsmodels."):
        raise InputError(
            f"{kind} is not supported; {', '.join(TITLES)} are. For another estimator, pass its "
            "scores and their Jacobian to from_scores."
        )
    if results.startswith(("Regularized", "L1")) or getattr(result, "regularized", False):
        raise InputError("A regularised fit is not supported: the penalty biases it. Use fit().")
    if hasattr(result, "constraints"):
        raise InputError(
            "A constrained fit is not supported. Use fit(), and test the constraints instead."
        )
    if model.endog is None or model.exog is None:
        raise InputError(
            "The fit has no data or no regressors. Fit it again without remove_data()."
        )
    if np.ndim(model.endog) != 1:
        raise InputError("A fit with several responses is not supported. Fit one at a time.")
    if np.any(getattr(model, "freq_weights", 1) != 1):
        raise InputError(
            "freq_weights are not supported: a row that stands for several has no one place in "
            "time. Give each period one row, and use var_weights for averages."
        )
    for weights in "weights", "var_weights":
        if not np.all(getattr(model, weights, 1) > 0):
            raise InputError(f"The {weights} must be positive. To leave a row out, set it to NaN.")
    if kind == "NegativeBinomial" and model.loglike_method != "geometric":
        _check_dispersion(model, np.asarray(result.params))  # at its bound, it may not converge
    optimiser = getattr(result, "mle_retvals", None) or {}
    if not optimiser.get("converged", getattr(result, "converged", True)):
        raise InputError(
            "The statsmodels fit did not converge. Raise maxiter, rescale the regressors, and "
            "check that none of them predicts the outcome perfectly."
        )
    return kind


def _least_squares(model: Any, names: tuple[str, ...], sample: Sample, weighted: bool) -> Estimate:
    y, X = (sample.take(np.asarray(values, dtype=float)) for values in (model.endog, model.exog))
    weights = sample.take(np.asarray(model.weights, dtype=float)) if weighted else None
    return estimate_ols(y, X, names, weights, sample.observed)


def _likelihood(
    result: Any, params: Array, names: tuple[str, ...], sample: Sample, is_glm: bool
) -> Estimate:
    model = result.model
    y, X = np.asarray(model.endog, dtype=float), np.asarray(model.exog, dtype=float)
    regress(X, y[:, None], names)  # names any collinear columns
    if np.abs(y - model.predict(params)).max() <= 1e-10 * np.abs(y).max() or not np.ptp(y):
        raise InputError(
            "The fit is perfect, so there is no variation to base a test on. Check that the "
            "outcome varies and that no regressor determines it."
        )
    if is_glm:  # the scale cancels in the sandwich, and enters only the classical variance
        scores = X * np.asarray(model.score_factor(params, scale=1.0))[:, None]
        hessian = model.hessian(params, scale=1.0, observed=True)
        information = -model.hessian(params, scale=result.scale, observed=False)
    else:
        scores, hessian = model.score_obs(params), model.hessian(params)
        information = -hessian
    scores = sample.take(scores)
    if not (np.isfinite(scores).all() and np.isfinite(hessian).all()):
        raise InputError("The fit's scores are not finite: it did not converge. Fit it again.")
    estimate = estimate_from_scores(params, scores, hessian / sample.nobs, names, sample.observed)
    structure = Likelihood(np.linalg.inv(information))
    return replace(estimate, constant=constant_column(X), structure=structure)


def _check_dispersion(model: Any, params: Array) -> None:
    """Refuse an alpha that has run to its bound: there, its score is negative and not zero."""
    y, mean = np.asarray(model.endog, dtype=float), model.predict(params)
    scores_at_zero = ((y - mean) ** 2 - y) / (mean if model.loglike_method == "nb1" else 1)
    if params[-1] < SMALL_DISPERSION and scores_at_zero.sum() <= 0:
        raise InputError(
            "The counts vary no more than Poisson counts, so alpha is at its bound of zero and has "
            "no standard error. Fit Poisson instead: its robust errors allow for any dispersion."
        )


def _check_optimum(estimate: Estimate, params: Array) -> None:
    """Refuse estimates that are more than a sliver of a standard error from the scores' root."""
    influence = estimate.influence(estimate.identity)
    distance = np.abs(estimate.params + influence.sum(axis=0) - params)
    if (distance > OFF_OPTIMUM * np.linalg.norm(influence, axis=0) + 1e-10 * np.abs(params)).any():
        raise InputError(
            "The estimates do not set the scores to zero, so the statsmodels fit did not converge. "
            "Tighten its tolerance, rescale the regressors, and check that none of them predicts "
            "the outcome perfectly."
        )
