"""Where two readings are plausible, a reader asks, and each answer gives its reading."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from dpplearn.errors import InputError
from dpplearn.files.graphs import load_graph
from dpplearn.files.names import Names
from dpplearn.files.parsing.source import ANSWERS, offered
from tests.files.examples import lines, read, saved, source, tally, tally_of

MANY = [[f"{'abcdefgh'[i % 8]}{i % 590}", "tea", "jam"][: 2 + i % 2] for i in range(600)]
CATALOGUE = [["a", "b", f"c{i}"][: 3 - i % 2] for i in range(1100)]
VISITS = "customer,date,product\n7,Mon,a\n7,Mon,b\n7,Tue,a\n"
YEARS = "a,b,c,year\n1,0,0,2020\n0,1,1,2020\n0,1,1,2021\n"
PRICED = saved(pd.DataFrame({"sets": [["a"], ["a", "b"]], "w": [2, 3]}).to_parquet)
SUMMED = "a,b,c,all\n" + "2,1,0,3\n0,0,4,4\n0,1,1,2\n" * 2
SQUARE = "0,1,2\n" + "3,4,0\n1,2,4\n" * 5

# A file, the answer, and the samples that it then holds. A letter or a digit is an item.
SAMPLES = [
    ("1,2\n1,3\n2,3\n", {"form": "baskets"}, "12 13 23"),
    ("1,2\n1,3\n2,3\n", {"form": "long"}, "23 3"),
    ("0,1\n1,0\n", {"form": "table"}, "2 1"),
    ("0,1\n1,0\n", {"form": "baskets"}, "12 12"),
    ("a,a,b\n" * 5, {"form": "baskets"}, "ab " * 5),
    ("pick,other,last\n3,0,1\n0,2,4\n", {"form": "baskets"}, "124 135"),
    ("a,b,c\n0,3,1\n2,0,0\n", {"present": "positive"}, "bc a"),
    ("a,b,c\n,x,x\nx,,x\n", {"present": "marked"}, "bc ac"),
    ("1,2,3\n\n" * 9, {"blank_lines": "skip"}, "123 " * 9),
    ("1,2,3\n\n" * 9, {"blank_lines": "empty"}, "123 - " * 9),
    ("1,2,3\n4\n2,x\n", {"numbering": "names"}, "123 4 2x"),
    ("a,b (1,5%)\na\n", {"numbering": "names"}, [["a", "b (1", "5%)"], ["a"]]),
    ("7,a,b\n7,a\n8,b\n9,a,b,c\n", {"index_column": True}, "ab a b abc"),
    ("7,a,b\n7,a\n8,b\n9,a,b,c\n", {"index_column": False}, "7ab 7a 8b 9abc"),
    (lines([*MANY, MANY[0]]), {"index_column": True}, [row[1:] for row in [*MANY, MANY[0]]]),
    ("k,a,b\n5,1,0\n9,0,1\n7,1,0\n", {"index_column": True}, "a b a"),
    ("k,a,b\n2,1,0\n2,0,1\n3,1,1\n", {"count_column": "first"}, "a a b b ab ab ab"),
    ("a,b,k\n1,0,2\n0,0,3\n", {"count_column": "last"}, "a a - - -"),
    ("a,b,freq\n1,0,1\n0,1,0\n", {"count_column": "last"}, "a"),
    ("a,b,freq\n1,0,1\n0,1,0\n", {"count_column": "none"}, [["a", "freq"], ["b"]]),
    ('id,items,count\n1,"{a,b}",2\n2,{a},1\n', {"count_column": "none"}, "ab a"),
    (PRICED, {"count_column": "last"}, "a a ab ab ab"),
    ("a,b,c,Total\n1,0,0,1\n0,1,1,2\n0,1,1,2\n0,0,0,0\n", {"extra_columns": "skip"}, "a bc bc -"),
    ("2,a,b\n1,a\n0\n" * 4, {"index_column": True}, "ab a - " * 4),
    (YEARS, {"extra_columns": "skip"}, "a bc bc"),
    (SQUARE, {"header": True}, "451 235 " * 5),
    (SQUARE, {"header": False}, "123 " + "451 235 " * 5),
    ("Shop\na,b\na\nb,a\n", {"skip": 1}, "ab a ab"),
    ("c\n\na,b\na\nb,a\n", {"header": False}, "c - ab a ab"),
    ('"a,b"\n"c,d"\n', {"split_cells": True}, "ab cd"),
    ('"a,b"\n"c,d"\n', {"split_cells": False}, [["a,b"], ["c,d"]]),
    ('"a,b",c\na\nb,c\n', {"split_cells": True}, "abc a bc"),
    (lines([[1, 0] * 15, [1, 1] * 15]), {"transpose": True}, "12 2 " * 15),
    (",a,b,c\np,1,0,0\nq,1,1,0\n", {"transpose": True}, "pq q -"),
    (",a,b,c\np,1,0,0\nq,1,1,0\n", {"transpose": False}, "a ab"),
    ("species,a,b\np,1,0\nq,1,1\nr,0,0\n", {"transpose": True}, "pq q"),
    (VISITS, {"sample_column": [1, 2]}, "ab a"),
    (VISITS, {"sample_column": [1]}, "ab"),
    (lines(CATALOGUE), {"top_items": 100}, None),
    ("a,?,b\nb\n", {"missing": "absent"}, "ab b"),
    ("a,?,b\nb\n", {"missing": "present"}, "a?b b"),
    ("a,?,b\nb\n", {"missing": "drop"}, "b"),
    ("[[0, null], [1]]", {"missing": "absent"}, "1 2"),
    ("a,b,c\n1,NA,0\n0,1,1\n", {"missing": "absent"}, "a bc"),
    ("a,b,c\n1,NA,0\n0,1,1\n", {"missing": "present"}, "ab bc"),
    ("a,b,c\n1,,0\n0,1,1\n", {"missing": "drop"}, "bc"),
    (saved(np.save, [[1, np.nan, 1], [0, 1, 1]]), {"missing": "drop"}, "23"),
    ("order,item,qty\n1,a,2\n1,b,\n2,b,1\n", {"missing": "present"}, "ab b"),
    ("order,item,qty\n1,a,2\n1,b,NA\n2,b,1\n", {"missing": "drop"}, "b"),
]
# The same, where something has been said of the file already.
FURTHER = [
    (
        YEARS,
        {"present": "positive"},
        {"extra_columns": "keep"},
        [["a", "year"], *[["b", "c", "year"]] * 2],
    ),
    (SUMMED, {"present": "positive"}, {"extra_columns": "skip"}, "ab c bc " * 2),
    ("1,2\n", {"names": Names(("a", "b", "c"))}, {"numbering": "from-0"}, "bc"),
    ("1,2\n", {"names": Names(("a", "b", "c"))}, {"numbering": "from-1"}, "ab"),
    ("p,q\nr,a\nr,b\n", {"form": "long"}, {"header": True}, "ab"),
]
GRAPHS = [
    ("node1,node2\nnode2,node3\n", {"header": False}, {"node2": ["node1", "node3"]}),
    ("left,right\na,b\nb,c\n", {"header": True}, {"a": "b", "b": "c"}),
    ("4 2\n1 2\n2 3\n", {"header": True}, {1: [2], 2: [3], 4: []}),
    ("4 2\n1 2\n2 3\n", {"header": False}, {2: [1, 3, 4]}),
    ("4 4 2\n0 1\n1 2\n", {"header": True}, {1: [0, 2], 3: []}),
    ("3\n3\nx y\ny z\nz x\n", {"header": True}, {"y": "xz", "z": "x"}),
    ("ash-elm-oak", {"form": "paths"}, {"elm": ["ash", "oak"]}),
    ("0 1 2\n1 2\n2\n", {"form": "adjacency"}, {0: [1, 2], 1: [2]}),
    ("a b c d e\nb a\nf\n", {"form": "adjacency"}, {"a": "bcde", "f": ""}),
    ("1 5\n2 5\n5 1 2 3 4\n", {"form": "adjacency"}, {5: [1, 2, 3, 4]}),
    ("1 2\n2 3 1\n", {"form": "edges"}, {2: [1, 3]}),
]
CASES = [(content, {}, answer, sets) for content, answer, sets in SAMPLES] + FURTHER


@pytest.mark.parametrize(("content", "given", "answer", "sets"), CASES, ids=range(len(CASES)))
def test_an_answer_gives_its_samples(content, given, answer, sets):
    with pytest.raises(InputError) as question:
        read(content, **given)
    assert all(option in offered(str(question.value)) for option in answer.items())
    samples = read(content, **given, **answer)[0].samples
    if sets is None:
        assert (samples.n, samples.n_items) == (len(CATALOGUE), 100)
    else:
        sets = [each.strip("-") for each in sets.split()] if isinstance(sets, str) else sets
        assert tally(samples) == tally_of(sets)


@pytest.mark.parametrize(("content", "answer", "neighbours"), GRAPHS)
def test_an_answer_gives_its_graph(content, answer, neighbours):
    with pytest.raises(InputError) as question:
        load_graph(source(content))
    assert all(option in offered(str(question.value)) for option in answer.items())
    graph, expected = load_graph(source(content), **answer), nx.from_dict_of_lists(neighbours)
    assert set(graph) == set(expected)
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, expected.edges))


def test_every_answer_that_can_be_offered_is_followed_here():
    followed = [option for case in CASES + GRAPHS for option in case[-2].items()]
    names = {name for name, _ in followed}
    assert all(each in names or offered(f"`{each}`")[0] in followed for each in ANSWERS)


def test_a_cell_cannot_pass_for_an_option():
    with pytest.raises(InputError) as question:
        read("1,2,3\n4\n2,`skip=9`\n")
    assert offered(str(question.value)) == [("numbering", "names")]


@pytest.mark.filterwarnings("ignore:The empty set")
@pytest.mark.parametrize("seed", range(20))
def test_ordinary_files_get_no_question(seed):
    rng = np.random.default_rng(seed)
    n, size = rng.integers(30, 120), rng.integers(3, 25)
    rows = rng.random((n, size)) < rng.uniform(0.1, 0.6, size)
    rows[-1] = np.arange(size) > 0
    rows[-2, 0] = True
    names = [f"{'abcdefg'[i % 7]}x{i}" for i in range(size)]
    named = [[names[i] for i in np.flatnonzero(row)] for row in rows]
    numbered = [np.flatnonzero(row) + 1 for row in rows]
    frame = pd.DataFrame(rows.astype(int), columns=names)
    orders = pd.DataFrame({"order_id": range(5000, 5000 + n), "product": named}).explode("product")
    for content, sets in [
        (lines(named), named),
        (lines(numbered, " "), numbered),
        (lines(rows.astype(int)), numbered),
        (frame.to_csv(index=False), named),
        (frame.rename(index="s{}".format).to_csv(sep=";"), named),
        (orders.assign(date="2024-05-01", price=2.5).to_csv(index=False), named),
    ]:
        assert tally(read(content)[0].samples) == tally_of(sets)
    graph = nx.gnp_random_graph(size + 3, 0.5, seed=seed)
    for labelled in (graph, nx.relabel_nodes(graph, "v{}".format)):
        assert nx.utils.edges_equal(load_graph(source(lines(labelled.edges))).edges, labelled.edges)
