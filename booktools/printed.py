"""Our simulated rejection rates against the ones that a paper prints."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from booktools.paths import CHAPTERS
from booktools.style import GREY, MARKERS


def load_printed(name: str) -> pd.DataFrame:
    """A table of ``chapters/papers/printed``: a row for each cell, its value under ``printed``."""
    return pd.read_csv(CHAPTERS / "papers" / "printed" / f"{name}.csv")


def z_score(ours: ArrayLike, printed: ArrayLike, *, reps: int, printed_reps: int) -> NDArray:
    """The gap between two independent rates in standard errors, from their pooled rate."""
    ours, printed = np.asarray(ours, float), np.asarray(printed, float)
    pooled = (reps * ours + printed_reps * printed) / (reps + printed_reps)
    error = np.sqrt(pooled * (1 - pooled) * (1 / reps + 1 / printed_reps))
    return (ours - printed) / np.where(ours == printed, 1, error)


def score(
    ours: pd.DataFrame, printed: pd.DataFrame, *, reps: int, printed_reps: int
) -> pd.DataFrame:
    """Join the column ``ours`` to a printed table, adding ``z`` and ``matched`` (|z| ≤ 3).

    Rows are paired on the columns that the tables share. Every printed cell needs one of ours.
    """
    keys = [column for column in printed if column in ours and column != "printed"]
    table = printed.merge(ours[[*keys, "ours"]], how="left", on=keys, validate="one_to_one")
    if (absent := table["ours"].isna()).any():
        raise ValueError(f"No rate of ours for these printed cells:\n{table.loc[absent, keys]}")
    table["z"] = z_score(table["ours"], table["printed"], reps=reps, printed_reps=printed_reps)
    table["matched"] = table["z"].abs() <= 3
    return table


def plot_against_printed(table: pd.DataFrame, *, by: str, what: str = "rejection rate") -> Figure:
    """Plot a scored table: ours against printed, and z against printed. ``by`` sets the marks."""
    figure, (rates, gaps) = plt.subplots(1, 2, figsize=(7, 3.7), sharex=True)
    for i, (name, cells) in enumerate(table.groupby(by, sort=False)):
        marker = MARKERS[i % len(MARKERS)]
        rates.plot(cells["printed"], cells["ours"], marker, fillstyle="none", label=str(name))
        gaps.plot(cells["printed"], cells["z"], marker, fillstyle="none")
    corner = table["printed"].min()
    rates.axline((corner, corner), slope=1, color=GREY, linewidth=0.8, zorder=1)
    rates.set(xlabel=f"Printed {what}", ylabel=f"Our {what}", title="Ours against printed")
    gaps.axhspan(-3, 3, color=GREY, alpha=0.15, linewidth=0)
    within = f"{table['matched'].sum()} of {len(table)} cells within ±3"
    gaps.set(xlabel=f"Printed {what}", ylabel="Gap in standard errors, z", title=within)
    figure.legend(loc="outside lower center", ncols=min(table[by].nunique(), 5))
    return figure
