"""Pictures of estimates with their intervals."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from harkit.arrays import Array
from harkit.axes import new_axes, plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ZERO: dict[str, Any] = {"color": "0.4", "lw": 0.8, "zorder": 1}
_BANDS: list[dict[str, Any]] = [
    {"facecolor": ("C0", 0.25), "edgecolor": "none"},
    {"facecolor": ("C0", 0.1), "edgecolor": ("C0", 0.7), "linestyle": "dashed"},
]


def plot_estimates(
    params: pd.Series, intervals: pd.DataFrame, title: str, level: float, ax: "Axes | None"
) -> "Axes":
    """A dot and a bar for each parameter, from the top down. An endless bar ends in an arrow."""
    ax = new_axes(ax, height=min(1.4 + 0.35 * len(params), 20))
    rows, ends = np.arange(len(params)), intervals.to_numpy()
    drawn = _finite(ends, params)
    ax.axvline(0, **_ZERO)
    ax.hlines(rows, drawn[:, 0], drawn[:, 1], "C0", lw=2)
    ax.plot(params.to_numpy(), rows, "C0o")
    for side, arrow in enumerate("<>"):
        if (endless := np.isinf(ends[:, side])).any():
            ax.plot(drawn[endless, side], rows[endless], "C0" + arrow)
    ax.set_yticks(rows, [plain_text(name) for name in params.index])
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel=f"Estimate and {100 * level:g}% interval")
    ax.set_title(plain_text(title, 56))
    return ax


def plot_response(
    horizons: Sequence[int],
    params: pd.Series,
    bands: Mapping[str, pd.DataFrame],
    title: str,
    outcome: str,
    ax: "Axes | None",
) -> "Axes":
    """The response against the horizon, inside its bands. The pointwise band comes first."""
    from matplotlib.ticker import MaxNLocator

    ax = new_axes(ax)
    ax.axhline(0, **_ZERO)
    ax.plot(horizons, params.to_numpy(), "C0o-", ms=3, label="estimate")
    spans = horizons if len(horizons) > 1 else [horizons[0] - 0.5, horizons[0] + 0.5]
    edges = _finite(np.stack([band.to_numpy() for band in bands.values()]), params)
    for label, (lower, upper), look in zip(bands, edges.swapaxes(1, 2), _BANDS, strict=False):
        ax.fill_between(spans, lower, upper, lw=0.8, label=label, **look)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    bottom, top = ax.get_ylim()
    ax.set(xlabel="Horizon h", ylabel=plain_text(outcome, 34), title=plain_text(title, 64))
    ax.set(xmargin=0, ylim=(bottom, top + (top - bottom) / 8))  # room for the legend
    ax.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.5)
    return ax


def _finite(ends: Array, params: pd.Series) -> Array:
    """Bring infinite ends in to a little beyond everything else that is drawn."""
    known = np.concatenate([ends[np.isfinite(ends)], params, [0]])
    return np.clip(ends, known.min() - np.ptp(known) / 4, known.max() + np.ptp(known) / 4)
