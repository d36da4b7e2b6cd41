"""Designs made from real series, with a null that is true by construction."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import linalg, signal

import harkit as hk
from booktools.gauntlet.runner import Design
from booktools.paths import CHAPTERS
from harkit.arrays import Array
from harkit.estimate import Estimate

MOST_LAGS, BURN_IN = 36, 1000


def real_series() -> pd.Series:
    """The fifty series, as arrays indexed by kind and name."""
    table = pd.read_csv(CHAPTERS / "default" / "data" / "real_series.csv", index_col=[0, 1])
    return pd.Series([np.array(text.split(), float) for text in table["values"]], table.index)


def other_series() -> pd.Series:
    """Sixteen series from three Python packages, which the default was not fitted to."""
    from arch.data import core_cpi, default, nasdaq, vix, wti
    from linearmodels.datasets import french
    from statsmodels.datasets import co2, elnino

    prices, yields, factors = core_cpi.load()["CPILFESL"], default.load(), french.load()
    oil, shares = wti.load()["DCOILWTICO"].dropna().pct_change(), nasdaq.load()
    series = {
        ("growth", "yield change"): yields["AAA"].diff(),
        ("growth", "oil returns"): oil,
        ("growth", "momentum"): factors["Mom"],
        ("growth", "volume change"): shares["Volume"].diff(),
        ("persistent", "core inflation"): prices.pct_change(),
        ("persistent", "credit spread"): yields["BAA"] - yields["AAA"],
        ("persistent", "bill rate"): factors["RF"],
        ("persistent", "value_12"): factors["HML"].rolling(12).sum(),
        ("persistent", "size_6"): factors["SMB"].rolling(6).sum(),
        ("volatility", "vix"): vix.load()["vix"],
        ("volatility", "oil squared"): oil**2,
        ("volatility", "nasdaq absolute"): shares["Close"].pct_change().abs(),
        ("volatility", "yield absolute"): yields["BAA"].diff().abs(),
        ("volatility", "momentum squared"): factors["Mom"] ** 2,
        ("seasonal", "carbon dioxide change"): co2.load_pandas().data["co2"].interpolate().diff(),
        ("seasonal", "sea temperature"): elnino.load_pandas().data.iloc[:, 1:].stack(),
    }
    values = [x.dropna().to_numpy(float)[-2000:] for x in series.values()]
    return pd.Series(values, pd.MultiIndex.from_tuples(list(series), names=["kind", "name"]))


def look_alikes(series: pd.Series, model: str = "mean", T: int = 200) -> dict[str, Design]:
    """The mean or trend of each series' fitted autoregression, run on its resampled residuals."""
    fit = getattr(hk.stacked, model)
    return {
        name: Design(partial(_look_alike, fit, *autoregression(x), T), (model,))
        for name, x in zip(series.index.get_level_values("name"), series, strict=True)
    }


def pairs(series: pd.Series, T: int = 200) -> dict[str, Design]:
    """A window of one kind of series on a window of another, with a random sign."""

    def draw(left: str, right: str, rng: np.random.Generator, n: int) -> Estimate:
        y, x = (_windows(series[kind], rng, n, T) for kind in (left, right))
        return hk.stacked.ols(y, x * rng.choice([-1, 1], (n, 1)))

    kinds = product(series.index.unique("kind"), repeat=2)
    return {
        f"{left} on {right}": Design(partial(draw, left, right))
        for left, right in kinds
        if not left == right == "seasonal"  # two seasonal series are related, by the calendar
    }


def interruptions(series: pd.Series, T: int = 200) -> dict[str, Design]:
    """A window on a trend and a step, at a made-up date in the middle three fifths."""

    def draw(kind: str, rng: np.random.Generator, n: int) -> Estimate:
        time = np.tile(np.arange(T), (n, 1))
        step = time >= rng.integers(T // 5, 4 * T // 5 + 1, (n, 1))
        return hk.stacked.ols(_windows(series[kind], rng, n, T), [step, time])

    return {kind: Design(partial(draw, kind)) for kind in series.index.unique("kind")}


def autoregression(x: Array) -> tuple[Array, Array]:
    """The lag polynomial that Yule–Walker and AIC choose, and its centred residuals."""
    x, n = x - x.mean(), len(x)
    gamma = np.array([x[j:] @ x[: n - j] for j in range(MOST_LAGS + 1)]) / n
    fits = [linalg.solve_toeplitz(gamma[:p], gamma[1 : p + 1]) for p in range(1, MOST_LAGS + 1)]
    polynomials = [np.ones(1), *(np.append(1, -fit) for fit in fits)]
    best = min(polynomials, key=lambda a: n * np.log(a @ gamma[: len(a)]) + 2 * len(a))
    residuals = np.convolve(x, best, "valid")
    return best, residuals - residuals.mean()


def _look_alike(
    fit: Callable[[Array], Estimate],
    a: Array,
    shocks: Array,
    T: int,
    rng: np.random.Generator,
    n: int,
) -> Estimate:
    drawn = rng.choice(shocks, (n, BURN_IN + T))
    return fit(signal.lfilter([1], np.append(a, 0), drawn)[:, BURN_IN:].copy())


def _windows(series: pd.Series, rng: np.random.Generator, n: int, T: int) -> Array:
    """n standardised windows, each from a series and a start chosen at random."""
    chosen = series.to_numpy()[rng.integers(len(series), size=n)]
    starts = rng.integers([len(x) - T + 1 for x in chosen])
    cut = np.array([x[start : start + T] for x, start in zip(chosen, starts, strict=True)])
    return (cut - cut.mean(1, keepdims=True)) / cut.std(1, keepdims=True)
