import math
from functools import reduce

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import dpplearn as dl
from dpplearn import kernels, signs
from dpplearn._support.graphs import edges_of
from dpplearn.distance import compare
from tests.reference import csv_cases, graphs, json_cases, safe_alpha, same_rate

VOTES = st.sampled_from(["paper", "score"])


def test_the_worked_example():
    (case,) = json_cases("worked_example.json")
    fit = dl.estimate(dl.Samples.from_matrix(case["patterns"], case["counts"]), case["alpha"])
    assert np.diag(fit.kernel) == pytest.approx(case["diagonal"], abs=1e-12)
    assert [list(edge) for edge in fit.graph.edges] == case["edges"]
    assert [fit.kernel[i, j] ** 2 for i, j in case["edges"]] == pytest.approx(case["B_on_edges"])
    assert [list(vote.cycle) for vote in fit.votes] == case["cycles"]
    assert [vote.statistic for vote in fit.votes] == pytest.approx(case["H"], abs=1e-14)
    assert [vote.sign for vote in fit.votes] == case["cycle_signs"]
    assert dl.rho(case["kernel"], fit.kernel) == pytest.approx(case["rho"], abs=1e-12)


@given(graphs(14), st.integers(0, 10**6), VOTES, st.booleans())
def test_exact_moments_recover_any_signed_graph(graph, seed, vote, alpha_known):
    alpha = safe_alpha(graph)
    diagonal = np.random.default_rng(seed).uniform(0.4, 0.6, len(graph))
    kernel = dl.kernel_from_graph(graph, alpha, diagonal, seed=seed, magnitudes="uneven")
    fit = dl.estimate(dl.exact_moments(kernel), alpha if alpha_known else None, vote)
    assert dl.rho(kernel, fit.kernel) < 1e-9
    assert nx.utils.graphs_equal(fit.graph, graph)
    assert fit.cycle_sparsity == dl.cycle_sparsity(graph)


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize("length", [3, 4, 5, 6, 41, 500])
@pytest.mark.parametrize("sign", [1, -1])
def test_odd_and_even_cycles_of_both_signs_however_long(length, sign, vote):
    kernel = dl.kernel_from_graph(nx.cycle_graph(length), 0.1, signs=[sign] + [1] * (length - 1))
    observations = dl.sample(kernel, 10**15, seed=0) if length < 9 else dl.exact_moments(kernel)
    fit = dl.estimate(observations, 0.1, vote)
    assert [(each.sign, each.confidence) for each in fit.votes] == [(sign, 1)]
    assert dl.rho(kernel, fit.kernel) < 1e-6


@given(graphs(12), st.integers(0, 10**6))
def test_the_two_algorithms_agree_on_chordal_graphs_even_on_wrong_votes(graph, seed):
    filled = nx.complete_to_chordal_graph(graph)[0]
    alpha = safe_alpha(filled)
    fit = dl.estimate(dl.exact_moments(dl.kernel_from_graph(filled, alpha, seed=seed)), alpha)
    fit = fit.overturn(range(seed % 3, len(fit.votes), 3))
    assert fit.ordered.is_chordal
    solved = signs.solve_signs(fit.ordered, fit.basis, [vote.sign for vote in fit.votes])
    assert fit.signs.values == solved.values
    assert [step.cycles for step in fit.signs.steps] == [(at,) for at in range(len(fit.votes))]


@given(graphs(12), st.sampled_from([1, 2, 3, 7, 40, 500]), st.integers(0, 10**6), VOTES)
def test_any_sample_gives_an_answer_that_obeys_its_votes(graph, n, seed, vote):
    alpha = safe_alpha(graph)
    kernel = dl.kernel_from_graph(graph, alpha, seed=seed)
    fit = dl.estimate(dl.sample(kernel, n, seed), alpha, vote)
    assert np.array_equal(fit.kernel, fit.kernel.T)
    assert np.array_equal(np.triu(fit.kernel, 1) != 0, np.triu(nx.to_numpy_array(fit.graph)) != 0)
    assert not nx.cycle_basis(nx.Graph(list(fit.signs.free_edges)))
    known = dict.fromkeys(fit.signs.free_edges, 1)
    for step in fit.signs.steps:
        edges = reduce(set.symmetric_difference, (set(edges_of(fit.basis[i])) for i in step.cycles))
        assert edges - set(known) == {step.edge}
        known[step.edge] = step.sign
    assert known == fit.signs.by_edge() == {edge: np.sign(fit.kernel[edge]) for edge in known}
    for each in fit.votes:
        assert math.prod(np.sign(fit.kernel[edge]) for edge in edges_of(each.cycle)) == each.sign
        assert 0 <= each.confidence <= 1
        assert math.isfinite(each.standard_error)


