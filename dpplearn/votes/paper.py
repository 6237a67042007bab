"""The paper's vote: the sign of Ĥ = Δ̂_S − (the matching terms), and the noise of Ĥ.

Ĥ estimates the cycle's own term, H = 2(−1)^(ℓ+1) ∏ Kₑ. `algorithm1.estimate_cycle_term` computes it
for one cycle, as the paper prints it. Arrays here hold many cycles of one length, with the position
along the cycle on the last axis; edge k joins positions k and k + 1.
"""

import math
from dataclasses import dataclass

import numpy as np

from dpplearn._support.graphs import following
from dpplearn._support.types import Cycle, Floats, Ints
from dpplearn.moments import Moments, Shares

_HEADROOM = 1024
"""A term within this many times its rounding error is lost in the subtraction that reveals it."""

_UNSEEN = 3
"""A count whose mean is at most this may well be 0."""

_ONE_SIGN_ONLY = 1e-5
"""The prior odds of magnitudes so large that only one of a cycle's signs gives a kernel."""

_NOISY_MAGNITUDES = 0.04
"""How much their noise counts. This and the odds above were calibrated by simulation."""


@dataclass(frozen=True, eq=False)
class VoteArrays:
    """The votes of many cycles of one length, as arrays."""

    statistic: Floats
    direction: Floats
    """+1 or −1 for the cycle's sign, 0 for a tie."""
    signal: Floats
    variance: Floats
    """n times the variance of the statistic."""
    log_odds: Floats
    """Of + against −. They may favour the other sign than ``direction``."""


def paper_votes(shares: Shares, cycles: Ints) -> VoteArrays:
    """Return Ĥ with its noise and its log-odds, for cycles of one length, a row each."""
    diagonal, squares = along(shares.moments, cycles)
    minor, signal = shares.minors(cycles), cycle_term(squares)
    n, length = shares.n, cycles.shape[1]
    turn = (-1) ** (length + 1)  # H has the cycle's sign times this
    signed = turn * (minor - matching_sum(diagonal, squares))
    rounding = 4 * length * np.finfo(float).eps * np.maximum(minor, diagonal.prod(axis=-1))
    signed, direction = sign_beyond_rounding(shares, cycles, signed, signal, rounding)
    statistic = turn * signed + 0.0  # adding zero turns −0 into 0

    term = statistic.clip(-signal, signal)
    variance, slope, rest = paper_noise(diagonal, squares, term, _UNSEEN / n)
    if math.isinf(n):
        return VoteArrays(statistic, direction, signal, variance, certain(direction))
    rest = rest + _NOISY_MAGNITUDES * signal**2 * magnitude_noise(diagonal, squares)
    odds = turn * _log_odds(n, minor, statistic, signal, slope, n * rest)
    return VoteArrays(statistic, direction, signal, variance, odds)


def along(moments: Moments, cycles: Ints) -> tuple[Floats, Floats]:
    """Return the diagonal entries and the squared magnitudes met along each cycle."""
    squares = moments.squared_magnitudes[..., cycles, following(cycles)]
    return moments.diagonal[..., cycles], np.maximum(squares, 0)


def cycle_term(squares: Floats) -> Floats:
    """Return the size of the cycle's own term, |H| = 2 ∏ |Kₑ|."""
    return 2 * np.sqrt(squares).prod(axis=-1)


def matching_sum(diagonal: Floats, squares: Floats) -> Floats:
    """Sum the terms of a cycle's matchings in O(ℓ): those without its last edge, and those with."""
    without_last_edge = path_determinant(diagonal, squares[..., :-1])
    with_last_edge = path_determinant(diagonal[..., 1:-1], squares[..., 1:-2])
    return without_last_edge - squares[..., -1] * with_last_edge


def path_determinant(diagonal: Floats, squares: Floats) -> Floats:
    """Sum the terms of a path's matchings, which is the determinant of a tridiagonal matrix."""
    current = diagonal[..., 0]
    shorter = np.ones_like(current)
    for k in range(1, diagonal.shape[-1]):
        shorter, current = current, diagonal[..., k] * current - squares[..., k - 1] * shorter
    return current


def minor_and_matchings(shares: Shares, cycle: Cycle) -> tuple[float, float]:
    """Return the two parts of one cycle's Ĥ: Δ̂_S, and the sum of the matching terms."""
    items = np.array([cycle])
    return float(shares.minors(items)[0]), float(matching_sum(*along(shares.moments, items))[0])


def sign_beyond_rounding(
    shares: Shares, cycles: Ints, statistic: Floats, signal: Floats, rounding: Floats
) -> tuple[Floats, Floats]:
    """Return the statistic and its sign, treating values of rounding size as 0.

    With exact moments, a cycle whose ``signal`` is too small to survive rounding takes K's sign.
    """
    statistic = np.where(np.abs(statistic) <= rounding, 0.0, statistic)
    direction, lost = np.sign(statistic), signal <= _HEADROOM * rounding
    known = lost * shares.known_signs(cycles)
    return np.where(known, known * signal, statistic), np.where(known, known, direction)


def certain(direction: Floats) -> Floats:
    """Return the log-odds of votes that have no noise: infinite, or 0 for a tie."""
    return np.where(direction == 0, 0.0, np.copysign(np.inf, direction))


def paper_noise(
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


def _log_odds(
    n: float, minor: Floats, statistic: Floats, signal: Floats, slope: Floats, rest: Floats
) -> Floats:
    """Return the log-odds of H = +``signal`` against −``signal``, with Δ_S likeliest for each.

    Ĥ rests on the count nΔ̂_S, which is often 0 or 1. So that count is taken as Poisson, and only
    the ``rest`` of nĤ's noise as normal. The odds can go against the vote. A count of 1 may be too
    few to make Ĥ > 0, and yet all but impossible for H < 0. And if both signs give a kernel, H > 0
    means that Δ_S ≥ 2|H|, so a count of 0 speaks for H < 0 whatever the estimated matchings are.
    """
    count, dispersion, term = n * minor, np.maximum(1 - minor, 1 / n), np.array([signal, -signal])
    with np.errstate(over="ignore"):
        # Let the count's mean lie a step above it. The likeliest step is a quadratic's larger root.
        miss = slope * n * (statistic - term)
        b, c = rest / dispersion + miss + slope**2 * count, miss * count
        root = np.sqrt(np.maximum(b**2 - 4 * slope**2 * c, 0))
        best = np.where(b > 0, -2 * c, root - b) / np.where(b > 0, b + root, 2 * slope**2 + 1e-280)
        least = n * (signal + term) - count
        # The magnitudes are below the largest for which both signs give a kernel, or at it, as in
        # the paper's experiment, or past it.
        step = np.array([np.maximum(best, least), least, np.maximum(best, -count)])
        growth = np.maximum(step / np.where(count > 0, count, np.inf), -1 + 1e-16)
        poisson = (count * np.log1p(growth) - step) / dispersion
        below, at, past = poisson - (n * (statistic - term) + slope * step) ** 2 / (2 * rest)
        positive, negative = np.logaddexp(np.logaddexp(below, at), past + math.log(_ONE_SIGN_ONLY))
        return positive - negative


def magnitude_noise(diagonal: Floats, squares: Floats) -> Floats:
    """Return ℓ² n times the relative variance that the noise of the B̂ gives the estimated |H|.

    Over n, that is about the variance of the rarest pattern's estimated chance near the largest α,
    in units of |H|.
    """
    spread = diagonal * (1 - diagonal)
    relative = spread * following(spread) / np.maximum(4 * squares**2, 1e-200)
    return diagonal.shape[-1] ** 2 * relative.sum(axis=-1)
