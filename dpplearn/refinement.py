"""K̂ refined by its likelihood, and how well each model predicts samples that it has not seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dpplearn._support.types import Floats
from dpplearn.distance import align
from dpplearn.errors import InputError, generator
from dpplearn.estimator import Estimate, estimate
from dpplearn.kernels import clip_spectrum
from dpplearn.likelihood import Likelihood, LikelihoodFit, independent_items, maximize_likelihood
from dpplearn.samples import Samples
from dpplearn.sampling import sample

FEWEST_SAMPLES = 30
"""Fewer than this say too little to judge a model by."""

_SHARE = 0.2
_WORK = 4 * 10**9
"""A held-out pattern costs a determinant, at most N³. This keeps them all under a second."""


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
        Independent items, and K̂ with its eigenvalues clipped.
    refined : Score or None
        The end of the climb, if there was one.
    """

    n: int
    independent: Score
    moments: Score
    refined: Score | None = None

    def by_name(self) -> dict[str, Score]:
        """The scores, under the names that people are shown."""
        scores = {"Independent items": self.independent, "Moments, K̂": self.moments}
        return scores | ({"Refined": self.refined} if self.refined else {})

    def __repr__(self) -> str:
        scores = {name: each for name, each in vars(self).items() if isinstance(each, Score)}
        listed = ", ".join(f"{name}={each.log_likelihood:.5g}" for name, each in scores.items())
        return f"HeldOut(n={self.n}, {listed})"


@dataclass(frozen=True)
class Refinement:
    """The refined kernel, and the evidence on whether it is any better.

    Attributes
    ----------
    fit : LikelihoodFit
        To all the samples, unless the climb was stopped before it came to the held-out ones.
    held_out : HeldOut
    """

    fit: LikelihoodFit
    held_out: HeldOut

    @property
    def sentence(self) -> str:
        """What the held-out samples say of the refined kernel."""
        assert self.held_out.refined is not None
        given = "Given that no sample is empty, the" if self.fit.nonempty else "The"
        return f"{given} refined kernel {prediction(self.held_out.refined, self.held_out.n)}"

    @property
    def ending(self) -> str:
        """How the climb ended."""
        if self.fit.converged:
            return "The climb converged: it levelled off, which does not show a maximum."
        return "The climb was stopped before it converged."


def prediction(score: Score, n: int) -> str:
    """Say how a model with this score on n samples predicts. The caller supplies the subject."""
    outcome = "about as well as"
    if abs(score.gain) > 2 * score.standard_error:
        outcome = "better than" if score.gain > 0 else "worse than"
    return (
        f"predicts {outcome} independent items: {score.gain:+.2g} ± {score.standard_error:.2g} "
        f"nats a sample, on {n:,} samples it had not seen."
    )


def held_out_likelihood(fit: Estimate) -> HeldOut | None:
    """Learn again as ``fit`` did, on four fifths of the samples or more, and score the rest."""
    if not isinstance(fit.samples, Samples) or fit.samples.n < FEWEST_SAMPLES:
        return None
    return _Split(fit, fit.samples, False).held_out


def refine(
    fit: Estimate,
    nonempty: bool = False,
    progress: Callable[[LikelihoodFit, bool], object] = lambda so_far, is_final: None,
) -> Refinement:
    """Climb the likelihood without the held-out samples, score the end, and climb on with them.

    ``progress`` gets the fit so far after each step, and whether this is the second climb. If it
    returns True, the refinement ends there.
    """
    samples = fit.samples
    if not isinstance(samples, Samples) or samples.n < FEWEST_SAMPLES:
        raise InputError(f"Refining a kernel takes at least {FEWEST_SAMPLES} real samples.")
    split, stopped = _Split(fit, samples, nonempty), False

    def report(so_far: LikelihoodFit) -> bool:
        nonlocal stopped
        stopped = bool(progress(so_far, False))
        return stopped

    start = None if nonempty else estimate(split.training, fit.alpha, vote="score", cycles="all")
    best = maximize_likelihood(split.training, start, nonempty=nonempty, progress=report)
    held_out = replace(split.held_out, refined=split.score(best.kernel))
    if stopped:
        value = Likelihood(samples, nonempty).of(best.kernel)
        return Refinement(replace(best, log_likelihood=value, converged=False), held_out)
    best = maximize_likelihood(
        samples, best, nonempty=nonempty, progress=lambda so_far: progress(so_far, True)
    )
    # Of the D-similar kernels, show the one whose largest entries are positive.
    tidy = align(np.abs(best.kernel), best.kernel).aligned
    return Refinement(replace(best, kernel=tidy), held_out)


