"""Step 1: draw or pick the graph, and see its kernel."""

import numpy as np
import streamlit as st

from dpplearn.plots import settings
from dpplearn.plots.matrices import matrix_figure, spectrum_figure
from dpplearn.scenarios.drawing import MAX_VERTICES, Drawing
from dpplearn.scenarios.storage import drawing_to_document
from dpplearn.ui import controls, frame, pictures, state


def edge_table(drawing: Drawing) -> None:
    """The keys of its fields follow the drawing, so an edit on the canvas starts it afresh."""
    import pandas as pd

    before, version = drawing_to_document(drawing), hash(drawing)
    count, column = len(drawing.vertices), st.column_config.NumberColumn
    size = st.number_input("Vertices", 0, MAX_VERTICES, count, key=f"size {version}", width=200)
    table = st.data_editor(
        pd.DataFrame(before["edges"], columns=["From", "To", "Kᵢⱼ / α"], dtype=float),
        column_config={"From": column(step=1), "To": column(step=1), "Kᵢⱼ / α": column(default=1)},
        num_rows="dynamic",
        hide_index=True,
        key=f"edges {version}",
        alt="The graph's edges, one a row",
    )
    if st.form_submit_button("Apply to the graph"):
        vertices = before["vertices"][:size] + [{"x": 0, "y": 0}] * (size - count)
        edges = table.dropna(how="all", subset=["From", "To"]).to_numpy().tolist()
        state.command("drawing", {"vertices": vertices, "edges": edges, "tidy": size > count})
        st.rerun()


frame.begin("graph")
scenario = state.scenario()
drawing = scenario.drawing
headline, detail, tone = settings.kernel_summary(scenario)

if scenario.hide_truth:
    frame.takeaway(headline, detail)
    pictures.graph(drawing, {}, "hidden", "The hidden graph")
    st.button("Show the truth", on_click=state.update, kwargs={"hide_truth": False})
    st.stop()

with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
    frame.takeaway(headline, detail, tone)
    if tone == "wrong":
        controls.show("alpha_cure", settings.alpha_cure(scenario))

groups = settings.panel(state.work())
entries = settings.control("fold", "entries", "Entries", groups["entries"])
controls.show("gallery", [*groups["gallery"], entries])
left, right = st.columns([3, 2])
with left:
    pictures.editor(height=450)
with right:
    if scenario.n_items:
        kernel = matrix_figure(scenario.matrix, "Kernel K", drawing.labels, height=340)
        pictures.chart(kernel, "kernel", "The kernel K")
        spectrum = spectrum_figure(np.linalg.eigvalsh(scenario.matrix), 100)
        pictures.chart(spectrum, "spectrum", "The kernel's eigenvalues")

frame.note(
    "Point at an edge to see its two entries of K. The signs of ν cycles, a cycle basis, fix those "
    "of all others. A shortest maximal cycle basis keeps its longest cycle as short as can be, and "
    "that length ℓ is the cycle sparsity. A graph is chordal if every cycle longer than 3 has a "
    "chord."
)
table = st.expander("Edge table: edit from the keyboard", key="table_open", on_change="rerun")
if table.open:
    with table, st.form("edge_table", border=False):
        edge_table(drawing)
