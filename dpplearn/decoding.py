"""Beyond the paper: every short cycle votes, and the signs that agree best with them win.

A basis has no redundancy, so one wrong vote spoils it. The other chordless cycles of up to ℓ items
are sums of basis cycles, and the true signs obey the parity check that each such sum gives. That is
a linear code, which is decoded by seeking the edge signs that maximise Σ (log-odds of C) · sign(C).

The same sum says how sure the result is. With every signing of Ĝ equally likely beforehand, and the
votes taken as independent, a signing has the weight exp(−Σ log-odds of the votes that it
contradicts). The chance that the decoded signs are right is their share of all the weight.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dpplearn._support.gf2 import Span, columns_of, parity_sums
from dpplearn._support.graphs import OrderedGraph, edges_of, following
from dpplearn._support.types import Bools, Cycle, Floats, Ints, Pair
from dpplearn.kernels import symmetric_matrix
from dpplearn.votes import Vote, batches, cycle_signs

MAX_CYCLES = 20_000
"""At most so many cycles vote, the basis first. A long one counts as several: see `_cost`."""

MAX_BASIS = 5_000
"""A larger basis votes alone, since the time to decode grows as ν³."""

_MAX_PATH_STEPS = 150_000
_QUICK_BASIS = 1_000
_EXHAUSTED = 12
"""All sign changes are tried on so many cycles, so up to ν = 12 the best signs are found."""

_DOUBTED = 512
"""For the confidence, so many of the least sure basis cycles are each considered for reversal."""

_CHAINS, _SWEEPS, _NEGLIGIBLE_WEIGHT, _PROHIBITIVE_COST = 128, 16, 0.03, 30
"""For `weigh_near_signings`. A change's cost is the log-odds that it goes against."""

_ROUNDING, _TINY = 1e-12, 1e-300
CERTAIN = 1e15
"""Stands in for the infinite log-odds of a vote with no noise."""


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
    basis_votes : tuple of Vote
        The basis with its signs and confidences *after* decoding.
    log_confidence : float
        The log of the chance that all the decoded signs are right.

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
    basis_votes: tuple[Vote, ...]
    log_confidence: float

    @property
    def is_exact(self) -> bool:
        """Whether the confidences weigh every signing. If not, they are approximations."""
        return len(self.basis_votes) <= _EXHAUSTED or len(self.basis_votes) == len(self.votes)

    def log_confidence_of(self, kernel: Floats) -> float:
        """The log of the chance that another kernel on Ĝ has all the right signs."""
        signs = np.array(cycle_signs(kernel, [vote.cycle for vote in self.votes]))
        cast, odds = _signs_and_odds(self.votes)
        decoded = np.where(np.isin(np.arange(len(cast)), self.outvoted), -cast, cast)
        return self.log_confidence - (decoded * cast * odds)[signs != decoded].sum()

    def outvoted_by(self, position: int) -> tuple[int, ...]:
        """The positions of a few upheld votes that together contradict an outvoted one.

        Their cycles add up to its cycle, so the product of their signs is the sign that it was
        given. Other such sets may exist: this one is near it. Empty if the vote was upheld.
        """
        if position not in self.outvoted:
            return ()
        target = edges_of(self.votes[position].cycle)
        column_of = {edge: column for column, edge in enumerate(target)}
        span, frontier = Span((), constant_bits=len(self.basis_votes)), target
        kept: list[int] = []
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
                row = [column_of.setdefault(edge, len(column_of)) for edge in edges]
                if span.add(row, 1 << len(kept)):
                    kept.append(other)
                    sources = span.value(range(len(target)))
                    if sources.bit_length() <= len(kept):  # no edge of the target is left over
                        return tuple(sorted(kept[source] for source in columns_of(sources)))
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
    """Decode the votes of `short_cycles`, and find how sure the result is."""
    signs, odds = _signs_and_odds(votes)
    if len(votes) == graph.cyclomatic_number:  # no vote can contradict the others
        return Decoding(votes, (), is_complete, votes, -np.logaddexp(0, -odds).sum())
    cycles = [vote.cycle for vote in votes]
    # A vote that is probably wrong gets no weight, but is not turned around.
    outvoted = decode(graph, cycles, signs, np.maximum(odds, 0))
    log_confidence, right, wrong = _weigh(graph, cycles, np.where(outvoted, -odds, odds))
    after = np.log(right + _TINY) - np.log(wrong + _TINY)
    basis = tuple(
        replace(vote.overturn() if lost else vote, log_odds=log_odds)
        for vote, lost, log_odds in zip(votes, outvoted, after.tolist(), strict=False)
    )
    losers = tuple(np.flatnonzero(outvoted).tolist())
    return Decoding(votes, losers, is_complete, basis, log_confidence)


