"""The numerical error of the computed laws, and the time of a first call."""

import time
from collections.abc import Iterator
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.special import chdtrc

import harkit as hk
from benchmarks.measure import afresh, regression
from harkit.laws import fixed_b, gaussian
from harkit.laws.quadratic import ratio_tail
from harkit.laws.spectrum import spectrum
from harkit.laws.wishart import scale_mixture
from harkit.variance.kernels import KERNELS

LEVELS = np.array([0.5, 0.05])
SEEDS = range(1, 7)


class Accuracy(NamedTuple):
    law: str
    restrictions: int
    middle: float  # the error in a p-value of 0.5
    tail: float  # and in one of 0.05
    seconds: float


def accuracies() -> Iterator[Accuracy]:
    """Each law has an interpreter of its own, so that its first call finds nothing cached."""
    kernels = "bartlett", "parzen", "qs"
    singles = [afresh(_single, name, b) for name in kernels for b in (0.002, 0.1, 1)]
    yield Accuracy("Fixed-b, the worst of three kernels and three b", 1, *np.max(singles, axis=0))
    for name, b, p in [
        ("bartlett", 1, 2),
        ("bartlett", 0.1, 5),
        ("bartlett", 1, 30),
        ("parzen", 0.5, 5),
        ("qs", 0.5, 3),
        ("qs", 0.02, 30),
    ]:
        yield Accuracy(f"Fixed-b, {KERNELS[name].title}, b = {b}", p, *afresh(_joint, name, b, p))
    yield Accuracy("Calibrated, T = 200, root 0.9", 4, *afresh(_calibrated))


def _first_call(law: fixed_b.FixedB) -> tuple[np.ndarray, float]:
    start = time.process_time()
    law.isf(0.05)
    spent = time.process_time() - start
    return np.array([law.isf(level) for level in LEVELS]), spent


def _single(name: str, b: float) -> tuple[float, ...]:
    W, spent = _first_call(fixed_b.FixedB(1, KERNELS[name], b))
    values, df = spectrum(KERNELS[name], b, size=1536)
    return *np.abs(ratio_tail(W[:, None] * values, df) - LEVELS), spent


def _reseeded(seed: int):
    generator = np.random.default_rng
    return patch("numpy.random.default_rng", lambda start: generator([seed, start]))


def _joint(name: str, b: float, p: int) -> tuple[float, ...]:
    W, spent = _first_call(fixed_b.FixedB(p, KERNELS[name], b))
    tails = []
    for seed in SEEDS:
        with _reseeded(seed):
            nu, probability = scale_mixture(spectrum(KERNELS[name], b, size=max(256, 16 * p)), p)
        tails.append(chdtrc(p, W[:, None] * nu) @ probability)
    return *np.std(tails, axis=0, ddof=1), spent


def _calibrated() -> tuple[float, ...]:
    fit, start = hk.ols(*regression(200, 0.9)), time.process_time()
    law = fit.test().law
    spent, W, tails = time.process_time() - start, [law.isf(level) for level in LEVELS], []
    for seed in SEEDS:
        gaussian._directions.cache_clear()
        with _reseeded(seed):
            tails.append(fit.test().law.sf(np.array(W)))
    gaussian._directions.cache_clear()
    return *np.std(tails, axis=0, ddof=1), spent
