"""How an interval moves with the amount of smoothing, or with the persistence allowed."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from harkit.arrays import Array
from harkit.axes import new_axes
from harkit.estimate import Estimate
from harkit.inference.across import procedure
from harkit.inference.breakdown import Breakdown
from harkit.inference.testing import interval
from harkit.methods.half_life import in_units
from harkit.methods.kernel import NeweyWest
from harkit.methods.method import Method
from harkit.methods.series import Series
from harkit.structures.pooling import single_fits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_sensitivity(
    estimate: Estimate,
    row: Array,
    name: str,
    method: Method,
    level: float,
    ax: "Axes | None",
    breakdown: Callable[[], Breakdown],
    unit: str,
) -> "Axes":
    """Draw the band of intervals, the estimate, and the interval of the fit's own method."""
    from matplotlib.ticker import LogFormatter

    applied, value, least = procedure(method, estimate), row[0] @ estimate.params, estimate
    for fit in single_fits(estimate, row).values():  # the shortest limits the smoothing
        least = fit.estimate if fit.estimate.nobs <= least.nobs else least
    own = applied.infer(estimate, row)
    limit = breakdown().half_life if "half_life" in own.settings else np.nan
    key, amount, family = (
        method.sweep(least, {**own.settings, "breakdown": limit, "unit": unit})
        or Series().sweep(least, {})
        or NeweyWest().sweep(least, {})
    )
    with np.errstate(invalid="ignore"):  # a negative variance leaves a break in the band
        swept = (procedure(each, estimate).infer(estimate, row) for each in family.values())
        band = [interval(inference, value, 1 - level) for inference in swept]
    ends = interval(own, row[0] @ applied.params(estimate), 1 - level)
    label = f"interval of {type(family[min(family)]).__name__}"

    ax = new_axes(ax)
    ax.fill_between(list(family), *np.transpose(band), alpha=0.3, label=f"{100 * level:g}% {label}")
    ax.axhline(value, color="C0", label="estimate")
    if key in own.settings:
        place = max(own.settings[key], min(1, *family))
        ax.plot([place] * 2, ends, "C1_-", ms=10, lw=2, label=repr(method))
    else:
        ax.hlines(ends, min(family), max(family), "C1", "dashed", label=repr(method))
    if limit > 0:
        ax.axhline(0, color="0.5", lw=0.8)
        words = f"breakdown at {in_units(limit, unit, down=True)}"
        ax.axvline(limit, color="C3", ls="dashed", label=words)
    ax.set(xscale="log", xlabel=amount, ylabel=name.replace("$", r"\$"))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(LogFormatter())  # 3 and 20, not powers of ten
    if widens := key == "half_life":  # so there is room above its narrow end
        ax.set_ymargin(0.2)
    ax.legend(loc="upper left" if widens else "best")
    return ax
