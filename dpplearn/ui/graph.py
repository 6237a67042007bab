"""Step 1's edge table, which edits the graph from the keyboard."""

import pandas as pd
import streamlit as st

from dpplearn.errors import InputError
from dpplearn.plots import text
from dpplearn.scenarios.drawing import MAX_VERTICES, Drawing, Edge, Vertex
from dpplearn.scenarios.storage import drawing_to_document
from dpplearn.ui import frame, state

_TYPES = {"From": "Int64", "To": "Int64", "Sign": "str", "Magnitude / α": "float"}


def edge_table(drawing: Drawing) -> None:
    rows = [(i + 1, j + 1, text.sign(weight), abs(weight)) for i, j, weight in drawing.edges]
    column = st.column_config
    # The keys follow the drawing, so an edit on the canvas starts the form afresh.
    version = hash(drawing)
    with st.form("edge_table", border=False):
        size = st.number_input(
            "Vertices", 0, MAX_VERTICES, len(drawing.vertices), key=f"size {version}", width=200
        )
        table = st.data_editor(
            pd.DataFrame(rows, columns=list(_TYPES)).astype(_TYPES),
            column_config={
                "From": column.NumberColumn(min_value=1, max_value=MAX_VERTICES, step=1),
                "To": column.NumberColumn(min_value=1, max_value=MAX_VERTICES, step=1),
                "Sign": column.SelectboxColumn(options=["+", "−"], default="+", required=True),
                "Magnitude / α": column.NumberColumn(min_value=1.0, default=1.0, required=True),
            },
            num_rows="dynamic",
            hide_index=True,
            key=f"edges {version}",
            alt="The graph's edges, one a row",
        )
        if st.form_submit_button("Apply to the graph"):
            try:
                edited = drawing_from_table(drawing, size, table)
            except InputError as error:
                frame.problem(str(error))
            else:
                state.command("drawing", drawing_to_document(edited))
                st.rerun()


def drawing_from_table(before: Drawing, size: int, table: pd.DataFrame) -> Drawing:
    """Vertices keep their places, unless there are new ones to make room for."""
    edges = []
    for number, (i, j, sign, magnitude) in enumerate(table.itertuples(index=False), 1):
        if pd.isna(i) and pd.isna(j):
            continue
        if pd.isna(i) or pd.isna(j) or pd.isna(magnitude):
            raise InputError(f"Row {number} is incomplete. Give both ends and a magnitude.")
        if max(i, j) > size:
            raise InputError(
                f"Row {number} uses vertex {max(i, j)}, but there are {size}. "
                "Raise Vertices, or delete the row."
            )
        edges.append(Edge(int(i) - 1, int(j) - 1, -magnitude if sign == "−" else magnitude))
    added = [Vertex(0, 0)] * (size - len(before.vertices))
    drawing = Drawing.checked([*before.vertices[:size], *added], edges)
    return drawing.tidied() if added else drawing
