"""Fama and MacBeth's estimator: a regression in each period, and the mean of the results."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array, least_squares
from harkit.estimate import Estimate
from harkit.exceptions import InputError, lists_its_options
from harkit.inputs.panels import Layout, PanelSample, panel_sample_of
from harkit.inputs.regressions import RegressionData
from harkit.inputs.sample import sample_of
from harkit.inputs.time import list_labels
from harkit.methods.method import Method
from harkit.models.linear import EXACT_FIT, redundant, regress, unless
from harkit.models.mean import estimate_mean
from harkit.models.panel import check_periods, read_panel
from harkit.notes import Kind, keeps_notes, record
from harkit.results.fit import Fit
from harkit.results.residuals import Dependent


@lists_its_options
@keeps_notes
def fama_macbeth(
    formula: str,
    data: Any,
    *,
    entity: Any = None,
    time: Any = None,
    weights: Any = None,
    method: Method | None = None,
    missing: str = "raise",
) -> Fit:
    r"""Regress across entities in each period, and estimate the mean of the coefficients.

    .. math:: b_t = (X_t'W_t X_t)^{-1} X_t'W_t\, y_t, \qquad \hat\beta = \bar b, \qquad
              g_t = b_t - \bar b

    Every period counts equally. `Classical` gives the customary standard errors, which take the
    b_t to be independent. No method allows for regressors that were themselves estimated, such
    as betas. `Fit.resid` is y − x'β̂ for each row, and `Fit.by_period` has each b_t and its R².

    A period with fewer rows than coefficients, or with collinear regressors, is too thin to fit.
    It is named in the summary and left out, with a warning unless `missing` says how:
    ``"drop"`` closes the gap, and ``"zero"`` keeps the spacing. If one column, such as a category
    that starts late, costs over a tenth of the periods, that warning is an error.

    Parameters
    ----------
    formula, data, entity, time, weights, method, missing
        As in `panel`, but with no instruments.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> firm, year = np.indices((50, 40)).reshape(2, -1)
    >>> x, u = np.random.default_rng(0).standard_normal((2, 2000))
    >>> firms = {"firm": firm, "year": 1981 + year, "x": x, "y": 0.5 * x + u}
    >>> fit = hk.fama_macbeth("y ~ x", firms, entity="firm", time="year")
    >>> print(f"{fit.params['x']:.1f}")
    0.5
    """
    read = read_panel(formula, data, entity, time, weights, missing)
    if read.Z is not None:
        raise InputError("fama_macbeth takes no instruments. Use hk.panel for a formula with them.")
    sample = read.sample
    assert isinstance(sample, PanelSample)
    slopes, rounding = period_slopes(read.y, read.X, sample.layout, read.weights)
    fitted, times = ~np.isnan(slopes[:, 0]), sample.periods
    _note_thin_periods(read, sample, fitted, missing)

    record("random walk", "Plot by_period, to see if the coefficient has changed.", Kind.ADVICE)
    by_period = _by_period(read, sample, slopes).loc[fitted]

    kept = times.used[fitted[times.places]]
    times, rows = sample_of(times.axis, kept, missing == "zero", 1), fitted[sample.layout.period]
    spaced = np.full((len(times.index), len(read.names)), np.nan)
    spaced[times.places] = slopes[fitted]
    estimate = estimate_fama_macbeth(spaced, rounding, read.names)
    used = panel_sample_of(sample.axis, sample.used[rows], times)
    dependent = Dependent(read.y[rows], (read.y - read.X @ estimate.params)[rows])
    title = f"{'' if weights is None else 'Weighted '}Fama–MacBeth regression of {read.response}"
    return Fit(
        estimate,
        method,
        title=title,
        sample=used,
        dependent=dependent,
        constant=read.constant,
        by_period=by_period,
    )


def _by_period(read: RegressionData, sample: PanelSample, slopes: Array) -> pd.DataFrame:
    """Each period's slopes, R² and count. Without an intercept, R² is not centred."""
    layout, weights = sample.layout, 1.0 if read.weights is None else read.weights
    period = layout.period

    def total(values: Array) -> Array:
        return np.bincount(period, weights * values, layout.T)

    residuals = read.y - np.einsum("ij,ij->i", read.X, slopes[period])
    with np.errstate(all="ignore"):
        means = total(read.y) / total(np.ones(len(period))) * (read.constant is not None)
        share = 1 - total(residuals**2) / total((read.y - means[period]) ** 2)
    table = pd.DataFrame(slopes, sample.periods.index, list(read.names))
    for name, column in (
        ("r_squared", np.where(share >= -1, share, np.nan)),
        ("nobs", layout.counts),
    ):
        table.insert(table.shape[1], name, column, allow_duplicates=True)
    return table


def period_slopes(
    y: Array, X: Array, layout: Layout, weights: Array | None = None
) -> tuple[Array, Array]:
    """Regress y (..., n) on X (..., n, k) within each period, giving (..., T, k).

    A period with too few rows, or with collinear regressors, gets NaN. How far rounding
    could typically move each slope, (..., k), comes second.
    """
    slopes = np.full((*y.shape[:-1], layout.T, X.shape[-1]), np.nan)
    rounding = np.zeros(slopes.shape)
    for periods, rows in layout.blocks():
        if rows.shape[1] >= X.shape[-1]:
            scale = 1.0 if weights is None else np.sqrt(weights[rows])[..., None]
            Y = scale * y[..., rows, None]
            fit = least_squares(scale * X[..., rows, :], Y)
            slopes[..., periods, :] = unless(fit.coefficients[..., 0], fit.collinear.any(-1))
            sizes = np.linalg.norm(fit.r_inverse, axis=-1) * np.linalg.norm(Y, axis=-2)
            rounding[..., periods, :] = EXACT_FIT * sizes * ~fit.collinear.any(-1, keepdims=True)
    return slopes, rounding.sum(-2) / np.maximum(np.count_nonzero(rounding, axis=-2), 1)


def estimate_fama_macbeth(slopes: Array, rounding: Array, names: tuple[str, ...]) -> Estimate:
    """The mean of slopes (..., T, k). A period that no replication could fit is a gap."""
    unfitted = np.isnan(slopes[..., 0])
    observed = np.asarray(~unfitted.reshape(-1, unfitted.shape[-1]).all(0))
    check_periods(int(observed.sum()))
    varies = np.fmax.reduce(slopes, axis=-2) - np.fmin.reduce(slopes, axis=-2) > rounding
    if varies.ndim == 1 and not varies.all():
        raise InputError(
            f"The coefficient of {names[varies.argmin()]!r} is the same in every period but for "
            "rounding error, so there is no variation to base a test on. Check that the outcome "
            'differs between entities. Demeaned data need no intercept: write "y ~ 0 + x".'
        )
    slopes = np.nan_to_num(slopes) * varies[..., None, :]  # in a stack, zeros count as a failure
    estimate = estimate_mean(slopes, names, None if observed.all() else observed)
    collinear = (unfitted & observed).any(-1)
    return replace(
        estimate,
        params=unless(estimate.params, collinear),
        troubles={**estimate.troubles, "collinear": collinear},
    )


def _note_thin_periods(
    read: RegressionData, sample: PanelSample, fitted: Array, missing: str
) -> None:
    """Name the periods that have rows and no fit. If none has a fit, refuse and say why."""
    counts, k = sample.layout.counts, len(read.names)
    if not fitted.any():
        reason = f"each has at most {counts.max()} rows, for {k} coefficients."
        if counts.max() >= k:
            X = read.X[sample.layout.period == counts.argmax()]
            try:
                regress(X, X[:, :1], read.names)
            except InputError as error:
                reason = f"every regressor must vary across entities within a period. {error}"
        raise InputError(f"No period can be fitted: {reason}")
    thin = sample.periods.index[~fitted & (counts > 0)]
    if not len(thin):
        return
    note = (
        f"Left out {len(thin):,} period{'s' * (len(thin) > 1)} too thin to fit, with fewer than "
        f"{k} rows or collinear regressors: {list_labels(thin[:10], len(thin))}."
    )
    if len(collinear := np.flatnonzero(~fitted & (counts >= k))):
        culprit = read.names[redundant(read.X[sample.layout.period == collinear[0]]).argmax()]
        cause = (
            f"In {list_labels(sample.periods.index[collinear[:1]])}, {culprit!r} adds nothing to "
            "the other regressors, as when a category is absent."
        )
        periods = int(np.count_nonzero(counts))
        if missing == "raise" and len(collinear) > max(periods / 10, 1):
            raise InputError(
                f"{len(collinear):,} of {periods:,} periods cannot be fitted. {cause} To use every "
                "period, leave out the categories and the intercept, and subtract from each "
                "variable its mean by period and category. To use only the others, pass "
                'missing="drop".'
            )
        note += f" {cause}"
    if missing == "raise":
        note += ' Pass missing="drop" to accept this, or missing="zero" to keep the spacing.'
    record("thin periods", note, Kind.WARNING if missing == "raise" else Kind.REMARK)
