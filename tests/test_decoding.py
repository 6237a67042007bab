import itertools
import math
from functools import reduce

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn import decoding
from dpplearn._support.graphs import canonical, edges_of, numbered, order_graph
from dpplearn.cycles import shortest_basis
from dpplearn.distance import compare
from dpplearn.kernels import clique_alpha, clique_kernel
from dpplearn.votes import Vote, cycle_signs
from tests.reference import graphs, safe_alpha

VOTES = st.sampled_from(["paper", "score"])


def voting(graph):
    ordered = order_graph(len(graph), numbered(graph)[1])
    basis = shortest_basis(ordered)
    return ordered, basis, *decoding.short_cycles(ordered, basis)


def vote_of(cycle, sign, log_odds):
    return Vote(cycle, sign, sign, 1, log_odds, False, 1, "score")


def every_signing(graph, cycles):
    """A row for each way to sign the edges outside a forest: the signs of these cycles."""
    free = sorted(set(graph.edges) - set(nx.minimum_spanning_tree(graph).edges))
    holds = np.array([[edge in edges_of(cycle) for cycle in cycles] for edge in free], dtype=float)
    negative = np.arange(2 ** len(free))[:, None] >> np.arange(len(free)) & 1
    return 1 - 2 * (negative @ holds % 2)


@given(graphs(13))
def test_the_cycles_are_those_that_networkx_finds(graph):
    _, basis, cycles, is_complete = voting(graph)
    expected = nx.chordless_cycles(graph, length_bound=dl.cycle_sparsity(graph))
    assert sorted(cycles) == sorted(map(canonical, expected))
    assert (cycles[: len(basis)], is_complete) == (basis, True)


@pytest.mark.parametrize(
    "graph",
    [nx.complete_graph(6), nx.petersen_graph(), nx.complete_bipartite_graph(4, 5)],
    ids=["clique", "Petersen", "bipartite"],
)
def test_the_decoder_finds_the_best_signs_even_in_pure_noise(graph):
    ordered, _, cycles, _ = voting(graph)
    signings, rng = every_signing(graph, cycles), np.random.default_rng(0)
    for _ in range(25):
        odds = rng.normal(size=len(cycles))
        outvoted = decoding.decode(ordered, cycles, np.sign(odds), np.abs(odds))
        decoded = np.where(outvoted, -1, 1) * np.sign(odds)
        assert np.array_equal(decoded, signings[(signings @ odds).argmax()])


def test_the_local_search_finds_the_best_signs_where_a_sixth_of_the_votes_are_wrong(monkeypatch):
    monkeypatch.setattr(decoding, "_EXHAUSTED", 1)
    graph = nx.complete_graph(7)
    ordered, _, cycles, _ = voting(graph)
    signings, rng, best = every_signing(graph, cycles), np.random.default_rng(0), 0
    for _ in range(60):
        odds = rng.choice(signings) + rng.normal(size=len(cycles))
        outvoted = decoding.decode(ordered, cycles, np.sign(odds), np.abs(odds))
        decoded = np.where(outvoted, -1, 1) * np.sign(odds)
        assert (signings @ decoded).max() == len(cycles)
        best += np.array_equal(decoded, signings[(signings @ odds).argmax()])
    assert best >= 57


def test_the_upheld_votes_span_every_cycle_even_in_pure_noise():
    ordered, _, cycles, _ = voting(nx.complete_graph(10))
    rng = np.random.default_rng(0)
    for _ in range(20):
        signs, weights = rng.choice([-1, 1], len(cycles)), rng.uniform(1, 1.1, len(cycles))
        votes = tuple(map(vote_of, cycles, signs, weights))
        result = decoding.decode_votes(ordered, votes, True)
        assert all(map(result.outvoted_by, result.outvoted))


def test_the_least_sure_of_contradicting_votes_gives_way():
    ordered, _, cycles, _ = voting(nx.complete_graph(4))
    for weakest in range(4):
        for odds in 0.5, -30:  # a vote that is probably wrong has no weight
            votes = map(vote_of, cycles, [1, 1, 1, -1], np.roll([odds, 2, 3, 4], weakest))
            assert decoding.decode_votes(ordered, tuple(votes), True).outvoted == (weakest,)


