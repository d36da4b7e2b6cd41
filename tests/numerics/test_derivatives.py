"""The numerical Jacobian against derivatives worked by hand."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harkit.derivatives import jacobian
from harkit.exceptions import InputError


@pytest.mark.parametrize("unit", [1e-12, 1e-6, 1, 1e6, 1e12])
@pytest.mark.parametrize("x", [0, 1e-17, 1e-7, 0.3, -2, 30])
def test_any_units_and_any_point(unit, x):
    def f(b):
        u = b[0] / unit
        return [np.exp(u), np.arctan(u) + 1, u**3 + u - 5, np.sin(u)]

    exact = np.array([np.exp(x), 1 / (1 + x**2), 3 * x**2 + 1, np.cos(x)]) / unit
    assert_allclose(jacobian(f, [x * unit])[:, 0], exact, rtol=1e-9)


def test_parameters_of_different_sizes():
    a, b, c = 2e9, 3e-9, 0.999
    found = jacobian(lambda p: [p[0] * p[1], p[1] / (1 - p[2]), p[0] + p[1]], [a, b, c])
    assert_allclose(found, [[b, a, 0], [0, 1 / (1 - c), b / (1 - c) ** 2], [1, 1, 0]], rtol=1e-9)


def test_moments_that_cancel_at_a_parameter_that_is_zero_but_for_rounding():
    x = np.random.default_rng(0).normal(size=200)
    x -= x.mean()
    assert_allclose(jacobian(lambda b: np.mean(x - b[0]), [x.mean()]), [[-1]], rtol=1e-9)


@pytest.mark.parametrize("log", [np.log, math.log])
def test_near_the_edge_of_the_domain(log):
    assert_allclose(jacobian(lambda b: log(1 - b[0]), [1 - 2**-14]), [[-(2**14)]], rtol=1e-8)


@pytest.mark.parametrize(
    "f", [lambda b: max(b[0], 0), lambda b: (b[0] + 1) ** 2, lambda b: np.cos(b[0] + 1)]
)
def test_a_zero_slope_is_not_replaced_by_a_distant_one(f):
    assert abs(jacobian(f, [-1.0])[0, 0]) < 1e-12


def test_a_smooth_function_costs_few_evaluations():
    calls = []
    jacobian(lambda b: calls.append(b) or [b[0] * np.exp(b[1]), b[0] ** 2], [2.0, 0.5])
    assert len(calls) < 25


def test_no_derivative():
    with pytest.raises(InputError, match="no finite derivative"):
        jacobian(np.sqrt, [0.0])
