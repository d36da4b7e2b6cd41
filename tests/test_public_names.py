"""The public interface is documented, and imports run one way."""

import ast
from pathlib import Path

import pytest

import harkit as hk

ROOT = Path(__file__).parents[1]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (hk, hk.stacked, hk.datasets)
    for name in module.__all__
    if callable(getattr(module, name))
}
# A part may import only from the layers before its own.
LAYERS = [
    {"exceptions"},
    {"arrays", "axes", "datasets", "notes", "options"},
    {"variance", "inputs", "regression", "derivatives"},
    {"smoothing", "laws", "hypotheses"},
    {"estimate"},
    {"methods"},
    {"default"},
    {"structures", "cautions"},
    {"inference"},
    {"results"},
    {"models"},
    {"simulation"},
    {"stacked"},
    {"__init__"},
]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_and_a_place_in_the_reference(name):
    page = (ROOT / "chapters" / "reference" / "api.md").read_text(encoding="utf-8")
    assert ">>> " in PUBLIC[name].__doc__
    assert f":: {'harkit.stacked' if '.stacked.' in name else name}" in page


def test_imports_run_one_way():
    depth = {part: i for i, layer in enumerate(LAYERS) for part in layer}
    for path in (ROOT / "harkit").rglob("*.py"):
        part = path.relative_to(ROOT / "harkit").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("harkit."):
                source = node.module.split(".")[1]
                assert source == part or depth[source] < depth[part], f"{path} imports {source}"
