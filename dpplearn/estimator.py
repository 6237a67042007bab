"""The fast estimator. Read `algorithm1` first: `estimate` marks the same lines of Algorithm 1."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from dpplearn._support.graphs import OrderedGraph, as_networkx, order_graph, pairs_of
from dpplearn._support.types import Cycle, CycleChoice, Floats, VoteKind
from dpplearn.cycles import Trace, horton_trace, shortest_basis
from dpplearn.decoding import Decoding, decode_votes, short_cycles
from dpplearn.edges import Edges, select_edges
from dpplearn.errors import check_alpha, check_cycles, check_vote
from dpplearn.kernels import TOLERANCE
from dpplearn.moments import Moments, Observations
from dpplearn.samples import as_samples
from dpplearn.signs import Signs, propagate_signs, solve_signs
from dpplearn.votes import Vote, cast_votes


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """K̂, with the result of every stage that led to it. `estimate` makes one.

    Attributes
    ----------
    kernel : ndarray of shape (N, N)
        K̂ as estimated. Its eigenvalues may lie outside [0, 1].
    votes : tuple of Vote
        One for each cycle of `basis`, with the sign that K̂ has on it. With ``cycles="all"``, its
        confidence is the chance after decoding, which draws on the other cycles' votes too.
    confidence : float
        The chance that every cycle of Ĝ has the right sign: 1 for a forest. With α it is given that
        Ĝ is right. Without α it allows for faint chords, but says nothing of what else Ĝ lacks. It
        is an approximation if ``decoding.is_exact`` is False.
    decoding : Decoding or None
        With ``cycles="all"``: the votes of all short cycles as cast, and which were outvoted.
    samples, alpha, vote, cycles
        The arguments of `estimate`.
    moments, edges, ordered, signs
        The other stages: the moments, the choice of Ĝ, Ĝ in elimination order, the edges' signs.

    Examples
    --------
    >>> import dpplearn as dl
    >>> K = dl.kernel_from_graph(nx.house_graph(), 0.1, signs="positive")
    >>> fit = dl.estimate(dl.exact_moments(K))
    >>> fit
    Estimate(n_items=5, edges=6, votes=2, cycle_sparsity=4, sign_confidence=1)
    >>> fit.basis
    [(2, 3, 4), (0, 1, 3, 2)]
    """

    samples: Observations
    alpha: float | None
    vote: VoteKind
    moments: Moments
    edges: Edges
    ordered: OrderedGraph
    votes: tuple[Vote, ...]
    signs: Signs
    kernel: Floats
    decoding: Decoding | None = None

    @property
    def cycles(self) -> CycleChoice:
        """Which cycles voted."""
        return "basis" if self.decoding is None else "all"

    @property
    def may_lack_edges(self) -> bool:
        """Whether nothing rules out entries that are too faint for these samples."""
        return self.alpha is None and math.isfinite(self.samples.n)

    @cached_property
    def confidence(self) -> float:
        """The chance that every cycle of Ĝ has the right sign."""
        chances = [vote.confidence for vote in self.votes]
        if self.decoding is None or len(self.decoding.votes) == len(chances):
            return math.prod(chances, start=1.0)
        # An approximate total must not make all the signs likelier than one of them.
        return min(math.exp(min(self.decoding.log_confidence_of(self.kernel), 0)), *chances)

    @cached_property
    def entry_errors(self) -> Floats:
        """The standard error of each entry on Ĝ. K̂ᵢⱼ = ±√B̂ᵢⱼ has that of B̂ᵢⱼ over 2|K̂ᵢⱼ|."""
        shares, twice = self.moments.diagonal, 2 * np.abs(self.kernel)
        errors = np.diag(np.sqrt(np.abs(shares * (1 - shares)) / self.samples.n))
        return np.divide(self.moments.standard_errors, twice, errors, where=self.edges.adjacency)

    @cached_property
    def spectrum(self) -> Floats:
        """K̂'s eigenvalues, in rising order."""
        return np.linalg.eigvalsh(self.kernel)

    @property
    def excess(self) -> float:
        """How far they reach outside [0, 1]."""
        return float(max(-self.spectrum[0], self.spectrum[-1] - 1, 0))

    @property
    def spectral_noise(self) -> float:
        """How far noise may move an eigenvalue of K̂, going by its noisiest row."""
        return 3 * float(np.linalg.norm(self.entry_errors, axis=1).max()) + TOLERANCE

    @cached_property
    def graph(self) -> nx.Graph:
        """Ĝ, on the vertices 0…N−1."""
        return as_networkx(len(self.kernel), sorted(self.ordered.edges))

    @property
    def basis(self) -> list[Cycle]:
        """A shortest maximal cycle basis of Ĝ, shortest cycle first."""
        return [vote.cycle for vote in self.votes]

    @property
    def cycle_sparsity(self) -> int:
        """ℓ of Ĝ."""
        return len(self.votes[-1].cycle) if self.votes else 2

    @cached_property
    def trace(self) -> Trace:
        """Horton's accepted and rejected candidates."""
        return horton_trace(self.ordered, self.basis)

    def overturn(self, positions: Collection[int]) -> "Estimate":
        """Give some basis cycles the opposite sign.

        Parameters
        ----------
        positions : collection of int
            Positions in `votes`.

        Returns
        -------
        Estimate
            Its K̂ has the other sign on these cycles, and the same on the rest of the basis. This
            comes after any decoding, which is kept as it was.

        Examples
        --------
        >>> import dpplearn as dl
        >>> K = dl.kernel_from_graph(nx.cycle_graph(3), 0.25, signs="positive")
        >>> dl.rho(K, dl.estimate(dl.exact_moments(K)).overturn([0]).kernel)
        0.5
        """
        chosen = set(positions)
        votes = tuple(v.overturn() if at in chosen else v for at, v in enumerate(self.votes))
        signs, kernel = _signed_kernel(self.moments, self.ordered, votes)
        return replace(self, votes=votes, signs=signs, kernel=kernel)

    def __repr__(self) -> str:
        edges = f"edges={len(self.ordered.edges)}"
        if self.may_lack_edges:
            edges += f" (entries under {self.edges.smallest_entry:.2g} may be missing)"
        signs = ""
        if self.votes:
            equals = "≈" if self.decoding and not self.decoding.is_exact else "="
            signs = f", sign_confidence{equals}{self.confidence:.3g}"
        return (
            f"Estimate(n_items={len(self.kernel)}, {edges}, votes={len(self.votes)}, "
            f"cycle_sparsity={self.cycle_sparsity}{signs})"
        )


