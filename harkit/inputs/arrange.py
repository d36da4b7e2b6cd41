"""The steps that every route shares: find the time labels, line up the blocks, order the rows."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from harkit.errors import InputError, warn
from harkit.inputs.containers import Block, align, one_column
from harkit.inputs.dates import as_times, index_times, is_time_name
from harkit.inputs.limits import check_size
from harkit.inputs.names import tidy, unknown_column
from harkit.inputs.timeline import Timeline, order_times

_UNITS = ("day", "week", "month", "quarter")


def arrange(
    blocks: Sequence[Block], time: Any, *, keep_time: bool = False
) -> tuple[Sequence[Block], Timeline]:
    """Align the blocks and find their time order. The rows are not moved yet.

    A column that `time` names is taken out of its block, unless `keep_time` is set.
    """
    for block in blocks:
        check_size(len(block.table), 1)
    if isinstance(time, pd.RangeIndex) and time.equals(pd.RangeIndex(len(blocks[0].table))):
        blocks, _ = align(blocks)
        return blocks, Timeline(time)
    if time is None:
        blocks, index = align(blocks)
        return blocks, _from_index(blocks, index)
    if isinstance(time, str):
        others, labels = take_column(blocks, time)
        blocks = blocks if keep_time else others
    elif isinstance(time, list | tuple) and _are_columns(time, blocks):
        raise InputError(
            f"time= takes one column, not {time!r}. Combine them first, for example with "
            "pandas.PeriodIndex.from_fields(year=..., quarter=...)."
        )
    else:
        labels = one_column(time, "time")
    (*blocks, labels), _ = align([*blocks, labels])
    _check_not_empty(labels)
    return blocks, order_times(as_times(labels.column(0)).rename(labels.names[0]))


def take_column(blocks: Sequence[Block], name: str) -> tuple[list[Block], Block]:
    """Split off the column, or the level of the index, that has a given name."""
    name, others, found = tidy(name), [], []
    for block in blocks:
        if name in block.names:
            j = block.find(name)
            found.append(block.select([j]))
            block = block.select([i for i in range(len(block.names)) if i != j])
        others.append(block)
    if len(found) > 1 and len({tuple(map(str, block.column(0))) for block in found}) > 1:
        raise InputError(
            f"The tables disagree about {name!r}. Make it the index of each, so that they can be "
            "aligned on it."
        )
    if found:
        return others, found[0]
    for block in blocks:
        levels = [] if block.index is None else [tidy(level) for level in block.index.names]
        if block.index is not None and name in levels:
            level = block.index.get_level_values(levels.index(name))
            return others, Block(name, pd.DataFrame({0: level}), [name], block.index)
    raise unknown_column(name, [other for block in blocks for other in block.names if other])


def _are_columns(names: Sequence[Any], blocks: Sequence[Block]) -> bool:
    return bool(names) and isinstance(names[0], str) and any(names[0] in b.names for b in blocks)


def _check_not_empty(block: Block) -> None:
    if not len(block.table):
        raise InputError("There are no observations: the data have no rows.")


def _from_index(blocks: Sequence[Block], index: pd.Index | None) -> Timeline:
    _check_not_empty(blocks[0])
    if index is not None and (times := index_times(index)) is not None:
        return order_times(times)
    for block in blocks:
        if not isinstance(block.table, np.ndarray):
            _warn_of_unused_dates(block)
    return Timeline(pd.RangeIndex(len(blocks[0].table)) if index is None else index)


def _warn_of_unused_dates(block: Block) -> None:
    """Rows are taken as given, which is doubtful if no column of dates agrees with their order."""
    doubts = []
    for j, (name, dtype) in enumerate(zip(block.names, block.table.dtypes, strict=True)):
        # A month or quarter in numbers is usually a season, and in text often a date.
        named = is_time_name(name) or (dtype.kind == "O" and str(name).lower() in _UNITS)
        if named or dtype.kind == "M" or isinstance(dtype, pd.PeriodDtype):
            with suppress(InputError):
                column = block.column(j)
                times = as_times(column.iloc[:1000] if dtype.kind == "O" else column).dropna()
                if times.is_monotonic_increasing and (times.is_unique or times.dtype.kind in "iuf"):
                    return
                doubts.append(name)
    if doubts:
        warn(
            f"The times in {doubts[0]!r} are out of order or repeated, but the rows are taken in "
            f"the order given. Pass time={doubts[0]!r} to sort them."
        )
