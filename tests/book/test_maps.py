"""Each paper's chapter covers what the paper numbers, with the support that its map claims."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import booktools as bt
from booktools.paths import CHAPTERS
from sitetools.maps import HEADER, faults
from sitetools.sections import sections

CONTENTS = bt.load_printed("contents").groupby("paper")["item"].agg(list)
PAGES = sorted([*CHAPTERS.glob("foundations/*.ipynb"), *CHAPTERS.glob("papers/*/theory.ipynb")])

SOUND = f"""# Title

{HEADER}
|---|---|---|---|
| Lemma A.1 | A sum | Derived (for one kernel), taken on trust | [Sums](#sums) |
| Figures 1–3 | Size | Simulated | [Size](#size) |

*Derived*: a. *Checked in a special case*: b. *Simulated*: c. *Taken on trust*: d. *Explained*: e.

(sums)=
## Sums
```{{admonition}} Lemma A.1. A sum
```
### Its proof
%%
assert total == bt.stated("Lemma A.1", n + 1)
%%
(size)=
## Size
%%
bt.record_claim()
"""


@pytest.mark.parametrize("paper", CONTENTS.index)
def test_the_map_is_true(paper):
    assert list(faults(CHAPTERS / "papers" / paper, CONTENTS[paper])) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(CHAPTERS)))
def test_a_theory_page_says_what_to_read_first_and_ends_with_a_summary(page):
    parts = sections(page)
    assert "**Read first.**" in parts[1].prose
    headings = [part.prose.splitlines()[0] for part in parts if part.level == 2]
    assert headings[-3:] == ["## Summary", "## Further reading", "## Exercises"]


def test_every_paper_has_its_contents_listed():
    chapters = CHAPTERS.glob("papers/*/theory.ipynb")
    assert {path.parent.name for path in chapters} == set(CONTENTS.index)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("", "", None),
        ("| Support ", "", "no table headed"),
        ("1–3", "1 and 3", "Figure 2: not in the map"),
        ("1–3", "1–4", "Figure 4: not in the paper"),
        ("(size)=", "", "leads nowhere"),
        ("*Explained*: e.", "", "does not define *explained*"),
        ("| Simulated", "| Obvious", "unknown support"),
        ("| Simulated", "| Derived", "no formula is marked there"),
        ("taken on trust", "explained", "needs more support"),
        ("bt.record_claim()", "plot()", "nothing is asserted or recorded"),
        ("} Lemma A.1", "} Lemma A.12", "not stated under the paper's number"),
        ('"Lemma A.1"', '"A sum"', "no formula is marked with its number"),
        ("bt.record_claim()", "assert mean == 2 * n", "not marked with bt.stated"),
    ],
)
def test_each_fault_is_found(tmp_path, old, new, fault):
    kinds = [new_markdown_cell, new_code_cell] * 2
    sources = SOUND.replace(old, new).split("\n%%\n")
    cells = [kind(source) for kind, source in zip(kinds, sources, strict=True)]
    nbformat.write(new_notebook(cells=cells), tmp_path / "theory.ipynb")
    found = list(faults(tmp_path, ["Lemma A.1", "Figure 1", "Figure 2", "Figure 3"]))
    assert [fault in text for text in found] == ([True] if fault else [])
