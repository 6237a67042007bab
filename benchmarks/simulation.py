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
from dpplearn.kernels import clique_kernel, cycle_kernel
from dpplearn.moments import Observations
from dpplearn.sampling import sampler
from dpplearn.sampling.simulation import PILOT, scale_pilot

_TRIALS = 3000
"""A difference of two rates near 0.75 then has a standard error of 0.011."""

_VOTES: tuple[VoteKind, ...] = ("paper", "score")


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
    for name, kernel in _kernels():
        for vote in _VOTES:
            yield _agreement(name, kernel, vote)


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


def _agreement(name: str, kernel: Floats, vote: VoteKind) -> Result:
    """Both success rates where exact samples succeed about 3 times in 4, or just past the pilot."""
    rng, draw = np.random.default_rng(0), sampler(kernel, 10**15)

    def rate(source: Callable[[int, np.random.Generator], Observations], trials: int) -> float:
        fits = (dl.estimate(source(n, rng), _alpha(kernel), vote) for _ in range(trials))
        return float(np.mean([compare(kernel, fit).recovered for fit in fits]))

    low, high = math.log(PILOT + 1), math.log(10**15)
    for _ in range(8):
        middle = (low + high) / 2
        n = round(math.exp(middle))
        low, high = (middle, high) if rate(draw, 60) < 0.75 else (low, middle)
    exact = rate(draw, _TRIALS)
    scaled = rate(lambda n, rng: next(scale_pilot(kernel, [n], rng)), _TRIALS)
    return Result(
        f"{name}, {vote} vote, n = {n:.1e}",
        f"success {scaled:.3f}; exact samples {exact:.3f}",
        "within 0.03",
        abs(scaled - exact) <= 0.03,
    )


def _learn(draw: Callable[[Floats, int, int], Observations], kernel: Floats, n: int) -> None:
    dl.estimate(draw(kernel, n, 0), _alpha(kernel))


def _alpha(kernel: Floats) -> float:
    entries = np.abs(np.triu(kernel, 1))
    return float(entries[entries > 0].min())
