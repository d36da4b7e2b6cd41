"""Which rows are used: trimming the ends, and gaps inside the sample."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harkit.arrays import Array, count_observed
from harkit.exceptions import InputError, check_choice, quoted
from harkit.inputs.limits import check_filled, check_magnitudes, check_size
from harkit.inputs.time import Axis, Integers, check_stamps, list_labels
from harkit.notes import Kind, record, warn

MISSING = ("raise", "drop", "zero")
# The usual codes for "missing".
_CODE = re.compile(
    r"-9|-?9\.?9+(\.9+)?|-?8{3,}|-(66+|77+|88|99+[78]|999.25|3276[78])|65535"
    r"|-?(9.96921e\+36|3.402823e\+38|1e\+[23]\d)"
)


@dataclass(eq=False, slots=True)
class Sample:
    """The rows behind a fit."""

    index: pd.Index  # the label of each row of the arrays, in time order
    axis: Axis  # of all the rows that were given
    observed: NDArray[np.bool_] | None = None  # False at gaps that were filled with zeros
    positions: Integers | None = None  # each observed row's place in the input; None if as given
    kept: Integers | None = None  # each observed row's place on the axis; None if all are used
    times: "Sample | None" = None  # a panel's periods, which alone have gaps

    @property
    def periods(self) -> "Sample":
        """The periods in which there are scores."""
        return self.times or self

    @property
    def places(self) -> Integers:
        """For each observed row, its position among the rows and the gaps."""
        return np.arange(self.nobs) if self.observed is None else np.flatnonzero(self.observed)

    @property
    def nobs(self) -> int:
        """The number of rows really observed."""
        return count_observed(len(self.index), self.observed)

    @property
    def rows(self) -> Integers:
        """For each observed row, its position in the input."""
        return np.arange(self.nobs) if self.positions is None else self.positions

    @property
    def used(self) -> Integers:
        """For each observed row, its position on the axis."""
        return np.arange(self.nobs) if self.kept is None else self.kept

    @property
    def span(self) -> str:
        """The first and last labels; empty if they would say nothing."""
        if self.times is not None:
            N = 1 + np.count_nonzero(np.diff(self.index.codes[0]))  # type: ignore[attr-defined]
            entities = f"{N:,} entit{'y' if N == 1 else 'ies'}"
            return f"{entities}, {self.times.nobs:,} periods from {self.times.span}"
        if not self.axis.dated and self.positions is None:
            return ""
        span = f"{list_labels(self.index[:1])} to {list_labels(self.index[-1:])}"
        return span if self.axis.dated else f"rows {span}"

    @property
    def unit(self) -> str:
        """The name of the step between scores, which is not the calendar's if gaps were closed."""
        own = self.periods
        ends = own.used[[0, -1]]
        first, last = ends if own.axis.positions is None else own.axis.positions[ends]
        is_even = not own.axis.uneven and last - first == len(own.index) - 1
        return own.axis.unit if is_even else "observation"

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


def whole_sample(axis: Axis) -> Sample:
    """Every row, in time order."""
    order = axis.order
    if order is not None and (np.diff(order[: len(order) - axis.undated]) < 0).any():
        record("sorted", "The rows were sorted by time.", Kind.SAMPLE)
    return Sample(axis.index, axis, positions=order)


def sample_of(axis: Axis, used: Integers, keep_spacing: bool, columns: int) -> Sample:
    """Some rows of an axis, with the gaps between them closed or kept for so many columns."""
    positions = axis.order if len(used) == len(axis.index) else whole_sample(axis).rows[used]
    periods = used if axis.positions is None else axis.positions[used]
    length, inside = int(periods[-1] - periods[0]) + 1, np.arange(used[0], used[-1] + 1)
    if not keep_spacing or length == len(used):
        return Sample(axis.index[used], axis, None, positions, used)
    cure = 'The gaps are too long to fill: check the times, or pass missing="drop".'
    check_filled(len(used), length, columns, cure)
    observed = np.bincount(periods - periods[0]) > 0
    holes = length > len(inside)
    index = axis.labels(periods[0] + np.arange(length)) if holes else axis.index[inside]
    return Sample(index, axis, observed, positions, used)


