"""How time and memory grow with n and N, each against the same job at a smaller size.

Time is CPU time, the quickest of runs in which the sizes take turns. Memory is the most that
Python and numpy hold at once, the result included. Each estimate starts from fresh tallies.

"What the job needs" is the growth of what any method must read or write: n × N cells for the
samples, N² entries for a kernel, an edge for each step of Algorithm 2. The paper's estimator also
counts every pair in every sample, which is n × N² operations. A figure meets its target within
twice that, since the larger job outgrows the processor's cache and wakes the garbage collector.
"""

from collections.abc import Callable, Iterator
from functools import partial

import dpplearn as dl
from benchmarks.meters import best_seconds, peak_bytes, race
from benchmarks.results import Result, duration, megabytes, times
from dpplearn._support.graphs import order_graph
from dpplearn._support.types import Floats, Pair, VoteKind
from dpplearn.cycles import triangle_basis
from dpplearn.errors import VOTE_KINDS
from dpplearn.estimator import Estimate
from dpplearn.kernels import clique_alpha, clique_kernel, cycle_kernel
from dpplearn.signs import propagate_signs

_Work = Callable[[], object]

_CYCLE_ALPHA = 0.25
_SLACK = 2


def measure() -> Iterator[Result]:
    yield from _sixteen_items()
    yield from _cycles()
    small, large = _algorithm_two(10**4), _algorithm_two(10**5)
    yield from _growth("Algorithm 2, 10⁴ → 10⁵ edges", small, large, 10, 10)
    yield from _noisy_graphs()


def _sixteen_items() -> Iterator[Result]:
    for name, kernel, alpha in [
        ("16-cycle", cycle_kernel(16, seed=0), _CYCLE_ALPHA),
        ("16-clique", clique_kernel(16, seed=0), clique_alpha(16)),
    ]:
        for vote in VOTE_KINDS:
            few, many = race(*(partial(_learn, kernel, n, alpha, vote) for n in (10**4, 10**12)))
            yield Result(
                f"sample and estimate the {name}, {vote} vote",
                f"n = 10⁴: {duration(few)}; n = 10¹²: {duration(many)}",
                "n = 10¹² under 100 ms",
                many < 0.1,
            )


def _cycles() -> Iterator[Result]:
    small, large = cycle_kernel(50, seed=0), cycle_kernel(500, seed=0)
    for change, jobs, pairs in [
        ("the 50-cycle, n = 10⁵ → 10⁶", [(small, 10**5), (small, 10**6)], 10),
        ("a cycle, N = 50 → 500 at n = 10⁵", [(small, 10**5), (large, 10**5)], 100),
    ]:
        sampling = [partial(dl.sample, kernel, n, seed=0) for kernel, n in jobs]
        yield from _growth(f"sample {change}", sampling[0], sampling[1], 10, 10)
        before, after = (partial(_estimate, draw(), _CYCLE_ALPHA) for draw in sampling)
        yield from _growth(f"estimate {change}", before, after, pairs, pairs)
    before_rho, after_rho = (
        partial(dl.rho, kernel, cycle_kernel(len(kernel), seed=1)) for kernel in (small, large)
    )
    yield from _growth("ρ on a cycle, N = 50 → 500", before_rho, after_rho, 100, 100)


def _noisy_graphs() -> Iterator[Result]:
    """Far below the threshold Ĝ is a random graph, which an ever smaller α makes ever denser."""
    for n_items, limit in [(100, 0.2), (500, 3.0)]:
        samples = dl.sample(cycle_kernel(n_items, seed=0), 1000, seed=0)
        works = [partial(_estimate, samples, alpha) for alpha in (0.18, 0.15, 0.14, 0.11, 0.05)]
        seconds = [best_seconds(work, budget=0.3) for work in works]
        fit = works[seconds.index(max(seconds))]()
        yield Result(
            f"estimate from 1,000 samples of the {n_items}-cycle, the slowest of five too small α",
            f"{duration(max(seconds))}, with {len(fit.ordered.edges):,} edges in Ĝ",
            f"under {duration(limit)}",
            max(seconds) < limit,
        )


def _growth(work: str, small: _Work, large: _Work, time: int, memory: int) -> Iterator[Result]:
    """``time`` and ``memory`` are the factors by which the job itself grows."""
    seconds = race(small, large, rounds=3)
    for quantity, before, after, written, needed in [
        ("time", seconds[0], seconds[1], duration, time),
        ("memory", peak_bytes(small), peak_bytes(large), megabytes, memory),
    ]:
        yield Result(
            f"{work}: {quantity}",
            f"{written(before)} → {written(after)}: {times(after / before)}",
            f"the job's {needed}×, within {_SLACK}×",
            after / before <= _SLACK * needed,
        )


def _learn(kernel: Floats, n: int, alpha: float, vote: VoteKind) -> Estimate:
    return dl.estimate(dl.sample(kernel, n, seed=0), alpha, vote)


def _estimate(samples: dl.Samples, alpha: float) -> Estimate:
    return dl.estimate(dl.Samples(samples.patterns, samples.counts, samples.labels), alpha)


def _algorithm_two(n_edges: int) -> _Work:
    """From a list of edges to their signs, on a path with each vertex joined to the next four."""
    size = n_edges // 4
    edges: list[Pair] = [(i, j) for i in range(size) for j in range(i + 1, min(i + 5, size))]

    def run() -> object:
        graph = order_graph(size, edges)
        if not graph.is_chordal:
            raise RuntimeError("A chordal graph was not recognised.")
        basis = triangle_basis(graph)
        return propagate_signs(graph, basis, [-1] * len(basis))

    return run
