"""Step 6, views and words: where a run failed, what would cure it, and K beside its estimate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dpplearn import confidence
from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Floats, Ints
from dpplearn.distance import Alignment, Recovery, graph_chance
from dpplearn.edges import select_edges
from dpplearn.errors import MAX_SAMPLES
from dpplearn.estimator import Estimate
from dpplearn.kernels import spectrum_is_valid
from dpplearn.plots import edges, marks, signs, text, votes
from dpplearn.plots.base import HEIGHT, Figure
from dpplearn.plots.frames import Frame, Steps, Tone, still, tone
from dpplearn.plots.matrices import matrix_figure, off_diagonal_limit
from dpplearn.plots.settings import quoted_samples_needed
from dpplearn.scenarios.gallery import next_seed
from dpplearn.scenarios.scenario import WITHOUT_ALPHA, Scenario
from dpplearn.scenarios.stages import Run, run_of, samples_needed

MOST_ITEMS = 100
"""A larger matrix is cut down to the items that matter most."""

TRUTH = "the true kernel"

_WORTH_A_CHANGE = 1.5
"""Another method is offered if it divides the samples needed, or ρ, by this much."""

_NO_ALPHA = (
    "Told no α, the learner keeps the pairs that repel by more than noise would. More samples show "
    "smaller entries, and no n is predicted."
)
_NO_GAP = (
    "This kernel has entries of every size, so its α is tiny. The paper's method then takes noise "
    "for edges, and lets cycles through the faintest of them decide the signs."
)


def diagnose(run: Run, truth: Recovery) -> tuple[str, str, Tone]:
    """Say how a run ended, and where: a headline, its detail and its tone."""
    fit, claim, mood = run.fit, "the graph and its signs are recovered", tone_of(truth)
    if truth.first_failure == "edges":
        claim, detail = "the graph is wrong", f"{_edge_mistake(run, truth)} {overturning(fit)}"
        worst = truth.best.worst_entry
        if truth.kernel[worst] * truth.best.aligned[worst] < 0:
            detail += f" ρ itself comes from a wrong sign, at {text.walk(worst_place(truth.best))}."
        elif fit.alpha is None and not truth.spurious:
            # No promise is broken: without α, any n leaves some size of entry unseen.
            claim, mood = "Ĝ lacks the entries that are too small to tell from noise", "plain"
    elif wrong := truth.wrong_votes:
        signs_are = f"{len(wrong):,} signs are" if len(wrong) > 1 else "a sign is"
        claim, vote = f"the graph is right, but {signs_are} wrong", fit.votes[wrong[0]]
        reversal = votes.reversed_by(fit, wrong[0])
        detail = f"{votes.outcome(vote, reversal)}, but its sign is {text.sign(-vote.sign)}. "
        detail += f"{overturning(fit) * (reversal != 'overturned')} {sureness(truth)}"
    elif truth.luck:
        claim, detail = luck(truth)
        if turned := overturning(fit):
            claim, detail = "the signs are right, thanks to your overturning", turned
    elif math.isinf(run.n):
        detail = "Exact moments leave only rounding error."
    else:
        place = worst_place(truth.best)
        entry = f"the {'edge' if place[1:] else 'diagonal entry of item'} {text.walk(place)}"
        detail = f"The rest is noise, largest at {entry}, and falls as 1/√n. {sureness(truth)}"
    return f"Error ρ = {text.number(truth.rho)}: {claim}.", " ".join(detail.split()), mood


def luck(truth: Recovery) -> tuple[str, str]:
    """Return a clause that says which part of a success was luck, and a sentence that says why."""
    if truth.luck == "signs":
        reason = f"The samples do not settle the sign of cycle {text.walk(truth.least_sure)}."
        return "the signs are right, but by luck", f"{reason} {sureness(truth)}"
    chance = text.percent(truth.graph_chance)
    reason = f"By a normal approximation, {chance} of the runs with this n would find it."
    return "the graph is right, but by luck", f"{reason} {sureness(truth)}".strip()


def sureness(truth: Recovery) -> str:
    """State the fit's confidence, to a reader who has been told that Ĝ is right."""
    said = truth.confidence_in_words.replace("If Ĝ is right", "By the samples alone")
    return said if truth.true_signs else ""


def tone_of(truth: Recovery) -> Tone:
    """Luck gets neither the colour of success nor that of failure."""
    return "plain" if truth.luck else tone(truth.recovered)


Cure = tuple[str, dict[str, Any]]
"""A button's label, and the fields of the scenario that it replaces."""


