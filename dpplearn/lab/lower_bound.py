"""What no method can beat: the best test of the signs, when all else about a kernel is known.

`TwoPoint` gives its error exactly for the paper's two kernels on a cycle, beside Lemma 2 and
Theorem 2. `Limit` simulates it on any small graph.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.counting import rows_from_codes
from dpplearn._support.graphs import as_networkx, pairs_of
from dpplearn._support.types import Bools, Floats, Ints, Seed
from dpplearn.errors import MAX_SAMPLES, InputError, check_alpha, check_whole, generator
from dpplearn.kernels import TOLERANCE, symmetric_matrix
from dpplearn.lab.prediction import Prediction, least_samples
from dpplearn.lab.study import Study, Task
from dpplearn.law import subset_probabilities
from dpplearn.sampling import SampleStack
from dpplearn.votes import voted_signs
from dpplearn.votes.score import unsigned_law_table

MAX_LENGTH = 12
LEAST_ALPHA, MOST_ALPHA = 1e-6, 0.25

LEMMA_2_ALPHA = 1 / 8
"""Lemma 2 and Theorem 2 are stated for α up to this."""

MOST_ITEMS, MOST_BITS = 12, 20
"""Of N, and of N + ν, for a `Limit`: each of the 2^ν signings has a law of 2^N numbers."""

TRIALS = 1000

_NODES = 2048


@dataclass(frozen=True)
class TwoPoint:
    """Lemma 2's pair: diagonal ½, and α along an ℓ-cycle whose closing edge is +α or −α.

    Their laws are p₀ ± δ. Everything is computed from p₀ and δ, and never by subtracting one law
    from the other, which at small α would leave only rounding.

    >>> pair = TwoPoint(4, 0.125)
    >>> pair.total_variation, round(pair.best_error(30_000), 3)
    (0.0078125, 0.086)
    """

    length: int
    alpha: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "length", check_whole(self.length, "ℓ", 3, MAX_LENGTH))
        if not LEAST_ALPHA <= check_alpha(self.alpha) <= MOST_ALPHA:
            raise InputError(
                f"α = {self.alpha:g} is out of range for a cycle with diagonal ½. "
                f"Choose it between {LEAST_ALPHA:g} and {MOST_ALPHA:g}."
            )

    def kernel(self, sign: int) -> Floats:
        edges = [*((i, i + 1) for i in range(self.length - 1)), (0, self.length - 1)]
        entries = self.alpha * np.append(np.ones(self.length - 1), sign)
        return np.eye(self.length) / 2 + symmetric_matrix(self.length, edges, entries)

    @cached_property
    def patterns(self) -> Bools:
        """All subsets, in the order of the laws."""
        return rows_from_codes(np.arange(2**self.length), self.length)

    @cached_property
    def unsigned(self) -> Floats:
        """p₀, the mean of the two laws."""
        shape = (1, self.length)
        return unsigned_law_table(np.full(shape, 0.5), np.full(shape, self.alpha**2))[0]

    @cached_property
    def shift(self) -> Floats:
        """δ: 2α^ℓ for an odd subset and −2α^ℓ for an even one."""
        return 2 * self.alpha**self.length * (2.0 * (self.patterns.sum(axis=1) % 2) - 1)

    def law(self, sign: int) -> Floats:
        return np.maximum(self.unsigned + sign * self.shift, 0)

    @cached_property
    def log_ratios(self) -> Floats:
        """log p₊/p₋ for each subset. At α = ¼ one kernel can rule a subset out: then it is ±∞."""
        with np.errstate(divide="ignore"):
            return 2 * np.arctanh(self._ratios)

    @cached_property
    def minor_gaps(self) -> Floats:
        """The largest |det K⁺_S − det K⁻_S| for each size 1…ℓ, from the determinants themselves.

        Below size ℓ the two blocks differ by sign flips, which round alike, so equal minors give
        exactly 0. Size ℓ comes from δ, since rounding would hide it.
        """
        gaps = []
        for size in range(1, self.length):
            subsets = np.nonzero(self.patterns[self.patterns.sum(axis=1) == size])[1]
            rows = subsets.reshape(-1, size, 1)
            plus, minus = (np.linalg.det(self.kernel(s)[rows, rows.mT]) for s in (1, -1))
            gaps.append(np.abs(plus - minus).max())
        return np.array([*gaps, 2 * abs(self.shift[-1])])

    @property
    def total_variation(self) -> float:
        return float(np.abs(self.shift).sum())

    @property
    def hellinger(self) -> float:
        """The squared Hellinger distance Σ(√p₊ − √p₋)², which is the paper's ℍ."""
        return float(((2 * self.shift / (np.sqrt(self.law(1)) + np.sqrt(self.law(-1)))) ** 2).sum())

    @property
    def kl(self) -> float:
        """KL(K⁺ ‖ K⁻), infinite if K⁺ allows a subset that K⁻ rules out."""
        r = self._ratios
        if (r == 1).any():
            return math.inf
        # As Σδ = 0, each term may lose its linear part, which leaves 2p₀((1 + r) artanh r − r) ≥ 0.
        series = r**2 * (1 + r / 3 + r**2 / 3 + r**3 / 5)
        direct = (1 + r) * np.arctanh(np.where(r == -1, 0, r)) - r
        return float(2 * self.unsigned @ np.where(np.abs(r) < 1e-3, series, direct))

    def best_error(self, n: int) -> float:
        """The least chance of naming the wrong kernel from n samples, if both are equally likely.

        It is ½ Σ min(P₊, P₋) = ½ Σ √(P₊P₋) e^(−|L|/2), with L the log-likelihood ratio of all n
        samples. Writing e^(−|L|/2) as the mean of e^(itL) over a Cauchy t makes the sum an n-th
        power. The mean is numerical: good to 10⁻³ for a few samples, and far better for many.
        """
        n = check_whole(n, "n", 1, MAX_SAMPLES)
        real, imaginary = self._log_transform
        return float(max(np.mean(np.exp(n * real) * np.cos(n * imaginary)) / 2, 0))

    def samples_for(self, error: float = 0.1) -> int | float:
        """The least n at which the best test errs no more often than this; infinite past 10¹⁵."""
        sizes = range(1, MAX_SAMPLES + 1)
        at = bisect_left(sizes, True, key=lambda n: self.best_error(n) <= error)
        return sizes[at] if at < len(sizes) else math.inf

    def divergence_bounds(self) -> tuple[float, float, float]:
        """Lemma 2's bounds on KL and on ℍ, 4(6α)^ℓ and (8α²)^ℓ, and from TV ≤ √ℍ one on TV.

        >>> TwoPoint(4, 0.125).divergence_bounds()
        (1.265625, 0.000244140625, 0.015625)
        """
        hellinger = (8 * self.alpha**2) ** self.length
        return 4 * (6 * self.alpha) ** self.length, hellinger, math.sqrt(hellinger)

    def least_error(self, n: ArrayLike) -> Floats | None:
        """The error that Lemma 2 forces on any test of K⁺ against K⁻; None if α is too large.

        This is Le Cam's bound ½(1 − √(1 − (1 − ℍ/2)^(2n))).

        >>> TwoPoint(4, 0.125).least_error([1, 10**4]).round(2).tolist()
        [0.49, 0.02]
        """
        if self.alpha > LEMMA_2_ALPHA:
            return None
        exponent = 2 * np.asarray(n, float) * math.log1p(-self.divergence_bounds()[1] / 2)
        return (1 - np.sqrt(-np.expm1(exponent))) / 2

    def necessary_terms(self, n_items: int, accuracy: float) -> tuple[float, float, float]:
        """Theorem 2's terms, less its constant: one sign, the signs of N/ℓ cycles, the magnitudes.

        The first is the 1/(8α²)^ℓ that Lemma 2 gives, and not the 8^ℓ/α^(2ℓ) that is printed.

        >>> [round(term, 1) for term in TwoPoint(3, 0.125).necessary_terms(30, 0.1)]
        [512.0, 5.5, 340.1]
        """
        one_sign = (8 * self.alpha**2) ** -self.length
        all_signs = math.log(n_items / self.length) / (6 * self.alpha) ** self.length
        return one_sign, all_signs, math.log(n_items) / accuracy**2

    @cached_property
    def _ratios(self) -> Floats:
        return np.clip(self.shift / self.unsigned, -1, 1)

    @cached_property
    def _log_transform(self) -> tuple[Floats, Floats]:
        """log Σ √(p₊p₋) e^(itL) for one sample, at the quantiles t of the Cauchy law."""
        possible = np.isfinite(self.log_ratios)
        ratios, group = np.unique(self.log_ratios[possible], return_inverse=True)
        weights = np.bincount(group, np.sqrt(self.law(1) * self.law(-1))[possible])
        angles = np.outer(np.tan((np.arange(_NODES) + 0.5) * np.pi / (2 * _NODES)) / 2, ratios)
        below_one = self.hellinger / 2 + 2 * np.sin(angles / 2) ** 2 @ weights
        imaginary = np.sin(angles) @ weights
        size_less_one = np.maximum(below_one * (below_one - 2) + imaginary**2, -1 + 1e-16)
        return np.log1p(size_less_one) / 2, np.arctan2(imaginary, 1 - below_one)


