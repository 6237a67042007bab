"""Long simulations as independent tasks, run through joblib on local cores or a Dask cluster."""

import csv
import io
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from dpplearn import __version__
from dpplearn.errors import InputError, check_whole

CSV_FORMAT = 1
"""The first column of every table. Columns may be added without raising it, but not changed."""

MAX_WORKERS = 256
_CONNECT_SECONDS = 5

T = TypeVar("T")


@dataclass(frozen=True)
class Task(Generic[T]):
    """A piece of work that carries its own seeds, so it gives the same result anywhere."""

    run: Callable[[], T]
    trials: int
    seconds: float
    """A forecast, for one core."""


class Study(ABC, Generic[T]):
    """Tasks and the results so far. It can be read at any time, stopped, and run further."""

    columns: tuple[str, ...]

    def __init__(self, tasks: Sequence[Task[T]]) -> None:
        self.tasks = tasks
        self.results: list[T | None] = [None] * len(tasks)
        self.total_trials = sum(task.trials for task in tasks)
        self.seconds = sum(task.seconds for task in tasks)

    @abstractmethod
    def rows(self) -> Iterator[tuple[Any, ...]]:
        """What has been measured so far, under ``columns``."""

    @property
    def pending(self) -> list[int]:
        return [index for index, result in enumerate(self.results) if result is None]

    @property
    def finished_trials(self) -> int:
        return self.total_trials - sum(self.tasks[index].trials for index in self.pending)

    def run(self, workers: int | None = None, scheduler: str | None = None) -> Self:
        """Finish the study on ``workers`` local cores (default: all), or on a Dask cluster."""
        for _ in self.steps(workers, scheduler):
            pass
        return self

    def steps(
        self, workers: int | None = None, scheduler: str | None = None
    ) -> Generator[int, None, None]:
        """As `run`, but yield each task's number of trials as it ends. Leave the loop to stop."""
        # The dashboard and its workers use studies without joblib, and start sooner for it.
        from joblib import Parallel, delayed, parallel_config

        if workers is not None:
            workers = check_whole(workers, "The number of workers", 1, MAX_WORKERS)
        calls = [delayed(_numbered)(index, self.tasks[index].run) for index in self.pending]
        with _backend(scheduler) as backend, parallel_config(backend):
            parallel = Parallel(workers or -1, return_as="generator_unordered", batch_size=1)
            finished = parallel(calls)
            try:
                for index, result in finished:
                    self.results[index] = result
                    yield self.tasks[index].trials
            finally:
                with warnings.catch_warnings(action="ignore"):  # stopping early is no mistake
                    finished.close()

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(("format", *self.columns))
        writer.writerows((CSV_FORMAT, *row) for row in self.rows())
        return text.getvalue()


def check_seed(seed: int) -> int:
    return check_whole(seed, "The seed", 0, 2**32 - 1)


def _numbered(index: int, run: Callable[[], T]) -> tuple[int, T]:
    return index, run()


@contextmanager
def _backend(scheduler: str | None) -> Iterator[str]:
    if scheduler is None:
        yield "loky"
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A cluster needs Dask. Run: pip install "dpplearn[dask]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No Dask scheduler answers at {scheduler!r:.80}. Give the address that "
            "`dask scheduler` printed, in the form tcp://HOST:PORT."
        ) from None
    with client:
        _check_workers(client)
        yield "dask"


def _check_workers(client: Any) -> None:
    # A lambda travels as code, so it also runs where dpplearn is missing.
    versions = client.run(lambda: __import__("dpplearn").__version__, on_error="return")
    if not versions:
        raise InputError("The Dask cluster has no workers. Start some with `dask worker ADDRESS`.")
    for address, version in versions.items():
        if version != __version__:
            raise InputError(f"The worker at {address} lacks dpplearn {__version__}. Install it.")
