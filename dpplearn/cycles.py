"""Line 5 of Algorithm 1: a shortest maximal cycle basis, by Horton's algorithm."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, count, zip_longest

import networkx as nx

from dpplearn._support.gf2 import Span, columns_of
from dpplearn._support.graphs import OrderedGraph, canonical, numbered, order_graph, pairs_of
from dpplearn._support.types import Cycle, Floats


def cycle_basis(G: nx.Graph) -> list[tuple[Hashable, ...]]:
    """A cycle basis of least total length, shortest first, each cycle in walking order.

    Such a basis consists of induced cycles, and no basis has a shorter longest cycle, so it is the
    paper's shortest maximal cycle basis. The same graph always gives the same basis. See Horton,
    SIAM J. Comput. 16 (1987).

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no loops or repeated edges.

    Returns
    -------
    list of tuple
        The m − N + κ cycles, as G's nodes, for m edges, N vertices and κ components.

    Examples
    --------
    >>> cycle_basis(nx.house_graph())
    [(2, 3, 4), (0, 1, 3, 2)]
    """
    nodes, edges = numbered(G)
    basis = shortest_basis(order_graph(len(nodes), edges))
    return [tuple([nodes[i] for i in cycle]) for cycle in basis]


def cycle_sparsity(G: nx.Graph) -> int:
    """ℓ: the least length such that the cycles no longer than it span all cycles; 2 for a forest.

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no loops or repeated edges.

    Returns
    -------
    int
        The length of the longest cycle of `cycle_basis`.

    Examples
    --------
    >>> cycle_sparsity(nx.petersen_graph()), cycle_sparsity(nx.path_graph(4))
    (5, 2)
    """
    return max(map(len, cycle_basis(G)), default=2)


def shortest_basis(graph: OrderedGraph) -> list[Cycle]:
    """Return a shortest maximal cycle basis: Algorithm 2's triangles, or else Horton's cycles."""
    return triangle_basis(graph) if graph.is_chordal else minimum_basis(graph)


def kernel_basis(kernel: Floats) -> list[Cycle]:
    """Return the `shortest_basis` of the graph of a kernel's non-zero entries."""
    return shortest_basis(order_graph(len(kernel), pairs_of(kernel != 0)))


def triangle_basis(graph: OrderedGraph) -> list[Cycle]:
    """The triangles {v, v*, j} of a chordal graph, in the order in which Algorithm 2 uses them."""
    vertices = graph.vertices
    return [
        tuple(sorted((vertex, vertices[lower[0]], vertices[other])))
        for vertex, lower in zip(vertices, graph.below, strict=True)
        for other in lower[1:]
    ]


def minimum_basis(graph: OrderedGraph) -> list[Cycle]:
    """Go through the candidates, shortest first, and keep each that is no sum of kept ones."""
    # ν of the subgraph up to each root. Once that many cycles lie inside it, all its other
    # candidates are dependent and need not be generated.
    needed = list(accumulate(len(lower) - 1 for lower in graph.below if len(lower) > 1))
    kept_at = [0] * len(needed)
    basis: list[Cycle] = []
    kept = Span(ignored=graph.spanning_forest_edges)  # a cycle is known by its other edges
    for by_root in _rounds(graph):
        kept_below = 0
        for at, rows in enumerate(by_root):
            kept_below += kept_at[at]
            while kept_below < needed[at] and (row := next(rows, None)):
                if kept.add(row):
                    basis.append(_cycle_of(graph, row))
                    kept_at[at] += 1
                    kept_below += 1
        if len(basis) == needed[-1]:
            break
    return basis


@dataclass(frozen=True)
class Candidate:
    """One step of Horton's algorithm."""

    cycle: Cycle
    sum_of: tuple[int, ...]
    """If it was rejected, the positions in the basis of the cycles that add up to it."""
    rank: int
    """How many cycles are accepted after this step."""

    @property
    def accepted(self) -> bool:
        return not self.sum_of


@dataclass(frozen=True)
class Trace:
    candidates: tuple[Candidate, ...]
    complete: bool
    """False if later rejections were left out. Every accepted cycle is always there."""

    def __repr__(self) -> str:
        return f"Trace(candidates={len(self.candidates)}, complete={self.complete})"


