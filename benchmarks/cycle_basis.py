"""The minimum cycle basis, against igraph's and networkx's, each given its own kind of graph."""

from collections.abc import Iterator
from functools import partial

import networkx as nx

import dpplearn as dl
from benchmarks.meters import best_seconds
from benchmarks.results import Result, duration, not_measured, times

_MOST_EDGES_FOR_NETWORKX = 200
"""Its time grows with the square of the edges, or faster: the other graphs take many minutes."""


def measure() -> Iterator[Result]:
    for name, graph in {
        "10×10 grid": nx.grid_2d_graph(10, 10),
        "30×30 grid": nx.grid_2d_graph(30, 30),
        "G(100, 0.5)": nx.gnp_random_graph(100, 0.5, seed=0),
        "100-clique": nx.complete_graph(100),
        "cubic on 100": nx.random_regular_graph(3, 100, seed=0),
    }.items():
        yield from _compare(f"minimum cycle basis, {name}", graph)


def _compare(work: str, graph: nx.Graph) -> Iterator[Result]:
    ours = best_seconds(partial(dl.cycle_basis, graph))
    measured, goal = duration(ours), "ahead of igraph"
    if graph.number_of_edges() <= _MOST_EDGES_FOR_NETWORKX:
        measured += f"; networkx {duration(best_seconds(partial(nx.minimum_cycle_basis, graph)))}"
    try:
        import igraph
    except ModuleNotFoundError as error:
        yield Result(work, measured)
        yield not_measured(f"{work}, by igraph", error.name, goal)
        return
    peer = igraph.Graph.from_networkx(graph)
    if sorted(map(len, peer.minimum_cycle_basis())) != list(map(len, dl.cycle_basis(graph))):
        raise RuntimeError(f"{work}: igraph's cycles have other lengths than ours.")
    theirs = best_seconds(peer.minimum_cycle_basis)
    measured += f"; igraph {duration(theirs)}: {times(theirs / ours)}"
    yield Result(work, measured, goal, ours < theirs)
