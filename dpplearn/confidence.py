"""Beyond the paper: the chance that a sign is right, and that all of them are, given that Ĝ is.

Every way to sign Ĝ counts as equally likely beforehand, and the votes as independent. A signing
then has the weight exp(−Σ log-odds of the votes that it contradicts), and the chance that K̂'s signs
are right is their share of all the weight. If only a basis votes, that is the product of the votes'
confidences.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dpplearn._support.gf2 import parity_sums
from dpplearn._support.types import Floats, Ints

if TYPE_CHECKING:
    from dpplearn.estimator import Estimate

EXACT_CYCLES = 12
"""Up to this ν, all 2^ν signings are weighed. Past it, those of the 12 cheapest changes are."""


def describe(fit: "Estimate") -> str:
    """State `Estimate.confidence` in one sentence, with its condition and any approximation."""
    if not fit.votes:
        return "If Ĝ is right, no sign can be wrong: it has no cycle."
    chance = fit.confidence
    amount = f"{chance:.1%}" if chance > 0.99 else f"{chance:.0%}"
    amount = "over 99.9%" if chance > 0.999 else "under 1%" if chance < 0.01 else amount
    label = ""
    if fit.decoding and not fit.decoding.is_exact:
        label = " (an approximation: only the likeliest other signs were weighed)"
    return f"If Ĝ is right, the chance that every sign is right is {amount}{label}."


def chance_of(log_odds: float) -> float:
    """Turn log-odds of any size into a probability."""
    odds = math.exp(-abs(log_odds))
    return (1 if log_odds >= 0 else odds) / (1 + odds)


def weigh_signings(support: Floats, changes: Sequence[Ints]) -> tuple[float, Floats]:
    """Return the log of the chance that all signs are right, and each basis cycle's log-odds.

    ``support`` is each vote's log-odds for the sign that its cycle was given, the basis first.
    ``changes`` are ν changes of sign, cheapest first, whose combinations give every signing. Each
    lists the cycles that it reverses. The first few are weighed in all their combinations, and each
    later one as if it were independent of the others.
    """
    size, weighed = len(changes), changes[:EXACT_CYCLES]
    codes = np.zeros(len(support), dtype=np.int64)  # which of those changes reverse each cycle
    for bit, cycles in enumerate(weighed):
        codes[cycles] |= 1 << bit
    costs = parity_sums(codes, support, len(weighed))[1]
    log_chance = -np.logaddexp.reduce(-costs)
    shares = parity_sums(np.arange(len(costs)), np.exp(log_chance - costs), len(weighed))
    right, wrong = shares[:, codes[:size]]
    for cycles in changes[EXACT_CYCLES:]:
        cost, at = support[cycles].sum(), cycles[cycles < size]
        kept, made = chance_of(cost), chance_of(-cost)
        right[at], wrong[at] = (
            kept * right[at] + made * wrong[at],
            kept * wrong[at] + made * right[at],
        )
        log_chance -= np.logaddexp(0, -cost)
    tiny = np.finfo(float).tiny
    return float(log_chance), np.log(right + tiny) - np.log(wrong + tiny)
