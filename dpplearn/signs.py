"""Lines 8–9 of Algorithm 1, and Algorithm 2: from the signs of cycles to the signs of edges.

Algorithm 1 solves Ax = b over GF(2). Algorithm 2 takes linear time on a chordal graph: each vertex
v is joined to v*, the first of its neighbours to be eliminated after it. Those edges are a spanning
forest, and every other edge from v to a later j closes the triangle {v, v*, j}. Vertices are
visited last first, so that the edge v*–j already has its sign. The paper's order, by the later end
alone, does not ensure that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from dpplearn._support.gf2 import Span
from dpplearn._support.graphs import OrderedGraph, edges_of
from dpplearn._support.types import Cycle, Pair


@dataclass(frozen=True)
class SignStep:
    """One step of the elimination: an edge gets the only sign that satisfies an equation."""

    edge: Pair
    sign: int
    cycles: tuple[int, ...]
    """The positions of the basis cycles whose equations were added to isolate this edge."""


@dataclass(frozen=True, eq=False)
class Signs:
    """Signs for a graph's edges that give each cycle of a basis the sign that it voted for.

    Attributes
    ----------
    graph : OrderedGraph
    basis : sequence of cycles
    values : list of int
        ±1 for each of ``graph.edges``.
    """

    graph: OrderedGraph
    basis: Sequence[Cycle]
    values: list[int]

    @cached_property
    def free_edges(self) -> tuple[Pair, ...]:
        """A spanning forest, all set positive. Any other choice here is a D-similarity."""
        return tuple(self.graph.edges[column] for column in self.graph.spanning_forest_edges)

    @cached_property
    def steps(self) -> tuple[SignStep, ...]:
        """How elimination, or on a chordal graph Algorithm 2, settles the other edges in turn."""
        reduced: dict[int, tuple[set[int], set[int]]] = {}  # each pivot's row, and its sources
        for position, columns in enumerate(_rows(self.graph, self.basis)):
            row, sources = set(columns), {position}
            while (pivot := max(row)) in reduced:
                row ^= reduced[pivot][0]
                sources ^= reduced[pivot][1]
            reduced[pivot] = row, sources
        return tuple(
            SignStep(self.graph.edges[pivot], self.values[pivot], tuple(sorted(sources)))
            for pivot, (_, sources) in sorted(reduced.items())
        )

    def by_edge(self) -> dict[Pair, int]:
        """Return the sign of every edge."""
        return dict(zip(self.graph.edges, self.values, strict=True))

    def __repr__(self) -> str:
        return f"Signs(edges={len(self.values)}, negative={self.values.count(-1)})"


def right_hand_side(length: int, sign: int) -> int:
    """b for one cycle. With the paper's x = 1 for *positive*, it is the parity of those edges."""
    return (length + (sign < 0)) % 2


def solve_signs(graph: OrderedGraph, basis: Sequence[Cycle], cycle_signs: Sequence[int]) -> Signs:
    """Solve Ax = b over GF(2). A basis has independent rows, so a solution always exists."""
    system = Span(ignored=(), constant_bits=1)
    for column in graph.spanning_forest_edges:
        system.add([column], 1)
    for row, sign in zip(_rows(graph, basis), cycle_signs, strict=True):
        system.add(row, right_hand_side(len(row), sign))
    return Signs(graph, basis, [2 * system.value([at]) - 1 for at in range(len(graph.edges))])


def propagate_signs(
    graph: OrderedGraph, basis: Sequence[Cycle], cycle_signs: Sequence[int]
) -> Signs:
    """Algorithm 2, given the signs of `cycles.triangle_basis`."""
    votes = iter(cycle_signs)
    signs: list[dict[int, int]] = [dict.fromkeys(lower, 1) for lower in graph.below]
    for rank, lower in enumerate(graph.below):
        for other in lower[1:]:  # v* is lower[0], and the edge to it stays positive
            signs[rank][other] = next(votes) * signs[lower[0]][other]
    return Signs(graph, basis, [sign for row in signs for sign in row.values()])


def _rows(graph: OrderedGraph, cycles: Sequence[Cycle]) -> Iterator[list[int]]:
    """The rows of A, each as the columns of its cycle's edges."""
    column_of = {edge: column for column, edge in enumerate(graph.edges)}
    return ([column_of[edge] for edge in edges_of(cycle)] for cycle in cycles)
