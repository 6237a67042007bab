import re
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import dpplearn as dl
from dpplearn.samples import as_samples


def test_sets_and_rows_give_the_same_samples():
    from_sets = dl.Samples.from_sets([[2, 0], [], np.array([0, 2]), {1}], n_items=4)
    rows = [[0, 1, 0, 0], [1, 1, 1, 1], [1, 0, 1, 0], [0, 0, 0, 0]]
    assert from_sets == dl.Samples.from_matrix(rows, [1, 0, 2, 1])
    assert (from_sets.n, from_sets.n_items, from_sets.labels) == (4, 4, ("1", "2", "3", "4"))
    assert from_sets.size_shares().tolist() == [0.25, 0.25, 0.5, 0, 0]
    assert (from_sets + from_sets).counts.tolist() == [2, 2, 4]


def test_the_callers_arrays_stay_their_own():
    rows, counts = np.eye(2, dtype=bool), np.array([1, 2])
    samples = dl.Samples.from_matrix(rows, counts)
    rows[0, 0], counts[0] = False, 7
    assert (samples.n, samples.patterns.sum()) == (3, 2)


@given(st.integers(0, 999), st.sampled_from([7, 64, 70]), st.sampled_from([1, 9, 10**12]))
def test_tallies_equal_plain_integer_sums(seed, n_items, largest_count):
    rng = np.random.default_rng(seed)
    rows, counts = rng.random((300, n_items)) < 0.7, rng.integers(1, largest_count + 1, 300)
    samples = dl.Samples.from_matrix(rows, counts)
    for size in range(1, 7):
        subsets = np.array([rng.permutation(n_items)[:size] for _ in range(5)])
        assert samples.minors(subsets).tolist() == [
            counts[rows[:, subset].all(axis=1)].sum() / counts.sum() for subset in subsets
        ]
        codes = rows[:, subsets[0]] @ 2 ** np.arange(size)
        assert samples.tables(subsets)[0].tolist() == [
            counts[codes == code].sum() / counts.sum() for code in range(2**size)
        ]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: dl.Samples.from_sets([]), "no samples"),
        (lambda: dl.Samples.from_sets([[], []]), "Give n_items"),
        (lambda: dl.Samples.from_sets([[0], [-1]]), "Sample 2 holds -1"),
        (lambda: dl.Samples.from_sets([[3]], 3), "from 0 to 2"),
        (lambda: dl.Samples.from_sets([[10**30]]), "from 0 to 499"),
        (lambda: dl.Samples.from_sets([[0.5]]), "0.5"),
        (lambda: dl.Samples.from_sets([[True, False]]), "from_matrix"),
        (lambda: dl.Samples.from_sets([1, 2]), "list of item indices"),
        (lambda: dl.Samples.from_matrix([[0, 2]]), "Row 1, column 2"),
        (lambda: dl.Samples.from_matrix([[0, np.nan]]), "nan"),
        (lambda: dl.Samples.from_matrix([[0], [0, 1]]), "differ in length"),
        (lambda: dl.Samples.from_matrix([[1]], [-1]), "Count 1"),
        (lambda: dl.Samples.from_matrix([[1]], [0]), "add up to 0"),
        (lambda: dl.Samples.from_matrix([[1], [0]], [10**15, 1]), "add up to"),
        (lambda: dl.Samples.from_matrix([[1]], [1, 1]), "2 counts for 1 rows"),
        (lambda: dl.Samples.from_matrix([[1]], labels="ab"), "2 labels"),
    ],
)
def test_bad_samples_name_their_cause(build, cause):
    with pytest.raises(dl.InputError, match=cause):
        build()


ROWS = np.array([[1, 0, 1], [0, 0, 0], [0, 1, 1], [1, 0, 1]])
SETS = [[0, 2], [], [2, 1], [2, 0]]
NAMES = ["item 2", "item 10", "Tea"]
FRAME = pd.DataFrame(ROWS, columns=NAMES)


