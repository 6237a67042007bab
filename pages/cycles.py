"""Step 4: the shortest maximal cycle basis of Ĝ."""

import streamlit as st

from dpplearn.plots import cycles
from dpplearn.ui import frame, pictures

frame.begin("cycles")
run = frame.require_run()
pictures.player("cycles", run, cycles.views(run), run.key, route=cycles.ROUTE)
frame.pilot_note(run)
pictures.algorithm_fold("cycles")

with st.expander("Why a shortest maximal cycle basis?"):
    st.markdown(
        "Cycles add by cancelling the edges that they share, and the sign of a sum is the product "
        r"of the signs. So a basis of $\nu = m - N + \kappa$ cycles fixes them all. A cycle of "
        r"length $k$ has a signal of about $2\alpha^k$, so the basis should be as short as can be. "
        "Horton's algorithm tries cycles made of two shortest paths and an edge, shortest first, "
        "and keeps each that is no sum of those kept before."
    )
