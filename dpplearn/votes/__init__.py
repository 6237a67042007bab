"""Lines 6–7 of Algorithm 1: each cycle's vote on its sign, by the paper's Ĥ or by the score T."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from dpplearn._support.types import Cycle, Floats, Ints, VoteKind
from dpplearn.moments import Shares
from dpplearn.votes.base import Vote
from dpplearn.votes.paper import paper_statistics, paper_votes
from dpplearn.votes.score import score_statistics, score_votes

VOTES = {"paper": paper_votes, "score": score_votes}
STATISTICS = {"paper": paper_statistics, "score": score_statistics}
"""Each returns first the statistic, turned so that positive means +, and then its sign."""

TRUSTED = 0.95
"""A sign with at least this confidence is called trustworthy."""

PROBABLY_WRONG = 0.45
"""A sign with less confidence is called probably wrong. Just under ½ it is a coin toss."""


def cast_votes(
    shares: Shares, cycles: Sequence[Cycle], kind: VoteKind, *, faint_chords: bool = False
) -> tuple[Vote, ...]:
    """Return the vote of each induced cycle of Ĝ, in the order given.

    ``faint_chords`` says that Ĝ may lack weak edges. One across a cycle can shift Ĥ by more
    than H, but hardly moves T. So T's evidence then gives the paper's sign its confidence.
    """
    votes: list[Vote] = []
    for batch in batches(cycles):
        cast = VOTES[kind](shares, batch)
        by_score = faint_chords and kind == "paper" and batch.shape[1] > 3 and shares.n < math.inf
        log_odds = (score_votes(shares, batch) if by_score else cast).log_odds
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
    return np.where(STATISTICS[kind](shares, cycles)[1] < 0, -1.0, 1.0)


def batches(cycles: Sequence[Cycle]) -> Iterator[Ints]:
    """Group the cycles into arrays of one length, each small enough to tabulate in memory."""
    for length, run in groupby(cycles, len):
        rows = np.array(list(run))
        step = max(2**20 >> length, 1)
        for start in range(0, len(rows), step):
            yield rows[start : start + step]
