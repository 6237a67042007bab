"""The step that both samplers share: draw a few items, for a whole batch of samples."""

import numpy as np

from dpplearn.aliases import Floats


def draw_panel(panel: Floats, width: int, rng: np.random.Generator) -> Floats:
    """Draw the items whose rows of the kernel are ``panel[item, column, sample]``.

    The first columns are those of the items themselves. Up to ``width`` entries of each row, from
    the diagonal on, are reduced in place to what they are when its turn comes. Returns the pivots,
    which are positive for the items that are in and negative for the others.
    """
    pivots = rng.random((len(panel), panel.shape[2]))
    for item, uniform in enumerate(pivots):
        row = panel[item, item : item + width]
        if item:
            row -= correction(panel[:item, item : item + width], pivots[:item])
        # As 0 ≤ u < 1, an item that is in has a chance above 0, and one that is out a chance below
        # 1. So no pivot is zero, even where rounding has left [0, 1].
        np.subtract(row[0], uniform >= row[0], out=pivots[item])
    return pivots


def correction(rows: Floats, pivots: Floats) -> Floats:
    """What eliminating these reduced rows takes from the row of their first column's item."""
    return np.einsum("ijs,is->js", rows, rows[:, 0] / pivots)
