"""The order in which visitors' pages are made, and the release of their files."""

import threading
import time
from types import SimpleNamespace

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

    last, thread = budget._latest_page, threading.Thread(target=run, daemon=True)
    thread.start()
    deadline = time.monotonic() + 30
    while budget._latest_page is last:
        assert time.monotonic() < deadline, "the thread never joined the line"
        time.sleep(0.001)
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
