import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpplearn import InputError
from dpplearn._support import cache
from dpplearn.plots import text
from dpplearn.scenarios.drawing import Edge
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.stages import run_of
from dpplearn.ui import pictures, state
from dpplearn.ui.graph import drawing_from_table

TRIANGLE = Recipe("cycle", (3,)).drawing()


@given(st.integers(1, 10**15))
def test_the_sidebar_reads_back_the_n_that_it_shows(n):
    assert text.parse_sample_size(text.typed_sample_size(n)) == n


def test_the_cache_drops_the_oldest_entries_to_stay_within_its_bytes():
    cache._entries.clear()
    numbers = cache.MAX_BYTES * 8 // 100 // 8  # so that twelve entries fit
    for key in range(30):
        cache.cached(key, lambda: {"stage": [np.zeros(numbers)]})
    assert list(cache._entries) == list(range(18, 30))
    assert cache.cached(29, lambda: None) is not None


def test_two_different_vertices_select_a_pair(monkeypatch):
    monkeypatch.setattr(state.st, "session_state", {})
    run = run_of(default_scenario())

    def click(vertex):
        pictures.select_pairs(run)["on_vertex"](vertex)
        return pictures.select_pairs(run)["lit_vertices"]

    assert [click(4), click(2)] == [(4,), (2, 4)]
    assert [click(1), click(1)] == [(1,), (2, 4)]
    click(5)
    pictures.select_pairs(run)["on_edge"]([3, 0])
    assert pictures.select_pairs(run)["lit_vertices"] == (0, 3)


def test_the_edge_table_edits_the_graph_and_keeps_the_places():
    table = pd.DataFrame([(2, 1, "−", 1.5), (None, None, "+", 1.0), (2, 3, "+", 1.0)])
    edited = drawing_from_table(TRIANGLE, 3, table)
    assert edited.edges == (Edge(0, 1, -1.5), Edge(1, 2, 1.0))
    assert edited.vertices == TRIANGLE.vertices


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([(1, 4, "+", 1.0)], "Row 1 uses vertex 4"),
        ([(1, 2, "+", 1.0), (3, None, "+", 1.0)], "Row 2 is incomplete"),
        ([(1, 2, "+", 1.0), (2, 1, "−", 1.0)], "listed twice"),
        ([(2, 2, "+", 1.0)], "loop"),
    ],
)
def test_a_bad_row_of_the_edge_table_is_named(rows, cause):
    with pytest.raises(InputError, match=cause):
        drawing_from_table(TRIANGLE, 3, pd.DataFrame(rows))
