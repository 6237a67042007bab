"""How each way of deciding is named and drawn, the same in every figure of the lab."""

from typing import Any, NamedTuple

from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import Spec, line, points


class Series(NamedTuple):
    name: str
    colour: str
    symbol: str

    def points(self, x: Any, y: Any, **more: Any) -> Spec:
        size = 14 if "open" in self.symbol else 9
        return points(self.name, x, y, self.colour, self.symbol, size, legendgroup=self.name) | more

    def line(self, x: Any, y: Any) -> Spec:
        quiet = {"showlegend": False, "hoverinfo": "skip", "legendgroup": self.name}
        return line(self.name, x, y, self.colour) | quiet


SERIES = {
    "graph": Series("Graph alone", palette.NEUTRAL, "square"),
    "paper": Series(text.VOTE_NAMES["paper"], palette.INK, "circle"),
    "score": Series(text.VOTE_NAMES["score"], "#8f6ae0", "diamond"),
    "limit": Series("Likelihood-ratio test", palette.RIGHT, "circle-open"),
}


def compact_legend() -> Spec:
    """For four entries over half a page."""
    place = {"x": -0.14, "y": 1, "yanchor": "bottom"}
    return place | {"orientation": "h", "font": {"size": 13}}


def marker_line(label: str, x: float, top: float, colour: str, **more: Any) -> Spec:
    """A labelled vertical line from 0 up. As a trace, it takes plain values on a log axis too."""
    return line(label, [x, x], [0, top], colour, "dash", showlegend=False, hoverinfo="skip") | {
        "mode": "lines+text",
        "text": ["", label],
        "textposition": "top center",
        "cliponaxis": False,
        **more,
    }
