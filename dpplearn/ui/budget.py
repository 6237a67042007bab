"""The share of a server that one visitor may take: of its time, and of its memory.

Work on large samples queues, so that its memory does not add up. Reading a file and climbing a
likelihood have queues of their own, so a long climb holds up nobody's upload.
"""

import contextlib
import gc
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any, Generic, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

PATIENCE = 3.0
"""Seconds that a page may be late to ask for results before its tab counts as closed."""

_LIGHT_CELLS = 2 * 10**6
_LOOK_SECONDS = 0.25
_NEWS_SECONDS = 2
"""Between lines on progress. With no such gap, a slow browser never gets to draw a new widget."""
_PAGE_SECONDS = 0.05
_WAITING = "Waiting for another visitor's large file"
_QUEUED = "Waiting for other visitors' work to end"
_pages, _large_file = ThreadPoolExecutor(1), threading.RLock()
_large_work, _light_work = ThreadPoolExecutor(2), ThreadPoolExecutor(4)

T = TypeVar("T")
Report = Callable[[str], bool]


@contextlib.contextmanager
def in_order() -> Iterator[None]:
    """Pages are made in the order of asking, each once the one before is done or has had its time.

    Side by side they would all finish late, and lose much of their time in trading the interpreter.
    """
    done = threading.Event()
    start = _pages.submit(lambda: None)
    _pages.submit(done.wait, _PAGE_SECONDS)
    try:
        yield start.result()
    finally:
        done.set()


@contextlib.contextmanager
def turn(cells: float) -> Iterator[None]:
    """Handle large files one at a time. A page that has to wait says so."""
    with contextlib.ExitStack() as afterwards:
        if cells > _LIGHT_CELLS:
            is_page = get_script_run_ctx(suppress_warning=True)  # a download is made outside any
            with st.spinner(_WAITING, show_time=True) if is_page else contextlib.nullcontext():
                while not _large_file.acquire(timeout=_LOOK_SECONDS if is_page else -1):
                    _end_if_replaced()
                afterwards.callback(_large_file.release)
            # A finished page keeps its samples in a reference cycle, and the collector counts
            # objects, not bytes.
            gc.collect()
        yield


def _end_if_replaced() -> None:
    """Streamlit ends a run that was replaced or closed once it touches its state."""
    st.session_state.get("work")


class LongWork(Generic[T]):
    """One visitor's long call. It runs on another thread, so that a click does not lose it.

    ``call`` gets a function to call several times a second, with a line on its progress. That
    returns True once the visitor has pressed Stop: ``call`` should then return what it has reached.
    It pauses while no page waits for the result, and raises if none comes back.
    """

    def __init__(self, call: Callable[[Report], T], cells: float) -> None:
        self._call, self._queue = call, _large_work if cells > _LIGHT_CELLS else _light_work
        self._watched, self._stopped = threading.Event(), threading.Event()
        self._future = Future[T]()
        self._future.set_exception(CancelledError())  # so the first page that waits starts it
        self._news = ""

    def result(self) -> T:
        """Start or go on, and show the progress and a Stop button here until the result is in."""
        slot, line, due = st.empty(), None, 0.0
        try:
            while not self._ends_soon():
                if line is None:
                    row = slot.container(horizontal=True, vertical_alignment="center")
                    row.button("Stop", key="stop_work", on_click=self._stopped.set)
                    line = row.empty()
                _end_if_replaced()
                if time.monotonic() >= due:
                    line.text(self._news if self._future.running() else _QUEUED)
                    due = time.monotonic() + _NEWS_SECONDS
        finally:
            self._watched.clear()
        slot.empty()
        return self._future.result()

    def _ends_soon(self) -> bool:
        """Wait a moment for the end. Start the call if it has not begun, or was given up."""
        self._watched.set()
        if not wait([self._future], _LOOK_SECONDS).done:
            return False
        if not isinstance(self._future.exception(), CancelledError):
            return True
        self._future = self._queue.submit(self._run)
        return self._ends_soon()

    def _run(self) -> T:
        self._report("Working")  # the visitor may have left while this was in the queue
        return self._call(self._report)

    def _report(self, news: str) -> bool:
        self._news = news
        if not (self._stopped.is_set() or self._watched.wait(PATIENCE)):
            raise CancelledError
        return self._stopped.is_set()


def release_upload(file_id: str) -> None:
    """Free a file that has been taken from its widget. Streamlit would hold it for the whole visit.

    This is our one use of a name that Streamlit does not document. If it fails, the file stays.
    """
    with contextlib.suppress(Exception):
        context: Any = get_script_run_ctx()
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)
