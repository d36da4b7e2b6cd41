"""The order of the rows in time, and their places in the calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from harkit.errors import InputError
from harkit.inputs.calendars import Integers, calendar_steps


@dataclass(slots=True)
class Timeline:
    """The rows of the input in time order. Rows without a time come last."""

    index: pd.Index
    dated: bool = False  # the labels are times, not just names for the rows
    order: Integers | None = None  # positions in the input; None if it was in order
    undated: int = 0  # how many rows lack a time
    periods: Integers | None = None  # each dated row's place in a calendar that has holes
    uneven: bool = False  # the times follow no calendar

    def describe(self, rows: Integers) -> str:
        """The first few of some rows, for a message."""
        listed = list_labels(self.index[rows[:3]], len(rows))
        return listed if self.dated else f"row{'s' * (len(rows) > 1)} {listed}"


def order_times(times: pd.Index) -> Timeline:
    """Sort time labels, refuse repeats, and find the holes in their calendar."""
    absent = np.asarray(times.isna())
    order, undated = None, int(absent.sum())
    if undated or not times.is_monotonic_increasing:
        known = np.flatnonzero(~absent)
        order = np.concatenate([known[times[known].argsort()], np.flatnonzero(absent)])
    index = times if order is None else times[order]
    check_no_repeats(times.dropna() if undated else times)
    steps = calendar_steps(index[: len(index) - undated])
    periods = None
    if steps is not None and (steps > 1).any():
        periods = np.concatenate([[0], np.cumsum(steps)])
    return Timeline(index, True, order, undated, periods, steps is None)


def check_no_repeats(times: pd.Index) -> None:
    """Refuse times that occur twice, and name the first."""
    if not times.is_unique:
        raise InputError(
            f"The time {format_label(times[times.duplicated()][0])} is repeated. The data must be "
            "one series with one row a period: select one unit of a panel, average over the "
            "units, or pass a time= that tells the rows apart."
        )


def format_label(label: object) -> str:
    """A time label as people write it."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def list_labels(first: pd.Index, count: int) -> str:
    """The first few of `count` labels."""
    more = f" and {count - len(first):,} more" if count > len(first) else ""
    return ", ".join(map(format_label, first)) + more
