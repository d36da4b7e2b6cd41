"""The bounded test against scpc-python, which does the like for spatial data."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scpc import scpc

import harkit as hk
from benchmarks.measure import first_seconds, regression


class BoundedRace(NamedTuple):
    T: int
    rho: float
    terms: tuple[int, int]  # harkit's, and the peer's
    critical: tuple[float, float]  # for a mean
    intervals: float  # seconds
    breakdown: float
    peer: float


def bounded_races() -> Iterator[BoundedRace]:
    for T, rho in product([200, 202], [0.7, 0.9, 0.95]):  # the book's quarterly data have 202
        u, X = regression(T, k=2)
        data = pd.DataFrame({"y": u + X[:, 1], "x": X[:, 1], "t": np.arange(float(T))})
        ours, theirs = hk.mean(u, method=hk.Bounded(rho)).test(), _peer(data, rho)
        jobs = partial(_intervals, data, rho), partial(_breakdown, data), partial(_peer, data, rho)
        terms, critical = (ours.settings["K"], theirs.q), (ours.critical_value(), theirs.cv)
        yield BoundedRace(T, rho, terms, critical, *map(first_seconds, jobs))


def _intervals(data: pd.DataFrame, rho: float) -> object:
    return hk.ols("y ~ x", data, method=hk.Bounded(rho)).conf_int()


def _breakdown(data: pd.DataFrame) -> object:
    return hk.ols("y ~ x", data).breakdown("x")


def _peer(data: pd.DataFrame, rho: float):
    """Its bound is the average correlation between two dates."""
    lags = np.arange(1, len(data))
    average = np.average(rho**lags, weights=len(data) - lags)
    fit = smf.ols("y ~ x", data).fit()
    return scpc(fit, data, coords_euclidean=["t"], avc=average, uncond=True)
