"""Step 5: each basis cycle votes on its sign, and Ax = b passes the signs on to the edges."""

import streamlit as st

from dpplearn.plots import signs
from dpplearn.ui import frame, pictures, state

frame.begin("signs")
run = frame.require_run()


def overturn(step: int) -> None:
    state.overturn(run, state.overturned(run) ^ {signs.vote_order(run)[step]})


views = signs.views(run, state.run_as_voted())
pictures.player("signs", run, views, run.key, route=signs.ROUTE, on_action=overturn)
frame.pilot_note(run)
pictures.algorithm_fold("signs")

with st.expander("How a cycle votes"):
    st.markdown(
        r"""
On a cycle $S$ with no chord, the principal minor $\Delta_S = \det K_S$ is a sum over matchings,
which depends only on the diagonal and the magnitudes, plus $H = 2(-1)^{|S|+1}\prod_e K_e$. **The
paper's vote** subtracts the matching terms from the observed $\hat\Delta_S$ and reads the sign of
what is left. The Matchings view does that sum.

That uses only the samples that hold all of $S$. But the same term shifts the chance of *every*
pattern $y$ on $S$, by $\delta(y) = \pm 2\prod_e |K_e|$: up for odd $|y|$ and down for even $|y|$ if
the cycle is positive. **The score vote** weighs them all, against the law $p_0$ without that term:
$T = \sum_y (\hat w(y) - p_0(y))\,\delta(y) / \max(p_0(y), |\delta(y)|)$.

A vote's **confidence** is the chance that its sign is right, if Ĝ is. Where the noise dwarfs the
signal, even a statistic far from zero earns little of it. Only a cycle's sign has a meaning; an
edge's changes under a $D$-similarity, $K \mapsto DKD$, which leaves the DPP as it is.

When **all short cycles vote**, some cycles are sums of others, so votes can contradict each other.
The signs that agree best with them win, and the rest are outvoted.
"""
    )
