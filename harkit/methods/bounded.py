"""The cosine test whose size is bounded for every root up to a stated one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import fdtrc

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.exceptions import InputError
from harkit.laws.bounded import bounded_law
from harkit.laws.covariance import mean_covariance
from harkit.methods.half_life import half_life, in_units, name_of, root_with, show_root
from harkit.methods.method import Method, Sweep, frozen_options
from harkit.methods.series import after_efficient_gmm, describe_correction, series_covariance
from harkit.methods.shortest import shortest_terms
from harkit.methods.wald import Inference, Wald, blend
from harkit.notes import ROWS, Kind, Note
from harkit.options import check_root, check_whole
from harkit.regression import Errors
from harkit.variance.bases import cosine_projections

LEAST_DECAY = 1e-6  # of T(1 − ρ): nearer to a unit root, rounding would spoil the law
MOST_TERMS = 500  # that a user may ask for
MOST_RESTRICTIONS = 100
DOUBT = 0.01  # the level at which the scores are held to contradict the bound

EXACT = Note(
    "guarantee",
    "A coefficient's test keeps its level at any sample size if the errors are such a Gaussian "
    "AR(1), independent of any regressors.",
)
APPROXIMATE = Note("guarantee", "In this model the bound on the level holds only in large samples.")
COVERED = Note("persistent scores", "The bound must hold for the scores too.", Kind.ADVICE)
BEYOND = Note(
    "beyond the bound",
    f"The scores{ROWS} look more persistent than the bound allows, so the guarantee may not apply. "
    "Raise `rho`.",
    Kind.CAUTION,
)


@frozen_options
class Bounded(Method):
    r"""A cosine test that keeps its level for every AR(1) root from 0 to `rho`.

    .. math:: p = \max_{0 \le \rho \le \bar\rho}\ P_\rho(W \ge W_{\text{observed}})

    The statistic is that of `Series` with K cosines. The maximum also runs over two models: that
    the scores are a Gaussian AR(1), as for a mean; and that the errors are, given the regressors.
    A shock to such a series has the half-life log ½ / log ρ, so ``rho=0.5 ** (1 / 8)`` allows 8
    periods. Choose the bound before you look, or report `Fit.breakdown`.

    The level is exact for a mean, a trend, and least squares on regressors that are independent of
    the errors. It holds only in large samples for shocks that are not normal, lagged outcomes,
    instruments, panels, and models known by their scores. A joint test supposes one root for all
    its series, and its law is drawn. A hypothesis across different regressions, and a max-t test,
    mix the rows' own laws, which is an approximation.

    Parameters
    ----------
    rho : float
        The largest root, from 0 up to but not including 1.
    K : int, optional
        The number of cosines. None is the one from 2 to min(T/3, 120) whose 95% interval for a mean
        is shortest on white noise, plus one for each further restriction. After efficient GMM with
        a series weighting it is the weighting's own, and the variance is corrected as in `Series`.

    Examples
    --------
    >>> import harkit as hk
    >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro(), method=hk.Bounded(0.9))
    >>> result = fit.test("infl = 0")
    >>> result.settings["K"], round(result.statistic, 2), round(result.critical_value(), 2)
    (6, 6.56, 3.29)
    """

    rho: float
    K: int | None = None

    models_errors = True
    _draws = 8000  # of a joint law, which make a p-value near 0.05 good to about 0.002

    def __post_init__(self) -> None:
        check_root("rho", self.rho)
        if self.K is not None:
            check_whole("K", self.K, 1, MOST_TERMS)

    def infer(self, estimate: Estimate, R: Array) -> Inference:
        estimate, p = estimate.with_regression_scores(), R.shape[-2]
        cov, K, df, settings = self._cosine_test(estimate, R, p)
        settings |= {"rho": float(self.rho), "half_life": half_life(self.rho)}
        # A breakdown puts one hypothesis to many tests, which share their covariances.
        known: dict[Any, Any] = estimate.remember("AR(1) covariances", dict)
        if (asked := (R.shape, R.tobytes())) not in known:
            known.clear()
        doubts = partial(_beyond_the_bound, estimate, R, self.rho)

        def given(errors: Errors, own: dict[Any, Array]) -> Wald:
            law = partial(bounded_law, errors, K, df, float(self.rho), self._draws, own)
            return _WithDoubts(doubts, cov, law, **settings)

        views = estimate.about(R)
        each = zip(views, known.setdefault(asked, [{} for _ in views]), strict=True)
        return blend(cov, [(e.share, given(e, own)) for e, own in each if np.any(e.share)])

    def variance(self, estimate: Estimate, R: Array) -> Array:
        return self._cosine_test(estimate.with_regression_scores(), R, R.shape[-2])[0]

    def covariance(self, estimate: Estimate) -> Array:
        return self._cosine_test(estimate.with_regression_scores(), estimate.identity, 1)[0]

    def describe(self, settings: Mapping[str, Any]) -> str:
        bound = in_units(half_life(self.rho), settings["unit"])
        assumed = f"a half-life of at most {bound} (an AR(1) root of {show_root(self.rho)})"
        return (
            f"Cosine test with K = {settings['K']}. Assumes that shocks have "
            f"{assumed if self.rho else 'no persistence'}.{describe_correction(settings)}"
        )

    def notes(self, estimate: Estimate) -> list[Note]:
        structure = estimate.structure
        is_exact = structure.least_squares or structure.deterministic
        return [EXACT if is_exact else APPROXIMATE, COVERED]

    def sweep(self, estimate: Estimate, settings: Mapping[str, Any]) -> Sweep:
        shown = [h for h in (settings["half_life"], settings["breakdown"]) if h > 0]
        most = min(2 * max([estimate.nobs / 16, *shown]), estimate.T / LEAST_DECAY / 2)
        lives = np.geomspace(min([1, *shown]) / 2, most, 40).tolist()
        bounds = {life: replace(self, rho=root_with(life)) for life in lives}
        label = f"Longest half-life allowed, in {name_of(settings['unit'])}"
        return Sweep("half_life", label, bounds)

    def terms(self, estimate: Estimate) -> int:
        """The number of cosines for one restriction."""
        if weighting := estimate.structure.series_weighting:
            K = int(np.max(weighting.K))
            if weighting.basis == "even-cosine" or np.ptp(weighting.K) or self.K not in (None, K):
                raise InputError(
                    "After efficient GMM, Bounded needs a weighting with one K and the cosine or "
                    f"Fourier basis, and takes that K, here {K}. Leave `K` out, or fit again with "
                    f"weighting=Series(K={self.K or K})."
                )
            return K
        return self._chosen(estimate.nobs) if self.K is None else int(self.K)

    def _chosen(self, T: int) -> int:
        return shortest_terms(T, float(self.rho))

    def _cosine_test(
        self, estimate: Estimate, R: Array, p: int
    ) -> tuple[Array, int, int, dict[str, Any]]:
        """The covariance with the K for p restrictions, that K, its freedom and the settings."""
        if estimate.T * (1 - self.rho) < LEAST_DECAY:
            raise InputError(
                f"In {estimate.T:,} periods, rho={self.rho!r} is a unit root but for rounding, and "
                "no interval is then finite. Choose a smaller `rho`, or take differences."
            )
        K, most = self.terms(estimate), estimate.nobs - 1
        if estimate.structure.series_weighting:
            cov, left, settings = after_efficient_gmm(estimate, R)
            return cov, K, int(np.max(left)), settings
        if self.K is None:
            K = min(K + p - 1, most)
        if most < K:
            raise InputError(
                f"K = {K} is too large: {estimate.nobs} observations have only {most} cosines. "
                f"Use at most {most}."
            )
        if p > min(K, MOST_RESTRICTIONS):
            raise InputError(
                f"{self!r} can test at most {min(K, MOST_RESTRICTIONS)} restrictions here, not "
                f"{p}. Test fewer, or pass simultaneous=True."
            )
        return series_covariance(estimate, R, "cosine", K), K, K, {"basis": "cosine", "K": K}


class _WithDoubts(Wald):
    def __init__(self, doubts: Callable[[], list[Note]], *wald: Any, **settings: Any):
        super().__init__(*wald, **settings)
        self._doubts = doubts

    def notes(self) -> list[Note]:
        return self._doubts()


def _beyond_the_bound(estimate: Estimate, R: Array, rho: float) -> list[Note]:
    """An F test of the slowest cosines against the next, each over its variance at the bound."""
    slow = min(shortest_terms(estimate.nobs, float(rho)), estimate.nobs // 8)
    if slow < 2:
        return []
    power = cosine_projections(estimate.influence(R), 4 * slow) ** 2
    power /= np.diag(mean_covariance(estimate.T, 4 * slow, rho))[:-1, None]
    pvalues = fdtrc(slow, 3 * slow, power[:slow].mean(0) / (power[slow:].mean(0) + 1e-300))
    return [BEYOND] if pvalues.min() < DOUBT / len(R) else []
