"""The built site, in Chromium with no network. Run `make book` first."""

import os
import re
import shutil
from functools import cache

import pytest
from bs4 import BeautifulSoup
from sphinx_external_toc.parsing import parse_toc_yaml

from booktools.paths import ROOT
from sitetools.browser import faults, visit
from sitetools.downloads import FOLDER, WHEEL, ZIP
from sitetools.preview import build

pytestmark = pytest.mark.slow

SITE = ROOT / "_build" / "html"
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))
SEARCHES = {
    "EWC": "chapters/map",
    "Stata": "chapters/reference/peers",
    "Driscoll": "chapters/practice/panels",
}


@cache
def soup(page):
    return BeautifulSoup((SITE / f"{page}.html").read_bytes(), "html.parser")


@pytest.mark.parametrize("page", PAGES)
def test_the_page_has_no_faults(browser, page):
    found = faults(browser, SITE / f"{page}.html")
    assert not found, "\n".join(found)


def pages_with_sliders():
    return [page for page in PAGES if b'class="sliders' in (SITE / f"{page}.html").read_bytes()]


def test_six_pages_have_sliders():
    assert len(pages_with_sliders()) >= 6


@pytest.mark.parametrize("page", PAGES)
def test_the_download_button_leads_to_the_notebooks_and_the_wheel(page):
    links = soup(page).select(".dropdown-download-buttons a")
    targets = [((SITE / page).parent / link["href"]).resolve() for link in links]
    assert targets == [SITE / FOLDER / ZIP, SITE / FOLDER / WHEEL]


@pytest.mark.parametrize("page", PAGES[1:])
def test_figures_and_equations_carry_their_chapters_number(page):
    article = soup(page).article
    assert article.select(".cell_output > img") == [], "A figure has no caption."
    for number in article.select("figcaption .caption-number, .eqno"):
        assert re.search(r"\d+\.\d+", number.text)


@pytest.mark.parametrize(("word", "page"), SEARCHES.items())
def test_a_search_finds_the_right_page_first(browser, word, page):
    with visit(browser, SITE / "search.html", query=f"q={word}") as (results, _):
        first = results.locator("ul.search li a").first.get_attribute("href")
    assert first.partition("#")[0] == f"{page}.html"


def outward_buttons(page):
    return {link["href"] for link in page.select(".article-header-buttons a[href^=http]")}


def test_no_address_is_invented():
    assert bool(outward_buttons(soup("chapters/map"))) == bool(os.environ.get("GITHUB_REPOSITORY"))


def test_an_address_gives_source_and_launch_buttons(monkeypatch, tmp_path):
    monkeypatch.setenv("GITHUB_REPOSITORY", "someone/something")
    monkeypatch.setenv("GITHUB_REF_NAME", "trunk")
    page = build(["chapters/map"], tmp_path) / "chapters" / "map.html"
    assert outward_buttons(BeautifulSoup(page.read_bytes(), "html.parser")) == {
        "https://github.com/someone/something",
        "https://github.com/someone/something/blob/trunk/chapters/map.ipynb?plain=1",
        "https://mybinder.org/v2/gh/someone/something/trunk?urlpath=lab/tree/chapters/map.ipynb",
    }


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
    "<script>nothing()</script>": "script error: nothing",
    '<div class="cell_output" style="overflow: auto"><table><thead><th colspan="2">'
    '<p style="width: 500px"></p></th><th>p-value</th></thead><td></table></div>': "out of sight",
}


def test_planted_faults_are_found(browser, tmp_path):
    page = shutil.copytree(SITE, tmp_path / "site") / "chapters" / "notation.html"
    planted = page.read_text(encoding="utf-8").replace("</h1>", "</h1>" + "".join(PLANTED))
    page.write_text(planted, encoding="utf-8")
    found = faults(browser, page)
    assert [text for text in PLANTED.values() if text not in "\n".join(found)] == []
    assert sum(fault.startswith("broken formula") for fault in found) == 2


def test_a_slider_that_moves_nothing_is_found(browser, tmp_path):
    name = pages_with_sliders()[0]
    page = shutil.copytree(SITE, tmp_path / "site") / f"{name}.html"
    text = page.read_text(encoding="utf-8")
    page.write_text(text.replace("'' + frame", "'0'"), encoding="utf-8")
    assert any(fault.startswith("stuck slider") for fault in faults(browser, page))
