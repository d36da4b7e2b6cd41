"""The bounded test against scpc-python, which does the like for spatial data, at T = 200."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scpc import scpc

import harkit as hk
from benchmarks.measure import first_seconds, regression

T = 200
_y, _X = regression(T, k=2)
DATA = pd.DataFrame({"y": _y + _X[:, 1], "x": _X[:, 1], "t": np.arange(float(T))})


class BoundedRace(NamedTuple):
    rho: float
    terms: tuple[int, int]  # harkit's, and the peer's
    critical: tuple[float, float]  # for a mean
    intervals: float  # seconds
    breakdown: float
    peer: float


def bounded_races() -> Iterator[BoundedRace]:
    for rho in 0.7, 0.9, 0.95:
        ours, theirs = hk.mean(DATA["y"], method=hk.Bounded(rho)).test(), _peer(rho)
        times = map(first_seconds, [partial(_intervals, rho), _breakdown, partial(_peer, rho)])
        terms, critical = (ours.settings["K"], theirs.q), (ours.critical_value(), theirs.cv)
        yield BoundedRace(rho, terms, critical, *times)


def _intervals(rho: float) -> object:
    return hk.ols("y ~ x", DATA, method=hk.Bounded(rho)).conf_int()


def _breakdown() -> object:
    return hk.ols("y ~ x", DATA).breakdown("x")


def _peer(rho: float):
    """Its bound is the average correlation between two dates."""
    lags = np.arange(1, T)
    average = np.average(rho**lags, weights=T - lags)
    fit = smf.ols("y ~ x", DATA).fit()
    return scpc(fit, DATA, coords_euclidean=["t"], avc=average, uncond=True)
