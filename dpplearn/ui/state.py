"""One visitor's state: the scenario and its history, an upload, the selection, overturned votes.

The scenario changes only by commands (see `plots.commands`). The browser's arrive through
web/wire.js, and a page's plain buttons call `update` or `replace`.
"""

import dataclasses
from collections.abc import Callable, Hashable
from typing import Any, NoReturn

import streamlit as st

from dpplearn._support.types import Cycle, Pair
from dpplearn.distance import compare
from dpplearn.errors import InputError, check_cycles, check_vote
from dpplearn.plots import commands
from dpplearn.plots.commands import Work
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import UNKNOWN, Scenario
from dpplearn.scenarios.stages import Run
from dpplearn.ui import page_script
from dpplearn.ui.upload import Upload

UPLOAD_STEPS = ("edges", "cycles", "signs")
"""The steps that need no truth, and so can show a visitor's own samples."""
_GONE = (
    "Your upload is gone: the server no longer has {}. Steps 3 to 5 show the scenario until you "
    "open it again on Your data."
)


def has_begun() -> bool:
    return "work" in st.session_state


def work() -> Work:
    return st.session_state["work"][0]


def received() -> int:
    """The number of the browser's last command that `work` has followed."""
    return st.session_state["work"][1]


def scenario() -> Scenario:
    return work().scenario


def command(name: str, value: Any = None) -> None:
    """Give a command from the server's side. A bad value gets a notice, and changes nothing."""
    receive()  # a button's callback runs before app.py does
    set_work(commands.apply(work(), name, value))


def update(**changes: Any) -> None:
    command("settings", changes)


def replace(new: Scenario, by: str) -> None:
    """Replace the whole scenario. The page says what it was replaced ``by``, and offers Undo."""
    receive()
    set_work(commands.replaced(work(), new, by))


def set_work(new: Work, number: int | None = None) -> None:
    """Work and number are stored as one, since Streamlit may end a run between any two writes."""
    if new.leads_to:
        st.session_state["destination"] = new.leads_to
    if new.scenario != scenario():
        show_upload(False)
        if new.scenario.drawing.pairs != scenario().drawing.pairs:
            select(None)
    new = dataclasses.replace(new, leads_to="")
    st.session_state["work"] = new, received() if number is None else number


def notify(problem: str) -> None:
    """Show this in the notice, until the next command or page."""
    set_work(dataclasses.replace(work(), notice=commands.Notice(problem)))


def receive() -> None:
    """Apply the browser's new commands. It repeats those that it has had no answer to.

    After a reload, a restart or a long time offline, it speaks of an earlier visit. It then sends
    along what it has kept, and this visit takes that one's place.
    """
    message = st.session_state.get("wire", {}).get("message") or {}
    is_new = message.get("visit") != st.session_state["visit"]
    if is_new and "kept" not in message:
        return
    if is_new:
        set_work(commands.apply(work(), "resume", message["kept"]), message["received"])
        st.session_state["visit"] = message["visit"]
    for number, name, value in message["commands"]:
        if number > received() and name.startswith("upload_"):
            set_work(commands.apply(work(), "dismiss"), number)
            try:
                _set_on_upload(name, value)
            except InputError as refusal:
                notify(str(refusal))
        elif number > received():
            set_work(commands.apply(work(), name, value), number)
    if is_new and message["upload"]:
        notify(_GONE.format(message["upload"]))


def _set_on_upload(name: str, value: Any) -> None:
    """An upload's settings are the dashboard's own. Every other command is shared with the site."""
    if name == "upload_shown":
        show_upload(bool(value))
    elif (own := upload()) and name == "upload_alpha":
        own.set_alpha(None if (alpha := commands.parse(name, value)) == UNKNOWN else alpha)
    elif own and name == "upload_vote":
        own.vote = check_vote(value)
    elif own:
        own.cycles = check_cycles(value)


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
    elif has_begun() and not st.session_state.pop("has jumped", False):
        notify("")  # a notice is for the page on which the visitor lands, and not for the next
    st.session_state["page"] = page


def upload() -> Upload | None:
    return st.session_state.get("upload")


def set_upload(own: Upload | None) -> None:
    """Make steps 3 to 5 show this upload, or with None, forget it."""
    st.session_state["upload"] = own
    show_upload(own is not None)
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
    truth = plain.truth and compare(plain.truth.kernel, fit)
    return dataclasses.replace(plain, fit=fit, truth=truth)


def run_as_voted() -> Run:
    own = shown_upload()
    return own.run() if own else stages.run_of(scenario())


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


def selection() -> tuple[Pair | Cycle | None, int]:
    """The pair or cycle that the visitor last pointed at, which the current run may lack.

    With it comes a count of selections. A new one overrides what the browser's player has selected.
    """
    return st.session_state.get("selection"), st.session_state.get("selections", 0)


def select(vertices: Pair | Cycle | None) -> None:
    st.session_state.update(selection=vertices, selections=selection()[1] + 1)


def set_view(page: str, view: str | None) -> None:
    """None stands for the page's first view."""
    st.session_state[f"{page}_view"] = view


def jump(page: str, to: Pair | Cycle | None = None) -> NoReturn:
    """Open a page on the scenario, with a pair or cycle selected."""
    show_upload(False)
    select(to)
    set_view(page, None)
    go_to(page)


def go_to(page: str) -> NoReturn:
    st.session_state["has jumped"] = page != st.session_state["page"]
    st.switch_page(page_script(page))