Guesser: TypeAlias = Literal["paper", "score", "limit"]
"""The limit is the likelihood-ratio test, which is told the true magnitudes."""

GUESSERS: tuple[Guesser, ...] = ("paper", "score", "limit")


@dataclass(frozen=True, eq=False)
class Rounds:
    """In each round a fair coin picks K⁺ or K⁻, and n samples are drawn from it."""

    pair: TwoPoint
    n: int
    signs: Ints = field(repr=False)
    counts: Ints = field(repr=False)
    """For each round, how often each subset was drawn."""

    def guesses(self, guesser: Guesser) -> Ints:
        """The sign named in each round. The votes know the cycle, and estimate its magnitudes."""
        if guesser == "limit":
            # Large enough to outvote the rest, but finite, since 0 · ∞ is no number.
            odds = self.counts.astype(float) @ np.clip(self.pair.log_ratios, -1e100, 1e100)
            return np.where(odds < 0, -1, 1)
        cycle = np.arange(self.pair.length)[None]
        return voted_signs(SampleStack.from_counts(self.counts), cycle, guesser)[:, 0].astype(int)

    def size_excess(self) -> tuple[Floats, Floats]:
        """Samples of each size beyond what p₀ expects, in standard deviations.

        The first array has a row for each round. The second is the mean under K⁺; K⁻ negates it.
        """
        of_size = self.pair.patterns.sum(axis=1)[:, None] == np.arange(self.pair.length + 1)
        share = self.pair.unsigned @ of_size
        noise = np.sqrt(share * (1 - share) / self.n)
        return (self.counts @ of_size / self.n - share) / noise, self.pair.shift @ of_size / noise

    def odd_excess(self) -> tuple[Floats, float]:
        """Samples of odd size beyond what p₀ expects, for each round, and the mean under K⁺."""
        odd = self.pair.shift > 0
        expected = self.n * self.pair.unsigned[odd].sum()
        return self.counts @ odd - expected, self.n * self.pair.total_variation / 2


