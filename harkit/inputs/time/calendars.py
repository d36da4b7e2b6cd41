"""The calendar behind sorted times: each one's position, and the length and name of a period.

A calendar counts the times in some unit (ticks, months, working days, opening hours), and fits if
the counts are regular. Times that no calendar fits are placed by the time that has elapsed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harkit.arrays import Array

Integers = NDArray[np.int64]
Advance = Callable[[Integers, Integers], pd.Index]

DAYS = {
    "century": 36525, "decade": 3652.5, "year": 365.25, "quarter": 365.25 / 4, "month": 365.25 / 12,
    "week": 7, "day": 1, "hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400,
}  # fmt: skip
LONGEST_HOLIDAY = 14  # days; a longer closure of a market is a hole
YEARS = 1500, 2200  # numbers in this range are years
# How programs store dates, as (ticks in a day, the value on 1970-01-01, the least plausible size):
# Excel, R, Stata and SAS, Matlab, Python, Julian days, and Unix time in four units.
_SERIALS = [(1, origin, 3000) for origin in (25569, 0, 3653, 719529, 719163, 2440588)]
_SERIALS += [(86400 * 1000**j, 0, 10**7 * 1000**j) for j in range(4)]
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Calendar:
    """Where sorted times lie, in periods from the first."""

    positions: Array  # whole numbers, unless the times are uneven
    unit: str  # the name of a period
    days: float | None  # its length, if that is known
    advance: Advance | None = None  # the labels so many periods after given rows; None if uneven

    @property
    def absent(self) -> float:
        """How many periods have no time; infinite if the times are uneven."""
        return self.positions[-1] + 1 - len(self.positions) if self.advance else np.inf


def find_calendar(times: Any, stated: bool = False) -> Calendar:
    """The calendar of sorted, distinct times. They have no gaps if their frequency is `stated`."""
    if len(times) < 3:
        return Calendar(np.arange(len(times)), "period", None, lambda rows, _: times[rows])
    if isinstance(times, pd.PeriodIndex):
        return _of_periods(times)
    if isinstance(times, pd.TimedeltaIndex):
        return _of_ticks(times)
    if not isinstance(times, pd.DatetimeIndex):
        return min(filter(None, _of_numbers(times)), key=lambda calendar: calendar.absent)
    calendar = next(filter(None, _of_dates(times)))
    if calendar.absent and stated:
        days = (times[-1] - times[0]) / _DAY / (len(times) - 1)
        return Calendar(np.arange(len(times)), "period", days, lambda rows, _: times[rows])
    return calendar


def _of_numbers(times: pd.Index) -> Iterator[Calendar | None]:
    """The numbers as they are and, where that leaves gaps, as each kind of serial date."""
    values = times.to_numpy(dtype=float if times.dtype.kind == "f" else np.int64)
    years = YEARS[0] <= values[0] and values[-1] <= YEARS[1]
    years = years or str(times.name).strip().lower() == "year"
    plain = _counted(values, DAYS["year"] if years else None, lambda rows, by: times[rows] + by)
    size = np.abs(values[[0, -1]]).max()
    if size < 1e8 or np.diff(values).min() < 60:  # otherwise Unix time explains them as well
        yield plain
    for ticks, origin, least in _SERIALS if len(times) > 5 and not years else ():
        if size >= least and (plain.absent or ticks > 1):
            yield _of_serials(times, values / ticks - origin, ticks)
    yield plain


def _of_serials(times: pd.Index, days: Array, ticks: int) -> Calendar | None:
    seconds, spacing = np.rint(days * 86400), np.diff(days)
    # There are more gaps than weekends make.
    scattered = np.median(spacing) < 5 and (spacing > 1).mean() > 1 / 3
    if np.abs(days).max() > 1e5 or not np.diff(seconds).all() or (scattered and ticks == 1):
        return None
    dates = pd.DatetimeIndex(seconds.astype("datetime64[s]"))

    def as_serials(rows: Integers, found: Any) -> pd.Index:
        by = np.asarray((found - dates[rows]) / _DAY * ticks)
        return times[rows] + (by if times.dtype.kind == "f" else by.round().astype(np.int64))

    calendar = find_calendar(dates)
    return _relabelled(calendar, as_serials) if calendar.advance else None


def _of_periods(times: Any) -> Calendar:
    months = {"Y": 12, "Q": 3, "M": 1}.get(times.freqstr.lstrip("0123456789")[0])
    if months is None:
        calendar = find_calendar(times.to_timestamp())
        return _relabelled(calendar, lambda _, dates: pd.PeriodIndex(dates, dtype=times.dtype))
    ordinals = times.array.view("int64")

    def later(rows: Integers, by: Integers) -> pd.Index:
        return pd.PeriodIndex.from_ordinals(ordinals[rows] + by, freq=times.freq, name=times.name)

    return _counted(ordinals, months * DAYS["month"], later)


def _of_ticks(times: Any) -> Calendar:
    tick = np.timedelta64(1, times.unit)
    ticks = times.array.view("int64")
    return _counted(ticks, tick / _DAY, lambda rows, by: times[rows] + by * tick)


def _of_dates(times: pd.DatetimeIndex) -> Iterator[Calendar | None]:
    """The calendars that dates may follow, most exact first; None for one that does not fit."""
    clock = times.tz_localize(None).to_numpy()
    days = clock.astype("datetime64[D]")
    hours = (clock - days) / np.timedelta64(1, "h")
    if np.isin(hours, (0, 23)).all() and not hours.all():  # London's midnights, told in UTC
        days = days + (hours > 0) * _DAY
    spacing = np.diff(days).astype(np.int64)
    if not spacing.all():
        ticks = _of_ticks(times)
        yield None if ticks.advance else _of_rounded(times)
        yield _of_sessions(times, days, clock - days) if ticks.absent else None
        yield ticks
    if np.ptp(hours):  # such as every 36 hours
        yield _if_dense(_of_ticks(times))

    def fit(counts: Array, length: float, start: Callable[[Array], Array]) -> Calendar:
        def later(rows: Integers, by: Integers) -> pd.Index:
            return _moved(times[rows], start(counts[rows] + by) - start(counts[rows]))

        return _counted(counts, length, later)

    def first_day(month: Array) -> Array:
        return (month + (day.max() >= 28)).astype("datetime64[M]").astype("datetime64[D]")

    months, number = days.astype("datetime64[M]"), days.astype(np.int64)
    day, months = (days - months).astype(np.int64), months.astype(np.int64)
    if np.ptp(day) <= 7 and np.diff(months).all():
        yield fit(months, DAYS["month"], first_day)
    daily, trading = fit(number, 1, lambda n: n * _DAY), partial(_of_sessions, times, days, None)
    if spacing.min() > 1 and daily.advance:
        other = trading() if daily.absent and spacing.min() % 7 else None
        yield other if other and other.unit != "trading day" else None  # every second working day
        yield daily
    last = (days + _DAY).astype("datetime64[M]").astype(np.int64) > months
    parts, part = np.unique(np.where(last, 31, day), return_inverse=True)
    if 1 < (n := len(parts)) <= 3:  # twice or three times a month
        length = DAYS["month"] / n
        yield _if_dense(fit(months * n + part, length, lambda k: np.rint(k * length) * _DAY))
    # A holiday may move a weekly reading by a day or two, and any day may stand for its period.
    weeks = np.append(0, np.round(spacing / 7).astype(np.int64))
    if np.abs(spacing - 7 * weeks[1:]).max() <= 2 and weeks[1:].all():
        yield _if_dense(fit(weeks.cumsum(), 7, lambda n: 7 * n * _DAY))
    for n in 12, 6, 3, 1:
        if np.diff(months // n).min() == 1:
            yield _if_dense(fit(months // n * n, DAYS["month"], first_day), 1 / 6)
    if np.diff((number + 3) // 7).min() == 1:
        yield _if_dense(fit((number + 3) // 7, 7, lambda n: 7 * n * _DAY), 1 / 6)
    yield trading()
    yield daily if spacing.min() == 1 and all(_working_week(days)) else _uneven(number, 1)


def _of_rounded(times: Any) -> Calendar | None:
    """Readings that are stamped a little early or late, as a logger's are."""
    utc = times.tz_convert(None) if times.tz else times
    for unit in "h", "min", "s":
        slip = utc.round(unit) - utc
        if (
            pd.Timedelta(0)
            < abs(slip).max()
            < min((utc[1:] - utc[:-1]).min() / 10, pd.Timedelta(1, unit) / 2.5)
        ):
            calendar = find_calendar(times + slip)
            return calendar if calendar.advance else None
    return None


