"""Whatever harkit has to say reaches every result, and a method needs no help from outside."""

import pickle
import warnings
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import harkit as hk
from harkit.arrays import gram
from harkit.default.period_sums import PeriodSums
from harkit.laws.standard import ChiSquare
from harkit.methods.method import Method, frozen_options
from harkit.methods.wald import Wald
from harkit.notes import ROWS, Kind, Note

NOISE = pd.DataFrame(np.random.default_rng(0).standard_normal((80, 3)), columns=list("yxz"))
MOMENTS = {"params": [0.0], "scores": NOISE["y"] + 1, "jacobian": [[1.0]]}


def flat(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("make", "words", "warns"),
    [
        (lambda: hk.iv("y ~ [x ~ z]", NOISE), "may be weak", False),
        (lambda: hk.mean(NOISE["y"][:20]), "20 periods are too few", False),
        (lambda: hk.mean(NOISE["y"], time=np.r_[:40, 45:85]), "calendar has a hole", True),
        (lambda: hk.from_scores(**MOMENTS), "do not sum to zero", True),
        (lambda: hk.ols(NOISE["y"], np.arange(80), method=hk.Series()), "only ever rises", True),
    ],
)
def test_a_caution_reaches_the_summary_the_table_the_test_and_the_comparison(make, words, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = make()
    assert [words in str(warning.message) for warning in caught] == [True] * warns
    assert all(type(note) is str for note in fit.summary().notes)
    for result in fit.summary(), hk.table(fit), pickle.loads(pickle.dumps(fit.test())):
        assert flat(result).count(words) == 1
    assert words in fit.compare()["note"].iloc[0]


def test_too_many_restrictions_are_a_warning_and_are_printed_with_the_test():
    fit = hk.local_projections("y ~ x", NOISE.assign(x=NOISE.index % 20 == 5), horizons=4)
    with pytest.warns(hk.HarkitWarning, match="too few for a Wald test") as caught:
        assert "too few for a Wald test" in flat(fit.test())
    assert caught[0].filename == __file__


def test_the_notes_of_one_fit_do_not_reach_another():
    def moments(theta, y):
        hk.mean(y, time=np.r_[:40, 45:85], missing="drop")
        return y - theta[0]

    assert hk.gmm(moments, [0.0], NOISE["y"].to_numpy()).summary().notes == ()


@pytest.mark.parametrize(
    ("text", "rows", "expected"),
    [
        ("The errors{rows} drift.", (), "Caution: the errors drift."),
        ("The errors{rows} drift.", ("{a}", "b"), "Caution: the errors for {a}, b drift."),
        ("MuellerS is blind.", (), "Caution: MuellerS is blind."),
        ("'X' trends.", ("a",), "Caution: in a: 'X' trends."),
    ],
)
def test_the_wording_of_a_caution(text, rows, expected):
    assert str(Note("code", text.replace("{rows}", ROWS), Kind.CAUTION, rows)) == expected


def test_a_table_computes_no_row_that_it_hides(monkeypatch):
    asked, each = [], PeriodSums.each
    monkeypatch.setattr(PeriodSums, "each", lambda self, R: asked.append(len(R)) or each(self, R))
    rows = NOISE.assign(i=NOISE.index % 2, t=NOISE.index // 2, g=NOISE.index % 7)
    fit = hk.panel("y ~ x + C(g)", rows, entity="i", time="t")
    shown = hk.table([fit, hk.mean(NOISE["z"])], params=["x"]).to_frame().loc["x", "(1)"]
    assert asked == [1]
    assert_allclose(shown, fit.summary().table.loc["x", shown.index])


@frozen_options
class White(Method):
    """A whole new method: White's variance."""

    def infer(self, estimate, R):
        return Wald(gram(estimate.influence(R)), partial(ChiSquare, R.shape[-2]))

    def describe(self, settings):
        return "White's variance."


def test_a_new_method_works_everywhere_with_no_other_edit():
    fits = {"a": hk.iv("y ~ [x ~ z + lag(z)]", NOISE, "two-step"), "b": hk.mean(NOISE["y"])}
    ours, known = (hk.combine(fits, method) for method in (White(), hk.NeweyWest(0)))
    assert_allclose(ours.summary().table.iloc[:, :7], known.summary().table.iloc[:, :7])
    assert_allclose(ours.conf_int(simultaneous=True), known.conf_int(simultaneous=True))
    assert_allclose(ours.compare("a.x = b.y")["pvalue"].iloc[0], known.test("a.x = b.y").pvalue)
    for ax in ours.plot(), ours.plot_sensitivity("a.x"), ours.plot_persistence("b.y"):
        assert ax.has_data()
        plt.close(ax.figure)
