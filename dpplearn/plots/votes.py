"""Votes as people see them: the chart of votes with their noise, and what is said of one."""

import math
from collections.abc import Sequence

import numpy as np

from dpplearn._support.types import Floats, VoteKind
from dpplearn.distance import LUCK
from dpplearn.estimator import Estimate
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, axis, figure, points, rule
from dpplearn.plots.frames import Tone, tone
from dpplearn.votes import PROBABLY_WRONG, TRUSTED, Vote, cast_votes
from dpplearn.votes.paper import minor_and_matchings
from dpplearn.votes.score import ParityTally

MOST_LABELLED = 12


def votes_figure(
    votes: Sequence[Vote],
    labels: Sequence[str],
    true_statistics: Floats | None,
    height: int,
    first: int | None = None,
    title: str = "",
) -> Figure:
    """A row a vote, in units of its own signal, so that long and short cycles share one axis.

    With ``first``, clicks report the row's number, counted from there. With a ``title``, it
    stands beside the rows in place of their labels.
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
        lucky = np.array([vote.confidence < LUCK for vote in votes])
        kinds = [
            ("right", real & right & ~lucky, palette.RIGHT, "circle"),
            ("right by luck", real & right & lucky, palette.NEUTRAL, "circle"),
            ("wrong", real & ~right, palette.WRONG, "x"),
            ("no true sign", ~real, palette.NEUTRAL, "square"),
        ]
        if real.any():
            marks = (np.where(true == 0, np.copysign(unit, true), true) / unit).clip(-reach, reach)
            look = palette.INK, "diamond-open" if few else "line-ns-open", size + 5
            traces.append(points("true value", marks[real], rows[real], *look, hoverinfo="skip"))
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
                        f"{text.percent(votes[r].confidence)} sure"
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
        annotations=[
            {"text": f"off the scale: {text.signed(ratios[row], 2)}", "y": row, "yshift": 20}
            | {"xref": "paper", "x": int(ratios[row] > 0), "showarrow": False}
            for row in rows[few & (ratios != places)].tolist()
        ],
    )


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


def as_cast(fit: Estimate, position: int, kind: VoteKind) -> Vote:
    """Return a basis cycle's vote of this kind, before any decoding or overturning."""
    vote = (fit.decoding or fit).votes[position]
    if kind == fit.vote:
        return vote.overturn() if vote.overturned else vote
    return cast_votes(fit.samples, [vote.cycle], kind, faint_chords=fit.alpha is None)[0]


def outcome(vote: Vote, true_sign: int | None, reversed_by: str = "") -> str:
    """Say how a cycle voted, and whether it was right.

    ``reversed_by`` is "overturned" or "outvoted" if the vote was cast with the other sign.
    """
    cycle, sign = f"Cycle {text.walk(vote.cycle)}", text.sign(vote.sign)
    if reversed_by:
        cast = f"{cycle} is {reversed_by} to {sign}"
    elif vote.undecided:
        cast = f"{cycle} is undecided, and is taken as +"
    elif math.isinf(vote.standard_score):
        cast = f"{cycle} voted {sign}, with no noise"
    else:
        distance = text.number(vote.standard_score, 2)
        cast = f"{cycle} voted {sign}, {distance} standard errors from zero"
    return cast + judgement(vote, true_sign)


def judgement(vote: Vote, true_sign: int | None) -> str:
    """End a sentence about a vote. ``true_sign`` is None if unknown, and 0 if there is none."""
    if true_sign is None:
        return "."
    if true_sign == 0:
        return ". It is no cycle of G, so it has no true sign."
    if vote.sign != true_sign:
        return ": wrong."
    if vote.confidence >= LUCK:
        return ": right."
    return f": right, but {'the samples do not show it' if vote.overturned else 'only by luck'}."


def tone_of(vote: Vote, true_sign: int | None) -> Tone:
    """The colour of `judgement`. A vote that is right by luck is not green."""
    is_lucky = vote.sign == true_sign and vote.confidence < LUCK
    return tone(vote.sign == true_sign if true_sign and not is_lucky else None)


def caveat(fit: Estimate, vote: Vote) -> str:
    """Say why a vote, as it was cast, is not as sure as its distance from zero suggests, if so.

    The paper's vote can even be more likely wrong than right, since it reads the sign of Ĥ however
    small the count behind it.
    """
    why = ""
    if 0 < 2 * vote.signal < vote.standard_error:
        why = f"Its noise is {text.number(vote.standard_error / vote.signal, 2)} times its signal. "
    if vote.is_judged_by_score:
        why = (
            "Without α, a chord too faint to be seen could have shifted Ĥ, so the confidence goes "
            "by the score vote's evidence. "
        )
    elif vote.kind == "paper":
        why = _count_caveat(fit, vote) or why
    if vote.confidence >= 0.5:
        return why
    odds = "probably wrong" if vote.confidence < PROBABLY_WRONG else "a coin toss, if not wrong"
    return f"By the samples alone it is {odds} ({text.percent(vote.confidence)} sure). {why}"


def _count_caveat(fit: Estimate, vote: Vote) -> str:
    """Say what the count of samples that hold the whole cycle adds to Ĥ, if anything."""
    minor, matchings = minor_and_matchings(fit.samples, vote.cycle)
    noun = "sample" if fit.samples.is_exact else "simulated sample"
    is_sure_near_zero = vote.confidence >= TRUSTED and vote.standard_score < 2
    if is_sure_near_zero and vote.statistic > 0 and matchings < vote.signal:
        return "It is sure all the same: the other sign would make a probability negative. "
    if vote.confidence >= 0.5:
        return "" if minor else f"No {noun} holds the whole cycle. "
    if not minor:
        return (
            f"No {noun} holds the whole cycle, which speaks for the other sign. Ĥ is positive only "
            "because the estimated matching terms are negative. "
        )
    count = round(minor * fit.samples.n)
    held = f"Only {text.plural(count, noun)} hold{'s' * (count == 1)} the whole cycle"
    if vote.statistic < 0:
        return f"{held}: too few to make Ĥ positive, but under this sign hardly any would. "
    return f"{held}: fewer than this sign would give. "
