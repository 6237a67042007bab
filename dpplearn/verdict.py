"""Does a DPP fit these samples? Checks that need no truth to compare with."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from dpplearn._support.graphs import following, pairs_of
from dpplearn._support.types import Bools, Floats, Ints, Pair
from dpplearn.edges import significant_pairs
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.estimator import Estimate
from dpplearn.kernels import TOLERANCE, clip_spectrum
from dpplearn.law import size_probabilities
from dpplearn.moments import Moments, Observations
from dpplearn.refinement import FEWEST_SAMPLES, HeldOut, held_out_likelihood, prediction
from dpplearn.samples import Samples
from dpplearn.votes import TRUSTED
from dpplearn.votes.base import cycle_term

LEVEL = 0.001
"""The chance that a test of the model raises a doubt about samples of a true DPP."""

_COIN_FLIP = 0.75
_NOTICEABLE = 0.02
"""With enough samples any misfit is significant. A share must also be off by this much."""

_ROUNDING = 1e-13
_TRIPLE_ITEMS = 100
_SIMULATED_TRIPLE_ITEMS = 32
"""Triples are checked among so many items. Those of a simulation are slow to draw."""

_TRIPLE_WORK = 4 * 10**9
"""Triples times distinct samples: about a third of a second."""

Status: TypeAlias = Literal["passed", "doubt", "failed", "skipped"]
Grade: TypeAlias = Literal["good", "doubtful", "poor", "unknown"]

_HEADLINES: dict[Grade, str] = {
    "good": "No check speaks against a DPP.",
    "doubtful": "The fit is doubtful.",
    "poor": "A DPP is a poor fit.",
    "unknown": "It is too early to tell.",
}


@dataclass(frozen=True)
class Check:
    """One test of the fit.

    Attributes
    ----------
    name : str
    status : {"passed", "doubt", "failed", "skipped"}
        "failed" speaks against every symmetric DPP, "doubt" at least against this K̂.
    finding : str
        What was found, in a sentence or two.
    """

    name: str
    status: Status
    finding: str

    def __repr__(self) -> str:
        return f"Check({self.name!r}, {self.status!r})"


@dataclass(frozen=True, eq=False)
class Verdict:
    """Whether a DPP fits, and the evidence. `goodness_of_fit` makes one; print it to read it.

    Attributes
    ----------
    grade : {"good", "doubtful", "poor", "unknown"}
        "good" means that no check found fault, and is no proof of a DPP.
    headline, reason, sentence : str
        The grade in words, why, and both together.
    checks : tuple of Check
    z : ndarray of shape (N, N)
        Each B̂ᵢⱼ in standard errors under independence. Positive repels, negative attracts.
    repelling, attracting : list of pairs
        Strongest first, by Fisher's one-sided test at 5% over all pairs.
    observed_sizes, fitted_sizes : ndarray of shape (N + 1,)
        The shares of samples with 0, 1, …, N items, and what K̂ predicts.
    held_out : HeldOut or None

    Examples
    --------
    >>> import dpplearn as dl
    >>> goodness_of_fit(dl.estimate([{0, 1}, set()] * 50)).sentence
    'A DPP is a poor fit. 1 pair attracts, which no symmetric DPP allows; 0 pairs repel.'
    """

    grade: Grade
    reason: str
    checks: tuple[Check, ...]
    z: Floats
    repelling: list[Pair]
    attracting: list[Pair]
    observed_sizes: Floats
    fitted_sizes: Floats
    held_out: HeldOut | None

    @property
    def headline(self) -> str:
        """The grade in words."""
        return _HEADLINES[self.grade]

    @property
    def sentence(self) -> str:
        """The headline and the reason."""
        return f"{self.headline} {self.reason}"

    @property
    def suspects_dropped_empties(self) -> bool:
        """No sample is empty, and the samples' sizes are not as the fit predicts."""
        doubted = {check.name for check in self.checks if check.status == "doubt"}
        return not self.observed_sizes[0] and bool(doubted & {"Empty sets", "Sample sizes"})

    def __str__(self) -> str:
        lines = (f"  {check.status:<8} {check.name}: {check.finding}" for check in self.checks)
        return "\n".join([self.sentence, *lines])

    def __repr__(self) -> str:
        counts = Counter(check.status for check in self.checks)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        return f"Verdict(grade={self.grade!r}, checks: {tally})"


