import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

import dpplearn as dl
from dpplearn._support.counting import rows_from_codes
from dpplearn.confidence import describe
from dpplearn.kernels import clique_kernel, cycle_kernel, largest_alpha
from dpplearn.law import subset_probabilities
from dpplearn.sampling.simulation import simulate
from tests.dense import FAMILIES, dense_kernel, drawn, projection, spanning_trees, without_empties

_BASIS = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0]
KERNELS = {
    "a cycle on the boundary": cycle_kernel(4, seed=0),
    "a clique": clique_kernel(6, seed=0),
    "a grid of rare items": dl.kernel_from_graph(nx.grid_2d_graph(4, 4), 0.04, 0.15, seed=0),
    "independent items": np.diag(np.linspace(0.001, 0.9, 12)),
    "a projection": _BASIS @ _BASIS.T,
}


def verdict_on(samples, alpha=None):
    return dl.goodness_of_fit(dl.estimate(samples, alpha))


def statuses(verdict):
    return {check.name: check.status for check in verdict.checks}


@pytest.mark.parametrize("name", KERNELS)
def test_samples_of_a_dpp_pass(name):
    for seed in range(2):
        verdict = verdict_on(dl.sample(KERNELS[name], 10**9, seed))
        assert verdict.grade == "good", verdict.checks


@pytest.mark.parametrize("n", [30, 300, 3000])
def test_few_samples_of_a_dpp_are_never_called_a_poor_fit(n):
    for kernel, seed in itertools.product(KERNELS.values(), range(3)):
        assert verdict_on(dl.sample(kernel, n, seed)).grade != "poor"


def test_items_that_come_together_are_a_poor_fit():
    rng = np.random.default_rng(0)
    rows = rng.random((5000, 6)) < 0.3
    rows[:, 4] |= rows[:, 1] & (rng.random(5000) < 0.5)
    verdict = verdict_on(dl.Samples.from_matrix(rows))
    assert (verdict.grade, verdict.attracting) == ("poor", [(1, 4)])
    # z² is Pearson's chi-square of the pair's two-by-two table.
    table = stats.contingency.crosstab(rows[:, 1], rows[:, 4]).count
    chi_square = stats.chi2_contingency(table, correction=False).statistic
    assert verdict.z[1, 4] == pytest.approx(-(chi_square**0.5))


def test_two_rare_items_that_meet_once_prove_nothing():
    samples = dl.Samples.from_matrix([[1, 1], [1, 0], [0, 1], [0, 0]], [1, 3, 3, 2000])
    verdict = verdict_on(samples)
    assert verdict.attracting == [(0, 1)]
    assert statuses(verdict)["Attracting pairs"] == "passed"


def test_dropped_empty_sets_are_noticed():
    rows = np.random.default_rng(0).random((20_000, 8)) < 0.15
    verdict = verdict_on(dl.Samples.from_matrix(rows[rows.any(axis=1)]))
    assert verdict.grade == "doubtful"
    assert "dropped" in str(verdict)
    assert statuses(verdict)["Empty sets"] == statuses(verdict)["Sample sizes"] == "doubt"


def test_surplus_empty_sets_are_noticed():
    samples = dl.sample(np.eye(6) / 2, 2000, seed=0) + dl.Samples.from_sets([[]] * 500, 6)
    assert statuses(verdict_on(samples))["Empty sets"] == "doubt"


def test_more_repulsion_than_a_dpp_has_gives_an_invalid_spectrum():
    pairs = list(itertools.combinations(range(8), 2))
    verdict = verdict_on(dl.Samples.from_sets(pairs * 1000))
    assert statuses(verdict)["Spectrum"] == "doubt"


def test_a_vote_that_is_a_coin_flip_calls_for_more_samples():
    verdict = verdict_on(dl.sample(cycle_kernel(10, seed=0, alpha=0.125), 10**5, seed=0), 0.125)
    assert statuses(verdict)["Votes"] == "doubt"
    assert verdict.sentence.startswith("There are too few samples.")


def test_the_held_out_gain_is_the_divergence_from_independence():
    kernel = cycle_kernel(5, seed=0, alpha=0.2)
    held_out = verdict_on(dl.sample(kernel, 10**6, seed=0)).held_out.moments
    divergence = stats.entropy(subset_probabilities(kernel), np.full(32, 1 / 32))
    assert held_out.gain == pytest.approx(divergence, abs=4 * held_out.standard_error)
    assert held_out.standard_error < divergence / 20


