"""A visitor's own samples, graph or kernel."""

import streamlit as st

from dpplearn.ui import controls, frame
from dpplearn.ui.your_data import kernels, samples

frame.begin("your_data")

# Streamlit leaves the last run's elements in place until this run ends, which may be after a climb.
st.html("""<style>.stMain:has(.st-key-stop_work[data-stale="false"]) [data-stale="true"] {
  display: none; }</style>""")
summary = st.container()
row = st.container(horizontal=True, vertical_alignment="center")
with row:
    view = controls.view_switch("your_data", ["Samples", "Graph", "Kernel"])

if view == "Samples":
    samples.show(summary, row)
else:
    kernels.show("graph" if view == "Graph" else "kernel", summary, row)
