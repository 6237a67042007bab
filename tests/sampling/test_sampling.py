import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from scipy.linalg import block_diag

import dpplearn as dl
from dpplearn import law
from dpplearn.kernels import clique_kernel, cycle_kernel
from dpplearn.sampling import elimination
from dpplearn.sampling.elimination import Front, plan_fronts
from dpplearn.sampling.simulation import accumulate
from tests.reference import all_patterns, brute_law, chi_square_p, graphs, safe_alpha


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
    "certain items": np.diag([1, 0, 0.3, 1, 0.8, 0]),
    "disconnected": block_diag(np.full((4, 4), 0.25), [[1]], cycle_kernel(5, seed=0)),
    "projection past one block": with_spectrum([1] * 5 + [0] * 7, 4),
    "dense past one block": with_spectrum(np.linspace(0, 1, 12), 5),
}


def at_the_limit(graph):
    """A kernel with the largest α that the graph allows, in which errors show soonest."""
    signed = 1000 * (dl.kernel_from_graph(graph, 0.001, seed=0) - np.eye(len(graph)) / 2)
    return np.eye(len(graph)) / 2 + signed / (2 * np.linalg.norm(signed, 2))


def torus_projection():
    """Sparse, yet a projection: with flux π through every square, the 4×4 torus has A² = 4I."""
    step = np.roll(np.eye(4), 1, axis=0)
    step[0, -1] = -1
    ring = step + step.T
    signed = np.kron(ring, np.eye(4)) + np.kron(np.diag((-1.0) ** np.arange(4)), ring)
    return np.eye(16) / 2 + signed / 4


LARGE_KERNELS = {
    "cycle": cycle_kernel(50, seed=0),
    "grid": at_the_limit(nx.grid_2d_graph(7, 7)),
    "cubic": at_the_limit(nx.random_regular_graph(3, 70, seed=0)),
    "star": at_the_limit(nx.star_graph(25)),
    "dense": with_spectrum(np.linspace(0, 1, 24), 3),
    "projection": with_spectrum([1] * 12 + [0] * 18, 6),
    "sparse projections": block_diag(torus_projection(), torus_projection()),
    "disconnected": block_diag(cycle_kernel(23, seed=1), [[0]], with_spectrum([1, 1, 0], 7), [[1]]),
}


def item_by_item(kernel):
    """The plainest plan: a front for each item, and no tables."""
    size = len(kernel)
    return [Front([item], list(range(item + 1, size)), False) for item in range(size)]


