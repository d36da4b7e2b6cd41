"""Tables with any labels go through pdflatex, and fit the page of an article."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import harkit as hk
from harkit.results import render, tex

NOISE = np.random.default_rng(0).normal(size=(60, 5))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("π", r"$\pi$"),
        ("Δx", r"$\Delta$x"),
        ("réel", r"r\'{e}el"),
        ("R²", "R$^{2}$"),
        ("yₜ₋₁", "y$_{t}$$_{-}$$_{1}$"),
        ("β̂", r"$\hat{\beta}$"),
        ("µ", r"$\mu$"),
        ("a--b", "a-{}-b"),
        ("two\n\nlines", "two lines"),
    ],
)
def test_letters(text, expected):
    assert tex.escape(text) == expected


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_sets_every_table_within_the_margins(tmp_path):
    def summary(*names, method=None, unit=1):
        X = pd.DataFrame(NOISE[:, 1:], columns=names)
        return hk.ols(NOISE[:, 0] * unit, X, method=method).summary().to_latex()

    greek = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)]))
    many = [["", *(f"Model {j}" for j in range(14))], ["x", *["[-10.125, -0.250]"] * 14]]
    tables = [
        summary("π", "Δx", "β̂ ≥ 0 (€)", "物价"),
        summary(greek, "Größe_año", "x₁²", "C(a_very_long_name, Treatment('first'))[T.second]"),
        summary("a--b", "two\n\nlines", "form\x0cfeed", "why?`\u2028\u2029"),
        summary(*"abcd", method=hk.Series(K="testing"), unit=1e-9),
        render.latex(["Fits", "Many"], many, [], None, None),
    ]
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    (tmp_path / "tables.tex").write_text(page % "\n".join(tables), encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "tables.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert log.returncode == 0, log.stdout
    assert "Overfull" not in log.stdout
