"""Success rates over a grid of kernels and sample sizes, such as the paper's Figure 1."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, pairwise, product, starmap
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import CycleChoice, Floats, Ints, VoteKind
from dpplearn.errors import (
    MAX_ITEMS,
    MAX_SAMPLES,
    VOTE_KINDS,
    InputError,
    check_cycles,
    check_vote,
    check_whole,
)
from dpplearn.kernels import check_kernel, round_down, without_rounding
from dpplearn.lab.prediction import point_between, predict
from dpplearn.lab.study import Study, Task, check_seed
from dpplearn.lab.trials import Family, Method, Outcome, Trial, cliques, one_kernel
from dpplearn.lab.trials import cycles as signed_cycles
from dpplearn.sampling import check_sample_size, largest_sample_size

MAX_TRIALS = 10**7
MAX_STEPS = 100

FIGURE_ONE_ITEMS = 3, 12
FIGURE_ONE_SAMPLES = 100, 3 * 10**6
FIGURE_ONE_STEPS = 10

_FIRST_TRIALS = 5
"""Every cell gets this many before any gets more, so the whole picture appears early."""

_TASK_SECONDS = 0.08
_MOST_TASKS = 10**4

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, eq=False)
class Cell:
    """The finished trials of one family at one n, under one vote.

    Attributes
    ----------
    family, n, vote
        Which cell it is.
    trials, graph, recovered : int
        How many trials have finished, how many found the graph, and how many its signs as well.
    numbers, outcomes, errors : ndarray
        For each trial: its number, its `Outcome`, and ρ, or NaN if the sweep does not measure it.
    is_exact : bool
        True if all n samples were drawn, and False if their noise was scaled from a pilot.
    """

    family: Family
    n: int
    vote: VoteKind
    numbers: Ints
    outcomes: Ints
    errors: Floats
    is_exact: bool

    @property
    def trials(self) -> int:
        return len(self.numbers)

    @property
    def graph(self) -> int:
        """Trials with Ĝ = G."""
        return int(np.count_nonzero(self.outcomes != Outcome.WRONG_GRAPH))

    @property
    def recovered(self) -> int:
        """Trials with the right graph and the right signs."""
        return int(np.count_nonzero(self.outcomes == Outcome.RECOVERED))

    def rho(self, share: float) -> float:
        """The least ρ that this share of the trials stay within."""
        return float(np.quantile(self.errors, share, method="inverted_cdf"))

    def example(self, signs: bool = True) -> tuple[int, Outcome]:
        """Pick a trial, a failed one if possible. ``signs`` prefers a wrong sign to a wrong Ĝ."""
        failures = [Outcome.WRONG_SIGN, Outcome.WRONG_GRAPH]
        preference = [*(failures if signs else failures[::-1]), Outcome.RECOVERED]
        outcome = next(each for each in preference if each in self.outcomes)
        return int(self.numbers[np.argmax(self.outcomes == outcome)]), outcome

    def __repr__(self) -> str:
        return (
            f"Cell({self.family.name!r}, n_items={self.family.n_items}, n={self.n}, "
            f"trials={self.trials}, graph={self.graph}, recovered={self.recovered})"
        )


class Sweep(Study[np.ndarray]):
    """So many trials of a method for each family of kernels at each n in ``sizes``.

    `figure_one` and `kernel_sweep` plan one.

    >>> Sweep([cliques(5)], [100, 1000], 10, Method(cycles="all"), seed=0).run(workers=1)
    Sweep(clique, N=5, n=100…1000, votes=paper, cycles=all, 20 of 20 trials)
    """

    columns = (
        *("family", "N", "alpha", "n", "vote", "seed", "trials"),
        *("graph", "graph_low", "graph_high"),
        *("graph_and_signs", "graph_and_signs_low", "graph_and_signs_high"),
        *("rho_50", "rho_90", "cycles", "exact"),
    )
    unit = "trials"

    def __init__(
        self, families: list[Family], sizes: Iterable[int], trials: int, method: Method, seed: int
    ) -> None:
        n_items = max((family.n_items for family in families), default=1)
        self.families, self.votes, self.cycles = families, method.votes, check_cycles(method.cycles)
        self.sizes = sorted({check_sample_size(n, n_items if method.exact else 1) for n in sizes})
        self.trials = check_whole(trials, "The number of trials", 1, MAX_TRIALS)
        self.seed = check_seed(seed)
        if not (total := len(families) * len(self.sizes) * self.trials):
            raise InputError("A sweep needs at least one N and one n.")
        if total > MAX_TRIALS:
            raise InputError(
                f"That makes {total:,} trials, and the limit is {MAX_TRIALS:,}. "
                "Ask for fewer trials, or for fewer values of N or n."
            )
        grid = product(families, self.sizes)
        self._tasks_of = {cell: self._plan(method, *cell, total) for cell in grid}
        pieces = (piece for tasks in self._tasks_of.values() for piece in tasks.items())
        super().__init__([task for _, task in sorted(pieces, key=lambda piece: piece[0].start)])

    def _plan(self, method: Method, family: Family, n: int, total: int) -> dict[range, Task[Any]]:
        """Cut a cell into short tasks, each under the numbers of its trials."""
        seconds, run = method.seconds(family, n), partial(method.run, family, n, seed=self.seed)
        step = max(int(_TASK_SECONDS / seconds), 1 + total // _MOST_TASKS)
        cuts = [0, *range(min(step, _FIRST_TRIALS), self.trials, step), self.trials]
        pieces = starmap(range, pairwise(cuts))
        return {part: Task(partial(run, part), len(part), seconds * len(part)) for part in pieces}

    def cells(self, vote: VoteKind | None = None) -> list[Cell]:
        """The cells with a finished trial, by family and then by n, for this vote or the first."""
        vote = vote or self.votes[0]
        if vote not in self.votes:
            raise InputError(f"This sweep has no {vote!r:.40} vote. Choose from {self.votes}.")
        cells = []
        for (family, n), tasks in self._tasks_of.items():
            done = {part: task.result for part, task in tasks.items() if task.result is not None}
            if done:
                results = np.concatenate([*done.values()])[:, self.votes.index(vote)]
                measured = results["outcome"], results["rho"], bool(results["is_exact"].all())
                cells.append(Cell(family, n, vote, np.concatenate([*done]), *measured))
        return cells

    def curves(self, vote: VoteKind | None = None) -> dict[tuple[str, int], list[Cell]]:
        """`cells`, grouped by their family's name and N."""
        groups = groupby(self.cells(vote), lambda cell: (cell.family.name, cell.family.n_items))
        return {family: list(cells) for family, cells in groups}

    def trial(self, cell: Cell, number: int) -> Trial:
        """Return the kernel and the sample seed with which one of a cell's trials was run."""
        return cell.family.trial(cell.n, number, self.seed)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for vote in self.votes:
            for cell in self.cells(vote):
                family, errors = cell.family, (cell.rho(0.5), cell.rho(0.9))
                yield (
                    *(family.name, family.n_items, family.alpha, cell.n, vote, self.seed),
                    cell.trials,
                    *_share(cell.graph, cell.trials),
                    *_share(cell.recovered, cell.trials),
                    *("" if math.isnan(rho) else f"{rho:.6g}" for rho in errors),
                    *(self.cycles, str(cell.is_exact).lower()),
                )

    def __repr__(self) -> str:
        names = " and ".join(dict.fromkeys(family.name for family in self.families))
        return (
            f"Sweep({names}, N={_span([family.n_items for family in self.families])}, "
            f"n={_span(self.sizes)}, votes={' and '.join(self.votes)}, cycles={self.cycles}, "
            f"{self.done} of {self.total} trials)"
        )