def draw_rounds(pair: TwoPoint, n: int, rounds: int, seed: Seed = None) -> Rounds:
    """Draw the hidden sign and the n samples of each round.

    >>> rounds = draw_rounds(TwoPoint(4, 0.25), 10**5, 20, seed=0)
    >>> [int((rounds.guesses(guesser) == rounds.signs).sum()) for guesser in GUESSERS]
    [20, 20, 20]
    """
    n, rng = check_whole(n, "n", 1, MAX_SAMPLES), generator(seed)
    signs = 2 * rng.integers(2, size=rounds) - 1
    laws = np.where(signs[:, None] > 0, pair.law(1), pair.law(-1))
    return Rounds(pair, n, signs, rng.multinomial(n, laws))


class Limit(Study[float]):
    """The test's chance at sizes around the n that this prediction's votes need.

    A *signing* is a choice of the signs of a graph's cycles. The test picks the likeliest of those
    that give a kernel. If the true one is drawn evenly from them, no method is right more often.

    It has no sizes if the graph is too large or has no cycle, or if they all lie past 10¹⁵.
    """

    columns, unit = ("n", "chance"), "points"

    def __init__(self, prediction: Prediction) -> None:
        kernel = prediction.kernel
        bits, sizes = len(kernel) + len(prediction.cycles), np.empty(0)
        self.is_too_large = len(kernel) > MOST_ITEMS or bits > MOST_BITS
        if prediction.cycles and not self.is_too_large:
            sizes = float(least_samples(prediction.cycle_margins, 0.9)) * np.geomspace(1e-3, 4, 19)
        self.sizes = [int(n) for n in np.unique(np.ceil(sizes)) if n <= MAX_SAMPLES]
        self.n_signings = len(signings(kernel)) if self.sizes else 0
        super().__init__([Task(partial(best_chance, kernel, n), 1, 0.1) for n in self.sizes])

    def rows(self) -> Iterator[tuple[Any, ...]]:
        return (row for row in zip(self.sizes, self.results, strict=True) if row[1] is not None)


def signings(kernel: Floats) -> Floats:
    """Return every kernel with this diagonal and these magnitudes, one from each D-similar class.

    >>> len(signings(np.full((3, 3), 0.2) + 0.3 * np.eye(3)))
    2
    """
    graph = as_networkx(len(kernel), pairs_of(kernel != 0))
    graph.remove_edges_from(nx.minimum_spanning_tree(graph).edges)
    i, j = np.array(graph.edges, dtype=int).reshape(-1, 2).T
    signs = 1 - 2 * rows_from_codes(np.arange(2 ** len(i)), len(i))
    kernels = np.tile(kernel, (len(signs), 1, 1))
    kernels[:, i, j] = kernels[:, j, i] = signs * kernel[i, j]
    return kernels[np.abs(np.linalg.eigvalsh(kernels) - 0.5).max(axis=1) <= 0.5 + TOLERANCE]


def best_chance(kernel: Floats, n: int, trials: int = TRIALS) -> float:
    """Simulate the chance that the likeliest signing is the true one, given n samples.

    A trial counts the posterior chance of the test's choice. That has the same mean as counting
    whether the choice was right, and less noise.
    """
    laws, rng = subset_probabilities(signings(kernel)), np.random.default_rng(n)
    laws /= laws.sum(axis=1, keepdims=True)
    counts = rng.multinomial(n, laws[rng.integers(len(laws), size=trials)])
    # Ratios are near 1 where n is large, so their logarithms add up without losing the signal.
    floored = np.maximum(laws, 1e-300)
    scores = counts @ np.log(floored / floored.max(axis=0)).T
    return float(np.mean(1 / np.exp(scores - scores.max(axis=1, keepdims=True)).sum(axis=1)))
