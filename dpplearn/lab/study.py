"""Long simulations as independent tasks, run through joblib on local cores or a Dask cluster."""

import csv
import io
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import chain
from typing import Any, Generic, Self, TypeVar

from dpplearn.errors import check_whole
from dpplearn.lab import backends

CSV_FORMAT = 1
"""The first column of every table. Columns may be added without raising it, but not changed."""

MAX_WORKERS = 256

T = TypeVar("T")


@dataclass(frozen=True)
class Task(Generic[T]):
    """A piece of work that carries its own seeds, so it gives the same result anywhere."""

    run: Callable[[], T]
    size: int
    """In the study's ``unit``."""
    seconds: float
    """A forecast, for one core."""


class Study(ABC, Generic[T]):
    """Tasks and the results so far. It can be read at any time, stopped, and run further."""

    columns: tuple[str, ...]
    unit: str
    """What ``total`` and ``done`` count."""

    def __init__(self, tasks: Sequence[Task[T]]) -> None:
        self.tasks = tasks
        self.results: list[T | None] = [None] * len(tasks)
        self.total = sum(task.size for task in tasks)
        self.seconds = sum(task.seconds for task in tasks)

    @abstractmethod
    def rows(self) -> Iterator[tuple[Any, ...]]:
        """What has been measured so far, under ``columns``."""

    @property
    def pending(self) -> list[int]:
        return [index for index, result in enumerate(self.results) if result is None]

    @property
    def done(self) -> int:
        return self.total - sum(self.tasks[index].size for index in self.pending)

    def run(self, workers: int | None = None, scheduler: str | None = None) -> Self:
        """Finish the study on ``workers`` local cores (default: all), or on a Dask cluster."""
        for _ in self.steps(workers, scheduler):
            pass
        return self

    def steps(
        self, workers: int | None = None, scheduler: str | None = None
    ) -> Generator[int, None, None]:
        """As `run`, but yield each task's size as it ends. Leave the loop to stop."""
        # Imported here, it adds nothing to the start of every other command.
        from joblib import Parallel, delayed, parallel_config

        jobs = check_workers(workers) if scheduler is None else -1
        parent = os.getpid() if scheduler is None else None
        pending = self.pending
        # Local workers take about a second to start, so the first result is worked out here.
        own = pending[:1] if jobs > 1 else []
        calls = [delayed(_numbered)(at, self.tasks[at].run, parent) for at in pending[len(own) :]]
        place = backends.local() if scheduler is None else backends.cluster(scheduler)
        with place as backend, parallel_config(backend):
            parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
            finished = None
            try:
                with backends.interrupts_held() if jobs > 1 else nullcontext():
                    finished = parallel(calls)
                for index, result in chain(((at, self.tasks[at].run()) for at in own), finished):
                    self.results[index] = result
                    yield self.tasks[index].size
            finally:
                with warnings.catch_warnings(action="ignore"):  # stopping early is no mistake
                    if finished is not None:
                        finished.close()

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(("format", *self.columns))
        writer.writerows((CSV_FORMAT, *row) for row in self.rows())
        return text.getvalue()


def check_workers(workers: int | None) -> int:
    """None stands for one on each core."""
    from joblib import cpu_count

    if workers is None:
        return cpu_count()
    return check_whole(workers, "The number of workers", 1, MAX_WORKERS)


def check_seed(seed: int) -> int:
    return check_whole(seed, "The seed", 0, 2**32 - 1)


def _numbered(index: int, run: Callable[[], T], parent: int | None) -> tuple[int, T]:
    if parent not in (None, os.getpid()):
        backends.tie_to(parent)
    return index, run()
