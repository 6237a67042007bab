"""An estimate held against the true kernel: what was recovered, and what failed first."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dpplearn.aliases import Cycle, Floats, Ints, Pair, VoteKind
from dpplearn.distance import Alignment, align, best_flips
from dpplearn.estimator import Estimate
from dpplearn.graphs import pairs_of
from dpplearn.moments import ExactMoments, Moments, pair_moments
from dpplearn.votes import batches, cast_votes


@dataclass(frozen=True, eq=False)
class Recovery:
    kernel: Floats
    """The true K."""
    missed: tuple[Pair, ...]
    """Edges of G that Ĝ lacks, the furthest below the threshold first."""
    spurious: tuple[Pair, ...]
    """Edges of Ĝ that G lacks, the furthest above the threshold first."""
    true_signs: tuple[int, ...]
    """For each vote, its cycle's sign in K, or 0 if it is no cycle of G."""
    wrong_votes: tuple[int, ...]
    """Positions in ``Estimate.votes``."""
    best: Alignment

    @property
    def rho(self) -> float:
        return self.best.error

    @property
    def graph_recovered(self) -> bool:
        return not self.missed and not self.spurious

    @property
    def recovered(self) -> bool:
        """The paper's success: the right graph, and the right signs up to D."""
        return self.graph_recovered and not self.wrong_votes

    @property
    def first_failure(self) -> Literal["edges", "signs"] | None:
        if not self.graph_recovered:
            return "edges"
        return "signs" if self.wrong_votes else None


def compare(kernel: Floats, fit: Estimate) -> Recovery:
    present, found = kernel != 0, fit.edges.adjacency
    miss = np.abs(fit.moments.squared_magnitudes - fit.edges.thresholds)

    def worst_first(pairs: list[Pair]) -> tuple[Pair, ...]:
        return tuple(sorted(pairs, key=lambda pair: -miss[pair]))

    true_signs = cycle_signs(kernel, fit.basis)
    return Recovery(
        kernel=kernel,
        missed=worst_first(pairs_of(present & ~found)),
        spurious=worst_first(pairs_of(found & ~present)),
        true_signs=true_signs,
        wrong_votes=tuple(i for i, vote in enumerate(fit.votes) if vote.sign == -true_signs[i]),
        best=align(kernel, fit.kernel, best_flips(kernel, fit.kernel)),
    )


def cycle_signs(kernel: Floats, cycles: list[Cycle]) -> tuple[int, ...]:
    """The product of the signs along each cycle: 0 if the kernel lacks one of its edges."""
    return tuple(
        int(sign)
        for batch in batches(cycles)
        for sign in np.sign(kernel[batch, np.roll(batch, -1, axis=1)]).prod(axis=1)
    )


def true_leans(kernel: Floats, cycles: list[Cycle], kind: VoteKind) -> Floats:
    """What each vote's ``lean`` would be with exact moments; NaN where it is no cycle of G."""
    real, exact = np.flatnonzero(cycle_signs(kernel, cycles)), ExactMoments(kernel)
    votes = cast_votes(exact, pair_moments(exact), [cycles[position] for position in real], kind)
    leans = np.full(len(cycles), np.nan)
    leans[real] = [vote.lean for vote in votes]
    return leans


def threshold_errors(kernel: Floats, moments: Moments, thresholds: Floats) -> tuple[Ints, Ints]:
    """How many edges each threshold on B̂ would miss, and how many it would invent."""
    upper = np.triu_indices(len(kernel), 1)
    squares, present = moments.squared_magnitudes[upper], kernel[upper] != 0
    missed = np.searchsorted(np.sort(squares[present]), thresholds)
    return missed, np.count_nonzero(~present) - np.searchsorted(
        np.sort(squares[~present]), thresholds
    )
