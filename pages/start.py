"""Start: repulsion that one can see, the puzzle, the truth beside its estimate, and the lessons."""

import streamlit as st

from dpplearn._support.graphs import edges_of
from dpplearn.plots import marks, palette, start, text
from dpplearn.plots.frames import tone
from dpplearn.scenarios.run import Run
from dpplearn.ui import browser, frame, lessons, navigation, pictures, state
from dpplearn.ui.cache import cached


def show_points() -> None:
    seed = st.session_state.get("points seed", 0)
    draws = cached(("grid draws", seed), lambda: start.grid_draws(seed))
    browser.mount(
        "points",
        "points",
        {"draws": draws, "seed": seed, "side": start.SIDE, "colour": palette.LIT},
        more=lambda _: st.session_state.update({"points seed": seed + 1}),
    )


def show_truth(run: Run) -> None:
    st.markdown("**The truth:** the edges of *K*")
    edges = marks.signed_edges(run.truth.kernel) if run.truth else {}
    pictures.graph(run, edges, "truth", "The graph of the true kernel", height=315)


def show_estimate(run: Run) -> None:
    if not (truth := run.truth):
        st.markdown(
            "**The estimate** waits on step 3.\n\nFirst look at the samples: two items that are "
            "joined by an edge turn up together less often than independent ones would."
        )
        st.page_link(
            navigation.page("sample"), label="Look at the samples", icon=":material/search:"
        )
        return
    st.markdown("**The estimate:** what the learner found")
    edges = marks.compared_signs(run)
    voted_wrongly = truth.first_failure == "signs"
    wrong = edges_of(run.fit.votes[truth.wrong_votes[0]].cycle) if voted_wrongly else []
    lit = "a wrong cycle" if wrong else ""
    pictures.graph(
        run, edges, "estimate", "The estimated graph", lit_edges=wrong, lit=lit, height=315
    )


frame.begin("start")
scenario = state.scenario()

if lesson := lessons.current():
    run = frame.require_run()
    frame.takeaway(
        f"Lesson: {lesson.title}.",
        f"The edges have the strength α = {scenario.alpha:g}, and the learner gets "
        f"n = {text.count(run.n)} samples.",
    )
    left, right = st.columns(2, border=True)
    with left:
        lessons.ask(lesson)
    with right:
        show_truth(run)
    st.markdown("**Or take another lesson:**")
else:
    frame.takeaway(
        "A determinantal point process, or DPP, picks a random set of items that avoid each other.",
        "It models trees in a forest, electrons in a metal, and search results that should differ.",
    )
    show_points()
    st.subheader("The puzzle", anchor=False)
    st.markdown(
        "Behind a DPP stands a table of numbers, its *kernel K*. It says how often each item is "
        "picked, and how strongly each pair repels. **Can *K* be found from draws alone?**"
    )
    run = frame.require_run()
    st.markdown(start.setting(run, scenario.alpha))
    left, right = st.columns(2, border=True)
    with left:
        show_truth(run)
    with right:
        show_estimate(run)
    if run.truth:
        frame.takeaway(*start.result(run, run.truth), tone(run.truth.recovered))
        frame.note(
            "Flipping the signs of all the edges at one item changes no chance, so draws can tell "
            "only the product of the signs around a cycle. The estimate is flipped to match the "
            "truth before it is drawn or measured."
        )
    else:
        frame.takeaway("The truth is hidden.", "Can you guess the graph before the learner does?")
    frame.pilot_note(run)
    st.subheader("Find out how", anchor=False)
    st.markdown(
        "Follow the method's six steps with Next, lower *n* until it breaks, or take a lesson:"
    )

lessons.menu()
# Filled only once open, so that the first page does not wait for the typesetter to load.
primer = st.expander("The same in formulas", on_change="rerun")
if primer.open:
    primer.markdown(
        r"""
A DPP is a random subset $Y$ of $N$ items with $\mathbb P[S \subseteq Y] = \det K_S$ for every set
$S$, where $K_S$ keeps the rows and columns of $K$ that are in $S$. Such a determinant is a *minor*.
So item $i$ appears with chance $K_{ii}$, and a pair appears together $K_{ij}^2$ *less* often than
independent items would. That reveals the graph and the magnitudes of $K$, but no sign.

Signs show only in the minors of cycles, and only up to flips: $K$ and $DKD$ are the same DPP for
every diagonal matrix $D$ of $\pm 1$. The length $\ell$ of the longest cycle that is needed decides
how many samples it takes.

The method is that of Urschel, Brunel, Moitra and Rigollet, *Learning Determinantal Point Processes
with Moments and Cycles*, ICML 2017.
"""
    )
