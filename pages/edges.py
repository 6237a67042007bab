"""Step 3: pairs that repel by at least α²/2 become the edges of Ĝ."""

import numpy as np
import streamlit as st

from dpplearn.plots import edges, marks, settings, text
from dpplearn.ui import controls, frame, pictures, state

frame.begin("edges")
run = frame.require_run()
fit, scenario, upload = run.fit, state.scenario(), state.shown_upload()

frame.takeaway(*edges.summary(run))
if len(run.labels) == 1:
    pictures.graph(run, {}, "edges", "The only vertex")
    st.stop()

# A kernel's edges lie at α² and above. Without an α, the thresholds reach the strongest pair.
has_alpha = not upload and scenario.drawing.has_alpha
strongest = fit.moments.squared_magnitudes.max()
reach = 1.5 * scenario.alpha**2 if has_alpha else max(strongest, 1e-6)
thresholds = reach * np.arange(1, 61) / 60

with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    pictures.pair_fields(run)
    name, true_alpha = "upload_alpha" if upload else "assumed_alpha", scenario.alpha * has_alpha
    controls.show("cut", settings.threshold(name, thresholds, fit.alpha, true_alpha or None))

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

why = st.expander("Why α²/2, and what another threshold would cost", key="why", on_change="rerun")
if why.open:  # so that the page does not wait for the typesetter
    why.markdown(
        r"A pair appears together with chance $K_{ii}K_{jj} - K_{ij}^2$, so $\hat B_{ij}$ "
        r"estimates $K_{ij}^2$. That is either $0$ or at least $\alpha^2$, and the threshold lies "
        "halfway. Moving it is the same as assuming another α, and the later steps follow."
    )
if why.open and run.truth:
    with why:
        figure = edges.trade_off_figure(fit, run.truth, thresholds, pair)
        pictures.chart(figure, "trade_off", "Missed and spurious edges against the threshold")