def figure_one(
    items: Iterable[int] | None = None,
    sizes: Iterable[int] | None = None,
    trials: int = 50,
    vote: VoteKind = "paper",
    seed: int = 0,
    *,
    cycles: CycleChoice = "basis",
    exact: bool = False,
) -> Sweep:
    """Plan the paper's experiment on cycles and cliques.

    Parameters
    ----------
    items : iterable of int, optional
        The values of N, from 3 to 500. By default 3 to 12.
    sizes : iterable of int, optional
        The values of n, up to 10¹⁵. By default ten, from 100 to 3·10⁶.
    trials : int
        Fresh kernels in each cell.
    vote : {"paper", "score"}
    seed : int
    cycles : {"basis", "all"}
        Which cycles vote, as in `estimate`.
    exact : bool
        Draw with `sample`, within its limits on n, and not with `simulate`.

    Returns
    -------
    Sweep
        Ready to run.

    Examples
    --------
    >>> sweep = figure_one([4], [10, 10**6], trials=3).run(workers=1)
    >>> [(cell.family.name, cell.n, cell.recovered) for cell in sweep.cells()]
    [('cycle', 10, 0), ('cycle', 1000000, 3), ('clique', 10, 0), ('clique', 1000000, 3)]
    """
    items = range(FIGURE_ONE_ITEMS[0], FIGURE_ONE_ITEMS[1] + 1) if items is None else items
    families = [make(n_items) for n_items in items for make in (signed_cycles, cliques)]
    sizes = spaced(*FIGURE_ONE_SAMPLES, FIGURE_ONE_STEPS) if sizes is None else sizes
    return Sweep(families, sizes, trials, Method([check_vote(vote)], cycles, exact), seed)


