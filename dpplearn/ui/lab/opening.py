"""From a cell of Figure 1 into steps 1 to 6, and back to the visitor's own scenario."""

from typing import NoReturn

import streamlit as st

from dpplearn.lab.sweeps import Sweep
from dpplearn.scenarios.scenario import Scenario
from dpplearn.ui import runs, state

_KEPT = "before trials"


def open_cell(sweep: Sweep, name: str, n_items: int, n: int, signs: bool) -> None:
    """Make one of the cell's trials the scenario, and go to the step at which it failed."""
    cell = next((cell for cell in sweep.curves().get((name, n_items), []) if cell.n == n), None)
    if cell is None:
        st.toast("That cell has no finished trial yet.")
        return
    trial = sweep.trial(cell, cell.example(signs)[0])
    scenario = Scenario.from_kernel(
        trial.kernel,
        trial.alpha,
        trial.n,
        seed=trial.seed,
        vote=cell.vote,
        hide_truth=state.scenario().hide_truth,
    )
    st.session_state[_KEPT] = _displaced() or state.scenario(), scenario.drawing
    state.set_scenario(scenario)
    _jump_to_failure(scenario)


def offer_return() -> None:
    """A button, for as long as a trial stands in for the visitor's own scenario."""
    if own := _displaced():
        st.button(
            "Restore",
            icon=":material/undo:",
            help="Return to your scenario from before you opened a trial.",
            on_click=state.set_scenario,
            args=(own,),
        )


def _displaced() -> Scenario | None:
    own, opened = st.session_state.get(_KEPT, (None, None))
    return own if opened == state.scenario().drawing and own != state.scenario() else None


def _jump_to_failure(scenario: Scenario) -> NoReturn:
    run = runs.run_of(scenario)
    if run.truth is None:
        state.jump("sample")
    if not run.truth.graph_recovered:
        state.jump("edges", (run.truth.missed + run.truth.spurious)[0])
    if run.truth.wrong_votes:
        state.jump("signs", run.fit.votes[run.truth.wrong_votes[0]].cycle)
    state.jump("error")
