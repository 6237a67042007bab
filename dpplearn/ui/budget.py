"""The share of a server that one visitor may take: of its time, and of its memory."""

import contextlib
import gc
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

_LIGHT_CELLS = 2 * 10**6
_LOOK_SECONDS = 0.02
_queue: list[int] = []
"""The threads with a heavy job, by arrival. A plain lock would let newcomers pass for minutes."""

_PAGE_SECONDS = 0.05
_page_lock = threading.Lock()
_latest_page: tuple[Future[float], threading.Event] | None = None
"""When it started, once it has, and whether it is done."""


@contextlib.contextmanager
def turn(cells: float) -> Iterator[None]:
    """Large files are handled one at a time, so that their memory does not add up."""
    thread = threading.get_ident()
    if cells <= _LIGHT_CELLS or thread in _queue:
        yield
        return
    _queue.append(thread)
    try:
        while _queue[0] != thread:
            time.sleep(_LOOK_SECONDS)
            _stop_if_overtaken()
        # A finished page keeps its samples in a reference cycle, and the collector counts objects,
        # not bytes.
        gc.collect()
        yield
    finally:
        _queue.remove(thread)


def _stop_if_overtaken() -> None:
    """Streamlit ends a run that a newer one has replaced, once that run touches its state.

    So a visitor who drags a slider, or closes the tab, leaves no stale jobs in the queue.
    """
    if get_script_run_ctx(suppress_warning=True):
        st.session_state.get("scenario")


@contextlib.contextmanager
def in_order() -> Iterator[None]:
    """Pages are made in the order of asking, each once the one before is done or has had its time.

    Side by side they would all finish late, and lose much of their time in trading the interpreter.
    """
    global _latest_page
    started, done = Future[float](), threading.Event()
    with _page_lock:
        before, _latest_page = _latest_page, (started, done)
    if before:
        before[1].wait(before[0].result() + _PAGE_SECONDS - time.monotonic())
    started.set_result(time.monotonic())
    try:
        yield
    finally:
        done.set()


def release_upload(file_id: str) -> None:
    """Free a file that has been taken from its widget. Streamlit would hold it for the whole visit.

    This is our one use of a name that Streamlit does not document. If it fails, the file stays.
    """
    with contextlib.suppress(Exception):
        context: Any = get_script_run_ctx()
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)
