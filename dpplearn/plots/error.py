"""Step 6, views and words: the first stage of a run to fail, and K beside its estimate."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.distance import Alignment, Recovery
from dpplearn.estimator import Estimate
from dpplearn.kernels import spectrum_is_valid
from dpplearn.plots import edges, formulas, marks, signs, text
from dpplearn.plots.base import HEIGHT, Figure
from dpplearn.plots.frames import Frame, Steps, Tone, still, tone
from dpplearn.plots.matrices import matrix_figure, off_diagonal_limit
from dpplearn.plots.signs.words import trust
from dpplearn.scenarios.run import Run
from dpplearn.verdict import goodness_of_fit

MOST_ITEMS = 100
"""A larger matrix is cut down to the items that matter most."""


@dataclass(frozen=True)
class Diagnosis:
    headline: str
    detail: str
    page: str
    culprit: Pair | Cycle | None
    """The pair or cycle to select on that page."""


def diagnose(run: Run, truth: Recovery, overturned: frozenset[int] = frozenset()) -> Diagnosis:
    error = f"Error ρ = {text.number(truth.rho)}"
    if truth.first_failure == "edges":
        return Diagnosis(f"{error}: the graph is wrong.", *_edge_mistake(run, truth))
    if truth.first_failure == "signs":
        position = truth.wrong_votes[0]
        vote, count = run.fit.votes[position], len(truth.wrong_votes)
        if position in overturned:
            why = "because you overturned it"
        elif run.fit.decoding and position in run.fit.decoding.outvoted:
            why = "once other cycles had outvoted it"
        elif vote.undecided:
            why = "on a tie"
        elif math.isinf(vote.standard_score):
            why = "with no noise"
        else:
            why = f"{text.number(vote.standard_score, 2)} standard errors from zero"
        wrong = "a sign is" if count == 1 else f"{count:,} signs are"
        detail = (
            f"Cycle {text.walk(vote.cycle)} voted {text.sign(vote.sign)}, {why}, but its sign is "
            f"{text.sign(-vote.sign)}."
        )
        headline = f"{error}: the graph is right, but {wrong} wrong."
        return Diagnosis(headline, detail, "signs", vote.cycle)
    headline = f"{error}: the graph and its signs are recovered."
    if math.isinf(run.n):
        return Diagnosis(headline, "Exact moments leave only rounding error.", "edges", None)
    i, j = sorted(truth.best.worst_entry)
    place = f"the diagonal entry of {i + 1}" if i == j else f"the edge {text.walk((i, j))}"
    detail = f"Only the magnitudes are off, most of all {place}; ρ falls as 1/√n."
    return Diagnosis(headline, detail, "edges", None if i == j else (i, j))


def tone_of(truth: Recovery) -> Tone:
    """Luck gets neither the colour of success nor that of failure."""
    return "plain" if truth.luck else tone(truth.recovered)


def extent(fit: Estimate) -> str:
    """What was found, where there is no truth to compare it with."""
    found = f"Ĝ has {text.plural(len(fit.ordered.edges), 'edge')}"
    if not fit.votes:
        return f"{found} and no cycle."
    return f"{found}, whose signs rest on {text.plural(len(fit.votes), 'cycle')}."


def result_steps(run: Run) -> Steps:
    """One frame: the first pair or cycle that failed, or else K̂ and the verdict on it."""
    truth = run.truth
    chart = matrix_figures(run, truth.best if truth else None, HEIGHT)["kernel"]
    frame = Frame(
        extent(run.fit),
        trust(run.fit.votes) if run.fit.votes else "There is no sign to learn.",
        edges=marks.compared_signs(run),
        panel=chart,
        note=f"{marks.FLIPPED if truth else ''} {spectrum_remark(run.fit.kernel)}".strip(),
    )
    steps = still(frame, "The estimate as a heat map")
    if truth is None:
        verdict = goodness_of_fit(run.fit)
        detail = f"{verdict.sentence} {frame.detail if verdict.grade == 'good' else ''}"
        return still(replace(frame, detail=detail.strip()), steps.alt)
    if truth.first_failure == "edges":
        steps = edges.pair_steps(run)
        frame = steps.frame(0)
    elif truth.first_failure == "signs":
        steps = signs.vote_steps(run, run)
        frame = steps.frame(steps.start)
    found = diagnose(run, truth)
    frame = replace(frame, headline=found.headline, detail=found.detail, tone=tone(truth.recovered))
    return still(frame, steps.alt, height=steps.height)


def error_steps(run: Run, truth: Recovery) -> Steps:
    """K, DK̂D and their difference, in turn."""
    best, found = truth.best, diagnose(run, truth)
    charts, worst = matrix_figures(run, best, HEIGHT), best.worst_entry
    aligned = marks.signed_edges(best.aligned)
    flips = f"This is K̂, flipped by the D that comes closest. {flips_remark(run, best)}"
    parts = [
        ("truth", "This is the true kernel K.", marks.signed_edges(truth.kernel)),
        ("kernel", flips, aligned),
        (
            "difference",
            "The boxed entry is ρ.",
            aligned | marks.mistakes(truth.missed, truth.spurious),
        ),
    ]

    def frame(at: int) -> Frame:
        name, detail, styles = parts[at]
        return Frame(
            found.headline,
            detail,
            tone(truth.recovered),
            edges=styles,
            lit_vertices=worst,
            lit_edges=[worst] if worst[0] != worst[1] else [],
            lit="largest error",
            panel=charts[name],
            formula=formulas.worst_entry(best.aligned[worst], truth.kernel[worst]),
            note=text.names(sorted(set(worst)), run.labels),
        )

    return Steps("Matrix", len(parts), frame, "The matrix as a heat map", pause=1.5)


def matrix_figures(run: Run, shown: Alignment | None, height: int) -> dict[str, Figure]:
    """By name: "truth", "kernel" and "difference" on one alignment, or K̂ alone without one."""
    estimate = run.fit.kernel
    weights = np.abs(shown.difference).max(axis=1) if shown else (estimate != 0).sum(axis=1)
    if shown:
        weights[list(shown.worst_entry)] = np.inf
    items = np.sort(np.argsort(-weights, kind="stable")[:MOST_ITEMS])
    part = f", on the {len(items)} {'worst' if shown else 'most connected'} items"

    def chart(matrix: Floats, title: str, **options: Any) -> Figure:
        title += part * (len(items) < len(matrix))
        return matrix_figure(matrix, title, run.labels, items=items, height=height, **options)

    if not (run.truth and shown):
        return {"kernel": chart(estimate, "Estimate K̂")}
    # With room for some noise, K's figure is the same at most n, and is not drawn again.
    kernel, worst = run.truth.kernel, shown.worst_entry
    limit = max(1.2 * np.abs(np.triu(kernel, 1)).max(), off_diagonal_limit(kernel, estimate))
    return {
        "truth": chart(kernel, "Truth K", limit=limit),
        "kernel": chart(shown.aligned, "Estimate DK̂D", limit=limit, marked=worst),
        "difference": chart(shown.difference, "Difference", limit=shown.error, marked=worst),
    }


def flips_remark(run: Run, shown: Alignment) -> str:
    """Empty if these flips give the signs that the other pages draw."""
    if marks.signed_edges(shown.aligned) == marks.estimated_signs(run):
        return ""
    return "With this D, single edges have other signs than at the earlier steps, but no cycle has."


def spectrum_remark(estimate: Floats) -> str:
    spectrum = np.linalg.eigvalsh(estimate)
    if spectrum_is_valid(spectrum):
        return ""
    excess = spectrum[-1] - 1
    largest = f"1 + {text.number(excess, 2)}" if 0 < excess < 1e-3 else text.number(excess + 1, 4)
    return (
        f"K̂ is shown as estimated: its eigenvalues run from {text.number(spectrum[0], 4)} to "
        f"{largest}, so it is not itself a kernel."
    )


def _edge_mistake(run: Run, truth: Recovery) -> tuple[str, str, Pair]:
    pair = (*truth.missed, *truth.spurious)[0]
    seen, line = run.fit.moments.squared_magnitudes[pair], run.fit.edges.thresholds[pair]
    detail = (
        f"{edges.edge_tally(truth.missed, truth.spurious)} The repulsion of {text.walk(pair)} came "
        f"out at {text.number(seen)}, {'below' if truth.missed else 'above'} the threshold of "
        f"{text.number(line)}."
    )
    if truth.missed and edges.is_out_of_reach(run, pair):
        detail += " So is its true value: the assumed α is too large, and no n will help."
    return detail, "edges", pair
