"""Votes as people see them: the chart of votes, and the sentences and the formula of one."""

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpplearn._support.types import VoteKind
from dpplearn.distance import LUCK, Recovery
from dpplearn.estimator import Estimate
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, Spec, axis, figure, points, rule, tooltip
from dpplearn.plots.frames import Tone
from dpplearn.votes import PROBABLY_WRONG, TRUSTED, Vote, cast_votes, cycle_signs
from dpplearn.votes.paper import minor_and_matchings

MOST_LABELLED = 12
HEIGHT = 390

_SMALL_COUNT = 10
"""A larger count is nearly normal, and so tells no more than Ĥ does."""


class Grade(NamedTuple):
    """What became of a vote: its marker in the chart, and the end and the tone of its sentence."""

    name: str
    colour: str
    symbol: str
    ending: str = "."
    tone: Tone = "plain"


def grade(vote: Vote, true_sign: int | None) -> Grade:
    """Judge a vote. ``true_sign`` is None if unknown, and 0 if there is none."""
    if true_sign is None:
        look = (palette.POSITIVE, "circle") if vote.sign > 0 else (palette.NEGATIVE, "square")
        return Grade(f"votes {text.sign(vote.sign)}", *look)
    if true_sign == 0:
        ending = ". It is no cycle of G, so it has no true sign."
        return Grade("no true sign", palette.NEUTRAL, "square", ending)
    if vote.sign != true_sign:
        return Grade("wrong", palette.WRONG, "x", ": wrong.", "wrong")
    if vote.confidence >= LUCK:
        return Grade("right", palette.RIGHT, "circle", ": right.", "right")
    why = "the samples do not show it" if vote.overturned else "only by luck"
    return Grade("right by luck", palette.NEUTRAL, "circle", f": right, but {why}.")


def votes_figure(
    votes: Sequence[Vote],
    truth: Recovery | None,
    labels: Sequence[str] = (),
    first: int | None = None,
    title: str = "",
) -> Figure:
    """A row a vote, in units of its own signal, so that long and short cycles share one axis.

    The rows have the ``labels``, or else their cycles' names, unless a ``title`` stands beside
    them. With ``first``, clicks report the row's number, counted from there.
    """
    rows, cycles = np.arange(len(votes)), [vote.cycle for vote in votes]
    labels = labels or [text.walk(cycle) for cycle in cycles]
    unit = np.array([max(vote.signal, 1e-300) for vote in votes])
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

    traces, true_signs = [], cycle_signs(truth.kernel, cycles) if truth else [None] * len(votes)
    if real := [row for row, sign in enumerate(true_signs) if sign]:
        look = palette.INK, "diamond-open" if few else "line-ns-open", size + 5
        signs = [true_signs[row] for row in real]
        traces.append(points("true sign", signs, real, *look, hoverinfo="skip"))
    groups = [(v.overturned, grade(v, sign)) for v, sign in zip(votes, true_signs, strict=True)]
    for group in sorted(set(groups)):
        is_reversed, (name, colour, symbol, *_) = group
        if is_reversed:  # it stands where it was cast, in the colour of the sign that it has now
            name, symbol = f"reversed: now {name.removeprefix('votes ')}", f"{symbol}-open"
        which = [row for row, each in enumerate(groups) if each == group]
        bars = {
            "array": (ratios + margins - places)[which].clip(0, 2 * reach),
            "arrayminus": (places - ratios + margins)[which].clip(0, 2 * reach),
            "color": colour if few else palette.FAINT,
            "thickness": size / 5,
            "width": 4 * few,
        }
        tips = [
            f"{labels[r]}: {text.signed(ratios[r], 2)}, {text.percent(votes[r].confidence)} sure"
            for r in which
        ]
        trace = points(name, places[which], which, colour, symbol, size, error_x=bars)
        clicks = None if first is None else [first + row for row in which]
        traces.append(trace | tooltip("%{text}", text=tips, customdata=clicks))
    # Without the first of these, Plotly measures each label.
    fixed: Spec = {"ticklabeloverflow": "allow", "fixedrange": True}
    across = fixed | {"tickformat": "+", "tickangle": 0, "labelalias": {"+0": "0"}}
    down = {"tickvals": rows, "ticktext": labels, "ticklabelstandoff": 6}
    if title:
        down = axis(title, showticklabels=False, showgrid=False)
    remark = "<br>The outermost are off the scale" * bool(not few and (ratios != places).any())
    return figure(
        traces,
        HEIGHT,
        showlegend=True,
        xaxis=axis(f"Vote ÷ its signal, ±2 standard errors{remark}", range=[-reach, reach])
        | across,
        yaxis=down | fixed | {"range": [len(rows) - 0.3, -0.7], "zeroline": False},
        shapes=[rule("x", 0)],
        annotations=[
            {"text": f"off the scale: {text.signed(ratios[row], 2)}", "y": row, "yshift": 20}
            | {"xref": "paper", "x": int(ratios[row] > 0), "showarrow": False}
            for row in rows[few & (ratios != places)].tolist()
        ],
    )


