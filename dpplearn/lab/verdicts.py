"""How far the estimator gets in a trial. The quick ways here agree with it trial by trial."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from itertools import islice

import numpy as np

from dpplearn.aliases import Bools, Floats, Ints, VoteKind
from dpplearn.edges import select_edges
from dpplearn.estimator import estimate, shortest_basis
from dpplearn.graphs import order_graph, pairs_of
from dpplearn.lab import tables
from dpplearn.lab.trials import Trial
from dpplearn.law import subset_probabilities
from dpplearn.moments import pair_moments
from dpplearn.recovery import compare
from dpplearn.sampling import multinomial, sample
from dpplearn.votes import BALLOTS, batches

_TABLE_ITEMS = 14
"""Up to here `sample` draws a table of counts whatever n is, so we can draw the same one."""

_TOGETHER = 32
_CLOSE_CALL = 1e-13
"""A vote this near zero may be a tie, which only the estimator's own rounding can settle."""


class Verdict(IntEnum):
    WRONG_GRAPH = 0
    WRONG_SIGN = 1
    RECOVERED = 2


def verdicts_and_errors(trial: Trial, votes: Sequence[VoteKind]) -> list[tuple[Verdict, float]]:
    """Each vote's verdict and ρ, from the whole estimator."""
    samples = sample(trial.kernel, trial.n, trial.seed)
    held = [compare(trial.kernel, estimate(samples, trial.alpha, vote)) for vote in votes]
    return [(Verdict(each.graph_recovered + each.recovered), each.rho) for each in held]


def verdicts(trials: Iterable[Trial], votes: Sequence[VoteKind]) -> Ints:
    """A row for each trial and a column for each vote. The trials share their graph, α and n."""
    rows: list[Ints] = []
    remaining = iter(trials)
    while group := list(islice(remaining, _TOGETHER)):
        if len(group[0].kernel) <= _TABLE_ITEMS:
            rows += list(_from_tables(group, votes))
        else:
            rows += [_from_samples(trial, votes) for trial in group]
    return np.array(rows)


def _from_samples(trial: Trial, votes: Sequence[VoteKind]) -> Ints:
    """Stops at the first failure, and never builds K̂."""
    samples, graph = sample(trial.kernel, trial.n, trial.seed), _graph(trial.kernel)
    moments = pair_moments(samples)
    if not np.array_equal(select_edges(moments, trial.alpha).adjacency, graph):
        return np.full(len(votes), Verdict.WRONG_GRAPH)

    def is_right(vote: VoteKind, cycles: Ints) -> bool:
        voted = BALLOTS[vote](samples, moments, cycles).direction
        return np.array_equal(voted < 0, _is_negative(trial.kernel, cycles))

    basis = _basis(graph.tobytes(), len(graph))
    return np.array([1 + all(is_right(vote, cycles) for cycles in basis) for vote in votes])


def _from_tables(trials: Sequence[Trial], votes: Sequence[VoteKind]) -> Ints:
    n, alpha, graph = trials[0].n, trials[0].alpha, _graph(trials[0].kernel)
    kernels = np.array([trial.kernel for trial in trials])
    counts = [
        multinomial(n, subset_probabilities(trial.kernel), np.random.default_rng(trial.seed))
        for trial in trials
    ]
    held = tables.holding(np.array(counts))
    found = select_edges(tables.pair_moments(held, n), alpha).adjacency
    right = np.flatnonzero((found == graph).all(axis=(1, 2)))
    result = np.full((len(trials), len(votes)), Verdict.WRONG_GRAPH)
    result[right] = Verdict.RECOVERED
    close: set[int] = set()
    for cycles in _basis(graph.tobytes(), len(graph)) if len(right) else ():
        shares = tables.on_cycles(held[right], cycles) / n
        negative = _is_negative(kernels[right], cycles)
        for column, vote in enumerate(votes):
            leans = tables.leans(shares, vote)
            result[right[((leans < 0) != negative).any(axis=1)], column] = Verdict.WRONG_SIGN
            close.update(right[(np.abs(leans) < _CLOSE_CALL).any(axis=1)])
    for row in close:
        result[row] = _from_samples(trials[row], votes)
    return result


def _graph(kernel: Floats) -> Bools:
    return (kernel != 0) & ~np.eye(len(kernel), dtype=bool)


def _is_negative(kernels: Floats, cycles: Ints) -> Bools:
    return np.logical_xor.reduce(kernels[..., cycles, np.roll(cycles, -1, axis=1)] < 0, axis=-1)


@lru_cache(maxsize=64)
def _basis(adjacency: bytes, n_items: int) -> list[Ints]:
    """A family's kernels share one graph, so its basis is found once."""
    edges = pairs_of(np.frombuffer(adjacency, dtype=bool).reshape(n_items, n_items))
    return list(batches(shortest_basis(order_graph(n_items, edges))))
