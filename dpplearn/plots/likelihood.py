"""Climbs of the likelihood side by side, and how models score on held-out samples."""

import math
from collections.abc import Sequence

import numpy as np

from dpplearn.distance import Recovery
from dpplearn.held_out import HeldOut
from dpplearn.lab.starts import Climb
from dpplearn.plots import edges, palette, text
from dpplearn.plots.base import Figure, axis, figure, halo, heading, line, points, rule, tooltip

_GROUNDS = {
    "local maximum": "It is a local maximum: the likelihood curves down in every direction.",
    "flat ground": "It is flat ground: the slope has all but vanished, yet no peak is at hand.",
    "still climbing": "It was still climbing when its steps ran out.",
}

_ENDS = {
    "right": (palette.RIGHT, "circle"),
    "right by luck": (palette.NEUTRAL, "circle-open"),
    "wrong": (palette.WRONG, "x"),
}

_LEVEL_LABEL = {"text": " level with the best", "textposition": "start", "yanchor": "bottom"}


def name(climb: Climb) -> str:
    return f"Random start {climb.number}" if climb.number else "The start from K̂"


def outcome(climb: Climb) -> str:
    """A key of `_ENDS`."""
    if climb.recovery.luck:
        return "right by luck"
    return "right" if climb.recovery.recovered else "wrong"


def shortfall(climb: Climb, climbs: Sequence[Climb]) -> float:
    """How far it ends below the highest end, in nats a sample."""
    return max(each.fit.log_likelihood for each in climbs) - climb.fit.log_likelihood


def _level(climbs: Sequence[Climb]) -> float:
    """Ends this close are equally likely: a tenth of a nat over all samples, or else rounding."""
    return max(0.1 / climbs[0].likelihood.samples.n, 1e-12)


def climbs_figure(climbs: Sequence[Climb], selected: Climb, height: int) -> Figure:
    """The axis is logarithmic and upside down, so that a climb goes up and a near miss shows."""
    top, level = max(each.fit.log_likelihood for each in climbs), _level(climbs)
    gaps = [np.maximum(top - each.fit.history, level) for each in climbs]
    traces = []
    for each in sorted(climbs, key=lambda each: (each is selected, not each.number)):
        colour = _ENDS[outcome(each)][0]
        steps = np.arange(each.fit.steps + 1)
        curve = line("from K̂", steps, gaps[each.number], colour if each.number else palette.INK)
        is_bold = each is selected or not each.number
        curve["line"]["width"] = 3.5 if is_bold else 1.2
        curve |= {"showlegend": not each.number, "legendrank": 1, "opacity": 1 if is_bold else 0.55}
        traces.append(curve | tooltip(name(each), customdata=[[each.number]] * len(steps)))
    traces.append(halo([selected.fit.steps], gaps[selected.number][-1:]))
    for label, (colour, symbol) in _ENDS.items():
        if ends := [each for each in climbs if outcome(each) == label]:
            x, y = [each.fit.steps for each in ends], [gaps[each.number][-1] for each in ends]
            numbers = [[each.number] for each in ends]
            tips = tooltip("%{text}", text=list(map(name, ends)), customdata=numbers)
            traces.append(points(f"ends {label}", x, y, colour, symbol, 11, **tips))
    span = [math.log10(max(gap[0] for gap in gaps)) + 0.2, math.log10(level)]
    span[1] -= 0.08 * (span[0] - span[1])
    ticks = {"type": "log", "range": span, "dtick": math.ceil((span[0] - span[1]) / 8)}
    return figure(
        traces,
        height,
        xaxis=axis("Steps of the optimiser", zeroline=False),
        yaxis=axis("Below the best end, in nats a sample") | ticks,
        shapes=[rule("y", level, palette.NEUTRAL, "dot") | {"label": _LEVEL_LABEL}],
    )


