"""Named columns that are fetched on demand, and how the rows of several tables correspond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.names import check_distinct, unknown_column
from harkit.inputs.time import check_no_repeats, check_stamps, index_times


@dataclass(slots=True)
class Table:
    """One argument of the user's, not yet converted or copied."""

    role: str  # what messages call it
    names: list[str | None]
    rows: int
    column: Callable[[int], Any]  # the column at a position, as an array or a pandas Series
    index: pd.Index | None = None  # None unless it came with pandas labels
    lone: bool = False  # it was one-dimensional
    matrix: np.ndarray | None = None  # all the columns, if they came as one array
    head: Callable[[], Sequence[Any]] | None = None  # the first row, without fetching the columns

    def select(self, columns: Sequence[int]) -> "Table":
        names = [self.names[j] for j in columns]
        return Table(self.role, names, self.rows, lambda j: self.column(columns[j]), self.index)

    def find(self, name: str) -> int:
        """The position of a named column."""
        check_distinct([name] * self.names.count(name))
        if name not in self.names:
            raise unknown_column(name, [other for other in self.names if other])
        return self.names.index(name)


def align(tables: Sequence[Table]) -> tuple[Sequence[Table], pd.Index | None]:
    """Make the rows of all tables correspond, and return their common index if they have one."""
    indexes = [table.index for table in tables if table.index is not None]
    if indexes and any(not index.equals(indexes[0]) for index in indexes[1:]):
        return _join_on_time(tables)
    first = tables[0]
    for table in tables:
        if table.rows != first.rows:
            transposed = first.rows == len(table.names) or table.rows == len(first.names)
            raise InputError(
                f"{first.role} has {first.rows} rows but {table.role} has {table.rows}. "
                + ("Time must run down the rows: transpose the table. " if transposed else "")
                + "Give them the same length, or a date or period index to align on."
            )
    return tables, indexes[0] if indexes else None


def _join_on_time(tables: Sequence[Table]) -> tuple[list[Table], pd.Index]:
    """Align on the union of the times; a series is missing where it has no row."""
    roles = " and ".join(table.role for table in tables)
    indexes = []
    for table in tables:
        times = None if table.index is None else index_times(table.index)
        if times is None or times.hasnans:
            raise InputError(
                f"The indexes of {roles} differ, and {table.role} does not have a date on every "
                "row to align on. Give all of them a date or period index, or the same index."
            )
        check_no_repeats(times)
        indexes.append(times)
    kinds = {kind_of_times(index): table.role for index, table in zip(indexes, tables, strict=True)}
    if len(kinds) > 1:
        found = ", ".join(f"{role} has {kind}" for kind, role in kinds.items())
        raise InputError(f"The time indexes cannot be aligned: {found}. Convert them to one kind.")
    union = reduce(pd.Index.union, indexes).sort_values()
    check_stamps(np.transpose([~union.isin(index) for index in indexes]), union)
    if reduce(pd.Index.intersection, indexes).empty:
        raise InputError(
            f"The indexes of {roles} have no time in common. If they date the same periods "
            "differently, convert them to periods of one length with to_period."
        )

    def joined(table: Table, times: pd.Index) -> Table:
        def column(j: int) -> pd.Series:
            return pd.Series(table.column(j)).set_axis(times).reindex(union)

        return replace(table, rows=len(union), column=column, index=union, matrix=None)

    return list(map(joined, tables, indexes)), union


def kind_of_times(times: pd.Index) -> str:
    """Times of one kind can be aligned."""
    if isinstance(times, pd.DatetimeIndex):
        return "dates" if times.tz is None else "dates with a time zone"
    return "numbers" if times.dtype.kind in "iuf" else str(times.dtype)
