"""What the chapters share: one look, ways to show results, and scoring against printed tables."""

from booktools.outputs import glue, show_figure, show_math, show_table
from booktools.printed import load_printed, plot_against_printed, score, z_score
from booktools.scorecard import record_claim, record_erratum, record_result
from booktools.style import BLUE, GREEN, GREY, MARKERS, ORANGE, PURPLE, RED, SKY, setup

__all__ = [
    "BLUE", "GREEN", "GREY", "MARKERS", "ORANGE", "PURPLE", "RED", "SKY",
    "glue", "load_printed", "plot_against_printed", "record_claim", "record_erratum",
    "record_result", "score", "setup", "show_figure", "show_math", "show_table", "z_score",
]  # fmt: skip