def goodness_of_fit(fit: Estimate) -> Verdict:
    """Check an estimate against the samples that it was learned from.

    The checks of pairs and triples hold for every symmetric DPP. The others judge this K̂, so a
    true DPP can raise a doubt when the samples are too few to find its edges and signs.

    Parameters
    ----------
    fit : Estimate
        The result of `estimate`.

    Returns
    -------
    Verdict
        With ``.grade`` and ``.checks``. Print it for every finding.

    Examples
    --------
    >>> import dpplearn as dl
    >>> samples = dl.sample([[0.5, 0.25], [0.25, 0.5]], 1000, seed=0)
    >>> goodness_of_fit(dl.estimate(samples))
    Verdict(grade='good', checks: 5 passed, 3 skipped)
    """
    if not isinstance(fit, Estimate):
        raise InputError(
            f"Expected an Estimate, not {type(fit).__name__}. Use goodness_of_fit(estimate(data))."
        )
    samples, moments = fit.samples, fit.moments
    errors, squares = moments.null_standard_errors, moments.squared_magnitudes
    z = np.divide(squares, errors, np.where(squares > 0, np.inf, 0.0), where=errors > 0)

    def strongest_first(side: Literal["repel", "attract"]) -> list[Pair]:
        pairs = pairs_of(significant_pairs(moments, side).adjacency)
        return sorted(pairs, key=lambda pair: (-abs(z[pair]), -abs(squares[pair])))

    repelling, attracting = strongest_first("repel"), strongest_first("attract")
    observed, fitted = samples.size_shares(), size_probabilities(clip_spectrum(fit.kernel))
    (spectrum, vectors), variances = np.linalg.eigh(fit.kernel), _entry_variances(fit)
    top_error = math.sqrt(2 * vectors[:, -1] ** 2 @ variances @ vectors[:, -1] ** 2)
    held_out = held_out_likelihood(fit)
    checks = (
        _attraction(moments, len(attracting), len(repelling)),
        _triples(samples, len(repelling)),
        _cycle_sizes(fit),
        _sizes(observed, fitted, samples.n),
        _empty_sets(observed[0], fitted[0], samples.n, 1 - spectrum[-1] <= 3 * top_error),
        _spectrum(spectrum, variances),
        _votes(fit),
        _likelihood(held_out, fit),
    )
    grade, reason = _overall(checks, fit, len(attracting), len(repelling))
    return Verdict(grade, reason, checks, z, repelling, attracting, observed, fitted, held_out)


def _pairs(count: int, verb: str) -> str:
    return f"1 pair {verb}s" if count == 1 else f"{count:,} pairs {verb}"


def _overall(
    checks: tuple[Check, ...], fit: Estimate, attracting: int, repelling: int
) -> tuple[Grade, str]:
    repel = _pairs(repelling, "repel")
    pairs, triples, *_ = checks
    if pairs.status == "failed":
        return "poor", f"{_pairs(attracting, 'attract')}, which no symmetric DPP allows; {repel}."
    if triples.status == "failed":
        return "poor", f"{repel}, and some three items meet in a way that no symmetric DPP allows."
    if fit.samples.n < FEWEST_SAMPLES:
        return "unknown", f"Judging a fit takes at least {FEWEST_SAMPLES} samples."
    doubts = [check.name.lower() for check in checks if check.status == "doubt"]
    if doubts == ["votes"]:
        return "good", f"{repel}, but not every sign is settled."
    if doubts:
        listed = " and ".join(filter(None, [", ".join(doubts[:-1]), doubts[-1]]))
        attract = f" and {_pairs(attracting, 'attract')}" if pairs.status == "doubt" else ""
        return "doubtful", f"{repel}{attract}. See the checks on {listed}."
    if not fit.ordered.edges:
        return "good", "No edge was found, so the fit is independent items, the simplest DPP."
    passed = sum(check.status == "passed" for check in checks)
    return "good", f"{repel}. The {passed} checks that could be made passed, which is no proof."


