"""Beyond the paper: every short cycle votes, and the signs that agree best with them win.

A basis has no redundancy, so one wrong vote spoils it. The other chordless cycles of up to ℓ items
are sums of basis cycles, and the true signs obey the parity check that each such sum gives. That is
a linear code, which is decoded by seeking the edge signs that maximise Σ (log-odds of C) · sign(C).
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from dpplearn._support.gf2 import Echelon, Span
from dpplearn._support.graphs import OrderedGraph, edges_of, following
from dpplearn._support.types import Bools, Cycle, Floats, Ints, Pair
from dpplearn.cycles import forest_columns
from dpplearn.votes import batches
from dpplearn.votes.base import Vote

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_CYCLES = 20_000
"""No cycle joins the basis once so many vote. A long one counts as several: see `_cost`."""

MAX_BASIS = 5_000
"""A larger basis votes alone, since the time to decode grows as ν³."""

_MAX_PATH_STEPS = 150_000
_QUICK_BASIS = 1_000
_EXHAUSTED = 12
"""All sign changes are tried on so many cycles, so up to ν = 12 the best signs are found."""

_ROUNDING = 1e-12
_CERTAIN = 1e15
"""The weight of a vote with no noise. One that is probably wrong has none."""


@dataclass(frozen=True, eq=False)
class Decoding:
    """How all the short cycles voted, and what became of their votes.

    Attributes
    ----------
    votes : tuple of Vote
        Each vote as it was cast, with its confidence *before* decoding. The basis comes first, so
        a position in `Estimate.votes` is the same cycle here.
    outvoted : tuple of int
        The positions of the votes whose cycles were given the other sign.
    is_complete : bool
        False if the bound on their number may have kept some short cycles from voting.

    Examples
    --------
    >>> import dpplearn as dl
    >>> K = dl.kernels.clique_kernel(6, seed=0)
    >>> decoding = dl.estimate(dl.sample(K, 15_000, seed=1), 0.1, cycles="all").decoding
    >>> decoding
    Decoding(votes=20, outvoted=1, is_complete=True)
    >>> (loser,) = decoding.outvoted
    >>> [decoding.votes[each].cycle for each in (loser, *decoding.outvoted_by(loser))]
    [(0, 2, 5), (2, 4, 5), (0, 4, 5), (0, 2, 4)]
    """

    votes: tuple[Vote, ...]
    outvoted: tuple[int, ...]
    is_complete: bool

    def outvoted_by(self, position: int) -> tuple[int, ...]:
        """The positions of a few upheld votes that together contradict an outvoted one.

        Their cycles add up to its cycle, so the product of their signs is the sign that it was
        given. Other such sets may exist: this one is near it. Empty if the vote was upheld.
        """
        if position not in self.outvoted:
            return ()
        target = edges_of(self.votes[position].cycle)
        column_of = {edge: column for column, edge in enumerate(target)}
        system, kept, frontier = Echelon(), [], target
        seen: set[int] = set()

        def nearest_then_surest(other: int) -> tuple[int, float, int]:
            vote = self.votes[other]
            return sum(e not in column_of for e in edges_of(vote.cycle)), -vote.log_odds, other

        while frontier:
            ring = {other for edge in frontier for other in self._upheld_through[edge]} - seen
            seen |= ring
            known = len(column_of)
            for other in sorted(ring, key=nearest_then_surest):
                edges = edges_of(self.votes[other].cycle)
                if system.add(column_of.setdefault(e, len(column_of)) for e in edges) is None:
                    kept.append(other)
                    remainder, sources = system.reduce(range(len(target)))
                    if not remainder:
                        return tuple(sorted(kept[source] for source in sources))
            frontier = list(column_of)[known:]
        return ()

    @cached_property
    def _upheld_through(self) -> dict[Pair, list[int]]:
        through = defaultdict(list)
        for position in set(range(len(self.votes))).difference(self.outvoted):
            for edge in edges_of(self.votes[position].cycle):
                through[edge].append(position)
        return through

    def __repr__(self) -> str:
        return (
            f"Decoding(votes={len(self.votes)}, outvoted={len(self.outvoted)}, "
            f"is_complete={self.is_complete})"
        )


def decode_votes(graph: OrderedGraph, votes: tuple[Vote, ...], is_complete: bool) -> Decoding:
    """Decode the votes of `short_cycles`."""
    signs = np.array([vote.sign for vote in votes])
    weights = np.clip([vote.log_odds for vote in votes], 0, _CERTAIN)
    outvoted = decode(graph, [vote.cycle for vote in votes], signs, weights)
    return Decoding(votes, tuple(np.flatnonzero(outvoted).tolist()), is_complete)


def short_cycles(graph: OrderedGraph, basis: list[Cycle]) -> tuple[list[Cycle], bool]:
    """The basis, then the other chordless cycles up to ℓ, shortest first; and whether that is all.

    Chordless paths are grown from their smallest vertex, all together, a step at a time. Where
    there are too many paths or cycles, a fixed random share is kept, which spreads over the graph.
    """
    cycles, known, room = list(basis), set(basis), MAX_CYCLES - len(basis)
    if len(basis) < 2:
        return cycles, True
    if len(basis) > MAX_BASIS:
        return cycles, False
    distance = _distances(graph)
    adjacent, vertices, longest = distance == 1, np.arange(len(distance)), len(basis[-1])
    paths, rng, is_complete = np.argwhere(np.triu(adjacent)), np.random.default_rng(0), True
    # What a path may still visit: vertices after its first, that touch none of its inner ones.
    allowed = vertices > paths[:, :1]

    def thinned(found: Ints, most: int) -> Ints:
        nonlocal is_complete
        if len(found) <= most:
            return found
        is_complete = False
        return np.sort(rng.choice(found, most, replace=False))

    for length in range(3, longest + 1):
        steps, way_back = allowed & adjacent[paths[:, -1]], distance[paths[:, 0]]
        closings = np.flatnonzero(steps & (way_back == 1) & (vertices > paths[:, 1:2]))
        most = room // _cost(length)
        rows, ends = np.divmod(thinned(closings, most + len(basis)), len(vertices))
        found = map(tuple, np.column_stack([paths[rows], ends]).tolist())
        new = [cycle for cycle in found if cycle not in known]
        cycles += [new[each] for each in thinned(np.arange(len(new)), most)]
        room -= min(len(new), most) * _cost(length)
        onward = np.flatnonzero(steps & (way_back > 1) & (way_back <= longest - length + 1))
        most = _MAX_PATH_STEPS // length if room >= _cost(length + 1) else 0
        rows, ends = np.divmod(thinned(onward, most), len(vertices))
        allowed = allowed[rows] & (distance[paths[rows, -1]] > 1)
        paths = np.column_stack([paths[rows], ends])
    return cycles, is_complete


def decode(graph: OrderedGraph, cycles: Sequence[Cycle], signs: Ints, weights: Floats) -> Bools:
    """Which of these votes to reverse, so that all agree and the least weight is reversed.

    The cycles must span all of the graph's. The weakest cycles of the most reliable basis are tried
    with all their signs, and then single edges are flipped while that helps. Past ν = 12 this is a
    local search: the general problem is NP-hard.
    """
    outvoted = np.zeros(len(cycles), dtype=bool)
    if len(cycles) == graph.cyclomatic_number:
        return outvoted
    incidence = _incidence(graph, cycles)
    flat, ends = incidence.indices.tolist(), incidence.indptr.tolist()
    rows = [flat[start:end] for start, end in pairwise(ends)]
    negative = (signs < 0).astype(np.int64)
    order, size = np.argsort(-weights, kind="stable"), graph.cyclomatic_number
    if size > _QUICK_BASIS:  # elimination fills in far less if the surest keep their own order
        order[: min(2 * size, len(order) // 2)].sort()
    # A later round starts from upheld votes, and the last is one in which those span every cycle:
    # each outvoted one is then a sum of them.
    while True:
        basis, by_edge = _solve(graph, rows, order, negative)
        codes = np.bitwise_xor.reduceat(by_edge[incidence.indices], incidence.indptr[:-1])
        outvoted = _best_changes(codes >> 1, (codes & 1) != negative, weights)
        outvoted = _flip_edges(incidence, outvoted, weights)
        if not outvoted[basis].any():
            return outvoted
        order = order[np.argsort(outvoted[order], kind="stable")]


def _cost(length: int) -> int:
    """How many cycles one counts as: the score vote's table doubles with each item."""
    return 2 ** min(max(length - 4, 0), 9)


