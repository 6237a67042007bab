"""The best kernel that we can give: from the moments if they suffice, or else by likelihood.

The paper assumes that every entry is 0 or at least α. Then K̂ is hard to beat, and a climb of the
likelihood only fills its zeros with noise. Most kernels have entries of every size. K̂ then loses
those below n^(−1/4), and the likelihood finds most of them to n^(−1/2). So the samples choose.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from dpplearn._support.types import CycleChoice, Floats, Seed, VoteKind
from dpplearn._support.words import percent
from dpplearn.distance import align
from dpplearn.edges import Edges, lacks_edges
from dpplearn.errors import MAX_SAMPLES, check_whole, generator
from dpplearn.estimator import Estimate, estimate, estimate_on
from dpplearn.held_out import FEWEST_SAMPLES, HeldOut, Split, margin, thinned
from dpplearn.kernels import clip_spectrum, repaired
from dpplearn.likelihood import (
    Likelihood,
    LikelihoodFit,
    check_nonempty,
    maximize_likelihood,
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

_TRIAL_SHARE = 0.6
"""Of that, so much may go into the climbs that leave some samples out."""

_STEPS = 200
"""Samples are thinned until the limit allows this many steps."""

_FEWEST_AN_ITEM = 10
"""Thinned to fewer samples than this for each item, a climb could only fit noise."""

_MOST_SEARCHED = 40
"""Past this many items, a few other starts among so many signs are not worth their climbs."""

_BEYOND_DOUBT = 20
"""A vote with these log-odds is not worth a climb with the other sign."""

_REPORT_EVERY = 5e7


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
    ending: Literal["finished", "limit", "stopped"] = "finished"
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
    >>> V = np.random.default_rng(0).normal(size=(6, 3))
    >>> K = V @ np.linalg.pinv(V)
    >>> result = learn(dl.sample(K, 10**4, seed=0))
    >>> result.method, dl.rho(K, result.kernel) < 0.02 < dl.rho(K, result.estimate.kernel)
    ('likelihood', True)
    """
    given = samples if isinstance(samples, Observations) else as_samples(samples)
    if nonempty:
        check_nonempty(given)
    allowed = _may_lack_empties(given) if nonempty is None else bool(nonempty)
    fit = estimate(with_empties(given) if allowed else given, alpha, vote, cycles)
    kernel = repaired(fit.kernel, _margin(fit.kernel, given))
    result = Learned(kernel, "moments", "The moments explain the samples.", fit, given, allowed)
    if doubt := _doubt(fit, given, allowed):
        result = _search(result, _Climber(MOST_WORK if limit else math.inf, progress))
        result = replace(result, reason=f"{doubt} {result.reason}")
    lost, reason = max(np.linalg.det(np.eye(len(kernel)) - result.kernel), 0), result.reason
    if result.method == "moments":
        reason += " So the kernel is the moments' estimate, K̂."
        if (moved := np.abs(kernel - fit.kernel).max()) > 1e-4:
            reason += f" To make it valid, its entries were shrunk by up to {moved:.2g}."
    if nonempty is None:  # a climb that found next to no empty samples has allowed for none
        has_lost = allowed and result.method == "likelihood" and _matters(lost, given)
        nonempty = has_lost or fit.samples is not given
    if nonempty:
        reason += (
            " No sample is empty, so it was fitted as if the empty ones had been dropped. It puts "
            f"their share at {percent(lost)}."
        )
    return replace(result, reason=reason, nonempty=bool(nonempty))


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
    if not isinstance(samples, Samples) or samples.size_shares()[0] or only_size(samples):
        return False
    return _matters(1 - nonempty_share(samples.moments.diagonal), samples)


def _matters(lost: float, samples: Observations) -> bool:
    """Whether the loss of this share of empty samples would show as repulsion, over all pairs."""
    return bool(lost > min(0.01, 3 / (samples.n_items * math.sqrt(samples.n))))


def _doubt(fit: Estimate, given: Observations, nonempty: bool) -> str:
    """Say why the likelihood may do better than K̂, or nothing if the moments leave it no room.

    These tests read only moments, since one look at the likelihood can cost more than all of K̂.
    """
    size, spectrum, shares = len(fit.kernel), fit.spectrum, fit.moments.diagonal
    if math.isinf(given.n) and fit.alpha is None:
        return ""
    # Two edges just past their lines suggest others just short. One may be a false alarm, which
    # matters only if it splits a cycle into two that have nothing to vote on.
    barely = np.triu(fit.moments.squared_magnitudes < 2 * fit.edges.thresholds)
    are_faint = (barely & fit.edges.adjacency).sum() > (fit.confidence >= TRUSTED)
    if are_faint or lacks_edges(fit.samples, fit.edges.adjacency):
        return "The samples show entries that are too faint for the moments."
    if fit.excess > fit.spectral_noise:
        return "The moments give no valid kernel, by more than their noise explains."
    if spectrum @ (1 - spectrum) < 0.3 * shares @ (1 - shares):  # the variance of a sample's size
        return "The samples hardly vary in size, which says much that the moments do not use."
    if len(fit.votes) > size and len(fit.ordered.edges) > math.comb(size, 2) / 2:
        return "Most pairs repel, and then the moments use only part of what the samples say."
    restored = 1 - given.n / fit.samples.n if nonempty else 0
    unexplained = abs(np.prod(1 - spectrum.clip(0, 1)) - restored)
    if nonempty and _matters(unexplained - 5 * math.sqrt(restored / given.n), given):
        return "The moments do not explain why no sample is empty."
    return ""


