"""What ``cycles="all"`` gains over a basis, on the same samples, and what it costs.

Each trial is one growing sample, so that the curves of a graph share their noise. Past 16 items
the samples are simulated. Cliques take the paper's vote, and the other graphs the score vote.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.meters import best_seconds
from benchmarks.results import Result, duration, times
from dpplearn._support.types import Bools, Floats, VoteKind
from dpplearn.distance import compare
from dpplearn.edges import select_edges
from dpplearn.kernels import clique_alpha, clique_kernel
from dpplearn.lab.prediction import predict
from dpplearn.lab.sweeps import crossing
from dpplearn.sampling.simulation import accumulate

_GRAPH, _BASIS, _ALL = range(3)
_NOISE = 2
"""Standard errors of a paired difference."""


def measure() -> Iterator[Result]:
    outcomes: dict[str, Bools] = {}
    for size, trials in (8, 300), (12, 150), (30, 40):
        name, alpha = f"{size}-clique", clique_alpha(size)
        need = predict(clique_kernel(size, 0), alpha).samples_for_graph()
        sizes = [int(need * factor) for factor in (0.8, 1, 1.25)]
        outcomes[name] = _trials(partial(clique_kernel, size), alpha, "paper", sizes, trials)
        yield _ratio(name, sizes, outcomes[name], _GRAPH, "the graph alone", 1.1)
    for name, graph, alpha, trials, most in [
        ("Petersen graph, α = 0.15", nx.petersen_graph(), 0.15, 200, 0.5),
        ("4-cube, α = 0.12", nx.hypercube_graph(4), 0.12, 150, 0.5),
        ("3×4 grid, α = 0.15", nx.grid_2d_graph(3, 4), 0.15, 100, None),
    ]:
        draw = partial(dl.kernel_from_graph, graph, alpha, 0.5, "random")
        need = dl.samples_needed(draw(0), alpha, vote="score")
        sizes = [int(need * factor) for factor in (0.2, 0.32, 0.5, 0.85, 1.4)]
        outcomes[name] = _trials(draw, alpha, "score", sizes, trials)
        yield _ratio(name, sizes, outcomes[name], _BASIS, "the basis", most)
    for name, graph, alpha in [
        ("wheel", nx.wheel_graph(5), 0.15),
        ("prism", nx.circular_ladder_graph(3), 0.16),
    ]:
        draw = partial(dl.kernel_from_graph, graph, alpha, 0.5, "random")
        need = dl.samples_needed(draw(0), alpha)
        outcomes[name] = _trials(draw, alpha, "paper", [int(need / 8), int(need / 2)], 100)
    yield _never_worse(outcomes)
    yield from _seconds()


def _trials(
    draw: Callable[[int], Floats], alpha: float, vote: VoteKind, sizes: Sequence[int], trials: int
) -> Bools:
    """For each trial and n: whether Ĝ is right, and the signs too with a basis and with all."""
    outcomes = np.zeros((trials, len(sizes), 3), dtype=bool)
    for trial in range(trials):
        kernel = draw(trial)
        graph = (kernel != 0) & ~np.eye(len(kernel), dtype=bool)
        for at, samples in enumerate(accumulate(kernel, sizes, seed=trials + trial)):
            if np.array_equal(select_edges(samples.moments, alpha).adjacency, graph):
                fit = dl.estimate(samples, alpha, vote, "all")
                # Undoing the decoding leaves the basis's own votes.
                undone = {at for at, each in enumerate(fit.votes) if each.overturned}
                wrong = set(compare(kernel, fit).wrong_votes)
                outcomes[trial, at] = True, wrong == undone, not wrong
    return outcomes


def _ratio(
    name: str, sizes: list[int], outcomes: Bools, column: int, rival: str, most: float | None
) -> Result:
    work, goal = f"90% point with all cycles, {name}", f"at most {most}×" if most else ""
    wins = outcomes.sum(axis=0)
    ours, theirs = (crossing(sizes, wins[:, each], len(outcomes)) for each in (_ALL, column))
    if ours is None or theirs is None:
        return Result(work, f"not between {sizes[0]:.2g} and {sizes[-1]:.2g}", goal, False)
    measured = f"{ours:.3g}; {rival} {theirs:.3g}: {times(ours / theirs)}"
    return Result(work, measured, goal, ours <= most * theirs if most else None)


def _never_worse(outcomes: dict[str, Bools]) -> Result:
    lost, won = (
        np.concatenate([(each[..., a] & ~each[..., b]).sum(axis=0) for each in outcomes.values()])
        for a, b in ((_BASIS, _ALL), (_ALL, _BASIS))
    )
    worst = float(((lost - won) / np.sqrt(np.maximum(lost + won, 1))).max())
    return Result(
        f"all cycles against the basis, at {len(lost)} pairs of graph and n",
        f"{won.sum():,} trials won and {lost.sum():,} lost; "
        + (f"behind by {worst:.1f} standard errors at worst" if worst > 0 else "behind at none"),
        f"never behind by {_NOISE} standard errors",
        worst < _NOISE,
    )


def _seconds() -> Iterator[Result]:
    grid = dl.kernel_from_graph(nx.grid_2d_graph(20, 25), 0.12, seed=0)
    for name, kernel, alpha, limit in [
        ("30-clique", clique_kernel(30, 0), clique_alpha(30), 0.2),
        ("100-clique", clique_kernel(100, 0), clique_alpha(100), math.inf),
        ("20×25 grid", grid, 0.12, math.inf),
    ]:
        samples = dl.simulate(kernel, int(predict(kernel, alpha).samples_for_graph()), seed=0)
        basis, decoded = (
            best_seconds(partial(dl.estimate, samples, alpha, "paper", cycles), budget=0.3)
            for cycles in ("basis", "all")
        )
        yield Result(
            f"estimate the {name} at its graph's 90% point",
            f"all cycles {duration(decoded)}; the basis {duration(basis)}",
            *((f"under {duration(limit)}", decoded < limit) if limit < math.inf else ()),
        )
