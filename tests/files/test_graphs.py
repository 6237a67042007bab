import io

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
    ],
)
def test_a_triangle_as_people_type_it(typed):
    graph = dl.read_graph(io.StringIO(typed))
    assert nx.utils.graphs_equal(graph, nx.cycle_graph([1, 2, 3]))


def test_signs_and_lone_vertices_are_kept():
    graph = dl.read_graph(io.StringIO("a b +\nb c -\nd\n"))
    assert list(graph) == ["a", "b", "c", "d"]
    assert list(graph.edges(data="sign")) == [("a", "b", 1), ("b", "c", -1)]


def test_a_missing_weight_is_announced():
    with pytest.warns(UserWarning, match="Line 2 has no weight"):
        dl.read_graph(io.StringIO("1,2,0.2\n2,3,\n3,4,0.1\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 2\n", "Line 2 is a loop at '2'"),
        ("1 2\n2 3\n2 1\n", "Line 3 repeats the edge '2'–'1' of line 1"),
        ("1 2 0.1\n2 3 NaN\n", "Line 2 has the weight 'NaN'"),
        ("source,target,weight\na,b,1\nTotal,,1\n", "Line 3 is no edge"),
        ("0 1 0\n1 1 1\n0 1 0\n", "Row 2, column 2 is 1, which is a loop"),
        ("0 1 0\n1 0 1\n1 1 0\n", "not symmetric: row 1, column 3"),
        (by_networkx(nx.write_graphml, nx.MultiGraph([(1, 2), (1, 2)])), "Edge 2 repeats"),
        (by_networkx(nx.write_gml, nx.Graph([(1, 1)])), "Edge 1 is a loop"),
        (by_networkx(nx.write_gexf, nx.path_graph(2)), "not GraphML"),
        (
            '{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}',
            "'2', which is no vertex",
        ),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "XML entities"),
        ("", "no data"),
    ],
)
def test_a_faulty_graph_gets_a_message_that_names_the_place(content, message):
    with pytest.raises(dl.InputError, match=message):
        load_graph(source(content))