def test_a_large_basis_is_decoded_though_a_sixth_of_the_votes_are_wrong():
    ordered, _, cycles, _ = voting(nx.complete_graph(47))
    assert ordered.cyclomatic_number > decoding._QUICK_BASIS
    signs = np.array(cycle_signs(clique_kernel(47, seed=0), cycles))
    odds = signs + np.random.default_rng(0).normal(size=len(cycles))
    outvoted = decoding.decode(ordered, cycles, np.sign(odds), np.abs(odds))
    assert np.array_equal(outvoted, np.sign(odds) != signs)


@given(graphs(12), st.sampled_from([1, 7, 40, 500]), st.integers(0, 10**6), VOTES)
def test_the_kernel_obeys_the_decoding_and_each_outvoted_cycle_has_its_reason(graph, n, seed, vote):
    alpha = safe_alpha(graph)
    samples = dl.sample(dl.kernel_from_graph(graph, alpha, seed=seed), n, seed)
    fit, plain = (dl.estimate(samples, alpha, vote, cycles) for cycles in ("all", "basis"))
    assert (fit.cycles, plain.cycles, plain.decoding) == ("all", "basis", None)
    cast, outvoted = fit.decoding.votes, fit.decoding.outvoted
    assert [(v.cycle, v.sign) for v in plain.votes] == [
        (v.cycle, v.sign) for v in cast[: len(fit.votes)]
    ]
    signs = cycle_signs(fit.kernel, [each.cycle for each in cast])
    assert tuple(i for i, each in enumerate(cast) if each.sign != signs[i]) == outvoted
    assert tuple(each.sign for each in fit.votes) == signs[: len(fit.votes)]
    for position in outvoted[:5]:
        others = fit.decoding.outvoted_by(position)
        total = reduce(set.symmetric_difference, (set(edges_of(cast[i].cycle)) for i in others))
        assert total == set(edges_of(cast[position].cycle))
        assert math.prod(cast[i].sign for i in others) == -cast[position].sign
        assert not set(others) & set(outvoted)


def test_the_twelve_clique_is_recovered_where_its_basis_fails():
    kernel, alpha = clique_kernel(12, seed=0), clique_alpha(12)
    samples = dl.sample(kernel, 100_000, seed=0)
    plain, fit = (dl.estimate(samples, alpha, cycles=cycles) for cycles in ("basis", "all"))
    wrong = compare(kernel, plain).wrong_votes
    assert wrong
    assert compare(kernel, fit).recovered
    assert (len(fit.decoding.votes), fit.decoding.outvoted[: len(wrong)]) == (220, wrong)
    assert {len(fit.decoding.outvoted_by(each)) for each in fit.decoding.outvoted} == {3}
    assert fit.decoding.outvoted_by(min(set(range(55)) - set(wrong))) == ()
    assert fit.decoding.votes[wrong[0]] == plain.votes[wrong[0]]
    assert min(vote.confidence for vote in fit.votes) >= fit.confidence > 0.99
    assert np.array_equal(fit.overturn(wrong).kernel, plain.kernel)


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_with_no_cycle_to_spare_the_basis_decides(vote):
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 3), 0.15, seed=0)
    samples = dl.sample(kernel, 5000, seed=0)
    plain, fit = (dl.estimate(samples, 0.15, vote, cycles) for cycles in ("basis", "all"))
    assert (fit.votes, fit.decoding.outvoted) == (plain.votes, ())


def test_the_bound_says_that_it_binds_and_leaves_every_edge_checked():
    _, basis, cycles, is_complete = voting(nx.complete_graph(60))
    assert (len(set(cycles)), is_complete) == (decoding.MAX_CYCLES, False)
    through = np.unique(
        [edge for cycle in cycles for edge in edges_of(cycle)], axis=0, return_counts=True
    )[1]
    assert (len(through), through.min() > 15) == (math.comb(60, 2), True)
    _, basis, cycles, is_complete = voting(nx.complete_graph(102))
    assert (cycles, is_complete) == (basis, False)


def test_long_cycles_are_bounded_sooner():
    graph = nx.disjoint_union(nx.grid_2d_graph(7, 7), nx.cycle_graph(30))
    _, basis, cycles, is_complete = voting(graph)
    assert len(basis) < len(cycles) < 500
    assert not is_complete
    for cycle in itertools.islice(reversed(cycles), 20):
        assert graph.subgraph(cycle).number_of_edges() == len(cycle)
