"""How many samples does the scenario need? The predicted answers, as views for both hosts."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from dpplearn._support.cache import cached
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Bools, Floats
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.kernels import round_down
from dpplearn.lab.prediction import predict
from dpplearn.lab.sweeps import Sweep, spaced
from dpplearn.plots import base, marks, palette, text
from dpplearn.plots.base import BARE, Figure, axis, figure, line, points, tooltip
from dpplearn.plots.frames import Band, Frame, Steps, still
from dpplearn.plots.lab import curves
from dpplearn.plots.lab.curves import SERIES, SHADES, SIZE_AXIS, Curve, about
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import MIN_ALPHA, Scenario

SUCCESS, MAP, SIGNS, ERROR = "For success", "At each α", "For each sign", "For an error ε"

HIDDEN = Frame(
    "This graph's threshold is hidden with the truth.",
    "The n that it needs would hint at its cycles.",
)

_SIZES = [step * 10**power for power in range(15) for step in (1, 2, 5)] + [MAX_SAMPLES]
_ERRORS = [float(f"{step}e-{power}") for power in range(1, 9) for step in (3, 1)][1:]
_FEWEST_ALPHAS, _MOST_ALPHAS, _MAP_WORK = 6, 16, 6000
"""The map's columns, and the pairs of items that all of them together should stay within."""
_MOST_NAMED = 16


def views(scenario: Scenario, unedited: Scenario | None = None) -> dict[str, Callable[[], Steps]]:
    """The views of a scenario that has a kernel. The curve of ``unedited`` stays behind its own."""
    shown: dict[str, Callable[[], Steps]] = {
        SUCCESS: partial(success_steps, scenario, unedited),
        MAP: partial(map_steps, scenario),
        SIGNS: partial(sign_steps, scenario),
        ERROR: partial(error_steps, scenario),
    }
    if scenario.hide_truth:
        return dict.fromkeys(shown, partial(still, HIDDEN))
    if scenario.estimator_alpha is None:
        frame = Frame(
            "With α unknown, this is not predicted.",
            "The prediction is for an estimator that keeps the pairs above α²/2, and this one "
            "keeps those that repel significantly. Watch shows what it achieves.",
            edges=marks.signed_edges(scenario.matrix),
        )
        return shown | dict.fromkeys([SUCCESS, MAP, ERROR], partial(still, frame))
    return shown


def _key(scenario: Scenario) -> str:
    """Say how the numbers were predicted."""
    basis = " if only a basis votes" * (scenario.cycles == "all")
    return f"Predicted by a normal approximation, for {curves.VOTES[scenario.vote]}{basis}."


def success_steps(scenario: Scenario, unedited: Scenario | None) -> Steps:
    curve, earlier = Curve(None, stages.curves_of(scenario), scenario.vote), None
    with suppress(InputError):  # that drawing may have had no kernel
        if unedited and unedited.estimator_alpha:
            earlier = Curve(None, stages.curves_of(unedited), scenario.vote)
    weakest = curve.predicted.predictions[scenario.vote].bottleneck
    frame = Frame(
        *curves.success_finding(curve, scenario.n, earlier),
        edges=marks.signed_edges(scenario.matrix),
        panel=curves.success_figure(curve, scenario.n, earlier),
        note=curves.success_key(curve),
        **marks.lit(weakest.vertices, "bottleneck") if weakest else {},
    )
    return still(frame, curves.success_label(curve))


