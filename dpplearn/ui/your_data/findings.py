"""What was learned from an upload: the verdict, K̂, the checks, and the evidence for them."""

import html
from collections.abc import Iterable, Sequence

import streamlit as st

from dpplearn._support.types import Floats, Pair
from dpplearn.plots import draws, edges, palette, text
from dpplearn.plots.frames import tone
from dpplearn.plots.matrices import leading_items, matrix_figure, named_kernel_figure
from dpplearn.samples import Samples
from dpplearn.scenarios.run import Run
from dpplearn.ui import budget, frame, pictures, state
from dpplearn.ui.your_data import refined
from dpplearn.verdict import Check, Verdict, goodness_of_fit

_LISTED = 8
_MARKS = {
    "failed": ("✕", palette.WRONG),
    "doubt": ("?", palette.WRONG),
    "passed": ("✓", palette.RIGHT),
    "skipped": ("–", palette.NEUTRAL),
}


def verdict_of(run: Run) -> Verdict:
    """Judge the estimate as it was voted. The verdict is kept in this visitor's session alone."""
    verdict = state.recall("verdict", run.key, None)
    if verdict is None:
        fit = state.run_as_voted(uploads=True).fit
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
        if refinement := refined.refinement_of(run, verdict):
            left, right = st.columns([6, 5])
            with left:
                kernel_picture(refinement.fit.kernel, run.labels, "Refined K", 370)
            with right:
                refined.evidence(refinement, run, verdict)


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