def kernel_sweep(
    K: ArrayLike,
    alpha: float | None,
    sizes: Iterable[int] | None = None,
    trials: int = 50,
    seed: int = 0,
    *,
    cycles: CycleChoice = "basis",
    exact: bool = False,
) -> Sweep:
    """Plan to measure success and ρ against n for one kernel, under both votes.

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    alpha : float or None
        What the estimator assumes. With None, the pairs that repel significantly are the edges.
    sizes : iterable of int, optional
        The values of n, up to 10¹⁵. By default they span the predicted thresholds.
    trials : int
        At each n.
    seed : int
    cycles : {"basis", "all"}
        Which cycles vote, as in `estimate`.
    exact : bool
        Draw with `sample`, within its limits on n, and not with `simulate`.

    Returns
    -------
    Sweep
        Ready to run.

    Examples
    --------
    >>> sweep = kernel_sweep([[0.5, 0.25], [0.25, 0.5]], 0.25, [1, 1000], trials=4).run(workers=1)
    >>> [cell.recovered for cell in sweep.cells("score")]
    [0, 4]
    """
    sizes = sizes_around_threshold(K, alpha, exact=exact) if sizes is None else sizes
    method = Method(VOTE_KINDS, cycles, exact, with_rho=True)
    return Sweep([one_kernel(K, alpha)], sizes, trials, method, seed)


def sizes_around_threshold(
    K: ArrayLike, alpha: float | None, steps: int = 14, exact: bool = False
) -> list[int]:
    """Choose values of n, from below the graph's predicted 90% point to above the signs'.

    They end at 10¹⁵, or with ``exact`` at the limit of `sample`. Without α, the prediction is for
    an estimator that is told the kernel's weakest edge.
    """
    alpha = (weakest_edge(K) or 0.25) if alpha is None else alpha
    predictions = [predict(K, alpha, vote) for vote in VOTE_KINDS]
    needs = [predictions[0].samples_for_graph(), *(each.samples_needed() for each in predictions)]
    if math.isinf(needs[0]):  # an edge is too weak: show where one of size α would be found
        needs = [1 / max(alpha, 1e-4) ** 4]
    limit = largest_sample_size(np.shape(K)[0]) if exact else MAX_SAMPLES
    most = int(round_down(min(max(6 * max(needs), 100), limit), 2))
    if most < needs[0] / 8:  # every trial will fail, which a few sizes show as well as many
        steps = min(steps, 4)
    return spaced(max(int(min(needs[0] / 8, most / 30)), 1), most, steps)


def weakest_edge(K: ArrayLike) -> float | None:
    """The kernel's own α: the smallest magnitude of an edge's entry, or None if it has no edge."""
    entries = np.abs(np.triu(without_rounding(check_kernel(K), K), 1))
    return min(entries[entries > 0].tolist(), default=None)


