"""Hold the map at the head of a paper's chapter against the paper's contents and the chapter."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from booktools.paths import notebooks
from sitetools.mutants import marks
from sitetools.sections import Section, sections

HEADER = "| In the paper | What it says | Support | Here |"
PROVED = {"derived", "checked in a special case"}
SUPPORTS = {*PROVED, "simulated", "taken on trust", "explained"}
RESULT = r"(?:Theorem|Lemma|Proposition|Corollary) (?:[A-Z]\.)?\d+"
NUMBER = r"(?:\d+|[IVX]+)\b"
EXHIBITS = rf"(Table|Figure)s? ({NUMBER}(?:(?:, | and |–){NUMBER})*)"


def faults(folder: Path, contents: list[str]) -> Iterator[str]:
    """What is untrue or missing in a map. ``contents`` lists what the paper numbers."""
    theory = sections(folder / "theory.ipynb")
    pages = [sections(path) for path in notebooks(folder)]
    rows = _rows("\n".join(section.prose for section in theory))
    if not rows:
        yield f"no table headed {HEADER}"
        return
    yield from (f"the map does not define *{word}*" for word in _undefined(theory))
    mapped = {item for row in rows for item in _items(row[0])}
    yield from (f"{item}: not in the map" for item in contents if item not in mapped)
    yield from (f"{item}: not in the paper" for item in sorted(mapped - set(contents)))
    for name, _, support, here in rows:
        linked = {label: _under(label, pages) for label in re.findall(r"\(#([\w-]+)\)", here)}
        if not linked or not all(linked.values()):
            yield f"{name}: a link that leads nowhere in the chapter"
            continue
        words = {word.strip().lower() for word in re.sub(r"\(.*?\)", "", support).split(",")}
        parts = [part for found in linked.values() for part in found]
        yield from (f"{name}: {fault}" for fault in _row_faults(name, words, parts))
    for statement in (statement for section in theory for statement in section.code):
        yield from (f"not marked with bt.stated: {check}" for check in _unmarked(statement))


def _row_faults(name: str, support: set[str], parts: list[Section]) -> Iterator[str]:
    code = ast.Module([statement for part in parts for statement in part.code], [])
    marked = [mark for mark, _ in marks(code)]
    if unknown := support - SUPPORTS:
        yield f"unknown support {sorted(unknown)}"
    if support & PROVED and not marked:
        yield "said to be derived or checked, but no formula is marked there"
    if "simulated" in support and not re.search(r"\bassert|bt\.record_", ast.unparse(code)):
        yield "said to be simulated, but nothing is asserted or recorded there"
    for result in re.findall(RESULT, name):
        if "explained" in support:
            yield "a numbered result needs more support than 'explained'"
        if not any(re.search(rf"{{admonition}} {result}\b", part.prose) for part in parts):
            yield "not stated under the paper's number"
        if support != {"taken on trust"} and not any(re.match(rf"{result}\b", m) for m in marked):
            yield "no formula is marked with its number"


def _undefined(theory: list[Section]) -> list[str]:
    """The labels of support that the section with the map leaves unexplained."""
    prose = next(section.prose for section in theory if HEADER in section.prose).lower()
    return sorted(word for word in SUPPORTS if f"*{word}*:" not in prose)


def _rows(prose: str) -> list[list[str]]:
    table = prose.partition(HEADER)[2].partition("\n\n")[0].strip().splitlines()[1:]
    return [[cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in table]


def _items(name: str) -> Iterator[str]:
    """What a row names. Tables and figures may come in lists and ranges, as in "Figures 1–3"."""
    yield from re.findall(RESULT, name)
    for kind, numbers in re.findall(EXHIBITS, name):
        for first, last in re.findall(r"(\d+)–(\d+)", numbers):
            yield from (f"{kind} {n}" for n in range(int(first), int(last)))
        yield from (f"{kind} {n}" for n in re.findall(NUMBER, numbers))


def _under(label: str, pages: list[list[Section]]) -> list[Section]:
    """The section that holds a label, with its subsections."""
    for page in pages:
        for i, section in enumerate(page):
            if label in section.labels:
                later = (j for j in range(i + 1, len(page)) if page[j].level <= section.level)
                return page[i : next(later, len(page))]
    return []


def _unmarked(statement: ast.stmt) -> Iterator[str]:
    """Assertions that something equals a typed formula which escapes the mutations."""
    for check in ast.walk(statement):
        match check:
            case ast.Assert(ast.Compare(_, [ast.Eq()], [ast.BinOp()])) if not marks(check):
                yield ast.unparse(check)
