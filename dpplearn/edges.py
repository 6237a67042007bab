"""Line 4 of Algorithm 1: Ĝ, the pairs that repel clearly enough to count as edges.

Without α, each pair takes Fisher's test. If two items are independent, then given how often each
was seen, the number of samples that hold both is hypergeometric.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from dpplearn._support.types import Bools, Floats
from dpplearn.kernels import SMALLEST_ENTRY
from dpplearn.moments import Moments, Shares, third_moments

SIGNIFICANCE = 0.05
"""Without α: the chance, over all pairs together, that independent items are given an edge."""

LEVEL = 0.001
"""The chance that a test of the fit raises a false alarm."""

_Z = -NormalDist().inv_cdf(LEVEL)

_EXACT_SPREAD = 10
"""A count with a standard deviation up to this has its tail summed term by term."""

_BLOCK = 2048


@dataclass(frozen=True, eq=False)
class Edges:
    """Ĝ, and the line that each pair was held to.

    Attributes
    ----------
    thresholds : ndarray of shape (N, N)
        What each B̂ᵢⱼ had to reach.
    adjacency : ndarray of bool, shape (N, N)
    """

    thresholds: Floats
    adjacency: Bools

    @property
    def smallest_entry(self) -> float:
        """The smallest |Kᵢⱼ| that these samples could have found, whichever pair it belongs to.

        An entry on this line is found half of the time, and weaker ones may well be missing from Ĝ.
        It is α/√2 if α was given. If not, each pair has a line of its own, and this is the highest.
        """
        return max(math.sqrt(self.thresholds.max()), SMALLEST_ENTRY)

    def __repr__(self) -> str:
        return f"Edges(n_items={self.adjacency.shape[-1]}, edges={self.adjacency.sum() // 2})"


def select_edges(moments: Moments, alpha: float | None) -> Edges:
    """Keep the pairs with B̂ᵢⱼ ≥ α²/2, or without α, those with B̂ᵢⱼ significantly above 0."""
    if alpha is None:
        return significant_pairs(moments, "repel")
    squares = moments.squared_magnitudes
    thresholds = np.full(squares.shape, alpha**2 / 2)
    return Edges(thresholds, (squares >= thresholds) & (squares > 0))


def significant_pairs(
    moments: Moments, side: Literal["repel", "attract"], level: float = SIGNIFICANCE
) -> Edges:
    """Fisher's one-sided test, at ``level`` over all pairs. Attraction is measured by −B̂ᵢⱼ."""
    sign = 1 if side == "repel" else -1
    tail = level / max(math.comb(len(moments.diagonal), 2), 1)
    thresholds, signed = _thresholds(moments, sign, tail), sign * moments.squared_magnitudes
    return Edges(thresholds, (signed >= thresholds) & (signed >= SMALLEST_ENTRY**2))


def critical_z(n_items: int) -> float:
    """Return how many standard errors make a pair significant, once the counts are large."""
    return -NormalDist().inv_cdf(SIGNIFICANCE / max(math.comb(n_items, 2), 1))


def lacks_edges(shares: Shares, adjacency: Bools) -> bool:
    """Whether the pairs outside Ĝ, taken together, show entries that are too faint to show alone.

    They may repel on the whole. Or a pair i, j may show through a common neighbour k: the third
    moment of the three is 2KᵢⱼKⱼₖKₖᵢ, which sees a small Kᵢⱼ far better than B̂ᵢⱼ ≈ Kᵢⱼ² does.
    """
    moments, outside = shares.moments, np.triu(~adjacency, 1)
    if repel_together(moments, outside):
        return True
    strengths = moments.squared_magnitudes * adjacency
    links = strengths @ strengths * outside
    strongest = np.argsort(-links, axis=None)[: min(np.count_nonzero(links), 3 * len(links))]
    if not strongest.size:
        return False
    i, j = np.unravel_index(strongest, links.shape)
    triples = np.column_stack([i, j, (strengths[i] * strengths[j]).argmax(axis=1)])
    central, errors = third_moments(shares, triples)
    chi_square = ((central / (errors + 2 / moments.n + SMALLEST_ENTRY)) ** 2).sum()
    return bool(chi_square > chi_square_limit(len(triples)))


def repel_together(moments: Moments, pairs: Bools) -> bool:
    """Whether the sum of these pairs' B̂ is significantly above 0."""
    noise = _Z * np.linalg.norm(moments.null_standard_errors[pairs]) + _Z**2 / moments.n
    return bool(moments.squared_magnitudes[pairs].sum() > noise + SMALLEST_ENTRY)


def chi_square_limit(degrees: int) -> float:
    """The value that χ² passes with the chance `LEVEL`, by Wilson and Hilferty's cube root."""
    return degrees * (1 - 2 / (9 * degrees) + _Z * math.sqrt(2 / (9 * degrees))) ** 3


def _thresholds(moments: Moments, sign: int, tail: float) -> Floats:
    """Return the value that ``sign`` · B̂ᵢⱼ of independent items reaches with chance ``tail``."""
    n, shares = moments.n, np.clip(moments.diagonal, 0, 1)
    thresholds = np.zeros((len(shares), len(shares)))
    if math.isinf(n):
        return thresholds
    i, j = np.triu_indices(len(shares), 1)
    spread, skew = np.sqrt(shares * (1 - shares)), 1 - 2 * shares
    deviation = math.sqrt(n) * spread[i] * spread[j]
    # The Cornish–Fisher quantile, and half a count for continuity.
    z = -NormalDist().inv_cdf(tail)
    counts = z * deviation - sign * skew[i] * skew[j] * (z**2 - 1) / 6 + 0.5
    # Count a common item's absences instead. That swaps repulsion and attraction in its pairs.
    rare, common = np.rint(n * np.minimum(shares, 1 - shares)), shares > 0.5
    upwards = (common[i] != common[j]) == (sign > 0)
    small = np.flatnonzero(deviation <= _EXACT_SPREAD)
    small = small[np.argsort(deviation[small])]
    for start in range(0, len(small), _BLOCK):
        block = small[start : start + _BLOCK]
        counts[block] = _exact_distance(n, rare[i[block]], rare[j[block]], upwards[block], tail)
    thresholds[i, j] = thresholds[j, i] = counts / n
    return thresholds


def _exact_distance(n: float, first: Floats, second: Floats, upwards: Bools, tail: float) -> Floats:
    """Return how far from its mean a hypergeometric count is unlikely, less half a count."""
    mean = first * second / n
    reach = 8 * np.sqrt(mean * (1 - first / n) * (1 - second / n)) + 8
    lowest = np.maximum(np.floor(mean - reach), 0)
    k = lowest[:, None] + np.arange((mean + reach - lowest).max() + 8)
    a, b = first[:, None], second[:, None]
    ratios = (
        np.maximum(a - k, 0) * np.maximum(b - k, 0) / ((k + 1) * np.maximum(n - a - b + k + 1, 1))
    )
    law = np.hstack([np.ones_like(a), ratios[:, :-1].cumprod(axis=1)])
    law = np.where(upwards[:, None], law[:, ::-1], law)
    tails = law.cumsum(axis=1)
    unlikely = (tails <= tail * tails[:, -1:]).sum(axis=1)
    return np.where(upwards, k[:, -1] - unlikely - mean, mean - lowest - unlikely) + 0.5
