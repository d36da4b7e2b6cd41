"""Tables as they are published: extra rows, time across the top, odd labels and other libraries."""

import io

import dask.dataframe as dd
import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import harkit as hk

pytestmark = pytest.mark.filterwarnings("error::harkit.HarkitWarning")

T = 36
NW = hk.NeweyWest(lags=2)
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(T, 3)), columns=["y", "x", "z"])
MONTHS = pd.period_range("2000-01", periods=T, freq="M")
SLOPE = np.polyfit(DATA.x, DATA.y, 1)[0]
WITH_FRAMES = {
    "ols": lambda d, **o: hk.ols("y ~ x", d, **o),
    "iv": lambda d, **o: hk.iv("y ~ [x ~ I(2 * x)]", d, **o),
    "projection": lambda d, **o: hk.local_projections("y ~ x", d, horizons=0, **o),
    "statsmodels": lambda d, **o: hk.from_statsmodels(smf.ols("y ~ x", d).fit(), **o),
    "gmm": lambda d, **o: hk.gmm(
        lambda b, d: np.column_stack([u := d["y"] - b[0] - b[1] * d["x"], u * d["x"]]),
        [0, 0],
        d,
        **o,
    ),
}


@pytest.mark.parametrize("fit", WITH_FRAMES.values(), ids=WITH_FRAMES)
@pytest.mark.parametrize(
    "times",
    [MONTHS.strftime("%m/1/%Y"), MONTHS.strftime("%Y%m"), np.arange(1980, 1980 + T).astype(str)],
    ids=["dates", "codes", "years"],
)
@pytest.mark.parametrize(
    ("row", "labels"),
    [(0, ["Transform:"]), (0, ["factors", "transform"]), (0, [""]), (12, ["Sum"]), (T, [""])],
)
def test_a_row_that_is_not_an_observation(fit, times, row, labels):
    lines = DATA.set_axis(times).to_csv(index_label="when").splitlines()
    lines[row + 1 : row + 1] = [f"{label},5,2,1" for label in labels]
    data = pd.read_csv(io.StringIO("\n".join(lines)))
    with pytest.warns(hk.HarkitWarning, match="time='when'"):
        fit(data)
    with pytest.raises(hk.InputError, match=rf"{labels[0]}.*remove th"):
        fit(data, time="when")
    assert_allclose(
        fit(data.drop(row + np.arange(len(labels))), time="when").params.iloc[-1], SLOPE
    )


def test_a_total_below_a_long_table_and_blank_rows_below_any():
    days = pd.date_range("2000", periods=6000).strftime("%Y-%m-%d")
    data = pd.DataFrame(
        {"when": [*days, "Total"], "y": np.sin(range(6001)), "x": np.cos(range(6001))}
    )
    with pytest.warns(hk.HarkitWarning, match="time='when'"):
        hk.ols("y ~ x", data)
    assert hk.ols("y ~ x", data[:-1].reindex(range(6005))).nobs == 6000


@pytest.mark.parametrize("model", [hk.mean, hk.trend, lambda d: hk.long_run_variance(d, NW)])
@pytest.mark.parametrize(
    "names",
    [
        range(1990, 1990 + T),
        [f"{year} [YR{year}]" for year in range(1990, 1990 + T)],
        [f"X{year}" for year in range(1850, 1850 + 5 * T, 5)],
        MONTHS,
        MONTHS.to_timestamp(),
        MONTHS.strftime("%b %Y")[::-1],
    ],
)
def test_time_across_the_columns(model, names):
    noise = np.random.default_rng(0).normal(size=(40, T))
    wide = pd.DataFrame(noise, [f"land {letter}" for letter in range(40)], names)
    with pytest.warns(hk.HarkitWarning, match="transpose"):
        model(wide)
    with pytest.warns(hk.HarkitWarning, match="transpose"), pytest.raises(hk.InputError):
        model(wide.reset_index())


def test_the_advice_to_transpose_and_columns_that_only_look_like_years():
    wide = DATA.set_axis(range(1990, 1990 + T)).T.reset_index(names="name")
    assert_allclose(hk.trend(wide.set_index("name").T).params, np.polyfit(range(T), DATA, 1)[0])
    assert_allclose(hk.mean(DATA.set_axis([1801, 2002, 7203], axis=1)).params, DATA.mean())
    vintages = DATA.set_axis([2019, 2020, 2021], axis=1).set_axis(MONTHS)
    assert_allclose(hk.mean(vintages).params, DATA.mean())


@pytest.mark.parametrize(
    "model", [hk.mean, hk.trend, hk.long_run_variance, lambda d: hk.compare_forecasts(d, 2 * d)]
)
def test_series_of_different_spans(model):
    dated = DATA.set_axis(MONTHS)
    for ragged in dated.assign(x=dated.x[20:]), pd.concat([dated.y, dated.x[:16]], axis=1):
        with pytest.warns(hk.HarkitWarning, match="'y' loses 20 of its 36"):
            model(ragged)
        model(ragged.dropna())
    model(dated.assign(x=dated.x.diff(2)))


def test_the_caution_of_spans_reaches_the_summary():
    dated = DATA.set_axis(MONTHS)
    with pytest.warns(hk.HarkitWarning):
        fit = hk.trend({"long": dated.y, "short": dated.x[20:]})
    assert any("'long' loses 20" in note for note in fit.summary().notes)


