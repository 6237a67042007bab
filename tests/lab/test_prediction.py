import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import special, stats

import dpplearn as dl
from dpplearn.kernels import clique_alpha, clique_kernel, cycle_kernel, largest_alpha
from dpplearn.lab.prediction import predict, samples_needed
from dpplearn.lab.sweeps import Sweep
from dpplearn.lab.trials import Method, one_kernel
from dpplearn.sampling import sample_stack
from dpplearn.votes import voted_signs


def signed_cycle(length, alpha, diagonal, sign):
    return dl.kernel_from_graph(
        nx.cycle_graph(length), alpha, diagonal, [sign] + [1] * (length - 1)
    )


UNEVEN = dl.kernel_from_graph(
    nx.gnp_random_graph(7, 0.4, seed=2),
    0.06,
    diagonal=np.linspace(0.3, 0.7, 7),
    seed=0,
    magnitudes="uneven",
)
KERNELS = {
    "cycle": (cycle_kernel(6, seed=0, alpha=0.15), 0.15),
    "grid": (dl.kernel_from_graph(nx.grid_2d_graph(2, 3), 0.15, seed=0), 0.15),
    "clique": (clique_kernel(5, seed=0), clique_alpha(5)),
    "uneven": (UNEVEN, 0.06),
    "rare items, positive": (signed_cycle(6, 0.05, 0.1, 1), 0.05),
    "rare items, negative": (signed_cycle(6, 0.05, 0.1, -1), 0.05),
    "one sign only": (signed_cycle(6, 0.0577, 0.1, -1), 0.0577),
    "uneven diagonal": (signed_cycle(6, 0.1, [0.05, 0.9, 0.3, 0.5, 0.1, 0.7], -1), 0.1),
}


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize("name", KERNELS)
def test_the_simulated_90_percent_point_is_within_a_factor_of_one_and_a_half(name, vote):
    kernel, alpha = KERNELS[name]
    n = samples_needed(kernel, alpha, vote=vote)
    sweep = Sweep([one_kernel(kernel, alpha)], [int(n / 1.5), int(n * 1.5)], 400, Method([vote]), 0)
    below, above = sweep.run(workers=1).cells()
    assert below.recovered < 0.9 * 400 < above.recovered


@pytest.mark.parametrize("diagonal", [np.linspace(0.1, 0.9, 6), [0.38, 0.12, 0.09, 0.67, 0.46]])
def test_so_is_the_score_votes_on_an_uneven_cycle_at_its_largest_alpha(diagonal):
    alpha = largest_alpha(nx.to_numpy_array(nx.cycle_graph(len(diagonal))), diagonal)
    kernel = signed_cycle(len(diagonal), alpha, diagonal, 1)
    n = samples_needed(kernel, alpha, vote="score")
    sweep = Sweep(
        [one_kernel(kernel, alpha)], [int(n / 1.5), int(n * 1.5)], 1500, Method(["score"]), 0
    )
    below, above = sweep.run(workers=1).cells()
    assert below.recovered < 0.9 * 1500 < above.recovered


def share_within(kernel, alpha, vote, error, n, trials=150):
    fits = (dl.estimate(dl.sample(kernel, int(n), seed), alpha, vote) for seed in range(trials))
    return np.mean([dl.rho(kernel, fit.kernel) <= error for fit in fits])


TREE = dl.kernel_from_graph(nx.full_rary_tree(2, 6), 0.1, seed=0)


@pytest.mark.parametrize(
    ("kernel", "alpha", "vote", "error"),
    [
        (TREE, 0.1, "paper", 1e-3),  # the magnitudes set the cost
        (TREE, 0.1, "paper", 0.03),  # the graph does
        (TREE, 0.1, "paper", 0.12),  # faint false edges are allowed
        (TREE, 0.16, "paper", 0.12),  # and so are missed ones
        (UNEVEN, 0.06, "paper", 1e-6),
        (UNEVEN, 0.06, "score", 1e-5),
        (*KERNELS["grid"], "paper", 0.01),  # the signs set the cost
        (*KERNELS["grid"], "score", 0.012),  # signs and magnitudes alike
    ],
)
def test_the_n_for_an_error_is_within_one_and_a_half_of_simulation(kernel, alpha, vote, error):
    n = samples_needed(kernel, alpha, vote=vote, error=error)
    below, above = (share_within(kernel, alpha, vote, error, n * f) for f in (1 / 1.5, 1.5))
    assert below < 0.9 < above


