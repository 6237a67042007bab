"""What was learned from an upload: the verdict, the kernel, and the checks with their evidence."""

import html
from collections.abc import Iterable, Sequence

import numpy as np
import streamlit as st

from dpplearn._support.types import Floats, Pair
from dpplearn.learning import Learned
from dpplearn.plots import draws, edges, palette, text
from dpplearn.plots.frames import tone
from dpplearn.plots.likelihood import held_out_figure, held_out_label
from dpplearn.plots.matrices import leading_items, matrix_figure, named_kernel_figure
from dpplearn.scenarios.stages import first_draws
from dpplearn.ui import frame, pictures, state
from dpplearn.ui.upload import Upload
from dpplearn.verdict import Check, Verdict

_LISTED = 8
_MARKS = {
    "failed": ("✕", palette.WRONG),
    "doubt": ("?", palette.WRONG),
    "passed": ("✓", palette.RIGHT),
    "skipped": ("–", palette.NEUTRAL),
}

_SHOWN_DRAWS = 4


def takeaway(verdict: Verdict) -> None:
    fits = {"good": True, "poor": False}.get(verdict.grade)
    frame.takeaway(verdict.headline, verdict.reason, tone(fits))


def show(upload: Upload, learned: Learned, verdict: Verdict) -> None:
    """The learned kernel with how it was found, its checks, and on demand their evidence."""
    labels = upload.samples.labels
    left, right = st.columns([5, 6])
    with left:
        kernel_picture(learned.kernel, labels, "Learned kernel", 380)
    with right:
        ordered = sorted(verdict.checks, key=lambda check: list(_MARKS).index(check.status))
        how = f"<b>{learned.method.capitalize()}.</b> {html.escape(learned.reason)}"
        _table([("<b>method</b>", how), *map(_check_row, ordered)], "The method and its checks")
        if learned.ending == "stopped":
            st.button("Learn again", on_click=state.callback("learn again", upload.learn_again))
    evidence = st.expander("The evidence", key="evidence", on_change="rerun")
    if evidence.open:
        with evidence:
            _evidence(learned, verdict, labels)


def kernel_picture(kernel: Floats, labels: Sequence[str], symbol: str, height: int) -> None:
    """A large kernel is shown by its leading items, so that each can be named, or else whole."""
    size, items = len(kernel), leading_items(kernel)
    picture = st.container()
    title = symbol
    if size > len(items):
        title = f"{symbol}: {len(items)} most repelling items"
    if size > len(items) and st.toggle(f"Show all {size} items", key=f"whole_{symbol}"):
        figure = matrix_figure(kernel, symbol, labels, height=height)
    else:
        figure = named_kernel_figure(kernel, labels, items, title, height)
    with picture:
        pictures.chart(figure, "named_kernel", f"{symbol} as a heat map, with the items' names")


def _evidence(learned: Learned, verdict: Verdict, labels: Sequence[str]) -> None:
    left, right = st.columns(2)
    with left:
        figure = edges.repulsion_figure(verdict, 300)
        pictures.chart(figure, "repulsion", "How many pairs attract and repel")
        _pairs("attract", verdict.attracting, verdict, labels)
    with right:
        fitted = {"fitted DPP": verdict.fitted_sizes}
        figure = draws.sizes_figure(verdict.observed_sizes, fitted, "samples", "sample", 300)
        pictures.chart(figure, "fitted_sizes", "The samples' sizes against the fitted DPP's")
        _pairs("repel", verdict.repelling, verdict, labels)
    if held_out := learned.held_out or verdict.held_out:
        pictures.chart(held_out_figure(held_out, 215), "held_out", held_out_label(held_out))
    rows = map(np.flatnonzero, first_draws(learned.draw(_SHOWN_DRAWS, 0), _SHOWN_DRAWS, 0))
    frame.note(f"Draws from the learned kernel: {text.listed_samples(rows, labels)}")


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
