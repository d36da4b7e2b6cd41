"""What must hold for any data, any units and any hypothesis."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import harkit as hk

pytestmark = pytest.mark.filterwarnings("ignore::harkit.HarkitWarning")

few = settings(max_examples=3, derandomize=True, database=None, deadline=None)
many = settings(few, max_examples=100)

# Andrews' and Newey and West's bandwidths depend on units by definition, so they are not here.
METHODS = [
    hk.Calibrated(),
    hk.Series(),
    hk.Series(K="testing"),
    hk.Series(K=8, basis="fourier", reference="chi2"),
    hk.Kernel(),
    hk.Kernel("qs", b=0.2),
    hk.Kernel("parzen", bandwidth="cpe", reference="F*"),
    hk.NeweyWest(lags=3, prewhiten=True),
    hk.Classical(),
]
every_method = pytest.mark.parametrize("method", METHODS, ids=repr)
units = st.integers(-9, 9).map(lambda power: 3 * 10.0**power)


@st.composite
def regressions(draw):
    """y and two regressors, all AR(1) with the same root."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shocks = rng.normal(size=(draw(st.sampled_from([40, 61])), 3))
    series = lfilter([1], [1, -draw(st.floats(-0.5, 0.8))], shocks, axis=0)
    return series[:, 0] + 0.2 * series[:, 1], series[:, 1:]


@every_method
@few
@given(data=regressions(), a=units, b=units, c=units)
def test_units_do_not_matter(method, data, a, b, c):
    y, X = data
    plain, scaled = hk.ols(y, X, method=method), hk.ols(a * y, X * [b, -c], method=method)
    assert_allclose(scaled.se, plain.se * a / [1, b, c], rtol=1e-5)
    assert_allclose(scaled.test().pvalue, plain.test().pvalue, rtol=1e-5, atol=1e-10)


@every_method
@few
@given(data=regressions(), shear=st.floats(-3, 3), unit=units)
def test_the_way_a_hypothesis_is_written_does_not_matter(method, data, shear, unit):
    fit = hk.ols(*data, method=method)
    expected = fit.test("x1 = 0.1, x2 = 0").pvalue
    mix = unit * np.array([[shear, 1], [1, 0]])
    for hypothesis in [
        "x1 - 0.1 = x2 = 0",
        (mix @ np.eye(3)[1:], mix @ [0.1, 0]),
        lambda b: mix @ [b["x1"] - 0.1, b["x2"]],
    ]:
        assert_allclose(fit.test(hypothesis).pvalue, expected, rtol=1e-5, atol=1e-10)


@every_method
@few
@given(data=regressions(), level=st.sampled_from([0.8, 0.95, 0.99]))
def test_an_interval_ends_where_the_test_starts_to_reject(method, data, level):
    fit = hk.ols(*data, method=method)
    for end in fit.conf_int(level).loc["x1"]:
        assert fit.test(([0, 1, 0], end)).pvalue == pytest.approx(1 - level, rel=1e-4)


@settings(few, max_examples=40)
@given(
    data=regressions(),
    method=st.builds(hk.Kernel, st.sampled_from(["bartlett", "parzen", "qs"]), b=st.floats(0.01, 1))
    | st.builds(hk.Series, st.integers(3, 20))
    | st.builds(hk.NeweyWest, st.none() | st.integers(0, 30), prewhiten=st.booleans()),
)
def test_variances_are_positive_semi_definite(data, method):
    variance = hk.long_run_variance(np.column_stack(data), method).to_numpy()
    assert_allclose(variance, variance.T, atol=1e-12)
    assert np.linalg.eigvalsh(variance)[0] > -1e-12


KERNELS = {
    "bartlett": lambda x: np.maximum(1 - x, 0),
    "parzen": lambda x: np.where(x < 0.5, 1 - 6 * x**2 + 6 * x**3, 2 * np.maximum(1 - x, 0) ** 3),
    "qs": lambda x: np.where(
        x == 0,
        1,
        3 * (np.sinc(1.2 * x) - np.cos(1.2 * np.pi * x)) / (1.2 * np.pi * x + (x == 0)) ** 2,
    ),
}


