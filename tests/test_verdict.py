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
from tests.dense import dense_kernel
from tests.files.registries import each_registry

_BASIS = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 2)))[0]
KERNELS = {
    "a cycle on the boundary": cycle_kernel(4, seed=0),
    "a clique": clique_kernel(6, seed=0),
    "a grid of rare items": dl.kernel_from_graph(nx.grid_2d_graph(5, 5), 0.04, 0.15, seed=0),
    "independent items": np.diag(np.linspace(0.001, 0.9, 12)),
    "a projection": _BASIS @ _BASIS.T,
}


def verdict_on(samples, alpha=None):
    return dl.goodness_of_fit(dl.estimate(samples, alpha))


def statuses(verdict):
    return {check.name: check.status for check in verdict.checks}


@pytest.mark.parametrize("name", KERNELS)
def test_samples_of_a_dpp_pass(name):
    n = 3 * 10**4 if len(KERNELS[name]) > 20 else 10**7
    for seed in range(3):
        verdict = verdict_on(dl.sample(KERNELS[name], n, seed))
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
    assert verdict.suspects_dropped_empties
    assert statuses(verdict)["Empty sets"] == statuses(verdict)["Sample sizes"] == "doubt"


def test_surplus_empty_sets_are_noticed():
    samples = dl.sample(np.eye(6) / 2, 2000, seed=0) + dl.Samples.from_sets([[]] * 500, 6)
    assert statuses(verdict_on(samples))["Empty sets"] == "doubt"


def test_more_repulsion_than_a_dpp_has_gives_an_invalid_spectrum():
    pairs = list(itertools.combinations(range(8), 2))
    verdict = verdict_on(dl.Samples.from_sets(pairs * 1000))
    assert statuses(verdict)["Spectrum"] == "doubt"


def test_votes_that_are_coin_flips_are_named():
    verdict = verdict_on(dl.sample(cycle_kernel(10, seed=0, alpha=0.125), 10**5, seed=0), 0.125)
    assert statuses(verdict)["Votes"] == "doubt"
    assert "coin flip" in verdict.checks[6].finding
    assert "not every sign is settled" in verdict.sentence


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


@pytest.mark.parametrize(("n", "n_items"), [(1000, 30), (40_000, 100)])
def test_a_coin_that_is_the_sum_of_two_others_is_found(n, n_items):
    rows = np.random.default_rng(0).random((n, n_items)) < 0.5
    assert verdict_on(dl.Samples.from_matrix(rows)).grade == "good"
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


@pytest.mark.parametrize("n", [10**5, 10**12, math.inf])
def test_simulations_and_exact_moments_get_a_verdict(n):
    kernel = uneven(nx.grid_2d_graph(4, 9), 0)
    verdict = verdict_on(dl.exact_moments(kernel) if math.isinf(n) else simulate(kernel, n, 0))
    assert verdict.grade == "good", str(verdict)
    assert statuses(verdict)["Held-out likelihood"] == "skipped"


def test_only_an_estimate_is_judged():
    with pytest.raises(dl.InputError, match="estimate"):
        dl.goodness_of_fit(np.eye(2) / 2)


@pytest.mark.parametrize(
    ("rows", "counts", "grade"),
    [
        ([[1, 0]], [1], "unknown"),
        ([[0, 0]], [100], "good"),
        ([[1, 1]], [10**15], "good"),
        ([[0], [1]], [50, 70], "good"),
    ],
)
def test_degenerate_samples_get_a_verdict(rows, counts, grade):
    assert verdict_on(dl.Samples.from_matrix(rows, counts)).grade == grade


@each_registry
def test_real_baskets_are_judged(registry):
    verdict = verdict_on(dl.read_samples(registry.samples))
    assert verdict.grade == ("poor" if registry.is_poor_fit else "doubtful")
    assert statuses(verdict)["Empty sets"] == "doubt"


def finding(verdict, name):
    return next(check.finding for check in verdict.checks if check.name == name)


