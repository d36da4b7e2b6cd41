"""The samples of several fits, on one calendar."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.sample import Sample, sample_of
from harkit.inputs.tables.table import kind_of_times
from harkit.inputs.time import Axis, Integers, make_axis


class Alignment(NamedTuple):
    """The rows that some fit uses, and where each fit lies among them."""

    sample: Sample
    periods: list[Integers]  # the place of each fit's observed periods among all the periods
    rows: list[Integers] | None  # and of its rows among the observed rows, if they are of one kind


def align_samples(samples: Mapping[Any, Sample]) -> Alignment:
    """Gaps keep their spacing if any fit keeps its own, or if no fit reaches across one."""
    each = [sample.periods for sample in samples.values()]
    axis, places = _common_times(dict(zip(samples, (own.axis for own in each), strict=True)))
    used, rows = _union(each, places)
    spanned = np.zeros(len(used), bool)
    for own in rows:
        spanned[own[0] : own[-1]] = True
    spaced = not spanned[:-1].all() or any(own.observed is not None for own in each)
    times = sample_of(axis, used, spaced, len(samples))
    periods = [times.places[own] for own in rows]
    panels = [sample for sample in samples.values() if sample.times is not None]
    if len(panels) < len(samples):
        return Alignment(times, periods, None if panels else rows)
    index, places = _common_labels([sample.axis.index for sample in panels])
    used, rows = _union(panels, places)
    return Alignment(Sample(index[used], Axis(index, True), kept=used, times=times), periods, rows)


def _common_times(axes: Mapping[Any, Axis]) -> tuple[Axis, list[Integers]]:
    """An axis with the times of all, and the place of each one's rows on it."""
    (label, first), *_ = axes.items()
    for other, axis in axes.items():
        if _kind(axis) != _kind(first):
            raise InputError(
                f"The fits cannot be aligned: {label!r} has {_kind(first)}, and {other!r} has "
                f"{_kind(axis)}. Fit each with the same kind of time=."
            )
    indexes = [axis.known_labels for axis in axes.values()]
    known = [index for index in indexes if index is not None]
    same = all(index.equals(known[0]) for index in known)
    if same and all(len(axis.index) == len(first.index) for axis in axes.values()):
        return first, [np.arange(len(first.index))] * len(axes)
    ordered = all(i.dtype.kind in "iu" and i.is_monotonic_increasing and i.is_unique for i in known)
    if len(known) < len(axes) or not (first.dated or ordered):
        raise InputError(
            "The fits have different rows and no times to align them by. Fit each with time=, or "
            "on one table, with NaN in the rows that it should not use."
        )
    index, places = _common_labels([index.dropna() for index in known])
    if not first.dated:
        return Axis(index, names=index), places
    axis = make_axis(index)
    if any(axis.unit != own.unit for own in axes.values()):
        units = ", ".join(f"{label!r}: {own.unit}" for label, own in axes.items())
        raise InputError(
            f"The fits have periods of different lengths, or date them differently ({units}). "
            'Give them the same calendar, as to_period("Q") does.'
        )
    return axis, places


def _common_labels(indexes: Sequence[pd.Index]) -> tuple[pd.Index, list[Integers]]:
    if all(index.equals(indexes[0]) for index in indexes):
        return indexes[0], [np.arange(len(indexes[0]))] * len(indexes)
    union = reduce(pd.Index.union, (index.unique() for index in indexes)).sort_values()
    return union, [union.get_indexer(index) for index in indexes]


def _union(samples: Sequence[Sample], places: list[Integers]) -> tuple[Integers, list[Integers]]:
    """The rows of the common axis that some sample uses, and each sample's among those."""
    rows = [place[sample.used] for sample, place in zip(samples, places, strict=True)]
    is_used = np.bincount(np.concatenate(rows)) > 0
    return np.flatnonzero(is_used), [(is_used.cumsum() - 1)[own] for own in rows]


def _kind(axis: Axis) -> str:
    return kind_of_times(axis.index) if axis.dated else "no times"