def _signs_and_odds(votes: tuple[Vote, ...]) -> tuple[Ints, Floats]:
    odds = np.clip([vote.log_odds for vote in votes], -CERTAIN, CERTAIN)
    return np.array([vote.sign for vote in votes]), odds


def short_cycles(graph: OrderedGraph, basis: list[Cycle]) -> tuple[list[Cycle], bool]:
    """List the basis and then the other chordless cycles up to ℓ, and say whether that is all.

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
    """Choose which votes to reverse, so that all agree and the least weight is reversed.

    The cycles must span all of the graph's. The weakest cycles of the most reliable basis are tried
    with all their signs, and then single edges are flipped while that helps. Past ν = 12 this is a
    local search: the general problem is NP-hard.
    """
    incidence = _Incidence(graph, cycles)
    negative = (signs < 0).astype(np.int64)
    order, size = np.argsort(-weights, kind="stable"), graph.cyclomatic_number
    if size > _QUICK_BASIS:  # elimination fills in far less if the surest keep their own order
        order[: min(2 * size, len(order) // 2)].sort()
    # A later round starts from upheld votes, and the last is one in which those span every cycle:
    # each outvoted one is then a sum of them.
    while True:
        basis, by_edge = _solve(graph, incidence, order, negative, _EXHAUSTED)
        codes = incidence.around(np.array(by_edge))
        outvoted = _best_changes(codes >> 1, (codes & 1) != negative, weights)
        outvoted = _flip_edges(incidence, outvoted, weights)
        if not outvoted[basis].any():
            return outvoted
        order = order[np.argsort(outvoted[order], kind="stable")]


def _cost(length: int) -> int:
    """How many cycles one counts as: the score vote's table doubles with each item."""
    return 2 ** min(max(length - 4, 0), 9)


def _distances(graph: OrderedGraph) -> np.ndarray:
    """The fewest edges between each two vertices, by Floyd and Warshall; N if there is no path."""
    size = len(graph.vertices)
    distance = np.where(symmetric_matrix(size, graph.edges, 1), 1, size).astype(np.int16)
    np.fill_diagonal(distance, 0)
    for via in distance:
        np.minimum(distance, via[:, None] + via, out=distance)
    return distance


class _Incidence:
    """Which edges each cycle has. The static site has no scipy, and so no sparse matrices."""

    def __init__(self, graph: OrderedGraph, cycles: Sequence[Cycle]) -> None:
        column_of = symmetric_matrix(len(graph.vertices), graph.edges, np.arange(len(graph.edges)))
        rows = [column_of[batch, following(batch)] for batch in batches(cycles)]
        lengths = list(map(len, cycles))
        # One entry for each edge of each cycle, a cycle after the other.
        self.edges = np.concatenate(rows, axis=None).astype(np.intp)
        self.cycles = np.arange(len(cycles)).repeat(lengths)
        self.ends = np.cumsum([0, *lengths])
        by_edge = self.cycles[np.argsort(self.edges, kind="stable")]
        self.through = np.split(by_edge, np.bincount(self.edges).cumsum()[:-1])
        """For each edge, the cycles that have it."""

    def around(self, bits: np.ndarray) -> np.ndarray:
        """For each cycle, the exclusive or of its edges' bits."""
        return np.bitwise_xor.reduceat(bits[self.edges], self.ends[:-1])

    def at_edges(self, values: Floats) -> Floats:
        """For each edge, the sum of its cycles' values."""
        return np.bincount(self.edges, values[self.cycles]).astype(float)


def _solve(
    graph: OrderedGraph, incidence: _Incidence, order: Ints, negative: Ints, last: int
) -> tuple[list[int], list[int]]:
    """Take as a basis each cycle, in this order, that is no sum of earlier ones, and solve for it.

    Returns their positions, and a number for each edge. Its lowest bit says that the edge is
    negative, and each of the next that reversing one of the ``last`` basis cycles would flip it.
    """
    span, size = Span(graph.spanning_forest_edges, last + 1), graph.cyclomatic_number
    columns, ends = incidence.edges.tolist(), incidence.ends.tolist()
    basis: list[int] = []
    for position, constant in zip(order.tolist(), negative[order].tolist(), strict=True):
        if size - len(basis) <= last:
            constant |= 1 << size - len(basis)
        if span.add(columns[ends[position] : ends[position + 1]], constant):
            basis.append(position)
            if len(basis) == size:
                break
    return basis, [span.value([column]) for column in range(len(graph.edges))]


