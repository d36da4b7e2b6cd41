"""Data that are not a regression: one or more series, and the tables of moment functions."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.errors import InputError, check_choice
from harkit.inputs.arrange import arrange
from harkit.inputs.containers import Block, as_block, is_table, stack
from harkit.inputs.limits import check_size
from harkit.inputs.names import check_distinct, fill_names, unknown_column
from harkit.inputs.numbers import as_numbers, meant_as_numbers
from harkit.inputs.sample import MISSING, Sample, choose_sample, whole_sample
from harkit.inputs.timeline import Timeline


@dataclass(frozen=True, eq=False)
class SeriesData:
    """Series side by side: `values` is (T, n)."""

    values: Array
    names: tuple[str, ...]
    sample: Sample


def read_series(
    x: Any, *, default_name: str = "x", time: Any = None, missing: str = "raise"
) -> SeriesData:
    """Read one series or several. A lone unnamed one is called `default_name`."""
    (block,), timeline = arrange([as_block(x, "The data")], time)
    if not block.names:
        raise InputError("The data have no series, only time labels or no columns at all.")
    names = (default_name,) if block.names == [None] else fill_names(block.names)
    check_distinct(names)
    check_size(len(block.table), len(names))
    values = stack([block], names)
    sample = choose_sample(values, names, timeline, missing)
    return SeriesData(sample.take(values), names, sample)


def read_pair(
    first: Any, second: Any, roles: tuple[str, str], *, time: Any = None, missing: str = "raise"
) -> tuple[SeriesData, SeriesData]:
    """Read two sets of series on the same rows. Unnamed series are called after their role."""
    blocks, timeline = arrange([as_block(first, roles[0]), as_block(second, roles[1])], time)
    left, right = (_names_after_role(block) for block in blocks)
    check_size(len(blocks[0].table), max(len(left), len(right)))
    values = stack(blocks, left + right)
    sample = choose_sample(values, left + right, timeline, missing)
    a, b = np.hsplit(sample.take(values), [len(left)])
    return SeriesData(a, left, sample), SeriesData(b, right, sample)


def _names_after_role(block: Block) -> tuple[str, ...]:
    if not block.names:
        raise InputError(f"{block.role} has no series, only time labels or no columns at all.")
    if block.names == [None]:
        return (block.role,)
    names = tuple(name or f"{block.role}_{j}" for j, name in enumerate(block.names, 1))
    check_distinct(names)
    return names


def read_table(data: Any, *, time: Any = None, missing: str = "raise") -> tuple[Any, Sample]:
    """Copy the data of a moment function into time order, without removing any row.

    Frames come back as pandas frames, arrays as arrays and dicts as dicts. Any other object is
    passed through, with a sample of no rows.
    """
    check_choice("missing", missing, MISSING)
    if isinstance(data, Mapping):
        return _read_mapping(data, time)
    if not (is_table(data) or _is_column(data)):
        if time is not None:
            raise InputError(
                f"time= cannot order data of type {type(data).__name__}. Pass a frame, an array "
                "or a dict of columns."
            )
        return data, Sample(pd.RangeIndex(0))
    if isinstance(data, np.ndarray) and (data.ndim > 2 or data.dtype.names):
        labels = data[time] if isinstance(time, str) and time in (data.dtype.names or ()) else time
        _, timeline = arrange([as_block(range(len(data)), "data")], labels)
        return data[whole_sample(timeline).rows], whole_sample(timeline)

    (block,), timeline = arrange([as_block(data, "data")], time, keep_time=True)
    sample = whole_sample(timeline)
    if isinstance(block.table, np.ndarray) and block.index is None:
        table = block.table[sample.rows]
        with suppress(InputError):
            table = as_numbers(table.ravel(), "data").reshape(table.shape)
        return table[:, 0] if block.lone else table, sample
    columns = {j: _ordered(block.column(j), timeline) for j in range(len(block.names))}
    if block.lone:
        return columns[0].rename(block.names[0]), sample
    frame = pd.DataFrame({j: column.array for j, column in columns.items()}, index=sample.index)
    labels = data.columns if isinstance(data, pd.DataFrame) else block.names
    return frame.set_axis(labels, axis=1), sample


def blame_table(data: Any, error: Exception) -> None:
    """Raise an `InputError` if a fault in the data explains why a function of them failed."""
    columns = dict(data.items()) if isinstance(data, pd.DataFrame | Mapping) else {}
    if isinstance(error, KeyError) and columns and error.args:
        raise unknown_column(str(error.args[0]), [str(name) for name in columns]) from error
    if isinstance(error, TypeError | ValueError):
        for name, column in (columns or {"data": data}).items():
            if isinstance(column, np.ndarray | pd.Series) and column.dtype.kind in "OSU":
                cells = pd.Series(column if column.ndim == 1 else np.ravel(column))
                if any(isinstance(cell, str) for cell in cells) and meant_as_numbers(cells):
                    as_numbers(cells, str(name))


def _is_column(value: Any) -> bool:
    return isinstance(value, list) or len(getattr(value, "shape", ())) > 0


def _ordered(column: Any, timeline: Timeline) -> pd.Series:
    """A copy of a column in time order, as floats if it holds numbers."""
    series = pd.Series(column).iloc[whole_sample(timeline).rows].set_axis(timeline.index)
    is_plain = isinstance(series.dtype, np.dtype) and series.dtype.kind in "bi"
    if not (is_plain or isinstance(series.dtype, pd.CategoricalDtype)):
        with suppress(InputError):  # the moment function may never use this column
            return pd.Series(as_numbers(series, ""), timeline.index)
    return series


def _read_mapping(data: Mapping[Any, Any], time: Any) -> tuple[dict[Any, Any], Sample]:
    """Order the entries that have a row a period; constants are passed through."""
    keys = [key for key, value in data.items() if _is_column(value)]
    blocks = [as_block(data[key], repr(key)) for key in keys]
    longest = max((len(block.table) for block in blocks), default=0)
    if time is None and all(block.index is None for block in blocks):
        copies = {key: read_table(data[key])[0] for key in keys}
        return {**data, **copies}, Sample(pd.RangeIndex(longest))
    if not blocks:
        raise InputError("time= cannot order a dict that has no columns.")
    for key, block in zip(keys, blocks, strict=True):
        if block.lone:
            block.names = [str(key)]
    aligned, timeline = arrange(blocks, time, keep_time=True)
    sample, ordered = whole_sample(timeline), dict(data)
    for key, block in zip(keys, aligned, strict=True):
        columns = [_ordered(block.column(j), timeline) for j in range(len(block.names))]
        table = (
            columns[0] if block.lone else pd.concat(columns, axis=1, keys=fill_names(block.names))
        )
        labelled = block.index is not None or is_table(data[key])
        ordered[key] = table if labelled else table.to_numpy()
    return ordered, sample
