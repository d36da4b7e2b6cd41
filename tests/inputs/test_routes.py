"""Each kind of messy data, on every route into the library.

The standard errors are those of Newey–West with two lags. Where none is written down, the messy
data must give what the clean data give.
"""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import harkit as hk

pytestmark = pytest.mark.filterwarnings("error::harkit.HarkitWarning")

NW = hk.NeweyWest(lags=2)
CLEAN = pd.DataFrame(
    {"y": [1, 3, 2, 5, 4, 6, 8, 7], "x": [2, 1, 4, 3, 6, 5, 7, 9], "z": [1, 2, 2, 4, 5, 4, 8, 7]},
    dtype=float,
)
QUARTERS = pd.period_range("1999Q2", periods=8, freq="Q")
SHUFFLE = [5, 0, 3, 7, 1, 6, 2, 4]
GAP = CLEAN.assign(y=CLEAN.y.mask(CLEAN.index == 3))


def moments(theta, d):
    u = np.asarray(d["y"] - theta[0] - theta[1] * d["x"])
    return np.column_stack([u, u * d["x"]])


# These four estimate the slope of y on (1, x).
SLOPES = {
    "formula": lambda d, **o: hk.ols("y ~ x", d, method=NW, **o),
    "arrays": lambda d, **o: hk.ols(d["y"], d["x"], method=NW, **o),
    "iv": lambda d, **o: hk.iv("y ~ [x ~ I(2 * x)]", d, method=NW, **o),
    "gmm": lambda d, **o: hk.gmm(moments, [0.0, 0.0], d, method=NW, **o),
}
FITS = SLOPES | {
    "weights": lambda d, **o: hk.ols("y ~ x", d, weights="z", method=NW, **o),
    "overidentified": lambda d, **o: hk.iv("y ~ [x ~ z + I(z**2)]", d, method=NW, **o),
    "mean": lambda d, **o: hk.mean(d["y"], method=NW, **o),
    "means": lambda d, **o: hk.mean({"x": d["x"], "y": d["y"]}, method=NW, **o),
    "trend": lambda d, **o: hk.trend(d["y"], method=NW, **o),
    "forecasts": lambda d, **o: hk.compare_forecasts(d["y"], d["x"], method=NW, **o),
}
ROUTES = {name: lambda d, fit=fit, **o: fit(d, **o).se.iloc[-1] for name, fit in FITS.items()} | {
    "long-run variance": lambda d, **o: hk.long_run_variance(d["y"], NW, **o),
}
every_route = pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
every_slope = pytest.mark.parametrize("fit", SLOPES.values(), ids=SLOPES)


def same(a, b):
    assert_allclose(a, b, rtol=1e-7)


def to_six_places(value, expected):
    assert value == pytest.approx(expected, abs=5e-7)


@every_slope
def test_baseline(fit):
    to_six_places(fit(CLEAN).se.iloc[1], 0.117251)


@every_route
def test_rows_out_of_order(route):
    expected = route(CLEAN)
    same(route(CLEAN.set_axis(QUARTERS).iloc[SHUFFLE]), expected)
    same(route(CLEAN.set_axis(QUARTERS.to_timestamp())[::-1]), expected)
    same(route(CLEAN.iloc[SHUFFLE], time=SHUFFLE), expected)
    same(route(CLEAN.iloc[SHUFFLE], time=QUARTERS.strftime("Q%q %Y")[SHUFFLE]), expected)


@every_route
def test_repeated_times(route):
    with pytest.raises(hk.InputError, match="1999Q2 is repeated"):
        route(pd.concat([CLEAN.set_axis(QUARTERS)] * 2))


@every_route
def test_missing_at_the_ends(route):
    same(route(CLEAN.reindex(range(-1, 10))), route(CLEAN))
    same(route(CLEAN.reindex(range(10)), time=[*QUARTERS.astype(str), None, " "]), route(CLEAN))


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_the_summary_gives_the_span_and_what_was_done(fit):
    longer = pd.period_range("1999Q1", periods=10, freq="Q")
    found = fit(CLEAN.set_axis(QUARTERS).reindex(longer)[::-1])
    assert found.nobs == 8
    summary = " ".join(str(found.summary()).split())
    for words in "1999Q2 to 2001Q1", "sorted", "Trimmed":
        assert words in summary