def remedies(scenario: Scenario, run: Run) -> tuple[str, list[Cure]]:
    """Return the cause of a failure or of luck, and at least one next step, the best first."""
    if (truth := run.truth) is None or truth.learned:
        return "", []
    is_told, has_alpha = scenario.estimator_alpha is not None, scenario.drawing.has_alpha
    on_signs = "signs" in (truth.first_failure, truth.luck)
    if is_told:
        cause, cures = _predicted_cures(scenario, truth, on_signs)
    else:
        cause, label = _NO_ALPHA, f"Assume the true α = {scenario.alpha:g}"
        cures = [_with_enough_samples(scenario, label, {"assumed_alpha": None})] * has_alpha
    # There is no prediction for the next two, so they are tried on these very samples.
    decoded = on_signs and run_of(replace(scenario, cycles="all")).truth
    if decoded and decoded.learned:
        label = "Let all short cycles vote: no prediction, but it mends this run"
        cures.insert(0, (label, {"cycles": "all"}))
    # A kernel that has an α gains only if the test of significance finds its graph.
    found = pairs_of(select_edges(run.fit.moments, None).adjacency)
    may_help = not has_alpha or (not on_signs and found == pairs_of(truth.kernel != 0))
    untold = may_help and run_of(replace(scenario, **WITHOUT_ALPHA)).truth
    if untold and (untold.learned if has_alpha else untold.rho < truth.rho / _WORTH_A_CHANGE):
        method = "Leave α unknown, with the score vote and all cycles"
        label = f"{method}: ρ = {text.number(untold.rho, 2)} on these samples"
        cures.insert(len(cures) if has_alpha else 0, (label, WITHOUT_ALPHA))
    if scenario.n < math.inf and (not is_told or samples_needed(scenario) <= scenario.n):
        more = text.round_up(min(scenario.n * (10 if has_alpha else 100), MAX_SAMPLES))
        cures += [(f"Use n = {text.count(more)}", {"n": more})] * (more > scenario.n)
        cures += [("Draw other samples", {"seed": next_seed(scenario.seed)})] * has_alpha
    return cause, cures or [("Use n = ∞", {"n": math.inf})]


def _predicted_cures(scenario: Scenario, truth: Recovery, on_signs: bool) -> tuple[str, list[Cure]]:
    """`remedies` for a learner that is told an α, as far as the prediction reaches."""
    needed, alpha_fault = samples_needed(scenario), _alpha_fault(scenario, truth)
    if needed <= scenario.n:
        enough = quoted_samples_needed(scenario)
        cause = f"These samples were unlucky: from n ≈ {enough} on, 9 runs in 10 should succeed."
    elif not scenario.drawing.has_alpha:
        cause = _NO_GAP
    elif on_signs:
        cause = "There are too few samples for the signs: the longer a cycle, the more it needs."
    else:
        cause = "There are too few samples to tell every edge from noise."

    def need(changes: dict[str, Any]) -> float:
        return samples_needed(replace(scenario, **changes))

    def beats(changes: dict[str, Any], simpler: dict[str, Any]) -> bool:
        return need(changes) < min(need(simpler) / _WORTH_A_CHANGE, MAX_SAMPLES)

    true_alpha, score = {"assumed_alpha": None}, {"vote": "score"}
    options: list[Cure] = [("", {})] if scenario.n < needed <= MAX_SAMPLES else []
    if alpha_fault or beats(true_alpha, {}):
        options.append((f"Assume the true α = {scenario.alpha:g}", true_alpha))
        if beats(true_alpha | score, true_alpha):
            options.append(("Use the true α and the score vote", true_alpha | score))
    if beats(score, {}):
        options.append(("Use the score vote", score))
    options.sort(key=lambda option: max(need(option[1]), scenario.n))
    cures, promise = [_with_enough_samples(scenario, *option) for option in options], ""
    if cures:
        basis = " when a basis alone votes" * (scenario.cycles == "all")
        promise = f" Each n offered is predicted to succeed 90% of the time{basis}."
        promise *= scenario.n < needed
    elif needed > MAX_SAMPLES:
        amount = f"n ≈ {quoted_samples_needed(scenario)}" if needed < math.inf else "over 10³⁰⁰"
        promise = f" Success is predicted to need {amount}, which is more than can be drawn."
        cures = [_with_enough_samples(scenario, "", {})]
    return (alpha_fault or cause) + promise, cures