def _of_sessions(times: Any, days: Array, hours: Array | None) -> Calendar | None:
    """Count only the days of the week, and the times of day, at which the data are recorded."""
    week, tick = _working_week(dates := np.unique(days)), (times[1:] - times[:-1]).min().asm8
    hours = days - days if hours is None else hours
    slots, counts = np.unique(hours, return_counts=True)
    if np.median(counts) >= 5 or (counts.min() > 1 and np.ptp(counts) < 2):
        slots = slots[counts > counts.max() / 10]
        tick = np.diff(slots).min() if len(slots) > 1 else _DAY
    elif len(dates) > 1 and np.ptp(slots) < 10**6 * tick:
        slots = np.arange(slots[0], slots[-1] + tick, tick)  # too few days to know a daily break
    else:
        return None
    n, nights = len(slots), np.diff(days).astype(np.int64)
    rests = np.busday_count(days[:-1], days[1:], week) < nights  # a weekend lies in the step
    if all(week) if n == 1 else n * tick >= _DAY and not rests.any() and _of_ticks(times).advance:
        return None  # it never closes
    count = np.busday_count(days[0], days, week) * n + np.searchsorted(slots, hours)

    def start(count: Array) -> Array:
        return np.busday_offset(days[0], count // n, "forward", week) + slots[count % n]

    steps = np.maximum(np.diff(count), 1)
    step = 1 if (steps % steps.min()).any() else int(steps.min())
    steps //= step
    thin_trading = len(days) >= 4 * len(dates) and _of_ticks(times).advance
    if np.count_nonzero(steps > 1) > 1 + len(steps) / 3 and not thin_trading:
        return None
    shut_nightly = n == 1 or ((times[1:] - times[:-1])[nights > 0] > tick).all()
    closed = nights > 0 if shut_nightly else rests | (steps % n == 1)
    counted, short = steps.copy(), nights <= LONGEST_HOLIDAY
    steps[closed & short & (step == 1)] = 1
    if n > 1:  # not every hour is open on every day, as in currency markets
        steps[~short] = np.maximum(
            np.rint(steps[~short] * steps[short].sum() / counted[short].sum()), 1
        )
    positions = np.append(0, steps.cumsum())
    centred, elapsed = positions - positions.mean(), np.asarray((times - times[0]) / _DAY)
    return Calendar(
        positions,
        _name(step * tick / _DAY, "trading "),
        centred @ elapsed / (centred @ centred),
        lambda rows, by: _moved(times[rows], start(count[rows] + by * step) - start(count[rows])),
    )


def _counted(counts: Array, days: float | None, later: Advance) -> Calendar:
    """The calendar of increasing counts of some unit: regular if the least step divides the rest.

    Fractions may have been rounded, like 1959.08. `later` adds so many units to given rows.
    """
    spacing = np.diff(counts)
    if spacing.dtype.kind == "f":
        step = spacing[spacing < 1.5 * spacing.min()].mean()
        if days and abs(12 * step - round(12 * step)) < 0.1 * step:
            step = round(12 * step) / 12
        steps = np.round(spacing / step)
        regular = steps.max() < 2**53 and np.abs(spacing / step - steps).max() <= 0.15
    else:
        step = max(spacing.min(), 1)
        steps, rest = np.divmod(spacing, step)
        regular = spacing.min() > 0 and not rest.any()
    if not regular:
        return _uneven(counts, days)
    positions = np.append(0, steps.cumsum()).astype(np.int64, copy=False)
    plain = "period" if step == 1 else f"{step:g} units of time"
    unit, length = (_name(step * days), step * days) if days else (plain, None)
    return Calendar(positions, unit, length, lambda rows, by: later(rows, by * step))


def _uneven(counts: Array, days: float | None) -> Calendar:
    """Elapsed time, in the longest familiar unit that the usual spacing fills."""
    elapsed = counts - counts[0]
    if days is None:
        return Calendar(elapsed, "unit of time", None)
    usual = max(1.1 * np.median(np.diff(counts)), 1) * days
    units = "year", "month", "day", "hour", "minute"
    unit = next((unit for unit in units if DAYS[unit] <= usual), "second")
    return Calendar(elapsed * (days / DAYS[unit]), unit, DAYS[unit])


def _if_dense(calendar: Calendar, share: float = 1 / 3) -> Calendar | None:
    """A calendar that fits only loosely is believed if few of its steps skip a period."""
    steps = np.diff(calendar.positions)
    dense = calendar.advance and np.count_nonzero(steps > 1) <= 1 + share * len(steps)
    return calendar if dense else None


def _relabelled(calendar: Calendar, convert: Callable[[Integers, Any], pd.Index]) -> Calendar:
    if (advance := calendar.advance) is None:
        return calendar
    return replace(calendar, advance=lambda rows, by: convert(rows, advance(rows, by)))


def _moved(times: Any, by: Array) -> pd.Index:
    """Times moved on the wall clock."""
    moved = times.tz_localize(None) + by
    moved = moved.tz_localize(times.tz, np.zeros(len(times), bool), "shift_forward")
    return moved.where(by.astype(bool), times)


def _working_week(days: Array) -> list[bool]:
    """Which weekdays, from Monday, the data are recorded on."""
    counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    if len(days) < 15:  # too short to tell any week but Monday to Friday from a full one
        return [True] * 5 + [bool(counts[5:].any())] * 2
    return (counts > counts.max() / 4).tolist()


def _name(days: float, kind: str = "") -> str:
    """A length of time in words, such as "quarter", "5 years" or "2 trading days"."""
    for unit in list(DAYS)[6 if kind else 2 :]:
        n = round(days / DAYS[unit])
        if 0 < n < 1000 and abs(days / DAYS[unit] - n) < 1e-6 and (n == 1 or unit != "quarter"):
            return f"{kind}{unit}" if n == 1 else f"{n} {kind}{unit}s"
    return f"{days:.4g} days" if days > 0.5 else f"{days * 86400:.4g} seconds"
