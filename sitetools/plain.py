"""A chapter as a notebook that reads well in JupyterLab, with nothing of Sphinx left in it."""

import ast
import copy
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from booktools.outputs import HIDDEN
from booktools.sliders import MIME_TYPE
from sitetools.markdown import BREAK, SOLUTION, Plain
from sitetools.notebooks import Json, outputs
from sitetools.records import link_boxes
from sitetools.references import References
from sitetools.sliders import still

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
LINK = re.compile(r"(?<=\]\()([\w./-]+\.\w+)?(?:#([\w:-]+))?(?=\))")


def plain_notebook(path: Path, page: str, book: References) -> Json:
    """The page as a notebook, with the same code and results, and the works that it cites."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        notebook = new_notebook(cells=[new_markdown_cell(text)], metadata=KERNEL)
    else:
        notebook = nbformat.reads(text, as_version=4)
    link_boxes(notebook)
    plain = Plain(page, book, _glued(notebook))
    for output in outputs(notebook):
        data = output["data"]
        if "text/markdown" in data:
            data["text/markdown"] = plain(data["text/markdown"]).replace(BREAK, "")
        if MIME_TYPE in data:  # JupyterLab shows this until the cell is run or trusted
            data["image/png"] = still(data[MIME_TYPE], scale=1)
    notebook.cells = [new for cell in notebook.cells for new in _cells(cell, plain)]
    if plain.cited:
        listed = book.bibliography(plain.cited)
        notebook.cells.append(new_markdown_cell(f"## References\n\n{listed}"))
    for i, cell in enumerate(notebook.cells):
        cell.id = f"cell-{i}"
    return notebook


def labelled_cells(notebook: Json) -> dict[str, str]:
    """The id of the cell that holds each label."""
    return {
        label: cell["id"]
        for cell in notebook["cells"]
        for holder, key in _prose(cell)
        for label in re.findall(r'<a id="(.+?)">', holder[key])
    }


def linked(notebook: Json, cells: dict[str, str], folder: str = "") -> str:
    """The notebook's JSON, with links to other files starting from `folder`.

    JupyterLab does not find a label in a notebook that it is only now opening. It does find a
    cell, so a link to another notebook names the one of `cells` that has its label.
    """

    def aim(link: re.Match[str]) -> str:
        path, label = link.groups()
        if not path:
            return link[0]
        fragment = f"#cell-id={cells[label]}" if label in cells else ""
        return posixpath.normpath(posixpath.join(folder, path)) + fragment

    notebook = copy.deepcopy(notebook)
    for cell in notebook["cells"]:
        for holder, key in _prose(cell):
            holder[key] = LINK.sub(aim, holder[key])
    return json.dumps(notebook, ensure_ascii=False, indent=1)


def _prose(cell: Json) -> list[tuple[Json, str]]:
    """Where a cell keeps Markdown, as dictionaries and their keys."""
    if cell["cell_type"] == "markdown":
        return [(cell, "source")]
    shown = (output["data"] for output in outputs({"cells": [cell]}))
    return [(data, "text/markdown") for data in shown if "text/markdown" in data]


def _glued(notebook: Json) -> dict[str, str]:
    return {
        output["metadata"]["scrapbook"]["name"]: str(ast.literal_eval(text))
        for output in outputs(notebook)
        if (text := output["data"].get(f"{HIDDEN}text/plain"))
    }


def _cells(cell: Json, plain: Plain) -> Iterator[Json]:
    """Fold what the site folds, in JupyterLab's way: a solution goes under a closed heading."""
    if cell["cell_type"] == "code":
        if {"hide-cell", "hide-input", "remove-cell"} & set(cell["metadata"].pop("tags", [])):
            cell["metadata"]["jupyter"] = {"source_hidden": True}
        yield cell
        return
    for text in filter(None, map(str.strip, plain(cell["source"]).split(BREAK))):
        closed = {"jp-MarkdownHeadingCollapsed": True} if text == SOLUTION else {}
        yield new_markdown_cell(text, metadata=closed)
