"""A fit and its summary when there are many parameters."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from linearmodels import PanelOLS

import harkit as hk
from benchmarks.measure import peer_fit, regression, seconds
from benchmarks.peers import Race

T, LAGS = 2000, 58
ENTITIES, PERIODS, DUMMIES = 100, 1000, 100


def wide_races() -> Iterator[Race]:
    for k in 100, 300, 500:
        data = regression(T, k=k)
        times = seconds(partial(_summary, *data), partial(_peer_summary, *data), budget=4)
        yield Race(f"Default, {T:,} × {k}", f"statsmodels, lag {LAGS}", 0.7, *times)
    yield from _panel_races()


def _summary(y: np.ndarray, X: np.ndarray) -> str:
    return str(hk.ols(y, X).summary())


def _peer_summary(y: np.ndarray, X: np.ndarray) -> str:
    return str(peer_fit(y, X, LAGS).summary())


def _panel_races() -> Iterator[Race]:
    """harkit makes the dummies from a formula. linearmodels is given them, on its index."""
    rng, n = np.random.default_rng(0), ENTITIES * PERIODS
    index = pd.MultiIndex.from_product([range(ENTITIES), range(PERIODS)], names=["entity", "time"])
    data = pd.DataFrame({"y": rng.normal(size=n), "x": rng.normal(size=n)}, index)
    data["group"] = rng.integers(0, DUMMIES + 1, n)
    X = pd.get_dummies(data.drop(columns="y"), columns=["group"], drop_first=True, dtype=float)
    fit = partial(hk.panel, "y ~ x + C(group)", data)
    peer = partial(PanelOLS, data["y"], X, entity_effects=True)
    *ours, theirs = seconds(
        lambda: str(fit().summary()),
        lambda: str(fit(method=hk.NeweyWest(4)).summary()),
        lambda: str(hk.table(fit(), params=["x"])),
        lambda: str(peer().fit(cov_type="kernel", bandwidth=4).summary),
        budget=8,
    )
    jobs = {"Default": 1.5, "`NeweyWest`": 4, "Default, a table of one row": 4}
    for (name, target), time in zip(jobs.items(), ours, strict=True):
        yield Race(
            f"{name}, panel of {n:,} × {DUMMIES} dummies", "linearmodels", target, time, theirs
        )
