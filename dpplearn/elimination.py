"""Sampling many subsets at once by elimination, for kernels too large to tabulate."""

import numpy as np

from dpplearn.aliases import Bools, Floats
from dpplearn.law import snap


def seconds_per_draw(kernel: Floats) -> float:
    """A rough forecast of the time that one sample takes, for refusing heavy work in advance."""
    return 1e-9 * len(kernel) ** 3


def draw_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    """n independent samples of a valid kernel, a boolean row each."""
    size = len(kernel)
    rows = np.empty((n, size), dtype=bool)
    step = max(2**20 // size**2, 1)
    for start in range(0, n, step):
        block = rows[start : start + step]
        schur = np.repeat(kernel[:, :, None], len(block), axis=2)
        for item in range(size):
            pivot = snap(schur[item, item])
            block[:, item] = chosen = rng.random(len(block)) < pivot
            near = item + 1 + np.flatnonzero(schur[item + 1 :, item].any(axis=1))
            column = schur[near, item]
            schur[np.ix_(near, near)] -= column[:, None] * (column / (pivot - ~chosen))
    return rows
