"""GMM: the fixed-K corrections, nonlinear moments, and failures by name."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import harkit as hk

u, z1, z2, z3 = np.random.default_rng(0).standard_normal((4, 120))
DATA = pd.DataFrame({"z1": z1, "z2": z2, "z3": z3, "x": z1 + z2 + z3 + u})
DATA["y"] = 1 + 2 * DATA.x + u
FORMULA = "y ~ [x ~ z1 + z2 + z3]"
Z = np.column_stack([np.ones(120), z1, z2, z3])


def test_fixed_k_formulas():
    K, q = 10, 2
    fit = hk.iv(FORMULA, DATA, "two-step", method=hk.Series(K))
    J, plain = fit.j_test(), fit.using(hk.Series(K, reference="chi2"))
    assert_allclose(J.pvalue, stats.f.sf((K - q + 1) / (K * q) * J.statistic, q, K - q + 1))
    for p, hypothesis in [(1, "x = 2"), (2, "Intercept = 1, x = 2")]:
        df = K - p - q + 1
        F = df / K * plain.test(hypothesis).wald / p / (1 + J.statistic / K)
        assert_allclose(fit.test(hypothesis).pvalue, stats.f.sf(F, p, df))


def test_fixed_k_corrections_hold_their_size():
    u, *z = np.random.default_rng(1).standard_normal((5, 3000, 200))
    fits = hk.stacked.iv(u, sum(z) + u, z, "two-step", weighting=hk.Series(10))
    corrected = [hk.stacked.j_test(fits), hk.stacked.test(fits, hk.Series())]
    assert_allclose([result.rejects(0.05).mean() for result in corrected], 0.05, atol=0.014)
    assert hk.stacked.test(fits, hk.Series(10, reference="chi2")).rejects(0.05).mean() > 0.15


def test_j_after_2sls_is_the_two_step_j():
    one, two = (hk.iv(FORMULA, DATA, e, method=hk.NeweyWest(3)) for e in ("2sls", "two-step"))
    assert_allclose(one.j_test().statistic, two.j_test().statistic)


def test_a_given_weight():
    W, X = np.diag([1.0, 2, 3, 4]), np.column_stack([np.ones(120), DATA.x])
    A = X.T @ Z @ W @ Z.T
    fit = hk.iv(FORMULA, DATA, "one-step", weight_matrix=W)
    assert_allclose(fit.params, np.linalg.solve(A @ X, A @ DATA.y))


def log_slope_moments(theta, data):
    return Z * (data.y - theta["a"] - np.exp(theta["log_b"]) * data.x).to_numpy()[:, None]


def test_nonlinear_moments_equal_the_delta_method():
    options = {"weight_matrix": np.linalg.inv(Z.T @ Z), "method": hk.Series(12)}
    fit = hk.gmm(log_slope_moments, {"a": 0, "log_b": 0}, DATA, **options)
    linear = hk.iv(FORMULA, DATA, "two-step", method=hk.Series(12))
    assert_allclose(np.exp(fit.params["log_b"]), linear.params["x"], rtol=1e-8)
    delta = linear.test(lambda b: np.log(b["x"]) - 0.7)
    assert_allclose(fit.test("log_b = 0.7").pvalue, delta.pvalue, rtol=1e-6)


def test_from_scores_equals_ols():
    fit, X = hk.ols("y ~ x", DATA, method=hk.NeweyWest()), np.column_stack([np.ones(120), DATA.x])
    scores = X * (DATA.y.to_numpy() - X @ fit.params.to_numpy())[:, None]
    ours = hk.from_scores(fit.params, scores, X.T @ X / 120, method=hk.NeweyWest())
    pd.testing.assert_frame_equal(ours.cov(), fit.cov())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hk.iv("y ~ [x + z2 ~ z1]", DATA), "Too few instruments"),
        (lambda: hk.gmm(lambda b, d: d.y - b[0] - b[1], [0, 0], DATA), "Too few moments"),
        (lambda: hk.iv(FORMULA, DATA, "two-step", weighting=hk.Series(3)), "is singular"),
        (lambda: hk.iv(FORMULA, DATA, "one-step", weight_matrix=np.ones((4, 4))), "is singular"),
        (lambda: hk.gmm(lambda b, d: d[["y", "y"]] - b[0], [0], DATA), "is singular"),
        (lambda: hk.iv(FORMULA, DATA, "iterated", max_steps=2), "did not settle"),
        (lambda: hk.iv(FORMULA, DATA, "two-step", weighting=hk.Kernel(b=1)), "cannot weight"),
        (lambda: hk.iv(FORMULA, DATA, weighting=hk.Series()), "does nothing"),
        (lambda: hk.iv(FORMULA, DATA.assign(z3=z1 - z2)), "'z3' is an exact combination"),
        (lambda: hk.iv("y ~ [x ~ z1]", DATA).j_test(), "not overidentified"),
        (lambda: hk.iv(FORMULA, DATA, "two-step").using(hk.Series(5)), "weighting's own K"),
        (lambda: hk.gmm(lambda b, d: d[["x", "y"]] - b.sum(), [0, 0], DATA), "not identified"),
        (lambda: hk.gmm(lambda b, d: d.y**2 + np.exp(b[0]), [0], DATA), "optimiser failed"),
        (
            lambda: hk.from_scores([0, 0], Z[:, 1:3] - Z[:, 1:3].mean(0), np.ones((2, 2))),
            "singular",
        ),
    ],
)
def test_failures_are_named(call, message):
    with pytest.raises(hk.InputError, match=message):
        call()


def test_a_j_test_that_cannot_reject_is_pointed_out():
    invalid = DATA.assign(y=DATA.y + 50 * z1)
    wide, centred = (
        hk.iv(FORMULA, invalid, "two-step", weighting=hk.NeweyWest(30), center=center)
        for center in (False, True)
    )
    assert centred.j_test().rejects()
    assert not wide.j_test().rejects()
    assert "can hardly reject" in " ".join(wide.summary().notes)
    assert "can hardly reject" not in " ".join(centred.summary().notes)