def alpha_map(scenario: Scenario) -> tuple[list[float], Floats, Floats]:
    """Predict at several α up to the largest valid one. An assumed α stays, as after a click.

    Return those α, and with a column for each: the chances of success at `_SIZES`, and the 90%
    points of the graph alone and of the graph and its signs.
    """
    top, told = round_down(min(scenario.largest_alpha, 0.5), 2), scenario.assumed_alpha
    # Whole decades, so that the map holds still while α is dragged.
    least = max(top / 10 ** max(math.ceil(math.log10(top / scenario.alpha)), 1), MIN_ALPHA)

    def compute() -> tuple[list[float], Floats, Floats]:
        tables = (len(cycle) << min(len(cycle), 14) for cycle in stages.basis_of(scenario)[0])
        work = math.comb(scenario.n_items, 2) + (sum(tables) // 250) * (scenario.vote == "score")
        count = min(max(_MAP_WORK // (work + 1), _FEWEST_ALPHAS), _MOST_ALPHAS)
        alphas = sorted({float(f"{alpha:.2g}") for alpha in np.geomspace(least, top, count)})
        chances, needs = [], []
        for there in (replace(scenario, alpha=alpha) for alpha in alphas):
            prediction = predict(there.matrix, there.estimator_alpha or there.alpha, there.vote)
            chances.append(prediction.success(_SIZES))
            needs.append([prediction.samples_for_graph(), prediction.samples_needed()])
        return alphas, np.transpose(chances), np.array(needs, dtype=float).T

    graph = stages.kernel_key(replace(scenario, alpha=0.5))
    return cached(("alpha map", graph, least, told, scenario.vote), compute)


def map_steps(scenario: Scenario) -> Steps:
    (alphas, chances, needs), n = alpha_map(scenario), scenario.n
    prediction, lines, factors = stages.curves_of(scenario).predictions[scenario.vote], [], []
    both = SERIES[scenario.vote]._replace(name="Graph and signs")
    for series, own in zip(
        [SERIES["graph"], both], needs[: 1 + bool(prediction.cycles)], strict=False
    ):
        name = f"{series.name}, 90%"
        if not scenario.assumed_alpha and len(alphas) > 1 and 1 < own[0] < math.inf:
            slope = math.log(own[1] / own[0]) / math.log(alphas[1] / alphas[0])
            name += f": n ∝ α<sup>{text.number(round(slope, 1))}</sup>"
            factors.append(f"by {text.number(2**-slope, 2)} for the {series.name.lower()}")
        lines.append(series.line(alphas, own) | {"name": name, "showlegend": True})
    headline = "The chance of success at each α and n."
    if factors:
        headline = f"Halving a small α multiplies n {', and '.join(factors)}."
    elif scenario.assumed_alpha:
        headline = f"The estimator assumes α = {prediction.alpha:g}, whatever the true α."
    detail = "" if prediction.cycles else "With no cycle, there is no sign to learn. "
    if n < math.inf:
        detail += f"At the star the chance is {text.percent(prediction.success(n).item())}. "

    cells = [[{"alpha": alpha, "n": text.count(size)} for alpha in alphas] for size in _SIZES]
    tip = "α = %{customdata.alpha}, n = %{customdata.n}: %{z:.1%}"
    shades = base.heat_map(chances.clip(max=0.999), (0, 1), SHADES, tip, x=alphas, y=_SIZES)
    key = {"thickness": 10, "len": 0.8, "outlinewidth": 0, "tickformat": ".0%", "dtick": 0.5}
    key["title"] = {"text": "Chance of success", "side": "right"}
    shades |= {"customdata": cells, "showscale": True, "colorbar": key}
    shades |= base.commands("settings")  # one command, so that one Undo takes a click back
    star = points("", [scenario.alpha], [n], palette.LIT, "star", 20, hoverinfo="skip")
    star["marker"]["line"] = {"color": palette.INK, "width": 1.5}
    highest = min(30 * max(needs.max(), 100, n if n < math.inf else 0), 1.5 * MAX_SAMPLES)
    ticks = {"dtick": "D2", "tickformat": "~g"} if alphas[-1] < 50 * alphas[0] else {"nticks": 6}
    across = axis("Edge strength α", type="log", minorloglabels="complete", **BARE | ticks)
    up = SIZE_AXIS | BARE | {"range": [-0.15, math.log10(highest)]}
    traces = [shades, *lines, star | {"showlegend": False, "cliponaxis": False}]
    chart = figure(traces, showlegend=True, xaxis=across, yaxis=up)
    frame = Frame(headline, f"{detail}Click to set α and n.", panel=chart, note=_key(scenario))
    return still(frame, "The chance of success over α and n", has_graph=False)


def sign_steps(scenario: Scenario) -> Steps:
    """A frame for each basis cycle, the hardest first."""
    predicted, n = stages.curves_of(scenario), scenario.n
    prediction = predicted.predictions[scenario.vote]
    if not prediction.cycles:
        detail = "Every choice of its edges' signs gives the same process."
        edges = marks.signed_edges(scenario.matrix)
        return still(Frame("A graph with no cycle has no sign to learn.", detail, edges=edges))
    order = np.argsort(prediction.cycle_margins, kind="stable")
    cycles, needs = [prediction.cycles[at] for at in order], prediction.samples_for_cycles()[order]
    for_graph = predicted.needs["graph"] if scenario.estimator_alpha else math.nan
    lacks_graph = for_graph > n or for_graph == math.inf
    is_reached = (needs <= n) & (not lacks_graph)
    reached = list(compress(cycles, is_reached))
    count = f"{len(reached):,} of {text.plural(len(cycles), 'sign')}"
    condition = "" if scenario.estimator_alpha else ", if Ĝ is right"
    headline = f"Within reach at n = {text.count(n)}: {count}{condition}."
    overall = ""
    if not scenario.estimator_alpha:
        overall = "With α unknown, Ĝ is not predicted."
    elif for_graph == math.inf:
        overall = "No n finds the graph with the assumed α."
    elif lacks_graph:
        overall = f"The graph comes first, and needs {about(for_graph)} samples."
    elif n < math.inf and len(cycles) > 1:
        overall = f"The chance that all are right is {text.percent(prediction.success(n).item())}."

    uses = Counter(edge for cycle in cycles for edge in edges_of(cycle))
    edges = dict.fromkeys(scenario.drawing.pairs, "background") | dict.fromkeys(uses, "unreached")
    edges |= {edge: "reached" for cycle in reached for edge in edges_of(cycle)}
    # Cycles that lie on top of each other would hide each other's shading.
    regions = [(cycle, "✓") for cycle in reached] if max(uses.values()) <= 2 else []
    names = [text.walk(cycle) for cycle in cycles]
    chart = _needs_figure(names, needs, is_reached, n, for_graph)
    note = f"A sign is within reach once Ĝ and its vote each have a 90% chance. {_key(scenario)}"
    whole = Frame(headline, edges=edges, regions=regions, panel=chart, note=note, lit="this cycle")

    def frame(at: int) -> Frame:
        detail = f"{overall} The vote of cycle {names[at]} needs {about(needs[at])} samples."
        return replace(
            whole, detail=detail, lit_vertices=cycles[at], band=Band("y", at + 0.5, at + 1.5)
        )

    alt = "The samples that the vote of each basis cycle needs"
    return Steps("Cycle", len(cycles), frame, alt, cycles=cycles)


def _needs_figure(
    names: list[str], needs: Floats, reached: Bools, n: float, graph: float
) -> Figure:
    rows, traces, is_named = np.arange(1, len(names) + 1), [], len(names) <= _MOST_NAMED
    for name, own, colour, symbol in (
        ("Within reach", np.flatnonzero(reached), palette.RIGHT, "circle"),
        ("Out of reach", np.flatnonzero(~reached), palette.NEUTRAL, "x"),
    ):
        dots = points(name, needs[own].clip(max=1e300), rows[own], colour, symbol, 7 + 7 * is_named)
        quoted = [text.number(text.round_up(need), 2) for need in needs[own]]
        dots |= {"mode": "markers+text" if is_named else "markers", "textposition": "middle left"}
        traces.append(dots | tooltip("n ≈ %{text}", text=quoted, customdata=own.tolist()))
    ends, marked = [len(names) + 0.5, 0.5], []
    for name, at, colour, dash in (
        ("The graph's n", graph, palette.NEUTRAL, "dot"),
        ("This n", n, palette.CURRENT, "dash"),
    ):
        if math.isfinite(at):
            marked.append(float(at))
            traces.append(line(name, [float(at)] * 2, ends, colour, dash, hoverinfo="skip"))
    low, high = np.log10(np.sort([*needs.clip(max=1e300), *marked])[[0, -1]])
    span = [low - 0.4 - (high - low) / 3, high + 0.4]  # with room for the numbers
    labels = [text.shorten(name, 16) for name in names]
    up = axis(tickvals=rows, ticktext=labels) if is_named else axis("Cycles, the hardest first")
    across = SIZE_AXIS | axis("Samples needed", range=span)
    return figure(traces, showlegend=True, xaxis=across, yaxis=up | {"range": ends})


def error_costs(scenario: Scenario) -> tuple[dict[float, float], float]:
    """The 90% point for each of a ladder of errors ε, and the ε at which the cost passes over.

    Below that ε the magnitudes need more samples than the graph and its signs do.
    """
    prediction = stages.curves_of(scenario).predictions[scenario.vote]

    def compute() -> tuple[dict[float, float], float]:
        passing = prediction.error_scale / math.sqrt(prediction.samples_needed())
        errors = (error for error in _ERRORS if error >= min(passing / 30, 1e-3))
        return {error: float(prediction.samples_for_error(error)) for error in errors}, passing

    return cached(("costs", stages.kernel_key(scenario), prediction.alpha, scenario.vote), compute)


def error_sizes(scenario: Scenario) -> list[int]:
    """Values of n up to that of the smallest error, for a sweep whose ρ is to be shown."""
    needs = error_costs(scenario)[0].values()
    return spaced(int(min(*needs, 1000)), int(min(2 * max(needs), MAX_SAMPLES)), 14)


def error_steps(scenario: Scenario, sweep: Sweep | None = None) -> Steps:
    """A frame for each error ε. The dashboard adds a ``sweep`` of simulated points."""
    truth, vote, alt = stages.run_of(scenario).truth, scenario.vote, "The error ρ against n"
    if not scenario.estimator_alpha:
        chart = curves.rho_figure(None, sweep, [vote], run=truth)
        unknown = Frame("With α unknown, ρ is not predicted, only simulated.", panel=chart)
        return still(unknown, alt, has_graph=False)
    predicted, (costs, passing) = stages.curves_of(scenario), error_costs(scenario)
    prediction, errors, needs = predicted.predictions[vote], [*costs], [*costs.values()]
    first = "the graph and its signs" if prediction.cycles else "the graph"
    series = SERIES[vote]._replace(name="Predicted", symbol="circle-open", dash="solid")
    tip = tooltip("ρ ≤ %{y:g} from n = %{x:.2g}", customdata=list(range(len(errors))))
    ends = np.array([errors[0], errors[-1]])
    alone = line(
        "Magnitudes alone", (prediction.error_scale / ends) ** 2, ends, palette.NEUTRAL, "dot"
    )
    traces = [series.line(needs, errors), series.points(needs, errors, **tip), alone]
    chart = curves.rho_figure(predicted, sweep, [vote], traces, truth)
    if passing >= errors[-1]:
        corner = {"x": math.log10(predicted.needs[vote]), "y": math.log10(passing)}
        chart.layout["annotations"] = [
            corner | {"text": "Magnitudes take over", "ax": -70, "ay": 36}
        ]
    note = f"ρ is the largest error in an entry of K̂. {_key(scenario)}"
    if predicted.sufficient:
        note += f" Theorem 3's bound is proved only from {about(predicted.sufficient)} samples on."

    def frame(at: int) -> Frame:
        error, below = errors[at], f"below ε ≈ {text.number(passing, 2)}"
        headline = f"ρ ≤ {text.number(error)} in nine runs of ten takes {about(needs[at])} samples."
        if needs[at] == math.inf:
            headline, detail = "No n below 10³⁰⁰ is enough.", f"ρ ≤ {error:g} needs {first}."
        elif needs[at] < predicted.needs[vote] / 1.01:
            detail = f"So large an error can be met without {first}, and far fewer may do."
        elif error > passing:
            detail = f"Finding {first} sets the cost. The magnitudes cost more only {below}."
        else:
            detail = f"The magnitudes set the cost {below}: a tenth of the error takes 100 times n."
        return Frame(
            headline, detail, panel=chart, band=Band("y", error / 1.2, error * 1.2), note=note
        )

    start = next((at for at, error in enumerate(errors) if error <= passing), 0)
    return Steps("Target", len(errors), frame, alt, start, has_graph=False)
