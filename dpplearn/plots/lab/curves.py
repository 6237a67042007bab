"""One kernel against n: its chance of success, and its ρ.

Each way of deciding is drawn here as a `Series`, the same in every figure of the lab.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dpplearn._support.types import VoteKind
from dpplearn.distance import LUCK, Recovery
from dpplearn.errors import MAX_SAMPLES, VOTE_KINDS
from dpplearn.lab.lower_bound import MOST_BITS, MOST_ITEMS, TRIALS, Limit
from dpplearn.lab.prediction import Bottleneck, PredictedCurves, error_bound
from dpplearn.lab.sweeps import Cell, Sweep, crossing, tally, wilson
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, Spec, axis, figure, line, points, rule, tooltip
from dpplearn.sampling.simulation import PILOT

SIZE_AXIS = axis("Samples n", type="log", minorloglabels="none", tickangle=0)

VOTES = {"paper": "the paper's vote", "score": "the score vote"}
SHADES = [
    [0, "rgba(131,140,153,0.12)"],
    [0.55, "rgba(131,140,153,0.4)"],
    [1, "rgba(15,159,120,0.8)"],
]
"""For chances of success: grey up to a half, which a coin flip reaches on a cycle."""


class Series(NamedTuple):
    """Series often coincide, so each is drawn smaller or more broken than the one beneath it."""

    name: str
    colour: str
    symbol: str
    size: int
    width: float
    dash: str = "solid"

    def points(self, x: Any, y: Any, **more: Any) -> Spec:
        look = self.colour, self.symbol, self.size
        return points(self.name, x, y, *look, legendgroup=self.name) | more

    def line(self, x: Any, y: Any) -> Spec:
        quiet = {"showlegend": False, "hoverinfo": "skip", "legendgroup": self.name}
        style = {"color": self.colour, "dash": self.dash, "width": self.width}
        return line(self.name, x, y, self.colour) | quiet | {"line": style}


SERIES = {
    "graph": Series("Graph alone", palette.NEUTRAL, "square-open", 12, 4.5),
    "paper": Series(text.VOTE_NAMES["paper"], palette.INK, "circle", 10, 2.5),
    "score": Series(text.VOTE_NAMES["score"], palette.SCORE, "diamond", 8, 2.5, "9px,4px"),
    "limit": Series("Likelihood-ratio test", palette.RIGHT, "circle-open", 15, 4),
}


def marker_line(label: str, x: float, top: float = 1.04) -> Spec:
    """A labelled vertical line from 0 up. As a trace, it takes plain values on a log axis too."""
    look = {"mode": "lines+text", "text": ["", label], "textposition": "top center"}
    quiet = {"showlegend": False, "hoverinfo": "skip", "cliponaxis": False}
    return line(label, [x, x], [0, top], palette.CURRENT, "dash") | look | quiet


def about(n: float) -> str:
    """A predicted or sufficient n, which may be too large for a float."""
    return f"about {text.number(text.round_up(n), 2)}" if math.isfinite(n) else "over 10³⁰⁰"


@dataclass(frozen=True, eq=False)
class Curve:
    """One kernel's success against n under one vote, as predicted and as simulated."""

    sweep: Sweep | None
    predicted: PredictedCurves
    vote: VoteKind = "paper"
    role: str = "Before"
    """Why it is shown, if it stands behind another curve."""

    @property
    def name(self) -> str:
        told = self.predicted.predictions[self.vote]
        length = max(map(len, told.cycles), default=2)
        settings = f"N = {len(told.kernel)}, ℓ = {length}, α = {text.number(told.alpha)}"
        return ", ".join(
            filter(None, [settings, text.VOTE_NAMES[self.vote].lower(), self.departure])
        )

    @property
    def departure(self) -> str:
        """How the simulated estimator differs from the predicted one; empty if it does not."""
        if self.sweep and self.sweep.families[0].alpha is None:
            return "α unknown"
        return "all short cycles voting" if self.sweep and self.sweep.cycles == "all" else ""

    @property
    def measured(self) -> float | None:
        """The simulated 90% point, once every trial has ended."""
        sweep = self.sweep
        return crossing(*tally(sweep.cells(self.vote))) if sweep and not sweep.pending else None

    @property
    def needed(self) -> float | None:
        """The 90% point; None if it is simulated, and the simulation has yet to show it."""
        return self.measured if self.departure else self.predicted.needs[self.vote]

    @property
    def reach(self) -> list[float]:
        """Values of n that a picture of it must span."""
        needs = [float(need) for need in self.predicted.needs.values() if need < math.inf]
        ends = [min(needs) / 8, 4 * max(needs)] if needs else []
        return [*ends, *(self.sweep.sizes if self.sweep else ())] or [1, MAX_SAMPLES]


