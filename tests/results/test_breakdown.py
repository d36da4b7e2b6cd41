"""The breakdown against its definition: a scan of the bounded tests."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import harkit as hk

MACRO = hk.datasets.us_macro()
FIT = hk.ols("tbilrate ~ infl", MACRO)


def shifted(seed, T=45, by=0.7):
    return hk.stacked.arma(np.random.default_rng(seed), T, 0.5) + by


def check(fit, hypothesis=None, alpha=0.05, alternative="two-sided", K=None, points=60):
    def rejects(rho):
        return fit.using(hk.Bounded(rho, K)).test(hypothesis, alternative).rejects(alpha)

    result = fit.breakdown(hypothesis, alpha, alternative)
    if np.isnan(result.rho):
        assert np.isnan(result.half_life)
        assert not rejects(0)
    else:
        assert all(map(rejects, [*(1 - np.geomspace(1, 1 - result.rho, points)[:-1]), result.rho]))
        assert not rejects(1 - (1 - result.rho) * (1 - 3e-6))
        assert_allclose(result.rho**result.half_life, 0.5)
    return result


@pytest.mark.parametrize("seed", range(12))
def test_every_test_up_to_it_rejects_and_the_next_does_not(seed):
    check(hk.mean(shifted(seed)))
    check(hk.ols(shifted(seed) + shifted(seed + 50) / 2, shifted(seed + 50)), None, 0.1, "greater")


def test_it_stops_at_the_first_failure_though_later_tests_reject_again():
    time = (np.arange(60) + 0.5) / 60
    y = 1 + np.cos(np.pi * 8 * time) * 2.5 + shifted(0, 60, 0) / 20  # hidden once K is below 8
    fit = hk.mean(y)
    assert fit.using(hk.Bounded(0.9)).test().rejects()
    assert check(fit).rho < 0.5


def test_a_given_K_is_kept_and_no_other_setting_matters():
    assert check(FIT.using(hk.Bounded(0.5, K=12)), "infl", K=12).rho != FIT.breakdown("infl").rho
    for method in hk.NeweyWest(), hk.AR1(gls=True), hk.Bounded(0.3):
        assert FIT.using(method).breakdown("infl").rho == FIT.breakdown("infl").rho


@pytest.mark.parametrize(
    ("make", "hypothesis"),
    [
        (lambda: hk.trend(np.log(MACRO["cpi"][:60]) + shifted(0, 60) / 20), None),
        (lambda: hk.mean(np.column_stack([shifted(0, 30), shifted(1, 30)])), None),
        (lambda: hk.iv("tbilrate ~ [infl ~ lag(infl) + lag(infl, 2)]", MACRO, "two-step"), "infl"),
        (lambda: hk.local_projections("tbilrate ~ infl", MACRO[:70], horizons=4), "h1 + h4"),
        (
            lambda: hk.combine({T: hk.mean(shifted(T, T), time=range(T)) for T in (30, 90)}),
            ([1, 1], 0),
        ),
        (lambda: hk.ols("tbilrate ~ infl", MACRO[:70]), lambda b: np.exp(b["infl"]) - 1),
    ],
)
def test_so_it_is_for_other_models(make, hypothesis):
    assert check(make(), hypothesis, points=25).rho > 0


def test_it_prints_as_a_sentence_that_is_rounded_down():
    result = hk.mean(MACRO["realint"]).breakdown()
    sentence = str(pickle.loads(pickle.dumps(result))).splitlines()[0]
    assert sentence.startswith("The hypothesis realint = 0 is rejected at 5% unless shocks have a ")
    assert f"half-life above {np.floor(10 * result.half_life) / 10:g} quarters" in sentence
    assert "is not rejected at 1%, even if" in str(FIT.breakdown("infl = 0.5", 0.01))


def test_it_keeps_the_cautions_of_the_model():
    noise = pd.DataFrame(np.random.default_rng(0).standard_normal((40, 3)), columns=list("yxz"))
    assert "may be weak" in str(hk.iv("y ~ [x ~ z]", noise).breakdown())


def test_an_overwhelming_effect_gets_the_last_root_that_can_be_computed():
    result = hk.mean(shifted(0, by=1e7)).breakdown()
    assert 1 - 1e-7 < result.rho < 1
    assert hk.mean(shifted(0, by=1e7), method=hk.Bounded(result.rho)).test().rejects()


@pytest.mark.parametrize("options", [{"alpha": 5}, {"alternative": "up"}, {"hypothesis": "z = 0"}])
def test_bad_options_are_refused(options):
    with pytest.raises(hk.InputError):
        FIT.breakdown(**options)


def test_the_sensitivity_plot_marks_it_among_the_half_lives():
    fit = hk.mean(MACRO["realint"], method=hk.Bounded(0.9))
    ax, life = fit.plot_sensitivity("realint", level=0.9), fit.breakdown(alpha=0.1).half_life
    (mark,) = (line for line in ax.lines if line.get_label().startswith("breakdown"))
    assert_allclose(mark.get_xdata(), life)
    assert ax.get_xlabel() == "Longest half-life allowed, in quarters"
    lives, ends = ax.collections[0].get_paths()[0].vertices.T
    assert (ends[lives < life] > 0).all()
    assert (ends[lives > life] < 0).any()
    plt.close(ax.figure)
