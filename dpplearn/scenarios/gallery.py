"""Ready-made graphs, each with a size control and a layout that shows its shape."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from dpplearn.errors import InputError, check_whole
from dpplearn.kernels import UNEVEN_SPREAD
from dpplearn.scenarios.drawing import Drawing, Edge, Vertex
from dpplearn.scenarios.layout import ring, scaled, tidy_layout

MAX_SEED = 2**32 - 1

_GAUSSIAN_WIDTH, _NEGLIGIBLE = 0.65, 1e-3

Shape = tuple[nx.Graph, ArrayLike]


@dataclass(frozen=True)
class Control:
    label: str
    least: int
    most: int
    default: int


@dataclass(frozen=True)
class GraphFamily:
    title: str
    build: Callable[..., Shape]
    """Takes a random generator, then a value for each control."""
    controls: tuple[Control, ...]
    has_own_weights: bool = False
    """Whether its edges come with their entries, so that no signs or magnitudes are drawn."""


def _rings(_: Generator, longest: int) -> Shape:
    """A square with a triangle on top and a long cycle at its side."""
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4)])
    nx.add_path(graph, [1, *range(5, longest + 3), 2])
    half = np.pi / longest
    angles = half + 2 * half * np.arange(1, longest - 1)
    arc = np.column_stack([np.cos(half) - np.cos(angles), -np.sin(angles)]) / (2 * np.sin(half))
    return graph, [(-1, -0.5), (0, -0.5), (0, 0.5), (-1, 0.5), (-0.6, -1.3), *arc]


def _path(_: Generator, size: int) -> Shape:
    width = max(math.ceil(math.sqrt(2 * size)), 6)
    cells = (divmod(i, width) for i in range(size))
    return nx.path_graph(size), [(width - 1 - x if y % 2 else x, y) for y, x in cells]


def _tree(_: Generator, size: int) -> Shape:
    graph = nx.full_rary_tree(2, size)
    if size > 31:
        return graph, tidy_layout(graph)
    depths = [i.bit_length() - 1 for i in range(1, size + 1)]
    return graph, [((i + 1.5) / 2**d, 0.6 * d / depths[-1]) for i, d in enumerate(depths)]


def _grid(_: Generator, rows: int, columns: int) -> Shape:
    graph = nx.grid_2d_graph(rows, columns)
    return nx.convert_node_labels_to_integers(graph), [(x, y) for y, x in graph]


def _cube(_: Generator, dimension: int) -> Shape:
    graph = nx.hypercube_graph(dimension)
    axes = [(1, 0), (0, 1), (0.42, -0.34), (1.75, 0.2), (0.15, 1.7), (3.5, 0.1)][:dimension]
    return nx.convert_node_labels_to_integers(graph), np.array(list(graph)) @ np.array(axes)


def _petersen(_: Generator, size: int) -> Shape:
    graph = nx.cycle_graph(size)
    graph.add_edges_from((i, size + i) for i in range(size))
    graph.add_edges_from((size + i, size + (i + 2) % size) for i in range(size))
    return graph, np.vstack([ring(size), 0.52 * ring(size)])


def _chorded_cycle(rng: Generator, size: int, chords: int) -> Shape:
    """The first chord halves the cycle; the others fall at random."""
    graph = nx.cycle_graph(size)
    graph.add_edges_from([(0, size // 2)][:chords])
    spare = rng.permutation(sorted(map(sorted, nx.non_edges(graph)))).tolist()
    graph.add_edges_from(spare[: max(chords - 1, 0)])
    return graph, ring(size)


def _disjoint_cycles(_: Generator, count: int, length: int) -> Shape:
    width = math.ceil(math.sqrt(1.3 * count))
    centres = 2.9 * np.array([divmod(k, width)[::-1] for k in range(count)])
    return nx.disjoint_union_all([nx.cycle_graph(length)] * count), centres[:, None] + ring(length)


def _random(rng: Generator, size: int, degree: int) -> Shape:
    graph = nx.gnm_random_graph(size, size * degree // 2, seed=int(rng.integers(MAX_SEED)))
    return graph, tidy_layout(graph)


def _random_chordal(rng: Generator, size: int, largest_clique: int) -> Shape:
    """Each new vertex joins a clique, so the reverse order is a perfect elimination ordering."""
    graph, cliques = nx.empty_graph(size), [[0]]
    for vertex in range(1, size):
        host = rng.permutation(cliques[rng.integers(len(cliques) // 2, len(cliques))]).tolist()
        joined = host[: rng.integers(2, largest_clique)]
        graph.add_edges_from(itertools.product([vertex], joined))
        cliques.append([*joined, vertex])
    return graph, tidy_layout(graph)


def _gaussian(rng: Generator, size: int) -> Shape:
    """Points scattered about a grid. Kᵢⱼ falls as exp(−distance²/2σ²), and is 0 once negligible."""
    width = math.ceil(math.sqrt(size))
    points = np.array([divmod(i, width)[::-1] for i in range(size)])
    points = points + rng.uniform(-0.3, 0.3, (size, 2))
    graph = nx.empty_graph(size)
    for i, j in itertools.combinations(range(size), 2):
        nearness = math.exp(-((math.dist(points[i], points[j]) / _GAUSSIAN_WIDTH) ** 2) / 2)
        if nearness >= _NEGLIGIBLE:
            graph.add_edge(i, j, weight=round(nearness / _NEGLIGIBLE, 2))
    return graph, points


def _vertices(least: int, default: int) -> Control:
    return Control("Vertices", least, 100, default)


GALLERY = {
    "rings": GraphFamily("Three rings", _rings, (Control("Longest cycle", 5, 17, 6),)),
    "cycle": GraphFamily("Cycle", lambda _, n: (nx.cycle_graph(n), ring(n)), (_vertices(3, 6),)),
    "clique": GraphFamily(
        "Clique", lambda _, n: (nx.complete_graph(n), ring(n)), (_vertices(2, 6),)
    ),
    "path": GraphFamily("Path", _path, (_vertices(1, 6),)),
    "tree": GraphFamily("Tree", _tree, (_vertices(2, 11),)),
    "grid": GraphFamily("Grid", _grid, (Control("Rows", 2, 10, 3), Control("Columns", 2, 10, 4))),
    "ladder": GraphFamily("Ladder", lambda rng, n: _grid(rng, 2, n), (Control("Rungs", 2, 50, 5),)),
    "wheel": GraphFamily(
        "Wheel", lambda _, n: (nx.wheel_graph(n), [(0, 0), *ring(n - 1)]), (_vertices(4, 7),)
    ),
    "petersen": GraphFamily("Petersen", _petersen, (Control("Outer vertices", 5, 50, 5),)),
    "cube": GraphFamily("Cube", _cube, (Control("Dimension", 2, 6, 3),)),
    "chords": GraphFamily(
        "Cycle with chords", _chorded_cycle, (_vertices(4, 10), Control("Chords", 0, 20, 1))
    ),
    "disjoint": GraphFamily(
        "Disjoint cycles",
        _disjoint_cycles,
        (Control("Cycles", 1, 10, 3), Control("Length", 3, 10, 4)),
    ),
    "random": GraphFamily("Random", _random, (_vertices(2, 10), Control("Mean degree", 1, 50, 3))),
    "chordal": GraphFamily(
        "Random chordal", _random_chordal, (_vertices(3, 10), Control("Largest clique", 3, 10, 4))
    ),
    "gaussian": GraphFamily(
        "Gaussian kernel", _gaussian, (Control("Points", 2, 36, 9),), has_own_weights=True
    ),
}


@dataclass(frozen=True)
class Recipe:
    """A gallery graph and the settings of its controls."""

    family: str
    sizes: tuple[int, ...]
    random_signs: bool = True
    uneven: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.family, str) or self.family not in GALLERY:
            raise InputError(f"The gallery has no graph called {self.family!r:.40}.")
        controls = GALLERY[self.family].controls
        if not isinstance(self.sizes, list | tuple) or len(self.sizes) != len(controls):
            raise InputError(f"The gallery graph {self.family!r} takes {len(controls)} sizes.")
        sizes = zip(self.sizes, controls, strict=True)
        checked = tuple(check_whole(size, c.label, c.least, c.most) for size, c in sizes)
        object.__setattr__(self, "sizes", checked)
        object.__setattr__(self, "seed", check_whole(self.seed, "The graph's seed", 0, MAX_SEED))
        if not isinstance(self.random_signs, bool) or not isinstance(self.uneven, bool):
            raise InputError("The gallery's random_signs and uneven must be true or false.")

    def drawing(self) -> Drawing:
        rng = np.random.default_rng(self.seed)
        family = GALLERY[self.family]
        graph, points = family.build(rng, *self.sizes)
        count = graph.number_of_edges()
        signs = rng.choice([1, -1], count) if self.random_signs else np.ones(count)
        sizes = rng.uniform(1, UNEVEN_SPREAD, count).round(2) if self.uneven else 1
        own = [weight for *_, weight in graph.edges(data="weight")]
        weights = own if family.has_own_weights else (signs * sizes).tolist()
        return Drawing.checked(
            (Vertex(x, y) for x, y in scaled(points).tolist()),
            (Edge(i, j, weight) for (i, j), weight in zip(graph.edges, weights, strict=True)),
        )


def adjusted(recipe: Recipe | None, control: str, value: Any = None) -> Recipe:
    """The recipe after one of the gallery's controls is used.

    ``control`` is "family", "shuffle", "size_0", "size_1", "random_signs" or "uneven". Only a
    family can be picked with no recipe. It starts at its default size, and keeps the rest.
    """
    if control == "family" or recipe is None:
        sizes = tuple(each.default for each in GALLERY[value].controls)
        return replace(recipe, family=value, sizes=sizes) if recipe else Recipe(value, sizes)
    if control == "shuffle":
        return replace(recipe, seed=next_seed(recipe.seed))
    if control.startswith("size_"):
        at = int(control[-1])
        return replace(recipe, sizes=(*recipe.sizes[:at], value, *recipe.sizes[at + 1 :]))
    return replace(recipe, **{control: value})


def next_seed(seed: int) -> int:
    return (seed + 1) % (MAX_SEED + 1)
