"""Climbs of the likelihood from K̂ and from random starts, judged against the true kernel."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from dpplearn._support.types import Floats
from dpplearn.distance import Recovery, compare, compare_kernels
from dpplearn.estimator import Estimate, estimate
from dpplearn.lab.study import Study, Task
from dpplearn.likelihood import Likelihood, LikelihoodFit, is_local_maximum, maximize_likelihood

MOST_ITEMS = 12
"""Each step visits all 2^N subsets, and 21 climbs of 12 items can take several seconds."""

RANDOM_STARTS = 20

_MOST_STEPS = 400
_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Climb:
    """Where one start led."""

    number: int
    """0 for the start from K̂."""
    fit: LikelihoodFit
    likelihood: Likelihood
    recovery: Recovery
    """Its end against the true kernel, once entries whose square is under α²/2 are set to 0."""

    @cached_property
    def ground(self) -> Literal["local maximum", "flat ground", "still climbing"]:
        """What it ended on. Finding out costs about as much as the climb."""
        if not self.fit.converged:
            return "still climbing"
        return (
            "local maximum" if is_local_maximum(self.likelihood, self.fit.kernel) else "flat ground"
        )


class Ascents(Study[LikelihoodFit]):
    """The climbs from K̂ and from every random start, as tasks for workers."""

    columns = ("start", "log_likelihood", "steps")
    unit = "climbs"

    def __init__(self, fit: Estimate, seed: int) -> None:
        self.samples, numbers = fit.samples, range(RANDOM_STARTS + 1)
        super().__init__([Task(partial(_ascend, fit, k, seed), 1, _SECONDS) for k in numbers])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return ((k, end.log_likelihood, end.steps) for k, end in enumerate(self.results) if end)

    def judge(self, kernel: Floats, alpha: float) -> list[Climb]:
        """Compare the end of each finished climb with the true kernel.

        A climb has no confidence of its own. Whether a right end is luck is taken from the score
        vote on all short cycles, which makes about as much of these samples as any method can.
        """
        votes = compare(kernel, estimate(self.samples, alpha, "score", "all"))
        confidence = 0 if votes.wrong_cycles else votes.confidence
        likelihood, climbs = Likelihood(self.samples), []
        for number, end in enumerate(self.results):
            if end:
                found = compare_kernels(kernel, end.kernel * (end.kernel**2 >= alpha**2 / 2))
                found = replace(found, confidence=confidence, graph_chance=votes.graph_chance)
                climbs.append(Climb(number, end, likelihood, found))
        return climbs


def _ascend(fit: Estimate, number: int, seed: int) -> LikelihoodFit:
    return maximize_likelihood(
        fit.samples,
        "random" if number else fit,
        np.random.default_rng([seed, number]),
        max_steps=_MOST_STEPS,
        tolerance=Likelihood(fit.samples).negligible / 30,  # so that a slow slope is no end
    )
