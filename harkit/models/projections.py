"""Local projections: an impulse response from one regression for each horizon."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.errors import InputError, check_choice, lists_its_options
from harkit.inputs import Sample, caller_namespace, evaluate_formula
from harkit.inputs.formulas import Factor, Formula, Term, Variable, design_matrix, parse_formula
from harkit.inputs.names import INTERCEPT, term_of
from harkit.inputs.panels import PanelAxis, PanelSample
from harkit.inputs.regressions import Evaluated, RegressionData
from harkit.methods.method import Method
from harkit.models.effects import EFFECTS
from harkit.models.first_stage import FirstStage, weakest
from harkit.models.horizons import Design, Plan, absorber, estimate_horizon, join_horizons
from harkit.models.multipliers import check_multiplier
from harkit.models.panel import fit_panel
from harkit.results.fit import Fit, Note
from harkit.results.residuals import Dependent
from harkit.results.response import Response

LONG_HORIZON = 1 / 8  # of the sample: as far as the book's study of size goes


@lists_its_options
def local_projections(
    formula: str,
    data: Any,
    *,
    horizons: int | Sequence[int],
    impulse: str | None = None,
    lags: int = 0,
    outcome: str = "level",
    sample: str = "longest",
    entity: Any = None,
    effects: str | None = None,
    method: Method | None = None,
    time: Any = None,
    missing: str = "raise",
) -> Response:
    r"""Estimate the response of y to an impulse x, by one regression for each horizon.

    .. math:: y_{t+h} = \beta_h x_t + \gamma_h' w_t + u_{t,h}, \qquad h = 0, \dots, H

    The parameters ``h0``, ``h1``, … are the β. Each has the standard error, test and interval of
    its own regression, which ``fit.horizon(h)`` returns whole, as a `Fit`. Their correlations, and
    so joint tests and simultaneous bands, come from their influence series. ``fit.plot()`` draws
    the response, and ``resid`` and ``fitted`` have a column for each horizon.

    In a short sample of a persistent y the estimates are biased, and no method here corrects that.
    Tests then reject too often, most of all without controls, so give such a y some `lags`.

    Parameters
    ----------
    formula, data
        As in `ols`, or as in `iv` for two-stage least squares. The left side is y at time t.
    horizons : int or list of int
        H for all from 0 to H, or the horizons themselves.
    impulse : str, optional
        A regressor. By default it is the instrumented one, or else the first.
    lags : int
        Add this many lags of every variable as controls, y and any instruments included. Lags that
        add nothing, such as a trend's, are left out.
    outcome : {"level", "difference", "sum", "multiplier"}
        The left side: y(t+h); y(t+h) − y(t−1); y(t) + … + y(t+h); or that sum with the impulse
        summed likewise. With y(t−1) among the controls, the first two give the same response. A
        multiplier sums one regressor, so it refuses products of it and a second instrumented one.
    sample : {"longest", "common"}
        Every row that a horizon allows, or only the rows that all horizons allow.
    entity, effects
        For a panel, as in `panel`. Leads and lags stay within an entity. An index of entities and
        times makes the data a panel. One that could be of seasons and years gets a warning instead.
    method, time, missing
        As in `ols`. Leads and lags never reach across a gap.

    Examples
    --------
    >>> import harkit as hk
    >>> macro = hk.datasets.us_macro()
    >>> fit = hk.local_projections("unemp ~ tbilrate", macro, horizons=12, lags=4)
    >>> fit.params[["h0", "h12"]].round(2).tolist(), fit.horizon(12).nobs
    ([-0.1, 0.39], 187)
    """
    if effects is not None:
        check_choice("effects", effects, EFFECTS)
    context, panel = caller_namespace(), None if effects is None else True
    read = evaluate_formula(
        formula, data, instruments=None, panel=panel, entity=entity, time=time, context=context
    )
    axis, base = read.axis, _base_design(read)
    effects = effects or ("entity" if axis.is_panel else None)
    impulse = _choose_impulse(impulse, formula, read.formula, base, context)
    if outcome == "multiplier":
        check_multiplier(read, base, impulse)
    times = axis.times if isinstance(axis, PanelAxis) else axis
    plan = Plan.read(horizons, lags, outcome, sample, len(times.index))
    absorb = absorber(effects, axis.layout) if isinstance(axis, PanelAxis) else None

    fits: dict[int, Fit] = {}
    for h, design in zip(plan.horizons, plan.designs(base, impulse, axis, absorb), strict=True):
        try:
            own = _regression(design, read, missing, first=not fits)
            fits[h] = _fit_series(own) if effects is None else fit_panel(own, effects, None)
        except InputError as error:
            raise InputError(f"At horizon {h}: {error}{_cure(error, h, plan)}") from None

    joint = _joint_sample([fit._sample for fit in fits.values()], read, missing)
    periods, observed = _periods(joint)
    places = [
        np.unique(periods[np.searchsorted(joint.used, fit._sample.used)]) for fit in fits.values()
    ]
    estimates = [fit._estimate for fit in fits.values()]
    shown = plan.describe(base.response)
    if outcome == "multiplier":
        shown += f"\nper unit of {plan.describe(impulse)}"
    title = f"Local projections of {base.response} on {impulse}, outcome: {outcome}"
    return Response(
        join_horizons(plan.horizons, estimates, impulse, places, observed),
        method,
        title=title if effects is None else f"{title}, with {EFFECTS[effects]}",
        sample=joint,
        notes=_notes(fits, plan, base, impulse, int(observed.sum())),
        horizons=fits,
        outcome=shown,
    )


def _base_design(read: Evaluated) -> Design:
    """The formula's columns on every row, since a row may serve only as a lead or a lag."""
    formula, variables, n = read.formula, read.variables, len(read.axis.index)
    rows = complete = np.arange(n)
    if any(variable.coding is not None for variable in variables.values()):
        terms = formula.regressors + formula.instruments
        right = [variables[f.name].values for term in terms for f in term if f.name in variables]
        complete = np.flatnonzero(~np.isnan(np.hstack(right)).any(axis=1))
        if not len(complete):
            read.regression("drop")  # which names the variable that is never there

    def columns(terms: Sequence[Term]) -> dict[str, Array]:
        matrix, names = design_matrix(terms, variables, rows, complete)
        return dict(zip(names, matrix.T, strict=True))

    y, Z = variables[formula.response.name], formula.instruments
    return Design(y.name, y.values[:, 0], columns(formula.regressors), columns(Z) if Z else None)