class _Halt(Exception):
    """Ends a climb in the middle of a step."""


@dataclass
class _Climber:
    """Climbs from one start after another, counting its work and reporting on it."""

    most_work: float
    progress: Callable[[str], object] | None
    line: str = "Climbing the likelihood"
    spent: float = 0.0
    reported: float = -math.inf
    is_stopped: bool = False

    def climb(
        self, samples: Samples, nonempty: bool, starts: Iterable[Floats], share: float
    ) -> LikelihoodFit | None:
        """Return the likeliest end reached with this share of the work; None if stopped at once."""
        likelihood = Likelihood(samples, nonempty, self._count)
        ends: dict[int, LikelihoodFit] = {}

        def is_enough(number: int, so_far: LikelihoodFit) -> bool:
            ends[number] = so_far
            where = f"{samples.n:,} samples: start {number}, step {so_far.steps}"
            self.line = f"Climbing the likelihood of {where}"
            return self.spent > share * self.most_work

        with suppress(_Halt):
            for number, start in enumerate(starts, 1):
                after_step = partial(is_enough, number)
                if after_step(maximize_likelihood(likelihood, start, progress=after_step)):
                    break
        return max(ends.values(), key=lambda end: end.log_likelihood, default=None)

    def _count(self, work: float) -> None:
        self.spent += work
        if self.progress and not self.is_stopped and self.spent > self.reported + _REPORT_EVERY:
            self.reported, self.is_stopped = self.spent, bool(self.progress(self.line))
        if self.is_stopped:
            raise _Halt


def _search(moments: Learned, climber: _Climber) -> Learned:
    """Climb on most samples, and keep to the climb if it predicts the others better than K̂ does."""
    samples, fit, nonempty = moments.samples, moments.estimate, moments.nonempty
    if not isinstance(samples, Samples) or samples.n < FEWEST_SAMPLES:
        return replace(moments, reason=f"But a climb takes {FEWEST_SAMPLES} real samples.")
    growing, fixed = step_cost(samples)
    growing += samples.patterns.size * samples.n_items / 60  # for the K̂ of a `Split`
    pool = thinned(samples, max(climber.most_work / _STEPS, fixed) / growing)
    if pool is not samples and pool.n < _FEWEST_AN_ITEM * pool.n_items:
        return replace(moments, ending="limit", reason="But a climb would pass the limit on work.")
    split = Split(fit, pool, nonempty)
    end = climber.climb(split.training, nonempty, _starts(split.estimate), _TRIAL_SHARE)
    if end is None:
        return replace(moments, ending="stopped", reason="But the climb was stopped at its start.")
    held_out = replace(split.held_out, climbed=split.score(end.kernel))
    result = replace(moments, held_out=held_out, reason="But a climb was not clearly better.")
    # The real K̂ has seen the held-out samples, so the K̂ that has not is the fairer rival. But the
    # real one may have a fault of its own, and that of a thinned pool is far poorer.
    rivals = [fit, split.estimate] if pool is samples else [fit]
    leads = [split.score(end.kernel, repaired(rival.kernel)) for rival in rivals]
    if any(lead.gain > lead.standard_error for lead in leads):
        end = climber.climb(pool, nonempty, [end.kernel, fit.kernel], 1) or end
        kernel = clip_spectrum(end.kernel, _margin(end.kernel, samples))
        # Of the D-similar kernels, give the one whose largest entries are positive.
        tidy = align(np.abs(kernel), kernel).aligned
        reason = "So the kernel is from a climb of the likelihood, which predicts better."
        result = replace(result, kernel=tidy, method="likelihood", reason=reason)
    if climber.is_stopped:
        return replace(result, ending="stopped", reason=f"{result.reason} It was stopped early.")
    if pool is not samples:
        cut = f"The limit on work kept it to a random {pool.n:,} of the samples."
    elif not end.converged and climber.spent > _TRIAL_SHARE * climber.most_work:
        cut = "The limit on work ended it early."
    else:
        return result
    return replace(result, ending="limit", reason=f"{result.reason} {cut}")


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
        if fit.votes[position].log_odds < _BEYOND_DOUBT:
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
