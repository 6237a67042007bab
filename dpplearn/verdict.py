"""Does a DPP fit these samples? Checks that need no truth to compare with."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from dpplearn._support.graphs import following, pairs_of
from dpplearn._support.types import Bools, Floats, Ints, Pair
from dpplearn._support.words import plural, walk
from dpplearn.confidence import describe
from dpplearn.decoding import CERTAIN
from dpplearn.edges import significant_pairs
from dpplearn.errors import MAX_SAMPLES, InputError
from dpplearn.estimator import Estimate, estimate
from dpplearn.kernels import TOLERANCE, clip_spectrum
from dpplearn.law import size_probabilities
from dpplearn.learning import Learned
from dpplearn.moments import Moments, Observations
from dpplearn.refinement import FEWEST_SAMPLES, HeldOut, held_out_likelihood, prediction
from dpplearn.samples import Samples
from dpplearn.votes import TRUSTED, cycle_signs
from dpplearn.votes.paper import cycle_term

LEVEL = 0.001
"""The chance that a test of the model raises a doubt about samples of a true DPP."""

_COIN_FLIP = 0.75
_NOTICEABLE = 0.02
"""With enough samples any misfit is significant. A share must also be off by this much."""

_FAINT = 0.1
"""Edges that may be missing lower the grade only if their entries could be this large."""

_Z = -NormalDist().inv_cdf(LEVEL)
_ROUNDING = 1e-13
_TRIPLE_ITEMS = 100
_SIMULATED_TRIPLE_ITEMS = 32
"""Triples are checked among so many items. Those of a simulation are slow to draw."""

_TRIPLE_WORK = 4 * 10**9
"""Triples times distinct samples: about a third of a second."""

Status: TypeAlias = Literal["passed", "doubt", "failed", "skipped"]
Grade: TypeAlias = Literal["good", "doubtful", "poor", "unknown"]
_Finding: TypeAlias = tuple[Status, str]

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
    suggests_all_cycles : bool
        Other short cycles contradict K̂'s signs, and ``cycles="all"`` would change those.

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
    suggests_all_cycles: bool = False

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
        could_be = not self.observed_sizes[0] and _only_size(self.observed_sizes) < 2
        return could_be and bool(doubted & {"Empty sets", "Sample sizes"})

    def __str__(self) -> str:
        lines = (f"  {check.status:<8} {check.name}: {check.finding}" for check in self.checks)
        cure = ['To let all short cycles vote, estimate with cycles="all".']
        return "\n".join([self.sentence, *lines, *cure * self.suggests_all_cycles])

    def __repr__(self) -> str:
        counts = Counter(check.status for check in self.checks)
        tally = ", ".join(f"{count} {status}" for status, count in counts.items())
        return f"Verdict(grade={self.grade!r}, checks: {tally})"


def goodness_of_fit(fit: Estimate | Learned) -> Verdict:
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
    Verdict(grade='good', checks: 6 passed, 4 skipped)
    """
    fit = fit.estimate if isinstance(fit, Learned) else fit
    if not isinstance(fit, Estimate):
        raise InputError(
            f"Expected an Estimate, not {type(fit).__name__}. Use goodness_of_fit(estimate(data))."
        )
    samples, moments = fit.samples, fit.moments
    errors, squares = moments.null_standard_errors, moments.squared_magnitudes
    z = np.divide(squares, errors, np.where(squares > 0, np.inf, 0.0), where=errors > 0)

    repelling, attracting = (
        sorted(pairs_of(found.adjacency), key=lambda pair: (-abs(z[pair]), -abs(squares[pair])))
        for found in (significant_pairs(moments, "repel"), significant_pairs(moments, "attract"))
    )
    (spectrum, vectors), variances = np.linalg.eigh(fit.kernel), _entry_variances(fit)
    noise = 3 * math.sqrt(variances.sum(axis=1).max())  # of an eigenvalue, by the noisiest row
    top_error = math.sqrt(2 * vectors[:, -1] ** 2 @ variances @ vectors[:, -1] ** 2)
    reaches_one = 1 - spectrum[-1] <= 3 * top_error
    observed, fitted = samples.size_shares(), size_probabilities(clip_spectrum(fit.kernel))
    held_out, (others, has_cure) = held_out_likelihood(fit), _other_cycles(fit)
    findings = {
        "Attracting pairs": _attraction(moments, len(attracting), len(repelling)),
        "Triples": _triples(samples, len(repelling)),
        "Cycle statistics": _cycle_sizes(fit),
        "Sample sizes": _sizes(observed, fitted, samples.n, _size_noise(fit, spectrum, noise)),
        "Empty sets": _empty_sets(observed, fitted[0], samples.n, reaches_one),
        "Spectrum": _spectrum(spectrum, noise),
        "Votes": _votes(fit, others[0] == "doubt"),
        "Held-out likelihood": _likelihood(held_out, fit),
        "Edges": _edges(fit, repelling),
        "Other cycles": others,
    }
    checks = tuple(Check(name, *finding) for name, finding in findings.items())
    grade, reason = _overall(checks, fit, len(attracting), len(repelling))
    if has_cure:
        reason += " The basis is weak: other short cycles would change K̂'s signs."
    if grade != "unknown" and (size := _only_size(observed)):
        reason += f" Every sample has {plural(size, 'item')}, as in a k-DPP."
    return Verdict(
        grade, reason, checks, z, repelling, attracting, observed, fitted, held_out, has_cure
    )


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
    # Unsettled signs and faint edges call for more samples, and say nothing against the fit.
    unseen = f"edges with entries below about {fit.edges.smallest_entry:.2g}"
    is_wrong = any(vote.confidence < 1 - TRUSTED for vote in fit.votes)
    caveats = {"votes": "a sign is probably wrong" if is_wrong else "not every sign is settled"}
    if fit.alpha is None and fit.edges.smallest_entry < _FAINT:
        caveats["edges"] = f"Ĝ may lack {unseen}"
    if set(doubts) - set(caveats):
        listed = " and ".join(filter(None, [", ".join(doubts[:-1]), doubts[-1]]))
        attract = f" and {_pairs(attracting, 'attract')}" if pairs.status == "doubt" else ""
        return "doubtful", f"{repel}{attract}. See the check{'s' * (len(doubts) > 1)} on {listed}."
    if doubts:
        return "good", f"{repel}, but {', and '.join(caveats[doubt] for doubt in doubts)}."
    if not fit.ordered.edges:
        return "good", f"The fit is independent items, the simplest DPP. It would miss {unseen}."
    passed = sum(check.status == "passed" for check in checks)
    return "good", f"{repel}. The {passed} checks that could be made passed, which is no proof."


