"""What was learned from an upload: the verdict, K̂ with its checks, and the refined kernel."""

import html
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import streamlit as st

from dpplearn._support.types import Floats, Pair
from dpplearn.errors import InputError
from dpplearn.lab.workers import Job
from dpplearn.likelihood import LikelihoodFit
from dpplearn.plots import draws, edges, palette, text
from dpplearn.plots.frames import tone
from dpplearn.plots.likelihood import held_out_figure, held_out_label
from dpplearn.plots.matrices import leading_items, matrix_figure, named_kernel_figure
from dpplearn.refinement import Refinement, draw, progress_line, refine
from dpplearn.samples import Samples
from dpplearn.scenarios.stages import Run, first_draws
from dpplearn.ui import budget, frame, pictures, state
from dpplearn.ui.your_data import downloads
from dpplearn.verdict import Check, Verdict, goodness_of_fit

_LISTED = 8
_MARKS = {
    "failed": ("✕", palette.WRONG),
    "doubt": ("?", palette.WRONG),
    "passed": ("✓", palette.RIGHT),
    "skipped": ("–", palette.NEUTRAL),
}

MOST_ENTRIES = 10**6
"""Items held by the distinct samples, added up. A step then takes about a second."""

MOST_SECONDS = 120

_DRAWS, _SHOWN_DRAWS = 1000, 4


def verdict_of(run: Run) -> Verdict:
    """Judge the estimate as it was voted. The verdict is kept in this visitor's session alone."""
    verdict = state.recall("verdict", run.key, None)
    if verdict is None:
        fit = state.run_as_voted().fit
        assert isinstance(fit.samples, Samples)
        with st.spinner("Checking the fit"), budget.turn(fit.samples.patterns.size):
            verdict = goodness_of_fit(fit)
        state.remember("verdict", run.key, verdict)
    return verdict


def takeaway(verdict: Verdict) -> None:
    """Show the grade, in green only if nothing is in doubt, and the cure for a weak basis."""
    is_clear = all(check.status != "doubt" for check in verdict.checks)
    fits = {"good": is_clear or None, "poor": False}.get(verdict.grade)
    frame.takeaway(verdict.headline, verdict.reason, tone(fits))
    if verdict.suggests_all_cycles:
        cure = {"cycles": "all"}
        st.button("Let all short cycles vote", type="primary", on_click=state.update, kwargs=cure)


def show(run: Run, verdict: Verdict) -> None:
    """K̂ with its checks, or on demand the refined kernel with its held-out score."""
    checks, better = st.tabs(
        ["K̂ and its checks", "Refined kernel"], key="finding", on_change="rerun"
    )
    if not better.open:
        with checks:
            _checks(run, verdict)
        return
    with better:
        if refinement := _refinement_of(run, verdict):
            left, right = st.columns([6, 5])
            with left:
                kernel_picture(refinement.fit.kernel, run.labels, "Refined K", 370)
            with right:
                _held_out_scores(refinement, run, verdict)


def _checks(run: Run, verdict: Verdict) -> None:
    left, right = st.columns([6, 5])
    with left:
        kernel_picture(run.fit.kernel, run.labels, "K̂", 350 if verdict.suggests_all_cycles else 400)
        if overturned := state.overturned(run):
            frame.note(
                f"K̂ and the downloads follow the {text.plural(len(overturned), 'vote')} that you "
                "overturned. The checks do not."
            )
    with right:
        ordered = sorted(verdict.checks, key=lambda check: list(_MARKS).index(check.status))
        _table(map(_check_row, ordered), "The checks of the fit")
    if len(run.labels) > 1:
        evidence = st.expander("The evidence: pairs and sizes", key="evidence", on_change="rerun")
        if evidence.open:
            with evidence:
                _evidence(run, verdict)


def kernel_picture(kernel: Floats, labels: Sequence[str], symbol: str, height: int) -> None:
    """A large kernel is shown by its leading items, so that each can be named, or else whole."""
    size, items = len(kernel), leading_items(kernel)
    picture = st.container()
    title = symbol
    if size > len(items):
        title = f"{symbol} on the {len(items)} most repelling of {size} items"
    if size > len(items) and st.toggle(f"Show all {size} items", key=f"whole_{symbol}"):
        figure = matrix_figure(kernel, symbol, labels, height=height)
    else:
        figure = named_kernel_figure(kernel, labels, items, title, height)
    with picture:
        pictures.chart(figure, "named_kernel", f"{symbol} as a heat map, with the items' names")


