"""A panel's labels: where they come from, and entities or periods that are split by accident."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import harkit as hk

pytestmark = pytest.mark.filterwarnings("error::harkit.HarkitWarning")

N, T = 12, 20
DATA = pd.DataFrame(np.random.default_rng(0).normal(size=(N * T, 2)), columns=["y", "x"])
NUMBER, DATA["year"] = np.repeat(range(N), T), np.tile(range(2000, 2000 + T), N)
DATA["firm"] = [f"Firm {chr(65 + i)}" for i in NUMBER]
KEYS = {"entity": "firm", "time": "year"}
MODELS = {
    "panel": hk.panel,
    "fama-macbeth": hk.fama_macbeth,
    "projection": lambda *args, **options: hk.local_projections(*args, horizons=1, **options),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def same(found, expected):
    assert_allclose([found.params, found.se], [expected.params, expected.se])


@every_model
def test_entity_and_time_come_from_an_index_with_two_levels(model):
    expected = model("y ~ lag(x)", DATA, **KEYS)
    dates = pd.to_datetime(DATA.year.astype(str)).rename("end")
    for levels in [
        [DATA.firm, DATA.year],
        [NUMBER, DATA.year.to_numpy()],
        [dates, NUMBER],
        [DATA.firm, (DATA.year - 2000).rename("wave")],
    ]:
        same(model("y ~ lag(x)", DATA[["y", "x"]].set_index(levels)[::-1]), expected)
    indexed = DATA.set_index(["year", "firm"])
    same(model("y ~ lag(x)", indexed, entity="firm"), expected)


def test_an_index_that_does_not_show_which_level_is_time():
    indexed = DATA.set_index([pd.Index(NUMBER, name="a"), (DATA.year - 2000).rename("b")])
    for data in indexed, DATA:
        with pytest.raises(hk.InputError, match="needs `entity` and `time`"):
            hk.panel("y ~ x", data)
    same(hk.panel("y ~ x", indexed, time="b"), hk.panel("y ~ x", DATA, **KEYS))


@pytest.mark.parametrize("order", [["year", "part"], ["part", "year"]])
@pytest.mark.parametrize("parts", [["I", "II"], range(1, 5), range(1, 13)])
def test_years_and_seasons_are_not_a_panel(order, parts):
    years = range(1900, 1900 + N * T // len(parts))
    levels = pd.MultiIndex.from_product([years, parts], names=["year", "part"])
    data = DATA[["y", "x"]].set_axis(levels.reorder_levels(order))
    with pytest.warns(hk.HarkitWarning, match="one series"):
        fit = hk.local_projections("y ~ x", data, horizons=[1])
    assert_allclose(fit.params, np.polyfit(DATA.x[:-1], DATA.y[1:], 1)[0])


def test_four_entities_are_a_panel_unless_they_could_be_quarters():
    project, four = MODELS["projection"], DATA[NUMBER < 4]
    expected = project("y ~ x", four, **KEYS)
    same(project("y ~ x", four.set_index(["firm", "year"])), expected)
    by_year = four.sort_values(["year", "firm"]).set_index(["firm", "year"])
    with pytest.warns(hk.HarkitWarning, match="one series.*entity="):
        project("y ~ x", by_year)
    same(project("y ~ x", by_year, entity="firm"), expected)
    same(project("y ~ x", by_year, time="year"), expected)


def test_a_series_with_its_own_times_is_not_a_panel_whatever_its_index():
    quarters = pd.period_range("1960Q1", periods=N * T, freq="Q")
    data = DATA[["y", "x"]].assign(when=quarters).set_index([quarters.quarter, quarters.year])
    fit = hk.local_projections("y ~ x", data, horizons=[1], time="when")
    assert_allclose(fit.params, np.polyfit(DATA.x[:-1], DATA.y[1:], 1)[0])


def year_ends(months):
    starts = pd.to_datetime({"year": DATA.year, "month": months, "day": 1})
    return starts + pd.offsets.MonthEnd()


MIXED = year_ends(np.where(NUMBER % 2, 6, 12))
CHANGED = year_ends(np.where((NUMBER == 0) & (DATA.year > 2015), 6, 12))
CHANGED[16:T] -= pd.DateOffset(years=1)  # two reports in 2015
SPELLINGS = {
    "dates": lambda dates: dates,
    "codes": lambda dates: 100 * dates.dt.year + dates.dt.month,
    "months": lambda dates: dates.dt.to_period("M"),
    "quarters": lambda dates: dates.dt.to_period("Q"),
    "text": lambda dates: dates.dt.strftime("%b %Y"),
    "months from 1960": lambda dates: 12 * (dates.dt.year - 1960) + dates.dt.month,
}


@pytest.mark.parametrize("spell", SPELLINGS.values(), ids=SPELLINGS)
@pytest.mark.parametrize("ends", [MIXED, CHANGED], ids=["mixed", "changed"])
@pytest.mark.filterwarnings("ignore:.*a single period")
def test_firms_with_different_year_ends(spell, ends):
    for model in hk.panel, MODELS["fama-macbeth"]:
        with pytest.warns(hk.HarkitWarning, match="each time counts as a period of its own"):
            fit = model("y ~ x", DATA, entity="firm", time=spell(ends), missing="drop")
        assert any("period of its own" in note for note in fit.summary().notes)


@every_model
def test_a_lag_that_split_periods_leave_empty_has_a_cause(model):
    with pytest.warns(hk.HarkitWarning), pytest.raises(hk.InputError, match=r'to_period\("Y"\)'):
        model("y ~ lag(x)", DATA, entity="firm", time=MIXED)
    advised = model("y ~ lag(x)", DATA, entity="firm", time=MIXED.dt.to_period("Y"))
    same(advised, model("y ~ lag(x)", DATA, **KEYS))


@pytest.mark.parametrize("frequency", ["28D", "2QS", "MS", "W", "B"])
def test_absent_rows_are_not_taken_for_different_year_ends(frequency):
    dates = pd.date_range("2001-01-01", periods=T, freq=frequency)[DATA.year - 2000]
    data = DATA.assign(date=dates).sample(frac=0.7, random_state=0)
    same(hk.panel("y ~ x", data, entity="firm", time="date"), hk.panel("y ~ x", data, **KEYS))


@every_model
@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("name", ["Firm\xa0A", "Firm  A", "\ufeffFirm A\u200b"])
def test_names_that_look_the_same_are_one_entity(model, dtype, name):
    messy = DATA.assign(firm=DATA.firm.mask(DATA.index == 7, name).astype(dtype))
    same(model("y ~ lag(x)", messy, **KEYS), model("y ~ lag(x)", DATA, **KEYS))


def test_names_that_nearly_agree_get_a_warning_unless_they_share_a_period():
    with pytest.warns(hk.HarkitWarning, match=r"'FIRM A\.', 'Firm A' count as different"):
        hk.panel("y ~ x", DATA.assign(firm=DATA.firm.mask(DATA.index < 7, "FIRM A.")), **KEYS)
    with pytest.warns(hk.HarkitWarning, match="count as different"):
        hk.panel("y ~ x", DATA.assign(firm=DATA.firm.mask(DATA.index == 7, "Ｆirm Á")), **KEYS)
    apart = DATA.replace({"firm": {"Firm B": "firm a"}})
    same(hk.panel("y ~ x", apart, **KEYS), hk.panel("y ~ x", DATA, **KEYS))
