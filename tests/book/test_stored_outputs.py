"""A small chapter goes through rerun, nbval and the scorecard. Tampering with it is caught."""

import json
import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from booktools.scorecard import MIME_TYPE, gather
from booktools.sliders import MIME_TYPE as VEGA_LITE
from sitetools.rerun import rerun

pytestmark = pytest.mark.slow

SETUP = """
import matplotlib.pyplot as plt, pandas as pd, sympy, booktools as bt
bt.setup()
long = pd.DataFrame({"rate": [0.1] * 200 + [0.415] + [0.1] * 200})
"""
PICTURE = "lambda a: bt.Panel('', x='x', xlim=(0, 500)).vline(a)"
# Each cell shows the number 415, in this form among others.
CELLS = [
    ("415", "text/plain"),
    ("long", "text/plain"),
    ("long", "text/html"),
    ("bt.show_table(long, 'Rates')", "text/html"),
    ("sympy.Rational(415, 2)", "text/latex"),
    ("bt.show_math('x', sympy.Integer(415))", "text/latex"),
    ("bt.glue(size=f'{0.415:.3f}')", "application/papermill.record/text/plain"),
    (f"bt.show_sliders({PICTURE}, {{'a': [1, 415]}}, start=[1], alt='A', caption='A')", VEGA_LITE),
    ("bt.show_figure(plt.subplots()[0], alt='Axes', caption='415')", "text/markdown"),
    (
        "bt.record_verdict(theory='A', tables='415', conclusion='B', slip='C', anchor='a')",
        MIME_TYPE,
    ),
    (
        "bt.record_result(item='Table 1', reading='corrected', anchor='a',"
        " matched=[True] * 417 + [False], own=[False] * 2 + [True] * 416)",
        MIME_TYPE,
    ),
    ("bt.record_claim(item='F', claim='x < 1', holds=415 < 1, note='415', anchor='b')", MIME_TYPE),
    ("bt.record_erratum(rank='remark', where='', printed='415', right='5', anchor='c')", MIME_TYPE),
]


@pytest.fixture(scope="module")
def chapter(tmp_path_factory):
    path = tmp_path_factory.mktemp("papers") / "someone-2000" / "evidence.ipynb"
    path.parent.mkdir()
    sources = [SETUP, *(source for source, _ in CELLS)]
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in sources]), path)
    rerun(path)
    return path


def nbval(notebook, folder):
    """How many cells pass, and how many fail."""
    nbformat.write(notebook, folder / "copy.ipynb")
    command = [sys.executable, "-m", "pytest", "-q", "--tb=no", "--nbval", "--nbval-current-env"]
    report = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
    return {word: int(count) for count, word in re.findall(r"(\d+) (passed|failed)", report)}


def test_an_untouched_notebook_passes(chapter, tmp_path):
    assert nbval(nbformat.read(chapter, 4), tmp_path) == {"passed": 1 + len(CELLS)}


def test_a_changed_number_fails_in_every_form(chapter, tmp_path):
    notebook = nbformat.read(chapter, 4)
    for cell, (_, form) in zip(notebook.cells[1:], CELLS, strict=True):
        data = [output.data for output in cell.outputs if form in output.data][-1]
        data[form] = json.loads(json.dumps(data[form]).replace("415", "414"))
    assert nbval(notebook, tmp_path) == {"passed": 1, "failed": len(CELLS)}


def test_stripped_outputs_fail_though_the_counts_are_kept(chapter, tmp_path):
    notebook = nbformat.read(chapter, 4)
    for cell in notebook.cells:
        cell.outputs = []
    assert nbval(notebook, tmp_path) == {"passed": 1, "failed": len(CELLS)}


def test_a_second_run_changes_no_byte(chapter):
    before = chapter.read_bytes()
    rerun(chapter)
    assert chapter.read_bytes() == before


def test_the_scorecard_reads_what_was_recorded(chapter):
    def only(kind, *columns):
        return gather(kind, chapter.parent.parent)[list(columns)].to_numpy().tolist()

    assert only("verdict", "paper", "tables", "slip") == [["someone-2000", "415", "C"]]
    assert only("result", "own", "rivals") == [[[415, 416], [2, 2]]]
    assert only("claim", "verdict", "anchor") == [["No", "b"]]
    assert only("erratum", "rank", "printed", "right") == [["remark", "415", "5"]]
