"""A term in a formula equals the same column computed beforehand."""

from functools import partial
from types import SimpleNamespace

import formulaic
import numpy as np
import pandas as pd
import pytest
import scipy.signal
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import harkit as hk
from harkit.inputs import evaluate_formula

pytestmark = pytest.mark.filterwarnings("error::harkit.HarkitWarning")

T = 40
QUARTERS = pd.period_range("2000Q1", periods=T, freq="Q")


def draw(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(T, 3)), QUARTERS, ["y", "x", "z"])
    labels = {"k": rng.choice(["1", "2", "3"], T), "g": rng.choice(["ab", "cd"], T)}
    labels["i"] = np.arange(T) % 3
    return data.assign(w=np.exp(data.z), up=(data.z > 0).astype("boolean"), **labels), rng


def positive(v):
    return np.where(v > 0, 1.0, 0.0)


NAMES = {"np": np, "scipy": scipy, "positive": positive, "one": "1", "n": 2}
NAMES |= {"ones": ["1"], "worth": {"1": 0, "2": 1, "3": 5}, "is_one": lambda v: v == "1"}


def in_formula(code, data, **names):
    read = evaluate_formula(f"y ~ I({code})", data, context=NAMES | names)
    return list(read.variables.values())[1].values[:, 0]


def beforehand(code, data):
    return pd.Series(eval(code, NAMES | dict(data.items()))).to_numpy(float, na_value=np.nan)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "code",
    [
        "np.cumsum(x.values)",
        "x.cumsum() - x.expanding().max() - np.median(x)",
        "x > np.median(x)",
        "x.clip(-1, 1) * x.rank()",
        "[n * a * b for a, b in zip(x, z)]",
        "x - x.groupby(g).transform('mean')",
        "k == '1'",
        "k == one",
        "k.values == '1'",
        "k.astype(str) == one",
        "[v == one for v in k]",
        "np.isin(k, ones)",
        "k.map(worth)",
        "k.apply(is_one)",
        "i.astype(str) == '1'",
        "np.array([5.0, 7.0, 4.0])[i]",
        "k.isin(['1', '3']) & ~up",
        "k.str.startswith('2')",
        "k.map({'1': 0, '2': 1, '3': 5})",
    ],
)
def test_code_sees_the_rows_that_exist_in_time_order(code, seed):
    data, rng = draw(seed)
    data = data.drop(rng.choice(QUARTERS[1:-1], 3, replace=False))
    assert_allclose(
        in_formula(code, data.sample(frac=1, random_state=seed)), beforehand(code, data)
    )


@pytest.mark.parametrize(
    "code",
    [
        "scipy.signal.lfilter([1], [1, -0.9], x)",
        "np.r_[np.nan, np.diff(x)]",
        "x.ewm(span=4).mean()",
    ],
)
def test_code_that_counts_rows_needs_a_calendar_without_holes(code):
    data, _ = draw(0)
    assert_allclose(in_formula(code, data[::-1]), beforehand(code, data))
    with pytest.raises(hk.InputError, match="across a hole"):
        in_formula(code, data.drop(QUARTERS[9]))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "code",
    [
        "x.shift(n)",
        "x.shift(-3)",
        "np.log(w).diff(4)",
        "w / w.shift() - 1",
        "x.rolling(5).mean()",
        "x.shift().rolling(3, center=True).corr(z)",
        "x[::-1].rolling(2).sum()[::-1]",
    ],
)
def test_lags_and_windows_count_periods(code, seed):
    data, rng = draw(seed)
    absent = QUARTERS.isin(rng.choice(QUARTERS[1:-1], 3, replace=False))
    expected = beforehand(code, data[~absent].reindex(QUARTERS))[~absent]
    assert_allclose(in_formula(code, data[~absent].sample(frac=1, random_state=seed)), expected)


