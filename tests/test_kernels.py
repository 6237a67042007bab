import io
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse

import dpplearn as dl
from dpplearn import kernels
from tests.reference import graphs


def test_rows_follow_the_node_order_and_signs_follow_their_edges():
    graph = nx.Graph([("c", "a"), ("a", "b")])
    kernel = dl.kernel_from_graph(graph, 0.1, [0.3, 0.4, 0.5], {("a", "c"): -1, ("a", "b"): 1})
    assert kernel.tolist() == [[0.3, -0.1, 0], [-0.1, 0.4, 0.1], [0, 0.1, 0.5]]


def test_uneven_magnitudes_are_at_least_alpha_and_seeded():
    first, second = (
        dl.kernel_from_graph(nx.petersen_graph(), 0.1, seed=3, magnitudes="uneven") for _ in "ab"
    )
    sizes = np.abs(first[np.triu(first, 1) != 0])
    assert np.array_equal(first, second)
    assert len(set(sizes)) == 15
    assert 0.1 <= sizes.min() < sizes.max() <= 0.15


@given(graphs(), st.integers(0, 99))
def test_the_largest_alpha_puts_an_eigenvalue_on_the_boundary(graph, seed):
    diagonal = np.random.default_rng(seed).uniform(0.1, 0.9, len(graph))
    adjacency = np.sign(dl.kernel_from_graph(graph, 1e-3, seed=seed)) - np.eye(len(graph))
    largest = kernels.largest_alpha(adjacency, diagonal)
    if not graph.edges:
        assert largest == math.inf
        return
    spectrum = np.linalg.eigvalsh(dl.kernel_from_graph(graph, largest, diagonal, seed=seed))
    assert min(spectrum[0], 1 - spectrum[-1]) == pytest.approx(0, abs=1e-12)
    with pytest.raises(dl.InputError, match="largest valid α is") as error:
        dl.kernel_from_graph(graph, largest * 1.001, diagonal, seed=seed)
    offered = float(str(error.value).split()[-1].rstrip("."))
    kernels.check_kernel(dl.kernel_from_graph(graph, offered, diagonal, seed=seed))


@pytest.mark.parametrize("size", [3, 4, 7, 10, 50])
def test_the_papers_families_are_kernels(size):
    for seed in range(40):
        cycle, clique = kernels.cycle_kernel(size, seed), kernels.clique_kernel(size, seed)
        assert np.count_nonzero(np.abs(kernels.check_kernel(cycle)) == 0.25) == 2 * size
        off_diagonal = kernels.check_kernel(clique)[~np.eye(size, dtype=bool)]
        assert np.allclose(np.abs(off_diagonal), 1 / (4 * np.sqrt(size)))


@pytest.mark.parametrize(
    ("graph", "options", "cause"),
    [
        (nx.DiGraph([(0, 1)]), {}, "directed"),
        (nx.Graph([(0, 0)]), {}, "loop"),
        (nx.MultiGraph([(0, 1), (1, 0)]), {}, "repeated"),
        (nx.Graph(), {}, "no vertices"),
        (nx.empty_graph(501), {}, "limit is 500"),
        ([[0, 1]], {}, "networkx graph"),
        (nx.path_graph(2), {"alpha": 0}, "α must be"),
        (nx.path_graph(2), {"alpha": math.nan}, "α must be"),
        (nx.path_graph(2), {"diagonal": 1.2}, "probability"),
        (nx.path_graph(2), {"diagonal": 1}, "always or never"),
        (nx.path_graph(2), {"diagonal": [0.5] * 3}, "one a vertex"),
        (nx.path_graph(2), {"signs": "mixed"}, "signs must be"),
        (nx.path_graph(2), {"signs": [0]}, "Use 1 or -1"),
        (nx.path_graph(2), {"signs": 1}, "one sign for each"),
        (nx.path_graph(3), {"signs": {(0, 1): 1}}, "1–2 needs a number"),
        (nx.path_graph(3), {"signs": {(0, 2): 1}}, "no edge"),
        (nx.path_graph(2), {"signs": {(0, 1): 1, (1, 0): -1}}, "two different"),
        (nx.path_graph(2), {"magnitudes": [0.05]}, "below α"),
        (nx.path_graph(2), {"seed": -1}, "seed"),
    ],
)
def test_bad_input_names_its_cause(graph, options, cause):
    with pytest.raises(dl.InputError, match=cause):
        dl.kernel_from_graph(graph, **{"alpha": 0.1} | options)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[0.5, 0.1], [0.2, 0.5]], "row 1, column 2"),
        ([[0.5, np.nan], [np.nan, 0.5]], "nan in row 1, column 2"),
        ([[0.5j]], "complex"),
        ([[0.5, 0.6], [0.6, 0.5]], "from -0.1 to 1.1"),
        ([0.5], "square"),
        ([["a"]], "numbers"),
        ([[1], [1, 2]], "numbers"),
    ],
)
def test_a_matrix_that_is_no_kernel_is_refused(matrix, cause):
    with pytest.raises(dl.InputError, match=cause):
        dl.sample(matrix, 1)


