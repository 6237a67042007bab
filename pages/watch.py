"""One accumulating sample, played from tens of draws to past the threshold."""

import streamlit as st

from dpplearn.plots import text, watch
from dpplearn.ui import frame, pictures, state

frame.begin("watch")
frame.require_run()
scenario = state.scenario()
with st.container(key="growing"), st.spinner("Drawing the sample…"):
    # Showing progress also lets Streamlit end the work, once the visitor has moved on or left.
    scope, stages = watch.growth_of(scenario, st.empty().progress)
views = {"Watch": lambda: watch.growth_steps(stages, not scenario.hide_truth)}
pictures.player("watch", scenario.drawing, views, scope)
frame.pilot_fold(text.pilot_line(*stages))
