"""The default test against dense formulas, plain simulation and an independent prototype."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

import harkit as hk
from booktools import gauntlet
from harkit.laws import covariance

MACRO = hk.datasets.us_macro()
AR1 = hk.Calibrated(prior="ar1")


def cosines(T, K):
    return np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, K + 1), np.arange(T) + 0.5) / T)


def dense_map(X, Z, R, K):
    """The matrix that takes the errors to (Λ_1, …, Λ_K, d)."""
    G = np.linalg.solve(Z.T @ X, Z.T)
    residual_maker, h = np.eye(len(X)) - X @ G, R @ G
    return np.vstack([*(phi * h @ residual_maker for phi in cosines(len(X), K)), h])


def simulated_pvalue(A, rho, p, W, series=1):
    T = A.shape[1]
    root = A @ np.linalg.cholesky(toeplitz(rho ** np.arange(T)))
    noise = np.random.default_rng(1).standard_normal((T, 40_000 * series))
    drawn = (root @ noise).reshape(-1, 40_000, series).swapaxes(0, 1).reshape(40_000, -1, p)
    waves, d = drawn[:, :-1], drawn[:, -1:]
    V = waves.swapaxes(1, 2) @ waves / waves.shape[1]
    return np.mean(d @ np.linalg.solve(V, d.swapaxes(1, 2)) > W)


@pytest.mark.parametrize(
    ("fit", "name", "expected", "critical"),
    [
        (hk.ols("tbilrate ~ infl", MACRO), "infl", [0.53395, 0.11062, 4.827, 0.9617], 4.16),
        (hk.mean(MACRO["realint"]), "realint", [1.34312, 0.46580, 2.883, 0.9518], 4.57),
    ],
)
def test_values_of_the_prototype(fit, name, expected, critical):
    result = fit.using(AR1).test(name)
    ours = [fit.params[name], fit.se[name], result.statistic, result.settings["rho"]]
    assert result.settings["K"] == 16
    assert_allclose(ours, expected, rtol=2e-4)
    assert_allclose(result.critical_value(), critical, rtol=0.01)


@pytest.mark.parametrize(("blocks", "tolerance"), [(4096, 1e-10), (200, 5e-3)])
@pytest.mark.parametrize("rho", [-0.4, 0.0, 0.9, 0.999])
def test_projection_covariance_equals_the_dense_formula(monkeypatch, blocks, tolerance, rho):
    monkeypatch.setattr(covariance, "MOST_BLOCKS", blocks)
    T, R = 599, np.array([[0, 1, 1.0], [0, 0, 1]])
    X = np.column_stack([np.ones(T), hk.stacked.arma(np.random.default_rng(0), (2, T), 0.9).T])
    G = np.linalg.pinv(X).T
    A = dense_map(X, X, R, 6)
    dense = A @ toeplitz(rho ** np.arange(T)) @ A.T
    ours = covariance.projection_covariance(G @ R.T, G, X, 6, rho)
    assert_allclose(ours, dense, atol=tolerance * dense.max())


@pytest.mark.parametrize("hypothesis", ["x1 = 0", "x1 = x2 = 0"])
def test_regression_pvalue_equals_plain_simulation(hypothesis):
    u, *x = hk.stacked.arma(np.random.default_rng(3), (3, 60), 0.9)
    X = np.column_stack([np.ones(60), *x])
    result, p = hk.ols(u, X, method=AR1).test(hypothesis), hypothesis.count("x")
    A = dense_map(X, X, np.eye(3)[1 : p + 1], result.settings["K"])
    expected = simulated_pvalue(A, result.settings["rho"], p, result.wald)
    assert result.pvalue > result.law.floor.sf(result.wald)
    assert_allclose(result.pvalue, expected, atol=0.012)


@pytest.mark.parametrize("instrumented", [False, True])
def test_pvalue_of_many_restrictions_equals_plain_simulation(instrumented):
    T, p, rng = 48, 13, np.random.default_rng(3)
    u, *z = hk.stacked.arma(rng, (p + 1, 1, T), 0.8)
    x = list(z + instrumented * 0.2 * rng.standard_normal((p, 1, T)))
    fits = hk.stacked.iv(u, x, z) if instrumented else hk.stacked.ols(u, x)
    result = hk.stacked.test(fits, AR1)
    X, Z = (np.vstack([np.ones(T), *columns]).T for columns in (x, z))
    A = dense_map(X, Z, np.eye(p + 1)[1:], result.settings["K"])
    expected = simulated_pvalue(A, result.settings["rho"][0], p, result.wald[0])
    assert len(A) > 4 * T  # so the errors are drawn, and no covariance is factored
    assert 0.02 < expected < 0.98
    assert_allclose(result.law.tail(result.wald), expected, atol=0.015)


def test_joint_trend_pvalue_equals_plain_simulation():
    result = hk.trend(hk.stacked.arma(np.random.default_rng(3), (3, 60), 0.8).T, method=AR1).test()
    X = np.vander(np.arange(60.0), 2, increasing=True)
    A = dense_map(X, X, np.array([[0, 1.0]]), result.settings["K"])
    expected = simulated_pvalue(A, result.settings["rho"], 3, result.wald, series=3)
    assert_allclose(result.pvalue, expected, atol=0.012)


def test_trend_and_mean_equal_their_regressions():
    y = MACRO["unemp"].to_numpy()
    for fit, regression in [
        (hk.trend(y), hk.ols(y, np.arange(len(y)))),
        (hk.mean(y), hk.ols(y, np.ones(len(y)))),
    ]:
        assert_allclose(fit.summary().table.iloc[0], regression.summary().table.iloc[-1], rtol=1e-6)


@pytest.mark.parametrize("model", ["ols", "mean"])
def test_joint_pvalue_is_free_of_units_and_wording(model):
    u, *x = hk.stacked.arma(np.random.default_rng(5), (3, 80), 0.85)
    X = np.column_stack(x)
    plain, scaled = (hk.ols(u, Z) if model == "ols" else hk.mean(Z) for Z in (X, X * [-1e9, 1e-7]))
    expected = plain.test("x1 = x2 = 0").pvalue
    assert_allclose(scaled.test("x1 = x2 = 0").pvalue, expected, rtol=1e-6)
    assert_allclose(plain.test("x1 + x2 = 0, 3*x1 = x2").pvalue, expected, rtol=1e-6)


def test_one_sided_tests_halve_the_pvalue():
    fit = hk.ols("tbilrate ~ infl", MACRO)
    both, less, greater = (fit.test("infl = 1", side) for side in ("two-sided", "less", "greater"))
    assert_allclose([less.pvalue, greater.pvalue], [both.pvalue / 2, 1 - both.pvalue / 2])
    assert_allclose(less.critical_value(0.05), -both.critical_value(0.10))


def test_a_long_persistent_sample_finds_its_root():
    x = hk.stacked.arma(np.random.default_rng(0), 50_000, 0.999)
    used = hk.mean(x).test().settings
    assert used["K"] == 120
    assert 0.3e-3 < 1 - used["rho"] < 1.5e-3


def test_gaps_do_not_hide_persistence():
    x = hk.stacked.arma(np.random.default_rng(0), 300, 0.95)
    gappy = np.where(np.random.default_rng(1).random(300) < 0.3, np.nan, x)
    roots = [hk.mean(z, missing="zero").test().settings["rho"] for z in (x, gappy)]
    assert_allclose(*roots, atol=0.01)


def test_mixing_series_does_not_hide_a_persistent_one():
    rng = np.random.default_rng(0)
    x = np.column_stack([hk.stacked.arma(rng, 300, root) for root in (0.95, 0, 0)])
    plain, mixed = (hk.mean(z).test() for z in (x, x @ [[1, 1, 1], [9, 0, 5], [0, 9, -5]]))
    assert plain.settings["rho"] > 0.85
    assert_allclose(mixed.pvalue, plain.pvalue, rtol=1e-6)


def test_one_persistent_series_among_many_leaves_some_power():
    rng = np.random.default_rng(0)
    x = [hk.stacked.arma(rng, (400, 200), root) for root in [0.9] + [0] * 9]
    fits = hk.stacked.mean(x)
    shift = [[0 * fits.params[0]], [1.6 * fits.params.std(0)]]
    result = hk.stacked.test(fits, hk.Calibrated(draws=200), shift=shift)
    size, power = result.rejects(0.05).mean(-1)
    assert size < 0.07
    assert power > 0.25


@pytest.mark.parametrize("name", ["mean-iid", "mean-ar-0.95", "slope-ar-0.95", "joint-3-ar-0.9"])
def test_size_is_within_three_standard_errors_of_the_level(name):
    design = {name: gauntlet.designs(gauntlet.read_designs())[name]}
    rates = gauntlet.run(design, {"default": hk.Calibrated(draws=200)}, 1000)
    assert abs(rates["size"].item() - 0.05) < 3 * np.sqrt(0.05 * 0.95 / 1000)


def test_two_step_gmm_holds_its_size_with_persistent_errors():
    u, e, *z = hk.stacked.arma(np.random.default_rng(0), (5, 1000, 200), 0.9)
    fits = hk.stacked.iv(u, sum(z) / 3**0.5 + 0.5 * u + 0.87 * e, z, "two-step")
    assert hk.stacked.test(fits, hk.Calibrated()).rejects(0.05).mean() < 0.08


def test_a_failed_gmm_replication_does_not_stop_the_others():
    u, e, *z = hk.stacked.arma(np.random.default_rng(0), (5, 4, 80), 0.5)
    z[1][0] = z[0][0]
    fits = hk.stacked.iv(u, [z[0] + e, z[1] + z[2]], z, "two-step")
    for hypothesis in ("x1 = 0", "x1 = x2 = 0"):
        assert hk.stacked.test(fits, hk.Calibrated(), hypothesis).failed.tolist() == [1, 0, 0, 0]


def test_powers_of_a_raw_year_give_the_centred_answer_or_an_error():
    y, year = np.random.default_rng(0).standard_normal(200), np.arange(1800.0, 2000)
    raw, centred = (hk.ols(y, np.vander(t, 4)[:, :3]) for t in (year, year - 1900))
    assert_allclose(raw.test("x1").critical_value(), centred.test("x1").critical_value(), rtol=1e-5)
    assert_allclose(raw.test().pvalue, centred.test().pvalue, rtol=1e-3)
    with pytest.raises(hk.InputError, match="centre regressors"):
        hk.ols(y[:40], np.vander(year[:40], 5)[:, :4]).test()


def test_the_rougher_law_for_a_huge_joint_test_is_announced():
    y, *x = np.random.default_rng(0).standard_normal((18, 6000))
    with pytest.warns(hk.HarkitWarning, match="17 restrictions on 6,000 observations"):
        hk.ols(y, np.column_stack(x), method=hk.Calibrated(draws=100)).test()
