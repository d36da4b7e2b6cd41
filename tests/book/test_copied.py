"""What the site's copy buttons give runs with the wheel alone. Run `make book` first."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import harkit as hk
from booktools.paths import ROOT
from sitetools.browser import DESKTOP, copied

pytestmark = pytest.mark.slow

CHAPTERS = ROOT / "_build" / "html" / "chapters"
SHOWN = ".cell_input:not(details *) .copybtn"
CLICK = """([selector, i]) => {
    let text;
    document.addEventListener("copy", () => (text = document.activeElement.value), {once: true});
    document.querySelectorAll(selector)[i].click();
    return text;
}"""
# Each line of input holds scripts, which are lists of blocks. They run in a fork, so that harkit is
# imported only once, and each has a fresh namespace. The answer is what each block printed.
RUNNER = """
import contextlib, io, json, os, sys, traceback
import harkit

for line in sys.stdin:
    if os.fork():
        assert os.wait()[1] == 0
        continue
    printed, failure = [], ""
    try:
        for blocks in json.loads(line):
            names = {"__name__": "__main__"}
            for block in blocks:
                with contextlib.redirect_stdout(io.StringIO()) as out:
                    exec(block, names)
                printed.append(out.getvalue())
    except BaseException:
        failure = block + traceback.format_exc()
    print(json.dumps([printed, failure]), flush=True)
    os._exit(0)
"""
# Stands for `pip install statsmodels`. The .pth file that leads to booktools is not read.
ADD_STATSMODELS = f"__import__('sys').path.append({sysconfig.get_path('purelib')!r})"


@pytest.fixture(scope="module")
def runner(wheel_python):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    env = os.environ | {"MPLBACKEND": "agg"}
    with subprocess.Popen([wheel_python, "-I", "-c", RUNNER], env=env, **pipes) as process:
        yield process


@pytest.fixture
def run(runner, tmp_path):
    """Runs scripts in a folder of the test's own, and returns what each of their blocks printed."""

    def run(*scripts):
        enter = [f"import os; os.chdir({str(tmp_path)!r})"]
        print(json.dumps([enter, *scripts]), file=runner.stdin, flush=True)
        printed, failure = json.loads(runner.stdout.readline())
        assert not failure, failure
        return printed[1:]

    return run


@pytest.fixture(scope="module")
def go_to(browser):
    """Opens a page in one tab, with no network. MathJax is left out too, since it takes seconds."""
    page = browser.new_page(viewport={"width": DESKTOP, "height": 900})
    page.route(re.compile("^(?!file:)|_static/mathjax"), lambda route: route.abort())

    def go_to(name):
        page.goto((CHAPTERS / f"{name}.html").as_uri(), timeout=120_000)
        page.wait_for_selector(".copybtn")
        return page

    return go_to


def opening(page):
    """The first unfolded cell as it reaches the clipboard, and the text shown under it."""
    button = page.locator(SHOWN).first
    assert button.bounding_box()["y"] < page.viewport_size["height"]
    return copied(button), page.locator(".cell_output pre").first.text_content()


def all_copied(page, selector):
    """Click each button from a script, which is much quicker than scrolling the mouse to it."""
    return [page.evaluate(CLICK, [selector, i]) for i in range(page.locator(selector).count())]


def row(printed, name):
    """The numbers in one row of a printed table."""
    (line,) = (line for line in printed.splitlines() if line.startswith(f"{name} "))
    return [float(number) for number in re.findall(r"-?\d+\.\d+", line)]


def test_the_welcome_page_prints_what_it_shows(go_to, run):
    page = go_to("welcome")
    assert page.locator(SHOWN).count() == 1
    block, shown = opening(page)
    assert run([block]) == [shown]


def test_the_install_line_installs_the_file_that_the_page_links_to(go_to, tmp_path):
    section = go_to("welcome").locator("#install-harkit")
    line = copied(section.locator(".copybtn").first)
    shutil.copy(CHAPTERS / section.get_by_text("the wheel").get_attribute("href"), tmp_path)
    offline = {"PIP_NO_INDEX": "1", "PIP_NO_DEPS": "1", "PIP_COMPILE": "0", "PIP_TARGET": "target"}
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(line, shell=True, cwd=tmp_path, env=os.environ | offline | path, check=True)
    assert (tmp_path / "target" / "harkit" / "__init__.py").is_file()


def test_your_own_data_runs_in_order_and_then_from_a_file_that_is_there(go_to, run):
    page = go_to("reference/your-data")
    first, shown = opening(page)
    blocks = all_copied(page, SHOWN)
    (example,) = re.findall(r".*# delete this line.*\n", first)
    last = next(i for i, block in enumerate(blocks) if "statsmodels" in block)
    without_example = first.replace(example, "")
    printed = run([*blocks[:last], ADD_STATSMODELS, *blocks[last:]], [without_example])
    assert printed[0] == printed[-1] == shown


def test_which_test_compares_on_other_data(go_to, run, tmp_path):
    page = go_to("practice/which-test")
    assert page.locator(SHOWN).count() == 1
    block, shown = opening(page)
    x, y = np.random.default_rng(0).standard_normal((2, 80))
    data = pd.DataFrame({"x": x + np.arange(80) / 40, "y": y})
    data.to_csv(tmp_path / "mine.csv", index=False)
    mine = block.replace("hk.datasets.us_macro()", "pd.read_csv('mine.csv')")
    mine = mine.replace("tbilrate ~ infl", "y ~ x").replace("infl = 1", "x = 0")
    ours, theirs = run([block], [f"import pandas as pd\n{mine}"])
    assert ours == shown

    textbook = smf.ols("y ~ x", data).fit()
    se, t, _, pvalue = row(theirs, "Classical()")
    expected = [textbook.bse["x"], textbook.tvalues["x"], textbook.pvalues["x"]]
    assert_allclose([se, t, pvalue], expected, atol=5e-4)
    assert len(row(theirs, "Calibrated()")) == 4


def test_the_replacements_give_the_numbers_of_hac_and_newey(go_to, run):
    blocks = all_copied(go_to("reference/peers"), SHOWN)
    *matching, default = run(*([block] for block in blocks[:3]))
    model = smf.ols("tbilrate ~ infl", hk.datasets.us_macro())
    for printed, stata in zip(matching, [False, True], strict=True):
        options = {"maxlags": 4, "use_correction": stata}
        peer = model.fit(cov_type="HAC", cov_kwds=options, use_t=stata)
        estimate, se, *_, lower, upper = row(printed, "infl")
        expected = [peer.params["infl"], peer.bse["infl"], *peer.conf_int().loc["infl"]]
        assert_allclose([estimate, se, lower, upper], expected, atol=5e-6)
    assert "Method: Calibrated()" in default


def test_every_example_of_the_api_is_a_script(go_to, run):
    page = go_to("reference/api")
    examples = all_copied(page, ".doctest .copybtn")
    assert len(examples) == page.locator(".rubric", has_text="Examples").count() > 0
    assert all("import harkit" in example for example in examples)
    (with_statsmodels,) = (example for example in examples if "from_statsmodels" in example)
    examples.remove(with_statsmodels)
    run(*([example] for example in examples), [ADD_STATSMODELS, with_statsmodels])
