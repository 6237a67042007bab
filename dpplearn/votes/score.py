"""The score vote, in which every sample has a say.

On an induced cycle S, the law of y = Y ∩ S is p₀(y) + sign · δ(y), with δ(y) = 2(−1)^(|y|+1) ∏|Kₑ|.
An odd number of the cycle's items is thus evidence for +, an even number for −:

    T = Σ_y (ŵ(y) − p₀(y)) δ(y) / max(p₀(y), |δ(y)|)

Here ŵ(y) is the share of samples that show the pattern y, and p₀ needs no signs.
"""

import math
from functools import partial

import numpy as np

from dpplearn._support.counting import parities, rows_from_codes
from dpplearn._support.graphs import following
from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.law import MAX_TABLE_ITEMS
from dpplearn.moments import Shares, third_moments
from dpplearn.votes.paper import (
    VoteArrays,
    along,
    certain,
    cycle_term,
    magnitude_noise,
    matching_sum,
    paper_votes,
    sign_beyond_rounding,
)

_ALWAYS_TABULATED = 14
"""Cycles up to this length use all 2^ℓ patterns, however few samples there are."""

_NOISE, _EXCESS, _CHORDS = 0.03, 0.3, 3
"""How much noisy magnitudes and chords count against a vote's odds, calibrated by simulation."""

_PARTICLES = 512
_TINY = np.finfo(float).tiny


def score_votes(shares: Shares, cycles: Ints) -> VoteArrays:
    """Return T with its noise and its log-odds, for cycles of one length, a row each.

    The information Σ δ²/p₀ is both the size of T without noise, and n times its variance.
    """
    length, (diagonal, squares) = cycles.shape[1], along(shares.moments, cycles)
    has_table = length <= _ALWAYS_TABULATED or (length <= MAX_TABLE_ITEMS and 2**length <= shares.n)
    summed = _over_all_patterns if has_table else _over_seen_patterns
    statistic, direction, information = summed(shares, cycles, diagonal, squares)
    if math.isinf(shares.n):
        return VoteArrays(statistic, direction, information, information, certain(direction))
    # The log-odds are 2nT, shrunk to allow for noise in the estimated magnitudes. They shrink
    # further if that noise has pushed the p₀ of the full or the empty pattern below |δ|, since T
    # takes that for evidence. Both allowances vanish as n grows.
    noise, signal = magnitude_noise(diagonal, squares) / shares.n, cycle_term(squares)
    rarest = np.minimum(matching_sum(diagonal, squares), matching_sum(1 - diagonal, squares))
    excess = np.clip(signal - rarest, 0, 3 * signal * np.sqrt(noise)) / np.maximum(signal, _TINY)
    odds = 2 * shares.n * statistic / (1 + _NOISE * noise + _EXCESS * excess)
    return VoteArrays(statistic, direction, information, information, odds)


