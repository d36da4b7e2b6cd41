"""A Sphinx extension: a page's buttons and links, to the downloads and to the repository."""

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.docutils import SphinxRole
from sphinx.util.osutil import relative_uri

from sitetools.downloads import FOLDER, WHEEL, ZIP, lone_name
from sitetools.notebooks import Json


class Download(SphinxRole):
    """``{notebooks}`some words``` links the words to the zip, and ``{wheel}`` to the wheel."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        if self.env.app.builder.format != "html":
            return [nodes.Text(self.text)], []
        url = relative_uri(self.env.docname, f"{FOLDER}/{WHEEL if self.name == 'wheel' else ZIP}")
        return [nodes.reference(self.rawtext, self.text, refuri=url)], []


def offer_downloads(app: Sphinx, page: str, template: str, context: Json, doctree: Any) -> None:
    """The theme's button offers a page's source, which is in MyST. Offer what a reader can run."""
    offers = [
        (ZIP, "All notebooks", "source", "fa-file-zipper", "A zip, with all that they need."),
        (WHEEL, "Package", "wheel", "fa-cube", "harkit alone, as a wheel for pip install."),
    ]
    if context.get("page_source_suffix") == ".ipynb":
        hint = "This page. Its first cell says what it needs."
        offers.insert(0, (lone_name(page), "This notebook", "notebook", "fa-file-code", hint))
    for group in context["header_buttons"]:
        if group.get("label") == "download-buttons":
            group["tooltip"] = "Download"
            group["buttons"][:-1] = [  # the last prints the page
                {
                    "type": "link",
                    "url": context["pathto"](f"{FOLDER}/{file}", 1),
                    "text": text,
                    "label": f"download-{label}-button",
                    "icon": f"fas {icon}",
                    "tooltip": tooltip,
                }
                for file, text, label, icon, tooltip in offers
            ]


def link_repository(app: Sphinx, config: Config) -> None:
    """Add source and launch buttons under GitHub Actions, which gives the repository's address."""
    if repository := os.environ.get("GITHUB_REPOSITORY"):
        server = os.environ.get("GITHUB_SERVER_URL", "https://github.com")
        config.html_theme_options |= {
            "repository_url": f"{server}/{repository}",
            "repository_provider": "github",
            "repository_branch": os.environ.get("GITHUB_REF_NAME", "main"),
            "use_repository_button": True,
            "use_source_button": True,
            "launch_buttons": {
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("notebooks", Download())
    app.add_role("wheel", Download())
    app.connect("config-inited", link_repository)
    app.connect("html-page-context", offer_downloads, priority=502)  # after the theme
    return {"parallel_read_safe": True}