def spaced_items(least: int, most: int, count: int) -> list[int]:
    """Spread ``count`` values of N about evenly on a log axis, or take all if there are fewer.

    >>> spaced_items(3, 100, 10), spaced_items(4, 6, 10)
    ([3, 4, 7, 10, 14, 21, 31, 46, 68, 100], [4, 5, 6])
    """
    count = min(check_whole(count, "The number of values of N", 1, MAX_ITEMS), most - least + 1)
    spread = np.geomspace(least, most, count).round().astype(int).tolist()
    return [max(n_items, least + place) for place, n_items in enumerate(spread)]


def spaced(least: int, most: int, steps: int) -> list[int]:
    """Spread round values of n about evenly on a log axis.

    >>> spaced(100, 10**4, 5)
    [100, 300, 1000, 3000, 10000]
    """
    least = check_whole(least, "The least n", 1, MAX_SAMPLES)
    most = check_whole(most, "The greatest n", least, MAX_SAMPLES)
    exact = np.geomspace(least, most, check_whole(steps, "The number of steps", 1, MAX_STEPS))
    step = (most / least) ** (1 / max(steps - 1, 1))
    digits = 1 if step > 3 else 2 if step > 1.3 else 4
    return sorted({min(max(round(float(f"{n:.{digits}g}")), least), most) for n in exact})


def measured_threshold(cells: Sequence[Cell], signs: bool = True) -> float | None:
    """The n at which 90% of trials succeed, as measured.

    Parameters
    ----------
    cells : sequence of Cell
        Of one family, by increasing n.
    signs : bool
        If False, a trial succeeds with the graph alone.

    Returns
    -------
    float or None
        None if the cells do not lie on both sides of 90%.

    Examples
    --------
    >>> sweep = kernel_sweep([[0.5, 0.25], [0.25, 0.5]], 0.25, [30, 100, 300], trials=200)
    >>> 70 < measured_threshold(sweep.run(workers=1).cells()) < 140
    True
    """
    return crossing(*tally(cells, signs)) if cells else None


def tally(cells: Sequence[Cell], signs: bool = True) -> tuple[list[int], list[int], list[int]]:
    """Return the cells' sizes, successes and trials. Without ``signs``, a right Ĝ is a success."""
    successes = [cell.recovered if signs else cell.graph for cell in cells]
    return [cell.n for cell in cells], successes, [cell.trials for cell in cells]


def crossing(sizes: ArrayLike, successes: ArrayLike, trials: ArrayLike) -> float | None:
    """The n at which the success rate reaches 90%; None if that is outside these sizes.

    The rates are made to rise with n, and then joined by `point_between`.

    >>> round(crossing([100, 400, 1600], [60, 85, 99], 100))
    566
    """
    # Imported here, it adds nothing to the start of every command and worker process.
    from scipy.optimize import isotonic_regression

    total = np.broadcast_to(trials, np.shape(sizes))
    # Rounding in the pooling must not move a rate of exactly 90% below that level.
    rates = isotonic_regression(np.divide(successes, total), weights=total).x.round(12)
    above = int(np.searchsorted(rates, 0.9))
    if not 0 < above < len(rates):
        return None
    ends = [above - 1, above]
    return point_between(np.asarray(sizes, dtype=float)[ends], rates[ends], total[ends])


def wilson(successes: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Wilson's 95% interval for a chance of success.

    >>> [round(float(end), 3) for end in wilson(45, 50)]
    [0.786, 0.957]
    """
    wins, total = np.asarray(successes, dtype=float), np.asarray(trials, dtype=float)
    middle = (wins + _Z**2 / 2) / (total + _Z**2)
    half = _Z * np.sqrt(wins * (total - wins) / total + _Z**2 / 4) / (total + _Z**2)
    return np.where(wins == 0, 0, middle - half), np.where(wins == total, 1, middle + half)


def _span(values: Sequence[int]) -> str:
    return "…".join(map(str, sorted({min(values), max(values)})))


def _share(successes: int, trials: int) -> list[float]:
    return [float(f"{share:.6g}") for share in (successes / trials, *wilson(successes, trials))]
