"""The test that is told everything but the signs, against exact sums and the prototype's table."""

from itertools import combinations_with_replacement, product
from math import factorial

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.kernels import symmetric_matrix
from dpplearn.lab.lower_bound import Limit, TwoPoint, best_chance, signings
from dpplearn.lab.prediction import predict
from dpplearn.scenarios.scenario import default_scenario


def laws_by_brute_force(kernel):
    """Try every sign on every edge, and keep each distinct law of a valid kernel."""
    edges, laws = np.argwhere(np.triu(kernel, 1)), {}
    for signs in product([1, -1], repeat=len(edges)):
        signed = kernel.copy()
        for (i, j), sign in zip(edges, signs, strict=True):
            signed[i, j] = signed[j, i] = sign * kernel[i, j]
        if np.abs(np.linalg.eigvalsh(signed) - 0.5).max() <= 0.5 + 1e-9:
            outside = product([0, 1], repeat=len(kernel))
            law = np.array([abs(np.linalg.det(signed - np.diag(out))) for out in outside])
            laws[tuple(law.round(10))] = law
    return np.array([*laws.values()])


UNEVEN = np.diag([0.3, 0.5, 0.6, 0.7]) + symmetric_matrix(
    4, [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], [0.1, 0.15, -0.2, 0.1, 0.12]
)


@pytest.mark.parametrize(
    ("kernel", "count"),
    [
        (dl.kernel_from_graph(nx.complete_graph(4), 0.16, seed=0), 8),
        (dl.kernel_from_graph(nx.complete_graph(4), 0.2, signs=[-1, 1, 1, 1, 1, 1]), 6),
        (UNEVEN, 4),
        (TwoPoint(4, 0.25).kernel(1), 2),  # each of its laws rules some subsets out
    ],
)
def test_the_chance_is_the_sum_over_all_possible_samples_of_the_likeliest_law(kernel, count):
    laws, n = laws_by_brute_force(kernel), 4
    assert len(laws) == len(signings(kernel)) == count
    exact = 0
    for draws in combinations_with_replacement(range(16), n):
        orders = factorial(n) / np.prod([factorial(k) for k in np.bincount(draws)])
        exact += orders * laws[:, draws].prod(axis=1).max() / len(laws)
    assert best_chance(kernel, n, 40_000) == pytest.approx(exact, abs=0.003)


@pytest.mark.parametrize(("length", "alpha"), [(6, 0.18), (4, 0.008)])
def test_on_one_cycle_it_is_lemma_2_s_best_test_up_to_the_largest_n(length, alpha):
    pair = TwoPoint(length, alpha)
    n = pair.samples_for(0.1)
    assert best_chance(pair.kernel(-1), n, 4000) == pytest.approx(0.9, abs=0.008)


@pytest.mark.parametrize(
    ("kernel", "needed"),
    [
        (default_scenario().kernel(), 6.0e4),
        (dl.kernel_from_graph(nx.cycle_graph(6), 0.18, seed=0), 7.7e4),
        (dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0), 4.9e4),
        (dl.kernel_from_graph(nx.cubical_graph(), 0.15, seed=0), 9.0e3),
        (dl.kernel_from_graph(nx.grid_2d_graph(3, 3), 0.15, seed=0), 1.4e4),
    ],
)
def test_the_90_percent_points_are_those_of_an_independent_prototype(kernel, needed):
    assert best_chance(kernel, int(needed / 1.25)) < 0.9 < best_chance(kernel, int(needed * 1.25))


def test_its_sizes_span_the_rise_and_it_has_none_where_it_cannot_be_drawn():
    def limit(graph, alpha):
        kernel = dl.kernel_from_graph(graph, alpha, seed=0)
        return Limit(predict(kernel, alpha, "score"))

    chances = limit(nx.house_graph(), 0.15).run(workers=1).results
    assert chances[0] < 0.45 < 0.99 < chances[-1]
    for graph in (nx.path_graph(5), nx.cycle_graph(12), nx.cycle_graph(13), nx.complete_graph(7)):
        assert not limit(graph, 0.01).sizes
