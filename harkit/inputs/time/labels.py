"""Labels of any type as an index that sorts in time order, and whether labels are times at all."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from harkit.exceptions import InputError, quoted
from harkit.inputs.names import second_table, tidy
from harkit.inputs.time.calendars import DAYS, YEARS, find_calendar
from harkit.inputs.time.spellings import read_codes, read_numbers, read_text
from harkit.notes import warn

_TIME_NAMES = {"date", "period", "time", "year"}
_TIMES = pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex
_OBJECTS: dict[Any, Any] = {
    date | np.datetime64: pd.DatetimeIndex,
    timedelta | np.timedelta64: pd.TimedeltaIndex,
    pd.Period: pd.PeriodIndex,
}
_NUMERAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def as_index(column: Any, name: Any = None) -> pd.Index:
    """A column as an index. Objects go by way of numpy, which spares a warning from pandas 2."""
    return pd.Index(np.asarray(column) if column.dtype == object else column, name=name)


def as_times(values: Any, are_rows: bool = True) -> pd.Index:
    """Read labels that the user says are times. Missing labels stay missing."""
    index = (
        values if isinstance(values, pd.Index) else as_index(values, getattr(values, "name", None))
    )
    if isinstance(index, pd.MultiIndex):
        raise InputError("time= needs one label a row. Combine the parts into dates or periods.")
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index), name=index.name)
    if isinstance(index, pd.RangeIndex) or (isinstance(index, _TIMES) and not index.hasnans):
        return index
    known = _known(index)
    if not known.any():
        raise InputError("Every time label is missing. Check what is passed as time=.")
    times = _choose(index[known], np.flatnonzero(known) if are_rows else None).rename(index.name)
    if known.all():
        return times
    if times.dtype.kind in "iu":
        times = times.astype("Int64")
    positions = np.where(known, np.cumsum(known) - 1, -1)
    return pd.Index(times.array.take(positions, allow_fill=True), name=index.name)


def index_times(index: pd.Index) -> pd.Index | None:
    """The times in a pandas index, or None if its labels are not times."""
    if isinstance(index, pd.MultiIndex):
        levels = (index.get_level_values(j) for j in range(index.nlevels))
        dated = [level for level in levels if _holds_dates(level)]
        if len(dated) == 1:
            return as_times(dated[0])
        warn(
            "unused times",
            "No single level of the index holds dates, so the rows are taken as one series in the "
            "order given. Pass time= to say which level or column is time, and in a panel entity=.",
        )
        return None
    named = index.name is not None and tidy(index.name).lower() in _TIME_NAMES
    return as_times(index) if named or _holds_dates(index) else None


def likely_times(fetch: Callable[[], Any], name: object, head: Any = None) -> list[pd.Index]:
    """The readings as times of a column that nobody called time, if its values suggest any.

    Its first value, `head`, may rule it out before it is fetched.
    """
    named = tidy(name).lower() in _TIME_NAMES
    if not named and isinstance(head, float | int) and head < YEARS[0]:
        return []
    if (kind := (column := fetch()).dtype.kind) in "bcmV":
        return []
    if kind == "f" and not named:  # only whole numbers and years can be times
        first = np.asarray(column[:20], dtype=float)
        if (first > YEARS[1]).any() and (np.modf(first)[0] > 0).any():
            return []
    labels = as_index(column.astype(float) if kind == "f" else column)
    if is_cut := kind in "fOSU" and len(labels) > 5000:
        labels = labels[np.r_[:5000, -1]]
    labels = labels[_known(labels)]
    if len(labels) < 2 or (labels[0] == labels[-1] and labels.nunique() == 1):
        return []
    dates, heads = _holds_dates(labels), (str(labels[i]).strip() for i in (0, len(labels) // 2))
    if not (dates or named or any(_NUMERAL.fullmatch(t) and float(t) >= YEARS[0] for t in heads)):
        return []
    if isinstance(labels[0], timedelta):  # durations are as often data
        return []
    with suppress(InputError):
        readings = _readings(labels[:-1] if is_cut and _readings(labels[[0, -1]]) else labels)
        if not readings:  # but for a row of codes, a total or a second table
            rest = labels.delete(_strays(labels))
            rest = rest if _readings(rest) else rest[: max(_fitting(rest), 1)]
            return [
                t.insert(0, None)
                for t in (_readings(rest) if dates or len(rest) > 5 else [])
                if dates or named or isinstance(t, _TIMES) or _count_time(t)
            ]
        if dates or named or isinstance(readings[0], _TIMES):
            return readings
        return readings if _count_time(readings[0]) else []
    return []


def _count_time(numbers: pd.Index) -> bool:
    """Whether plain numbers are spaced as years or serial dates are."""
    steps = np.diff(np.sort(numbers.to_numpy()))
    if len(steps) < 2 or not steps.all():
        return False
    telling = numbers.dtype.kind != "f" and (
        numbers.is_monotonic_decreasing or numbers.max() <= YEARS[1]
    )
    if not (telling or (len(steps) > 5 and np.median(steps) < 1.2 * steps.min())):
        return False
    calendar = find_calendar(numbers.sort_values())
    if not telling:  # it takes a plain calendar to show it
        return calendar.absent < len(steps) and calendar.unit.split()[-1] in DAYS
    in_order = numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing
    dense = np.median(np.diff(calendar.positions)) < (6 if in_order else 2)
    return bool(dense and (calendar.days or not calendar.absent))


def _known(index: pd.Index) -> np.ndarray:
    known = ~np.asarray(index.isna())
    if index.dtype.kind == "O" and not isinstance(index, _TIMES):
        known &= np.array([not isinstance(t, str) or bool(t.strip()) for t in index.tolist()], bool)
    return known


def _holds_dates(index: pd.Index) -> bool:
    if isinstance(index, _TIMES):
        return True
    if index.dtype.kind not in "OSUMm" or not len(labels := index.dropna()):
        return False
    return any(
        _spells_a_date(label) if isinstance(label, str) else isinstance(label, tuple(_OBJECTS))
        for label in (labels[0], labels[len(labels) // 2])
    )


@lru_cache(maxsize=256)
def _spells_a_date(text: str) -> bool:
    return not _NUMERAL.fullmatch(text.strip()) and bool(read_text([text.strip()]))


def _readings(labels: pd.Index) -> list[pd.Index]:
    """Every way to read all the labels as times of one kind."""
    if isinstance(labels, _TIMES):
        return [labels]
    if labels.dtype.kind not in "iuf":
        cells = labels.tolist()
        for kind, make in _OBJECTS.items():
            if all(isinstance(cell, kind) for cell in cells):
                with suppress(TypeError, ValueError):  # with several time zones, read their text
                    return [make(cells)]
        texts = [(c.decode("latin1") if isinstance(c, bytes) else str(c)).strip() for c in cells]
        # "1.2020" is a month and a year, although it is also a numeral.
        if not all(map(_NUMERAL.fullmatch, texts)) or all(
            re.fullmatch(r"\d\d?\.\d{4}", t) for t in texts
        ):
            return read_text(texts)
        labels = pd.Index(pd.to_numeric(texts))
        if labels.dtype.kind not in "iuf":
            raise InputError("The times are too large for 64 bits. Subtract the first from each.")
    numbers = labels.to_numpy()
    years = (YEARS[0] <= numbers) & (numbers <= YEARS[1])
    if years.any() and not years.all() and isinstance(read_codes(numbers[~years]), _TIMES):
        return []  # years among months or days
    return read_numbers(numbers)


def _fitting(labels: pd.Index) -> int:
    """How many labels, from the first, are times of one kind."""
    good, bad = 0, len(labels)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if _readings(labels[:middle]) else (good, middle)
    return good


def _strays(labels: pd.Index) -> list[int]:
    """The places of the first few labels that are not times of the others' kind."""
    places, strays = list(range(len(labels))), list[int]()
    while places and len(strays) < 4 and not _readings(rest := labels[places]):
        good = _fitting(rest)
        strays.append(places.pop(0 if good == 1 and _fitting(rest[1:]) > 1 else good))
    return strays