def test_growth_rates_do_not_pad_and_leads_are_negative_lags():
    data = draw(0)[0].assign(w=lambda d: d.w.mask(d.x > 1))
    assert_allclose(in_formula("w.pct_change()", data), data.w / data.w.shift() - 1)
    assert_allclose(in_formula("lead(y, 4)", data), data.y.shift(-4))


@pytest.mark.parametrize("name", ["x", "flag", "shift_isna"])
@pytest.mark.parametrize(
    "code",
    [
        "x > 0",
        "(x > 0) * 1",
        "~(x > 0)",
        "(x > 0) & (z > 0)",
        "(x > 0).astype(int)",
        "x.gt(z) * z",
        "(x.values > 0) * 1.0",
        "np.where(x > 0, 1, 0)",
        "np.select([x > 1, x > 0], [2, 1], 0)",
        "np.digitize(x, [0, 1])",
        "x.where(x > 0, 0)",
        "x.between(-1, 1)",
        "positive(x)",
        "x.apply(lambda v: 1.0 if v > 0 else 0.0)",
        "[v > 0 for v in x]",
        "[min(0, v) for v in x]",
        "np.vectorize(lambda v: float(v > 0))(x)",
        "list(map(lambda v: float(v > 0), x))",
        "(x > 0).astype(np.uint8)",
        "(g == 'ab') * 1",
        "g.str.startswith('a')",
        "~up",
    ],
)
def test_a_comparison_with_a_missing_value_is_missing(code, name):
    data, _ = draw(0)
    late = data.copy()
    late.loc[QUARTERS[:10], ["x", "g", "up"]] = None
    found = in_formula(code.replace("x", name), late.rename(columns={"x": name}))
    assert_allclose(found, np.where(np.arange(T) < 10, np.nan, beforehand(code, data)))


@pytest.mark.parametrize(
    "code",
    [
        "x.isna()",
        "x.fillna(0) > 0",
        "np.where(np.isnan(x), 0, x > 0)",
        "x.notna() & (x > 0)",
        "np.nan_to_num(x)",
        "z - x[x > 0].mean()",
    ],
)
def test_code_may_deal_with_missing_values_itself(code):
    data = draw(0)[0].assign(x=lambda d: d.x.mask(d.z > 1))
    assert_allclose(in_formula(code, data), beforehand(code, data))


def test_a_comparison_of_a_lag_starts_late():
    data, _ = draw(0)
    assert hk.ols("y ~ I(lag(x, 8) > 0)", data).nobs == T - 8


@pytest.mark.parametrize(
    "code",
    [
        "extra['x']",
        "box.x",
        "box.frame.x",
        "extra['x'] * x / x",
        "np.array(extra['x'])",
        "extra['twice'][: len(y)]",
        "extra['tuple']",
    ],
)
def test_the_callers_values_move_with_the_rows(code):
    data = draw(0)[0][::-1]
    x = data.x.to_numpy()
    found = in_formula(
        code,
        data,
        extra={"x": x, "twice": np.r_[x, x], "tuple": tuple(x)},
        box=SimpleNamespace(x=x, frame=data),
    )
    assert_allclose(found, x[::-1])


class Holder:
    def __init__(self, frame):
        self.frame = frame

    def times(self, z):
        return self.frame.x.values * z / z


@pytest.mark.parametrize(
    "code",
    ["get()", "times(z)", "nested(z)", "bound(z)", "holder.times(z)", "held['x'] if n else z"],
)
def test_the_advice_for_values_that_hide_in_a_function(code):
    def run(data):
        x = data.x.to_numpy()
        names = {"get": lambda: x, "times": lambda z: x * z / z, "held": {"x": x}}
        names |= {"nested": lambda z: names["times"](z), "bound": partial(lambda v, z: v, x)}
        return in_formula(code, data, holder=Holder(data), **names)

    data, _ = draw(0)
    with pytest.raises(hk.InputError, match="sort the data by time first"):
        run(data[::-1])
    assert_allclose(run(data), data.x)


