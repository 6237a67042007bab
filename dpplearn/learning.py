"""The best kernel that we can give: from the moments if they suffice, or else by likelihood.

The paper assumes that every entry is 0 or at least α. Then K̂ is hard to beat, and a climb of the
likelihood only fills its zeros with noise. Most kernels have entries of every size. K̂ then loses
those below n^(−1/4), and the likelihood finds most of them to n^(−1/2). So the samples choose.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from dpplearn._support.types import CycleChoice, Floats, Seed, VoteKind
from dpplearn._support.words import percent
from dpplearn.distance import align
from dpplearn.edges import Edges, chi_square_limit, lacks_edges
from dpplearn.errors import MAX_SAMPLES, check_whole, generator
from dpplearn.estimator import Estimate, estimate, estimate_on
from dpplearn.held_out import FEWEST_SAMPLES, HeldOut, Split, margin, thinned
from dpplearn.kernels import clip_spectrum, repaired
from dpplearn.likelihood import (
    Likelihood,
    LikelihoodFit,
    climb,
    nonempty_share,
    step_cost,
    with_empties,
)
from dpplearn.moments import Observations
from dpplearn.samples import Samples, as_samples
from dpplearn.sampling import sample
from dpplearn.votes import TRUSTED

MOST_WORK = 25e9
"""The limit on a search, as `likelihood.step_cost` counts work: about 25 s of one core."""

_STEPS = 200
"""Samples are thinned until the limit allows this many steps."""

_FEWEST_AN_ITEM = 10
"""Thinned to fewer samples than this for each item, a climb could only fit noise."""

_MOST_SEARCHED = 40
"""Past this many items, a few other starts among so many signs are not worth their climbs."""

_REPORT_EVERY = 5e7

Ending: TypeAlias = Literal["finished", "limit", "stopped"]


@dataclass(frozen=True, eq=False, repr=False)
class Learned:
    """A valid kernel, and how it was chosen. `learn` makes one.

    Attributes
    ----------
    kernel : ndarray of shape (N, N)
        Symmetric, with eigenvalues in [0, 1].
    method : {"moments", "likelihood"}
        Whether it is K̂, made valid if need be, or the end of a climb of the likelihood.
    reason : str
        Which, and why, in a few sentences.
    estimate : Estimate
        The moment stage. If ``nonempty``, its samples have the missing empty ones put back.
    samples : Samples
        As they were given.
    nonempty : bool
        The samples were taken to have lost their empty ones, so they follow the law given Y ≠ ∅.
    ending : {"finished", "limit", "stopped"}
        Whether the limit on work, or ``progress``, cut the search short.
    held_out : HeldOut or None
        If there was a climb: how it, K̂ and independent items predict samples left out of them.

    Examples
    --------
    >>> import dpplearn as dl
    >>> learn(dl.sample(dl.kernels.cycle_kernel(6, seed=0), 10**5, seed=0))
    Learned(n_items=6, method='moments')
    """

    kernel: Floats
    method: Literal["moments", "likelihood"]
    reason: str
    estimate: Estimate
    samples: Observations
    nonempty: bool
    ending: Ending = "finished"
    held_out: HeldOut | None = None

    def draw(self, n: int, seed: Seed = None) -> Samples:
        """Draw from the law that was fitted, so that no draw is empty if ``nonempty``.

        Parameters
        ----------
        n : int
        seed : int or numpy.random.Generator, optional

        Returns
        -------
        Samples
            With the items' names.

        Examples
        --------
        >>> learn([{"tea"}, {"coffee"}] * 50).draw(10, seed=0).labels
        ('coffee', 'tea')
        """
        n, rng = check_whole(n, "n", 1, MAX_SAMPLES), generator(seed)
        drawn = (_nonempty_sample if self.nonempty else sample)(self.kernel, n, rng)
        return Samples(drawn.patterns, drawn.counts, self.samples.labels)

    def __repr__(self) -> str:
        given = ", nonempty=True" * self.nonempty
        ending = f", ending={self.ending!r}" * (self.ending != "finished")
        return f"Learned(n_items={len(self.kernel)}, method={self.method!r}{given}{ending})"


def learn(
    samples: Any,
    alpha: float | None = None,
    vote: VoteKind | None = "score",
    cycles: CycleChoice | None = "all",
    *,
    nonempty: bool | None = None,
    limit: bool = True,
    progress: Callable[[str], object] | None = None,
) -> Learned:
    """Learn a valid kernel: from the moments if they explain the samples, or else by likelihood.

    Parameters
    ----------
    samples : Samples, or whatever else `estimate` takes
    alpha, vote, cycles : optional
        For the moment stage, as in `estimate`.
    nonempty : bool, optional
        Whether the empty samples were dropped. By default that is allowed for if none is empty.
    limit : bool, default True
        Keep to about 30 s beyond `estimate`, by a count of work. A large input is then climbed on
        a random part of its samples, or not at all.
    progress : callable, optional
        Called with a line of text several times a second, once `estimate` is done. If it returns
        True, the search ends there with the best kernel so far.

    Returns
    -------
    Learned
        With ``.kernel``, ``.method``, ``.reason`` and ``.estimate``.

    Examples
    --------
    >>> import dpplearn as dl
    >>> L = np.exp(-np.subtract.outer(range(6), range(6)) ** 2 / 2)
    >>> K = L @ np.linalg.inv(np.eye(6) + L)
    >>> result = learn(dl.sample(K, 10**6, seed=0))
    >>> result.method, dl.rho(K, result.kernel) < dl.rho(K, result.estimate.kernel)
    ('likelihood', True)
    """
    given = samples if isinstance(samples, Observations) else as_samples(samples)
    is_forced = nonempty is not None
    nonempty = bool(nonempty) if is_forced else _may_lack_empties(given)
    if is_forced and nonempty:
        Likelihood(given, nonempty)  # which refuses samples that are empty
    fit = estimate(with_empties(given) if nonempty else given, alpha, vote, cycles)
    kernel = repaired(fit.kernel, _margin(fit.kernel, given))
    result = Learned(kernel, "moments", "", fit, given, nonempty)
    if not (doubt := _doubt(fit, nonempty)):
        reason = "The moments explain the samples, so the kernel is K̂."
    elif not isinstance(given, Samples) or given.n < FEWEST_SAMPLES:
        reason = f"{doubt} But a climb takes {FEWEST_SAMPLES} real samples, so the kernel is K̂."
    else:
        result = _Search(result, given, MOST_WORK if limit else math.inf, progress).run()
        reason = f"{doubt} {result.reason}"
    if result.method == "moments" and (moved := np.abs(kernel - fit.kernel).max()) > 1e-4:
        reason += f" To make it valid, its entries were shrunk by up to {moved:.2g}."
    lost = max(float(np.linalg.det(np.eye(len(kernel)) - result.kernel)), 0)
    if nonempty := nonempty and (is_forced or _matters(lost, given)):
        reason += (
            " No sample is empty, so it was fitted as if the empty ones had been dropped. It "
            f"puts their share at {percent(lost)}."
        )
    return replace(result, reason=reason, nonempty=nonempty)


def moment_stage(
    samples: Observations,
    alpha: float | None = None,
    vote: VoteKind | None = "score",
    cycles: CycleChoice | None = "all",
) -> Estimate:
    """The ``estimate`` that `learn` would give, with no climb."""
    completed = with_empties(samples) if _may_lack_empties(samples) else samples
    return estimate(completed, alpha, vote, cycles)


def only_size(samples: Observations) -> int:
    """Return the size that all samples have, or 0 if they differ or hold every item."""
    shares = samples.size_shares()
    return int(shares.argmax()) if shares[:-1].max() >= 1 - 1e-13 else 0


def _margin(kernel: Floats, samples: Observations) -> float:
    """Samples of one size may be those of a projection, which has to stay one."""
    return 0.0 if math.isinf(samples.n) or only_size(samples) else margin(kernel, samples.n)


def _may_lack_empties(samples: Observations) -> bool:
    if not isinstance(samples, Samples) or not samples.patterns.any(axis=1).all():
        return False
    return _matters(1 - nonempty_share(samples.moments.diagonal), samples) and not only_size(
        samples
    )


def _matters(lost: float, samples: Observations) -> bool:
    """Whether the loss of this share of empty samples would show as repulsion, over all pairs."""
    return lost > min(0.01, 3 / (samples.n_items * math.sqrt(samples.n)))


def _doubt(fit: Estimate, nonempty: bool) -> str:
    """Say why the likelihood may do better than K̂, or nothing if the moments leave it no room."""
    samples, size, spectrum = fit.samples, len(fit.kernel), fit.spectrum
    if math.isinf(samples.n) and fit.alpha is None:
        return ""
    # Two edges just past their lines suggest others just short. One may be a false alarm, which
    # matters only if it splits a cycle into two that have nothing to vote on.
    barely = fit.edges.adjacency & (fit.moments.squared_magnitudes < 2 * fit.edges.thresholds)
    if np.triu(barely).sum() > (fit.confidence >= TRUSTED) or lacks_edges(
        samples, fit.edges.adjacency
    ):
        return "The samples show entries that are too faint for the moments."
    if fit.excess > fit.spectral_noise:
        return "K̂ is no kernel, by more than its noise explains."
    shares = fit.moments.diagonal  # the variance of the size, against that of independent items
    if spectrum @ (1 - spectrum) < 0.3 * shares @ (1 - shares):
        return "The samples hardly vary in size, which says much that the moments do not use."
    if len(fit.votes) > size and len(fit.ordered.edges) > math.comb(size, 2) / 2:
        return "Most pairs are edges, and then the moments use only part of what the samples say."
    if nonempty:
        lost = 1 - samples.size_shares()[1:].sum()
        if abs(np.prod(1 - spectrum) - lost) > 5 / math.sqrt(samples.n):
            return "K̂ does not explain how large the samples are."
    return ""


class _Halt(Exception):
    """Ends a search in the middle of a step."""


class _Search:
    """Climbs from K̂ and from starts near it, within a limit on work, and the choice at the end."""

    def __init__(
        self,
        moments: Learned,
        samples: Samples,
        most: float,
        progress: Callable[[str], object] | None,
    ) -> None:
        self.moments, self.most, self.progress = moments, most, progress
        growing, fixed = step_cost(samples)
        self.pool = thinned(samples, max(most / _STEPS, fixed) / growing)
        self.ending: Ending = "finished" if self.pool is samples else "limit"
        self.spent, self.reported, self.line = 0.0, -math.inf, "Scoring K̂"
        self.best: LikelihoodFit | None = None
        self.held_out: HeldOut | None = None
        self.lead, self.predicts_better = 0.0, False

    def run(self) -> Learned:
        """Return the better of K̂ and the likeliest end, with a sentence on the choice."""
        pool, result = self.pool, self.moments
        if self.ending == "limit" and pool.n < max(_FEWEST_AN_ITEM * pool.n_items, FEWEST_SAMPLES):
            reason = "But a climb would be past the limit on work, so the kernel is K̂."
            return replace(result, reason=reason, ending="limit")
        with suppress(_Halt):
            self._search()
        result = replace(result, ending=self.ending, held_out=self.held_out)
        part = f" on a random {pool.n:,} of the samples" if pool is not result.samples else ""
        cut = {
            "finished": "",
            "limit": f" The climb{part} was kept within the limit on work.",
            "stopped": " The climb was stopped early.",
        }[self.ending]
        if self.best is None or not self._is_better():
            reason = "But a climb of the likelihood gained too little, so the kernel is K̂."
            return replace(result, reason=reason + cut)
        kernel = clip_spectrum(self.best.kernel, _margin(self.best.kernel, result.samples))
        # Of the D-similar kernels, give the one whose largest entries are positive.
        tidy = align(np.abs(kernel), kernel).aligned
        reason = "So the kernel is from a climb of the likelihood, which beats K̂ beyond noise."
        return replace(result, kernel=tidy, method="likelihood", reason=reason + cut)

    def _search(self) -> None:
        """Climb without some held-out samples, score the best end on them, and climb on all."""
        nonempty, fit = self.moments.nonempty, self.moments.estimate
        split = Split(fit, self.pool, nonempty, self._count)
        trial = self._climb(split.training, _starts(split.estimate), "on most samples", 0.6)
        self.held_out, against_moments = split.with_climb(trial.kernel)
        if self.pool is self.moments.samples:  # or else the K̂ of a part would stand in for K̂
            self.predicts_better = against_moments.gain > 2 * against_moments.standard_error
        self._climb(self.pool, iter([trial.kernel, fit.kernel]), "on all samples", 1)

    def _climb(
        self, samples: Samples, starts: Iterator[Floats], where: str, share: float
    ) -> LikelihoodFit:
        """Climb from each start in turn, until this share of the work is spent."""
        likelihood = Likelihood(samples, self.moments.nonempty, self._count)
        kernel = self.moments.kernel
        baseline = likelihood.of(clip_spectrum(kernel, margin(kernel, samples.n)))
        best: LikelihoodFit | None = None

        def keep(so_far: LikelihoodFit) -> bool:
            nonlocal best
            if best is None or so_far.log_likelihood >= best.log_likelihood:
                self.best = best = so_far
                self.lead = samples.n * (so_far.log_likelihood - baseline)
            self.line = f"Climbing the likelihood {where}: start {number}, step {so_far.steps}"
            return self.spent > share * self.most

        for number, start in enumerate(starts, 1):
            end = climb(likelihood, start, progress=keep)
            if keep(end):
                if number == 1 and not end.converged:
                    self.ending = "limit"
                break
        assert best is not None
        return best

    def _is_better(self) -> bool:
        """Whether the climb's lead over K̂ is more than fitting noise would give it."""
        parameters = math.comb(self.pool.n_items + 1, 2)
        return self.predicts_better or 2 * self.lead > max(
            chi_square_limit(parameters, 3.1), 2 * parameters
        )

    def _count(self, work: float) -> None:
        self.spent += work
        if self.progress and self.spent > self.reported + _REPORT_EVERY:
            self.reported = self.spent
            if self.progress(self.line):
                self.ending = "stopped"
                raise _Halt


