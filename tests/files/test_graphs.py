import io
from functools import partial

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.files.graphs import load_graph
from tests.files.examples import GRAPHS, NAMES, RESAVED, WEIGHTS, by_networkx, source, texts


def weights(content):
    graph = load_graph(source(content))
    return nx.to_numpy_array(graph, NAMES if NAMES[0] in graph else list(graph))


@pytest.mark.parametrize("form", GRAPHS)
def test_every_form_gives_the_same_graph(form):
    assert np.array_equal(weights(GRAPHS[form]), WEIGHTS)


@pytest.mark.parametrize("way", RESAVED)
def test_every_way_of_saving_gives_the_same_graph(way):
    for form in texts(GRAPHS):
        assert np.array_equal(weights(RESAVED[way](GRAPHS[form])), WEIGHTS), form


@pytest.mark.parametrize(
    "typed",
    [
        "1 2\n2 3\n3 1",
        "1-2, 2-3, 3-1",
        "1-2 2-3 3-1",
        "1 -- 2; 2 -- 3; 3 -- 1",
        "[(1, 2), (2, 3), (3, 1)]",
        "[[1, 2], [2, 3], [3, 1]]",
        "from,to\n1,2\n2,3\n3,1",
        "0 1 1\n1 0 1\n1 1 0",
        "1: 2 3\n2: 3",
        "1: 2, 3\n2: 1, 3\n3: 1, 2",
        "V1,V2\n1,2\n2,3\n3,1",
        "*Vertices 3\n*Arcs\n*Edges\n1 2\n2 3\n3 1",
        "strict graph { 1 -- {2 3}; subgraph s { 2:n -- 3 } 1 -- 2 }",
    ],
)
def test_a_triangle_as_people_type_it(typed):
    graph = dl.read_graph(io.StringIO(typed))
    assert nx.utils.graphs_equal(graph, nx.cycle_graph([1, 2, 3]))


def test_signs_and_lone_vertices_are_kept():
    graph = dl.read_graph(io.StringIO("a b +\nb c -\nd\n"))
    assert list(graph) == ["a", "b", "c", "d"]
    assert list(graph.edges(data="sign")) == [("a", "b", 1), ("b", "c", -1)]


@pytest.mark.parametrize("header", ["V1,V2", "node_a,node_b", "u,v", "source_id,target_id"])
def test_a_header_is_no_edge(header):
    assert list(load_graph(source(f"{header}\nash,elm\nelm,oak"))) == ["ash", "elm", "oak"]


@pytest.mark.parametrize("content", ["n1,n2\nn2,n3", "v1 v2\nv3 v4", "u v\nv w"])
def test_an_edge_is_no_header(content):
    assert len(load_graph(source(content)).edges) == 2


def graphml(*graphs):
    inside = "".join(f"<graph>{each}</graph>" for each in graphs)
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{inside}</graphml>'


@pytest.mark.parametrize(
    ("content", "size", "notice"),
    [
        ("a b 2\nb a 2\n", (2, 1), "both directions were merged"),
        ("digraph { a -> b -> a }", (2, 1), "both directions were merged"),
        ("1\n2\n3\n", (3, 0), "'1' was read as the name of one vertex"),
        ("a->b c\nc d\n", (3, 2), "'a->b' was read as the name of one vertex"),
        (graphml('<node id="a"/>', '<node id="a"/>'), (1, 0), "more than one graph"),
        (graphml('<node id="a"><graph><node id="b"/></graph></node>'), (1, 0), "more than one"),
        (graphml('<node id="a"/><edge source="a" target="b"/>'), (2, 1), "'b', which is not decl"),
        ("graph { a -- b } graph { c }", (2, 1), "only the first"),
        ("# a\nb 0.1\nc 0.2\n", (4, 2), "'0.1' was read as the name of one vertex"),
        ("Bw\nBg\n", (3, 3), "only its first graph"),
    ],
)
def test_what_is_merged_added_or_left_out_is_announced(content, size, notice):
    graph = load_graph(opened := source(content))
    assert (len(graph), len(graph.edges)) == size
    assert notice in " ".join(opened.notices)


@pytest.mark.parametrize("size", [5, 70])
@pytest.mark.parametrize(
    "write",
    [
        nx.to_graph6_bytes,
        partial(nx.to_graph6_bytes, header=False),
        partial(nx.to_sparse6_bytes, header=False),
        partial(by_networkx, nx.write_adjlist),
    ],
)
def test_formats_without_weights_give_the_same_graph(write, size):
    graph = nx.gnp_random_graph(size, 0.3, seed=1)
    assert nx.utils.graphs_equal(load_graph(source(write(graph))), graph)


def test_dot_keeps_labels_and_default_weights():
    text = """graph { edge [weight=0.2]; a [label="green tea"]; 1 [name=b]
        a -- 1; 1 -- "c:d" [weight="-1e-5"] }"""
    edges = load_graph(source(text)).edges(data="weight")
    assert list(edges) == [("green tea", "b", 0.2), ("b", "c:d", -1e-5)]


def test_a_repeated_edge_of_a_strict_graph_keeps_its_weight():
    graph = load_graph(source("strict graph { a -- b [weight=0.2]; a -- b; b -- a [sign=-1] }"))
    assert list(graph.edges(data="weight")) == [("a", "b", -0.2)]