@settings(few, max_examples=40)
@given(data=regressions(), kernel=st.sampled_from(list(KERNELS)), M=st.floats(0.5, 40))
def test_kernel_sums_equal_the_dense_formula(data, kernel, M):
    y, X = data
    t, design = np.arange(len(y)), np.column_stack([np.ones(len(y)), X])
    influence = np.linalg.pinv(design) * (y - design @ np.linalg.pinv(design) @ y)
    dense = influence @ KERNELS[kernel](np.abs(t - t[:, None]) / M) @ influence.T
    fit = hk.ols(y, X, method=hk.Kernel(kernel, bandwidth=M, reference="chi2"))
    assert_allclose(fit.cov(), dense, rtol=1e-8, atol=1e-13)


@settings(few, max_examples=20)
@given(data=regressions(), K=st.integers(2, 20))
def test_cosine_projections_equal_the_dense_formula(data, K):
    X, T = data[1], len(data[1])
    basis = np.sqrt(2 / T) * np.cos(np.pi * np.outer(np.arange(1, K + 1), np.arange(T) + 0.5) / T)
    dense = (basis @ X).T @ (basis @ X) / K
    assert_allclose(hk.long_run_variance(X, hk.Series(K=K)), dense, atol=1e-11)


def glued(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=7).map("".join)


CELLS = st.one_of(
    st.floats(),
    st.integers(),
    st.dates(),
    st.text(max_size=3),
    st.sampled_from([None, True, pd.NA, pd.NaT, 1j, [1], b"1", "1,5", "2020Q1", "1/2/2020"]),
    glued("2020", "1", "13", "Q", "-", "/", " ", "Jan", ":", ".", "W"),
)
COLUMNS = [
    *(np.arange(10), np.arange(10)[::-1] ** 2, np.sin(np.arange(10)), np.cos(np.arange(10) ** 2)),
    *(np.arange(10) % 3 == 0, list("ab") * 5, np.arange(10).astype(str)),
    *(pd.date_range("2020", periods=10), pd.period_range("2020", periods=10, freq="Q")),
    pd.date_range("2020", periods=10, freq="MS").strftime("%d/%m/%Y"),
]


@st.composite
def frames(draw):
    """Sound columns of several types, with a few cells spoilt."""
    columns = {name: list(draw(st.sampled_from(COLUMNS))) for name in "yxt"}
    for name, row, cell in draw(
        st.lists(st.tuples(st.sampled_from("yxt"), st.integers(0, 9), CELLS), max_size=2)
    ):
        columns[name][row] = cell
    frame = pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})
    with suppress(OverflowError):
        frame = frame.infer_objects()
    return frame.set_index("t", drop=False) if draw(st.booleans()) else frame


@many
@given(
    frame=frames(),
    call=st.sampled_from(
        [
            lambda d, **options: hk.ols("y ~ x", d, **options),
            lambda d, **options: hk.ols("y ~ lag(x) + C(x)", d, **options),
            lambda d, **options: hk.ols(d.y.iloc[1:], d[["x", "t"]], **options),
            lambda d, **options: hk.iv("y ~ [x ~ lag(x)]", d, **options),
            lambda d, **options: hk.trend(d[["y", "t"]], **options),
            lambda d, **options: hk.compare_forecasts(d[["y", "t"]], d.x, **options),
        ]
    ),
    time=st.sampled_from([None, "t"]),
    missing=st.sampled_from(["raise", "drop", "zero"]),
)
def test_a_bad_frame_raises_nothing_but_input_error(frame, call, time, missing):
    with suppress(hk.InputError):
        fit = call(frame, time=time, missing=missing, method=hk.NeweyWest(lags=1))
        assert np.isfinite(fit.se).all()


@pytest.fixture(scope="module")
def data():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=["y", "x1", "x2"])


@many
@given(text=st.text(max_size=8) | glued("x1", "x2", "0", "2", "1e308", *"=+-*/^(),`. <"))
def test_a_bad_hypothesis_raises_nothing_but_input_error(data, text):
    fit = hk.ols(data.y, data[["x1", "x2"]], method=hk.NeweyWest(lags=1))
    with suppress(hk.InputError):
        assert 0 <= fit.test(text).pvalue <= 1


@many
@given(
    left=st.sampled_from(["y ~ ", "y ~ x1 + ", "y ~ [x1 ~ ", ""]),
    text=glued("x1", "x2", "y", "0", "1", "2", "C(", "I(", "lag(", "np", *"~+-*/:^()[]{}|`'. "),
)
def test_a_bad_formula_raises_nothing_but_input_error(data, left, text):
    for model in hk.ols, hk.iv:
        with suppress(hk.InputError):
            model(left + text, data, method=hk.NeweyWest(lags=1))