def _over_all_patterns(
    shares: Shares, cycles: Ints, diagonal: Floats, squares: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return T, its sign and the information, from a table of each cycle's 2^ℓ patterns."""
    frequencies = shares.tables(cycles)
    law, signal = unsigned_law_table(diagonal, squares), cycle_term(squares)[..., None]
    weights = _weights(law, signal)
    statistic = ((frequencies - law) * weights) @ parities(cycles.shape[1])
    information = (signal * weights).sum(axis=-1)
    rounding = 8 * np.finfo(float).eps * (frequencies * weights).sum(axis=-1)
    return *sign_beyond_rounding(shares, cycles, statistic, information, rounding), information


def _over_seen_patterns(
    shares: Shares, cycles: Ints, diagonal: Floats, squares: Floats
) -> tuple[Floats, Floats, Floats]:
    """The same with no table. Where p₀ ≥ |δ|, Σ δ = 0 removes the term of T that is in p₀."""
    signal = cycle_term(squares)
    information = np.array(list(map(_sampled_sums, diagonal, squares)))[:, 0]

    def weigh(row: int, patterns: Bools) -> Floats:
        return _weights(unsigned_law(diagonal[row], squares[row], patterns), signal[row])

    statistic = np.array(
        [
            shares.parity_score(cycle, partial(weigh, row), signal[row], information[row])
            for row, cycle in enumerate(cycles)
        ]
    )
    if np.isnan(statistic).any():  # n = ∞ has no patterns to sum over, and both votes agree there
        direction = paper_votes(shares, cycles).direction
        return direction * information, direction, information
    return statistic, np.sign(statistic), information


def _weights(law: Floats, signal: Floats) -> Floats:
    """Return |δ| / max(p₀, |δ|). The floor keeps a noisy p₀ near zero from outvoting the rest."""
    return signal / np.maximum(law, np.maximum(signal, _TINY))


def wary_log_odds(shares: Shares, cycles: Ints, votes: VoteArrays) -> Floats:
    """Return the score votes' log-odds, allowing for a Ĝ that was chosen with no α.

    It may lack a chord. Or the cycle's faintest edge may be a false alarm: T then has the mean 0,
    and says nothing of the sign. That is weighed as a third case beside + and −.
    """
    moments, edges = shares.moments, (cycles, following(cycles))
    discount = _chord_discount(shares, cycles, votes.signal) if cycles.shape[1] > 3 else 1.0
    z = moments.squared_magnitudes[edges] / np.maximum(moments.null_standard_errors[edges], 1e-30)
    false_alarm = np.minimum(math.log(math.comb(len(moments.diagonal), 2)) - z.min(1) ** 2 / 2, 0)
    half, neither = votes.log_odds / 2 / discount, shares.n * votes.signal / 2 / discount
    return np.logaddexp(half, neither + false_alarm) - np.logaddexp(-half, neither + false_alarm)


def _chord_discount(shares: Shares, cycles: Ints, information: Floats) -> Floats:
    """Return the factor by which chords that Ĝ lacks add to the variance of each cycle's T.

    A chord c beside edges of size a shifts T by about c/a of its mean, however large n is. Its B̂
    may be lost in noise, but three items in a row show it by their third moment, 2a²c.
    """
    rows = np.stack([cycles, following(cycles), following(following(cycles))], axis=-1)
    triples, place = np.unique(rows.reshape(-1, 3), axis=0, return_inverse=True)
    central, errors = third_moments(shares, triples)
    beyond_noise = (central**2 - errors**2)[place].reshape(cycles.shape)
    squares = along(shares.moments, cycles)[1]
    shifts = beyond_noise / np.maximum(4 * (squares * following(squares)) ** 1.5, 1e-200)
    bias = _CHORDS * cycles.shape[1] * np.maximum(shifts.sum(axis=-1), 0)
    return 1 + shares.n * information * bias


def unsigned_law(diagonal: Floats, squares: Floats, patterns: Bools) -> Floats:
    """p₀(y) for each cycle and each row y of ``patterns``: the mean of the laws for + and −."""
    shifted = diagonal[..., None, :] - ~patterns
    absent = patterns.shape[-1] - patterns.sum(axis=-1)
    return (1 - 2 * (absent % 2)) * matching_sum(shifted, squares[..., None, :])


def unsigned_law_table(diagonal: Floats, squares: Floats) -> Floats:
    """`unsigned_law` for all 2^ℓ patterns in binary order, sharing work between their prefixes.

    A step of a path's determinant is a 2×2 matrix, and a cycle's matchings are the trace of their
    product. The first axis follows its two columns.
    """
    current, shorter = np.eye(2).reshape(2, 2, *[1] * diagonal.ndim)
    for k in range(diagonal.shape[-1]):
        d, link = diagonal[..., k, None], squares[..., k - 1, None] * shorter
        # Leaving an item out negates its row, which keeps the determinant positive.
        shorter = np.concatenate([-current, current], axis=-1)
        current = np.concatenate([(1 - d) * current + link, d * current - link], axis=-1)
    return current[0] + shorter[1]


def score_moments(diagonal: Floats, squares: Floats, signs: Floats) -> tuple[Floats, Floats]:
    """Return the mean of |T| on cycles of these true signs, and n times its variance.

    Near the largest α one sign makes the heaviest patterns twice as common as p₀ does, and the
    other rules them out. The delta method adds the noise of the estimated p₀, up to 14 items.
    """
    length = diagonal.shape[1]
    if length > _ALWAYS_TABULATED:
        mean, unsigned, signed = np.transpose(list(map(_sampled_sums, diagonal, squares)))
        return mean, np.maximum(unsigned + signs * signed, 0)
    law, signal = unsigned_law_table(diagonal, squares), cycle_term(squares)[:, None]
    weights = _weights(law, signal)
    scores = weights * parities(length)
    effect = scores.copy()  # of one sample on T
    patterns = rows_from_codes(np.arange(2**length), length)
    for k, step in enumerate(np.eye(length)):
        # p₀ is linear in each parameter, so a whole step gives its derivative.
        by_entry = (scores * (unsigned_law_table(diagonal + step, squares) - law)).sum(axis=1)
        by_square = (scores * (unsigned_law_table(diagonal, squares + step) - law)).sum(axis=1)
        here, there = (patterns[:, at] - diagonal[:, at, None] for at in (k, (k + 1) % length))
        effect -= here * (by_entry[:, None] - by_square[:, None] * there)
    law = np.maximum(law + signs[:, None] * signal * parities(length), 0)
    effect -= (law * effect).sum(axis=1, keepdims=True)
    return (signal * weights).sum(axis=1), (law * effect**2).sum(axis=1)


def _sampled_sums(diagonal: Floats, squares: Floats) -> Floats:
    """Σ |δ|w, Σ p₀w² and Σ δw² for one long cycle with weights w, by sequential Monte Carlo.

    The sums lie with the rarest patterns, which uniform draws miss. So patterns grow an item at a
    time, both ways, and are thinned in favour of those whose path so far is least likely. Each
    carries the determinants of `matching_sum`, scaled by the larger of that chance and the product
    of the magnitudes so far, so that nothing underflows. The draws are the same in every call.
    The first sum, the information, is good to about 5% up to 200 items, and to 10% at 500.
    """
    magnitudes, rng = np.sqrt(squares), np.random.default_rng(0)
    # The rows: the path's determinant, now and one item back; the same without the first item; the
    # product of the magnitudes; and the sign that the absent items give to all the determinants.
    state, log_total = np.array([[1.0], [0], [0], [0], [1], [1]]), 0.0
    for k, entry in enumerate(diagonal):
        count = state.shape[1]
        path, path_before, inner, inner_before, product, sign = np.tile(state, 2)
        shifted, link = np.repeat([entry - 1, entry], count), squares[k - 1]
        sign[:count] *= -1
        longer = shifted * path - link * path_before
        longer_inner = shifted * inner - link * inner_before if k else np.ones(2)
        product = product * magnitudes[k]
        if k == len(diagonal) - 1:
            break
        scale = np.maximum(np.maximum(sign * longer, product), 1e-100)
        shares = np.cumsum(1 / scale)
        log_total += math.log(shares[-1] / count)
        spacing = (rng.random() + np.arange(_PARTICLES)) / _PARTICLES
        kept = np.searchsorted(shares, spacing * shares[-1])
        state = np.stack([longer, path, longer_inner, inner, product, sign * scale])[:, kept]
        state /= scale[kept]
    law, signal = sign * (longer - squares[-1] * inner), 2 * product
    floored = np.maximum(np.maximum(law, signal), 1e-100)
    with np.errstate(divide="ignore"):
        total = np.exp(log_total + 2 * (math.log(2) + np.log(magnitudes).sum())) / count
    terms = np.stack([floored, law, (-1) ** k * sign * signal]) / floored
    return terms @ (total / floored)
