"""What all figures share."""

import base64
import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dpplearn.plots import palette

HEIGHT = 400

Spec = dict[str, Any]

BARE: Spec = {"showgrid": False, "zeroline": False}
"""For an axis that draws no lines across the plot."""


class Figure(NamedTuple):
    """What Plotly draws. Its own class would copy every number, on the way in and out."""

    data: list[Spec]
    layout: Spec

    def to_json(self) -> str:
        """With null for what is not finite. Plotly's own encoder would look for pandas."""
        traces = [{name: _packed(value) for name, value in trace.items()} for trace in self.data]
        loose = json.dumps({"data": traces, "layout": self.layout}, default=lambda v: v.tolist())
        strict = json.loads(loose, parse_constant=lambda _: None)
        return json.dumps(strict, ensure_ascii=False, separators=(",", ":"))


def figure(traces: Sequence[Spec], height: int = HEIGHT, **layout: Any) -> Figure:
    """A figure from plain dictionaries.

    Plotly's validation takes longer than a whole page may, so the tests run it instead. Write
    nested properties in full: the ``marker_color`` shorthand is part of validation.
    """
    defaults = {
        "height": height,
        "template": "plotly_white",  # for exports: web/chart.js puts the theme's in its place
        "margin": {"l": 10, "r": 10, "t": 34, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "dragmode": False,
    }
    return Figure(list(traces), defaults | layout)


def axis(title: str = "", **options: Any) -> Spec:
    return {"title": {"text": title, "standoff": 8}, "exponentformat": "power"} | options


def heading(title: str) -> Spec:
    return {"text": title, "x": 0.5, "font": {"size": 17}}


def points(name: str, x: Any, y: Any, colour: str, symbol: str, size: float, **more: Any) -> Spec:
    outline = {"color": colour, "width": 2.5 if "open" in symbol else 0}
    marker = {"color": colour, "symbol": symbol, "size": size, "line": outline}
    return {"mode": "markers", "name": name, "x": x, "y": y, "marker": marker} | more


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", **more: Any) -> Spec:
    style = {"color": colour, "dash": dash, "width": 2.5}
    return {"mode": "lines", "name": name, "x": x, "y": y, "line": style} | more


def bars(name: str, x: Any, y: Any, colour: str | None, **more: Any) -> Spec:
    """Bars filled with a colour, or hollow for None."""
    hollow = {"color": "rgba(0,0,0,0)", "line": {"color": palette.INK, "width": 2}}
    marker = {"color": colour} if colour else hollow
    return {"type": "bar", "name": name, "x": x, "y": y, "marker": marker} | more


def heat_map(z: Any, span: tuple[float, float], colours: Any, tip: str, **more: Any) -> Spec:
    scale = {"zmin": span[0], "zmax": span[1], "colorscale": colours, "showscale": False}
    return {"type": "heatmap", "z": z} | scale | tooltip(tip) | more


def tooltip(template: str, **fields: Any) -> Spec:
    """Show this on hover, without the trace's name. ``fields`` hold data for each point."""
    return {"hovertemplate": f"{template}<extra></extra>", **fields}


def commands(*names: str) -> Spec:
    """A click on this trace sends these commands, with the values in the point's ``customdata``."""
    return {"meta": {"commands": names}}


def halo(x: Any, y: Any) -> Spec:
    """The glow behind a selected point."""
    return points("selected", x, y, palette.LIT, "circle", 26, showlegend=False, hoverinfo="skip")


def rule(direction: str, at: float, colour: str = palette.INK, dash: str = "solid") -> Spec:
    """A line across the plot at ``x`` or ``y`` = ``at``."""
    across = "y" if direction == "x" else "x"
    return {
        "type": "line",
        f"{direction}0": at,
        f"{direction}1": at,
        f"{across}ref": "paper",
        f"{across}0": 0,
        f"{across}1": 1,
        "line": {"color": colour, "width": 1.5, "dash": dash},
    }


def _packed(value: Any) -> Any:
    """An array of floats in Plotly's binary form, and anything else as it is."""
    if not (isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size):
        return value
    encoded, shape = base64.b64encode(value.tobytes()).decode(), ",".join(map(str, value.shape))
    return {"dtype": f"f{value.itemsize}", "bdata": encoded, "shape": shape}
