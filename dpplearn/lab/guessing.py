"""Guess K⁺ or K⁻ from samples, many rounds at once, by both votes and by the best test."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from dpplearn.aliases import Floats, Ints, Seed
from dpplearn.errors import MAX_SAMPLES, check_whole, generator
from dpplearn.lab.tables import leans
from dpplearn.lab.two_point import TwoPoint

Guesser: TypeAlias = Literal["paper", "score", "limit"]
"""The limit is the likelihood-ratio test, which is told the true magnitudes."""

GUESSERS: tuple[Guesser, ...] = ("paper", "score", "limit")


@dataclass(frozen=True, eq=False)
class Rounds:
    """In each round a fair coin picks K⁺ or K⁻, and n samples are drawn from it."""

    pair: TwoPoint
    n: int
    signs: Ints
    counts: Ints
    """For each round, how often each subset was drawn."""

    def guesses(self, guesser: Guesser) -> Ints:
        """The sign named in each round. The votes know the cycle, and estimate its magnitudes."""
        return np.where(self._leans(guesser) < 0, -1, 1)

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

    def _leans(self, guesser: Guesser) -> Floats:
        if guesser == "limit":
            # Large enough to outvote the rest, but finite, since 0 · ∞ is no number.
            return self.counts.astype(float) @ np.clip(self.pair.log_ratios, -1e100, 1e100)
        return leans(self.counts / self.n, guesser)


def deal(pair: TwoPoint, n: int, rounds: int, seed: Seed = None) -> Rounds:
    """Draw the hidden sign and the n samples of each round.

    >>> rounds = deal(TwoPoint(4, 0.25), 10**5, 20, seed=0)
    >>> [int((rounds.guesses(guesser) == rounds.signs).sum()) for guesser in GUESSERS]
    [20, 20, 20]
    """
    n, rng = check_whole(n, "n", 1, MAX_SAMPLES), generator(seed)
    signs = 2 * rng.integers(2, size=rounds) - 1
    laws = np.where(signs[:, None] > 0, pair.law(1), pair.law(-1))
    return Rounds(pair, n, signs, rng.multinomial(n, laws))