def _unreadable(labels: pd.Index, rows: np.ndarray | None) -> InputError:
    """Show the stray labels. Times of another kind, or that start again, are another table's."""
    strays = _strays(labels)
    shown = quoted([str(label).strip() for label in labels[strays[:3]]]) + ", …" * (len(strays) > 3)
    one, good = len(strays) == 1, min(strays)
    message = (
        f"The time label{' ' if one else 's '}{shown} {'is not a date' if one else 'are not dates'}"
        " in a spelling that fits the whole column. Correct or remove "
        f"{'that row' if one else 'those rows'}, or convert with pandas.to_datetime(..., "
        "format=...). In a calendar of your own, such as one of 360 days, number the periods."
    )
    if rows is not None and 0 < good < len(labels) - 3:
        for first, last in zip(_readings(labels[:good]), _readings(labels[-3:])[:1], strict=False):
            if type(first) is not type(last) or labels[good:].isin(labels[:good]).any():
                message += f" {second_table(rows[good - 1] + 1)}"
    return InputError(message)


def _choose(labels: pd.Index, rows: np.ndarray | None) -> pd.Index:
    """The one reading of the labels. Several may differ in their gaps, but not in their order."""
    readings: list[Any] = _readings(labels)
    if not readings:
        raise _unreadable(labels, rows)
    if len(readings) == 1:
        return readings[0]
    order = readings[0].argsort(kind="stable")
    for other in readings[1:]:
        if (other.argsort(kind="stable") != order).any():
            raise InputError(
                f"Dates such as {labels[other != readings[0]][0]!r} are ambiguous: day and "
                "month (or year) could be swapped, which changes the order of the rows. Convert "
                'them first, for example with pandas.to_datetime(..., format="%d/%m/%Y").'
            )
    absent = [find_calendar(times.unique().sort_values()).absent for times in readings]
    if min(absent) == np.inf and readings[0].tz is None and not readings[0].equals(readings[1]):
        warn(
            "day or month",
            "Day and month could be swapped in these uneven dates, which keeps their order but not "
            "their spacing. Convert them first, as with "
            'pandas.to_datetime(..., format="%d/%m/%Y").',
        )
    return readings[np.argmin(absent)]
