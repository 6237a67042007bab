"""Long work as a `Job`, and the places where one runs: local cores, or a Dask cluster.

joblib and Dask are imported on use, so that they add nothing to the start of every other command.
"""

import os
import re
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, suppress
from functools import partial
from heapq import heappop, heappush
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

import dpplearn
from dpplearn.errors import InputError, check_whole

MAX_WORKERS = 256

_CONNECT_SECONDS = 5
_RESTART_SECONDS = 15
"""How long a cluster may be without workers, since Dask restarts one that has crashed."""
_QUEUED_A_THREAD = 8
_QUEUED_A_PROCESS = 3
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_ADDRESS = re.compile(r"(\w+://)?([\w.-]+|\[[\w:.%]+\]):\d{1,5}")

T = TypeVar("T")


class Job(Generic[T]):
    """Numbered calls, each of which puts its result at its number in ``results``.

    An executor is given only a few at a time, so that jobs that share it take turns, and a job
    that is no longer wanted soon ends. A call that fails halts the job, until ``error`` is cleared.
    """

    def __init__(self, calls: Mapping[int, Callable[[], T]], results: list[T | None]) -> None:
        self.results = results
        self.error: BaseException | None = None
        self.is_wanted: Callable[[int], bool] = lambda number: True
        self.left, self.queued = len(calls), 0
        self._waiting = sorted(calls.items())
        self._ended: SimpleQueue[int] = SimpleQueue()
        self._lock = threading.Lock()

    def feed(self, submit: Callable[[Callable[[], T]], Future[T]], places: int) -> None:
        """Keep so many calls submitted: each that ends sends the next. It returns at once."""
        while taken := self._take(places):
            try:
                future = submit(taken[1])
            except Exception as error:  # the executor is broken or shut down
                future = Future()
                future.set_exception(error)
            future.add_done_callback(partial(self._end, *taken))
            future.add_done_callback(lambda _: self.feed(submit, places))

    def work(self) -> None:
        """Run the next call in this thread, unless an ended one is yet to be reported by `wait`."""
        if self._ended.empty() and (taken := self._take(self.left)):
            self._end(*taken)

    def wait(self, seconds: float | None = None) -> int | None:
        """Return the next number to end, or None after so many seconds. Raise any failure."""
        try:
            number = self._ended.get(timeout=seconds)
        except Empty:
            number = None
        if self.error:
            raise self.error
        return number

    def stop(self) -> None:
        """Start no more calls."""
        self.is_wanted = lambda number: False

    def _take(self, places: int) -> tuple[int, Callable[[], T]] | None:
        with self._lock:
            has_room = self._waiting and self.queued < places and not self.error
            if not (has_room and self.is_wanted(self._waiting[0][0])):
                return None
            self.queued += 1
            return heappop(self._waiting)

    def _end(self, number: int, call: Callable[[], T], ended: Future[T] | None = None) -> None:
        """Keep the result of a call that has ended elsewhere, or else run it here."""
        failure = None
        try:
            self.results[number] = ended.result() if ended else call()
        except BaseException as error:  # `wait` raises it, in the thread that can deal with it
            failure = error
        with self._lock:
            self.queued -= 1
            self.left -= not failure
            if failure:
                self.error = self.error or failure
                heappush(self._waiting, (number, call))
        self._ended.put(number)


def check_workers(workers: int | None) -> int:
    """Return the number of workers to use: one on each core if it is None."""
    if workers is not None:
        return check_whole(workers, "The number of workers", 1, MAX_WORKERS)
    from joblib import cpu_count

    return cpu_count()


def on_cores(job: Job[Any], workers: int) -> Generator[Any, None, None]:
    """Finish the job in so many processes, this one included. Yield each number as it ends."""
    calls, pool = job.left, None
    try:
        if (others := min(workers, calls) - 1) > 0:
            pool, share = process_pool(others), calls * others // (others + 1)
            with _interrupts_held():
                job.feed(pool.submit, min(_QUEUED_A_PROCESS * others, share))
        for _ in range(calls):
            job.work()
            yield job.wait()
    except BrokenExecutor:
        raise InputError(
            "A worker process was ended, perhaps for lack of memory. Use fewer workers."
        ) from None
    finally:
        job.stop()
        if pool:
            pool.shutdown(kill_workers=True)


def process_pool(workers: int, niceness: int = 0, idle_seconds: float | None = None) -> Any:
    """An executor whose processes use one thread each, and end when this one does.

    It is joblib's, since the standard library's would have each process run the main script again.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers,
        timeout=idle_seconds,
        env=ONE_THREAD,
        initializer=_prepare,
        initargs=(os.getpid(), niceness),
    )


def _prepare(owner: int, niceness: int) -> None:
    """Make this worker leave Ctrl-C and hang-ups to the pool's owner, and end when it does."""
    threading.Thread(target=_end_with, args=(owner,), daemon=True).start()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        os.nice(niceness)


def _end_with(owner: int) -> None:
    """End this process once that one has ended.

    `os.getppid` would not tell. On Windows it may name a venv's launcher, and it never changes.
    """
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(owner)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(0)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C for workers that start in here, since it would end them in a traceback."""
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


def on_cluster(job: Job[Any], scheduler: str) -> Generator[Any, None, None]:
    """As `on_cores`, on the workers of this Dask scheduler.

    Not through joblib, which runs the calls here if the cluster has one thread, and waits for ever
    if it has none left. Nor through Dask's own executor, which fails if a worker is lost just as
    its result arrives.
    """

    def submit(call: Callable[[], T]) -> Future[T]:
        def fetch(remote: Any) -> None:
            try:
                if client.status == "running":
                    ended.set_result(remote.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:  # it was lost with its worker, and another may redo it
                remote.add_done_callback(fetch)
            except BaseException as error:
                ended.set_exception(error)

        ended = Future[T]()
        client.submit(call, pure=False).add_done_callback(fetch)
        return ended

    with connected(scheduler) as client:
        calls, last_alive = job.left, time.monotonic()
        job.feed(submit, _QUEUED_A_THREAD * sum(client.nthreads().values()))
        while calls:
            if (number := job.wait(1)) is not None:
                calls -= 1
                yield number
            if time.monotonic() - last_alive < 1:
                continue
            if client.status != "running":
                raise ConnectionError
            if threads := sum(client.nthreads().values()):
                last_alive = time.monotonic()
                job.feed(submit, _QUEUED_A_THREAD * threads)
            elif time.monotonic() - last_alive > _RESTART_SECONDS:
                raise InputError(
                    f"The Dask cluster at {scheduler} lost its last worker. See the workers' logs."
                )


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
    try:
        with client:
            try:
                _check_versions(client)
                yield client
            except Exception as error:
                # A client that has lost its scheduler raises a bare Exception in some versions.
                if client.status == "running":
                    raise
                raise ConnectionError from error
    except (OSError, CancelledError, KilledWorker):
        raise InputError(
            f"The Dask cluster at {scheduler} went down during the study. See its logs."
        ) from None


def _check_versions(client: Any) -> None:
    # A lambda travels as code, so it also runs where dpplearn is missing.
    versions = client.run(lambda: __import__("dpplearn").__version__, on_error="return")
    if not versions:
        raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")
    for address, version in versions.items():
        if version != dpplearn.__version__:
            found = f"dpplearn {version:.20}" if isinstance(version, str) else "no dpplearn"
            raise InputError(
                f"The worker at {address} has {found}. Install dpplearn {dpplearn.__version__}."
            )
