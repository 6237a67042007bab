"""A simulation against exact samples: what it costs, and how often the estimator then succeeds."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.meters import race
from benchmarks.results import Result, duration, times
from dpplearn._support.types import Floats, VoteKind
from dpplearn.distance import compare
from dpplearn.errors import VOTE_KINDS
from dpplearn.kernels import clique_kernel, cycle_kernel
from dpplearn.moments import Observations
from dpplearn.sampling import sampler
from dpplearn.sampling.simulation import PILOT, scale_pilot

_TRIALS = 3000
"""A difference of two rates near 0.75 then has a standard error of 0.011."""


def measure() -> Iterator[Result]:
    grid = dl.kernel_from_graph(nx.grid_2d_graph(10, 10), 0.125, seed=0)
    for name, kernel in [("100-clique", clique_kernel(100, seed=0)), ("10×10 grid", grid)]:
        simulated, exact = race(
            partial(_learn, dl.simulate, kernel, 10**12), partial(_learn, dl.sample, kernel, 10**4)
        )
        yield Result(
            f"The {name} at n = 10¹², simulated and estimated",
            f"{duration(simulated)}; 10⁴ exact samples {duration(exact)}: "
            f"{times(simulated / exact)}",
            "1× or less",
            simulated <= exact,
        )
    yield from _agreement()


def _kernels() -> Iterator[tuple[str, Floats]]:
    def signed(graph: nx.Graph, alpha: float, diagonal: float | list[float]) -> Floats:
        return dl.kernel_from_graph(graph, alpha, np.array(diagonal), seed=0)

    yield "4-cycle, α = 0.1", signed(nx.cycle_graph(4), 0.1, 0.5)
    yield "10-cycle, α = 0.2", signed(nx.cycle_graph(10), 0.2, 0.5)
    yield "13-cycle, α = ¼", cycle_kernel(13, seed=0)
    yield "10-clique, α = 0.08", signed(nx.complete_graph(10), 0.08, 0.5)
    yield "8-cycle with eigenvalues 0 and 1", np.abs(cycle_kernel(8, seed=0))
    cube = np.array([[0.0, 0.1], [0.1, 0]])
    for size in (2, 4):
        cube = np.block([[cube, np.eye(size)], [np.eye(size), -cube]])
    yield "Projection on the cube, α = 0.035", (np.eye(8) + cube / math.sqrt(2.01)) / 2
    yield "5-cycle, diagonal 0.05, α = 0.024", signed(nx.cycle_graph(5), 0.024, 0.05)
    yield "6-clique, diagonal 0.05, α = 0.012", signed(nx.complete_graph(6), 0.012, 0.05)
    uneven = [0.05, 0.5, 0.9, 0.3, 0.95, 0.1]
    yield "2×3 grid, diagonal 0.05 to 0.95", signed(nx.grid_2d_graph(2, 3), 0.05, uneven)


def _agreement() -> Iterator[Result]:
    """Both success rates where about 3 trials in 4 should succeed, or just past the pilot."""
    for name, kernel in _kernels():
        for vote in VOTE_KINDS:
            n = max(dl.samples_needed(kernel, _alpha(kernel), 0.75, vote), PILOT + 1)
            exact, scaled = _success_rates(kernel, int(n), vote)
            yield Result(
                f"{name}, {vote} vote, n = {n:.1e}",
                f"success {scaled:.3f}; exact samples {exact:.3f}",
                "within 0.03",
                abs(scaled - exact) <= 0.03,
            )


def _success_rates(kernel: Floats, n: int, vote: VoteKind) -> tuple[float, float]:
    """Of exact samples, and of a scaled pilot."""
    rng, draw, alpha = np.random.default_rng(n), sampler(kernel, 10**15), _alpha(kernel)

    def rate(source: Callable[[], Observations]) -> float:
        fits = (dl.estimate(source(), alpha, vote) for _ in range(_TRIALS))
        return float(np.mean([compare(kernel, fit).recovered for fit in fits]))

    return rate(lambda: draw(n, rng)), rate(lambda: next(scale_pilot(kernel, [n], rng)))


def _learn(draw: Callable[[Floats, int, int], Observations], kernel: Floats, n: int) -> None:
    dl.estimate(draw(kernel, n, 0), _alpha(kernel))


def _alpha(kernel: Floats) -> float:
    entries = np.abs(np.triu(kernel, 1))
    return float(entries[entries > 0].min())
