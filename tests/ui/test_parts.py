import time
from concurrent.futures import ThreadPoolExecutor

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
from dpplearn.ui import budget, controls, pictures, state
from dpplearn.ui.graph import drawing_from_table
from tests.ui.driver import App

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


def test_a_replaced_run_leaves_the_queue_and_a_light_one_never_joins_it(monkeypatch):
    def overtaken():
        raise TimeoutError

    def work(cells):
        with budget.turn(cells):
            return "done"

    with budget.turn(10**9), ThreadPoolExecutor() as others:
        monkeypatch.setattr(budget, "_stop_if_overtaken", overtaken)
        assert others.submit(work, 1000).result(30) == "done"
        assert isinstance(others.submit(work, 10**8).exception(30), TimeoutError)


def test_heavy_jobs_run_in_the_order_of_their_arrival():
    served = []

    def work(number):
        with budget.turn(10**9), budget.turn(10**9):
            served.append(number)

    with ThreadPoolExecutor(8) as others, budget.turn(10**9):
        for number in range(8):
            others.submit(work, number)
            deadline = time.monotonic() + 30
            while len(budget._queue) < number + 2:
                assert time.monotonic() < deadline, "the job never joined the queue"
                time.sleep(0.03)
        assert served == []
    assert served == list(range(8))
    assert budget._queue == []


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


def test_another_alpha_is_assumed_only_while_its_switch_is_on():
    app = App().set("toggle", "apart", True)
    assert app.scenario.assumed_alpha == app.scenario.alpha
    assert app.set("text_input", "assumed_typed", "1/8").scenario.assumed_alpha == 0.125
    assert app.set("toggle", "apart", False).scenario.assumed_alpha is None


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


def test_a_widget_that_a_fragment_moved_in_the_first_run_can_still_be_edited(monkeypatch):
    session = {"run": 1, "run_seen": "", "actions": {}, "page": "threshold", "switch": None}
    monkeypatch.setattr("streamlit.session_state", session)
    edits = []
    widget = controls.bound("switch", "This graph", edits.append)
    session["switch"] = "Figure 1"
    widget["on_change"]()
    assert edits == ["Figure 1"]
