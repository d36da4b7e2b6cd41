"""What a click on the built site does. Run `make book` first."""

import ast
import doctest

import pytest

from booktools.paths import ROOT
from sitetools.browser import DESKTOP, copied, visit

pytestmark = pytest.mark.slow

CHAPTERS = ROOT / "_build" / "html" / "chapters"


def test_a_copy_holds_the_checks_only_if_they_show(browser):
    with visit(browser, CHAPTERS / "why.html", DESKTOP) as (page, _):
        cell = page.locator(".highlight:visible:has(.checks)", has_text="assert").first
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
