"""Elimination of a full kernel, a block of rows at a time, so that BLAS does most of the work."""

import numpy as np

from dpplearn.aliases import Bools, Floats
from dpplearn.elimination.panel import draw_panel

_WORKSPACE = 1_200_000
"""Entries of all the factors of a batch: a compromise between the cache and Python's overhead."""

_SMALLEST_BATCH = 16


def seconds_per_draw(n_items: int) -> float:
    """A forecast for one sample of a large batch, from timings on one core."""
    return 1e-9 * (100 * n_items + 2 * n_items**2 + 0.018 * n_items**3)


def draw_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    chosen = np.empty((len(kernel), n), dtype=bool)
    size = min(max(_WORKSPACE // kernel.size, _SMALLEST_BATCH), n)
    workspace = np.empty((size, *kernel.shape))
    for start in range(0, n, size):
        chosen[:, start : start + size] = _draw_batch(kernel, workspace[: n - start], rng).T > 0
    return chosen.T


def _draw_batch(kernel: Floats, reduced: Floats, rng: np.random.Generator) -> Floats:
    """Each sample's pivots. ``reduced[sample]`` keeps its reduced rows, above the diagonal."""
    pivots = np.empty(reduced.shape[:2])
    block = 8 * (1 + len(kernel) // 200)
    for first in range(0, len(kernel), block):
        last = min(first + block, len(kernel))
        size = last - first
        rows = kernel[None, first:last, first:].copy()
        if first:
            earlier = reduced[:, :first, first:]
            weights = np.einsum("sij,si->sij", earlier[:, :, :size], -1 / pivots[:, :first])
            change = weights.mT @ earlier
            rows = np.add(change, rows, out=change)
        # Reducing the identity beside the diagonal block records the row operations as a matrix.
        panel = np.empty((size, 2 * size, len(reduced)))
        panel[:, :size] = rows[:, :, :size].transpose(1, 2, 0)
        panel[:, size:] = np.eye(size)[:, :, None]
        pivots[:, first:last] = draw_panel(panel, size, rng).T
        operations = panel[:, size:].transpose(2, 0, 1).copy()
        np.matmul(operations, rows[:, :, size:], out=reduced[:, first:last, last:])
    return pivots
