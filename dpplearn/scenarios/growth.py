"""One sample that grows, with what is learned from it at each size. Watch shows it."""

import math
from collections.abc import Callable, Hashable, Iterator

import numpy as np

from dpplearn._support.cache import cached
from dpplearn.distance import Recovery, compare
from dpplearn.edges import select_edges
from dpplearn.errors import MAX_SAMPLES
from dpplearn.estimator import estimate
from dpplearn.moments import Moments
from dpplearn.sampling.elimination import seconds_per_draw
from dpplearn.sampling.simulation import ALWAYS_EXACT, accumulate, run_seconds
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.stages import kernel_key, kernel_of, samples_needed

_FIRST = 20
_FEWEST_STAGES, _MOST_STAGES = 8, 36
_SECONDS = 0.6
"""A graph whose stages are expected to take longer than this in all gets fewer of them."""

MANY_EDGES = 500
"""Past this, decoding the votes on a Ĝ that is mostly noise takes seconds and shows nothing."""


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
    last, count = int(min(last, MAX_SAMPLES)), _MOST_STAGES
    if scenario.n_items > ALWAYS_EXACT:
        each = run_seconds(scenario.n_items, seconds_per_draw(kernel_of(scenario)), last)
        count = min(max(int(_SECONDS / each), _FEWEST_STAGES), count)
    earlier = np.geomspace(min(_FIRST, max(last / 10, 1)), last, count)[:-1]
    return sorted({min(int(float(f"{size:.2g}")), last) for size in earlier} | {last})
