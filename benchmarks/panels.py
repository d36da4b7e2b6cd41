"""Two-way effects on large panels: against linearmodels and pyfixest, and at ten times the rows."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyfixest as pf
from linearmodels import PanelOLS
from numpy.testing import assert_allclose

import harkit as hk
from benchmarks.measure import peak_bytes, seconds

FORMULA, LAGS = "y ~ a + b + c + d + e", 4
# Entities and periods, at a million rows and at ten million, and the share of cells that is kept.
SHAPES = {
    "Square, balanced": ((1000, 1000), (3162, 3162), 1.0),
    "Square, a fifth missing": ((1118, 1118), (3536, 3536), 0.8),
    "Many entities, a fifth missing": ((25_000, 50), (250_000, 50), 0.8),
    "Many periods, a fifth missing": ((50, 25_000), (50, 250_000), 0.8),
}
SPELL = 10  # periods for which each entity of the rolling panel is seen


class PanelRace(NamedTuple):
    shape: str
    seconds: list[float]  # harkit's at 10⁶ and 10⁷ rows, then the peers' at 10⁶ if they are run
    bytes: list[int]


def panel_races() -> Iterator[PanelRace]:
    for name, (small, large, share) in SHAPES.items():
        yield _race(name, _grid(*small, share), _grid(*large, share), with_peer=True)
    yield _race(f"Rolling, {SPELL} periods an entity", _rolling(10**5), _rolling(10**6))


def _race(name: str, small: pd.DataFrame, large: pd.DataFrame, with_peer=False) -> PanelRace:
    covs, indexed = {}, small.set_index(["entity", "time"])
    jobs = [lambda: covs.update(ours=_ours(small)), lambda: covs.update(theirs=_theirs(indexed))]
    jobs = [*jobs, lambda: covs.update(fixest=_fixest(small))] if with_peer else jobs[:1]
    memory, times = [peak_bytes(job) for job in jobs], seconds(*jobs, budget=3)
    if with_peer:
        assert_allclose(np.diag(covs["ours"]), np.diag(covs["theirs"]), rtol=1e-5)
        assert_allclose(np.diag(covs["ours"]), covs["fixest"] ** 2, rtol=1e-4)
    memory.insert(1, peak_bytes(partial(_ours, large)))
    times.insert(1, *seconds(partial(_ours, large), budget=4))
    return PanelRace(name, times, memory)


def _ours(data: pd.DataFrame) -> pd.DataFrame:
    options = {"entity": "entity", "time": "time", "effects": "two-way"}
    return hk.panel(FORMULA, data, **options, method=hk.NeweyWest(LAGS)).cov()


def _theirs(data: pd.DataFrame) -> pd.DataFrame:
    model = PanelOLS(data["y"], data[list("abcde")], entity_effects=True, time_effects=True)
    no_factor = {"debiased": False, "auto_df": False, "count_effects": False}
    # Its low-memory algorithm is also its quicker one on these panels.
    return model.fit(cov_type="kernel", bandwidth=LAGS, low_memory=True, **no_factor).cov


def _fixest(data: pd.DataFrame) -> pd.Series:
    options = {"time_id": "time", "panel_id": "entity", "lag": LAGS}
    no_factor = pf.ssc(k_adj=False, G_adj=False)
    return pf.feols(f"{FORMULA} | entity + time", data, "DK", options, ssc=no_factor).se()


def _grid(N: int, T: int, share: float) -> pd.DataFrame:
    cells = np.flatnonzero(np.random.default_rng(0).random(N * T) < share)
    return _table(*np.divmod(cells, T))


def _rolling(N: int) -> pd.DataFrame:
    """A badly connected panel, in which ten entities enter and ten leave each period."""
    entity, age = np.divmod(np.arange(N * SPELL), SPELL)
    return _table(entity, entity // 10 + age)


def _table(entity: np.ndarray, time: np.ndarray) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    columns = {
        name: rng.standard_normal(len(time))
        + rng.standard_normal(entity.max() + 1)[entity]
        + rng.standard_normal(time.max() + 1)[time]
        for name in "yabcde"
    }
    return pd.DataFrame({"entity": entity, "time": time, **columns})
