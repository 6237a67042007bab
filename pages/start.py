"""Start: repulsion that one can see, the lessons, and the truth beside its estimate."""

import streamlit as st

from dpplearn._support.cache import cached
from dpplearn.plots import error, marks, palette, start
from dpplearn.plots.lessons import menu
from dpplearn.plots.pages import WHAT_A_DPP_IS
from dpplearn.scenarios.stages import Run
from dpplearn.ui import browser, controls, frame, lessons, page_script, pictures, state


def show_points() -> None:
    seed = st.session_state.get("points seed", 0)
    draws = cached(("grid draws", seed), lambda: start.grid_draws(seed))
    browser.mount(
        "points",
        "points",
        {"draws": draws, "seed": seed, "side": start.SIDE, "colour": palette.LIT},
        more=lambda _: st.session_state.update({"points seed": seed + 1}),
    )


def show_estimate(run: Run) -> None:
    if not (truth := run.truth):
        st.markdown(
            "**The estimate** waits on step 3.\n\nFirst look at the samples: two items that are "
            "joined by an edge turn up together less often than independent ones would."
        )
        st.page_link(page_script("sample"), label="Look at the samples")
        return
    st.markdown("**The estimate,** as learned")
    lit = marks.lit_culprit(truth)
    pictures.graph(run, marks.judged_edges(truth), "estimate", "The estimate", height=315, **lit)


def show_puzzle() -> None:
    st.header("The puzzle", anchor=False)
    st.markdown(
        "Behind a DPP stands a table of numbers, its *kernel K*. It says how often each item is "
        "picked, and how strongly each pair repels. **Can *K* be found from draws alone?**"
    )
    run = frame.require_run()
    st.markdown(start.setting(run, state.scenario().alpha))
    left, right = st.columns(2, border=True)
    with left:
        lessons.show_truth()
    with right:
        show_estimate(run)
    if run.truth:
        frame.takeaway(*start.result(run, run.truth), error.tone_of(run.truth))
        frame.note(
            "Flipping the signs of all the edges at one item changes no chance. The paper calls "
            "kernels that differ only by such flips D-similar. Draws can tell only the product of "
            "the signs around a cycle, so the estimate is flipped to match the truth before it is "
            "drawn or measured."
        )
    else:
        frame.takeaway("The truth is hidden.", "Can you guess the graph before the learner does?")
    frame.pilot_note(run)


frame.begin("start")
frame.takeaway(
    WHAT_A_DPP_IS,
    "It models trees in a forest, electrons in a metal, and search results that should differ.",
)
show_points()
st.markdown(
    "**Can a DPP be learned from its draws?** Scroll down to the puzzle, follow the method's six "
    "steps with Next, or take a lesson:"
)
controls.show("lessons", menu())
with st.container(key="puzzle"):
    show_puzzle()

# Filled only once open, so that the first page does not wait for the typesetter to load.
primer = st.expander("The same in formulas", on_change="rerun")
if primer.open:
    primer.markdown(
        r"""
A DPP is a random subset $Y$ of $N$ items with $\mathbb P[S \subseteq Y] = \det K_S$ for every set
$S$, where $K_S$ keeps the rows and columns of $K$ that are in $S$. Such a determinant is a
*principal minor* of $K$. So item $i$ appears with chance $K_{ii}$, and a pair appears together
$K_{ij}^2$ *less* often than independent items would. That reveals the graph and the magnitudes of
$K$, but no sign.

Signs show only in the principal minors of cycles, and only up to *D-similarity*: $K$ and $DKD$ are
the same DPP for every diagonal matrix $D$ of $\pm 1$.

Not every cycle is needed. Cycles add by cancelling the edges that they share, and a *cycle basis*
is a smallest set of them whose sums give all the others. The method takes a *shortest maximal cycle
basis*, one whose longest cycle is as short as can be. That length $\ell$ is the graph's *cycle
sparsity*, and it decides how many samples it takes.

The method is that of Urschel, Brunel, Moitra and Rigollet, *Learning Determinantal Point Processes
with Moments and Cycles*, ICML 2017.
"""
    )
