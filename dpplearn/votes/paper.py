"""The paper's vote: the sign of Ĥ = Δ̂_S − (the matching terms), and the noise of Ĥ.

Ĥ estimates the cycle's own term, H = 2(−1)^(ℓ+1) ∏ Kₑ. `algorithm1.estimate_cycle_term` computes it
for one cycle, as the paper prints it.
"""

import numpy as np

from dpplearn._support.graphs import following
from dpplearn._support.types import Cycle, Floats, Ints
from dpplearn.confidence import paper_log_odds
from dpplearn.moments import Shares
from dpplearn.votes.base import (
    VoteArrays,
    along,
    certain,
    cycle_term,
    matching_sum,
    path_determinant,
    sign_beyond_rounding,
)

_UNSEEN = 3
"""A count whose mean is at most this may well be 0."""


def paper_statistics(shares: Shares, cycles: Ints) -> tuple[Floats, Floats, Floats]:
    """Return (−1)^(ℓ+1) Ĥ, its sign and Δ̂_S, for cycles of one length, a row each."""
    diagonal, squares = along(shares.moments, cycles)
    minor, length = shares.minors(cycles), cycles.shape[1]
    signed = (-1) ** (length + 1) * (minor - matching_sum(diagonal, squares))
    rounding = 4 * length * np.finfo(float).eps * np.maximum(minor, diagonal.prod(axis=-1))
    return *sign_beyond_rounding(shares, cycles, signed, cycle_term(squares), rounding), minor


def paper_votes(shares: Shares, cycles: Ints) -> VoteArrays:
    """Return Ĥ with its noise and its log-odds, for cycles of one length, a row each."""
    signed, direction, minor = paper_statistics(shares, cycles)
    diagonal, squares = along(shares.moments, cycles)
    n, signal, turn = shares.n, cycle_term(squares), (-1) ** (cycles.shape[1] + 1)
    statistic = turn * signed + 0.0  # adding zero turns −0 into 0
    variance, slope, rest = _noise(diagonal, squares, statistic.clip(-signal, signal), _UNSEEN / n)
    if np.isinf(n):
        return VoteArrays(statistic, direction, signal, variance, certain(direction))
    odds = turn * paper_log_odds(n, diagonal, squares, minor, statistic, signal, slope, rest)
    return VoteArrays(statistic, direction, signal, variance, odds)


def minor_and_matchings(shares: Shares, cycle: Cycle) -> tuple[float, float]:
    """Return the two parts of one cycle's Ĥ: Δ̂_S, and the sum of the matching terms."""
    items = np.array([cycle])
    return float(shares.minors(items)[0]), float(matching_sum(*along(shares.moments, items))[0])


def paper_variance(diagonal: Floats, squares: Floats, term: Floats) -> Floats:
    """Return n times the variance of Ĥ on an induced cycle whose true H is ``term``."""
    return _noise(diagonal, squares, term)[0]


def _noise(
    diagonal: Floats, squares: Floats, term: Floats, unseen: float = 0
) -> tuple[Floats, ...]:
    """Return Ĥ's variance, slope and rest by the delta method, if the true H is ``term``.

    Ĥ's error is the slope times that of Δ̂_S, plus an uncorrelated rest. Variances are times n.

    With uᵢ = yᵢ − Kᵢᵢ, one sample y moves Ĥ by 1[S ⊆ y] − Σ aᵢuᵢ − Σ cₑuᵢuⱼ, where aᵢ and cₑ are
    the determinants of the paths left when vertex i, or both ends of edge e, are removed. The mean
    of a product of distinct u's is the determinant of K on them with its diagonal zeroed, so only
    neighbouring terms are correlated, and the variance is a sum along the cycle.
    """
    length = diagonal.shape[-1]
    rotations = (np.arange(length)[:, None] + np.arange(length)) % length
    turned_diagonal, turned_squares = diagonal[..., rotations], squares[..., rotations]
    a = path_determinant(turned_diagonal[..., 1:], turned_squares[..., 1:-1])
    c = path_determinant(turned_diagonal[..., 2:], turned_squares[..., 2:-1])

    spread, skew = diagonal * (1 - diagonal), 1 - 2 * diagonal
    fitted = (
        a**2 * spread
        - 2 * a * following(a) * squares
        - 2 * c * squares * (a * skew + following(a * skew))
        + c**2 * (spread * following(spread) - skew * following(skew) * squares - squares**2)
        - 2 * c * following(c) * squares * following(squares)
    )
    whole = term[..., None]  # the mean of the product of all ℓ u's, beyond its matchings
    if length == 3:
        opposite = following(spread) * following(following(squares))
        fitted += 2 * following(c) * (whole * a + c * (whole * following(skew) - opposite))
    if length == 4:
        fitted += c * np.roll(c, 2, -1) * (whole + following(squares) * np.roll(squares, 1, -1))
    absent = 1 - diagonal
    fitted_when_full = (a * absent + c * (absent * following(absent) + squares)).sum(axis=-1)
    minor = np.clip(matching_sum(diagonal, squares) + term, 0, 1 - 1e-9)
    slope = 1 - fitted_when_full / (1 - minor)
    # Noisy estimates need not form a kernel. They may leave no variance at all, or put Δ_S at 0
    # where it has merely gone ``unseen``.
    signal = cycle_term(squares)
    rest = fitted.sum(axis=-1) - fitted_when_full**2 * minor / (1 - minor)
    rest = np.maximum(rest, np.maximum(signal**2, 1e-280))
    count = np.maximum(minor * (1 - minor), np.minimum(signal + term, unseen))
    return slope**2 * count + rest, slope, rest
