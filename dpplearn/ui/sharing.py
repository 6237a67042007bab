"""The scenario in the address bar, in a link to copy, and in a file."""

from urllib.parse import urlsplit

import streamlit as st

from dpplearn.errors import InputError
from dpplearn.files import scenario as stored
from dpplearn.ui import browser, frame, state


def show(page: str) -> None:
    scenario = state.scenario()
    link, why_not = state.recall("link", scenario, None) or _link()
    state.remember("link", scenario, (link, why_not))
    browser.show_in_address_bar(stored.LINK_PARAMETER, link, page)
    popover = st.popover(
        "Share and save", icon=":material/share:", width="stretch", key="share", on_change="rerun"
    )
    if why_not:
        frame.problem(why_not)
    if not popover.open:
        return
    with popover:
        if link:
            address = urlsplit(st.context.url or "")._replace(
                query=f"{stored.LINK_PARAMETER}={link}"
            )
            st.caption("This link, like the address bar, reproduces the scenario.")
            st.code(address.geturl(), language=None)
        st.download_button(
            "Save as a file",
            stored.scenario_to_json(scenario),
            "scenario.json",
            "application/json",
            icon=":material/download:",
            on_click="ignore",
        )
        st.file_uploader(
            "Open a file", max_upload_size=1, key="scenario_file", on_change=_open_file
        )
        st.text_input("Open a link", key="scenario_link", on_change=_open_link)


def _link() -> tuple[str | None, str | None]:
    try:
        return stored.scenario_to_link(state.scenario()), None
    except InputError as error:
        return None, str(error)


def _open_file() -> None:
    if file := st.session_state["scenario_file"]:
        state.attempt(lambda: state.set_scenario(stored.scenario_from_json(file.getvalue())))
        st.session_state["share"] = False


def _open_link() -> None:
    if link := st.session_state["scenario_link"]:
        state.attempt(lambda: state.set_scenario(stored.scenario_from_link(link)))
        st.session_state.update(scenario_link="", share=False)
