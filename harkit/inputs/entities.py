"""A panel's labels: which level of an index is which, and labels that split what is one."""

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError, quoted
from harkit.inputs.names import tidy
from harkit.inputs.time import Integers, likely_times
from harkit.notes import warn

_TIME_LEVELS = {"date", "day", "month", "period", "quarter", "t", "time", "week", "year"}
_UNITS = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}


def is_panel_index(index: Any, time: Any) -> bool:
    """Whether an index is plainly of entities and times, and not of years and seasons.

    It does not count if `time` puts the times elsewhere.
    """
    if (j := _time_level(index)) is None or (times := index.get_level_values(j)).is_unique:
        return False
    if time is not None and not (isinstance(time, str) and time == index.names[j]):
        return False
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex):
        return True
    years_in_order = times.dtype.kind in "iuf" and times.is_monotonic_increasing
    may_be_seasons = years_in_order and len(index.unique(1 - j)) in (2, 4, 12)
    return j == 1 and (time is not None or not may_be_seasons)


def keys_from_levels(index: Any, entity: Any, time: Any) -> tuple[pd.Index, pd.Index]:
    """The entity and the time from an index with two levels, of which one may have been named."""
    given = time if entity is None else entity
    j = _time_level(index) if given is None else None
    if isinstance(given, str) and getattr(index, "nlevels", 0) == 2 and given in index.names:
        j = index.names.index(given) if entity is None else 1 - index.names.index(given)
    if j is None:
        raise InputError(
            "A panel needs `entity` and `time` to name its columns, unless the data have an index "
            "with two levels that shows which is which. For one series, use hk.ols."
        )
    return index.get_level_values(1 - j), index.get_level_values(j)


def warn_of_names(entity: Integers, period: Integers, names: pd.Index) -> None:
    """Two names that differ only in case, accents or punctuation, and never share a period."""
    if names.dtype.kind != "O":
        return
    plain = (unicodedata.normalize("NFKD", str(name)).casefold() for name in names.tolist())
    keys = pd.Series([re.sub(r"\W", "", name) for name in plain]).factorize()[0]
    for key in np.flatnonzero(np.bincount(keys) > 1)[:100]:
        if np.bincount(period[keys[entity] == key]).max(initial=0) == 1:
            both = quoted(names[keys == key][:2].tolist())
            warn("names", f"{both} count as different entities. If they are one, spell it so.")
            return


def warn_of_stamps(entity: Integers, period: Integers, times: Any) -> None:
    """Entities that seem to date the same periods differently, as firms' year-ends do."""
    same = entity[1:] == entity[:-1]
    if not (same & (np.diff(period) > 1)).any() or same.mean() < 0.5:
        return
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if isinstance(times, pd.DatetimeIndex):
        to_period = times.tz_localize(None).to_period
        units = [
            (unit, to_period(f), f'as to_period("{f}") labels dates') for f, unit in _UNITS.items()
        ]
    else:
        step = np.median(np.diff(times.to_numpy()[period])[same])
        units = [(f"step of {step}", (times - times[0]) // step, "by the number of its step")]
    for unit, labels, how in units:
        coarse = labels.factorize()[0]
        split = (np.bincount(coarse) > 1)[coarse][period]  # the rows in units with several times
        twice = same & (np.diff(coarse[period]) == 0)  # as when a year-end is changed
        if 4 * twice.sum() < split.sum():
            warn(
                "stamps",
                f"Entities seldom have two rows in one {unit}, but their times differ "
                f"within it, and each time counts as a period of its own. If a period is a {unit}, "
                f"label each time {how}.",
            )
            return


def _time_level(index: Any) -> int | None:
    """Which of two levels is time, if its name or its labels show it."""
    if getattr(index, "nlevels", 0) != 2:
        return None
    timelike = [
        tidy(level.name).lower() in _TIME_LEVELS or bool(likely_times(level.view, None))
        for level in index.levels
    ]
    signs = timelike if any(timelike) else [level.dtype.kind in "iuf" for level in index.levels]
    return signs.index(True) if sum(signs) == 1 else None
