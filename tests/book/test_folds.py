import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from sitetools.folds import check_lines, fold


def cell(source, *tags, prints=""):
    outputs = [new_output("stream", text=prints)] if prints else []
    return new_code_cell(source, metadata={"tags": list(tags)}, outputs=outputs)


def folded(*cells):
    notebook = new_notebook(cells=list(cells))
    fold(notebook)
    return [
        (c.source, c.metadata.get("tags"), [out.text for out in c.get("outputs", [])])
        for c in notebook.cells
    ]


def test_neighbouring_folds_share_a_bar_and_keep_their_outputs_in_order():
    cells = cell("a", "hide-input", prints="1"), cell("assert a"), cell("g", "remove-cell")
    assert folded(*cells, cell("b", "hide-input", prints="2")) == [
        ("a\n\nassert a\n\nb", ["hide-input"], ["1", "2"]),
        ("g", ["remove-cell"], []),
    ]


def test_prose_open_code_and_a_hidden_output_keep_folds_apart():
    for between in new_markdown_cell("So."), cell("x = 1"), cell("x", "hide-cell", prints="1"):
        assert len(folded(cell("a", "hide-input"), between, cell("b", "hide-input"))) == 3


def test_the_checks_in_a_cell_are_found():
    code = "x = 1\nassert (\n  x\n)\nfor i in y:\n  z = i\n  assert z\nfor i in y:\n  assert i"
    assert check_lines(code) == [2, 3, 4, 7, 8, 9]


@pytest.mark.parametrize(
    ("code", "lines"),
    [
        ("if a:\n  assert b\nelse:\n  bt.glue(c=1)\nd = 1", [1, 2, 3, 4]),
        ("for a in b:\n  c = a\n  if c:\n    assert a", [3, 4]),
        ("if a:\n  assert b\nelse:\n  c = 1\n  assert c", [5]),
        ("def check(a):\n  assert a\ncheck(1)", []),
        ("try:\n  a()\nexcept E as error:\n  assert error", []),
    ],
)
def test_no_block_is_left_empty(code, lines):
    assert check_lines(code) == lines
