import fcntl
import os
import re
import subprocess
import sys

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


@pytest.fixture(scope="session")
def install():
    """Call this to make a clean environment that holds one requirement. It returns the Python."""

    def install(requirement, folder):
        uv, pins = [sys.executable, "-m", "uv", "-q"], ["-c", ROOT / "constraints.txt"]
        subprocess.run([*uv, "venv", "--clear", "-p", sys.executable, folder], check=True)
        subprocess.run([*uv, "pip", "install", "-p", folder, *pins, requirement], check=True)
        return folder / "bin" / "python"

    return install


@pytest.fixture(scope="session")
def wheel_python(install, tmp_path_factory, worker_id):
    """A Python that has the site's wheel alone. The first worker to ask makes it for all."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent
    (wheel,) = (ROOT / "_build" / "html" / "downloads").glob("*.whl")
    with (shared / "wheel.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (made := shared / "wheel-python.txt").exists():
            made.write_text(str(install(wheel, shared / "wheel")))
    return made.read_text()


@pytest.fixture(scope="module")
def browser(give_up):
    try:
        with chromium() as browser:
            yield browser
    except Error as error:
        give_up(f"NO PAGE WAS CHECKED: install Chromium. {error.message.splitlines()[0]}")