def test_a_function_may_use_labelled_rows_and_a_fitted_model_when_rows_are_sorted():
    data = draw(0)[0][::-1]
    model = smf.ols("y ~ x", data).fit()
    fitted = model.predict()[::-1]
    names = {"times": lambda z: z * data.x / data.x.std(), "model": model}
    assert_allclose(in_formula("times(z)", data, **names), names["times"](data.z)[::-1])
    assert_allclose(in_formula("model.predict(x.to_frame('x'))", data, **names), fitted)


def test_categories_and_flags_have_lags():
    data = draw(0)[0].astype({"up": bool})
    assert_allclose(in_formula("~up.shift()", data), 1 - (1.0 * data.up).shift())
    expected = hk.ols("y ~ C(i)", data.assign(i=data.i.shift())).params
    assert_allclose(hk.ols("y ~ lag(C(i))", data).params, expected)


@pytest.mark.parametrize(
    "formula",
    [
        "np.log(w).diff() ~ x.rolling(5).mean()",
        "y ~ I + C + x",
        "y ~ x.shift(lag)",
        "y ~ np.array([v ** lag for v in x])",
    ],
)
def test_formulas_that_statsmodels_reads(formula):
    data, lag = draw(0)[0].assign(I=lambda d: d.z**2, C=lambda d: d.z**3), 2
    peer = smf.ols(formula.replace("[v ** lag for v in x]", f"x ** {lag}"), data).fit()
    assert_allclose(hk.ols(formula, data).params, peer.params)


def test_columns_may_share_names_with_functions_or_differ_in_symbols():
    data, _ = draw(0)
    expected = hk.ols("y ~ I(x - z) + g", data).params.to_numpy()
    for x, z in ("I", "C"), ("GDP ($)", "GDP (%)"), ("class", "2x"):
        renamed = data.rename(columns={"x": x, "z": z})
        assert_allclose(hk.ols(f"y ~ I(`{x}` - `{z}`) + C(g)", renamed).params, expected)


NAMED = [f"x{j}" for j in range(22)]


@pytest.mark.parametrize(
    "terms", ["*".join(NAMED), f"({'+'.join(NAMED)}) ** 9", ":".join(["(x1 + x2 + x3)"] * 22)]
)
def test_a_formula_that_explodes_is_refused_before_it_is_expanded(terms):
    with pytest.raises(hk.InputError, match="more terms than the limit"):
        hk.ols(f"y ~ {terms}", dict.fromkeys(["y", *NAMED], range(9)))


def test_exp10_raises_ten_to_a_power():
    data, _ = draw(0)
    for code in "exp10(z)", "z.apply(exp10)":
        assert_allclose(in_formula(code, data), 10**data.z)


@pytest.mark.parametrize(
    "term",
    [
        *("center({})", "scale({}, ddof=0)", "standardize({})", "poly({}, 2)", "bs({}, df=4)"),
        *("bs({}, knots=[0], degree=0)", "cc({}, df=3, constraints='center')"),
        *("cr({}, df=3, constraints='center')", "cs({}, df=3, constraints='center')"),
    ],
)
def test_formulaics_transforms_of_a_lag_are_those_of_the_complete_rows(term):
    data, _ = draw(0)
    complete = data.assign(x=data.x.shift(2))[2:]
    X = formulaic.model_matrix(term.format("x"), complete)
    found = hk.ols(f"y ~ {term.format('lag(x, 2)')}", data).params
    assert [name.replace("lag(x, 2)", "x") for name in found.index] == list(X.columns)
    assert_allclose(found, np.linalg.lstsq(X, complete.y, rcond=None)[0])


def test_a_hash_makes_no_category_of_missing_values():
    with pytest.raises(hk.InputError, match=r"missing values.*C\(\)"):
        hk.ols("y ~ 0 + hashed(lag(i), levels=2)", draw(0)[0])
