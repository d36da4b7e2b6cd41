"""What must hold of the stored notebooks, so that nbval has something to compare."""

import json
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sphinx_external_toc.parsing import parse_toc_yaml

from booktools.paths import CHAPTERS, ROOT, notebooks
from booktools.scorecard import MIME_TYPE

MACHINE_PATH = re.compile(
    r"(?<![\w.])/(home|Users|root|tmp|usr|opt|var|work)/|site-packages|\.venv"
)
ESCAPE_FROM_NBVAL = re.compile(r"nbval[-_]|raises-exception|skip-execution", re.IGNORECASE)


def faults(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    if [cell.execution_count for cell in cells] != list(range(1, len(cells) + 1)):
        yield "not run from the top"
    if not outputs:
        yield "no outputs"
    if any(ESCAPE_FROM_NBVAL.search(f"{cell.source}{cell.metadata}") for cell in cells):
        yield "a cell that nbval would not check"
    for output in outputs:
        data = dict(output.get("data", {}))
        if output.output_type == "error" or output.get("name") == "stderr":
            yield "an error or a warning"
        if data.pop("image/png", None) and data.get("text/plain", "<")[:1] in ("", "<"):
            yield "a figure without alt text"
        if MACHINE_PATH.search(json.dumps([data, output.get("text")])):
            yield "a path on someone's machine"
        if re.search(r"\[\d+ rows x \d+ columns\]|Length: \d+", data.get("text/plain", "")):
            yield "a table cut short"
        for record in data.get(MIME_TYPE, {}).values():
            if f"({record['anchor']})=" not in prose:
                yield "a record without its label"


@pytest.mark.parametrize("path", notebooks(), ids=lambda path: str(path.relative_to(CHAPTERS)))
def test_the_stored_notebook_is_sound(path):
    assert list(faults(nbformat.read(path, as_version=4))) == []


def test_the_contents_list_every_page():
    pages = [*notebooks(), *(p for p in CHAPTERS.rglob("*.md") if p.name != "README.md")]
    names = {page.relative_to(ROOT).with_suffix("").as_posix() for page in pages}
    assert set(parse_toc_yaml(ROOT / "_toc.yml")) == names


def shown(data):
    return {"outputs": [new_output("display_data", data)]}


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"execution_count": None}, "not run from the top"),
        ({"execution_count": 2}, "not run from the top"),
        ({"outputs": []}, "no outputs"),
        ({"source": "# NBVAL_IGNORE_OUTPUT"}, "a cell that nbval would not check"),
        ({"metadata": {"tags": ["nbval-skip"]}}, "a cell that nbval would not check"),
        ({"outputs": [new_output("stream", name="stderr", text="!")]}, "an error or a warning"),
        (shown({"image/png": "AA==", "text/plain": "<Figure>"}), "a figure without alt text"),
        (shown({"text/plain": "/home/ann/data.csv"}), "a path on someone's machine"),
        (shown({"text/plain": "[99 rows x 2 columns]"}), "a table cut short"),
        (shown({MIME_TYPE: {"result": {"anchor": "there"}}}), "a record without its label"),
    ],
)
def test_each_fault_is_found(change, fault):
    sound = {"execution_count": 1, **shown({MIME_TYPE: {"result": {"anchor": "here"}}})}
    cells = [new_markdown_cell("(here)="), new_code_cell(**sound | change)]
    assert list(faults(new_notebook(cells=cells))) == [fault]
