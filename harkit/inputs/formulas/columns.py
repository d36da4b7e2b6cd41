"""The type that columns have inside a formula: pandas, aware of gaps and of missing values.

Lags, differences and rolling windows count periods on the time axis, so they do not reach across
a hole. A comparison with a missing value is missing. `reach.py` keeps all else off holes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from harkit.inputs.limits import check_filled, check_size
from harkit.inputs.time import APART, Axis

_AXIS: ContextVar[Axis] = ContextVar("axis")  # of the formula or the moments being evaluated
_ACROSS = 1, "columns"


@contextmanager
def along(axis: Axis) -> Iterator[None]:
    """Within this block, the columns' lags count the periods of the axis."""
    token = _AXIS.set(axis)
    try:
        yield
    finally:
        _AXIS.reset(token)


class _OnTheAxis:
    """What a column and a frame share."""

    def _positions(self: Any) -> np.ndarray | None:
        """Each row's period, if there are holes and these are all the rows of the axis."""
        axis = _AXIS.get(None)
        if axis is None or axis.positions is None or len(self) != len(axis.index):
            return None
        return -axis.positions[::-1] if self.index[::-1].equals(axis.index) else axis.positions

    def shift(self: Any, periods: Any = 1, freq: Any = None, axis: Any = 0, **options: Any) -> Any:
        if several := pd.api.types.is_list_like(periods):
            check_size(len(self), len(periods), "Use fewer lags.")
        positions = self._positions()
        if positions is None or freq is not None or axis in _ACROSS:
            return super().shift(periods, freq, axis, **options)  # type: ignore[misc]
        if several:
            names = pd.DataFrame(self.iloc[:1]).shift(list(periods), **options).columns
            lags = [
                _OnTheAxis.shift(self, k, fill_value=options.get("fill_value")) for k in periods
            ]
            return pd.concat(lags, axis=1).set_axis(names, axis=1)
        source = Axis(self.index, positions=positions).earlier(periods)
        numbered = self.reset_index(drop=True)
        return numbered.reindex(source, fill_value=options.get("fill_value")).set_axis(self.index)

    def diff(self: Any, periods: int = 1, axis: Any = 0) -> Any:
        if axis in _ACROSS:
            return super().diff(periods, axis)  # type: ignore[misc]
        if self._positions() is None:
            return super().diff(periods)  # type: ignore[misc]
        return self - self.shift(periods)

    def pct_change(self: Any, periods: int = 1, fill_method: None = None, **options: Any) -> Any:
        return self / self.shift(periods, **options) - 1  # pandas 2 would pad the missing values

    def rolling(self: Any, window: Any, *args: Any, **options: Any) -> Any:
        positions = self._positions()
        if positions is None or not isinstance(window, int | np.integer):
            return super().rolling(window, *args, **options)  # type: ignore[misc]
        order, places = positions.argsort(kind="stable"), np.zeros(len(self), np.int64)
        places[order[1:]] = np.minimum(np.diff(positions[order]), min(window, APART) + 1).cumsum()
        check_filled(len(self), int(places.max()), 1, "Use a shorter window.")

        def spread(value: Any) -> Any:
            if not isinstance(value, pd.Series | pd.DataFrame):
                return value
            plain = pd.Series if value.ndim == 1 else pd.DataFrame
            return plain(value).set_axis(places).reindex(range(places.max() + 1))

        def apply(statistic: str, *others: Any, **settings: Any) -> Any:
            method = getattr(spread(self).rolling(window, *args, **options), statistic)
            result = method(*map(spread, others), **{k: spread(v) for k, v in settings.items()})
            kind = self._constructor if result.ndim == self.ndim else on_the_axis
            return kind(result.iloc[places].set_axis(self.index))

        return _Window(apply)


class _Window:
    def __init__(self, apply: Callable[..., Any]) -> None:
        self._apply = apply

    def __getattr__(self, statistic: str) -> Callable[..., Any]:
        return partial(self._apply, statistic)


class DatedFrame(_OnTheAxis, pd.DataFrame):  # type: ignore[misc]
    """A frame that differs from pandas' only in seeing holes, for a moment function."""

    _constructor = property(lambda _: DatedFrame)
    _constructor_sliced = property(lambda _: DatedSeries)


class DatedSeries(_OnTheAxis, pd.Series):  # type: ignore[misc]
    """A column of such a frame."""

    _constructor = property(lambda _: DatedSeries)
    _constructor_expanddim = property(lambda _: DatedFrame)


class Frame(_OnTheAxis, pd.DataFrame):  # type: ignore[misc]
    """One of the caller's frames."""

    _constructor = property(lambda _: Frame)
    _constructor_sliced = property(lambda _: Column)


