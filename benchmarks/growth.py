"""How time and memory grow with T, for every method."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from scipy import fft

import harkit as hk
from benchmarks.measure import peak_bytes, regression, seconds

SIZES = (10**5, 10**6, 10**7)
BUDGETS = (0.5, 1.0, 7.0)  # seconds at each size
METHODS = (
    hk.Calibrated(),
    hk.Bounded(0.9),
    hk.Series(),
    hk.Series("cpe", "fourier"),
    hk.Kernel(),
    hk.Kernel(b=1),
    hk.Kernel("qs", "andrews", prewhiten=True),
    hk.NeweyWest(),
    hk.AR1(),
    hk.VARHAC(),
    hk.MuellerS(),
    hk.Classical(),
    hk.DieboldMariano(4),
)


class Growth(NamedTuple):
    job: str
    seconds: list[float]
    bytes: list[int]


def growths() -> Iterator[Growth]:
    """A fit and one test at each size, and then two bare operations as a yardstick."""
    samples = [regression(T) for T in SIZES]
    tasks = {f"`{method!r}`": partial(_test, method=method) for method in METHODS}
    tasks["Yardstick: a copy of X"] = lambda y, X: X.copy()
    tasks["Yardstick: one FFT of X"] = lambda y, X: fft.rfft(X, axis=0)
    for name, task in tasks.items():
        jobs = [partial(task, *sample) for sample in samples]
        memory = [peak_bytes(job) for job in jobs]  # which also warms up
        times = [seconds(job, budget=limit)[0] for job, limit in zip(jobs, BUDGETS, strict=True)]
        yield Growth(name, times, memory)


def _test(y, X, method) -> bool:
    means = isinstance(method, hk.DieboldMariano)
    fit = hk.mean(X[:, 1:], method=method) if means else hk.ols(y, X, method=method)
    return fit.test("x1 = 0").rejects()
