"""Step 5: the votes with their noise, the tally behind the score vote, and Ax = b."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dpplearn.aliases import Floats
from dpplearn.ballots import Vote
from dpplearn.estimator import Estimate
from dpplearn.graphs import edges_of
from dpplearn.score_vote import ParityTally
from dpplearn.signs import right_hand_side
from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import axis, box, figure, halo, points, rule

MOST_LABELLED = 12
MOST_ROWS = 60

_WIDEST = 5.0


def votes_figure(
    votes: Sequence[Vote],
    labels: Sequence[str],
    true_leans: Floats | None,
    selected: int | None,
    height: int,
) -> go.Figure:
    """A row a vote, in units of its own signal, so that long and short cycles share one axis.

    Past 60 votes, the page of 60 that holds the selected one. Clicks report the row's position.
    """
    start = (selected or 0) // MOST_ROWS * MOST_ROWS
    rows = np.arange(start, min(start + MOST_ROWS, len(votes)))
    shown = [votes[row] for row in rows]
    unit = np.array([max(vote.signal, 1e-300) for vote in shown])
    signs = np.array([vote.sign for vote in shown])
    # A signal too small for a float, which exact moments can meet, is drawn at its sign.
    leans = np.array([v.lean / v.signal if v.signal else v.sign * (not v.undecided) for v in shown])
    margins = np.minimum(2 * np.array([vote.standard_error for vote in shown]), 1e6 * unit) / unit
    reach = float(np.clip(np.max(np.abs(leans) + margins) * 1.08, 1.6, _WIDEST))
    places = np.clip(leans, -0.97 * reach, 0.97 * reach)
    size = 13 if len(rows) <= MOST_LABELLED else 7

    traces = [halo(places[rows == selected], rows[rows == selected], 2 * size + 2)]
    if true_leans is None:
        kinds = [
            ("votes +", signs > 0, palette.POSITIVE, "circle"),
            ("votes −", signs < 0, palette.NEGATIVE, "square"),
        ]
    else:
        true = true_leans[rows]
        real, right = ~np.isnan(true), np.where(np.signbit(true), -1, 1) == signs
        kinds = [
            ("right", real & right, palette.RIGHT, "circle"),
            ("wrong", real & ~right, palette.WRONG, "x"),
            ("no true sign", ~real, palette.NEUTRAL, "square"),
        ]
        if real.any():
            marks = np.clip(
                np.where(true == 0, np.copysign(unit, true), true) / unit, -reach, reach
            )
            traces.append(
                points(
                    "true value",
                    marks[real],
                    rows[real],
                    palette.INK,
                    "diamond-open",
                    size + 5,
                    hoverinfo="skip",
                )
            )
    for name, which, colour, symbol in kinds:
        if which.any():
            bars = {
                "array": np.maximum(leans + margins - places, 0)[which].clip(max=2 * reach),
                "arrayminus": np.maximum(places - leans + margins, 0)[which].clip(max=2 * reach),
                "symmetric": False,
                "color": colour,
                "thickness": size / 5,
                "width": size / 3,
            }
            traces.append(
                points(name, places[which], rows[which], colour, symbol, size, error_x=bars)
                | {
                    "customdata": rows[which].tolist(),
                    "text": [
                        f"{labels[r]}: {text.percent(votes[r].confidence)} confident"
                        for r in rows[which]
                    ],
                    "hovertemplate": "%{text}<extra></extra>",
                }
            )
    if len(votes) <= MOST_LABELLED:
        y_axis = {"tickvals": rows, "ticktext": [f"{label} " for label in labels]}
    else:
        title = f"Votes {rows[0] + 1:,} to {rows[-1] + 1:,} of {len(votes):,}, weakest first"
        y_axis = axis(title, showticklabels=False, showgrid=False)
    return figure(
        traces,
        height,
        showlegend=True,
        xaxis=axis(
            "← votes −     statistic ÷ expected size, ±2 s.e.     votes + →", range=[-reach, reach]
        ),
        yaxis=y_axis | {"range": [rows[-1] + 0.7, rows[0] - 0.7], "zeroline": False},
        shapes=[rule("x", 0)],
    )


def tally_figure(tally: ParityTally, height: int) -> go.Figure:
    """The share of odd samples, between what the two signs would give."""
    centre = (tally.if_positive + tally.if_negative) / 2
    traces = [
        points(
            name,
            [value - centre],
            [0],
            colour,
            symbol,
            16,
            hovertemplate=f"{value:.10g}<extra></extra>",
        )
        for name, value, colour, symbol in (
            ("if −", tally.if_negative, palette.NEGATIVE, "square-open"),
            ("if +", tally.if_positive, palette.POSITIVE, "circle-open"),
            ("seen", tally.odd, palette.INK, "diamond"),
        )
    ]
    traces[-1]["error_x"] = {"array": [2 * tally.standard_error], "color": palette.INK}
    return figure(
        traces,
        height,
        xaxis=axis(f"Share of odd samples, less {centre:.6g}", nticks=6),
        yaxis={"visible": False},
    )


def system_figure(fit: Estimate, steps_done: int, height: int) -> go.Figure:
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
    x_row = [[known.get(edge, np.nan) for edge in columns] + [np.nan] * 2]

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
            layer(np.nan_to_num(x_row), bottom, palette.DIVERGING, cells[-1:]),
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
