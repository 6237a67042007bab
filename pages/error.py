"""Step 6: ρ, the place where a run failed, and what would cure it."""

from functools import partial

import numpy as np
import streamlit as st

from dpplearn import confidence
from dpplearn.distance import align
from dpplearn.plots import error, marks, text
from dpplearn.ui import frame, pictures, state
from dpplearn.ui.your_data import downloads

frame.begin("error")
run = frame.require_run()
fit = run.fit

if run.truth is None:
    frame.takeaway(f"This is the learner's answer. {error.extent(fit)}", confidence.describe(fit))
    st.button("Show the truth", type="primary", on_click=state.update, kwargs={"hide_truth": False})
    left, right = st.columns(2)
    with left:
        pictures.graph(run, marks.signed_edges(fit.kernel), "flips", "The graph of the estimate")
    with right:
        figure = error.estimate_figure(fit.kernel, run.labels)
        pictures.chart(figure, "error_kernel", "The estimate")
    frame.pilot_note(run)
    st.stop()

truth = run.truth
frame.takeaway(*error.diagnose(run, truth))
frame.pilot_note(run)

own_flips = state.recall("flips", run.key, None)
shown = truth.best if own_flips is None else align(truth.kernel, fit.kernel, own_flips)
matrices, fault = error.difference_figures(shown, run.labels, 320), marks.lit_culprit(truth)
set_flips = partial(state.remember, "flips", run.key)  # a callback must not keep the run alive


def show_graph(height: int) -> None:
    # Beside a lit cycle, the best D's own flips would only distract.
    flipped = shown.flips != (truth.best.flips if fault else 1)
    pictures.graph(
        run,
        marks.signed_edges(shown.aligned) | marks.mistakes(truth),
        "flips",
        "The estimate's graph",
        lit_vertices=np.flatnonzero(flipped).tolist(),
        lit_edges=fault.get("lit_edges", ()),
        lit=fault.get("lit", ""),
        regions=fault.get("regions", ()),
        legend={"lit_vertex": "flipped" + " by you" * bool(fault)},
        on_vertex=lambda vertex: set_flips(
            shown.flips * np.where(np.arange(len(run.labels)) == vertex, -1, 1)
        ),
        height=height,
    )


def show_matrices(*names: str) -> None:
    for column, name in zip(st.columns(len(names)), names, strict=True):
        with column:
            pictures.chart(matrices[name], f"error_{name}", matrices[name].layout["title"]["text"])


def show_flips() -> None:
    frame.formula(error.formula(shown))
    st.markdown(f"**{error.flips_status(truth, shown)}** {marks.D_SIMILARITY}")
    with st.container(horizontal=True):
        ones = np.ones(len(run.labels))
        st.button("No flips", help="Start from D = I.", on_click=set_flips, args=(ones,))
        st.button("Best D", disabled=own_flips is None, on_click=set_flips, args=(None,))
        place = truth.culprit or tuple(sorted(set(truth.best.worst_entry)))
        kind, page = ("cycle", "signs") if len(place) > 2 else ("pair", "edges")
        if len(place) > 1 and st.button(f"Show {kind} {text.walk(place)}"):
            state.jump(page, place)


def show_remedies() -> None:
    if state.overturned(run):
        restore = state.callback("restore votes", partial(state.overturn, run, frozenset()))
        st.button("Restore the votes", on_click=restore)
    elif not truth.learned:
        cause, cures = error.remedies(state.scenario(), run)
        st.markdown(cause)
        with st.container(horizontal=True):
            for at, (label, changes) in enumerate(cures):
                st.button(
                    label,
                    type="secondary" if at else "primary",
                    on_click=state.update,
                    kwargs=changes,
                )


if fault:
    left, right = st.columns([6, 5])
    with left:
        show_graph(380)
        show_remedies()
    with right:
        show_matrices("difference")
        show_flips()
    show_matrices("truth", "kernel")
else:
    show_remedies()
    with st.container(key="outcome"):
        show_matrices("truth", "kernel", "difference")
        left, right = st.columns([4, 5], vertical_alignment="center")
    with left:
        show_graph(230)
    with right:
        show_flips()
if remark := error.spectrum_remark(fit.kernel):
    frame.note(remark)

files = st.expander("Download this run", key="downloads_open", on_change="rerun")
if files.open:
    with files:
        downloads.offer(run)
