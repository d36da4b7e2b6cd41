"""The shipped data against check values computed with statsmodels."""

from importlib.resources import files

import pytest
from statsmodels.datasets import macrodata

from harkit import datasets


def test_us_macro_is_the_statsmodels_table_without_its_placeholders():
    macro, source = datasets.us_macro(), macrodata.load_pandas().data
    assert (str(macro.index[0]), str(macro.index[-1])) == ("1959Q1", "2009Q3")
    assert (macro.index.year == macro.year).all()
    assert macro.iloc[0].isna().loc[lambda absent: absent].index.tolist() == ["infl", "realint"]
    assert macro.iloc[1:].to_numpy() == pytest.approx(source.iloc[1:].to_numpy())


def test_boe_forecasts():
    forecasts = datasets.boe_forecasts()
    assert len(forecasts) == 1476
    assert (forecasts.origin + forecasts.horizon == forecasts.target).all()
    d = forecasts.query("variable == 'inflation' and horizon == 4")
    differential = (d.outturn - d.mpr) ** 2 - (d.outturn - d.ar) ** 2
    assert differential.mean() == pytest.approx(-1.57218, abs=1e-5)


def test_the_licence_ships_with_the_data():
    assert "Bank of England" in (files(datasets) / "LICENSE-boe-forecasts.txt").read_text("utf-8")