def _alpha_fault(scenario: Scenario, truth: Recovery) -> str:
    """Say how the assumed α spoils Ĝ. Empty unless the true α would do clearly better."""
    assumed, squares = scenario.estimator_alpha or scenario.alpha, np.triu(truth.kernel, 1) ** 2
    said = f"The assumed α = {assumed:g} is too"
    if (squares[squares > 0] <= assumed**2 / 2).any():
        return f"{said} large: its threshold α²/2 lies above a true Kᵢⱼ²."
    gain = graph_chance(truth.kernel, scenario.alpha**2 / 2, scenario.n) - truth.graph_chance
    if gain < 0.25 or "edges" not in (truth.first_failure, truth.luck):
        return ""
    if assumed < scenario.alpha:
        return f"{said} small: noise alone reaches the threshold α²/2."
    return f"{said} large: noise takes true edges below the threshold α²/2."


def _with_enough_samples(scenario: Scenario, method: str, changes: dict[str, Any]) -> Cure:
    """Complete a change of method, or none, with its predicted n, which is set if it is larger."""
    changed = replace(scenario, **changes)
    if (needed := samples_needed(changed)) <= scenario.n:
        return f"{method}: n ≈ {quoted_samples_needed(changed)} suffices", changes
    n = text.round_up(needed) if needed <= MAX_SAMPLES else math.inf
    return f"{f'{method}, with' if method else 'Use'} n = {text.count(n)}", changes | {"n": n}


def result_steps(run: Run) -> Steps:
    """One frame: the pair or cycle that failed or was lucky, or else K̂."""
    if (truth := run.truth) is None:
        return error_steps(run)
    if truth.first_failure == "edges":
        steps, at = edges.pair_steps(run), 0
    elif truth.culprit:
        steps = signs.vote_steps(run)
        at = steps.cycles.index(truth.culprit)
    else:
        steps, at = error_steps(run), -1
    headline, detail, mood = diagnose(run, truth)
    frame = replace(steps.frame(at), headline=headline, detail=detail, tone=mood)
    return still(frame, steps.alt, height=steps.height)


def error_steps(run: Run, verdict: str = "") -> Steps:
    """The difference with the diagnosis, and then K and DK̂D. A failure is lit throughout.

    Without a truth there is only K̂, with the ``verdict`` and the confidence.
    """
    fit, truth, remark = run.fit, run.truth, spectrum_remark(run.fit.kernel)
    if truth is None:
        signs_are = f", whose signs rest on {text.plural(len(fit.votes), 'cycle')}"
        edges_are = text.plural(len(fit.ordered.edges), "edge")
        headline = f"Ĝ has {edges_are}{signs_are if fit.votes else ' and no cycle'}."
        detail = f"{verdict} {overturning(fit)} {confidence.describe(fit)}"
        return estimate_steps(fit.kernel, run, headline, detail, remark)
    lit = marks.lit_culprit(truth) or marks.lit(worst_place(truth.best), "largest error")
    note = f"{remark} {text.names(lit['lit_vertices'], run.labels)}"
    charts = difference_figures(truth.best, run.labels)
    return matrix_steps(truth, charts, Frame(*diagnose(run, truth), note=note, **lit), TRUTH)


def estimate_steps(kernel: Floats, run: Run, headline: str, detail: str, note: str) -> Steps:
    """One frame, with no truth: the run's K̂, or a kernel that was learned from it, drawn on Ĝ."""
    title = "Estimate K̂" if kernel is run.fit.kernel else "The learned kernel"
    chart = estimate_figure(kernel, run.labels, title)
    styles = marks.signed_edges(kernel * run.fit.edges.adjacency)
    frame = Frame(headline, " ".join(detail.split()), edges=styles, panel=chart, note=note)
    return still(frame, "The estimate as a heat map")


def matrix_steps(truth: Recovery, charts: dict[str, Figure], finding: Frame, name: str) -> Steps:
    """The `difference_figures` in turn, under one ``finding``. ``name`` is what K is called."""
    note = f"The boxed entry is the furthest off, by ρ. {finding.note}".strip()
    first = replace(finding, edges=marks.judged_edges(truth), formula=formula(truth.best))
    styles, flipped = marks.signed_edges(truth.kernel), f"This is K̂, flipped to match {name}."
    shown = [
        replace(first, panel=charts["difference"], note=note),
        replace(first, panel=charts["truth"], detail=f"This is {name}.", edges=styles, note=""),
        replace(first, panel=charts["kernel"], detail=flipped, note=marks.D_SIMILARITY),
    ]
    return Steps("Matrix", len(shown), shown.__getitem__, "The matrix as a heat map", pause=1.5)


