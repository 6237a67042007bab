"""Sampling many subsets at once by elimination, for kernels too large to tabulate.

Each item in turn is drawn with the chance that its pivot gives, the pivot loses 1 if the item is
left out, and the Schur complement is the kernel of the rest (Poulson, arXiv:1905.00165). So a
sample is one LDLᵀ factorisation, and a batch of them is done the way of sparse or of dense linear
algebra, whichever is expected to be quicker.

Times are estimated by formulas and never measured, so that a seed draws the same on any machine.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.law import follow_choices

_DENSE_WORKSPACE, _SPARSE_WORKSPACE = 1_200_000, 3_000_000
"""Matrix entries held for a batch: a compromise between the cache and Python's overhead."""

_SMALLEST_BATCH, _LARGEST_BATCH = 16, 10_000

_MOST_TABULATED, _LARGEST_TABLE = 10, 1 << 18
"""The most items of a leaf with a table, and the most entries: outcomes times boundary pairs."""

_Step = Callable[[Floats, np.random.Generator], Bools]
"""Draws a front's items, and updates the stored entries of its boundary."""


def seconds_per_draw(kernel: Floats) -> float:
    """Estimate the time to draw a sample and sort it in."""
    drawing = min(sparse_seconds(plan_fronts(kernel)), dense_seconds(len(kernel)))
    return drawing + 1e-7 + 2e-9 * len(kernel)


def draw_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    """n independent samples of a valid kernel, a boolean row each."""
    fronts = plan_fronts(kernel)
    if sparse_seconds(fronts) < dense_seconds(len(kernel)):
        return sparse_rows(kernel, fronts, n, rng)
    return dense_rows(kernel, n, rng)


def draw_panel(panel: Floats, width: int, rng: np.random.Generator) -> Floats:
    """Draw the items whose rows of the kernel are ``panel[item, column, sample]``.

    The first columns are those of the items themselves. Up to ``width`` entries of each row, from
    the diagonal on, are reduced in place to what they are when its turn comes. Returns the pivots,
    which are positive for the items that are in and negative for the others.
    """
    pivots = rng.random((len(panel), panel.shape[2]))
    for item, uniform in enumerate(pivots):
        row = panel[item, item : item + width]
        if item:
            row -= correction(panel[:item, item : item + width], pivots[:item])
        # As 0 ≤ u < 1, an item that is in has a chance above 0, and one that is out a chance below
        # 1. So no pivot is zero, even where rounding has left [0, 1].
        np.subtract(row[0], uniform >= row[0], out=pivots[item])
    return pivots


def correction(rows: Floats, pivots: Floats) -> Floats:
    """Return what eliminating these rows subtracts from the row of their first column's item."""
    return np.einsum("ijs,is->js", rows, rows[:, 0] / pivots)


def dense_seconds(n_items: int) -> float:
    """Estimate the time of one sample in a large batch."""
    return 1e-9 * (100 * n_items + 2 * n_items**2 + 0.018 * n_items**3)


