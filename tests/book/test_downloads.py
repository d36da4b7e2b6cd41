"""The zip of notebooks, as a reader meets it. Run `make book` first."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
import venv
import zipfile
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect
from sphinx_external_toc.parsing import parse_toc_yaml

from booktools.paths import ROOT, notebooks
from sitetools.downloads import FOLDER, ZIP, lone_name
from sitetools.folds import statements
from sitetools.needs import needs

pytestmark = pytest.mark.slow

PAGES = [path.relative_to(ROOT).as_posix() for path in notebooks()]
WORDS_ONLY = [
    f"{page}.ipynb" for page in parse_toc_yaml(ROOT / "_toc.yml") if (ROOT / f"{page}.md").exists()
]
DOWNLOADS = ROOT / "_build" / "html" / FOLDER
MYST = re.compile(r"\{[a-z:]+\}`|```\{|:::|^\(.*\)=$|^:[a-z]+:|^: |\$\$ *\(|\[\]\(", re.MULTILINE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unzipped") / "my notebooks"
    with zipfile.ZipFile(DOWNLOADS / ZIP) as archive:
        archive.extractall(folder)
    return folder


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def prose(path):
    shown = [out.get("data", {}) for cell in cells(path, "code") for out in cell.outputs]
    written = [cell.source for cell in cells(path, "markdown")]
    return "\n".join(written + [data.get("text/markdown", "") for data in shown])


@pytest.mark.parametrize("page", PAGES)
def test_the_notebook_has_the_same_code(folder, page):
    copies = ROOT / page, folder / page, DOWNLOADS / lone_name(page.removesuffix(".ipynb"))
    ours, zipped, alone = ([cell.source for cell in cells(path, "code")] for path in copies)
    assert ours == zipped == alone


@cache
def cell_ids(path):
    return {cell["id"] for cell in json.loads(path.read_bytes())["cells"]}


@pytest.mark.parametrize("page", PAGES + WORDS_ONLY)
def test_the_prose_is_plain_and_its_links_lead_somewhere(folder, page):
    nbformat.validate(nbformat.read(folder / page, 4))
    whole = prose(folder / page)
    text = re.sub(r"(?s)(`{3,})(md|python)\n.*?\1|`` .*? ``|`[{$][^`\n]*`", "", whole)
    assert MYST.findall(text) == []
    for link in map(urlsplit, re.findall(r"\]\(([^()\s]+)\)", re.sub(r"\$[^$]+\$", "", text))):
        if not link.path and not link.scheme:
            assert f'id="{link.fragment}"' in whole
        elif not link.scheme:
            target = ((folder / page).parent / link.path).resolve()
            assert target.is_file()
            assert not link.fragment or link.fragment.removeprefix("cell-id=") in cell_ids(target)


def test_the_first_cell_names_what_the_code_uses():
    code = "import io, sympy as sp\nfrom arch.unitroot import ADF\nimport booktools as bt\n"
    code += 'read("data/a.csv"), bt.load_printed("b")'
    data = map(Path, ["here/data/a.csv", "here/data/unused.csv"])
    text = needs(new_notebook(cells=[new_code_cell(code)]), "here/page", list(data), "a.whl")
    assert "arch, sympy; and from the zip, `booktools`, `a.csv`, the data that" in text


def imports(path):
    for cell in cells(path, "code"):
        found = (node for top in statements(cell.source) for node in ast.walk(top))
        yield from (ast.unparse(n) for n in found if isinstance(n, ast.Import | ast.ImportFrom))


def printed(path):
    shown = (out for cell in cells(path, "code") for out in cell.outputs)
    return "".join(out.get("text") or out["data"].get("text/plain", "") for out in shown)


def test_the_zip_and_a_lone_notebook_run_by_their_own_instructions(folder, tmp_path):
    venv.create(tmp_path / "env", symlinks=True)
    python = tmp_path / "env" / "bin" / "python"
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    clean["PATH"] = f"{python.parent}{os.pathsep}{clean['PATH']}"

    def run(program, *arguments, cwd=folder):
        pip = [sys.executable, "-m", "pip", "--python", python, "-q"]
        command = pip if program == "pip" else [program]
        subprocess.run([*command, *arguments], cwd=cwd, env=clean, check=True)

    run("pip", "install", "--no-compile", "-r", "requirements.txt")
    lines = sorted({line for page in PAGES for line in imports(folder / page)})
    tools = "import importlib.util as u; assert not any(map(u.find_spec, ['sitetools', 'sphinx']))"
    run(python, "-c", "\n".join([*lines, tools]), cwd=tmp_path)
    page = "chapters/reference/scorecard.ipynb"  # which reads the other chapters' records
    run("jupyter-execute", "--output=ran", page)
    assert printed((folder / page).with_stem("ran")) == printed(ROOT / page)

    # The other packages stay, since a second environment would take as long again.
    run("pip", "uninstall", "-y", "harkit", "harkit-booktools")
    page, alone = "chapters/practice/warming", tmp_path / "alone"  # which reads a data file
    alone.mkdir()
    shutil.copy(DOWNLOADS / ZIP, alone)
    notebook = Path(shutil.copy(DOWNLOADS / lone_name(page), alone))
    block = re.search(r"(?s)```sh\n(.*)\njupyter lab\n```", cells(notebook, "markdown")[0].source)
    for line in block[1].splitlines():
        run(*shlex.split(line), cwd=alone)
    run("jupyter-execute", "--inplace", notebook, cwd=alone)
    assert printed(notebook) == printed(ROOT / f"{page}.ipynb")


@pytest.fixture
def lab(folder, tmp_path):
    """The address of a JupyterLab that serves the unzipped folder."""
    homes = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    env = os.environ | dict.fromkeys(homes, str(tmp_path))
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--LabApp.news_url=None"]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly"]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with (tmp_path / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=env, stderr=log)
    address = re.compile(r"http://127\.0\.0\.1:\d+/lab\?token=\w+")
    while not (found := address.search((tmp_path / "log").read_text())):
        assert server.poll() is None, (tmp_path / "log").read_text()
        time.sleep(0.2)
    yield found[0]
    server.terminate()
    server.wait()


def test_in_jupyterlab_a_link_opens_its_section_of_another_notebook(browser, lab):
    with browser.new_context() as tab:
        page = tab.new_page()
        page.set_default_timeout(120_000)
        page.goto(lab.replace("/lab?", "/lab/tree/chapters/reference/teaching.ipynb?"))
        page.get_by_role("link", name="How much is mended?").first.click()
        heading = page.locator(".jp-Notebook h2:visible", has_text="How much is mended?")
        expect(heading).to_be_in_viewport(timeout=60_000)
