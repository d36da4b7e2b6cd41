"""Run tests through the designs of "Which test should I use?", for their size and their power."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import harkit as hk
from booktools.paths import CHAPTERS
from harkit.arrays import Array
from harkit.estimate import Estimate
from harkit.methods.method import Method

LEVELS = {"size at 10%": 0.10, "size": 0.05, "size at 1%": 0.01}
DISTANCE = 2.8  # standard deviations, at which a 5% test that knew the variance has power 0.8


class Design(NamedTuple):
    """``draw(rng, n)`` fits n samples, in which the `tested` parameters are truly zero."""

    draw: Callable[[np.random.Generator, int], Estimate]
    tested: tuple[str, ...] = ("x1",)


def read_designs(name: str = "designs") -> pd.DataFrame:
    """A table of designs from ``chapters/practice/data``."""
    path = CHAPTERS / "practice" / "data" / f"{name}.csv"
    lists = dict.fromkeys(["x_ar", "u_ar", "u_ma"], str)
    return pd.read_csv(path, index_col="name", dtype=lists, keep_default_na=False)


def designs(table: pd.DataFrame) -> dict[str, Design]:
    """The design that each row of a table describes."""
    return {str(name): Design(partial(_draw, row), _tested(row)) for name, row in table.iterrows()}


def slopes(p: int) -> tuple[str, ...]:
    """The names ``x1``, …, ``xp``."""
    return tuple(f"x{j + 1}" for j in range(p))


def _tested(row: pd.Series) -> tuple[str, ...]:
    return slopes(row["tested"]) if row["model"] == "regression" else (row["model"],)


def _draw(row: pd.Series, rng: np.random.Generator, n: int) -> Estimate:
    x_ar, u_ar, u_ma = ([float(c) for c in row[key].split()] for key in ("x_ar", "u_ar", "u_ma"))
    u = hk.stacked.arma(rng, (n, row["T"]), u_ar, u_ma, shocks=row["shocks"])
    if row["model"] != "regression":
        return {"mean": hk.stacked.mean, "trend": hk.stacked.trend}[row["model"]](u)
    x = hk.stacked.arma(rng, (row["regressors"], n, row["T"]), x_ar)
    return hk.stacked.ols(u * np.abs(x[0]) if row["heteroskedastic"] == "yes" else u, list(x))


def run(
    cases: Mapping[str, Design],
    methods: Mapping[str, Any],
    replications: int = 4000,
    *,
    power: bool = True,
) -> pd.DataFrame:
    """Sizes and size-adjusted power, with a row for each design and each method that applies to it.

    A method may be given as a function of T. All methods meet the same samples, from seed 0.
    """
    rows = {}
    for name, design in cases.items():
        shifts = np.zeros((1, 1, len(design.tested)))
        if power:
            shifts = np.stack([shifts[0], alternative(design, replications)[None]])
        outcomes = _replicate(partial(_test_all, design, methods, shifts), replications)
        for label in methods:
            if (label, "evidence") in outcomes:
                rows[name, label] = _rates(outcomes, label)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["design", "method"])


def alternative(design: Design, replications: int) -> Array:
    """How far each of the p tested parameters moves: 2.8 / p^¼ standard deviations."""

    def estimates(rng: np.random.Generator, n: int) -> dict[str, Array]:
        fits = design.draw(rng, n)
        return {name: fits.params[:, fits.names.index(name)] for name in design.tested}

    spread = np.std(list(_replicate(estimates, replications).values()), axis=1)
    return DISTANCE / len(design.tested) ** 0.25 * spread


def adjusted_power(null: Array, shifted: Array) -> float:
    """Power at the threshold that the evidence passes in just 5% of the samples under the null."""
    return float(np.mean(shifted > np.quantile(null, 0.95, method="inverted_cdf")))


def _replicate(experiment: Callable[..., Any], replications: int) -> dict[Any, Array]:
    return hk.stacked.replicate(experiment, replications, seed=0, chunk=250, progress=False)


def _test_all(
    design: Design, methods: Mapping[str, Any], shifts: Array, rng: np.random.Generator, n: int
) -> dict[tuple[str, str], Array]:
    fits, outcomes = design.draw(rng, n), {}
    R = np.eye(len(fits.names))[[fits.names.index(name) for name in design.tested]]
    for label, given in methods.items():
        method = given if isinstance(given, Method) else given(fits.T)
        try:
            result = hk.stacked.test(fits, method, (R, np.zeros(len(R))), shift=shifts)
        except hk.InputError:  # the method does not apply to this design
            continue
        evidence = result.statistic if isinstance(method, hk.MuellerS) else -result.pvalue
        outcomes[label, "evidence"] = np.where(result.failed, -np.inf, evidence)
        outcomes[label, "no answer"] = result.failed[0]
        outcomes |= {(label, key): result.rejects(alpha)[0] for key, alpha in LEVELS.items()}
    return outcomes


def _rates(outcomes: Mapping[Any, Array], label: str) -> dict[str, float]:
    """A sample in which a method gives no answer counts as one in which it does not reject."""
    rates = {key: outcomes[label, key].mean() for key in [*LEVELS, "no answer"]}
    if len(evidence := outcomes[label, "evidence"]) > 1:
        rates["power"] = adjusted_power(*evidence)
    return rates
