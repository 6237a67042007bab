"""Step 6: ρ, the place where a run failed, and what would cure it."""

from functools import partial

import numpy as np
import streamlit as st

from dpplearn.distance import Recovery, align
from dpplearn.errors import InputError
from dpplearn.plots import error, marks, own_code, text
from dpplearn.ui import frame, pictures, state
from dpplearn.ui.your_data import downloads

frame.begin("error")
run = frame.require_run()
fit, truth = run.fit, run.truth


def show_cures() -> None:
    if state.overturned(run):
        restore = state.callback("restore votes", partial(state.overturn, run, frozenset()))
        st.button("Restore the votes", on_click=restore)
    elif truth and not truth.learned:
        cause, cures = error.remedies(state.scenario(), run)
        st.markdown(cause)
        row = st.container(horizontal=True)
        for at, (label, changes) in enumerate(cures):
            cure = partial(state.update, **changes)
            row.button(label, type="secondary" if at else "primary", on_click=cure)


def show_own_code() -> None:
    frame.note(own_code.instructions(run))
    if file := own_code.samples_file(run):
        downloads.buttons([downloads.Download(f"Download {file[0]}", *file)], "own")
    with st.form("own code", border=False):
        pasted = st.text_area(
            own_code.FIELD, placeholder=own_code.PLACEHOLDER, key="pasted", persist_state="session"
        )
        st.form_submit_button("Compare")
    if pasted.strip():
        try:
            pictures.player("own_code", run, own_code.views(run, pasted), (run.key, hash(pasted)))
        except InputError as refusal:
            frame.problem(str(refusal))


def show_folds() -> None:
    if (fold := st.expander(own_code.TITLE, key="own_code_open", on_change="rerun")).open:
        with fold:
            show_own_code()
    if (fold := st.expander("Download this run", key="downloads_open", on_change="rerun")).open:
        with fold:
            downloads.offer(run)


if truth is None:
    pictures.player("error", run, {"Estimate": partial(error.error_steps, run)}, run.key)
    st.button("Show the truth", type="primary", on_click=partial(state.update, hide_truth=False))
    show_cures()
    frame.pilot_note(run)
    show_folds()
    st.stop()

frame.takeaway(*error.diagnose(run, truth))
frame.pilot_note(run)

own_flips = state.recall("flips", run.key, None)
shown = truth.best if own_flips is None else align(truth.kernel, fit.kernel, own_flips)
matrices, fault = error.difference_figures(shown, run.labels, height=320), marks.lit_culprit(truth)
set_flips = partial(state.remember, "flips", run.key)  # a callback must not keep the run alive


def show_graph(truth: Recovery, height: int) -> None:
    # Beside a lit cycle, the best D's own flips would only distract.
    flipped = shown.flips != (truth.best.flips if fault else 1)
    lit: dict = fault | {"lit_vertices": np.flatnonzero(flipped).tolist()}
    pictures.graph(
        run,
        marks.signed_edges(shown.aligned) | marks.mistakes(truth),
        "flips",
        "The estimate's graph",
        **lit,
        legend={"lit_vertex": "flipped" + " by you" * bool(fault)},
        on_vertex=lambda vertex: set_flips(shown.flips * (1 - 2 * np.eye(len(flipped))[vertex])),
        height=height,
    )


def show_matrices(*names: str) -> None:
    for column, name in zip(st.columns(len(names)), names, strict=True):
        with column:
            pictures.chart(matrices[name], f"error_{name}", matrices[name].layout["title"]["text"])


def show_flips(truth: Recovery) -> None:
    frame.formula(error.formula(shown))
    st.markdown(f"**{error.flips_status(truth, shown)}** {marks.D_SIMILARITY}")
    with st.container(horizontal=True):
        ones = np.ones(len(run.labels))
        st.button("No flips", help="Start from D = I.", on_click=set_flips, args=(ones,))
        st.button("Best D", disabled=own_flips is None, on_click=set_flips, args=(None,))
        place = truth.culprit or error.worst_place(truth.best)
        kind, page = ("cycle", "signs") if len(place) > 2 else ("pair", "edges")
        if len(place) > 1 and st.button(f"Show {kind} {text.walk(place)}"):
            state.jump(page, place)


if fault:
    left, right = st.columns([6, 5])
    with left:
        show_graph(truth, 380)
        show_cures()
    with right:
        show_matrices("difference")
        show_flips(truth)
    show_matrices("truth", "kernel")
else:
    show_cures()
    with st.container(key="outcome"):
        show_matrices("truth", "kernel", "difference")
        left, right = st.columns([4, 5], vertical_alignment="center")
    with left:
        show_graph(truth, 230)
    with right:
        show_flips(truth)
if remark := error.spectrum_remark(fit.kernel):
    frame.note(remark)
show_folds()
