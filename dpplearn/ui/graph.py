"""Step 1: picking a graph and the entries of its kernel, or editing it as a table."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from dpplearn.errors import InputError
from dpplearn.plots import text
from dpplearn.plots.settings import HELP, LABELS, lowered_alpha
from dpplearn.scenarios.drawing import MAX_VERTICES, Drawing, Edge, Vertex
from dpplearn.scenarios.gallery import GALLERY, Recipe, adjusted
from dpplearn.ui import frame, state
from dpplearn.ui.controls import bound, setting

_BLANK = "blank"


def gallery_controls() -> None:
    recipe = state.scenario().recipe
    if adjustment := st.session_state.pop("adjustment", None):
        st.toast(adjustment)
    with st.container(
        horizontal=True, vertical_alignment="bottom", gap="medium", key="gallery_row"
    ):
        st.selectbox(
            "Graph",
            [_BLANK, *GALLERY],
            index=0 if recipe else None,
            format_func=lambda key: GALLERY[key].title if key in GALLERY else "Blank canvas",
            placeholder="Your drawing",
            width=200,
            **bound("family", recipe and recipe.family, _pick),
        )
        if recipe:
            for at, control in enumerate(GALLERY[recipe.family].controls):
                key, resize = f"size_{recipe.family}_{at}", partial(_adjust, recipe, f"size_{at}")
                span = control.least, control.most
                st.slider(control.label, *span, **bound(key, recipe.sizes[at], resize))
        else:
            st.space("stretch")
        # Controls in a closed popover would miss new values, and send their old ones back.
        if (entries := st.popover("Entries", key="entries", on_change="rerun")).open:
            entries.slider(LABELS["diagonal"], 0.0, 1.0, step=0.01, **setting("diagonal"))
            if any(vertex.diagonal is not None for vertex in state.scenario().drawing.vertices):
                entries.caption("Vertices of an imported kernel keep their own diagonal entries.")
            for field in ("random_signs", "uneven") if recipe else ():
                change = partial(_adjust, recipe, field)
                entries.toggle(LABELS[field], **bound(field, getattr(recipe, field), change))
        if recipe:
            shuffle = partial(_adjust, recipe, "shuffle")
            st.button(LABELS["shuffle"], help=HELP["shuffle"], on_click=shuffle)


def _pick(family: str | None) -> None:
    if family == _BLANK:
        state.set_scenario(replace(state.scenario(), drawing=Drawing(), recipe=None))
    elif family:
        _adjust(state.scenario().recipe, "family", family)


def _adjust(recipe: Recipe | None, control: str, value: object = None) -> None:
    loaded = state.scenario().with_recipe(adjusted(recipe, control, value))
    st.session_state["adjustment"] = lowered_alpha(state.scenario(), loaded)
    state.set_scenario(loaded)


_TYPES = {"From": "Int64", "To": "Int64", "Sign": "str", "Magnitude / α": "float"}


def edge_table(drawing: Drawing, on_edit: Callable[[Drawing], object]) -> None:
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
                on_edit(drawing_from_table(drawing, size, table))
            except InputError as error:
                frame.problem(str(error))
            else:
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
