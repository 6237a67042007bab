"""Trials: the families of kernels that they come from, and how far the estimator gets in each."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, partial
from itertools import islice, pairwise

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Bools, CycleChoice, Floats, Pair, VoteKind
from dpplearn.cycles import kernel_basis
from dpplearn.distance import compare
from dpplearn.edges import select_edges
from dpplearn.errors import MAX_ITEMS, check_alpha, check_whole
from dpplearn.estimator import estimate
from dpplearn.kernels import (
    check_kernel,
    clique_alpha,
    clique_kernel,
    sign_products,
    symmetric_matrix,
    without_rounding,
)
from dpplearn.law import MAX_TABLE_ITEMS
from dpplearn.moments import Shares
from dpplearn.sampling import elimination, sample, sample_stack, simulation
from dpplearn.votes import batches, voted_signs

_STACKED_ITEMS = 14
"""Up to here `sample` draws a table of counts whatever n is, so a stack draws the same one."""

_STACKED_SUBSETS = 2**16
"""In all the tables of a stack, which is quickest while it fits in the processor's cache."""

RESULT = np.dtype([("outcome", np.int8), ("rho", float), ("is_exact", bool)])
"""What is kept of one trial under one vote."""
Judged = list[tuple[int, float, bool]]


class Outcome(IntEnum):
    """How far the estimator got: to a wrong graph, to a wrong sign, or all the way."""

    WRONG_GRAPH = 0
    WRONG_SIGN = 1
    RECOVERED = 2


@dataclass(frozen=True, eq=False)
class Trial:
    """All that is needed to repeat a trial: ``estimate(simulate(kernel, n, seed), alpha, vote)``.

    Attributes
    ----------
    kernel : ndarray of shape (N, N)
    alpha : float or None
        What the estimator assumes, if anything.
    n, seed : int
        For `simulate`, or for `sample` if the trial's cell is exact.
    """

    kernel: Floats
    alpha: float | None
    n: int
    seed: int

    def __repr__(self) -> str:
        alpha = f"{self.alpha:g}" if self.alpha else None
        return f"Trial(n_items={len(self.kernel)}, alpha={alpha}, n={self.n}, seed={self.seed})"


@dataclass(frozen=True, eq=False)
class Family:
    """Where a trial's kernel comes from. All kernels of a family have the same graph.

    Attributes
    ----------
    name : str
    n_items : int
    alpha : float or None
        What the estimator assumes, if anything.
    draw : callable
        The kernel for a seed.
    cycle_sparsity : int
        ℓ of the graph.
    """

    name: str
    n_items: int
    alpha: float | None
    draw: Callable[[int], Floats] = field(repr=False)
    cycle_sparsity: int

    @cached_property
    def seconds_per_draw(self) -> float:
        """The expected time of one sample, drawn by elimination."""
        return elimination.seconds_per_draw(self.draw(0))

    def trial(self, n: int, number: int, seed: int) -> Trial:
        """Make a trial. Its seeds depend on these values, not on the worker, grid or vote."""
        key = (zlib.crc32(self.name.encode()), self.n_items, number, n)
        seeds = np.random.SeedSequence(seed, spawn_key=key).generate_state(2).tolist()
        return Trial(self.draw(seeds[0]), self.alpha, n, seeds[1])


def cycles(n_items: int) -> Family:
    """The paper's cycles: ½I + ¼A, with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    edges = [(vertex, vertex - 1) for vertex in range(n_items)]
    return Family("cycle", n_items, 0.25, partial(_randomly_signed, n_items, edges, 0.25), n_items)


def cliques(n_items: int) -> Family:
    """The paper's cliques: ½I + A/(4√N), with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    return Family("clique", n_items, clique_alpha(n_items), partial(clique_kernel, n_items), 3)


def ladders(length: int, alpha: float, copies: int) -> Family:
    """A row of ℓ-cycles, each sharing an edge with the next: ½I + αA, with fresh random signs."""
    n_items, rung, edges = 2 + copies * (length - 2), (0, 1), [(0, 1)]
    for first in range(2, n_items, length - 2):
        path = list(pairwise([rung[0], *range(first, first + length - 2), rung[1]]))
        edges += path
        # Triangles take turns, so that they form a strip and no fan.
        rung = path[1][::-1] if length == 3 else path[1]
    draw = partial(_randomly_signed, n_items, edges, alpha)
    return Family("ladder", n_items, alpha, draw, length)


def one_kernel(K: ArrayLike, alpha: float | None) -> Family:
    """The same kernel in every trial."""
    kernel = without_rounding(check_kernel(K), K)
    alpha = None if alpha is None else check_alpha(alpha)
    length = max(map(len, kernel_basis(kernel)), default=2)
    return Family("kernel", len(kernel), alpha, partial(_same, kernel), length)


