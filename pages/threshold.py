"""How many samples? For this graph, in the paper's Figure 1, and as ℓ, α and N vary."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dpplearn.lab.scaling import Law, Scaling
from dpplearn.plots import text
from dpplearn.plots.lab import laws
from dpplearn.plots.threshold import ERROR, MAP, SIGNS, SUCCESS
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import controls, frame, pictures, running, state, threshold

_NAMES: dict[Law, str] = {"length": "ℓ", "alpha": "α", "copies": "N"}
_LENGTH, _ALPHA = 4, 1 / 8
_LADDER_TRIALS = 50


def scaling_laws(main: DeltaGenerator, row: DeltaGenerator) -> None:
    summary, (left, right) = main.container(), main.columns([8, 2])
    with right:
        law = controls.choose("Samples against", [*_NAMES], "length", "law", format_func=_NAMES.get)
        length = _LENGTH if law == "length" else _length("law")
        alpha = _ALPHA if law == "alpha" else _alpha("law", [4, 8, 16])
    plan = partial(Scaling, law, length, alpha)
    study, status = running.follow(row, ("scaling", law, length, alpha), plan, law)
    _draw(study, status, summary, left)
    frame.note(
        f"Disjoint cycles with diagonal ½ and random signs, {study.trials} trials at each "
        "n. The graph is given, so only signs can fail. The limit is the likelihood-ratio test, "
        "which is told the magnitudes."
    )


def larger_graphs(main: DeltaGenerator, row: DeltaGenerator) -> None:
    summary, (left, right) = main.container(), main.columns([8, 2])
    with right:
        length, alpha, vote = _length("ladder"), _alpha("ladder", [8, 16]), state.scenario().vote
        frame.note(
            f"Each graph is a ladder: a row of {length}-cycles, each sharing an edge with the "
            "next, with diagonal ½ and random signs. The graph and every sign must be found. "
            f"{text.VOTE_NAMES[vote]}, {_LADDER_TRIALS} trials at each of four n around the "
            "predicted 90% point."
        )
    plan = partial(Scaling, "items", length, alpha, _LADDER_TRIALS, votes=[vote])
    study, status = running.follow(row, ("ladders", length, alpha, vote), plan, "items")
    _draw(study, status, summary, left)
    frame.pilot_fold(laws.law_pilot_line(study))


def _length(view: str) -> int:
    return controls.choose("Cycle length ℓ", [3, 4, 5], _LENGTH, f"{view}_length")


def _alpha(view: str, inverses: list[int]) -> float:
    key, look = f"{view}_alpha", "1/{}".format
    return 1 / controls.choose("Edge strength α", inverses, int(1 / _ALPHA), key, format_func=look)


def _draw(study: Scaling, status: str, summary: DeltaGenerator, picture: DeltaGenerator) -> None:
    headline, detail = (status, "") if status else laws.law_finding(study)
    with summary:
        frame.takeaway(headline, f"{detail} {laws.predicted_growth(study)}")
    with picture:
        alt = f"{laws.law_title(study)}, against {_NAMES.get(study.law, 'N')}. {headline}"
        pictures.chart(laws.scaling_figure(study), "scaling", alt)


VIEWS: dict[str, Callable[[DeltaGenerator, DeltaGenerator], None]] = {
    SUCCESS: threshold.success_view,
    **{name: partial(threshold.predicted_view, name) for name in (MAP, SIGNS, ERROR)},
    "In theory": threshold.theory_view,
    "Figure 1": threshold.figure_one_view,
    "Scaling laws": scaling_laws,
    "Larger graphs": larger_graphs,
}


@st.fragment
def body(scenario: Scenario) -> None:
    """A fragment, so that a running simulation redraws only this."""
    if scenario is not state.scenario():  # changed from in here: the sidebar and link must follow
        st.rerun()
    view = controls.view_switch("threshold", list(VIEWS))
    VIEWS[view](st.container(), st.container(horizontal=True, vertical_alignment="center"))


frame.begin("threshold")
body(state.scenario())
