"""What both votes share: the `Vote` that they return, and the sum over a cycle's matchings.

On an induced cycle, Δ_S = (a sum over the matchings) + 2(−1)^(ℓ+1) ∏ Kₑ. Arrays here hold many
cycles of one length, with the position along the cycle on the last axis; edge k joins positions k
and k + 1.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from dpplearn._support.graphs import following
from dpplearn._support.types import Cycle, Floats, Ints, VoteKind
from dpplearn.confidence import chance_of
from dpplearn.moments import Moments, Shares

_HEADROOM = 1024
"""A term within this many times its rounding error is lost in the subtraction that reveals it."""


@dataclass(frozen=True, slots=True)
class Vote:
    """One induced cycle's vote on its sign, the product of the signs of its edges.

    Attributes
    ----------
    cycle : tuple of int
        Its items, in walking order.
    sign : {1, -1}
    statistic : float
        Ĥ for the paper's vote, T for the score vote.
    standard_error : float
        Of the statistic.
    confidence : float
        The chance that ``sign`` is right, given that Ĝ is, and with both signs alike beforehand.
        Below ½, the sign is more likely wrong than right. It goes by this cycle's evidence alone,
        except in `Estimate.votes` after decoding, where it goes by all the votes.
    log_odds : float
        The same as log(confidence / (1 − confidence)), which still grows once that rounds to 1
        (after decoding, up to about 700).
    undecided : bool
        The statistic is zero, so the vote was cast as +, with a confidence of ½.
    signal : float
        The size that the statistic would have without noise, going by the estimated magnitudes.
    kind : {"paper", "score"}
    overturned : bool
        ``sign`` is the opposite of the one that was cast, by decoding or `Estimate.overturn`.
    is_judged_by_score : bool
        The sign is the paper's, but its confidence is what the score vote's evidence gives that
        sign. That is so past 3 items when α is unknown, as a chord too faint to be seen shifts Ĥ.

    Examples
    --------
    >>> import dpplearn as dl
    >>> K = dl.kernels.cycle_kernel(4, seed=0)
    >>> dl.estimate(dl.exact_moments(K), 0.25).votes
    (Vote(cycle=(0, 1, 2, 3), sign=-1, confidence=1),)
    """

    cycle: Cycle
    sign: int
    statistic: float
    standard_error: float
    log_odds: float
    undecided: bool
    signal: float
    kind: VoteKind
    overturned: bool = False
    is_judged_by_score: bool = False

    @property
    def confidence(self) -> float:
        """The chance that ``sign`` is right."""
        return chance_of(self.log_odds)

    def overturn(self) -> "Vote":
        """The same evidence with the other sign, and the confidence that is left for it."""
        return replace(
            self, sign=-self.sign, log_odds=-self.log_odds, overturned=not self.overturned
        )

    @property
    def signed_statistic(self) -> float:
        """The statistic, turned so that positive means +. Ĥ carries a factor (−1)^(ℓ+1)."""
        turned = self.kind == "paper" and len(self.cycle) % 2 == 0
        return -self.statistic if turned else self.statistic

    @property
    def standard_score(self) -> float:
        """How many standard errors the statistic lies from zero."""
        if self.standard_error == 0:
            return 0.0 if self.undecided else math.inf
        return abs(self.statistic) / self.standard_error

    def __repr__(self) -> str:
        cycle = self.cycle
        if len(cycle) > 10:
            walk = f"({cycle[0]}, {cycle[1]}, …, {cycle[-1]}), length={len(cycle)}"
        else:
            walk = str(cycle)
        return f"Vote(cycle={walk}, sign={self.sign:+}, confidence={self.confidence:.3g})"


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


def certain(direction: Floats) -> Floats:
    """Return the log-odds of votes that have no noise: infinite, or 0 for a tie."""
    return np.where(direction == 0, 0.0, np.copysign(np.inf, direction))


def along(moments: Moments, cycles: Ints) -> tuple[Floats, Floats]:
    """The diagonal entries and the squared magnitudes met along each cycle."""
    squares = moments.squared_magnitudes[..., cycles, following(cycles)]
    return moments.diagonal[..., cycles], np.maximum(squares, 0)


def sign_beyond_rounding(
    shares: Shares, cycles: Ints, statistic: Floats, signal: Floats, rounding: Floats
) -> tuple[Floats, Floats]:
    """Return the statistic and its sign, treating values of rounding size as 0.

    With exact moments, a cycle whose ``signal`` is too small to survive rounding takes K's sign.
    """
    statistic = np.where(np.abs(statistic) <= rounding, 0.0, statistic)
    direction, lost = np.sign(statistic), signal <= _HEADROOM * rounding
    if not lost.any():
        return statistic, direction
    known = lost * shares.known_signs(cycles)
    return np.where(known, known * signal, statistic), np.where(known, known, direction)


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
