"""Where the book's files are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CHAPTERS = ROOT / "chapters"


def notebooks(folder: Path = CHAPTERS) -> list[Path]:
    """Every notebook under a folder, in alphabetical order."""
    found = folder.rglob("*.ipynb")
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)
