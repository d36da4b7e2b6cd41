"""Time labels of any spelling as an index that sorts in time order."""

import re
from contextlib import suppress
from datetime import date
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from harkit.errors import InputError, warn
from harkit.inputs.calendars import count_absent
from harkit.inputs.names import tidy
from harkit.inputs.numbers import as_numbers, is_numeral

_TIME_NAMES = {"date", "period", "time", "year"}

# Spellings of a year and a part of it, with the number of such parts in a year.
_YEAR, _PART = r"(?P<year>\d{4})", r"(?P<part>\d\d?)"
_PERIODS = [
    (rf"{_YEAR}\W*q{_PART}", 4),
    (rf"q{_PART}\W*{_YEAR}", 4),
    (rf"{_PART}q\W*{_YEAR}", 4),
    (rf"{_YEAR}:(?P<part>[1-4])", 4),
    (rf"{_YEAR}\W*[hs]{_PART}", 2),
    (rf"{_YEAR}(\W*m|[-/:\s]){_PART}", 12),
    (rf"{_PART}[-/.\s]{_YEAR}", 12),
]
# Layouts of a date once its fields are separated by single spaces.
_LAYOUTS = [
    *("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y"),
    *("%b %Y", "%Y %b", "%b %y", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"),
]
_CLOCKS = ["", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p"]
_MONTH = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")


def as_times(values: Any) -> pd.Index:
    """Read labels that the user says are times. Missing labels stay missing."""
    index = pd.Index(values)
    if isinstance(index, pd.MultiIndex):
        raise InputError("time= needs one label a row. Combine the parts into dates or periods.")
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index), name=index.name)
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | pd.RangeIndex):
        return index
    if index.dtype.kind in "OSU":
        blank = [isinstance(label, str) and not label.strip() for label in index]
        known = ~(index.isna() | np.array(blank, dtype=bool))
    else:
        known = ~index.isna()
    if not known.any():
        raise InputError("Every time label is missing. Check what is passed as time=.")
    times = _read(index[known]).rename(index.name)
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
        dated = [level for level in levels if _looks_dated(level)]
        if len(dated) == 1:
            return as_times(dated[0])
        warn(
            "No single level of the index holds dates, so the rows are taken as one series in the "
            "order given. Pass time= to say which level or column is time."
        )
        return None
    return as_times(index) if _looks_dated(index) or is_time_name(index.name) else None


def is_time_name(name: object) -> bool:
    """Whether a column's name says that it holds times."""
    return tidy(name).lower() in _TIME_NAMES


