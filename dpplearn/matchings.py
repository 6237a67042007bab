"""The part of an induced cycle's minor that does not depend on its sign.

Δ_S = (a sum over the cycle's matchings) + 2(−1)^(ℓ+1) ∏ Kₑ. Arrays here hold many cycles of one
length, with the position along the cycle on the last axis; edge k joins positions k and k + 1.
"""

import numpy as np

from dpplearn.aliases import Floats, Ints
from dpplearn.moments import Moments


def along(moments: Moments, cycles: Ints) -> tuple[Floats, Floats]:
    """The diagonal entries and the squared magnitudes met along each cycle."""
    return moments.diagonal[cycles], moments.squared_magnitudes[cycles, np.roll(cycles, -1, -1)]


def cycle_term(squares: Floats) -> Floats:
    """|H| = 2 ∏ |Kₑ|."""
    return 2 * np.sqrt(squares).prod(axis=-1)


def matching_sum(diagonal: Floats, squares: Floats) -> Floats:
    """det K̃_S less its cycle term, as two tridiagonal determinants: O(ℓ), whatever the signs."""
    without_last_edge = path_determinant(diagonal, squares[..., :-1])
    with_last_edge = path_determinant(diagonal[..., 1:-1], squares[..., 1:-2])
    return without_last_edge - squares[..., -1] * with_last_edge


def path_determinant(diagonal: Floats, squares: Floats) -> Floats:
    """The determinant of a symmetric tridiagonal matrix, from its squared off-diagonal."""
    current = diagonal[..., 0]
    shorter = np.ones_like(current)
    for k in range(1, diagonal.shape[-1]):
        shorter, current = current, diagonal[..., k] * current - squares[..., k - 1] * shorter
    return current


def unsigned_law(diagonal: Floats, squares: Floats, patterns: np.ndarray) -> Floats:
    """p₀(y) for each cycle and each row y of ``patterns``: the mean of the laws for + and −."""
    shifted = diagonal[..., None, :] - ~patterns
    absent = patterns.shape[-1] - patterns.sum(axis=-1)
    return (1 - 2 * (absent % 2)) * matching_sum(shifted, squares[..., None, :])


def unsigned_law_table(diagonal: Floats, squares: Floats) -> Floats:
    """`unsigned_law` for all 2^ℓ patterns in binary order, sharing work between their prefixes."""

    def path(start: int, stop: int) -> Floats:
        # Leaving an item out negates its row, which keeps the determinant positive.
        shorter = np.ones_like(diagonal[:, :1])
        current = np.stack([1 - diagonal[:, start], diagonal[:, start]], axis=1)
        for k in range(start + 1, stop):
            d, link = diagonal[:, k, None], squares[:, k - 1, None] * shorter
            link = np.concatenate([-link, link], axis=1)
            shorter, current = current, np.hstack([(1 - d) * current + link, d * current - link])
        return current

    length = diagonal.shape[1]
    table = path(0, length).reshape(len(diagonal), 2, -1, 2)
    closing = squares[:, -1, None] * path(1, length - 1)
    table -= closing[:, None, :, None] * np.array([[1, -1], [-1, 1]])[:, None, :]
    return table.reshape(len(diagonal), -1)
