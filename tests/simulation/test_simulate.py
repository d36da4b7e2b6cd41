"""Stacked runs equal single fits, on any number of workers, and count what goes wrong."""

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import arma_acf

import harkit as hk

U, X1, X2, Z = hk.stacked.arma(np.random.default_rng(0), (4, 4, 60), 0.6)
FRAMES = [
    pd.DataFrame({"y": u, "x1": x1, "x2": x2, "z": z, "e": x1 + x2 + z + u})
    for u, x1, x2, z in zip(U, X1, X2, Z, strict=True)
]
ANDREWS = hk.Kernel("qs", "andrews", prewhiten=True, cap=0.97, reference="chi2")
GENERAL = [
    hk.Calibrated(),
    hk.Series(),
    hk.Series("cpe"),
    hk.Series("mse"),
    hk.Series("testing"),
    hk.Kernel(b=1),
    hk.NeweyWest(),
    ANDREWS,
    hk.VARHAC(),
    hk.Classical(),
]
MODELS = {
    "ols": (hk.stacked.ols(U, [X1, X2]), lambda frame: hk.ols("y ~ x1 + x2", frame)),
    "mean": (hk.stacked.mean([X1, X2]), lambda frame: hk.mean(frame[["x1", "x2"]])),
    "trend": (hk.stacked.trend([X1, X2]), lambda frame: hk.trend(frame[["x1", "x2"]])),
}


def check_equal(stack, singles, method, hypothesis):
    stacked = hk.stacked.test(stack, method, hypothesis)
    looped = [fit.using(method).test(hypothesis) for fit in singles]
    assert_allclose(stacked.statistic, [one.statistic for one in looped], rtol=1e-8)
    tolerance = 2e-5 if getattr(method, "reference", "") == "fixed-b" else 1e-9
    assert_allclose(stacked.pvalue, [one.pvalue for one in looped], atol=tolerance)
    critical = np.broadcast_to(stacked.critical_value(), len(looped))
    assert_allclose(critical, [one.critical_value() for one in looped], rtol=1e-7)


@pytest.mark.parametrize("method", GENERAL, ids=repr)
@pytest.mark.parametrize("model", MODELS)
def test_a_stack_equals_a_loop(model, method):
    stack, single = MODELS[model]
    for hypothesis in ("x1 = x2", "x1 = x2 = 0"):
        check_equal(stack, map(single, FRAMES), method, hypothesis)


@pytest.mark.parametrize(
    "method",
    [
        hk.MuellerS(),
        hk.AR1(),
        hk.AR1("pw"),
        hk.AR1("dw"),
        hk.Kernel(bandwidth="cpe", reference="F*"),
    ],
    ids=repr,
)
def test_a_stack_equals_a_loop_for_regression_methods(method):
    stack, single = MODELS["ols"]
    check_equal(stack, map(single, FRAMES), method, "x1 = 0")


@pytest.mark.parametrize(
    ("estimator", "weighting"),
    [("2sls", None), ("two-step", None), ("iterated", hk.Series(20)), ("iterated", ANDREWS)],
)
def test_stacked_iv_equals_a_loop(estimator, weighting):
    stack = hk.stacked.iv(U, X1 + X2 + Z + U, [X1, X2, Z], estimator, weighting=weighting)
    fits = [hk.iv("y ~ [e ~ x1 + x2 + z]", f, estimator, weighting=weighting) for f in FRAMES]
    check_equal(stack, fits, hk.Calibrated(), ([0, 1], 0))
    assert_allclose(hk.stacked.j_test(stack).pvalue, [fit.j_test().pvalue for fit in fits])


def make_draw():
    def draw(rng, n):  # local, so that workers get it by value
        x, u = hk.stacked.arma(rng, (2, n, 50), 0.5)
        return hk.stacked.ols(u, x)

    return draw


def study(**options):
    return hk.simulate(make_draw(), [hk.NeweyWest(), hk.Series()], 250, 7, chunk=100, **options)


def test_workers_do_not_change_the_numbers():
    pd.testing.assert_frame_equal(study(n_jobs=2), study())


def test_the_multiprocessing_backend_does_not_change_the_numbers():
    with joblib.parallel_config(backend="multiprocessing"):
        found = study(n_jobs=2)
    pd.testing.assert_frame_equal(found, study())


@pytest.mark.slow
def test_a_dask_cluster_does_not_change_the_numbers():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "processes": False, "dashboard_address": None}
    options |= {"protocol": "tcp", "host": "127.0.0.1"}
    with distributed.Client(**options), joblib.parallel_config(backend="dask"):
        on_dask = study(n_jobs=-1)
    pd.testing.assert_frame_equal(on_dask, study())


def test_exact_tests_have_their_size_and_power():
    def draw(rng, n):
        x = rng.standard_normal((n, 30))
        return {"null": hk.stacked.mean(x), "false": hk.stacked.mean(x + 0.5)}

    table = hk.simulate(draw, hk.Series(K=6), 8000, 0, alpha=[0.05, 0.1])
    power = [stats.ncf.sf(stats.f.isf(alpha, 1, 6), 1, 6, 30 * 0.25) for alpha in (0.05, 0.1)]
    assert table["design"].tolist() == ["null", "null", "false", "false"]
    assert (abs(table["rejection_rate"] - [0.05, 0.1, *power]) < 3.5 * table["mc_error"]).all()


def test_troubles_are_counted():
    def draw(rng, n):
        u, z1, z2 = rng.standard_normal((3, n, 40))
        z2[:3] = z1[:3]
        return hk.stacked.iv(u, z1 + z2 + u, [z1, z2], "iterated", max_steps=2)

    row = hk.simulate(draw, hk.Series(), 20, 0).iloc[0]
    assert row[["replications", "failed", "singular_weight", "unsettled"]].tolist() == [
        17,
        3,
        3,
        17,
    ]


def test_collect_counts_refusals():
    def model(x):
        return hk.gmm(lambda mu, x: x - mu, [0.0], x)

    samples = np.vstack([U, np.ones(60)])
    stack = hk.stacked.collect(model, samples)
    assert stack.troubles["refused"].tolist() == [False] * 4 + [True]
    expected = [*hk.stacked.test(hk.stacked.mean(U), hk.Calibrated()).pvalue, np.nan]
    assert_allclose(hk.stacked.test(stack, hk.Calibrated()).pvalue, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("ar", "ma", "shocks"),
    [
        ([0.9], [], "normal"),
        ([], [1, 1], "normal"),
        ([1.3, -0.4], [], "t5"),
        ([0.5], [0.4], "garch"),
    ],
)
def test_arma_has_its_autocovariances_from_the_first_period(ar, ma, shocks):
    x = hk.stacked.arma(np.random.default_rng(0), (10_000, 4), ar, ma, shocks=shocks, burn=60)
    expected = arma_acf(np.append(1, np.negative(ar)), np.append(1, ma), 4)
    assert_allclose((x[:, :1] * x).mean(0), expected, atol=0.06)
