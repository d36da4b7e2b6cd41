"""Spellings of dates, and holes in every kind of calendar."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import harkit as hk
from harkit.exceptions import HarkitWarning, InputError
from harkit.inputs import read_series
from harkit.notes import heard, keeps_notes

pytestmark = pytest.mark.filterwarnings("error")

T = 30
VALUES = np.arange(1.0, T + 1)
SHUFFLE = np.random.default_rng(0).permutation(T)
MONTHS = pd.date_range("1967-11-01", periods=T, freq="MS")
DAYS = pd.date_range("1999-12-20", periods=T)
QUARTERS = pd.period_range("1959Q3", periods=T, freq="Q")

CALENDARS = {
    "integers": pd.Index(np.arange(T) - 5),
    "every five years": pd.Index(1800 + 5 * np.arange(T)),
    "decimal quarters": pd.Index(1959 + np.arange(T) / 4),
    "quarters": QUARTERS,
    "two-month periods": pd.period_range("2020-01", periods=T, freq="2M"),
    "daily periods": DAYS.to_period("D"),
    "durations": pd.timedelta_range(0, periods=T, freq="15min"),
    "mid-month": MONTHS + pd.Timedelta(days=14),
    "zoned months": MONTHS.tz_localize("America/New_York"),
    "zoned hours": pd.date_range("2020-10-31 20:00", periods=T, freq="h", tz="America/New_York"),
} | {
    freq: pd.date_range("2019-11-01", periods=T, freq=freq)
    for freq in ["MS", "ME", "QS", "QE", "YS", "YE", "W-FRI", "2W", "D", "h"]
}
MONTH_FORMATS = ["%Y-%m", "%YM%m", "%Y:%m", "%m/%Y", "%m.%Y", "%b %Y", "%B %Y", "%b-%y", "%Y %b"]
DAY_FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d%b%Y"),
    *("%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", " %Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM"),
]
SPELLINGS = [
    *(MONTHS.strftime(form) for form in [*MONTH_FORMATS, "%Y%m", "%Y.%m", "%Y-%m-%d"]),
    *(DAYS.strftime(form) for form in DAY_FORMATS),
    *(QUARTERS.strftime(form) for form in ["%YQ%q", "%Y-q%q", "Q%q %Y", "%Y:%q", "%Y.%q", "%Y%q"]),
    pd.date_range("2020-11-02", periods=T, freq="W-MON").strftime("%G-W%V"),
    pd.date_range("2019-11-01", periods=T, freq="BME"),
    pd.Index([str(n) for n in range(T)]),
    pd.Index(np.round(1959 + np.arange(T) / 12, 2)),
    pd.Index(MONTHS.year * 100 + MONTHS.month),
    pd.Index(DAYS.date),
    pd.CategoricalIndex(MONTHS.strftime("%b %Y")),
    pd.Index([f"{day.day}/{day.month}/{day.year}" for day in DAYS]),
]


@keeps_notes
def notes(times, missing="raise"):
    read_series(np.arange(len(times)), time=times, missing=missing)
    return heard()


@pytest.mark.parametrize("times", SPELLINGS, ids=lambda times: str(times[0]))
def test_spellings_sort_as_dates_and_show_their_holes(times):
    assert_array_equal(read_series(VALUES[SHUFFLE], time=times[SHUFFLE]).values[:, 0], VALUES)
    rows = SHUFFLE[SHUFFLE != 3]
    found = read_series(VALUES[rows], time=times[rows], missing="zero")
    assert_array_equal(found.values[:, 0], np.where(VALUES == 4, 0, VALUES))


@pytest.mark.parametrize("times", CALENDARS.values(), ids=CALENDARS)
def test_holes(times):
    assert not notes(times)
    kept = ~np.isin(np.arange(T), [3, 4, 17])
    with pytest.warns(HarkitWarning, match="hole"):
        assert read_series(VALUES[kept], time=times[kept]).sample.nobs == T - 3
    sample = read_series(VALUES[kept], time=times[kept], missing="zero").sample
    assert_array_equal(sample.observed, kept)
    assert list(sample.index) == list(times)


def test_the_warning_names_the_absent_periods():
    with pytest.warns(HarkitWarning, match="no row for 1960Q2, 1960Q3, 1961Q3 and 1 more"):
        read_series(pd.Series(VALUES, QUARTERS).drop(QUARTERS[[3, 4, 8, 20]]))


@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range("2019-12-02", periods=60).drop(["2019-12-25", "2019-12-26", "2020-01-01"]),
        pd.bdate_range("2020-01-01", periods=8),
        pd.bdate_range("2020-01-01", periods=40).to_period("D"),
        pd.bdate_range("2020-01-01", periods=40, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        pd.date_range("2020-01-01 09:00", periods=60, freq="bh"),
        pd.to_datetime(["2020-03-27", "2020-04-03", "2020-04-09", "2020-04-17", "2020-04-24"]),
        pd.Index(pd.bdate_range("2020-01-01", periods=40).strftime("%Y%m%d").astype(int)),
    ],
)
def test_weekends_holidays_and_nights_are_ordinary(times):
    for missing in "raise", "zero":
        sample = read_series(np.arange(len(times)), time=times, missing=missing).sample
        assert (len(sample.index), notes(times, missing)) == (len(times), ())


def test_a_month_absent_from_business_days_is_a_hole():
    days = pd.bdate_range("2020-01-01", "2020-03-31")
    kept = days[days.month != 2]
    sample = read_series(np.arange(len(kept)), time=kept, missing="zero").sample
    assert list(sample.index) == list(days)


def test_uneven_times_are_noted():
    assert "unevenly spaced" in notes([0.0, 1.0, 2.4, 3.1])[0].text


@pytest.mark.parametrize("form", ["{month}/1/{year}", "1/{month}/{year}"])
def test_day_and_month_may_be_swapped_if_the_order_stays(form):
    times = [form.format(month=day.month, year=day.year) for day in MONTHS]
    assert list(read_series(VALUES, time=times).sample.index) == list(MONTHS)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["1/2/2020", "2/1/2020", "3/1/2020"], "swapped"),
        (["13/1/2020", "1/14/2020", "15/1/2020"], "'1/14/2020'"),
        (["2020-01", "2020-13", "2020-03"], "'2020-13'"),
        (["2020", "2021", "Total"], "'Total'"),
        (["Jan", "Feb", "Mar"], "'Jan'"),
        (["2020Q1", "2020Q2", "2020q1"], "2020Q1 is repeated"),
        ([1, None, 3], "missing in row 1"),
        ([None, None, None], "Every time label is missing"),
        ([1, 2, np.inf], "infinite"),
        ([1, 2], "3 rows but time has 2"),
    ],
)
def test_refusals(times, message):
    with pytest.raises(InputError, match=message):
        read_series([1, 2, 4], time=times)


def test_a_huge_calendar_is_refused_before_it_is_allocated():
    with pytest.raises(InputError, match="limit of 100,000,000"):
        read_series([1, 2, 4, 3], time=[1, 2, 3, 10**12], missing="zero")


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%b %Y"),
        pd.Index(MONTHS.date),
        pd.Index(1900 + np.arange(T), name="Year"),
        pd.MultiIndex.from_arrays([["US"] * T, QUARTERS]),
    ],
)
def test_an_index_of_times_orders_the_rows(index):
    assert_array_equal(read_series(pd.Series(VALUES, index).iloc[SHUFFLE]).values[:, 0], VALUES)


def test_other_indexes_do_not():
    for index in SHUFFLE, [f"row {n}" for n in SHUFFLE], [0] * T:
        assert_array_equal(read_series(pd.Series(VALUES, index)).values[:, 0], VALUES)
    with pytest.warns(HarkitWarning, match="Pass time="):
        read_series(pd.Series(VALUES, pd.MultiIndex.from_product([range(2), range(15)])))


def test_text_months_out_of_order_warn_but_seasons_do_not():
    months = pd.period_range("2020-01", periods=24, freq="M")
    data = pd.DataFrame({"y": np.sin(np.arange(24.0)), "x": np.cos(np.arange(24.0) ** 2)})
    with pytest.warns(HarkitWarning, match="time='month'"):
        hk.ols("y ~ x", data.assign(month=months.strftime("%b %Y")[::-1]))
    hk.ols("y ~ x", data.assign(month=months.strftime("%b"), quarter=months.strftime("Q%q")))
    hk.ols("y ~ x", data.assign(month=months.month, day=months.strftime("%A")))
