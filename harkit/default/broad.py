"""The prior over many shapes: the p-value is the average of those that the shapes imply."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from harkit.arrays import Array, per_matrix, sandwich, times, transpose, whitening
from harkit.default import constants as c
from harkit.default.findings import Findings
from harkit.default.posterior import Posterior, fit_shapes
from harkit.default.prior import CosineTest, Prior
from harkit.default.ratios import Exposure, degrees_of_freedom, effective_terms, exposure
from harkit.default.root import without_gaps
from harkit.default.separation import separate, separation
from harkit.default.shapes import autoregressive, frequencies
from harkit.default.stretched import Stretched, stretched
from harkit.laws.law import Law
from harkit.laws.standard import ScaledF, hotelling
from harkit.laws.tails import regression_tail
from harkit.methods.wald import Directional, Wald, blend
from harkit.notes import Note
from harkit.regression import Errors
from harkit.variance.bases import cosine_projections


@dataclass(frozen=True)
class BroadPrior(Prior):
    """The shapes' prior probabilities, times their steepness to the power `exponent`."""

    exponent: float
    allowance: str
    models_errors = True

    def infer_rows(self, test: CosineTest, errors: Errors) -> list[Wald]:
        rows = _Rows(self, test, errors)
        return [_Row(rows, j) for j in range(test.cov.shape[-1])]

    def infer(self, test: CosineTest, views: list[Errors]) -> Wald:
        def given(errors: Errors) -> Wald:
            if errors.p == 1:
                return self.infer_rows(test._replace(cov=test.cov[..., 0]), errors)[0]
            kind, law = (Directional, series_law) if errors.several else (Wald, regression_law)
            return kind(test.cov, partial(law, self, test, errors), **test.settings)

        return blend(test.cov, [(e.share, given(e)) for e in views if np.any(e.share)])

    def describe(self, settings: Mapping[str, Any]) -> str:
        return self.allowance

    def weigh_shapes(self, errors: Errors, K: int) -> tuple[Posterior, Array]:
        """The fit of the shapes, which a regression's hypotheses share, and their probabilities."""
        regression = without_gaps(errors).regression
        posterior = regression.remember(
            ("shapes", K), lambda: fit_shapes(separate(regression.residuals), regression.Z, K)
        )
        extra = c.MIXED_SERIES_EXPONENT * (errors.inferred or errors.several)
        return posterior, posterior.probabilities(self.exponent + extra)


@dataclass(frozen=True, eq=False)
class _Rows:
    """The laws of t² for some rows of one regression, which are worked out together.

    Under a shape, the variance is estimated by the cosine variance times its ratio. Where the fit
    hides part of the variance from the residuals, as a dummy for a few periods does, that part is
    taken from the shape itself. The law is Student's, with Satterthwaite's degrees of freedom.
    """

    prior: BroadPrior
    test: CosineTest
    errors: Errors

    @cached_property
    def solved(self) -> tuple[Stretched, Array, Findings]:
        """The laws side by side, their degrees of freedom, and the evidence."""
        errors, K = self.errors, self.test.K
        posterior, probabilities = self.prior.weigh_shapes(errors, K)
        shapes, q = posterior.shapes, posterior.q
        h, e = _weights(errors), transpose(errors.regression.residuals)

        def squares(some: Errors) -> list[Array]:
            own = h if some is errors else _weights(some)
            loads = exposure(some, own, K, shapes)
            fast = loads.transforms[..., q + 1 :] ** 2 @ transpose(posterior.fast_spectrum())
            measured = (cosine_projections(transpose(own * e), K) ** 2).mean(-2) * e.shape[-1]
            return [loads.true, loads.measured, fast, measured[..., None]]

        true, expected, fast, measured = errors.quadratic(("squares", K), squares)
        loads, measured = Exposure(true, expected), measured * per_matrix(self.test.gmm_factor)
        slow = loads.true[..., : q + 1] @ shapes.variances[:, : q + 1].T * posterior.scale
        with np.errstate(divide="ignore", invalid="ignore"):  # a stack may hold a failed fit
            visible, ratios = loads.visible[..., None], loads.ratios(shapes.variances)
            factors = visible * ratios + (1 - visible) * (slow + fast) / measured
            factors = np.maximum(factors, _unexplained(errors, h))
            own = degrees_of_freedom(h, e, K)[..., None]
            df = 1 / (visible**2 / own + (1 - visible**2) / posterior.df[..., None, None])
            laws = stretched(ScaledF(1, df), factors / self.test.shrink, probabilities)
        return laws, df, Findings.of(shapes, probabilities, loads)


@dataclass(frozen=True, eq=False)
class _RowLaw(Law):
    rows: _Rows
    j: int

    p, name = 1, "calibrated"

    def sf(self, W: Array | float) -> Array:
        (laws, df, _), row = self.rows.solved, np.s_[..., self.j, :]
        return Stretched(1, ScaledF(1, df[row]), laws.factors[row], laws.probabilities[row]).sf(W)

    def isf(self, alpha: float) -> Array:
        return self.rows.solved[0].isf(alpha)[..., self.j]


class _Row(Wald):
    def __init__(self, rows: _Rows, j: int):
        cov, settings = rows.test.cov[..., j, None, None], rows.test.settings
        super().__init__(cov, partial(_RowLaw, rows, j), **settings)
        self._rows, self._j = rows, j

    def notes(self) -> list[Note]:
        return self._rows.solved[2].notes(self._j)


