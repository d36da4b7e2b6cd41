"""What the names in a formula refer to: columns first, then the caller's variables."""

import inspect
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from harkit.inputs.calendars import calendar_labels
from harkit.inputs.containers import Block, align, as_block
from harkit.inputs.limits import check_size
from harkit.inputs.numbers import as_numbers, holds_categories
from harkit.inputs.timeline import Timeline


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
    full_calendar: bool = False  # add an empty row at each hole
    served: list[pd.Series] = field(default_factory=list)  # the columns that were asked for

    def __getitem__(self, name: str) -> Any:
        from formulaic.transforms import TRANSFORMS

        if name in self.data.names:
            return self.column(name)
        if name == "Q":
            return self.column
        if name in TRANSFORMS and not callable(self.context.get(name)):
            return TRANSFORMS[name]  # a variable such as lag = 4 must not hide lag()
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
        value = self.context[name]
        has_rows = isinstance(value, list | range) or getattr(value, "shape", ())
        if not has_rows or isinstance(value, type) or inspect.ismodule(value):
            return value
        if isinstance(value, pd.Series | pd.DataFrame) and self.data.index is not None:
            if value.index.equals(self.data.index):
                return self._in_order(value)
            if len(value) == len(self.data.table):
                (_, block), union = align([self.data, as_block(value, repr(name))])
                table = block.table.set_axis(union).reindex(self._own_times())
                return self._in_order(table.iloc[:, 0] if block.lone else table)
        if len(value) != len(self.data.table):
            return value
        if isinstance(value, pd.DataFrame):
            return self._in_order(value)
        if np.ndim(value) == 1:
            return self._in_order(pd.Series(as_block(value, repr(name)).column(0)))
        return self._in_order(pd.DataFrame(np.asarray(value))).to_numpy()

    def _own_times(self) -> pd.Index | None:
        from harkit.inputs.dates import index_times

        return None if self.data.index is None else index_times(self.data.index)

    def _in_order(self, table: Any) -> Any:
        order, index, periods = self.timeline.order, self.timeline.index, self.timeline.periods
        table = table.copy() if order is None else table.iloc[order]
        if not self.full_calendar or periods is None:
            table.index = index
            return table
        check_size(int(periods[-1]) + 1, 1)
        calendar = np.arange(periods[-1] + 1)
        table = table.iloc[: len(periods)].set_axis(periods).reindex(calendar)
        return table.set_axis(calendar_labels(index[: len(periods)], periods, calendar))


def _keeps_its_type(column: pd.Series) -> bool:
    is_time = column.dtype.kind in "mM" or isinstance(column.dtype, pd.PeriodDtype)
    return is_time or column.dtype == bool or holds_categories(column)
