"""The plain Algorithm 1 is right, and `estimate` computes the same."""

import ast
import inspect
import re
from pathlib import Path
from pkgutil import resolve_name
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn import algorithm1 as plain
from tests.reference import all_patterns, brute_law, brute_rho, graphs, json_cases


def rows_of(samples):
    return np.repeat(samples.patterns, samples.counts, axis=0)


def test_the_worked_example():
    (case,) = json_cases("worked_example.json")
    rows = np.repeat(case["patterns"], case["counts"], axis=0)
    diagonal, squares = plain.estimate_moments(rows)
    unsigned, graph = plain.estimate_graph(diagonal, squares, case["alpha"])
    basis = sorted(map(sorted, plain.shortest_maximal_cycle_basis(graph)))
    assert diagonal == pytest.approx(case["diagonal"], abs=1e-12)
    assert [list(edge) for edge in graph.edges] == case["edges"]
    assert [squares[edge] for edge in graph.edges] == pytest.approx(case["B_on_edges"])
    assert basis == case["cycles"]
    terms = [plain.estimate_cycle_term(rows, unsigned, graph, cycle) for cycle in basis]
    assert terms == pytest.approx(case["H"], abs=1e-14)
    learned = plain.algorithm1(rows, case["alpha"])
    assert brute_rho(np.array(case["kernel"]), learned) == pytest.approx(case["rho"], abs=1e-12)


@pytest.mark.parametrize("length", [3, 4, 5, 6])
@pytest.mark.parametrize("sign", [1, -1])
def test_odd_and_even_cycles_of_both_signs(length, sign):
    kernel = dl.kernel_from_graph(nx.cycle_graph(length), 0.25, signs=[sign] + [1] * (length - 1))
    assert brute_rho(kernel, plain.algorithm1(rows_of(dl.sample(kernel, 10**5, 0)), 0.25)) < 0.01


def assert_same_on_the_same_basis(rows, alpha):
    fit = dl.estimate(rows, alpha)
    own = plain.shortest_maximal_cycle_basis(fit.graph)
    assert sorted(map(len, own)) == list(map(len, fit.basis))
    basis = list(map(list, fit.basis))
    with mock.patch.object(plain, "shortest_maximal_cycle_basis", return_value=basis):
        assert dl.rho(fit.kernel, plain.algorithm1(rows, alpha)) < 1e-12


@given(graphs(10), st.sampled_from([1, 2, 4, 8, 40, 500, 5000]), st.integers(0, 10**6))
@example(nx.petersen_graph(), 5000, 0)
@example(nx.cycle_graph(9), 5000, 0)
def test_estimate_is_algorithm_1_on_samples_of_any_graph(graph, n, seed):
    alpha = 0.29 / max(1, *np.linalg.eigvalsh(nx.to_numpy_array(graph)))
    diagonal = np.random.default_rng(seed).uniform(0.3, 0.7, len(graph))
    kernel = dl.kernel_from_graph(graph, alpha, diagonal, seed=seed)
    assert_same_on_the_same_basis(rows_of(dl.sample(kernel, n, seed)), alpha)


@given(st.integers(1, 12), st.integers(1, 10), st.floats(0.01, 0.6), st.integers(0, 10**6))
def test_estimate_is_algorithm_1_on_rows_of_no_dpp_with_their_many_ties(n, size, alpha, seed):
    assert_same_on_the_same_basis(np.random.default_rng(seed).random((n, size)) < 0.5, alpha)


@pytest.mark.parametrize("length", [3, 4, 5, 6])
def test_both_take_a_tie_as_a_positive_cycle(length):
    # Equal parts of the two signs' laws leave no trace of the cycle's own term.
    graph, rest = nx.cycle_graph(length), [1] * (length - 1)
    laws = [brute_law(dl.kernel_from_graph(graph, 0.25, signs=[sign, *rest])) for sign in (1, -1)]
    rows = np.repeat(all_patterns(length), np.rint(sum(laws) * 4**length).astype(int), axis=0)
    assert dl.estimate(rows, 0.25).votes[0].undecided
    assert_same_on_the_same_basis(rows, 0.25)


def test_it_imports_only_numpy_and_networkx():
    nodes = list(ast.walk(ast.parse(inspect.getsource(plain))))
    imported = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    assert imported == {"numpy", "networkx"}
    assert not any(isinstance(node, ast.ImportFrom) for node in nodes)


def test_the_manual_names_functions_that_exist():
    manual = (Path(__file__).parents[1] / "docs/method.md").read_text("utf-8")
    results = manual.split("## The paper's results, here")[1].split("## ")[0]
    names = re.findall(r"`([\w.]+)`", results.split("--- |\n")[1])
    assert len(names) > 10
    assert all(callable(resolve_name(f"dpplearn.{name}")) for name in names)
    steps = [name for name, _ in inspect.getmembers(plain, inspect.isfunction)]
    assert [name for name in steps if f"`{name}`" not in manual] == ["algorithm1"]


@pytest.mark.parametrize(("rows", "alpha"), [([[0, 2]], 0.1), ([], 0.1), ([[0, 1]], 0)])
def test_bad_input_is_refused(rows, alpha):
    with pytest.raises(ValueError, match="rows of 0 and 1"):
        plain.algorithm1(rows, alpha)
