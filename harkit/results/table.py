"""Several fits side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError, check_choice, lists_its_options
from harkit.notes import Kind, Note
from harkit.options import check_level, check_whole
from harkit.results import render
from harkit.results.fit import Fit
from harkit.results.summary import Summary
from harkit.results.tex import Cells

STATISTICS = ["estimate", "se", "pvalue", "lower", "upper"]
LEGENDS = {
    "interval": "{level:g}% intervals in square brackets",
    "pvalue": "p-values of two-sided tests of zero",
    "se": "standard errors in round brackets, whose critical values may be far from 1.96",
}


@dataclass(frozen=True, eq=False, repr=False)
class Table(Summary):
    """A `Summary` with a column for each fit."""

    _grid: Cells

    def to_frame(self) -> pd.DataFrame:
        """The numbers unrounded: a row for each parameter and statistic, a column for each fit."""
        return self.table.copy()

    def _cells(self) -> Cells:
        return self._grid


@lists_its_options
def table(
    fits: Any,
    *,
    show: str | Sequence[str] = "interval",
    level: float = 0.95,
    params: Sequence[str] | Mapping[str, str] | None = None,
    digits: int | None = None,
) -> Table:
    """Set several fits side by side, as a paper prints them.

    There are no stars. Each fit's method has its own critical values, which a reader who looks for
    t > 1.96 would undo, so the table shows intervals or p-values. Every fit's cautions go under it.

    Parameters
    ----------
    fits : list or dict of Fit
        The keys of a dict head the columns, which are otherwise (1), (2), …
    show : {"interval", "pvalue", "se"}, or a list of them
        What goes under each estimate.
    level : float
        The coverage of the intervals.
    params : list or dict, optional
        The parameters to show, in order. A dict gives each a label.
    digits : int, optional
        Decimals. By default a row has enough for three digits of its narrowest margin of error.

    Returns
    -------
    Summary
        It prints as text and renders as HTML in a notebook. ``to_html()`` and ``to_latex()`` export
        it, and ``to_frame()`` gives a DataFrame of the unrounded numbers.

    Examples
    --------
    >>> import harkit as hk
    >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
    >>> both = hk.table({"default": fit, "Newey–West": fit.using(hk.NeweyWest(lags=4))})
    >>> both.to_frame().loc["infl", "estimate"].round(3).to_dict()
    {'default': 0.534, 'Newey–West': 0.534}
    """
    fits = _label_fits(fits)
    shown: list[Any] = list(show) if isinstance(show, list | tuple) else [show]
    for choice in shown or [show]:
        check_choice("statistic to show", choice, LEGENDS)
    check_level("level", level)
    if digits is not None:
        check_whole("digits", digits, 0, 100)
    labels = _label_params(params, [name for fit in fits.values() for name in fit._names])
    tables, notes = zip(*(_shown(fit, labels, level) for fit in fits.values()), strict=True)

    numbers, grid = {}, [["", *map(str, fits)]]
    for name, label in labels.items():
        rows = [own.reindex([name])[STATISTICS].iloc[0] for own in tables]
        numbers[name] = pd.DataFrame(dict(enumerate(rows)))
        lines = zip(*_entries(rows, shown, digits), strict=True)
        grid += [["" if i else label, *line] for i, line in enumerate(lines)]
    frame = pd.concat(numbers, names=["parameter", "statistic"]).set_axis(list(fits), axis=1)

    grid.append(["Observations", *(f"{fit.nobs:,}" for fit in fits.values())])
    shares = [fit._r_squared for fit in fits.values()]
    if any(share is not None for share in shares):
        grid.append(["R²", *("" if share is None else f"{share:.3f}" for share in shares)])
    legend = "; ".join(LEGENDS[choice].format(level=100 * level) for choice in shown)
    heading = ("Estimates", f"Under each: {legend}")
    return Table(frame, _notes(fits, notes), heading, {}, grid)


def _label_fits(fits: Any) -> dict[Any, Fit]:
    if not isinstance(fits, Mapping):
        listed = fits if isinstance(fits, list | tuple) else [fits]
        fits = {f"({i})": fit for i, fit in enumerate(listed, 1)}
    strangers = [type(fit).__name__ for fit in fits.values() if not isinstance(fit, Fit)]
    if strangers or not fits:
        raise InputError(
            f"`fits` must be a list or dict of harkit fits, but holds {(strangers or ['none'])[0]}."
            " Pass a result of statsmodels through hk.from_statsmodels first."
        )
    return dict(fits)


def _label_params(params: Any, known: list[str]) -> dict[str, str]:
    if params is None:
        return {name: name for name in known}
    names = list(params) if isinstance(params, list | tuple | Mapping | pd.Index) else [params]
    for name in names or [params]:
        check_choice("parameter", name, dict.fromkeys(known))
    return {name: str(params[name]) if isinstance(params, Mapping) else name for name in names}


def _shown(fit: Fit, names: Mapping[str, str], level: float) -> tuple[pd.DataFrame, list[Note]]:
    return fit._report(level, [j for j, name in enumerate(fit._names) if name in names])


def _entries(rows: list[pd.Series], shown: list[str], digits: int | None) -> list[list[str]]:
    """For each fit, the cells of one parameter. They share their decimals."""
    margins = [(row["upper"] - row["lower"]) / 2 for row in rows]
    least = min((margin for margin in margins if 0 < margin < np.inf), default=1.0)
    if digits is not None:
        style = f"z.{int(digits)}f"
    else:
        style = f"z.{max(2 - int(np.floor(np.log10(least))), 0)}f" if 1e-6 < least < 1e9 else ".3e"

    def cells(row: pd.Series) -> list[str]:
        if np.isnan(row["estimate"]):
            return [""] * (1 + len(shown))
        pvalue = render.pvalue(row["pvalue"])
        under = {
            "interval": f"[{row['lower']:{style}}, {row['upper']:{style}}]",
            "pvalue": f"p < {pvalue[1:]}" if pvalue[0] == "<" else f"p = {pvalue}",
            "se": f"({row['se']:{style}})",
        }
        absent = [choice != "interval" and np.isnan(row[choice]) for choice in shown]
        lines = ("–" if gone else under[c] for c, gone in zip(shown, absent, strict=True))
        return [f"{row['estimate']:{style}}", *lines]

    return [cells(row) for row in rows]


def _notes(fits: Mapping[Any, Fit], notes: Sequence[list[Note]]) -> tuple[str, ...]:
    """Each fit's model, method and notes. What several columns share is said once.

    What all share comes first, where it cannot be read as part of one column's note.
    """
    columns: dict[str, list[str]] = {}
    for (head, fit), own in zip(fits.items(), notes, strict=True):
        said = [str(note) for note in own if note.kind not in (Kind.FINDING, Kind.SAMPLE)]
        for note in (fit._heading, f"Method: {fit.method!r}.", *said):
            columns.setdefault(note, []).append(str(head))
    groups: dict[str, list[str]] = {}
    for note, heads in columns.items():
        owners = "" if len(heads) == len(fits) else f"{', '.join(heads)}: "
        groups.setdefault(owners, []).append(note)
    return tuple(owners + " ".join(groups[owners]) for owners in sorted(groups, key=bool))
