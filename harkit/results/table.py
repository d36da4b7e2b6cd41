"""Several fits side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError, check_choice, lists_its_options
from harkit.notes import Kind
from harkit.options import check_flags, check_level, check_whole, listed
from harkit.results import render
from harkit.results.fit import Fit
from harkit.results.summary import Summary, describe_method, tabulate
from harkit.results.tex import Cells

STATISTICS = ["estimate", "se", "pvalue", "lower", "upper"]
LEGENDS = {
    "interval": "{level:g}% intervals in square brackets",
    "pvalue": "p-values of two-sided tests of zero",
    "se": "standard errors in round brackets, whose critical values may be far from 1.96",
    "t": "t statistics, whose critical values may be far from 1.96",
}


@dataclass(frozen=True, eq=False, repr=False)
class Table(Summary):
    """A `Summary` with a column for each fit."""

    _grid: Cells

    def to_frame(self) -> pd.DataFrame:
        """The numbers unrounded: a row for each parameter and statistic, a column for each fit.

        Its ``attrs["methods"]`` gives each column's method and smoothing, in words.
        """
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
    notes: bool = True,
) -> Table:
    """Set several fits side by side, as a paper prints them.

    There are no stars. Each fit's method has its own critical values, which a reader who looks for
    t > 1.96 would undo, so the table shows intervals or p-values. Under it go each fit's test with
    its smoothing, and the cautions about the rows that are shown. Where those rows have different
    samples, as horizons do, the number of observations is a range.

    Parameters
    ----------
    fits : list or dict of Fit
        The keys of a dict head the columns, which are otherwise (1), (2), …
    show : {"interval", "pvalue", "se", "t"}, or a list of them
        What goes under each estimate.
    level : float
        The coverage of the intervals.
    params : list or dict, optional
        The parameters to show, in order, or their groups as in `Fit.test`. A dict labels each.
    digits : int, optional
        Decimals. By default a row has enough for three digits of its narrowest margin of error.
    notes : bool
        False leaves only the method and its smoothing under the table.

    Returns
    -------
    Summary
        It prints as text and renders as HTML in a notebook. ``to_html()`` and ``to_latex()`` export
        it. ``to_frame()`` gives a DataFrame of the unrounded numbers, with each column's method and
        smoothing in ``attrs["methods"]``.

    Examples
    --------
    >>> import harkit as hk
    >>> fit = hk.ols("tbilrate ~ infl", hk.datasets.us_macro())
    >>> both = hk.table({"default": fit, "Newey–West": fit.using(hk.NeweyWest(lags=4))})
    >>> both.to_frame().loc["infl", "estimate"].round(3).to_dict()
    {'default': 0.534, 'Newey–West': 0.534}
    >>> print(both.to_frame().attrs["methods"]["default"])  # doctest: +ELLIPSIS
    Method: Calibrated(). Cosine test with K = 16. ...
    """
    fits, shown = _label_fits(fits), listed(show)
    for choice in shown:
        check_choice("statistic to show", choice, LEGENDS)
    check_level("level", level)
    check_flags(notes=notes)
    if digits is not None:
        check_whole("digits", digits, 0, 100)
    labels = _label_params(params, list(fits.values()))
    places = [[j for j, name in enumerate(fit._names) if name in labels] for fit in fits.values()]
    columns = list(zip(fits.values(), places, strict=True))
    tables = [
        tabulate(fit._names[rows], fit._params[rows], fit._infer(rows), fit.method, level)
        for fit, rows in columns
    ]

    numbers, grid = {}, [["", *map(str, fits)]]
    for name, label in labels.items():
        rows = [own.reindex([name])[STATISTICS + ["t"] * ("t" in shown)].iloc[0] for own in tables]
        numbers[name] = pd.DataFrame(dict(enumerate(rows)))
        lines = zip(*_entries(rows, shown, digits), strict=True)
        grid += [["" if i else label, *line] for i, line in enumerate(lines)]
    frame = pd.concat(numbers, names=["parameter", "statistic"]).set_axis(list(fits), axis=1)

    grid.append(["Observations", *(_observations(fit, rows) for fit, rows in columns)])
    for label, averaged in ("R²", False), ("Average R²", True):
        shares = [
            f._r_squared if (f._by_period is not None) == averaged else None for f, _ in columns
        ]
        if any(share is not None for share in shares):
            grid.append([label, *("" if share is None else f"{share:.3f}" for share in shares)])
    legend = "; ".join(LEGENDS[choice].format(level=100 * level) for choice in shown)
    heading = ("Estimates", f"Under each: {legend}")
    heads = list(map(str, fits))
    methods = [describe_method(f.method, f._infer(rows), f._sample.unit) for f, rows in columns]
    frame.attrs["methods"] = dict(zip(heads, methods, strict=True))
    said = [
        _said(fit, rows, method, named=params is not None) if notes else [method]
        for (fit, rows), method in zip(columns, methods, strict=True)
    ]
    return Table(frame, _grouped(heads, said), heading, {}, 0, grid)


def _label_fits(fits: Any) -> dict[Any, Fit]:
    if not isinstance(fits, Mapping):
        several = fits if isinstance(fits, list | tuple) else [fits]
        fits = {f"({i})": fit for i, fit in enumerate(several, 1)}
    strangers = [type(fit).__name__ for fit in fits.values() if not isinstance(fit, Fit)]
    if strangers or not fits:
        raise InputError(
            f"`fits` must be a list or dict of harkit fits, but holds {(strangers or ['none'])[0]}."
            " Pass a result of statsmodels through hk.from_statsmodels first."
        )
    return dict(fits)


def _label_params(params: Any, fits: list[Fit]) -> dict[str, str]:
    """The label of each row, by its parameter's name. A group gives a row for each member."""
    known = {name: name for fit in fits for name in fit._estimate.names}
    if params is None:
        return known
    labels = {}
    for name in listed(params):
        label, found = str(params[name] if isinstance(params, Mapping) and params else name), False
        for names in (fit._estimate.known_as for fit in fits if isinstance(name, str)):
            for member, j in names.members(name).items():
                labels[names.exact[j]], found = ".".join(member.of(label)), True
        if not found:
            check_choice("parameter", name, known)
    return labels if isinstance(params, Mapping) else {name: name for name in labels}


