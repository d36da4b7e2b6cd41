"""A Sphinx extension: the site offers the wheel, each notebook, and a zip of them all."""

import json
import posixpath
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

from booktools.paths import CHAPTERS, ROOT
from sitetools.needs import UNZIPPED, needs
from sitetools.plain import labelled_cells, linked, plain_notebook
from sitetools.references import References

FOLDER = "downloads"
ZIP = f"{UNZIPPED}.zip"
WHEEL = f"harkit-{WheelBuilder(str(ROOT)).metadata.version}-py3-none-any.whl"
TEMPLATES = Path(__file__).with_name("zip")


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or not app.config.write_downloads:
        return
    folder = app.outdir / FOLDER
    list(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))
    book = References.of(app.env)
    paths = {page: Path(app.env.doc2path(page)) for page in app.env.collect_relations()}
    notebooks = {page: plain_notebook(path, page, book) for page, path in paths.items()}
    cells = {k: v for notebook in notebooks.values() for k, v in labelled_cells(notebook).items()}
    contents = "\n".join(f"- [{book.titles[page]}]({page}.ipynb)" for page in notebooks)
    companions = [path.relative_to(ROOT) for path in _companions()]
    with zipfile.ZipFile(folder / ZIP, "w", zipfile.ZIP_DEFLATED) as archive:
        for template in sorted(TEMPLATES.iterdir()):
            text = template.read_text(encoding="utf-8").format(wheel=WHEEL, contents=contents)
            archive.writestr(template.stem, text)
        archive.write(folder / WHEEL, WHEEL)
        for path in companions:
            archive.write(ROOT / path, path)
        for page, notebook in notebooks.items():
            if paths[page].suffix == ".ipynb":
                first = new_markdown_cell(needs(notebook, page, companions, WHEEL), id="needs")
                notebook["cells"].insert(0, first)
                alone = linked(notebook, cells, f"{UNZIPPED}/{posixpath.dirname(page)}")
                _offer(folder / lone_name(page), alone)
            archive.writestr(f"{page}.ipynb", linked(notebook, cells))


def lone_name(page: str) -> str:
    """What a page's notebook is called outside the zip, where five would be theory.ipynb."""
    return f"{page.removeprefix('chapters/').replace('/', '-')}.ipynb"


def _offer(path: Path, text: str) -> None:
    """Write a notebook, and the script by which book.js saves it."""
    path.write_text(text, encoding="utf-8")
    Path(f"{path}.js").write_text(f"saveFile(...{json.dumps([path.name, text])});")


def _companions() -> list[Path]:
    """The helpers and the data, with their credits and licences."""
    files = [*CHAPTERS.rglob("*"), *ROOT.glob("booktools/**/*.py"), *ROOT.glob("tests/peers/*")]
    wanted = (
        path
        for path in files
        if path.is_file()
        and (path.suffix not in (".ipynb", ".md", ".toml", ".pyc") or path.name == "README.md")
        and not any(part.startswith(".") for part in path.relative_to(ROOT).parts)
    )
    return [ROOT / "LICENSE", ROOT / "constraints.txt", *sorted(wanted)]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("write_downloads", True, "html")
    app.connect("build-finished", write_downloads)
    return {"parallel_read_safe": True}