def _attraction(moments: Moments, attracting: int, repelling: int) -> _Finding:
    if not attracting:
        return "passed", "No pair occurs together more often than chance explains."
    all_pairs = math.comb(len(moments.diagonal), 2)
    found = f"{_pairs(attracting, 'attract')} and {_pairs(repelling, 'repel')}"
    if not significant_pairs(moments, "attract", LEVEL).adjacency.any():
        return "passed", f"{found}, but no attraction survives a stricter test."
    widespread = attracting >= min(repelling, all_pairs / 10)
    status: Status = "failed" if widespread else "doubt"
    return status, f"{found}, of {all_pairs:,}. No symmetric DPP has a pair that attracts."


def _triples(observations: Observations, repelling: int) -> _Finding:
    """Check that each triple's third central moment is ±2|KᵢⱼKⱼₖKₖᵢ|, as in any symmetric DPP."""
    if observations.n_items < 3:
        return "skipped", "There are fewer than three items."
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
    scope = plural(len(triples), "triple")
    if len(items) < observations.n_items:
        scope += f" among the {len(items)} most variable items"
    if checked is not observations:
        scope += f", in a random {checked.n:,} of the samples"
    if misfit.max() <= 1:
        return "passed", f"None meets more or less than its pairs allow ({scope})."
    count, worst = int((misfit > 1).sum()), triples[misfit.argmax()]
    status: Status = "failed" if count >= repelling else "doubt"
    return status, (
        f"{count:,} {'meets' if count == 1 else 'meet'} more or less often than any symmetric DPP "
        f"with such pairs allows ({scope}). The clearest is {walk(worst)}."
    )