def _starts(fit: Estimate) -> Iterator[Floats]:
    """K̂, then with more edges, and with its weakest votes overturned: a climb keeps its signs."""
    yield fit.kernel
    if len(fit.kernel) > _MOST_SEARCHED:
        return
    for errors in (2, 1):
        lines = errors * fit.moments.null_standard_errors
        edges = Edges(lines, fit.moments.squared_magnitudes > lines)
        if not np.array_equal(edges.adjacency, fit.edges.adjacency):
            yield estimate_on(edges, fit.samples, None, "score", "all").kernel
    for position in np.argsort([vote.log_odds for vote in fit.votes])[:3].tolist():
        yield fit.overturn([position]).kernel


def _nonempty_sample(kernel: Floats, n: int, rng: np.random.Generator) -> Samples:
    """n samples of the law given Y ≠ ∅. Rejection could take for ever.

    A sample picks each eigenvector with its eigenvalue's chance, and is empty if it picks none. So
    draw which is picked first, and leave the later ones free.
    """
    spectrum, vectors = np.linalg.eigh(kernel)
    spectrum, vectors = spectrum[::-1].clip(0, 1), vectors[:, ::-1]
    chances = spectrum * np.r_[1, np.cumprod(1 - spectrum)[:-1]]
    parts = [
        sample((vectors[:, at:] * np.r_[1, spectrum[at + 1 :]]) @ vectors[:, at:].T, count, rng)
        for at, count in enumerate(rng.multinomial(n, chances / chances.sum()))
        if count
    ]
    return sum(parts[1:], parts[0])