@pytest.mark.parametrize("write", [nx.write_edgelist, nx.write_adjlist, None])
def test_a_lattice_keeps_its_tuples_whole(write):
    lattice = nx.grid_2d_graph(2, 3)
    graph = load_graph(source(by_networkx(write, lattice) if write else str(lattice.edges)))
    assert nx.utils.graphs_equal(graph, nx.relabel_nodes(lattice, str))


def test_a_missing_weight_is_announced():
    with pytest.warns(UserWarning, match="Line 2 has no weight"):
        dl.read_graph(io.StringIO("1,2,0.2\n2,3,\n3,4,0.1\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 2\n", "Line 2 is a loop at '2'"),
        ("1 2\n2 3\n1 2\n", "Line 3 repeats the edge '1'–'2' of line 1"),
        ("a b 1\nb a 2\n", "Line 2 repeats the edge 'b'–'a' of line 1"),
        ("a b 1\nb a 1\nb a 1\n", "Line 3 repeats"),
        ("a=>b\nb->c\n", "No edge was found"),
        ("1 2: 0.5\n2 3: 0.5\n", "'2:'|no edge"),
        ("a b -0.1 +\n", "Line 1 has the sign '.'"),
        ("1 2 0.1\n2 3 NaN\n", "Line 2 has the weight 'NaN'"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "Line 3 is no edge"),
        ("0 1 0\n1 1 1\n0 1 0\n", "Row 2 is a loop"),
        ("0 1 0\n1 0 1\n1 1 0\n", "not symmetric: row 1, column 3"),
        (by_networkx(nx.write_graphml, nx.MultiGraph([(1, 2), (1, 2)])), "Edge 2 repeats"),
        (by_networkx(nx.write_gml, nx.Graph([(1, 1)])), "Edge 1 is a loop"),
        ("*Vertices 2\n*Edgeslist\n1 2\n", "Edgeslist' is not read"),
        ("*Vertices 2\n*Edges\n1 3\n", "past the last of its 2 vertices"),
        ("graph { a -- }", "DOT file is damaged"),
        (
            '{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}',
            "'2', which is no vertex",
        ),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "XML entities"),
        ("", "no data"),
        ("f(a, b) f(b, c)\nf(b, c) f(c, a)\nf(c, a) f(a, b)", "Pieces of bracketed text"),
    ],
)
def test_a_faulty_graph_gets_a_message_that_names_the_place(content, message):
    with pytest.raises(dl.InputError, match=message):
        load_graph(source(content))


@pytest.mark.parametrize(
    ("typed", "edges"),
    [
        ("a-b-c-a", ["ab", "bc", "ca"]),
        ("a -> b -> c\nc - d", ["ab", "bc", "cd"]),
        ("1-2-3, 3-4\n4--5--1", [(1, 2), (2, 3), (3, 4), (4, 5), (5, 1)]),
        ("a-b-c", ["ab", "bc"]),
        ("a-b-c\nc-d-e", ["ab", "bc", "cd", "de"]),
        ("1-2, 2-3-4", [(1, 2), (2, 3), (3, 4)]),
        ("ash-elm-oak-ash", [("ash", "elm"), ("elm", "oak"), ("oak", "ash")]),
        ("1-2-3 -1", [(1, 2, {"sign": -1, "weight": -1}), (2, 3, {"sign": -1, "weight": -1})]),
        ("1 - 2 -1", [(1, 2, {"sign": -1, "weight": -1})]),
        ("1-2-3,1-2-4\n1-2-4,1-2-5", [("1-2-3", "1-2-4"), ("1-2-4", "1-2-5")]),
        ("% bip unweighted\n1 1\n1 2\n", [("L1", "R1"), ("L1", "R2")]),
    ],
)
def test_paths_sides_and_counts_give_the_right_edges(typed, edges):
    assert nx.utils.graphs_equal(load_graph(source(typed)), nx.Graph(map(tuple, edges)))


@pytest.mark.parametrize(
    ("content", "form"),
    [
        ("Saint-Denis,Aix-en-Provence", "edges"),
        ("Saint-Denis\nAix-en-Provence\nBourg-en-Bresse\nParis", "edges"),
        ("Saint-Denis,Aix-en-Provence\nLyon", "edges"),
        ("2024-05-10\n2024-05-11", "edges"),
        ("a-x b-x\nc-x d-x", "edges"),
        ("New-York Los-Angeles\nLos-Angeles Winston-Salem", None),
        ("Paris,Aix-en-Provence\nParis,Lyon", None),
        ("1-1,1-1-2\n1-1-2,1-2-1", None),
    ],
)
def test_hyphens_that_may_be_within_names_make_no_path_unasked(content, form):
    if form:
        with pytest.raises(dl.InputError, match=r'`form="paths"`.*`form="edges"`'):
            load_graph(source(content))
    expected = nx.parse_adjlist(content.replace(",", " ").split("\n"))
    assert nx.utils.graphs_equal(load_graph(source(content), form), expected)


@pytest.mark.parametrize(
    ("cells", "data"),
    [
        ("-", {"sign": -1}),
        ("0.2 -", {"sign": -1, "weight": -0.2}),
        ("-0.2 -1", {"sign": -1, "weight": -0.2}),
        ("2 +", {"sign": 1, "weight": 2}),
    ],
)
def test_a_weight_and_a_sign_give_a_signed_weight(cells, data):
    assert load_graph(source(f"a b {cells}"))["a"]["b"] == data
