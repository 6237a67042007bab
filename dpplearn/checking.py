"""Test somebody's own Algorithm 1 on a ladder of small kernels, and say where it goes wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from traceback import format_exc
from typing import Any, Literal, cast

import numpy as np

from dpplearn._support.counting import rows_from_codes
from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.errors import InputError
from dpplearn.estimator import estimate
from dpplearn.kernels import check_symmetric, largest_alpha, round_down, symmetric_matrix
from dpplearn.law import subset_probabilities
from dpplearn.plots.comparison import STAGES, Comparison, Stage, pattern
from dpplearn.plots.walkthrough import Walkthrough
from dpplearn.scenarios.layout import tidy_layout

# An edge is written as its two items, counted from 1. Its entry is a multiple of α.
_SIMPLE: dict[str, dict[int, float]] = {
    "one edge": {12: 1.2},
    "a path": {12: 1, 23: -1, 34: 1},
    "a path with one B̂ just above α²/2, and one just below": {12: 0.75, 23: 0.66},
    "a positive triangle": {12: 1, 23: 1, 13: 1},
    "a negative triangle": {12: 1, 23: -1, 13: 1},
    "a positive 4-cycle": {12: 1, 23: -1.3, 34: -1, 14: 1.3},
    "a negative 4-cycle": {12: 1, 23: 1.3, 34: -1, 14: 1.3},
    "an uneven 4-cycle, out of order": {13: 1, 23: -1.4, 24: 1.1, 14: 1.2},
    "a positive 5-cycle, out of order": {13: 1, 35: -1, 25: 1, 24: -1, 14: 1},
    "a negative 5-cycle, out of order": {13: 1, 35: -1, 25: 1, 24: 1, 14: 1},
    "a positive 6-cycle": {12: 1, 24: -1.4, 46: 1, 56: 1.4, 35: -1, 13: 1.4},
    "a negative 6-cycle": {12: 1, 24: -1.4, 46: 1, 56: 1.4, 35: 1, 13: 1.4},
    "two triangles and a lone item": {12: -1, 24: 1, 14: 1, 56: 1, 67: 1, 57: -1},
}
_UNEVEN = [0.35, 0.6, 0.45, 0.7]
"""The diagonal of the one edge and of the uneven cycle. All others have ½."""

_SHARING = {
    "two triangles that share an edge": [12, 13, 23, 24, 34],
    "a triangle and a 4-cycle that share an edge": [12, 13, 23, 24, 35, 45],
    "two 4-cycles that share an edge": [12, 23, 45, 56, 14, 25, 36],
    "a prism, whose cycles share edges": [12, 23, 13, 45, 56, 46, 14, 25, 36],
}
_SHUFFLES = 4
"""Where cycles share edges, a mistake may show only for some signs and some orders of the items."""

_ROWS, _RANDOM_ROWS = 20_000, 100
"""Most rows come in the exact proportions of the law, so that every cycle votes rightly and all
shortest bases agree. The random ones leave enough noise to show a missing threshold."""

_TOLERANCE = 1e-4
"""Dividing by n − 1 passes, and so does rounding to four places."""

Function = Callable[[Ints, float], Any]
_Law = tuple[str, Floats, float]  # a name, the chance of each subset, and α
_AGAIN = "To try again, call your function with this report's rows and alpha."


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `check` found. It is true if all is right. A notebook shows a mistake as a picture.

    Attributes
    ----------
    stage : {None, "diagonal", "graph", "magnitudes", "signs", "call"}
        The first that is wrong. "call" means an exception, or a result that is no symmetric matrix.
    message : str
        What printing the report gives.
    rows, alpha
        The arguments on which the function failed, to call it with again.
    comparison : Comparison or None
        Its result as ``.kernel``, and a right one as ``.reference``.

    Examples
    --------
    >>> report = check(lambda rows, alpha: np.diag(rows.mean(axis=0)))
    >>> report.stage, report.rows.shape, bool(report)
    ('graph', (20000, 2), False)
    """

    stage: Stage | Literal["call"] | None
    message: str
    rows: Ints | None = None
    alpha: float | None = None
    comparison: Comparison | None = None

    def __bool__(self) -> bool:
        return self.stage is None

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str | None:
        return Walkthrough(self.comparison)._repr_html_() if self.comparison else None


