"""A signed graph with a place for each vertex."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dpplearn._support.graphs import as_networkx, pair
from dpplearn._support.types import Floats, Pair
from dpplearn.errors import InputError, check_whole, is_number
from dpplearn.kernels import symmetric_matrix
from dpplearn.scenarios.layout import tidy_layout

MAX_VERTICES = 100
MAX_NAME = 200
MAX_WEIGHT = 1e12
MAX_COORDINATE = 1e5
_WIDEST_SPREAD = 10


class Vertex(NamedTuple):
    x: float
    y: float
    """Downwards, as on a screen."""
    name: str = ""
    diagonal: float | None = None
    """Kᵢᵢ, where it differs from the scenario's."""


class Edge(NamedTuple):
    i: int
    j: int
    weight: float
    """Kᵢⱼ / α: the sign, and a magnitude of 1 or more."""


@dataclass(frozen=True)
class Drawing:
    """Build one with `checked`, unless its parts come from another."""

    vertices: tuple[Vertex, ...] = ()
    edges: tuple[Edge, ...] = ()

    @classmethod
    def checked(cls, vertices: Iterable[Vertex], edges: Iterable[Edge]) -> "Drawing":
        points = tuple(vertices)
        if len(points) > MAX_VERTICES:
            raise InputError(
                f"The graph has {len(points):,} vertices, and a scenario holds up to "
                f"{MAX_VERTICES}. The library and the command line take up to 500."
            )
        weights: dict[Pair, float] = {}
        for row, (i, j, weight) in enumerate(edges, 1):
            ends = [check_whole(v + 1, f"Each end of edge {row}", 1, len(points)) for v in (i, j)]
            name = f"The edge {ends[0]}–{ends[1]}"
            edge = pair(ends[0] - 1, ends[1] - 1)
            if i == j:
                raise InputError(f"{name} is a loop. An edge joins two different vertices.")
            if edge in weights:
                raise InputError(f"{name} is listed twice. Keep one of them.")
            if not is_number(weight) or not 1 <= abs(weight) <= MAX_WEIGHT:
                raise InputError(
                    f"{name} has the weight {weight!r:.20}. Its size is a multiple of α, from 1 up."
                )
            weights[edge] = float(weight)
        return cls(
            tuple(_checked_vertex(number, vertex) for number, vertex in enumerate(points, 1)),
            tuple(Edge(*edge, weight) for edge, weight in sorted(weights.items())),
        )

    @cached_property
    def pairs(self) -> list[Pair]:
        return [(i, j) for i, j, _ in self.edges]

    @cached_property
    def weights(self) -> Floats:
        """The signed adjacency matrix A of K = diag + αA."""
        return symmetric_matrix(len(self.vertices), self.pairs, [e.weight for e in self.edges])

    @property
    def has_alpha(self) -> bool:
        """Whether α is of the entries' size, as in the paper, and not far below the largest."""
        return all(abs(edge.weight) <= _WIDEST_SPREAD for edge in self.edges)

    @property
    def positions(self) -> Floats:
        return np.array([vertex[:2] for vertex in self.vertices], dtype=float).reshape(-1, 2)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(vertex.name or str(i) for i, vertex in enumerate(self.vertices, 1))

    def tidied(self) -> "Drawing":
        graph = as_networkx(len(self.vertices), self.pairs)
        places = zip(self.vertices, tidy_layout(graph).tolist(), strict=True)
        return replace(self, vertices=tuple(vertex._replace(x=x, y=y) for vertex, (x, y) in places))


def _checked_vertex(number: int, vertex: Vertex) -> Vertex:
    x, y, name, diagonal = vertex
    if not all(is_number(value) and abs(value) <= MAX_COORDINATE for value in (x, y)):
        raise InputError(f"Vertex {number} needs an x and a y within ±{MAX_COORDINATE:,.0f}.")
    if not isinstance(name, str) or len(name) > MAX_NAME:
        raise InputError(f"Vertex {number}'s name must be text of at most {MAX_NAME} characters.")
    if diagonal is not None and not (is_number(diagonal) and 0 <= diagonal <= 1):
        raise InputError(f"Vertex {number}'s diagonal entry must be a probability, in [0, 1].")
    # JSON can spell half a surrogate pair, which no page can show.
    return Vertex(float(x), float(y), name.encode(errors="replace").decode(), diagonal)
