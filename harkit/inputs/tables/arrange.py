"""The steps that every route shares: line up the tables, find their times and make the axis."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.limits import check_size
from harkit.inputs.names import tidy, unknown_column
from harkit.inputs.tables.containers import one_column
from harkit.inputs.tables.table import Table, align
from harkit.inputs.time import Axis, as_index, as_times, index_times, likely_times, make_axis
from harkit.notes import warn

_row_numbers = lru_cache(maxsize=8)(pd.RangeIndex)  # making one is a visible cost in a small fit


def arrange(
    tables: Sequence[Table], time: Any, *, keep_time: bool = False
) -> tuple[Sequence[Table], Axis]:
    """Align the tables and find their time order. The rows are not moved yet.

    A column that `time` names is taken out of its table, unless `keep_time` is set.
    """
    if time is None and all(t.matrix is not None and t.rows == tables[0].rows > 0 for t in tables):
        return tables, Axis(_row_numbers(tables[0].rows))  # arrays have nothing to align or sort by
    as_given = isinstance(time, pd.RangeIndex) and time.equals(pd.RangeIndex(tables[0].rows))
    labels: list[Table] = []
    first = time[0] if isinstance(time, list | tuple) and time else None
    if isinstance(time, str):
        others, *labels = take_column(tables, time)
        tables = tables if keep_time else others
    elif isinstance(first, str) and any(first in table.names for table in tables):
        raise InputError(
            f"time= takes one column, not {time!r}. Combine them first, for example with "
            "pandas.PeriodIndex.from_fields(year=..., quarter=...)."
        )
    elif time is not None and not as_given:
        labels = [one_column(time, "time")]
    tables, index = align([*tables, *labels])
    check_size(tables[0].rows, 1)
    if not tables[0].rows:
        raise InputError("There are no observations: the data have no rows.")
    if labels:
        *tables, label = tables
        stated = time if isinstance(time, pd.DatetimeIndex) else as_index(label.column(0))  # freq
        return tables, make_axis(as_times(stated.rename(label.names[0])))
    if as_given:
        return tables, Axis(time)
    if index is not None and (times := index_times(index)) is not None:
        return tables, make_axis(times)
    warn_of_unused_times(tables, index)
    return tables, Axis(_row_numbers(tables[0].rows) if index is None else index, names=index)


def take_column(tables: Sequence[Table], name: str) -> tuple[list[Table], Table]:
    """Split off the column, or the level of the index, that has a given name."""
    name, others, found = tidy(name), [], []
    for table in tables:
        if name in table.names:
            j = table.find(name)
            found.append(table.select([j]))
            table = table.select([i for i in range(len(table.names)) if i != j])
        others.append(table)
    if len(found) > 1 and len({tuple(map(str, table.column(0))) for table in found}) > 1:
        raise InputError(
            f"The tables disagree about {name!r}. Make it the index of each, so that they can be "
            "aligned on it."
        )
    if found:
        return others, found[0]
    for table in tables:
        levels = [] if table.index is None else [tidy(level) for level in table.index.names]
        if table.index is not None and name in levels:
            level = pd.Series(table.index.get_level_values(levels.index(name)))
            return others, Table(name, [name], table.rows, [level].__getitem__, table.index)
    raise unknown_column(name, [other for table in tables for other in table.names if other])


def warn_of_unused_times(tables: Sequence[Table], index: pd.Index | None) -> None:
    """Rows are taken as given, which is doubtful if no column of dates agrees with their order."""
    doubt = None
    for table in tables:
        if table.lone or table.matrix is not None:
            continue
        heads = table.head() if table.head else [None] * len(table.names)
        for j, name in enumerate(table.names):
            for times in likely_times(partial(table.column, j), name, heads[j]):
                numbers = times.dtype.kind in "iuf"
                mixed = len(times) < table.rows and _has_undated_data(table, j)
                if mixed or not times.is_monotonic_increasing or not (times.is_unique or numbers):
                    doubt = doubt or (f"{name!r} are out of order, repeated or mixed", repr(name))
                elif times.is_unique:
                    if make_axis(times).positions is None:
                        return
                    doubt = doubt or (f"{name!r} have gaps", repr(name))
    if index is not None and not isinstance(index, pd.RangeIndex | pd.MultiIndex):
        for axis in (make_axis(t) for t in likely_times(index.view, None) if t.is_unique):
            if axis.order is not None or axis.uneven or axis.positions is not None:
                doubt = "the index are out of order or have gaps", "data.index"
    if doubt:
        warn(
            "unused times",
            f"The times in {doubt[0]}, but the rows are taken as consecutive periods in the order "
            f"given. Pass time={doubt[1]} to use them.",
        )


def _has_undated_data(table: Table, j: int) -> bool:
    """Whether a row with no time in column j, such as a total, is filled in as the others are."""
    if not (undated := np.asarray(pd.isna(table.column(j)))).any():
        return False
    others = (table.column(i) for i in range(len(table.names)) if i != j)
    filled = [~pd.isna(np.asarray(x)[undated]) for x in others if x.dtype.kind in "iuf"]
    return bool(filled) and bool((np.mean(filled, axis=0) > 0.5).any())
