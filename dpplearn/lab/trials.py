"""One trial: draw a kernel and its samples, estimate, and see how far the estimate got."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from dpplearn.aliases import Floats, Ints, VoteKind
from dpplearn.edges import select_edges
from dpplearn.elimination import seconds_per_draw
from dpplearn.errors import MAX_ITEMS, check_alpha, check_whole
from dpplearn.estimator import estimate, shortest_basis
from dpplearn.graphs import order_graph, pairs_of
from dpplearn.kernels import check_kernel, clique_alpha, clique_kernel, cycle_kernel
from dpplearn.law import MAX_TABLE_ITEMS
from dpplearn.moments import pair_moments
from dpplearn.recovery import compare
from dpplearn.sampling import sample
from dpplearn.votes import BALLOTS, batches


class Verdict(IntEnum):
    WRONG_GRAPH = 0
    WRONG_SIGN = 1
    RECOVERED = 2


@dataclass(frozen=True, eq=False)
class Trial:
    """All that is needed to repeat a trial: ``estimate(sample(kernel, n, seed), alpha, vote)``."""

    kernel: Floats
    alpha: float
    n: int
    seed: int

    def verdicts(self, votes: tuple[VoteKind, ...]) -> list[Verdict]:
        """What `compare` would say of each vote's estimate, with no more work than that takes."""
        samples = sample(self.kernel, self.n, self.seed)
        moments = pair_moments(samples)
        found = select_edges(moments, self.alpha).adjacency
        if not np.array_equal(found, (self.kernel != 0) & ~np.eye(len(found), dtype=bool)):
            return [Verdict.WRONG_GRAPH] * len(votes)

        def is_right(vote: VoteKind, cycles: Ints) -> bool:
            negative = (self.kernel[cycles, np.roll(cycles, -1, axis=1)] < 0).sum(axis=1) % 2
            return np.array_equal(BALLOTS[vote](samples, moments, cycles).direction < 0, negative)

        basis = _basis(found.tobytes(), len(found))
        return [Verdict(1 + all(is_right(vote, cycles) for cycles in basis)) for vote in votes]

    def verdicts_and_errors(self, votes: tuple[VoteKind, ...]) -> list[tuple[Verdict, float]]:
        """Each vote's verdict and ρ, from the whole estimator."""
        samples = sample(self.kernel, self.n, self.seed)
        held = [compare(self.kernel, estimate(samples, self.alpha, vote)) for vote in votes]
        return [(Verdict(each.graph_recovered + each.recovered), each.rho) for each in held]


@dataclass(frozen=True, eq=False)
class Family:
    """Where a trial's kernel comes from."""

    name: str
    n_items: int
    alpha: float
    """What the estimator assumes."""
    draw: Callable[[int], Floats]
    """The kernel for a seed."""

    def trial(self, n: int, number: int, seed: int) -> Trial:
        """Its seeds depend on these values alone: not on the worker, the grid or the vote."""
        key = (zlib.crc32(self.name.encode()), self.n_items, number, n)
        seeds = np.random.SeedSequence(seed, spawn_key=key).generate_state(2).tolist()
        return Trial(self.draw(seeds[0]), self.alpha, n, seeds[1])

    def seconds(self, n: int, estimates: int = 0) -> float:
        """A rough forecast for one trial on one core, with so many runs of the whole estimator."""
        pairs = self.n_items**2 / 2
        fixed = 1e-3 + 1e-6 * pairs + estimates * (1e-3 + 2e-5 * pairs)
        by_draw = n * (self._seconds_per_draw + 2e-8 * self.n_items * (1 + estimates))
        if self.n_items > MAX_TABLE_ITEMS:
            return fixed + by_draw
        return fixed + min(by_draw + 1e-3, 2**self.n_items * 3e-7 * (1 + estimates / 2))

    @cached_property
    def _seconds_per_draw(self) -> float:
        return seconds_per_draw(self.draw(0))


def cycles(n_items: int) -> Family:
    """The paper's cycles: ½I + ¼A, with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    return Family("cycle", n_items, 0.25, partial(cycle_kernel, n_items))


def cliques(n_items: int) -> Family:
    """The paper's cliques: ½I + A/(4√N), with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    return Family("clique", n_items, clique_alpha(n_items), partial(clique_kernel, n_items))


def one_kernel(K: ArrayLike, alpha: float) -> Family:
    """The same kernel in every trial."""
    kernel = check_kernel(K)
    return Family("kernel", len(kernel), check_alpha(alpha), partial(_same, kernel))


def _same(kernel: Floats, seed: int) -> Floats:
    return kernel


@lru_cache(maxsize=64)
def _basis(adjacency: bytes, n_items: int) -> list[Ints]:
    """A family's kernels share one graph, so its basis is found once."""
    edges = pairs_of(np.frombuffer(adjacency, dtype=bool).reshape(n_items, n_items))
    return list(batches(shortest_basis(order_graph(n_items, edges))))
