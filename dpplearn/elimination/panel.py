"""The step that both samplers share: draw a few items, for a whole batch of samples."""

import numpy as np

from dpplearn.aliases import Bools, Floats


def draw_panel(panel: Floats, rng: np.random.Generator) -> tuple[Bools, Floats]:
    """Draw the items whose rows of the kernel are ``panel[item, column, sample]``.

    The first columns are those of the items themselves. From the diagonal on, each row is reduced
    in place to what it is when its turn comes. Returns who is in, and the pivots' reciprocals.
    """
    inverses = rng.random((len(panel), panel.shape[2]))
    chosen = np.empty(inverses.shape, dtype=bool)
    for item, uniform in enumerate(inverses):
        row = panel[item, item:]
        if item:
            row -= correction(panel[:item, item:], inverses[:item])
        # As 0 ≤ u < 1, an item that is in has a positive pivot and one that is out a pivot below
        # 1, so that no division is by zero, even where rounding has left [0, 1].
        np.less(uniform, row[0], out=chosen[item])
        np.divide(1, row[0] - ~chosen[item], out=inverses[item])
    return chosen, inverses


def correction(rows: Floats, inverses: Floats) -> Floats:
    """What eliminating these reduced rows takes from the row of their first column's item."""
    return np.einsum("ijs,is->js", rows, rows[:, 0] * inverses)