def horton_trace(graph: OrderedGraph, basis: list[Cycle], most_rejected: int = 2000) -> Trace:
    """Replay the search for ``basis`` with no shortcuts, to show what it accepts and rejects."""
    steps: list[Candidate] = []
    rank = 0
    kept = Span(ignored=graph.spanning_forest_edges, constant_bits=len(basis))
    rows = (row for by_root in _rounds(graph) for row in chain(*by_root))
    while rank < len(basis) and len(steps) - rank < most_rejected:
        row = next(rows)
        is_new = kept.add(row, 1 << rank)
        sources = () if is_new else columns_of(kept.value(row))
        rank += is_new
        steps.append(Candidate(_cycle_of(graph, row), tuple(sorted(sources)), rank))
    rest = [Candidate(cycle, (), after) for after, cycle in enumerate(basis[rank:], rank + 1)]
    return Trace((*steps, *rest), complete=not rest)


def spanning_tree_basis(graph: nx.Graph) -> list[Cycle]:
    """The plain alternative: each edge outside a depth-first forest closes one cycle."""
    from_root = {vertex: [vertex] for vertex in graph}
    for parent, child in nx.dfs_edges(graph):
        from_root[child] = [*from_root[parent], child]
    # One end of every edge lies on the path to the other.
    ends = (sorted((from_root[u], from_root[v]), key=len) for u, v in graph.edges)
    walks = (longer[len(shorter) - 1 :] for shorter, longer in ends)
    return sorted((canonical(walk) for walk in walks if len(walk) > 2), key=len)


_Rows = Iterator[list[int]]
"""Cycles, each as the columns of its edges in walking order."""

_Level = dict[int, list[int]]
"""The vertices at one distance from a root, each with the columns of the path that leads to it."""


def _rounds(graph: OrderedGraph) -> Iterator[tuple[_Rows, ...]]:
    """For each length 3, 4, …, yield the candidates of each root, made only as they are read.

    A candidate is two shortest paths that part at its vertex of highest rank, the root, closed by
    one edge. Every cycle is a sum of candidates no longer than itself, so the greedy choice among
    them is a minimum basis. Reading them grows the paths: a root once passed over yields no more.
    """
    # Each vertex's neighbours, with the edges' columns. Higher ranks come last, ascending.
    links: list[dict[int, int]] = [{} for _ in graph.below]
    columns = count()
    for rank, lower in enumerate(graph.below):
        for other in lower:
            links[rank][other] = links[other][rank] = next(columns)

    def odd_cycles(level: _Level) -> _Rows:
        for u, path in level.items():
            for v in graph.below[u]:
                if v in level and level[v][0] != path[0]:
                    yield [*path, links[u][v], *reversed(level[v])]

    def even_cycles(root: int, level: _Level, deeper: _Level, seen: set[int]) -> _Rows:
        for u, path in level.items():
            for v, column in links[u].items():
                if v >= root:
                    break
                if v not in seen:
                    seen.add(v)
                    deeper[v] = [*path, column]
                elif v in deeper and deeper[v][0] != path[0]:
                    yield [*path, column, *reversed(deeper[v])]

    def by_length(root: int) -> Iterator[_Rows]:
        level = {first: [links[root][first]] for first in graph.below[root]}
        seen = set(level)
        while len({path[0] for path in level.values()}) > 1:  # two paths can still meet
            deeper: _Level = {}
            yield odd_cycles(level)
            yield even_cycles(root, level, deeper, seen)
            level = deeper

    roots = [rank for rank, lower in enumerate(graph.below) if len(lower) > 1]
    return zip_longest(*map(by_length, roots), fillvalue=iter(()))


def _cycle_of(graph: OrderedGraph, row: list[int]) -> Cycle:
    """Return a candidate's vertices: the end that each of its edges shares with the one before."""
    edges = [graph.edges[column] for column in row]
    return canonical([u if u in edges[at - 1] else v for at, (u, v) in enumerate(edges)])