def regression_law(prior: BroadPrior, test: CosineTest, errors: Errors) -> Law:
    """The law of W for p coefficients of one regression.

    It is the exact law under the AR(1) that fits, stretched by each shape's variance ratio over
    that of the AR(1).
    """
    (posterior, probabilities), K = prior.weigh_shapes(errors, test.K), test.K
    shapes, rho = posterior.shapes, posterior.mean_root()[..., 0]
    loads = exposure(errors, transpose(separate(errors.weights)), K, shapes)
    reference = autoregressive(rho[..., None], frequencies(shapes.starts, errors.nobs))
    factors = (loads.ratios(shapes.variances) / loads.ratios(reference)).mean(-2)
    # A draw averages over the p directions, so many restrictions need fewer.
    count = max(c.REGRESSION_DRAWS * test.draws // max(errors.p - 1, 2), c.LEAST_DRAWS)
    G = errors.regression.orthonormal[0]
    most_rows = min(G.shape[-2], c.LARGEST_COVARIANCE)
    tail = regression_tail(errors.weights, G, G, K, rho, count, most_rows)
    law = stretched(test.law, factors / test.shrink, probabilities[..., 0, :])
    return replace(law, tail=tail, shown=test.law.scale)


def series_law(prior: BroadPrior, test: CosineTest, errors: Errors, deviation: Array) -> Law:
    """The law of W for p series with a shape each, along the deviation (..., p) from the null.

    Hotelling's statistic splits into p independent steps, each testing one series given the slower
    ones. Dividing each step by its series' variance ratio restores that law, so one persistent
    series does not blunt the others.
    """
    (posterior, probabilities), K = prior.weigh_shapes(errors, test.K), test.K
    loads = exposure(errors, transpose(errors.weights), K, posterior.shapes)
    draws = max(test.draws // c.SERIES_DRAWS, c.LEAST_DRAWS)
    ratios = _drawn(loads.ratios(posterior.shapes.variances), probabilities, draws)
    # Separation sorts the series by how slow they look, so the quickest look calmer than they are.
    # Each is therefore given at least the geometric mean of the ratios, without the largest.
    second = np.sort(ratios, axis=-2)[..., -2:-1, :]
    typical = np.log(np.minimum(ratios, second)).mean(-2, keepdims=True)
    ratios = np.maximum(ratios, np.exp(typical))
    if errors.inferred:  # scores share their errors, and show only part of what is slow in them
        allowed = c.COMMON_RATIO_ON_NOISE - c.COMMON_RATIO_BIAS / errors.p
        common = np.exp(typical.mean(-1, keepdims=True)) / allowed
        ratios *= np.maximum(common, 1) ** c.COMMON_RATIO_POWER
    mix = separation(without_gaps(errors).regression.residuals)
    whitener = whitening(sandwich(mix, test.cov))[0]
    triangle = np.linalg.qr(whitener[..., ::-1]).R[..., ::-1, ::-1]  # lower, with the same square
    steps = times(triangle @ mix, deviation)[..., None] ** 2 / K
    earlier = steps.cumsum(-2) - steps
    corrected = np.expm1(np.log1p(steps / (1 + earlier) / ratios).sum(-2))
    with np.errstate(divide="ignore", invalid="ignore"):
        law = stretched(_hotelling(test, errors), steps.sum(-2) / corrected)
    return replace(law, shown=test.law.scale)


def _weights(errors: Errors) -> Array:
    """h (..., rows, T), with zeros at the gaps."""
    h = transpose(errors.weights)
    return h if errors.observed is None else h * errors.observed


def _unexplained(errors: Errors, h: Array) -> Array | float:
    """One less each row's first-stage R², (..., rows, 1), below which no variance ratio may fall.

    The weaker the instruments, the more the residuals are the regressor's and not the errors'.
    """
    regression = errors.regression
    if regression.instrumented is None:
        return 0.0
    whole = errors.rows @ regression.bread @ transpose(regression.regressors)
    return 1 - (h * h).sum(-1, keepdims=True) / (whole * whole).sum(-1, keepdims=True)


def _hotelling(test: CosineTest, errors: Errors) -> Law:
    """The F law, with fewer degrees of freedom if some periods count for more than others."""
    presence = errors.presence
    if presence is None and errors.inferred:  # the weights are unknown, but show in the series
        lengths = np.linalg.norm(separate(errors.regression.residuals), axis=-1)
        presence = lengths**c.PRESENCE_POWER
    presence = errors.observed if presence is None else presence
    if presence is None:
        return test.law
    terms = (test.law.df + errors.p - 1) * effective_terms(1.0 * presence, test.K) / test.K
    return hotelling(errors.p, np.fmax(terms, errors.p)[..., None])


def _drawn(values: Array, probabilities: Array, draws: int) -> Array:
    """Evenly spread draws (..., p, draws) of values (..., 1, S), with probabilities (..., p, S)."""
    p, S = probabilities.shape[-2:]
    values = np.broadcast_to(values, (*probabilities.shape[:-2], 1, S))
    order = np.argsort(values)
    apart = np.arange(probabilities[..., 0].size).reshape(*probabilities.shape[:-1], 1)
    cdfs = np.nan_to_num(np.take_along_axis(probabilities, order, -1)).cumsum(-1) + 2 * apart
    found = np.searchsorted(cdfs.ravel(), (np.arange(draws) + 0.5) / draws + 2 * apart) - S * apart
    shuffle = np.random.default_rng(0).permuted(np.tile(np.arange(draws), (p, 1)), axis=1)
    found = np.minimum(found, S - 1)[..., np.arange(p)[:, None], shuffle]
    return np.take_along_axis(np.take_along_axis(values, order, -1), found, -1)
