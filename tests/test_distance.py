import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn.distance import true_statistics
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


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize(("length", "sign"), [(99, 1), (99, -1), (100, 1), (100, -1)])
def test_a_true_statistic_too_small_for_a_float_keeps_its_sign(vote, length, sign):
    K = dl.kernel_from_graph(nx.cycle_graph(length), 1e-4, signs=[sign] + [1] * (length - 1))
    (statistic,) = true_statistics(K, [tuple(range(length))], vote)
    assert (statistic, np.copysign(1, statistic)) == (0, sign)