def _observations(fit: Fit, rows: list[int]) -> str:
    """The number behind the rows that are shown, or its range."""
    counts = fit._counts(fit._mask(rows) if rows else None)
    return "–".join(dict.fromkeys(f"{count:,}" for count in (min(counts), max(counts))))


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
            "t": f"t = {row['estimate'] / row['se']:z.2f}",
        }
        absent = [choice != "interval" and np.isnan(row["se"]) for choice in shown]
        lines = ("–" if gone else under[c] for c, gone in zip(shown, absent, strict=True))
        return [f"{row['estimate']:{style}}", *lines]

    return [cells(row) for row in rows]


def _said(fit: Fit, rows: list[int], method: str, named: bool) -> list[str]:
    """One fit's model, method and notes."""
    own = fit._report(rows, named) if rows else []
    return [fit._heading, method, *(str(note) for note in own if note.kind is not Kind.SAMPLE)]


def _grouped(heads: list[str], notes: Sequence[list[str]]) -> tuple[str, ...]:
    """Say once what several columns share.

    What all share comes first, where it cannot be read as part of one column's note.
    """
    columns: dict[str, list[str]] = {}
    for head, own in zip(heads, notes, strict=True):
        for note in dict.fromkeys(own):
            columns.setdefault(note, []).append(head)
    groups: dict[str, list[str]] = {}
    for note, sharing in columns.items():
        owners = "" if len(sharing) == len(heads) else f"{', '.join(sharing)}: "
        groups.setdefault(owners, []).append(note)
    return tuple(owners + " ".join(groups[owners]) for owners in sorted(groups, key=bool))
