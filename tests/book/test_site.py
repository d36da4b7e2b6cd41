"""The built site, in Chromium with no network. Run `make book` first."""

import os
import re
import shutil
from functools import cache

import pytest
from bs4 import BeautifulSoup
from sphinx_external_toc.parsing import parse_toc_yaml

from booktools.paths import ROOT
from booktools.scorecard import gather
from sitetools.browser import PHONE, faults, visit
from sitetools.downloads import FOLDER, WHEEL, ZIP, lone_name
from sitetools.preview import build

pytestmark = pytest.mark.slow

SITE = ROOT / "_build" / "html"
PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))
SEARCHES = {
    "EWC": "chapters/map",
    "Stata": "chapters/reference/peers",
    "install": "chapters/welcome",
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
    own = [lone_name(page)] if (ROOT / f"{page}.ipynb").exists() else []
    assert targets == [SITE / FOLDER / name for name in [*own, ZIP, WHEEL]]


@pytest.mark.parametrize("page", PAGES)
def test_no_heavy_script_but_mathjax_holds_up_the_formulas(page):
    sources = [script["src"].partition("?")[0] for script in soup(page).select("script[src]")]
    paths = [(SITE / page).parent / source for source in sources if "mathjax" not in source]
    assert sum(path.stat().st_size for path in paths) < 250_000


def test_each_finding_on_the_scorecard_links_to_its_own_open_box():
    links = soup("chapters/reference/scorecard").select(".cell_output a[href*='papers/']")
    boxes = set()
    for link in links:
        path, _, label = link["href"].removeprefix("../").partition(".html#")
        target = soup(f"chapters/{path}").find(id=label)
        if label.startswith(("verdict-", "result-", "claim-", "erratum-")):
            box = target.find_parent(class_="record")
            assert not box.find_parent("details", class_="hide"), link.text
            assert label.startswith("verdict-") or box.text.strip().startswith(link.text)
            boxes.add(label)
    for kind in "verdict", "claim", "erratum":
        assert sum(label.startswith(kind) for label in boxes) == len(gather(kind))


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


def test_a_snippet_has_letters_for_its_tex(browser):
    formulas = r'<span class="math">\(\rho = 1\)</span> or <div class="math">\[\frac{a}{b}\]</div>'
    html = f'<main role="main"><article>A root {formulas}</article></main>'
    with visit(browser, SITE / "search.html") as (page, _):
        summarise = "html => Search.makeSearchSummary(html, ['root']).textContent"
        assert page.evaluate(summarise, html) == "A root ρ = 1 or …"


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
    '<div style="overflow: hidden"><table><td><p style="width: 500px">X</table></div>': "sign: X",
    '<style>#stop span { white-space: normal !important }</style><p id="stop"><span class="math" '
    r'style="display: inline-block; width: 100%">\(x\)</span>.</p>': "stranded punctuation",
    "<script>nothing()</script>": "script error: nothing",
    '<div class="cell_output" style="overflow: auto"><table><thead><th colspan="2">'
    '<p style="width: 500px"></p></th><th>p-value</th></thead><td></table></div>': "out of sight",
}


def plant(page, old, new, tmp_path):
    """A changed copy of a page, in a copy of the site that links to the real one's files."""
    path = shutil.copytree(SITE, tmp_path / "site", copy_function=os.symlink) / f"{page}.html"
    text = path.read_text(encoding="utf-8")
    path.unlink()
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def test_planted_faults_are_found(browser, tmp_path):
    page = plant("chapters/notation", "</h1>", "</h1>" + "".join(PLANTED), tmp_path)
    found = faults(browser, page)
    assert [text for text in PLANTED.values() if text not in "\n".join(found)] == []
    assert sum(fault.startswith("broken formula") for fault in found) == 2


def test_a_slider_that_is_stuck_narrow_or_far_from_its_picture_is_found(browser, tmp_path):
    page = plant(pages_with_sliders()[0], "'' + frame", "'0'", tmp_path)
    with page.open("a") as file:
        file.write("<style>.controls { width: 150px; position: static !important; ")
        file.write("margin-bottom: 600px }</style>")
    found = {fault.partition(":")[0] for fault in faults(browser, page)}
    assert found >= {"stuck slider", "narrow slider", "slider out of sight of its picture"}


def test_a_long_formula_breaks_between_terms_and_outside_brackets(browser, tmp_path):
    tex = "y = " + " + ".join(["f(a + b + c)"] * 6)
    long = rf'</h1><div class="math" id="long">\[{tex}\]</div>'
    with visit(browser, plant("chapters/notation", "</h1>", long, tmp_path)) as (page, _):
        boxes = [letter.bounding_box() for letter in page.locator("article #long mjx-mi").all()[1:]]
    assert max(box["x"] + box["width"] for box in boxes) < PHONE
    lines = [{round(box["y"]) for box in boxes[i : i + 4]} for i in range(0, 24, 4)]
    assert all(max(term) - min(term) < 10 for term in lines)
