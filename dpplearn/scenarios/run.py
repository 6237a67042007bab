"""A pass through the method as the pages show it, once or on a growing sample."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from dpplearn._support.types import Bools, CycleChoice, Floats, VoteKind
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
    """Draw or simulate n samples, or at n = ∞ take the exact moments."""
    return exact_moments(kernel) if math.isinf(n) else simulate(kernel, int(n), seed)


def first_draws(observations: Observations, most: int, seed: int) -> Bools:
    """Real draws in a random order: of the sample, of its pilot, or fresh ones at n = ∞."""
    real = observations.pilot if isinstance(observations, Simulation) else observations
    if isinstance(real, ExactMoments):
        real = sample(real.kernel, most, seed)
    assert isinstance(real, Samples)
    # In a browser, choice never returns from 2³¹ on. A repeat among so many is too rare to matter.
    picks = np.random.default_rng(seed).choice(real.n, min(most, real.n), replace=real.n >= 2**31)
    return real.patterns[np.searchsorted(real.counts.cumsum(), picks, side="right")]


FIRST = 20
"""The n at which a growing sample starts."""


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
) -> list[Recovery]:
    """Estimate from one sample as it grows through ``sizes``, and judge each stage."""
    growing = accumulate(kernel, sizes, seed)
    return [compare(kernel, estimate(samples, alpha, vote, cycles)) for samples in growing]
