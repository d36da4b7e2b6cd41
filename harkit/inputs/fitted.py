"""The rows of a model that statsmodels has already fitted: their times, and those it dropped."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.sample import Sample, choose_sample
from harkit.inputs.tables import Table, as_table, one_column, take_column, warn_of_unused_times
from harkit.inputs.time import (
    Axis,
    Integers,
    as_times,
    check_stamps,
    index_times,
    likely_times,
    make_axis,
)
from harkit.notes import warn

_CHANGED = "The data changed after the fit, so its rows cannot be matched with times. Fit it again."


def read_fitted_rows(result: Any, *, time: Any = None, missing: str = "raise") -> Sample:
    """The sample behind a fit. Its positions count the rows that statsmodels kept."""
    model = result.model
    dropped = np.array(getattr(model.data, "missing_row_idx", []), dtype=np.int64)
    total = len(model.endog) + len(dropped)
    kept = np.delete(np.arange(total), dropped)
    times = _times(result, kept, time)
    if times is not None and len(times) not in (total, len(kept)):
        raise InputError(
            f"time has {len(times)} rows, but the model was given {total} and used {len(kept)}. "
            "Pass one label for each row."
        )
    if times is not None and len(times) < total:
        times, kept = _with_dropped_rows(times, kept, missing)
    frame = getattr(model.data, "frame", None)
    labels = frame.index if isinstance(frame, pd.DataFrame) else model.data.row_labels
    labels = labels if labels is not None and len(labels) == total else None
    axis = Axis(pd.RangeIndex(total), names=labels) if times is None else make_axis(times)
    marks = np.full((len(axis.index), 1), np.nan)
    marks[kept] = 1.0
    names = [str(model.data.ynames), *map(str, model.data.xnames)]
    sources = list(zip(names, [model.endog, *model.exog.T], strict=False))
    if isinstance(frame, pd.DataFrame) and len(frame) == len(marks) > len(kept):
        words = [name for name in frame.columns if str(name) in str(model.formula)]
        absent = frame.loc[:, frame.columns.isin(words)].isna().to_numpy()
        check_stamps(axis.sort(absent), axis.index, np.flatnonzero(axis.sort(marks) == 1))
    sample = choose_sample(axis.sort(marks), ["a model variable"], axis, missing, sources=sources)
    if sample.positions is None:
        return sample
    return replace(sample, positions=np.searchsorted(kept, sample.positions))


def _times(result: Any, kept: Integers, time: Any) -> pd.Index | None:
    """Times for all rows if the model was given a formula, or else for the rows that it kept."""
    model, data = result.model, result.model.data
    frame = getattr(data, "frame", None)
    if isinstance(frame, Mapping):  # it may hold constants beside its columns
        frame = {k: v for k, v in frame.items() if np.ndim(v) == 1 and len(v) >= len(kept)}
    table = as_table(data.orig_exog if frame is None else frame, "data")
    intact = _same(data.orig_exog, model.exog) if frame is None else _intact(result, table, kept)
    labels = table.index if intact else None
    if labels is None and _same(data.orig_endog, model.endog):
        labels = getattr(data.orig_endog, "index", None) if data.row_labels is not None else None
    elif not intact and time is None and table.index is not None:
        time = index_times(table.index)
    if time is None:
        times = None if labels is None else index_times(labels)
        columns = (partial(table.column, j) for j in range(len(table.names)))
        if times is None and intact:
            warn_of_unused_times([table], labels if len(kept) == kept[-1] + 1 else None)
        elif times is None and any(map(likely_times, columns, table.names)):
            warn("data changed", _CHANGED)
        return times
    if not intact and (frame is not None or labels is None or isinstance(time, str)):
        raise InputError(_CHANGED)
    if isinstance(time, str):
        return as_times(take_column([table], time)[1].column(0))
    if isinstance(time, pd.Series) and labels is not None and not time.index.equals(labels):
        if not (time.index.is_unique and labels.isin(time.index).all()):
            raise InputError("The index of time differs from the model's. Pass time.to_numpy().")
        time = time.loc[labels]
    return as_times(one_column(time, "time").column(0))


def _intact(result: Any, table: Table, kept: Integers) -> bool:
    """Whether a formula's frame still has the rows of the fit, in their places."""
    model, data = result.model, result.model.data
    if table.rows != len(kept) + len(getattr(data, "missing_row_idx", [])):
        return False
    plain = table.names.count(data.ynames) == 1
    if plain and _same(np.asarray(table.column(table.find(data.ynames)))[kept], model.endog):
        return True
    try:  # the response was transformed or recoded: see if the regressors come out as they did
        now, then = np.asarray(result.predict(data.frame)), model.predict(result.params, model.exog)
    except Exception:
        return not plain
    return _same(now[kept] if len(now) > len(kept) else now, then) and not (
        plain and not np.ptp(then)
    )


def _same(now: Any, then: Any) -> bool:
    try:
        return np.allclose(np.asarray(now, dtype=float).ravel(), np.ravel(then), 1e-9, 0)
    except (TypeError, ValueError):
        return False


def _with_dropped_rows(times: pd.Index, kept: Integers, missing: str) -> tuple[pd.Index, Integers]:
    """Restore the labels that statsmodels discarded, from the places where the rows stood."""
    places = kept - kept[0]
    if places[-1] == len(places) - 1:
        return times, places
    if times.is_monotonic_increasing and times.is_unique:
        every, calendar = np.arange(places[-1] + 1), make_axis(times).calendar
        before = np.searchsorted(places, every, side="right") - 1
        if calendar and calendar.advance:
            restored = calendar.advance(before, every - places[before])
        else:  # uneven times: any that keep the order will do
            known: Any = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
            share = np.interp(every, places, np.arange(len(places))) - before
            restored = known[before] + (known[before + (share > 0)] - known[before]) * share
        if restored.is_unique:
            return restored, places
    if missing != "drop":
        raise InputError(
            "statsmodels dropped rows with missing values and did not keep their times. Pass time= "
            'with a label for every row that it was given, or missing="drop" to close the gaps.'
        )
    return times, np.arange(len(times))
