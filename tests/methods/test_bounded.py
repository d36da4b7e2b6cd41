"""The bounded test against check values, a dense formula and plain simulation."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats
from scipy.linalg import toeplitz

import harkit as hk
from harkit.laws.covariance import mean_covariance

MACRO = hk.datasets.us_macro()
FIT = hk.ols("tbilrate ~ infl", MACRO)


def noise(*shape, rho=0.0, seed=0):
    return hk.stacked.arma(np.random.default_rng(seed), shape, rho)


def words(result):
    return " ".join(str(result).split())


def dense_map(X, Z, row, K):
    """The matrix that takes the errors to the K projections and the estimate's error."""
    T, G = len(X), np.linalg.solve(Z.T @ X, Z.T)
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, K + 1), np.arange(T) + 0.5) / T)
    return np.vstack([cosines * (row @ G) @ (np.eye(T) - X @ G), row @ G])


def imhof(A, rho, W):
    K, lower = len(A) - 1, np.linalg.cholesky(A @ toeplitz(rho ** np.arange(A.shape[1])) @ A.T)
    values = np.linalg.eigvalsh(lower.T * np.append(np.full(K, -W / K), 1) @ lower)
    values /= values[-1]

    def integrand(u):
        return np.sin(np.arctan(values * u).sum() / 2) / u / np.prod(1 + (values * u) ** 2) ** 0.25

    return 0.5 + integrate.quad(integrand, 0, np.inf, limit=200)[0] / np.pi


def dense_pvalue(X, Z, row, result, rho):
    K, one = result.settings["K"], 1.0 * X.any(1, keepdims=True)
    maps = dense_map(one, one, np.ones(1), K), dense_map(X, Z, row, K)
    return max(imhof(A, r, result.wald) for A in maps for r in 1 - np.geomspace(1, 1 - rho, 60))


@pytest.mark.parametrize(
    ("T", "rho", "K", "critical"),
    [
        (100, 0.7, 9, 2.520),
        (100, 0.9, 5, 3.465),
        (200, 0.7, 13, 2.292),
        (200, 0.9, 6, 2.828),
        (200, 0.95, 5, 3.500),
    ],
)
def test_check_values_for_a_mean(T, rho, K, critical):
    result = hk.mean(noise(T), method=hk.Bounded(rho)).test()
    assert result.settings["K"] == K
    assert_allclose(result.critical_value(), critical, atol=6e-4)


@pytest.mark.parametrize(
    ("rho", "K", "se", "critical"),
    [(0.7, 13, 0.112701, 2.693), (0.9, 6, 0.081377, 3.295), (0.95, 5, 0.081246, 3.565)],
)
def test_check_values_for_a_slope(rho, K, se, critical):
    row = FIT.using(hk.Bounded(rho)).summary().table.loc["infl"]
    assert_allclose(row[["se", "critical"]], [se, critical], rtol=2e-4)
    assert_allclose(row["t"], FIT.using(hk.Series(K)).test("infl").statistic)


@pytest.mark.parametrize("rho", [0, 0.3, 0.95, 0.99999])
def test_the_covariance_of_a_mean_equals_the_dense_formula(rho):
    one = np.ones((37, 1))
    A = dense_map(one, one, np.ones(1), 9) * 37**0.5
    assert_allclose(
        mean_covariance(37, 9, rho), A @ toeplitz(rho ** np.arange(37)) @ A.T, atol=1e-9
    )


