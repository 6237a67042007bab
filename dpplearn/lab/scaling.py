"""Scaling laws: how the samples for 90% success grow with ℓ, with 1/α and with N."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from statistics import LinearRegression, linear_regression
from typing import Any, Literal, TypeAlias

import numpy as np

from dpplearn.errors import MAX_SAMPLES, VOTE_KINDS, InputError, check_whole
from dpplearn.lab.lower_bound import GUESSERS, Guesser, TwoPoint, draw_rounds
from dpplearn.lab.prediction import predict
from dpplearn.lab.study import Study, Task, check_seed
from dpplearn.lab.sweeps import Cell, Sweep, crossing, tally
from dpplearn.lab.trials import Method, ladders

Law: TypeAlias = Literal["length", "alpha", "copies", "items"]
LAWS: tuple[Law, ...] = ("length", "alpha", "copies", "items")

MAX_TRIALS = 10**5

_VALUES: dict[Law, list[Any]] = {
    "length": [3, 4, 5, 6, 7, 8],
    "alpha": [1 / 32, 1 / 24, 1 / 16, 1 / 12, 1 / 8, 1 / 6],
    "copies": [1, 2, 4, 8, 16, 32, 64],
    "items": [10, 20, 50, 100, 200, 500],
}
_AROUND_PREDICTION = 0.5, 0.8, 1.2, 2
"""The values of n at which a ladder is tried, as multiples of its predicted 90% point."""
_BLOCK = 2**17
"""Counts drawn at a time."""


@dataclass(frozen=True)
class Setting:
    """``copies`` cycles of one length, with diagonal ½, magnitudes α and random signs.

    They are disjoint, or else joined in a ladder, each sharing an edge with the next.
    """

    length: int
    alpha: float
    copies: int = 1
    is_ladder: bool = False

    @property
    def n_items(self) -> int:
        return self.length * self.copies - 2 * (self.copies - 1) * self.is_ladder


class Scaling(Study[Any]):
    """Plan to measure the 90% point as one quantity varies.

    Parameters
    ----------
    law : {"length", "alpha", "copies", "items"}
        What varies: ℓ, α, or the number of disjoint cycles that must all be right. For these three
        the graph is given, so that only signs can fail. With "items", N goes from 10 to 500 on a
        ladder of ℓ-cycles, whose graph must be found too.
    length, alpha
        ℓ and α, unless they vary.
    trials : int, optional
        At each n that is tried. By default 400, or 100 for "items".
    seed : int
    votes : sequence of {"paper", "score", "limit"}, optional
        By default both votes, and where the graph is given, the likelihood-ratio test.

    Examples
    --------
    >>> study = Scaling("alpha", length=3, trials=100).run(workers=1)
    >>> study
    Scaling('alpha', length=3, 18 of 18 points)
    >>> round(study.fit("limit").slope), study.slope_in_theory
    (-6, -6)
    """

    columns = (
        *("law", "length", "alpha", "copies", "N", "vote", "seed", "trials"),
        *("n_for_90", "exact"),
    )

    def __init__(
        self,
        law: Law,
        length: int = 4,
        alpha: float = 0.125,
        trials: int | None = None,
        seed: int = 0,
        *,
        votes: Sequence[Guesser] | None = None,
    ) -> None:
        if law not in LAWS:
            raise InputError(f"The law must be one of {', '.join(LAWS)}, not {law!r:.40}.")
        is_ladder = law == "items"
        self.law, self.unit = law, "trials" if is_ladder else "points"
        self.base = Setting(TwoPoint(length, alpha).length, alpha, is_ladder=is_ladder)
        trials = (100 if is_ladder else 400) if trials is None else trials
        self.trials = check_whole(trials, "The number of trials", 50, MAX_TRIALS)
        self.seed = check_seed(seed)
        offered: tuple[Guesser, ...] = VOTE_KINDS if is_ladder else GUESSERS
        self.votes = offered if votes is None else tuple(dict.fromkeys(votes))
        if not self.votes or not set(self.votes) <= set(offered):
            raise InputError(f"votes must be a list of some of {offered}, not {votes!r:.40}.")
        self.settings = _settings(law, self.base)
        self.predictions: dict[tuple[Setting, Guesser], float] = {}
        """For a ladder, the predicted 90% points."""
        self._ladders: dict[tuple[Setting, Guesser], Sweep] = {}
        self._tasks_of = {point: self._plan(*point) for point in product(self.settings, self.votes)}
        super().__init__([task for tasks in self._tasks_of.values() for task in tasks])

    @property
    def is_in_items(self) -> bool:
        """Whether N is what varies."""
        return self.law in ("copies", "items")

    def finished(self) -> Iterator[tuple[Setting, Guesser, float, bool]]:
        """Yield each finished point, with its n and whether all its samples were drawn."""
        for point, tasks in self._tasks_of.items():
            if any(task.result is None for task in tasks):
                continue
            cells = self._ladders[point].cells() if self._ladders else []
            n: Any = _threshold(*tally(cells)) if cells else tasks[0].result
            yield *point, n, all(cell.is_exact for cell in cells)

    def cells(self) -> list[Cell]:
        """The ladders' cells that have a finished trial."""
        return [cell for sweep in self._ladders.values() for cell in sweep.cells()]

    def points(self, guesser: Guesser) -> list[tuple[Setting, float]]:
        """Each finished setting with its 90% point, if that was found."""
        finished = self.finished()
        return [(at, n) for at, vote, n, _ in finished if vote == guesser and math.isfinite(n)]

    def place(self, setting: Setting, n: float) -> tuple[float, float]:
        """Where the law is a line: log₁₀ n against ℓ or log₁₀ α, or n itself against ln N."""
        if self.is_in_items:
            return math.log(setting.n_items), n
        return setting.length if self.law == "length" else math.log10(setting.alpha), math.log10(n)

    def fit(self, guesser: Guesser) -> LinearRegression | None:
        """The least-squares line through each `place` of one vote; None until two are measured."""
        places = [self.place(*point) for point in self.points(guesser)]
        return linear_regression(*zip(*places, strict=True)) if len(places) > 1 else None

    def fitted(self, line: LinearRegression, setting: Setting) -> float:
        """The n that a line gives for a setting."""
        height = line.slope * self.place(setting, 1)[0] + line.intercept
        return height if self.is_in_items else 10**height

    @property
    def slope_in_theory(self) -> float | None:
        """The slope that n ∝ α^(−2ℓ) would have."""
        slopes = {"length": -2 * math.log10(self.base.alpha), "alpha": -2 * self.base.length}
        return slopes.get(self.law)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        for at, vote, n, is_exact in self.finished():
            setting = (at.length, at.alpha, at.copies, at.n_items)
            measured = float(f"{n:.4g}"), str(is_exact).lower()
            yield (self.law, *setting, vote, self.seed, self.trials, *measured)

    def __repr__(self) -> str:
        fixed = {"length": self.base.length, "alpha": self.base.alpha}
        held = ", ".join(f"{name}={value:g}" for name, value in fixed.items() if name != self.law)
        return f"Scaling({self.law!r}, {held}, {self.done} of {self.total} {self.unit})"

    def _plan(self, setting: Setting, vote: Guesser) -> Sequence[Task[Any]]:
        """Plan one point: a task that finds it, or for a ladder, a sweep around its prediction."""
        if vote == "limit" or not setting.is_ladder:
            doublings = 8 + setting.length * (vote == "paper")
            counts = doublings * self.trials * setting.copies * 2**setting.length
            run = partial(_sign_threshold, setting, vote, self.trials, self.seed)
            return [Task(run, 1, 0.01 + 2e-7 * counts)]
        family = ladders(setting.length, setting.alpha, setting.copies)
        needed = predict(family.draw(self.seed), setting.alpha, vote).samples_needed()
        sizes = [int(min(needed * each, MAX_SAMPLES)) for each in _AROUND_PREDICTION]
        sweep = Sweep([family], sizes, self.trials, Method([vote]), self.seed)
        self.predictions[setting, vote], self._ladders[setting, vote] = needed, sweep
        return sweep.tasks


