"""Picking a ready-made graph, and the entries of its kernel."""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from dpplearn.kernels import alpha_fits, round_down
from dpplearn.scenarios.drawing import Drawing
from dpplearn.scenarios.gallery import GALLERY, MAX_SEED, Recipe, default_sizes
from dpplearn.ui import runs, state, text
from dpplearn.ui.controls import bound, setting

_BLANK = "blank"


def show() -> None:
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
            _sizes(recipe)
        else:
            st.space("stretch")
        with st.popover("Entries"):
            st.slider("Diagonal Kᵢᵢ", 0.0, 1.0, step=0.01, **setting("diagonal"))
            if any(vertex.diagonal is not None for vertex in state.scenario().drawing.vertices):
                st.caption("Vertices of an imported kernel keep their own diagonal entries.")
            if recipe:
                for field, label in (
                    ("random_signs", "Random signs"),
                    ("uneven", "Uneven magnitudes"),
                ):
                    st.toggle(label, **_recipe_field(recipe, field))
        if recipe:
            shuffled = replace(recipe, seed=(recipe.seed + 1) % (MAX_SEED + 1))
            st.button(
                "Shuffle", help="Draw new random signs and edges.", on_click=_load, args=(shuffled,)
            )


def _sizes(recipe: Recipe) -> None:
    for at, control in enumerate(GALLERY[recipe.family].controls):

        def resize(size: int, at: int = at) -> None:
            _load(replace(recipe, sizes=(*recipe.sizes[:at], size, *recipe.sizes[at + 1 :])))

        st.slider(
            control.label,
            control.least,
            control.most,
            **bound(f"size_{recipe.family}_{at}", recipe.sizes[at], resize),
        )


def _recipe_field(recipe: Recipe, field: str) -> dict[str, Any]:
    return bound(field, getattr(recipe, field), lambda on: _load(replace(recipe, **{field: on})))


def _pick(family: str | None) -> None:
    if family == _BLANK:
        state.set_scenario(replace(state.scenario(), drawing=Drawing(), recipe=None))
    elif family:
        before = state.scenario().recipe or Recipe(family, default_sizes(family))
        _load(replace(before, family=family, sizes=default_sizes(family)))


def _load(recipe: Recipe) -> None:
    """A gallery graph should work at once, so α and n come down to what it allows."""
    scenario = replace(state.scenario(), drawing=recipe.drawing(), recipe=recipe)
    lowered = []
    if (largest := scenario.largest_alpha) > 0:
        if not alpha_fits(scenario.alpha, largest):
            scenario = replace(scenario, alpha=round_down(largest, 2))
            lowered.append(f"α to {scenario.alpha:g}")
        if (most := runs.largest_sample_size(scenario)) < scenario.n < math.inf:
            scenario = replace(scenario, n=most)
            lowered.append(f"n to {text.count(most)}")
    if lowered:
        st.session_state["adjustment"] = f"This graph's limits lowered {' and '.join(lowered)}."
    state.set_scenario(scenario)
