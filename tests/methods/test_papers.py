"""Values for the five papers' methods on fixed data, from independent dense implementations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import harkit as hk
from harkit.smoothing import bandwidth, terms
from harkit.smoothing.plugin import PlugIn
from harkit.variance.kernels import KERNELS

t = np.arange(1, 21)
IV = pd.DataFrame({"z1": t % 5 - 2, "z2": t**2 % 7 - 3})
IV["x"] = IV.z1 + IV.z2 + t % 3 - 1
IV["y"] = 1 + IV.x / 2 + (t**3 % 11 - 5) / 4
s = np.arange(1.0, 101)
PAIR = lfilter([1], [1, -0.5], np.column_stack([np.sin(s**2), np.cos(s**2 / 3)]), axis=0)
RISING = np.array([1, 3, 4, 6, 5, 4, 3, 5, 8, 11, 12, 11])


def test_vogelsang_statistics():
    fit = hk.iv("y ~ [x ~ z1 + z2]", IV, method=hk.Kernel(b=1))
    assert_allclose(fit.params, [0.99141177, 0.48989621], rtol=1e-7)
    assert_allclose(fit.se, [0.07649255, 0.06509641], rtol=1e-6)
    hypotheses = ["x = 0.25", "Intercept = 1, x = 0.25", lambda b: b[0] * b[1] - 0.25]
    statistics = [fit.test(hypothesis).statistic for hypothesis in hypotheses]
    assert_allclose(statistics, [3.685245, 21.289809, 2.416416], rtol=1e-6)


@pytest.mark.parametrize(
    ("kernel", "statistic", "pvalue"),
    [("bartlett", 5.194629, 0.068911), ("parzen", 4.705971, 0.067631), ("qs", 7.050510, 0.089861)],
)
def test_sun_f_star(kernel, statistic, pvalue):
    fit = hk.iv("y ~ [x ~ z1 + z2]", IV, method=hk.Kernel(kernel, b=0.2, reference="F*"))
    result = fit.test("Intercept = 1, x = 0.25")
    assert_allclose([result.statistic, result.pvalue], [statistic, pvalue], atol=1e-6)


@pytest.mark.parametrize(
    ("kernel", "p", "critical", "b"),
    [
        ("bartlett", 1, 5.009131, 0.045171),
        ("bartlett", 3, 4.102876, 0.034032),
        ("parzen", 1, 4.715623, 0.072025),
        ("parzen", 3, 3.809759, 0.059391),
        ("qs", 1, 5.605405, 0.036732),
        ("qs", 3, 5.507704, 0.030120),
    ],
)
def test_f_star_critical_value_and_coverage_error_bandwidth(kernel, p, critical, b):
    data = np.random.default_rng(0).standard_normal((50, p))
    value = hk.mean(data, method=hk.Kernel(kernel, b=0.1, reference="F*")).test().critical_value()
    assert_allclose(value**2 if p == 1 else value, critical, rtol=1e-6)
    shape = KERNELS[kernel]
    bias = -shape.g * PlugIn(0.5 * np.eye(p), np.eye(p)).relative_moment(shape.exponent)
    assert_allclose(bandwidth.cpe_b(bias, shape, 250, p, 0.05), b, atol=1e-6)


@pytest.mark.parametrize("stack", [(), (2,)])
def test_plugin_equals_summed_autocovariances(stack):
    A, Sigma = np.array([[0.5, 0.2], [-0.1, 0.3]]), np.array([[1, 0.3], [0.3, 2]])
    powers = np.array([np.linalg.matrix_power(A, j) for j in range(200)])
    gamma = powers @ sum(power @ Sigma @ power.T for power in powers)
    both = gamma + gamma.swapaxes(1, 2)
    plugin = PlugIn(np.broadcast_to(A, (*stack, 2, 2)), np.broadcast_to(Sigma, (*stack, 2, 2)))
    assert np.allclose(plugin.long_run_variance(), both.sum(0) - gamma[0])
    for order in (1, 2):
        assert np.allclose(plugin.moment(order), np.tensordot(np.arange(200) ** order, both, 1))


def test_series_f():
    method = hk.Series(8, "fourier")
    omega = [[1.526182, -0.801489], [-0.801489, 1.563818]]
    assert_allclose(hk.long_run_variance(PAIR, method), omega, atol=1e-6)
    fit = hk.mean(PAIR, method=method)
    assert_allclose([fit.test().wald, fit.test().pvalue], [3.524175, 0.278728], atol=1e-6)
    assert fit.using(hk.Series("cpe", "fourier")).test().settings["K"] == 17
    assert fit.using(hk.Series("mse", "fourier")).test().settings["K"] == 22
    assert_allclose(fit.using(hk.Kernel(b=1)).test().wald, 40.857333, rtol=1e-7)


def test_trend():
    fit = hk.trend(PAIR, method=hk.Series(8))
    assert_allclose(fit.params, [0.00685846, 0.00054974], atol=1e-8)
    assert_allclose([fit.test().wald, fit.test().pvalue], [5.018241, 0.181921], atol=1e-6)
    assert fit.using(hk.Series("testing")).test().settings["K"] == 6
    assert fit.using(hk.Series("mse")).test().settings["K"] == 13
    assert_allclose(fit.using(hk.Kernel(b=1)).test().wald, 83.638546, rtol=1e-7)


@pytest.mark.parametrize(
    ("p", "delta2", "coverage", "testing"),
    [
        (1, 6.940311, 18.223372, [14.773113, 18.618286]),
        (2, 8.590770, 19.565052, [12.919137, 20.260860]),
        (6, 12.289286, 22.062826, [10.423738, 23.287216]),
    ],
)
def test_unrounded_rules(p, delta2, coverage, testing):
    assert_allclose(terms.noncentrality(p, 0.05), delta2, rtol=1e-6)
    assert_allclose(terms.cpe_terms(2.0, 100, p, 0.05), coverage, rtol=1e-6)
    assert_allclose(terms.testing_terms(np.array([-2, 2]), 100, p, 0.05, 1.1), testing, rtol=1e-6)


@pytest.mark.parametrize(
    ("estimator", "expected"),
    [
        ("ls", [0.608543, -3.872329, 2.168417, 2.653055, 0.331131]),
        ("dw", [0.610041, -2.874767, 2.168400, 2.475855, 0.310434]),
        ("gl", [0.610367, -3.564907, 2.168399, 2.607434, 0.325676]),
        ("pw", [0.610939, -2.343862, 2.168398, 2.375467, 0.298776]),
        ("ml", [0.566956, -2.926679, 2.175059, 2.285922, 0.290599]),
    ],
)
def test_ar1(estimator, expected):
    fit = hk.ols(RISING, np.arange(1, 13), method=hk.AR1(estimator))
    used = fit.test().settings
    assert_allclose([used["rho"], used["kappa"], used["sigma2"], *fit.se], expected, atol=1e-6)


def test_ar1_is_classical_at_a_root_of_zero():
    y = np.tile([1.0, 0, -1, 0], 5)  # no first-order autocorrelation at all
    fit = hk.mean(y, method=hk.AR1("ls", corrected=False))
    assert_allclose([fit.test().settings[key] for key in ("rho", "kappa")], [0, -0.95], atol=1e-12)
    assert_allclose(fit.se, y.std(ddof=1) / np.sqrt(20))


def test_mueller_statistic_and_its_refusals():
    fit = hk.mean(np.sin(t) + 0.3, method=hk.MuellerS())
    result = fit.test()
    assert_allclose(result.statistic, 0.280979, atol=1e-6)
    assert np.isnan(result.pvalue)
    assert "p-value" in str(fit.summary())
    for end in fit.conf_int(0.9).iloc[0]:
        assert_allclose(fit.test(([1], end)).statistic, 0.70)
    with pytest.raises(hk.InputError, match=r"0\.10, 0\.05 and 0\.01 only"):
        result.critical_value(0.025)
    with pytest.raises(hk.InputError, match="two-sided"):
        fit.test(alternative="less")
    with pytest.raises(hk.InputError, match="one restriction"):
        hk.mean(PAIR, method=hk.MuellerS()).test()
