"""What a moment function is given, in time order, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.exceptions import InputError
from harkit.inputs.formulas.columns import DatedFrame, DatedSeries, along
from harkit.inputs.formulas.reach import stays_within
from harkit.inputs.names import fill_names, unknown_column
from harkit.inputs.sample import Sample, choose_sample, warn_of_codes, whole_sample
from harkit.inputs.tables import (
    Table,
    arrange,
    as_array,
    as_numbers,
    as_table,
    has_rows,
    meant_as_numbers,
    stack,
    warn_of_unused_times,
)
from harkit.inputs.time import Axis, check_stamps
from harkit.notes import warn


@dataclass(eq=False, slots=True)
class Ordered(Sample):
    """Every row of the data of a moment function."""

    absent: Array = field(kw_only=True)  # where each numeric column is missing, (T, n)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a function of the data, whose lags then count the periods of the axis."""
        with along(self.axis):
            return function(*arguments)

    def check_lags(self, moments: Callable[[Any], Array], data: Any) -> None:
        """Warn if the moments of the data reach across a hole in the calendar."""
        if self.axis.positions is None:
            return
        entries = data if isinstance(data, Mapping) else {None: data}
        series = {k: x for k, x in entries.items() if np.shape(x)[:1] == self.axis.index.shape}

        def compute(moved: Mapping[Any, Any]) -> Array:
            return moments({**data, **moved} if entries is data else moved[None])

        if not stays_within(compute, series, self.axis):
            warn(
                "lags by position",
                "The calendar has a hole, and `moments` seems to take lags by position, which "
                "reach across it. Pass a pandas frame, take lags with .shift(), and keep every "
                "row.",
            )


def read_table(data: Any, *, time: Any = None) -> tuple[Any, Ordered]:
    """Copy the data of a moment function into time order, without removing any row.

    Frames come back as pandas frames, arrays as arrays and dicts as dicts. Any other object is
    passed through, with a sample of no rows.
    """
    if isinstance(data, np.ndarray) and (data.ndim > 2 or data.dtype.names):
        _, axis = arrange([as_table(data if data.dtype.names else range(len(data)), "data")], time)
        return data[whole_sample(axis).rows], _ordered(axis)
    entries = data if isinstance(data, Mapping) else {"data": data}
    tables = {key: as_table(v, repr(key)) for key, v in entries.items() if has_rows(v)}
    if not tables:
        if time is not None:
            raise InputError(
                f"time= cannot order data of type {type(data).__name__} with no columns. Pass a "
                "frame, an array or a dict of columns."
            )
        return data, _ordered(Axis(pd.RangeIndex(0)))
    if entries is data:
        tables = {k: replace(t, names=[str(k)]) if t.lone else t for k, t in tables.items()}
    rows = max(table.rows for table in tables.values())
    if time is None and all(table.index is None for table in tables.values()):
        shorter = {key: tables.pop(key) for key in list(tables) if tables[key].rows < rows}
        entries = {**entries, **{key: read_table(entries[key])[0] for key in shorter}}
    aligned, axis = arrange(list(tables.values()), time, keep_time=True)
    if isinstance(data, Mapping) and time is None and not axis.dated:  # its entries are columns
        warn_of_unused_times([replace(t, lone=False, matrix=None) for t in aligned if t.lone], None)

    ordered, numbers = dict(entries), []
    for key, table in zip(tables, aligned, strict=True):
        frame = _in_order(table, axis)
        names = zip(fill_names(*table.names), frame.items(), strict=True)
        numbers += [(name, x.to_numpy(float)) for name, (_, x) in names if x.dtype.kind in "if"]
        value = entries[key]
        frame.columns = value.columns if isinstance(value, pd.DataFrame) else pd.Index(table.names)
        copy = frame.iloc[:, 0] if table.lone else frame
        bare = table.matrix is not None or (
            isinstance(data, Mapping) and table.lone and table.index is None
        )
        if axis.positions is not None:
            copy = DatedSeries(copy) if table.lone else DatedFrame(copy)
        ordered[key] = copy.to_numpy(copy=True) if bare else copy
    return ordered if isinstance(data, Mapping) else ordered["data"], _ordered(axis, numbers)


def read_moments(result: Any) -> Array:
    """What a moment function returned as (T, m) floats, with NaN for anything masked or NA."""
    try:
        if isinstance(result, pd.DataFrame) and not all(
            isinstance(t, np.dtype) for t in result.dtypes
        ):
            result = stack([as_table(result, "moments")], list(result.columns))
        values = as_array(result)
        if values.dtype != float:
            values = as_numbers(values.ravel(), "moments").reshape(values.shape)
    except (TypeError, ValueError):
        raise InputError(
            "`moments` must return a T × m table of real, not complex, numbers."
        ) from None
    if values.ndim not in (1, 2) or not values.size or len(values) < values[0].size:
        raise InputError(
            "`moments` must return T × m, a row for each period, but its shape is "
            f"{values.shape}. Join the moments with np.column_stack."
        )
    return values.reshape(len(values), -1)


def sample_of_moments(values: Array, ordered: Ordered, missing: str) -> Sample:
    """The rows on which moments are defined, given the rows of the data that they came from."""
    axis, used = ordered.axis, np.flatnonzero(~np.isnan(values).any(axis=1))
    whole = len(values) == len(axis.index)
    if whole and len(used) < len(values):
        check_stamps(ordered.absent, axis.index, used)
    order = np.arange(len(values)) if axis.undated else None  # the data were sorted already
    numbered = Axis(pd.RangeIndex(len(values)), names=axis.names if whole else None)
    axis = replace(axis, order=order) if whole and axis.dated else numbered
    names = [f"moment {j + 1}" for j in range(values.shape[1])]
    return choose_sample(values, names, axis, missing, sources=())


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


def _ordered(axis: Axis, numbers: Sequence[tuple[str, Array]] = ()) -> Ordered:
    warn_of_codes(numbers)
    absent = (
        np.array([np.isnan(x) for _, x in numbers], bool).reshape(len(numbers), len(axis.index)).T
    )
    return Ordered(axis.index, axis, positions=whole_sample(axis).positions, absent=absent)


def _in_order(table: Table, axis: Axis) -> pd.DataFrame:
    """A copy of a table in time order, with floats for any numbers but plain integers."""
    columns, rows = {}, whole_sample(axis).rows
    for j in range(len(table.names)):
        column = pd.Series(table.column(j))
        is_plain = (
            table.matrix is None
            and isinstance(column.dtype, np.dtype)
            and column.dtype.kind in "bi"
        )
        if not (is_plain or isinstance(column.dtype, pd.CategoricalDtype)):
            with suppress(InputError):  # the moment function may never use this column
                column = pd.Series(as_numbers(column, ""))
        columns[j] = column.array.take(rows)
    return pd.DataFrame(columns, axis.index)
