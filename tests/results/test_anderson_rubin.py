"""Anderson–Rubin sets against the ivmodels package, and against the tests that they invert."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import harkit as hk

pytestmark = pytest.mark.filterwarnings("ignore::harkit.HarkitWarning", "error::RuntimeWarning")

PEERS = Path(__file__).parents[1] / "peers"
CASES = json.loads((PEERS / "ivmodels_sets.json").read_text())["cases"]
KEYS = {"entity": "i", "time": "t"}


def sample(seed, strength=0.3, T=80):
    u, v, w, z, q = hk.stacked.arma(np.random.default_rng(seed), (5, T), 0.6)
    x = strength * (z + q) + 0.8 * u + 0.6 * v
    return pd.DataFrame({"y": x + w + u, "x": x, "w": w, "z": z, "q": q, "t": np.arange(T)})


def rows(seed):
    return pd.concat([sample(seed + i, T=40).assign(i=i) for i in range(4)]).iloc[3:]


def words(result):
    return " ".join(str(result).split())


def check(pieces, test, alpha=0.05, points=15):
    """`test(b)` is the user's own route to the same question."""
    for b in np.tan(np.linspace(-1.57, 1.57, points)) + 1:
        inside = ((pieces["lower"] < b) & (b < pieces["upper"])).any()
        assert inside != test(b).rejects(alpha)
    for end in pieces.to_numpy()[np.isfinite(pieces.to_numpy())]:
        assert_allclose(abs(test(end).statistic), test(end).critical_value(alpha), rtol=0.02)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['instruments']}{case['level']}")
def test_the_classical_set_is_that_of_ivmodels(case):
    data = pd.read_csv(PEERS / "iv_a.csv")
    columns = {name: data[name].to_numpy() for name in data}
    Z = {f"Z{j}": eval(code, {}, columns) for j, code in enumerate(case["instruments"])}
    fit = hk.iv(f"y ~ w + [x ~ {' + '.join(Z)}]", data.assign(**Z), method=hk.Classical())
    ours, theirs = fit.anderson_rubin(case["level"]), np.array(case["pieces"], float).reshape(-1, 2)
    assert ours.index.tolist() == ["x"] * len(theirs)
    assert_allclose(ours[["lower", "upper"]], theirs, rtol=1e-8)
    said = {word for word in ("empty", "split", "unbounded") if word in words(ours)}
    shape = {
        "empty": not len(theirs),
        "split": len(theirs) > 1,
        "unbounded": np.isinf(theirs).any(),
    }
    assert said == {word for word, holds in shape.items() if holds}
    assert all(word in ours._repr_html_() for word in said)


def test_those_cases_have_every_shape():
    shapes = {(len(c["pieces"]), str(c["pieces"]).count("inf")) for c in CASES}
    assert shapes == {(0, 0), (1, 0), (1, 2), (2, 2)}


@pytest.mark.parametrize(
    "method",
    [hk.Calibrated(draws=200), hk.Bounded(0.6), hk.Series("cpe"), hk.NeweyWest(), hk.Kernel(b=1)],
    ids=repr,
)
@pytest.mark.parametrize(("instruments", "estimator"), [("z", "2sls"), ("z + q", "two-step")])
@pytest.mark.parametrize("strength", [0.1, 1])
def test_it_holds_what_the_regression_on_the_instruments_accepts(
    method, instruments, estimator, strength
):
    data = sample(1, strength)
    weighting = None if estimator == "2sls" else hk.NeweyWest(lags=2)
    fit = hk.iv(f"y ~ w + [x ~ {instruments}]", data, estimator, weighting=weighting)

    def test(b):
        regression = hk.ols(f"y ~ w + {instruments}", data.assign(y=data.y - b * data.x))
        return regression.using(method).test(instruments.replace("+", ","))

    check(fit.using(method).anderson_rubin(0.9), test, 0.1)


def test_so_it_does_without_pvalues_and_with_gaps():
    data = sample(2, 1).drop(range(30, 40))
    for method in hk.MuellerS(), hk.Calibrated():
        options = {"time": "t", "missing": "zero", "method": method}
        check(
            hk.iv("y ~ [x ~ z]", data, **options).anderson_rubin(),
            lambda b, o=options: hk.ols("y ~ z", data.assign(y=data.y - b * data.x), **o).test(),
        )