def _looks_dated(index: pd.Index) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return True
    if index.dtype.kind not in "OSUM" or not len(labels := index.dropna()):
        return False
    return any(_is_date(labels[j]) for j in {0, len(labels) // 2})


def _is_date(label: object) -> bool:
    if isinstance(label, str):
        return not is_numeral(label.strip()) and bool(_readings([label.strip().lower()]))
    return isinstance(label, date | np.datetime64 | pd.Period)


def _read(labels: pd.Index) -> pd.Index:
    if labels.dtype.kind in "iuf":
        return _from_numbers(labels.to_numpy())
    if all(isinstance(label, date | np.datetime64) for label in labels):
        try:
            return pd.DatetimeIndex(labels)
        except (TypeError, ValueError):
            pass  # several time zones: their text says which instant each label is
    return _from_text([str(label).strip() for label in labels])


def _from_numbers(numbers: np.ndarray) -> pd.Index:
    """Plain numbers, unless they all spell dates: 20200131, 202001, 20201, 2020.01, 2020.1."""
    if not np.isfinite(numbers).all():
        raise InputError("A time label is infinite. Check what is passed as time=.")
    whole = bool((numbers == np.round(numbers)).all()) and np.abs(numbers).max() < 2**63
    numbers = numbers.astype(np.int64 if whole else float)
    first, last = numbers.min(), numbers.max()
    if whole and 1500_00_00 < first <= last < 2200_00_00:
        with suppress(ValueError):
            return pd.to_datetime(pd.Index(numbers).astype(str), format="%Y%m%d")
    for base, per_year in (10, 4), (100, 12):
        scale = 1 if whole else base
        if 1500 * base / scale < first <= last < 2200 * base / scale:
            codes = np.round(numbers * scale)
            if np.abs(numbers * scale - codes).max() < 0.02:
                year, part = np.divmod(codes.astype(np.int64), base)
                if (periods := _periods(year, part, per_year)) is not None:
                    return periods
    return pd.Index(numbers)


def _periods(year: np.ndarray, part: np.ndarray, per_year: int) -> pd.Index | None:
    if part.min() < 1 or part.max() > per_year:
        return None
    if per_year == 2:
        part, per_year = 2 * part, 4
    ordinals = (year - 1970) * per_year + part - 1
    return pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if per_year == 4 else "M")


def _from_text(texts: list[str]) -> pd.Index:
    lower = [text.lower() for text in texts]
    # "1.2020" is a month and a year, although it is also a numeral.
    if all(map(is_numeral, texts)) and not all(re.fullmatch(r"\d\d?\.\d{4}", t) for t in texts):
        return _from_numbers(as_numbers(np.array(texts), "time"))
    readings = _readings(lower)
    if not readings:
        raise InputError(
            f"The time label {_first_misfit(texts)!r} is not a date in a spelling that fits the "
            "whole column. Correct or remove that row, or convert the labels with "
            "pandas.to_datetime(..., format=...)."
        )
    order = readings[0].argsort(kind="stable")
    for other in readings[1:]:
        if (other.argsort(kind="stable") != order).any():
            raise InputError(
                f"Dates such as {texts[np.argmax(other != readings[0])]!r} are ambiguous: day and "
                "month (or year) could be swapped, which changes the order of the rows. Convert "
                'them first, for example with pandas.to_datetime(..., format="%d/%m/%Y").'
            )
    if len(readings) == 1:
        return readings[0]
    return min(readings, key=lambda times: count_absent(times.unique().sort_values()))


def _first_misfit(texts: list[str]) -> str:
    """The first label that no spelling of the labels before it can read."""
    if is_numeral(texts[0]):
        return next((text for text in texts if not is_numeral(text)), texts[0])
    good, bad = 0, len(texts)
    while bad - good > 1:
        middle = (good + bad) // 2
        fits = _readings([text.lower() for text in texts[:middle]])
        good, bad = (middle, bad) if fits else (good, middle)
    return texts[good]


def _readings(texts: list[str]) -> list[pd.Index]:
    """Every way to read all of the lower-case texts as dates in one spelling."""
    if not re.search(r"\d", texts[0]):
        return []
    for pattern, per_year in _PERIODS:
        if re.fullmatch(pattern, texts[0]):
            matches = [match for text in texts if (match := re.fullmatch(pattern, text))]
            if len(matches) == len(texts):
                year, part = np.array([(int(m["year"]), int(m["part"])) for m in matches]).T
                if (periods := _periods(year, part, per_year)) is not None:
                    return [periods]
    if re.fullmatch(r"\d{4}-?w\d\d?", texts[0]):
        return _parse([text.replace("-", "") + " 1" for text in texts], ["%Gw%V %u"])
    if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts):
        zoned = bool(re.search(r":.*(z|[+-]\d\d:?\d\d)$", texts[0]))
        return _parse([text.upper() for text in texts], ["ISO8601"], utc=zoned)
    layouts = _LAYOUTS + ["%y %m %d"] * bool(re.match(r"\d\d-\d\d-\d\d\b", texts[0]))
    fields = [_fields(text) for text in texts]
    formats = [layout + clock for layout, clock in product(layouts, _CLOCKS)]
    return _parse(fields, [form for form in formats if form.count(" ") == fields[0].count(" ")])


def _fields(text: str) -> str:
    """'friday, 3rd january 2020' becomes '3 jan 2020'."""
    words = re.findall(r"\d+|[^\W\d_]+", re.sub("[年月日]", " ", _WEEKDAY.sub("", text)))
    return _MONTH.sub(r"\1", " ".join(words))


def _parse(texts: list[str], formats: list[str], utc: bool = False) -> list[pd.Index]:
    readings: list[pd.Index] = []
    for form in formats:
        with suppress(ValueError, OverflowError):
            times = pd.to_datetime(texts, format=form, utc=utc)
            if times.hasnans:
                continue
            if "%y" in form:
                times = _join_centuries(times)
            readings.append(times.to_period("M") if "%b" in form and "%d" not in form else times)
    return readings


def _join_centuries(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Two-digit years are read as 1969 to 2068: move back those that continue 1969 downwards."""
    years = np.unique(times.year)
    gaps = np.diff(years, append=years[0] + 100)
    if gaps[-1] == gaps.max():
        return times
    return times.where(times.year <= years[gaps.argmax()], times - pd.DateOffset(years=100))
