"""Studies that run behind the dashboard, and the row that shows one: progress, Run or Stop, CSV.

A study runs only while someone watches it, and visitors who ask for the same study share it. All
studies share one pool of processes, which hold no lock of the server's and yield the cores to it.
"""

import logging
import threading
import time
from bisect import bisect
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import suppress
from itertools import accumulate, takewhile
from typing import Any, TypeVar

import streamlit as st
from cachetools import LRUCache, TLRUCache, cached
from streamlit.delta_generator import DeltaGenerator

from dpplearn.lab.study import Study, Task
from dpplearn.lab.sweeps import Sweep
from dpplearn.lab.workers import check_workers, on_pool, process_pool
from dpplearn.plots import text
from dpplearn.ui import browser, budget, state

WORKERS = min(check_workers(None), 4)

MAX_SECONDS = 400
"""Of one core. A sweep that is expected to take longer gets fewer trials."""

_STARTS_UNASKED = 60
_PREVIEW = 5
"""Seconds of one core. A study over `_STARTS_UNASKED` runs for `_PREVIEW`, then waits for Run."""

_LOOKS_PER_SECOND = 5
"""How often all watching tabs together may ask for results, since each time redraws a page."""
_LEAST_PAUSE = 1.2
"""Redrawing a page is costly, and the browser often shares its cores with the workers."""

S = TypeVar("S", bound=Study[Any])

_lock = threading.Lock()
_watches: TLRUCache[Hashable, Any] = TLRUCache(10**4, lambda _, watch, now: now + watch[0])
"""For each watcher: the seconds until it counts as gone, and the tasks that it wants."""
_pool: Executor | None = None


class Job:
    """Feeds a study's tasks to the pool. One that fails halts it, until ``error`` is cleared."""

    def __init__(self, study: Study[Any]) -> None:
        self.study, self.thread = study, threading.Thread()
        self.error: Exception | None = None

    def watch(self, watcher: Hashable, tasks: set[Task[Any]]) -> float:
        """Keep these tasks going. Return the seconds until the watcher's next look."""
        with _lock:
            _watches.pop(watcher, None)
            pause = max(_LEAST_PAUSE, (len(_watches) + 1) / _LOOKS_PER_SECOND)
            if tasks:
                _watches[watcher] = pause + budget.PATIENCE, tasks
            if tasks and not self.error and not self.thread.is_alive():
                self.thread = threading.Thread(target=self._feed, daemon=True)
                self.thread.start()
        return pause

    def _feed(self) -> None:
        calls = ((task, task.run) for task in takewhile(_is_wanted, self.study.pending))
        try:
            for task, result in on_pool(calls, shared_pool(), WORKERS):
                task.result = result
        except Exception as error:
            if "shutdown" not in str(error):  # the pool refuses work once the server is ending
                logging.getLogger(__name__).exception("A simulation failed.")
            self.error = error


def _is_wanted(task: Task[Any]) -> bool:
    with _lock, _watches.timer:  # which holds the clock still, so that none expires meanwhile
        return any(task in tasks for _, tasks in _watches.values())


# A task takes a few kilobytes at most, and a study's kernel and the rest as much as 200 tasks.
@cached(LRUCache(30_000, lambda entry: len(entry[0].tasks) + 200), lambda key, plan: key, _lock)
def shared(key: Hashable, plan: Callable[[], S]) -> tuple[S, Job]:
    """The study that this key names, and its job. ``plan`` makes the study if there is none yet."""
    study = plan()
    return study, Job(study)


def shared_pool() -> Executor:
    """The workers, started anew if one has died. loky's reusable pool is one for each thread."""
    global _pool
    with _lock:
        with suppress(BrokenExecutor):
            if _pool and _pool.submit(int):  # a broken pool refuses even this
                return _pool
        _pool = process_pool(WORKERS, niceness=10, idle_seconds=3600)
        return _pool


def follow(row: DeltaGenerator, key: Hashable, plan: Callable[[], S], name: str) -> tuple[S, str]:
    """Keep a study going while it is on screen, with its controls at the end of ``row``.

    Return it with a sentence on where it stands, which is empty once it has finished. Call this
    inside a fragment, which reruns until then.
    """
    study, job = shared(key, plan)
    if not study.tasks:
        return study, ""
    # Read before the page reads the results, so that no half-filled picture counts as final.
    pending, done = study.pending, study.done
    count = 0 if job.error else state.recall("run study", key, _unasked(study))
    wanted = set(pending).intersection(study.tasks[:count])
    pause = job.watch(st.session_state.setdefault("watcher", object()), wanted)

    def switch() -> None:
        job.error = None
        state.remember("run study", key, 0 if wanted else len(study.tasks))

    seconds = sum(task.seconds for task in pending)
    label = f"{text.count(done)} of {text.count(study.total)} {study.unit}"
    left = f"{max(seconds / WORKERS, 1):.0f} s"
    if job.error:
        label = "A worker failed. Press Run."
    elif pending:
        label += f", {left} to go"
    press: Any = state.callback("run study", switch)
    row.space("stretch")
    with row, st.container(horizontal=True, wrap=False, vertical_alignment="center", width=350):
        st.progress(done / study.total, label)
        st.button(
            "Stop" if wanted else "Run", key="run_study", on_click=press, disabled=not pending
        )
        table = study.to_csv, f"{name}.csv", "text/csv"
        st.download_button("CSV", *table, key="study_csv", on_click="ignore", disabled=not done)
        if wanted:
            pause /= 1 if done else 3  # so that the first results come soon
            # The browser asks for the next look once it has shown this one, unless it has closed.
            look = {"seconds": pause, "step": time.time_ns() // 1000}
            browser.mount("timer", "timer", look, tick=lambda _: None)
    paused = f"Paused. The rest takes about {left}: press Run."
    return study, "The simulation is running." if wanted else paused if pending else ""


@st.fragment
def wait_for(key: Hashable, name: str) -> None:
    """Follow a study that `shared` has made, and run the whole page again once it has finished."""
    # If the study has been dropped meanwhile, running the page makes it again.
    if not follow(st.container(horizontal=True), key, st.rerun, name)[1]:
        st.rerun()


def affordable(plan: Callable[[int], Sweep], trials: int) -> Sweep:
    """The sweep with so many trials, or with as many as fit in the dashboard's limit."""
    return plan(max(min(trials, int(MAX_SECONDS / plan(1).seconds)), 1))


def _unasked(study: Study[Any]) -> int:
    """How many of its tasks run before the visitor presses anything."""
    if study.seconds <= _STARTS_UNASKED:
        return len(study.tasks)
    return max(bisect([*accumulate(task.seconds for task in study.tasks)], _PREVIEW), 1)