@pytest.mark.parametrize("method", [hk.Calibrated(draws=200), hk.Classical()], ids=repr)
@pytest.mark.parametrize("effects", ["entity", "two-way", "none"])
@pytest.mark.parametrize("instruments", ["z", "z + q"])
def test_so_it_does_in_a_panel(method, effects, instruments):
    data = rows(0)
    options = KEYS | {"effects": effects, "method": method, "weights": 1 + data["i"].to_numpy()}

    def test(b):
        fit = hk.panel(f"y ~ w + {instruments}", data.assign(y=data.y - b * data.x), **options)
        return fit.test(instruments.replace("+", ","))

    check(
        hk.panel(f"y ~ w + [x ~ {instruments}]", data, **options).anderson_rubin(), test, points=5
    )


def test_each_horizon_of_a_multiplier_has_the_set_of_its_own_regression():
    data = sample(3, 1)
    fit = hk.local_projections("y ~ [x ~ z]", data, horizons=[0, 2], lags=1, outcome="multiplier")
    sums = data.assign(Y=data.y.rolling(3).sum().shift(-2), X=data.x.rolling(3).sum().shift(-2))
    own = hk.iv("Y ~ lag(y) + lag(x) + lag(z) + [X ~ z]", sums).anderson_rubin()
    sets = fit.anderson_rubin()
    assert sets.index.unique().tolist() == ["h0", "h2"]
    assert_allclose(sets.loc[["h2"]], own, rtol=1e-6)
    assert_allclose(fit.horizon(2).anderson_rubin(), own, rtol=1e-6)


def test_each_state_has_the_set_of_its_own_periods():
    data = sample(4, 1, T=160).assign(s=np.arange(160) // 10 % 2)
    sets = hk.local_projections("y ~ [x ~ z] + w", data, horizons=0, state="s").anderson_rubin()
    for label, state in ("on", 1), ("off", 0):
        own = hk.iv("y ~ [x ~ z] + w", data[data.s == state], time="t", missing="zero")
        assert_allclose(sets.loc[[f"{label}.h0"]], own.anderson_rubin(), rtol=1e-6)


def test_a_combination_lists_its_instrumented_parameters_and_survives_a_pickle():
    fits = {"a": hk.ols("y ~ x", sample(0)), "b": hk.iv("y ~ w + [x ~ z]", sample(0, 1))}
    sets = pickle.loads(pickle.dumps(hk.combine(fits))).anderson_rubin()
    assert sets.index.tolist() == ["b.x"]
    assert_allclose(sets, fits["b"].anderson_rubin())


@pytest.mark.parametrize("strength", [0.1, 1e4])
def test_it_moves_with_the_units_of_the_data(strength):
    data = sample(5, strength)
    other = data.assign(y=1e-9 * (data.y + 50 * data.x), x=1e12 * data.x, z=1e5 * data.z)
    sets, moved = (hk.iv("y ~ w + [x ~ z]", d).anderson_rubin() for d in (data, other))
    assert_allclose(1e21 * moved - 50, sets, rtol=1e-6)


def test_a_perfect_first_stage_gives_the_interval_of_least_squares():
    data = sample(0).assign(z=lambda d: 2 * d.x)
    sets = hk.iv("y ~ [x ~ z]", data).anderson_rubin()
    assert_allclose(sets, hk.ols("y ~ x", data).conf_int().loc[["x"]])


def test_an_empty_set_is_announced():
    with pytest.warns(hk.HarkitWarning, match="for x is empty"):
        hk.iv("y ~ [x ~ z + I(q + y - x)]", sample(0, 2), method=hk.Classical()).anderson_rubin()


def test_the_weak_instrument_caution_points_to_it():
    fit = hk.iv("y ~ [x ~ z]", sample(0, 0))
    assert "Use anderson_rubin()" in words(fit.summary())
    assert "may be weak" not in words(fit.anderson_rubin())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hk.ols("y ~ x", sample(0)), "No parameter here"),
        (lambda: hk.iv("y ~ [x ~ z]", sample(0)).derive({"twice": "2*x"}), "derived"),
        (lambda: hk.iv("y ~ [x + w ~ z + q]", sample(0)), "one instrumented.*'x', 'w'"),
        (
            lambda: hk.local_projections(
                "y ~ [x ~ z]", rows(0), horizons=0, state="t > 20", **KEYS
            ),
            "one instrumented",
        ),
    ],
)
def test_refusals(make, message):
    with pytest.raises(hk.InputError, match=message):
        make().anderson_rubin()
