"""Lines 6–7 of Algorithm 1: each cycle's vote on its sign, by the paper's Ĥ or by the score T."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from dpplearn._support.types import Cycle, Floats, Ints, VoteKind
from dpplearn.kernels import sign_products
from dpplearn.moments import Shares
from dpplearn.votes.paper import paper_votes
from dpplearn.votes.score import score_votes, wary_log_odds

VOTES = {"paper": paper_votes, "score": score_votes}

TRUSTED = 0.95
"""A sign with at least this confidence is called trustworthy."""

PROBABLY_WRONG = 0.45
"""A sign with less confidence is called probably wrong. Just under ½ it is a coin toss."""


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
        The chance that ``sign`` is right, with both signs alike beforehand.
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
        odds = math.exp(-abs(self.log_odds))  # which cannot overflow
        return (1 if self.log_odds >= 0 else odds) / (1 + odds)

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


def cast_votes(
    shares: Shares, cycles: Sequence[Cycle], kind: VoteKind, *, faint_chords: bool = False
) -> tuple[Vote, ...]:
    """Return the vote of each induced cycle of Ĝ, in the order given.

    ``faint_chords`` says that Ĝ may lack faint edges, or hold a false one. A faint chord can shift
    Ĥ by more than H, and moves T far less. So T's evidence then gives the confidence.
    """
    votes: list[Vote] = []
    is_wary = faint_chords and shares.n < math.inf
    for batch in batches(cycles):
        cast = VOTES[kind](shares, batch)
        by_score = is_wary and kind == "paper" and batch.shape[1] > 3  # a triangle has no chord
        log_odds = cast.log_odds
        if by_score:
            log_odds = wary_log_odds(shares, batch, score_votes(shares, batch))
        elif is_wary and kind == "score":
            log_odds = wary_log_odds(shares, batch, cast)
        votes += map(
            partial(Vote, kind=kind, is_judged_by_score=by_score),
            map(tuple, batch.tolist()),
            np.where(cast.direction < 0, -1, 1).tolist(),
            cast.statistic.tolist(),
            np.sqrt(cast.variance / shares.n).tolist(),
            (cast.direction * log_odds).tolist(),
            (cast.direction == 0).tolist(),
            cast.signal.tolist(),
        )
    return tuple(votes)


def voted_signs(shares: Shares, cycles: Ints, kind: VoteKind) -> Floats:
    """Return just the signs, ±1, of cycles of one length: a row for each run of a stack."""
    return np.where(VOTES[kind](shares, cycles).direction < 0, -1.0, 1.0)


def cycle_signs(kernel: Floats, cycles: Sequence[Cycle]) -> tuple[int, ...]:
    """Return the product of a kernel's signs along each cycle: 0 if it lacks one of the edges."""
    return tuple(int(sign) for batch in batches(cycles) for sign in sign_products(kernel, batch))


def batches(cycles: Sequence[Cycle]) -> Iterator[Ints]:
    """Group the cycles into arrays of one length, each small enough to tabulate in memory."""
    for length, run in groupby(cycles, len):
        rows = np.array(list(run))
        step = max(2**20 >> length, 1)
        for start in range(0, len(rows), step):
            yield rows[start : start + step]
