"""The scenario in the address bar, in a link to copy, in a QR code and in files."""

import base64
import hashlib
import html
import re
import threading
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from cachetools import LRUCache

from dpplearn._support.network import is_loopback, reachable_hosts
from dpplearn.errors import InputError
from dpplearn.scenarios import storage
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.ui import browser, controls, frame, lessons, state
from dpplearn.ui.your_data import downloads
from dpplearn.ui.your_data.downloads import Download

_SHORT_CODE = re.compile("[a-z2-7]{7}")
_short_links: LRUCache[str, str] = LRUCache(8 * 2**20, len)
"""The links that Share has shown, by a code short enough to scan or type from the back row."""
_lock = threading.Lock()


def open_address() -> None:
    """A visit starts from the address's scenario. From then on the address follows the scenario.

    After a restart or a long time offline, Streamlit begins a new visit with the address that the
    page was loaded with. So the scenario that the browser shows by then goes before that one.
    """
    shown = controls.echo(storage.link_or_refusal(state.scenario())[0] if state.has_begun() else "")
    _run_on_reconnection()
    if state.has_begun():
        return
    link = shown or st.query_params.get(storage.LINK_PARAMETER)
    if link == storage.IN_FRAGMENT:
        _address_bar(None)
        st.stop()
    state.set_scenario(default_scenario())
    if link:
        _follow(link)


@st.fragment(run_every=7 * 24 * 3600)
def _run_on_reconnection() -> None:
    """Do nothing. A browser that finds its server again runs the page if it has a timed fragment.

    Otherwise the new visit would begin with the next click, whose callback it does not know yet.
    """


def show(page: str) -> None:
    """Keep the address bar up to date, and offer the Share dialog."""
    link, why_not = storage.link_or_refusal(state.scenario())
    _address_bar(storage.address_ending(link) if link else "", page)
    if st.button("Share and save", icon=":material/share:", width="stretch"):
        addresses = _reachable_addresses() if link else []
        width: Any = "large" if addresses else "small"
        st.dialog("Share and save", width=width)(_dialog)(link, addresses)
    if why_not:
        frame.problem(why_not)


def _address_bar(ending: str | None, page: str = "") -> None:
    """With None, ask the browser for its address. A change of page clears the query."""
    data = {"parameter": storage.LINK_PARAMETER, "ending": ending, "page": page}
    data["visit"] = st.session_state.setdefault("visit", uuid.uuid4().hex)
    data["lesson"] = lessons.kept()
    browser.mount("address", "address", data, open=_follow, resume=lessons.resume)


def _follow(address: str) -> None:
    try:
        state.set_scenario(_scenario_at(address))
    except InputError as error:
        if not state.has_begun():
            state.set_scenario(default_scenario())
        is_default = state.scenario() == default_scenario()
        outcome = "This is the default scenario instead" if is_default else "Nothing has changed"
        state.complain(f"{error} {outcome}.")


def _scenario_at(address: str) -> Scenario:
    link = address
    if _SHORT_CODE.fullmatch(code := storage.link_in(address).lower()):
        with _lock:
            link = _short_links.get(code, "")
        if not link:
            raise InputError("This short address is mistyped, or its server has been restarted.")
    return storage.scenario_from_link(link)


def _reachable_addresses() -> list[str]:
    """The addresses of this page that other devices can reach, the likeliest first."""
    here = urlsplit(st.context.url or "http://localhost")
    host, port = here.hostname or "", f":{here.port}" if here.port else ""
    addresses = [] if host in ("0.0.0.0", "::") or is_loopback(host) else [here.geturl()]
    if not addresses or host == st.context.ip_address:  # the browser is on the server's machine
        others = (each for each in reachable_hosts(st.get_option("server.address")) if each != host)
        addresses += [here._replace(netloc=each + port).geturl() for each in others]
    return addresses


def _dialog(link: str, addresses: list[str]) -> None:
    page_address, rest = st.context.url or "", st.container()
    if link and addresses:
        invitation, rest = st.columns([3, 2], gap="medium")
        page_address = addresses[0]
        if len(addresses) > 1:
            page_address = rest.selectbox(
                "This machine's address on the class's network",
                addresses,
                format_func=lambda each: urlsplit(each).hostname or "",
            )
        with invitation:
            _invite(page_address, link)
    with rest:
        if link:
            st.markdown("This link, like the address bar, keeps the scenario for good.")
            address = page_address + storage.address_ending(link)
            browser.mount("copy", "copy_link", {"text": address, "label": "The scenario's link"})
        if state.shown_upload():
            frame.note("Your own samples are in no link or scenario file, only in the walkthrough.")
        with st.container(horizontal=True):
            _offer_files()
        _offer_to_open()


def _invite(page_address: str, link: str) -> None:
    import segno

    code = base64.b32encode(hashlib.blake2b(link.encode()).digest()).decode().lower()[:7]
    with _lock:
        _short_links[code] = link
    address = page_address + storage.address_ending(code)
    picture = segno.make_qr(address, error="m").svg_data_uri(light="white", omitsize=True)
    st.html(
        f'<div class="dpp-invitation"><img alt="QR code" src="{html.escape(picture)}">'
        f"<p>{html.escape(address)}</p></div>"
    )
    frame.note("This short address opens the present scenario for as long as the server runs.")


def _offer_files() -> None:
    saved = storage.scenario_to_json(state.scenario()).encode
    downloads.buttons([Download("Save as a file", "scenario.json", saved)], "share")
    try:
        run = state.run_as_voted()
    except InputError:
        return  # the page says why there is no run
    walk = Download("Save the walkthrough", "walkthrough.html", partial(downloads.walkthrough, run))
    hint = "This run, step by step, as one HTML file that opens with no server or network."
    downloads.buttons([walk], "share", help=hint)


def _offer_to_open() -> None:
    if file := st.file_uploader("Open a file", max_upload_size=1):
        _open(lambda: storage.scenario_from_json(file.getvalue()))
    if pasted := st.text_input("Open a link", placeholder="Paste it here, and press Enter"):
        _open(lambda: _scenario_at(pasted))


def _open(read: Callable[[], Scenario]) -> None:
    try:
        state.set_scenario(read())
    except InputError as error:
        frame.problem(f"{error} Your scenario is unchanged.")
    else:
        st.rerun()
