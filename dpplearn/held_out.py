"""How well a kernel predicts samples that it has not seen, beside independent items."""

import math
from dataclasses import dataclass

import numpy as np

from dpplearn._support.types import Floats
from dpplearn.estimator import Estimate, estimate
from dpplearn.kernels import clip_spectrum, repaired
from dpplearn.likelihood import Likelihood, nonempty_share, step_cost, with_empties
from dpplearn.samples import Samples

FEWEST_SAMPLES = 30
"""Fewer than this say too little to judge a model by."""

_SHARE = 0.2


@dataclass(frozen=True)
class Score:
    """How one model predicts the held-out samples, in nats a sample.

    Attributes
    ----------
    log_likelihood : float
    gain, standard_error : float
        Its lead over independent items, and the noise in that.
    """

    log_likelihood: float
    gain: float
    standard_error: float


@dataclass(frozen=True)
class HeldOut:
    """Models that were fitted to some of the samples, scored on the others.

    Attributes
    ----------
    n : int
        How many were held out.
    independent, moments : Score
        Independent items, and K̂ made valid.
    climbed : Score or None
        The end of the climb, if there was one.
    """

    n: int
    independent: Score
    moments: Score
    climbed: Score | None = None

    def by_name(self) -> dict[str, Score]:
        """The scores, under the names that people are shown."""
        scores = {"Independent items": self.independent, "Moments, K̂": self.moments}
        return scores | ({"Likelihood": self.climbed} if self.climbed else {})

    def __repr__(self) -> str:
        scores = {name: each for name, each in vars(self).items() if isinstance(each, Score)}
        listed = ", ".join(f"{name}={each.log_likelihood:.5g}" for name, each in scores.items())
        return f"HeldOut(n={self.n}, {listed})"


class Split:
    """The samples in two parts, always the same ones, with the larger estimated as ``fit`` was."""

    def __init__(
        self, fit: Estimate, samples: Samples, nonempty: bool, most_work: float = math.inf
    ) -> None:
        """A fifth is held out, or less if scoring a kernel on it would pass ``most_work``."""
        most = max(most_work / step_cost(samples)[0] * len(samples.counts), 100)
        share = _SHARE if len(samples.counts) <= most else min(_SHARE, most / samples.n)
        rng, held = np.random.default_rng(0), np.zeros_like(samples.counts)
        while not 2 <= held.sum() < samples.n:
            held = rng.binomial(samples.counts, share)
        # Rows whose count falls to 0 stay, so that the patterns need no copy.
        self.training = Samples(samples.patterns, samples.counts - held, samples.labels)
        self._held = Likelihood(Samples(samples.patterns, held, samples.labels), nonempty)
        completed = with_empties(self.training) if nonempty else self.training
        self.estimate = estimate(completed, fit.alpha, fit.vote, fit.cycles)
        shares = self.training.moments.diagonal
        independent = np.diag(shares * (nonempty_share(shares) if nonempty else 1))
        self._independent = self._log_probabilities(independent)
        scores = self.score(independent), self.score(repaired(self.estimate.kernel))
        self.held_out = HeldOut(int(held.sum()), *scores)

    def score(self, kernel: Floats, rival: Floats | None = None) -> Score:
        """Score a kernel against a rival, by default independent items."""
        logs, weights = self._log_probabilities(kernel), self._held.weights
        gains = logs - (self._independent if rival is None else self._log_probabilities(rival))
        variance = weights @ (gains - weights @ gains) ** 2 / (self._held.samples.n - 1)
        return Score(float(weights @ logs), float(weights @ gains), math.sqrt(variance))

    def _log_probabilities(self, kernel: Floats) -> Floats:
        return self._held.log_probabilities(clip_spectrum(kernel, margin(kernel, self.training.n)))


def margin(kernel: Floats, n: float) -> float:
    """How far inside [0, 1] to keep the eigenvalues of a kernel that was learned from n samples.

    No kernel should call a sample impossible only because none like it was among those. The margin
    is in proportion for a kernel that is small all over, as one given Y ≠ ∅ can be.
    """
    return max(0.5 / (n + 1) * min(kernel.trace(), 1), 1e-12)


def thinned(samples: Samples, share: float) -> Samples:
    """Keep each sample with this chance, always the same ones. A share from 1 up keeps them all."""
    if share >= 1:
        return samples
    kept = np.random.default_rng(0).binomial(samples.counts, share)
    return Samples(samples.patterns[kept > 0], kept[kept > 0], samples.labels)
