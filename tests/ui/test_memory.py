"""What a long visit keeps alive on the server."""

import gc
import weakref

from streamlit.runtime.state.common import TESTING_KEY

from dpplearn._support import cache
from dpplearn.scenarios import stages
from tests.ui.driver import App

PAGES = ["start", "sample", "edges", "cycles", "signs", "error", "watch", "lower_bound"]


def test_a_visit_keeps_no_samples_of_the_pages_that_it_has_left():
    app, seen = App(), {}
    for seed, page in enumerate(PAGES, 9000):
        app.go("graph").command("seed", seed).go(page)
        seen[page] = weakref.ref(stages.run_of(app.scenario).fit.samples)
    app.go("graph").run()
    assert all(samples() for samples in seen.values())
    del app.test.session_state[TESTING_KEY]  # where AppTest, unlike a server, keeps formatters
    cache._entries.clear()
    gc.collect()
    assert [page for page, samples in seen.items() if samples()] == []
