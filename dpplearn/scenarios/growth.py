"""The estimator run again and again on one accumulating sample."""

from dataclasses import dataclass

import numpy as np

from dpplearn.aliases import Cycle, Floats, Pair, VoteKind
from dpplearn.estimator import estimate
from dpplearn.recovery import compare
from dpplearn.sampling import accumulate
from dpplearn.scenarios.run import matched_signs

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


def grow(kernel: Floats, alpha: float, vote: VoteKind, sizes: list[int], seed: int) -> list[Stage]:
    stages = []
    for samples in accumulate(kernel, sizes, seed):
        fit = estimate(samples, alpha, vote)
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
            )
        )
    return stages