def success_finding(curve: Curve, n: float, earlier: Curve | None = None) -> tuple[str, str]:
    """The headline and detail of `success_figure`."""
    needs, prediction = curve.predicted.needs, curve.predicted.predictions[curve.vote]
    weakest, needed, vote = prediction.bottleneck, about(needs[curve.vote]), VOTES[curve.vote]
    if weakest is None:
        return "One sample is enough.", "No pair or cycle of this kernel can be got wrong."
    culprit = f"The bottleneck is {_describe(weakest)}."
    if weakest.margin <= 0 and weakest.is_edge:
        return "No n is enough.", (
            f"{culprit} An edge lies below the threshold α²/2 of the assumed α, so more samples "
            "only make it surer to be missed. Assume a smaller α."
        )
    measured, change = curve.measured, ""
    if ratio := _ratio(curve, earlier):
        times = text.number(max(ratio, 1 / ratio), 2)
        change = (
            "about as many"
            if times == "1"
            else f"{times} times {'fewer' if ratio < 1 else 'as many'}"
        )
        change = f"Against the faint curve, {vote} needs {change}. "
    reached = f"reaches 90% at {text.number(measured, 2)}" if measured else "does not cross 90%"
    if curve.sweep and curve.departure:
        found = "only simulation can tell" if curve.sweep.pending else f"the simulation {reached}"
        detail = f"{change}Told α, with only a basis voting, {vote} is predicted to need {needed}."
        detail += " Success needs every edge, however faint." * (curve.departure == "α unknown")
        return f"With {curve.departure}, {found}.", detail
    other = "score" if curve.vote == "paper" else "paper"
    vote += f", and {about(needs[other])} with {VOTES[other]}"
    if needed == about(needs[other]):
        vote = "either vote"
    detail = change + culprit
    if math.isfinite(n):
        chance, graph = float(prediction.success(n)), float(prediction.graph_success(n))
        luck = ", so right signs would be luck" if 0.01 < chance < LUCK * graph else ""
        detail += f" At n = {text.count(n)} the predicted chance is {text.percent(chance)}{luck}."
    if measured:
        detail += f" The simulation {reached}."
    return f"90% success takes {needed} samples with {vote}.", detail


def _ratio(curve: Curve, earlier: Curve | None) -> float | None:
    """This 90% point over the earlier one, if both are known."""
    before, after = earlier.needed if earlier else None, curve.needed
    return after / before if before and after and math.inf not in (before, after) else None


def _describe(weakest: Bottleneck) -> str:
    walk = text.walk(weakest.vertices)
    if weakest.peers > 1:
        walk += f", one of {text.count(weakest.peers)} about as hard"
    if len(weakest.vertices) > 2:
        return f"the sign of cycle {walk}"
    return f"finding the edge {walk}" if weakest.is_edge else f"ruling out the pair {walk}"


def success_label(curve: Curve) -> str:
    """What `success_figure` shows, for a screen reader."""
    needs = [f"{SERIES[name].name}, {about(n)}" for name, n in curve.predicted.needs.items()]
    return f"The chance of success against n. Predicted samples for 90%: {'; '.join(needs)}."


