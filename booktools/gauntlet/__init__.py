"""Designs in which a null is true, and a runner that measures tests' size and power in them."""

from booktools.gauntlet.made_up import designs, read_designs
from booktools.gauntlet.real import (
    autoregression,
    interruptions,
    look_alikes,
    other_series,
    pairs,
    real_series,
)
from booktools.gauntlet.runner import Design, run, slopes

__all__ = [
    "Design", "autoregression", "designs", "interruptions", "look_alikes", "other_series", "pairs",
    "read_designs", "real_series", "run", "slopes",
]  # fmt: skip
