"""The regular calendar behind sorted time labels, and the holes in it."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Integers = NDArray[np.int64]

LONGEST_HOLIDAY = 14  # days; a longer closure of a market is a hole


def calendar_steps(times: pd.Index) -> Integers | None:
    """The number of periods from each label to the next, or None if there is no regular calendar.

    The labels are sorted and distinct. Weekends, holidays and nights count for nothing.
    """
    if len(times) < 3 or isinstance(times, pd.RangeIndex):
        return np.ones(max(len(times) - 1, 0), dtype=np.int64)
    if _is_daily_period(times):
        return _date_steps(pd.PeriodIndex(times).to_timestamp())
    if isinstance(times, pd.DatetimeIndex):
        return _date_steps(times)
    return _multiples(np.diff(_ticks(times)))


def count_absent(times: pd.Index) -> float:
    """How many periods the labels skip; infinite if they follow no calendar."""
    steps = calendar_steps(times)
    return np.inf if steps is None else float((steps - 1).sum())


def calendar_labels(times: pd.Index, periods: Integers, wanted: Integers) -> pd.Index:
    """Labels for the wanted periods, present or absent, given the period of each label."""
    before = np.searchsorted(periods, wanted, side="right") - 1
    after = np.minimum(before + 1, len(periods) - 1)
    ahead, apart = wanted - periods[before], np.maximum(periods[after] - periods[before], 1)

    def advance(ticks: np.ndarray) -> np.ndarray:
        distance = ticks[after] - ticks[before]
        return ahead * (distance / apart if ticks.dtype.kind == "f" else distance // apart)

    if _is_daily_period(times):
        dates = calendar_labels(pd.PeriodIndex(times).to_timestamp(), periods, wanted)
        return pd.PeriodIndex(dates, dtype=times.dtype)
    if isinstance(times, pd.PeriodIndex):
        ordinals = _ticks(times)[before] + advance(_ticks(times))
        return pd.PeriodIndex.from_ordinals(ordinals, freq=times.freqstr, name=times.name)
    known: Any = times[before]
    if not isinstance(times, pd.DatetimeIndex):
        shift = advance(_ticks(times))
        if isinstance(times, pd.TimedeltaIndex):
            shift = shift.astype(str(times.dtype))
        return (known + shift).rename(times.name)
    clock = times.tz_localize(None).to_numpy()
    days = clock.astype("datetime64[D]")
    if _is_intraday(times):
        shift = advance(_ticks(times)).astype(f"timedelta64[{times.unit}]")
        return (known + shift).rename(times.name)
    if _is_monthly(days):
        months = days.astype("datetime64[M]")
        month = months[before] + advance(months.astype(np.int64))
        last_day = (month + 1).astype("datetime64[D]") - 1
        same_day = np.minimum(month + (days - months)[before], last_day)
        shift = (last_day if times.is_month_end.all() else same_day) - days[before]
    elif np.diff(days).astype(np.int64).min() == 1:
        working_day = np.busday_offset(days[before], ahead, "backward", _working_week(days))
        shift = np.where(ahead > 0, working_day, days[before]) - days[before]
    else:
        shift = advance(days.astype(np.int64)).astype("timedelta64[D]")
    if times.tz is None:
        return (known + shift).rename(times.name)
    labels = pd.DatetimeIndex(clock[before] + shift, name=times.name)
    return labels.tz_localize(times.tz, np.zeros(len(labels), bool), "shift_forward")


def _ticks(times: Any) -> np.ndarray:
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return times.array.view("int64")  # type: ignore[return-value]
    return times.to_numpy(dtype=float if times.dtype.kind == "f" else np.int64)


def _multiples(gaps: np.ndarray) -> Integers | None:
    """Each gap as a multiple of the smallest, allowing for labels rounded like 1959.08."""
    if gaps.dtype.kind != "f":
        return None if gaps.min() <= 0 or (gaps % gaps.min()).any() else gaps // gaps.min()
    ratio = gaps / gaps[gaps < 1.5 * gaps.min()].mean()
    if not ratio.max() < 2**53 or np.abs(ratio - np.round(ratio)).max() > 0.15:
        return None
    return np.round(ratio).astype(np.int64)


def _date_steps(times: pd.DatetimeIndex) -> Integers | None:
    days = times.tz_localize(None).to_numpy().astype("datetime64[D]")
    gaps = np.diff(days).astype(np.int64)
    if _is_intraday(times):
        steps = _multiples(np.diff(_ticks(times)))
        if steps is not None and (steps[gaps > 0] > 1).all():
            steps[gaps > 0] = 1  # closed every night
        return steps
    if _is_monthly(days):
        return _multiples(np.diff(days.astype("datetime64[M]")).astype(np.int64))
    if gaps.min() == 1:
        return _daily_steps(days)
    steps, weeks = _multiples(gaps), np.round(gaps / 7).astype(np.int64)
    if steps is None and np.abs(gaps - 7 * weeks).max() <= 2:
        return _multiples(weeks)  # a holiday may move a weekly reading by a day or two
    return steps


def _is_daily_period(times: pd.Index) -> bool:
    return isinstance(times, pd.PeriodIndex) and times.dtype.name in ("period[D]", "period[B]")


def _is_intraday(times: pd.DatetimeIndex) -> bool:
    days = times.tz_localize(None).to_numpy().astype("datetime64[D]")
    return bool((days[1:] == days[:-1]).any())


def _is_monthly(days: np.ndarray) -> bool:
    """Whether the days fall in different months, at about the same point of each."""
    months = days.astype("datetime64[M]")
    day_of_month = (days - months).astype(np.int64)
    return bool((months[1:] > months[:-1]).all() and np.ptp(day_of_month) <= 7)


def _daily_steps(days: np.ndarray) -> Integers:
    gaps, week = np.diff(days).astype(np.int64), _working_week(days)
    if all(week):
        return gaps
    return np.where(gaps > LONGEST_HOLIDAY, np.busday_count(days[:-1], days[1:], week), 1)


def _working_week(days: np.ndarray) -> list[bool]:
    """Which weekdays, from Monday, the daily data are recorded on."""
    counts = np.bincount((days.astype(np.int64) + 3) % 7, minlength=7)
    if len(days) < 15:  # too short to tell any week but Monday to Friday from a full one
        return [True] * 5 + [bool(counts[5:].any())] * 2
    return (counts > counts.max() / 4).tolist()
