"""The rows of a model that statsmodels has already fitted: their times, and those it dropped."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harkit.errors import InputError
from harkit.inputs.arrange import take_column
from harkit.inputs.calendars import Integers, calendar_labels
from harkit.inputs.containers import as_block, one_column
from harkit.inputs.dates import as_times, index_times
from harkit.inputs.sample import Sample, choose_sample
from harkit.inputs.timeline import Timeline, order_times


def read_fitted_rows(data: Any, *, time: Any = None, missing: str = "raise") -> Sample:
    """The sample behind a model's `data` attribute. Its positions count the rows that were kept."""
    dropped = np.array(getattr(data, "missing_row_idx", []), dtype=np.int64)
    total = len(data.endog) + len(dropped)
    kept = np.delete(np.arange(total), dropped)
    times = _times(data, time)
    if times is not None and len(times) not in (total, len(kept)):
        raise InputError(
            f"time has {len(times)} rows, but the model was given {total} and used {len(kept)}. "
            "Pass one label for each row."
        )
    if times is not None and len(times) < total:
        times, kept = _with_dropped_rows(times, kept, missing)
    timeline = Timeline(pd.RangeIndex(total)) if times is None else order_times(times)
    marks = np.full((len(timeline.index), 1), np.nan)
    marks[kept] = 0.0
    sample = choose_sample(marks, ["a model variable"], timeline, missing)
    if sample.positions is None:
        return sample
    return replace(sample, positions=np.searchsorted(kept, sample.positions))


def _times(data: Any, time: Any) -> pd.Index | None:
    """Times for all rows if the model was given a formula, or else for the rows that it kept."""
    frame = getattr(data, "frame", None)
    labels = frame.index if isinstance(frame, pd.DataFrame) else data.row_labels
    if time is None:
        return None if labels is None else index_times(labels)
    if isinstance(time, str):
        table = data.orig_exog if frame is None else frame
        return as_times(take_column([as_block(table, "data")], time)[1].column(0))
    if isinstance(time, pd.Series) and labels is not None and not time.index.equals(labels):
        if not (time.index.is_unique and labels.isin(time.index).all()):
            raise InputError("The index of time differs from the model's. Pass time.to_numpy().")
        time = time.loc[labels]
    return as_times(one_column(time, "time").column(0))


def _with_dropped_rows(times: pd.Index, kept: Integers, missing: str) -> tuple[pd.Index, Integers]:
    """Restore the labels that statsmodels discarded, from the places where the rows stood."""
    places = kept - kept[0]
    if places[-1] == len(places) - 1:
        return times, places
    every_place = np.arange(places[-1] + 1)
    if times.is_monotonic_increasing and times.is_unique:
        restored = calendar_labels(times, places, every_place)
        if restored.is_unique:
            return restored, places
    if missing != "drop":
        raise InputError(
            "statsmodels dropped rows with missing values and did not keep their times. Pass time= "
            'with a label for every row that it was given, or missing="drop" to close the gaps.'
        )
    return times, np.arange(len(times))
