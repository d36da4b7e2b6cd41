"""Panel regressions and Fama–MacBeth, against other packages and dense formulas."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import IV2SLS, FamaMacBeth, PanelOLS
from numpy.testing import assert_allclose

import harkit as hk

PEERS = Path(__file__).parents[1] / "peers"
ENTRIES = json.loads((PEERS / "panel_a.json").read_text())["entries"]
BALANCED = pd.read_csv(PEERS / "panel_a.csv")
DATA = BALANCED[BALANCED["keep"] == 1]
KEYS = {"entity": "entity", "time": "time"}
NW = hk.NeweyWest(lags=4)
DUMMIES = {"none": "", "entity": "+C(entity)", "time": "+C(time)", "two-way": "+C(entity)+C(time)"}


def panel(formula="y ~ x1 + x2", data=DATA, **options):
    return hk.panel(formula, data, **KEYS | options)


def bartlett(scores, lags=4):
    distance = np.abs(np.subtract.outer(*[np.arange(len(scores))] * 2))
    return scores.T @ np.clip(1 - distance / (lags + 1), 0, None) @ scores


def with_instruments(data=DATA):
    noise = np.random.default_rng(0).standard_normal((2, len(data)))
    return data.assign(z1=data["x1"] + noise[0], z2=data["x1"] - data["x2"] + 2 * noise[1])


@pytest.mark.parametrize("name", ENTRIES)
def test_peers_in_any_order_of_rows(name):
    entry = ENTRIES[name]
    data = BALANCED if entry["balanced"] else DATA
    options = KEYS | {"weights": entry["weights"], "method": hk.NeweyWest(entry["lags"])}
    for rows in data, data.sample(frac=1, random_state=0), data.sort_values("time"):
        if entry["model"] == "panel":
            fit = hk.panel("y ~ x1 + x2", rows, effects=entry["effects"], **options)
        else:
            fit = hk.fama_macbeth("y ~ x1 + x2", rows, **options)
        assert (list(fit.params.index), fit.nobs) == (entry["columns"], entry["nobs"])
        assert_allclose(fit.params, entry["params"], rtol=1e-9)
        assert_allclose(fit.cov() * entry["factor"], entry["cov"], rtol=1e-9)


@pytest.mark.parametrize("effects", DUMMIES)
def test_instruments_against_dense_two_stage_least_squares(effects):
    data = with_instruments()
    fit = panel("y ~ x2 + [x1 ~ z1 + z2]", data, effects=effects, weights="weight", method=NW)
    formula = f"y ~ 1 + x2 {DUMMIES[effects]} + [x1 ~ z1 + z2]"
    model = IV2SLS.from_formula(formula, data, weights=data["weight"])
    peer, root = model.fit(), np.sqrt(data[["weight"]].to_numpy())
    X = root * np.hstack([model.exog.ndarray, model.endog.ndarray])
    Z = root * np.hstack([model.exog.ndarray, model.instruments.ndarray])
    influence = np.linalg.pinv(Z @ np.linalg.pinv(Z) @ X).T * root * peer.resids.to_numpy()[:, None]
    sums = pd.DataFrame(influence, data["time"], peer.params.index).groupby("time").sum()
    assert_allclose(fit.params, peer.params[fit.params.index], rtol=1e-9)
    assert_allclose(fit.cov(), bartlett(sums[fit.params.index].to_numpy()), rtol=1e-8)
    assert_allclose(fit.resid, peer.resids, atol=1e-9)
    assert "first-stage F for x1" in str(fit.summary())


def test_j_and_the_first_stage_of_one_entity_are_those_of_iv():
    one, formula = with_instruments(BALANCED.query("entity == 1")), "y ~ x2 + [x1 ~ z1 + z2]"
    copies = pd.concat(one.assign(entity=name) for name in "abc")
    fit, alone = panel(formula, copies, effects="none"), hk.iv(formula, one, time="time")
    assert_allclose(fit.j_test().statistic, alone.j_test().statistic, rtol=1e-9)
    first_stage = [note for note in alone.summary().notes if "first-stage F for" in note]
    assert first_stage[0] in fit.summary().notes


def test_a_noise_instrument_is_called_weak():
    data = DATA.assign(z=np.random.default_rng(0).standard_normal(len(DATA)))
    assert "may be weak" in " ".join(panel("y ~ [x1 ~ z]", data).summary().notes)


def test_classical_errors_residuals_and_fitted_values():
    shuffled = DATA.sample(frac=1, random_state=1)
    fit = panel(data=shuffled, effects="two-way", weights="weight", method=hk.Classical())
    indexed = DATA.set_index(["entity", "time"])
    formula = "y ~ x1 + x2 + EntityEffects + TimeEffects"
    peer = PanelOLS.from_formula(formula, indexed, weights=indexed["weight"]).fit()
    assert_allclose(fit.conf_int(), peer.conf_int(), rtol=1e-9)
    pd.testing.assert_series_equal(fit.resid, peer.idiosyncratic.iloc[:, 0], check_names=False)
    pd.testing.assert_series_equal(fit.resid + fit.fitted, indexed["y"], check_names=False)


@pytest.mark.parametrize("method", [hk.Calibrated(), hk.MuellerS(), hk.Series(), hk.Kernel()])
@pytest.mark.filterwarnings("ignore:.*only ever rises", "ignore:MuellerS has little power")
def test_a_policy_date_is_a_regression_of_the_gap_between_groups_on_a_step(method):
    data = BALANCED.assign(treated=BALANCED["entity"] <= 4, after=1.0 * (BALANCED["time"] > 33))
    data["policy"] = data["treated"] * data["after"]
    means = data.pivot_table("y", "time", "treated")
    series = pd.DataFrame({"gap": means[True] - means[False], "policy": 1.0 * (means.index > 33)})
    fit = panel("y ~ policy", data, effects="two-way", method=method)
    alone = hk.ols("gap ~ policy", series, method=method)
    ours, theirs = fit.test("policy = 0.3"), alone.test("policy = 0.3")
    assert_allclose(ours.statistic, theirs.statistic, rtol=1e-6)
    assert_allclose(ours.critical_value(), theirs.critical_value(), rtol=1e-6)


def test_regressors_that_all_entities_share_give_the_regression_of_the_means():
    shared = BALANCED.groupby("time")[["x1", "x2"]].transform("mean")
    data = BALANCED.assign(**shared)
    alone = hk.ols("y ~ x1 + x2", data.groupby("time").mean())
    assert_allclose(panel(data=data).conf_int(), alone.conf_int().iloc[1:], rtol=1e-6)


def test_the_default_does_not_depend_on_units_labels_or_effects():
    fit = panel(effects="two-way", weights="weight")
    other = DATA.assign(
        y=1e-3 * DATA["y"] + DATA["entity"] ** 2 + np.sin(DATA["time"]),
        x1=-1e4 * DATA["x1"] + 1e6 * DATA["entity"],
        entity=DATA["entity"].map(lambda i: f"firm {7 * i % 13}")
        + DATA["time"].map(lambda t: " " * (t > 20)),
        time=pd.Period("1990Q1") + DATA["time"],
        weight=50 * DATA["weight"],
    )
    moved = panel(data=other, effects="two-way", weights="weight")
    assert_allclose(moved.summary().table["pvalue"], fit.summary().table["pvalue"], rtol=1e-6)


@pytest.mark.parametrize("model", [hk.panel, hk.fama_macbeth])
def test_lags_stay_within_an_entity_and_respect_holes(model):
    earlier = DATA[["entity", "time", "x1"]].assign(time=DATA["time"] + 2)
    merged = DATA.merge(earlier.rename(columns={"x1": "before"}))
    fit = model("y ~ lag(x1, 2)", DATA.sample(frac=1, random_state=2), **KEYS)
    assert fit.nobs == len(merged)
    assert_allclose(fit.conf_int(), model("y ~ before", merged, **KEYS).conf_int(), rtol=1e-9)


def test_entity_and_time_may_be_levels_of_the_index_and_a_dot_leaves_them_out():
    expected = panel().params
    assert_allclose(panel(data=DATA.set_index(["time", "entity"])).params, expected)
    assert_allclose(panel("y ~ .", DATA.drop(columns=["keep", "weight"])).params, expected)
    assert_allclose(panel("y ~ x1 + x2 + C(entity)", effects="none").params[["x1", "x2"]], expected)


def test_a_missing_value_leaves_out_its_row_and_says_so():
    fit = panel(data=BALANCED.assign(x1=BALANCED["x1"].where(BALANCED["keep"] == 1)))
    assert_allclose(fit.cov(), panel().cov())
    assert "78 rows" in " ".join(fit.summary().notes)


def test_an_empty_period_is_closed_or_kept_as_asked():
    holed = DATA[DATA["time"] != 20]
    blank = DATA.assign(y=DATA["y"].where(DATA["time"] != 20))
    with pytest.raises(hk.InputError, match=r"'y'.*20.*missing="):
        panel(data=blank)
    with pytest.warns(hk.HarkitWarning, match="20"):
        panel(data=holed)
    columns = holed[["y", "x1", "x2"]]
    y, *X = (columns - columns.groupby(holed["entity"]).transform("mean")).to_numpy().T
    H = np.linalg.pinv(np.transpose(X))
    sums = pd.DataFrame((H * (y - H @ y @ X)).T).groupby(holed["time"].to_numpy()).sum()
    for missing, scores in {"drop": sums, "zero": sums.reindex(range(1, 41), fill_value=0)}.items():
        for data in holed, blank:
            fit = panel(data=data, missing=missing, method=NW)
            assert_allclose(fit.cov(), bartlett(scores.to_numpy()), rtol=1e-9)
            assert np.isfinite(fit.using(hk.Calibrated()).conf_int()).all(axis=None)


EXTRA = DATA.assign(
    size=0.1 * DATA["entity"],
    age=1e3 * np.sqrt(DATA["entity"]) + 0.1 * DATA["time"],
    crisis=1.0 * (DATA["time"] == 20) * (DATA["entity"] <= 6),
)
REFUSALS = {
    "Entity 3 has more than one row for 17": {
        "data": pd.concat([BALANCED, BALANCED.query("entity == 3 and time == 17")])
    },
    "entity effects absorb 'size'": {"formula": "y ~ x1 + size"},
    "time effects absorb 'time'": {"formula": "y ~ x1 + time", "effects": "time"},
    "entity and time effects absorb 'age'": {"formula": "y ~ x1 + age", "effects": "two-way"},
    "absorb the dependent variable": {"formula": "size ~ x1"},
    "effects absorb 'size'": {"formula": "y ~ [x1 ~ size]"},
    "collinear": {"formula": "y ~ x1 + I(x1 + age)", "effects": "two-way"},
    "fit is perfect": {"formula": "I(x1 + age) ~ x1", "effects": "two-way"},
    "Too few periods: there are 3": {"data": BALANCED.query("time <= 3")},
    "'crisis' varies in a single period, 20": {"formula": "y ~ crisis", "effects": "two-way"},
    "no regressors": {"formula": "y ~ 1"},
    "Did you mean 'two-way'": {"effects": "twoway"},
    "entity is missing": {"data": DATA.assign(entity=DATA["entity"].where(DATA["time"] != 5))},
    "time.* is missing": {"data": DATA.assign(time=DATA["time"].where(DATA["entity"] != 5))},
    "'x1' is infinite.*entity 1": {"data": DATA.assign(x1=DATA["x1"] / (DATA["entity"] - 1))},
    "weights must be positive": {"weights": "crisis"},
    "same column": {"entity": "time"},
    "AR1 is for": {"method": hk.AR1()},
    "DieboldMariano tests means": {"method": hk.DieboldMariano()},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_cause(message):
    with pytest.raises(hk.InputError, match=message):
        panel(**{"data": EXTRA} | REFUSALS[message])


@pytest.mark.parametrize("effects", DUMMIES)
def test_a_control_that_varies_in_one_period_gets_a_warning(effects):
    with pytest.warns(hk.HarkitWarning, match="'crisis' varies in a single period, 20"):
        fit = panel("y ~ x1 + crisis", EXTRA, effects=effects)
    assert "single period" in " ".join(fit.summary().notes)


def test_ols_on_repeated_times_points_to_panel():
    with pytest.raises(hk.InputError, match=r"panel\("):
        hk.ols("y ~ x1", DATA, time="time")


@pytest.mark.parametrize("model", [hk.panel, hk.fama_macbeth])
def test_every_method_with_a_law_works_and_a_fit_pickles(model):
    fit = pickle.loads(pickle.dumps(model("y ~ x1 + x2", DATA, **KEYS)))
    assert "12 entities" in str(fit.summary())
    assert fit.resid.index.names == ["entity", "time"]
    kernels = [hk.Kernel(), hk.Kernel("qs", "andrews", prewhiten=True), hk.Kernel(bandwidth="cpe")]
    for method in [hk.Calibrated(), hk.Series(), hk.Series("cpe"), hk.VARHAC(), NW, *kernels]:
        other = fit.using(method)
        assert 0 <= other.test().pvalue < 1
        end = other.conf_int().loc["x1", "upper"]
        assert_allclose(other.test(f"x1 = {end:.12f}").pvalue, 0.05, atol=1e-4)
    assert not fit.using(hk.MuellerS()).test(f"x1 = {fit.params['x1']}").rejects()


@pytest.mark.filterwarnings(
    "ignore:.*full column rank", "ignore::linearmodels.shared.exceptions.MissingValueWarning"
)
def test_fama_macbeth_reports_the_periods_that_it_cannot_fit():
    data = BALANCED.query("time != 7 or entity <= 2").copy()
    data.loc[data["time"] == 30, "x2"] = 1.5
    with pytest.warns(hk.HarkitWarning, match="too thin to fit.*7, 30"):
        fit = hk.fama_macbeth("y ~ x1 + x2", data, **KEYS, method=NW)
    model = FamaMacBeth.from_formula("y ~ 1 + x1 + x2", data.set_index(["entity", "time"]))
    slopes = model.fit().all_params
    assert_allclose(fit.params, slopes.mean(), rtol=1e-9)
    assert_allclose(fit.cov(), bartlett((slopes - slopes.mean()).dropna().to_numpy() / 38))
    assert fit.nobs == 38 * 12
    assert "7, 30" in " ".join(fit.summary().notes)
    spaced = hk.fama_macbeth("y ~ x1 + x2", data, **KEYS, method=NW, missing="zero")
    assert_allclose(spaced.cov(), bartlett((slopes - slopes.mean()).fillna(0).to_numpy() / 38))


def test_fama_macbeth_names_a_regressor_that_does_not_vary_across_entities():
    with pytest.raises(hk.InputError, match="'time' is an exact combination of 'Intercept'"):
        hk.fama_macbeth("y ~ x1 + time", DATA, **KEYS)


@pytest.mark.parametrize("kind", [*DUMMIES, "instruments", "fama-macbeth"])
def test_a_stack_gives_the_tests_of_its_single_fits(kind):
    y, x, w, z = hk.stacked.arma(np.random.default_rng(0), (4, 3, 12, 40), ar=0.6)
    w[0] = np.arange(40) * (np.arange(12) < 6)[:, None]
    x = x + z
    weights = (BALANCED["weight"] * BALANCED["keep"]).to_numpy().reshape(12, 40)
    model, formula, options = hk.panel, "y ~ x1 + x2", {"effects": kind}
    if kind == "fama-macbeth":
        model, options, w = hk.fama_macbeth, {}, z
        fits = hk.stacked.fama_macbeth(y, [x, w], weights=weights)
    elif kind == "instruments":
        formula, options = "y ~ x2 + [x1 ~ z]", {}
        fits = hk.stacked.panel(y, [x, w], [z, w], weights=weights)
    else:
        fits = hk.stacked.panel(y, [x, w], effects=kind, weights=weights)
    for hypothesis in "x1 = 0", "x2 = 0":
        stacked = hk.stacked.test(fits, hk.Calibrated(), hypothesis)
        for i in range(3):
            data = BALANCED.assign(y=y[i].ravel(), x1=x[i].ravel(), x2=w[i].ravel(), z=z[i].ravel())
            fit = model(formula, data.query("keep == 1"), **KEYS, weights="weight", **options)
            alone = fit.test(hypothesis)
            assert_allclose(stacked.statistic[i], alone.statistic, rtol=1e-8)
            assert_allclose(stacked.pvalue[i], alone.pvalue, rtol=1e-4)


def test_a_stack_counts_a_replication_whose_regressor_is_absorbed():
    y, x = np.random.default_rng(0).standard_normal((2, 4, 5, 30))
    x[2] = x[2, :, :1]
    fits = hk.stacked.panel(y, x)
    assert fits.troubles["absorbed"].tolist() == [False, False, True, False]
    assert hk.stacked.test(fits, hk.Calibrated()).failed.tolist() == [False, False, True, False]


def test_what_would_run_from_one_entity_into_the_next_is_refused():
    for code in "x1.cumsum()", "np.cumsum(x1)", "x1.ewm(span=3).mean()", "x1.diff().ffill()":
        with pytest.raises(hk.InputError, match="from one entity into the next"):
            panel(f"y ~ I({code})")
    wide = DATA.pivot(index="time", columns="entity", values="x1")
    expected = {
        "x1.rolling(3).mean()": wide.rolling(3).mean(),
        "x1.diff()": wide.diff(),
        "x1.groupby(entity).cumsum()": wide.cumsum(),
    }
    for code, table in expected.items():
        data = DATA.join(table.stack().rename("made"), on=["time", "entity"])
        assert_allclose(panel(f"y ~ I({code})", DATA[::-1]).params, panel("y ~ made", data).params)


def test_entities_that_date_the_same_month_differently_get_a_warning():
    ends = pd.date_range("2001-01-31", periods=40, freq="ME")[DATA["time"] - 1]
    dates = ends - pd.to_timedelta(DATA["entity"].to_numpy() % 2, "D")
    with pytest.warns(hk.HarkitWarning, match=r'to_period\("M"\)'):
        panel(data=DATA.assign(time=dates), missing="drop")
    assert_allclose(panel(data=DATA.assign(time=ends)).se, panel().se)


def test_a_short_panel_is_cautioned_about_its_periods():
    assert "Caution: 12 periods are too few" in " ".join(
        panel(data=DATA.query("time <= 12")).summary().notes
    )


def test_fama_macbeth_names_a_category_that_most_periods_lack():
    late = BALANCED[(BALANCED["entity"] > 3) | (BALANCED["time"] > 30)]
    data = late.assign(sector=np.digitize(late["entity"], [4, 8]))
    with pytest.raises(hk.InputError, match=r"30 of 40 periods.*C\(sector\)"):
        hk.fama_macbeth("y ~ x1 + C(sector)", data, **KEYS)
    accepted = hk.fama_macbeth("y ~ x1 + C(sector)", data, **KEYS, missing="drop")
    assert any("C(sector)" in note for note in accepted.summary().notes)
    demeaned = "I({0} - {0}.groupby([time, sector]).transform('mean'))".format
    advised = hk.fama_macbeth(f"{demeaned('y')} ~ 0 + {demeaned('x1')}", data, **KEYS)
    slopes = [
        smf.ols("y ~ x1 + C(sector)", own).fit().params["x1"] for _, own in data.groupby("time")
    ]
    assert_allclose(advised.params.iloc[0], np.mean(slopes))


@pytest.mark.parametrize("term", ["C(entity):time", "C(entity % 3):C(time // 10)"])
def test_products_that_the_effects_make_redundant_are_dropped(term):
    peer = smf.ols(f"y ~ x1 + C(entity) + C(time) + {term}", DATA)
    expected = np.linalg.lstsq(peer.exog, peer.endog, rcond=1e-10)[0][peer.exog_names.index("x1")]
    for regressor in "x1", "[x1 ~ I(2 * x1)]":
        with pytest.warns(hk.HarkitWarning, match="Dropped"):
            fit = panel(f"y ~ {regressor} + {term}", effects="two-way")
        assert_allclose(fit.params["x1"], expected)
    response = hk.local_projections(f"y ~ x1 + {term}", DATA, horizons=1, **KEYS, effects="two-way")
    assert_allclose(response.params["h0"], expected)


@pytest.mark.filterwarnings("ignore:Dropped")
def test_a_regressor_that_the_products_explain_is_not_rescued_by_dropping_one():
    data = DATA.assign(x=DATA["entity"] * DATA["time"])
    with pytest.raises(hk.InputError, match="collinear"):
        panel("y ~ x + C(entity):time", data, effects="two-way")