@every_route
def test_missing_inside_is_an_error_by_default(route):
    with pytest.raises(hk.InputError, match=r'inside the sample \(2000Q1\).*missing="drop"'):
        route(GAP.set_axis(QUARTERS))
    with pytest.raises(hk.InputError, match="Did you mean 'drop'"):
        route(CLEAN, missing="dorp")


@every_slope
@pytest.mark.parametrize(("missing", "se"), [("drop", 0.104549), ("zero", 0.094572)])
def test_missing_inside(fit, missing, se):
    found = fit(GAP, missing=missing)
    to_six_places(found.se.iloc[1], se)
    assert found.nobs == 7


@every_slope
def test_a_hole_in_the_calendar(fit):
    holed, time = CLEAN.drop(3), [1, 2, 3, 5, 6, 7, 8]
    with pytest.warns(hk.HarkitWarning, match="no row for 4") as caught:
        to_six_places(fit(holed, time=time).se.iloc[1], 0.104549)
    assert [warning.filename for warning in caught] == [__file__]
    to_six_places(fit(holed, time=time, missing="zero").se.iloc[1], 0.094572)


@every_route
def test_a_hole_is_the_same_as_a_missing_row(route):
    holed = CLEAN.set_axis(QUARTERS).drop(QUARTERS[3])
    for missing in "drop", "zero":
        same(route(holed, missing=missing), route(GAP, missing=missing))


@every_route
def test_business_days_are_ordinary(route):
    days = pd.bdate_range("2019-12-19", periods=9).drop("2019-12-25")
    same(route(CLEAN.set_axis(days), missing="zero"), route(CLEAN))


CONTAINERS = {
    "lists": CLEAN.to_dict("list"),
    "arrays": {name: column.to_numpy() for name, column in CLEAN.items()},
    "polars": pl.DataFrame(CLEAN.to_dict("list")).cast(pl.Int32),
    "decimals": CLEAN.map(Decimal),
    "text": CLEAN.map(" {:.1e} ".format),
    "string": CLEAN.astype("string"),
} | {dtype: CLEAN.astype(dtype) for dtype in ["uint8", "float32", "Int64", "Float64", "object"]}


@every_route
@pytest.mark.parametrize("data", CONTAINERS.values(), ids=CONTAINERS)
def test_containers(route, data):
    same(route(data), route(CLEAN))


@every_route
@pytest.mark.parametrize("text", [".", "***", "1,5", "3%"])
def test_numbers_spoilt_by_text(route, text):
    spoilt = CLEAN.astype(str)
    spoilt.loc[2, "y"] = text
    with pytest.raises(hk.InputError) as error:
        route(spoilt)
    assert "'y'" in str(error.value)
    assert repr(text) in str(error.value)


@every_route
@pytest.mark.parametrize(("value", "message"), [(np.inf, "infinite"), (1j, "complex")])
def test_values_that_are_not_real_numbers(route, value, message):
    with pytest.raises(hk.InputError, match=message):
        route(CLEAN.assign(y=CLEAN.y + np.where(CLEAN.index == 2, value, 0)))


@every_route
@pytest.mark.parametrize("rows", [0, 1])
def test_too_few_rows(route, rows):
    with pytest.raises(hk.InputError, match=r"observations?|rows?"):
        route(CLEAN.iloc[:rows])


@every_route
def test_no_variation(route):
    with pytest.raises(hk.InputError):
        route(CLEAN.assign(y=0.1 * 3e9, x=0.3e9))


@every_slope
def test_a_perfect_fit(fit):
    with pytest.raises(hk.InputError):
        fit(CLEAN.assign(y=0.1 + 1e7 * CLEAN.x / 3))


@every_slope
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_badly_scaled(fit, unit):
    to_six_places(fit(CLEAN.assign(x=CLEAN.x * unit)).se.iloc[1] * unit, 0.117251)


@every_route
def test_the_data_are_never_changed(route):
    data = GAP.set_axis(QUARTERS).iloc[SHUFFLE].astype({"x": str})
    before = data.copy(deep=True)
    route(data, missing="zero")
    pd.testing.assert_frame_equal(data, before)


