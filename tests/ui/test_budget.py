"""Whose turn it is on the server: pages, large files and long work."""

import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import pytest
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import ScriptRunContext
from streamlit.runtime.uploaded_file_manager import UploadedFileRec

from dpplearn.ui import budget


def start(action):
    """Returns once the new thread has joined the line."""

    def run():
        with budget.in_order():
            action()

    joined, submit = threading.Semaphore(0), budget._pages.submit
    with mock.patch.object(
        budget._pages, "submit", lambda *call: (submit(*call), joined.release())[0]
    ):
        (thread := threading.Thread(target=run, daemon=True)).start()
        assert all(joined.acquire(timeout=30) for _ in range(2))
    return thread


def test_pages_are_made_one_at_a_time_in_the_order_of_asking(monkeypatch):
    monkeypatch.setattr(budget, "_PAGE_SECONDS", 1000)
    made, may_end = [], threading.Event()
    threads = [start(lambda: may_end.wait(30) and made.append(0))]
    threads += [start(lambda number=number: made.append(number)) for number in range(1, 6)]
    may_end.set()
    for thread in threads:
        thread.join(30)
    assert made == list(range(6))


def test_a_slow_page_holds_up_the_next_only_for_its_time():
    next_is_made = threading.Event()
    slow = start(lambda: next_is_made.wait(60))
    start(next_is_made.set)
    slow.join(30)
    assert not slow.is_alive()


def test_a_page_that_stops_early_makes_way(monkeypatch):
    monkeypatch.setattr(budget, "_PAGE_SECONDS", 1000)
    with pytest.raises(ZeroDivisionError), budget.in_order():
        raise ZeroDivisionError
    following = start(lambda: None)
    following.join(30)
    assert not following.is_alive()


def test_an_upload_is_released_and_a_failure_to_do_so_harms_nothing(monkeypatch):
    manager = MemoryUploadedFileManager("/upload")
    manager.add_file("visit", UploadedFileRec("file", "a.csv", "text/csv", b"1"))
    context = SimpleNamespace(uploaded_file_mgr=manager, session_id="visit")
    assert vars(context).keys() <= ScriptRunContext.__dataclass_fields__.keys()
    for given, left in ((object(), 1), (context, 0)):
        monkeypatch.setattr(budget, "get_script_run_ctx", lambda given=given: given)
        budget.release_upload("file")
        assert len(manager.get_files("visit", ["file"])) == left


class LeftError(Exception):
    """Stands for the exception with which Streamlit ends a run that was replaced or closed."""


@pytest.fixture
def page(monkeypatch):
    """Stands for Streamlit, and records what a visitor is shown."""
    st = mock.MagicMock()
    monkeypatch.setattr(budget, "st", st)
    monkeypatch.setattr(budget, "get_script_run_ctx", lambda **_: True)
    monkeypatch.setattr(budget, "_LOOK_SECONDS", 0.01)
    row = st.empty().container()
    st.line, st.button = row.empty().text, row.button
    return st


def handle(cells, action=lambda: "done"):
    with budget.turn(cells), budget.turn(cells):
        return action()


def test_large_files_are_handled_one_at_a_time_and_whoever_waits_is_told(page):
    served, waiting = [], threading.Semaphore(0)
    with ThreadPoolExecutor(5) as others, budget.turn(10**9):
        page.spinner.side_effect = lambda *_, **__: waiting.release() or mock.DEFAULT
        for number in range(5):
            others.submit(handle, 10**9, lambda number=number: served.append(number))
            assert waiting.acquire(timeout=30)
        assert served == []
    assert sorted(served) == list(range(5))
    assert "another visitor" in page.spinner.call_args.args[0]


def test_a_replaced_run_leaves_the_queue_and_a_light_one_never_joins_it(page):
    page.spinner().__exit__.return_value = False
    with ThreadPoolExecutor() as others, budget.turn(10**9):
        page.session_state.get.side_effect = LeftError
        assert others.submit(handle, 1000).result(30) == "done"
        assert isinstance(others.submit(handle, 10**8).exception(30), LeftError)
    page.session_state.get.side_effect = None
    assert handle(10**8) == "done"


class Climb:
    """Goes on until it is told to stop, and notes how each of its starts ended."""

    def __init__(self):
        self.endings, self.has_ended = [], threading.Event()

    def __call__(self, report):
        try:
            while not report("Climbing"):
                time.sleep(0.002)
            self.endings.append("stopped")
            return "so far"
        except CancelledError:
            self.endings.append("given up")
            raise
        finally:
            self.has_ended.set()


def watch_until(page, work, words):
    """Wait for the work as a page does, and leave once these words are shown."""

    def show(shown):
        if words in shown:
            raise LeftError

    page.line.side_effect = show
    with pytest.raises(LeftError):
        work.result()
    page.line.side_effect = None
    return page.button.call_args.kwargs["on_click"]


def test_long_work_outlasts_a_click_and_stop_keeps_what_it_reached(page, monkeypatch):
    monkeypatch.setattr(budget, "PATIENCE", 60)
    work = budget.LongWork(climb := Climb(), 10)
    for _ in range(2):
        stop = watch_until(page, work, "Climbing")
    stop()
    assert (work.result(), work.result(), climb.endings) == ("so far", "so far", ["stopped"])


def test_long_work_is_given_up_when_its_tab_closes_and_starts_again_on_return(page, monkeypatch):
    monkeypatch.setattr(budget, "PATIENCE", 0.01)
    work = budget.LongWork(climb := Climb(), 10)
    watch_until(page, work, "Climbing")
    assert climb.has_ended.wait(30)
    watch_until(page, work, "Climbing")
    assert climb.endings[0] == "given up"


def test_a_climb_holds_up_no_upload_and_a_crowd_of_them_is_told_to_wait(page, monkeypatch):
    monkeypatch.setattr(budget, "PATIENCE", 60)
    first, second, third = (budget.LongWork(Climb(), 10**9) for _ in range(3))
    stops = [watch_until(page, first, "Climbing")]
    assert handle(10**9) == "done"
    assert budget.LongWork(lambda report: "learned", 10**9).result() == "learned"
    stops.append(watch_until(page, second, "Climbing"))
    stops.append(watch_until(page, third, "Waiting"))
    assert budget.LongWork(lambda report: "small", 10).result() == "small"
    for stop in stops:
        stop()
    assert [work.result() for work in (first, second, third)] == ["so far"] * 3


def test_a_failure_of_long_work_reaches_its_page(page):
    with pytest.raises(ZeroDivisionError):
        budget.LongWork(lambda report: 1 / 0, 10).result()
