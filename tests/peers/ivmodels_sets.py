"""Writes ivmodels_sets.json. Run it in this folder, with the ivmodels package installed."""

import json
from importlib.metadata import version
from pathlib import Path

import pandas as pd

# Reversed instruments are irrelevant, and a share of y makes one invalid.
INSTRUMENTS = [
    ["z1"],
    ["z1", "z2", "z3"],
    ["z1[::-1]"],
    ["z2[::-1]", "z3[::-1]"],
    ["z1[::-1] + 0.1 * y"],
    ["z2[::-1] + 0.1 * y", "z3[::-1]"],
    ["z3[::-1] + y - 1.15 * x"],
    ["z1", "z2 + y - x"],
]

if __name__ == "__main__":  # pytest imports this file too, where ivmodels is not installed
    from ivmodels.confidence_set import ConfidenceSet
    from ivmodels.tests import inverse_anderson_rubin_test

    data = pd.read_csv("iv_a.csv")
    columns, cases = {name: data[name].to_numpy() for name in data}, []
    for instruments in INSTRUMENTS:
        Z = pd.DataFrame([eval(code, {}, columns) for code in instruments]).T.to_numpy()
        for level in 0.68, 0.95:
            X, y, C = data[["x"]].to_numpy(), columns["y"], data[["w"]].to_numpy()
            quadric = inverse_anderson_rubin_test(Z, X, y, 1 - level, C=C, critical_values="f")
            pieces = [list(map(str, p)) for p in ConfidenceSet.from_quadric(quadric).boundaries]
            cases.append({"instruments": instruments, "level": level, "pieces": pieces})
    record = {"ivmodels": version("ivmodels"), "cases": cases}
    Path("ivmodels_sets.json").write_text(json.dumps(record, indent=1) + "\n")
