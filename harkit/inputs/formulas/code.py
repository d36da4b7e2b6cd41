"""The Python inside a formula, compiled to a list of single operations.

Running one operation at a time lets `Scope` see every value that enters or is made: it puts
what has rows in time order, and carries missing values through types that cannot hold them.
"""

import ast
import re
from functools import lru_cache
from types import CodeType
from typing import Any, NamedTuple

from harkit.exceptions import InputError

_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`([^`]*)`""")
_LOOPS = ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp
_DEFERRED = (*_LOOPS, ast.Lambda, ast.IfExp, ast.BoolOp)  # their parts run later, or never
_OPERATIONS = ast.Attribute, ast.BinOp, ast.Call, ast.Compare, ast.Subscript, ast.UnaryOp
_LABELS = re.compile(r"C\((`.*`|[^(]*)(,.*)?\)")  # C(q) has the level 2, not 2.0


class Step(NamedTuple):
    """One operation. Names that start with # are the results of earlier ones."""

    text: str  # the source, for messages
    node: type
    code: CodeType
    names: tuple[str, ...]  # what it reads; one that it calls ends in ()
    words: frozenset[str]  # the strings and attributes in it, or in what compares its result
    near: frozenset[str]  # likewise the names
    raw: bool  # it needs its columns in their own types, not as floats
    branches: bool  # it compares element by element, in a loop or a lambda
    hides_code: bool  # it holds more than one operation, as a loop does, or a matrix product
    calls: tuple[str, str] | None  # the name that it calls, and the method if there is one


@lru_cache(maxsize=1024)
def normalise(code: str) -> tuple[str, frozenset[str]]:
    """Code in Python's standard spacing, and the names in it."""
    try:
        names = frozenset(node.id for node in ast.walk(_parse(code)) if isinstance(node, ast.Name))
        return ast.unparse(_parse(code, "`{}`")), names
    except (MemoryError, RecursionError):
        raise InputError(
            f"The code {code[:40]!r}… chains more operations than Python can follow. Compute it "
            "beforehand as a column, as with data[columns].sum(axis=1, skipna=False)."
        ) from None


@lru_cache(maxsize=1024)
def compile_steps(code: str) -> tuple[Step, ...]:
    """The operations in the order that they run. The last gives the value."""
    tree, steps = _parse(code), list[Step]()
    sources = {node: ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.expr)}
    labels = bool(_LABELS.fullmatch(code))

    def split(node: Any) -> Any:
        """Make steps of the operations inside a node."""
        if isinstance(node, _LOOPS):
            node.generators[0].iter = visit(node.generators[0].iter)
        if not isinstance(node, _DEFERRED):
            for field, value in ast.iter_fields(node):
                if isinstance(value, list):
                    setattr(node, field, [visit(item) for item in value])
                else:  # a method and its call are one step
                    is_method = field == "func" and isinstance(value, ast.Attribute)
                    setattr(node, field, split(value) if is_method else visit(value))
        return node

    def visit(node: Any) -> Any:
        if not isinstance(node, ast.AST):
            return node
        split(node)
        if not (node is tree or isinstance(node, (*_OPERATIONS, ast.ListComp, ast.IfExp))):
            return node
        inside = list(ast.walk(node))
        bound = {n.arg for n in inside if isinstance(n, ast.arg)}
        bound |= {n.id for n in inside if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        for call in (n.func for n in inside if isinstance(n, ast.Call)):
            if isinstance(call, ast.Name) and call.id not in bound and call.id[0] != "#":
                call.id += "()"
        names = tuple(dict.fromkeys(n.id for n in inside if isinstance(n, ast.Name)))
        fields = (getattr(n, "attr", getattr(n, "value", 0)) for n in inside)
        words = frozenset(field for field in fields if isinstance(field, str))
        places = any(isinstance(getattr(n, "slice", None), ast.Name) for n in inside)  # as in a[n]
        raw = labels or places or "str" in words or bool({"str", "str()"} & set(names))
        branches = any(
            isinstance(n, ast.Compare) or getattr(n, "id", "") in ("max()", "min()")
            for n in inside[1:]
        ) and any(isinstance(n, _DEFERRED) for n in inside)
        code = compile(ast.fix_missing_locations(ast.Expression(node)), "<formula>", "eval")
        hides = any(isinstance(n, (*_DEFERRED, ast.MatMult, ast.Starred)) for n in inside)
        traits = frozenset(names), raw, branches, hides, _called(node)
        steps.append(Step(sources[node], type(node), code, names, words, *traits))
        return ast.Name(f"#{len(steps) - 1}", ast.Load())

    visit(tree)
    for j in reversed(range(len(steps))):  # in k.values == "1", it is k that is compared
        for i in (int(name[1:]) for name in steps[j].names if name[0] == "#"):
            if {steps[i].node, steps[j].node} <= {ast.Attribute, ast.Call, ast.Compare} and (
                steps[i].node is not ast.Compare
            ):
                words, near = steps[i].words | steps[j].words, steps[i].near | steps[j].near
                steps[i] = steps[i]._replace(words=words, near=near)
    return tuple(steps)


@lru_cache(maxsize=1024)
def split_lag(code: str) -> tuple[str, str, str] | None:
    """lag(x, range(4)) as "lag", "x" and "range(4)". None for other code, or a plain number."""
    match _parse(code, "`{}`"):
        case ast.Call(ast.Name("lag" | "lead" as name), [x, *rest], keywords):
            offsets = [*rest, *(k.value if k.arg == "offset" else k for k in keywords)]
            if len(offsets) == 1 and not isinstance(offsets[0], ast.Constant | ast.keyword):
                return name, ast.unparse(x), ast.unparse(offsets[0])
    return None


def unlagged_names(code: str) -> set[str]:
    """The names that code reads outside any lag or shift."""
    names, nodes = set(), list[ast.AST]([_parse(code)])
    while nodes:
        node = nodes.pop()
        names |= {node.id} if isinstance(node, ast.Name) else set()
        if not {"lag", "shift"} & set(_called(node) or ()):
            nodes += ast.iter_child_nodes(node)
    return names


def _called(node: ast.AST) -> tuple[str, str] | None:
    match node:
        case ast.Call(ast.Name(name)):
            return name, ""
        case ast.Call(ast.Attribute(owner, method)):
            return getattr(owner, "id", ""), method
    return None


def _parse(code: str, form: str = "{}") -> ast.expr:
    """The syntax tree, in which a name in backticks is a name like any other."""
    names: dict[str, str] = {}

    def alias(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0]
        names[key := f"_quoted_{len(names)}_"] = form.format(match[1])
        return f" {key} "

    try:
        tree = ast.parse(f"({_QUOTED.sub(alias, code)})", mode="eval").body
    except (SyntaxError, ValueError) as error:
        raise InputError(
            f"Cannot read the formula at {code!r}, which is not valid Python. Put names that hold "
            "spaces or symbols in backticks."
        ) from error
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return tree
