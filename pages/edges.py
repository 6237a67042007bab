"""Step 3: pairs that repel by at least α²/2 become the edges of Ĝ."""

import math
from functools import partial

import numpy as np
import streamlit as st

from dpplearn.distance import threshold_errors
from dpplearn.plots import edges, marks, text
from dpplearn.ui import controls, frame, pictures, state

frame.begin("edges")
run = frame.require_run()
fit, truth, moments = run.fit, run.truth, run.fit.moments
scenario, upload = state.scenario(), state.shown_upload()

frame.takeaway(*edges.summary(run))
if len(run.labels) == 1:
    pictures.graph(run, {}, "edges", "The only vertex")
    st.stop()

scale = max(float(moments.squared_magnitudes.max()), 1e-6) if upload else 1.5 * scenario.alpha**2
thresholds = scale * np.arange(1, 61) / 60


def move_threshold(alpha: float | None) -> None:
    if upload:
        upload.set_alpha(alpha)
    else:
        state.update(assumed_alpha=None if math.isclose(alpha or 0, scenario.alpha) else alpha)


with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    pictures.pair_fields(run)
    alphas = {float(f"{math.sqrt(2 * each):.12g}") for each in thresholds if each < 0.5}
    stops: dict[float | None, str] = {None: "by significance"} if upload else {}
    stops |= {
        each: text.number(each**2 / 2) for each in sorted(alphas | {fit.alpha or min(alphas)})
    }
    control = st.container(horizontal=True, wrap=False, vertical_alignment="center", key="cut")
    control.markdown("Threshold", width="content")
    control.select_slider(
        "Threshold",
        list(stops),
        format_func=stops.get,
        label_visibility="collapsed",
        # With other stops it is another widget, or a late browser's old stop would read as an edit.
        **controls.bound(f"threshold to {scale:.12g}", fit.alpha, move_threshold),
    )
    at_default = fit.alpha is None if upload else scenario.assumed_alpha is None
    reset = partial(move_threshold, None if upload else scenario.alpha)
    control.button("Reset", disabled=at_default, on_click=state.callback("reset threshold", reset))

pair = pictures.selected_pair(run)
left, right = st.columns([4, 5])
with left:
    pictures.graph(
        run,
        marks.estimated_edges(run),
        "edges",
        "The estimated graph",
        lit="selected pair",
        height=385,
        **pictures.select_pairs(run),
    )
with right:
    pictures.chart(
        edges.pairs_figure(run, pair, 385),
        "pairs",
        "Every pair's repulsion against the threshold",
        on_click=lambda numbers: state.select((numbers[0] - 1, numbers[1] - 1)),
    )

frame.formula(edges.formula(fit, pair))
if named := text.names(pair, run.labels):
    frame.note(named)
frame.note(
    "Δ̂ is the share of samples that hold the items named. It estimates their principal minor: the "
    "determinant of K, cut down to their rows and columns."
)
frame.pilot_note(run)
pictures.algorithm_fold("edges")

why = st.expander("Why α²/2, and what another threshold would cost", on_change="rerun")
if why.open:
    with why:
        st.markdown(
            r"A pair appears together with chance $K_{ii}K_{jj} - K_{ij}^2$, so $\hat B_{ij}$ "
            r"estimates $K_{ij}^2$. That is either $0$ or at least $\alpha^2$, and the threshold "
            "lies halfway. Moving it is the same as assuming another α, and the later steps follow."
        )
        if truth:
            mistakes = threshold_errors(truth.kernel, moments, thresholds)
            figure = edges.trade_off_figure(thresholds, *mistakes, fit.edges.thresholds[pair])
            pictures.chart(figure, "trade_off", "Missed and spurious edges against the threshold")
