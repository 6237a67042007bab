"""How many samples does the scenario need? The predicted answers, as views for both hosts."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dpplearn._support.cache import cached
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Floats
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.kernels import round_down
from dpplearn.lab.prediction import predict
from dpplearn.lab.sweeps import Sweep
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import (
    BARE,
    Figure,
    axis,
    commands,
    figure,
    heat_map,
    line,
    points,
    tooltip,
)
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
NO_ALPHA = Frame(
    "With α unknown, this is not predicted.",
    "The prediction is for an estimator that keeps the pairs above α²/2. Without α it keeps those "
    "that repel significantly. Watch shows what one sample then achieves as n grows.",
)

_SIZES = [step * 10**power for power in range(15) for step in (1, 2, 5)] + [MAX_SAMPLES]
_ERRORS = [float(f"{step}e-{power}") for power in range(1, 9) for step in (3, 1)][1:]
_FEWEST_ALPHAS, _MOST_ALPHAS, _MAP_WORK = 6, 20, 8000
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
        frame = replace(NO_ALPHA, edges=marks.signed_edges(scenario.matrix))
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


class AlphaMap(NamedTuple):
    """The scenario's graph at several α, with a column for each."""

    alphas: list[float]
    chances: Floats
    """Of success, with a row for each of `_SIZES`."""
    needs: Floats
    """The 90% points: a row for the graph alone, and one for the graph and its signs."""


