"""Graphs as the algorithms want them: numbered vertices, in an elimination order."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from dpplearn._support.types import Bools, Cycle, Pair
from dpplearn.errors import InputError

_CONVERSIONS = {
    "igraph": " Convert it with its to_networkx().",
    "numpy": " Convert an adjacency matrix with networkx.from_numpy_array.",
    "scipy": " Convert an adjacency matrix with networkx.from_scipy_sparse_array.",
}


def numbered(graph: nx.Graph) -> tuple[list[Hashable], list[Pair]]:
    """The nodes of a simple undirected graph, and its edges as positions in that list."""
    if not isinstance(graph, nx.Graph):
        library, name = type(graph).__module__.partition(".")[0], type(graph).__name__
        found = name if library == "builtins" else f"{library}'s {name}"
        raise InputError(f"Expected a networkx graph, not {found}.{_CONVERSIONS.get(library, '')}")
    if graph.is_directed():
        raise InputError("The graph is directed, but a kernel is symmetric. Use to_undirected().")
    for node in nx.nodes_with_selfloops(graph):
        raise InputError(f"Vertex {node!r} has a loop. Remove it: the diagonal is set apart.")
    if graph.is_multigraph():
        for u, v in graph.edges():
            if graph.number_of_edges(u, v) > 1:
                raise InputError(f"The edge {u!r}–{v!r} is repeated. Keep one copy of it.")
    index = {node: i for i, node in enumerate(graph)}
    return list(index), [pair(index[u], index[v]) for u, v in graph.edges()]


def pair(i: int, j: int) -> Pair:
    return (i, j) if i < j else (j, i)


def pairs_of(adjacency: Bools) -> list[Pair]:
    """The pairs above the diagonal at which a matrix is true."""
    rows, columns = np.nonzero(np.triu(adjacency, 1))
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def edges_of(cycle: Cycle) -> list[Pair]:
    return [pair(u, v) for u, v in zip(cycle, cycle[1:] + cycle[:1], strict=True)]


def following(values: NDArray[Any]) -> NDArray[Any]:
    """For each position around a cycle, on the last axis, the next value. np.roll is far slower."""
    return np.concatenate([values[..., 1:], values[..., :1]], axis=-1)


def canonical(walk: list[int]) -> Cycle:
    """A closed walk, started at its smallest vertex and heading for the smaller neighbour."""
    start = walk.index(min(walk))
    walk = walk[start:] + walk[:start]
    return tuple(walk) if walk[1] < walk[-1] else (walk[0], *walk[:0:-1])


def as_networkx(n_vertices: int, edges: Iterable[Pair]) -> nx.Graph:
    graph = nx.empty_graph(n_vertices)
    graph.add_edges_from(edges)
    return graph


@dataclass(frozen=True, eq=False)
class OrderedGraph:
    """A graph whose vertices are ranked by maximum cardinality search.

    Read backwards, ``vertices`` is a perfect elimination ordering whenever the graph has one
    (Tarjan and Yannakakis, 1984). Both of the paper's algorithms work through the ranks upwards,
    which makes them choose the same triangles and the same signs on a chordal graph.
    """

    vertices: list[int]
    """The vertex of each rank."""
    below: list[list[int]]
    """For each rank, its neighbours of lower rank, nearest first: those eliminated after it."""

    @cached_property
    def edges(self) -> list[Pair]:
        """All edges, by their end of higher rank. These are the columns of Ax = b."""
        vertices = self.vertices
        return [
            pair(vertices[rank], vertices[other])
            for rank, lower in enumerate(self.below)
            for other in lower
        ]

    @cached_property
    def spanning_forest_edges(self) -> list[int]:
        """A spanning forest, as positions in `edges`: each vertex's first edge to a lower rank."""
        starts = accumulate(map(len, self.below), initial=0)
        return [start for lower, start in zip(self.below, starts, strict=False) if lower]

    @cached_property
    def is_chordal(self) -> bool:
        below = self.below
        return all(set(lower[1:]).issubset(below[lower[0]]) for lower in below if len(lower) > 1)

    @property
    def cyclomatic_number(self) -> int:
        """ν = m − N + κ. Only the first vertex of a component has no neighbour below it."""
        return sum(len(lower) - 1 for lower in self.below if lower)


def order_graph(n_vertices: int, edges: Iterable[Pair]) -> OrderedGraph:
    """Rank the vertices, always taking next one with the most ranked neighbours. Linear time."""
    neighbours: list[list[int]] = [[] for _ in range(n_vertices)]
    for i, j in sorted(edges, reverse=True):
        neighbours[i].append(j)
        neighbours[j].append(i)
    # Each vertex without a rank keeps its neighbours' ranks, and waits in the bucket for so many.
    # It also stays in the buckets that it has outgrown, and is skipped there.
    unranked: dict[int, list[int]] = {vertex: [] for vertex in reversed(range(n_vertices))}
    buckets, graph = [list(unranked)], OrderedGraph([], [])
    while unranked:
        if not buckets[-1]:
            buckets.pop()
        elif (vertex := buckets[-1].pop()) in unranked:
            buckets.append([])
            for other in filter(unranked.__contains__, neighbours[vertex]):
                unranked[other].append(len(graph.vertices))
                buckets[len(unranked[other])].append(other)
            graph.vertices.append(vertex)
            graph.below.append(unranked.pop(vertex)[::-1])
    return graph
