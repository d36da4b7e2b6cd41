"""Linear trends."""

from dataclasses import replace
from typing import Any

import numpy as np

from harkit.arrays import Array
from harkit.errors import lists_its_options
from harkit.estimate import Estimate
from harkit.inputs import read_series
from harkit.methods.method import Method
from harkit.models.mean import estimate_each
from harkit.results.fit import Fit


@lists_its_options
def trend(y: Any, *, method: Method | None = None, time: Any = None, missing: str = "raise") -> Fit:
    r"""Estimate the slope per period of a linear trend in one series or in several.

    .. math:: y_t = a + \beta t + u_t, \qquad
              \widehat{\operatorname{Var}}\,\hat\beta = 12\, \hat\Omega / T^3

    `Series` and `Kernel` estimate Ω from the detrended series and use laws that allow for the
    detrending, so ``Kernel(b=1)`` is the Vogelsang–Franses test and ``Series(K="testing")`` is
    Sun's (2009). `Calibrated`, and `NeweyWest` with given lags, give what `ols` on a time index
    gives.

    Parameters
    ----------
    y : array_like or DataFrame
        A series, or a column for each. Parameters take the series' names; a lone unnamed one is
        ``trend``.
    method, time, missing
        As in `ols`. The slope is per calendar period even if a gap is closed up. With gaps, the
        laws for detrending are approximate.

    Examples
    --------
    >>> import harkit as hk
    >>> import numpy as np
    >>> levels = np.log(hk.datasets.us_macro()[["realgdp", "realcons"]])
    >>> (400 * hk.trend(levels).params).round(2).to_dict()
    {'realgdp': 3.16, 'realcons': 3.4}
    """
    read = read_series(y, default_name="trend", time=time, missing=missing)
    estimate = estimate_trend(read.values, read.names, read.sample.observed, read.sample.periods)
    title = "Linear trend" if len(read.names) == 1 else f"Linear trends of {len(read.names)} series"
    return Fit(estimate, method, title=f"{title}, per period", sample=read.sample)


def estimate_trend(
    y: Array, names: tuple[str, ...], observed: Array | None = None, periods: Array | None = None
) -> Estimate:
    """The trend slopes of y (..., T, n), whose rows are consecutive unless `periods` is given."""
    T = y.shape[-2]
    ones = np.ones(T) if observed is None else observed.astype(float)
    t = np.arange(T) if periods is None else periods - periods[0]
    X = np.array([ones, ones * (t - ones @ t / ones.sum())]).T
    estimate = estimate_each(y, X, names, observed, "lies exactly on a straight line")
    # The papers divide by T³/12 where OLS has Σ(t − t̄)² = T(T² − 1)/12.
    return replace(estimate, bread=estimate.bread * np.sqrt(1 - 1 / T**2), detrended=True)
