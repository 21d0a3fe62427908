"""Plotly figures as plain JSON. Importing plotly itself would cost more than a whole nightly run."""

import html
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ed_engine.reports.page.colours import GRID, INK, MUTED, PALE

Spec = dict[str, Any]

_LONG_LIST = 48
_AXIS = {"automargin": True, "gridcolor": GRID, "zerolinecolor": PALE, "fixedrange": True, "title": {"standoff": 8}}
_LAYOUT = {
    "font": {
        "family": "'Segoe UI', Roboto, 'Helvetica Neue', Arial, sans-serif",
        "size": 12,
        "color": MUTED,
    },
    "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "hovermode": "closest",
    "hoverlabel": {"bgcolor": "#fff", "bordercolor": PALE, "font": {"color": INK}, "namelength": -1},
    "dragmode": False,  # so that a finger scrolls the page
    "xaxis": _AXIS,
    "yaxis": _AXIS | {"ticklabelstandoff": 4},
}


@dataclass(frozen=True)
class Chart:
    """`title` and `caption` are plain text. Inside `traces` and `layout`, users' text goes through `chart_text`."""

    title: str
    traces: list[Spec]
    layout: Spec = field(default_factory=dict)
    caption: str = ""
    height_px: int = 320

    def to_json(self) -> str:
        """Safe inside a script element, since it holds no "<"."""
        figure = {
            "data": _without_repeats(self.traces),
            "layout": {"template": {"layout": _LAYOUT}, **self.layout, "showlegend": False},
        }
        return json.dumps(figure, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")

    def legend(self) -> list[tuple[int, str, str, str]]:
        """Each trace's place, name, colour and shape. The page sets these as text, which cannot overlap the plot."""
        if not self.layout.get("showlegend", len(self.traces) > 1):
            return []
        return [
            (at, html.unescape(trace["name"]), *_swatch(trace))
            for at, trace in enumerate(self.traces)
            if trace.get("name") and trace.get("showlegend", True)
        ]

    def figure(self) -> Any:
        from plotly.graph_objects import Figure

        axes = {axis: _AXIS | {"fixedrange": False} for axis in ("xaxis", "yaxis")}
        template = {"layout": _LAYOUT | axes | {"dragmode": "zoom", "margin": {"t": 40}}}
        return Figure(self.traces, {"template": template, **self.layout})


def _without_repeats(traces: list[Spec]) -> list[Spec]:
    """Long lists of times make up most of a page. One that an earlier trace has becomes that trace's place."""
    shorter = [dict(trace) for trace in traces]
    for key in ("x", "customdata"):
        lists = [trace.get(key) for trace in traces]
        for at, own in enumerate(lists):
            if isinstance(own, list) and len(own) >= _LONG_LIST and lists.index(own) < at:
                shorter[at][key] = lists.index(own)
    return shorter


def _swatch(trace: Spec) -> tuple[str, str]:
    shape = "bar" if trace.get("type") == "bar" else "line" if "lines" in trace.get("mode", "lines") else "mark"
    colour = trace.get("line" if shape == "line" else "marker", {}).get("color")
    return colour if isinstance(colour, str) else MUTED, shape


def chart_text(text: str, longest: int | None = None) -> str:
    """Plotly reads tags and entities in every label. Never put the result in a hovertemplate, where %{x} is live."""
    if longest and len(text) > longest:
        text = f"{text[: longest // 2]}…{text[-((longest - 1) // 2) :]}"  # names often differ only at their end
    return html.escape(text, quote=False)


def rounded(values: ArrayLike, decimals: int = 2) -> list[Any]:
    """Nested lists for JSON, with null for what is not finite."""
    numbers = np.asarray(values, np.float64).round(decimals) + 0.0
    cells = numbers.astype(object)
    cells[~np.isfinite(numbers)] = None
    return list(cells.tolist())
