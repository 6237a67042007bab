"""What n samples would show, at a cost that does not depend on n.

Every share of samples is its exact value plus noise. The noise of m real draws, the pilot, has the
same covariance as that of n but for a factor, so scaling it gives all shares at once. What the
pilot would hardly ever see gets a count of its own. docs/simulation.md has the method in full.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.counting import parities, rows_from_codes
from dpplearn._support.graphs import following
from dpplearn._support.types import Bools, Floats, Ints, Seed
from dpplearn.errors import MAX_SAMPLES, check_whole, generator
from dpplearn.kernels import check_kernel
from dpplearn.law import MAX_TABLE_ITEMS, snap
from dpplearn.moments import ExactMoments, Moments, Observations
from dpplearn.samples import Samples
from dpplearn.sampling import elimination, sampler

PILOT = 4096
"""The real draws behind a simulation."""

ALWAYS_EXACT = 16
"""Up to this many items, exact samples are cheap for every n."""

CHEAP_SECONDS, _NEVER_CHEAP = 0.06, 10**6
"""Samples are exact below this estimated time and this n."""

_COMMON = 100 / PILOT
"""Far into its tails, the pilot's noise is right only for events at least this likely."""

_SEEN = 25 / PILOT
"""The same for a long cycle's minor, where only the middle of the noise decides a vote."""

_FEW_EXCEPTIONS, _RARE_EXCEPTIONS = 50, 1e-9
"""An item is nearly constant if it is in, or out of, fewer samples than this count or share."""

_MATCHED_ITEMS = 12
"""Up to this size, a subset's table is made to agree with the shares of all its pairs."""

_LARGEST_POISSON = 1e9
"""Past this mean, rounding spoils numpy's Poisson draws, and they are as good as normal."""


def simulate(K: ArrayLike, n: int, seed: Seed = None) -> "Samples | Simulation":
    """What n samples of DPP(K) would show, for n up to 10¹⁵ and up to 500 items.

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    n : int
        The number of samples.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same result.

    Returns
    -------
    Samples or Simulation
        The exact samples of `sample` where they are cheap, as they always are up to 16 items.
        Otherwise shares whose noise is scaled from a pilot of 4,096 real draws. ``is_exact`` says
        which, and `estimate` takes both.

    Examples
    --------
    >>> simulate(np.eye(30) / 2, 1000, seed=0).is_exact
    True
    >>> simulate(np.eye(30) / 2, 10**12, seed=0)
    Simulation(n=1000000000000, n_items=30, noise scaled from 4096 real draws)
    """
    return next(accumulate(K, [n], seed))


def accumulate(
    K: ArrayLike, sizes: Iterable[int], seed: Seed = None
) -> "Iterator[Samples | Simulation]":
    """One growing sample, shown at each of these increasing sizes. Exact if that is cheap."""
    kernel, totals = check_kernel(K), [check_whole(n, "n", 1, MAX_SAMPLES) for n in sizes]
    steps = [check_whole(s, "Each increase of n", 1, MAX_SAMPLES) for s in np.diff([0, *totals])]
    if is_cheap(kernel, totals[-1]):
        draw, rng = sampler(kernel, totals[-1]), generator(seed)
        return itertools.accumulate(draw(step, rng) for step in steps)
    return scale_pilot(kernel, totals, generator(seed))


def is_cheap(kernel: Floats, n: float) -> bool:
    """Whether `simulate` gives exact samples. It depends on K and n, and not on the machine."""
    if len(kernel) <= ALWAYS_EXACT or n <= PILOT:
        return True
    return n < _NEVER_CHEAP and n * elimination.seconds_per_draw(kernel) <= CHEAP_SECONDS