def test_an_error_that_allows_wrong_signs_needs_far_fewer_samples_and_they_suffice():
    kernel = dl.kernel_from_graph(nx.complete_graph(5), 0.05, seed=0)
    n = samples_needed(kernel, 0.05, error=0.16)
    assert n < samples_needed(kernel, 0.05) / 100
    assert share_within(kernel, 0.05, "paper", 0.16, n, trials=60) > 0.9


def test_a_weak_chord_does_not_excuse_the_sign_of_the_strong_cycle_round_it():
    graph = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)])
    kernel = dl.kernel_from_graph(graph, 0.15, signs="positive")
    kernel[0, 2] = kernel[2, 0] = 0.002
    for_votes = predict(kernel, 0.002).samples_for_cycles().min()
    assert samples_needed(kernel, 0.002, error=0.2) >= for_votes
    kernel[1, 2] = kernel[2, 1] = 0  # now one triangle is left, and it holds the weak edge
    assert samples_needed(kernel, 0.002, error=0.2) < for_votes / 100


@pytest.mark.parametrize("success", [0.2, 0.9])
def test_one_item_s_error_is_the_two_sided_normal_one(success):
    z = stats.norm.ppf(0.5 + success / 2)
    assert samples_needed([[0.2]], 0.1, success, error=1e-3) == math.ceil((z * 0.4 / 1e-3) ** 2)


def test_a_small_error_costs_its_inverse_square_and_never_less_than_success():
    prediction = predict(UNEVEN, 0.06, "score")
    assert prediction.samples_for_error(1e-7) == pytest.approx(
        (prediction.error_scale / 1e-7) ** 2, rel=1e-4
    )
    assert prediction.samples_for_error(0.03) == pytest.approx(prediction.samples_needed())
    assert samples_needed(TREE, 0.16, error=0.05) == math.inf
    assert samples_needed(TREE, 0.1, error=1e-200) == math.inf
    assert samples_needed(TREE, 0.1, error=1e200) == 1


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_each_cycle_s_vote_is_right_nine_times_in_ten_at_its_own_n(vote):
    kernel = dl.kernel_from_graph(nx.house_graph(), 0.07, seed=0)
    prediction = predict(kernel, 0.07, vote)
    for cycle, n in zip(prediction.cycles, prediction.samples_for_cycles(), strict=True):
        stack = sample_stack(np.tile(kernel, (1000, 1, 1)), int(n), range(1000))
        truth = np.sign(np.prod(kernel[cycle, np.roll(cycle, 1)]))
        right = voted_signs(stack, np.array([cycle]), vote) == truth
        assert right.mean() == pytest.approx(0.9, abs=0.03)


def test_independent_items_follow_the_formula_by_hand():
    # Each of the 10 pairs has variance 1/16, and must stay below α²/2.
    z = stats.norm.ppf(0.95 ** (1 / 10))
    assert samples_needed(np.eye(5) / 2, 0.1, success=0.95) == math.ceil((z / 4 / 0.005) ** 2)


def test_the_answer_is_the_least_n_on_the_curve():
    prediction = predict(UNEVEN, 0.06, "score")
    n = prediction.samples_needed(0.8)
    assert prediction.success(n * (1 - 1e-6) - 1) < 0.8 <= prediction.success(n)
    assert prediction.samples_for_graph(0.8) < n


def test_the_bottleneck_is_the_long_cycle_or_the_faint_edge():
    house = dl.kernel_from_graph(nx.house_graph(), 0.1, seed=0)
    assert set(predict(house, 0.1).bottleneck.vertices) == {0, 1, 2, 3}
    path = dl.kernel_from_graph(nx.path_graph(4), 0.1, magnitudes=[0.2, 0.1, 0.2])
    weakest = predict(path, 0.13).bottleneck
    assert (weakest.vertices, weakest.is_edge) == ((1, 2), True)


