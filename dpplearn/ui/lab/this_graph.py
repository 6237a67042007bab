"""The Threshold page's first view: success against n for the scenario's own kernel."""

import math

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.graphs import edges_of, pair
from dpplearn.lab import bounds
from dpplearn.lab.forecast import Forecast, forecast
from dpplearn.lab.prediction import Bottleneck
from dpplearn.lab.sweeps import Sweep, kernel_sweep, measured_threshold, sizes_around_threshold
from dpplearn.scenarios.run import Run
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import canvas, charts, frame, runs, state, text
from dpplearn.ui.cache import cached
from dpplearn.ui.lab import running, settings
from dpplearn.ui.lab.figures.curves import minor_errors_figure, rho_figure, success_figure

_TRIAL_SECONDS = 0.1
_VOTES = {"paper": "the paper's vote", "score": "the score vote"}


def show(row: DeltaGenerator) -> None:
    run, scenario = frame.require_run(), state.scenario()
    kernel, alpha = runs.kernel_of(scenario), scenario.estimator_alpha
    key = "threshold", runs.kernel_key(scenario), alpha
    ahead = cached(key, lambda: forecast(kernel, alpha))
    with row:
        with st.popover("Trials", icon=":material/tune:"):
            trials = settings.choose("Trials at each n", [25, 100, 400], 100, "graph_trials")

        def plan() -> Sweep:
            sizes = sizes_around_threshold(kernel, alpha, trial_seconds=_TRIAL_SECONDS)
            return kernel_sweep(kernel, alpha, sizes, trials, scenario.seed)

        sweep, finished = running.follow((*key, trials, scenario.seed), plan, "threshold.csv")
    measured = measured_threshold(sweep.cells(scenario.vote)) if finished else None
    frame.takeaway(*_takeaway(scenario, ahead, measured))

    left, right = st.columns([7, 3])
    with left:
        figure = success_figure(sweep, ahead, scenario.n)
        charts.show(figure, "success", "The share of successes against n, for both votes")
        frame.note("Lines are predicted. Points are simulated, with 95% Wilson intervals.")
    with right:
        _bottleneck(run, ahead.predictions[scenario.vote].bottleneck)
    for caveat in _caveats(scenario, ahead, sweep):
        frame.note(caveat)
    _bounds(run, scenario, ahead, sweep)


def _takeaway(scenario: Scenario, ahead: Forecast, measured: float | None) -> tuple[str, str]:
    prediction, needed = ahead.predictions[scenario.vote], ahead.needs[scenario.vote]
    weakest = prediction.bottleneck
    if weakest is None:
        return "One sample is enough.", "No pair or cycle of this kernel can be got wrong."
    culprit = "" if scenario.hide_truth else f"The bottleneck is {_describe(weakest)}. "
    if weakest.margin <= 0 and weakest.is_edge:
        return "No n is enough.", (
            f"{culprit}An edge lies below the threshold α²/2 of the assumed α, so more samples "
            "only make it surer to be missed. Assume a smaller α."
        )
    other = "score" if scenario.vote == "paper" else "paper"
    headline = f"90% success takes {_about(needed)} samples with {_VOTES[scenario.vote]}"
    if _about(needed) == _about(ahead.needs[other]):
        headline = f"90% success takes {_about(needed)} samples with either vote."
    else:
        headline += f", and {_about(ahead.needs[other])} with {_VOTES[other]}."
    if math.isfinite(scenario.n):
        chance = text.percent(float(prediction.success(scenario.n)))
        culprit += f"At n = {text.count(scenario.n)} the predicted chance is {chance}. "
    if measured:
        culprit += f"The simulation reaches 90% at {text.number(measured, 2)}."
    return headline, culprit


def _about(n: float) -> str:
    return f"about {text.number(n, 2)}" if math.isfinite(n) else "over 10³⁰⁰"


def _describe(weakest: Bottleneck) -> str:
    walk = text.walk(weakest.vertices)
    if weakest.is_cycle:
        return f"the sign of cycle {walk}"
    return f"finding the edge {walk}" if weakest.is_edge else f"ruling out the pair {walk}"


def _bottleneck(run: Run, weakest: Bottleneck | None) -> None:
    if run.truth is None:
        frame.note("The graph and its bottleneck are hidden with the truth.")
        return
    vertices = weakest.vertices if weakest else ()
    canvas.show(
        run,
        canvas.signed_edges(run.truth.kernel),
        "bottleneck",
        "The true graph, with its bottleneck lit",
        lit_vertices=vertices,
        lit_edges=[pair(*vertices)] if len(vertices) == 2 else edges_of(vertices),
        height=330,
    )
    if weakest:
        canvas.legend(positive="positive", negative="negative", lit="bottleneck")
        label, page = ("See its vote", "signs") if weakest.is_cycle else ("See the pair", "edges")
        if st.button(label, width="stretch"):
            state.jump(page, vertices)


def _caveats(scenario: Scenario, ahead: Forecast, sweep: Sweep) -> list[str]:
    caveats = []
    if sweep.sizes[-1] < max(ahead.finite_needs, default=0):
        caveats.append(
            f"The simulation ends at n = {text.count(sweep.sizes[-1])}. Larger samples of "
            f"{scenario.n_items} items are too slow to draw, so the rest is prediction alone."
        )
    if ahead.has_lucky_votes and not scenario.hide_truth:
        caveats.append(
            "When Ĝ first comes right, hardly any sample holds the whole of the rarest cycle. "
            "Until some do, the paper's vote names the same sign whatever the truth, so its "
            "points may lie far above or below its line."
        )
    return caveats


def _bounds(run: Run, scenario: Scenario, ahead: Forecast, sweep: Sweep) -> None:
    left, right = st.columns(2)
    with left:
        st.subheader("ρ against Theorem 3", anchor=False)
        here = (run.n, run.truth.rho) if run.truth and math.isfinite(run.n) else None
        figure = rho_figure(sweep, ahead.error_bound(sweep.sizes), here)
        charts.show(figure, "rho", "ρ against n, beside Theorem 3's bound")
        if ahead.sufficient is None:
            frame.note("Theorem 3 does not apply: an edge is weaker than the assumed α.")
        else:
            frame.note(
                "Once the signs are right, ρ falls like 1/√n, as the bound does. With δ = 0.1, "
                f"the bound is proved only from {_about(ahead.sufficient)} samples on."
            )
    with right:
        st.subheader("This run against Lemma 1", anchor=False)
        if run.truth is None:
            frame.note("The errors in the minors are hidden with the truth.")
            return
        if math.isinf(run.n):
            frame.note("At n = ∞ every minor is exact, so Lemma 1's conditions all hold.")
            return
        kernel, alpha = run.truth.kernel, scenario.estimator_alpha
        basis = ahead.predictions[scenario.vote].cycles
        rows = cached(
            ("minor errors", run.key),
            lambda: bounds.minor_errors(kernel, run.fit.samples, basis, alpha),
        )
        charts.show(minor_errors_figure(rows), "minors", "Errors in the minors, by size")
        met = sum(row.is_allowed for row in rows)
        outcome = "recovered the graph and its signs" if run.truth.recovered else "failed"
        frame.note(
            f"The lemma's limit is met at {met} of {text.plural(len(rows), 'size')}, and this run "
            f"{outcome}. Meeting them all is sufficient, but far from necessary."
        )
