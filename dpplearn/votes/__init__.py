"""Each basis cycle votes on its own sign."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from dpplearn._support.types import Cycle, Floats, Ints, VoteKind
from dpplearn.moments import Shares
from dpplearn.votes.base import Vote, VoteArrays
from dpplearn.votes.paper import paper_statistics, paper_votes
from dpplearn.votes.score import score_statistics, score_votes

VOTES = {"paper": paper_votes, "score": score_votes}
STATISTICS = {"paper": paper_statistics, "score": score_statistics}
"""Each gives the statistic, turned so that positive means +, and its direction."""

TRUSTED = 0.95
"""A sign with at least this confidence is called trustworthy."""

PROBABLY_WRONG = 0.45
"""A sign with less confidence is called probably wrong. Just under ½ it is a coin toss."""


def cast_votes(shares: Shares, cycles: Sequence[Cycle], kind: VoteKind) -> tuple[Vote, ...]:
    """The vote of each induced cycle of Ĝ, in the order given."""
    votes: list[Vote] = []
    for batch in batches(cycles):
        votes += _as_votes(batch, VOTES[kind](shares, batch), shares.n, kind)
    return tuple(votes)


def voted_signs(shares: Shares, cycles: Ints, kind: VoteKind) -> Floats:
    """The signs alone, ±1, of cycles of one length. A stack of samples gives a row for each."""
    return np.where(STATISTICS[kind](shares, cycles)[1] < 0, -1.0, 1.0)


def batches(cycles: Sequence[Cycle]) -> Iterator[Ints]:
    """Runs of cycles of one length as arrays, each small enough for its tables to fit in memory."""
    for length, run in groupby(cycles, len):
        rows = np.array(list(run))
        step = max(2**20 >> length, 1)
        for start in range(0, len(rows), step):
            yield rows[start : start + step]


def _as_votes(cycles: Ints, arrays: VoteArrays, n: float, kind: VoteKind) -> Iterator[Vote]:
    return map(
        Vote,
        map(tuple, cycles.tolist()),
        np.where(arrays.direction < 0, -1, 1).tolist(),
        arrays.statistic.tolist(),
        np.sqrt(arrays.variance / n).tolist(),
        (arrays.direction * arrays.log_odds).tolist(),
        (arrays.direction == 0).tolist(),
        arrays.signal.tolist(),
        [kind] * len(cycles),
    )
