"""Votes with their noise, and the system Ax = b."""

from collections.abc import Mapping, Sequence

import numpy as np

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Floats, Ints, Pair
from dpplearn.estimator import Estimate
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, Spec, axis, figure, points, rule
from dpplearn.plots.frames import Table
from dpplearn.signs import right_hand_side
from dpplearn.votes.base import Vote
from dpplearn.votes.score import ParityTally

MOST_LABELLED = 12
MOST_ROWS = 40
MOST_COLUMNS = 22


def votes_figure(
    votes: Sequence[Vote],
    labels: Sequence[str],
    true_statistics: Floats | None,
    height: int,
    first: int | None = None,
    title: str = "",
    when: str = "",
) -> Figure:
    """A row a vote, in units of its own signal, so that long and short cycles share one axis.

    With ``first``, clicks report the row's number, counted from there. With a ``title``, it
    stands beside the rows in place of their labels. ``when`` qualifies each confidence.
    """
    rows = np.arange(len(votes))
    unit = np.array([max(vote.signal, 1e-300) for vote in votes])
    signs = np.array([vote.sign for vote in votes])
    # A signal too small for a float, which exact moments can meet, is drawn at its sign.
    ratios = np.array(
        [v.signed_statistic / v.signal if v.signal else v.sign * (not v.undecided) for v in votes]
    )
    margins = np.minimum(2 * np.array([vote.standard_error for vote in votes]), 1e6 * unit) / unit
    # Error bars may run off the chart, but the votes themselves only if they are far out.
    widest = np.clip(1.15 * np.abs(ratios).max(), 5, 15)
    reach = float(np.clip(1.08 * np.max(np.abs(ratios) + margins), 1.6, widest))
    places = np.clip(ratios, -0.94 * reach, 0.94 * reach)
    few = len(rows) <= MOST_LABELLED
    size = 13 if few else 7

    traces = []
    if true_statistics is None:
        kinds = [
            ("votes +", signs > 0, palette.POSITIVE, "circle"),
            ("votes −", signs < 0, palette.NEGATIVE, "square"),
        ]
    else:
        true = true_statistics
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
    # A reversed vote stands where it was cast, in the colour of the sign that it has now.
    turned = np.array([vote.overturned for vote in votes])
    kinds = [(name, which & ~turned, colour, symbol) for name, which, colour, symbol in kinds] + [
        (f"reversed: now {name.removeprefix('votes ')}", which & turned, colour, f"{symbol}-open")
        for name, which, colour, symbol in kinds
    ]
    for name, which, colour, symbol in kinds:
        if which.any():
            bars = {
                "array": np.maximum(ratios + margins - places, 0)[which].clip(max=2 * reach),
                "arrayminus": np.maximum(places - ratios + margins, 0)[which].clip(max=2 * reach),
                "symmetric": False,
                "color": colour if few else palette.FAINT,
                "thickness": size / 5,
                "width": 4 * few,
            }
            traces.append(
                points(name, places[which], rows[which], colour, symbol, size, error_x=bars)
                | {
                    "customdata": None if first is None else (first + rows[which]).tolist(),
                    "text": [
                        f"{labels[r]}: {text.signed(ratio, 2)}, "
                        f"{text.percent(votes[r].confidence)} sure{when}"
                        for r, ratio in zip(rows[which], ratios[which], strict=True)
                    ],
                    "hovertemplate": "%{text}<extra></extra>",
                }
            )
    y_axis = {"tickvals": rows, "ticktext": [f"{label} " for label in labels]}
    if title:
        y_axis = axis(title, showticklabels=False, showgrid=False)
    return figure(
        traces,
        height,
        showlegend=True,
        xaxis=axis(
            "Vote ÷ its expected size, ±2 s.e."
            + "<br>The outermost are off the scale" * bool(not few and (ratios != places).any()),
            range=[-reach, reach],
            tickformat="+",
            ticklabeloverflow="allow",  # or Plotly measures each label
            tickangle=0,
            fixedrange=True,
            labelalias={"+0": "0"},
        ),
        yaxis=y_axis
        | {
            "range": [rows[-1] + 0.7, rows[0] - 0.7],
            "zeroline": False,
            "ticklabeloverflow": "allow",
            "fixedrange": True,
        },
        shapes=[rule("x", 0)],
        annotations=_off_scale(ratios, places, rows) if few else [],
    )


