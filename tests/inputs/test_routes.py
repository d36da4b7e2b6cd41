"""Each kind of messy data, on every route into the library.

The standard errors are those of Newey–West with two lags. Where none is written down, the messy
data must give what the clean data give.
"""

import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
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


def via_statsmodels(d, **options):
    return hk.from_statsmodels(smf.ols("y ~ x", d).fit(), method=NW, **options)


def via_scores(d, **options):
    X = sm.add_constant(d.x)
    peer = sm.OLS(d.y, X, missing="drop").fit()
    scores = X.mul(d.y - X @ peer.params, axis=0)
    return hk.from_scores(
        peer.params, scores, -peer.model.exog.T @ peer.model.exog / peer.nobs, method=NW, **options
    )


@pytest.mark.parametrize("fit", [via_statsmodels, via_scores])
def test_models_fitted_elsewhere_follow_the_same_rules(fit):
    hole = {"time": [1, 2, 3, 5, 6, 7, 8]}
    for data, options, se in [
        (CLEAN.set_axis(QUARTERS).iloc[SHUFFLE], {}, 0.117251),
        (CLEAN.iloc[SHUFFLE], {"time": QUARTERS.strftime("%b %Y")[SHUFFLE]}, 0.117251),
        (CLEAN.reindex(range(-1, 10)), {}, 0.117251),
        (GAP, {"missing": "drop"}, 0.104549),
        (GAP.set_axis(QUARTERS).iloc[SHUFFLE], {"missing": "zero"}, 0.094572),
        (CLEAN.drop(3), hole | {"missing": "zero"}, 0.094572),
    ]:
        to_six_places(fit(data, **options).se["x"], se)
    with pytest.warns(hk.HarkitWarning, match="no row for 4"):
        to_six_places(fit(CLEAN.drop(3), **hole).se["x"], 0.104549)
    for data, options, words in [
        (GAP, {}, "inside the sample"),
        (CLEAN, {"time": [1, 2, 3, 4] * 2}, "1 is repeated"),
        (CLEAN.assign(y=0.1 + CLEAN.x / 3), {}, "perfect|no variation"),
    ]:
        with pytest.raises(hk.InputError, match=words):
            fit(data, **options)


def test_the_advice_for_rows_that_statsmodels_dropped_with_their_times():
    data = GAP.set_axis(QUARTERS).iloc[SHUFFLE]
    result = sm.OLS(data.y, sm.add_constant(data.x), missing="drop").fit()
    with pytest.raises(hk.InputError, match="a label for every row"):
        hk.from_statsmodels(result, missing="zero")
    advised = hk.from_statsmodels(result, method=NW, time=data.index, missing="zero")
    to_six_places(advised.se["x"], 0.094572)


def test_a_test_travels_between_processes():
    test = hk.ols("y ~ x", CLEAN, method=NW).test()
    assert str(pickle.loads(pickle.dumps(test))) == str(test)


WITH_FRAMES = {name: SLOPES[name] for name in ("formula", "iv", "gmm")} | {"sm": via_statsmodels}
WITH_FRAMES["gmm on a dict"] = lambda d, **o: SLOPES["gmm"](
    {name: column.to_numpy() for name, column in d.items()}, **o
)


@pytest.mark.parametrize("fit", WITH_FRAMES.values(), ids=WITH_FRAMES)
@pytest.mark.parametrize(
    "times",
    [
        QUARTERS.strftime("%Y-%m-%d"),
        QUARTERS.to_timestamp().date,
        QUARTERS.year * 100 + QUARTERS.month,
        1999 + np.arange(8),
        1999 + np.arange(8) / 4,
        QUARTERS.year * 100.0 + QUARTERS.month,
        QUARTERS.strftime("%Y-%m-%d 00:00:00 UTC"),
        (QUARTERS.to_timestamp() - pd.Timestamp("1899-12-30")).days,
    ],
)
def test_the_advice_for_dates_that_nobody_passed(fit, times):
    data = CLEAN.assign(timestamp=times)
    fit(data)
    for rows in SHUFFLE, range(7, -1, -1):
        with pytest.warns(hk.HarkitWarning, match="time='timestamp'"):
            fit(data.iloc[rows])
        to_six_places(fit(data.iloc[rows], time="timestamp").se.iloc[1], 0.117251)


