"""Numbers from R's sandwich, lmtest and gmm, and from statsmodels, arch and linearmodels."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import harkit as hk

PEERS = Path(__file__).parent / "peers"
REGRESSION = json.loads((PEERS / "regression_a.json").read_text())
IV = json.loads((PEERS / "iv_a.json").read_text())
DATA, IV_DATA = pd.read_csv(PEERS / REGRESSION["data"]), pd.read_csv(PEERS / IV["data"])


def method_of(entry, reference="chi2"):
    options = {key: entry[key] for key in ("prewhiten", "df_adjust")} | {"reference": reference}
    if entry["floor_lag"]:
        return hk.NeweyWest(**options)
    bandwidth = entry["bandwidth"] if entry["rule"] == "fixed" else entry["rule"]
    return hk.Kernel(entry["kernel"], bandwidth, **options)


@pytest.mark.parametrize("name", REGRESSION["covariances"])
def test_covariance_and_bandwidth(name):
    entry = REGRESSION["covariances"][name]
    fit = hk.ols(REGRESSION["formula"], DATA, method=method_of(entry))
    assert_allclose(fit.params, REGRESSION["params"], rtol=1e-9)
    assert_allclose(fit.cov(), entry["cov"], rtol=1e-9)
    assert_allclose(fit.test("x1").settings["bandwidth"], entry["bandwidth"], rtol=1e-9)


@pytest.mark.parametrize("name", REGRESSION["long_run_variances"])
def test_long_run_variance(name):
    entry = REGRESSION["long_run_variances"][name]
    omega = hk.long_run_variance(DATA[entry["columns"]], method_of(entry))
    assert_allclose(np.atleast_2d(omega), entry["lrv"], rtol=1e-9)


@pytest.mark.parametrize("name", REGRESSION["tests"])
def test_wald_test(name):
    entry = REGRESSION["tests"][name]
    method = method_of(REGRESSION["covariances"][entry["covariance"]], entry["distribution"])
    fit = hk.ols(REGRESSION["formula"], DATA, method=method)
    for hypothesis in (entry["hypothesis"], (entry["R"], entry["q"]), None):
        result = fit.test(hypothesis)
        expected = [entry["statistic"], entry["p_value"]]
        assert_allclose([result.statistic, result.pvalue], expected, rtol=1e-9)


def check_gmm_entry(name, fit, rtol):
    entry = IV["entries"][name]
    assert_allclose(fit.params, entry["params"], rtol=rtol)
    if entry["j_stat"] is not None:
        assert_allclose(fit.j_test().statistic, entry["j_stat"], rtol=rtol)
    # R's two-step covariance uses a fresh weight, where linearmodels and harkit use the sandwich.
    if not name.startswith("gmm_two_step"):
        assert_allclose(fit.cov(), entry["cov"], rtol=rtol)


def options_of(entry):
    kernel = hk.Kernel(entry["kernel"], entry["bandwidth"], reference="chi2")
    return {"method": kernel, "center": entry["center"]}


@pytest.mark.parametrize("name", IV["entries"])
def test_iv(name):
    entry = IV["entries"][name]
    fit = hk.iv(IV["formula"], IV_DATA, entry["estimator"], **options_of(entry))
    check_gmm_entry(name, fit, 1e-9)


@pytest.mark.parametrize("name", [name for name in IV["entries"] if "bartlett" in name])
def test_gmm_with_numerical_derivatives(name):
    entry, data = IV["entries"][name], IV_DATA.assign(one=1.0)
    X, Z = data[["one", "w", "x"]].to_numpy(), data[["one", "w", "z1", "z2", "z3"]].to_numpy()
    fit = hk.gmm(
        lambda beta, y: Z * (y - X @ beta)[:, None],
        np.zeros(3),
        data["y"].to_numpy(),
        entry["estimator"].replace("2sls", "one-step"),
        weight_matrix=np.linalg.inv(Z.T @ Z),
        **options_of(entry),
    )
    check_gmm_entry(name, fit, 1e-7)
