"""One pass through the method, as the pages show it."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from dpplearn.aliases import Bools, Floats
from dpplearn.estimator import Estimate
from dpplearn.law import size_probabilities
from dpplearn.moments import ExactMoments, Observations, exact_moments
from dpplearn.recovery import Recovery
from dpplearn.sampling import sample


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
    return exact_moments(kernel) if math.isinf(n) else sample(kernel, int(n), seed)


def size_shares(observations: Observations) -> Floats:
    """The share of the samples that hold 0, 1, …, N items."""
    if isinstance(observations, ExactMoments):
        return size_probabilities(observations.kernel)
    return observations.size_counts() / observations.n


def first_draws(observations: Observations, most: int, seed: int) -> Bools:
    """The start of the sample, in a random order. At n = ∞, that many fresh draws."""
    if isinstance(observations, ExactMoments):
        observations = sample(observations.kernel, most, seed)
    rng = np.random.default_rng(seed)
    picks = rng.choice(observations.n, min(most, observations.n), replace=False)
    return observations.patterns[np.searchsorted(observations.counts.cumsum(), picks, side="right")]


def matched_signs(kernel: Floats, estimate: Floats) -> Floats:
    """The estimate's signs, flipped to agree with the kernel along a spanning forest.

    The best D for ρ minds only the worst entry, so it may scatter one wrong vote over many edges.
    """
    agreement = np.sign(kernel) * np.sign(estimate)
    shared, flips = nx.from_numpy_array(agreement != 0), np.ones(len(kernel))
    for component in nx.connected_components(shared):
        for parent, child in nx.bfs_edges(shared, min(component)):
            flips[child] = flips[parent] * agreement[parent, child]
    return np.sign(estimate) * np.outer(flips, flips)
