import networkx as nx
import pytest
from hypothesis import given, settings

import dpplearn as dl
from dpplearn import cycles
from dpplearn._support.graphs import as_networkx, edges_of, numbered, order_graph
from tests.reference import graphs, json_cases


def ordered(graph):
    return order_graph(len(graph), numbered(graph)[1])


def rank(basis):
    rows = [set(edges_of(cycle)) for cycle in basis]
    found = 0
    while rows:
        if row := rows.pop():
            found += 1
            pivot = min(row)
            rows = [other ^ row if pivot in other else other for other in rows]
    return found


@pytest.mark.parametrize("case", json_cases("cycle_bases.json"), ids=lambda case: case["name"])
def test_known_graphs(case):
    graph = as_networkx(case["vertices"], case["edges"])
    assert [len(cycle) for cycle in dl.cycle_basis(graph)] == case["basis_lengths"]
    assert dl.cycle_sparsity(graph) == case["cycle_sparsity"]
    assert ordered(graph).is_chordal == case["chordal"]


@settings(max_examples=150)
@given(graphs(14))
def test_the_basis_is_induced_independent_and_as_short_as_networkx(graph):
    basis = dl.cycle_basis(graph)
    for cycle in basis:
        assert {tuple(sorted(edge)) for edge in graph.subgraph(cycle).edges} == set(edges_of(cycle))
    assert rank(basis) == len(basis) == ordered(graph).cyclomatic_number
    assert [len(cycle) for cycle in basis] == sorted(map(len, nx.minimum_cycle_basis(graph)))
    assert ordered(graph).is_chordal == nx.is_chordal(graph)


@pytest.mark.parametrize("seed", range(8))
def test_sparse_graphs_with_long_cycles(seed):
    graph = nx.random_regular_graph(3, 24, seed=seed)
    graph.remove_edges_from(list(graph.edges)[::7])
    lengths = [len(cycle) for cycle in dl.cycle_basis(graph)]
    assert lengths == sorted(map(len, nx.minimum_cycle_basis(graph)))


@given(graphs(12))
def test_the_trace_accepts_the_basis_and_explains_each_rejection(graph):
    basis = dl.cycle_basis(graph)
    trace = cycles.horton_trace(ordered(graph), basis)
    assert [step.cycle for step in trace.candidates if step.accepted] == basis
    lengths = [len(step.cycle) for step in trace.candidates]
    assert lengths == sorted(lengths)
    for step in trace.candidates:
        if not step.accepted:
            total = set()
            for position in step.sum_of:
                total ^= set(edges_of(basis[position]))
            assert total == set(edges_of(step.cycle))
            assert max(step.sum_of) < step.rank


def test_a_long_trace_drops_only_rejections():
    graph = nx.complete_graph(12)
    basis = dl.cycle_basis(graph)
    trace = cycles.horton_trace(ordered(graph), basis, most_rejected=5)
    assert not trace.complete
    assert len(trace.candidates) == len(basis) + 5
    assert [step.cycle for step in trace.candidates if step.accepted] == basis


@given(graphs(12))
def test_both_algorithms_choose_the_same_triangles(graph):
    filled = ordered(nx.complete_to_chordal_graph(graph)[0])
    assert cycles.triangle_basis(filled) == cycles.minimum_basis(filled)


@given(graphs(12))
def test_the_spanning_tree_basis_is_a_basis(graph):
    plain = cycles.spanning_tree_basis(graph)
    assert all(graph.has_edge(*edge) for cycle in plain for edge in edges_of(cycle))
    assert rank(plain) == len(plain) == len(nx.cycle_basis(graph))


def test_cycles_use_the_graphs_own_labels_whatever_the_order_of_its_edges():
    graph = nx.grid_2d_graph(3, 4)
    shuffled = nx.create_empty_copy(graph)
    shuffled.add_edges_from(list(graph.edges)[::-1])
    assert dl.cycle_basis(shuffled) == dl.cycle_basis(graph)
    assert ((0, 0), (0, 1), (1, 1), (1, 0)) in dl.cycle_basis(graph)
