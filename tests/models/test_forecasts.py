"""Forecast comparisons against R's forecast package and differentials formed by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import harkit as hk

PEERS = Path(__file__).parents[1] / "peers"
DATA = pd.read_csv(PEERS / "regression_a.csv")
DIEBOLD_MARIANO = json.loads((PEERS / "regression_a.json").read_text())["diebold_mariano"]
NW = hk.NeweyWest(lags=4)


@pytest.mark.parametrize("peer", DIEBOLD_MARIANO.values(), ids=DIEBOLD_MARIANO)
def test_r_forecast(peer):
    kernel = {"acf": "truncated", "bartlett": "bartlett"}[peer["varestimator"]]
    loss = {1: "absolute", 2: "squared"}[peer["power"]]
    method = hk.DieboldMariano(peer["h"], kernel)
    result = hk.compare_forecasts(DATA.e1, DATA.e2, loss, method=method).test()
    assert result.statistic == pytest.approx(peer["statistic"], rel=1e-9)
    assert result.pvalue == pytest.approx(peer["p_value"], rel=1e-9)


def test_a_negative_variance_is_refused_and_bartlett_is_suggested():
    y = np.array([1, 3, 2, 5, 4, 6, 8, 7])
    errors = y - [2, 1, 4, 3, 6, 5, 7, 9], y - [1, 2, 2, 4, 5, 4, 8, 7]
    with pytest.raises(hk.InputError, match=r"(?i)bartlett"):
        hk.compare_forecasts(*errors, method=hk.DieboldMariano(4, "truncated")).test()
    result = hk.compare_forecasts(*errors, method=hk.DieboldMariano(4)).test()
    assert (result.statistic, result.pvalue) == pytest.approx((1.928971, 0.095066), abs=5e-7)


@pytest.mark.parametrize(
    ("loss", "by_hand"),
    [
        ("absolute", abs),
        (lambda e: np.exp(e) - e, lambda e: np.e**e - e),
        (np.signbit, lambda e: 1.0 * (e < 0)),
    ],
)
def test_losses(loss, by_hand):
    fit = hk.compare_forecasts(DATA.e1, DATA.e2, loss, method=NW)
    expected = hk.mean(by_hand(DATA.e1) - by_hand(DATA.e2), method=NW)
    assert_allclose([fit.params, fit.se], [expected.params, expected.se])


def test_the_loss_is_not_applied_to_gaps():
    e1, e2 = DATA.e1.mask(DATA.index == 9), DATA.e2
    fit = hk.compare_forecasts(e1, e2, lambda e: np.log(e**2), method=NW, missing="zero")
    assert_allclose(fit.se, hk.mean(np.log(e1**2 / e2**2), method=NW, missing="zero").se)


def test_one_forecast_against_several():
    rivals = DATA[["e2", "x1"]]
    fit = hk.compare_forecasts(DATA.e1, rivals, method=NW)
    expected = hk.mean((rivals**2).rsub(DATA.e1**2, axis=0), method=NW)
    assert fit.params.index.tolist() == ["e1 - e2", "e1 - x1"]
    assert_allclose(fit.test().statistic, expected.test("e2 = x1 = 0").statistic)
    assert_allclose(fit.test("e1 - e2 = e1 - x1").pvalue, expected.test("e2 = x1").pvalue)
    assert_allclose(hk.compare_forecasts(rivals, DATA.e1).params, -expected.params)


def test_tables_are_paired_by_name_or_else_by_position():
    first = pd.DataFrame({"h1": DATA.e1, "h4": DATA.x1})
    second = pd.DataFrame({"h4": DATA.x2, "h1": DATA.e2})
    by_name = hk.compare_forecasts(first, second).params
    pd.testing.assert_series_equal(by_name, (first**2 - second**2).mean(), check_names=False)
    by_position = hk.compare_forecasts(first.to_numpy(), second.to_numpy()).params
    assert_allclose(by_position, (first.to_numpy() ** 2 - second.to_numpy() ** 2).mean(axis=0))


def test_errors_are_aligned_on_time():
    d = DATA.set_axis(pd.period_range("1980Q1", periods=len(DATA), freq="Q"))
    fit = hk.compare_forecasts(d.e1.iloc[5:], d.e2.iloc[::-1])
    assert_allclose(fit.params, (d.e1**2 - d.e2**2).iloc[5:].mean())
    d = d.reset_index(names="t")
    with pytest.raises(hk.InputError, match="disagree about 't'"):
        hk.compare_forecasts(d[["t", "e1"]], d[["t", "e2"]].assign(t=d.t + 1), time="t")


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_identical_forecasts_are_judged_by_the_scale_of_the_losses(unit):
    e = DATA.e1 * unit
    with pytest.raises(hk.InputError, match="identical"):
        hk.compare_forecasts(e, (e + 100 * unit) - 100 * unit)
    assert np.isfinite(hk.compare_forecasts(e, e * (1 + 1e-6), method=NW).test().statistic)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DATA.e1, DATA.e2, "square"), "Did you mean 'squared'"),
        ((DATA.e1, DATA.e2, np.mean), "one real number for each"),
        ((DATA.e1, DATA.e2, np.log), "undefined"),
        ((DATA[["e1", "e2"]], DATA[["y", "x1", "x2"]]), "2 columns and errors2 has 3"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(hk.InputError, match=message):
        hk.compare_forecasts(*arguments)


ACTUAL, F1, F2 = DATA.y, (DATA.y - DATA.e1).rename("f1"), (DATA.y - DATA.e2).rename("f2")


@pytest.mark.parametrize("loss", ["squared", "absolute", np.abs, lambda e, a=2: np.exp(a * e) - e])
def test_forecasts_and_outcomes_give_the_same_fit_as_errors(loss):
    fit = hk.compare_forecasts(F1, F2, loss, actual=ACTUAL, method=NW)
    expected = hk.compare_forecasts(DATA.e1, DATA.e2, loss, method=NW)
    assert_allclose([fit.params, fit.se], [expected.params, expected.se])


def test_qlike_is_half_the_gamma_deviance():
    """The value is from mean_gamma_deviance in scikit-learn 1.9.1."""
    forecasts = 1 + DATA.e1**2, 1 + DATA.e2**2
    for unit in 1e-8, 1, 1e8:
        fit = hk.compare_forecasts(*(unit * f for f in forecasts), "qlike", actual=unit * ACTUAL**2)
        assert fit.params.item() == pytest.approx(0.19574382976538596, rel=1e-10)


def test_qlike_takes_a_zero_return_and_a_gap():
    returns = ACTUAL.mask(DATA.index == 3, 0).mask(DATA.index == 9)
    v1, v2 = 1 + DATA.e1**2, 1 + DATA.e2**2
    fit = hk.compare_forecasts(v1, v2, "qlike", actual=returns**2, method=NW, missing="zero")
    log_score = stats.norm.logpdf(returns, 0, v2**0.5) - stats.norm.logpdf(returns, 0, v1**0.5)
    expected = hk.mean(2 * log_score, method=NW, missing="zero")
    assert_allclose([fit.params, fit.se], [expected.params, expected.se])


def pinball(actual, forecast, tau=0.9):
    return (actual - forecast) * (tau - (actual < forecast))


@pytest.mark.parametrize("loss", [pinball, np.vectorize(pinball), lambda *pair: pinball(*pair)])
def test_a_loss_of_actual_and_forecast(loss):
    """The value is from mean_pinball_loss in scikit-learn 1.9.1."""
    fit = hk.compare_forecasts(F1, F2, loss, actual=ACTUAL)
    assert fit.params.item() == pytest.approx(-0.05996973346936907, rel=1e-10)


@pytest.mark.parametrize(
    ("horizon", "statistic", "pvalue"),
    [(1, 3.7156011963580537, 1.0136055488058624e-4), (4, 2.6470043725345205, 4.060415148284909e-3)],
)
def test_clark_west(horizon, statistic, pvalue):
    """The values are from clark_west in polars-statistics 0.8.0, which has flat weights."""
    method = hk.Kernel("truncated", horizon - 0.5, reference="chi2")
    for fit in (
        hk.compare_forecasts(DATA.e1, DATA.e2, nested=True, method=method),
        hk.compare_forecasts(F1, F2, actual=ACTUAL, nested=True, method=method),
    ):
        result = fit.test(alternative="greater")
        assert (result.statistic, result.pvalue) == pytest.approx((statistic, pvalue), rel=1e-7)
        assert "smaller model" in " ".join(fit.summary().notes)


def test_clark_west_removes_the_cost_of_pure_noise():
    y, noise = np.random.default_rng(0).standard_normal((2, 20_000))
    plain, adjusted = (
        hk.compare_forecasts(0 * y, noise / 2, actual=y, nested=nested, method=NW)
        for nested in (False, True)
    )
    assert plain.params.item() == pytest.approx(-0.25, abs=0.03)
    assert adjusted.params.item() == pytest.approx(0, abs=0.03)


def test_each_column_of_forecasts_meets_its_own_outcome():
    actual = pd.DataFrame({"h1": DATA.y, "h4": DATA.x1})
    first, second = actual.sub(DATA.e1, axis=0), actual.sub(DATA.e2, axis=0)
    for arguments in [
        (first, second.iloc[:, ::-1], actual.iloc[:, ::-1]),
        (first.add_prefix("bank "), second, actual.iloc[:, ::-1]),
        (first.to_numpy(), second.to_numpy(), actual.to_numpy()),
    ]:
        fit = hk.compare_forecasts(*arguments[:2], actual=arguments[2])
        assert_allclose(fit.params, [(DATA.e1**2 - DATA.e2**2).mean()] * 2)


def test_outcomes_are_aligned_on_time():
    quarters = pd.period_range("1980Q1", periods=len(DATA), freq="Q")
    y, f1, f2 = (series.set_axis(quarters) for series in (ACTUAL, F1, F2))
    fit = hk.compare_forecasts(f1.iloc[5:], f2, actual=y.iloc[-4::-1])
    assert_allclose(fit.params, (DATA.e1**2 - DATA.e2**2).iloc[5:-3].mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "qlike"}, "actual="),
        ({"loss": pinball}, "actual="),
        ({"loss": ACTUAL}, "third argument"),
        ({"loss": "qlike", "actual": ACTUAL}, "must be positive"),
        ({"loss": lambda y, f, tau: y, "actual": ACTUAL}, r"\(actual, forecast\)"),
        ({"loss": "absolute", "nested": True}, "squared"),
        ({"nested": "False"}, "True or False"),
        ({"actual": DATA[["y", "x1"]]}, "`actual` has 2 columns"),
        ({"actual": ACTUAL.to_numpy()[1:]}, "actual"),
    ],
)
def test_refused_options(options, message):
    with pytest.raises(hk.InputError, match=message):
        hk.compare_forecasts(F1, F2, **options)


def test_the_residuals_are_the_differentials_less_their_mean():
    fit = hk.compare_forecasts(F1, F2, actual=ACTUAL)
    differential = DATA.e1**2 - DATA.e2**2
    assert_allclose(fit.resid, differential - differential.mean(), atol=1e-12)


TARGETS = pd.DataFrame(np.random.default_rng(5).normal(size=(60, 2)), columns=["gdp", "infl"])
RIVALS = [TARGETS + np.random.default_rng(seed).normal(size=(60, 2)) for seed in (6, 7)]


@pytest.mark.parametrize("side", range(3))
@pytest.mark.parametrize("names", [["cpi", "gdp"], ["INFL", "GDP"], ["infl_ar", "gdp_ar"]])
def test_a_pairing_by_position_never_contradicts_the_names(side, names):
    def compare(table):
        first, second, actual = (
            table if j == side else t for j, t in enumerate([*RIVALS, TARGETS])
        )
        return hk.compare_forecasts(first, second, actual=actual)

    swapped = [*RIVALS, TARGETS][side][["infl", "gdp"]].set_axis(names, axis=1)
    with pytest.raises(hk.InputError, match="By position"):
        compare(swapped)
    fit = compare(swapped.iloc[:, ::-1])
    assert_allclose(fit.params, ((RIVALS[0] - TARGETS) ** 2 - (RIVALS[1] - TARGETS) ** 2).mean())
    (note,) = (note for note in fit.summary().notes if "paired by position" in note)
    assert names[1] in note.split(";")[0]


def test_one_named_outcome_does_not_serve_for_another_variable():
    with pytest.raises(hk.InputError, match="'gdp' would be paired with 'infl'"):
        hk.compare_forecasts(*RIVALS, actual=TARGETS["gdp"])
