"""Two cautions about a regressor and the errors together: where they fire, and where not."""

import numpy as np
import pandas as pd
import pytest

import harkit as hk
from harkit.stacked import arma

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

DRIFT, FEEDBACK = "as if the slope drifted", "its shocks move with the errors"
T, SAMPLES = 200, 60


def drifting(rng):
    x, w, u = arma(rng, (3, T))
    return {"y": arma(rng, T, 0.95) * x + u, "x": x, "w": w}


def predictive(rng, rho=0.99, correlation=-0.95):
    x = arma(rng, T + 1, rho)
    shocks = (x[1:] - rho * x[:-1]) / np.sqrt(1 - rho**2)
    y = correlation * shocks + np.sqrt(1 - correlation**2) * arma(rng, T)
    return {"y": y, "x": x[:-1], "w": arma(rng, T)}


def own_lag(rng):
    y = arma(rng, T + 1, 0.99)
    return {"y": y[1:], "x": y[:-1], "w": arma(rng, T)}


def unrelated(rng, rho):
    return dict(zip("yxw", arma(rng, (3, T), rho), strict=True))


def uneven(rng):
    data = unrelated(rng, 0.5)
    return data | {"y": data["y"] * np.abs(data["x"])}


def smooth(rng):
    return {"y": arma(rng, T, 0.9), "x": np.sin(np.arange(T) / 9), "w": np.arange(T)}


def words(result):
    return " ".join(str(result).split())


def share(draw, caution):
    fits = (hk.ols("y ~ x + w", draw(np.random.default_rng(seed))) for seed in range(SAMPLES))
    return np.mean([caution in words(fit.test("x")) for fit in fits])


@pytest.mark.parametrize(
    ("draw", "caution"), [(drifting, DRIFT), (predictive, FEEDBACK), (own_lag, FEEDBACK)]
)
def test_each_fires_in_three_quarters_of_its_samples_and_names_its_row(draw, caution):
    assert share(draw, caution) >= 0.75
    data = pd.DataFrame(draw(np.random.default_rng(0)))
    for formula in "y ~ x + w", "y ~ x - 1":
        for units in 1, 1e-60:
            fit = hk.ols(formula, data * units, method=hk.NeweyWest())
            for shown in fit.summary(), fit.test(), hk.table({"a": fit}), fit.breakdown("x"):
                (said,) = (note for note in words(shown).split("Caution") if caution in note)
                assert " for x are" in said or " for x is" in said


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: unrelated(rng, 0),
        lambda rng: unrelated(rng, 0.95),
        lambda rng: predictive(rng, rho=0.5),
        lambda rng: predictive(rng, correlation=0),
        uneven,
        smooth,
    ],
)
def test_neither_fires_where_the_test_is_sound(draw):
    assert share(draw, DRIFT) + share(draw, FEEDBACK) <= 0.05


def test_a_lagged_outcome_near_a_unit_root_in_real_data():
    macro = hk.datasets.us_macro()
    assert FEEDBACK in words(hk.ols("unemp ~ lag(unemp)", macro).summary())
    fit = hk.ols("tbilrate ~ lag(tbilrate) + lag(tbilrate, 2)", macro)
    assert FEEDBACK not in words(fit.test("lag(tbilrate)"))  # given the other lag, it moves quickly
    assert FEEDBACK in words(fit.test("lag(tbilrate) + lag(tbilrate, 2) = 1"))