def success_key(curve: Curve) -> str:
    """What the lines and the points of `success_figure` are."""
    lines = "Dotted lines" if curve.departure else "Lines"
    key = f"{lines} are predicted by a normal approximation, for a basis and a known α."
    if curve.predicted.has_lucky_votes and not curve.departure:
        key += (
            " While hardly any sample holds a whole cycle, the paper's vote names the same sign "
            "whatever the truth, so its real chance may lie far above or below its line."
        )
    return key + " Points are simulated, with 95% intervals." * bool(curve.sweep)


def bounds_finding(predicted: PredictedCurves, limit: Limit) -> tuple[str, str]:
    """The least n that could do, and the n that is proved to do: a headline and its detail."""
    headline = "Theorem 3 and Lemma 1 do not apply: an edge is weaker than the assumed α."
    if predicted.sufficient is not None:
        headline = f"Theorem 3 proves 90% success from {about(predicted.sufficient)} samples on."
    if math.isfinite(needed := predicted.needs["paper"]):
        headline += f" The paper's estimator is predicted to need {about(needed)}."
    if not predicted.predictions["paper"].cycles:
        return headline, "With no cycle, there is no sign to learn."
    if limit.is_too_large:
        return headline, (
            f"The limit, which no method beats, is drawn for up to {MOST_ITEMS} vertices, and up "
            f"to {MOST_BITS} vertices and basis cycles together."
        )
    if not limit.sizes:
        return headline, "The limit, which no method beats, lies past n = 10¹⁵."
    least = None if limit.pending else crossing(limit.sizes, TRIALS * np.r_[limit.results], TRIALS)
    return headline, f"The limit, which no method beats, needs {about(least)}." if least else ""


def limit_key(limit: Limit) -> str:
    """What the lines of `bounds_figure` are."""
    return "The votes' lines are predicted, for a basis. " + bool(limit.sizes) * (
        "The limit is a test that is told the graph, the diagonal and every |Kᵢⱼ|. It picks the "
        f"likeliest way to sign the cycles, from the {limit.n_signings:,} that would give a "
        "kernel. Averaged over those, no method succeeds more often, though a method can win on "
        f"one by losing on others. It is simulated, with {TRIALS:,} trials at each n."
    )


def pilot_line(cells: list[Cell]) -> str:
    """Which of these cells are not exact; empty if all are."""
    if not (scaled := [cell.n for cell in cells if not cell.is_exact]):
        return ""
    return (
        f"In {len(scaled):,} of {text.plural(len(cells), 'setting')}, the first at n = "
        f"{text.count(min(scaled))}, the noise is scaled from pilots of {PILOT:,} real draws."
    )


def success_figure(curve: Curve, n: float = math.inf, earlier: Curve | None = None) -> Figure:
    """The graph's and both votes' curves, with a line at this n, and any earlier curve."""
    predicted, shown, traces, arrows = curve.predicted, curve.reach, [], []
    if earlier:
        path = earlier.predicted.sizes, earlier.predicted.curves[earlier.vote]
        if earlier.sweep and earlier.departure:
            sizes, successes, trials = tally(earlier.sweep.cells(earlier.vote))
            path = np.array(sizes), np.divide(successes, trials)
        faint = line(f"{earlier.role}: {earlier.name}", *path, palette.FAINT, hoverinfo="skip")
        traces.append(faint | {"line": {"color": palette.FAINT, "width": 8}, "legendrank": 2000})
        shown += earlier.reach
    for name, chances in predicted.curves.items():
        series = SERIES[name]._replace(dash="dot", width=1.5) if curve.departure else SERIES[name]
        traces.append(series.line(predicted.sizes, chances) | {"showlegend": not curve.sweep})
        if curve.sweep:
            traces.append(
                _rates(name, curve.sweep) | ({"mode": "lines+markers"} if curve.departure else {})
            )
    if math.isfinite(n):
        traces.append(marker_line(f"n = {text.count(n)}", n))
        shown += [n / 2, n * 2]
    if (ratio := _ratio(curve, earlier)) and curve.needed and not 0.5 <= ratio <= 2:
        start, end = math.log10(curve.needed / ratio), math.log10(curve.needed)
        arrow = {"x": end, "y": 0.9, "ax": start, "ay": 0.9, "axref": "x", "ayref": "y", "text": ""}
        arrows = [arrow | {"arrowcolor": palette.CURRENT, "arrowwidth": 2.5, "arrowhead": 2}]
    across = SIZE_AXIS | {"range": [math.log10(min(shown)) - 0.15, math.log10(max(shown)) + 0.15]}
    up = axis("Share of successes", range=[-0.04, 1.15], tickformat=".0%", dtick=0.25)
    label = {"text": "90%", "textposition": "start", "yanchor": "bottom", "font": {"size": 13}}
    goal = rule("y", 0.9, palette.NEUTRAL, "dot") | {"label": label}
    return figure(traces, xaxis=across, yaxis=up, shapes=[goal], annotations=arrows)


