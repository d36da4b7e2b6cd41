"""The rows in time order. Lags, gaps and trends read this axis and nothing else."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.exceptions import InputError, check_choice
from harkit.inputs.time.calendars import DAYS, Calendar, Integers, find_calendar

APART = 2**32  # positions beyond any lag: between entities, and before a row without a time


@dataclass(slots=True)
class Axis:
    """The rows of the input in time order. Rows without a time come last."""

    index: pd.Index
    dated: bool = False  # the labels are times, not just names for the rows
    order: Integers | None = None  # each row's place in the input; None if it was in order
    undated: int = 0  # how many rows lack a time
    positions: Integers | None = None  # each row's period; None if they are consecutive
    calendar: Calendar | None = None
    names: pd.Index | None = None  # the user's labels for rows without times, if there are any

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A calendar holds functions, so a pickle has it found again."""
        if self.calendar is None:
            return object.__reduce_ex__(self, protocol)
        return make_axis, (self.index,), (None, {"order": self.order})

    @property
    def known_labels(self) -> pd.Index | None:
        """What identifies the rows beyond this table: their times, or else their names."""
        return self.index if self.dated else self.names

    @property
    def unit(self) -> str:
        """The name of a period."""
        return "period" if self.calendar is None else self.calendar.unit

    @property
    def uneven(self) -> bool:
        """Whether there are times that follow no calendar."""
        return self.calendar is not None and self.calendar.advance is None

    @property
    def is_panel(self) -> bool:
        """Whether several entities' rows lie end to end."""
        return False

    def sort(self, values: Array) -> Array:
        """Values with a row for each row of the input, in time order."""
        return values if self.order is None else np.take(values.T, self.order, axis=-1).T

    def earlier(self, k: int) -> Integers:
        """For each row, the row that is k periods before it, or −1."""
        positions = np.arange(len(self.index)) if self.positions is None else self.positions
        wanted = positions - np.clip(k, -APART // 2, APART // 2)
        order = positions.argsort(kind="stable")
        found = order[positions[order].searchsorted(wanted).clip(max=len(positions) - 1)]
        return np.where(positions[found] == wanted, found, -1)

    def shift(self, values: Array, k: int) -> Array:
        """Values in time order, lagged k periods. They are NaN where that period has no row."""
        source = self.earlier(k)
        shifted = values[source].astype(float, copy=False)
        shifted[source < 0] = np.nan
        return shifted

    def elapsed(self, per: str | None = None) -> tuple[Array, str]:
        """The time of each dated row, in periods or in units of `per`, and the unit's name."""
        calendar = self.calendar
        if per is None and calendar is None:
            return np.arange(len(self.index)), "period"
        if per is not None:
            check_choice("per", per, DAYS)
        if calendar is None or (per is not None and calendar.days is None):
            raise InputError(
                f"per={per!r} needs dates, periods or years, but the times are "
                f"{'plain numbers' if calendar else 'not given'}. Pass dates as time=; numbers "
                "that count days or seconds convert with pandas.to_datetime(..., unit=, origin=)."
            )
        if per is None or calendar.days is None:
            return calendar.positions, calendar.unit
        return calendar.positions * (calendar.days / DAYS[per]), per

    def labels(self, periods: Integers) -> pd.Index:
        """The labels of any periods of a regular calendar, whether or not they have a row."""
        assert self.calendar and self.calendar.advance
        before = np.searchsorted(self.calendar.positions, periods, side="right") - 1
        return self.calendar.advance(before, periods - self.calendar.positions[before])

    def describe(self, rows: Integers) -> str:
        """The first few of some rows, for a message."""
        listed = list_labels(self.index[rows[:3]], len(rows))
        return listed if self.dated else f"row{'s' * (len(rows) > 1)} {listed}"


def make_axis(times: pd.Index) -> Axis:
    """Sort times, refuse repeats, and place each in its calendar."""
    absent = np.asarray(times.isna())
    order, undated = None, int(absent.sum())
    if undated or not times.is_monotonic_increasing:
        known = np.flatnonzero(~absent)
        order = np.concatenate([known[times[known].argsort()], np.flatnonzero(absent)])
    index = times if order is None else times[order]
    check_no_repeats(times.dropna() if undated else times)
    stated = isinstance(times, pd.DatetimeIndex) and times.freq is not None
    calendar = find_calendar(index[: len(index) - undated], stated)
    positions = None
    if 0 < calendar.absent < np.inf:
        far = calendar.positions[-1] + APART * np.arange(1, undated + 1)
        positions = np.append(calendar.positions, far)
    return Axis(index, True, order, undated, positions, calendar)


def check_no_repeats(times: pd.Index) -> None:
    """Refuse times that occur twice, and name the first."""
    if not times.is_unique:
        raise InputError(
            f"The time {list_labels(times[times.duplicated()][:1])} is repeated, but a series has "
            "one row a period. Remove the repeat, or pass a time= that tells the rows apart. For "
            "several entities, use hk.panel(formula, data, entity=, time=), or pass entity= to "
            "hk.local_projections."
        )


def check_stamps(absent: Array, times: pd.Index, used: Integers | None = None) -> None:
    """Refuse series that are missing only because they date the same periods differently.

    `absent` has a column for each series. `used` are the rows that a model could use as they are.
    """
    if not isinstance(times, pd.DatetimeIndex):
        return
    rows = np.flatnonzero(times.notna())
    rows = rows if used is None or not len(used) else rows[used[0] : used[-1] + 1]
    present, times = ~absent[rows][:, absent[rows].any(axis=0)], times[rows].tz_localize(None)
    enough = max(int(present.all(axis=1).sum()), 0 if used is None else len(used))
    for frequency in "YQMWD" if present.shape[1] > 1 else "":
        starts = np.flatnonzero(~times.to_period(frequency).duplicated())
        counts = np.add.reduceat(present, starts, dtype=np.int32)
        if counts.max() == 1 and counts.all(axis=1).sum() > enough:
            raise InputError(
                "The series date the same periods differently, such as by the last trading day and "
                f"by the last day{'' if enough else ', so they have no time in common'}. Convert "
                f'each with to_period("{frequency}") before they are joined, or merge the rows: '
                f'data.groupby(dates.to_period("{frequency}")).first().'
            )


def list_labels(first: pd.Index, count: int = 0) -> str:
    """Time labels as people write them; the first few, if there are `count` in all."""
    more = f" and {count - len(first):,} more" if count > len(first) else ""
    return ", ".join(map(_format, first)) + more


def _format(label: Any) -> str:
    if isinstance(label, pd.Timestamp) and label.time() == datetime.time():
        return str(label.date())
    return f"{label:.10g}" if isinstance(label, float) else str(label)
