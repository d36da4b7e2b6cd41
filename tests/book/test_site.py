"""The built site, in Chromium with no network. Run `make book` first."""

import shutil

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import Error
from sphinx_external_toc.parsing import parse_toc_yaml

from booktools.browser import chromium, faults
from booktools.paths import ROOT, notebooks

pytestmark = pytest.mark.slow

SITE = ROOT / "_build" / "html"


@pytest.fixture(scope="module")
def browser(give_up):
    try:
        with chromium() as browser:
            yield browser
    except Error as error:
        give_up(f"NO PAGE WAS CHECKED: install Chromium. {error.message.splitlines()[0]}")


@pytest.mark.parametrize("page", list(parse_toc_yaml(ROOT / "_toc.yml")))
def test_the_page_has_no_faults(browser, page):
    assert faults(browser, SITE / f"{page}.html") == []


@pytest.mark.parametrize("notebook", notebooks(), ids=lambda path: str(path.relative_to(ROOT)))
def test_the_notebook_can_be_downloaded(notebook):
    page = SITE / notebook.relative_to(ROOT).with_suffix(".html")
    button = BeautifulSoup(page.read_bytes(), "html.parser").select_one(
        ".btn-download-source-button"
    )
    assert (page.parent / button["href"]).read_bytes() == notebook.read_bytes()


# Markup to plant in a sound page, and what must be said about it.
PLANTED = {
    r'<span class="math">\(\frac{1}\)</span>': "broken formula",
    r'<span class="math">\(\nosuchmacro\)</span>': "broken formula: \\nosuchmacro",
    r"<p>$\rho$</p>": "raw markup: $\\rho$",
    "<p>$T = 100$</p>": "raw markup: $T = 100$",
    '<img src="gone.png" alt="A curve.">': "missing image",
    '<img src="../_static/file.png">': "no alt text",
    '<script src="http://localhost:9/far.js"></script>': "failed request: http://localhost:9",
    '<a href="gone.html">a page</a>': "gone.html",
    '<a href="bibliography.html#gone">a place</a>': "bibliography.html#gone",
    '<p style="width: 500px">A wide line</p>': "too wide: <p> A wide line",
}


def test_planted_faults_are_found(browser, tmp_path):
    page = shutil.copytree(SITE, tmp_path / "site") / "chapters" / "notation.html"
    planted = page.read_text(encoding="utf-8").replace("</h1>", "</h1>" + "".join(PLANTED))
    page.write_text(planted, encoding="utf-8")
    found = faults(browser, page)
    assert [text for text in PLANTED.values() if text not in "\n".join(found)] == []
    assert sum(fault.startswith("broken formula") for fault in found) == 2