def check(function: Function) -> Report:
    """Find the first wrong stage of your Algorithm 1, on the smallest graph that shows it.

    Parameters
    ----------
    function : callable
        From ``(rows, alpha)`` to K̂. ``rows`` is an integer array of 0 and 1, with a row for each
        sample and a column for each item. Any D and any shortest cycle basis pass.

    Returns
    -------
    Report
        Its ``stage`` is None if all is right.

    Examples
    --------
    >>> from dpplearn.algorithm1 import algorithm1
    >>> check(algorithm1)
    All 30 kernels pass, in all four stages.
    >>> check(lambda rows, alpha: abs(algorithm1(rows, alpha))).stage
    'signs'
    """
    if not callable(function):
        raise InputError(
            "check takes your function itself, as in check(my_algorithm1). To judge a matrix, "
            "call show(matrix, truth=K)."
        )
    reports = [_attempt(function, *rung) for rung in _ladder()]
    if all(reports):
        return Report(None, f"All {len(reports)} kernels pass, in all four stages.")
    if (first := next(each for each in reports if not each)).stage == "call":
        return first
    stage = next(name for name in STAGES if any(each.stage == name for each in reports))
    first = next(each for each in reports if each.stage == stage)
    compared = cast(Comparison, first.comparison)
    headline = f"The first mistake is in the {stage}, on {first.message}."
    # On the simple rungs every basis is the same, so a slip spoils the same cycles as ours.
    advice = pattern(stage, [r.comparison for r in reports[: len(_SIMPLE)] if r.comparison])
    message = (
        f"{headline} {compared.findings[stage].sentence} {advice}\n\n"
        f"Your K̂:\n{compared.kernel.round(5)}\nA right K̂:\n{compared.reference.round(5)}\n\n"
        f"Items count from 1, so item 1 is row 0. {_AGAIN}"
    )
    explained = replace(compared, verdict=headline, advice=advice)
    return replace(first, message=message, comparison=explained)


@cache
def _ladder() -> list[tuple[str, Bools, float, Comparison]]:
    """Each rung's name, rows and α, and a right K̂ beside itself. They are always the same."""
    rng, rungs = np.random.default_rng(0), []
    laws = [_law(name, [*entries], [*entries.values()]) for name, entries in _SIMPLE.items()]
    for (name, edges), _ in product(_SHARING.items(), range(_SHUFFLES)):
        signs, order = rng.choice([-1, 1], len(edges)), rng.permutation(max(edges) % 10)
        laws.append(_law(name, edges, signs, order))
    for name, law, alpha in [*laws, _misleading_law()]:
        counts = np.rint((_ROWS - _RANDOM_ROWS) * law).astype(np.int64)
        counts += rng.multinomial(_ROWS - counts.sum(), law)
        codes = rng.permutation(np.arange(len(law)).repeat(counts))
        rows = rows_from_codes(codes, len(law).bit_length() - 1)
        fit = estimate(rows, alpha)
        places, labels = tidy_layout(fit.graph), fit.samples.labels
        right = Comparison(fit.kernel, fit.kernel, "a right K̂", places, labels, _TOLERANCE)
        given = f"{_ROWS:,} rows of {len(labels)} items, α = {alpha:g}"
        rungs.append((f"{name} ({given})", rows, alpha, right))
    return rungs


def _law(name: str, edges: list[int], entries: Any, order: Any = range(7)) -> _Law:
    ends = np.array(order)[np.column_stack(np.divmod(edges, 10)) - 1]
    weights = symmetric_matrix(size := ends.max() + 1, ends.tolist(), entries)
    diagonal = _UNEVEN[:size] if size == 2 or "uneven" in name else [0.5] * size
    alpha = round_down(0.95 * largest_alpha(weights, diagonal), 2)
    return name, subset_probabilities(np.diag(diagonal) + alpha * weights), alpha


def _misleading_law(alpha: float = 0.1) -> _Law:
    """A basis that is not shortest goes wrong only by noise, which hits long cycles first.

    So each 4-cycle's own term, −2α⁴, is reversed, and no minor of up to three items is changed.
    """
    opposite = np.kron(np.eye(3, dtype=int), [1, 1])
    law = subset_probabilities(np.eye(6) / 2 + alpha * (1 - opposite.T @ opposite))
    law += alpha**4 * ((-1) ** (rows_from_codes(np.arange(64), 6) @ (1 - opposite).T)).sum(axis=1)
    return "an octahedron, where only a shortest basis escapes the noise", law, alpha


def _attempt(function: Function, name: str, rows: Bools, alpha: float, right: Comparison) -> Report:
    """Run the function on one rung. Unless the call fails, the message only names the rung."""
    report, size = partial(Report, rows=rows.astype(np.int64), alpha=alpha), rows.shape[1]
    try:
        returned = function(rows.astype(np.int64), alpha)
    except Exception:
        return report("call", f"It fails on {name}.\n\n{format_exc()}\n{_AGAIN}")
    try:
        if len(matrix := check_symmetric(returned, "K̂")) != size:
            raise InputError(f"K̂ must be {size} × {size}.")
    except InputError as fault:
        got = f"It returned:\n\n{returned!r:.600}"
        return report("call", f"It fails on {name}. {fault} {got}\n\n{_AGAIN}")
    comparison = replace(right, kernel=matrix)
    return report(comparison.stage, name, comparison=comparison)
