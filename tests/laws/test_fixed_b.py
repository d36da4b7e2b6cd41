"""The computed fixed-b law against published values, closed forms and brute force."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import harkit as hk
from harkit.laws.fixed_b import FixedB
from harkit.laws.quadratic import ratio_tail
from harkit.laws.spectrum import spectrum
from harkit.variance.kernels import KERNELS

BARTLETT = KERNELS["bartlett"]


def dense_eigenvalues(kernel, b, degree=0, n=600):
    r = (np.arange(n) + 0.5) / n
    X = np.vander(r, degree + 1)
    M = np.eye(n) - X @ np.linalg.pinv(X)
    return np.linalg.eigvalsh(M @ KERNELS[kernel]((r[:, None] - r) / b) @ M / n)[::-1]


def imhof(values, W):
    weights = np.append(1, -W * values)

    def integrand(u):
        decay = np.exp(-np.log1p((weights * u) ** 2).sum() / 4)
        return np.sin(np.arctan(weights * u).sum() / 2) * decay / u

    return 0.5 + integrate.quad(integrand, 0, np.inf, limit=500)[0] / np.pi


def test_vogelsang_table_1():
    ours = [np.sqrt(FixedB(1, BARTLETT, 1.0).isf(alpha)) for alpha in (0.2, 0.1, 0.05, 0.02)]
    assert_allclose(ours, [2.740, 3.764, 4.771, 6.090], atol=1e-3)


def test_bartlett_eigenvalues_have_their_closed_form():
    assert_allclose(spectrum(BARTLETT, 1.0).values[:50], 2 / (np.pi * np.arange(1, 51)) ** 2)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "qs"])
@pytest.mark.parametrize(("b", "detrended"), [(0.05, False), (0.37, True), (1.0, False)])
def test_one_restriction_equals_imhof_on_a_dense_matrix(kernel, b, detrended):
    values, law = dense_eigenvalues(kernel, b, detrended), FixedB(1, KERNELS[kernel], b, detrended)
    for W in (0.5, 4.0, 15.0):
        assert_allclose(law.sf(W), imhof(values, W), atol=3e-5)


@pytest.mark.parametrize("df", [1, 5, 300])
def test_far_tails_keep_their_relative_accuracy(df):
    W = np.array([1e-6, 1, 50, 400])
    ours = ratio_tail(W[:, None] / df, np.array([df]))
    assert_allclose(ours, stats.f.sf(W, 1, df), rtol=1e-5)


def test_joint_law_equals_brute_force():
    values = dense_eigenvalues("parzen", 0.3, n=200)[:40]
    rng = np.random.default_rng(0)
    waves = np.sqrt(values)[:, None] * rng.standard_normal((50_000, 40, 3))
    d = rng.standard_normal((50_000, 3, 1))
    W = d.swapaxes(1, 2) @ np.linalg.solve(waves.swapaxes(1, 2) @ waves, d)
    law = FixedB(3, KERNELS["parzen"], 0.3)
    assert_allclose([np.mean(law.isf(a) < W) for a in (0.5, 0.05)], [0.5, 0.05], atol=0.006)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "qs"])
def test_the_law_falls_steadily_to_chi_square(kernel):
    bs = np.geomspace(1e-6, 0.02, 12)
    excess = np.array([FixedB(1, KERNELS[kernel], b).isf(0.05) for b in bs]) - stats.chi2.isf(
        0.05, 1
    )
    shape, x = KERNELS[kernel], stats.chi2.isf(0.05, 1)
    first_order = x * (shape.c1 + shape.c2 * (x + 1) / 2) * bs  # Sun (2011)
    assert_allclose(excess, first_order, rtol=0.06)
    assert_allclose(FixedB(2, shape, 1e-6).sf(5.0), stats.chi2.sf(5, 2), atol=1e-5)


@pytest.mark.parametrize("p", [1, 2])
def test_a_stack_agrees_with_single_laws(p):
    b, W = np.array([1e-5, 0.003, 0.051]), np.array([1.0, 4.0, 9.0])
    single = [FixedB(p, BARTLETT, one) for one in b]
    stack = FixedB(p, BARTLETT, b)
    assert_allclose(stack.sf(W), [law.sf(w) for law, w in zip(single, W, strict=True)], atol=3e-4)
    assert_allclose(stack.isf(0.05), [law.isf(0.05) for law in single], rtol=2e-3)


def test_laws_that_do_not_exist_are_refused():
    data = np.random.default_rng(0).standard_normal((200, 12))
    with pytest.raises(hk.InputError, match="numerically singular"):
        FixedB(12, KERNELS["qs"], 1.0).sf(3.0)
    with pytest.raises(hk.InputError, match="singular"):
        hk.mean(data, method=hk.Kernel("qs", b=1)).test()
    with pytest.raises(hk.InputError, match="no fixed-b law"):
        hk.mean(data, method=hk.Kernel("truncated", 2)).test()
    with pytest.raises(hk.InputError, match="no detrending"):
        hk.trend(data, method=hk.Kernel(reference="F*")).test()
    with pytest.raises(hk.InputError, match="not orthogonal to a trend"):
        hk.trend(data, method=hk.Series(basis="fourier")).test()
