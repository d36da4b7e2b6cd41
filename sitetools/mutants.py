"""Every small change to the formulas that a piece of code marks with ``bt.stated``."""

import ast
import copy
from collections.abc import Iterator
from typing import NamedTuple


class Mutant(NamedTuple):
    """A statement with one change, in a formula of the named result."""

    result: str
    change: str
    formula: str
    statement: ast.stmt


def marks(code: ast.AST) -> list[tuple[str, ast.expr]]:
    """The name and the value in each call of ``bt.stated``."""
    calls = [node for node in ast.walk(code) if isinstance(node, ast.Call)]
    found = []
    for call in calls:
        if ast.unparse(call.func) == "bt.stated":
            match call.args:
                case [ast.Constant(str(name)), value] if not isinstance(value, ast.Starred):
                    found.append((name, value))
                case _:
                    raise ValueError(f'Write bt.stated("Name", formula), not {ast.unparse(call)}.')
    return found


def mutants(statement: ast.stmt) -> Iterator[Mutant]:
    """Change each constant, sign and exponent of the marked formulas, and double each formula."""
    for result, value in marks(statement):
        for formula in _formulas(value):
            changes = list(_changes(formula))
            if not isinstance(formula, ast.Constant):
                changes.append(("factor", formula, ast.BinOp(ast.Constant(2), ast.Mult(), formula)))
            for change, old, new in changes:
                # deepcopy takes what its memo holds as the copy of a node, and so replaces it.
                text = ast.unparse(copy.deepcopy(formula, {id(old): new}))
                changed = copy.deepcopy(statement, {id(old): new})
                yield Mutant(result, change, text, ast.fix_missing_locations(changed))


def _formulas(value: ast.expr) -> Iterator[ast.expr]:
    """The separate formulas in a tuple, a dictionary or a function."""
    match value:
        case ast.Tuple(parts) | ast.List(parts) | ast.Dict(_, parts):
            for part in parts:
                yield from _formulas(part)
        case ast.Lambda(_, inner) | ast.ListComp(inner) | ast.DictComp(_, inner):
            if inner:  # a comprehension that unpacks dictionaries has no value
                yield from _formulas(inner)
        case _:
            yield value


def _changes(node: ast.AST, number: str = "constant") -> Iterator[tuple[str, ast.AST, ast.expr]]:
    """The kind of each change, the node to replace and its replacement."""
    match node:
        case ast.Subscript(inner):  # an index is not part of the formula
            yield from _changes(inner, number)
            return
        case ast.BinOp(base, ast.Pow(), exponent):
            yield from _changes(base, number)
            yield from _changes(exponent, "exponent")
            return
        case ast.Constant(bool()):
            pass
        case ast.Constant(int(value)):
            yield number, node, ast.Constant(value + 1)
        case ast.Constant(float(value)):
            yield number, node, ast.Constant(float(f"{1.1 * value:.12g}") or 0.1)
        case ast.UnaryOp(ast.USub(), operand):
            yield "sign", node, operand
        case ast.BinOp(left, ast.Add(), right):
            yield "sign", node, ast.BinOp(left, ast.Sub(), right)
        case ast.BinOp(left, ast.Sub(), right):
            yield "sign", node, ast.BinOp(left, ast.Add(), right)
    for child in ast.iter_child_nodes(node):
        yield from _changes(child, number)
