"""A term equals the column computed within each entity, on its own calendar, or is refused."""

import numpy as np
import pandas as pd
import pytest
import scipy.ndimage
import scipy.signal
import scipy.special
import scipy.stats
from numpy.testing import assert_allclose

import harkit as hk
from harkit.inputs import evaluate_formula

KEYS = {"entity": "e", "time": "t"}
NAMES = {
    "np": np,
    "pd": pd,
    "scipy": scipy,
    "ahead": pd.api.indexers.FixedForwardWindowIndexer(window_size=3),
    "by_position": lambda v: np.r_[np.nan, np.asarray(v)[:-1]],
    "group_lag": lambda key, v: v.groupby(key).shift(),
    "winsorize": lambda v: v.clip(*v.quantile([0.1, 0.9])),
    "centred_lag": lambda v: (v - v.mean()).shift(),
}
# Entities, the share of rows that are absent, the share of x that is missing, and whether x is 0/1.
LAYOUTS = {
    "balanced": (5, 0, 0, False),
    "two entities": (2, 0, 0, False),
    "holes": (5, 0.15, 0, False),
    "missing values": (5, 0, 0.1, False),
    "ties": (4, 0.05, 0.05, True),
    "one series with holes": (1, 0.15, 0, False),
    "one series of ties": (1, 0.15, 0.05, True),
}

# These count periods, or read one row, so they must be accepted.
COUNTING = [
    *("x.shift()", "x.shift(-2)", "x.shift(1, axis='index')", "x.shift(1, None, 0)", "x.diff(2)"),
    *("x.shift([1, 2]).iloc[:, 1]", "x.to_frame().shift(1, axis='rows')"),
    *("x.to_frame().diff()", "x.rolling(3).mean()", "x.rolling(4, min_periods=1).max()"),
    *("x.rolling(3, center=True).median()", "x.rolling(3, closed='both').sum()"),
    *("x.rolling(3).cov(z)", "x[::-1].rolling(2).sum()[::-1]", "x.rolling(2).apply(np.ptp)"),
    *("np.exp(x) * z", "x.clip(0, 1)", "x.abs().round(1)", "x.map(np.tanh)", "x.values ** 2"),
    *("scipy.special.expit(x)", "np.array([a * b for a, b in zip(x, z)])", "x.fillna(0) * z"),
    *(
        "np.maximum(x, z)",
        "pd.Index(z).to_numpy()",
        "pd.Categorical(z).astype(float)",
        "x.apply(lambda v: 2 * v)",
        "np.column_stack([x, z]).sum(axis=1)",
    ),
]
# These are right as long as an entity has no holes, so there they must be accepted.
GROUPED = [
    *(f"x.groupby(e).{method}" for method in ("shift()", "diff(2)", "cumsum()", "ffill(limit=1)")),
    *("x.groupby(e).cumcount()", "x.groupby(e).rolling(3).mean().values", "group_lag(e, x)"),
    *("x.groupby(e).ewm(span=3).mean().to_numpy()", "x.groupby(e).transform(np.gradient)"),
    *("x.groupby(e).expanding().mean().reset_index(level=0, drop=True)",),
    *("x.groupby(e).transform(lambda s: s.shift(2))", "x.groupby([e, t % 4]).shift()"),
]
BY_POSITION = [
    *(f"x.{method}()" for method in ("cumsum", "cumprod", "cummax", "cummin", "ffill", "bfill")),
    *(f"x.{window}.mean()" for window in ("ewm(span=3)", "expanding()", "rolling(ahead)")),
    *(f"np.{name}(x)" for name in ("cumsum", "nancumsum", "gradient", "flip", "sort", "unwrap")),
    *(f"np.{name}.accumulate(x.values)" for name in ("add", "fmax", "minimum")),
    *("x.interpolate()", "x.ffill(limit=1)", "x.rolling(3).count()", "x.values[::-1]"),
    *("np.diff(x, prepend=np.nan)", "np.diff(x, append=0)", "np.ediff1d(x, to_begin=0)"),
    *("np.roll(x, 1)", "np.roll(x, -3)", "np.r_[np.nan, x.values[:-1]]", "np.append(x[1:], 0)"),
    *(
        "np.convolve(x, [1, 2, 1], 'same')",
        "np.pad(x, (1, 0))[:-1]",
        "np.insert(x.values, 0, 0)[:-1]",
    ),
    *("np.take(x.values, np.arange(len(x)) - 1)", "np.arange(len(x))", "np.eye(len(x), k=-1) @ z"),
    *("x - x.iloc[0]", "z - z.values[-1]", "x - z.head(3).mean()", "x[::-1].cumsum()"),
    *("pd.Series(x.values).shift().values", "pd.DataFrame({'a': x}).diff().a", "by_position(x)"),
    *("pd.Series.shift(x)", "pd.Series.diff(x)", "pd.concat([x, z], axis=1).cumsum().iloc[:, 0]"),
    *(
        "x.pipe(np.roll, 1)",
        "x.transform('cumsum')",
        "x.agg('cummax')",
        "(lambda: np.roll(x, 1))()",
    ),
    *("z + (1 and np.roll(x, 1))", "np.roll(x, 1) if 1 else z", "[0, *x.values[:-1]]"),
    *("[x.values[i - 1] for i in range(len(x))]", "np.abs(np.gradient(t))", "x.array.shift(1)"),
    *("x.groupby(e % 2).shift()", "x.groupby(t % 4).diff()", "x.where(x > 0).ffill()"),
    *("scipy.signal.lfilter([1], [1, -0.5], z)", "scipy.ndimage.uniform_filter1d(z, 3)"),
    *(
        "scipy.signal.detrend(np.nan_to_num(z)) * np.roll(z, 1)",
        "scipy.ndimage.shift(z, 1, order=0)",
    ),
    *(
        "x.reset_index(drop=True).iloc[::-1].diff().iloc[::-1].values",
        "np.exp(np.roll(x, 1)).clip(0, 9)",
    ),
]
RUNNING = [code for code in BY_POSITION if "accumulate" in code or "unwrap" in code]
# Statistics of the whole column, and what they are with every entity's rows together.
POOLED = [
    *("x - x.mean()", "x / np.std(x)", "z - np.median(z)", "z / len(z)", "x.rank(pct=True)"),
    *("scipy.stats.zscore(z)", "winsorize(x)", "pd.qcut(z, 4, labels=False)", "z / z.max()"),
    *("z.clip(*np.percentile(z, [5, 95]))", "x - x.groupby(t).transform('mean')"),
    *("x.groupby(t).rank()", "x - x.groupby(e).transform('median')", "e.map(x.groupby(e).mean())"),
    *("z.groupby(e).cumsum() - np.median(z)", "(z - z.mean()).groupby(e).cumsum()"),
]


