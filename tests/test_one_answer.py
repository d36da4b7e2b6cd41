"""One question gets one answer, by any route."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit

import harkit as hk

pytestmark = pytest.mark.filterwarnings("ignore::harkit.HarkitWarning", "error::RuntimeWarning")

T, KEYS = 70, {"entity": "i", "time": "t"}
METHODS = [
    *(hk.Calibrated(draws=200), hk.Calibrated(draws=200, prior="ar1")),
    *(hk.Series(), hk.Series("cpe"), hk.Kernel(), hk.NeweyWest(prewhiten=True)),
    *(hk.VARHAC(), hk.Classical(), hk.AR1(gls=True), hk.MuellerS(), hk.DieboldMariano(2)),
    hk.Bounded(0.6),
]


def series(seed):
    y, x, w, z, v = hk.stacked.arma(np.random.default_rng(seed), (5, T), 0.7)
    return pd.DataFrame({"y": y, "x": x + z + v, "w": w, "z": z, "v": v})


def rows(seed):
    i, t = np.divmod(np.arange(4 * T), T)
    data = pd.concat([series(4 * seed + j) for j in range(4)]).assign(i=i, t=t)
    return data.assign(common=series(seed)["w"].to_numpy()[t])[np.arange(4 * T) % 11 > 0]


def holed(seed):
    return series(seed).assign(t=np.r_[:30, 50:90])


def moments(b, d):
    return (d["y"] - b[0] - b[1] * d["x"]).to_numpy()[:, None] * d.assign(c=1)[["c", "z", "v"]]


def two_samples(seed):
    return hk.combine({"a": hk.ols("y ~ x + w", series(seed)[:50]), "b": MODELS["2sls"](seed)})


def ragged(column):
    return column[20:] if column.name == "x" else column


def in_states(seed):
    return series(seed).assign(s=np.arange(T) // 7 % 2)


def curve(b):
    return b.iloc[0] + np.exp(b.iloc[-1] / 3)


MODELS = {
    "ols": lambda s: hk.ols("y ~ x + w", series(s)),
    "holes": lambda s: hk.ols("y ~ x + w", holed(s), time="t", missing="zero"),
    "means": lambda s: hk.mean(series(s)[["y", "x"]]),
    "trends with holes": lambda s: hk.trend(holed(s)[["y", "x", "t"]], time="t", missing="zero"),
    "2sls": lambda s: hk.iv("y ~ w + [x ~ z + v]", series(s)),
    "two-step": lambda s: hk.iv("y ~ w + [x ~ z + v]", series(s), "two-step"),
    "gmm": lambda s: hk.gmm(moments, [0, 0], series(s)),
    "logit": lambda s: hk.from_statsmodels(smf.logit("I(1*(y>0)) ~ x", series(s)).fit(disp=0)),
    "panel": lambda s: hk.panel("y ~ x + common", rows(s), **KEYS),
    "fama-macbeth": lambda s: hk.fama_macbeth("y ~ x", rows(s), **KEYS),
    "projection": lambda s: hk.local_projections("y ~ x", series(s), horizons=[0, 2, 5], lags=1),
    "panel projection": lambda s: hk.local_projections("y ~ [x ~ z]", rows(s), horizons=1, **KEYS),
    "combination": two_samples,
    "nested": lambda s: hk.combine({"a": MODELS["projection"](s), "b": two_samples(s + 1)}),
    "outcomes": lambda s: hk.ols("y + v ~ x", series(s)),
    "spans": lambda s: hk.trend(series(s)[["y", "x"]].apply(ragged), sample="longest"),
    "states": lambda s: hk.local_projections("y ~ x", in_states(s), horizons=[-1, 2], state="s"),
    "derived": lambda s: MODELS["ols"](s).derive({"sum": "x + w", "curve": curve}),
    "derived across": lambda s: two_samples(s).derive({"gap": "a.x - b.x", "both": "a.w + b.w"}),
}


def outcome(test):
    try:
        result = test()
    except hk.InputError:
        return np.full(2, -1.0)
    return np.array([result.statistic, result.pvalue])


@pytest.mark.parametrize("model", MODELS)
def test_a_fit_a_stack_of_it_and_a_combination_of_it_alone_agree(model):
    fits, stack = (
        [MODELS[model](seed) for seed in range(3)],
        hk.stacked.collect(MODELS[model], range(3)),
    )
    identity, answered = np.eye(len(stack.names)), 0
    for method in METHODS:
        for R in identity[-1], identity[-1] - identity[0], identity[-2:]:
            own = [outcome(lambda: fit.using(method).test((R, 0))) for fit in fits]  # noqa: B023
            alone = outcome(lambda: hk.combine({"a": fits[0]}, method).test((R, 0)))  # noqa: B023
            assert_allclose(alone, own[0], rtol=1e-8, err_msg=repr(method))
            # prior="ar1" takes one view of a panel's joint test for a whole stack.
            # Nor can a stack linearise a function again, at the estimates of GLS.
            excused = (model, method, R.ndim) == ("panel", METHODS[1], 2)
            if own[0][1] != -1 and not excused and (model, method) != ("derived", METHODS[8]):
                stacked = hk.stacked.test(stack, method, (R, 0))
                assert_allclose(
                    np.transpose([stacked.statistic, stacked.pvalue]),
                    own,
                    rtol=1e-3 if method == hk.Kernel() else 1e-6,
                    err_msg=repr(method),
                )
                answered += 1
    assert answered >= 22


@pytest.mark.parametrize("model", MODELS)
def test_a_derived_quantity_has_the_test_of_its_definition(model):
    fit = MODELS[model](0)
    first, last = fit.params.index[[0, -1]]
    total = f"`{first}` - 2*`{last}` + 1"
    derived = fit.derive({"total": total, "curve": curve, "last": {last: 1}})
    pairs = [("total", total), ("curve", curve), ("last", [last]), ("total, last", [total, last])]
    answered = 0
    for method in METHODS:
        for name, hypothesis in pairs:
            own = outcome(lambda: fit.using(method).test(hypothesis))  # noqa: B023
            ours = outcome(lambda: derived.using(method).test(name))  # noqa: B023
            assert_allclose(ours, own, rtol=1e-6, atol=1e-9, err_msg=f"{name}, {method!r}")
            if own[1] >= 0 and "," not in name:
                row = derived.using(method).summary().table.loc[name]
                assert_allclose(row[["t", "pvalue"]], own, rtol=1e-6, atol=1e-9)
                assert_allclose(derived.using(method).se[name], row["se"])
                answered += 1
    assert answered >= 21


@pytest.mark.parametrize("model", ["ols", "holes", "2sls", "two-step", "logit"])
def test_a_predicted_row_has_the_interval_of_its_derived_sum(model):
    fit, new = MODELS[model](0), pd.DataFrame({"x": [-2, 0, 3.0], "w": [1, 0, -1.0]})
    rows = new.assign(Intercept=1)[fit.params.index]
    link = expit if model == "logit" else np.positive
    for method in METHODS[:7] + METHODS[11:] + METHODS[7:10] * (model in ("ols", "holes")):
        if outcome(lambda: fit.using(method).test("x"))[1] != -1:  # noqa: B023
            derived = fit.using(method).derive(dict(rows.iterrows()))
            expected = link(np.column_stack([derived.params, derived.conf_int()]))
            assert_allclose(fit.using(method).predict(new), expected, 1e-6, err_msg=repr(method))


@pytest.mark.parametrize("terms", ["t + I(t ** 2)", "x + C(t % 14)"])
def test_so_it_has_with_raw_years_or_many_regressors(terms):
    data = series(0).assign(t=np.arange(2000, 2000 + T))
    fit, peer = (
        hk.ols(f"y ~ {terms}", data),
        hk.from_statsmodels(smf.ols(f"y ~ {terms}", data).fit()),
    )
    derived = peer.derive(dict(enumerate(smf.ols(f"y ~ {terms}", data).exog)))
    for own in fit, peer:
        assert_allclose(own.predict()[["lower", "upper"]], derived.conf_int(), atol=1e-5)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_the_max_t_test_its_summary_and_its_band_agree(model, alternative):
    for method in METHODS[0], METHODS[2], METHODS[5], METHODS[11]:
        fit = MODELS[model](1).using(method)
        identity = np.eye(len(fit.params))
        table = fit.summary(simultaneous=True, alternative=alternative).table
        test = fit.test((identity, 0), alternative, simultaneous=True)
        assert_allclose(test.pvalue, table["pvalue"].min(), rtol=1e-6)
        at_the_edge = fit.params.to_numpy().copy()
        at_the_edge[-1] = table["lower"].iloc[-1]
        test = fit.test((identity, at_the_edge), alternative, simultaneous=True)
        assert_allclose(test.pvalue, 0.05, rtol=1e-3)
        if alternative == "two-sided":
            assert_allclose(table[["lower", "upper"]], fit.conf_int(simultaneous=True))


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=2, derandomize=True, database=None, deadline=None)
@given(seed=st.integers(0, 999))
def test_a_pvalue_is_continuous_in_the_hypothesis(model, seed):
    fit, rng = MODELS[model](seed), np.random.default_rng(seed)
    identity = np.eye(len(fit.params))
    for method in METHODS[:7] + METHODS[11:]:
        other = fit.using(method)
        for R in identity[-1:], identity[-2:], identity[-1:] - identity[:1]:
            near = R @ (other.params - 1.5 * other.se)
            nudged = R + 1e-9 * rng.standard_normal(R.shape)
            pvalues = [other.test((each, near)).pvalue for each in (R, nudged)]
            assert_allclose(*pvalues, atol=1e-4, err_msg=repr(method))


def test_a_pvalue_passes_from_one_horizon_to_another_without_a_jump():
    fit = hk.local_projections("infl ~ tbilrate", hk.datasets.us_macro(), horizons=12)
    path = [fit.test(f"{1 - w}*h4 + {w}*h1 = 0").pvalue for w in np.linspace(0, 1, 41)]
    ends = [fit.horizon(h).test("tbilrate").pvalue for h in (4, 1)]
    assert_allclose([path[0], path[-1]], ends)
    assert np.abs(np.diff(path)).max() < abs(ends[0] - ends[1]) / 10


def test_a_horizon_tests_what_its_regression_does():
    fit, own = MODELS["projection"](0), hk.ols("y.shift(-2) ~ x + lag(y) + lag(x)", series(0))
    assert_allclose(fit.horizon(2).test().pvalue, own.test().pvalue)


def test_collect_refuses_fits_that_are_not_alike():
    for models in ["ols", "holes"], ["ols", "2sls"], ["2sls", "two-step"]:
        with pytest.raises(hk.InputError, match="fits of one kind"):
            hk.stacked.collect(lambda model: MODELS[model](0), models)
