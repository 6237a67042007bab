"""Elimination of a full kernel, a block of rows at a time, so that BLAS does most of the work."""

import numpy as np

from dpplearn.aliases import Bools, Floats
from dpplearn.elimination.panel import draw_panel

_BLOCK = 12
_WORKSPACE = 1 << 21
"""Entries of all the factors of a batch."""


def seconds_per_draw(n_items: int) -> float:
    """A forecast for one sample of a large batch, from timings on one core."""
    return 1e-9 * (100 * n_items + 1.5 * n_items**2 + 0.015 * n_items**3)


def draw_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    chosen = np.empty((len(kernel), n), dtype=bool)
    size = min(max(_WORKSPACE // kernel.size, 16), 1024, n)
    factors = np.empty((size, *kernel.shape))
    for start in range(0, n, size):
        batch = chosen[:, start : start + size]
        _draw_batch(kernel, factors[: batch.shape[1]], batch, rng)
    return chosen.T


def _draw_batch(kernel: Floats, factors: Floats, chosen: Bools, rng: np.random.Generator) -> None:
    """Left-looking LDLᵀ. ``factors[sample]`` gets DLᵀ above its diagonal blocks, and L below."""
    for first in range(0, len(kernel), _BLOCK):
        last = min(first + _BLOCK, len(kernel))
        size = last - first
        rows = factors[:, first:last, :first] @ factors[:, :first, first:]
        np.subtract(kernel[first:last, first:], rows, out=rows)
        # Reducing the identity beside the diagonal block records the row operations as a matrix.
        panel = np.empty((size, 2 * size, len(factors)))
        panel[:, :size] = rows[:, :, :size].transpose(1, 2, 0)
        panel[:, size:] = np.eye(size)[:, :, None]
        chosen[first:last], inverses = draw_panel(panel, rng)
        operations = panel[:, size:].transpose(2, 0, 1).copy()
        scaled = (panel[:, size:] * inverses[:, None]).transpose(2, 1, 0).copy()
        np.matmul(operations, rows[:, :, size:], out=factors[:, first:last, last:])
        np.matmul(rows[:, :, size:].mT, scaled, out=factors[:, last:, first:last])
