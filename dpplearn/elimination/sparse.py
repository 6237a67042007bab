"""Elimination that touches only the fill-in, a front at a time, the samples on the last axis."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dpplearn.aliases import Bools, Floats, Ints
from dpplearn.elimination.fronts import Front
from dpplearn.elimination.panel import correction, draw_panel
from dpplearn.law import follow_choices

_WORKSPACE = 3_000_000
"""Entries of all the kernels of a batch."""

_LARGEST_BATCH = 10_000
_LARGE_BATCH = 1024

_Step = Callable[[Floats, np.random.Generator], Bools]
"""Draws a front's items, and updates the stored entries of its boundary."""


def seconds_per_draw(fronts: list[Front]) -> float:
    rows = sum(len(front.items) + len(front.boundary) for front in fronts)
    return sum(front.seconds for front in fronts) + 1e-5 * rows / _batch_size(fronts)


def draw_rows(kernel: Floats, fronts: list[Front], n: int, rng: np.random.Generator) -> Bools:
    initial, steps = _prepare(kernel, fronts)
    chosen = np.empty((len(kernel), n), dtype=bool)
    size = min(_batch_size(fronts), n)
    workspace = np.empty(len(initial) * size)
    for start in range(0, n, size):
        batch = chosen[:, start : start + size]
        entries = workspace[: len(initial) * batch.shape[1]].reshape(-1, batch.shape[1])
        entries[:] = initial[:, None]
        for front, step in zip(fronts, steps, strict=True):
            batch[front.items] = step(entries, rng)
    return chosen.T


def _batch_size(fronts: list[Front]) -> int:
    stored = sum(
        len(front.items) * (len(front.items) + len(front.boundary))
        for front in fronts
        if not front.is_tabulated
    )
    return min(_WORKSPACE // max(stored, 1), _LARGEST_BATCH)


def _prepare(kernel: Floats, fronts: list[Front]) -> tuple[Floats, list[_Step]]:
    """The entries that each sample keeps, a panel of rows for each front, and the fronts' steps."""
    slot = np.zeros(kernel.shape, dtype=np.int64)
    rank = np.argsort([item for front in fronts for item in front.items])
    initial: list[float] = []
    steps: list[_Step] = []
    # Last front first, so that the entries of a boundary have their slots by the time it is met.
    for front in reversed(fronts):
        boundary = sorted(front.boundary, key=rank.__getitem__)
        members = np.array(front.items + boundary)
        size = len(front.items)
        targets = [slot[item, members[at:]] for at, item in enumerate(boundary, size)]
        if front.is_tabulated:
            steps.append(_tabulate(kernel[members[:, None], members], size, targets))
        else:
            rows = members[:size, None], members
            place = slice(len(initial), len(initial) + size * len(members))
            slot[rows] = np.arange(place.start, place.stop).reshape(size, -1)
            initial += kernel[rows].ravel().tolist()
            steps.append(partial(_eliminate, place, size, targets))
    return np.array(initial), steps[::-1]


def _eliminate(
    place: slice, size: int, targets: list[Ints], entries: Floats, rng: np.random.Generator
) -> Bools:
    panel = entries[place].reshape(size, -1, entries.shape[1])
    pivots = draw_panel(panel, panel.shape[1], rng)
    for column, target in enumerate(targets, size):
        _subtract(entries, target, correction(panel[:, column:], pivots))
    return pivots > 0


def _tabulate(block: Floats, size: int, targets: list[Ints]) -> _Step:
    """The step of a leaf: all its outcomes are eliminated now, and each sample picks one."""
    block[size:, size:] = 0
    law, changes = follow_choices(block, size)
    pick = _picker(law)
    tables = [-changes[row, row:] for row in range(len(targets))]
    bits = 1 << np.arange(size, dtype=np.uint16)[:, None]

    def step(entries: Floats, rng: np.random.Generator) -> Bools:
        outcomes = pick(rng.random(entries.shape[1:]))
        for target, table in zip(targets, tables, strict=True):
            _subtract(entries, target, table.take(outcomes, axis=1))
        return outcomes.astype(np.uint16) & bits != 0

    return step


def _picker(law: Floats) -> Callable[[Floats], Ints]:
    """The quantile function of a law, with a guide table to spare most of the searching."""
    bounds = np.cumsum(law)
    bounds /= bounds[-1]
    cells = 32 * len(law)
    guide = bounds.searchsorted(np.arange(cells) / cells, side="right")

    def pick(uniforms: Floats) -> Ints:
        outcomes = guide.take((uniforms * cells).astype(np.int64))
        short = np.flatnonzero(bounds.take(outcomes) <= uniforms)
        outcomes[short] = bounds.searchsorted(uniforms[short], side="right")
        return outcomes

    return pick


def _subtract(entries: Floats, target: Ints, amounts: Floats) -> None:
    if entries.shape[1] < _LARGE_BATCH:
        entries[target] -= amounts
    else:  # in a large batch, a call for each entry costs less than copying all out and back
        for slot, amount in zip(target.tolist(), amounts, strict=True):
            entry = entries[slot]
            entry -= amount