def test_spurious_edges_predict_worse_than_independent_items():
    verdict = verdict_on(dl.sample(np.eye(15) / 2, 400, seed=0), alpha=0.01)
    assert statuses(verdict)["Held-out likelihood"] == "doubt"


def mixture(length, alpha, n, positive_share):
    """Samples of a cycle whose sign is drawn anew for each."""
    laws = [
        subset_probabilities(
            dl.kernel_from_graph(nx.cycle_graph(length), alpha, signs=[sign] + [1] * (length - 1))
        )
        for sign in (1, -1)
    ]
    law = positive_share * laws[0] + (1 - positive_share) * laws[1]
    counts = np.random.default_rng(0).multinomial(n, law)
    return dl.Samples.from_matrix(rows_from_codes(np.arange(2**length), length), counts)


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize("cycles", ["basis", "all"])
def test_a_mixture_of_both_signs_has_a_cycle_of_the_wrong_size(vote, cycles):
    for share, grade in ((0.7, "doubtful"), (1, "good")):
        fit = dl.estimate(mixture(5, 0.15, 10**9, share), 0.15, vote, cycles)
        verdict = dl.goodness_of_fit(fit)
        assert verdict.grade == grade
        assert statuses(verdict)["Cycle statistics"] == ("passed" if share == 1 else "doubt")


def test_a_cycle_lost_in_noise_is_not_said_to_have_passed():
    assert statuses(verdict_on(mixture(5, 0.15, 10**5, 0.7), 0.15))["Cycle statistics"] == "skipped"


@pytest.mark.parametrize(("n", "n_items"), [(1000, 30), (30_000, 100)])
def test_a_coin_that_is_the_sum_of_two_others_is_found(n, n_items):
    rows = np.random.default_rng(0).random((n, n_items)) < 0.5
    assert statuses(verdict_on(dl.Samples.from_matrix(rows)))["Triples"] == "passed"
    rows[:, 20] = rows[:, 3] ^ rows[:, 11]
    verdict = verdict_on(dl.Samples.from_matrix(rows))
    assert verdict.grade == "poor"
    assert "4–12–21" in verdict.checks[1].finding
    assert ("in a random" in verdict.checks[1].finding) == (n_items == 100)


def uneven(graph, seed):
    """At its largest α, with rare and nearly certain items."""
    diagonal = np.random.default_rng(seed).choice([0.03, 0.1, 0.5, 0.97], len(graph))
    signs = np.sign(dl.kernel_from_graph(graph, 1e-3, seed=seed)) - np.eye(len(graph))
    return np.diag(diagonal) + signs * largest_alpha(signs, diagonal)


@pytest.mark.parametrize("n", [50, 2000, 10**6, 10**15])
def test_true_dpps_have_no_odd_triples_cycles_or_empty_sets(n):
    graphs = [nx.complete_graph(6), nx.cycle_graph(4), nx.petersen_graph()]
    for seed, graph in itertools.product(range(4), graphs):
        fit = dl.estimate(
            dl.sample(uneven(graph, seed), n, seed), vote=("paper", "score")[seed % 2]
        )
        found = statuses(dl.goodness_of_fit(fit))
        for name in ("Triples", "Cycle statistics", "Empty sets"):
            assert found[name] in ("passed", "skipped"), (name, seed, graph)


@pytest.mark.parametrize("n", [10**15, math.inf])
def test_simulations_and_exact_moments_get_a_verdict(n):
    kernel = uneven(nx.grid_2d_graph(4, 9), 0)
    verdict = verdict_on(dl.exact_moments(kernel) if math.isinf(n) else simulate(kernel, n, 1))
    assert verdict.grade == "good", str(verdict)
    assert statuses(verdict)["Held-out likelihood"] == "skipped"


def test_a_bare_matrix_is_not_judged():
    with pytest.raises(dl.InputError, match="estimate"):
        dl.goodness_of_fit(np.eye(2) / 2)


