"""Exact samples of a DPP: one set of them, or a stack of separate sets for the lab's trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.counting import rows_from_codes, spread_to_subsets
from dpplearn._support.types import Floats, Ints, Seed
from dpplearn.errors import MAX_CELLS, MAX_SAMPLES, InputError, check_whole, generator
from dpplearn.kernels import check_kernel
from dpplearn.law import MAX_TABLE_ITEMS, subset_probabilities
from dpplearn.moments import Moments, Shares, default_labels
from dpplearn.samples import Samples
from dpplearn.sampling import elimination


def sample(K: ArrayLike, n: int, seed: Seed = None) -> Samples:
    """n independent, exact samples of DPP(K).

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    n : int
        With up to 20 items, n may reach 10¹⁵ at no extra cost: the counts are one multinomial draw
        over all subsets. With up to 500 items, n × N may reach 5·10⁸.
    seed : int or numpy.random.Generator, optional
        With a given numpy, the same seed gives the same samples.

    Returns
    -------
    Samples

    See Also
    --------
    simulate : What n samples would show, for any n.

    Examples
    --------
    >>> sample([[0.5, 0.5], [0.5, 0.5]], 10**15, seed=1).patterns.astype(int).tolist()
    [[1, 0], [0, 1]]
    """
    kernel = check_kernel(K)
    n = check_sample_size(n, len(kernel))
    return sampler(kernel, n)(n, generator(seed))


def largest_sample_size(n_items: int) -> int:
    return MAX_SAMPLES if n_items <= MAX_TABLE_ITEMS else MAX_CELLS // n_items


def check_sample_size(n: int, n_items: int) -> int:
    n = check_whole(n, "n", 1, MAX_SAMPLES)
    if n > largest_sample_size(n_items):
        raise InputError(
            f"n = {n:,} is too large for {n_items} items: the limit is "
            f"{largest_sample_size(n_items):,}. Lower n, or keep to {MAX_TABLE_ITEMS} items, where "
            "n may reach 10^15. In Python, simulate(K, n) gives what any n would show."
        )
    return n


def multinomials(n: int, laws: Floats, generators: Sequence[np.random.Generator]) -> Ints:
    """For each row of 2^N probabilities, the counts of n draws, split in half N times.

    numpy's own multinomial hands its accumulated rounding to the last outcome, and draws from
    binomials with tiny p and huge n. Both show at n = 10¹⁵; halving has neither.
    """
    levels = [laws]
    while levels[-1].shape[1] > 1:
        levels.append(levels[-1][:, ::2] + levels[-1][:, 1::2])
    counts = np.full((len(laws), 1), n, dtype=np.int64)
    for whole, parts in zip(levels[:0:-1], levels[-2::-1], strict=True):
        chances = parts[:, ::2] / np.maximum(whole, np.finfo(float).tiny)
        rows = zip(generators, counts, chances, strict=True)
        first = np.array([rng.binomial(*row) for rng, *row in rows])
        counts = np.stack([first, counts - first], axis=-1).reshape(len(laws), -1)
    return counts


def sampler(kernel: Floats, n: int) -> Callable[[int, np.random.Generator], Samples]:
    """Choose the quicker exact method for about n draws."""
    n_items = len(kernel)
    if n_items > MAX_TABLE_ITEMS or 2**n_items > max(2**14, 16 * n):
        return lambda size, rng: Samples.from_matrix(elimination.draw_rows(kernel, size, rng))
    law = subset_probabilities(kernel)

    def draw(size: int, rng: np.random.Generator) -> Samples:
        (counts,) = multinomials(size, law[None], [rng])
        seen = np.flatnonzero(counts)
        return Samples(rows_from_codes(seen, n_items), counts[seen], default_labels(n_items))

    return draw


@dataclass(frozen=True, eq=False)
class SampleStack(Shares):
    """Many separate samples of a few items, stacked so that the estimator reads them all at once.

    On so few items the estimator's time goes on overhead, which a whole stack shares. A sample is a
    table of how often each subset was drawn, in binary order with item 0 in the lowest bit. All
    have the same n, and every share has a first axis more, which runs over the samples.

    >>> SampleStack.from_counts(np.array([[1, 2, 3, 4]])).held.tolist()
    [[10, 6, 7, 4]]
    """

    n: int
    held: Ints
    """For each sample and each subset, the draws that hold all of the subset."""

    @classmethod
    def from_counts(cls, counts: Ints) -> "SampleStack":
        return cls(int(counts[0].sum()), spread_to_subsets(counts, np.add))

    @cached_property
    def moments(self) -> Moments:
        bits = 1 << np.arange(self.held.shape[-1].bit_length() - 1)
        return Moments.from_shares(self.n, self.held[:, bits[:, None] | bits] / self.n)

    def minors(self, subsets: Ints) -> Floats:
        return self.held[:, (1 << subsets).sum(axis=1)] / self.n

    def tables(self, subsets: Ints) -> Floats:
        length = subsets.shape[1]
        parts = (1 << subsets) @ rows_from_codes(np.arange(2**length), length).T
        return spread_to_subsets(self.held[:, parts], np.subtract) / self.n


def sample_stack(kernels: Floats, n: int, seeds: Sequence[int]) -> SampleStack:
    """``sample(kernel, n, seed)`` for each kernel and its seed, wherever that draws a table."""
    generators = [np.random.default_rng(seed) for seed in seeds]
    return SampleStack.from_counts(multinomials(n, subset_probabilities(kernels), generators))
