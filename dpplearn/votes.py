"""Each basis cycle votes on its own sign."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from dpplearn.aliases import Cycle, Ints, VoteKind
from dpplearn.ballots import Ballots, Vote
from dpplearn.moments import Moments, Observations
from dpplearn.paper_vote import paper_ballots
from dpplearn.score_vote import score_ballots

BALLOTS = {"paper": paper_ballots, "score": score_ballots}

TRUSTED = 0.95
"""A sign with at least this confidence is called trustworthy."""


def cast_votes(
    observations: Observations, moments: Moments, cycles: Sequence[Cycle], kind: VoteKind
) -> tuple[Vote, ...]:
    """The vote of each induced cycle of Ĝ, in the order given."""
    votes: list[Vote] = []
    for batch in batches(cycles):
        votes += _as_votes(batch, BALLOTS[kind](observations, moments, batch), moments.n, kind)
    return tuple(votes)


def batches(cycles: Sequence[Cycle]) -> Iterator[Ints]:
    """Runs of cycles of one length as arrays, each small enough for its tables to fit in memory."""
    for length, run in groupby(cycles, len):
        rows = np.array(list(run))
        step = max(2**20 >> length, 1)
        for start in range(0, len(rows), step):
            yield rows[start : start + step]


def _as_votes(cycles: Ints, ballots: Ballots, n: float, kind: VoteKind) -> Iterator[Vote]:
    tied = ballots.direction == 0
    if math.isinf(n):
        confidence = np.where(tied, 0.5, 1.0)
    else:
        confidence = 1 / (1 + np.exp(-n * ballots.evidence))
    return map(
        Vote,
        map(tuple, cycles.tolist()),
        np.where(ballots.direction < 0, -1, 1).tolist(),
        ballots.statistic.tolist(),
        np.sqrt(ballots.variance / n).tolist(),
        confidence.tolist(),
        tied.tolist(),
        ballots.signal.tolist(),
        [kind] * len(cycles),
    )
