import itertools

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn import elimination, law, sampling
from tests.reference import all_patterns, brute_law, chi_square_p


def with_spectrum(spectrum, seed):
    vectors = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(spectrum),) * 2))[0]
    return (vectors * spectrum) @ vectors.T


KERNELS = {
    "zero": np.zeros((5, 5)),
    "identity": np.eye(5),
    "one item": np.array([[0.3]]),
    "projection": with_spectrum([1, 1, 1, 0, 0, 0, 0], 0),
    "rank one": np.full((4, 4), 0.25),
    "dense": with_spectrum(np.linspace(0.05, 0.95, 8), 1),
    "boundary cycle": dl.kernel_from_graph(nx.cycle_graph(6), 0.25, signs="positive"),
    "odd boundary cycle": dl.kernel_from_graph(nx.cycle_graph(5), 0.25, signs=[-1, 1, 1, 1, 1]),
    "grid": dl.kernel_from_graph(nx.grid_2d_graph(3, 3), 0.14, 0.45, seed=2),
}


def tally(rows, counts=None):
    return np.bincount(rows @ 2 ** np.arange(rows.shape[1]), counts, 2 ** rows.shape[1])


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
class TestAgainstTheExactLaw:
    def test_probabilities(self, kernel):
        expected = brute_law(kernel)
        assert law.subset_probabilities(kernel) == pytest.approx(expected, abs=1e-13)
        sizes = np.bincount(all_patterns(len(kernel)).sum(axis=1), expected)
        assert law.size_probabilities(kernel) == pytest.approx(sizes, abs=1e-13)

    @pytest.mark.parametrize("n", [20_000, 10**15])
    def test_table_sampler(self, kernel, n):
        samples = dl.sample(kernel, n, seed=5)
        assert samples.n == n
        assert chi_square_p(tally(samples.patterns, samples.counts), brute_law(kernel)) > 1e-3

    def test_elimination_sampler(self, kernel):
        rows = elimination.draw_rows(kernel, 40_000, np.random.default_rng(5))
        assert chi_square_p(tally(rows), brute_law(kernel)) > 1e-3


def test_the_chi_square_test_tells_the_two_signs_of_a_cycle_apart():
    other = dl.kernel_from_graph(nx.cycle_graph(4), 0.2, signs=[-1, 1, 1, 1])
    samples = dl.sample(np.abs(other), 20_000, seed=5)
    assert chi_square_p(tally(samples.patterns, samples.counts), brute_law(other)) < 1e-6


@pytest.mark.parametrize(
    "kernel",
    [
        dl.kernel_from_graph(nx.grid_2d_graph(5, 6), 0.13, seed=0),
        with_spectrum(np.linspace(0, 1, 24), 3),
    ],
    ids=["sparse", "dense"],
)
def test_large_kernels_have_the_right_marginals_and_sizes(kernel):
    samples = dl.sample(kernel, 20_000, seed=1)
    assert chi_square_p(samples.size_counts(), law.size_probabilities(kernel)) > 1e-3
    for items in ([0, 1, 6, 7, 8], [15, 16, 21, 22, 23]):
        seen = tally(samples.patterns[:, items], samples.counts)
        assert chi_square_p(seen, brute_law(kernel[np.ix_(items, items)])) > 1e-3


@pytest.mark.parametrize("size", [6, 30])
def test_a_seed_fixes_the_result(size):
    kernel = dl.kernel_from_graph(nx.cycle_graph(size), 0.2, seed=0)
    assert dl.sample(kernel, 500, seed=1) == dl.sample(kernel, 500, seed=1)
    assert dl.sample(kernel, 500, seed=1) != dl.sample(kernel, 500, seed=2)


def test_an_accumulating_sample_keeps_its_earlier_draws():
    stages = list(sampling.accumulate(KERNELS["grid"], [10, 300, 10**9], seed=0))
    assert [samples.n for samples in stages] == [10, 300, 10**9]
    for before, after in itertools.pairwise(tally(s.patterns, s.counts) for s in stages):
        assert (after >= before).all()


@pytest.mark.parametrize(
    ("size", "n", "cause"),
    [
        (3, 0, "between 1 and"),
        (3, 2.5, "whole number"),
        (3, float("inf"), "whole number"),
        (3, 10**15 + 1, "1,000,000,000,000,000"),
        (50, 10**8, "limit is 10,000,000"),
    ],
)
def test_a_bad_n_names_the_limit(size, n, cause):
    with pytest.raises(dl.InputError, match=cause):
        dl.sample(np.eye(size) / 2, n)
