"""Perfect fits, and options that do not exist."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import harkit as hk

x, u = np.random.default_rng(0).standard_normal((2, 100))


def test_a_perfect_fit_in_single_precision_is_refused():
    with pytest.raises(hk.InputError, match="fit is perfect"):
        hk.ols((1 + 2 * x).astype(np.float32), x.astype(np.float32))
    with pytest.raises(hk.InputError, match="straight line"):
        hk.trend(np.linspace(0, 1, 100, dtype=np.float32))


@pytest.mark.parametrize(("level", "noise"), [(1e9, u), (1e7, np.sign(u))])
def test_small_errors_on_a_high_level_are_not_a_perfect_fit(level, noise):
    assert_allclose(hk.ols(level + noise, x).se, hk.ols(noise, x).se, rtol=1e-5)


@pytest.mark.parametrize("model", [hk.ols, hk.mean, hk.trend, hk.iv, hk.gmm, hk.compare_forecasts])
def test_an_unknown_option_is_named_with_the_choices(model):
    with pytest.raises(hk.InputError, match=r"no option 'maxlags'.*'missing'.*NeweyWest"):
        model(u, maxlags=4)
