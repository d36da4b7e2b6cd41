"""The mutation command tells a check from a restatement, and its stored counts are current."""

import ast
import os
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from booktools.paths import ROOT, notebooks
from sitetools.mutants import mutants
from sitetools.mutations import THEORY
from sitetools.sections import sections


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 - x ** 2", ["1 + x ** 2", "2 - x ** 2", "1 - x ** 3", "2 * (1 - x ** 2)"]),
        ("{'a': -b[0], 'c': (0, 0.5)}", ["b[0]", "2 * -b[0]", "1", "0.55"]),
        ("lambda x: exp(x + y)", ["exp(x - y)", "2 * exp(x + y)"]),
    ],
)
def test_each_constant_sign_and_exponent_is_changed(formula, expected):
    (statement,) = ast.parse(f"assert 7 + 7 == bt.stated('A', {formula})").body
    before = ast.dump(statement)
    assert [mutant.formula for mutant in mutants(statement)] == expected
    assert ast.dump(statement) == before


def test_a_mark_that_cannot_be_read_is_refused():
    with pytest.raises(ValueError, match="Write bt"):
        list(mutants(ast.parse("bt.stated(name, 1)").body[0]))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="The command forks.")
def test_only_a_failed_assertion_counts_as_caught(tmp_path):
    cells = [
        new_code_cell("class bt: stated = lambda name, result: result"),
        new_code_cell("total = bt.stated('checked later', 10)"),
        new_code_cell("assert total == sum(range(5))"),
        new_code_cell("x = bt.stated('restated', 3)\nassert x - x == 0"),
        new_code_cell("assert [1, 1][bt.stated('breaks', 1)]"),
        new_code_cell("far = bt.stated('checked too late', 1)"),
        new_markdown_cell("## Next"),
        new_code_cell("assert far == 1"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "theory.ipynb")
    command = [sys.executable, "-m", "sitetools.mutations", tmp_path]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 1
    assert "4 changes, 2 survived, 1 caught, 1 inconclusive" in run.stdout
    assert "survived: restated, constant: 4" in run.stdout
    outcomes = pd.read_csv(tmp_path / "mutations.csv")["outcome"]
    assert outcomes.tolist() == ["caught", "survived", "inconclusive", "survived"]


@pytest.mark.parametrize("folder", sorted(THEORY), ids=lambda folder: folder.name)
def test_the_stored_run_covers_the_formulas_as_they_stand(folder):
    parts = [section for path in notebooks(folder) for section in sections(path)]
    due = [list(m[:3]) for part in parts for statement in part.code for m in mutants(statement)]
    stored = pd.read_csv(folder / "mutations.csv", dtype=str)
    assert stored.iloc[:, :3].to_numpy().tolist() == due, "Run make mutations."