def as_cast(fit: Estimate, position: int, kind: VoteKind) -> Vote:
    """Return a basis cycle's vote of this kind, before any decoding or overturning."""
    vote = (fit.decoding or fit).votes[position]
    if kind == fit.vote:
        return vote.overturn() if vote.overturned else vote
    return cast_votes(fit.samples, [vote.cycle], kind, faint_chords=fit.alpha is None)[0]


def reversed_by(fit: Estimate, position: int) -> str:
    """Say what last changed a vote: it was "overturned" by hand, or "outvoted". Else empty."""
    is_outvoted = fit.decoding is not None and position in fit.decoding.outvoted
    if fit.votes[position].overturned != is_outvoted:
        return "overturned"
    return "outvoted" if is_outvoted else ""


def overturned(fit: Estimate) -> list[int]:
    """The positions of the votes that were overturned by hand."""
    return [at for at in range(len(fit.votes)) if reversed_by(fit, at) == "overturned"]


def outcome(vote: Vote, reversal: str) -> str:
    """Say how a cycle voted, in a clause. ``reversal`` is from `reversed_by`."""
    cycle, sign = f"Cycle {text.walk(vote.cycle)}", text.sign(vote.sign)
    if reversal:
        return f"{cycle} is {reversal} to {sign}"
    if vote.undecided:
        return f"{cycle} is undecided, and is taken as +"
    if math.isinf(vote.standard_score):
        return f"{cycle} voted {sign}, with no noise"
    return f"{cycle} voted {sign}, {text.number(vote.standard_score, 2)} standard errors from zero"


def formula(fit: Estimate, cast: Vote) -> str:
    """A vote's statistic in LaTeX, and the sign and confidence with which it was cast."""
    value = text.latex(cast.statistic)
    if cast.standard_error:
        value += rf" \pm {text.latex(cast.standard_error, 2)}"
    sure = text.percent(cast.confidence).replace("%", r"\%")
    when = " on its own" if fit.decoding else ""
    ending = rf"= {{{text.sign(cast.sign)}}}\textsf{{ ({sure} sure{when})}}"
    if cast.kind == "score":
        return (
            r"T = \sum_y \big(\hat w(y) - p_0(y)\big)\frac{\delta(y)}{\max(p_0(y), |\delta(y)|)}"
            rf" = {value} \;\Rightarrow\; \operatorname{{sgn}} T {ending}"
        )
    minor, matchings = minor_and_matchings(fit.samples, cast.cycle)
    left, right = r"\hat\Delta_S", r"\textsf{matching terms}"
    if digits := text.digits_to_add_up(cast.statistic, operator.sub, minor, matchings):
        left = rf"\underbrace{{{text.latex(minor, digits)}}}_{{{left}}}"
        right = rf"\underbrace{{{text.latex(matchings, digits, is_operand=True)}}}_{{{right}}}"
    return (
        rf"\hat H = {left} - {right} = {value}"
        rf" \;\Rightarrow\; (-1)^{{{len(cast.cycle)}+1}}\operatorname{{sgn}}\hat H {ending}"
    )


def caveat(fit: Estimate, vote: Vote) -> str:
    """Say why a vote, as it was cast, is not as sure as its distance from zero suggests, if so.

    The paper's vote can even be more likely wrong than right, since it reads the sign of Ĥ however
    small the count behind it.
    """
    why = ""
    if 0 < 2 * vote.signal < vote.standard_error:
        times = text.number(vote.standard_error / vote.signal, 2)
        why = f"The noise is {times} times the cycle's own term, so this vote is mostly noise. "
    if vote.is_judged_by_score:
        why = (
            "Without α, a chord too faint to be seen could have shifted Ĥ, so the confidence is "
            "taken from the score vote. "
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
    if (count := round(minor * fit.samples.n)) > _SMALL_COUNT:
        return ""
    held = f"Only {text.plural(count, noun)} hold{'s' * (count == 1)} the whole cycle"
    if vote.statistic < 0:
        return f"{held}: too few to make Ĥ positive, but under this sign hardly any would. "
    return f"{held}: fewer than this sign would give. "
