"""A Sphinx extension: the plain text that `show_figure` stores with an image is its alt text."""

from docutils import nodes
from sphinx.application import Sphinx


def describe_images(app: Sphinx, doctree: nodes.document) -> None:
    for output in doctree.findall(nodes.container):
        if output.get("nb_element") == "mime_bundle":
            for text in output.findall(nodes.literal_block):
                for image in output.findall(nodes.image):
                    image["alt"] = text.astext()


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", describe_images)
    return {"parallel_read_safe": True}
