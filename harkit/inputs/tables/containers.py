"""Arrays, lists, dicts and frames as tables. narwhals reads every frame library but pandas."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.limits import check_size
from harkit.inputs.names import tidy
from harkit.inputs.tables.table import Table, align

# Libraries that keep a pandas index out of sight, and the method that brings it back.
_WRAPPERS = {
    "dask": "compute",
    "dask_expr": "compute",
    "narwhals": "to_native",
    "xarray": "to_pandas",
}


def unwrap(data: Any) -> Any:
    """What another library holds, so that its index and its categories count as pandas' do."""
    method = _WRAPPERS.get(type(data).__module__.partition(".")[0], "")
    if hasattr(data, method) and not isinstance(data, Mapping) and getattr(data, "ndim", 1) < 3:
        return unwrap(getattr(data, method)())
    if isinstance(data, pd.Series) and isinstance(data.dtype, pd.ArrowDtype):
        labels = _from_dictionary(data.array.__arrow_array__())  # type: ignore[attr-defined]
        return data if labels is None else pd.Series(labels, data.index, name=data.name)
    return data


def as_table(data: Any, role: str) -> Table:
    """Wrap any supported container."""
    data = data if isinstance(data, np.ndarray) else unwrap(data)
    if isinstance(data, np.ndarray):
        if data.dtype.names:
            return _from_columns(((name, data[name]) for name in data.dtype.names), role)
        return _from_array(data if type(data) is np.ndarray else as_array(data), role)
    if isinstance(data, pd.DataFrame):
        labels = data.columns.tolist()
        unnamed = labels == list(range(len(labels)))
        table = Table(
            role, [None if unnamed else tidy(c) for c in labels], len(data), _getter(data)
        )
        table.index, table.head = data.index, lambda: data.iloc[:1].to_numpy()[0].tolist()
        return table
    if isinstance(data, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        name, index = getattr(data, "name", None), getattr(data, "index", None)
        flat = data.to_flat_index() if isinstance(data, pd.MultiIndex) else data
        series = data if isinstance(data, pd.Series) else pd.Series(flat)
        return Table(
            role, [None if name is None else tidy(name)], len(data), lambda _: series, index, True
        )
    if isinstance(data, Mapping):
        return _from_columns(data.items(), role)
    if isinstance(data, range):
        check_size(len(data), 1)
        return _from_array(np.arange(data.start, data.stop, data.step), role)
    if isinstance(data, list | tuple | Iterator):
        data = list(data)
        if data and all(isinstance(row, Mapping) for row in data):
            return _from_columns(pd.DataFrame(data).to_dict("list").items(), role)
        if any(hasattr(item, "to_frame") for item in data[:1000]):
            return _from_columns(((None, column) for column in data), role)
    elif wrapped := _from_narwhals(data, role):
        return wrapped
    elif hasattr(data, "to_pandas") and getattr(data, "ndim", 1) < 3:
        return as_table(data.to_pandas(), role)
    try:
        array = as_array(data)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{role} must be a series, or a table with rows of equal length."
        ) from error
    return _from_array(array, role)


def one_column(data: Any, role: str) -> Table:
    """Wrap a container that must hold a single series."""
    table = as_table(data, role)
    if len(table.names) != 1:
        raise InputError(f"{role} must be one series, but it has {len(table.names)} columns.")
    return table


def has_rows(value: Any) -> bool:
    """Whether an object is a series or a table, as opposed to a number, a function and so on."""
    shape = getattr(value, "shape", None)
    is_frame = hasattr(type(value), "collect_schema")  # a lazy one has no shape
    return (
        is_frame or isinstance(value, list | range) or (isinstance(shape, tuple) and len(shape) > 0)
    )


def as_array(data: Any) -> np.ndarray:
    """An array of any shape, with NaN under any mask."""
    if isinstance(data, list | tuple) and any(map(np.ma.isMaskedArray, data[:1000])):
        data = np.ma.stack(data)
    if np.ma.isMaskedArray(data):
        return np.ma.filled(data.astype(float if data.dtype.kind in "biuf" else object), np.nan)
    array = np.asarray(data)
    # numpy would turn the numbers and None in a mixed list into text.
    return np.asarray(data, dtype=object) if array.dtype.kind in "SU" else array


def _from_array(array: np.ndarray, role: str) -> Table:
    if array.ndim not in (1, 2):
        found = f"an array of shape {array.shape}" if array.ndim else repr(array.item())[:60]
        raise InputError(f"{role} must be a series or a table with a row a period, not {found}.")
    matrix = array if array.ndim == 2 else array[:, None]
    rows, width = matrix.shape
    check_size(rows, width)
    return Table(role, [None] * width, rows, matrix.T.__getitem__, None, array.ndim == 1, matrix)


def _getter(frame: pd.DataFrame) -> Any:
    by_label = frame.columns.is_unique and frame.columns.nlevels == 1  # which is quicker
    return lambda j: unwrap(frame[frame.columns[j]] if by_label else frame.iloc[:, j])


def _from_dictionary(chunks: Any) -> pd.Categorical | None:
    """An Arrow column's categories, if it has any. They are sorted unless they have an order."""
    if not hasattr(getattr(chunks, "type", None), "ordered"):
        return None
    labels = pd.Categorical(chunks.to_pandas())
    return labels if labels.ordered else labels.reorder_categories(labels.categories.sort_values())


def _from_columns(columns: Iterable[tuple[Any, Any]], role: str) -> Table:
    names, tables = [], []
    for j, (name, column) in enumerate(columns, 1):
        tables.append(one_column(column, f"column {j}" if name is None else repr(name)))
        names.append(tables[-1].names[0] if name is None else tidy(name))
    if not tables:
        raise InputError(f"{role} has no columns.")
    aligned, index = align(tables)
    return Table(role, names, aligned[0].rows, lambda j: aligned[j].column(0), index)


def _from_narwhals(data: Any, role: str) -> Table | None:
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if lone := isinstance(frame, nw.Series):
        frame = frame.to_frame()
    frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if not isinstance(frame, nw.DataFrame):
        return None

    def column(j: int) -> Any:
        series = frame.get_column(frame.columns[j])
        dtype: Any = series.dtype
        if dtype.is_nested():
            return pd.Series(series.to_list(), dtype=object)
        if zone := getattr(dtype, "time_zone", None):
            utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
            return pd.Series(pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone))
        if dtype in (nw.Int128, nw.UInt128):  # which numpy lacks
            return pd.Series(series.to_list())
        if (labels := _from_dictionary(series.to_native())) is not None:
            return pd.Series(labels)
        if dtype in (nw.Enum, nw.Categorical):
            levels = list(dtype.categories) if dtype == nw.Enum else None
            return pd.Series(series.to_list(), dtype=pd.CategoricalDtype(levels))
        if dtype == nw.Boolean and series.null_count():
            return pd.Series(series.to_list(), dtype="boolean")
        return series.to_numpy()

    table = Table(
        role, [tidy(name) or None for name in frame.columns], len(frame), column, None, lone
    )
    table.head = lambda: [0 if isinstance(v, list | dict) else v for v in frame.row(0)]
    return table
