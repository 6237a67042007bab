"""Trials, and the families of kernels that they are drawn from."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from dpplearn.aliases import Floats
from dpplearn.elimination import dense, seconds_per_draw
from dpplearn.errors import MAX_ITEMS, check_alpha, check_whole
from dpplearn.kernels import check_kernel, clique_alpha, clique_kernel
from dpplearn.law import MAX_TABLE_ITEMS

_CYCLE_ALPHA = 0.25


@dataclass(frozen=True, eq=False)
class Trial:
    """All that is needed to repeat a trial: ``estimate(sample(kernel, n, seed), alpha, vote)``."""

    kernel: Floats
    alpha: float
    n: int
    seed: int


@dataclass(frozen=True, eq=False)
class Family:
    """Where a trial's kernel comes from. All kernels of a family have the same graph."""

    name: str
    n_items: int
    alpha: float
    """What the estimator assumes."""
    draw: Callable[[int], Floats]
    """The kernel for a seed."""
    seconds_per_draw: float
    """A forecast for one sample, drawn by elimination."""

    def trial(self, n: int, number: int, seed: int) -> Trial:
        """Its seeds depend on these values alone: not on the worker, the grid or the vote."""
        key = (zlib.crc32(self.name.encode()), self.n_items, number, n)
        seeds = np.random.SeedSequence(seed, spawn_key=key).generate_state(2).tolist()
        return Trial(self.draw(seeds[0]), self.alpha, n, seeds[1])

    def seconds(self, n: int, estimates: int = 0) -> float:
        """A rough forecast for one trial on one core, with so many runs of the whole estimator."""
        pairs = self.n_items**2 / 2
        fixed = 1e-3 + 1e-6 * pairs + estimates * (1e-3 + 2e-5 * pairs)
        by_draw = n * (self.seconds_per_draw + 2e-8 * self.n_items * (1 + estimates))
        if self.n_items > MAX_TABLE_ITEMS:
            return fixed + by_draw
        return fixed + min(by_draw + 1e-3, 2**self.n_items * 3e-7 * (1 + estimates / 2))


def cycles(n_items: int) -> Family:
    """The paper's cycles: ½I + ¼A, with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    cost = n_items * _cycle_seconds_per_item()
    return Family("cycle", n_items, _CYCLE_ALPHA, partial(_signed_cycle, n_items), cost)


def cliques(n_items: int) -> Family:
    """The paper's cliques: ½I + A/(4√N), with fresh random signs in each trial."""
    n_items = check_whole(n_items, "N", 3, MAX_ITEMS)
    cost = dense.seconds_per_draw(n_items)
    return Family("clique", n_items, clique_alpha(n_items), partial(clique_kernel, n_items), cost)


def one_kernel(K: ArrayLike, alpha: float) -> Family:
    """The same kernel in every trial."""
    kernel = check_kernel(K)
    cost = seconds_per_draw(kernel)
    return Family("kernel", len(kernel), check_alpha(alpha), partial(_same, kernel), cost)


def _signed_cycle(n_items: int, seed: int) -> Floats:
    """Valid whatever its signs, so it skips the checks that would take most of a trial's time."""
    signs = 2.0 * np.random.default_rng(seed).integers(2, size=n_items) - 1
    kernel, here = np.eye(n_items) / 2, np.arange(n_items)
    kernel[here, here - 1] = kernel[here - 1, here] = _CYCLE_ALPHA * signs
    return kernel


@cache
def _cycle_seconds_per_item() -> float:
    return seconds_per_draw(_signed_cycle(32, 0)) / 32


def _same(kernel: Floats, seed: int) -> Floats:
    return kernel