def bounds_figure(predicted: PredictedCurves, limit: Limit) -> Figure:
    """The predicted curves between the limit and Theorem 3's n."""
    chart = success_figure(Curve(None, predicted))
    if (sufficient := predicted.sufficient or math.inf) < math.inf:
        chart.data.append(marker_line("Theorem 3", sufficient))
        chart.layout["xaxis"]["range"][1] = 1.15 * math.log10(sufficient)
    if limit.sizes:
        best = SERIES["limit"]._replace(name="The limit", width=7)
        trace = best.line(*np.transpose([*limit.rows()] or [(math.nan, math.nan)]))
        chart.data.insert(0, trace | {"showlegend": True, "legendrank": 1500, "opacity": 0.7})
    return chart


def rho_figure(
    predicted: PredictedCurves | None,
    sweep: Sweep | None,
    votes: Sequence[VoteKind] = VOTE_KINDS,
    beneath: Sequence[Spec] = (),
    run: Recovery | None = None,
) -> Figure:
    """The ρ that 90% of trials stay within, as Theorem 3's bound does, and one run's."""
    traces, tips = [*beneath], tooltip("n = %{x:.3g}: ρ ≤ %{y:.2g} in 90% of trials")
    for vote, cells in [(vote, sweep.cells(vote)) for vote in votes] if sweep else ():
        dots = SERIES[vote].points([cell.n for cell in cells], [cell.rho(0.9) for cell in cells])
        traces.append(dots | tips | ({"name": "Simulated"} if len(votes) == 1 else {}))
    if run and math.isfinite(run.n):
        traces.append(points("This run", [run.n], [run.rho], palette.CURRENT, "star", 18))
    sizes = [float(n) for trace in traces for n in trace["x"] if 1 <= n < math.inf]
    if predicted and predicted.theorem and sizes:
        ends = [min(sizes), max(sizes)]
        bound = error_bound(ends, *predicted.theorem)
        traces.append(line("Theorem 3", ends, bound, palette.NEUTRAL, "dash", hoverinfo="skip"))
    up = axis("Error ρ, 90th percentile", type="log", nticks=6, minorloglabels="none")
    return figure(traces, showlegend=True, xaxis=SIZE_AXIS, yaxis=up)


def _rates(name: str, sweep: Sweep) -> Spec:
    series, cells = SERIES[name], sweep.cells("score" if name == "score" else "paper")
    sizes, successes, trials = tally(cells, signs=name != "graph")
    rates, (low, high) = np.divide(successes, trials), wilson(successes, trials)
    bars = {"array": high - rates, "arrayminus": rates - low, "color": series.colour}
    counts = [f"{won} of {total}" for won, total in zip(successes, trials, strict=True)]
    trace = series.points(sizes or [None], rates if cells else [None])
    trace |= {"error_y": bars | {"thickness": 1.2, "width": 0}, "line": {"color": series.colour}}
    return trace | tooltip(series.name + ", n = %{x:.3g}: %{text}", text=counts)
