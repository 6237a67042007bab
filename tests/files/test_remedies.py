"""Every option that a message offers with a value is followed here, and gives the right result."""

import ast
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dpplearn.files
from dpplearn.errors import InputError
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.names import Names
from dpplearn.files.parsing.source import named_options
from tests.files.examples import lines, read, source, tally, tally_of

MANY = [[f"a{i}", "tea", "jam"][: 2 + i % 2] for i in range(600)]
WIDE = [[*range(100), 100 + i] for i in range(500)]
SAMPLES = [
    ("1,2\n1,3\n2,3\n", 'form="baskets"', [[1, 2], [1, 3], [2, 3]]),
    ("1,2\n1,3\n2,3\n", 'form="long"', [[2, 3], [3]]),
    ("0,1\n1,0\n", 'form="table"', [[2], [1]]),
    ("0,1\n1,0\n", 'form="baskets"', [[1, 2], [1, 2]]),
    ("a,a,b\n" * 5, 'form="baskets"', [["a", "b"]] * 5),
    ("1,2,3\n\n" * 9, 'blank_lines="skip"', [[1, 2, 3]] * 9),
    ("1,2,3\n\n" * 9, 'blank_lines="empty"', [[1, 2, 3], []] * 9),
    ("1,2\n\n3\n", 'blank_lines="skip"', [[1, 2], [3]]),
    ("1,2\n3\n\n", 'blank_lines="empty"', [[1, 2], [3], []]),
    ("7001\n9,7001,8\n", 'numbering="names"', [[7001], [8, 9, 7001]]),
    ("70\n9,70,8\n", 'numbering="names"', [[70], [8, 9, 70]]),
    ("1,2,3\n4\n2,x\n", 'numbering="names"', [[1, 2, 3], [4], [2, "x"]]),
    ("[[1, 2], [3]]", 'numbering="from-0"', [[2, 3], [4]]),
    ("a,tea\nb\n" + lines([f"c{i}", "tea", "jam"] for i in range(9)), "index_column=False",
     [["a", "tea"], ["b"], *([f"c{i}", "tea", "jam"] for i in range(9))]),
    (lines([*MANY, MANY[0]]), "index_column=True", [s[1:] for s in [*MANY, MANY[0]]]),
    ("k,a,b\n2,1,0\n2,0,1\n3,1,1\n", 'count_column="first"', [["a"], ["b"]] * 2 + [["a", "b"]] * 3),
    ("k,a,b\n2,1,0\n2,0,1\n3,1,1\n", "index_column=True", [["a"], ["b"], ["a", "b"]]),
    ("a,b,k\n1,0,2\n0,0,3\n", 'count_column="last"', [["a"]] * 2 + [[]] * 3),
    ("item1,item2\ntea\ntea,jam\njam\n", "header=False",
     [["item1", "item2"], ["tea"], ["tea", "jam"], ["jam"]]),
    ("0,1,2\n" + "3,4,0\n1,2,4\n" * 5, "header=True", [[4, 5, 1], [2, 3, 5]] * 5),
    ("Einkauf\ntea,jam\ntea\n", "skip=1", [["tea", "jam"], ["tea"]]),
    ("Einkauf\n\ntea,jam\ntea\n", "skip=2", [["tea", "jam"], ["tea"]]),
    ('"a,b"\n"c,d"\n', "split_cells=True", [["a", "b"], ["c", "d"]]),
    ('"a,b",c\na\nb,c\n', "split_cells=True", [["a", "b", "c"], ["a"], ["b", "c"]]),
    ('"a,b"\na\nb\n', "split_cells=False", [["a,b"], ["a"], ["b"]]),
    ("a,b,c\n0,3,1\n2,0,0\n", 'present="positive"', [["b", "c"], ["a"]]),
    ("a,b,c\n,x,x\nx,,x\n", 'present="marked"', [["b", "c"], ["a", "c"]]),
    (lines([[1, 0] * 15, [1, 1] * 15]), "transpose=True", [[1, 2], [2]] * 15),
    ("0110\n0001\n", 'form="baskets"', [[110], [1]]),
    (lines(WIDE), "top_items=100", [range(100)] * 500),
]  # fmt: skip
GRAPHS = [
    ("node1,node2\nnode2,node3\n", "header=False", {"node2": ["node1", "node3"]}),
    ("left,right\na,b\nb,c\n", "header=True", {"a": "b", "b": "c"}),
    ("4 2\n1 2\n2 3\n", "header=True", {1: [2], 2: [3], 4: []}),
    ("3 3\n0 1\n1 2\n2 0\n", "header=True", {0: [1, 2], 1: [2]}),
    ("0 1 2\n1 2\n2\n", 'form="adjacency"', {0: [1, 2], 1: [2]}),
    ("a b c d e\nb a\nf\n", 'form="adjacency"', {"a": "bcde", "f": ""}),
    ("1 5\n2 5\n5 1 2 3 4\n", 'form="adjacency"', {5: [1, 2, 3, 4]}),
]


def offered(reading, remedy):
    """The remedy as a keyword, once the first reading's messages are seen to offer it."""
    try:
        message = reading()
    except InputError as error:
        message = str(error)
    assert f"`{remedy}`" in message
    name, value = remedy.split("=")
    return {name: ast.literal_eval(value)}


@pytest.mark.parametrize(("content", "remedy", "lists"), SAMPLES, ids=range(len(SAMPLES)))
def test_a_remedy_gives_the_right_samples(content, remedy, lists):
    options = offered(lambda: read(content)[1], remedy)
    assert tally(read(content, **options)[0].samples) == tally_of(lists)


@pytest.mark.parametrize(("content", "remedy", "neighbours"), GRAPHS)
def test_a_remedy_gives_the_right_graph(content, remedy, neighbours):
    def notices():
        load_graph(opened := source(content))
        return " ".join(opened.notices)

    graph = load_graph(source(content), **offered(notices, remedy))
    assert nx.utils.graphs_equal(graph, nx.from_dict_of_lists(neighbours))


@pytest.mark.parametrize(("remedy", "labels"), [("from-0", ["b", "c"]), ("from-1", ["a", "b"])])
def test_a_remedy_puts_the_names_right(remedy, labels):
    names = Names(("a", "b", "c"))
    options = offered(lambda: read("1,2\n", names), f'numbering="{remedy}"')
    assert tally(read("1,2\n", names, **options)[0].samples) == tally_of([labels])


def test_a_remedy_gives_the_right_kernel():
    options = offered(lambda: load_kernel(source("3 0\n0 1\n")), "l_ensemble=True")
    assert np.array_equal(load_kernel(source("3 0\n0 1\n"), **options)[0], np.diag([0.75, 0.5]))


def test_no_message_offers_a_remedy_that_is_not_followed_here():
    followed = {remedy for _, remedy, _ in SAMPLES + GRAPHS}
    followed = {*named_options(" ".join(f"`{each}`" for each in followed))}
    followed |= {("numbering", "from-1"), ("l_ensemble", "True")}
    for path in Path(dpplearn.files.__file__).parent.rglob("*.py"):
        for name, value in named_options(path.read_text("utf-8")):
            assert not re.fullmatch(r"[\w-]+", value) or (name, value) in followed, path
