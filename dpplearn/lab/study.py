"""A long simulation as independent tasks, with the results so far and their table."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from dpplearn.errors import check_whole
from dpplearn.lab.workers import check_workers, on_cluster, on_cores

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

CSV_FORMAT = 1
"""The first column of every table. Columns may be added without raising it, but not changed."""

T = TypeVar("T")


@dataclass(eq=False)
class Task(Generic[T]):
    """A piece of work that carries its own seeds, so it gives the same result anywhere."""

    run: Callable[[], T]
    size: int
    """In the study's ``unit``."""
    seconds: float
    """Expected, on one core."""
    result: T | None = None


class Study(ABC, Generic[T]):
    """Tasks and the results so far. It can be read at any time, stopped, and run further.

    Attributes
    ----------
    total, done : int
        The work in all and so far, counted in ``unit``.
    unit : str
        "trials" or "points".
    seconds : float
        The expected time of the whole study on one core.
    """

    columns: tuple[str, ...]
    unit: str

    def __init__(self, tasks: Sequence[Task[T]]) -> None:
        self.tasks = tasks
        self.total = sum(task.size for task in tasks)
        self.seconds = sum(task.seconds for task in tasks)

    @abstractmethod
    def rows(self) -> Iterator[tuple[Any, ...]]:
        """What has been measured so far, under ``columns``."""

    @property
    def results(self) -> list[T | None]:
        return [task.result for task in self.tasks]

    @property
    def pending(self) -> list[Task[T]]:
        return [task for task in self.tasks if task.result is None]

    @property
    def done(self) -> int:
        return self.total - sum(task.size for task in self.pending)

    def run(self, workers: int | None = None, scheduler: str | None = None) -> Self:
        """Finish the study.

        Parameters
        ----------
        workers : int, optional
            Local processes. By default, one for each core.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers then run it instead.

        Returns
        -------
        Study
            This study, with its results, which do not depend on where it ran.
        """
        for _ in self.steps(workers, scheduler):
            pass
        return self

    def steps(
        self, workers: int | None = None, scheduler: str | None = None
    ) -> Generator[int, None, None]:
        """As `run`, but yield each task's size as it ends. Leave the loop to stop."""
        calls = [(task, task.run) for task in self.pending]
        workers = min(check_workers(workers), len(calls))
        ended = on_cores(calls, workers) if scheduler is None else on_cluster(calls, scheduler)
        with closing(ended):
            for task, result in ended:
                task.result = result
                yield task.size

    def plot(self) -> "go.Figure":
        """Draw the results so far.

        Returns
        -------
        plotly.graph_objects.Figure
            Heat maps for Figure 1, success against n for one kernel, or a law's 90% points.

        Examples
        --------
        >>> from dpplearn.lab.sweeps import figure_one
        >>> [trace.type for trace in figure_one([4], [1000], 3).run(workers=1).plot().data]
        ['heatmap', 'heatmap', 'heatmap', 'heatmap']
        """
        # Imported here, since the lab and its workers run without Plotly.
        from dpplearn.plots.lab.page import study_figure

        return study_figure(self)

    def to_frame(self) -> "pd.DataFrame":
        """Tabulate the results so far.

        Returns
        -------
        pandas.DataFrame
            The rows and columns of `to_csv`, less its format's version.

        Examples
        --------
        >>> from dpplearn.lab.sweeps import figure_one
        >>> figure_one([4], [10**6], 3).run(workers=1).to_frame()[["family", "graph", "exact"]]
           family  graph  exact
        0   cycle    1.0   True
        1  clique    1.0   True
        """
        import pandas as pd

        return pd.read_csv(io.StringIO(self.to_csv())).drop(columns="format")

    def to_csv(self) -> str:
        """The results so far as the text of a CSV file. docs/lab.md has its columns."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(("format", *self.columns))
        writer.writerows((CSV_FORMAT, *row) for row in self.rows())
        return text.getvalue()


def check_seed(seed: int) -> int:
    return check_whole(seed, "The seed", 0, 2**32 - 1)
