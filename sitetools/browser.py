"""Open built pages in Chromium, cut off from the network, and find what a reader would trip on."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import Browser, Locator, Page, Route, sync_playwright

PHONE, DESKTOP = 375, 1280
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
SLIDERS_ARE_DRAWN = """() => [...document.querySelectorAll(".sliders:not(.drawn)")]
    .every(figure => !figure.clientWidth)"""
MARKS = """async figure => {
    await figure.drawing;
    return [...figure.querySelectorAll("svg .role-mark")].map(mark => mark.innerHTML);
}"""
FIND_FAULTS = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")


def find_chromium() -> str | None:
    """The Chromium on PATH, or else the one that ``playwright install`` has fetched."""
    for name in ("chromium", "chromium-browser", "google-chrome"):
        if path := shutil.which(name):
            return path
    with sync_playwright() as playwright:
        return shutil.which(playwright.chromium.executable_path)


@contextmanager
def chromium() -> Iterator[Browser]:
    path = find_chromium()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@contextmanager
def visit(
    browser: Browser,
    path: Path,
    width: int = PHONE,
    theme: Literal["light", "dark"] = "light",
    query: str = "",
) -> Iterator[tuple[Page, list[str]]]:
    """Yield the page with its formulas typeset, and a list of failed requests and scripts."""
    failed: list[str] = []
    with browser.new_context(viewport={"width": width, "height": 900}, color_scheme=theme) as tab:
        page = tab.new_page()
        page.route(re.compile("^(?!file:)"), _refuse)
        page.on("requestfailed", lambda request: failed.append(f"failed request: {request.url}"))
        page.on("pageerror", lambda error: failed.append(f"script error: {error.message}"))
        page.goto(f"{path.resolve().as_uri()}?{query}", timeout=120_000)
        page.evaluate("async () => { await window.typesetting }")
        settle(page)
        yield page, failed


def settle(page: Page) -> None:
    """Wait until all that shows has been drawn, and fitted to the screen."""
    page.wait_for_function(SLIDERS_ARE_DRAWN, timeout=60_000)
    page.evaluate("""async () => {
        await new Promise(requestAnimationFrame);
        await document.fonts.ready;
        for (const frame of [1, 2, 3]) await new Promise(requestAnimationFrame);
    }""")


def unfold(page: Page) -> None:
    """Open every folded cell, table and solution."""
    page.evaluate("""() => {
        document.querySelectorAll("article details").forEach(fold => fold.open = true);
        document.querySelectorAll(".toggle-hidden").forEach(box => box.classList.remove("toggle-hidden"));
    }""")  # noqa: E501
    settle(page)


def copied(button: Locator) -> str:
    """Click a copy button, one of ``page.locator(".copybtn")``, and read the clipboard."""
    button.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    button.page.evaluate("navigator.clipboard.writeText('')")
    button.click()
    return button.page.evaluate("navigator.clipboard.readText()")


def faults(browser: Browser, path: Path, *, follow_links: bool = True) -> list[str]:
    """Everything that is wrong with one page on a phone, with its folds open."""
    with visit(browser, path) as (page, failed):
        unfold(page)
        found = page.evaluate(FIND_FAULTS)
        links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
        found += _stuck_sliders(page) + failed
    if follow_links:
        found += [f"dead link: {url}" for url in sorted(set(links)) if _is_dead(url)]
    return found


def _stuck_sliders(page: Page) -> list[str]:
    """Move each slider a step and back by keyboard, and name any that changes no drawn mark."""
    stuck = []
    for figure in page.locator(".sliders").all():
        for slider in figure.get_by_role("slider").all():
            before = figure.evaluate(MARKS)
            at_end = slider.input_value() == slider.get_attribute("max")
            for key in ("ArrowLeft", "ArrowRight") if at_end else ("ArrowRight", "ArrowLeft"):
                slider.press(key)
                if (after := figure.evaluate(MARKS)) == before:
                    stuck.append(f"stuck slider: {slider.get_attribute('aria-label')}")
                    break
                before = after
    return stuck


def _refuse(route: Route) -> None:
    route.abort()


def _is_dead(url: str) -> bool:
    parts = urlsplit(url)
    if parts.scheme != "file":
        return False
    target = Path(url2pathname(parts.path))
    return not target.is_file() or bool(parts.fragment and parts.fragment not in _anchors(target))


@cache
def _anchors(path: Path) -> set[str]:
    return set(re.findall(r'\sid="([^"]+)"', path.read_text(encoding="utf-8")))