def _distances(graph: OrderedGraph) -> np.ndarray:
    from scipy.sparse.csgraph import shortest_path

    size = len(graph.vertices)
    adjacency = np.zeros((size, size))
    adjacency[tuple(np.transpose(graph.edges))] = 1
    if graph.is_chordal:  # ℓ = 3, and no path is grown past one edge
        return np.where(adjacency + adjacency.T, 1, size).astype(np.int16)
    distance = shortest_path(adjacency, directed=False, unweighted=True)
    return np.minimum(distance, size).astype(np.int16)


def _incidence(graph: OrderedGraph, cycles: Sequence[Cycle]) -> "csr_array":
    """A row for each cycle and a column for each edge."""
    from scipy.sparse import csr_array

    column_of = np.zeros((len(graph.vertices),) * 2, dtype=np.int64)
    column_of[tuple(np.transpose(graph.edges))] = np.arange(len(graph.edges))
    column_of += column_of.T
    columns = np.concatenate(
        [column_of[batch, following(batch)].ravel() for batch in batches(cycles)]
    )
    ends = np.cumsum([0, *map(len, cycles)])
    return csr_array((np.ones(len(columns)), columns, ends), (len(cycles), len(graph.edges)))


def _solve(
    graph: OrderedGraph, rows: list[list[int]], order: Ints, negative: Ints
) -> tuple[list[int], Ints]:
    """The greedy basis, of each cycle in this order that is no sum of earlier ones; and its signs.

    These are bits for each edge: whether the basis makes it negative, and then whether each of the
    basis's last few cycles would flip it.
    """
    span, size = Span(forest_columns(graph), _EXHAUSTED + 1), graph.cyclomatic_number
    basis: list[int] = []
    for position, constant in zip(order.tolist(), negative[order].tolist(), strict=True):
        if size - len(basis) <= _EXHAUSTED:
            constant |= 1 << size - len(basis)
        if span.add(rows[position], constant):
            basis.append(position)
            if len(basis) == size:
                break
    return basis, np.array([span.value([column]) for column in range(len(graph.edges))])