def choose_sample(
    values: Array,
    names: Sequence[str],
    axis: Axis,
    missing: str,
    factors: int = 1,
    sources: Collection[tuple[str, Array]] | None = None,
    report_ends: bool = True,
) -> Sample:
    """Decide which rows of `values`, in the order of the axis, to use, and how to treat gaps.

    `factors` is as in `check_magnitudes`. If the values were computed from other columns, those
    are the `sources`, and it is they that are searched for codes that stand for "missing".
    """
    check_choice("missing", missing, MISSING)
    sizes = _sizes(values)
    ordinary = sum(sizes) < 1e40 and min(sizes) > 1e-35  # the sum is NaN if any value is
    if ordinary and axis.positions is None and not (axis.undated or axis.uneven):
        if sources is None:
            sources = [(names[j], values[:, j]) for j, size in enumerate(sizes) if size >= 9]
        warn_of_codes(sources)
        return whole_sample(axis)

    absent = np.isnan(values)
    used = np.flatnonzero(~absent.any(axis=1))
    if not len(used) or used[-1] - used[0] >= len(used):
        raw = [np.isnan(column) for _, column in sources or () if len(column) == len(values)]
        check_stamps(np.transpose(raw) if raw else absent, axis.index, used)
    check_usable(used, absent, np.isfinite(values), names, axis)
    check_magnitudes([np.abs(column[used]).max() for column in values.T], names, factors)
    own = ((name, column[used]) for name, column in zip(names, values.T, strict=True))
    whole_sample(axis)  # which notes any sorting
    warn_of_codes(own if sources is None else sources)
    if report_ends:
        _note_trimming(used, len(values))
    if axis.uneven:
        text = "The times are unevenly spaced; the rows are treated as consecutive periods."
        record("uneven", text, Kind.SAMPLE)
        if missing == "zero":
            text = 'The times follow no regular calendar, so missing="zero" cannot fill their gaps.'
            warn("uneven", text)
    _note_gaps(used, absent, names, axis, missing)
    return sample_of(axis, used, missing == "zero", len(names) - 1)


def _note_gaps(
    used: Integers, absent: Array, names: Sequence[str], axis: Axis, missing: str
) -> None:
    """Say what becomes of missing values and of holes in the calendar, or refuse the former."""
    inside = np.arange(used[0], used[-1] + 1)
    outcome = "zero scores keep the spacing" if missing == "zero" else "the gap was closed up"
    if len(used) < len(inside):
        rows = inside[absent[inside].any(axis=1)]
        culprits = _marked(names, absent[rows].any(axis=0))
        verb = "is" if len(culprits) == 1 else "are"
        gap = f"{quoted(culprits)} {verb} missing inside the sample ({axis.describe(rows)})"
        if missing == "raise":
            raise InputError(
                f'{gap}. Pass missing="drop" to close the gap, or missing="zero" to keep the '
                "spacing."
            )
        record("missing", f"{gap}; {outcome}.", Kind.SAMPLE)
    periods = inside if axis.positions is None else axis.positions[inside]
    if count := int(periods[-1] - periods[0]) + 1 - len(inside):
        first = np.setdiff1d(periods[:-1][np.diff(periods) > 1][:3, None] + [1, 2, 3], periods)
        listed = list_labels(axis.labels(first[: min(count, 3)]), count)
        gap = f"The calendar has a hole: no row for {listed}"
        if missing == "raise":
            warn(
                "hole",
                f"{gap}, so rows on either side are treated as neighbours. Pass "
                'missing="zero" to keep the spacing, or missing="drop" to accept this.',
            )
        else:
            record("hole", f"{gap}; {outcome}.", Kind.SAMPLE)


def warn_of_codes(columns: Iterable[tuple[str, Array]]) -> None:
    """Warn of values such as −99.99 that lie far from the rest of their column."""
    for name, column in columns:
        for extreme in np.fmin.reduce(column), np.fmax.reduce(column):
            if _CODE.fullmatch(code := f"{extreme:.7g}"):
                rest = column[np.isfinite(column) & (column != extreme)]
                distinct = np.unique(rest)  # a file may use several codes
                codes = [v for v in (*distinct[:2], *distinct[-2:]) if _CODE.fullmatch(f"{v:.7g}")]
                rest = rest[~np.isin(rest, codes)]
                if len(rest) and np.abs(rest - extreme).min() > 3 * rest.std():
                    warn(
                        "missing code",
                        f"{name!r} holds {code}, far from its other values. If that is a code for "
                        f"a missing value, read the file with na_values=[{code}].",
                    )


def _sizes(values: Array) -> list[float]:
    """The largest magnitude in each column. A long table is not copied."""
    if len(values) < 4096:
        return np.maximum.reduce(np.abs(values)).tolist()
    return np.maximum(values.max(axis=0), -values.min(axis=0)).tolist()


def check_usable(
    used: Integers, absent: np.ndarray, finite: np.ndarray, names: Sequence[str], axis: Axis
) -> None:
    """Refuse a sample with no rows, or one whose rows hold an infinity or lack a time."""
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
            f"{names[j]!r} is infinite ({axis.describe(used[~finite[used, j]])}). Look for a "
            "division by zero or the log of zero, or set those values to NaN."
        )
    if axis.order is not None and used[-1] >= len(absent) - axis.undated:
        raise InputError(
            f"The time label is missing in row {axis.order[used[-1]]} (counting from 0), "
            "which has data. Fill it in or remove the row."
        )


def _marked(names: Sequence[str], marks: Any) -> list[str]:
    return list(dict.fromkeys(compress(names, marks)))


def _note_trimming(used: Integers, rows: int) -> None:
    ends = {"start": used[0], "end": rows - 1 - used[-1]}
    if cuts := [f"{n:,} row{'s' * int(n > 1)} at the {end}" for end, n in ends.items() if n]:
        record("trimmed", f"Trimmed for missing values: {' and '.join(cuts)}.", Kind.SAMPLE)
