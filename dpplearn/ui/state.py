"""One visitor's state: the scenario, an upload, the selection and any overturned votes."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, NoReturn

import streamlit as st

from dpplearn._support.types import Cycle, Pair
from dpplearn.distance import compare
from dpplearn.errors import InputError
from dpplearn.samples import Samples
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.stages import Run
from dpplearn.ui import page_script
from dpplearn.ui.upload import Upload

UPLOAD_STEPS = ("edges", "cycles", "signs")
"""The steps that need no truth, and so can show a visitor's own samples."""


def has_begun() -> bool:
    return "scenario" in st.session_state


def scenario() -> Scenario:
    return st.session_state["scenario"]


def set_scenario(new: Scenario) -> None:
    """Replace the whole scenario, and let steps 3 to 5 show it."""
    st.session_state["scenario"] = new
    show_upload(False)
    select(None)


def update(**changes: Any) -> None:
    """Change some settings. A bad value gets a message, and changes nothing."""
    attempt(lambda: st.session_state.update(scenario=replace(scenario(), **changes)))


def callback(key: str, action: Callable[[], object]) -> Callable[[], Any]:
    """Return a widget's callback that calls ``action``, but does not keep it alive.

    Streamlit holds every widget's callbacks for as long as the visit lasts. An action that refers
    to its page's run would keep those samples in memory, whatever the cache drops.
    """
    st.session_state["actions"][key] = st.session_state["page"], action
    return lambda: key in st.session_state["actions"] and st.session_state["actions"][key][1]()


def enter(page: str) -> None:
    """Note the page of this run, and drop other pages' actions once it has replaced them."""
    actions = st.session_state.setdefault("actions", {})
    if st.session_state.get("page") == page:
        for key in [key for key, (its_page, _) in actions.items() if its_page != page]:
            del actions[key]
    st.session_state["page"] = page


def attempt(action: Callable[[], object]) -> None:
    try:
        action()
    except InputError as error:
        complain(str(error))


def complain(message: str) -> None:
    """Have `frame.begin` show this at the top of the page, until the next action."""
    st.session_state["complaint"] = message


def upload() -> Upload | None:
    return st.session_state.get("upload")


def set_upload(samples: Samples | None, name: str = "", alpha: float | None = None) -> None:
    """Make steps 3 to 5 show these samples, or with None, forget them."""
    st.session_state["upload"] = None if samples is None else Upload(samples, name, alpha)
    show_upload(samples is not None)
    select(None)


def show_upload(shown: bool) -> None:
    st.session_state["upload shown"] = shown


def shown_upload() -> Upload | None:
    """The upload that the present page is about, if it is not about the scenario."""
    page, is_chosen = st.session_state.get("page"), st.session_state.get("upload shown")
    return upload() if page == "your_data" or (page in UPLOAD_STEPS and is_chosen) else None


def run() -> Run:
    """The present page's run, of the scenario or of an upload, with any overturned votes."""
    plain = run_as_voted()
    if not (positions := overturned(plain)):
        return plain
    fit = plain.fit.overturn(positions)
    return replace(plain, fit=fit, truth=plain.truth and compare(plain.truth.kernel, fit))


def run_as_voted() -> Run:
    own = shown_upload()
    return own.run(scenario().vote, scenario().cycles) if own else stages.run_of(scenario())


def overturned(of: Run) -> frozenset[int]:
    return recall("overturned", of.key, frozenset())


def overturn(of: Run, positions: frozenset[int]) -> None:
    remember("overturned", of.key, positions)


def remember(name: str, scope: Hashable, value: Any) -> None:
    """Keep a value for as long as ``scope``, usually the run's key, stays the same."""
    st.session_state[f"{name} in scope"] = scope, value


def recall(name: str, scope: Hashable, default: Any) -> Any:
    kept_scope, value = st.session_state.get(f"{name} in scope", (None, default))
    return value if kept_scope == scope else default


def selection() -> Pair | Cycle | None:
    """The pair or cycle that the visitor last pointed at. It may not exist in the current run."""
    return st.session_state.get("selection")


def select(vertices: Pair | Cycle | None) -> None:
    st.session_state["selection"] = vertices
    st.session_state["selection number"] = selection_number() + 1


def selection_number() -> int:
    """New at each `select`, which then overrides what was selected in the browser's player."""
    return st.session_state.get("selection number", 0)


def set_view(page: str, view: str | None) -> None:
    """None stands for the page's first view."""
    st.session_state[f"{page}_view"] = view


def jump(page: str, to: Pair | Cycle | None = None, view: str | None = None) -> NoReturn:
    """Open a page on the scenario, with a pair or cycle selected."""
    show_upload(False)
    select(to)
    set_view(page, view)
    st.switch_page(page_script(page))
