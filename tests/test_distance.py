import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn.distance import compare, compare_kernels
from tests.reference import brute_rho, json_cases


@pytest.mark.parametrize("case", json_cases("rho.json"))
def test_known_pairs(case):
    assert dl.rho(case["first"], case["second"]) == pytest.approx(case["rho"], abs=1e-12)


@given(st.integers(1, 8), st.integers(0, 10**6), st.sampled_from([1, 6]), st.floats(0.2, 1))
def test_rho_equals_brute_force(size, seed, decimals, density):
    rng = np.random.default_rng(seed)
    entries = rng.uniform(-0.5, 0.5, (2, size, size)).round(decimals)
    upper = np.triu(entries * (rng.random(entries.shape) < density), 1)
    first, second = upper + upper.transpose(0, 2, 1)
    assert dl.rho(first, second) == pytest.approx(brute_rho(first, second), abs=1e-15)


def test_sizes_must_match():
    with pytest.raises(dl.InputError, match="2 and 3 items"):
        dl.rho(np.eye(2), np.eye(3))


def test_one_wrong_vote_shows_on_one_edge():
    kernel = dl.kernel_from_graph(nx.cycle_graph(8), 0.2, seed=4)
    fit = dl.estimate(dl.exact_moments(kernel), 0.2)
    for each, differences in ((fit, 0), (fit.overturn({0}), 1)):
        signs = np.sign(compare(kernel, each).best.aligned)
        assert np.triu(signs != np.sign(kernel)).sum() == differences


def test_a_bare_kernel_is_judged_as_its_fit_is():
    kernel = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)
    failures = set()
    for n in (500, 10**4, 10**8):
        fit = dl.estimate(dl.sample(kernel, n, seed=0), 0.15)
        voted, bare = compare(kernel, fit), compare_kernels(kernel, fit.kernel)
        assert ({*bare.missed}, {*bare.spurious}) == ({*voted.missed}, {*voted.spurious})
        assert not bare.graph_recovered or {*bare.wrong_cycles} == {*voted.wrong_cycles}
        failures.add(bare.first_failure)
    assert failures == {"edges", "signs", None}


def test_rounding_error_in_the_truth_is_no_missed_edge():
    kernel = dl.kernel_from_graph(nx.cycle_graph(5), 0.2, seed=0)
    assert compare(kernel + 1e-17, dl.estimate(dl.exact_moments(kernel))).learned


@pytest.mark.parametrize("n", [300, 600, 1500])
def test_the_chance_of_the_graph_is_how_often_it_is_found(n):
    kernel = dl.kernel_from_graph(nx.path_graph(5), 0.2, seed=0) + np.diag([-0.2, 0, 0.1, 0, 0.2])
    runs = [compare(kernel, dl.estimate(dl.sample(kernel, n, seed), 0.2)) for seed in range(300)]
    found = np.mean([each.graph_recovered for each in runs])
    assert runs[0].graph_chance == pytest.approx(found, abs=0.08)