def _settings(law: Law, base: Setting) -> list[Setting]:
    if law != "items":
        return [replace(base, **{law: value}) for value in _VALUES[law]]
    largest = 1 / 8 if base.length == 3 else 1 / 6  # ½ over the largest degree suits any signs
    if base.alpha > largest:
        raise InputError(
            f"α = {base.alpha:g} is too large for a ladder of {base.length}-cycles with diagonal "
            f"½. Choose it up to 1/{1 / largest:.0f}."
        )
    counts = {max((n_items - 2) // (base.length - 2), 1) for n_items in _VALUES[law]}
    return [replace(base, copies=copies) for copies in sorted(counts)]


def _threshold(sizes: list[int], successes: list[int], trials: list[int]) -> float:
    """Find the 90% point: infinite if it lies past 10¹⁵, and NaN if the sizes miss it otherwise."""
    is_past = 2 * sizes[-1] > MAX_SAMPLES and successes[-1] < 0.9 * trials[-1]
    return crossing(sizes, successes, trials) or (math.inf if is_past else math.nan)


def _sign_threshold(setting: Setting, guesser: Guesser, trials: int, seed: int) -> float:
    """Find the signs' 90% point, doubling n from near a coin flip until 97% of trials succeed."""
    pair = TwoPoint(setting.length, setting.alpha)
    wins: dict[int, int] = {}
    n = 2 ** max(int(math.log2(0.1 / pair.hellinger)), 0)
    while n <= MAX_SAMPLES and max(wins.values(), default=0) < 0.97 * trials:
        wins[n] = _successes(pair, setting.copies, guesser, n, trials, seed)
        n *= 2
    return _threshold([*wins], [*wins.values()], [trials] * len(wins)) if wins else math.inf


def _successes(
    pair: TwoPoint, copies: int, guesser: Guesser, n: int, trials: int, seed: int
) -> int:
    """Count the trials with every sign right. Disjoint cycles are independent, and drawn apart."""
    rng = np.random.default_rng([seed, pair.length, copies, n])
    step = max(_BLOCK // (copies << pair.length), 1)
    total = 0
    for start in range(0, trials, step):
        rounds = draw_rounds(pair, n, copies * min(step, trials - start), rng)
        right = rounds.guesses(guesser) == rounds.signs
        total += int(right.reshape(-1, copies).all(axis=1).sum())
    return total
