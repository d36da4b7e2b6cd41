"""Dates and periods spelt as text, or coded in numbers such as 202001."""

import re
from contextlib import suppress
from datetime import date
from itertools import product

import numpy as np
import pandas as pd

from harkit.exceptions import InputError
from harkit.inputs.time.calendars import YEARS, find_calendar

# Spellings of a year and a part of it, with the number of such parts in a year if they say.
_YEAR, _PART = r"(?P<year>\d{4})", r"(?P<part>\d\d?)"
_PERIODS = [
    (rf"{_YEAR}\W*q{_PART}", 4),
    (rf"q{_PART}\W*{_YEAR}", 4),
    (rf"{_PART}q\W*{_YEAR}", 4),
    (rf"{_YEAR}:(?P<part>[1-4])", 4),
    (rf"{_YEAR}\W*[hs]{_PART}", 2),
    (rf"{_YEAR}\W*m{_PART}", 12),
    (rf"{_YEAR}-(?P<part>0\d|1[012])", 12),
    (rf"{_YEAR}[-/:_年\s]{_PART}月?", None),
    (rf"{_PART}[-/.\s]{_YEAR}", None),
]
# Layouts of a date once its fields are separated by single spaces.
_LAYOUTS = [
    *("%Y %m %d", "%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y"),
    *("%b %Y", "%Y %b", "%b %y", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y"),
]
_CLOCKS = ["", " %H %M", " %H %M %S", " %I %M %p", " %I %M %S %p"]
_MONTH = re.compile(r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_FISCAL = re.compile(r"(?:fy ?)?(\d{4}) ?[-–/_] ?(\d{4}|\d\d)")
_OFFSET = re.compile(r"(.*:\d\d(?:\.\d+)?)\s*(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)")
# Whole numbers that spell a date, by their count of digits.
_CODES = {7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


def read_numbers(numbers: np.ndarray) -> list[pd.Index]:
    """As `read_codes`, unless codes that could be any number explain the jumps: 9912, 1312020."""
    short = _short_codes(numbers)
    if short:
        holes = _holes(pd.Index(numbers))
        with suppress(InputError):
            holes = min(holes, _holes(read_codes(numbers)))
        short = [times for times in short if _holes(times) < holes / 2]
    return short or [read_codes(numbers)]


def _short_codes(numbers: np.ndarray) -> list[pd.Index]:
    """The readings of numbers as dates whose year has two digits, or comes last."""
    if not 12 < len(numbers) < 10**5 or numbers.min() < 1 or not 100 < numbers.max() < 10**8:
        return []
    codes, found, forms = numbers.astype(np.int64), None, []
    if (codes != numbers).any():
        return []
    if codes.max() < 10**4:
        found = _parts_of_years(_full_years(codes // 100), codes % 100, 100, False)
    elif ((YEARS[0] <= codes % 10**4) & (codes % 10**4 <= YEARS[1])).all():
        found = _parts_of_years(codes % 10**4, codes // 10**4, 100, False)
        forms = ["%m%d%Y", "%d%m%Y"] * (found is None)
    elif codes.max() < 10**6 and (codes % 100).max() <= 31:
        forms = ["%y%m%d"]
    texts = [f"{code:0{6 if '%y' in forms[0] else 8}}" for code in codes] if forms else []
    return _parse(texts, forms) if found is None else [found]


def _holes(times: pd.Index) -> float:
    calendar = find_calendar(times.unique().sort_values())
    return int((np.diff(calendar.positions) > 1).sum()) if calendar.advance else np.inf


def read_codes(numbers: np.ndarray) -> pd.Index:
    """Plain numbers, unless they all spell dates: 20200131, 202001, 20201, 2020.01, 2020.1."""
    if not np.isfinite(numbers).all():
        raise InputError("A time label is infinite. Check what is passed as time=.")
    whole = bool((numbers == np.round(numbers)).all()) and np.abs(numbers).max() < 2**63
    numbers = numbers.astype(np.int64 if whole else float)
    first, last = numbers.min(), numbers.max()

    def in_years(scale: float) -> bool:
        return YEARS[0] * scale < first <= last < YEARS[1] * scale

    digits = len(str(last))
    one_run = digits == 7 and first // 1000 == last // 1000  # it may just count rows
    if whole and digits in _CODES and in_years(10 ** (digits - 4)) and not one_run:
        with suppress(ValueError):
            dates = pd.to_datetime(pd.Index(numbers).astype(str), format=_CODES[digits])
            if (dates.year == numbers // 10 ** (digits - 4)).all():
                return dates
    for base in 10, 100:
        scale = 1 if whole else base
        if in_years(base / scale):
            codes = np.round(numbers * scale)
            if np.abs(numbers * scale - codes).max() < 0.02:
                year, part = np.divmod(codes.astype(np.int64), base)
                if (periods := _parts_of_years(year, part, base, whole)) is not None:
                    return periods
    return pd.Index(numbers)


def _parts_of_years(year: np.ndarray, part: np.ndarray, base: int, whole: bool) -> pd.Index | None:
    """Codes that count the halves, quarters, months or weeks of each year."""
    several, last = year.min() < year.max(), part.max()
    if base == 100 and (fiscal := _fiscal_years(year, part)) is not None:
        return fiscal
    if last == 2 and np.ptp(year) > 1 and part.min() == 1:
        return _periods(year, part, 2)
    if base == 10 or (several and set(part.tolist()) == {1, 2, 3, 4}):
        return _periods(year, part, 4)
    if (
        not (several and 12 < last <= 53 and np.ptp(part))
        or np.median(np.diff(np.unique(part))) > 1
    ):
        return _periods(year, part, 12)
    # With no week 53 in a year that has one in ISO's calendar, every year may have 52.
    turns = np.intersect1d(year[part == 52], year[part == 1] - 1)
    short = last == 52 and any(date(y, 12, 28).isocalendar().week == 53 for y in turns)
    if last >= 52 and part.min() > 0 and not short:
        with suppress(ValueError):
            weeks = [f"{y} {week} 1" for y, week in zip(year, part, strict=True)]
            mondays = pd.to_datetime(weeks, format="%G %V %u")
            if (mondays.isocalendar()["week"] == part).all():
                return mondays
    if not whole:
        return None
    raise InputError(
        f"Times such as {year[part.argmax()]}{last} look like a year and a part of it, but the "
        "parts are not quarters, months or ISO weeks. Pass dates as time=, or number the periods "
        f"in one run, as in (time // 100) * {last + (part.min() == 0)} + time % 100 if every year "
        "has that many."
    )


def _fiscal_years(year: np.ndarray, end: np.ndarray) -> pd.Index | None:
    """Years that are each followed by the next, as in 2000-01, 2001-02. One alone is a month."""
    if ((end - year) % 100 == 1).all() and (np.ptp(year) or not 0 < end[0] <= 12):
        return pd.PeriodIndex.from_ordinals(year - 1970, freq="Y")
    return None


def _periods(year: np.ndarray, part: np.ndarray, per_year: int) -> pd.Index | None:
    if part.min() < 1 or part.max() > per_year:
        return None
    if per_year == 2:
        part, per_year = 2 * part, 4
    ordinals = (year - 1970) * per_year + part - 1
    return pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if per_year == 4 else "M")


def read_text(texts: list[str]) -> list[pd.Index]:
    """Every way to read all of the texts as dates in one spelling."""
    if not re.search(r"\d", texts[0]):
        return []
    texts = [text.lower() for text in texts]
    if all(map(_FISCAL.fullmatch, texts)):
        year, end = np.array([_FISCAL.findall(text)[0] for text in texts], int).T
        if (fiscal := _fiscal_years(year, end)) is not None:
            return [fiscal]
    for pattern, per_year in _PERIODS:
        if re.fullmatch(pattern, texts[0]):
            matches = [match for text in texts if (match := re.fullmatch(pattern, text))]
            if len(matches) == len(texts):
                year, part = np.array([(int(m["year"]), int(m["part"])) for m in matches]).T
                periods = (
                    _periods(year, part, per_year)
                    if per_year
                    else _parts_of_years(year, part, 100, False)
                )
                if periods is not None:
                    return [periods]
    if re.fullmatch(r"\d{4}\W*w\d\d?", texts[0]):
        return _parse([re.sub(r"\W", "", text) + " 1" for text in texts], ["%Gw%V %u"])
    if _OFFSET.fullmatch(texts[0]):
        return _zoned(texts)
    if all(map(re.compile(r"\d{4}-\d\d-\d\d").match, texts)):
        return _parse([text.upper() for text in texts], ["ISO8601"])
    layouts = _LAYOUTS + ["%y %m %d"] * bool(re.match(r"\d\d-\d\d-\d\d\b", texts[0]))
    fields = [_fields(text) for text in texts]
    formats = [layout + clock for layout, clock in product(layouts, _CLOCKS)]
    return _parse(fields, [form for form in formats if form.count(" ") == fields[0].count(" ")])


def _zoned(texts: list[str]) -> list[pd.Index]:
    """Times with offsets, in UTC and on the local clock, where alone a calendar may show."""
    parts = [match.groups("0") for text in texts if (match := _OFFSET.fullmatch(text))]
    minutes = [int(sign + hours) * 60 + int(sign + rest) for _, sign, hours, rest in parts]
    readings: list[pd.Index] = []
    for local in read_text([part[0] for part in parts]) if len(parts) == len(texts) else []:
        utc = pd.DatetimeIndex(local - pd.to_timedelta(minutes, "min"), tz="UTC")
        agrees = local.is_unique and local[utc.argsort()].is_monotonic_increasing
        readings += [utc, local] if agrees else [utc]
    return readings


def _fields(text: str) -> str:
    """'friday, 3rd january 2020' becomes '3 jan 2020'."""
    words = re.findall(r"\d+|[^\W\d_]+", re.sub("[年月日]", " ", _WEEKDAY.sub("", text)))
    return _MONTH.sub(r"\1", " ".join(words))


def _parse(texts: list[str], formats: list[str]) -> list[pd.Index]:
    readings: list[pd.Index] = []
    for form in formats:
        with suppress(ValueError, OverflowError):
            times = pd.to_datetime(texts, format=form)
            if times.hasnans:
                continue
            if "%y" in form:
                early = _full_years(times.year.to_numpy() % 100) < times.year
                times = times.where(~early, times - pd.DateOffset(years=100))
            readings.append(times.to_period("M") if "%b" in form and "%d" not in form else times)
    return readings


def _full_years(short: np.ndarray) -> np.ndarray:
    """Two-digit years as 1969 to 2068, but for those that continue 1969 downwards."""
    full = 1969 + (short - 69) % 100
    years = np.unique(full)
    steps = np.diff(years, append=years[0] + 100)
    return full if steps[-1] == steps.max() else full - 100 * (full > years[steps.argmax()])
