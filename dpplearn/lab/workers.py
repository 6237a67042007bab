"""The places where a study's calls run: local processes, or a Dask cluster.

Each takes calls under keys, and yields each key with its result as the call ends. loky and Dask
are imported on use, so that they add nothing to the start of every other command.
"""

import os
import pkgutil
import re
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, wait
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from typing import Any, TypeVar

import dpplearn
from dpplearn.errors import InputError, check_whole

MAX_WORKERS = 256

_CONNECT_SECONDS = 5
_RESTART_SECONDS = 15
"""How long a cluster may be without workers, since Dask restarts one that has crashed."""
_QUEUED_A_THREAD = 8
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_ADDRESS = re.compile(r"(\w+://)?([\w.-]+|\[[\w:.%]+\]):\d{1,5}")

T = TypeVar("T")
Calls = Iterable[tuple[Any, Callable[[], T]]]
Results = Generator[tuple[Any, T], None, None]


def check_workers(workers: int | None) -> int:
    """Return the number of workers to use: one on each core if it is None."""
    if workers is not None:
        return check_whole(workers, "The number of workers", 1, MAX_WORKERS)
    from loky import cpu_count

    return cpu_count()


def on_cores(calls: Calls[T], workers: int) -> Results[T]:
    """Run the calls in so many new processes. One worker needs none: it is this process."""
    if workers <= 1:
        yield from ((key, call()) for key, call in calls)
        return
    pool = process_pool(workers)
    try:
        yield from on_pool(calls, pool, workers)
    except BrokenExecutor:
        raise InputError(
            "A worker process was ended, perhaps for lack of memory. Use fewer workers."
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def on_pool(calls: Calls[T], pool: Executor, workers: int) -> Results[T]:
    """Submit only two calls a worker at a time, so that studies that share the pool take turns."""
    calls = iter(calls)
    running = {pool.submit(call): key for key, call in islice(calls, 2 * workers)}
    while running:
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()
            running |= {pool.submit(call): key for key, call in islice(calls, 1)}


def process_pool(workers: int, niceness: int = 0, idle_seconds: float | None = None) -> Any:
    """An executor whose processes use one thread each, and end when this one does.

    It is loky's, since the standard library's would have each process run the main script again.
    """
    from multiprocessing import Pipe, resource_tracker

    from loky import ProcessPoolExecutor

    lifeline, held_end = Pipe(duplex=False)
    settings = {"initializer": _prepare, "initargs": (lifeline, niceness), "env": ONE_THREAD}
    pool = ProcessPoolExecutor(workers, timeout=idle_seconds, **settings)
    pool.held_end = held_end  # the system closes it when this process ends, however it does
    with ExitStack() as starting:
        if os.name == "posix":
            # Workers inherit this block, without which Ctrl-C ends a new one in a traceback.
            resource_tracker.ensure_running()  # whose own start would lift the block
            earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])
            starting.callback(signal.pthread_sigmask, signal.SIG_SETMASK, earlier)
        pool.submit(int)  # the first call starts them all
    return pool


def _prepare(lifeline: Any, niceness: int) -> None:
    """Make this worker leave Ctrl-C to the pool's owner, and end when the lifeline closes."""

    def end_with_owner() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    threading.Thread(target=end_with_owner, daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        os.nice(niceness)


def on_cluster(calls: Calls[T], scheduler: str) -> Results[T]:
    """Run the calls on the workers of this Dask scheduler.

    Not through Dask's executor, which fails if a worker is lost just as its result arrives, and
    waits for ever if none is left.
    """
    with connected(scheduler) as client:
        from distributed import wait

        calls, last_alive = iter(calls), time.monotonic()
        running: dict[Any, Any] = {}
        while True:
            if threads := sum(client.nthreads().values()):
                last_alive = time.monotonic()
            elif time.monotonic() - last_alive > _RESTART_SECONDS:
                raise InputError(
                    f"The Dask cluster at {scheduler} lost its last worker. See the workers' logs."
                )
            more = islice(calls, max(_QUEUED_A_THREAD * max(threads, 1) - len(running), 0))
            running |= {client.submit(call, pure=False): key for key, call in more}
            if not running:
                return
            with suppress(TimeoutError):  # a result that is lost with its worker is made again
                for future in wait(list(running), 1, FIRST_COMPLETED).done:
                    yield running[future], future.result(timeout=_CONNECT_SECONDS)
                    del running[future]


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """A Dask client. A cluster that is unfit, or is lost on the way, gives an `InputError`."""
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
    with client:
        try:
            _check_versions(client)
            yield client
        except Exception as error:
            # A client that has lost its scheduler raises a bare Exception in some versions.
            is_lost = isinstance(error, OSError | CancelledError | KilledWorker)
            if client.status == "running" and not is_lost:
                raise
            raise InputError(
                f"The Dask cluster at {scheduler} went down during the study. See its logs."
            ) from None


def _check_versions(client: Any) -> None:
    # Only a name travels. A function of ours would need dpplearn, and a lambda the same Python.
    versions = client.run(pkgutil.resolve_name, "dpplearn:__version__", on_error="return")
    if not versions:
        raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")
    for address, version in versions.items():
        if version != dpplearn.__version__:
            found = f"dpplearn {version:.20}" if isinstance(version, str) else "no dpplearn"
            raise InputError(
                f"The worker at {address} has {found}. Install dpplearn {dpplearn.__version__}."
            )
