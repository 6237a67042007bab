"""An estimate against the truth: ρ, what was recovered, what failed, and what was only luck."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.confidence import describe
from dpplearn.cycles import kernel_basis
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate
from dpplearn.kernels import check_symmetric, without_rounding
from dpplearn.moments import pair_variance
from dpplearn.votes import cycle_signs

LUCK = 0.75
"""A right answer that had less than this chance of being right is called luck."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """An estimate with its rows and columns flipped by D, beside the true ``kernel``."""

    kernel: Floats
    flips: Floats
    """The diagonal of D: +1 or −1 for each vertex."""
    aligned: Floats
    """D K̂ D."""

    @property
    def difference(self) -> Floats:
        return self.aligned - self.kernel

    @cached_property
    def worst_entry(self) -> tuple[int, int]:
        return divmod(int(np.abs(self.difference).argmax()), len(self.flips))

    @property
    def error(self) -> float:
        return float(abs(self.aligned[self.worst_entry] - self.kernel[self.worst_entry]))


def rho(K: ArrayLike, estimate: ArrayLike) -> float:
    """ρ(K, K′) = min over D = diag(±1) of max |DK′D − K|, exactly, in O(N²).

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
    return align(first, second).error


def align(kernel: Floats, estimate: Floats, flips: Floats | None = None) -> Alignment:
    """Flip the estimate's vertices: by ``flips``, or else by a D that attains ρ."""
    flips = _best_flips(kernel, estimate) if flips is None else flips
    return Alignment(kernel, flips, estimate * np.outer(flips, flips) + 0.0)  # turns −0 into 0


def _best_flips(kernel: Floats, estimate: Floats) -> Floats:
    """The diagonal of a D that attains ρ.

    A pair costs |K − K′| if its ends are flipped alike and |K + K′| if not. Prim's algorithm grows
    a maximum spanning forest by the larger of the two, and each of its pairs gets the cheaper one.
    Any pair that is overruled closes a cycle of pairs that cannot all be satisfied, and it is the
    cheapest of them to give up, so no D does better.
    """
    relations = np.sign(kernel) * np.sign(estimate)
    costs = np.where(relations != 0, np.abs(kernel) + np.abs(estimate), 0)
    flips, is_outside = np.ones(len(kernel)), np.ones(len(kernel), dtype=bool)
    strongest_link = np.zeros(len(kernel))
    while is_outside.any():
        vertex = np.where(is_outside, strongest_link, -1).argmax()
        is_outside[vertex] = False
        linked = is_outside & (costs[vertex] > strongest_link)
        strongest_link[linked] = costs[vertex, linked]
        flips[linked] = flips[vertex] * relations[vertex, linked]
    return flips


@dataclass(frozen=True, eq=False)
class Recovery:
    """What an estimate got right and wrong. It keeps neither the samples nor the fit alive."""

    best: Alignment
    """The estimate under a D that attains ρ. Every picture of its signs is drawn from this."""
    missed: tuple[Pair, ...]
    """Edges of G that Ĝ lacks, the furthest below the threshold first, or without α the largest."""
    spurious: tuple[Pair, ...]
    """Edges of Ĝ that G lacks, the furthest above the threshold first."""
    wrong_cycles: tuple[Cycle, ...]
    """Basis cycles with the wrong sign, the weakest vote first."""

    # The rest is known only of a fit to samples.
    wrong_votes: tuple[int, ...] = ()
    """The positions of ``wrong_cycles`` in ``Estimate.votes``."""
    true_signs: tuple[int, ...] = ()
    """For each vote, its cycle's sign in K, or 0 if it is no cycle of G."""
    chance_positive: Mapping[Cycle, float] = field(default_factory=dict)
    """How sure the learner is of +, for the basis cycles that are cycles of G."""
    confidence: float = 1.0
    """``Estimate.confidence``: how sure the learner is of all its signs."""
    confidence_in_words: str = ""
    least_sure: Cycle = ()
    """The basis cycle whose sign has the least confidence."""
    graph_chance: float = 1.0
    """The chance that n fresh samples give Ĝ = G, in the normal approximation."""
    n: float = math.inf
    is_exact: bool = True
    """False if the samples' noise is scaled from a pilot."""

    @property
    def kernel(self) -> Floats:
        """The true K."""
        return self.best.kernel

    @property
    def rho(self) -> float:
        return self.best.error

    @property
    def graph_recovered(self) -> bool:
        return not self.missed and not self.spurious

    @property
    def recovered(self) -> bool:
        """The paper's success: the right graph, and the right signs up to D. Luck counts."""
        return self.first_failure is None

    @property
    def first_failure(self) -> Literal["edges", "signs"] | None:
        if not self.graph_recovered:
            return "edges"
        return "signs" if self.wrong_cycles else None

    @property
    def culprit(self) -> Pair | Cycle | None:
        """The one pair or cycle that every page blames for a failure, or for a lucky sign."""
        lucky = self.least_sure if self.luck == "signs" else None
        return next(iter(self.missed or self.spurious or self.wrong_cycles), lucky)

    @property
    def luck(self) -> Literal["edges", "signs"] | None:
        """Which part of a success the samples did not support, if any."""
        if not self.recovered or min(self.graph_chance, self.confidence) >= LUCK:
            return None
        return "edges" if self.graph_chance < LUCK else "signs"

    @property
    def learned(self) -> bool:
        """Recovered, and not by luck."""
        return self.recovered and not self.luck