SAMPLERS = {
    "sparse": lambda kernel, n, rng: elimination.sparse_rows(kernel, plan_fronts(kernel), n, rng),
    "dense": elimination.dense_rows,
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

    @pytest.mark.parametrize("draw", SAMPLERS.values(), ids=SAMPLERS)
    def test_elimination_samplers(self, kernel, draw):
        rows = draw(kernel, 40_500, np.random.default_rng(5))
        assert chi_square_p(tally(rows), brute_law(kernel)) > 1e-3

    def test_fronts_without_tables(self, kernel):
        rows = elimination.sparse_rows(
            kernel, item_by_item(kernel), 40_500, np.random.default_rng(5)
        )
        assert chi_square_p(tally(rows), brute_law(kernel)) > 1e-3


def test_the_chi_square_test_tells_the_two_signs_of_a_cycle_apart():
    other = dl.kernel_from_graph(nx.cycle_graph(4), 0.2, signs=[-1, 1, 1, 1])
    samples = dl.sample(np.abs(other), 20_000, seed=5)
    assert chi_square_p(tally(samples.patterns, samples.counts), brute_law(other)) < 1e-6


def neighbourhood(kernel, item):
    """Five items, each as strongly tied as can be to those before it."""
    items = [item]
    while len(items) < 5:
        ties = np.abs(kernel[items]).sum(axis=0)
        ties[items] = -1
        items.append(int(ties.argmax()))
    return items


def smallest_p(kernel, rows):
    """Over the law of the size and those of all items' neighbourhoods, with Bonferroni's factor."""
    sizes = np.bincount(rows.sum(axis=1), minlength=len(kernel) + 1)
    values = [chi_square_p(sizes, law.size_probabilities(kernel))]
    for item in range(len(kernel)):
        items = neighbourhood(kernel, item)
        values.append(chi_square_p(tally(rows[:, items]), brute_law(kernel[np.ix_(items, items)])))
    return min(values) * len(values)


@pytest.mark.parametrize("kernel", LARGE_KERNELS.values(), ids=LARGE_KERNELS)
@pytest.mark.parametrize("draw", SAMPLERS.values(), ids=SAMPLERS)
def test_large_kernels_have_the_right_marginals_and_sizes(kernel, draw):
    assert smallest_p(kernel, draw(kernel, 10_500, np.random.default_rng(1))) > 1e-3


@pytest.mark.parametrize("draw", SAMPLERS.values(), ids=SAMPLERS)
def test_many_small_batches_have_the_same_law(draw, monkeypatch):
    kernel = LARGE_KERNELS["grid"]
    monkeypatch.setattr(elimination, "_LARGEST_BATCH", 300)
    monkeypatch.setattr(elimination, "_DENSE_WORKSPACE", 70 * kernel.size)
    assert smallest_p(kernel, draw(kernel, 10_000, np.random.default_rng(2))) > 1e-3


@pytest.mark.parametrize(("size", "rank", "n"), [(100, 50, 1000), (220, 3, 300), (500, 250, 20)])
def test_a_large_projection_always_draws_its_rank(size, rank, n):
    kernel = with_spectrum([1] * rank + [0] * (size - rank), 0)
    assert dl.sample(kernel, n, seed=0).size_shares()[rank] == 1


@pytest.mark.parametrize("chance", [0, 1])
def test_the_largest_certain_kernels_have_one_pattern(chance):
    samples = dl.sample(chance * np.eye(500), 50, seed=0)
    assert samples.patterns.tolist() == [[chance] * 500]


@given(graphs(40))
def test_a_fronts_boundary_holds_all_that_its_elimination_changes(graph):
    fronts = plan_fronts(dl.kernel_from_graph(graph, safe_alpha(graph), seed=0))
    for front in fronts:
        assert nx.node_boundary(graph, front.items) == set(front.boundary)
        graph.remove_nodes_from(front.items)
        graph.add_edges_from(itertools.combinations(front.boundary, 2))
    assert not graph


def test_the_forecast_follows_the_fill_in():
    kernels = [cycle_kernel(100, 0), at_the_limit(nx.grid_2d_graph(10, 10)), clique_kernel(100, 0)]
    cycle, grid, clique = map(elimination.seconds_per_draw, kernels)
    assert 0 < 10 * cycle < 5 * grid < clique


@pytest.mark.parametrize("size", [5, 64, 65, 128, 150])
@pytest.mark.parametrize("share", [0.01, 0.5])
def test_equal_rows_are_merged_whatever_their_order(size, share):
    rng = np.random.default_rng(size)
    rows, counts = rng.random((1100, size)) < share, rng.integers(1, 10, 1100)
    samples = dl.Samples.from_matrix(rows, counts)
    merged = dict(zip(map(bytes, samples.patterns), samples.counts, strict=True))
    assert len(merged) == len(samples.counts)
    assert merged == Counter(map(bytes, rows.repeat(counts, axis=0)))
    assert samples == dl.Samples.from_matrix(np.asfortranarray(rows[::-1]), counts[::-1])


@pytest.mark.parametrize("size", [6, 30])
def test_a_seed_fixes_the_result(size):
    kernel = dl.kernel_from_graph(nx.cycle_graph(size), 0.2, seed=0)
    assert dl.sample(kernel, 500, seed=1) == dl.sample(kernel, 500, seed=1)
    assert dl.sample(kernel, 500, seed=1) != dl.sample(kernel, 500, seed=2)


def test_an_accumulating_sample_keeps_its_earlier_draws():
    stages = list(accumulate(KERNELS["grid"], [10, 300, 10**9], seed=0))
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
