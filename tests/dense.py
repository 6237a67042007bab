"""The kinds of kernel that people bring, which have no α. The benchmarks use them too."""

from collections.abc import Callable

import networkx as nx
import numpy as np

import dpplearn as dl
from dpplearn._support.types import Floats, Seed


def from_ensemble(ensemble: Floats) -> Floats:
    identity = np.eye(len(ensemble))
    return identity - np.linalg.inv(identity + ensemble)


def dense_kernel(n_items: int, seed: Seed) -> Floats:
    """L = VVᵀ/N for a standard normal V: every pair is an edge, and many edges are faint."""
    normal = np.random.default_rng(seed).normal(size=(n_items, n_items))
    return from_ensemble(normal @ normal.T / n_items)


def gaussian_kernel(points: Floats, width: float) -> Floats:
    squared_distances = ((points[:, None] - points) ** 2).sum(axis=2)
    return from_ensemble(np.exp(-squared_distances / (2 * width**2)))


def projection(columns: Floats) -> Floats:
    return columns @ np.linalg.pinv(columns)


def fermions(n_items: int) -> Floats:
    """The projection on the lower half of a chain's eigenvectors."""
    vectors = np.linalg.eigh(nx.to_numpy_array(nx.path_graph(n_items)))[1]
    return projection(vectors[:, : n_items // 2])


def spanning_trees(graph: nx.Graph) -> Floats:
    return projection(nx.incidence_matrix(graph, oriented=True).toarray().T)


def without_empties(samples: dl.Samples) -> dl.Samples:
    return dl.Samples.from_matrix(samples.patterns, samples.counts * samples.patterns.any(axis=1))


FAMILIES: dict[str, Callable[[np.random.Generator], Floats]] = {
    "dense": lambda rng: dense_kernel(10, rng),
    "Gaussian on a 3×3 grid": lambda rng: gaussian_kernel(
        np.argwhere(np.ones((3, 3))) * 1.0, rng.uniform(0.6, 1.3)
    ),
    "Gaussian on random points": lambda rng: gaussian_kernel(
        rng.random((10, 2)), rng.uniform(0.15, 0.35)
    ),
    "free fermions": lambda _: fermions(10),
    "spanning trees of a 3×3 grid": lambda _: spanning_trees(nx.grid_2d_graph(3, 3)),
    "sparse, a 3×4 grid": lambda rng: dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=rng),
}


def drawn(family: str, n: int, seed: int) -> tuple[Floats, dl.Samples]:
    """A kernel of this family, and n samples of it."""
    rng = np.random.default_rng(seed)
    kernel = FAMILIES[family](rng)
    return kernel, dl.sample(kernel, n, rng)