def draw(layout, seed, T=24):
    N, absent, missing, ties = LAYOUTS.get(layout, layout)
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(N * T, 3)), columns=["y", "x", "z"])
    data["e"], data["t"] = np.divmod(np.arange(N * T), T)
    data["x"] = ((data.x > 0.5) * 1.0 if ties else data.x).mask(rng.random(N * T) < missing)
    return data[rng.random(N * T) >= absent].reset_index(drop=True)


def in_formula(term, data):
    keys = KEYS if data.e.nunique() > 1 else {"time": "t"}
    read = evaluate_formula(
        f"y ~ {term}", data.sample(frac=1, random_state=0), context=NAMES, **keys
    )
    return list(read.variables.values())[1].values[:, 0]


def beforehand(code, data):
    value = eval(code, NAMES | dict(data.astype(float).items()))
    labelled = isinstance(value, pd.Series) and value.index.sort_values().equals(data.index)
    return np.asarray(value.sort_index() if labelled else value, float).reshape(len(data))


def within(code, data, fill=np.nan):
    """The slow way: plain pandas on one entity at a time, with a blank row for each hole."""
    parts = []
    for entity, own in data.groupby("e"):
        periods = pd.RangeIndex(own.t.min(), own.t.max() + 1)
        full = own.set_index("t").reindex(periods, fill_value=fill).assign(e=entity, t=periods)
        parts.append(beforehand(code, full.reset_index(drop=True))[periods.isin(own.t)])
    return np.concatenate(parts)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("code", COUNTING + GROUPED + BY_POSITION)
def test_a_term_is_computed_within_each_entity_or_refused(code, layout):
    may_refuse = code in BY_POSITION or (code in GROUPED and LAYOUTS[layout][1] > 0)
    for seed in range(2):
        data = draw(layout, seed)
        try:
            found = in_formula(f"I({code})", data)
        except hk.InputError as error:
            if not (may_refuse and "the order of the rows" in str(error)):
                raise
            continue
        expected = within(code, data)
        if code in RUNNING:  # in numpy, a blank row spoils all that follow it
            expected = np.where(np.isnan(expected), within(code, data, fill=0), expected)
        assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("code", POOLED)
def test_statistics_of_a_whole_column_keep_working(code, layout):
    data = draw(layout, 0)
    assert_allclose(in_formula(f"I({code})", data), beforehand(code, data), atol=1e-9)


