"""What each chapter found, kept in its stored outputs and gathered for the scorecard.

An ``anchor`` is a MyST label, ``(anchor)=``, in the same notebook. Text fields are Markdown.
"""

import json
import re
import zlib
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from IPython.display import display
from numpy.typing import ArrayLike

from booktools.outputs import HIDDEN, show_note
from booktools.paths import CHAPTERS, notebooks

# A record is stored as hidden glue: the site shows nothing for it, and nbval compares it.
MIME_TYPE = HIDDEN + "scorecard+json"

T = TypeVar("T")

READINGS = ("as printed", "corrected", "reconstructed")
RANKS = ("changes a result", "misprint", "remark")
HEADINGS = {
    "theory": "Theory",
    "tables": "Tables",
    "conclusion": "Main conclusion",
    "slip": "Worst slip",
}
VERDICTS = {True: "Yes", False: "No", None: "No verdict"}


def stated(name: str, result: T) -> T:
    """Mark a typed formula as the result called ``name``, and return it.

    ``make mutations`` changes each marked formula, and looks for an assertion that then fails.
    """
    return result


def record_verdict(*, theory: str, tables: str, conclusion: str, slip: str, anchor: str) -> None:
    """Record how far a paper holds up, in a sentence or so for each of the ``HEADINGS``."""
    said = {"theory": theory, "tables": tables, "conclusion": conclusion, "slip": slip}
    points = "".join(f"\n- **{HEADINGS[key]}.** {text}" for key, text in said.items())
    show_note(f"**Verdict**\n{points}", "record")
    _store("verdict", **said, anchor=anchor)


def record_result(
    *, item: str, reading: str, matched: ArrayLike, own: ArrayLike, anchor: str, note: str = ""
) -> None:
    """Record which cells of a printed table we reproduce, under one reading of the paper.

    ``own`` is true for the cells of the paper's own method, which are counted apart from rivals'.
    """
    _choose("reading", reading, READINGS)
    matched, own = np.broadcast_arrays(np.asarray(matched), np.asarray(own))
    if matched.dtype != bool or own.dtype != bool:
        raise TypeError("matched and own must hold True or False for each cell, not counts.")
    counts = {
        "own": [int(matched[own].sum()), int(own.sum())],
        "rivals": [int(matched[~own].sum()), int((~own).sum())],
    }
    whose = {"own": "the paper's own method", "rivals": "its rivals"}
    found = ", and ".join(f"{m} of {n} for {whose[key]}" for key, (m, n) in counts.items() if n)
    show_note(f"**{item}, {reading}.** Cells that match: {found}. {note}", "record")
    _store("result", item=item, reading=reading, **counts, note=note, anchor=anchor)


def record_claim(
    *,
    item: str,
    claim: str,
    holds: bool | np.bool_ | None,
    note: str,
    anchor: str,
    reading: str = "",
) -> None:
    """Record a test of what a paper says in words. ``note`` gives the figure that we found.

    ``holds`` is None where no verdict would be fair: the pass mark was set after the results were
    seen, or the design is ours and not the paper's.
    """
    if not isinstance(holds, bool | np.bool_ | None):
        raise TypeError("holds must be the outcome of a comparison, or None for no verdict.")
    if not re.search(r"\d", note):
        raise ValueError(f"The note on {item} must give the figure that was found.")
    if reading:
        _choose("reading", reading, READINGS)
    verdict = VERDICTS[None if holds is None else bool(holds)]
    title = f"{item}, {reading}" if reading else item
    show_note(f"**{title}.** {claim}\n\nDoes it hold? **{verdict}.** {note}", "record")
    _store("claim", item=item, reading=reading, claim=claim, verdict=verdict, note=note,
           anchor=anchor)  # fmt: skip


def record_erratum(
    *,
    rank: str,
    where: str,
    printed: str,
    right: str,
    anchor: str,
    inferred: str = "",
    extraction: bool = False,
) -> None:
    """Record a slip in a paper: how much it matters, where, what is printed and what is right.

    ``inferred`` is whatever the charge assumes that the paper does not say. ``extraction`` is true
    if turning the PDF into text could have made the slip.
    """
    _choose("rank", rank, RANKS)
    doubts = [f"Our inference: {inferred}"] if inferred else []
    doubts += ["The extraction of the text may have made this."] if extraction else []
    points = "".join(f"\n- {line}" for line in [f"Printed: {printed}", f"Right: {right}", *doubts])
    show_note(f"**{where}** ({rank})\n{points}", "record erratum")
    _store("erratum", rank=rank, where=where, printed=printed, right=right, doubts=doubts,
           anchor=anchor)  # fmt: skip


def gather(kind: str, folder: Path = CHAPTERS / "papers") -> pd.DataFrame:
    """Every stored ``"verdict"``, ``"result"``, ``"claim"`` or ``"erratum"``, a row each.

    The columns are the recorded fields and ``paper``, the name of the notebook's folder.
    """
    rows = [
        {"paper": path.parent.name, **record[kind]}
        for path in notebooks(folder)
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]
        for output in cell.get("outputs", [])
        if kind in (record := output.get("data", {}).get(MIME_TYPE, {}))
    ]
    return pd.DataFrame(rows)


def gather_mutations() -> pd.DataFrame:
    """Every change that ``make mutations`` tried, with its outcome and its ``folder``."""
    paths = sorted(CHAPTERS.rglob("mutations.csv"))
    return pd.concat(pd.read_csv(path).assign(folder=path.parent.name) for path in paths)


def _choose(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value!r}.")


def _store(kind: str, **fields: object) -> None:
    glue = {"name": f"{kind} {zlib.crc32(repr(fields).encode())}", "mime_prefix": HIDDEN}
    display({MIME_TYPE: {kind: fields}}, metadata={"scrapbook": glue}, raw=True)
