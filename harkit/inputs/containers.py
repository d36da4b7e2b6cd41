"""Lists, arrays, dicts, and pandas or polars objects as blocks of named columns that line up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.errors import InputError
from harkit.inputs.dates import index_times
from harkit.inputs.limits import check_size
from harkit.inputs.names import check_distinct, tidy, unknown_column
from harkit.inputs.numbers import as_numbers
from harkit.inputs.timeline import check_no_repeats

_CHUNK = 4096  # rows that stay in the cache while they are transposed


@dataclass(slots=True)
class Block:
    """One argument of the user's as a table, not yet converted or copied."""

    role: str  # what messages call it
    table: Any  # a two-dimensional array or a pandas frame
    names: list[str | None]
    index: pd.Index | None = None  # None unless it came with pandas labels
    lone: bool = False  # it was one-dimensional

    def column(self, j: int) -> Any:
        return self.table[:, j] if isinstance(self.table, np.ndarray) else self.table.iloc[:, j]

    def select(self, columns: list[int]) -> "Block":
        is_array = isinstance(self.table, np.ndarray)
        table = self.table[:, columns] if is_array else self.table.iloc[:, columns]
        return replace(self, table=table, names=[self.names[j] for j in columns])

    def find(self, name: str) -> int:
        """The position of a named column."""
        check_distinct([name] * self.names.count(name))
        if name not in self.names:
            raise unknown_column(name, [other for other in self.names if other])
        return self.names.index(name)


def as_block(data: Any, role: str) -> Block:
    """Wrap any supported container."""
    if type(data) is not np.ndarray or data.dtype.names:
        data = _standard(data, role)
    if isinstance(data, np.ndarray):
        if data.ndim == 1:
            return Block(role, data[:, None], [None], None, True)
        if data.ndim == 2:
            check_size(0, data.shape[1])
            return Block(role, data, [None] * data.shape[1])
        found = f"an array of shape {data.shape}" if data.ndim else repr(data.item())[:60]
        raise InputError(f"{role} must be a series or a table with a row a period, not {found}.")
    if isinstance(data, pd.Series):
        name = None if data.name is None else tidy(data.name)
        plain = isinstance(data.dtype, np.dtype) and data.dtype.kind in "biuf"
        table = data.to_numpy()[:, None] if plain else data.to_frame()
        return Block(role, table, [name], data.index, True)
    if isinstance(data, pd.DataFrame):
        labels = data.columns.tolist()
        unnamed = labels == list(range(len(labels)))
        return Block(role, data, [None if unnamed else tidy(c) for c in labels], data.index)
    return _from_columns(data, role)


def is_table(data: Any) -> bool:
    """Whether an object has named columns."""
    return isinstance(data, pd.DataFrame | Mapping) or (
        _is_polars(data) and hasattr(data, "schema")
    )


def align(blocks: Sequence[Block]) -> tuple[Sequence[Block], pd.Index | None]:
    """Make the rows of all blocks correspond, and return their common index if they have one."""
    indexes = [block.index for block in blocks if block.index is not None]
    if any(not index.equals(indexes[0]) for index in indexes[1:]):
        return _join_on_time(blocks)
    first = blocks[0]
    for block in blocks[1:]:
        if len(block.table) != len(first.table):
            transposed = len(first.table) == len(block.names) or len(block.table) == len(
                first.names
            )
            raise InputError(
                f"{first.role} has {len(first.table)} rows but {block.role} has "
                f"{len(block.table)}. "
                + ("Time must run down the rows: transpose the table. " if transposed else "")
                + "Give them the same length, or a date or period index to align on."
            )
    return blocks, indexes[0] if indexes else None


def stack(blocks: Sequence[Block], names: Sequence[str], spare: int = 0) -> Array:
    """Copy aligned blocks into one column-major float array, after `spare` columns of ones."""
    rows = len(blocks[0].table)
    values = np.empty((rows, spare + len(names)), order="F")
    values[:, :spare] = 1.0
    j = spare
    for block in blocks:
        table, width = block.table, len(block.names)
        if isinstance(table, np.ndarray) and table.dtype.kind in "biuf":
            for start in range(0, rows, _CHUNK):
                values[start : start + _CHUNK, j : j + width] = table[start : start + _CHUNK]
        else:
            for i in range(width):
                values[:, j + i] = as_numbers(block.column(i), names[j + i - spare])
        j += width
    return values


def _is_polars(data: object) -> bool:
    return type(data).__module__.partition(".")[0] == "polars"


