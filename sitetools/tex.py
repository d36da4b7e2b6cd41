"""The HTML of a cell's output as LaTeX: its words, and its tables sized to the page."""

import re

from bs4 import BeautifulSoup, Tag
from sphinx.util.texescape import escape

PAGE, LARGEST = 460, 9  # points: the width of the text, and the size of type where there is room
LETTER, GAP = 0.53, 0.9  # ems: the width of a letter, and the gap between two columns
CAPITAL = 1.35  # the width of a capital, in letters
WRAP = 24  # letters, beyond which a cell may wrap
LONG = 20  # rows, beyond which a table may cross pages


def from_html(html: str) -> str:
    """Paragraphs, the titles of folds, and tables, in order."""
    blocks = BeautifulSoup(html, "html.parser").find_all(["p", "summary", "table"])
    return "\n\n".join(
        _table(block) if block.name == "table" else _paragraph(block)
        for block in blocks
        if not block.find_parent("table")
    )


def _paragraph(block: Tag) -> str:
    for line_break in block.find_all("br"):
        line_break.replace_with("\0")
    text = _text(block.get_text()).replace("\0", r"\newline{}")
    if block.name == "summary":
        return rf"\needspace{{6\baselineskip}}\noindent\textbf{{{text}}}\par\nopagebreak"
    return rf"\noindent{{\small {text}\par}}"


def _text(words: str) -> str:
    return escape(re.sub(r"\s+", " ", words.strip()), "xelatex")


def _table(table: Tag) -> str:
    rows, heads = _grid(table), len(table.select("thead tr"))
    widths = _widths(rows, heads)
    size = min(LARGEST, PAGE / sum(width + GAP for width in widths))
    sides = [
        "raggedright" if any(re.search("[A-Za-z]{4}", row[i][0]) for row in rows[heads:])
        else "raggedleft"
        for i in range(len(widths))
    ]  # fmt: skip
    columns = "".join(
        rf">{{\{side}\arraybackslash}}p{{{width:.2f}em}}"
        for side, width in zip(sides, widths, strict=True)
    )
    lines = [
        " & ".join(
            rf"\multicolumn{{{span}}}{{c}}{{{_text(text)}}}" if span > 1 else _text(text)
            for text, span in row
            if span
        )
        + r" \\"
        for row in rows
    ]
    head = "\n".join([r"\toprule", *lines[:heads], r"\midrule"])
    body = "\n".join([*lines[heads:], r"\bottomrule"])
    if len(rows) > LONG:
        tex = f"\\begin{{longtable}}{{{columns}}}\n{head}\n\\endhead\n{body}\n\\end{{longtable}}"
    else:
        tabular = f"\\begin{{tabular}}{{{columns}}}\n{head}\n{body}\n\\end{{tabular}}"
        tex = rf"\smallskip\centerline{{{tabular}}}\medskip"
    look = rf"\fontsize{{{size:.1f}}}{{{1.25 * size:.1f}}}\selectfont\tabcolsep={GAP / 2}em"
    return f"{{{look}\n{tex}\\par}}"


def _grid(table: Tag) -> list[list[tuple[str, int]]]:
    """Each cell's text and how many columns it spans, which is 0 where another covers it."""
    rows = table.find_all("tr")
    cells: dict[tuple[int, int], tuple[str, int]] = {}
    for i, row in enumerate(rows):
        j = 0
        for cell in row.find_all(["th", "td"]):
            while (i, j) in cells:
                j += 1
            down, across = (int(str(cell.get(span, "1"))) for span in ("rowspan", "colspan"))
            cells |= {(i + a, j + b): ("", int(a > 0)) for a in range(down) for b in range(across)}
            cells[i, j] = (cell.get_text(" ", strip=True), across)
    columns = range(1 + max(j for _, j in cells))
    return [[cells.get((i, j), ("", 1)) for j in columns] for i in range(len(rows))]


def _widths(rows: list[list[tuple[str, int]]], heads: int) -> list[float]:
    """Each column's width in ems. Headings wrap, and long cells share the room that is left."""
    least, most = [], []
    for column in zip(*rows, strict=True):
        texts = [text if span == 1 else "" for text, span in column]
        words = " ".join(texts).split()
        word = max((len(word) * (CAPITAL if word.isupper() else 1) for word in words), default=1)
        longest = max(map(len, texts[heads:]), default=0)
        least.append(LETTER * (0.7 + max(word, min(longest, WRAP))))
        most.append(max(least[-1], LETTER * (0.7 + max(map(len, texts)))))
    for row in rows:
        for j, (text, span) in enumerate(row):
            if span > 1 and (lack := LETTER * len(text) - sum(least[j : j + span])) > 0:
                least[j] += lack
                most[j] += lack
    spare = max(0, PAGE / LARGEST - sum(least) - GAP * len(least))
    share = min(1, spare / max(sum(most) - sum(least), 1e-9))
    return [low + share * (high - low) for low, high in zip(least, most, strict=True)]