def compare(kernel: Floats, fit: Estimate) -> Recovery:
    """Judge a fit against the true kernel."""
    if not np.array_equal(cleaned := without_rounding(kernel), kernel):
        kernel = cleaned  # otherwise the stages of a growing sample share one K
    votes, true_signs = fit.votes, cycle_signs(kernel, fit.basis)
    wrong = [at for at, vote in enumerate(votes) if vote.sign == -true_signs[at]]
    wrong.sort(key=lambda at: (votes[at].standard_score, votes[at].signal))
    excess = fit.moments.squared_magnitudes - fit.edges.thresholds
    if fit.alpha is None:  # the faintest entries are sure to be missed, and matter least
        excess = np.where(kernel != 0, kernel, excess)
    return Recovery(
        align(kernel, fit.kernel),
        *_wrong_pairs(kernel, fit.kernel, excess),
        wrong_cycles=tuple(votes[at].cycle for at in wrong),
        wrong_votes=tuple(wrong),
        true_signs=true_signs,
        chance_positive={
            vote.cycle: vote.confidence if vote.sign > 0 else 1 - vote.confidence
            for vote, true_sign in zip(votes, true_signs, strict=True)
            if true_sign
        },
        confidence=fit.confidence,
        confidence_in_words=describe(fit),
        least_sure=min(votes, key=lambda vote: vote.log_odds).cycle if votes else (),
        graph_chance=graph_chance(kernel, fit.edges.thresholds, fit.samples.n),
        n=fit.samples.n,
        is_exact=fit.samples.is_exact,
    )


def compare_kernels(kernel: Floats, estimate: Floats) -> Recovery:
    """Judge an estimate that no vote made, by its non-zero entries and on the true G's basis."""
    kernel = without_rounding(kernel)
    basis = kernel_basis(kernel)
    signs = zip(basis, cycle_signs(kernel, basis), cycle_signs(estimate, basis), strict=True)
    return Recovery(
        align(kernel, estimate),
        *_wrong_pairs(kernel, estimate, estimate - kernel),
        wrong_cycles=tuple(cycle for cycle, true, found in signs if true * found < 0),
    )


def _wrong_pairs(
    kernel: Floats, estimate: Floats, excess: Floats
) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """Return the missed and the spurious edges, those with the largest |excess| first."""

    def worst_first(pairs: list[Pair]) -> tuple[Pair, ...]:
        return tuple(sorted(pairs, key=lambda pair: -abs(excess[pair])))

    present, found = kernel != 0, estimate != 0
    return worst_first(pairs_of(present & ~found)), worst_first(pairs_of(found & ~present))


def graph_chance(kernel: Floats, thresholds: Floats | float, n: float) -> float:
    """Return the chance that n samples give Ĝ = G, taking the B̂ᵢⱼ as normal and independent."""
    upper, squares = np.triu_indices(len(kernel), 1), kernel**2
    room = np.where(kernel != 0, squares - thresholds, thresholds)[upper]
    noise = np.sqrt(pair_variance(np.diag(kernel), squares)[upper] / n)
    unsure = (noise > 0) & (room < 8 * noise)
    margins, counts = np.unique(room[unsure] / noise[unsure], return_counts=True)
    return float(np.prod([math.erfc(-z / math.sqrt(2)) / 2 for z in margins] ** counts))
