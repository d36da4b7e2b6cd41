"""The entity beside the time axis: a panel's rows in order, and which of them are used."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from harkit.arrays import Array, gram, sum_by
from harkit.exceptions import InputError, quoted
from harkit.inputs.entities import keys_from_levels, warn_of_names, warn_of_stamps
from harkit.inputs.limits import check_magnitudes, check_size
from harkit.inputs.names import one_spelling
from harkit.inputs.sample import Sample, check_usable, choose_sample, warn_of_codes
from harkit.inputs.tables import Table, align, one_column, take_column
from harkit.inputs.time import APART, Axis, Integers, as_index, as_times, list_labels, make_axis
from harkit.notes import Kind, heard, record

_BLOCK = 4000  # rows that are fetched at once, and so stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Layout:
    """The entity and the period of n rows, numbered from zero and sorted in that order."""

    entity: Array
    period: Array
    T: int

    @cached_property
    def counts(self) -> Array:
        """The number of rows in each period."""
        return np.bincount(self.period, minlength=self.T)

    @property
    def observed(self) -> Array | None:
        """False at the periods that have no row; None if there are none."""
        return None if self.counts.all() else self.counts > 0

    def by_period(self, values: Array) -> Array:
        """Sum values (..., n, k) within each period, giving (..., T, k)."""
        return sum_by(self.period, values, self.T)

    def products(self, A: Array, B: Array) -> Array:
        """A'B within each period, (..., T, a, b), for A (..., n, a) and B (..., n, b)."""
        stack = np.broadcast_shapes(A.shape[:-2], B.shape[:-2])
        sums = np.zeros((*stack, self.T, A.shape[-1], B.shape[-1]))
        for periods, rows in self.blocks():
            sums[..., periods, :, :] = gram(A[..., rows, :], B[..., rows, :])
        return sums

    def blocks(self) -> Iterator[tuple[Array, Array]]:
        """A few periods that have the same number of rows, and their rows (periods, number)."""
        counts = self.counts
        order, starts = np.argsort(self.period, kind="stable"), np.cumsum(counts) - counts
        for count in np.unique(counts[counts > 0]):
            alike = np.flatnonzero(counts == count)
            for periods in np.array_split(alike, min(1 + len(alike) * count // _BLOCK, len(alike))):
                yield periods, order[starts[periods, None] + np.arange(count)]

    def take(self, rows: Array | slice) -> "Layout":
        """Some of the rows, on the same periods."""
        return Layout(self.entity[rows], self.period[rows], self.T)


@dataclass(slots=True)
class PanelAxis(Axis):
    """The rows by entity and then by time. Those that lack either label come last."""

    layout: Layout = field(kw_only=True)  # its periods are the rows of `times`
    times: Axis = field(kw_only=True)  # the distinct times

    @property
    def is_panel(self) -> bool:
        return True

    def describe(self, rows: Integers) -> str:
        entity, time = self.index[rows[0]]
        more = f", and {len(rows) - 1:,} more" * (len(rows) > 1)
        return f"entity {entity} in {list_labels(pd.Index([time]))}{more}"


@dataclass(eq=False, slots=True)
class PanelSample(Sample):
    """The rows behind a panel fit, labelled by entity and time."""

    layout: Layout = field(kw_only=True)


def arrange_panel(
    tables: Sequence[Table], entity: Any, time: Any
) -> tuple[Sequence[Table], PanelAxis]:
    """Align the tables and find their order by entity and time. The rows are not moved yet."""
    if isinstance(entity, str) and isinstance(time, str) and entity == time:
        raise InputError(f"`entity` and `time` name the same column, {time!r}. Give two.")
    if entity is None or time is None:
        entity, time = keys_from_levels(tables[0].index, entity, time)
    keys = [_key(tables, entity, "entity"), _key(tables, time, "time")]
    (*tables, who, when), _ = align([*tables, *keys])
    check_size(who.rows, 1)
    if not who.rows:
        raise InputError("There are no observations: the data have no rows.")
    entities, names = _number(who, _entity_names)
    periods, labels = _number(when, partial(as_times, are_rows=False))
    times = make_axis(labels)

    positions = entities * APART + (
        periods if times.positions is None else times.positions[periods]
    )
    unlabelled = np.flatnonzero((entities < 0) | (periods < 0))
    positions[unlabelled] = APART * (len(names) + np.arange(len(unlabelled)))
    order = None
    if not (positions[1:] > positions[:-1]).all():
        order = positions.argsort()
        positions, entities, periods = positions[order], entities[order], periods[order]
    levels: Any = [names, labels], [entities, periods]
    index = pd.MultiIndex(*levels)
    index.names = [names.name or "entity", labels.name or "time"]
    if order is not None and len(repeats := np.flatnonzero(positions[1:] == positions[:-1])):
        raise InputError(
            f"Entity {index[repeats[0]][0]} has more than one row for "
            f"{list_labels(labels[periods[repeats[:1]]])}, but a panel has one row for each entity "
            "and time. Remove or average the repeats, or pass an entity= or a time= that tells "
            "them apart."
        )
    layout = Layout(entities, periods, len(labels))
    labelled = len(positions) - len(unlabelled)
    rows = entities[:labelled], periods[:labelled]
    warn_of_stamps(*rows, times.index)
    warn_of_names(*rows, names)
    own: Any = {"layout": layout, "times": times}
    return tables, PanelAxis(index, True, order, len(unlabelled), positions, **own)


def choose_panel_sample(
    values: Array,
    names: Sequence[str],
    axis: Axis,
    missing: str,
    factors: int = 1,
    sources: Iterable[tuple[str, Array]] = (),
) -> PanelSample:
    """Use the complete rows, as `choose_sample` would. Only an empty period is a gap."""
    assert isinstance(axis, PanelAxis)
    absent, labelled = np.isnan(values), len(values) - axis.undated
    used = np.flatnonzero(~absent.any(axis=1))
    if len(used) and used[-1] >= labelled:
        label = "entity" if axis.layout.entity[used[-1]] < 0 else "time"
        row = used[-1] if axis.order is None else axis.order[used[-1]]
        raise InputError(
            f"The {label} is missing in row {row} (counting from 0), which has data. Fill it in "
            "or remove the row."
        )
    try:
        check_usable(used, absent, np.isfinite(values), names, axis)
    except InputError as error:  # split periods or entities leave a lag nothing to read
        raise InputError(" ".join([str(error), *map(str, heard())])) from None
    rows = slice(None) if len(used) == len(values) else used
    check_magnitudes([np.abs(column[rows]).max() for column in values.T], names, factors)
    layout = axis.layout.take(rows)
    warn_of_codes(sources)
    if left_out := len(values) - len(used):
        culprits = quoted(dict.fromkeys(np.array(names)[absent.any(axis=0)].tolist()))
        text = f"Left out {left_out:,} row{'s' * (left_out > 1)} missing {culprits}."
        record("left out", text, Kind.SAMPLE)

    marks = np.ones((layout.T, len(names)))
    if layout.observed is not None:
        lacking = axis.layout.take(slice(labelled)).by_period(absent[:labelled]) > 0
        marks[lacking & ~layout.observed[:, None]] = np.nan
        marks[~layout.observed & ~lacking.any(axis=1)] = np.nan
    return panel_sample_of(axis, used, _choose_periods(marks, names, axis.times, missing))


def panel_sample_of(axis: Axis, used: Integers, times: Sample) -> PanelSample:
    """Some rows of a panel, which lie in these periods."""
    assert isinstance(axis, PanelAxis)
    rows = slice(None) if len(used) == len(axis.index) else used
    place = np.zeros(axis.layout.T, np.intp)
    place[times.used] = times.places
    layout = Layout(axis.layout.entity[rows], place[axis.layout.period[rows]], len(times.index))
    positions = used if axis.order is None else axis.order[rows]
    return PanelSample(axis.index[rows], axis, None, positions, used, times, layout=layout)


def _key(tables: Sequence[Table], labels: Any, option: str) -> Table:
    """The column that `labels` names, or the labels themselves."""
    if isinstance(labels, str):
        return take_column(tables, labels)[1]
    if isinstance(labels, list | tuple) and len(labels) != tables[0].rows:
        raise InputError(
            f"A panel needs {option}= to name one column, or to give a label for each row. To "
            "combine several columns, make a new one first."
        )
    return one_column(labels, option)


def _number(key: Table, read: Any) -> tuple[Integers, pd.Index]:
    """Each row's place among the sorted labels, or −1. Only the distinct labels are `read`."""
    codes, distinct = pd.factorize(key.column(0))
    places, labels = read(as_index(distinct, key.names[0])).factorize(sort=True)
    return np.append(places, -1).astype(np.int64)[codes], labels.rename(key.names[0])


def _entity_names(labels: pd.Index) -> pd.Index:
    """Entities' names without stray spaces. A blank one is missing."""
    if labels.dtype.kind != "O":
        return labels
    spell = one_spelling(cells := labels.tolist())
    return labels if all(spell(cell) == cell for cell in cells) else labels.map(spell)


def _choose_periods(marks: Array, names: Sequence[str], times: Axis, missing: str) -> Sample:
    try:
        return choose_sample(marks, names, times, missing, sources=(), report_ends=False)
    except InputError as error:
        if missing != "raise":
            raise
        raise InputError(f"A period is empty, since no entity has a full row: {error}") from None
