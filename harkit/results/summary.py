"""The table of a fit, and the words that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.exceptions import InputError
from harkit.inference.testing import interval
from harkit.inference.weighting import j_test
from harkit.methods.method import Method
from harkit.methods.wald import Inference
from harkit.notes import Kind, Note
from harkit.results import render

COLUMNS = ["estimate", "se", "t", "critical", "pvalue", "lower", "upper"]
ROW_SETTINGS = ("K", "bandwidth", "rho")  # shown as columns when they differ between rows


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """A fit's table. It prints as text, and renders as HTML in a notebook.

    Attributes
    ----------
    table
        A DataFrame of ``estimate``, ``se``, ``t``, the two-sided ``critical`` value of t,
        ``pvalue``, and the interval's ``lower`` and ``upper`` ends. Any setting that differs
        between rows follows.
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
    _labels: dict[str, str]

    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """A ``table`` environment with the notes under it. It needs the booktabs package.

        `caption` and `label` are LaTeX, and are not escaped. The default caption names the model.
        """
        return render.latex(self._heading, self._cells(), self.notes, caption, label)

    def to_html(self) -> str:
        """An HTML fragment."""
        return render.html(self._heading, self._cells(), self.notes)

    def __repr__(self) -> str:
        return render.text(self._heading, self._cells(), self.notes)

    def _repr_html_(self) -> str:
        return self.to_html()

    def _cells(self) -> list[list[str]]:
        return render.cells(self.table, self._labels)


def tabulate(
    names: Sequence[str], params: Array, rows: Sequence[Inference], level: float
) -> pd.DataFrame:
    """Test each parameter against zero."""
    alpha, records = 1 - level, []
    for name, value, row in zip(names, params, rows, strict=True):
        result, se = row.test(np.array([value]), "two-sided", name), np.sqrt(row.cov[0, 0])
        critical, ends = result.critical_value(alpha), interval(row, value, alpha)
        records.append([value, se, result.statistic, critical, result.pvalue, *ends])
    return pd.DataFrame(np.reshape(records, (-1, len(COLUMNS))), list(names), COLUMNS)


def summarise(
    table: pd.DataFrame,
    notes: Sequence[Note],
    heading: Sequence[str],
    method: Method,
    rows: Sequence[Inference],
    level: float,
    own_samples: bool,
) -> Summary:
    """Add the settings to a table, and say what was done. Rows may have `own_samples`."""
    first, *others = settings = [row.settings for row in rows]
    shared = {k: v for k, v in first.items() if all(used.get(k) == v for used in others)}
    for key in ROW_SETTINGS:
        if key in first and key not in shared:
            table[key] = [used[key] for used in settings]
    if own_samples and shared != first:
        words = f"In row {table.index[0]}: {method.describe(first)}"
    else:
        words = method.describe(shared)
    law, *other_laws = dict.fromkeys(row.reference for row in rows)
    words += f" Reference law: {'one for each row' if other_laws else law}."
    labels = {
        "se": "std. error",
        "t": "t" if method.has_pvalue else "S",
        "critical": f"{100 * (1 - level):g}% crit.",
        "pvalue": "p-value",
        "lower": f"{100 * level:g}% lower",
        "upper": f"{100 * level:g}% upper",
    }
    above = [str(note) for note in notes if note.kind is Kind.FINDING]
    below = [str(note) for note in notes if note.kind is not Kind.FINDING]
    return Summary(table, tuple(below), (*heading, f"Method: {method!r}. {words}", *above), labels)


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