def _standard(data: Any, role: str) -> Any:
    """An array, a pandas object, or a list of (name, column) pairs."""
    if isinstance(data, pd.Series | pd.DataFrame):
        return data
    if _is_polars(data):
        data = data.collect() if hasattr(data, "collect") else data
        if hasattr(data, "get_columns"):
            return [(column.name, column) for column in data.get_columns()]
        return _from_polars(data)
    if isinstance(data, Mapping):
        return list(data.items())
    if isinstance(data, np.ndarray) and data.dtype.names:
        return [(name, data[name]) for name in data.dtype.names]
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        series = pd.Series(data.to_flat_index() if isinstance(data, pd.MultiIndex) else data)
        return _unlabelled(series, getattr(data, "name", None))
    if hasattr(data, "to_pandas"):
        return data.to_pandas()
    if isinstance(data, range):
        check_size(len(data), 1)
        return np.arange(data.start, data.stop, data.step)
    if isinstance(data, Iterator):
        data = list(data)
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        return list(pd.DataFrame(data).to_dict("list").items())
    if isinstance(data, list | tuple) and any(hasattr(item, "to_frame") for item in data[:1000]):
        return [(None, column) for column in data]
    try:
        array = np.asarray(data)
        # numpy would turn the numbers and None in a mixed list into text.
        return np.asarray(data, dtype=object) if array.dtype.kind in "SU" else array
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{role} must be a series, or a table with rows of equal length."
        ) from error


def _from_polars(column: Any) -> Block:
    values = pd.Series(column.to_numpy())
    if str(column.dtype).startswith("Enum"):
        values = values.astype(pd.CategoricalDtype(column.dtype.categories.to_list()))
    elif str(column.dtype).startswith("Categorical"):
        values = values.astype("category")
    elif zone := getattr(column.dtype, "time_zone", None):
        values = values.dt.tz_localize("UTC").dt.tz_convert(zone)
    return _unlabelled(values, column.name or None)


def _unlabelled(column: pd.Series, name: object) -> Block:
    return Block("", column.to_frame(), [None if name is None else tidy(name)], None, True)


def _from_columns(columns: Block | list[tuple[Any, Any]], role: str) -> Block:
    if isinstance(columns, Block):
        return replace(columns, role=role)
    if not columns:
        raise InputError(f"{role} has no columns.")
    blocks = []
    for j, (name, column) in enumerate(columns, 1):
        block = one_column(column, f"column {j}" if name is None else repr(name))
        blocks.append(block if name is None else replace(block, names=[tidy(name)]))
    aligned, index = align(blocks)
    series = (pd.Series(block.column(0)).reset_index(drop=True) for block in aligned)
    table = pd.DataFrame(dict(enumerate(series)))
    return Block(role, table, [block.names[0] for block in aligned], index)


def one_column(data: Any, role: str) -> Block:
    """Wrap a container that must hold a single series."""
    block = as_block(data, role)
    if len(block.names) != 1:
        raise InputError(f"{role} must be one series, but it has {len(block.names)} columns.")
    return block


def _join_on_time(blocks: Sequence[Block]) -> tuple[list[Block], pd.Index]:
    """Align on the union of the times; a series is missing where it has no row."""
    roles = " and ".join(block.role for block in blocks)
    indexes = []
    for block in blocks:
        times = None if block.index is None else index_times(block.index)
        if times is None or times.hasnans:
            raise InputError(
                f"The indexes of {roles} differ, and {block.role} does not have a date on every "
                "row to align on. Give all of them a date or period index, or the same index."
            )
        check_no_repeats(times)
        indexes.append(times)
    kinds = {_kind(index): block.role for index, block in zip(indexes, blocks, strict=True)}
    if len(kinds) > 1:
        found = ", ".join(f"{role} has {kind}" for kind, role in kinds.items())
        raise InputError(f"The time indexes cannot be aligned: {found}. Convert them to one kind.")
    if reduce(pd.Index.intersection, indexes).empty:
        raise InputError(
            f"The indexes of {roles} have no time in common. If they date the same periods "
            "differently, such as by the first and the last day, convert them with to_period()."
        )
    union = reduce(pd.Index.union, indexes).sort_values()
    return [
        replace(block, table=pd.DataFrame(block.table).set_axis(times).reindex(union), index=union)
        for block, times in zip(blocks, indexes, strict=True)
    ], union


def _kind(times: pd.Index) -> str:
    if isinstance(times, pd.DatetimeIndex):
        return "dates" if times.tz is None else "dates with a time zone"
    return "numbers" if times.dtype.kind in "iuf" else str(times.dtype)
