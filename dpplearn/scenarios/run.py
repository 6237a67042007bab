"""A pass through the method as the pages show it, once or on a growing sample."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from dpplearn._support.graphs import as_networkx, pairs_of
from dpplearn._support.types import Bools, Cycle, CycleChoice, Floats, Pair, VoteKind
from dpplearn.distance import Recovery, compare
from dpplearn.estimator import Estimate, estimate
from dpplearn.moments import ExactMoments, Observations, exact_moments
from dpplearn.samples import Samples
from dpplearn.sampling import sample
from dpplearn.sampling.simulation import Simulation, accumulate, simulate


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


def observe(kernel: Floats, n: float, seed: int) -> Observations:
    return exact_moments(kernel) if math.isinf(n) else simulate(kernel, int(n), seed)


def first_draws(observations: Observations, most: int, seed: int) -> Bools:
    """Real draws in a random order: of the sample, of its pilot, or fresh ones at n = ∞."""
    real = observations.pilot if isinstance(observations, Simulation) else observations
    if isinstance(real, ExactMoments):
        real = sample(real.kernel, most, seed)
    assert isinstance(real, Samples)
    picks = np.random.default_rng(seed).choice(real.n, min(most, real.n), replace=False)
    return real.patterns[np.searchsorted(real.counts.cumsum(), picks, side="right")]


def matched_signs(kernel: Floats, estimate: Floats) -> Floats:
    """The estimate's signs, flipped to agree with the kernel along a spanning forest.

    The best D for ρ minds only the worst entry, so it may scatter one wrong vote over many edges.
    """
    agreement = np.sign(kernel) * np.sign(estimate)
    shared, flips = as_networkx(len(kernel), pairs_of(agreement != 0)), np.ones(len(kernel))
    for component in nx.connected_components(shared):
        for parent, child in nx.bfs_edges(shared, min(component)):
            flips[child] = flips[parent] * agreement[parent, child]
    return np.sign(estimate) * np.outer(flips, flips)


FIRST = 20


@dataclass(frozen=True, eq=False)
class Stage:
    n: int
    signs: Floats
    """Of K̂'s entries, flipped to resemble K's."""
    chance_positive: dict[Cycle, float]
    """For the basis cycles of this stage's Ĝ that are cycles of G too."""
    missed: tuple[Pair, ...]
    spurious: tuple[Pair, ...]
    wrong_cycles: tuple[Cycle, ...]
    rho: float
    is_exact: bool
    """False if the noise is scaled from a pilot."""

    @property
    def graph_recovered(self) -> bool:
        return not self.missed and not self.spurious

    @property
    def recovered(self) -> bool:
        return self.graph_recovered and not self.wrong_cycles


def stage_sizes(last: float, most: int) -> list[int]:
    """Round sample sizes from 20 to about ``last``, evenly spaced on a log scale."""
    sizes = np.geomspace(FIRST, max(last, 2 * FIRST), most)
    return sorted({min(int(float(f"{size:.2g}")), max(int(last), 2 * FIRST)) for size in sizes})


def grow(
    kernel: Floats,
    alpha: float,
    vote: VoteKind,
    sizes: list[int],
    seed: int,
    cycles: CycleChoice = "basis",
) -> list[Stage]:
    stages = []
    for samples in accumulate(kernel, sizes, seed):
        fit = estimate(samples, alpha, vote, cycles)
        truth = compare(kernel, fit)
        chances = {
            each.cycle: each.confidence if each.sign > 0 else 1 - each.confidence
            for each, true_sign in zip(fit.votes, truth.true_signs, strict=True)
            if true_sign
        }
        stages.append(
            Stage(
                n=samples.n,
                signs=matched_signs(kernel, fit.kernel),
                chance_positive=chances,
                missed=truth.missed,
                spurious=truth.spurious,
                wrong_cycles=tuple(fit.votes[position].cycle for position in truth.wrong_votes),
                rho=truth.rho,
                is_exact=samples.is_exact,
            )
        )
    return stages
