"""Where vertices go when nobody has placed them."""

import math

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Floats

RADIUS = 200
"""Layouts are whole numbers within this distance of the origin, which keeps links short."""

_MOST_FOR_SPRINGS = 150
_SPRING_STEPS = 150


def scaled(points: ArrayLike) -> Floats:
    centred = np.array(points, dtype=float).reshape(-1, 2)
    centred -= (centred.max(axis=0) + centred.min(axis=0)) / 2
    return np.round(centred * RADIUS / (np.abs(centred).max() or 1)) + 0.0


def ring(count: int) -> Floats:
    """Points on the unit circle, clockwise from the top."""
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.sin(angles), -np.cos(angles)])


def tidy_layout(graph: nx.Graph) -> Floats:
    """Components side by side, each drawn so that distances on the page follow the graph's."""
    if not graph.number_of_edges():
        return scaled(ring(len(graph))) if len(graph) else np.zeros((0, 2))
    components = sorted(map(sorted, nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_component(graph, vertices) for vertices in components]
    boxes = [shape.max(axis=0) + 1 for shape in shapes]
    shelf = max(boxes[0][0], 1.25 * math.sqrt(sum(box.prod() for box in boxes)))
    points = np.zeros((len(graph), 2))
    x = y = bottom = 0.0
    for vertices, shape, (width, height) in zip(components, shapes, boxes, strict=True):
        if x + width > shelf:
            x, y = 0.0, bottom
        points[vertices] = shape + np.array([x, y])
        x, bottom = x + width, max(bottom, y + height)
    return scaled(points)


def _component(graph: nx.Graph, vertices: list[int]) -> Floats:
    """One component, widest side level, its corner at the origin, vertices about 1 apart."""
    size = len(vertices)
    if size <= 2:
        return np.array([[0.0, 0.0], [1.0, 0.0]])[:size]
    part = nx.convert_node_labels_to_integers(graph.subgraph(vertices), ordering="sorted")
    if part.number_of_edges() > 4 * size or nx.density(part) == 1:
        points = ring(size)
    else:
        distances = nx.floyd_warshall_numpy(part, range(size), weight=None)
        points = _by_distances(distances)
        if size <= _MOST_FOR_SPRINGS:
            points = _relaxed(points, distances)
        points = points @ np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2].T
    gaps = np.partition(np.linalg.norm(points[:, None] - points, axis=2), 1)[:, 1]
    points /= np.maximum(np.quantile(gaps, 0.25), np.ptp(points) / size)
    return points - points.min(axis=0)


def _by_distances(distances: Floats) -> Floats:
    """Classical scaling of a connected graph's distances, jittered so that twins come apart."""
    size, squares = len(distances), distances**2
    centre = np.eye(size) - 1 / size
    values, vectors = np.linalg.eigh(-centre @ squares @ centre / 2)
    jitter = np.random.default_rng(0).normal(0, 0.1, (size, 2))
    return vectors[:, -2:] * np.sqrt(np.abs(values[-2:])) + jitter


def _relaxed(points: Floats, distances: Floats) -> Floats:
    """Lower Kamada and Kawai's spring energy, Σ (gap / distance − 1)², by stress majorization.

    networkx's own version needs scipy, which the static site lacks.
    """
    pulls = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag((pulls**2).sum(axis=1)) - pulls**2, 1e-10, hermitian=True)
    places = points @ np.array([1, 1j])
    for _ in range(_SPRING_STEPS):
        directions = np.sign(places[:, None] - places)
        places = inverse @ (pulls * directions).sum(axis=1)
    return np.column_stack([places.real, places.imag])
