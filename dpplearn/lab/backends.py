"""Where a study's tasks run: in local worker processes, or on a Dask cluster."""

import functools
import os
import re
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from typing import Any

import dpplearn
from dpplearn.errors import InputError

_CONNECT_SECONDS = 5
_ADDRESS = re.compile(r"(\w+://)?([\w.-]+|\[[\w:.%]+\]):\d{1,5}")


@functools.cache
def tie_to(parent: int) -> None:
    """Make this worker leave Ctrl-C to its parent, and end with it even if that is killed."""
    if os.name != "posix":  # only there does an orphan get a new parent
        return

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Workers that start in here never get Ctrl-C, which would end their imports in a traceback."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    # Starting either of these would lift the hold.
    resource_tracker.ensure_running()
    loky_tracker.ensure_running()
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


@contextmanager
def local() -> Iterator[str]:
    """Gives joblib's name for the backend."""
    try:
        yield "loky"
    except BrokenExecutor:
        raise InputError(
            "A worker process was ended, perhaps for lack of memory. Use fewer workers."
        ) from None


@contextmanager
def cluster(scheduler: str) -> Iterator[str]:
    """Gives joblib's name for the backend, while connected to this scheduler."""
    remedy = "Give the address that `dask scheduler` printed, in the form tcp://HOST:PORT."
    if not isinstance(scheduler, str) or not _ADDRESS.fullmatch(scheduler):
        raise InputError(f"{scheduler!r:.80} is no scheduler's address. {remedy}")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('A cluster needs Dask. Run: pip install "dask[distributed]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, OverflowError):
        raise InputError(f"No Dask scheduler answers at {scheduler!r:.80}. {remedy}") from None
    try:
        with client:
            try:
                _check_workers(client)
                yield "dask"
            except Exception as error:
                # A client that has lost its scheduler raises a bare Exception in some versions.
                if client.status == "running":
                    raise
                raise ConnectionError from error
    except (OSError, CancelledError, KilledWorker):
        raise InputError(
            f"The Dask cluster at {scheduler} went down during the study. See its logs."
        ) from None


def _check_workers(client: Any) -> None:
    # A lambda travels as code, so it also runs where dpplearn is missing.
    versions = client.run(lambda: __import__("dpplearn").__version__, on_error="return")
    if not versions:
        raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")
    for address, version in versions.items():
        if version != dpplearn.__version__:
            raise InputError(
                f"The worker at {address} lacks dpplearn {dpplearn.__version__}. Install it."
            )
