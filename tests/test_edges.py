import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import dpplearn as dl
from dpplearn.edges import significant_pairs
from dpplearn.moments import Moments

UNEVEN = np.repeat([0.03, 0.97], 12)


def passes(n, first, second, both, side, level):
    moments = Moments.from_shares(n, np.array([[first, both], [both, second]]) / n)
    return significant_pairs(moments, side, level).adjacency[0, 1]


def tail_at_the_line(n, first, second, side, level):
    """The chance of the counts that pass, and of those with the next count added."""
    moments = Moments.from_shares(n, np.diag([first, second]) / n)
    distance = n * significant_pairs(moments, side, level).thresholds[0, 1]
    law, mean = stats.hypergeom(n, first, second), first * second / n
    if side == "repel":
        last = math.floor(mean - distance)
        return law.cdf(last), law.cdf(last + 1)
    last = math.ceil(mean + distance)
    return law.sf(last - 1), law.sf(last - 2)


@pytest.mark.parametrize("side", ["repel", "attract"])
@pytest.mark.parametrize("level", [0.047, 2e-4, 1e-8])
def test_small_counts_take_fishers_exact_test(side, level):
    rng = np.random.default_rng(0)
    for n in (1, 2, 9, 400, 1500):
        for first, second in np.rint(n * rng.beta(0.4, 0.4, (12, 2))).astype(int):
            passing, next_one = tail_at_the_line(n, first, second, side, level)
            assert passing <= level < next_one, (n, first, second)


@pytest.mark.parametrize("side", ["repel", "attract"])
@pytest.mark.parametrize(
    "margins", [(1700, 850, 850), (10**5, 3400, 3400), (10**5, 3400, 96600), (10**5, 10**4, 10**4)]
)
def test_large_counts_come_close_to_it(side, margins):
    for level in (2e-4, 1e-8):
        passing, next_one = tail_at_the_line(*margins, side, level)
        assert passing < 1.2 * level < 1.5 * next_one


def test_two_rare_items_among_very_many_samples():
    n, seen = 10**15, 10**7  # they meet 0.1 times on average
    least = int(stats.poisson(0.1).isf(1e-6)) + 1
    assert passes(n, seen, seen, least, "attract", 1e-6)
    assert not passes(n, seen, seen, least - 1, "attract", 1e-6)


@pytest.mark.parametrize("n", [400, 20_000])
def test_independent_items_with_uneven_shares_keep_the_level(n):
    rng = np.random.default_rng(n)
    runs = 200 if n < 1000 else 60
    mistakes = np.zeros(2)
    for _ in range(runs):
        samples = dl.Samples.from_matrix(rng.random((n, 24)) < UNEVEN)
        attracting = significant_pairs(samples.moments, "attract").adjacency
        mistakes += [bool(dl.estimate(samples, None).ordered.edges), attracting.any()]
    assert mistakes.max() <= stats.binom(runs, 0.05).isf(0.01)


def test_a_rare_item_that_repels_a_common_one_is_found():
    kernel = np.diag(UNEVEN)
    kernel[0, 23] = kernel[23, 0] = 0.16
    assert list(dl.estimate(dl.sample(kernel, 400, seed=0), None).ordered.edges) == [(0, 23)]


def test_with_alpha_the_smallest_entry_is_on_the_papers_line():
    below, above = (dl.exact_moments([[0.5, x], [x, 0.5]]) for x in (0.1414, 0.1415))
    edges = [dl.estimate(each, 0.2).edges for each in (below, above)]
    assert [each.adjacency.any() for each in edges] == [False, True]
    assert 0.1414 < edges[0].smallest_entry < 0.1415


@pytest.mark.parametrize("diagonal", [[0.5] * 6, [0.5, 0.45, 0.05, 0.9, 0.2, 1]])
def test_without_alpha_the_smallest_entry_is_found_half_the_time_on_the_hardest_pair(diagonal):
    kernel, n = np.diag(diagonal), 4000
    smallest = dl.estimate(dl.sample(kernel, n, seed=0)).edges.smallest_entry
    for factor, least, most in (0.5, 0, 0.06), (1, 0.4, 0.6), (1.5, 0.99, 1):
        kernel[0, 1] = kernel[1, 0] = factor * smallest
        found = [dl.estimate(dl.sample(kernel, n, seed)).kernel[0, 1] != 0 for seed in range(200)]
        assert least <= np.mean(found) <= most


def test_too_few_samples_to_see_the_grid_say_so():
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=0)
    few, many = (dl.estimate(dl.sample(kernel, n, seed=0)).edges for n in (1000, 10**5))
    assert many.smallest_entry < 0.06 < 0.15 < few.smallest_entry


def test_exact_moments_find_every_entry_but_rounding():
    kernel = np.array([[0.5, 2e-12, 5e-13], [2e-12, 0.5, 0], [5e-13, 0, 0.5]])
    fit = dl.estimate(dl.exact_moments(kernel))
    assert (list(fit.graph.edges), fit.edges.smallest_entry) == ([(0, 1)], 1e-12)