def test_a_graphs_own_signs_are_used_unless_others_are_given():
    def signs(graph, **options):
        kernel = dl.kernel_from_graph(graph, 0.1, **{"seed": 0} | options)
        return np.sign(np.diag(kernel, 1)).tolist()

    read = dl.read_graph(io.StringIO("1 2 -\n2 3 +\n3 4 -\n4 5 -\n"))
    weighted, marked, positive = (nx.path_graph(5) for _ in range(3))
    nx.set_edge_attributes(weighted, {(0, 1): -2.5, (1, 2): 3, (2, 3): -1, (3, 4): -1}, "weight")
    nx.set_edge_attributes(marked, {(0, 1): -1, (2, 3): "-", (3, 4): -1}, "sign")
    nx.set_edge_attributes(positive, 1, "sign")
    for graph in (read, weighted, marked):
        assert signs(graph) == signs(graph, seed=1) == [-1, 1, -1, -1]
        assert signs(graph, signs="positive") == signs(positive) == [1, 1, 1, 1]
        assert signs(graph, signs="random") == signs(nx.path_graph(5)) == [1, 1, 1, -1]


def test_weights_keep_their_signs_and_ratios():
    graph = nx.Graph([(0, 1, {"weight": 0.1}), (1, 2, {"weight": -0.3}), (2, 3, {"weight": 0})])
    assert np.diag(dl.kernel_from_graph(graph), 1).tolist() == [0.1, -0.3, 0]
    assert np.diag(dl.kernel_from_graph(graph, 0.05), 1) == pytest.approx([0.05, -0.15, 0])
    club = nx.karate_club_graph()
    kernel, weights = dl.kernel_from_graph(club), nx.to_numpy_array(club)
    assert np.allclose(kernel, np.eye(34) / 2 + kernel[0, 1] / weights[0, 1] * weights)
    assert 0.999 < np.linalg.eigvalsh(kernel)[-1] <= 1
    with pytest.raises(dl.InputError, match='magnitudes="equal"'):
        dl.kernel_from_graph(club, 0.05)
    equal = dl.kernel_from_graph(club, 0.05, magnitudes="equal")
    assert np.array_equal(equal, np.eye(34) / 2 + 0.05 * (weights > 0))


def test_another_librarys_graph_is_named_with_its_conversion():
    ring = pytest.importorskip("igraph").Graph.Ring(4)
    with pytest.raises(dl.InputError, match=r"not igraph's Graph\. .*to_networkx\(\)"):
        dl.cycle_basis(ring)
    assert dl.cycle_sparsity(ring.to_networkx()) == 4