def _choose_impulse(impulse: Any, text: str, formula: Formula, base: Design, context: Any) -> str:
    names = [name for name in base.X if name != INTERCEPT]
    if not names:
        raise InputError(f'The formula {text!r} has no impulse. Write it as "y ~ shock".')
    if impulse is not None:
        check_choice("impulse", impulse, names)
        return impulse
    terms = [term for term in formula.regressors if term and term not in formula.instruments]
    if not formula.instruments and max(map(len, terms)) > 1:  # products were moved to the end
        for plus in re.finditer(r"\+", text):
            with suppress(InputError):
                written = parse_formula(text[: plus.start()], context=context).regressors
                if early := [term for term in written if term in terms]:
                    terms = early
                    break
    first = ":".join(factor.name for factor in terms[0])
    made = [first] if first in names else [name for name in names if term_of(name) == first]
    if len(made) != 1:
        raise InputError(
            f"The first regressor, {first!r}, is not one column. Name the impulse, as in "
            f"impulse={names[-1]!r}."
        )
    return made[0]


def _regression(design: Design, read: Evaluated, missing: str, first: bool) -> RegressionData:
    """Choose a horizon's rows as any other regression's are chosen."""
    variables = {n: Variable(n, x[:, None]) for n, x in design.columns.items() if n != INTERCEPT}
    if first:  # the data's own columns are searched for codes that stand for "missing", once
        sources = {n: x for v in read.variables.values() for n, x in v.sources.items()}
        variables[design.response] = replace(variables[design.response], sources=sources)
    X, Z = (
        tuple(() if name == INTERCEPT else (Factor(name),) for name in columns or ())
        for columns in (design.X, design.Z)
    )
    formula = Formula(Factor(design.response), X, Z)
    return replace(read, formula=formula, variables=variables).regression(missing)


