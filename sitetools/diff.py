"""Git's diff driver for notebooks: nbdime, on their sources, tags and text outputs.

nbdime's own driver prints the whole of a slider's data when its cell is added or removed.
"""

import hashlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
from nbdime import diff_notebooks
from nbdime.prettyprint import PrettyPrintConfig, pretty_print_diff

PICTURES = ("image/", "application/vnd.vegalite")


def readable(path: str) -> nbformat.NotebookNode:
    """The notebook without its ids and counts, and with a checksum for each picture."""
    if path == os.devnull:
        return nbformat.from_dict({"cells": [], "metadata": {}})
    notebook = nbformat.v4.to_notebook(json.loads(Path(path).read_bytes()))
    for cell in notebook.cells:
        cell.pop("id", None)
        cell.pop("execution_count", None)
        for output in cell.get("outputs", []):
            if "execution_count" in output:
                output.execution_count = None
            data = output.get("data", {})
            for kind in [kind for kind in data if kind.startswith(PICTURES)]:
                checksum = hashlib.sha256(json.dumps(data.pop(kind)).encode()).hexdigest()[:8]
                data["picture"] = checksum
            # HTML repeats the plain text, except in a folded table, whose text is only its title.
            if "text/plain" in data and not data.get("text/html", "").startswith("<details"):
                data.pop("text/html", None)
    return nbformat.from_dict({"cells": notebook.cells, "metadata": notebook.metadata})


def main(name: str, *details: str) -> None:
    """Git gives the file, hash and mode of each side, and then the new name if there is one."""
    if not details:
        print(f"* Unmerged path {name}")
        return
    old, new, new_name = details[0], details[3], details[6] if details[6:] else name
    colour = sys.stdout.isatty() or "GIT_PAGER_IN_USE" in os.environ
    try:
        before, after = readable(old), readable(new)
    except json.JSONDecodeError:  # as with the marks of a merge conflict
        subprocess.run(["git", "--no-pager", "diff", "--no-index", "--no-ext-diff", old, new])
        return
    print(f"--- a/{name}\n+++ b/{new_name}")
    config = PrettyPrintConfig(out=sys.stdout, use_color=colour)
    pretty_print_diff(before, diff_notebooks(before, after), "", config)


if __name__ == "__main__":
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # end quietly when the pager is closed
    main(*sys.argv[1:])
