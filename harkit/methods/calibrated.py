"""The default method."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from harkit.arrays import Array, diagonal
from harkit.calibration.ar1 import allowed_root, ar1_tail
from harkit.calibration.broad import TILTS, joint_law, row_laws, series_law
from harkit.calibration.errors import Errors
from harkit.errors import InputError, check_choice, warn
from harkit.estimate import Estimate
from harkit.laws.law import Law
from harkit.laws.persistent import LARGEST_COVARIANCE, Persistent
from harkit.laws.standard import hotelling
from harkit.methods.inference import Inference, Wald
from harkit.methods.method import Method, frozen_options
from harkit.methods.series import (
    after_efficient_gmm,
    describe_correction,
    series_covariance,
    series_weighting,
)
from harkit.options import check_whole
from harkit.smoothing.terms import calibrated_terms

MOST_RESTRICTIONS = 100
MOST_DRAWS = 10**7
LARGEST_DRAW = 100_000  # pT; beyond it and LARGEST_COVARIANCE, influence series count as means
_CELLS = 1_000_000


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

    The method is this project's own, and its support is simulation, not a theorem.

    Parameters
    ----------
    draws : int
        Sets the accuracy of a joint test's law, which comes from draws with a fixed seed. That of
        one restriction needs none.
    prior : {"broad", "cautious", "ar1"}
        ``"cautious"`` gives more weight to the most persistent shapes, and so buys size with
        power. ``"ar1"`` supposes Gaussian AR(1) errors with the root ρ*, and never gives a smaller
        p-value than the F test. ρ* is the 80% posterior quantile of the root, and is reported as
        ``rho`` under every prior. Estimates, standard errors and statistics are the same for all.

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
        check_whole("draws", self.draws, 100, MOST_DRAWS)
        check_choice("prior", self.prior, [*TILTS, "ar1"])

    @property
    def models_errors(self) -> bool:
        return self.prior != "ar1"

    def infer(self, estimate: Estimate, R: Array) -> Inference:
        estimate = estimate.with_regression_scores()
        plain = self._cosine_wald(estimate, R, len(R))
        K = int(np.max(plain.settings["K"]))
        errors = _errors(estimate, R, K)
        kind = _Directional if errors.several and self.prior != "ar1" else Wald
        law = partial(self._law, errors, plain, K)
        return kind(plain.cov, law, **plain.settings, rho=allowed_root(errors, K))

    def infer_each(self, estimate: Estimate) -> list[Inference]:
        if self.prior == "ar1" or estimate.regression is None or estimate.per_series:
            return super().infer_each(estimate)
        # The rows of one regression are worked out together, which is far quicker.
        plain, each = self._every_row(estimate), list[Inference]()
        K, size = int(np.max(plain.settings["K"])), max(_CELLS // estimate.T, 1)
        for start in range(0, len(estimate.names), size):
            R = estimate.identity[start : start + size]
            errors = Errors.behind(estimate, R)
            variances = diagonal(plain.cov)[..., start : start + size]
            settings = {**plain.settings, "rho": allowed_root(errors, K)}
            laws = row_laws(errors, K, self.prior, variances, _shrink(plain, 1, K))
            each += [
                Wald(variances[..., j, None, None], partial(laws.__getitem__, j), **settings)
                for j in range(len(R))
            ]
        return each

    def covariance(self, estimate: Estimate) -> Array:
        return self._every_row(estimate.with_regression_scores()).cov

    def describe(self, settings: Mapping[str, Any]) -> str:
        allowance = "the persistence in the residuals"
        if self.prior == "cautious":
            allowance += ", leaning to the worst"
        if self.prior == "ar1":
            rho = settings.get("rho")
            root = "the root in the column rho" if rho is None else f"root {rho:.{_digits(rho)}f}"
            allowance = (
                f"slow movements as persistent as an AR(1) with {root}, the high end of what "
                "these data suggest"
            )
        return (
            f"Cosine test with K = {settings['K']}. Critical values allow for {allowance}."
            + describe_correction(settings)
        )

    def _every_row(self, estimate: Estimate) -> Wald:
        """The covariance of all parameters, with the K for one restriction."""
        R = estimate.identity
        return estimate.remember("cosine rows", lambda: self._cosine_wald(estimate, R, 1))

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

    def _law(self, errors: Errors, plain: Wald, K: int, gap: Array | None = None) -> Law:
        p, draws, shrink = errors.p, int(self.draws), _shrink(plain, errors.p, K)
        if self.prior == "ar1":
            tail = ar1_tail(errors, K, np.asarray(allowed_root(errors, K)), draws)
            return Persistent(p, plain.law, tail, shrink)
        if p == 1:
            return row_laws(errors, K, self.prior, plain.cov[..., 0], shrink)[0]
        if gap is None:
            return joint_law(errors, K, self.prior, draws, plain.law, shrink)
        return series_law(errors, K, self.prior, draws, plain.law, plain.cov, gap)


class _Directional(Wald):
    """A joint test of series, whose law depends on which of them are far from the null."""

    def law_along(self, gap: Array) -> Law:
        return self._make_law(gap)


def _shrink(plain: Wald, p: int, K: int) -> float:
    """Efficient GMM has lost degrees of freedom, so match the two F laws at the 5% point."""
    if "gmm_factor" not in plain.settings:
        return 1.0
    return float(np.min(hotelling(p, K).isf(0.05) / plain.law.isf(0.05)))


def _errors(estimate: Estimate, R: Array, K: int) -> Errors:
    """The errors behind R, or its influence series if their law would take too long."""
    errors = Errors.behind(estimate, R)
    p = len(errors.rows)
    if p == 1 or p * (K + 1) <= LARGEST_COVARIANCE or p * estimate.T <= LARGEST_DRAW:
        return errors
    warn(
        f"{p} restrictions on {estimate.T:,} observations are too many for the full "
        "calibration, so a rougher one is used. It can reject too often if the "
        "regressors are very persistent. Test fewer at a time to avoid it."
    )
    return Errors.influence(estimate, R)


def _digits(rho: float) -> int:
    """Enough decimals to tell the root from one."""
    return max(2, 1 - int(np.floor(np.log10(1 - rho) + 0.5)))
