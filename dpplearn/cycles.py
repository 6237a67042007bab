"""Line 5 of Algorithm 1: a shortest maximal cycle basis, by Horton's algorithm."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import accumulate, count

import networkx as nx

from dpplearn._support.gf2 import Echelon, Span
from dpplearn._support.graphs import OrderedGraph, canonical, numbered, order_graph
from dpplearn._support.types import Cycle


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
    basis = minimum_basis(order_graph(len(nodes), edges))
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


def minimum_basis(graph: OrderedGraph) -> list[Cycle]:
    """Go through the candidates, shortest first, and keep each that is no sum of kept ones."""
    # ν of the subgraph up to each rank. Once that many cycles lie inside it, all its other
    # candidates are dependent and need not be generated.
    needed = list(accumulate(max(len(lower) - 1, 0) for lower in graph.below))
    kept_at = [0] * len(needed)
    size = graph.cyclomatic_number
    basis: list[Cycle] = []
    kept = Span(ignored=graph.spanning_forest_edges)  # a cycle is known by its other edges
    for trees, candidates in _rounds(graph):
        kept_below, counted = 0, 0
        for tree in trees:
            root = tree.root
            kept_below += sum(kept_at[counted : root + 1])
            counted = root + 1
            if kept_below == needed[root]:
                continue
            for row, u, v in candidates(tree):
                if kept.add(row):
                    basis.append(tree.cycle(u, v))
                    kept_at[root] += 1
                    kept_below += 1
                    if kept_below == needed[root]:
                        break
        if len(basis) == size:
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
    kept = Echelon()
    rank = 0
    found = (
        (row, tree.cycle(u, v))
        for trees, candidates in _rounds(graph)
        for tree in trees
        for row, u, v in candidates(tree)
    )
    while rank < len(basis) and len(steps) - rank < most_rejected:
        row, cycle = next(found)
        sources = kept.add(row)
        rank += sources is None
        steps.append(Candidate(cycle, tuple(sorted(sources or ())), rank))
    rest = [Candidate(cycle, (), after) for after, cycle in enumerate(basis[rank:], rank + 1)]
    return Trace((*steps, *rest), complete=not rest)


def spanning_tree_basis(graph: nx.Graph) -> list[Cycle]:
    """The plain alternative: each edge outside a depth-first forest closes one cycle."""
    parent = nx.dfs_predecessors(graph)
    position = {vertex: i for i, vertex in enumerate(nx.dfs_preorder_nodes(graph))}
    basis = []
    for edge in graph.edges:
        ancestor, vertex = sorted(edge, key=position.__getitem__)
        walk = [vertex]
        while walk[-1] != ancestor:
            walk.append(parent[walk[-1]])
        if len(walk) > 2:
            basis.append(canonical(walk))
    return sorted(basis, key=len)


_Closings = Iterator[tuple[list[int], int, int]]
"""Candidates, each as the columns of its edges and the two ends of the edge that closes it."""


def _rounds(graph: OrderedGraph) -> Iterator[tuple[list["_Tree"], Callable[["_Tree"], _Closings]]]:
    """For each length 3, 4, …, yield the trees and the method that lists such candidates in one."""
    links: list[dict[int, int]] = [{} for _ in graph.below]
    columns = count()
    for rank, lower in enumerate(graph.below):
        for other in lower:
            links[rank][other] = links[other][rank] = next(columns)
    trees = [_Tree(root, graph, links) for root, lower in enumerate(graph.below) if len(lower) > 1]
    while trees:
        yield trees, _Tree.odd_cycles
        yield trees, _Tree.even_cycles
        trees = [tree for tree in trees if tree.advance()]


class _Tree:
    """Shortest paths from a root through vertices of lower rank, grown one level at a time.

    A candidate is two such paths that part at the root, closed by one edge. Every cycle is a sum
    of candidates no longer than itself, so the greedy choice among them is a minimum basis.
    """

    def __init__(self, root: int, graph: OrderedGraph, links: list[dict[int, int]]) -> None:
        self.root = root
        self._graph = graph
        self._links = links
        """Each vertex's neighbours, with the edges' columns. Higher ranks come last, ascending."""
        self._parent = dict.fromkeys(graph.below[root], root)
        self._level = {first: first for first in graph.below[root]}
        """The deepest vertices, each with the first step of its path."""
        self._next_level: dict[int, int] = {}

    def odd_cycles(self) -> _Closings:
        level, below = self._level, self._graph.below
        for u, branch in level.items():
            for v in below[u]:
                if v in level and level[v] != branch:
                    yield self._row(u, v), u, v

    def even_cycles(self) -> _Closings:
        root, parent, reached = self.root, self._parent, self._next_level
        for u, branch in self._level.items():
            for v in self._links[u]:
                if v >= root:
                    break
                if v not in parent:
                    parent[v], reached[v] = u, branch
                elif v in reached and reached[v] != branch:
                    yield self._row(u, v), u, v

    def advance(self) -> bool:
        """Move to the next level, and say whether two paths can still meet."""
        self._level, self._next_level = self._next_level, {}
        return len(set(self._level.values())) > 1

    def cycle(self, u: int, v: int) -> Cycle:
        ranks = [*self._path(u), self.root, *self._path(v)[::-1]]
        return canonical([self._graph.vertices[rank] for rank in ranks])

    def _path(self, vertex: int) -> list[int]:
        path = []
        while vertex != self.root:
            path.append(vertex)
            vertex = self._parent[vertex]
        return path

    def _row(self, u: int, v: int) -> list[int]:
        root, parent, links = self.root, self._parent, self._links
        row = [links[u][v]]
        for vertex in u, v:
            while vertex != root:
                row.append(links[vertex][parent[vertex]])
                vertex = parent[vertex]
        return row