def _evidence(run: Run, verdict: Verdict) -> None:
    left, right = st.columns(2)
    with left:
        figure = edges.repulsion_figure(verdict, 300)
        pictures.chart(figure, "repulsion", "How many pairs attract and repel")
        _pairs("attract", verdict.attracting, verdict, run.labels)
    with right:
        fitted = {"fitted DPP": verdict.fitted_sizes}
        figure = draws.sizes_figure(verdict.observed_sizes, fitted, "samples", "sample", 300)
        pictures.chart(figure, "fitted_sizes", "The samples' sizes against the fitted DPP's")
        _pairs("repel", verdict.repelling, verdict, run.labels)


def _pairs(verb: str, pairs: list[Pair], verdict: Verdict, labels: Sequence[str]) -> None:
    st.markdown(f"**Pairs that {verb} most**" if pairs else f"No pair {verb}s significantly.")
    names = text.short_names(labels)
    rows = (
        (f"z = {text.number(verdict.z[pair])}", html.escape(text.named_pair(pair, names)))
        for pair in pairs[:_LISTED]
    )
    if pairs:
        _table(rows, f"Pairs that {verb}")


def _check_row(check: Check) -> tuple[str, str]:
    mark, colour = _MARKS[check.status]
    return (
        f'<b><span aria-hidden="true" style="color:{colour}">{mark}</span> {check.status}</b>',
        f"<b>{html.escape(check.name)}.</b> {html.escape(check.finding)}",
    )


def _table(rows: Iterable[tuple[str, str]], name: str) -> None:
    """Show rows of HTML cells. Streamlit's own tables would read users' names as Markdown."""
    body = "".join(f"<tr><td>{lead}</td><td>{rest}</td></tr>" for lead, rest in rows)
    st.html(f'<table class="dpp-findings" aria-label="{name}">{body}</table>')


def _refinement_of(run: Run, verdict: Verdict) -> Refinement | None:
    """Refine the run's K̂, showing progress. If that cannot be done, say why and return None."""
    fit = state.run_as_voted().fit
    assert isinstance(fit.samples, Samples)
    if (entries := np.count_nonzero(fit.samples.patterns)) > MOST_ENTRIES:
        frame.problem(
            f"The distinct samples hold {entries:,} items in all, and the dashboard refines up to "
            f"{MOST_ENTRIES:,}. Run dpplearn learn --refine in a terminal."
        )
        return None
    nonempty = verdict.suspects_dropped_empties and st.toggle(
        "The empty samples were dropped: fit the law given that none is empty",
        key="nonempty",
        help="No sample is empty, and that alone looks like repulsion. With this on, independent "
        "items are fitted in the same way, so the comparison is fair.",
    )
    scope, slot, status = (run.key, nonempty), st.empty(), "Refining the kernel"

    def report(so_far: LikelihoodFit, is_final: bool) -> bool:
        nonlocal status
        status = progress_line(so_far, is_final)
        return not job.is_wanted(0) or time.monotonic() > deadline

    # On a thread of its own, so that a click can end it and keep what it reached.
    job: Job[Refinement] = state.recall("refinement", scope, None)
    try:
        if not job or job.left:
            with slot.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", icon=":material/stop:")  # any click ends this run, and so the job
                line = st.empty()
            with budget.turn(fit.samples.patterns.size):
                if not job:
                    job = Job({0: lambda: refine(fit, nonempty, report)}, [None])
                    deadline = time.monotonic() + MOST_SECONDS
                    job.feed(ThreadPoolExecutor(1).submit, 1)
                try:
                    state.remember("refinement", scope, job)
                    while job.left:
                        line.text(status)
                        job.wait(0.2)
                finally:
                    job.stop()
        return job.results[0]
    except InputError as error:
        state.remember("refinement", None, None)  # the error's traceback holds the samples
        frame.problem(str(error))
        return None
    finally:
        slot.empty()


def _held_out_scores(refinement: Refinement, run: Run, verdict: Verdict) -> None:
    """Show the held-out scores, some draws, and the files to download."""
    fit, held_out = refinement.fit, refinement.held_out
    pictures.chart(held_out_figure(held_out, 215), "held_out", held_out_label(held_out))
    caveat = ""
    if verdict.suspects_dropped_empties and not fit.nonempty:
        caveat = "Much of any lead may be for predicting that no sample is empty."
    st.markdown(f"{refinement.sentence} {caveat}")
    frame.note(refinement.ending)
    seed = state.recall("refined draws", run.key, 0)
    drawn = draw(fit, _DRAWS, seed)
    with st.container(horizontal=True):
        if not fit.converged:
            st.button("Refine again", on_click=state.remember, args=("refinement", None, None))
        st.button("Draw again", on_click=state.remember, args=("refined draws", run.key, seed + 1))
        downloads.buttons(downloads.refined_files(fit, drawn, run.labels))
    rows = map(np.flatnonzero, first_draws(drawn, _SHOWN_DRAWS, seed))
    frame.note(f"Draws from it: {text.listed_samples(rows, run.labels)}")