def test_equally_hard_decisions_are_counted():
    star = dl.kernel_from_graph(nx.star_graph(4), 0.2, seed=0)
    assert predict(star, 0.2).bottleneck.peers == math.comb(4, 2)
    assert predict(cycle_kernel(8, seed=0), 0.25).bottleneck.peers == 1
    petersen = predict(dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0), 0.15)
    assert np.ptp(petersen.cycle_margins) > 0
    assert petersen.bottleneck.peers == 6
    assert predict(dl.kernel_from_graph(nx.house_graph(), 0.1, seed=0), 0.1).bottleneck.peers == 1


def test_a_pair_that_excludes_each_other_still_takes_a_few_samples():
    # B̂ = p̂(1 − p̂) must reach 1/8, and p̂ is the share of heads in n tosses.
    def chance(n):
        heads = np.arange(n + 1)
        return stats.binom.pmf(heads, n, 0.5) @ (heads * (n - heads) >= n**2 / 8)

    least = next(n for n in range(1, 20) if chance(n) >= 0.9)
    assert samples_needed(np.full((2, 2), 0.5), 0.5) == pytest.approx(least, abs=1)


def test_no_n_suffices_for_an_edge_below_the_threshold():
    prediction = predict(cycle_kernel(4, alpha=0.1), 0.15)
    assert prediction.samples_needed() == math.inf
    assert prediction.bottleneck.margin < 0
    assert prediction.success(10**9) < 1e-9


@pytest.mark.parametrize("kernel", [[[0.3]], np.eye(3), np.diag([0, 1, 0.5])])
def test_one_sample_suffices_when_nothing_can_go_wrong(kernel):
    assert samples_needed(kernel, 0.1) == 1
    assert predict(kernel, 0.1).bottleneck is None


def test_long_cycles_give_huge_numbers_and_then_infinity():
    n = samples_needed(cycle_kernel(100, seed=0, alpha=0.1), 0.1, vote="score")
    assert isinstance(n, int)
    assert math.log10(n) == pytest.approx(-200 * math.log10(0.2), abs=1.5)
    assert samples_needed(cycle_kernel(100, seed=0, alpha=0.001), 0.001) == math.inf


@pytest.mark.parametrize(
    "bad",
    [
        *({"success": each} for each in (1, 90, "x")),
        *({"error": each} for each in (0, -1, math.nan, "x", True)),
        {"vote": "x"},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(dl.InputError, match=next(iter(bad))):
        samples_needed(np.eye(2) / 2, 0.1, **bad)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("vote", ["paper", "score"])
def test_rounding_left_by_a_matrix_product_is_no_edge(vote, dtype):
    kernel = cycle_kernel(6, seed=0, alpha=0.2)
    spectrum, vectors = np.linalg.eigh(kernel.astype(dtype))
    product = (vectors * spectrum) @ vectors.T
    assert np.count_nonzero(product) > np.count_nonzero(kernel)
    n = samples_needed(kernel, 0.2, vote=vote)
    assert samples_needed(product, 0.2, vote=vote) == pytest.approx(n, rel=1e-4)
    (cell,) = (
        Sweep([one_kernel(product, 0.2)], [100 * n], 5, Method([vote]), 0).run(workers=1).cells()
    )
    assert cell.recovered == 5


def test_a_faint_entry_above_rounding_is_an_edge():
    assert predict([[0.5, 1e-12], [1e-12, 0.5]], 1e-12).is_edge.all()


def test_the_chance_of_one_decision_is_scipys_normal_law():
    sizes = np.concatenate([np.linspace(1, 1600, 5001), np.geomspace(900, 1e280, 300)])
    pair = predict([[0.5, 0.25], [0.25, 0.5]], 0.25)
    for margin in (1, 1e-3, -1, np.inf, -np.inf):
        one = replace(pair, pair_margins=np.array([margin]))
        expected = special.ndtr(margin * np.sqrt(sizes))
        assert np.allclose(one.success(sizes), expected, rtol=1e-13, atol=1e-15)
    one = replace(pair, pair_margins=np.array([1e-3]))
    assert one.samples_needed(1 - 2**-50) == math.ceil((special.ndtri(2**-50) / 1e-3) ** 2)