@pytest.mark.parametrize("fit", WITH_FRAMES.values(), ids=WITH_FRAMES)
def test_the_advice_for_a_hole_in_dates_that_nobody_passed(fit):
    data = CLEAN.assign(when=QUARTERS).drop(3)
    with pytest.warns(hk.HarkitWarning, match="gaps.*time='when'"):
        fit(data)
    to_six_places(fit(data, time="when", missing="zero").se.iloc[1], 0.094572)


def test_lags_in_a_moment_function_see_holes_or_are_warned_of():
    rng = np.random.default_rng(0)
    full = pd.DataFrame(rng.normal(size=(40, 2)), pd.period_range("2000Q1", periods=40), ["y", "x"])
    data = full.drop(full.index[[9, 20, 21]])
    lagged = data.reindex(full.index).assign(x=lambda d: d.x.shift(2))
    expected = hk.ols("y ~ x", lagged, method=NW, missing="zero")

    def fit(prepare, data=data[::-1]):
        return hk.gmm(lambda b, d: moments(b, prepare(d)), [0, 0], data, method=NW, missing="zero")

    for container in data[::-1], dict(data.items()):
        found = fit(lambda d: {"y": d["y"], "x": d["x"].shift(2)}, container)
        same([found.params, found.se], [expected.params, expected.se])
    for by_position in [
        lambda d: {"y": d.y.to_numpy()[2:], "x": d.x.to_numpy()[:-2]},
        lambda d: {"y": d.y, "x": np.r_[np.nan, np.nan, d.x.to_numpy()[:-2]]},
    ]:
        with pytest.warns(hk.HarkitWarning, match=r"lags by position.*\.shift\(\)"):
            fit(by_position)


def test_a_row_of_totals_under_dates_that_nobody_passed():
    data = pd.concat([CLEAN, CLEAN.sum().to_frame().T]).assign(q=[*QUARTERS.astype(str), "Total"])
    with pytest.warns(hk.HarkitWarning, match="time='q'"):
        hk.ols("y ~ x", data)
    with pytest.raises(hk.InputError, match=r"'Total'.*remove that row"):
        hk.ols("y ~ x", data, time="q")


@pytest.mark.parametrize("code", [-99.99, -999, 9999, -7777, 65535, np.float32(-99.9)])
@pytest.mark.parametrize(
    "fit",
    [*FITS.values(), via_statsmodels, lambda d: hk.ols("y.diff() ~ x", d, method=NW)],
    ids=[*FITS, "statsmodels", "transformed"],
)
def test_a_code_for_missing_is_named(fit, code):
    with pytest.warns(hk.HarkitWarning, match=f"'y' holds {code:g},"):
        notes = fit(CLEAN.assign(y=CLEAN.y.mask(CLEAN.index == 3, code))).summary().notes
    assert any(f"na_values=[{code:g}]" in note for note in notes)


def test_a_code_among_its_neighbours_is_a_number():
    assert hk.mean(CLEAN.y + 91).params["y"] == 95.5


@pytest.mark.parametrize(
    "wrap",
    [
        lambda g, hide: np.ma.masked_array(g, np.c_[hide, hide]),
        lambda g, hide: pd.DataFrame(g, dtype="Float64").mask(np.c_[hide, hide]),
    ],
)
def test_masked_moments_are_missing(wrap):
    def hidden(theta, d):
        return wrap(moments(theta, d), np.arange(8) == 3)

    to_six_places(hk.gmm(hidden, [0, 0], CLEAN, method=NW, missing="zero").se.iloc[1], 0.094572)


