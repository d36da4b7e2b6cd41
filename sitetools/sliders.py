"""A Sphinx extension: figures with sliders, live in a page and still in the PDF."""

import base64
import json
import shutil
from html import escape
from pathlib import Path
from typing import Any

import vl_convert
from sphinx.application import Sphinx

from booktools.sliders import MIME_TYPE
from sitetools.notebooks import Json, on_read, outputs

VEGA_LITE = "5.21"
SCRIPT = "sliders.js"


def embed(app: Sphinx, notebook: Json) -> None:
    for output in outputs(notebook):
        if spec := output["data"].pop(MIME_TYPE, None):
            live = app.builder.format == "html"
            output["data"] |= {"text/html": _markup(spec)} if live else {"image/png": still(spec)}


def _markup(spec: Json) -> str:
    sliders = spec["usermeta"]["sliders"]
    longest = max(len(label) for slider in sliders for label in slider["labels"])
    controls = "".join(
        f'<label><span>{escape(slider["name"])}</span><input type="range" min="0" '
        f'max="{len(slider["labels"]) - 1}" value="{slider["start"]}" autocomplete="off" '
        f'aria-label="{escape(slider["name"])}"><span class="value" aria-hidden="true"></span>'
        "</label>"
        for slider in sliders
    )
    text, alt = json.dumps(spec).replace("<", r"\u003c"), escape(spec["description"])
    return (
        f'<div class="sliders mathjax_ignore" style="--longest: {longest}ch">'
        f'<div class="controls">{controls}</div><div class="picture">{alt}</div>'
        '<div class="visually-hidden" aria-live="polite"></div>'
        f'<script type="application/json">{text}</script></div>'
    )


def still(spec: Json, scale: float = 2.5) -> str:
    """The figure with its sliders where they start, as a notebook stores a PNG."""
    png = vl_convert.vegalite_to_png(spec, vl_version=VEGA_LITE, scale=scale)
    return base64.b64encode(png).decode()


def link_script(app: Sphinx, page: str, template: str, context: Json, doctree: Any) -> None:
    """Only a page with sliders loads their script, which fetches Vega."""
    if '<div class="sliders' not in context.get("body", ""):
        return
    static = app.outdir / "_static"
    static.mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).with_name(SCRIPT), static)
    if not (static / "vega.js").exists():
        vega = vl_convert.javascript_bundle(None, vl_version=VEGA_LITE)  # type: ignore[arg-type]
        (static / "vega.js").write_text(f"(() => {{{vega}\n}})();", encoding="utf-8")
    app.add_js_file(SCRIPT, loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    on_read(app, embed)
    app.connect("html-page-context", link_script)
    return {"parallel_read_safe": True}
