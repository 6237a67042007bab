"""Step 6: ρ, and the first stage that failed."""

import math

import numpy as np
import streamlit as st

from dpplearn.distance import align
from dpplearn.errors import MAX_SAMPLES
from dpplearn.plots import error, formulas, marks, text
from dpplearn.plots.frames import tone
from dpplearn.ui import canvas, charts, frame, runs, state
from dpplearn.ui.your_data import downloads

frame.begin("error")
run = frame.require_run()
fit, truth, scenario = run.fit, run.truth, state.scenario()

if truth is None:
    frame.takeaway("This is the learner's answer.", "Show the truth to see how close it is.")
    st.button("Show the truth", type="primary", on_click=state.update, kwargs={"hide_truth": False})
    left, right = st.columns(2)
    with left:
        canvas.show(run, marks.signed_edges(fit.kernel), "flips", "The graph of the estimate")
    with right:
        charts.show(error.matrix_figures(run, None, 400)["kernel"], "error_kernel", "The estimate")
    frame.pilot_note(run)
    st.stop()

diagnosis = error.diagnose(run, truth, state.overturned(run))
frame.takeaway(diagnosis.headline, diagnosis.detail, tone(truth.recovered))
frame.pilot_note(run)

own_flips = state.recall("flips", run.key, None)
shown = truth.best if own_flips is None else align(truth.kernel, fit.kernel, own_flips)


def set_flips(flips: np.ndarray | None) -> None:
    state.remember("flips", run.key, flips)


with st.container(horizontal=True, vertical_alignment="center"):
    if diagnosis.culprit:
        kind = "pair" if len(diagnosis.culprit) == 2 else "cycle"
        if st.button(
            f"Show {kind} {text.walk(diagnosis.culprit)}",
            type="secondary" if truth.recovered else "primary",
        ):
            state.jump(diagnosis.page, diagnosis.culprit)
    if state.overturned(run):
        st.button("Restore the votes", on_click=state.overturn, args=(run, frozenset()))
    elif not truth.recovered:
        needed = runs.samples_needed(scenario)
        predicted = runs.quoted_samples_needed(scenario)
        basis = " with a basis alone" * (scenario.cycles == "all")
        if needed <= run.n < math.inf:
            frame.note(f"This run was unlucky: n ≈ {predicted} succeeds 90% of the time{basis}.")
        elif needed <= MAX_SAMPLES:
            rounded = min(text.round_up(needed), MAX_SAMPLES)
            st.button(
                f"Use n = {text.count(rounded)}, predicted to succeed 90% of the time{basis}",
                on_click=state.update,
                kwargs={"n": rounded},
            )
        elif needed < math.inf:
            st.button(
                f"It needs n ≈ {predicted}{basis}, past the limit: use n = ∞",
                on_click=state.update,
                kwargs={"n": math.inf},
            )
        elif scenario.assumed_alpha:
            st.button("Assume the true α", on_click=state.update, kwargs={"assumed_alpha": None})
    st.space("stretch")
    st.button(
        "No flips", help="Start from D = I.", on_click=set_flips, args=(np.ones(len(run.labels)),)
    )
    st.button("Best D", disabled=own_flips is None, on_click=set_flips, args=(None,))

matrices = error.matrix_figures(run, shown, 290 if text.pilot_line(fit.samples) else 320)
for column, (name, figure) in zip(st.columns(3), matrices.items(), strict=True):
    with column:
        charts.show(figure, f"error_{name}", figure.layout["title"]["text"])

left, right = st.columns([4, 5], vertical_alignment="center")
edges = marks.signed_edges(shown.aligned)
with left:
    canvas.show(
        run,
        edges,
        "flips",
        "The estimate's graph. Clicking a vertex flips its edges",
        lit_vertices=np.flatnonzero(shown.flips < 0).tolist(),
        on_vertex=lambda vertex: set_flips(
            shown.flips * np.where(np.arange(len(run.labels)) == vertex, -1, 1)
        ),
        height=195,
    )
with right:
    worst = shown.worst_entry
    frame.formula(formulas.worst_entry(shown.aligned[worst], truth.kernel[worst]))
    if own_flips is None:
        status = "This D is the best one, so the boxed entry is ρ."
    elif shown.error <= truth.rho:
        status = "Your D ties with the best one. None can beat it."
    else:
        status = (
            f"Your D gives {text.number(shown.error)}; the best gives {text.number(truth.rho)}."
        )
    st.markdown(
        f"**{status}** Flipping a vertex negates its edges and changes no probability. Click "
        "vertices to flip them, and try to beat it."
    )
    frame.note(f"{error.flips_remark(run, shown)} {error.spectrum_remark(fit.kernel)}".strip())
    canvas.legend_of(edges, lit="flipped")

files = st.expander("Download this run", key="downloads_open", on_change="rerun")
if files.open:
    with files:
        downloads.offer(run)