def _fit_series(read: RegressionData) -> Fit:
    y, X, names, observed = read.y, read.X, read.names, read.sample.observed
    estimate = estimate_horizon(y, X, names, read.Z, read.instruments, observed)
    title, notes = f"OLS regression of {read.response}", tuple[Note, ...]()
    if read.Z is not None:
        title = f"Two-stage least squares for {read.response}"
        notes = FirstStage(X, read.Z, names, read.instruments, observed).with_instruments()
    return Fit(estimate, None, title=title, sample=read.sample, notes=notes, dependent=Dependent(y))


def _cure(error: InputError, h: int, plan: Plan) -> str:
    if h or "is perfect" not in str(error) or len(plan.horizons) == 1:
        return ""
    return f" If it is meant to be, pass horizons=range(1, {plan.horizons[-1] + 1})."


def _joint_sample(samples: list[Sample], read: Evaluated, missing: str) -> Sample:
    """The rows that some horizon uses. As a rule they are the first horizon's."""
    some = np.full(len(read.axis.index), np.nan)
    for sample in samples:
        some[sample.used] = 1
    if np.nansum(some) == samples[0].nobs:
        return samples[0]
    design = Design("a variable", some, {INTERCEPT: some}, None)
    joint = _regression(design, read, "drop" if missing == "raise" else missing, first=False).sample
    return replace(joint, notes=samples[0].notes)


def _periods(sample: Sample) -> tuple[Array, Array]:
    """The period of each of a sample's rows, and which of all its periods have a row."""
    if isinstance(sample, PanelSample):
        return sample.layout.period, sample.layout.counts > 0
    observed = np.ones(sample.nobs, bool) if sample.observed is None else sample.observed
    return np.flatnonzero(observed), observed


def _notes(
    fits: dict[int, Fit], plan: Plan, base: Design, impulse: str, T: int
) -> tuple[Note, ...]:
    """What was regressed on what, on how many rows, and what to beware of."""
    (first, fit), H = next(iter(fits.items())), plan.horizons[-1]
    push = plan.describe(impulse) if plan.outcome == "multiplier" else f"{impulse}(t)"
    controls = list(dict.fromkeys(term_of(n) for n in base.X if n not in (impulse, INTERCEPT)))
    controls += [f"{plan.lags} lag{'s' * (plan.lags > 1)} of every variable"] * (plan.lags > 0)
    notes: list[Note] = [
        f"Row h is the coefficient of {push} in the regression of {plan.describe(base.response)}. "
        f"Controls: {', '.join(controls) or 'none'}."
    ]
    if fits[H].nobs != fit.nobs:
        notes.append(f"Observations: {fit.nobs:,} at h{first}, and {fits[H].nobs:,} at h{H}.")
    notes += [note for note in fit._notes if isinstance(note, str)]
    stages = {h: n for h, fit in fits.items() for n in fit._notes if isinstance(n, FirstStage)}
    if stages:
        notes.append(partial(weakest, stages))
    if LONG_HORIZON * (T + plan.lags + H * (plan.sample == "common") + 1) < H:
        notes.append(
            f"Caution: horizon {H} is more than an eighth of the {T:,} periods. If the response is "
            "persistent, estimates so far out are biased, and their intervals cover too seldom."
        )
    return tuple(notes)
