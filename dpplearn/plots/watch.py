"""Watch: one sample that grows, what is learned from it at each size, and the view of that."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence

import numpy as np

from dpplearn._support.cache import cached
from dpplearn.distance import Recovery, compare
from dpplearn.edges import select_edges
from dpplearn.errors import MAX_SAMPLES
from dpplearn.estimator import estimate
from dpplearn.moments import Moments
from dpplearn.plots import error, marks, palette, text
from dpplearn.plots.base import Figure, Spec, axis, figure, line, points
from dpplearn.plots.edges import edge_tally
from dpplearn.plots.frames import Band, Frame, Steps
from dpplearn.sampling.simulation import accumulate
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.stages import kernel_key, kernel_of, samples_needed

MANY_EDGES = 500
"""Past this, decoding the votes on a Ĝ that is mostly noise takes seconds and shows nothing."""

_DASHES = ("solid", "dash", "dot", "dashdot")
_HEIGHT = 460
_NOTE = "This page grows a sample of its own, so at the same n it can differ from steps 2 to 6."
_BASIS_ALONE = " To save time, only a basis votes while so large a Ĝ is mostly noise."

_MARKERS = (
    ("graph wrong", palette.WRONG, "square-open"),
    ("a sign wrong", palette.WRONG, "x"),
    ("right by luck", palette.NEUTRAL, "circle-open"),
    ("learned", palette.RIGHT, "circle"),
)


def growth_of(
    scenario: Scenario, progress: Callable[[float], object] = lambda share: None
) -> tuple[Hashable, list[Recovery]]:
    """The stages of the scenario's growing sample, with a key that names them.

    ``progress`` gets the share that is done after each stage, and may raise to end the work.
    """
    settings = scenario.estimator_alpha, scenario.vote, scenario.cycles
    sizes = stage_sizes(scenario)
    key = "growth", kernel_key(scenario), settings, scenario.seed, *sizes

    def compute() -> list[Recovery]:
        stages = []
        for stage in grow(scenario, sizes):
            stages.append(stage)
            progress(len(stages) / len(sizes))
        return stages

    return key, cached(key, compute)


def grow(scenario: Scenario, sizes: list[int]) -> Iterator[Recovery]:
    """Estimate from one sample as it grows through ``sizes``, and judge each stage."""
    kernel, alpha = kernel_of(scenario), scenario.estimator_alpha
    for samples in accumulate(kernel, sizes, scenario.seed):
        cycles = "basis" if _is_large_and_noisy(samples.moments, alpha) else scenario.cycles
        yield compare(kernel, estimate(samples, alpha, scenario.vote, cycles))


def _is_large_and_noisy(moments: Moments, alpha: float | None) -> bool:
    """Whether Ĝ has many edges, though a typical pair's line is within two standard errors of 0."""
    edges = select_edges(moments, alpha)
    is_noisy = np.median(edges.thresholds) < 2 * np.median(moments.null_standard_errors)
    return bool(is_noisy and edges.adjacency.sum() > 2 * MANY_EDGES)


