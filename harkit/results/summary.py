"""The table of a fit, and the words that go with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.exceptions import InputError
from harkit.inference.testing import interval
from harkit.inference.weighting import j_test
from harkit.laws.maximum import Family
from harkit.methods.method import Method
from harkit.methods.wald import Inference
from harkit.notes import Kind, Note
from harkit.results import render

COLUMNS = ["estimate", "se", "t", "critical", "pvalue", "lower", "upper"]
ROW_SETTINGS = ("K", "bandwidth", "rho")  # shown as columns when they differ between rows
ONE_SIDED = "one-sided"  # the code of a note that says that the model's test is meant to be


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A fit's table. It prints as text, and renders as HTML in a notebook.

    Attributes
    ----------
    table
        A DataFrame of ``estimate``, ``se``, ``t``, the ``critical`` value of t, ``pvalue``, and the
        interval's ``lower`` and ``upper`` ends. Clark and West's test adds ``one_sided``, its
        p-value. Any setting that differs between rows follows.
    notes : tuple of str
        What was done to the data, and what to beware of. The cautions among them are also printed
        with a test, a comparison and a table of several fits.

    Examples
    --------
    >>> import harkit as hk
    >>> summary = hk.ols("tbilrate ~ infl", hk.datasets.us_macro()).summary()
    >>> summary.to_latex().splitlines()[0]
    '\\\\begin{table}'
    """

    table: pd.DataFrame
    notes: tuple[str, ...]
    _heading: tuple[str, ...]
    _labels: dict[str, str]  # of the columns that are printed
    _remarks: int  # how many of the notes are not cautions, and share a paragraph

    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """A ``table`` environment with the notes under it. It needs the booktabs package.

        `caption` and `label` are LaTeX, and are not escaped. The default caption names the model.
        """
        return render.latex(self._heading, self._cells(), self.notes, caption, label)

    def to_html(self) -> str:
        """An HTML fragment."""
        return render.html(self._heading, self._cells(), self._paragraphs())

    def __repr__(self) -> str:
        return render.text(self._heading, self._cells(), self._paragraphs())

    def _repr_html_(self) -> str:
        return self.to_html()

    def _cells(self) -> list[list[str]]:
        return render.cells(self.table, self._labels)

    def _paragraphs(self) -> list[str]:
        remarks = " ".join(self.notes[: self._remarks])
        return [remarks] * bool(remarks) + list(self.notes[self._remarks :])


class Range(NamedTuple):
    """A setting that differs between rows. It is formatted as a number is."""

    least: float
    most: float

    def __format__(self, style: str) -> str:
        return " to ".join(dict.fromkeys(format(end, style) for end in self))


def tabulate(
    names: Sequence[str] | pd.Index,
    params: Array,
    rows: Sequence[Inference],
    method: Method,
    level: float,
    alternative: str = "two-sided",
    family: Family | None = None,
) -> pd.DataFrame:
    """Test each parameter against zero, allowing for the others if they are a `family`."""
    alpha, records = 1 - level if family is None else method.level_of_each(family, 1 - level), []
    for name, value, row in zip(names, params, rows, strict=True):
        result, se = row.test(np.array([value]), alternative, name), np.sqrt(row.cov[0, 0])
        critical, ends = result.critical_value(alpha), interval(row, value, alpha, alternative)
        records.append([value, se, result.statistic, critical, result.pvalue, *ends])
    table = pd.DataFrame(np.reshape(records, (-1, len(COLUMNS))), list(names), COLUMNS)
    return table.assign(pvalue=family.levels(table["pvalue"].to_numpy())) if family else table


def summarise(
    table_for: Callable[[str], pd.DataFrame],
    notes: Sequence[Note],
    heading: Sequence[str],
    method: Method,
    rows: Sequence[Inference],
    level: float,
    alternative: str,
    simultaneous: bool,
) -> Summary:
    """The table for an alternative, with its settings and with what was done."""
    table, settings = table_for(alternative), [row.settings for row in rows]
    labels = {
        "estimate": "estimate",
        "se": "std. error",
        "t": "t" if method.has_pvalue else "S",
        "critical": f"{100 * (1 - level):g}% crit.",
        "pvalue": "p-value" if alternative == "two-sided" else "one-sided p",
        "lower": f"{100 * level:g}% lower",
        "upper": f"{100 * level:g}% upper",
    }
    meant_one_sided = any(note.code == ONE_SIDED and not note.rows for note in notes)
    if meant_one_sided and alternative == "two-sided" and method.has_pvalue:
        table["one_sided"] = table_for("greater")["pvalue"]
        ends = {end: labels.pop(end) for end in ("lower", "upper")}
        labels |= {"pvalue": "two-sided p", "one_sided": "one-sided p"} | ends
    for key in ROW_SETTINGS:
        if len(set(values := [used.get(key, np.nan) for used in settings])) > 1:
            table[key] = values
            labels |= {} if key in method.unused_settings else {key: key}
    said = []
    if simultaneous:
        said.append("Each p-value and interval allows for the other rows (max-t).")
    if alternative != "two-sided":
        said.append(f"The tests are one-sided: is the parameter {alternative} than zero?")
    remarks = len(said) + sum(note.kind < Kind.CAUTION for note in notes)
    return Summary(table, (*said, *map(str, notes)), tuple(heading), labels, remarks)


def describe_method(method: Method, rows: Sequence[Inference], unit: str) -> str:
    """The method, the test and its smoothing, in words."""
    alike: dict[Any, list[dict[str, Any]]] = {}
    for settings in (row.settings for row in rows):
        key = tuple((name, isinstance(value, str) and value) for name, value in settings.items())
        alike.setdefault(key, []).append(settings)

    def shared(values: list[Any]) -> Any:
        return values[0] if len(set(values)) == 1 else Range(min(values), max(values))

    each = ({name: shared([s[name] for s in own]) for name in own[0]} for own in alike.values())
    words = " In other rows: ".join(method.describe({**own, "unit": unit}) for own in each)
    laws = list(dict.fromkeys(row.reference for row in rows))
    law = "one for each row" if len(laws) > 1 else "".join(laws)
    return f"Method: {method!r}. {words}".rstrip() + f" Reference law: {law}." * bool(law)


def j_note(estimate: Estimate, method: Method) -> list[Note]:
    """The J test in words, if there is one."""
    if estimate.structure.overidentification is None:
        return []
    try:
        result = j_test(estimate, method)
    except InputError as error:
        return [Note("J test", f"No J test. {error}")]
    text = (
        f"J test that {result.hypothesis}: J = {result.statistic:.3f}, p-value "
        f"{render.pvalue(result.pvalue)} by {result.reference}."
    )
    return [Note("J test", text)]