def alpha_map(scenario: Scenario) -> AlphaMap:
    """Predict up to the largest valid α. An assumed α stays as it is, as it does after a click."""
    top, told = round_down(min(scenario.largest_alpha, 0.5), 2), scenario.assumed_alpha
    # Whole decades, so that the map holds still while α is dragged.
    least = max(top / 10 ** max(math.ceil(math.log10(top / scenario.alpha)), 1), MIN_ALPHA)

    def compute() -> AlphaMap:
        tables = (len(cycle) << min(len(cycle), 14) for cycle in stages.basis_of(scenario)[0])
        work = math.comb(scenario.n_items, 2) + (sum(tables) // 250) * (scenario.vote == "score")
        count = min(max(_MAP_WORK // (work + 1), _FEWEST_ALPHAS), _MOST_ALPHAS)
        alphas = sorted({float(f"{alpha:.2g}") for alpha in np.geomspace(least, top, count)})
        chances, needs = [], []
        for there in (replace(scenario, alpha=alpha) for alpha in alphas):
            prediction = predict(there.matrix, there.estimator_alpha or there.alpha, there.vote)
            chances.append(prediction.success(_SIZES))
            needs.append([prediction.samples_for_graph(), prediction.samples_needed()])
        return AlphaMap(alphas, np.transpose(chances), np.array(needs, dtype=float).T)

    graph = stages.kernel_key(replace(scenario, alpha=0.5))
    return cached(("alpha map", graph, least, told, scenario.vote), compute)


def map_steps(scenario: Scenario) -> Steps:
    found, prediction = alpha_map(scenario), stages.curves_of(scenario).predictions[scenario.vote]
    alphas, n, lines, powers = found.alphas, scenario.n, [], []
    has_power = scenario.assumed_alpha is None and prediction.bottleneck and len(alphas) > 1
    both = SERIES[scenario.vote]._replace(name="Graph and signs")
    drawn = [SERIES["graph"], both][: 1 + bool(prediction.cycles)]
    for series, needs in zip(drawn, found.needs, strict=False):
        name = f"{series.name}, 90%"
        if has_power and math.isfinite(needs[0]):
            powers.append(math.log(needs[0] / needs[1]) / math.log(alphas[1] / alphas[0]))
            name += f": n ∝ α<sup>{text.number(-round(powers[-1], 1))}</sup>"
        lines.append(series.line(alphas, needs) | {"name": name, "showlegend": True})

    headline = "The chance of recovering this graph and its signs, at each α and n."
    if powers:
        factors = [text.number(2**power, 2) for power in powers]
        headline = f"Halving a small α multiplies n by {factors[0]} for the graph"
        headline += f", and by {factors[1]} for its signs." if factors[1:] else "."
    detail = "" if prediction.cycles else "With no cycle, there is no sign to learn. "
    if scenario.assumed_alpha:
        detail += f"The estimator assumes α = {text.number(prediction.alpha)} throughout. "
    if math.isfinite(n):
        detail += f"At the star, success has a chance of {text.percent(prediction.success(n))}. "

    cells = [[[f"{alpha:g}", text.count(size)] for alpha in alphas] for size in _SIZES]
    tip = "α = %{customdata[0]}, n = %{customdata[1]}: %{z:.1%}"
    shades = heat_map(found.chances.clip(max=0.999), (0, 1), SHADES, tip, x=alphas, y=_SIZES)
    scale = {"thickness": 10, "xpad": 4, "outlinewidth": 0, "tickformat": ".0%", "dtick": 0.5}
    shades |= commands("alpha", "n") | {"customdata": cells, "showscale": True, "colorbar": scale}
    here = points("Now", [scenario.alpha], [n], palette.CURRENT, "star", 20, hoverinfo="skip")
    highest = min(30 * max(found.needs.max(), 100, n if math.isfinite(n) else 0), 1.5 * MAX_SAMPLES)
    chart = figure(
        [shades, *lines, here | {"showlegend": False, "cliponaxis": False}],
        440,
        showlegend=True,
        xaxis=axis("Edge strength α", type="log", minorloglabels="complete", **BARE),
        yaxis=SIZE_AXIS | BARE | {"range": [-0.15, math.log10(highest)]},
    )
    frame = Frame(headline, f"{detail}Click to set α and n.", panel=chart, note=_key(scenario))
    alt = f"The chance of success over α and n. {headline}"
    return still(frame, alt, height=440, has_graph=False)


def sign_steps(scenario: Scenario) -> Steps:
    """A frame for each basis cycle, the dearest first."""
    predicted, n = stages.curves_of(scenario), scenario.n
    prediction = predicted.predictions[scenario.vote]
    if not prediction.cycles:
        detail = "Every choice of its edges' signs gives the same process. Add a cycle to see one."
        edges = marks.signed_edges(scenario.matrix)
        return still(
            Frame("This graph has no cycle, and so no sign to learn.", detail, edges=edges)
        )
    order = np.argsort(prediction.cycle_margins, kind="stable")
    cycles, needs = [prediction.cycles[at] for at in order], prediction.samples_for_cycles()[order]
    for_graph = predicted.needs["graph"] if scenario.estimator_alpha else None
    has_graph = for_graph is None or (for_graph <= n and for_graph < math.inf)
    is_reached = (needs <= n) & has_graph
    reached = [cycle for cycle, is_in in zip(cycles, is_reached, strict=True) if is_in]

    verb = "is" if len(reached) == 1 else "are"
    headline = f"{len(reached):,} of {text.plural(len(cycles), 'sign')} {verb} within reach"
    if for_graph is None:
        headline += " if Ĝ is right, which is not predicted with α unknown"
    elif for_graph == math.inf:
        headline += ", as no n finds the graph with the assumed α"
    elif not has_graph:
        headline += f", as the graph itself needs {about(for_graph)} samples"

    uses = Counter(edge for cycle in cycles for edge in edges_of(cycle))
    edges = dict.fromkeys(scenario.drawing.pairs, "background") | dict.fromkeys(uses, "unreached")
    edges |= {edge: "reached" for cycle in reached for edge in edges_of(cycle)}
    # Cycles that lie on top of each other would hide each other's shading.
    regions = [(cycle, "✓") for cycle in reached] if max(uses.values()) <= 2 else []
    names = [text.walk(cycle) for cycle in cycles]
    chart = _needs_figure(names, needs, is_reached, n, for_graph)
    note = f"A sign is within reach once Ĝ and its vote each have a 90% chance. {_key(scenario)}"

    def frame(at: int) -> Frame:
        return Frame(
            f"At n = {text.count(n)}, {headline}.",
            f"The vote of cycle {names[at]} needs {about(needs[at])} samples.",
            edges=edges,
            regions=regions,
            panel=chart,
            band=Band("y", at + 0.5, at + 1.5),
            note=note,
            lit_vertices=cycles[at],
            lit="this cycle",
        )

    alt = "The samples that the vote of each basis cycle needs"
    return Steps("Cycle", len(cycles), frame, alt, cycles=cycles)


def _needs_figure(
    names: list[str], needs: Floats, is_reached: Floats, n: float, for_graph: float | None
) -> Figure:
    rows, traces, is_named = np.arange(1, len(names) + 1), [], len(names) <= _MOST_NAMED
    for name, own, colour, symbol in (
        ("Within reach", np.flatnonzero(is_reached), palette.RIGHT, "circle"),
        ("Out of reach", np.flatnonzero(np.logical_not(is_reached)), palette.NEUTRAL, "x"),
    ):
        dots = points(name, needs[own].clip(max=1e300), rows[own], colour, symbol, 7 + 7 * is_named)
        tips = [f"{names[at]}: {about(needs[at])}" for at in own]
        traces.append(dots | tooltip("%{text}", text=tips, customdata=own.tolist()))
    ends = [0.5, len(names) + 0.5]
    for name, at, colour, dash in (
        (f"n = {text.count(n)}", n, palette.CURRENT, "dash"),
        ("The graph's n", for_graph or math.inf, palette.NEUTRAL, "dot"),
    ):
        if math.isfinite(at):
            traces.append(line(name, [float(at)] * 2, ends, colour, dash, hoverinfo="skip"))
    labels = [text.shorten(name, 16) for name in names]
    up = axis(tickvals=rows, ticktext=labels) if is_named else axis("Cycles, the dearest first")
    across = SIZE_AXIS | {"title": {"text": "Samples needed", "standoff": 8}}
    return figure(traces, showlegend=True, xaxis=across, yaxis=up | {"range": ends[::-1]})


class Costs(NamedTuple):
    """The 90% points for a ladder of errors ε, down to well below the one at the crossing."""

    needs: dict[float, float]
    signs: float
    """The n for the graph and its signs."""
    scale: float
    """`Prediction.error_scale`."""

    @property
    def crossing(self) -> float:
        """The ε below which the magnitudes cost more than the graph and its signs."""
        return self.scale / math.sqrt(self.signs)


def error_costs(scenario: Scenario) -> Costs:
    def compute() -> Costs:
        prediction = stages.curves_of(scenario).predictions[scenario.vote]
        costs = Costs({}, float(prediction.samples_needed()), prediction.error_scale)
        errors = (error for error in _ERRORS if error >= min(costs.crossing / 30, 1e-3))
        return costs._replace(needs={e: float(prediction.samples_for_error(e)) for e in errors})

    return cached(
        ("costs", stages.kernel_key(scenario), scenario.estimator_alpha, scenario.vote), compute
    )


def error_steps(scenario: Scenario, sweep: Sweep | None = None) -> Steps:
    """A frame for each error ε. The dashboard adds a ``sweep`` of simulated points."""
    truth, alt = stages.run_of(scenario).truth, "The error ρ against n"
    if not scenario.estimator_alpha:
        chart = curves.rho_figure(None, sweep, [scenario.vote], run=truth)
        detail = "Each point is the ρ that nine trials of ten stay within."
        simulated = Frame(
            "With α unknown, ρ is not predicted, only simulated.", detail, panel=chart
        )
        return still(simulated, alt, has_graph=False)
    predicted, costs = stages.curves_of(scenario), error_costs(scenario)
    errors, needs = list(costs.needs), np.array([*costs.needs.values()])
    first = "the graph and its signs" if stages.basis_of(scenario)[0] else "the graph"
    series = SERIES[scenario.vote]._replace(name="Predicted", symbol="circle-open", dash="solid")
    tips = [f"ρ ≤ {text.number(error)}: {about(n)}" for error, n in costs.needs.items()]
    tip = tooltip("%{text}", text=tips, customdata=list(range(len(errors))))
    traces = [series.line(needs, errors), series.points(needs, errors, **tip)]
    sizes = (costs.scale / np.array([errors[0], errors[-1]])) ** 2
    traces.append(line("Magnitudes alone", sizes, [errors[0], errors[-1]], palette.NEUTRAL, "dot"))
    chart = curves.rho_figure(predicted, sweep, [scenario.vote], traces, truth)

    def frame(at: int) -> Frame:
        error, needed = text.number(errors[at]), needs[at]
        headline = f"ρ ≤ {error} in nine runs of ten takes {about(needed)} samples."
        passing = f"ε ≈ {text.number(costs.crossing, 2)}"
        if needed == math.inf:
            headline = f"No n is predicted to give ρ ≤ {error}."
            detail = f"That would take {first}, and no n below 10³⁰⁰ is enough for that."
        elif needed < costs.signs / 1.01:
            detail = f"So large an error can be met without {first}."
        elif errors[at] > costs.crossing:
            detail = f"Most go to finding {first}. The magnitudes cost more only below {passing}."
        else:
            detail = (
                f"Below {passing} the magnitudes cost more than {first}, and a tenth of the error "
                "takes 100 times the samples."
            )
        note = f"ρ is the largest error in an entry of K̂. {_key(scenario)}"
        band = Band("y", errors[at] / 1.2, errors[at] * 1.2)
        return Frame(headline, detail, panel=chart, band=band, note=note)

    start = next((at for at, error in enumerate(errors) if error <= costs.crossing), 0)
    return Steps("Error", len(errors), frame, alt, start, has_graph=False)
