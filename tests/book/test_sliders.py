"""What a figure with sliders draws, read back from Vega's own picture."""

import re

import numpy as np
import pytest
import vl_convert
from playwright.sync_api import expect

import booktools as bt
from booktools import sliders
from sitetools.sliders import VEGA_LITE


@pytest.fixture
def show(monkeypatch):
    def show(picture, grids, start):
        shown = []
        monkeypatch.setattr(sliders, "display", lambda data, raw: shown.append(data))
        bt.show_sliders(picture, grids, start=start, alt="A bar.", caption="A bar.")
        return shown[0][sliders.MIME_TYPE]

    return show


def bar(a, b):
    return bt.Panel(f"{a} times {b}", x="Product", xlim=(0, 52)).bars(["it"], [a * b])


@pytest.mark.parametrize(("a", "b"), [(1, 3), (2, 5), (4, 3), (1, 7)])
def test_each_setting_draws_its_own_numbers(show, a, b):
    spec = show(bar, {"a": [1, 2, 4], "b": [3, 5, 7, 9]}, start=[a, b])
    svg = vl_convert.vegalite_to_svg(spec, vl_version=VEGA_LITE)
    (width,) = re.findall(r'mark-rect[^>]*><path d="M[\d.,]+h([\d.]+)', svg)
    assert float(width) == pytest.approx(spec["concat"][0]["width"] * a * b / 52)
    assert f"{a} times {b}" in svg


def test_a_rounding_error_changes_nothing(show):
    def curve(error):
        x = np.arange(2001) / 16000  # many values lie halfway between two roundings
        picture = lambda a: bt.Panel("", x="x").line(x, a * x + error)  # noqa: E731
        return show(picture, {"a": [1, 3]}, start=[1])

    assert curve(1e-15) == curve(-1e-15) != curve(1e-3)


def test_the_start_must_be_a_setting(show):
    with pytest.raises(ValueError, match="with 3 among them"):
        show(bar, {"a": [1, 2], "b": [1, 2]}, start=[3, 1])


def test_the_legend_cannot_change(show):
    with pytest.raises(ValueError, match="same marks"):
        show(lambda a: bt.Panel("", x="x").vline(a, f"{a}"), {"a": [1, 2]}, start=[1])


@pytest.mark.slow
def test_in_a_notebook_a_slider_shows_its_value_and_not_its_position(show, browser):
    spec = show(bar, {"ρ": [0, 0.5, 0.9], "b": [3, 5]}, start=[0.5, 3])
    with browser.new_page() as page:
        page.set_content(vl_convert.vegalite_to_html(spec, VEGA_LITE, bundle=True, renderer="svg"))
        page.get_by_role("slider").first.press("ArrowRight")
        expect(page.locator("svg.marks")).to_contain_text("ρ = 0.9")
        expect(page.locator("svg.marks")).to_contain_text("0.9 times 3")
        assert page.locator(".vega-bindings").inner_text().split() == ["ρ", "b"]