def _thinned(observations: Observations, most: int) -> Observations:
    """Keep about ``most`` of the samples at random, if more than that are distinct."""
    if not isinstance(observations, Samples) or len(observations.counts) <= most:
        return observations
    kept = np.random.default_rng(0).binomial(observations.counts, most / observations.n)
    return Samples(observations.patterns[kept > 0], kept[kept > 0], observations.labels)


def _cycle_sizes(fit: Estimate) -> _Finding:
    """Check that each vote's statistic has the size that its edges' magnitudes predict."""
    if not fit.votes:
        return "skipped", "The graph has no cycle."
    votes = fit.decoding.votes if fit.decoding else fit.votes
    results = []
    for _, group in itertools.groupby(votes, lambda vote: len(vote.cycle)):
        figures = [(v.cycle, v.statistic, v.standard_error, v.signal) for v in group]
        cycles, statistic, error, signal = map(np.array, zip(*figures, strict=True))
        results.append(_misfit(fit.moments, cycles, statistic, error, signal, len(votes)))
    misfit, is_measured = map(np.concatenate, zip(*results, strict=True))
    if misfit.max() > 1:
        worst = votes[misfit.argmax()]
        return "doubt", (
            f"{(misfit > 1).sum():,} of {len(votes):,} lack the size that their edges predict. "
            f"Cycle {walk(worst.cycle)} has {abs(worst.statistic):.2g} ± "
            f"{worst.standard_error:.2g}, not {worst.signal:.2g}. A missed edge can do that."
        )
    if not is_measured.any():
        return "skipped", "All are too noisy to compare with their expected size."
    rest = "" if is_measured.all() else " The others are too noisy to tell."
    tally = f"{is_measured.sum():,} of {len(votes):,}"
    return "passed", f"{tally} are within noise of their expected size.{rest}"