def test_a_moment_function_that_asks_for_an_unknown_column():
    with pytest.raises(hk.InputError, match="Did you mean 'X'"):
        hk.gmm(moments, [0.0, 0.0], CLEAN.rename(columns={"x": "X"}))


def test_scores_of_any_estimator():
    X = sm.add_constant(CLEAN.x).drop(3)
    peer = sm.OLS(CLEAN.y.drop(3), X).fit()
    scores = X.mul(peer.resid, axis=0).reindex(range(8)).set_axis(QUARTERS).iloc[SHUFFLE]
    arguments = peer.params, scores, -X.T @ X / 7
    for missing, se in ("drop", 0.104549), ("zero", 0.094572):
        to_six_places(hk.from_scores(*arguments, method=NW, missing=missing).se["x"], se)
    with pytest.raises(hk.InputError, match="2000Q1"):
        hk.from_scores(*arguments, method=NW)


@pytest.mark.parametrize(
    ("method", "se"),
    [
        (hk.NeweyWest(lags=2, df_adjust=True), 0.135390),
        (hk.NeweyWest(lags=2, prewhiten=True), 0.086266),
        (hk.NeweyWest(prewhiten=True), 0.098342),
        (hk.NeweyWest(lags=0), 0.168318),
        (hk.NeweyWest(), 0.099585),
    ],
)
def test_the_settings_on_which_packages_disagree(method, se):
    to_six_places(hk.ols("y ~ x", CLEAN, method=method).se["x"], se)


def test_the_lag_that_was_used_is_reported():
    assert hk.ols("y ~ x", CLEAN, method=hk.NeweyWest()).test("x").settings["bandwidth"] == 3 + 1


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda: hk.Kernel("barlett"), "'barlett'.*'bartlett'"),
        (lambda: hk.Kernel(bandwidth="andrew"), "'andrews'"),
        (lambda: hk.Kernel(bandwidth=3, b=0.5), "bandwidth.* b"),
        (lambda: hk.NeweyWest(lags=8), "8"),
        (lambda: hk.NeweyWest(lags=-1), "-1"),
        (lambda: hk.NeweyWest(lags=1.5), "1.5"),
        (lambda: hk.Series(K=20), "20"),
        (lambda: hk.Series(K=1), "K"),
    ],
)
def test_options_that_are_wrong_or_out_of_range(method, message):
    with pytest.raises(hk.InputError, match=message):
        hk.ols("y ~ x + z", CLEAN, method=method()).test()


def test_only_a_mean():
    to_six_places(hk.mean(CLEAN.y.tolist(), method=NW).se["mean"], 1.101609)
    to_six_places(hk.long_run_variance(CLEAN.y, NW), 9.708333)


def test_collinear_columns_are_named():
    with pytest.raises(hk.InputError, match="'again'") as error:
        hk.ols("y ~ x + z + again", CLEAN.assign(again=CLEAN.x))
    assert "'x'" in str(error.value)


def test_year_and_its_square():
    data = CLEAN.assign(year=2001 + np.arange(8), t=np.arange(8) - 3.5)
    far = hk.ols("y ~ year + I(year**2)", data, method=NW).test("I(year**2)")
    near = hk.ols("y ~ t + I(t**2)", data, method=NW).test("I(t**2)")
    assert far.statistic == pytest.approx(near.statistic, rel=1e-6)


def test_near_a_unit_root_the_summary_says_so():
    walks = np.random.default_rng(0).normal(size=(2, 300)).cumsum(axis=1)
    assert "unit root" in " ".join(str(hk.ols(*walks).summary()).split())


def test_labels_are_text():
    name = "<b>a_1 & 50%"
    fit = hk.ols(f"y ~ `{name}`", CLEAN.rename(columns={"x": name}), method=NW)
    to_six_places(fit.se[name], 0.117251)
    assert fit.test(f"{name} = 0").statistic == pytest.approx(fit.params[name] / fit.se[name])
    assert "&lt;b&gt;a_1 &amp; 50%" in fit.summary()._repr_html_()
    assert r"a\_1 \& 50\%" in fit.summary().to_latex()