def dense_rows(kernel: Floats, n: int, rng: np.random.Generator) -> Bools:
    chosen = np.empty((len(kernel), n), dtype=bool)
    size = min(max(_DENSE_WORKSPACE // kernel.size, _SMALLEST_BATCH), n)
    workspace = np.empty((size, *kernel.shape))
    for start in range(0, n, size):
        chosen[:, start : start + size] = _draw_batch(kernel, workspace[: n - start], rng).T > 0
    return chosen.T


def _draw_batch(kernel: Floats, reduced: Floats, rng: np.random.Generator) -> Floats:
    """Each sample's pivots. ``reduced[sample]`` keeps its reduced rows, above the diagonal."""
    pivots = np.empty(reduced.shape[:2])
    block = 8 * (1 + len(kernel) // 200)
    for first in range(0, len(kernel), block):
        last = min(first + block, len(kernel))
        size = last - first
        rows = kernel[None, first:last, first:].copy()
        if first:
            earlier = reduced[:, :first, first:]
            weights = np.einsum("sij,si->sij", earlier[:, :, :size], -1 / pivots[:, :first])
            change = weights.mT @ earlier
            rows = np.add(change, rows, out=change)
        # Reducing the identity beside the diagonal block records the row operations as a matrix.
        panel = np.empty((size, 2 * size, len(reduced)))
        panel[:, :size] = rows[:, :, :size].transpose(1, 2, 0)
        panel[:, size:] = np.eye(size)[:, :, None]
        pivots[:, first:last] = draw_panel(panel, size, rng).T
        operations = panel[:, size:].transpose(2, 0, 1).copy()
        np.matmul(operations, rows[:, :, size:], out=reduced[:, first:last, last:])
    return pivots


@dataclass(frozen=True)
class Front:
    """Items that a sparse elimination draws together."""

    items: list[int]
    boundary: list[int]
    """The later items whose part of the kernel depends on how these come out."""
    is_leaf: bool
    """No earlier draw bears on these items, so all samples find them in the same state."""

    @property
    def is_tabulated(self) -> bool:
        """Whether every outcome is worked out once, for the samples to share."""
        size = len(self.items)
        fits = 2**size * self._updates <= _LARGEST_TABLE
        return self.is_leaf and 2 < size <= _MOST_TABULATED and fits

    @property
    def seconds(self) -> float:
        """Estimate the time of one sample in a large batch."""
        size, border = len(self.items), len(self.boundary)
        if self.is_tabulated:
            return 1e-9 * (20 + 2 * self._updates)
        products = size * (size**2 / 6 + size * border / 2 + self._updates)
        entries = size * (size + border)
        return 1e-9 * (6 * size + 0.35 * products + entries + 2 * self._updates)

    @property
    def _updates(self) -> int:
        return len(self.boundary) * (len(self.boundary) + 1) // 2


def plan_fronts(kernel: Floats) -> list[Front]:
    """Group the items into fronts, in the order of drawing.

    Items go by minimum degree, which keeps the fill-in small. Ties go to the item with the fewest
    eliminated before it, which makes many leaves. An item joins the fronts that it is the first to
    depend on, whenever one larger front is cheaper.
    """
    return _plan((kernel != 0).tobytes(), len(kernel))


@lru_cache(maxsize=8)  # all trials of a sweep share their graph
def _plan(pattern: bytes, size: int) -> list[Front]:
    linked = np.frombuffer(pattern, dtype=bool).reshape(size, size) | np.eye(size, dtype=bool)
    degrees, behind = linked.sum(axis=1), np.zeros(size)
    waiting: list[Front] = []
    planned: list[Front] = []
    for _ in range(size):
        item = int(np.lexsort((behind, degrees))[0])
        linked[:, item] = False
        boundary = np.flatnonzero(linked[item]).tolist()
        linked[boundary] |= linked[item]
        degrees[boundary], degrees[item] = linked[boundary].sum(axis=1), size + 1
        behind[boundary] += 1 + behind[item]
        front, apart = _join(item, boundary, [each for each in waiting if item in each.boundary])
        waiting = [each for each in waiting if item not in each.boundary] + [front]
        planned += apart
    return planned + waiting


def _join(item: int, boundary: list[int], children: list[Front]) -> tuple[Front, list[Front]]:
    """Return an item's front, and the earlier fronts that are cheaper to draw apart from it."""
    if len(children) < _MOST_TABULATED and all(child.is_leaf for child in children):
        leaf = Front([*(each for child in children for each in child.items), item], boundary, True)
        if len(leaf.items) <= 2 or leaf.is_tabulated:
            return leaf, []
    front, apart = Front([item], boundary, False), []
    for child in children:
        joined = Front(child.items + front.items, boundary, False)
        if joined.seconds < front.seconds + child.seconds:
            front = joined
        else:
            apart.append(child)
    return front, apart


def sparse_seconds(fronts: list[Front]) -> float:
    """Estimate the time of one sample in a large batch."""
    rows = sum(len(front.items) + len(front.boundary) for front in fronts)
    return sum(front.seconds for front in fronts) + 1e-5 * rows / _batch_size(fronts)


def sparse_rows(kernel: Floats, fronts: list[Front], n: int, rng: np.random.Generator) -> Bools:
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
    return min(_SPARSE_WORKSPACE // max(stored, 1), _LARGEST_BATCH)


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
        entries[target] -= correction(panel[:, column:], pivots)
    return pivots > 0


def _tabulate(block: Floats, size: int, targets: list[Ints]) -> _Step:
    """Make a leaf's step: work out all its outcomes now, so that each sample only picks one."""
    block[size:, size:] = 0
    law, changes = follow_choices(block, size)
    bits = 1 << np.arange(size, dtype=np.uint16)[:, None]

    def step(entries: Floats, rng: np.random.Generator) -> Bools:
        # Counting and shuffling gives independent outcomes several times as fast as rng.choice.
        counts = rng.multinomial(entries.shape[1], law / law.sum()).astype(np.intp)
        outcomes = rng.permutation(np.arange(len(law)).repeat(counts))
        for row, target in enumerate(targets):
            entries[target] += changes[row, row:].take(outcomes, axis=1)
        return outcomes.astype(np.uint16) & bits != 0

    return step
