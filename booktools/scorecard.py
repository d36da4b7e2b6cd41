"""What each chapter found, kept in its stored outputs and gathered for the scorecard.

An ``anchor`` is a MyST label, ``(anchor)=``, in the same notebook. Text fields are Markdown.
"""

import json
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import display

from booktools.outputs import show_note
from booktools.paths import CHAPTERS, notebooks

# A record is stored as hidden glue: the site shows nothing for it, and nbval compares it.
HIDDEN = "application/papermill.record/"
MIME_TYPE = HIDDEN + "scorecard+json"


def record_result(
    *, item: str, matched: int, cells: int, anchor: str, reading: str = "", note: str = ""
) -> None:
    """Record how many cells of a printed table we reproduce, under one reading of the paper."""
    if not 0 <= matched <= cells:
        raise ValueError(f"{matched} of {cells} cells cannot have matched.")
    show_note(f"**{_title(item, reading)}:** {matched} of {cells} cells match. {note}", "record")
    counts = {"matched": int(matched), "cells": int(cells)}
    _store("result", item=item, reading=reading, **counts, note=note, anchor=anchor)


def record_claim(
    *, item: str, claim: str, holds: bool | np.bool_, anchor: str, reading: str = "", note: str = ""
) -> None:
    """Record a computed verdict on what a paper says of a figure that has no printed numbers."""
    if not isinstance(holds, bool | np.bool_):
        raise TypeError("holds must be the outcome of a comparison, True or False.")
    verdict = "This holds." if holds else "This does not hold."
    show_note(f"**{_title(item, reading)}:** {claim} **{verdict}** {note}", "record")
    _store("claim", item=item, reading=reading, claim=claim, holds=bool(holds), note=note,
           anchor=anchor)  # fmt: skip


def record_erratum(*, where: str, printed: str, right: str, anchor: str) -> None:
    """Record a slip in a paper: where it is, what is printed, and what is right."""
    show_note(f"**Erratum: {where}**\n\n- Printed: {printed}\n- Right: {right}", "record erratum")
    _store("erratum", where=where, printed=printed, right=right, anchor=anchor)


def gather(kind: str, folder: Path = CHAPTERS / "papers") -> pd.DataFrame:
    """Every stored ``"result"``, ``"claim"`` or ``"erratum"``, a row each.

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


def _title(item: str, reading: str) -> str:
    return f"{item}, {reading}" if reading else item


def _store(kind: str, **fields: object) -> None:
    glue = {"name": f"{kind} {zlib.crc32(repr(fields).encode())}", "mime_prefix": HIDDEN}
    display({MIME_TYPE: {kind: fields}}, metadata={"scrapbook": glue}, raw=True)
