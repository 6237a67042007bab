"""Elimination that touches only the fill-in, a front at a time, the samples on the last axis."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dpplearn.aliases import Bools, Floats, Ints
from dpplearn.elimination.fronts import Front
from dpplearn.elimination.panel import correction, draw_panel
from dpplearn.law import follow_choices

_WORKSPACE = 1 << 21
"""Entries of all the kernels of a batch."""

_LARGEST_BATCH = 4096

_Step = Callable[[Floats, np.random.Generator], Bools]
"""Draws a front's items, and updates the stored entries of its boundary."""


def seconds_per_draw(fronts: list[Front]) -> float:
    rows = sum(len(front.items) + len(front.boundary) for front in fronts)
    return sum(front.seconds for front in fronts) + 8e-6 * rows / _batch_size(fronts)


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
    chosen, inverses = draw_panel(panel, rng)
    for column, target in enumerate(targets, size):
        entries[target] -= correction(panel[:, column:], inverses)
    return chosen


def _tabulate(block: Floats, size: int, targets: list[Ints]) -> _Step:
    """The step of a leaf: all its outcomes are eliminated now, and each sample picks one."""
    block[size:, size:] = 0
    law, changes = follow_choices(block, size)
    law /= law.sum()
    tables = [changes[row, row:].copy() for row in range(len(targets))]
    bits = 1 << np.arange(size, dtype=np.uint8)[:, None]

    def step(entries: Floats, rng: np.random.Generator) -> Bools:
        # Counts in a random order are independent draws, and far quicker than a search for each.
        outcomes = np.repeat(np.arange(len(law)), rng.multinomial(entries.shape[1], law))
        rng.shuffle(outcomes)
        for target, table in zip(targets, tables, strict=True):
            entries[target] += table.take(outcomes, axis=1)
        return outcomes.astype(np.uint8) & bits != 0

    return step
