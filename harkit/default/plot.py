"""The picture of why the default's critical value is what it is."""

from typing import TYPE_CHECKING

import numpy as np

from harkit.arrays import Array
from harkit.axes import new_axes, plain_text
from harkit.default.calibrated import BROAD_PRIORS, Calibrated
from harkit.estimate import Estimate
from harkit.methods.method import Method

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_persistence(
    estimate: Estimate, row: Array, name: str, method: Method, ax: "Axes | None"
) -> "Axes":
    """Draw the squared slow cosines of the errors behind one parameter, and their spectrum."""
    if not (isinstance(method, Calibrated) and method.prior in BROAD_PRIORS):
        method = Calibrated()
    test = method.infer(estimate, row).test(np.zeros(1), "two-sided", "")
    K = test.settings["K"]
    posterior, (probabilities,) = BROAD_PRIORS[method.prior].weigh_shapes(estimate.about(row)[0], K)
    cosines, power = np.arange(posterior.q + 1), posterior.power[0, : posterior.q]
    unit = power[:K].mean()
    spectra = posterior.shapes.variances[:, cosines] * posterior.scale[0, :, None] / unit
    order = np.argsort(spectra, axis=0)
    cdf, ordered = probabilities[order].cumsum(0), np.take_along_axis(spectra, order, 0)
    low, middle, high = (ordered[(cdf < share).sum(0), cosines] for share in (0.1, 0.5, 0.9))

    ax = new_axes(ax)
    ax.fill_between(cosines, low, high, facecolor=("C0", 0.2), label="80% band")
    ax.plot(cosines, middle, "C0", label="inferred spectrum")
    ax.plot(0, middle[0], "C0D", clip_on=False, label="at 0: what moves a mean")
    ax.plot(cosines[1:], power / unit, "o", color="0.4", ms=3.5, label="squared cosine")
    ax.hlines(1, 1, K, "C1", "dashed", label=f"average of the {K} slowest")
    bottom = max(min(power.min() / unit, low.min()), low.min() / 100)
    ax.set(yscale="log", xlabel="Cosine (half-cycles in the sample)", ylabel="Relative variance")
    ax.set_ylim(bottom / 2, 3 * max(high.max(), power.max() / unit))
    ax.yaxis.set_major_formatter("{x:g}")
    title = f"{name}: the 5% critical value of t is {test.critical_value():.2f}"
    ax.set_title(plain_text(title), wrap=True)
    ax.legend(ncols=2, fontsize="small")
    return ax
