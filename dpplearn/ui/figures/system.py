"""Step 5: the system Ax = b, as its unknowns are settled."""

import numpy as np

from dpplearn.estimator import Estimate
from dpplearn.graphs import edges_of
from dpplearn.signs import right_hand_side
from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import Figure, box, figure


def system_figure(fit: Estimate, steps_done: int, height: int) -> Figure:
    """A beside b, with x below. A large system shows only the rows that the current step adds."""
    step = fit.signs.steps[steps_done - 1] if steps_done else None
    rows, columns = list(range(len(fit.votes))), sorted(fit.ordered.edges)
    if len(rows) > 12 or len(columns) > 22:
        rows = list(step.cycles[-8:]) if step else rows[:4]
        columns = sorted({edge for row in rows for edge in edges_of(fit.votes[row].cycle)})
    known = fit.signs.by_edge(steps_done)
    cells: list[list[str]] = []
    for row in rows:
        vote, members = fit.votes[row], set(edges_of(fit.votes[row].cycle))
        b = right_hand_side(len(vote.cycle), vote.sign)
        cells.append([*("1" if edge in members else "" for edge in columns), "", str(b)])
    shades = [[0.3 if cell else 0.0 for cell in line[:-2]] + [np.nan, 0.3] for line in cells]
    cells += [
        [""] * (len(columns) + 2),
        [{1: "1", -1: "0", 0: "?"}[known.get(e, 0)] for e in columns] + ["", ""],
    ]
    x_row = [[known.get(edge, 0) for edge in columns] + [np.nan] * 2]

    def layer(z: object, y0: int, scale: object, words: list[list[str]]) -> dict[str, object]:
        return {
            "type": "heatmap",
            "z": z,
            "y0": y0,
            "zmin": -1,
            "zmax": 1,
            "colorscale": scale,
            "showscale": False,
            "xgap": 2,
            "ygap": 2,
            "hoverinfo": "skip",
            "text": words,
            "texttemplate": "%{text}" if len(columns) <= 40 else "",
            "textfont": {"color": palette.INK, "size": 15},
        }

    greys = [
        [0, "rgba(131,140,153,0.08)"],
        [0.5, "rgba(131,140,153,0.08)"],
        [1, "rgba(131,140,153,1)"],
    ]
    bottom, right = len(rows) + 1, len(columns) + 1
    shapes = []
    if step:
        shapes = [
            box(-0.5, right + 0.5, at - 0.5, at + 0.5, palette.LIT, filled=True)
            for at, row in enumerate(rows)
            if row in step.cycles
        ]
        if step.edge in columns:
            at = columns.index(step.edge)
            shapes.append(box(at - 0.5, at + 0.5, -0.5, bottom + 0.5, palette.INK))
    plain = {"showgrid": False, "zeroline": False}
    return figure(
        [
            layer(shades, 0, greys, cells[:-2]),
            layer(x_row, bottom, palette.DIVERGING, cells[-1:]),
        ],
        height,
        xaxis=plain
        | {
            "side": "top",
            "tickvals": [*range(len(columns)), right],
            "ticktext": [*map(text.walk, columns), "<b>b</b>"],
            "tickfont": {"size": 13},
            "range": [-0.6, right + 0.6],
        },
        yaxis=plain
        | {
            "tickvals": [*range(len(rows)), bottom],
            "ticktext": [*(f"C{row + 1} " for row in rows), "<b>x</b> "],
            "range": [max(bottom, 6) + 0.6, -0.6],
        },
        shapes=shapes,
    )
