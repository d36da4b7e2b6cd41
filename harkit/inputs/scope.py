"""What the names in a formula refer to: columns first, then the caller's variables."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from harkit.inputs.containers import Block, align, as_block
from harkit.inputs.dates import index_times
from harkit.inputs.numbers import as_numbers, holds_categories
from harkit.inputs.timeline import Timeline

_USE_ALL_ROWS = {"center", "scale", "standardize"}  # one missing value would spoil every row


def caller_namespace() -> Mapping[str, Any]:
    """The variables of the nearest caller outside harkit."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "harkit":
        frame = frame.f_back
    return ChainMap(frame.f_locals, frame.f_globals) if frame else {}


@dataclass(eq=False)
class Scope(Mapping[str, Any]):
    """Serves each name when it is asked for, with anything that has rows put in time order."""

    data: Block
    timeline: Timeline
    context: Mapping[str, Any]
    raw: bool = False  # leave columns as they are, for C()
    calendar: pd.Index | None = None  # if given, each hole in it is served as an empty row
    served: list[pd.Series] = field(default_factory=list)  # the columns that were asked for

    @property
    def index(self) -> pd.Index:
        """The labels of the rows as they are served."""
        return self.timeline.index if self.calendar is None else self.calendar

    def __getitem__(self, name: str) -> Any:
        from formulaic.transforms import TRANSFORMS

        if name in self.data.names:
            return self.column(name)
        if name == "Q":
            return self.column
        if name in TRANSFORMS and not callable(self.context.get(name)):
            transform = TRANSFORMS[name]  # a variable such as lag = 4 must not hide lag()
            return partial(_skip_missing, transform) if name in _USE_ALL_ROWS else transform
        if name in self.context:
            return self._variable(name)
        if self.data.index is not None and name in self.data.index.names:
            return self._in_order(pd.Series(self.data.index.get_level_values(name)))
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return filter(None, self.data.names)

    def __len__(self) -> int:
        return len(list(iter(self)))

    def column(self, name: str) -> pd.Series:
        """A column of the data. Numbers become floats, so that integer powers cannot overflow."""
        column = pd.Series(self.data.column(self.data.find(name)))
        if not (self.raw or _keeps_its_type(column)):
            column = pd.Series(as_numbers(column, name))
        self.served.append(self._in_order(column))
        return self.served[-1]

    def _variable(self, name: str) -> Any:
        """One of the caller's variables. If it has a value for each row, it moves with the rows."""
        value = self.context[name]
        if isinstance(value, pd.Series | pd.DataFrame):
            value = self._aligned(value, name)
        elif not isinstance(value, list | range) and not _has_rows(value):
            return value
        if len(value) != len(self.data.table):
            return value
        if isinstance(value, pd.DataFrame):
            return self._in_order(value)
        if np.ndim(value) == 1:
            return self._in_order(pd.Series(as_block(value, repr(name)).column(0)))
        return self._in_order(pd.DataFrame(np.asarray(value))).to_numpy()

    def _aligned(self, value: Any, name: str) -> Any:
        index = self.data.index
        if index is None or value.index.equals(index):
            return value
        theirs, ours = index_times(value.index), index_times(index)
        if theirs is not None or len(value) == len(index):  # otherwise a table for look-ups
            align([self.data, as_block(value, repr(name))])  # refuses what cannot be aligned
            return value.set_axis(theirs).reindex(ours)
        return value

    def _in_order(self, table: Any) -> Any:
        order, periods = self.timeline.order, self.timeline.periods
        table = table.copy() if order is None else table.iloc[order]
        if self.calendar is not None and periods is not None:
            table = table.iloc[: len(periods)].set_axis(periods).reindex(range(len(self.calendar)))
        table.index = self.index
        return table


def _skip_missing(transform: Callable[..., Any], x: Any, *args: Any, **options: Any) -> Any:
    values = np.array(x, dtype=float)
    known = ~np.isnan(values).reshape(len(values), -1).any(axis=1)
    values[known] = transform(values[known], *args, **options)
    return pd.Series(values, x.index) if isinstance(x, pd.Series) else values


def _has_rows(value: object) -> bool:
    shape = getattr(value, "shape", None)
    return isinstance(shape, tuple) and len(shape) > 0


def _keeps_its_type(column: pd.Series) -> bool:
    is_time = column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype)
    return is_time or column.dtype == bool or holds_categories(column)