def _best_changes(codes: Ints, outvoted: Bools, weights: Floats) -> Bools:
    """The best of all sign changes on a few basis cycles; ``codes`` say which are in each cycle.

    The agreement after every change at once is a Walsh–Hadamard transform.
    """
    moved = np.where(outvoted, -weights, weights) * (codes > 0)
    agreement = np.bincount(codes, moved, 1 << int(codes.max()).bit_length())
    for bit in range(len(agreement).bit_length() - 1):
        same, other = agreement.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        agreement = np.stack([same + other, same - other], axis=1).ravel()
    change = agreement.argmax()
    if agreement[change] - agreement[0] <= _ROUNDING * np.abs(moved).sum():
        return outvoted
    return outvoted ^ (np.bitwise_count(codes & change) % 2 == 1)


def _flip_edges(incidence: "csr_array", outvoted: Bools, weights: Floats) -> Bools:
    """Flip the edge whose cycles disagree most, until none has more weight against it than for."""
    through = incidence.T.tocsr()
    agreement, rounding = np.where(outvoted, -1.0, 1.0), _ROUNDING * (through @ weights)
    while True:
        support = through @ (agreement * weights) + rounding
        edge = support.argmin()
        if support[edge] >= 0:
            return agreement < 0
        agreement[through.indices[through.indptr[edge] : through.indptr[edge + 1]]] *= -1