def _attraction(moments: Moments, attracting: int, repelling: int) -> Check:
    name = "Attracting pairs"
    if not attracting:
        return Check(name, "passed", "No pair occurs together more often than chance explains.")
    all_pairs = math.comb(len(moments.diagonal), 2)
    found = f"{_pairs(attracting, 'attract')} and {_pairs(repelling, 'repel')}"
    if not significant_pairs(moments, "attract", LEVEL).adjacency.any():
        return Check(name, "passed", f"{found}, but no attraction survives a stricter test.")
    widespread = attracting >= min(repelling, all_pairs / 10)
    return Check(
        name,
        "failed" if widespread else "doubt",
        f"{found}, of {all_pairs:,}. No symmetric DPP has a pair that attracts.",
    )


def _triples(observations: Observations, repelling: int) -> Check:
    """In any symmetric DPP, three items have the third central moment 2 KᵢⱼKⱼₖKₖᵢ, edges or not."""
    name = "Triples"
    if observations.n_items < 3:
        return Check(name, "skipped", "There are fewer than three items.")
    shares = observations.moments.diagonal
    most = _TRIPLE_ITEMS if observations.is_exact else _SIMULATED_TRIPLE_ITEMS
    items = np.sort(np.argsort(np.abs(shares - 0.5), kind="stable")[:most])
    rising = np.less.outer(items, items)
    triples = items[np.argwhere(rising[:, :, None] & rising)]
    checked = _thinned(observations, _TRIPLE_WORK // len(triples))
    moments = checked.moments
    # Position m holds an item, and the B̂ of the other two.
    p = moments.diagonal[triples]
    b = moments.squared_magnitudes[triples[:, [1, 2, 0]], triples[:, [2, 0, 1]]]
    central = checked.minors(triples) - p.prod(axis=1) + (p * b).sum(axis=1)
    spread, skew = p * (1 - p), 1 - 2 * p
    # The mean square of the centred product, and then the noise from estimating its centre.
    crossed = (spread * b * skew[:, [1, 2, 0]] * skew[:, [2, 0, 1]]).sum(axis=1)
    square = spread.prod(axis=1) + np.maximum(skew.prod(axis=1) * central - crossed, 0)
    noise = np.sqrt(np.abs(square)) + (np.abs(b) * np.sqrt(np.abs(spread))).sum(axis=1)
    misfit = _misfit(moments, triples, central, noise / math.sqrt(checked.n), None, len(triples))[0]
    scope = f"{len(triples):,} triples" if len(triples) > 1 else "1 triple"
    if len(items) < observations.n_items:
        scope += f" among the {len(items)} most variable items"
    if checked is not observations:
        scope += f", in a random {checked.n:,} of the samples"
    if misfit.max() <= 1:
        return Check(name, "passed", f"None meets more or less than its pairs allow ({scope}).")
    count, worst = int((misfit > 1).sum()), triples[misfit.argmax()]
    return Check(
        name,
        "failed" if count >= repelling else "doubt",
        f"{count:,} {'meets' if count == 1 else 'meet'} more or less often than any symmetric DPP "
        f"with such pairs allows ({scope}). The clearest is {_numbers(worst)}.",
    )


def _thinned(observations: Observations, most: int) -> Observations:
    """About ``most`` of the samples, if there are more distinct ones than that."""
    if not isinstance(observations, Samples) or len(observations.counts) <= most:
        return observations
    kept = np.random.default_rng(0).binomial(observations.counts, most / observations.n)
    return Samples(observations.patterns[kept > 0], kept[kept > 0], observations.labels)


def _cycle_sizes(fit: Estimate) -> Check:
    """A cycle's statistic may have either sign, but its size follows from the edges' magnitudes."""
    name = "Cycle statistics"
    if not fit.votes:
        return Check(name, "skipped", "The graph has no cycle.")
    votes = fit.decoding.votes if fit.decoding else fit.votes
    results = []
    for _, group in itertools.groupby(votes, lambda vote: len(vote.cycle)):
        figures = [(v.cycle, v.statistic, v.standard_error, v.signal) for v in group]
        cycles, statistic, error, signal = map(np.array, zip(*figures, strict=True))
        results.append(_misfit(fit.moments, cycles, statistic, error, signal, len(votes)))
    misfit, is_measured = map(np.concatenate, zip(*results, strict=True))
    if misfit.max() > 1:
        worst = votes[misfit.argmax()]
        return Check(
            name,
            "doubt",
            f"{(misfit > 1).sum():,} of {len(votes):,} lack the size that their edges predict. "
            f"Cycle {_numbers(worst.cycle)} has {abs(worst.statistic):.2g} ± "
            f"{worst.standard_error:.2g}, not {worst.signal:.2g}. A missed edge can do that.",
        )
    if not is_measured.any():
        return Check(name, "skipped", "All are too noisy to compare with their expected size.")
    rest = "" if is_measured.all() else " The others are too noisy to tell."
    tally = f"{is_measured.sum():,} of {len(votes):,}"
    return Check(name, "passed", f"{tally} are within noise of their expected size.{rest}")


def _misfit(
    moments: Moments,
    cycles: Ints,
    statistic: Floats,
    error: Floats,
    signal: Floats | None,
    tests: int,
) -> tuple[Floats, Bools]:
    """Each statistic's distance from the sizes that its cycle's edges allow, in margins of noise.

    Also, whether a statistic of zero would have been noticed. The expected size is ``signal``, by
    default 2 ∏ |K̂ₑ|, and it moves in proportion to that product as each B̂ₑ moves within its noise.
    """

    def margin(errors: Floats, tests: int) -> Floats:
        # Bernstein's form, which also holds for counts too small to be normal.
        surprise = math.log(2 * tests / LEVEL)
        return math.sqrt(2 * surprise) * errors + surprise / moments.n + _ROUNDING

    edges = cycles, following(cycles)
    squares = moments.squared_magnitudes[edges]
    errors = np.maximum(moments.standard_errors, moments.null_standard_errors)[edges]
    room = margin(errors, min(tests * cycles.shape[1], moments.together.size))
    least, seen, most = (cycle_term(np.maximum(squares + side * room, 0)) for side in (-1, 0, 1))
    scale = 1.0 if signal is None else np.divide(signal, seen, np.ones_like(seen), where=seen > 0)
    least, most = (1 - _NOTICEABLE) * scale * least, (1 + _NOTICEABLE) * scale * most
    size, allowed = np.abs(statistic), margin(error, tests)
    return np.maximum(least - size, size - most) / allowed, least > allowed


def _numbers(items: Iterable[int]) -> str:
    numbers = [str(item + 1) for item in items]
    return "–".join(numbers if len(numbers) <= 8 else [*numbers[:7], "…"])


def _sizes(observed: Floats, fitted: Floats, n: float) -> Check:
    from scipy.special import chdtrc

    name = "Sample sizes"
    n = min(n, MAX_SAMPLES)
    common = n * fitted >= 10
    if not common.any():
        return Check(name, "skipped", "There are too few samples to compare sizes.")
    seen = n * np.append(observed[common], observed[~common].sum())
    due = n * np.append(fitted[common], fitted[~common].sum())
    p_value = chdtrc(len(due) - 1, ((seen - due) ** 2 / np.maximum(due, 10)).sum())
    distance = np.abs(observed - fitted).sum() / 2
    sizes = np.arange(len(observed))
    spreads = [math.sqrt(law @ (sizes - law @ sizes) ** 2) for law in (observed, fitted)]
    figures = (
        f"mean {observed @ sizes:.3g}, standard deviation {spreads[0]:.3g} against the fitted "
        f"{spreads[1]:.3g}"
    )
    if p_value < LEVEL and distance > _NOTICEABLE:
        return Check(name, "doubt", f"Sizes are {distance:.0%} away from the fit's: {figures}.")
    return Check(name, "passed", f"Sizes are as the fit predicts: {figures}.")


def _empty_sets(observed: float, fitted: float, n: float, reaches_one: bool) -> Check:
    """A kernel with an eigenvalue of 1 has no empty samples."""
    name = "Empty sets"
    if observed > 0 or math.isinf(n):
        noise = -NormalDist().inv_cdf(LEVEL / 2) * math.sqrt(max(observed, fitted) / n)
        status: Status = "doubt" if abs(observed - fitted) > max(noise, _NOTICEABLE) else "passed"
        return Check(
            name, status, f"{observed:.1%} of samples are empty; the fit has {fitted:.1%}."
        )
    if n * fitted <= -math.log(LEVEL) or (reaches_one and fitted <= _NOTICEABLE):
        return Check(name, "passed", "No sample is empty, and the fit expects few or none to be.")
    return Check(
        name,
        "doubt",
        f"No sample is empty, where the fit expects {n * fitted:,.0f} ({fitted:.1%}). If empty "
        "sets were dropped, that alone looks like repulsion.",
    )


def _entry_variances(fit: Estimate) -> Floats:
    """Of K̂'s entries. K̂ᵢⱼ = ±√B̂ᵢⱼ has the error of B̂ᵢⱼ over 2|K̂ᵢⱼ|."""
    shares = fit.moments.diagonal
    errors = np.diag(np.sqrt(np.abs(shares * (1 - shares)) / fit.samples.n))
    np.divide(fit.moments.standard_errors, 2 * fit.kernel, errors, where=fit.edges.adjacency)
    return errors**2


def _spectrum(spectrum: Floats, variances: Floats) -> Check:
    name = "Spectrum"
    span = f"K̂'s eigenvalues run from {spectrum[0]:.3g} to {spectrum[-1]:.3g}"
    excess = max(-spectrum[0], spectrum[-1] - 1)
    if excess <= TOLERANCE:
        return Check(name, "passed", f"{span}, inside [0, 1].")
    if excess <= 3 * math.sqrt(variances.sum(axis=1).max()):  # the noisiest row sets the scale
        return Check(name, "passed", f"{span}: outside [0, 1], but by no more than noise.")
    return Check(name, "doubt", f"{span}, so it is not a valid kernel.")


def _votes(fit: Estimate) -> Check:
    name = "Votes"
    if not fit.votes:
        return Check(name, "skipped", "The graph has no cycle, so no sign has to be decided.")
    weak = sum(vote.confidence < TRUSTED for vote in fit.votes)
    if not weak:
        return Check(name, "passed", f"Every cycle's sign has at least {TRUSTED:.0%} confidence.")
    flips = sum(vote.confidence < _COIN_FLIP for vote in fit.votes)
    return Check(
        name,
        "doubt",
        f"Cycle signs with {TRUSTED:.0%} confidence: {len(fit.votes) - weak:,} of "
        f"{len(fit.votes):,}. Close to coin flips, under {_COIN_FLIP:.0%}: {flips:,}.",
    )


def _likelihood(held_out: HeldOut | None, fit: Estimate) -> Check:
    name = "Held-out likelihood"
    if not isinstance(fit.samples, Samples):
        return Check(name, "skipped", "There are only shares, and no real samples to hold out.")
    if held_out is None:
        return Check(name, "skipped", "There are too few samples to hold some out.")
    score = held_out.moments
    if not fit.ordered.edges or not (score.gain or score.standard_error):
        return Check(name, "skipped", "With no edges, the fit is the independent model itself.")
    status: Status = "doubt" if score.gain < -2 * score.standard_error else "passed"
    return Check(name, status, f"K̂ {prediction(score, held_out.n)}")
