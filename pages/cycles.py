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
        r"""
The sign of a sum of cycles is the product of their signs, so the signs of a basis fix all others.
A graph with $m$ edges, $N$ vertices and $\kappa$ connected pieces has bases of $\nu = m - N +
\kappa$ cycles.

The sign of a cycle with $k$ edges shows in one term of its minor. That term, its *signal*, has a
size of about $2\alpha^k$, so the longest cycle is the hardest. A *shortest maximal* basis is one
whose longest cycle is as short as can be. Horton's algorithm finds one: it tries cycles that are
made of two shortest paths from one vertex, shortest first, and keeps each that is no sum of those
kept before.
"""
    )