@pytest.mark.parametrize("layout", ["holes", "one series with holes"])
def test_statistics_and_lags_mix(layout):
    data = draw(layout, 0)
    lagged = within("x.shift()", data)
    assert_allclose(in_formula("center(lag(x))", data), lagged - np.nanmean(lagged))
    assert_allclose(in_formula("lag(center(x))", data), lagged - data.x.mean())
    assert_allclose(in_formula("centred_lag(x)", data), lagged - data.x.mean())
    chosen = in_formula("I(np.where(lag(x) > 0, 1, 2) * z)", data)
    assert_allclose(chosen, np.where(lagged > 0, 1, 2) * data.z + 0 * lagged)
    assert np.isnan(in_formula(f"x.shift({2**32})", data)).all()


def test_one_tied_value_that_crosses_entities_is_enough():
    data = draw((300, 0, 0, True), 0, T=4).assign(x=0.0)
    data.loc[[600, 900], "x"] = np.nan, 1  # the first of entity 150
    with pytest.raises(hk.InputError, match="from one entity into the next"):
        in_formula("x.ffill()", data)
    assert_allclose(in_formula("x.groupby(e).ffill()", data), data.x)


MODELS = {
    "panel": hk.panel,
    "fama-macbeth": hk.fama_macbeth,
    "projection": lambda *args, **keys: hk.local_projections(*args, **keys, horizons=2),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("formula", ["y ~ {}", "{} ~ z", "y ~ z + C({} > 0)"])
def test_the_advice_on_every_route(model, formula):
    data = draw((12, 0.05, 0, False), 0)
    with pytest.raises(hk.InputError, match=r"lag\(\).*row for every period"):
        model(formula.format("np.diff(x, prepend=np.nan)"), data, **KEYS)
    grid = pd.MultiIndex.from_product([range(12), range(24)], names=["e", "t"])
    full = data.set_index(["e", "t"]).reindex(grid).reset_index()
    full["made"] = full.sort_values("t").groupby("e").x.diff()
    advised = [(formula.format("x.diff()"), data), (formula.format("made"), full)]
    assert_allclose(*(model(*arguments, **KEYS, missing="drop").params for arguments in advised))


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("lag(x, [1, 2])", "lag(x, 1) + lag(x, 2)"),
        ("lag(x, range(p + 1))", "lag(x, 0) + lag(x, 1) + lag(x, 2)"),
        ("lead(np.exp(x), offset=(2, 1)) + z", "lead(np.exp(x), 2) + lead(np.exp(x), 1) + z"),
        ("lag(x, lags) * z", "(lag(x, 1) + lag(x, 3)) * z"),
        ("lag(x, [0, 1]) + z + z:t", "lag(x, 0) + lag(x, 1) + z + z:t"),
        ("lag(C(x > 0), [1, 2]) + z - lag(C(x > 0), 2)", "lag(C(x > 0), 1) + z"),
        ("[z ~ lag(z, [1, 2])]", "[z ~ lag(z, 1) + lag(z, 2)]"),
    ],
)
def test_lists_of_lags_are_named_as_if_written_out(short, long):
    p, lags = 2, np.array([1, 3])  # noqa: F841
    many, one = draw("holes", 0, T=40), draw("one series with holes", 0, T=80)
    fits = []
    for formula in f"y ~ {short}", f"y ~ {long}":
        series = hk.iv if "~" in short else hk.ols
        fits.append(
            [
                hk.panel(formula, many, **KEYS, missing="drop").params,
                series(formula, one, time="t", missing="drop").params,
                hk.local_projections(formula, many, **KEYS, horizons=1, missing="drop").params,
            ]
        )
    for found, expected in zip(*fits, strict=True):
        pd.testing.assert_series_equal(found, expected)


def test_a_shift_by_a_frequency_moves_the_values():
    data = draw("one series with holes", 0)
    dated = data.set_axis(pd.period_range("2000Q1", periods=24, freq="Q")[data.t])
    fit = hk.ols("y ~ x.shift(1, freq='Q')", dated, missing="drop")
    expected = hk.ols(
        "y ~ made", data.assign(made=within("x.shift()", data)), time="t", missing="drop"
    )
    assert_allclose(fit.params, expected.params)


@pytest.mark.filterwarnings("error::harkit.HarkitWarning")
def test_moments_that_reach_across_a_hole_get_a_warning():
    data = draw("one series with holes", 0, T=60)

    def fit(before):
        def moments(theta, d):
            return np.asarray((d.y - theta[0] * before(d.x)) * (d.z - np.median(d.z)))

        return hk.gmm(moments, [0.0], data, time="t", missing="zero")

    for before in lambda x: np.roll(x, 1), lambda x: np.diff(x, prepend=0), np.gradient:
        with pytest.warns(hk.HarkitWarning, match="lags by position"):
            fit(before)
    lagged, z = within("x.shift()", data), data.z - data.z.median()
    expected = np.nansum(data.y * z + 0 * lagged) / np.nansum(lagged * z)
    assert_allclose(fit(lambda x: x.shift(1, axis="index")).params, expected)
