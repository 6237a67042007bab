"""Step 5: each basis cycle votes on its sign, and Ax = b passes the signs on to the edges."""

import streamlit as st

from dpplearn.plots import signs
from dpplearn.ui import frame, pictures, state

frame.begin("signs")
run = frame.require_run()


def overturn(step: int) -> None:
    state.overturn(run, state.overturned(run) ^ {signs.vote_order(run)[step]})


pictures.player("signs", run, signs.views(run), run.key, route=signs.ROUTE, on_action=overturn)
frame.pilot_note(run)
pictures.algorithm_fold("signs")

with st.expander("How a cycle votes"):
    st.markdown(
        r"""
Take a cycle $S$ with no chord. The chance that a sample holds all of it is its principal minor,
$\Delta_S = \det K_S$. That is a sum over matchings, which needs only the diagonal and the
magnitudes, plus the cycle's own term $H = 2(-1)^{|S|+1}\prod_e K_e$. **The paper's vote** takes the
matching terms from the observed $\hat\Delta_S$, and reads the cycle's sign from what is left.

The **signal** is the size of that term, $|H|$. A vote's **confidence** is the chance that its sign
is right. If the signal is much smaller than the noise, a large $\hat H$ is probably noise too, so
the confidence stays near 50%.
"""
    )

with st.expander("Beyond the paper: the score vote, and letting all short cycles vote"):
    st.markdown(
        r"""
The paper's vote uses only the samples that hold all of $S$. But the cycle's term shifts the chance
of *every* subset $y$ of $S$. On a positive cycle it adds $\delta(y) = 2\prod_e |K_e|$ if $y$ has an
odd number of items, and takes as much away if even. On a negative cycle it does the opposite.

**The score vote** compares $\hat w(y)$, the share of the samples that hold just $y$ of $S$, with
$p_0(y)$, its chance without that term. It votes for the sign of
$T = \sum_y (\hat w(y) - p_0(y))\,\delta(y) / \max(p_0(y), |\delta(y)|)$.

When **all short cycles vote**, some cycles are sums of others, so votes can contradict each other.
The signs that agree best with the votes win, and the other votes are outvoted.
"""
    )
