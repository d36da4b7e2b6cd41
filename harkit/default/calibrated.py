"""The default method."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from harkit.arrays import Array, diagonal
from harkit.default import constants as c
from harkit.default.ar1 import AR1Prior
from harkit.default.broad import BroadPrior
from harkit.default.prior import CosineTest, Prior, calibrated_terms
from harkit.default.root import allowed_root
from harkit.estimate import Estimate, Structure
from harkit.exceptions import InputError, check_choice
from harkit.laws.standard import hotelling
from harkit.methods.method import ErrorSource, Method, frozen_options
from harkit.methods.series import after_efficient_gmm, describe_correction, series_covariance
from harkit.methods.wald import Inference
from harkit.notes import Kind, Note
from harkit.options import check_whole
from harkit.regression import Errors

MOST_DRAWS = 10**7
BROAD_PRIORS = {
    name: BroadPrior(c.PRIOR_EXPONENTS[name], f"the persistence in the residuals{leaning}")
    for name, leaning in [("broad", ""), ("cautious", ", leaning to the worst")]
}
PRIORS: dict[str, Prior] = {**BROAD_PRIORS, "ar1": AR1Prior()}


@frozen_options
class Calibrated(Method):
    r"""The default: a cosine test whose critical value allows for the persistence in the data.

    The statistic is that of `Series` with K cosines, where

    .. math:: K = \min\big(\min(\lfloor 0.4\,T^{2/3} \rfloor + 3,\ 120) + 4(p - 1),\
              \lfloor T/3 \rfloor\big).

    Its standard error is too small when the errors are persistent, by a factor that depends on the
    shape of their spectrum. Some hundreds of shapes (white noise, autoregressions, slow drifts,
    overlapping sums, cycles and seasons) are weighed by how well they fit the slow movements of
    the residuals, and the p-value is the weighted average of the p-values that they imply, given
    the regressors. A model that is not linear in its errors is treated as the means of its
    influence series.

    The method is this project's own. On persistent data its support is simulation, where
    `Bounded` has a theorem. It fails under long memory, and if the errors depend on the regressors.

    Parameters
    ----------
    draws : int
        Sets the accuracy of a joint test's law, which comes from draws with a fixed seed. That of
        one restriction needs none.
    prior : {"broad", "cautious", "ar1"}
        ``"cautious"`` gives more weight to the most persistent shapes, and so buys size with
        power. ``"ar1"`` supposes Gaussian AR(1) errors with the root ρ*, and never gives a smaller
        p-value than the F test. ρ* is the 80% posterior quantile of the root, and is in a test's
        ``settings`` under every prior. Estimates, standard errors and statistics are the same
        for all.

    Examples
    --------
    >>> import harkit as hk
    >>> result = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).test("infl = 0")
    >>> result.settings["K"], round(result.settings["rho"], 2), round(result.statistic, 2)
    (16, 0.96, 4.83)
    """

    draws: int = 4000
    prior: str = "broad"

    def __post_init__(self) -> None:
        check_whole("draws", self.draws, c.LEAST_DRAWS, MOST_DRAWS)
        check_choice("prior", self.prior, PRIORS)

    @property
    def models_errors(self) -> bool:
        return PRIORS[self.prior].models_errors

    @property
    def unused_settings(self) -> tuple[str, ...]:
        return ("rho",) if self.prior in BROAD_PRIORS else ()

    def infer(self, estimate: Estimate, R: Array) -> Inference:
        return self.infer_given(estimate, R, lambda _: estimate.about(R))

    def infer_given(self, estimate: Estimate, R: Array, errors: ErrorSource) -> Inference:
        estimate, p = estimate.with_regression_scores(), R.shape[-2]
        test, views = self._cosine_test(estimate, R, p), errors(())
        large = (
            p > 1 and p * (test.K + 1) > c.LARGEST_COVARIANCE and p * estimate.T > c.LARGEST_DRAW
        )
        rough = large and not all(view.several for view in views)
        if rough:
            views = Structure().about(estimate, R)
        inference = PRIORS[self.prior].infer(_with_root(test, views[0]), views)
        inference.warnings = [_rough_law(p, estimate.T)] * rough
        return inference

    def infer_each(self, estimate: Estimate, R: Array) -> list[Inference]:
        estimate, each = estimate.with_regression_scores(), list[Inference]()
        if R.ndim == 2 and np.count_nonzero(R) == len(R):  # each row is of one parameter
            test = self._every_row(estimate)
            variances = diagonal(test.cov) @ (R * R).T
        else:
            test = self._cosine_test(estimate, R, 1)
            variances = diagonal(test.cov)
        for errors in estimate.about_each(R):
            own = variances[..., len(each) : len(each) + errors.p]
            each += PRIORS[self.prior].infer_rows(
                _with_root(test._replace(cov=own), errors), errors
            )
        return each

    def variance(self, estimate: Estimate, R: Array) -> Array:
        return self._cosine_test(estimate.with_regression_scores(), R, R.shape[-2]).cov

    def covariance(self, estimate: Estimate) -> Array:
        return self._every_row(estimate.with_regression_scores()).cov

    def describe(self, settings: Mapping[str, Any]) -> str:
        return (
            f"Cosine test with K = {settings['K']}. Critical values allow for "
            f"{PRIORS[self.prior].describe(settings)}.{describe_correction(settings)}"
        )

    def _every_row(self, estimate: Estimate) -> CosineTest:
        """The covariance of all parameters, with the K for one restriction."""
        R = estimate.identity
        return estimate.remember("cosine rows", lambda: self._cosine_test(estimate, R, 1))

    def _cosine_test(self, estimate: Estimate, R: Array, p: int) -> CosineTest:
        """The F test with the K for p restrictions."""
        draws = int(self.draws)
        if terms := estimate.structure.series_weighting:
            if terms.basis == "even-cosine" or np.ptp(terms.K):
                raise InputError(
                    "Calibrated() needs a GMM weighting with one K and the cosine or Fourier "
                    "basis. Use method=Series(), or another weighting."
                )
            cov, left, settings = after_efficient_gmm(estimate, R)
            K, law = int(np.max(terms.K)), hotelling(p, int(np.max(left)))
            shrink = float(hotelling(p, K).isf(c.GMM_MATCH) / law.isf(c.GMM_MATCH))
            return CosineTest(cov, K, law, settings, draws, settings["gmm_factor"], shrink)
        K = calibrated_terms(estimate.nobs, p)
        if p > min(K, c.MOST_RESTRICTIONS):
            raise InputError(
                f"Calibrated() can test at most {min(K, c.MOST_RESTRICTIONS)} restrictions on "
                f"{estimate.nobs} observations, not {p}. Test fewer, or use Series(K={p + 4})."
            )
        cov = series_covariance(estimate, R, "cosine", K)
        return CosineTest(cov, K, hotelling(p, K), {"basis": "cosine", "K": K}, draws)


def _with_root(test: CosineTest, errors: Errors) -> CosineTest:
    return test._replace(settings={**test.settings, "rho": allowed_root(errors, test.K)})


def _rough_law(p: int, T: int) -> Note:
    text = (
        f"{p} restrictions on {T:,} observations are too many for the full calibration, so a "
        "rougher one is used. It can reject too often if the regressors are very persistent. Test "
        "fewer at a time to avoid it."
    )
    return Note("rough law", text, Kind.WARNING)