def summary(climbs: Sequence[Climb], start: Recovery, has_cycles: bool) -> tuple[str, str]:
    """The takeaway's headline and detail. ``start`` judges K̂ itself, before any climb."""
    moments, *others = climbs
    right = [each for each in climbs if each.recovery.recovered]
    count = sum(each is not moments for each in right)
    headline = f"{count} of {len(others)} random starts {'ends' if count == 1 else 'end'} right."
    steps = text.plural(moments.fit.steps, "step")
    detail = f"The start from K̂ ends {outcome(moments)}, in {steps}."
    if right and (luck := right[0].recovery.luck):
        cause = f"These samples are too few to settle the {luck}, so every right end is luck."
        return headline, f"{detail} {cause}"
    if not any(shortfall(each, climbs) <= _level(climbs) for each in right):
        if moments.likelihood.of(start.kernel) > max(each.fit.log_likelihood for each in climbs):
            return headline, f"{detail} No climb gets as high as the true kernel."
        return headline, f"{detail} The likeliest end is wrong, and beats the true kernel."
    if moments not in right:
        return headline, f"{detail} The likeliest end is right, and came from a random start."
    if not has_cycles:
        return headline, f"{detail} A graph with no cycle has no sign to get wrong."
    wrong = [each for each in others if each not in right]
    if unfinished := sum(not each.fit.converged for each in wrong):
        detail += f" Steps ran out for {unfinished} of the wrong ones."
    elif not start.learned:
        was = "right only by luck" if start.recovered else f"wrong in its {start.first_failure}"
        detail += f" K̂ itself was {was}, so the moments earn no credit for that."
    elif wrong and wrong[0].ground == "local maximum":
        detail += " Moments find the right hill; an optimiser only climbs the one it is on."
    return headline, detail


def summary_without_alpha(climbs: Sequence[Climb], start: Recovery) -> tuple[str, str]:
    """`summary` for a kernel with entries of every size, whose exact graph no climb can find."""
    moments, *others = (each.recovery.rho for each in climbs)
    return (
        f"The climb from K̂ takes ρ from {text.number(start.rho, 2)} to {text.number(moments, 2)}.",
        f"Random starts end between {text.number(min(others), 2)} and "
        f"{text.number(max(others), 2)}. Go by ρ here: this kernel has entries of every size, and "
        "an end is marked wrong if it misses even the faintest.",
    )


def account(climb: Climb, climbs: Sequence[Climb]) -> str:
    """What one climb got wrong, how far down it ended, and on what."""
    faults, found = [], climb.recovery
    if cycles := found.wrong_cycles:
        walks = text.listing([text.walk(cycle) for cycle in cycles], 3)
        faults.append(f"has the wrong sign on {'cycle' if len(cycles) == 1 else 'cycles'} {walks}")
    if not found.graph_recovered:
        faults.append(edges.edge_tally(found))
    end = ", and ".join(faults) or "ends with the right graph and signs"
    end += ", by luck" * bool(found.luck)
    gap = shortfall(climb, climbs)
    place = "No end is likelier."
    if gap > _level(climbs):
        place = f"Its end is {text.number(gap, 2)} nats a sample below the best."
    error = f"Its error is ρ = {text.number(found.rho, 2)}."
    return f"{name(climb)} {end}. {error} {place} {_GROUNDS[climb.ground]}"


def held_out_label(held_out: HeldOut) -> str:
    """What `held_out_figure` shows, for a screen reader."""
    scores = [f"{label}, {each.log_likelihood:.5g}" for label, each in held_out.by_name().items()]
    return f"Held-out log-likelihood, in nats a sample: {'; '.join(scores)}."


def held_out_figure(held_out: HeldOut, height: int) -> Figure:
    """Each model's lead over independent items, with two standard errors either way."""
    scores = held_out.by_name()
    names = [f"{label}<br>{text.number(each.log_likelihood, 5)}" for label, each in scores.items()]
    noise = [2 * each.standard_error for each in scores.values()]
    gains = [each.gain for each in scores.values()]
    marks = points("held out", gains, names, palette.INK, "circle", 12)
    marks["error_x"] = {"array": noise, "color": palette.NEUTRAL, "thickness": 2}
    return figure(
        [marks | tooltip("%{x:+.3g} nats a sample")],
        height,
        title=heading("Held-out log-likelihood"),
        xaxis=axis("Lead over independent items, ±2 s.e.", zeroline=False),
        yaxis={"range": [len(names) - 0.5, -0.5], "showgrid": False},
        shapes=[rule("x", 0, palette.NEUTRAL, "dot")],
    )
