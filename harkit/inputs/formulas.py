"""The text of a formula as lists of terms. formulaic is imported on first use."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from harkit.errors import InputError, quoted

Terms = tuple[Any, ...]  # of formulaic's Term

_QUOTED = re.compile(r"`[^`]*`|'[^']*'|\"[^\"]*\"")
_NESTED = re.compile(r"(?<=[\w.])\([^(){}]*\)|\{[^{}]*\}|(?<=\w)\[[^\[\]]*\]")
_DOT = re.compile(r"(?<![\w.])\.(?![\w.])")
_BRACKET = "__instrumented__"


def parse_regression(formula: str, columns: Sequence[str]) -> tuple[Any, Terms]:
    """Split "y ~ x" into the response's factor and the terms. A dot stands for `columns`."""
    outline = _outline(formula)
    if re.search(r"\[.*~.*\]", outline):
        raise InputError(f"The formula {formula!r} has instruments in brackets: use iv().")
    if outline.count("~") != 1 or not outline.partition("~")[0].strip():
        raise InputError(f'The formula {formula!r} must have the form "y ~ x1 + x2".')
    return _parse(formula, tuple(columns) if _DOT.search(outline) else ())


def parse_iv(formula: str) -> tuple[Any, Terms, Terms]:
    """Split "y ~ w + [x ~ z]" into the response, the regressors and the instruments."""
    outline = _outline(formula)
    bracket = re.search(r"\[([^\[\]~]*)~([^\[\]~]*)\]", outline)
    if bracket is None or outline.count("~") != 2:
        raise InputError(
            f'The formula {formula!r} must have the form "y ~ w + [x ~ z1 + z2]", with one bracket '
            "that holds the endogenous regressors and their instruments."
        )
    outer = formula[: bracket.start()] + _BRACKET + formula[bracket.end() :]
    try:
        response, terms = parse_regression(outer, ())
    except InputError as error:
        raise InputError(str(error).replace(_BRACKET, formula[slice(*bracket.span())])) from None
    exogenous = tuple(term for term in terms if _BRACKET not in str(term))
    if [str(term) for term in terms if term not in exogenous] != [_BRACKET]:
        raise InputError(f"In {formula!r}, the bracket must be added with + on the right of ~.")
    sides = [formula[slice(*bracket.span(side))].strip() or "0" for side in (1, 2)]
    endogenous, excluded = (
        tuple(term for term in _parse(f"y ~ {side}", ())[1] if term.degree) for side in sides
    )
    if not endogenous or not excluded:
        raise InputError(f"The bracket in {formula!r} needs a variable on each side of its ~.")
    if both := [str(term) for term in endogenous if term in exogenous + excluded]:
        raise InputError(
            f"{quoted(both)} cannot be both endogenous and an instrument. List it only on the left "
            "of the ~ in the bracket, or only outside the bracket."
        )
    excluded = tuple(term for term in excluded if term not in exogenous)
    return response, exogenous + endogenous, exogenous + excluded


def _outline(formula: str) -> str:
    """The formula with quoted names and Python code blanked, so that only its operators show."""
    for pattern in _QUOTED, _NESTED:
        count = 1
        while count:
            formula, count = pattern.subn(lambda match: "_" * len(match[0]), formula)
    return formula


@lru_cache(maxsize=256)
def _parse(formula: str, columns: tuple[str, ...]) -> tuple[Any, Terms]:
    from formulaic import Formula, SimpleFormula

    try:
        parsed: Any = Formula(formula, _context={"__formulaic_variables_available__": columns})
    except Exception as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"Cannot read the formula {formula!r}: {reason} Put names that hold spaces or symbols "
            "in backticks, and arithmetic inside I()."
        ) from error
    left, right = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not (isinstance(left, SimpleFormula) and isinstance(right, SimpleFormula)):
        raise InputError(f'The formula {formula!r} must have the form "y ~ x1 + x2".')
    _check_arithmetic(formula)
    if len(left) != 1 or left[0].degree != 1:
        raise InputError(f"The formula {formula!r} must have one variable on the left of ~.")
    return left[0].factors[0], tuple(right)


def _check_arithmetic(formula: str) -> None:
    """Refuse operators that look like arithmetic, but that a formula would silently ignore."""
    left, _, right = _outline(formula).partition("~")
    if re.search(r"[-+*/^:]", left):
        response = formula[: len(left)].strip()
        raise InputError(
            f"The left of a formula is one variable. Write I({response}) for arithmetic, or "
            f"`{response}` for a column of that name."
        )
    if re.search(r"\w\s*(\^|\*\*)", right):
        raise InputError(f"In {formula!r}, a power of a variable must be written as I(x ** 2).")
    if not (_DOT.search(right) or re.search(r"[*/^]", right)):
        text = formula[len(left) + 1 :]
        for match in re.finditer(r"-\s*([^\W\d][\w.]*)", right):
            name = text[slice(*match.span(1))]
            if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text[: match.start()]):
                raise InputError(
                    f"In {formula!r}, the minus sign removes the term {name!r}, which is not "
                    "there. Write I(a - b) to subtract, or `a-b` for a column of that name."
                )
