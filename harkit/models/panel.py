"""Panel regressions, with the scores summed within each period as Driscoll and Kraay do."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from harkit.arrays import Array, Mask, constant_column, count_observed
from harkit.estimate import Estimate
from harkit.exceptions import InputError, check_choice, lists_its_options, quoted
from harkit.inputs import caller_namespace, evaluate_formula
from harkit.inputs.names import INTERCEPT, term_of
from harkit.inputs.panels import Layout, PanelSample
from harkit.inputs.regressions import RegressionData
from harkit.inputs.time import list_labels
from harkit.methods.method import Method
from harkit.models.effects import EFFECTS, Effects
from harkit.models.first_stage import FirstStage
from harkit.models.iv import TWO_STAGE, LinearMoments, estimate_iv
from harkit.models.linear import ABSORBED, are_absorbed, redundant, unless
from harkit.models.ols import estimate_ols
from harkit.notes import Kind, keeps_notes, record, warn
from harkit.results.fit import Fit
from harkit.results.residuals import Dependent
from harkit.structures.linear import regression_of
from harkit.structures.panel import Panel

FEWEST_PERIODS = 4
WHY_ABSORBED = {
    "entity": "does not change over time within any entity",
    "time": "is the same for all entities in each period",
    "two-way": "is constant within entities or within periods, or is a sum of two such parts",
}


@lists_its_options
@keeps_notes
def panel(
    formula: str,
    data: Any,
    *,
    entity: Any = None,
    time: Any = None,
    effects: str = "entity",
    weights: Any = None,
    method: Method | None = None,
    missing: str = "raise",
) -> Fit:
    r"""Fit a panel regression whose errors may be correlated across entities and over time.

    .. math:: g_t = \sum_i w_{it}\, \tilde x_{it}\, e_{it}, \qquad
              \widehat{\operatorname{Var}}\,\hat\beta
              = T\,(\tilde X'W\tilde X)^{-1}\, \hat\Omega\, (\tilde X'W\tilde X)^{-1}

    A tilde marks regressors from which the effects have been removed. With `NeweyWest` these are
    Driscoll and Kraay's errors, without a small-sample factor. They need many periods, however
    many entities there are, and the T of every method counts periods. The panel may be unbalanced.

    Parameters
    ----------
    formula : str
        As in `ols`, or as in `iv` for two-stage least squares. ``lag(x)`` and ``x.diff()`` stay
        within an entity, and are missing where it has no row for the earlier period.
    data : DataFrame
        One row for each entity and time, in any order.
    entity, time : str or array_like, optional
        Columns, levels of the index, or the labels themselves. By default they are the two levels
        of the index, if its names or labels show which is time.
    effects : {"entity", "time", "two-way", "none"}
        Only ``"none"`` has an ``Intercept``. `Fit.fitted` includes the effects.
    missing : {"raise", "drop", "zero"}
        What to do with a period inside the sample that has no complete row, as in `ols`. Other
        rows with missing values are left out, and counted in the summary.
    weights, method
        As in `ols`.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> firm, year = np.indices((50, 40)).reshape(2, -1)
    >>> x, u = np.random.default_rng(0).standard_normal((2, 2000))
    >>> firms = {"firm": firm, "year": 1981 + year, "x": x, "y": firm + 0.5 * x + u}
    >>> fit = hk.panel("y ~ x", firms, entity="firm", time="year")
    >>> fit.params.round(1).to_dict()
    {'x': 0.5}
    """
    check_choice("effects", effects, EFFECTS)
    read = read_panel(formula, data, entity, time, weights, missing)
    return fit_panel(_without_redundant_products(read, effects), effects, method)


def read_panel(
    formula: str, data: Any, entity: Any, time: Any, weights: Any, missing: str
) -> RegressionData:
    """A regression whose sample is a `PanelSample`."""
    options = {"weights": weights, "entity": entity, "time": time, "context": caller_namespace()}
    read = evaluate_formula(formula, data, instruments=None, panel=True, **options)
    return read.regression(missing)


def fit_panel(read: RegressionData, effects: str, method: Method | None) -> Fit:
    """The fit of a regression on a `PanelSample`. Any effects replace its intercept."""
    sample = read.sample
    assert isinstance(sample, PanelSample)
    skip = int(effects != "none" and read.names[0] == INTERCEPT)
    names, instruments, layout = read.names[skip:], read.instruments[skip:], sample.layout
    if not names:
        raise InputError('The model has no regressors. Add one, or pass effects="none".')
    X, Z = read.X[:, skip:], None if read.Z is None else read.Z[:, skip:]
    estimate = estimate_panel(read.y, X, names, layout, effects, read.weights, Z, instruments)
    structure = estimate.structure
    assert isinstance(structure, Panel)
    rows = structure.rows

    record("period sums", "Scores are summed within each period (Driscoll–Kraay).")
    moments, labels, stages = rows.regressors, names, []
    if Z is not None:
        dummies = Effects(effects, layout.entity, layout.period, read.weights)
        moments, labels = within(Z, instruments, dummies)[0], instruments
        y = rows.regressors @ estimate.params + rows.residuals[:, 0]
        stage = FirstStage(y, rows.regressors, moments, names, labels, layout.observed, structure)
        stages.append(stage.announce())
    _warn_of_single_periods(X if Z is None else Z, moments, labels, sample, effects)

    residuals = rows.residuals[:, 0] / (1 if read.weights is None else np.sqrt(read.weights))
    kind = "regression" if Z is None else "two-stage least squares"
    title = f"{'Panel' if read.weights is None else 'Weighted panel'} {kind} of {read.response}"
    return Fit(
        estimate,
        method,
        title=f"{title}, with {EFFECTS[effects]}",
        sample=sample,
        diagnostics=tuple(stages),
        dependent=Dependent(read.y, residuals),
        constant=estimate.constant,
    )


def estimate_panel(
    y: Array,
    X: Array,
    names: tuple[str, ...],
    layout: Layout,
    effects: str,
    weights: Array | None = None,
    Z: Array | None = None,
    instruments: tuple[str, ...] = (),
) -> Estimate:
    """Regress y (..., n) on X (..., n, k) and the effects, by 2SLS if there are instruments Z."""
    check_periods(count_observed(layout.T, layout.observed))
    dummies = Effects(effects, layout.entity, layout.period, weights)
    df = len(layout.period) - len(names) - dummies.rank
    if df < 1:
        raise InputError(
            f"Too few observations: {len(layout.period):,} rows leave nothing over after "
            f"{dummies.rank:,} effects and the regressors. Use fewer of either."
        )
    constant = None if dummies.rank else constant_column(X if Z is None else Z)
    Y, absorbed = within(y[..., None], None, dummies)
    X, lost = within(X, names, dummies)
    if Z is None:
        rows = estimate_ols(Y[..., 0], X, names)
    else:
        Z, unused = within(Z, instruments, dummies)
        rows = estimate_iv(LinearMoments.of(Y[..., 0], X, Z, names), instruments, TWO_STAGE)
        lost = lost | unused
    demeaned = effects in ("entity", "two-way") or constant is not None
    return replace(
        Panel(regression_of(rows), layout, demeaned, df).summing(rows),
        params=unless(rows.params, absorbed | lost),
        constant=constant,
        troubles={**rows.troubles, "absorbed": absorbed | lost},
    )


def check_periods(periods: int) -> None:
    """Refuse a panel with too few periods."""
    if periods < FEWEST_PERIODS:
        raise InputError(
            f"Too few periods: there {'is' if periods == 1 else 'are'} {periods}, and at least "
            f"{FEWEST_PERIODS} are needed. These standard errors come from the variation between "
            "periods, however many entities there are. Check that `entity` and `time` are not "
            "swapped. A short panel needs errors clustered by entity, which harkit does not have."
        )


def within(values: Array, names: tuple[str, ...] | None, dummies: Effects) -> tuple[Array, Mask]:
    """Columns free of the effects and times √w, and whether the effects absorbed any of them.

    `names` is None for the dependent variable.
    """
    left = dummies.remove(values)
    absorbed = are_absorbed(values, left)
    if absorbed.ndim == 1 and absorbed.any():
        first = "the dependent variable" if names is None else repr(names[absorbed.argmax()])
        culprits = first if names is None else _some(np.array(names)[absorbed].tolist())
        cure = "Choose" if names is None else "Remove it, interact it with another, or choose"
        raise InputError(
            f"The {EFFECTS[dummies.kind]} absorb {culprits}: {first} "
            f"{WHY_ABSORBED[dummies.kind]}. {cure} other `effects`."
        )
    if dummies.weights is not None:
        left = left * np.sqrt(dummies.weights)[:, None]
    return left, absorbed.any(-1)


def _without_redundant_products(read: RegressionData, effects: str) -> RegressionData:
    """Drop what the effects make redundant in a term such as C(entity):t, which has no base level.

    Only those terms and the effects are compared, so no other coefficient moves.
    """
    sample = read.sample
    assert isinstance(sample, PanelSample)
    coded = [n for n in read.names if term_of(n) != n and n in (read.instruments or read.names)]
    products = {term for term in map(term_of, coded) if ":" in term}
    coded = [n for n in coded if any(f":{term_of(n)}:" in f":{term}:" for term in products)]
    if not coded:
        return read
    X = read.X[:, [read.names.index(name) for name in coded]]
    dummies = Effects(effects, sample.layout.entity, sample.layout.period)
    dropped = list(compress(coded, redundant(X, dummies.remove)))
    if not dropped or products - {term_of(name) for name in coded if name not in dropped}:
        return read  # a whole term is the user's to remove
    warn(
        "dropped products",
        f"Dropped {_some(dropped)}, which the {EFFECTS[effects]} and the other products "
        f"make redundant. The rest of {term_of(dropped[-1])!r} is relative to what was dropped.",
    )
    kept = [name not in dropped for name in read.names]
    instruments = [name not in dropped for name in read.instruments]
    return replace(
        read,
        X=read.X[:, kept],
        names=tuple(compress(read.names, kept)),
        Z=None if read.Z is None else read.Z[:, instruments],
        instruments=tuple(compress(read.instruments, instruments)),
    )


def _warn_of_single_periods(
    raw: Array, left: Array, names: tuple[str, ...], sample: PanelSample, effects: str
) -> None:
    """Warn of columns that the effects would absorb but for one period, and refuse if all are.

    `left` is `raw` without the effects. A period that holds a large share of it is the suspect.
    """
    layout, found = sample.layout, {}
    for j, name in enumerate(names):
        column = left[:, j] - left[:, j].mean() * (effects == "none")
        shares = np.bincount(layout.period, column * column)
        if name != INTERCEPT and shares.max() > shares.sum() / 3:
            rows = layout.period != shares.argmax()
            others, values = layout.take(rows), raw[rows, j, None]
            spread = Effects(effects, others.entity, others.period).remove(values)
            if np.ptp(spread) <= ABSORBED * np.abs(values).max():
                found[name] = list_labels(sample.periods.index[[int(shares.argmax())]])
    if not found:
        return
    message = (
        f"{_some(list(found))} {'varies' if len(found) == 1 else 'each vary'} in a single period"
        f"{f', {found[next(iter(found))]}' * (len(found) == 1)}. Least squares makes that period's "
        "score zero, so the standard error collapses and no test of such a coefficient is valid. "
        "Pool several periods, or use a package that clusters by entity."
    )
    if len(found) == len(set(names) - {INTERCEPT}):
        raise InputError(message)
    record("single period", message, Kind.WARNING, concerns=found)


def _some(names: list[str]) -> str:
    """The first few names, for a message."""
    return quoted(names[:3]) + f" and {len(names) - 3:,} more" * (len(names) > 3)
