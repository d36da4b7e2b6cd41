"""A Sphinx extension: the LaTeX book has the site's parts, words and tables, but no folded code."""

from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.transforms.post_transforms import SphinxPostTransform

from sitetools import tex
from sitetools.folds import tags
from sitetools.notebooks import Json, on_read


def raw(latex: str) -> nodes.raw:
    return nodes.raw("", f"\n{latex}\n", format="latex")


def drop_folded_code(app: Sphinx, notebook: Json) -> None:
    if app.builder.format == "latex":
        for cell in notebook["cells"]:
            if {"hide-cell", "hide-input"} & set(tags(cell)):
                cell["metadata"]["tags"] = ["remove-input"]


class Parts(SphinxTransform):
    """Open each of the contents' parts, and make the first page a chapter without a number."""

    default_priority = 200  # after the contents have been put in the first page

    def apply(self, **kwargs: Any) -> None:
        if self.app.builder.format != "latex" or self.env.docname != self.config.root_doc:
            return
        first = next(self.document.findall(nodes.section))
        book = nodes.section("", nodes.title("", self.config.html_title), ids=["book"])
        first.parent.replace(first, book)
        book += [raw(r"\setcounter{secnumdepth}{-2}"), first, raw(r"\setcounter{secnumdepth}{0}")]
        for toctree in list(self.document.findall(addnodes.toctree)):
            toctree.parent.parent.remove(toctree.parent)
            book += [raw(rf"\part{{{toctree['caption']}}}"), toctree.parent]
            toctree["caption"] = None  # or the first would name the table of contents


class HtmlAsLatex(SphinxPostTransform):
    default_priority = 300
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for node in list(self.document.findall(nodes.raw)):
            if node["format"] == "html" and (latex := tex.from_html(node.astext())):
                node.replace_self(raw(f"\n{latex}\n"))


class WrapLongTables(SphinxPostTransform):
    """Sphinx wraps no text in a table of over 30 rows, unless its columns are given widths."""

    default_priority = 300
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for table in self.document.findall(nodes.table):
            rows = list(table.findall(nodes.row))
            if len(rows) > 30:
                table["classes"] = ["colwidths-given"]
                for j, column in enumerate(table.findall(nodes.colspec)):
                    longest = max(len(row.children[j].astext()) for row in rows)
                    column["colwidth"] = min(longest, 60)  # letters, beyond which it wraps anyway


class UnboxTables(SphinxPostTransform):
    """A table in a box runs off the foot of the page, so the box gives way to a small heading."""

    default_priority = 300
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        for box in list(self.document.findall(nodes.admonition)):
            if box.next_node(nodes.table):
                title, *body = box.children
                box.replace_self([nodes.rubric("", "", *title.children), *body])


def setup(app: Sphinx) -> dict[str, bool]:
    on_read(app, drop_folded_code, priority=600)  # after the checks have been folded
    app.add_transform(Parts)
    app.add_post_transform(HtmlAsLatex)
    app.add_post_transform(WrapLongTables)
    app.add_post_transform(UnboxTables)
    return {"parallel_read_safe": True}
