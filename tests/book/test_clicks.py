"""What a click on the built site does. Run `make book` first."""

import ast
import doctest

import pytest
from playwright.sync_api import expect

from booktools.paths import ROOT
from sitetools.browser import DESKTOP, copied, settle, unfold, visit

pytestmark = pytest.mark.slow

CHAPTERS = ROOT / "_build" / "html" / "chapters"


@pytest.fixture(scope="module")
def chapter(browser):
    with visit(browser, CHAPTERS / "why.html", DESKTOP) as (page, failed):
        yield page
    assert failed == []


def test_a_copy_holds_the_checks_only_if_they_show(chapter):
    cell = chapter.locator(".highlight:visible:has(.checks)", has_text="assert").first
    whole = cell.locator("pre").text_content()
    short = copied(cell.locator(".copybtn"))
    assert ast.parse(short).body
    assert "assert" not in short
    assert "bt.glue" not in short
    for button in cell.locator(".checks-button").all():
        button.click()
    assert copied(cell.locator(".copybtn")) == whole.removesuffix("\n")


def test_a_copied_example_is_a_script(browser):
    with visit(browser, CHAPTERS / "reference" / "api.html", DESKTOP) as (page, _):
        block = page.locator(".highlight:has(.go):has(.gp:text-is('...'))").first
        examples = doctest.DocTestParser().get_examples(block.locator("pre").text_content())
        assert copied(block.locator(".copybtn")) + "\n" == "".join(e.source for e in examples)


def test_any_word_of_a_solutions_title_opens_it(chapter):
    solution = chapter.locator(".solution").first
    title = solution.locator(".admonition-title").first
    title.evaluate("title => title.insertAdjacentHTML('afterbegin', '<em>Stressed</em> ')")
    assert title.locator("a").count() == 0
    title.scroll_into_view_if_needed()
    before = chapter.url, title.bounding_box()["y"]
    word = title.locator("em").bounding_box()
    chapter.mouse.click(word["x"] + 5, word["y"] + 5)
    expect(solution.locator("section > *").first).to_be_visible()
    assert (chapter.url, title.bounding_box()["y"]) == before


def test_a_link_opens_the_folds_around_its_target(chapter):
    target = chapter.locator(".solution").last.locator(".admonition-title + *")
    target.evaluate("""body => {
        body.insertAdjacentHTML("beforeend", "<details><p id='deep'>Here</p></details>");
        document.querySelector("article p").innerHTML = "<a href='#deep'>Go</a>";
    }""")
    chapter.get_by_role("link", name="Go", exact=True).click()
    expect(chapter.locator("#deep")).to_be_visible()
    expect(chapter.locator("#deep")).to_be_in_viewport()


def test_the_download_button_saves_the_pages_notebook(chapter):
    chapter.locator(".dropdown-download-buttons > button").click()
    with chapter.expect_download() as saving:
        chapter.get_by_text("This notebook", exact=True).click()
    assert saving.value.suggested_filename == "why.ipynb"
    assert (
        saving.value.path().read_bytes() == (CHAPTERS.parent / "downloads/why.ipynb").read_bytes()
    )


def test_an_erratum_on_the_scorecard_lands_on_its_box(browser):
    with visit(browser, CHAPTERS / "reference" / "scorecard.html", DESKTOP) as (page, _):
        unfold(page)
        link = page.locator("a[href*='sun-2009'][href*='#erratum']").last
        where = link.text_content()
        link.click()
        page.wait_for_url("**/sun-2009/*")
        page.evaluate("async () => { await window.typesetting }")
        settle(page)
        box = page.locator(".record:has(:target)")
        expect(box).to_contain_text(where)
        expect(box).to_be_in_viewport()
