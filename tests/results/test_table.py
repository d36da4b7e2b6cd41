"""Several fits side by side."""

import re

import numpy as np
import pytest
import statsmodels.formula.api as smf

import harkit as hk

MACRO = hk.datasets.us_macro().dropna()
FORMULAS = ["tbilrate ~ infl", "tbilrate ~ infl + unemp"]
FITS = [hk.ols(formula, MACRO, method=hk.NeweyWest(lags=4)) for formula in FORMULAS]
PEER = smf.ols(FORMULAS[1], MACRO).fit(cov_type="HAC", cov_kwds={"maxlags": 4})


def test_the_numbers_are_those_of_statsmodels():
    frame = hk.table(FITS, level=0.9).to_frame()
    expected = [PEER.params, PEER.bse, PEER.pvalues, *PEER.conf_int(0.1).T.to_numpy()]
    np.testing.assert_allclose(frame["(2)"], np.transpose(expected).ravel(), atol=1e-10)
    assert frame.loc["unemp", "(1)"].isna().all()


@pytest.mark.parametrize("form", [str, lambda t: t.to_html(), lambda t: t.to_latex()])
def test_every_form_has_the_interval_and_no_stars(form):
    lower, upper = PEER.conf_int().loc["infl"]
    text = form(hk.table(FITS))
    assert f"{lower:.3f}, {upper:.3f}" in text
    assert f"{PEER.rsquared:.3f}" in text
    assert "NeweyWest(lags=4)" in text
    assert "*" not in text


FORMS = {
    "text": lambda table: " ".join(str(table).split()),
    "html": lambda table: table.to_html(),
    "latex": lambda table: table.to_latex(),
    "frame": lambda table: " ".join(map(": ".join, table.to_frame().attrs["methods"].items())),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("notes", [True, False])
def test_every_form_gives_each_fits_method_and_smoothing(form, notes):
    T = len(MACRO)
    smoothing = {
        hk.Series(): f"K = {int(0.4 * T ** (2 / 3))} ",  # Lazarus et al.'s (2018) two rules
        hk.Kernel(): f"M = {np.ceil(1.3 * np.sqrt(T)):.0f} ",
        hk.NeweyWest(lags=4): "M = 5)",
        hk.Bounded(0.9, K=7): "K = 7.",
        hk.Calibrated(): f"K = {FITS[0].using(hk.Calibrated()).test().settings['K']}.",
    }
    table = hk.table([FITS[0].using(method) for method in smoothing], notes=notes)
    _, *columns = re.split(r"\(\d\): ", form(table))
    for said, (method, amount) in zip(columns, smoothing.items(), strict=True):
        assert f"Method: {method!r}." in said
        assert amount in said


def test_rows_are_chosen_labelled_and_escaped():
    table = hk.table(
        {"A & B": FITS[1]}, show=["se", "pvalue"], params={"unemp": "u < 5%"}, digits=2
    )
    assert f"({PEER.bse['unemp']:.2f})" in str(table)
    assert f"p = {PEER.pvalues['unemp']:.3f}" in str(table)
    assert "Intercept" not in str(table)
    assert "u &lt; 5%" in table.to_html()
    assert r"A \& B" in table.to_latex()


def test_a_caution_stays_with_its_column():
    short = hk.ols(FORMULAS[0], MACRO[:20])
    notes = hk.table({"long": FITS[0], "short": short}).notes
    assert [note.partition(":")[0] for note in notes if "too few" in note] == ["short"]


def test_what_all_columns_share_is_said_first():
    other = hk.ols("unemp ~ infl", MACRO, method=FITS[0].method)
    shared, first, second = hk.table([FITS[0], other]).notes
    assert shared.startswith("Method: NeweyWest(lags=4). Newey–West with 4 lags")
    assert first.startswith("(1): OLS regression of tbilrate")
    assert second.startswith("(2): OLS regression of unemp")


@pytest.mark.parametrize(
    ("fits", "options", "message"),
    [
        ([], {}, "holds none"),
        ([PEER], {}, "from_statsmodels"),
        (FITS, {"show": "stars"}, "Choose from"),
        (FITS, {"params": ["inf"]}, "Did you mean 'infl'"),
        (FITS, {"level": 95}, "level"),
    ],
)
def test_bad_input_is_refused(fits, options, message):
    with pytest.raises(hk.InputError, match=message):
        hk.table(fits, **options)
