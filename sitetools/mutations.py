"""Show that the chapters' checks can fail: ``python -m sitetools.mutations [folder ...]``.

Each formula that a chapter marks with ``bt.stated`` is changed in every way that ``mutants`` knows.
The change is *caught* if an assertion fails before the next heading. It has *survived* if none
does, and is *inconclusive* if the code breaks in some other way. The notebook runs once, and the
process forks at each marked statement, so a change costs only the code between it and its check.
"""

import argparse
import ast
import contextlib
import csv
import io
import os
import signal
import sys
import types
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from booktools.paths import CHAPTERS, notebooks
from sitetools.mutants import marks, mutants
from sitetools.sections import sections

THEORY = [CHAPTERS / "foundations", *(p.parent for p in CHAPTERS.glob("papers/*/theory.ipynb"))]
OUTCOMES = ("survived", "caught", "inconclusive")
COLUMNS = ("result", "change", "formula", "outcome")
SECONDS_A_CHANGE = 120  # of processor time


def mutate(path: Path) -> Iterator[tuple[str, ...]]:
    """Try every change in one notebook, giving a row of ``COLUMNS`` for each."""
    parts = [section.code for section in sections(path)]
    while parts and not any(map(marks, parts[-1])):
        parts.pop()
    scope = vars(types.ModuleType("__main__"))
    with contextlib.chdir(path.parent):
        for code in parts:
            for i, statement in enumerate(code):
                for mutant in mutants(statement):
                    outcome = _try([mutant.statement, *code[i + 1 :]], scope)
                    yield mutant.result, mutant.change, mutant.formula, outcome
                _run([statement], scope)  # unchanged, it must pass


def _run(code: list[ast.stmt], scope: dict) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(ast.Module(code, []), "<chapter>", "exec", optimize=0), scope)


def _try(code: list[ast.stmt], scope: dict) -> str:
    """Run code in a copy of this process, and say what became of it."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return OUTCOMES[status] if status in (0, 1) else "inconclusive"
    outcome = "inconclusive"
    try:
        signal.setitimer(signal.ITIMER_PROF, SECONDS_A_CHANGE)
        with contextlib.redirect_stderr(io.StringIO()):
            _run(code, scope)
        outcome = "survived"
    except AssertionError as error:
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        source = trace.tb_frame.f_code.co_filename if trace else ""
        # An assertion deep in a library is a breakage, and not a check that the chapter makes.
        if source == "<chapter>" or "testing" in Path(source).parts:
            outcome = "caught"
    finally:
        os._exit(OUTCOMES.index(outcome))


def _report(name: str, rows: list[tuple[str, ...]]) -> str:
    counts = Counter(row[-1] for row in rows)
    return f"{name}: {len(rows)} changes, " + ", ".join(f"{counts[o]} {o}" for o in OUTCOMES)


def main() -> None:
    parser = argparse.ArgumentParser(description="Show that the chapters' checks can fail.")
    parser.add_argument("chapters", nargs="*", type=Path, help="all the theory, if none is named")
    named = parser.parse_args().chapters or THEORY
    folders = sorted({(path.parent if path.is_file() else path).resolve() for path in named})
    os.environ["MPLBACKEND"] = "agg"
    os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # a pool of workers does not outlive a fork
    everything = []
    for folder in folders:
        rows = [row for path in notebooks(folder) for row in mutate(path)]
        if not rows:
            sys.exit(f"No notebook in {folder} marks a formula with bt.stated.")
        with (folder / "mutations.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])
        print(_report(folder.name, rows), flush=True)
        for result, change, formula, outcome in rows:
            if outcome != "caught":
                print(f"  {outcome}: {result}, {change}: {formula}", flush=True)
        everything += rows
    if len(folders) > 1:
        print(_report("In all", everything))
    sys.exit(any(row[-1] != "caught" for row in everything))


if __name__ == "__main__":
    main()