def progress_line(so_far: LikelihoodFit, is_final: bool) -> str:
    """Describe a refinement's progress in one line."""
    stage = "Refining on all samples" if is_final else "Refining without the held-out samples"
    return f"{stage}: step {so_far.steps}, {so_far.log_likelihood:.6g} nats a sample"


def draw(fit: LikelihoodFit, n: int, seed: int) -> Samples:
    """n samples of the law that was fitted, so none is empty if it was fitted given that."""
    if not fit.nonempty:
        return sample(fit.kernel, n, seed)
    # Rejection could take for ever. A sample picks each eigenvector with its eigenvalue's chance,
    # and is empty if it picks none. So draw which is picked first, and leave the later ones free.
    spectrum, vectors = np.linalg.eigh(fit.kernel)
    spectrum, vectors, rng = spectrum[::-1].clip(0, 1), vectors[:, ::-1], generator(seed)
    chances = spectrum * np.r_[1, np.cumprod(1 - spectrum)[:-1]]
    parts = [
        sample((vectors[:, at:] * np.r_[1, spectrum[at + 1 :]]) @ vectors[:, at:].T, count, rng)
        for at, count in enumerate(rng.multinomial(n, chances / chances.sum()))
        if count
    ]
    return sum(parts[1:], parts[0])


class _Split:
    """The samples in two parts, always the same ones, with K̂ learned from the larger."""

    def __init__(self, fit: Estimate, samples: Samples, nonempty: bool) -> None:
        most = min(max(_WORK // samples.n_items**3, 100), 20_000)
        share = _SHARE if len(samples.counts) <= most else min(_SHARE, most / samples.n)
        rng, held = np.random.default_rng(0), np.zeros_like(samples.counts)
        while not 2 <= held.sum() < samples.n:
            held = rng.binomial(samples.counts, share)
        # Rows whose count falls to 0 stay, so that the patterns need no copy.
        self.training = Samples(samples.patterns, samples.counts - held, samples.labels)
        self._held = Likelihood(Samples(samples.patterns, held, samples.labels), nonempty)
        learned = estimate(self.training, fit.alpha, fit.vote, fit.cycles)
        independent = independent_items(self.training.moments.diagonal, nonempty)
        self._baseline = self._log_probabilities(independent)
        scores = self.score(independent), self.score(learned.kernel)
        self.held_out = HeldOut(int(held.sum()), *scores)

    def score(self, kernel: Floats) -> Score:
        logs, weights = self._log_probabilities(kernel), self._held.weights
        gains = logs - self._baseline
        variance = weights @ (gains - weights @ gains) ** 2 / (self._held.samples.n - 1)
        return Score(float(weights @ logs), float(weights @ gains), math.sqrt(variance))

    def _log_probabilities(self, kernel: Floats) -> Floats:
        # No model may call a sample impossible only because none like it was among the others.
        margin = 0.5 / (self.training.n + 1)
        if self._held.nonempty:  # in proportion, as such a kernel may be small all over
            margin *= min(kernel.trace(), 1)
        return self._held.log_probabilities(clip_spectrum(kernel, max(margin, 1e-12)))
