"""A program written against a release keeps working, and gets the same numbers."""

import json
import runpy
from functools import cache
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

HERE = Path(__file__).parent
CALLS = runpy.run_path(str(HERE / "calls.py"))
RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in HERE.glob("*.json")}
SIGNATURES = {
    f"{release}-{name}": (name, parameters)
    for release, record in sorted(RELEASES.items())
    for name, parameters in record.pop("signatures").items()
}
signatures = cache(CALLS["signatures"])


@pytest.mark.parametrize(("name", "released"), SIGNATURES.values(), ids=SIGNATURES)
def test_a_released_call_still_binds_alike(name, released):
    now = signatures()[name]
    positional = [row[:2] for row in released if row[1] != "KEYWORD_ONLY"]
    assert [row[:2] for row in now[: len(positional)]] == positional
    defaults = {parameter: default for parameter, _, default in now}
    for parameter, _, default in released:
        assert default in (None, defaults.pop(parameter))
    assert None not in defaults.values(), "A new parameter needs a default."


@pytest.mark.parametrize("model", CALLS["MODELS"])
def test_a_released_call_gives_the_same_numbers(model):
    now = CALLS["numbers"](model)
    records = {release: record[model] for release, record in RELEASES.items() if model in record}
    assert records, "No release has numbers for this model."
    for release, record in records.items():
        assert now["labels"] == record["labels"]
        for method in record.keys() - {"labels"}:
            assert_allclose(now[method], record[method], rtol=1e-5, err_msg=f"{release}: {method}")
