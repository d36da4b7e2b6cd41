"""A Sphinx extension: ``{exercise-list} easy`` lists the chapters' exercises of that grade."""

import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx_external_toc.parsing import parse_toc_yaml

GRADES = ("easy", "medium", "hard")
OPENING = re.compile(
    r"^`{3,}\{exercise(?:-start)?\} *(.*?)(?: \((\w+)\))?\n(?::label: (\S+))?", re.MULTILINE
)


class Exercise(NamedTuple):
    title: str
    grade: str
    label: str


def exercises(notebook: Path) -> list[Exercise]:
    """A notebook's exercises. A part that one lacks is empty."""
    cells = nbformat.read(notebook, as_version=4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return [Exercise(*parts) for parts in OPENING.findall(prose)]


def chapters(root: Path) -> list[Path]:
    """The book's notebooks, in reading order."""
    site = parse_toc_yaml(root / "_toc.yml")

    def below(page: str) -> list[str]:
        return [page, *(name for child in site[page].child_files() for name in below(child))]

    paths = (root / f"{page}.ipynb" for page in below(site.root.docname))
    return [path for path in paths if path.exists()]


def listing(root: Path, wanted: str) -> str:
    """The exercises of one grade, chapter by chapter, as a MyST definition list."""
    lines = []
    for path in chapters(root):
        chosen = (found for found in exercises(path) if found.grade == wanted)
        if links := " · ".join(f"[{title}](#{label})" for title, _, label in chosen):
            page = path.relative_to(root).with_suffix("").as_posix()
            lines += [f"{{doc}}`/{page}`", f": {links}", ""]
    return "\n".join(lines)


class ExerciseList(SphinxDirective):
    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        root = Path(self.env.srcdir)
        for path in chapters(root):
            self.env.note_dependency(str(path))
        return self.parse_text_to_nodes(listing(root, self.arguments[0]))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("exercise-list", ExerciseList)
    return {"parallel_read_safe": True}
