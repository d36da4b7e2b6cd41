"""How time and memory grow with T, for every method."""

from collections.abc import Iterator
from typing import NamedTuple

import harkit as hk
from benchmarks.measure import peak_bytes, regression, seconds

SIZES = (10**5, 10**6, 10**7)
METHODS = (
    hk.Calibrated(),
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
    method: str
    seconds: list[float]
    bytes: list[int]


def growths() -> Iterator[Growth]:
    """A fit and one test at each size. DieboldMariano tests one of four means."""
    samples = [regression(T) for T in SIZES]
    for method in METHODS:
        jobs = [lambda sample=sample, method=method: _test(*sample, method) for sample in samples]
        times = [seconds(job, budget=1)[0] for job in jobs]
        yield Growth(repr(method), times, [peak_bytes(job) for job in jobs])


def _test(y, X, method) -> bool:
    means = isinstance(method, hk.DieboldMariano)
    fit = hk.mean(X[:, 1:], method=method) if means else hk.ols(y, X, method=method)
    return fit.test("x1 = 0").rejects()
