"""A run as the pages show it, and the stages that lead from a scenario to its run.

Each stage is cached on just what it depends on.
"""

import hashlib
import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from dpplearn._support.cache import cached
from dpplearn._support.graphs import order_graph
from dpplearn._support.types import Bools, Cycle, Floats
from dpplearn.cycles import shortest_basis
from dpplearn.distance import Recovery, compare
from dpplearn.estimator import Estimate, estimate
from dpplearn.lab.prediction import PredictedCurves, predict, predict_curves
from dpplearn.moments import ExactMoments, Observations, exact_moments
from dpplearn.samples import Samples
from dpplearn.sampling import sample
from dpplearn.sampling.simulation import Simulation, simulate
from dpplearn.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Run:
    key: Hashable
    """Equal for runs with the same samples, α and kind of vote."""
    fit: Estimate
    truth: Recovery | None
    """None for a user's own samples, and while the truth is hidden."""
    positions: Floats
    labels: tuple[str, ...]

    @property
    def n(self) -> float:
        return self.fit.samples.n


def first_draws(observations: Observations, most: int, seed: int) -> Bools:
    """Real draws in a random order: of the sample, of its pilot, or fresh ones at n = ∞."""
    real = observations.pilot if isinstance(observations, Simulation) else observations
    if isinstance(real, ExactMoments):
        real = sample(real.kernel, most, seed)
    assert isinstance(real, Samples)
    # In a browser, choice never returns from 2³¹ on. A repeat among so many is too rare to matter.
    picks = np.random.default_rng(seed).choice(real.n, min(most, real.n), replace=real.n >= 2**31)
    return real.patterns[np.searchsorted(real.counts.cumsum(), picks, side="right")]


def kernel_key(scenario: Scenario) -> bytes:
    """Equal for scenarios with the same kernel, wherever their vertices are drawn."""
    return hashlib.blake2b(scenario.matrix.tobytes(), digest_size=16).digest()


def kernel_of(scenario: Scenario) -> Floats:
    return cached(("kernel", kernel_key(scenario)), scenario.kernel)


def basis_of(scenario: Scenario) -> tuple[list[Cycle], bool]:
    """The drawing's shortest maximal cycle basis, and whether it is chordal. α need not fit it."""

    def compute() -> tuple[list[Cycle], bool]:
        graph = order_graph(scenario.n_items, scenario.drawing.pairs)
        return shortest_basis(graph), graph.is_chordal

    return cached(("basis", kernel_key(scenario)), compute)


def samples_needed(scenario: Scenario) -> int | float:
    """The predicted n for 90% success, when a basis votes.

    Nothing is predicted for an unknown α. This is then the n for an estimator that is told it.
    """
    settings = scenario.estimator_alpha or scenario.alpha, scenario.vote
    return cached(
        ("samples needed", kernel_key(scenario), settings),
        lambda: predict(kernel_of(scenario), *settings).samples_needed(),
    )


def curves_of(scenario: Scenario) -> PredictedCurves:
    """The chances of success behind `samples_needed`. Raises InputError if there is no kernel."""
    alpha = scenario.estimator_alpha or scenario.alpha
    key = "curves", kernel_key(scenario), alpha
    return cached(key, lambda: predict_curves(kernel_of(scenario), alpha))


def run_of(scenario: Scenario) -> Run:
    """Raises InputError if the scenario has no valid kernel."""
    kernel = kernel_of(scenario)
    samples_key = kernel_key(scenario), scenario.n, scenario.seed
    settings = scenario.estimator_alpha, scenario.vote, scenario.cycles
    key = *samples_key, *settings

    def observe() -> Observations:
        n = scenario.n
        return exact_moments(kernel) if math.isinf(n) else simulate(kernel, int(n), scenario.seed)

    def learn() -> tuple[Estimate, Recovery]:
        fit = estimate(cached(samples_key, observe), *settings)
        return fit, compare(kernel, fit)

    fit, truth = cached(key, learn)
    drawing = scenario.drawing
    return Run(key, fit, None if scenario.hide_truth else truth, drawing.positions, drawing.labels)
