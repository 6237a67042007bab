"""A simulation against the exact law of n samples."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.edges import significant_pairs
from dpplearn.kernels import cycle_kernel
from dpplearn.sampling.simulation import PILOT, accumulate, scale_pilot


def from_pilot(kernel, n, seed):
    """Simulate from a pilot whenever n exceeds it, even where exact samples would be cheap."""
    return next(scale_pilot(kernel, [n], np.random.default_rng(seed)))


def projection(n_items, rank):
    vectors = np.linalg.qr(np.random.default_rng(0).normal(size=(n_items, rank)))[0]
    return vectors @ vectors.T


def on_a_cycle(diagonal, alpha):
    kernel = 4 * alpha * (cycle_kernel(len(diagonal), seed=0) - np.eye(len(diagonal)) / 2)
    return kernel + np.diag(diagonal)


KERNELS = {
    "even": cycle_kernel(5, seed=0),
    "rare": on_a_cycle([0.05] * 5, 0.024),
    "uneven": on_a_cycle([0.01, 0.5, 0.95, 0.3, 0.6], 0.03),
    "projection": projection(5, 2),
}


def minor(kernel, items):
    items = sorted(items)
    return np.linalg.det(kernel[np.ix_(items, items)])


@pytest.mark.parametrize("name", KERNELS)
def test_shares_have_the_means_and_covariances_of_n_samples(name):
    kernel, n, trials = KERNELS[name], 10**12, 500
    groups = [np.array(list(combinations(range(5), size))) for size in (1, 2, 3, 5)]
    subsets = [set(row) for group in groups for row in group.tolist()]
    means = np.array([minor(kernel, each) for each in subsets])
    exact = np.array([[minor(kernel, a | b) for a in subsets] for b in subsets])
    exact -= np.outer(means, means)
    runs = (from_pilot(kernel, n, seed) for seed in range(trials))
    shares = np.array([np.concatenate([run.minors(group) for group in groups]) for run in runs])
    possible = means > 1e-14
    assert not shares[:, ~possible].any()
    spread = np.sqrt(np.diag(exact)[possible])
    scores = (shares - means)[:, possible] * math.sqrt(n) / spread
    correlations = exact[np.ix_(possible, possible)] / np.outer(spread, spread)
    assert np.abs(scores.mean(axis=0)).max() < 4 / math.sqrt(trials)
    errors = (scores.T @ scores / trials - correlations) / np.sqrt(1 + correlations**2)
    if name in ("uneven", "projection"):
        # Two rare subsets are tied only through their items and pairs, which shows when the rare
        # item of both decides them, or the kernel has a low rank.
        errors = np.r_[np.diag(errors), errors[:5].ravel()]
    assert np.abs(errors).max() < 4.5 / math.sqrt(trials)


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize(
    ("kernel", "n"),
    [
        (KERNELS["rare"], 10**10),
        (cycle_kernel(8, seed=1), 10**7),
        (cycle_kernel(13, seed=0), 10**12),
    ],
    ids=["rare", "8-cycle", "13-cycle"],
)
def test_a_vote_has_the_noise_that_exact_samples_give_it(kernel, n, vote):
    alpha = abs(kernel[0, 1])
    exact, scaled = (
        [dl.estimate(draw(kernel, n, seed), alpha, vote).votes[0].statistic for seed in range(120)]
        for draw in (dl.sample, from_pilot)
    )
    assert abs(np.mean(scaled) - np.mean(exact)) < 0.45 * np.std(exact)
    assert 0.75 < np.std(scaled) / np.std(exact) < 1.33


def test_the_score_vote_on_a_cycle_too_long_for_a_table_is_as_sure_as_it_says():
    kernel = cycle_kernel(22, seed=0)
    fits = [dl.estimate(dl.simulate(kernel, 10**13, seed), 0.25, "score") for seed in range(60)]
    truth = np.sign(kernel[np.arange(22), np.arange(22) - 1]).prod()
    votes = [fit.votes[0] for fit in fits]
    scores = [(v.statistic - truth * v.signal) / v.standard_error for v in votes]
    assert votes[0].signal > votes[0].standard_error
    assert stats.kstest(scores, "norm").pvalue > 0.01


def test_an_event_that_n_samples_hardly_see_has_a_whole_poisson_count():
    kernel = np.eye(14) * 0.3
    for size, n in [(14, 2 * 10**7), (10, 200_000)]:
        subset = np.arange(size)[None]
        counts = np.array([from_pilot(kernel, n, s).minors(subset)[0] * n for s in range(150)])
        assert np.allclose(counts, counts.round())
        assert np.mean(counts == 0) == pytest.approx(math.exp(-n * 0.3**size), abs=0.12)


def test_a_subset_gets_one_answer_however_it_is_asked():
    kernel = on_a_cycle([0.1] * 6, 0.04)
    one, other = from_pilot(kernel, 10**9, 3), from_pilot(kernel, 10**9, 3)
    first = one.tables(np.array([[0, 1, 2, 3], [2, 3, 4, 5]]))[1]
    turned = other.tables(np.array([[3, 4, 5, 2]]))[0].reshape(2, 2, 2, 2)
    assert np.allclose(turned.transpose(1, 2, 3, 0).ravel(), first, rtol=0, atol=2e-9)
    assert first[1::2].sum() == pytest.approx(one.moments.diagonal[2], abs=1e-8)
    sizes = one.size_shares()
    assert sizes @ np.arange(7) == pytest.approx(one.moments.diagonal.sum(), abs=1e-7)


def test_cheap_samples_are_the_exact_ones_and_say_so():
    small, large = cycle_kernel(16, seed=0), cycle_kernel(40, seed=0)
    assert dl.simulate(small, 10**15, seed=1) == dl.sample(small, 10**15, seed=1)
    assert dl.simulate(large, 5000, seed=1) == dl.sample(large, 5000, seed=1)
    scaled = dl.simulate(large, 10**15, seed=1)
    assert (scaled.is_exact, scaled.n, scaled.pilot.n) == (False, 10**15, PILOT)
    with pytest.raises(dl.InputError, match="n must"):
        dl.simulate(large, 10**15 + 1)


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_a_large_grid_is_recovered_only_past_its_threshold(vote):
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(8, 8), 0.02, seed=0)
    few, many = (dl.estimate(dl.simulate(kernel, n, 0), 0.02, vote) for n in (10**9, 10**14))
    assert compare(kernel, few).first_failure == "signs"
    assert compare(kernel, many).recovered


@pytest.mark.parametrize("chance", [0.5, 0.01])
def test_a_growing_simulation_keeps_its_earlier_noise(chance):
    sizes, kernel = [10**8, 2 * 10**8, 8 * 10**8], np.eye(100) * chance
    noise = np.hstack(
        [
            [(each.moments.diagonal - chance) * math.sqrt(each.n) for each in stages]
            for stages in (accumulate(kernel, sizes, seed) for seed in range(16))
        ]
    )
    expected = np.minimum.outer(sizes, sizes) / np.sqrt(np.outer(sizes, sizes))
    assert np.abs(np.cov(noise) / (chance * (1 - chance)) - expected).max() < 0.15


def test_a_growing_sample_is_real_until_it_outgrows_the_pilot():
    stages = list(accumulate(np.eye(400) / 2, [20, 3000, 6000, 10**9], seed=0))
    assert [each.is_exact for each in stages] == [True, True, False, False]
    assert [each.n for each in stages] == [20, 3000, 6000, 10**9]
    before, after = (each.moments.diagonal for each in stages[1:3])
    assert np.corrcoef(before, after)[0, 1] == pytest.approx(math.sqrt(0.5), abs=0.08)


def test_the_pilot_keeps_its_size_at_sizes_just_past_it():
    sizes = [PILOT + extra for extra in (0, 1, 2, 5, 6, 100, 101)]
    _, *stages = scale_pilot(KERNELS["even"], sizes, np.random.default_rng(0))
    assert {each.pilot.n for each in stages} == {PILOT}


@pytest.mark.parametrize("n", [10**6, 10**10, 10**15])
@pytest.mark.parametrize("exceptions", [0, 1, 5, 200])
def test_an_item_that_is_nearly_always_or_never_drawn_gets_no_false_pairs(exceptions, n):
    kernel = np.diag([0.5] * 17 + [1 - exceptions / n, exceptions / n])
    runs = [dl.simulate(kernel, n, seed).moments for seed in range(20)]
    for side in ("repel", "attract"):
        # At 5% over all pairs, these two items have a false pair in 1% of runs.
        assert sum(significant_pairs(run, side).adjacency[17:].any() for run in runs) <= 1


def test_the_few_samples_without_an_item_hold_its_neighbour_more_often():
    n, kernel = 10**9, np.diag([0.5] * 17 + [1 - 20e-9])
    kernel[0, 17] = kernel[17, 0] = math.sqrt(0.4 * 20 / n)
    runs = [dl.simulate(kernel, n, seed).moments for seed in range(40)]
    alone = [n * (run.diagonal[0] - run.together[0, 17]) for run in runs]
    assert np.mean(alone) == pytest.approx(n * (0.5 - minor(kernel, [0, 17])), abs=2.5)


@pytest.mark.parametrize("n", [10**6, 10**15])
@pytest.mark.parametrize(
    "block",
    [np.outer(*[np.sqrt([0.01, 0.99])] * 2), projection(5, 1), projection(60, 1), projection(5, 4)],
    ids=["one of two", "one of 5", "one of 60", "four of 5"],
)
def test_a_set_of_which_every_sample_holds_the_same_number_keeps_it(block, n):
    shares = dl.simulate(linalg.block_diag(block, np.eye(16) / 2), n, seed=0)
    items, rank = np.arange(len(block)), round(block.trace())
    assert shares.moments.diagonal[items].sum() == pytest.approx(rank, abs=len(block) / n)
    if len(block) < 12:
        sizes = np.bitwise_count(np.arange(2 ** len(block)))
        assert shares.tables(items[None])[0, sizes == rank].sum() == pytest.approx(1, abs=3 / n)