def test_a_weak_basis_is_doubted_and_cured_and_a_sound_one_is_not():
    weak = 0
    for seed in range(12):
        kernel = dense_kernel(12 + seed % 3, seed)
        samples = dl.sample(kernel, 10**6, seed)
        fits = dl.estimate(samples), dl.estimate(samples, cycles="all")
        plain, cured = map(dl.goodness_of_fit, fits)
        is_weak = dl.rho(kernel, fits[0].kernel) > 2 * dl.rho(kernel, fits[1].kernel)
        assert plain.grade == ("doubtful" if is_weak else "good")
        assert plain.suggests_all_cycles == ('cycles="all"' in str(plain)) == is_weak
        assert (cured.grade, cured.suggests_all_cycles) == ("good", False)
        assert not is_weak or statuses(plain)["Votes"] == "doubt"
        weak += is_weak
    assert 3 <= weak <= 9


def test_edges_that_hide_in_the_noise_are_doubted():
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=0)
    # B̂ has the standard error 1/(4√n), and each of 66 pairs is tested at 5% over all.
    line = math.sqrt(stats.norm.isf(0.05 / 66) / 4 / math.sqrt(1000))
    for seed in range(15):
        few, many = (verdict_on(dl.sample(kernel, n, seed)) for n in (1000, 30_000))
        assert (few.grade, statuses(few)["Edges"]) == ("doubtful", "doubt")
        assert f"below about {line:.2g}" in finding(few, "Edges")
        assert many.grade == "good"


def test_faint_edges_that_only_show_together_are_a_caveat():
    kernel = dl.kernel_from_graph(nx.complete_graph(12), 0.03, seed=0)
    fit = dl.estimate(dl.sample(kernel, 30_000, seed=0))
    verdict = dl.goodness_of_fit(fit)
    assert not fit.graph.edges
    assert (verdict.grade, statuses(verdict)["Edges"]) == ("good", "doubt")
    assert "may lack edges with entries below about 0.068" in verdict.sentence


@pytest.mark.parametrize("n", [10**9, math.inf])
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


def spanning_trees(graph):
    incidence = nx.incidence_matrix(graph, oriented=True).toarray()
    return np.linalg.pinv(incidence) @ incidence


_TREES = spanning_trees(nx.complete_graph(5))


@pytest.mark.parametrize(
    "kernel",
    [_TREES, 0.97 * _TREES, linalg.block_diag(_TREES, 0.03 * np.eye(2))],
    ids=["a projection", "nearly one", "one and two rare items"],
)
def test_right_fits_at_or_near_a_projection_are_good(kernel):
    verdicts = [verdict_on(dl.sample(kernel, 10**4, seed)) for seed in range(10)]
    # One fit in twenty has a spurious edge beside the true 30, and may rightly be doubted.
    right = [verdict for verdict in verdicts if len(verdict.repelling) == 30]
    assert len(right) >= 7
    for verdict in right:
        assert verdict.grade == "good", str(verdict)
        assert ("k-DPP" in verdict.sentence) == (kernel is _TREES)


@pytest.mark.parametrize("n", [400, 10**4, 10**7])
def test_a_k_dpp_is_named_and_is_no_case_of_dropped_empty_sets(n):
    ensemble, sets = dense_kernel(8, 0), list(itertools.combinations(range(8), 3))
    law = np.array([np.linalg.det(ensemble[np.ix_(each, each)]) for each in sets])
    counts = np.random.default_rng(0).multinomial(n, law / law.sum())
    rows = [[item in each for item in range(8)] for each in sets]
    verdict = verdict_on(dl.Samples.from_matrix(rows, counts))
    assert verdict.grade in ("doubtful", "poor")
    assert "Every sample has 3 items, as in a k-DPP" in verdict.sentence
    assert "K̂ is not one" in finding(verdict, "Sample sizes")
    assert not verdict.suspects_dropped_empties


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
    assert "a sign is probably wrong" in dl.goodness_of_fit(fit.overturn([0])).sentence


def test_votes_with_no_noise_can_be_weighed_against_each_other():
    fit = dl.estimate(dl.exact_moments(uneven(nx.petersen_graph(), 0)))
    assert statuses(dl.goodness_of_fit(fit))["Other cycles"] == "passed"
    assert dl.goodness_of_fit(fit.overturn([0])).suggests_all_cycles


def test_a_basis_that_votes_alone_for_its_size_is_not_said_to_have_no_other_cycles(monkeypatch):
    monkeypatch.setattr("dpplearn.decoding.MAX_BASIS", 5)
    verdict = verdict_on(dl.exact_moments(uneven(nx.petersen_graph(), 0)))
    assert "too many cycles" in finding(verdict, "Other cycles")
