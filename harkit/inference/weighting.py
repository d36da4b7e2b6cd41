"""The long-run variance that weights GMM moments, and the J test that follows from it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from harkit.arrays import Array, least_squares, refuse, times, whitening
from harkit.default.prior import calibrated_terms
from harkit.estimate import Estimate, Structure
from harkit.exceptions import InputError
from harkit.laws.standard import ChiSquare, ScaledF, hotelling
from harkit.methods.method import Method, check_method
from harkit.methods.series import Series
from harkit.methods.wald import TestResult, WaldResult, plain

SINGULAR_WEIGHT = (
    "The weighting matrix is singular: the moments' long-run variance is not positive definite. "
    "Drop any redundant moment, or use a weighting with more terms or fewer lags."
)


def choose_weighting(weighting: object, method: object, T: int, m: int, q: int) -> Method:
    """The weighting asked for, else the fit's own method if it can serve, else a cosine series."""
    if weighting is None:
        if isinstance(method, Method) and method.can_weight(T):
            return method
        return Series(K=min(max(calibrated_terms(T, q + 1), m), T - 1))
    weighting = check_method(weighting, "weighting")
    if not weighting.can_weight(T):
        raise InputError(
            f"{weighting!r} cannot weight moments. Use Series, NeweyWest, VARHAC, or a Kernel "
            "whose bandwidth is below T. A fixed matrix goes in `weight_matrix`."
        )
    return weighting


def weight_whitener(
    estimate: Estimate, weighting: Method
) -> tuple[Array, Array, Mapping[str, Any]]:
    """C with C'C = Ω̂⁻¹ for the estimate's scores, a mask of singular Ω̂, and the settings."""
    identity = np.eye(estimate.scores.shape[-1])
    bread = identity / np.sqrt(estimate.nobs)
    moments = replace(estimate, bread=bread, structure=Structure())
    inference = weighting.infer(moments, identity)
    if (terms := weighting.series_terms(inference.settings)) and np.min(terms.K) < len(identity):
        raise InputError(
            f"The weighting matrix is singular: {len(identity)} moments need at least as many "
            f"series terms, and K = {np.min(terms.K)}. Raise K, or use fewer moments.",
            code="singular_weight",
        )
    return *whitening(inference.cov), inference.settings


def j_test(estimate: Estimate, method: Method) -> TestResult:
    """Hansen's J. After a one-step estimate, it is that of one more, efficient, linear step."""
    extra = estimate.structure.overidentification
    if extra is None:
        raise InputError(
            "There is no J test: the model is not overidentified. It needs iv or gmm with more "
            "moments than parameters."
        )
    J, settings, terms, q = extra.J, extra.settings, extra.terms, extra.restrictions
    if J is None:
        weighting = choose_weighting(None, method, estimate.nobs, estimate.scores.shape[-1], q)
        whitener, singular, settings = weight_whitener(estimate, weighting)
        step = least_squares(whitener @ extra.jacobian, times(whitener, extra.mean)[..., None])
        J = estimate.nobs * (step.residuals**2).sum((-2, -1))
        J = np.where(refuse(singular, SINGULAR_WEIGHT), np.nan, J)
        terms = weighting.series_terms(settings)
    J = np.where(np.isnan(estimate.params).any(-1), np.nan, J)
    law = hotelling(q, terms.K) if terms else ChiSquare(q)
    hypothesis = f"the {q} overidentifying restrictions hold"
    if q == 1:
        hypothesis = "the overidentifying restriction holds"
    return JResult(plain(J), settings, "two-sided", plain(J), law, 1.0, hypothesis=hypothesis)


class JResult(WaldResult):
    """J itself is shown, whatever the scale of its law."""

    @property
    def reference(self) -> str:
        law = self.law
        return f"scaled F({law.p}, {law.df})" if isinstance(law, ScaledF) else f"χ²({law.p})"
