"""Which rows are used: trimming the ends, and gaps inside the sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg.blas import dasum

from harkit.arrays import Array, count_observed
from harkit.errors import InputError, check_choice, quoted, warn
from harkit.inputs.calendars import Integers, calendar_labels
from harkit.inputs.limits import check_magnitudes, check_size
from harkit.inputs.timeline import Timeline, format_label, list_labels

MISSING = ("raise", "drop", "zero")


@dataclass(frozen=True, eq=False)
class Sample:
    """The rows behind a fit.

    Attributes
    ----------
    index
        The label of each row of the arrays, in time order.
    observed
        False at the gaps that ``missing="zero"`` filled with zeros; None if there are none.
    notes
        What was done to the data, in sentences for the summary.
    positions
        Where each observed row stood in the input; None if all rows are used as given.
    dated
        Whether the labels are times, not just names for the rows.
    periods
        If gaps were closed up, the number of each row's period in the calendar.
    """

    index: pd.Index
    observed: NDArray[np.bool_] | None = None
    notes: tuple[str, ...] = ()
    positions: Integers | None = None
    dated: bool = False
    periods: Integers | None = None

    @property
    def nobs(self) -> int:
        """The number of rows really observed."""
        return count_observed(len(self.index), self.observed)

    @property
    def rows(self) -> Integers:
        """For each observed row, its position in the input."""
        return np.arange(self.nobs) if self.positions is None else self.positions

    @property
    def span(self) -> str:
        """The first and last labels; empty if they would say nothing."""
        if not self.dated and self.positions is None:
            return ""
        span = f"{format_label(self.index[0])} to {format_label(self.index[-1])}"
        return span if self.dated else f"rows {span}"

    def take(self, values: Array) -> Array:
        """The sample's rows of a table that is in the order of the input, with zeros in gaps."""
        if self.positions is not None:
            values = np.take(values.T, self.positions, axis=-1).T
        return self.spread(values)

    def spread(self, values: Array) -> Array:
        """Put the observed rows at their places in the calendar, with zeros in the gaps."""
        if self.observed is None:
            return values
        check_size(len(self.index), values[0].size - 1)
        full = np.zeros((len(self.index), *values.shape[1:]), order="F")
        full[self.observed] = values
        return full


def whole_sample(timeline: Timeline) -> Sample:
    """Every row, in time order."""
    order = timeline.order
    moved = order is not None and (np.diff(order[: len(order) - timeline.undated]) < 0).any()
    notes = ("The rows were sorted by time.",) if moved else ()
    return Sample(timeline.index, None, notes, order, timeline.dated)


def choose_sample(
    values: Array, names: Sequence[str], timeline: Timeline, missing: str, factors: int = 1
) -> Sample:
    """Decide which rows of `values` (in the order of the input) to use, and how to treat gaps.

    `factors` is as in `check_magnitudes`.
    """
    check_choice("missing", missing, MISSING)
    whole = whole_sample(timeline)
    if timeline.periods is None and not (timeline.undated or timeline.uneven) and _ordinary(values):
        return whole

    absent, finite = np.isnan(values), np.isfinite(values)
    if timeline.order is not None:
        absent, finite = absent[timeline.order], finite[timeline.order]
    used = np.flatnonzero(~absent.any(axis=1))
    _check_usable(used, absent, finite, names, timeline)
    rows = used if timeline.order is None else timeline.order[used]
    check_magnitudes([np.abs(column[rows]).max() for column in values.T], names, factors)
    notes = [*whole.notes, *_trimmed(used, len(values))]
    if timeline.uneven:
        notes.append("The times are unevenly spaced; the rows are treated as consecutive periods.")
        if missing == "zero":
            warn('The times follow no regular calendar, so missing="zero" cannot fill their gaps.')

    inside = np.arange(used[0], used[-1] + 1)
    periods = inside if timeline.periods is None else timeline.periods[inside]
    length = int(periods[-1] - periods[0]) + 1
    gaps = []
    if len(used) < len(inside):
        rows = inside[absent[inside].any(axis=1)]
        culprits = _marked(names, absent[rows].any(axis=0))
        verb = "is" if len(culprits) == 1 else "are"
        gaps.append(
            f"{quoted(culprits)} {verb} missing inside the sample ({timeline.describe(rows)})"
        )
        if missing == "raise":
            raise InputError(
                f'{gaps[0]}. Pass missing="drop" to close the gap, or missing="zero" to keep the '
                "spacing."
            )
    if length > len(inside):
        gaps.append(_holes(timeline.index[inside], periods))
        if missing == "raise":
            warn(
                f"{gaps[-1]}, so rows on either side are treated as neighbours. Pass "
                'missing="zero" to keep the spacing, or missing="drop" to accept this.'
            )

    index, observed = timeline.index[used], None
    if gaps and missing == "zero":
        check_size(length, len(names) - 1, 'The gaps are too long to fill: pass missing="drop".')
        observed = np.zeros(length, dtype=bool)
        observed[periods[used - used[0]] - periods[0]] = True
        index = timeline.index[inside]
        if length > len(inside):
            index = calendar_labels(index, periods, periods[0] + np.arange(length))
    outcome = "the gap was closed up" if observed is None else "zero scores keep the spacing"
    notes += [f"{gap}; {outcome}." for gap in gaps]
    positions = whole.positions if len(used) == len(values) else whole.rows[used]
    closed = periods[used - used[0]] if gaps and observed is None else None
    return Sample(index, observed, tuple(notes), positions, timeline.dated, closed)


def _ordinary(values: Array) -> bool:
    """Whether every column is finite and far from the limits of magnitude, judged in one pass."""
    sizes = list(map(dasum, values.T))
    return sum(sizes) < 1e40 and min(sizes) > 1e-35  # the sum is NaN if any value is


def _check_usable(
    used: Integers, absent: np.ndarray, finite: np.ndarray, names: Sequence[str], timeline: Timeline
) -> None:
    if not len(used):
        empty = _marked(names, absent.all(axis=0))
        raise InputError(
            f"There are no observations: every value of {quoted(empty)} is missing."
            if empty
            else f"There are no observations: every row has a missing value in {quoted(names)}."
        )
    if not (clean := (finite | absent.any(axis=1, keepdims=True)).all(axis=0)).all():
        j = int(clean.argmin())
        raise InputError(
            f"{names[j]!r} is infinite ({timeline.describe(used[~finite[used, j]])}). Look for a "
            "division by zero or the log of zero, or set those values to NaN."
        )
    if timeline.order is not None and used[-1] >= len(absent) - timeline.undated:
        raise InputError(
            f"The time label is missing in row {timeline.order[used[-1]]} (counting from 0), "
            "which has data. Fill it in or remove the row."
        )


def _marked(names: Sequence[str], marks: Any) -> list[str]:
    return list(dict.fromkeys(compress(names, marks)))


def _trimmed(used: Integers, rows: int) -> list[str]:
    ends = {"start": used[0], "end": rows - 1 - used[-1]}
    cuts = [f"{n:,} row{'s' * int(n > 1)} at the {end}" for end, n in ends.items() if n]
    return [f"Trimmed for missing values: {' and '.join(cuts)}."] if cuts else []


def _holes(times: pd.Index, periods: Integers) -> str:
    count = int(periods[-1] - periods[0]) + 1 - len(periods)
    before = periods[:-1][np.diff(periods) > 1][:3]
    first = np.setdiff1d(before[:, None] + [1, 2, 3], periods)[: min(count, 3)]
    listed = list_labels(calendar_labels(times, periods, first), count)
    return f"The calendar has a hole: no row for {listed}"
