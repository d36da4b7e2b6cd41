"""Sizes that would take gigabytes are refused before anything is allocated."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import harkit as hk

RNG = np.random.default_rng(0)
DATA = pd.DataFrame(RNG.normal(size=(20_000, 2)), columns=["y", "x"])
FEW = DATA[:100]
HOLE = np.r_[:50, 5 * 10**7 : 5 * 10**7 + 50]
CALLS = {
    "lags of a projection": lambda: hk.local_projections("y ~ x", DATA, horizons=1, lags=5000),
    "a range of horizons": lambda: hk.local_projections("y ~ x", DATA, horizons=range(10**9)),
    "a last horizon": lambda: hk.local_projections("y ~ x", DATA, horizons=15_000),
    "stacked horizons": lambda: hk.stacked.local_projections(
        *DATA.to_numpy().T[:, None], horizons=range(10**20)
    ),
    "lags of a VAR": lambda: hk.ols("y ~ x", DATA, method=hk.VARHAC(lags=5000)).se,
    "a range of lags": lambda: hk.ols("y ~ lag(x, range(10**9))", FEW),
    "a range of shifts": lambda: hk.ols("y ~ x.shift(range(10**9))", FEW),
    "a polynomial": lambda: hk.ols("y ~ poly(x, 10**7)", FEW),
    "a spline": lambda: hk.ols("y ~ cr(x, df=10**7)", FEW),
    "a long sum": lambda: hk.ols(f"y ~ I({' + '.join(['x'] * 400)})", FEW),
    "a longer sum": lambda: hk.ols(f"y ~ I({' + '.join(['x'] * 20_000)})", FEW),
    "a hole": lambda: hk.mean(FEW.y, time=HOLE, missing="zero"),
    "a hole in a panel": lambda: hk.panel(
        "y ~ x", DATA[:200], entity=np.repeat([0, 1], 100), time=np.tile(HOLE, 2), missing="zero"
    ),
    "draws": lambda: hk.Calibrated(draws=10**9),
    "digits": lambda: hk.table(hk.mean(FEW.y), digits=10**10),
    "replications": lambda: hk.stacked.replicate(lambda rng, n: {}, 10**12, 0),
    "a stack": lambda: hk.stacked.arma(RNG, (10**6, 10**6)),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_size_past_the_limit_is_refused_at_once(call):
    hk.ols("y ~ C(x > 0)", FEW), hk.stacked.arma(RNG, 9)  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(hk.InputError, match=r"limit|leaves nothing|more operations"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
