"""Beyond the paper: the chance that a vote is right, and that all signs are, given that Ĝ is.

Every way to sign Ĝ counts as equally likely beforehand. Each vote's log-odds are then a likelihood
ratio. With the votes taken as independent, a signing has the weight exp(−Σ log-odds of the votes
that it contradicts), and the chance that K̂'s signs are right is their share of all the weight.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpplearn._support.gf2 import parity_sums
from dpplearn._support.graphs import following
from dpplearn._support.types import Floats, Ints
from dpplearn._support.words import percent

if TYPE_CHECKING:
    from dpplearn.estimator import Estimate

_CHAINS, _SWEEPS, _NEGLIGIBLE_WEIGHT, _PROHIBITIVE_COST = 128, 16, 0.03, 30
"""For `weigh_near_signings`. A change's cost is the log-odds that it goes against."""

_ONE_SIGN_ONLY = 1e-5
"""The prior odds of magnitudes so large that only one of a cycle's signs gives a kernel."""

_PAPER_NOISE, _SCORE_NOISE, _SCORE_EXCESS = 0.04, 0.03, 0.3
"""How much noisy magnitudes count. These and the odds above were calibrated by simulation."""

_TINY = np.finfo(float).tiny


def describe(fit: "Estimate") -> str:
    """State `Estimate.confidence` in one sentence, with its condition and any approximation."""
    if not fit.votes:
        return "If Ĝ is right, no sign can be wrong: it has no cycle."
    chance = percent(fit.confidence)
    label = " (an approximation)" if fit.decoding and not fit.decoding.is_exact else ""
    return f"If Ĝ is right, the chance that every sign is right is {chance}{label}."


def paper_log_odds(
    n: float,
    diagonal: Floats,
    squares: Floats,
    minor: Floats,
    statistic: Floats,
    signal: Floats,
    slope: Floats,
    rest: Floats,
) -> Floats:
    """Return the log-odds of H = +``signal`` against −``signal``, with Δ_S likeliest for each.

    Ĥ rests on the count nΔ̂_S, which is often 0 or 1. So that count is taken as Poisson, and only
    the ``rest`` of Ĥ's noise as normal. The odds can go against the vote. A count of 1 may be too
    few to make Ĥ > 0, and yet all but impossible for H < 0. And if both signs give a kernel, H > 0
    means that Δ_S ≥ 2|H|, so a count of 0 speaks for H < 0 whatever the estimated matchings are.
    """
    rest = n * (rest + _PAPER_NOISE * signal**2 * _magnitude_noise(diagonal, squares))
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


def score_log_odds(
    n: float, diagonal: Floats, squares: Floats, statistic: Floats, signal: Floats, rarest: Floats
) -> Floats:
    """Return 2nT, shrunk to allow for noise in the estimated magnitudes.

    It shrinks further if that noise has pushed ``rarest``, the smaller p₀ of the full and the empty
    pattern, below |δ|, since T takes that for evidence. Both allowances vanish as n grows.
    """
    noise = _magnitude_noise(diagonal, squares) / n
    excess = np.clip(signal - rarest, 0, 3 * signal * np.sqrt(noise)) / np.maximum(signal, _TINY)
    return 2 * n * statistic / (1 + _SCORE_NOISE * noise + _SCORE_EXCESS * excess)


def _magnitude_noise(diagonal: Floats, squares: Floats) -> Floats:
    """Return ℓ² n times the relative variance that the noise of the B̂ gives the estimated |H|.

    Over n, that is about the variance of the rarest pattern's estimated chance near the largest α,
    in units of |H|.
    """
    spread = diagonal * (1 - diagonal)
    relative = spread * following(spread) / np.maximum(4 * squares**2, 1e-200)
    return diagonal.shape[-1] ** 2 * relative.sum(axis=-1)


def weigh_all_signings(support: Floats, codes: Ints, size: int) -> tuple[float, Floats, Floats]:
    """Return log P(all signs are right), and for each basis cycle P(right) and P(wrong).

    ``support`` is each vote's log-odds for the sign that its cycle was given. The first ``size``
    cycles are the basis. ``codes`` write each cycle as a sum over any one basis, a bit for each.
    """
    costs = parity_sums(codes, support, size)[1]
    log_chance = -np.logaddexp.reduce(-costs)
    right, wrong = parity_sums(np.arange(2**size), np.exp(log_chance - costs), size)
    return log_chance, right[codes[:size]], wrong[codes[:size]]


def weigh_near_signings(
    support: Floats, changes: Sequence[Ints], size: int
) -> tuple[float, Floats, Floats]:
    """Approximate `weigh_all_signings`, from small changes that each reverse the listed cycles.

    If the signings one change away have little weight, those further away are ignored. Otherwise
    signings are drawn by Gibbs sampling, with the same random numbers in every call.
    """
    costs = np.array([support[cycles].sum() for cycles in changes])
    weights = np.exp(-np.maximum(costs, 0))
    wrong = np.bincount(np.concatenate(changes), weights.repeat(list(map(len, changes))))[:size]
    if (total := 1 + weights.sum()) < 1 + _NEGLIGIBLE_WEIGHT:
        return -math.log(total), 1 - wrong / total, wrong / total
    likely = [changes[at] for at in np.flatnonzero(costs < _PROHIBITIVE_COST).tolist()]
    rng, signs = np.random.default_rng(0), np.ones((len(support), _CHAINS), dtype=np.float32)
    drawn, agreements = [], []
    for _ in range(_SWEEPS):
        for cycles, noise in zip(likely, rng.logistic(size=(len(likely), _CHAINS)), strict=True):
            now = signs[cycles]
            signs[cycles] = np.where(support[cycles] @ now < noise, -now, now)
        drawn.append(signs[:size].T < 0)
        agreements.append(support @ signs)
    # The first half of the sweeps lets the chains forget where they began.
    differs, agreement = np.vstack(drawn[_SWEEPS // 2 :]), np.hstack(agreements[_SWEEPS // 2 :])
    # The decoded signs are no likelier than the best draw, whose chance is how often it came up.
    best = (differs == differs[agreement.argmax()]).all(axis=1).mean()
    wrong = np.maximum(differs.mean(axis=0), np.minimum(wrong, 1 / len(differs)))
    return math.log(best) + min(support.sum() - agreement.max(), 0) / 2, 1 - wrong, wrong