def _weigh(
    graph: OrderedGraph, cycles: Sequence[Cycle], support: Floats
) -> tuple[float, Floats, Floats]:
    """Weigh the decoded signs against all others, or past ν = 12 against those near them."""
    incidence, size = _Incidence(graph, cycles), graph.cyclomatic_number
    order, last = np.argsort(-support, kind="stable"), min(size, _DOUBTED)
    by_edge = _solve(graph, incidence, order, np.zeros_like(order), last)[1]
    octets = np.array([list((bits >> 1).to_bytes(-(-last // 8), "little")) for bits in by_edge])
    packed = incidence.around(octets.astype(np.uint8))
    reverses = np.unpackbits(packed, axis=1, count=last, bitorder="little")
    if size <= _EXHAUSTED:
        return weigh_all_signings(support, reverses @ (1 << np.arange(size)), size)
    # A small change flips one edge. Or, as inside a grid, it takes several to reverse a few cycles.
    is_small = reverses.sum(axis=0) <= max(map(len, incidence.through))
    changes = [*incidence.through, *map(np.flatnonzero, reverses.T[is_small])]
    distinct = {tuple(each.tolist()): each for each in changes if len(each)}
    return weigh_near_signings(support, list(distinct.values()), size)


def weigh_all_signings(support: Floats, codes: Ints, size: int) -> tuple[float, Floats, Floats]:
    """Return log P(all signs are right), and for each basis cycle P(right) and P(wrong).

    ``support`` is each vote's log-odds for the sign that its cycle was given. The first ``size``
    cycles are the basis. ``codes`` write each cycle as a sum over any one basis, a bit for each.
    """
    costs = parity_sums(codes, support, size)[1]
    log_chance = -np.logaddexp.reduce(-costs)
    right, wrong = parity_sums(np.arange(2**size), np.exp(log_chance - costs), size)
    return log_chance, right[codes[:size]], wrong[codes[:size]]


def weigh_near_signings(
    support: Floats, changes: Sequence[Ints], size: int
) -> tuple[float, Floats, Floats]:
    """Approximate `weigh_all_signings`, from small changes that each reverse the listed cycles.

    If the signings one change away have little weight, those further away are ignored. Otherwise
    signings are drawn by Gibbs sampling, with the same random numbers in every call.
    """
    costs = np.array([support[cycles].sum() for cycles in changes])
    weights = np.exp(-np.maximum(costs, 0))
    wrong = np.bincount(np.concatenate(changes), weights.repeat(list(map(len, changes))))[:size]
    if (total := 1 + weights.sum()) < 1 + _NEGLIGIBLE_WEIGHT:
        return -math.log(total), 1 - wrong / total, wrong / total
    likely = [changes[at] for at in np.flatnonzero(costs < _PROHIBITIVE_COST).tolist()]
    rng, signs = np.random.default_rng(0), np.ones((len(support), _CHAINS), dtype=np.float32)
    drawn, agreements = [], []
    for _ in range(_SWEEPS):
        for cycles, noise in zip(likely, rng.logistic(size=(len(likely), _CHAINS)), strict=True):
            now = signs[cycles]
            signs[cycles] = np.where(support[cycles] @ now < noise, -now, now)
        drawn.append(signs[:size].T < 0)
        agreements.append(support @ signs)
    # The first half of the sweeps lets the chains forget where they began.
    differs, agreement = np.vstack(drawn[_SWEEPS // 2 :]), np.hstack(agreements[_SWEEPS // 2 :])
    # The decoded signs are no likelier than the best draw, whose chance is how often it came up.
    best = (differs == differs[agreement.argmax()]).all(axis=1).mean()
    wrong = np.maximum(differs.mean(axis=0), np.minimum(wrong, 1 / len(differs)))
    return math.log(best) + min(support.sum() - agreement.max(), 0) / 2, 1 - wrong, wrong


def _best_changes(codes: Ints, outvoted: Bools, weights: Floats) -> Bools:
    """Make the best of all sign changes on a few basis cycles; ``codes`` say which are in each."""
    moved = np.where(outvoted, -weights, weights) * (codes > 0)
    costs = parity_sums(codes, moved, int(codes.max()).bit_length())[1]
    change = costs.argmin()
    if costs[change] >= -_ROUNDING * np.abs(moved).sum():
        return outvoted
    return outvoted ^ (np.bitwise_count(codes & change) % 2 == 1)


def _flip_edges(incidence: _Incidence, outvoted: Bools, weights: Floats) -> Bools:
    """Flip the edge whose cycles disagree most, until none has more weight against it than for."""
    agreement, rounding = np.where(outvoted, -1.0, 1.0), _ROUNDING * incidence.at_edges(weights)
    while True:
        support = incidence.at_edges(agreement * weights) + rounding
        edge = support.argmin()
        if support[edge] >= 0:
            return agreement < 0
        agreement[incidence.through[edge]] *= -1