def _randomly_signed(n_items: int, edges: list[Pair], alpha: float, seed: int) -> Floats:
    """Draw ½I + αA. Any signs are valid at this α, so the slow check of the spectrum is skipped."""
    signs = 2.0 * np.random.default_rng(seed).integers(2, size=len(edges)) - 1
    return np.eye(n_items) / 2 + symmetric_matrix(n_items, edges, alpha * signs)


def _same(kernel: Floats, seed: int) -> Floats:
    return kernel


@dataclass(frozen=True)
class Method:
    """How trials are drawn, estimated and measured. All its votes judge the same samples."""

    votes: Sequence[VoteKind] = ("paper",)
    cycles: CycleChoice = "basis"
    exact: bool = False
    """Whether to draw all n samples, however long that takes."""
    with_rho: bool = False

    def run(self, family: Family, n: int, numbers: range, seed: int) -> np.ndarray:
        """Run these trials of a family. Return a `RESULT` for each trial and each vote."""
        trials = (family.trial(n, number, seed) for number in numbers)
        if not self._stacks(family):
            return np.array([self._judge(trial) for trial in trials], RESULT)
        results = []
        while stack := list(islice(trials, min(_STACKED_SUBSETS >> family.n_items, 256))):
            results += self._judge_stack(stack)
        return np.array(results, RESULT)

    def seconds(self, family: Family, n: int) -> float:
        """Estimate the time of one trial on one core, by `simulation.run_seconds`."""
        size, length = family.n_items, family.cycle_sparsity
        # In estimates on a dense Ĝ. Decoding costs more, and without ρ a wrong Ĝ needs none.
        each = min(size / 2, 33) if self._decodes(family) else 2.5 if self.with_rho else 0.15
        work = len(self.votes) * each
        seconds = simulation.run_seconds(size, family.seconds_per_draw, n, work, self.exact)
        if self._stacks(family):
            seconds = 2.5e-4 + 2.5e-7 * 2**size  # a stack shares the overhead
        is_tabulated = "score" in self.votes and length <= min(MAX_TABLE_ITEMS, math.log2(n))
        return seconds + (1.5e-7 * 2**length if is_tabulated else 0)

    def _decodes(self, family: Family) -> bool:
        """Whether votes are decoded. A graph that is a single cycle has none to outvote it."""
        return self.cycles == "all" and family.cycle_sparsity < family.n_items

    def _stacks(self, family: Family) -> bool:
        """Whether many trials are judged at once, which they can be if none needs K̂."""
        needs_more = self.with_rho or self._decodes(family) or family.alpha is None
        return family.n_items <= _STACKED_ITEMS and not needs_more

    def _judge(self, trial: Trial) -> Judged:
        """Run the estimator. A wrong Ĝ is often dense and slow, and is followed up only for ρ."""
        samples = (sample if self.exact else simulation.simulate)(trial.kernel, trial.n, trial.seed)
        if not self.with_rho and not _finds_graph(samples, trial.kernel, trial.alpha):
            return [(Outcome.WRONG_GRAPH, math.nan, samples.is_exact)] * len(self.votes)
        results = []
        for vote in self.votes:
            truth = compare(trial.kernel, estimate(samples, trial.alpha, vote, self.cycles))
            rho = truth.rho if self.with_rho else math.nan
            results.append((truth.graph_recovered + truth.recovered, rho, samples.is_exact))
        return results

    def _judge_stack(self, trials: list[Trial]) -> list[Judged]:
        """`_judge` for trials on one graph at one n, from their votes and without building K̂."""
        kernels, first = np.array([trial.kernel for trial in trials]), trials[0]
        stack = sample_stack(kernels, first.n, [trial.seed for trial in trials])
        has_graph = _finds_graph(stack, kernels, first.alpha)[:, None]
        has_signs = np.repeat(has_graph, len(self.votes), axis=1)
        for batch in batches(kernel_basis(first.kernel)) if has_graph.any() else ():
            truth = sign_products(kernels, batch)
            for column, vote in enumerate(self.votes):
                has_signs[:, column] &= (voted_signs(stack, batch, vote) == truth).all(axis=1)
        outcomes = (has_graph.astype(int) + has_signs).tolist()
        return [[(outcome, math.nan, True) for outcome in row] for row in outcomes]


def _finds_graph(shares: Shares, kernels: Floats, alpha: float | None) -> Bools:
    """Whether Ĝ = G, for one trial or for each of a stack."""
    graphs = (kernels != 0) & ~np.eye(kernels.shape[-1], dtype=bool)
    is_right = select_edges(shares.moments, alpha).adjacency == graphs
    return np.asarray(is_right.all(axis=(-2, -1)))