@pytest.mark.parametrize(
    ("rows", "counts", "grade"),
    [
        ([[1, 0]], [1], "unknown"),
        ([[0, 0]], [100], "good"),
        ([[1, 1]], [10**15], "good"),
        ([[0], [1]], [500, 700], "good"),
        ([[0], [1]], [50, 70], "unknown"),
        ([[1, 1, 0], [0, 0, 1]], [30, 30], "poor"),
    ],
)
def test_degenerate_samples_get_a_verdict(rows, counts, grade):
    assert verdict_on(dl.Samples.from_matrix(rows, counts)).grade == grade


def finding(verdict, name):
    return next(check.finding for check in verdict.checks if check.name == name)


def test_a_weak_basis_is_doubted_and_cured_and_a_sound_one_is_not():
    weak = 0
    for seed in range(12):
        kernel = dense_kernel(12 + seed % 3, seed)
        samples = dl.sample(kernel, 10**6, seed)
        fits = dl.estimate(samples, None, "paper", "basis"), dl.estimate(samples)
        plain, cured = map(dl.goodness_of_fit, fits)
        is_weak = dl.rho(kernel, fits[0].kernel) > 2 * dl.rho(kernel, fits[1].kernel)
        assert (plain.grade == "doubtful") == ("Let them all vote" in str(plain)) == is_weak
        assert cured.grade == "good"
        assert not is_weak or statuses(plain)["Votes"] == "doubt"
        weak += is_weak
    assert 3 <= weak <= 9


def test_edges_that_hide_in_the_noise_call_for_more_samples():
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=0)
    # B̂ has the standard error 1/(4√n), and each of 66 pairs is tested at 5% over all.
    line = math.sqrt(stats.norm.isf(0.05 / 66) / 4 / math.sqrt(1000))
    for seed in range(4):
        few, many = (verdict_on(dl.sample(kernel, n, seed)) for n in (1000, 300_000))
        assert few.grade == "unknown"
        assert f"below about {line:.2g}" in finding(few, "Edges")
        assert many.grade == "good"


def test_faint_edges_that_only_show_together_call_for_more_samples():
    kernel = dl.kernel_from_graph(nx.complete_graph(12), 0.03, seed=0)
    fit = dl.estimate(dl.sample(kernel, 30_000, seed=0))
    verdict = dl.goodness_of_fit(fit)
    assert not fit.graph.edges
    assert (verdict.grade, statuses(verdict)["Edges"]) == ("unknown", "doubt")
    assert "below about 0.068" in finding(verdict, "Edges")


@pytest.mark.parametrize("n", [10**14, math.inf])
@pytest.mark.parametrize("magnitudes", [[0.05] * 6, [0.05] + [0.15] * 5])
def test_an_alpha_that_leaves_out_pairs_that_repel_is_doubted(magnitudes, n):
    kernel = dl.kernel_from_graph(nx.cycle_graph(6), 0.05, seed=0, magnitudes=magnitudes)
    samples = dl.exact_moments(kernel) if math.isinf(n) else dl.sample(kernel, n, seed=0)
    verdict = verdict_on(samples, 0.1)
    assert verdict.grade == "doubtful"
    assert "entries of up to 0.05. Lower α" in finding(verdict, "Edges")
    assert verdict_on(samples, 0.05).grade == "good"


def test_an_alpha_that_lets_in_noise_is_doubted():
    verdict = verdict_on(dl.sample(np.eye(6) / 2, 10**4, seed=0), 0.01)
    assert "mere noise" in finding(verdict, "Edges")


_TREES = spanning_trees(nx.complete_graph(5))


@pytest.mark.parametrize(
    "kernel",
    [_TREES, 0.97 * _TREES, linalg.block_diag(_TREES, 0.03 * np.eye(2))],
    ids=["a projection", "nearly one", "one and two rare items"],
)
def test_right_fits_at_or_near_a_projection_are_good(kernel):
    verdict = dl.goodness_of_fit(dl.learn(dl.sample(kernel, 10**4, seed=0)))
    assert verdict.grade == "good", str(verdict)


@pytest.mark.parametrize("n", [10**4, 10**6])
def test_a_dense_projection_is_neither_a_k_dpp_nor_a_case_of_dropped_empty_sets(n):
    for seed in range(16):
        samples = dl.sample(projection(np.random.default_rng(seed).normal(size=(8, 4))), n, seed)
        said = str(dl.goodness_of_fit((dl.learn if seed < 2 else dl.estimate)(samples)))
        assert "k-DPP" not in said
        assert "dropped" not in said