def estimate(
    samples: Any,
    alpha: float | None = None,
    vote: VoteKind | None = None,
    cycles: CycleChoice | None = None,
) -> Estimate:
    """Learn a kernel, up to D-similarity, by the paper's Algorithm 1 (Algorithm 2 if Ĝ is chordal).

    Parameters
    ----------
    samples : Samples, iterable of sets or lists, array_like, DataFrame, sparse matrix, DPPy object
        Sets and lists hold indices from 0, or names; the tables hold 0 and 1, with a column for
        each item. The results of `simulate` and `exact_moments` serve too.
    alpha : float, optional
        A lower bound on the kernel's non-zero off-diagonal magnitudes. Without it, edges are the
        pairs that repel significantly (5% over all pairs together).
    vote : {"paper", "score"}, optional
        The paper's vote counts the samples that hold a whole cycle. The score vote uses them all.
    cycles : {"basis", "all"}, optional
        In the paper a cycle basis votes. With "all", so does every chordless cycle of up to ℓ
        items, and the signs that agree best with the votes win. With α, both default to the
        paper's. Without α the paper promises nothing, and they default to "score" and "all".

    Returns
    -------
    Estimate
        K̂ as ``.kernel``, with the result of every stage.

    Examples
    --------
    >>> import dpplearn as dl
    >>> K = dl.kernel_from_graph(nx.cycle_graph(4), 0.25, signs=[1, 1, 1, -1])
    >>> fit = estimate(dl.sample(K, 10**6, seed=0), 0.25)
    >>> [(vote.cycle, vote.sign) for vote in fit.votes], dl.rho(K, fit.kernel) < 0.01
    ([((0, 1, 2, 3), -1)], True)
    >>> fit = estimate([{"tea"}, {"coffee"}, {"tea", "milk"}, {"coffee", "milk"}] * 50)
    >>> fit.samples.labels, list(fit.graph.edges)
    (('coffee', 'milk', 'tea'), [(0, 2)])
    """
    alpha = None if alpha is None else check_alpha(alpha)
    vote = check_vote(("paper" if alpha else "score") if vote is None else vote)
    cycles = check_cycles(("basis" if alpha else "all") if cycles is None else cycles)
    if not isinstance(samples, Observations):
        samples = as_samples(samples)
    # Lines 1–4: K̂ᵢᵢ and B̂ᵢⱼ, from the minors of sizes one and two, and then Ĝ.
    return estimate_on(select_edges(samples.moments, alpha), samples, alpha, vote, cycles)


def estimate_on(
    edges: Edges, samples: Observations, alpha: float | None, vote: VoteKind, cycles: CycleChoice
) -> Estimate:
    """The rest of `estimate`, once Ĝ is chosen."""
    moments = samples.moments
    ordered = order_graph(samples.n_items, pairs_of(edges.adjacency))
    # Line 5: a shortest maximal cycle basis.
    basis = shortest_basis(ordered)
    # Lines 6–7: each cycle's Ĥ, whose sign is its vote. Beyond the paper, more cycles may vote.
    voting, is_complete = short_cycles(ordered, basis) if cycles == "all" else (basis, True)
    votes = cast_votes(samples, voting, vote, faint_chords=alpha is None)
    decoding = decode_votes(ordered, votes, is_complete) if cycles == "all" else None
    votes = decoding.basis_votes if decoding else votes
    signs, kernel = _signed_kernel(moments, ordered, votes)
    return Estimate(samples, alpha, vote, moments, edges, ordered, votes, signs, kernel, decoding)


def _signed_kernel(
    moments: Moments, graph: OrderedGraph, votes: tuple[Vote, ...]
) -> tuple[Signs, Floats]:
    # Lines 8–9: solve Ax = b for the edges' signs, or on a chordal graph run Algorithm 2.
    solve = propagate_signs if graph.is_chordal else solve_signs
    signs = solve(graph, [vote.cycle for vote in votes], [vote.sign for vote in votes])
    # Line 10: K̂ᵢⱼ = ±√B̂ᵢⱼ on the edges.
    kernel, (i, j) = np.diag(moments.diagonal), np.array(graph.edges, dtype=int).reshape(-1, 2).T
    kernel[i, j] = kernel[j, i] = signs.values * np.sqrt(moments.squared_magnitudes[i, j])
    return signs, kernel
