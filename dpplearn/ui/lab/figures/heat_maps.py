"""The paper's Figure 1: four heat maps of N against n."""

from itertools import product

import numpy as np
import plotly.graph_objects as go

from dpplearn.lab.sweeps import Cell, Sweep
from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import Spec, axis, figure


def heat_maps(sweep: Sweep, height: int = 500) -> go.Figure:
    """Each cell shows its share of successes in percent, and carries [family, N, n, signs]."""
    cells = {(cell.family.name, cell.family.n_items, cell.n): cell for cell in sweep.cells()}
    items = sorted({family.n_items for family in sweep.families})
    small = len(items) > 12 or len(sweep.sizes) > 12
    traces: list[Spec] = []
    layout: Spec = {"annotations": []}
    for panel, (name, signs) in enumerate(product(("cycle", "clique"), (False, True)), 1):
        rows = [[cells.get((name, n_items, n)) for n in sweep.sizes] for n_items in items]
        looks = np.array([[_look(cell, signs) for cell in row] for row in rows], dtype=object)
        shares, labels, hovers = looks.transpose(2, 0, 1).tolist()
        suffix = "" if panel == 1 else str(panel)
        traces.append(
            {
                "type": "heatmap",
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
                "z": shares,
                "text": labels,
                "hovertext": hovers,
                "customdata": [[[name, size, n, signs] for n in sweep.sizes] for size in items],
                "texttemplate": "%{text}",
                "textfont": {"color": palette.INK, "size": 9 if small else 12},
                "hovertemplate": "%{hovertext}<extra></extra>",
                "hoverongaps": False,
                "zmin": 0,
                "zmax": 100,
                "colorscale": [[0, "rgba(131,140,153,0.1)"], [1, "rgba(15,159,120,0.8)"]],
                "showscale": False,
                "xgap": 1,
                "ygap": 1,
            }
        )
        across, down = [0.535, 1] if signs else [0, 0.465], [0.56, 1] if panel < 3 else [0, 0.44]
        layout[f"xaxis{suffix}"] = axis("Samples n" if panel > 2 else "", domain=across) | _ticks(
            [text.number(n, 4) for n in sweep.sizes], f"y{suffix}"
        )
        layout[f"yaxis{suffix}"] = axis("N", domain=down) | _ticks([*map(str, items)], f"x{suffix}")
        title = f"<b>{name.capitalize()}:</b> {'graph and signs' if signs else 'graph'} right, in %"
        place = {"x": sum(across) / 2, "y": down[1], "xref": "paper", "yref": "paper"}
        anchors = {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
        layout["annotations"].append({"text": title} | place | anchors)
    return figure(traces, height, margin={"l": 10, "r": 4, "t": 24, "b": 10}, **layout)


def _look(cell: Cell | None, signs: bool) -> tuple[float | None, str, str]:
    if cell is None:
        return None, "", ""
    wins, family = cell.recovered if signs else cell.graph, cell.family
    hover = f"{family.n_items}-{family.name}, n = {text.count(cell.n)}: {wins} of {cell.trials}"
    return 100 * wins / cell.trials, f"{100 * wins // cell.trials}", hover


def _ticks(labels: list[str], anchor: str) -> Spec:
    step = 1 if len(labels) <= 10 else 1 + len(labels) // 9
    return {
        "anchor": anchor,
        "range": [-0.5, len(labels) - 0.5],
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": labels[::step],
        "tickangle": 0,
        "tickfont": {"size": 12},
        "showgrid": False,
        "zeroline": False,
    }
