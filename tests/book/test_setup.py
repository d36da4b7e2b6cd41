"""The first command that a newcomer runs, with a Python that cannot do the job."""

import os
import shutil
import subprocess
import sys

import pytest

from booktools.paths import ROOT

# This interpreter, claiming to be Python 3.9.
OLD = f"""#!{sys.executable}
import sys
sys.version_info = (3, 9, 2)
print("Python 3.9.2") if sys.argv[1] == "-V" else exec(sys.argv[2])
"""


@pytest.fixture
def make(tmp_path):
    for name in "Makefile", "pyproject.toml", "constraints.txt":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "old").write_text(OLD, encoding="utf-8")
    (tmp_path / "old").chmod(0o755)
    alone = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    options = {"cwd": tmp_path, "env": alone, "capture_output": True, "text": True}
    return lambda *words: subprocess.run(["make", *words], **options)


@pytest.mark.parametrize("target", ["book", "test"])
@pytest.mark.parametrize(("python", "found"), [("./old", "is Python 3.9.2"), ("./none", "./none")])
def test_an_old_or_absent_python_is_named_before_anything_is_made(
    make, tmp_path, target, python, found
):
    before = set(tmp_path.iterdir())
    result = make(target, f"PYTHON={python}")
    assert result.returncode
    for words in "needs Python 3.11 or later", found, f"make {target} PYTHON=":
        assert words in result.stderr
    assert set(tmp_path.iterdir()) == before


@pytest.mark.slow
def test_an_environment_that_an_old_python_left_is_made_again(make, tmp_path):
    programs = tmp_path / ".venv" / "bin"
    programs.mkdir(parents=True)
    for name in "python", "pip", "uv":
        shutil.copy(tmp_path / "old", programs / name)
    assert make(".venv/has-uv", f"PYTHON={sys.executable}").returncode == 0
    version = subprocess.check_output([programs / "python", "-V"], text=True)
    assert version.split()[1] == sys.version.split()[0]