def estimate_figure(kernel: Floats, labels: Sequence[str], title: str = "Estimate K̂") -> Figure:
    items, part = _leading((kernel != 0).sum(axis=1), "most connected")
    return matrix_figure(kernel, title + part, labels, items=items, height=HEIGHT)


def difference_figures(
    shown: Alignment, labels: Sequence[str], title: str = "Truth K", height: int = HEIGHT
) -> dict[str, Figure]:
    """By name: "truth", which has the ``title``, "kernel" and "difference", on one alignment."""
    weights, kernel, worst = np.abs(shown.difference).max(axis=1), shown.kernel, shown.worst_entry
    weights[list(worst)] = np.inf
    items, part = _leading(weights, "worst")
    chart = partial(matrix_figure, labels=labels, items=items, height=height)
    # With room for some noise, K's figure is the same at most n, and is not drawn again.
    limit = max(1.2 * np.abs(np.triu(kernel, 1)).max(), off_diagonal_limit(kernel, shown.aligned))
    return {
        "truth": chart(kernel, title + part, limit=limit),
        "kernel": chart(shown.aligned, f"Estimate DK̂D{part}", limit=limit, marked=worst),
        "difference": chart(
            shown.difference, f"Difference DK̂D − K{part}", limit=shown.error, marked=worst
        ),
    }


def _leading(weights: Floats, kind: str) -> tuple[Ints, str]:
    """The items that a matrix has room for, and the end of its title if some are left out."""
    items = np.sort(np.argsort(-weights, kind="stable")[:MOST_ITEMS])
    return items, f", on the {len(items)} {kind} items" * (len(items) < len(weights))


def worst_place(shown: Alignment) -> tuple[int, ...]:
    """The item or the pair whose entry is furthest off."""
    return tuple(sorted(set(shown.worst_entry)))


def overturning(fit: Estimate) -> str:
    """Say which votes were overturned by hand. Empty if none was."""
    names = text.listing([text.walk(fit.votes[at].cycle) for at in votes.overturned(fit)], 3)
    return f"You overturned the vote of {names}, so K̂ has the other sign there." * bool(names)


def formula(shown: Alignment) -> str:
    """The error that one D leaves, in LaTeX."""
    entries, worked = (shown.aligned[shown.worst_entry], shown.kernel[shown.worst_entry]), ""
    if digits := text.digits_to_add_up(shown.error, lambda a, b: abs(a - b), *entries):
        estimated, true = text.latex(entries[0], digits), text.latex(entries[1], digits, True)
        worked = f"|{{{estimated}}} - {true}| = "
    return rf"\max |D\hat KD - K| = {worked}{text.latex(shown.error)}"


def flips_status(truth: Recovery, shown: Alignment) -> str:
    """Compare the visitor's own D with the best one."""
    if shown is truth.best:
        return "ρ is the error that the best D leaves, as here. Click vertices to try others."
    if shown.error <= truth.rho:
        return "Your D ties with the best one. None can beat it."
    return "Your D gives {}; the best gives {}.".format(*text.apart(shown.error, truth.rho))


def spectrum_remark(estimate: Floats) -> str:
    """Say that K̂ is no kernel, if an eigenvalue lies outside [0, 1]."""
    spectrum = np.linalg.eigvalsh(estimate)
    if spectrum_is_valid(spectrum):
        return ""
    excess = spectrum[-1] - 1
    largest = f"1 + {text.number(excess, 2)}" if 0 < excess < 1e-3 else text.number(excess + 1, 4)
    return (
        f"K̂ is shown as estimated: its eigenvalues run from {text.number(spectrum[0], 4)} to "
        f"{largest}, so it is not itself a kernel."
    )


def _edge_mistake(run: Run, truth: Recovery) -> str:
    pair = (truth.missed or truth.spurious)[0]
    seen, line = text.apart(
        run.fit.moments.squared_magnitudes[pair], run.fit.edges.thresholds[pair]
    )
    detail = (
        f"Ĝ {edges.edge_tally(truth)}. The repulsion B̂ of {text.walk(pair)} came out at {seen}, "
        f"{'below' if truth.missed else 'above'} the threshold of {line}."
    )
    if truth.missed and edges.is_out_of_reach(run, pair):
        detail += " So is its true value: the assumed α is too large, and no n will help."
    return detail
