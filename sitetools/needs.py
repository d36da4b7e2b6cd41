"""The first cell of a downloaded notebook: what it needs, as its own code shows."""

import ast
import posixpath
import sys
from pathlib import Path, PurePosixPath

from sitetools.folds import statements
from sitetools.notebooks import Json

UNZIPPED = "harkit-notebooks"
CELL = """\
> **This notebook needs** {needs}.
> If you have unzipped `{unzipped}.zip` and installed its `requirements.txt`, you have them all.

<details><summary>If you downloaded this notebook by itself</summary>

Save `{unzipped}.zip` ("All notebooks", under the same download button) beside it.
In that folder, with Python 3.11 or later and best in a new virtual environment, run

```sh
python -m zipfile -e {unzipped}.zip {unzipped}
pip install -c {unzipped}/constraints.txt "{unzipped}/{wheel}[notebooks]" -e {unzipped}
{copies}jupyter lab
```

</details>"""


def needs(notebook: Json, page: str, data: list[Path], wheel: str) -> str:
    """The cell's text. `data` has the zip's files, from its top."""
    code = (cell["source"] for cell in notebook["cells"] if cell["cell_type"] == "code")
    nodes = [node for source in code for top in statements(source) for node in ast.walk(top)]
    modules = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    modules |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.module}
    packages = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
    strings = {n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)}

    folder = posixpath.dirname(page)
    paths = {posixpath.relpath(path.as_posix(), folder): path for path in data}
    beside = {PurePosixPath(path).parts[0] for path in paths.keys() & strings}
    named = (path.name for relative, path in paths.items() if strings & {relative, path.name})
    zipped = ["`booktools`"] * ("booktools" in packages) + [f"`{name}`" for name in named]
    called = {n.attr for n in nodes if isinstance(n, ast.Attribute)}
    if "load_printed" in called or any(module.startswith("booktools.") for module in modules):
        zipped.append("the data that `booktools` reads")
    said = ", ".join(sorted(packages - {"booktools"}, key=str.lower)) or "Python"
    said += f"; and from the zip, {', '.join(zipped)}" if zipped else ""
    copies = "".join(f"cp -r {UNZIPPED}/{folder}/{name} .\n" for name in sorted(beside))
    return CELL.format(needs=said, unzipped=UNZIPPED, wheel=wheel, copies=copies)
