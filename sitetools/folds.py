"""A Sphinx extension: assertions fold away, and neighbouring folded cells share one bar."""

import ast
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from booktools.outputs import HIDDEN
from sitetools.notebooks import Json, on_read


def tags(cell: Json) -> list[str]:
    return cell["metadata"].setdefault("tags", [])


def is_silent(cell: Json) -> bool:
    """Whether a page shows nothing for the cell's outputs."""
    kinds = (kind for output in cell["outputs"] for kind in output.get("data", ["stream"]))
    return all(kind.startswith(HIDDEN) for kind in kinds)


def statements(code: str) -> list[ast.stmt]:
    try:
        return ast.parse(code).body
    except SyntaxError:  # IPython's magics
        return []


def is_check(statement: ast.AST) -> bool:
    """An assertion, glue for the prose, or a loop or an ``if`` that holds nothing else."""
    match statement:
        case ast.For(body=body, orelse=orelse) | ast.If(body=body, orelse=orelse):
            return all(map(is_check, body + orelse))
        case ast.Expr(value=ast.Call(func=function)):
            return ast.unparse(function).startswith(("np.testing.assert", "bt.glue"))
    return isinstance(statement, ast.Assert)


def check_lines(code: str) -> list[int]:
    """The lines, counted from 1, that only check. The code is still Python without them."""
    top = statements(code)
    parents = (node for statement in top for node in ast.walk(statement))
    blocks = (block for node in parents for _, block in ast.iter_fields(node))
    mixed = [block for block in blocks if isinstance(block, list) and not all(map(is_check, block))]
    checks = [node for block in [top, *mixed] for node in block if is_check(node)]
    return sorted({n for c in checks for n in range(c.lineno, (c.end_lineno or c.lineno) + 1)})


def fold(notebook: Json) -> None:
    """Fold each cell that only checks, and join each folded cell to one just before it."""
    cells, bar = [], None
    for cell in notebook["cells"]:
        if cell["cell_type"] != "code":
            bar = None
        elif "remove-cell" not in tags(cell):
            body = statements("".join(cell["source"]))
            idle = "hide-cell" in tags(cell) or (body and all(map(is_check, body)))
            if idle and is_silent(cell):
                cell["metadata"]["tags"] = ["hide-input"]
            if "hide-input" not in tags(cell):
                bar = None
            elif bar is None:
                bar = cell
            else:
                bar["source"] = "".join([*bar["source"], "\n\n", *cell["source"]])
                bar["outputs"] += cell["outputs"]
                continue
        cells.append(cell)
    notebook["cells"] = cells


class MarkChecks(SphinxTransform):
    """Highlight the checks in the code that shows. In a page, book.js folds what is highlighted."""

    default_priority = 200

    def apply(self, **kwargs: Any) -> None:
        if self.app.builder.format != "html":
            return
        for cell in self.document.findall(nodes.container):
            if cell.get("nb_element") == "cell_code_source" and not cell.parent.get("hide_mode"):
                for code in cell.findall(nodes.literal_block):
                    code["highlight_args"] = {"hl_lines": check_lines(code.astext())}


def setup(app: Sphinx) -> dict[str, bool]:
    on_read(app, lambda app, notebook: fold(notebook))
    app.add_transform(MarkChecks)
    return {"parallel_read_safe": True}
