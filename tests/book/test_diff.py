"""`make nbdiff`, and then `git diff`, in a repository of its own."""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from booktools.paths import ROOT
from booktools.sliders import MIME_TYPE

pytestmark = pytest.mark.slow


def cell(source, data):
    return new_code_cell(source, outputs=[new_output("display_data", data)])


def test_a_diff_shows_sources_and_text_but_no_pictures(tmp_path, give_up):
    if not shutil.which("git"):
        give_up("The diff of a notebook was not tried: install git.")
    alone = {key: value for key, value in os.environ.items() if not key.startswith(("GIT", "MAKE"))}

    def run(command):
        return subprocess.check_output(command.split(), cwd=tmp_path, env=alone, text=True)

    for name in "Makefile", ".gitattributes":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".venv").symlink_to(sys.prefix)
    cells = [cell("size = 0.05", {"text/plain": "0.271", "image/png": "AAAA" * 1000})]
    nbformat.write(new_notebook(cells=cells), tmp_path / "page.ipynb")
    run("git init -q")
    run("git add page.ipynb")
    cells = [
        cell("size = 0.10", {"text/plain": "0.314", "image/png": "BBBB" * 1000}),
        cell("sliders()", {"text/plain": "A curve.", MIME_TYPE: {"values": list(range(1000))}}),
        cell("table()", {"text/plain": "Rates", "text/html": "<details>0.415</details>"}),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "page.ipynb")

    assert "BBBB" in run("git diff")
    run("make nbdiff --old-file=.venv/ready")
    shown = run("git diff")
    for text in "size = 0.05", "size = 0.10", "0.271", "0.314", "sliders()", "A curve.", "0.415":
        assert text in shown
    assert "BBBB" not in shown
    assert len(shown) < 2000
