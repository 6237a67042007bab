"""Algorithm 2: on a chordal graph, triangles and signs in linear time.

Each vertex v is joined to v*, the first of its neighbours to be eliminated after it. Those edges
are a spanning forest, and every other edge from v to a later j closes the triangle {v, v*, j}.
Vertices are visited last first, so that the edge v*–j already has its sign. The paper's order,
by the later end alone, does not ensure that.
"""

from collections.abc import Iterator, Sequence

from dpplearn.aliases import Cycle
from dpplearn.graphs import OrderedGraph, canonical, pair
from dpplearn.signs import Signs, SignStep


def triangle_basis(graph: OrderedGraph) -> list[Cycle]:
    return [canonical(list(corners)) for corners in _triangles(graph)]


def propagate_signs(graph: OrderedGraph, triangle_signs: Sequence[int]) -> Signs:
    vertices = graph.vertices
    forest = tuple(
        pair(vertices[rank], vertices[lower[0]]) for rank, lower in enumerate(graph.below) if lower
    )
    signs = dict.fromkeys(forest, 1)
    steps = []
    for position, (vertex, parent, other) in enumerate(_triangles(graph)):
        edge = pair(vertex, other)
        signs[edge] = triangle_signs[position] * signs[pair(parent, other)]
        steps.append(SignStep(edge, signs[edge], (position,)))
    return Signs(forest, tuple(steps))


def _triangles(graph: OrderedGraph) -> Iterator[tuple[int, int, int]]:
    vertices = graph.vertices
    for rank, lower in enumerate(graph.below):
        for other in lower[1:]:
            yield vertices[rank], vertices[lower[0]], vertices[other]
