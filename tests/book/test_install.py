"""Install as a user would, into a clean environment. Run `make book` first."""

import shutil
import subprocess
import zipfile

import pytest

from booktools.paths import ROOT

pytestmark = pytest.mark.slow

BOOK_ONLY = ["booktools", "sitetools", "jupyter_book", "statsmodels", "sympy"]


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True)


def run_alone(python, example, folder):
    alone = f"import importlib.util; assert not any(map(importlib.util.find_spec, {BOOK_ONLY}))"
    run(python, "-I", "-c", f"{alone}\n{example}", cwd=folder)


def test_the_sites_wheel_holds_the_library_alone_and_works(wheel_python, readme_example, tmp_path):
    (wheel,) = (ROOT / "_build" / "html" / "downloads").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
    assert "harkit/py.typed" in names
    assert any("us_macro" in name for name in names)
    assert [name for name in names if not name.startswith("harkit/") or "temperature" in name] == []
    run_alone(wheel_python, readme_example, tmp_path)


def test_a_git_url_works(install, readme_example, tmp_path, give_up):
    if not shutil.which("git"):
        give_up("Installing from a git URL was not tried: install git.")
    # A repository of the files as they are now, so that uncommitted changes are tested too.
    clone = shutil.copytree(ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".*", "_build"))
    shutil.copy(ROOT / ".gitignore", clone)
    settings = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for step in ("init -q", "add .", "commit -q --no-gpg-sign -m copy"):
        run("git", *settings, *step.split(), cwd=clone)
    run_alone(install(f"git+{clone.as_uri()}", tmp_path / "env"), readme_example, tmp_path)
