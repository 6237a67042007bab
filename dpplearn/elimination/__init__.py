"""Sampling many subsets at once by elimination, for kernels too large to tabulate.

Each item in turn is drawn with the chance that its pivot gives, the pivot loses 1 if the item is
left out, and the Schur complement is the kernel of the rest (Poulson, arXiv:1905.00165). So a
sample is one LDLᵀ factorisation, and a batch of them is done the way of sparse or of dense linear
algebra, whichever is forecast to be quicker.
"""

import numpy as np

from dpplearn.aliases import Bools, Floats
from dpplearn.elimination import dense, sparse
from dpplearn.elimination.fronts import plan_fronts

_MERGE_SECONDS = 1e-7, 2e-9
"""To sort a sample in among the other patterns: in all, and for each item."""


def seconds_per_draw(kernel: Floats) -> float:
    """A rough forecast of the time that one sample takes, for refusing heavy work in advance."""
    drawing = min(sparse.seconds_per_draw(plan_fronts(kernel)), dense.seconds_per_draw(len(kernel)))
    return drawing + _MERGE_SECONDS[0] + _MERGE_SECONDS[1] * len(kernel)


def draw_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    """n independent samples of a valid kernel, a boolean row each."""
    fronts = plan_fronts(kernel)
    if sparse.seconds_per_draw(fronts) < dense.seconds_per_draw(len(kernel)):
        return sparse.draw_rows(kernel, fronts, n, rng)
    return dense.draw_rows(kernel, n, rng)