def run_seconds(
    n_items: int, per_draw: float, n: float, estimates: float = 1, exact: bool = False
) -> float:
    """Estimate the time on one core to `simulate`, or `sample` if ``exact``, and then `estimate`.

    ``per_draw`` is `elimination.seconds_per_draw`. One estimate is priced at a vote for each pair.
    """
    if n_items <= (MAX_TABLE_ITEMS if exact else ALWAYS_EXACT):
        drawing = min(n * per_draw, 2.5e-7 * 2**n_items)
    else:
        drawing = per_draw * (n if exact or n * per_draw <= CHEAP_SECONDS else min(n, PILOT))
    return 2e-3 + drawing + estimates * 6e-6 * math.comb(n_items, 2)


def scale_pilot(
    kernel: Floats, totals: list[int], rng: np.random.Generator
) -> "Iterator[Samples | Simulation]":
    """Yield real samples up to the pilot's size, then scale a pilot that each size renews in part.

    The noise at n and at n′ > n has the correlation √(n/n′), so that share of the pilot stays.
    """
    key, weight = int(rng.integers(2**63)), 1.0
    halves = [np.empty((0, len(kernel)), dtype=bool)] * 2
    for stage, n in enumerate(totals):
        staying, weight = weight, math.sqrt(max(n / PILOT, 1))
        kept = [rng.permutation(half)[: int(len(half) * staying / weight)] for half in halves]
        # With this surplus of added draws, the skewness too is that of n samples. Rounding down
        # leaves at least one draw to subtract.
        added = int(min(n, PILOT) * (1 + 1 / weight) / 2)
        fresh = elimination.draw_rows(kernel, min(n, PILOT) - sum(map(len, kept)), rng)
        parts = np.split(fresh, [added - len(kept[0])])
        halves = [np.concatenate(both) for both in zip(kept, parts, strict=True)]
        drawn = [Samples.from_matrix(half) for half in halves if len(half)]
        yield drawn[0] if n <= PILOT else Simulation(kernel, totals[: stage + 1], drawn, key)


