"""A Sphinx extension: a record's box is never folded with its code, and links to it land on it."""

import json
import re
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from nbformat.v4 import new_code_cell
from sphinx.application import Sphinx

from booktools.paths import notebooks
from booktools.scorecard import MIME_TYPE
from sitetools.folds import tags
from sitetools.notebooks import Json, on_read, outputs


class Record(NamedTuple):
    box: Json  # the output that shows it
    label: str
    anchor: str
    title: str  # the item or the place, which a verdict has not
    words: list[str]  # all that it says


def records(shown: list[Json]) -> Iterator[Record]:
    for box, stored in pairwise(shown):
        for fields in stored.get("data", {}).get(MIME_TYPE, {}).values():
            label = stored["metadata"]["scrapbook"]["name"].replace(" ", "-")
            title = fields.get("item") or fields.get("where", "")
            words = [text for text in fields.values() if isinstance(text, str)]
            yield Record(box, label, fields["anchor"], title, words)


@cache
def _every_record() -> list[Record]:
    read = (json.loads(path.read_bytes()) for path in notebooks())
    return [record for notebook in read for record in records(list(outputs(notebook)))]


def link_boxes(notebook: Json) -> None:
    """Label each box. In an output, a link to a record's anchor goes to the box that it quotes."""
    for output in outputs(notebook):
        if text := "".join(output["data"].get("text/markdown", "")):
            output["data"]["text/markdown"] = re.sub(r"(?<=\]\(#)[\w-]+(?=\)(.*))", _aim, text)
    for box, label, *_ in records(list(outputs(notebook))):
        text = box["data"]["text/markdown"]
        box["data"]["text/markdown"] = text.replace("\n\n", f"\n\n({label})=\n", 1)


def _aim(link: re.Match[str]) -> str:
    start = link.string.rfind("\n", 0, link.start()) + 1
    row = link.string[start : link.end(1)].replace(r"\|", "|")
    near = [found for found in _every_record() if found.anchor == link[0] and found.title in row]

    def quoted(record: Record) -> int:
        return sum(len(text) for text in record.words if text in row)

    return max(near, key=quoted).label if near else link[0]


def unfold_boxes(notebook: Json) -> None:
    """Move the boxes of a hidden cell to a cell of their own, which shows no code."""
    cells = []
    for cell in notebook["cells"]:
        cells.append(cell)
        boxes = [record.box for record in records(cell.get("outputs", []))]
        if boxes and {"hide-cell", "hide-output", "remove-cell"} & set(tags(cell)):
            cell["outputs"] = [output for output in cell["outputs"] if output not in boxes]
            bare = new_code_cell("pass", metadata={"tags": ["remove-input"]})
            cells.append(bare | {"outputs": boxes})
    notebook["cells"] = cells


def setup(app: Sphinx) -> dict[str, bool]:
    on_read(app, lambda app, notebook: link_boxes(notebook), priority=400)
    on_read(app, lambda app, notebook: unfold_boxes(notebook), priority=401)  # before the folds
    return {"parallel_read_safe": True}
