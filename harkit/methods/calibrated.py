"""The default method."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.errors import InputError, warn
from harkit.estimate import Estimate
from harkit.inputs.options import check_whole
from harkit.laws.law import Law
from harkit.laws.persistent import LARGEST_COVARIANCE, Persistent, regression_tail, series_tail
from harkit.laws.standard import hotelling
from harkit.methods.inference import Inference, Wald
from harkit.methods.method import Method, frozen_options
from harkit.methods.persistence import allowed_root, as_regression
from harkit.methods.series import (
    after_efficient_gmm,
    describe_correction,
    series_covariance,
    series_weighting,
)
from harkit.smoothing.terms import calibrated_terms

MOST_RESTRICTIONS = 100
LARGEST_DRAW = 100_000  # pT; beyond it and LARGEST_COVARIANCE, influence series count as means


@frozen_options
class Calibrated(Method):
    r"""The default: a cosine test whose critical value allows for the persistence in the data.

    The statistic is that of `Series` with K cosines, where

    .. math:: K = \min\big(\min(\lfloor 0.4\,T^{2/3} \rfloor + 3,\ 120) + 4(p - 1),\
              \lfloor T/3 \rfloor\big).

    An AR(1) is fitted to the slow movements of the residuals, and ρ* is the 80% posterior
    quantile of its root. The p-value is the larger of the F test's and that of the statistic's
    law under Gaussian AR(1) errors with root ρ*, given the regressors. Several means or trends
    share one root, pooled from theirs with most weight on the largest. Linear GMM is treated as a
    regression with its weighting matrix given. Other models are treated as the means of their
    influence series, with the largest of their roots.

    The method is this project's own, and its support is simulation, not a theorem.

    Parameters
    ----------
    draws : int
        The law of a joint test comes from this many draws with a fixed seed. That of one
        restriction needs none.

    Examples
    --------
    >>> import harkit as hk
    >>> result = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).test("infl = 0")
    >>> result.settings["K"], round(result.settings["rho"], 2), round(result.statistic, 2)
    (16, 0.96, 4.83)
    """

    draws: int = 4000

    def __post_init__(self) -> None:
        check_whole("draws", self.draws, 100)

    def infer(self, estimate: Estimate, R: Array) -> Inference:
        estimate = as_regression(estimate)
        plain = self._cosine_wald(estimate, R, len(R))
        K = int(np.max(plain.settings["K"]))
        on_errors = _follows_errors(estimate, len(R), K)
        rho = allowed_root(estimate, R, K, on_errors)
        law = partial(self._law, estimate, R, plain, K, rho, on_errors)
        return Wald(plain.cov, law, **plain.settings, rho=rho)

    def covariance(self, estimate: Estimate) -> Array:
        return self._cosine_wald(estimate.with_regression_scores(), estimate.identity, 1).cov

    def describe(self, settings: Mapping[str, Any]) -> str:
        rho = settings.get("rho")
        root = "the root in the column rho" if rho is None else f"root {rho:.{_digits(rho)}f}"
        return (
            f"Cosine test with K = {settings['K']}. Critical values allow for slow movements as "
            f"persistent as an AR(1) with {root}, the high end of what these data suggest."
            + describe_correction(settings)
        )

    @staticmethod
    def _cosine_wald(estimate: Estimate, R: Array, p: int) -> Wald:
        """The F test with the K for p restrictions, before any allowance for persistence."""
        if weighting := series_weighting(estimate):
            if weighting["basis"] == "even-cosine" or np.ptp(weighting["K"]):
                raise InputError(
                    "Calibrated() needs a GMM weighting with one K and the cosine or Fourier "
                    "basis. Use method=Series(), or another weighting."
                )
            return after_efficient_gmm(estimate, R)
        K = calibrated_terms(estimate.nobs, p)
        if p > min(K, MOST_RESTRICTIONS):
            raise InputError(
                f"Calibrated() can test at most {min(K, MOST_RESTRICTIONS)} restrictions on "
                f"{estimate.nobs} observations, not {p}. Test fewer, or use Series(K={p + 4})."
            )
        cov = series_covariance(estimate, R, "cosine", K)
        return Wald(cov, partial(hotelling, p, K), basis="cosine", K=K)

    def _law(
        self, estimate: Estimate, R: Array, plain: Wald, K: int, rho: Array, on_errors: bool
    ) -> Law:
        p, regression, rho = len(R), estimate.regression, np.asarray(rho)
        if regression and on_errors:
            regression, rows = regression.restricted(R)
            h, (G, X) = regression.weights(rows), regression.orthonormal
            tail = regression_tail(h, G, X, K, rho, int(self.draws))
        else:
            if regression and not regression.per_series:
                warn(
                    f"{p} restrictions on {estimate.T:,} observations are too many for the full "
                    "calibration, so a rougher one is used. It can reject too often if the "
                    "regressors are very persistent. Test fewer at a time to avoid it."
                )
            degree = regression.root.shape[-1] - 1 if regression and regression.per_series else 0
            tail = series_tail(estimate.T, degree, p, K, rho, int(self.draws))
        if not series_weighting(estimate):
            return Persistent(p, plain.law, tail)
        # Efficient GMM has lost q degrees of freedom, so match the two F laws at the 5% point.
        shrink = np.min(hotelling(p, K).isf(0.05) / plain.law.isf(0.05))
        return Persistent(p, plain.law, tail, shrink)


def _follows_errors(estimate: Estimate, p: int, K: int) -> bool:
    """Whether the law can follow one series of errors through the regression as it is."""
    if estimate.regression is None:
        return False
    affordable = p * (K + 1) <= LARGEST_COVARIANCE or p * estimate.T <= LARGEST_DRAW
    return p == 1 or (affordable and not estimate.per_series)


def _digits(rho: float) -> int:
    """Enough decimals to tell the root from one."""
    return max(2, 1 - int(np.floor(np.log10(1 - rho) + 0.5)))
