"""Step 4: the shortest maximal cycle basis of Ĝ."""

import streamlit as st

from dpplearn.plots import cycles
from dpplearn.ui import frame, pictures

frame.begin("cycles")
run = frame.require_run()
pictures.player("cycles", run, cycles.views(run), run.key, route=cycles.ROUTE)
frame.pilot_note(run)
pictures.algorithm_fold("cycles")

with st.expander("Why must the longest cycle be short?"):
    st.markdown(
        r"The sign of a cycle with $k$ edges shows in just one term of its minor. That term has a "
        r"size of about $2\alpha^k$, and must stand out from the noise. So the longest cycle of "
        "the basis sets the number of samples. Horton's algorithm keeps it short by trying the "
        "shortest cycles first."
    )
