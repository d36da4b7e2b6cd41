"""A Sphinx extension: pages leave out the theme's heavy scripts, which would hold up formulas."""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from sitetools.notebooks import Json


def without_scripts(html: str, names: str) -> str:
    return re.sub(rf'<script [^>]*src="[^"]*({names})[^>]*></script>', "", html)


def lend_to_layout(app: Sphinx, page: str, template: str, context: Json, doctree: Any) -> None:
    context["without_scripts"] = without_scripts


def setup(app: Sphinx) -> dict[str, bool]:
    templates = str(Path(__file__).with_name("templates"))
    app.connect("config-inited", lambda app, config: config.templates_path.append(templates))
    app.connect("html-page-context", lend_to_layout)
    return {"parallel_read_safe": True}
