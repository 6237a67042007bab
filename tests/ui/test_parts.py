import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dpplearn._support import cache
from dpplearn.plots import text
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.stages import run_of
from dpplearn.ui import pictures, state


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
