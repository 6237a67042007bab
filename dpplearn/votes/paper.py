"""The paper's vote: Ĥ = Δ̂_S − the matching terms, and its noise."""

import math
from typing import NamedTuple

import numpy as np

from dpplearn._support.types import Cycle, Floats, Ints
from dpplearn.moments import Shares
from dpplearn.votes.base import (
    VoteArrays,
    along,
    certain,
    cycle_term,
    magnitude_noise,
    matching_sum,
    path_determinant,
    settle,
)

_ONE_SIGN_ONLY = 1e-5
"""The odds, beforehand, of magnitudes so large that only one of the signs gives a kernel."""

_MAGNITUDE_WEIGHT = 0.04
"""Of `magnitude_noise`. It and the odds above were chosen for calibration in simulation."""

_UNSEEN = 3
"""A mean count up to this may well show as 0."""

_TINY = 1e-280
_ALL_BUT_NONE = -1 + 1e-16


class _Noise(NamedTuple):
    """Ĥ's error is ``slope`` times that of Δ̂_S, plus an unrelated rest. Variances are times n."""

    variance: Floats
    slope: Floats
    rest: Floats


def paper_statistics(shares: Shares, cycles: Ints) -> tuple[Floats, Floats]:
    """(−1)^(ℓ+1) Ĥ for cycles of one length, a row each, and its direction."""
    return _statistics(shares, cycles, shares.minors(cycles), *along(shares.moments, cycles))


def _statistics(
    shares: Shares, cycles: Ints, seen: Floats, diagonal: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    length = cycles.shape[1]
    signed = (-1) ** (length + 1) * (seen - matching_sum(diagonal, squares))
    rounding = 4 * length * np.finfo(float).eps * np.maximum(seen, diagonal.prod(axis=-1))
    return settle(shares, cycles, signed, cycle_term(squares), rounding)


def paper_votes(shares: Shares, cycles: Ints) -> VoteArrays:
    """The votes of cycles of one length, a row each."""
    diagonal, squares = along(shares.moments, cycles)
    signal, seen = cycle_term(squares), shares.minors(cycles)
    signed, direction = _statistics(shares, cycles, seen, diagonal, squares)
    turn = (-1) ** (cycles.shape[1] + 1)
    statistic = turn * signed + 0.0  # adding zero turns −0 into 0
    noise = _noise(diagonal, squares, np.clip(statistic, -signal, signal), _UNSEEN / shares.n)
    if math.isinf(shares.n):
        odds = certain(direction)
    else:
        rest = noise.rest + _MAGNITUDE_WEIGHT * signal**2 * magnitude_noise(diagonal, squares)
        odds = turn * _log_odds(shares.n, seen, statistic, signal, noise.slope, rest)
    return VoteArrays(statistic, direction, signal, noise.variance, odds)


def minor_and_matchings(shares: Shares, cycle: Cycle) -> tuple[float, float]:
    """The two sides of one cycle's Ĥ: Δ̂_S, and the matching terms."""
    items = np.array([cycle])
    return float(shares.minors(items)[0]), float(matching_sum(*along(shares.moments, items))[0])


def _log_odds(
    n: float, seen: Floats, statistic: Floats, signal: Floats, slope: Floats, rest: Floats
) -> Floats:
    """The log-odds that H is positive: a likelihood ratio, with Δ_S at its likeliest for each.

    Ĥ rests on a count that is often 0 or 1, so that count is taken as Poisson, and only the rest of
    the noise as normal. The odds can go against the vote. A count of 1 may be too few to make
    Ĥ > 0, and yet all but impossible for H < 0. And if both signs give a kernel, H > 0 means that
    Δ_S ≥ 2|H|, so a count of 0 speaks for H < 0 whatever the estimated matchings are.
    """
    count, rest, dispersion = n * seen, n * rest, np.maximum(1 - seen, 1 / n)

    def log_likelihood(term: Floats, step: Floats) -> Floats:
        """If H is ``term``, and the count's mean nΔ_S lies ``step`` above the count."""
        growth = np.maximum(step / np.where(count > 0, count, np.inf), _ALL_BUT_NONE)
        poisson = (count * np.log1p(growth) - step) / dispersion
        return poisson - (n * (statistic - term) + slope * step) ** 2 / (2 * rest)

    def evidence(term: Floats) -> Floats:
        # The log-likelihood is concave in the step, and peaks at the larger root of a quadratic.
        miss = slope * n * (statistic - term)
        b, c = rest / dispersion + miss + slope**2 * count, miss * count
        root = np.sqrt(np.maximum(b**2 - 4 * slope**2 * c, 0))
        best = np.where(b > 0, -2 * c, root - b) / np.where(b > 0, b + root, 2 * slope**2 + _TINY)
        least = n * (signal + term) - count
        # The magnitudes are below the largest for which both signs give a kernel, or at it, as in
        # the paper's experiment, or past it.
        steps = np.array([np.maximum(best, least), least, np.maximum(best, -count)])
        below, at, past = log_likelihood(term, steps)
        return np.logaddexp(np.logaddexp(below, at), past + math.log(_ONE_SIGN_ONLY))

    with np.errstate(over="ignore"):
        positive, negative = evidence(np.array([signal, -signal]))
        return positive - negative


def paper_variance(diagonal: Floats, squares: Floats, term: Floats) -> Floats:
    """n times the variance of Ĥ on an induced cycle whose true H is ``term``."""
    return _noise(diagonal, squares, term).variance


def _noise(diagonal: Floats, squares: Floats, term: Floats, unseen: float = 0) -> _Noise:
    """The delta method on an induced cycle whose true H is ``term``.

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

    def shifted(values: Floats, steps: int = 1) -> Floats:
        return values[..., rotations[:, steps]]

    spread, skew = diagonal * (1 - diagonal), 1 - 2 * diagonal
    fitted = (
        a**2 * spread
        - 2 * a * shifted(a) * squares
        - 2 * c * squares * (a * skew + shifted(a * skew))
        + c**2 * (spread * shifted(spread) - skew * shifted(skew) * squares - squares**2)
        - 2 * c * shifted(c) * squares * shifted(squares)
    )
    whole = term[..., None]  # the mean of the product of all ℓ u's, beyond its matchings
    if length == 3:
        fitted = fitted + 2 * whole * a * shifted(c)
        fitted += (
            2 * c * shifted(c) * (whole * shifted(skew) - shifted(spread) * shifted(squares, 2))
        )
    if length == 4:
        fitted = fitted + c * shifted(c, 2) * (whole + shifted(squares) * shifted(squares, 3))
    absent = 1 - diagonal
    fitted_when_full = (a * absent + c * (absent * shifted(absent) + squares)).sum(axis=-1)
    minor = np.clip(matching_sum(diagonal, squares) + term, 0, 1 - 1e-9)
    slope = 1 - fitted_when_full / (1 - minor)
    # Noisy estimates need not form a kernel. They may leave no variance at all, or put Δ_S at 0
    # where it has merely gone ``unseen``.
    signal = cycle_term(squares)
    rest = fitted.sum(axis=-1) - fitted_when_full**2 * minor / (1 - minor)
    rest = np.maximum(rest, np.maximum(signal**2, _TINY))
    count = np.maximum(minor * (1 - minor), np.minimum(signal + term, unseen))
    return _Noise(slope**2 * count + rest, slope, rest)
