"""Figures with sliders. Python computes every setting, and the browser only chooses among them."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from IPython.display import display

from booktools.outputs import show_note
from booktools.panel import Panel
from booktools.style import GREY
from booktools.vega import LEGEND_CHANNELS, Spec, panel_spec

MIME_TYPE = "application/vnd.vegalite.v5+json"  # JupyterLab draws this itself
MOST_BYTES = 400_000
TEXT = {"labelFontSize": 12, "titleFontSize": 12, "titleFontWeight": "normal"}
CONFIG = {
    "axis": {**TEXT, "domainColor": GREY, "gridColor": GREY, "gridOpacity": 0.15},
    "legend": {**TEXT, "orient": "bottom", "labelLimit": 0, "symbolStrokeWidth": 2, "offset": 8},
    "title": {"anchor": "start", "fontSize": 13, "fontWeight": "normal", "frame": "bounds"},
    "view": {"stroke": None},
}


def show_sliders(
    picture: Callable[..., Panel | Sequence[Panel]],
    sliders: Mapping[str, Iterable[Any]],
    *,
    start: Sequence[Any],
    alt: str,
    caption: str,
) -> None:
    """Show ``picture(*values)``, one panel or several, for every setting of the sliders.

    `sliders` maps each slider's name to its values, and `start` has the value at which each
    begins, which the PDF shows. `alt` is plain text and `caption` Markdown, as in `show_figure`.
    """
    grids = {name: list(values) for name, values in sliders.items()}
    controls = [
        _control(name, values, first)
        for (name, values), first in zip(grids.items(), start, strict=True)
    ]
    drawn = (picture(*values) for values in product(*grids.values()))
    frames = [[panels] if isinstance(panels, Panel) else panels for panels in drawn]
    width = 520 if len(frames[0]) == 1 else 270
    spec = {
        "$schema": "https://vega.github.io/schema/vega-lite/v5.json",
        "description": alt,
        "usermeta": {"sliders": controls},
        **_parameters(controls),
        "concat": [panel_spec(panels, width) for panels in zip(*frames, strict=True)],
        "columns": 2,
        "resolve": {"scale": dict.fromkeys(LEGEND_CHANNELS, "independent")},
        "config": CONFIG,
    }
    if (size := len(json.dumps(spec))) > MOST_BYTES:
        raise ValueError(f"The figure takes {size:,} bytes. Use fewer settings or fewer points.")
    display({MIME_TYPE: spec, "text/plain": alt}, raw=True)
    show_note(caption, "figure-caption")


def _control(name: str, values: list[Any], first: Any) -> Spec:
    labels = [_label(value) for value in values]
    if len(set(labels)) < max(len(labels), 2) or _label(first) not in labels:
        raise ValueError(f"{name!r} needs two or more distinct values, with {first} among them.")
    return {"name": name, "labels": labels, "start": labels.index(_label(first))}


def _label(value: Any) -> str:
    return f"{round(value, 12):z.6g}".replace("-", "−") if isinstance(value, float) else str(value)


def _parameters(controls: list[Spec]) -> Spec:
    """A position for each slider, the frame that they pick, and their values just above them."""
    sizes = [len(control["labels"]) for control in controls]
    params, terms, words = [], [], []
    for i, control in enumerate(controls):
        name, labels = control["name"], control["labels"]
        # Beside a "range" Vega prints the position. Any other spelling it passes on to the browser.
        bind = {"input": "RANGE", "min": 0, "max": sizes[i] - 1, "step": 1, "name": name}
        params.append({"name": f"slider{i}", "value": control["start"], "bind": bind})
        terms.append(f"{math.prod(sizes[i + 1 :])} * slider{i}")
        settings = json.dumps([f"{name} = {label}" for label in labels], ensure_ascii=False)
        words.append(f"{settings}[slider{i}]")
    params.append({"name": "frame", "expr": " + ".join(terms)})
    heading = {"text": {"expr": " + ';  ' + ".join(words)}, "fontWeight": "bold", "offset": 10}
    return {"params": params, "title": heading | {"orient": "bottom"}}