class Column(_OnTheAxis, pd.Series):  # type: ignore[misc]
    """A column of the data, or anything computed from it."""

    _constructor = property(lambda _: Column)
    _constructor_expanddim = property(lambda _: Frame)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        target = pd.api.types.pandas_dtype(dtype)
        if self.hasnans and isinstance(target, np.dtype) and target.kind in "biu":
            known = self.where(self.notna(), self.dtype.type(0))
            return with_missing(known.astype(dtype), self.isna())
        return super().astype(dtype, *args, **options)

    def shift(self, *args: Any, **options: Any) -> Any:
        column = self.astype("boolean") if self.dtype == bool else self
        return _OnTheAxis.shift(column, *args, **options)

    def __invert__(self) -> Any:  # type: ignore[misc]
        return pd.Series.__invert__(_as_truth(self))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where and len(args) == 3:
            return _where(*args)
        if function is np.select:
            conditions, choices, result = (*args, options.get("default", 0))[:3]
            for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
                result = _where(condition, choice, result)
            return result
        return function.__wrapped__(*args, **options)


def on_the_axis(value: Any) -> Any:
    """A `Column` or a `Frame`. Values without labels get those of the axis."""
    labelled, axis = isinstance(value, pd.Series | pd.DataFrame), _AXIS.get(None)
    index = None if labelled or axis is None or len(value) != len(axis.index) else axis.index
    return (Column if np.ndim(value) == 1 else Frame)(value, index)


def by_label(value: Any) -> Any:
    """Rows that still have the axis's labels, put back in its order, as after x[::-1].cumsum()."""
    if not isinstance(value, pd.Series | pd.DataFrame):
        return value
    index, theirs = _AXIS.get().index, value.index
    if (len(theirs), theirs.nlevels) != (len(index), index.nlevels) or theirs.equals(index):
        return value
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and theirs.dtype == index.dtype
    return (
        value.reindex(index) if index.is_unique and (dated or index.isin(theirs).all()) else value
    )


def with_missing(values: Any, absent: Any) -> Any:
    """Values with some rows missing, in a type that can say so."""
    if not np.any(absent):
        return values
    column = on_the_axis(values)
    if column.dtype.kind in "biu":
        column = column.astype("boolean" if column.dtype.kind == "b" else "Int64")
    return Column(pd.Series(column).mask(np.asarray(absent)))


def _where(condition: Any, *choices: Any) -> Any:
    def plain(value: Any) -> Any:
        nullable = isinstance(value, pd.Series) and value.dtype.kind in "biuf" and value.hasnans
        return value.to_numpy(float, na_value=np.nan) if nullable else np.asarray(value)

    chosen = np.where(plain(condition), *map(plain, choices))
    return with_missing(chosen, pd.isna(condition))


def _comparison(name: str) -> Callable[..., Any]:
    def compare(self: Column, other: Any, *args: Any, **options: Any) -> Any:
        listed = name == "isin"
        if self.dtype.kind == "f" and (listed or isinstance(other, str)):  # numerals were converted
            other = list(map(_number, other)) if listed else _number(other)
        result = getattr(pd.Series, name)(self, other, *args, **options)
        absent = False if listed else np.asarray(pd.isna(other))
        return with_missing(result, np.asarray(self.isna()) | absent)

    return compare


def _logic(name: str) -> Callable[..., Any]:
    def combine(self: Column, other: Any) -> Any:
        sides = _as_truth(self), _as_truth(other)
        absent = np.asarray(self.isna()) | np.asarray(pd.isna(other))
        tests = (s for s in sides if getattr(s, "dtype", None) == np.bool_)  # as in x.notna() & …
        guarded = any(np.array_equal(s, absent) or np.array_equal(s, ~absent) for s in tests)
        return with_missing(getattr(pd.Series, name)(*sides), absent & (not guarded))

    return combine


def _as_truth(value: Any) -> Any:
    """Zeros and ones, which were served as floats, as booleans."""
    is_float = isinstance(value, Column) and value.dtype.kind == "f"
    return value.astype("boolean") if is_float else value


def _choice(name: str) -> Callable[..., Any]:
    def choose(self: Column, cond: Any, *args: Any, **options: Any) -> Any:
        cond = cond(self) if callable(cond) else cond
        result = getattr(pd.Series, name)(self, cond, *args, **options)
        return with_missing(result, pd.isna(cond))

    return choose


def _number(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


_RULES = {
    _comparison: "lt le gt ge eq ne __lt__ __le__ __gt__ __ge__ __eq__ __ne__ isin",
    _logic: "__and__ __or__",
    _choice: "where mask",
}
for _rule, _names in _RULES.items():
    for _name in _names.split():
        setattr(Column, _name, _rule(_name))
