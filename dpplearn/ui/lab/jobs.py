"""Studies that run behind the dashboard, in one pool of worker processes that all visitors share.

The workers are processes, so they hold no lock of the server's, and they yield the cores to it.
A job runs only while someone watches it, and visitors who ask for the same study share one job.
"""

import logging
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

from cachetools import LRUCache
from joblib import cpu_count
from joblib.externals.loky import ProcessPoolExecutor

from dpplearn.errors import InputError
from dpplearn.lab.study import Study

WORKERS = min(cpu_count(), 4)

MAX_SECONDS = 300
"""The dearest study that a visitor may ask for, by its forecast for one core."""

PATIENCE = 3.0
"""Seconds without a look after which a watcher counts as gone: a closed tab says no goodbye."""

_IDLE_SECONDS = 600
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_lock = threading.Lock()
# A task takes under a kilobyte, and a job's kernel and the rest at most as much as 200 tasks.
_jobs: LRUCache[Hashable, "Job"] = LRUCache(50_000, lambda job: len(job.study.tasks) + 200)
_pool: ProcessPoolExecutor | None = None


class Job:
    def __init__(self, study: Study[Any]) -> None:
        self.study: Study[Any] = study
        self.failed = False
        self.running = False
        self._seen: dict[Hashable, float] = {}

    def watch(self, watcher: Hashable) -> None:
        """Start or resume the study, or keep it going for another `PATIENCE` seconds."""
        with _lock:
            self._seen[watcher] = time.monotonic()
            if not self.running and not self.failed and self.study.pending:
                self.running = True
                threading.Thread(target=self._feed, daemon=True).start()

    def leave(self, watcher: Hashable) -> None:
        with _lock:
            self._seen.pop(watcher, None)

    def _is_watched(self) -> bool:
        with _lock:
            since = time.monotonic() - PATIENCE
            self._seen = {watcher: at for watcher, at in self._seen.items() if at > since}
            return bool(self._seen)

    def _feed(self) -> None:
        """Queue only a few tasks at a time, so that jobs take turns and stop promptly."""
        waiting = deque(self.study.pending)
        queued: dict[Future[Any], int] = {}
        pool = shared_pool()
        try:
            while True:
                while waiting and len(queued) <= WORKERS and self._is_watched():
                    index = waiting.popleft()
                    queued[pool.submit(self.study.tasks[index].run)] = index
                if not queued:
                    break
                for future in wait(queued, return_when=FIRST_COMPLETED).done:
                    self.study.results[queued.pop(future)] = future.result()
        except Exception as error:
            self.failed = True
            if threading.main_thread().is_alive():  # else the server is merely shutting down
                logging.getLogger(__name__).exception("A simulation failed.")
            if isinstance(error, BrokenExecutor):
                _discard(pool)
        finally:
            self.running = False


def job_for(key: Hashable, plan: Callable[[], Study[Any]]) -> Job:
    """The job that this key names; ``plan`` makes its study if there is none yet."""
    with _lock:
        job = _jobs.get(key)
    if job is None:
        job = Job(plan())
        if job.study.seconds > MAX_SECONDS:
            raise InputError(
                f"This would take a core about {job.study.seconds / 60:,.0f} minutes, and the "
                f"dashboard allows {MAX_SECONDS // 60}. Ask for less, or run dpplearn sweep."
            )
        with _lock:
            job = _jobs.setdefault(key, job)
    return job


def shared_pool() -> ProcessPoolExecutor:
    # The standard library's pool would have each worker run the page's script again.
    global _pool
    with _lock:
        if _pool is None:
            yielding = {"initializer": os.nice, "initargs": (10,)} if os.name == "posix" else {}
            _pool = ProcessPoolExecutor(WORKERS, timeout=_IDLE_SECONDS, env=_ONE_THREAD, **yielding)
        return _pool


def _discard(pool: ProcessPoolExecutor) -> None:
    global _pool
    with _lock:
        if _pool is pool:
            _pool = None
