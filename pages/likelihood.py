"""Climbs of the likelihood from random starts, beside the climb from K̂."""

from functools import partial

import streamlit as st

from dpplearn._support.cache import cached
from dpplearn._support.graphs import edges_of
from dpplearn.lab.starts import MOST_ITEMS, RANDOM_STARTS, Ascents
from dpplearn.plots import likelihood, marks
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.ui import controls, frame, pictures, running, state

frame.begin("likelihood")
scenario = state.scenario()

if scenario.n_items > MOST_ITEMS:
    frame.takeaway(
        f"This page takes up to {MOST_ITEMS} vertices, and this graph has {scenario.n_items}.",
        "Every step of a climb visits each distinct sample, and there can be 2 to the power N of "
        "them. Moments need only pairs and short cycles.",
    )
    st.button(
        "Use the default scenario",
        type="primary",
        on_click=state.replace,
        args=(default_scenario(), "The default scenario"),
    )
    st.stop()

frame.require_run()
run = state.run_as_voted()
if run.truth is None:
    frame.takeaway("Only the truth can say which climbs end right.", "It is hidden at present.")
    st.button("Show the truth", type="primary", on_click=state.update, kwargs={"hide_truth": False})
    st.stop()

key = "climbs", run.key
ascents, _ = running.shared(key, partial(Ascents, run.fit, scenario.seed))
if ascents.pending:
    frame.takeaway("Climbing the likelihood,", f"from K̂ and from {RANDOM_STARTS} random starts.")
    running.wait_for(key, "climbs")
    st.stop()

kernel = run.truth.kernel
climbs = cached((*key, scenario.alpha), partial(ascents.judge, kernel, scenario.alpha))
if scenario.drawing.has_alpha:
    headline, detail = likelihood.summary(climbs, run.truth, bool(stages.basis_of(scenario)[0]))
else:
    headline, detail = likelihood.summary_without_alpha(climbs, run.truth)
frame.takeaway(headline, detail)

first_wrong = next((each.number for each in climbs if not each.recovery.recovered), 0)
selected = climbs[state.recall("climb", run.key, first_wrong)]
select = partial(state.remember, "climb", run.key)

left, right = st.columns([5, 4])
with left:
    pictures.chart(
        likelihood.climbs_figure(climbs, selected, 470),
        "climbs",
        f"The likelihood at each step of every climb. {headline} {detail}",
        on_click=lambda numbers: select(numbers[0]),
    )
with right:
    names = [f"{likelihood.name(each)}: {likelihood.outcome(each)}" for each in climbs]
    controls.select("Climb", names, selected.number, select, "climb_choice")
    edges, wrong = marks.judged_edges(selected.recovery), selected.recovery.wrong_cycles
    pictures.graph(
        run,
        edges,
        "climb_end",
        "The graph at the end of the selected climb",
        lit_edges=sorted({edge for cycle in wrong for edge in edges_of(cycle)}),
        lit="wrong cycle",
        height=280,
    )
    st.markdown(likelihood.account(selected, climbs))

with st.expander("What is climbed, and how an end is judged"):
    st.latex(
        r"\frac1n \sum_{\text{samples } Y} \log\det L_Y \;-\; \log\det(I + L), \qquad "
        r"L = K(I - K)^{-1}"
    )
    st.markdown(
        "This is the mean log of the chance that K gives each sample, and its unit is the *nat*. "
        "L-BFGS climbs it over all kernels, and is told nothing of the graph. An end is *right* "
        "if its entries with a square of at least α²/2 give the true graph and the true sign of "
        "every cycle. It is right *by luck* if the samples leave the graph or the signs in doubt "
        "even for the score vote on all short cycles. An end is a *local maximum* if the Hessian "
        "there is negative definite, and Newton's step moves no entry by 0.01. Ends on the dotted "
        "line are level with the best: within a tenth of a nat in the log-likelihood of all n "
        "samples, or within rounding."
    )