def test_recovery_names_the_first_stage_to_fail():
    graph = nx.house_graph()
    kernel = dl.kernel_from_graph(graph, 0.1, seed=0, magnitudes=[0.1] + [0.16] * 5)
    fit = dl.estimate(dl.exact_moments(kernel), 0.1)
    assert compare(kernel, fit).first_failure is None
    overturned = compare(kernel, fit.overturn({1}))
    assert (overturned.first_failure, overturned.wrong_votes) == ("signs", (1,))
    assert overturned.rho == pytest.approx(0.2)
    strict = compare(kernel, dl.estimate(dl.exact_moments(kernel), 0.16))
    assert (strict.first_failure, strict.missed, strict.spurious) == ("edges", ((0, 1),), ())
    kernel[0, 1] = kernel[1, 0] = 0
    loose = compare(kernel, fit)
    assert (loose.spurious, loose.true_signs[1], loose.wrong_votes) == (((0, 1),), 0, ())


def test_samples_are_taken_in_the_forms_that_people_hold():
    samples = dl.sample(kernels.cycle_kernel(4, seed=0), 3000, seed=0)
    rows = np.repeat(samples.patterns, samples.counts, axis=0)
    expected = dl.estimate(samples)
    assert len(expected.votes) == 1
    for data in rows, sparse.csr_array(rows), [set(np.flatnonzero(row)) for row in rows]:
        for fit in dl.estimate(data), dl.estimate(samples=data):
            assert np.array_equal(fit.kernel, expected.kernel)


def test_the_defaults_are_the_papers_only_with_alpha():
    samples = dl.sample(dl.kernels.clique_kernel(5, seed=0), 10**5, seed=0)
    told, untold = dl.estimate(samples, 0.1), dl.estimate(samples)
    assert (told.vote, told.cycles, untold.vote, untold.cycles) == (
        "paper",
        "basis",
        "score",
        "all",
    )


def test_the_repr_claims_no_confidence_in_a_graph_that_lacks_most_of_its_edges():
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=0)
    shown = repr(dl.estimate(dl.sample(kernel, 1000, seed=0)))
    assert "entries under 0.16 may be missing" in shown
    assert "confidence" not in shown


def test_without_alpha_independent_items_rarely_get_an_edge():
    fits = [dl.estimate(dl.sample(np.eye(8) * 0.3, 2000, seed), None) for seed in range(400)]
    assert 5 <= sum(fit.graph.number_of_edges() > 0 for fit in fits) <= 32


@pytest.mark.parametrize(
    "case", csv_cases("recovery_rates.csv"), ids=lambda c: f"{c['family']}{c['N']}-{c['n']}"
)
def test_recovery_rates_of_the_papers_experiment(case):
    size, trials, rng = int(case["N"]), 250, np.random.default_rng(1)
    family, alpha = {
        "cycle": (kernels.cycle_kernel, 0.25),
        "clique": (kernels.clique_kernel, kernels.clique_alpha(size)),
    }[case["family"]]
    outcomes = []
    for _ in range(trials):
        kernel = family(size, rng)
        outcomes.append(compare(kernel, dl.estimate(dl.sample(kernel, int(case["n"]), rng), alpha)))
    graph, both = sum(o.graph_recovered for o in outcomes), sum(o.recovered for o in outcomes)
    assert same_rate(graph, trials, float(case["graph"]), 2000)
    assert same_rate(both, trials, float(case["graph_and_signs"]), 2000)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[0, 1]], 0.1), "from_sets"),
        (("baskets.csv",), "read_samples"),
        ((dl.exact_moments([[0.5]]), -1), "α must be"),
        ((dl.exact_moments([[0.5]]), 0.1, "best"), '"paper" or "score"'),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(dl.InputError, match=cause):
        dl.estimate(*arguments)
