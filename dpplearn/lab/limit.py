"""The limit for one graph: how often a test that is told everything but the signs finds them.

A *signing* is a choice of the signs of a graph's cycles. The test picks the likeliest of those that
give a kernel. If the true one is drawn evenly from them, no method is right more often.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from dpplearn._support.counting import rows_from_codes
from dpplearn._support.graphs import as_networkx, pairs_of
from dpplearn._support.types import Floats
from dpplearn.errors import MAX_SAMPLES
from dpplearn.kernels import TOLERANCE
from dpplearn.lab.prediction import Prediction, least_samples
from dpplearn.lab.study import Study, Task
from dpplearn.law import subset_probabilities

MOST_ITEMS, MOST_BITS = 12, 20
"""Of N, and of N + ν: each of the 2^ν signings has a law of 2^N numbers."""

TRIALS = 1000


class Limit(Study[float]):
    """The test's chance at sizes around the n that this prediction's votes need.

    It has no sizes if the graph is too large or has no cycle, or if they all lie past 10¹⁵.
    """

    columns, unit = ("n", "chance"), "points"

    def __init__(self, kernel: Floats, prediction: Prediction) -> None:
        bits, sizes = len(kernel) + len(prediction.cycles), np.empty(0)
        self.is_too_large = len(kernel) > MOST_ITEMS or bits > MOST_BITS
        if prediction.cycles and not self.is_too_large:
            sizes = float(least_samples(prediction.cycle_margins, 0.9)) * np.geomspace(1e-3, 4, 19)
        self.sizes = [int(n) for n in np.unique(np.ceil(sizes)) if n <= MAX_SAMPLES]
        self.n_signings = len(signings(kernel)) if self.sizes else 0
        super().__init__([Task(partial(best_chance, kernel, n), 1, 0.1) for n in self.sizes])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return (row for row in zip(self.sizes, self.results, strict=True) if row[1] is not None)


def signings(kernel: Floats) -> Floats:
    """Return every kernel with this diagonal and these magnitudes, one from each D-similar class.

    >>> len(signings(np.full((3, 3), 0.2) + 0.3 * np.eye(3)))
    2
    """
    graph = as_networkx(len(kernel), pairs_of(kernel != 0))
    graph.remove_edges_from(nx.minimum_spanning_tree(graph).edges)
    i, j = np.array(graph.edges, dtype=int).reshape(-1, 2).T
    signs = 1 - 2 * rows_from_codes(np.arange(2 ** len(i)), len(i))
    kernels = np.tile(kernel, (len(signs), 1, 1))
    kernels[:, i, j] = kernels[:, j, i] = signs * kernel[i, j]
    return kernels[np.abs(np.linalg.eigvalsh(kernels) - 0.5).max(axis=1) <= 0.5 + TOLERANCE]


def best_chance(kernel: Floats, n: int, trials: int = TRIALS) -> float:
    """Simulate the chance that the likeliest signing is the true one, given n samples.

    A trial counts the posterior chance of the test's choice. That has the same mean as counting
    whether the choice was right, and less noise.
    """
    laws, rng = subset_probabilities(signings(kernel)), np.random.default_rng(n)
    laws /= laws.sum(axis=1, keepdims=True)
    counts = rng.multinomial(n, laws[rng.integers(len(laws), size=trials)])
    # Ratios are near 1 where n is large, so their logarithms add up without losing the signal.
    floored = np.maximum(laws, 1e-300)
    scores = counts @ np.log(floored / floored.max(axis=0)).T
    return float(np.mean(1 / np.exp(scores - scores.max(axis=1, keepdims=True)).sum(axis=1)))
