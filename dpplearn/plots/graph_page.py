"""The learned graph, to take away: as an HTML page that needs no network, or as a figure."""

import json
from collections.abc import Mapping, Sequence
from string import Template
from typing import Any

import numpy as np

from dpplearn._support.types import Floats, Pair
from dpplearn.estimator import Estimate
from dpplearn.files.parsing.stamps import stamp
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import Figure, figure, line, points
from dpplearn.plots.shell import html_page, library_source
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.run import Run

# pyvis's own template asks a CDN for Bootstrap, so only its graph and its bundle are used.
_STYLE = f"""body {{ margin: 0; height: 100vh; display: flex; flex-direction: column; }}
p {{ margin: 12px 16px; font: 16px sans-serif; color: {palette.INK}; }}
#graph {{ flex: 1; min-height: 0; }}
div.vis-tooltip {{ white-space: normal; max-width: 30em; }}"""
_BODY = Template("""
<p>The learned graph: $items items, $edges edges. Solid blue is positive, dashed orange negative;
only the sign of a whole cycle has meaning. Point at an item or an edge for its entry of K̂.
$origin</p>
<div id="graph"></div>
<script>$bundle</script>
<script>
const graph = $graph;
const network = new vis.Network(document.getElementById("graph"), graph, {
  physics: false,
  nodes: { font: { color: "$ink", strokeWidth: 4 } },
  edges: { smooth: false, width: 2 },
});
</script>""")


def graph_page(fit: Estimate, labels: Sequence[str], positions: Floats | None = None) -> bytes:
    from pyvis.network import Network

    places = tidy_layout(fit.graph) if positions is None else positions
    places = places * max(len(labels) ** 0.5 / 2.5, 1)
    # Undirected, pyvis searches all earlier edges before it adds one.
    network = Network(directed=True)
    for i, (label, (x, y)) in enumerate(zip(labels, places.tolist(), strict=True)):
        short = text.shorten(label, 24)
        title = f"{label}: {fit.kernel[i, i]:.4g}"
        network.add_node(i, short, color=palette.NEUTRAL, title=title, x=x, y=y, size=9)
    for i, j in sorted(fit.ordered.edges):
        negative = bool(fit.kernel[i, j] < 0)
        colour = palette.NEGATIVE if negative else palette.POSITIVE
        title = f"{labels[i]} – {labels[j]}: {fit.kernel[i, j]:+.4g}"
        network.add_edge(i, j, arrows="", color=colour, dashes=negative, title=title)
    body = _BODY.substitute(
        origin=text.pilot_line(fit.samples),
        ink=palette.INK,
        items=len(labels),
        edges=len(network.edges),
        bundle=library_source("vis"),
        # With no "<" left in it, no name can end the script.
        graph=json.dumps({"nodes": network.nodes, "edges": network.edges}).replace("<", "\\u003c"),
    )
    return html_page(stamp("page"), "The learned graph", _STYLE, body).encode()


def graph_figure(run: Run, edges: Mapping[Pair, str]) -> Figure:
    """The vertices with these edges, each in a style from `palette.EDGE_STYLES`."""
    dashes = {"negative": "dash", "missed": "dot", "spurious": "dashdot"}
    traces = []
    for style, meaning in marks.MEANINGS.items():
        if pairs := [pair for pair, each in edges.items() if each == style]:
            x, y = np.concatenate([_course(run.positions, pair) for pair in pairs]).T
            look: Any = palette.EDGE_STYLES[style]
            traces.append(line(meaning, x, y, look["color"], dashes.get(style, "solid")))
            traces[-1]["line"]["shape"] = "spline"
    few, (across, down) = len(run.labels) <= 60, run.positions.T
    vertices = points("vertices", across, down, "white", "circle", 26 if few else 7)
    vertices["marker"]["line"] = {"color": palette.INK, "width": 1.5}
    vertices |= {
        "mode": "markers+text" if few else "markers",
        "text": [str(i + 1) for i in range(len(run.labels))],
        "hovertext": [text.for_plotly(label) for label in run.labels],
        "hoverinfo": "text",
        "showlegend": False,
    }
    title = ""
    if left_out := len(run.fit.ordered.edges) - sum(each != "missed" for each in edges.values()):
        title = f"{left_out:,} weaker edges are left out"
    return figure(
        [*traces, vertices],
        title={"text": title, "x": 0.99},
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x", "autorange": "reversed"},
    )


def _course(positions: Floats, pair: Pair) -> Floats:
    """An edge's ends, with a middle that bows round any vertex in its way, and a gap after."""
    places = positions @ np.array([1, 1j])
    start, along = places[pair[0]], places[pair[1]] - places[pair[0]]
    others = (np.delete(places, pair) - start) / (along or 1)
    in_the_way = others[(np.abs(others.real - 0.5) < 0.5) & (np.abs(others.imag) < 0.07)]
    bow = -np.copysign(0.18, in_the_way.imag.sum()) if len(in_the_way) else 0
    course = start + along * np.array([0, 0.5 + bow * 1j, 1, np.nan])
    return np.column_stack([course.real, course.imag])
