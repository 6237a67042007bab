"""Step 5: the votes with their noise, and the tally behind the score vote."""

from collections.abc import Sequence

import numpy as np

from dpplearn.aliases import Floats, Ints
from dpplearn.ballots import Vote
from dpplearn.score_vote import ParityTally
from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import Figure, Spec, axis, figure, halo, points, rule

MOST_LABELLED = 12
MOST_ROWS = 40


def votes_figure(
    votes: Sequence[Vote],
    labels: Sequence[str],
    true_leans: Floats | None,
    selected: int | None,
    height: int,
) -> Figure:
    """A row a vote, in units of its own signal, so that long and short cycles share one axis.

    Past 40 votes, the page of 40 that holds the selected one. Clicks report the row's position.
    """
    start = (selected or 0) // MOST_ROWS * MOST_ROWS
    rows = np.arange(start, min(start + MOST_ROWS, len(votes)))
    shown = votes[start : start + MOST_ROWS]
    unit = np.array([max(vote.signal, 1e-300) for vote in shown])
    signs = np.array([vote.sign for vote in shown])
    # A signal too small for a float, which exact moments can meet, is drawn at its sign.
    leans = np.array([v.lean / v.signal if v.signal else v.sign * (not v.undecided) for v in shown])
    margins = np.minimum(2 * np.array([vote.standard_error for vote in shown]), 1e6 * unit) / unit
    # Error bars may run off the chart, but the votes themselves only if they are far out.
    widest = np.clip(1.15 * np.abs(leans).max(), 5, 15)
    reach = float(np.clip(1.08 * np.max(np.abs(leans) + margins), 1.6, widest))
    places = np.clip(leans, -0.94 * reach, 0.94 * reach)
    few = len(rows) <= MOST_LABELLED
    size = 13 if few else 7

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
                    "diamond-open" if few else "line-ns-open",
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
                "color": colour if few else palette.FAINT,
                "thickness": size / 5,
                "width": 4 * few,
            }
            traces.append(
                points(name, places[which], rows[which], colour, symbol, size, error_x=bars)
                | {
                    "customdata": rows[which].tolist(),
                    "text": [
                        f"{labels[r]}: {text.signed(lean, 2)}, "
                        f"{text.percent(votes[r].confidence)} sure"
                        for r, lean in zip(rows[which], leans[which], strict=True)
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
            "Vote ÷ its expected size, ±2 s.e."
            + "<br>The outermost are off the scale" * bool(not few and (leans != places).any()),
            range=[-reach, reach],
            tickformat="+",
            labelalias={"+0": "0"},
        ),
        yaxis=y_axis | {"range": [rows[-1] + 0.7, rows[0] - 0.7], "zeroline": False},
        shapes=[rule("x", 0)],
        annotations=_off_scale(leans, places, rows) if few else [],
    )


def _off_scale(leans: Floats, places: Floats, rows: Ints) -> list[Spec]:
    """Labels for the votes that are drawn at the chart's edge, short of their values."""
    return [
        {"text": f"off the scale: {text.signed(lean, 2)}", "y": int(row), "yshift": 20}
        | {"xref": "paper", "x": int(lean > 0), "showarrow": False}
        for lean, place, row in zip(leans, places, rows, strict=True)
        if lean != place
    ]


def tally_figure(tally: ParityTally, height: int) -> Figure:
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
