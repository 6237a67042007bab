"""What every page has: the bar, its question, Back and Next, a takeaway, and cures for problems."""

import html
from typing import Any

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from dpplearn.errors import InputError
from dpplearn.plots import lessons, settings, text
from dpplearn.plots.frames import Tone
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.stages import Run
from dpplearn.ui import browser, controls, page_script, state

_PILOT = (
    "Drawing all <i>n</i> samples of this many items would take too long. The estimator reads only "
    "shares of samples, so a pilot of <i>m</i> real draws stands in: each share is its exact "
    "probability plus √(<i>m</i>/<i>n</i>) times the pilot's error. That gives the shares the "
    "means and covariances of <i>n</i> samples, but the tails of <i>m</i>, and they are not "
    "counts of real samples. An event too rare for the pilot gets a random count of its own."
)

# Streamlit marks the open page in the bar, but not the menu that holds it.
_OPEN_MENU = """<style>[data-testid="stTopNavSection"] { background: #838c9933; font-weight: 600; }
[data-testid="stTopNavSection"] p::after { content: ": TITLE"; font-weight: 600; }</style>"""


def navigation() -> StreamlitPage:
    """Show the bar of pages, and return the one that the visitor is on."""
    menus: dict[str, list[StreamlitPage]] = {}
    for name, entry in PAGES.items():
        page = st.Page(page_script(name), title=entry.title, url_path=name, default=name == "start")
        menus.setdefault(entry.menu, []).append(page)
    return st.navigation(menus, position="top")


def begin(name: str) -> None:
    """Each page calls this first."""
    if not state.has_begun():
        # A fresh server answers a first request for /edges with pages/edges.py alone. Declaring
        # the navigation ends that mode, and the rerun then goes through app.py.
        navigation()
        st.rerun()
    following = heading(name)
    # One slot, filled or not, so that the pictures below keep their place and are not rebuilt.
    with st.container(key="notices"):
        if card := lesson_card(name):
            is_banner = card["stage"] != "question"
            key = "moral" if is_banner else "asking"
            with st.container(horizontal=True, vertical_alignment="center", key=key):
                browser.mount("lesson", "lesson", {"card": card})
                if following and is_banner:
                    st.page_link(page_script(following), label=_short_title(following))


def heading(name: str) -> str | None:
    """Show the page's question with Back and Next, and return the page that is next."""
    entry = PAGES[name]
    if entry.menu:
        st.html(_OPEN_MENU.replace("TITLE", entry.title))
    route = [None, *PAGES, None]
    if state.shown_upload():
        route = [None, "your_data", *state.UPLOAD_STEPS, "your_data"]
    back, following = route[route.index(name) - 1], route[route.index(name) + 1]
    with st.container(horizontal=True, vertical_alignment="center", key="heading"):
        st.title(entry.question, anchor=False)
        if back:
            st.container(width="content", key="back").page_link(page_script(back), label="Back")
        if following:
            onward = st.container(width="content", key="next")
            onward.page_link(page_script(following), label=f"Next: {_short_title(following)}")
    return following


def _short_title(name: str) -> str:
    return PAGES[name].title.lstrip("123456 ")


def lesson_card(page: str) -> dict[str, Any] | None:
    return None if state.shown_upload() else lessons.card(state.work(), page)


def require_run() -> Run:
    """Return the current run. If there is none, end the page with the cause and its remedy."""
    try:
        return state.run()
    except InputError as error:
        problem(str(error))
        is_of_scenario = not state.shown_upload()
        if is_of_scenario and state.scenario().n_items:
            controls.show("alpha_cure", settings.alpha_cure(state.scenario()))
        elif is_of_scenario:
            st.page_link(page_script("graph"), label="Go to the canvas")
        st.stop()


def takeaway(headline: str, detail: str = "", tone: Tone = "plain") -> None:
    """What this run shows. Both parts are plain text, so users' names are safe in them."""
    st.html(_callout(f"takeaway {tone}", headline, detail))


def problem(message: str) -> None:
    st.html(_callout("problem", "", message, role="alert"))


def note(message: str) -> None:
    """A line of small plain text."""
    st.html(f'<p class="dpp-note">{html.escape(message)}</p>')


def formula(source: str) -> None:
    """LaTeX with the run's numbers in it, as far as the player's typesetter knows it."""
    browser.mount("formula", "formula", {"source": source})


def pilot_note(run: Run) -> None:
    """Show one line if the run's noise is scaled from a pilot sample, and otherwise nothing."""
    pilot_fold(text.pilot_line(run.fit.samples))


def pilot_fold(line: str) -> None:
    """Show a line on simulated noise, unless it is empty. It unfolds into how a pilot is scaled."""
    if line:
        st.html(
            f'<details class="dpp-note dpp-pilot"><summary>{html.escape(line)}</summary>'
            f"<p>{_PILOT}</p></details>"
        )


def _callout(kind: str, headline: str, detail: str, role: str = "status") -> str:
    detail = detail.replace("1/√n", "1/\N{WORD JOINER}√n")  # or a line may end at the slash
    return (
        f'<div class="dpp-callout {kind}" role="{role}"><p>'
        f"<strong>{html.escape(headline)}</strong> {html.escape(detail)}</p></div>"
    )
