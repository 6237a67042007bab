"""Step 2: the samples, which are all that the learner sees."""

import streamlit as st

from dpplearn.plots import draws
from dpplearn.ui import controls, frame, pictures, state

frame.begin("sample")
run = frame.require_run()

views = draws.views(run, state.scenario().seed)
if len(run.labels) > 1:
    pair, picks = pictures.selected_pair(run), pictures.select_pairs(run)
    lit = picks["lit_vertices"], tuple(picks["lit_edges"])
    views["One pair"] = lambda: draws.pair_view(run, pair, *lit)

if controls.current_view("sample", list(views)) == "One pair":
    pictures.player("sample", run, views, run.key, version=(pair, lit), picks=picks)
    with st.container(horizontal=True, vertical_alignment="center"):
        pictures.pair_fields(run)
        frame.note(f"Or click {'an edge, or ' if run.truth else ''}two vertices.")
else:
    pictures.player("sample", run, views, run.key)
frame.pilot_note(run)