@pytest.mark.parametrize(("T", "rho"), [(12, 0.5), (45, 0.1), (45, 0.8), (60, 0.4), (60, 0.995)])
def test_K_gives_the_shortest_interval_of_all(T, rho):
    def length(K):
        A = dense_map(np.ones((T, 1)), np.ones((T, 1)), np.ones(1), K)
        critical = optimize.brentq(lambda t: imhof(A, rho, t * t) - 0.05, 1, 40, xtol=1e-6)
        return critical * stats.chi(K).mean() / K**0.5

    best = min(range(2, T // 3 + 1), key=length)
    assert hk.mean(noise(T), method=hk.Bounded(rho)).test().settings["K"] == best


@pytest.mark.parametrize("rho", [0.2, 0.9, 0.995])
@pytest.mark.parametrize("kind", ["slow", "quick", "trend", "pulse", "gaps", "instruments"])
def test_the_pvalue_is_the_largest_of_the_dense_formula(kind, rho):
    (u, z, v), t = noise(3, 60, rho=0.9), np.arange(60.0)
    x = {"quick": np.diff(z, prepend=0), "trend": t, "pulse": 1.0 * (t == 20)}.get(kind, z + v)
    data = pd.DataFrame({"y": u, "x": x, "z": z})
    X = Z = np.column_stack([np.ones(60), x])
    if kind == "instruments":
        fit, Z = hk.iv("y ~ [x ~ z]", data), np.column_stack([np.ones(60), z])
    elif kind == "gaps":
        seen = (t < 15) | (t > 29)
        fit = hk.ols("y ~ x", data.assign(y=np.where(seen, u, np.nan)), missing="zero")
        X = Z = X * seen[:, None]
    else:
        fit = hk.trend(u) if kind == "trend" else hk.ols("y ~ x", data)
    fit = fit.using(hk.Bounded(rho))
    edge = fit.conf_int()["lower"].iloc[-1]
    result = fit.test((np.eye(len(fit.params))[-1], edge))
    assert_allclose(result.pvalue, 0.05, rtol=1e-6)
    assert_allclose(dense_pvalue(X, Z, np.array([0, 1.0]), result, rho), 0.05, rtol=2e-3)


def test_with_no_persistence_a_mean_has_students_test():
    bounded, series = (hk.mean(noise(90, 3), method=m) for m in (hk.Bounded(0, 7), hk.Series(7)))
    for hypothesis in "x1", None:
        assert_allclose(bounded.test(hypothesis).pvalue, series.test(hypothesis).pvalue)


def test_a_long_sample_agrees_with_the_limit_that_a_short_one_is_near():
    def critical(T):
        fit = hk.trend(noise(T), method=hk.Bounded(np.exp(-20 / T)))
        return fit.test().settings["K"], fit.test().critical_value()

    assert_allclose(critical(100_000), critical(2000), rtol=1e-3)


@pytest.mark.parametrize("p", [1, 3])
@pytest.mark.parametrize("model", ["means", "trends", "slopes", "outcomes"])
def test_at_the_bound_the_worse_model_has_the_level_for_its_size(model, p):
    """With the regressors fixed, one critical value serves every sample."""
    T, n, rho = 60, 10_000, 0.85
    u, x = noise(p, n, T, rho=rho), noise(p, T, rho=0.95, seed=1)
    X = {"means": x[:0], "trends": np.arange(T)[None], "slopes": x, "outcomes": x[:1]}[model]
    X = np.vstack([np.ones(T), X]).T
    G = np.linalg.pinv(X)
    errors, h = (u[:1], G[1:, None]) if model == "slopes" else (u, G[-1])
    influence = h * (errors - errors @ G.T @ X.T) + (h * errors).mean(-1, keepdims=True)
    make = {"means": hk.mean, "trends": hk.trend}.get(model, lambda Y: hk.ols(Y, X[:, 1:]))
    fit = make(errors[:, 0].T).using(hk.Bounded(rho))
    result = fit.test("x1" if model == "outcomes" else None)
    plain = hk.Series(result.settings["K"])
    of_errors, of_scores = (
        np.abs(hk.stacked.test(hk.stacked.mean(list(series)), plain).statistic)
        for series in (influence, u)
    )
    assert_allclose(of_errors[0], abs(result.statistic))
    sizes = np.mean(np.array([of_errors, of_scores]) > result.critical_value(), axis=1)
    assert abs(sizes.max() - 0.05) < 0.009


def test_series_with_different_roots_within_the_bound_are_rejected_less_often():
    stack = hk.stacked.mean(
        [noise(5000, 60, rho=rho, seed=j) for j, rho in enumerate([0, 0.5, 0.9])]
    )
    result = hk.mean(noise(60, 3), method=hk.Bounded(0.9)).test()
    statistics = hk.stacked.test(stack, hk.Series(result.settings["K"])).statistic
    assert np.mean(statistics > result.critical_value()) < 0.05


def test_after_efficient_gmm_it_starts_from_the_series_test():
    fit = hk.iv("tbilrate ~ [infl ~ lag(infl) + lag(infl, 2)]", MACRO, "two-step")
    series = fit.using(hk.Series()).test("infl")
    results = [fit.using(hk.Bounded(rho)).test("infl") for rho in (0, 0.5, 0.9)]
    assert_allclose([result.statistic for result in results], series.statistic)
    assert series.pvalue <= results[0].pvalue < results[1].pvalue < results[2].pvalue
    assert_allclose(results[2].law.sf(results[2].critical_value() ** 2), 0.05)
    with pytest.raises(hk.InputError, match=r"weighting=Series\(K=8\)"):
        fit.using(hk.Bounded(0.9, K=8))


def test_a_failed_replication_is_counted_and_spoils_no_other():
    y, x = noise(2, 3, 50)
    x[1] = 1
    result = hk.stacked.test(hk.stacked.ols(y, x), hk.Bounded(0.8), "x1")
    assert result.failed.tolist() == [False, True, False]
    own = hk.ols(y[2], x[2], method=hk.Bounded(0.8)).test()
    assert_allclose(
        [result.pvalue[2], result.critical_value()[2]], [own.pvalue, own.critical_value()]
    )


@pytest.mark.parametrize("rho", [-0.1, 1, 1.0, 14, np.nan, "0.9", None, True, [0.9]])
def test_a_root_outside_the_unit_interval_is_refused(rho):
    with pytest.raises(hk.InputError, match=r"root in \[0, 1\).*half-life"):
        hk.Bounded(rho)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: hk.Bounded(0.9, K=0), "whole number"),
        (lambda: FIT.using(hk.Bounded(0.9, K=202)), "Use at most 201"),
        (lambda: FIT.using(hk.Bounded(1 - 1e-12)), "unit root but for rounding"),
        (lambda: hk.mean(noise(50, 4), method=hk.Bounded(0.5, 3)).test(), "at most 3 restrictions"),
        (
            lambda: hk.ols(noise(9000), noise(9000, 30, seed=1), method=hk.Bounded(0)).test(),
            "large",
        ),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(hk.InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    ("time", "unit"),
    [
        (pd.period_range("2000", periods=60, freq="M"), "6.6 months"),
        (np.arange(1700, 2000, 5), "6.6 periods of 5 years"),
        (pd.to_datetime(np.arange(60) ** 2 + np.arange(60) * 7, unit="D"), "6.6 observations"),
        (None, "6.6 periods"),
    ],
)
@pytest.mark.filterwarnings("ignore::harkit.HarkitWarning")
def test_the_summary_and_the_table_state_the_half_life_in_the_unit_of_the_data(time, unit):
    fit = hk.mean(noise(60), time=time, method=hk.Bounded(0.9))
    for shown in fit.summary(), hk.table({"a": fit}, notes=False):
        assert f"a half-life of at most {unit} (an AR(1) root of 0.9)" in words(shown)
    assert fit.summary().to_latex().isascii()


def test_the_summary_says_whether_the_guarantee_is_exact():
    instrumented = hk.iv("tbilrate ~ [infl ~ lag(infl)]", MACRO)
    assert "at any sample size" in words(FIT.using(hk.Bounded(0.9)).summary())
    assert "only in large samples" in words(instrumented.using(hk.Bounded(0.9)).summary())


@pytest.mark.parametrize(("rho", "least", "most"), [(0.5, 0, 0.03), (0.95, 0.8, 1)])
def test_scores_that_contradict_the_bound_get_a_caution(rho, least, most):
    tests = (hk.mean(y, method=hk.Bounded(0.5)).test() for y in noise(100, 200, rho=rho))
    assert least <= np.mean(["than the bound allows" in words(test) for test in tests]) <= most


def test_it_can_be_compared_and_pickled():
    table = FIT.compare("infl", methods=[hk.Bounded(0.9), hk.Series(6)])
    assert table["smoothing"].tolist() == ["K = 6, ρ = 0.9", "K = 6"]
    assert_allclose(table["critical"], [3.295, special.stdtrit(6, 0.975)], rtol=2e-4)
    result = FIT.using(hk.Bounded(0.9)).test("infl")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
