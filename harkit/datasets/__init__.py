"""Small real data sets for examples. Each call returns a new frame."""

from importlib.resources import files

import numpy as np
import pandas as pd

__all__ = ["boe_forecasts", "us_macro"]


def us_macro() -> pd.DataFrame:
    """US quarterly macroeconomic data, 1959Q1 to 2009Q3.

    Returns
    -------
    pandas.DataFrame
        203 rows with a quarterly ``PeriodIndex``, and these columns:

        - ``year``, ``quarter``
        - ``realgdp``, ``realcons``, ``realinv``, ``realgovt``, ``realdpi``: output, consumption,
          investment, federal spending and disposable income, in billions of chained 2005 dollars
        - ``cpi``, ``m1``: consumer prices and the money stock
        - ``tbilrate``, ``unemp``: the Treasury bill and unemployment rates, in percent
        - ``pop``: population in millions
        - ``infl``: 400 times the change in the log of ``cpi``, missing in the first row
        - ``realint``: ``tbilrate`` minus ``infl``, missing in the first row

    Notes
    -----
    The data are from FRED (Federal Reserve Bank of St. Louis) and the Bureau of Labor Statistics,
    December 2009 vintage, as distributed by statsmodels, which states that they are in the public
    domain.

    Examples
    --------
    >>> import harkit as hk
    >>> macro = hk.datasets.us_macro()
    >>> macro.shape
    (203, 14)
    >>> float(macro.loc["1959Q2", "infl"])
    2.34
    """
    data = _read("us_macro.csv")
    data.loc[0, ["infl", "realint"]] = np.nan  # the source has zeros as placeholders
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q", name="period"))


def boe_forecasts() -> pd.DataFrame:
    """Bank of England forecasts for the UK and their outturns, for targets 2003Q3 to 2025Q3.

    Returns
    -------
    pandas.DataFrame
        1,476 rows, one for each variable, horizon and origin, with these columns:

        - ``variable``: ``"inflation"`` (from 2006Q3) or ``"gdp_growth"``, in percent on a year
          earlier, or ``"unemployment"``, in percent
        - ``horizon``: 0, 1, 2, 3, 4 or 8 quarters. The forecaster's data end one quarter before
          the origin, so horizon h is h + 1 steps ahead.
        - ``origin``, ``target``: the quarters in which and for which the forecast was made
        - ``outturn``: what happened, in the 2025Q4 vintage
        - ``mpr``: the forecast in the Monetary Policy Report
        - ``ar``, ``random_walk``: the Bank's baseline forecasts
        - ``bvar`` (from 2015Q1), ``compass`` (from 2014Q2): the unconditional forecasts of two of
          the Bank's models, missing for unemployment

    Notes
    -----
    The data are from the Bank of England's Forecast Evaluation Report 2026 and the Office for
    National Statistics, by way of the Bank's ``forecast-evaluation`` package (MIT licence, © 2026
    Bank of England; the licence ships beside the file). Growth rates are derived from forecast
    levels joined to the data known at the origin, so they may differ from published rates.

    Examples
    --------
    >>> import harkit as hk
    >>> forecasts = hk.datasets.boe_forecasts()
    >>> year_ahead = forecasts.query("variable == 'inflation' and horizon == 4").set_index("target")
    >>> len(year_ahead)
    73
    """
    data = _read("boe_forecasts.csv")
    for column in "origin", "target":
        data[column] = pd.PeriodIndex(data[column], freq="Q")
    return data


def _read(name: str) -> pd.DataFrame:
    with files(__name__).joinpath(name).open("rb") as file:
        return pd.read_csv(file)