def stage_sizes(scenario: Scenario) -> list[int]:
    """Round values of n, evenly spaced on a log scale, to well past the predicted threshold.

    While the truth is hidden they end at the scenario's n, so as not to give the threshold away.
    """
    if scenario.hide_truth:
        last = scenario.n
    else:
        needed = samples_needed(scenario)
        last = float(f"{max(30 * needed, 10**4):.2g}") if needed < math.inf else 10**7
    last = int(min(last, MAX_SAMPLES))
    count = min(800 // scenario.n_items, 36)  # a large graph's stages are slow, so it gets fewer
    earlier = np.geomspace(np.clip(last / 10, 1, 20), last, count)[:-1]
    return sorted({min(int(float(f"{size:.2g}")), last) for size in earlier} | {last})


def growth_steps(stages: Sequence[Recovery], truth: bool) -> Steps:
    """A frame for each n. It opens on the last, or on the first while the ``truth`` is hidden."""
    chart, last = _growth_figure(stages, truth), len(stages) - 1

    def frame(at: int) -> Frame:
        stage, size = stages[at], f"n = {text.count(stages[at].n)}"
        reach = 10.0 * stage.n if at == last else math.sqrt(stage.n * stages[at + 1].n)
        shown: Spec = {"panel": chart, "band": Band("x", stage.n, stage.n), "shown_to": reach}
        edges = dict.fromkeys(marks.signed_edges(stage.best.aligned), "plain")
        note = _NOTE + _BASIS_ALONE * (len(edges) > MANY_EDGES)
        if not truth:
            advice = " Press Play to let the sample grow." if last else " Raise n to let it grow."
            return Frame(
                f"{size}: Ĝ has {text.plural(len(edges), 'edge')}.",
                stage.confidence_in_words + advice * (at == 0),
                edges=edges,
                note=f"{note} While the truth is hidden, it ends at your n.",
                **shown,
            )
        if stage.graph_recovered:
            shown |= marks.lit_culprit(stage) | {"lit_vertices": ()}
        detail = _progress(stages[: at + 1])
        if at == last:
            detail += " The sample ends here, before all is learned." * (not stage.learned)
            detail += " Press Play to watch from the start."
        return Frame(
            f"{size}, ρ = {text.number(stage.rho)}.",
            detail,
            error.tone_of(stage),
            edges=marks.judged_edges(stage),
            note=f"{note} {marks.FLIPPED}",
            **shown,
        )

    alt = f"The {'error and the votes' if truth else 'confidence'} against n"
    return Steps("Stage", len(stages), frame, alt, last if truth else 0, pause=0.35, height=_HEIGHT)


def _progress(stages: Sequence[Recovery]) -> str:
    """Say where the last of these stages stands."""
    stage = stages[-1]
    if not stage.graph_recovered:
        return f"Ĝ {edge_tally(stage)}."
    if stage.wrong_cycles:
        said = (
            f"The graph is right, but cycle {text.walk(stage.wrong_cycles[0])} has the wrong sign, "
            "so ρ stays near twice that cycle's weakest entry."
        )
    elif stage.luck:
        claim, reason = error.luck(stage)
        return f"{claim.capitalize()}. {reason if stage.luck == 'edges' else error.sureness(stage)}"
    else:
        since = max((at + 1 for at, each in enumerate(stages) if not each.learned), default=0)
        said = (
            f"Graph and signs have been right, and not by luck, since n = "
            f"{text.count(stages[since].n)}; ρ falls as 1/√n."
        )
    return f"{said} {error.sureness(stage)}".strip()


def _growth_figure(stages: Sequence[Recovery], truth: bool) -> Figure:
    """ρ above the chance of + for the longest cycles, or without the truth, the confidence."""
    sizes, errors = [stage.n for stage in stages], [stage.rho for stage in stages]
    span = [math.log10(sizes[0]) - 0.1, math.log10(sizes[-1]) + 0.1]
    across = _log_axis("Samples n", span, 7)
    chance = {"range": [-0.08, 1.08], "tickvals": [0, 0.5, 1], "tickformat": ".0%"}
    if not truth:
        sure = line("confidence", sizes, [stage.confidence for stage in stages], palette.INK)
        sure["mode"], up = "lines+markers", axis("Confidence in all signs", **chance)
        return figure([sure], _HEIGHT, xaxis=across, yaxis=up)
    traces = [line("ρ", sizes, errors, palette.NEUTRAL, showlegend=False)]
    # Each of these implies the one before, so their sum is a place in _MARKERS.
    levels = [stage.graph_recovered + stage.recovered + stage.learned for stage in stages]
    for level, (name, colour, symbol) in enumerate(_MARKERS):
        which = [at for at, each in enumerate(levels) if each == level]
        # An empty point keeps the kind in the legend.
        x, y = zip(*[(sizes[at], errors[at]) for at in which] or [(0, math.nan)], strict=True)
        traces.append(points(name, x, y, colour, symbol, 9, customdata=which))
    longest = sorted(stages[-1].chance_positive, key=len, reverse=True)
    for cycle, dash in zip(longest, _DASHES, strict=False):
        chances = [stage.chance_positive.get(cycle) for stage in stages]
        traces.append(
            line(text.walk(cycle), sizes, chances, palette.INK, dash, yaxis="y2", legend="legend2")
        )
    powers = [math.log10(max(each, 1e-9)) for each in errors]
    span, part = [min(powers) - 0.2, max(max(powers) + 0.2, 0.05)], [0.38 if longest else 0, 1]
    return figure(
        traces,
        _HEIGHT,
        showlegend=True,
        xaxis=across | {"anchor": "y2" if longest else "y"},
        yaxis=_log_axis("Error ρ", span, 4) | {"domain": part},
        yaxis2=axis("Chance<br>of +", domain=[0, 0.3], **chance),
        # Below everything, where it takes the room that it needs when a phone wraps it.
        legend2={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
    )


def _log_axis(title: str, span: list[float], most_ticks: int) -> Spec:
    """With ticks at powers of ten, and few enough of them for a phone."""
    return axis(title, type="log", range=span, dtick=math.ceil((span[1] - span[0]) / most_ticks))