def _misfit(
    moments: Moments,
    cycles: Ints,
    statistic: Floats,
    error: Floats,
    signal: Floats | None,
    tests: int,
) -> tuple[Floats, Bools]:
    """Measure how far each statistic is from the sizes that its edges allow: above 1 is too far.

    Also return whether a zero would have been noticed. The expected size is ``signal``, by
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


def _only_size(shares: Floats) -> int:
    """Return the size that all samples have, or 0 if they differ or hold every item."""
    return int(shares.argmax()) if shares[:-1].max() >= 1 - _ROUNDING else 0


def _size_noise(fit: Estimate, spectrum: Floats, noise: float) -> float:
    """Estimate how far, in total variation, K̂'s own noise may move its law of sizes.

    That matters near a projection, whose sizes hardly vary. Clipping an eigenvalue moves the law by
    up to as much, and the sizes' variance is off by twice the sum of the B̂ᵢⱼ that Ĝ left out.
    """
    clipped = spectrum.clip(0, 1)
    excess = np.abs(spectrum - clipped)
    left_out = np.linalg.norm(fit.moments.null_standard_errors[np.triu(~fit.edges.adjacency, 1)])
    variance = clipped @ (1 - clipped)
    return float(excess.sum() * (excess.max() <= noise) + 3 * 2 * left_out) / (1 + 4 * variance)


def _sizes(observed: Floats, fitted: Floats, n: float, noise: float) -> _Finding:
    from scipy.special import chdtrc

    n, size = min(n, MAX_SAMPLES), _only_size(observed)
    distance = np.abs(observed - fitted).sum() / 2
    is_far = distance > _NOTICEABLE + noise
    if size and n >= FEWEST_SAMPLES:
        status: Status = "doubt" if is_far else "passed"
        return status, (
            f"Every sample has {plural(size, 'item')}, which suggests a k-DPP. That is another "
            "model unless K is a projection, with only the eigenvalues 0 and 1. "
            + ("K̂ is not one." if is_far else "K̂ is one, as far as its noise can tell.")
        )
    common = n * fitted >= 10
    if not common.any():
        return "skipped", "There are too few samples to compare sizes."
    seen = n * np.append(observed[common], observed[~common].sum())
    due = n * np.append(fitted[common], fitted[~common].sum())
    p_value = chdtrc(len(due) - 1, ((seen - due) ** 2 / np.maximum(due, 10)).sum())
    sizes = np.arange(len(observed))
    spreads = [math.sqrt(law @ (sizes - law @ sizes) ** 2) for law in (observed, fitted)]
    figures = (
        f"mean {observed @ sizes:.3g}, standard deviation {spreads[0]:.3g} against the fitted "
        f"{spreads[1]:.3g}"
    )
    if p_value < LEVEL and is_far:
        return "doubt", f"Sizes are {distance:.0%} away from the fit's: {figures}."
    return "passed", f"Sizes are within noise of the fit's: {figures}."


def _empty_sets(sizes: Floats, fitted: float, n: float, reaches_one: bool) -> _Finding:
    """Check the share of empty samples. A kernel with an eigenvalue of 1 has none."""
    observed = sizes[0]
    if _only_size(sizes) > 1:
        return "skipped", "All samples have one size."
    if observed > 0 or math.isinf(n):
        noise = -NormalDist().inv_cdf(LEVEL / 2) * math.sqrt(max(observed, fitted) / n)
        status: Status = "doubt" if abs(observed - fitted) > max(noise, _NOTICEABLE) else "passed"
        return status, f"{observed:.1%} of samples are empty; the fit has {fitted:.1%}."
    if n * fitted <= -math.log(LEVEL) or (reaches_one and fitted <= _NOTICEABLE):
        return "passed", "No sample is empty, and the fit expects few or none to be."
    return "doubt", (
        f"No sample is empty, where the fit expects {n * fitted:,.0f} ({fitted:.1%}). If empty "
        "sets were dropped, that alone looks like repulsion."
    )


def _entry_variances(fit: Estimate) -> Floats:
    """Return the variance of K̂'s entries. K̂ᵢⱼ = ±√B̂ᵢⱼ has the error of B̂ᵢⱼ over 2|K̂ᵢⱼ|."""
    shares = fit.moments.diagonal
    errors = np.diag(np.sqrt(np.abs(shares * (1 - shares)) / fit.samples.n))
    np.divide(fit.moments.standard_errors, 2 * fit.kernel, errors, where=fit.edges.adjacency)
    return errors**2


def _spectrum(spectrum: Floats, noise: float) -> _Finding:
    span = f"K̂'s eigenvalues run from {spectrum[0]:.3g} to {spectrum[-1]:.3g}"
    excess = max(-spectrum[0], spectrum[-1] - 1)
    if excess <= TOLERANCE:
        return "passed", f"{span}, inside [0, 1]."
    if excess <= noise:
        return "passed", f"{span}: outside [0, 1], but by no more than noise."
    return "doubt", f"{span}, so it is not a valid kernel."