def test_complete_data_with_doubted_sizes_is_not_warned_of_dropped_empty_sets():
    halves = [dl.sample(chance * np.eye(20), 3000, seed=0) for chance in (0.45, 0.6)]
    verdict = verdict_on(without_empties(halves[0] + halves[1]))
    assert statuses(verdict)["Sample sizes"] == "doubt"
    assert "dropped" not in str(verdict)


@pytest.mark.parametrize("family", [name for name in FAMILIES if "Gaussian" in name])
@pytest.mark.parametrize(("vote", "cycles"), [("score", "all"), ("paper", "basis")])
def test_a_good_fit_is_close_to_the_truth(family, vote, cycles):
    good = []
    for seed in range(25):
        kernel, samples = drawn(family, 10**6, seed)
        fit = dl.estimate(samples, None, vote, cycles)
        is_good = dl.goodness_of_fit(fit).grade == "good"
        good += [dl.rho(kernel, fit.kernel)] * is_good
        assert fit.confidence >= 0.95 or not is_good
    assert len(good) >= 8
    assert max(good) < 0.1


def test_a_climb_whose_large_entries_have_open_signs_is_not_good():
    kernel, samples = drawn("dense", 10**4, seed=1)
    result = dl.learn(samples)
    assert (result.method, dl.rho(kernel, result.kernel) > 0.1) == ("likelihood", True)
    assert dl.goodness_of_fit(result).grade == "unknown"


@pytest.mark.parametrize(("n", "method"), [(10**4, dl.learn), (10**7, dl.estimate)])
def test_a_k_dpp_is_named_and_is_no_case_of_dropped_empty_sets(n, method):
    ensemble, sets = dense_kernel(8, 0), list(itertools.combinations(range(8), 3))
    law = np.array([np.linalg.det(ensemble[np.ix_(each, each)]) for each in sets])
    counts = np.random.default_rng(0).multinomial(n, law / law.sum())
    rows = [[item in each for item in range(8)] for each in sets]
    verdict = dl.goodness_of_fit(method(dl.Samples.from_matrix(rows, counts)))
    assert verdict.grade in ("doubtful", "poor")
    assert "Every sample has 3 items, as in a k-DPP" in verdict.sentence
    assert "dropped" not in str(verdict)


@pytest.mark.parametrize("cycles", ["basis", "all"])
@pytest.mark.parametrize("n", [10**5, 10**8])
def test_the_chance_that_all_signs_are_right_is_stated_with_its_condition(n, cycles):
    kernel = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)
    fit = dl.estimate(dl.sample(kernel, n, seed=0), 0.15, cycles=cycles)
    verdict = dl.goodness_of_fit(fit)
    assert finding(verdict, "Votes").startswith(describe(fit))
    assert "If Ĝ is right" in str(verdict)
    assert statuses(verdict)["Votes"] == ("doubt" if n == 10**5 else "passed")


def test_a_sign_that_the_evidence_is_against_is_not_just_called_unsettled():
    fit = dl.estimate(dl.sample(cycle_kernel(6, seed=0, alpha=0.1), 10**12, seed=0), 0.1)
    verdict = dl.goodness_of_fit(fit.overturn([0]))
    assert (verdict.grade, "probably wrong" in finding(verdict, "Votes")) == ("doubtful", True)


def test_votes_with_no_noise_can_be_weighed_against_each_other():
    fit = dl.estimate(dl.exact_moments(uneven(nx.petersen_graph(), 0)))
    assert statuses(dl.goodness_of_fit(fit))["Other cycles"] == "passed"
    assert statuses(dl.goodness_of_fit(fit.overturn([0])))["Other cycles"] == "doubt"


def test_a_basis_that_votes_alone_for_its_size_is_not_said_to_have_no_other_cycles(monkeypatch):
    monkeypatch.setattr("dpplearn.decoding.MAX_BASIS", 5)
    verdict = verdict_on(dl.exact_moments(uneven(nx.petersen_graph(), 0)))
    assert "too many cycles" in finding(verdict, "Other cycles")