def _off_scale(ratios: Floats, places: Floats, rows: Ints) -> list[Spec]:
    """Labels for the votes that are drawn at the chart's edge, short of their values."""
    return [
        {"text": f"off the scale: {text.signed(ratio, 2)}", "y": int(row), "yshift": 20}
        | {"xref": "paper", "x": int(ratio > 0), "showarrow": False}
        for ratio, place, row in zip(ratios, places, rows, strict=True)
        if ratio != place
    ]


def with_tally(votes: Figure, tally: ParityTally) -> Figure:
    """Adds below the share of odd samples, between what the two signs would give."""
    centre = (tally.if_positive + tally.if_negative) / 2
    traces = [
        points(name, [value - centre], [0], colour, symbol, 16, xaxis="x2", yaxis="y2")
        | {"hovertemplate": f"{value:.10g}<extra></extra>", "legend": "legend2"}
        for name, value, colour, symbol in (
            ("if −", tally.if_negative, palette.NEGATIVE, "square-open"),
            ("if +", tally.if_positive, palette.POSITIVE, "circle-open"),
            ("seen", tally.odd, palette.INK, "diamond"),
        )
    ]
    traces[-1]["error_x"] = {"array": [2 * tally.standard_error], "color": palette.INK}
    layout = {
        "yaxis": votes.layout["yaxis"] | {"domain": [0.52, 1]},
        "xaxis2": axis(f"Share of odd samples, less {centre:.6g}", nticks=6, anchor="y2"),
        "yaxis2": {"visible": False, "domain": [0, 0.16], "anchor": "x2"},
        "legend2": votes.layout["legend"] | {"y": 0.16},
        "shapes": [rule("x", 0) | {"y0": 0.52}],
    }
    return Figure([*votes.data, *traces], votes.layout | layout)


def system_fits(fit: Estimate) -> bool:
    return len(fit.votes) <= 12 and len(fit.ordered.edges) <= MOST_COLUMNS


def system_table(fit: Estimate, steps_done: int, signs: Mapping[Pair, str]) -> Table:
    """A beside b, with x below. Of a large system, only rows and columns near the current step.

    ``signs`` are the edges' styles at this step.
    """
    step = fit.signs.steps[steps_done - 1] if steps_done else None
    rows: Sequence[int] = range(len(fit.votes))
    if system_fits(fit):
        columns = sorted(fit.ordered.edges)
    else:
        rows = step.cycles[-8:] if step else rows[:4]
        columns = sorted({edge for row in rows for edge in edges_of(fit.votes[row].cycle)})
    is_cut = len(columns) > MOST_COLUMNS
    if is_cut:
        last = max(columns.index(step.edge) + 1 if step and step.edge in columns else 0, 18)
        columns = columns[last - 18 : last]
    gap, lines = ("", "gap"), []
    for row in rows:
        vote, members = fit.votes[row], set(edges_of(fit.votes[row].cycle))
        cells = [("1", "filled") if edge in members else ("", "") for edge in columns]
        b = right_hand_side(len(vote.cycle), vote.sign)
        lines.append((f"C{row + 1}", [*cells, gap, (str(b), "filled")]))
    values = {"positive": "1", "negative": "0", "faint": "?"}
    x = [(values[signs[edge]], signs[edge]) for edge in columns]
    return Table(
        [*map(text.walk, columns), "…" * is_cut, "b"],
        [*lines, ("", [gap] * len(columns)), ("x", x)],
        [at for at, row in enumerate(rows) if step and row in step.cycles],
        columns.index(step.edge) if step and step.edge in columns else None,
    )