def _edges(fit: Estimate, repelling: list[Pair]) -> _Finding:
    """Check for signs that Ĝ is wrong, and state the smallest entry that it could have had."""
    edges, moments = fit.edges, fit.moments
    squares, errors = moments.squared_magnitudes, moments.null_standard_errors
    limit = f"Entries below about {edges.smallest_entry:.2g} may be missing from Ĝ."
    if fit.alpha is not None:
        left_out = significant_pairs(moments, "repel", LEVEL).adjacency & ~edges.adjacency
        if left_out.any():
            found = _pairs(int(left_out.sum()) // 2, "repel")
            found += f" outside Ĝ, with entries of up to {math.sqrt(squares[left_out].max()):.2g}."
            return "doubt", f"{found} Lower α, or assume none. {limit}"
        if unsure := len(set(fit.ordered.edges) - set(repelling)):
            found = f"At this α and n, {plural(unsure, 'edge')} of Ĝ could be mere noise."
            return "doubt", f"{found} {limit}"
    # An edge that only just passed its test suggests others as strong that only just failed.
    elif close := (edges.adjacency & (squares < edges.thresholds + errors)).sum() // 2:
        found = f"{plural(close, 'edge')} only just showed above the noise, so others may not have."
        return "doubt", f"{found} {limit}"
    rest = np.triu(~edges.adjacency, 1)
    if squares[rest].sum() > _Z * np.linalg.norm(errors[rest]) + _Z**2 / moments.n + _ROUNDING:
        return "doubt", f"Taken together, the pairs outside Ĝ repel. {limit}"
    return "passed", f"Nothing points to a missed edge. {limit}"


def _votes(fit: Estimate, are_contradicted: bool) -> _Finding:
    if not fit.votes:
        return "skipped", "Ĝ has no cycle, so if Ĝ is right, no sign can be wrong."
    if are_contradicted:
        return "doubt", f"{describe(fit)} But see the check on other cycles."
    if fit.confidence >= TRUSTED:
        return "passed", describe(fit)
    flips = sum(vote.confidence < _COIN_FLIP for vote in fit.votes)
    tally = f"Signs that are coin flips or worse (under {_COIN_FLIP:.0%}): {flips:,}."
    return "doubt", (f"{describe(fit)} {tally}" if flips else describe(fit))


def _other_cycles(fit: Estimate) -> tuple[_Finding, bool]:
    """Check K̂'s signs against all short cycles, and say whether letting those vote would help.

    A basis is chosen by length alone, so a cycle with one faint edge may set strong edges' signs.
    """
    decoded = fit if fit.decoding else estimate(fit.samples, fit.alpha, fit.vote, "all")
    votes = decoded.decoding.votes if decoded.decoding else ()
    if len(votes) == len(fit.votes):
        why = "There is no short cycle outside the basis."
        if decoded.decoding and not decoded.decoding.is_complete:
            why = "Ĝ has too many cycles for any outside the basis to vote."
        return ("skipped", why), False
    cycles, clear = [vote.cycle for vote in votes], math.log(len(votes) / LEVEL)
    evidence = np.array([vote.sign * min(max(vote.log_odds, 0), CERTAIN) for vote in votes])
    own, best = (evidence * cycle_signs(each.kernel, cycles) for each in (fit, decoded))
    found = f"Of {len(votes):,} short cycles' votes,"
    if (best - own).sum() / 2 > clear:  # the log-odds of the decoded signs against K̂'s
        found += f" {(own < 0).sum():,} went against K̂, and other signs fit them far better."
        return ("doubt", f"{found} Let them all vote."), True
    if count := (own < -clear).sum():
        found += f" {count:,} clearly went against K̂. A missed edge can do that."
        return ("doubt", found), False
    return ("passed", f"{found} none clearly went against K̂."), False


def _likelihood(held_out: HeldOut | None, fit: Estimate) -> _Finding:
    if not isinstance(fit.samples, Samples):
        return "skipped", "There are only shares, and no real samples to hold out."
    if held_out is None:
        return "skipped", "There are too few samples to hold some out."
    score = held_out.moments
    if not fit.ordered.edges or not (score.gain or score.standard_error):
        return "skipped", "With no edges, the fit is the independent model itself."
    status: Status = "doubt" if score.gain < -2 * score.standard_error else "passed"
    return status, f"K̂ {prediction(score, held_out.n)}"
