"""Combined fits, against influence series that are made with dense numpy."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import harkit as hk

T, LAGS = 120, 5
NW = hk.NeweyWest(LAGS)
TIMES = pd.period_range("1990Q1", periods=T, freq="Q")
DATA = pd.DataFrame(hk.stacked.arma(np.random.default_rng(0), (5, T), 0.6).T, TIMES, list("abxzw"))
DATA = DATA.assign(b=DATA["a"] + DATA["b"], x=DATA["x"] + DATA["z"] + DATA["w"])
HOLED = DATA.drop(TIMES[40:55])
PANEL = pd.read_csv(Path(__file__).parents[1] / "peers" / "panel_a.csv").query("keep == 1")
PANEL = PANEL.assign(time=TIMES[PANEL["time"] + 30])


def dense(y, X, Z=None, times=None):
    """The influence of each of the T periods on the coefficients, by least squares or 2SLS."""
    fitted = X.to_numpy() if Z is None else Z.to_numpy() @ np.linalg.lstsq(Z, X)[0]
    weights = np.linalg.pinv(fitted)
    terms = weights * (y.to_numpy() - X.to_numpy() @ weights @ y.to_numpy())
    sums = pd.DataFrame(terms.T).groupby(np.array(y.index if times is None else times)).sum()
    return sums.reindex(TIMES, fill_value=0).to_numpy()


def columns(data, names):
    return data.assign(one=1.0)[["one", *names]]


def regression(data, y="a", **options):
    return hk.ols(f"{y} ~ x", data, **options), dense(data[y], columns(data, "x"))


def instrumented(data):
    fit = hk.iv("b ~ [x ~ z + w]", data)
    return fit, dense(data["b"], columns(data, "x"), columns(data, "zw"))


def panel(rows):
    within = rows[["y", "x1"]] - rows.groupby("entity")[["y", "x1"]].transform("mean")
    fit = hk.panel("y ~ x1", rows, entity="entity", time="time")
    return fit, dense(within["y"], within[["x1"]], times=rows["time"])


def trend(y):
    line = pd.DataFrame({"one": 1.0, "t": np.arange(len(y))})
    return hk.trend(y), dense(y, line)[:, 1:]


def response(data):
    each = [dense(data["b"].shift(-h).dropna(), columns(data[: -h or None], "x")) for h in (0, 3)]
    return hk.local_projections("b ~ x", data, horizons=[0, 3]), np.array(each)[..., 1].T


CASES = {
    "one sample": lambda: (regression(DATA), regression(DATA, "b")),
    "overlapping samples": lambda: (regression(DATA[:90]), regression(DATA[25:], "b")),
    "samples that meet": lambda: (regression(DATA[60:]), regression(DATA[:60])),
    "samples three periods apart": lambda: (regression(DATA[:60]), regression(DATA[63:])),
    "a hole in one": lambda: (regression(HOLED, missing="zero"), regression(DATA, "b")),
    "a hole in both": lambda: [regression(HOLED, y, missing="zero") for y in "ab"],
    "instruments": lambda: (regression(DATA, "b"), instrumented(DATA[10:])),
    "two panels": lambda: (panel(PANEL.query("entity < 6")), panel(PANEL.query("entity > 3"))),
    "a panel and a series": lambda: (panel(PANEL), regression(DATA)),
    "a trend and a regression": lambda: (trend(DATA["a"][:100]), regression(DATA)),
    "two responses": lambda: (response(DATA[:100]), response(DATA[10:])),
}


@pytest.mark.parametrize("case", CASES)
def test_the_covariance_is_the_dense_sandwich_of_the_influence_series(case):
    (a, first), (b, second) = CASES[case]()
    both, influence = hk.combine({"a": a, "b": b}, NW), np.hstack([first, second])
    lags = np.abs(np.subtract.outer(np.arange(T), np.arange(T)))
    V = influence.T @ np.maximum(1 - lags / (LAGS + 1), 0) @ influence
    assert_allclose(both.cov(), V, atol=1e-12)
    assert list(both.params.index[[0, -1]]) == [f"a.{a.params.index[0]}", f"b.{b.params.index[-1]}"]
    for p in 1, 2:
        R = np.random.default_rng(p).standard_normal((p, len(V)))
        W = R @ both.params @ np.linalg.solve(R @ V @ R.T, R @ both.params)
        assert_allclose(both.test((R, 0)).pvalue, stats.chi2.sf(W, p), rtol=1e-8)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("method", [hk.Calibrated(), hk.Series(), hk.NeweyWest()], ids=repr)
def test_each_row_is_its_own_fits_and_a_contrast_follows_from_the_covariance(case, method):
    a, b = (fit.using(method) for fit, _ in CASES[case]())
    both = pickle.loads(pickle.dumps(hk.combine({"a": a, "b": b})))
    own = pd.concat([fit.summary().table.iloc[:, :7] for fit in (a, b)])
    assert_allclose(both.summary().table.iloc[:, :7], own, rtol=1e-8)
    assert_allclose(both.cov().iloc[: len(a.params), : len(a.params)], a.cov(), rtol=1e-8)
    least = np.linalg.eigvalsh(both.cov())[0]
    assert least > -1e-12
    c = np.eye(len(own))[len(a.params) - 1] - np.eye(len(own))[-1]
    if least > 1e-12:  # otherwise the correlations between the fits were weakened to get there
        assert_allclose(both.test((c, 0)).wald, (c @ both.params) ** 2 / (c @ both.cov() @ c))
    within = np.eye(len(own))[0] + np.eye(len(own))[len(a.params) - 1]
    assert_allclose(both.test((within, 0)).pvalue, a.test((within[: len(a.params)], 0)).pvalue)


@pytest.mark.parametrize(
    "method", [hk.Calibrated(), hk.Series(), hk.Kernel(), hk.Classical()], ids=repr
)
def test_fits_on_the_same_regressors_answer_as_one_fit_does(method):
    for model in hk.mean, hk.trend:
        both = hk.combine({y: model(DATA[y]) for y in "ab"}, method)
        together = model(DATA[["a", "b"]], method=method)
        for hypothesis in (np.eye(2), 0), ([1, -2], 0):
            assert_allclose(both.test(hypothesis).pvalue, together.test(hypothesis).pvalue, 1e-6)
    both = hk.combine({y: hk.ols(f"{y} ~ x", DATA) for y in "ab"}, method)
    difference = hk.ols("I(a - 2 * b) ~ x", DATA, method=method)
    assert_allclose(both.test("a.x = 2*b.x").pvalue, difference.test("x").pvalue, rtol=1e-8)


def test_the_classical_test_of_several_intercepts_is_that_of_gibbons_ross_and_shanken():
    both = hk.combine({y: hk.ols(f"{y} ~ x", DATA) for y in "abz"}, hk.Classical())
    alphas, x, e = both.params.filter(like="Intercept"), DATA["x"], both.resid.to_numpy()
    F = (
        (T - 4)
        / 3
        * alphas
        @ np.linalg.solve(e.T @ e / T, alphas)
        / (1 + x.mean() ** 2 / np.var(x))
    )
    assert_allclose(both.test(list(alphas.index)).pvalue, stats.f.sf(F, 3, T - 4))


def test_the_default_hypothesis_leaves_out_the_intercepts():
    both = hk.combine({"r": hk.ols("a ~ x", DATA), "m": hk.mean(DATA["b"])})
    assert both.test().hypothesis == "r.x = m.b = 0"


def test_the_rows_and_residuals_are_those_that_some_fit_uses():
    early, late = hk.ols("a ~ x", DATA[:50]), hk.mean(DATA[["a", "b"]][70:])
    both = hk.combine({"early": early, 2: late})
    assert (both.nobs, list(both.resid)) == (100, ["early", "2.a", "2.b"])
    pd.testing.assert_series_equal(both.resid["early"].dropna(), early.resid, check_names=False)
    panels = {j: panel(PANEL.query(f"entity {sign} 5"))[0] for j, sign in enumerate([">=", "<="])}
    assert hk.combine(panels).nobs == len(PANEL)


def test_rows_without_dates_are_aligned_by_their_labels():
    plain = DATA.reset_index(drop=True)
    dated = hk.combine({"a": hk.ols("a ~ x", DATA[:90]), "b": hk.ols("b ~ x", DATA[30:])}, NW)
    peer = hk.from_statsmodels(smf.ols("b ~ x", plain[30:]).fit())
    assert_allclose(
        hk.combine({"a": hk.ols("a ~ x", plain[:90]), "b": peer}, NW).cov(), dated.cov()
    )


def test_each_fit_brings_its_cautions_under_its_label():
    weak = hk.iv("a ~ [x ~ lag(a, 9)]", DATA)
    both = hk.combine({"weak": weak, "sound": hk.ols("a ~ x", DATA)})
    (caution,) = (note for note in both.summary().notes if "may be weak" in note)
    assert caution.startswith("Caution: in weak: ")
    assert ["weak" in str(both.test(h)).partition("Caution")[2] for h in ("weak.x", "sound.x")] == [
        True,
        False,
    ]
    uneven = hk.combine({"a": hk.mean(DATA["a"][:40]), "b": hk.mean(DATA["b"])})
    assert "different spans" in str(uneven.test())
    assert "different spans" not in str(uneven.test("a.a = b.b"))


FIT, VALUES = hk.mean(DATA["a"]), DATA["a"].to_numpy()
MONTHS = {end: pd.date_range("2000", periods=T, freq=end) for end in ("MS", "ME", "QS")}


@pytest.mark.parametrize(
    ("fits", "message"),
    [
        ([FIT, FIT], "dict from labels"),
        ({}, "dict from labels"),
        ({"a": smf.ols("a ~ x", DATA).fit()}, "from_statsmodels"),
        ({1: FIT, "1": FIT}, "read the same"),
        ({"a": FIT, "b": FIT.using(NW)}, "different methods"),
        ({"a": FIT, "b": hk.mean(VALUES)}, "'b' has no times"),
        ({"a": FIT, "b": hk.mean(VALUES, time=MONTHS["QS"])}, "same kind of time"),
        ({"a": hk.mean(VALUES), "b": hk.mean(VALUES[20:])}, "no times to align"),
        ({end: hk.mean(VALUES, time=MONTHS[end]) for end in ("MS", "ME")}, "date them differently"),
        ({end: hk.mean(VALUES, time=MONTHS[end]) for end in ("MS", "QS")}, "different lengths"),
    ],
)
def test_what_cannot_be_combined_is_refused(fits, message):
    with pytest.raises(hk.InputError, match=message):
        hk.combine(fits)


def test_a_method_with_no_law_across_fits_and_a_contrast_of_copies_are_refused():
    fits = {"a": hk.ols("a ~ x", DATA), "b": hk.ols("a ~ z", DATA)}
    with pytest.raises(hk.InputError, match="no classical variance together"):
        hk.combine(fits, hk.Classical())
    with pytest.raises(hk.InputError, match="one dependent variable"):
        hk.combine(fits, hk.AR1())
    with pytest.raises(hk.InputError, match="rounding error"):
        hk.combine({"a": FIT, "b": FIT}).test("a.a = b.a")