DAYS = pd.to_timedelta(range(T), "D")
INDEXES = {
    "Arrow durations": lambda: pd.Index(DAYS, pd.ArrowDtype(pa.duration("s"))),
    "Arrow dates": lambda: pd.Index(MONTHS.to_timestamp().date, pd.ArrowDtype(pa.date32())),
    "Timedeltas as objects": lambda: DAYS.astype(object),
    "Python's timedeltas": lambda: pd.Index(DAYS.to_pytimedelta(), object),
    "months as objects": lambda: MONTHS.astype(object),
    "weeks as objects": lambda: pd.period_range("2000", periods=T, freq="W").astype(object),
    "years as objects": lambda: pd.period_range("2000", periods=T, freq="Y").astype(object),
    "categories": lambda: pd.CategoricalIndex(DAYS),
}
WRAPPERS = {
    "dask": lambda d: dd.from_pandas(d, npartitions=2, sort=False),
    "narwhals": lambda d: nw.from_native(d, allow_series=True),
    "both": lambda d: nw.from_native(
        dd.from_pandas(d, npartitions=2, sort=False), pass_through=True
    ),
}
ROWS = np.random.default_rng(1).permutation(np.delete(np.arange(T), [7, 8, 20]))


def with_an_outside_series(data, wrap, **options):
    outside = wrap(data.x[::-1])  # noqa: F841
    return hk.ols("y ~ outside", data, **options)


ROUTES = [
    *(lambda d, wrap, f=WITH_FRAMES[name], **o: f(wrap(d), **o) for name in ("ols", "gmm")),
    lambda d, wrap, **o: hk.ols(wrap(d.y), wrap(d[["x"]][::-1]), **o),
    lambda d, wrap, **o: hk.mean(wrap(d.y), **o),
    lambda d, wrap, **o: hk.trend({"y": wrap(d.y)}, **o).using(hk.NeweyWest(lags=3)),
    with_an_outside_series,
]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("form", [*INDEXES, *WRAPPERS])
def test_an_index_of_times_counts_behind_any_library(route, form):
    index = INDEXES[form]() if form in INDEXES else MONTHS.to_timestamp()
    options = {"method": NW, "missing": "zero"}
    found = route(DATA.set_axis(index).iloc[ROWS], WRAPPERS.get(form, lambda d: d), **options)
    blank = DATA.where(np.isin(range(T), ROWS)[:, None] & np.ones(3, bool)).set_axis(MONTHS)
    expected = route(blank, lambda d: d, **options)
    assert_allclose([found.params, found.se], [expected.params, expected.se], rtol=1e-6)


def test_times_of_128_bits():
    frame = pl.DataFrame(
        {"y": DATA.y[::-1].tolist(), "t": pl.Series(range(T)[::-1], dtype=pl.Int128)}
    )
    assert_allclose(hk.trend(frame, time="t").params, np.polyfit(range(T), DATA.y, 1)[0])


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("levels", [["low", "mid", "high"], [30, 10, 20]])
def test_categories_in_arrow(levels, ordered):
    data = DATA.assign(k=pd.Categorical(levels * (T // 3), levels if ordered else None, ordered))
    table, peer = pa.Table.from_pandas(data), smf.ols("y ~ k", data).fit().params
    for container in (
        table,
        table.to_pandas(types_mapper=pd.ArrowDtype),
        {"y": data.y, "k": table["k"]},
    ):
        pd.testing.assert_series_equal(hk.ols("y ~ k", container).params, peer, check_names=False)


@pytest.mark.parametrize(
    "spell",
    [
        *(lambda y, s=s: f"{y}{s}{(y + 1) % 100:02}" for s in "-/–"),
        lambda y: f"{y}/{y + 1}",
        lambda y: f"FY{y}-{(y + 1) % 100:02}",
        lambda y: 100 * y + (y + 1) % 100,
    ],
)
@pytest.mark.parametrize(
    "years", [range(2000, 2012), range(1995, 2020), [2000, 2001, 2002, 2005, 2006]]
)
def test_fiscal_years(spell, years):
    y, time = DATA.y[: len(years)].to_numpy(), [spell(year) for year in years]
    fit = hk.trend(y[::-1], "decade", time=time[::-1], missing="zero")
    assert_allclose(fit.params, 10 * np.polyfit(years, y, 1)[0])


YEARS = [str(year) for year in range(1950, 2030)]
FLAT_DAYS = [f"{y}-{m:02}-{d:02}" for y in (2001, 2002) for m in range(1, 13) for d in range(1, 31)]


@pytest.mark.parametrize(
    ("times", "shown"),
    [
        ([*YEARS[:59], "2009*", *YEARS[60:70], "2020 (a)", *YEARS[71:]], r"'2009\*', '2020 \(a\)'"),
        (["1950*", "1951*", *YEARS[2:]], r"'1950\*', '1951\*' are"),
        (
            [f"{y}M{m:02}" for y in range(2000, 2005) for m in range(1, 14)][:-4],
            "'2000M13', '2001M13'",
        ),
        (FLAT_DAYS, "'2001-02-29', '2001-02-30', '2002-02-29', …"),
    ],
)
def test_a_few_unreadable_times_are_shown(times, shown):
    y = np.sin(range(2 * len(times)))
    for call in [
        lambda: hk.mean(y[: len(times)], time=times),
        lambda: hk.panel(
            "y ~ x", {"y": y, "x": y**2}, entity=np.repeat([0, 1], len(times)), time=2 * times
        ),
    ]:
        with pytest.raises(hk.InputError, match=shown) as error:
            call()
        assert "nrows" not in str(error.value)


def test_categories_that_look_the_same_are_one():
    clean = DATA.assign(k=["New York", "São Paulo", "Oslo"] * (T // 3))
    messy = clean.copy()
    messy.loc[[3, 4, 5], "k"] = "New\xa0York", "Sa\u0303o  Paulo", "Oslo\u200b"
    assert_allclose(hk.ols("y ~ k", messy).params, smf.ols("y ~ k", clean).fit().params)
