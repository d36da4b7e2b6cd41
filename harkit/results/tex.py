"""Any text as LaTeX that pdflatex accepts, and tables that fit the page."""

import re
import textwrap
import unicodedata
from itertools import zip_longest

Cells = list[list[str]]

PAGE = 345  # points across the text of the standard article
PADDING = 3  # points on each side of a cell
SIZES = {"": 5, r"\small": 4.63, r"\footnotesize": 4.25, r"\scriptsize": 4}  # points in a digit
LONG_LABEL = 24  # characters, beyond which a label may be wrapped

_MATH = {
    "<": "<", ">": ">", "|": "|", "−": "-", "√": r"\surd", "×": r"\times", "·": r"\cdot",
    "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "±": r"\pm", "∞": r"\infty",
    "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∆": r"\Delta", "°": r"^\circ",
    "→": r"\to", "∂": r"\partial", "′": "'", "λ": r"\lambda", "Λ": r"\Lambda", "ς": r"\varsigma",
}  # fmt: skip
_TEXT = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "[": "{[}", "]": "{]}", "*": "{*}", "–": "--", "—": "---", "⅔": "{2/3}", "’": "'", "‘": "`",
    "“": "``", "”": "''", "£": r"\pounds{}", "€": r"\texteuro{}", "¥": r"\textyen{}", "ß": r"\ss{}",
    "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "œ": r"\oe{}", "ł": r"\l{}", "Ł": r"\L{}",
} | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
                    "`'^~=u.\"rHvc", strict=True))  # fmt: skip
_MATH_ACCENTS = {"^": "hat", "~": "tilde", "=": "bar", ".": "dot", "'": "acute"}
# Where TeX would join two characters into one, as it does --.
_LIGATURE = re.compile(r"(?<=[-–—])(?=[-–—])|(?<=['’])(?=['’])|(?<=[`‘!?])(?=[`‘])")
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def escape(words: str) -> str:
    """Text that prints as it reads."""
    words = re.sub(r"[\x00-\x1f\x7f]+", " ", words)  # a blank line would end a paragraph
    parts = re.split(_LIGATURE, words)
    escaped = "{}".join("".join(map(_letter, re.findall(r".[\u0300-\u036f]*", p))) for p in parts)
    return escaped.replace(r"\textasciicircum{}{2/3}", "$^{2/3}$")


def fit_to_page(grid: Cells) -> tuple[str, list[Cells]]:
    """A size of type and the tables to set in it.

    What is too wide even in small type has its labels wrapped, and then its columns dealt out
    among several tables.
    """
    for size, digit in SIZES.items():
        if sum(_widths(grid, digit)) <= PAGE:
            return size, [grid]
    grid = [list(line) for row in grid for line in zip_longest(*map(_wrap, row), fillvalue="")]
    label, *widths = _widths(grid, digit)
    starts, room = list[int](), 0.0
    for j, width in enumerate(widths, 1):
        if width > room:
            starts, room = [*starts, j], PAGE - label
        room -= width
    ends = [*starts[1:], None]
    return size, [[[row[0], *row[a:b]] for row in grid] for a, b in zip(starts, ends, strict=True)]


def tabular(grid: Cells) -> str:
    """A grid whose first row and first column are labels."""
    columns, *body = grid
    numbers = ([name, *(cell.replace("-", "−") for cell in row)] for name, *row in body)
    header, *rows = (" & ".join(map(escape, line)) + r" \\" for line in [columns, *numbers])
    begin = rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}"
    end = r"\end{tabular}\par\smallskip"
    return "\n".join([begin, r"\toprule", header, r"\midrule", *rows, r"\bottomrule", end])


def _letter(letter: str) -> str:
    """One character, with any accents that follow it."""
    if letter in _MATH:
        return f"${_MATH[letter]}$"
    if letter in _TEXT or letter.isascii():
        return _TEXT.get(letter, letter)
    if script := _SCRIPTS.get(unicodedata.decomposition(letter[0]).partition(" ")[0]):
        return f"${script}{{{_letter(unicodedata.normalize('NFKD', letter)).strip('$')}}}$"
    if (parts := unicodedata.normalize("NFKD", letter)) != letter:
        return escape(parts)
    if letter[-1] in _ACCENTS:
        base, accent = _letter(letter[:-1]), _ACCENTS[letter[-1]]
        if base.startswith("$"):
            return rf"$\{_MATH_ACCENTS.get(accent, 'mathord')}{{{base.strip('$')}}}$"
        return rf"\{accent}{{{base}}}"
    if "Α" <= letter <= "ω" and len(letter) == 1:
        name = unicodedata.name(letter, "").rpartition(" ")[2]
        return f"$\\{name.title() if letter.isupper() else name.lower()}$"
    return rf"\ifdefined\Umathcode {letter}\else ?\fi{{}}"  # only XeTeX and LuaTeX can set it


def _widths(grid: Cells, digit: float) -> list[float]:
    """About how wide each column is, in points, erring on the wide side."""

    def length(cell: str) -> float:
        narrow = sum(character in " .,:;()[]fijlrst" for character in cell)
        wide = sum(character.isupper() or character in "mw%&<>-−+=" for character in cell)
        return len(cell) - 0.25 * narrow + 0.67 * wide

    return [digit * max(map(length, column)) + 2 * PADDING for column in zip(*grid, strict=True)]


def _wrap(cell: str) -> list[str]:
    return textwrap.wrap(cell, LONG_LABEL) or [""]
