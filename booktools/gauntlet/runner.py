"""Size and power, design by design."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import harkit as hk
from harkit.estimate import Estimate
from harkit.methods.method import Method

DISTANCE = 2.8  # standard deviations, at which a 5% test that knew the variance has power 0.8


class Design(NamedTuple):
    """``draw(rng, n)`` fits n samples, in which the `tested` parameters are truly zero."""

    draw: Callable[[np.random.Generator, int], Estimate]
    tested: tuple[str, ...] = ("x1",)


def slopes(p: int) -> tuple[str, ...]:
    """The names ``x1``, …, ``xp``."""
    return tuple(f"x{j + 1}" for j in range(p))


def run(cases: Mapping[str, Design], methods: Mapping[str, Any], replications: int) -> pd.DataFrame:
    """Rejection rates, with a row for each design and each method that applies to it.

    For power, each of the p tested estimates moves by 2.8/p^¼ of its standard deviation. A method
    may be given as a function of T. All meet the same samples, which a design's name seeds.
    """
    rows = {}
    for name, design in cases.items():
        fits = design.draw(np.random.default_rng(zlib.crc32(name.encode())), replications)
        R = np.eye(len(fits.names))[[fits.names.index(tested) for tested in design.tested]]
        move = DISTANCE / len(R) ** 0.25 * np.nanstd(fits.params @ R.T, axis=0)
        for label, given in methods.items():
            method = given if isinstance(given, Method) else given(fits.T)
            try:
                result = hk.stacked.test(fits, method, (R, 0 * move), shift=[[0 * move], [move]])
            except hk.InputError:  # the method does not apply to this design
                continue
            rows[name, label] = _rates(result)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["design", "method"])


def _rates(result: hk.TestResult) -> dict[str, float]:
    """A sample in which a method gives no answer counts as one in which it does not reject.

    The adjusted power is at the p-value that gives a size of 5%. It is NaN without p-values.
    """
    size, power = result.rejects(0.05).mean(-1)
    others = {f"size at {alpha:.0%}": result.rejects(alpha)[0].mean() for alpha in (0.1, 0.01)}
    null, shifted = np.nan_to_num(result.pvalue, nan=1.0)
    adjusted = np.nan if null.min() == 1 else np.mean(shifted < np.quantile(null, 0.05))
    return {"size": size, "power": power, **others, "adjusted power": adjusted}