def test_a_kernel_may_be_sparse():
    kernel = kernels.cycle_kernel(6, seed=0)
    held = sparse.csr_array(kernel)
    assert dl.sample(held, 100, seed=0) == dl.sample(kernel, 100, seed=0)
    assert dl.rho(held, kernel) == 0
    assert dl.samples_needed(held, 0.25) == dl.samples_needed(kernel, 0.25)
    assert kernels.largest_alpha(nx.adjacency_matrix(nx.cycle_graph(6))) == pytest.approx(0.25)
    with pytest.raises(dl.InputError, match="limit is 500"):
        dl.sample(sparse.coo_array((10**9, 10**9)), 1)


@pytest.mark.filterwarnings("error")
def test_the_error_of_float32_is_repaired_without_a_notice():
    thirds = np.full((3, 3), 1 / 3, "float32")
    assert dl.sample(thirds, 10**15, seed=0).size_shares()[1] > 1 - 1e-6


@pytest.mark.parametrize("digits", [2, 3, 7])
def test_a_rounded_array_is_repaired_as_the_same_numbers_in_a_file_are(digits):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(8, 4)))[0]
    rounded = (basis @ basis.T).round(digits)
    rounded[0, 1] += 10.0**-digits
    text = "\n".join(" ".join(f"{entry:.{digits}f}" for entry in row) for row in rounded)
    with pytest.warns(UserWarning, match="averaged|repaired"):
        from_array, from_file = kernels.check_kernel(rounded), dl.read_kernel(io.StringIO(text))
    assert kernels.spectrum_is_valid(np.linalg.eigvalsh(from_array))
    assert np.abs(from_array - rounded).max() < 3 * 10.0**-digits
    assert from_array == pytest.approx(from_file, abs=1e-12)


@given(st.integers(0, 999), st.sampled_from([0.01, 0.3, 3]))
def test_a_repair_keeps_the_diagonal_the_graph_and_the_signs(seed, size):
    rng = np.random.default_rng(seed)
    upper = np.triu(size * rng.normal(size=(7, 7)) * (rng.random((7, 7)) < 0.5), 1)
    matrix = upper + upper.T + np.diag(rng.choice([0.001, 0.1, 0.5, 0.97], 7))
    kernel = kernels.repaired(matrix)
    assert kernels.spectrum_is_valid(np.linalg.eigvalsh(kernel))
    assert np.array_equal(kernel.diagonal(), matrix.diagonal())
    assert np.array_equal(np.sign(kernel), np.sign(matrix))
    assert kernels.repaired(kernel) == pytest.approx(kernel, abs=1e-9)


def test_an_item_that_is_always_or_never_drawn_loses_only_its_own_edges():
    matrix = np.diag([0, 1.01, 0.5, 0.5]) + 0.01 * (1 - np.eye(4))
    expected = linalg.block_diag(0, 1, matrix[2:, 2:])
    assert kernels.repaired(matrix) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("size", [4, 30, 250])
def test_a_float32_projection_becomes_a_kernel_with_the_same_zeros(size):
    columns = np.random.default_rng(size).normal(size=(size, size // 2)).astype("float32")
    block = columns @ linalg.solve(columns.T @ columns, columns.T)
    given = linalg.block_diag(block, block)
    kernel = kernels.check_kernel(given)
    assert given.dtype == "float32"
    assert kernels.spectrum_is_valid(np.linalg.eigvalsh(kernel))
    assert np.array_equal(kernel != 0, given != 0)
    assert np.abs(kernel - given).max() < 1e-5


@pytest.mark.parametrize("holder", [np.array, pd.DataFrame, sparse.csr_array])
def test_float32_rounding_is_no_edge_whatever_holds_the_kernel(holder):
    kernel = holder(np.array([[0.5, 1e-8], [1e-8, 0.5]], "float32"))
    assert not dl.estimate(dl.exact_moments(kernel)).graph.edges


def test_a_blank_drawing_allows_any_alpha():
    assert kernels.largest_alpha(np.zeros((0, 0)), np.zeros(0)) == math.inf
