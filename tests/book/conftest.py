import os
import re

import pytest
from playwright.sync_api import Error

from booktools.paths import ROOT
from sitetools.browser import chromium


@pytest.fixture(scope="session")
def readme_example():
    """The README's first block of Python."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    block = re.search(r"```python\n(.*?)```", readme, re.DOTALL)
    assert block, "The README has no Python example."
    return block[1]


@pytest.fixture(scope="session")
def give_up():
    """Call this when a program is missing. It skips the test, except in CI, where it fails."""
    return pytest.fail if os.environ.get("CI") == "true" else pytest.skip


@pytest.fixture(scope="module")
def browser(give_up):
    try:
        with chromium() as browser:
            yield browser
    except Error as error:
        give_up(f"NO PAGE WAS CHECKED: install Chromium. {error.message.splitlines()[0]}")