def test_a_masked_stack_is_refused():
    with pytest.raises(hk.InputError, match="missing"):
        hk.stacked.mean(np.ma.masked_equal(CLEAN.to_numpy().T, 5))


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize("ignore_index", [False, True])
@pytest.mark.parametrize("formula", ["y ~ x", "I(1 * y) ~ I(1 * x)"])
def test_a_frame_sorted_after_the_fit(formula, ignore_index):
    data = CLEAN.assign(when=QUARTERS).iloc[SHUFFLE].reset_index(drop=True)
    result = smf.ols(formula, data).fit()
    data.sort_values("when", inplace=True, ignore_index=ignore_index)
    with pytest.raises(hk.InputError, match="changed after the fit"):
        hk.from_statsmodels(result, time="when")
    with pytest.warns(hk.HarkitWarning, match="changed after the fit"):
        hk.from_statsmodels(result)
    to_six_places(via_statsmodels(data, time="when").se["x"], 0.117251)


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_dated_frame_sorted_after_the_fit_keeps_the_fits_own_rows():
    data = CLEAN.set_axis(QUARTERS).iloc[SHUFFLE].copy()
    X = sm.add_constant(data[["x"]])
    results = smf.ols("y ~ x", data).fit(), sm.OLS(data.y.copy(), X).fit()
    for frame in data, X:
        frame.sort_values("x", inplace=True)
    for result in results:
        to_six_places(hk.from_statsmodels(result, method=NW).se["x"], 0.117251)


def test_a_given_jacobian_is_checked():
    def fit(factor):
        G = -factor * np.array([[1, CLEAN.x.mean()], [CLEAN.x.mean(), (CLEAN.x**2).mean()]])
        return hk.gmm(moments, [0, 0], CLEAN, method=NW, jacobian=lambda theta, d: G)

    to_six_places(fit(1).se.iloc[1], 0.117251)
    for factor in 2, 8, -1:
        with pytest.raises(hk.InputError, match="`jacobian`"):
            fit(factor)
    with pytest.warns(hk.HarkitWarning, match="`jacobian`"):
        fit(1.05)


def test_the_constant_is_judged_by_its_values():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(80, 3)), columns=["y", "const", "z"]).assign(one=1.0)
    X = data[["one", "const"]]
    for fit in [
        hk.ols(data.y, X),
        hk.iv("y ~ 0 + one + [const ~ z]", data),
        hk.fama_macbeth("y ~ 0 + one + const", data, entity=data.index % 8, time=data.index // 8),
        hk.from_statsmodels(sm.Logit(data.y > 0, X).fit(disp=0)),
    ]:
        assert fit.test().hypothesis == "const = 0"
    assert hk.mean(data[["y", "const"]]).test().hypothesis == "y = const = 0"


def test_ordinary_columns_are_not_taken_for_times():
    counts = [1803, 1790, 1799, 1812, 1786, 1807, 1794, 1815]
    others = {"sold": np.array(counts, float), "saved": "2020-01-31", "id": np.add(SHUFFLE, 10001)}
    to_six_places(SLOPES["formula"](CLEAN.assign(**others)).se["x"], 0.117251)


def test_the_names_of_scores_and_of_a_jacobian_are_never_contradicted():
    X = sm.add_constant(CLEAN.x)
    peer = sm.OLS(CLEAN.y, X).fit()
    scores, jacobian = X.mul(peer.resid, axis=0), -X.T @ X / 8
    respelt = {"const": "one"}
    for wrong in [
        (scores[["x", "const"]].rename(columns=respelt), jacobian.to_numpy()),
        (scores, jacobian[["x", "const"]].rename(columns=respelt)),
    ]:
        with pytest.raises(hk.InputError, match="'x' would be paired with 'const'"):
            hk.from_scores(peer.params, *wrong)
    found = hk.from_scores(
        peer.params, scores.rename(columns=respelt), jacobian.to_numpy(), method=NW
    )
    to_six_places(found.se["x"], 0.117251)