class Simulation(Observations):
    """Shares with the means and the noise of n samples. `simulate` makes it.

    They are no counts of real samples. The same subset always gets the same answer.

    Attributes
    ----------
    n, n_items : int
        The number of samples that it stands for, and N.
    is_exact : bool
        False.
    pilot : Samples
        The real draws whose noise is scaled.
    """

    is_exact = False

    def __init__(self, kernel: Floats, totals: list[int], halves: list[Samples], key: int) -> None:
        self._exact, self._halves, self._key = ExactMoments(kernel), halves, key
        self.n, self._steps = totals[-1], np.diff([0, *totals]).astype(float)
        self.labels = self._exact.labels

    @cached_property
    def pilot(self) -> Samples:
        return self._halves[0] + self._halves[1]

    @cached_property
    def moments(self) -> Moments:
        exact = self._exact.moments
        together = self._scaled(exact.together, lambda half: half.moments.together)
        diagonal, rarity = exact.diagonal, np.minimum(exact.diagonal, 1 - exact.diagonal)
        # A rare item gets a count of its own, unless (K²)ᵢᵢ = Kᵢᵢ. It is then in a set of which
        # every sample holds the same number, and only the pilot's noise keeps to that.
        (items,) = np.nonzero(rarity < _COMMON)
        is_tied = snap(diagonal - (self._exact.kernel**2).sum(axis=1))[items] == 0
        piloted = np.rint(self.n * together[items, items]) / self.n
        own = self._share(diagonal[items], self._generator([]))
        together[items, items] = np.where(is_tied, piloted, own)
        # So does a pair with a rare pattern. Its table must agree with the shares of its items.
        alone = diagonal - exact.together
        rarest = np.minimum.reduce([exact.together, alone, alone.T, 1 - diagonal - alone.T])
        pairs = np.argwhere(np.triu(rarest < _COMMON, 1))
        if len(pairs):
            laws, features = self._exact.tables(pairs), _features(2)[:, :3]
            targets = np.column_stack([np.ones(len(pairs)), np.diag(together)[pairs]])
            counts = self._counts(laws, self._generator([self.n_items]))
            both = self._matched(counts, laws, features, targets)[:, -1]
            together[pairs[:, 0], pairs[:, 1]] = together[pairs[:, 1], pairs[:, 0]] = both
        for item in sorted(items.tolist(), key=lambda item: -rarity[item]):
            if rarity[item] < max(_FEW_EXCEPTIONS / self.n, _RARE_EXCEPTIONS):
                row = self._pairs_of_nearly_constant(item, np.diag(together))
                together[item] = together[:, item] = row
        return Moments.from_shares(self.n, together)

    def _pairs_of_nearly_constant(self, item: int, shares: Floats) -> Floats:
        """Return the shares of an item's pairs, by drawing what its few exceptional samples hold.

        Regression would leave them a count or two off, which is significant among so few.
        """
        exact, share = self._exact.moments, shares[item]
        usual = exact.diagonal[item] > 0.5
        pivot = exact.diagonal[item] - usual  # as in elimination, given the item's unusual state
        chances = exact.diagonal - exact.squared_magnitudes[item] / (pivot or 1)
        exceptions = round(self.n * abs(share - usual))
        held = self._generator([item], 4).binomial(exceptions, chances.clip(0, 1)) / self.n
        row = shares - held if usual else held
        row[item] = share
        return row.clip(shares - (1 - share), np.minimum(shares, share))

    def minors(self, subsets: Ints) -> Floats:
        if subsets.shape[1] <= 2:
            return self.moments.together[subsets[:, 0], subsets[:, -1]]
        if subsets.shape[1] <= _MATCHED_ITEMS:
            return self.tables(subsets)[:, -1]
        exact = np.clip(self._exact.minors(subsets), 0, 1)
        shares = self._scaled(exact, lambda half: half.minors(subsets))
        for row in np.flatnonzero(np.minimum(exact, 1 - exact) < _SEEN):
            shares[row] = self._share(exact[row : row + 1], self._generator(subsets[row], 1))[0]
        return shares

    def tables(self, subsets: Ints) -> Floats:
        size = subsets.shape[1]
        if size > _MATCHED_ITEMS:
            return np.array([self._long_table(subset) for subset in subsets])
        tables = self._exact.tables(subsets)
        is_common = tables.min(axis=1) >= _COMMON
        if is_common.any():
            common = subsets[is_common]
            tables[is_common] = self._scaled(tables[is_common], lambda half: half.tables(common))
        rare, step = np.flatnonzero(~is_common), 2**15 >> size
        for start in range(0, len(rare), step):
            rows = rare[start : start + step]
            tables[rows] = self._rare_tables(subsets[rows], tables[rows])
        return tables

    def _odd_share(self, subset: Ints) -> tuple[float, float]:
        """The share of samples that hold an odd number of these items, and its exact value."""
        block = self._exact.kernel[np.ix_(subset, subset)]
        # E(−1)^|Y ∩ S| = det(I − 2K_S)
        chance = snap((1 - np.linalg.det([np.eye(len(subset)) - 2 * block])) / 2)
        return self._share(chance, self._generator(subset, 2))[0], chance[0]

    def parity_score(
        self, cycle: Ints, weigh: Callable[[Bools], Floats], signal: float, information: float
    ) -> float:
        # T is taken to be normal, and to stray as far as the odd share does.
        share, chance = self._odd_share(cycle)
        noise = (share - chance) / math.sqrt(chance * (1 - chance)) if 0 < chance < 1 else 0.0
        term = 2 * float(self._exact.kernel[cycle, following(cycle)].prod())
        return (information * term / signal if signal else 0.0) + noise * math.sqrt(information)

    def size_shares(self) -> Floats:
        law, moments = self._exact.size_shares()[None], self.moments
        centre, mean = float(np.trace(self._exact.kernel)), moments.diagonal.sum()
        features = np.vander(np.arange(self.n_items + 1) - centre, 3, increasing=True)
        square = moments.together.sum() - 2 * centre * mean + centre**2
        counts = self._counts(law, self._generator([], 3))
        return self._matched(counts, law, features, np.array([[1, mean - centre, square]]))[0]

    def _scaled(self, exact: Floats, shares_of: Callable[[Samples], Floats]) -> Floats:
        """Shares with the pilot's noise: that of one half is added, and the other's subtracted."""
        added, subtracted = (half.n * (shares_of(half) - exact) for half in self._halves)
        return np.clip(exact + (added - subtracted) / math.sqrt(self.n * PILOT), 0, 1)

    def _rare_tables(self, subsets: Ints, laws: Floats) -> Floats:
        """Tables drawn on their own, then made to agree with the shares of items and pairs."""
        size = subsets.shape[1]
        # Cells are drawn in the order of the sorted items, so the order of asking does not matter.
        cells = (1 << subsets.argsort(axis=1)) @ rows_from_codes(np.arange(2**size), size).T
        counts = np.empty_like(laws)
        for row, (subset, order) in enumerate(zip(subsets, cells, strict=True)):
            counts[row, order] = self._counts(laws[row, order], self._generator(subset))
        first, second = np.triu_indices(size, 1)
        shares = [
            np.ones(len(subsets)),
            self.moments.diagonal[subsets],
            self.moments.together[subsets[:, first], subsets[:, second]],
        ]
        return self._matched(counts, laws, _features(size), np.column_stack(shares))

    def _long_table(self, subset: Ints) -> Floats:
        """A table drawn on its own, then made to agree with the odd share, which votes rest on."""
        law = self._exact.tables(subset[None])
        counts = _poisson(self.n * law, self._generator(subset))
        features = np.column_stack([np.ones(law.size), parities(len(subset)) > 0])
        return self._matched(counts, law, features, np.array([[1, self._odd_share(subset)[0]]]))[0]

    def _matched(self, counts: Floats, laws: Floats, features: Floats, targets: Floats) -> Floats:
        """Each row's shares, given that the means of the features of its cells are the targets.

        Regression turns independent Poisson counts into these, exactly so once they are normal.
        """
        means = self.n * laws
        covariance = (features.T * means[:, None]) @ features
        variances = np.einsum("rii->ri", covariance)
        variances += 1e-3 + 1e-12 * variances  # a kernel may fix a feature, or tie some together
        slopes = np.linalg.solve(covariance, (self.n * targets - counts @ features)[..., None])
        return np.maximum(np.rint(counts + means * (slopes[..., 0] @ features.T)), 0) / self.n

    def _counts(self, laws: Floats, rng: np.random.Generator) -> Floats:
        """Poisson counts. A later stage of a growing sample repeats these draws, and adds more."""
        return _poisson(np.multiply.outer(self._steps, laws), rng).sum(axis=0)

    def _share(self, chances: Floats, rng: np.random.Generator) -> Floats:
        """The shares of events that are drawn on their own."""
        counts = rng.binomial(self._steps.astype(np.int64)[:, None], np.clip(chances, 0, 1))
        return counts.sum(axis=0) / self.n

    def _generator(self, subset: Iterable[int], purpose: int = 0) -> np.random.Generator:
        return np.random.default_rng([self._key, purpose, *sorted(item + 1 for item in subset)])

    def __repr__(self) -> str:
        return (
            f"Simulation(n={self.n}, n_items={self.n_items}, noise scaled from {PILOT} real draws)"
        )


def _poisson(means: Floats, rng: np.random.Generator) -> Floats:
    capped = np.minimum(means, _LARGEST_POISSON)
    return means + (rng.poisson(capped) - capped) * np.sqrt(np.maximum(means / _LARGEST_POISSON, 1))


def _features(size: int) -> Floats:
    """For each pattern of a table: 1, whether it holds each item, and whether each pair."""
    items, (first, second) = rows_from_codes(np.arange(2**size), size), np.triu_indices(size, 1)
    return np.column_stack([np.ones(2**size), items, items[:, first] & items[:, second]])
