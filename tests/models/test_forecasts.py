"""Forecast comparisons against R's forecast package and differentials formed by hand."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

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
