"""What every picture shares. matplotlib is imported only when one is drawn."""

import textwrap
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def new_axes(ax: "Axes | None", height: float | None = None) -> "Axes":
    """The axes given, or else those of a new figure."""
    import matplotlib.pyplot as plt

    if ax is not None:
        return ax
    width, usual = plt.rcParams["figure.figsize"]
    return plt.subplots(figsize=(width, height or usual), layout="constrained")[1]


def plain_text(text: str, width: int = 80) -> str:
    """Wrap each line, and keep matplotlib from reading dollar signs as mathematics."""
    lines = (textwrap.fill(line, width, break_long_words=False) for line in text.splitlines())
    return "\n".join(lines).replace("$", r"\$")
