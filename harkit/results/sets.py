"""Confidence sets that may be unbounded, split or empty, as a table that says so."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harkit.inference.anderson_rubin import Piece
from harkit.notes import ROWS, Kind, Note, issue, merged

EVERYTHING = Note(
    "everything",
    f"The set{ROWS} is the whole line, and so unbounded. The instruments cannot reject any value.",
)
UNBOUNDED = Note(
    "unbounded", f"The set{ROWS} is unbounded, since the first stage is not significant."
)
SPLIT = Note("split", f"The set{ROWS} is split into pieces. The values between them are rejected.")
EMPTY = Note(
    "empty",
    f"The set{ROWS} is empty, and has no row. Every value is rejected, which suggests that the "
    "instruments disagree and that some are not valid. See j_test().",
    Kind.WARNING,
)


class Sets(pd.DataFrame):
    """A DataFrame that prints the sentences in ``attrs["notes"]``. A part of it is a plain one."""

    def __repr__(self) -> str:
        notes = (textwrap.fill(note, 80) for note in self.attrs.get("notes", ()))
        return "\n".join([super().__repr__()] * (not self.empty) + list(notes))

    def _repr_html_(self) -> Any:
        table = pd.DataFrame(self)._repr_html_()  # type: ignore[operator]
        return table and f"{table}<p>{html.escape(' '.join(self.attrs.get('notes', ())))}</p>"


def tabulate_sets(
    sets: Mapping[str, Sequence[Piece]], heading: str, cautions: Sequence[Note]
) -> pd.DataFrame:
    """A row for each piece, under its parameter's name."""
    shapes = ((name, note) for name, pieces in sets.items() for note in _shape(pieces))
    found = (replace(note, rows=(name,), names_all=True) for name, note in shapes)
    notes = [note.abridged(list(sets)) for note in merged(found, sets)]
    issue(notes)
    names = pd.Index([name for name, pieces in sets.items() for _ in pieces], dtype=str)
    ends = np.reshape([piece for pieces in sets.values() for piece in pieces], (-1, 2))
    table = Sets(ends, names, ["lower", "upper"])
    table.attrs["notes"] = [heading, *map(str, [*notes, *cautions])]
    return table


def _shape(pieces: Sequence[Piece]) -> list[Note]:
    if not pieces:
        return [EMPTY]
    if np.isinf(pieces).all():
        return [EVERYTHING]
    return [UNBOUNDED] * bool(np.isinf(pieces).any()) + [SPLIT] * (len(pieces) > 1)