def held(samples):
    """Each draw as a tuple of 0 and 1, in no order."""
    return sorted(map(tuple, np.repeat(samples.patterns, samples.counts, axis=0).tolist()))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        SETS,
        [set(each) for each in SETS],
        [np.array(each) for each in SETS],
        pd.Series(SETS),
        np.array(SETS, dtype=object),
        ROWS,
        ROWS.tolist(),
        ROWS.astype(str).tolist(),
        list(ROWS == 1),
        ROWS.astype("float32"),
        pd.DataFrame(ROWS),
        sparse.csr_matrix(ROWS),
        sparse.lil_array(ROWS == 1),
        sparse.coo_array(([1, 1, 0, 1, 1, 1, 1], ([0, 0, 1, 2, 2, 3, 3], [0, 2, 1, 1, 2, 0, 2]))),
    ],
)
def test_whatever_holds_unnamed_samples_is_taken(data):
    samples = as_samples(data)
    assert (held(samples), samples.labels) == (sorted(map(tuple, ROWS)), ("1", "2", "3"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data",
    [
        [[NAMES[i] for i in each] for each in SETS],
        *(FRAME.astype(kind) for kind in (int, "Int64", "boolean", "Float64", "category", object)),
        FRAME.astype({"item 2": "boolean", "Tea": "int8[pyarrow]"}),
        FRAME.astype(pd.SparseDtype(int, 0)),
    ],
)
def test_names_are_kept(data):
    samples = as_samples(data)
    assert (held(samples), list(samples.labels)) == (sorted(map(tuple, ROWS)), NAMES)


def test_labels_come_from_the_caller_then_from_the_frame():
    assert dl.Samples.from_matrix(FRAME).labels == tuple(NAMES)
    assert dl.Samples.from_matrix(FRAME, labels="abc").labels == ("a", "b", "c")
    assert dl.Samples.from_sets([["a"]], labels="cba").patterns.tolist() == [[0, 0, 1]]
    assert as_samples(iter(SETS)).n == 4


@pytest.mark.parametrize(
    ("data", "items", "rows"),
    [
        ([[0, 1], [1, 0]], [(1, 1), (1, 1)], [(0, 1), (1, 0)]),
        ([[0], [1]], [(0, 1), (1, 0)], [(0,), (1,)]),
        (np.array([[0, 2], [1, 0]]), [(1, 0, 1), (1, 1, 0)], [(0, 1), (1, 0)]),
        ([[0, 2, 0], [1, 0, 1]], [(1, 0, 1), (1, 1, 0)], [(0, 1, 0), (1, 0, 1)]),
        ({(0, 1): 2, (1, 0): 1}, [(1, 1)] * 3, [(0, 1), (0, 1), (1, 0)]),
        ({(0, 2, 0): 2}, [(1, 0, 1)] * 2, [(0, 1, 0)] * 2),
    ],
)
def test_two_meanings_get_two_calls_that_work(data, items, rows):
    with pytest.raises(dl.InputError) as error:
        as_samples(data)
    calls = re.findall(r"use (Samples.*?\))\.", str(error.value))
    names = {"Samples": dl.Samples, "np": np, "data": data}
    assert [held(eval(call, names)) for call in calls] == [items, rows]


@pytest.mark.filterwarnings("error")
def test_sets_booleans_and_distinct_indices_have_one_meaning():
    assert held(as_samples([{0, 1}, {0, 1}])) == [(1, 1), (1, 1)]
    assert held(as_samples([[True, False]])) == [(1, 0)]
    assert held(as_samples([[0, 2], [1, 0]])) == [(1, 0, 1), (1, 1, 0)]
    assert held(dl.Samples.from_sets([[0, 1], [1, 0]])) == [(1, 1), (1, 1)]


def test_rows_given_as_sets_and_numbers_from_one_warn():
    with pytest.warns(UserWarning, match=r"rows of 0 and 1 for 4 items.*from_matrix"):
        assert dl.Samples.from_sets([[1, 0, 0, 1], [0, 1, 1, 1]]).n_items == 2
    for data in [[1, 3], [2]], {(1, 3): 5, (2,): 1}:
        with pytest.warns(UserWarning, match="No sample holds item 0"):
            assert as_samples(data).n_items == 4


def test_a_frames_remedies_work():
    counted = FRAME.assign(count=[5, 1, 1, 2])
    with pytest.raises(dl.InputError, match=r"column 'count' is 5.*frame\.pop"):
        as_samples(counted)
    assert dl.Samples.from_matrix(counted, counted.pop("count")).counts.tolist() == [1, 7, 1]
    long = pd.DataFrame({"order": [7, 7, 8], "item": ["a", "b", "b"]})
    with pytest.raises(dl.InputError, match="crosstab"):
        as_samples(long)
    assert as_samples(pd.crosstab(long.order, long.item) > 0) == as_samples([["a", "b"], ["b"]])


def test_a_dppy_object_gives_its_samples_and_its_size():
    finite = pytest.importorskip("dppy.finite_dpps").FiniteDPP
    kernel = np.diag([0.5, 0.9, 0.2, 0])
    for dpp in (
        finite("correlation", K=kernel),
        finite("likelihood", L_gram_factor=np.eye(2, 4)),
    ):
        with pytest.raises(dl.InputError, match="no samples yet"):
            as_samples(dpp)
        drawn = [dpp.sample_exact(random_state=seed) for seed in range(20)]
        assert held(as_samples(dpp)) == sorted(tuple(i in y for i in range(4)) for y in drawn)
    dpp.sample_exact_k_dpp(1, random_state=0)
    with pytest.warns(UserWarning, match="k-DPP"):
        as_samples(dpp)
    chain = finite("likelihood", L=np.eye(3))
    chain.sample_mcmc("AD", s_init=[0], random_state=0)
    with pytest.raises(dl.InputError, match="Markov chain"):
        as_samples(chain)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([], "no samples"),
        (pd.DataFrame(), "no samples"),
        (None, "not NoneType"),
        (dl.exact_moments([[0.5]]), "not ExactMoments"),
        ("baskets.csv", "read_samples"),
        (["tea milk"], "Sample 1 is the text 'tea milk'"),
        ({"a": [0, 1]}, r"data\.values\(\)"),
        ([{"tea": 1, "milk": 0}], "Sample 1 is a dict"),
        (np.array([0, 1, 1]), "Each sample must be a list"),
        ([["a"], ["b", None]], "Sample 2 holds None"),
        ([[0], [70123, 2]], "Sample 2 holds 70123.*as text"),
        ([[[0], [1]]], r"holds \[0\]"),
        ([[str(i)] for i in range(501)], "limit is 500"),
        ([[1, 0, 1], [0, 1]], "differ in length"),
        ({"011": 3, "10": 2}, "differ in length"),
        ({"011": 0.3, "100": 0.7}, "Count 1 is 0.3"),
        ([[1, 0, 0], [0, 1, np.nan]], "Row 2, column 3 is nan"),
        (np.eye(2) / 2, "Row 1, column 1 is 0.5"),
        (np.array([[2, np.inf]]), "Row 1, column 1 is 2"),
        (np.ma.masked_equal(ROWS, 0), "Row 2, column 1 is nan"),
        (pd.DataFrame({"a": [True, None]}, dtype="boolean"), "Row 2, column 'a' is <NA>.*dropna"),
        (pd.DataFrame({"a": [1, None]}, dtype="Int64"), "Row 2, column 'a'.*dropna"),
        (pd.DataFrame({"a": SETS}), "give it alone"),
        (sparse.coo_array(([1, 1], ([1, 1], [2, 2]))), "Row 2, column 3 is 2"),
        (sparse.coo_array((10**9, 10**9)), "limit is 500"),
    ],
)
def test_what_is_no_samples_is_refused_with_its_cause(data, cause):
    with pytest.raises(dl.InputError, match=cause):
        as_samples(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("build", [as_samples, dl.Samples.from_sets])
@pytest.mark.parametrize(
    "keys",
    [
        [*map(frozenset, SETS)],
        [*map(tuple, SETS)],
        [*map(tuple, ROWS)],
        ["101", "000", "011", "101"],
    ],
    ids=["sets", "tuples", "rows", "bits"],
)
def test_a_mapping_keeps_its_counts(build, keys):
    assert build(Counter(keys * 10)) == dl.Samples.from_matrix(ROWS, [10] * 4)


def test_the_items_of_graphs_are_their_edges():
    graph = nx.complete_graph(4)
    trees = list(nx.SpanningTreeIterator(graph))
    trees[0] = nx.Graph((v, u) for u, v in reversed(list(trees[0].edges)))
    samples = as_samples(trees)
    assert samples.labels == ("0–1", "0–2", "0–3", "1–2", "1–3", "2–3")
    assert (samples.counts @ samples.patterns).tolist() == [8] * 6  # half of the 16 trees
    with pytest.raises(dl.InputError, match="one graph"):
        as_samples(nx.grid_2d_graph(2, 2))


def test_dppys_spanning_trees_keep_every_edge_in_its_order():
    trees = pytest.importorskip("dppy.exotic_dpps").UST(nx.Graph([(2, 1), (1, 0), (0, 2)]))
    trees.sample(random_state=0)
    samples = as_samples(trees)
    assert samples.labels == ("1–2", "0–2", "0–1")
    assert samples.patterns[0].tolist() == [
        e in trees.list_of_samples[0].edges for e in trees.edges
    ]
