"""An estimate against the truth: ρ, what was recovered, and what failed first."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Cycle, Floats, Ints, Pair, VoteKind
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate
from dpplearn.kernels import check_symmetric, sign_products
from dpplearn.moments import ExactMoments, Moments
from dpplearn.votes import STATISTICS, batches


@dataclass(frozen=True, eq=False)
class Alignment:
    """An estimate with its rows and columns flipped by D, beside the truth."""

    flips: Floats
    """The diagonal of D: +1 or −1 for each vertex."""
    aligned: Floats
    """D K̂ D."""
    difference: Floats
    """D K̂ D − K."""

    @property
    def error(self) -> float:
        return float(np.abs(self.difference).max())

    @property
    def worst_entry(self) -> tuple[int, int]:
        return divmod(int(np.abs(self.difference).argmax()), len(self.flips))


def rho(K: ArrayLike, estimate: ArrayLike) -> float:
    """ρ(K, K′) = min over D = diag(±1) of max |DK′D − K|, exactly, in O(N² log N).

    Parameters
    ----------
    K, estimate : array_like of shape (N, N)
        Symmetric matrices. Neither need be a kernel.

    Returns
    -------
    float
        For kernels, zero just when they are the same DPP.

    Examples
    --------
    >>> rho([[0.5, 0.25], [0.25, 0.5]], [[0.5, -0.25], [-0.25, 0.375]])
    0.125
    """
    first = check_symmetric(K, "The first matrix")
    second = check_symmetric(estimate, "The second matrix")
    if first.shape != second.shape:
        raise InputError(f"ρ needs matrices of one size, not {len(first)} and {len(second)} items.")
    return align(first, second, best_flips(first, second)).error


def align(kernel: Floats, estimate: Floats, flips: Floats) -> Alignment:
    aligned = estimate * np.outer(flips, flips) + 0.0  # adding zero turns −0 into 0
    return Alignment(flips, aligned, aligned - kernel)


def best_flips(kernel: Floats, estimate: Floats) -> Floats:
    """The diagonal of a D that attains ρ.

    A pair costs |K − K′| if its ends are flipped alike and |K + K′| if not. Pairs are taken by
    their larger cost, descending, and each gets its cheaper relation unless earlier ones have fixed
    it. The first pair to be overruled closes a cycle of pairs that cannot all be satisfied, and it
    is the cheapest of them to give up, so no D does better.
    """
    rows, columns = np.nonzero(np.triu(np.sign(kernel) * np.sign(estimate), 1))
    true, estimated = kernel[rows, columns], estimate[rows, columns]
    order = np.argsort(-(np.abs(true) + np.abs(estimated)), kind="stable")
    relations = np.sign(true) * np.sign(estimated)
    flips = [1.0] * len(kernel)
    groups = [[vertex] for vertex in range(len(kernel))]
    for i, j, relation in zip(
        *(v[order].tolist() for v in (rows, columns, relations)), strict=True
    ):
        if groups[i] is not groups[j]:
            smaller, larger = sorted((groups[j], groups[i]), key=len)
            turn = flips[i] * flips[j] * relation
            for vertex in smaller:
                flips[vertex] *= turn
                groups[vertex] = larger
            larger += smaller
    return np.array(flips)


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
    return tuple(int(sign) for batch in batches(cycles) for sign in sign_products(kernel, batch))


def true_statistics(kernel: Floats, cycles: list[Cycle], kind: VoteKind) -> Floats:
    """Each vote's ``signed_statistic`` with exact moments; NaN where it is no cycle of G."""
    real, exact = np.flatnonzero(cycle_signs(kernel, cycles)), ExactMoments(kernel)
    parts = (STATISTICS[kind](exact, batch)[0] for batch in batches([cycles[at] for at in real]))
    statistics = np.full(len(cycles), np.nan)
    statistics[real] = np.concatenate([[], *parts])
    return statistics


def threshold_errors(kernel: Floats, moments: Moments, thresholds: Floats) -> tuple[Ints, Ints]:
    """How many edges each threshold on B̂ would miss, and how many it would invent."""
    upper = np.triu_indices(len(kernel), 1)
    squares, present = moments.squared_magnitudes[upper], kernel[upper] != 0
    missed = np.searchsorted(np.sort(squares[present]), thresholds)
    return missed, np.count_nonzero(~present) - np.searchsorted(
        np.sort(squares[~present]), thresholds
    )
