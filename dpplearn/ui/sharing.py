"""The scenario in the address bar and in Share and save: as a link, a QR code, a file, a lesson."""

import base64
import hashlib
import html
import threading
import uuid
from dataclasses import replace
from functools import partial
from urllib.parse import urlsplit

import streamlit as st
from cachetools import LRUCache

from dpplearn._support.network import is_loopback, reachable_hosts
from dpplearn.errors import InputError
from dpplearn.plots import commands
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios import storage
from dpplearn.scenarios.scenario import LESSON_PAGES, MAX_CHOICES, Lesson, default_scenario
from dpplearn.ui import browser, frame, state
from dpplearn.ui.your_data import downloads
from dpplearn.ui.your_data.downloads import Download

_short_links: LRUCache[str, str] = LRUCache(8 * 2**20, len)
"""The links that Share has shown, by a code short enough to scan or type from the back row."""
_lock = threading.Lock()
_NO_SECRET = "Anyone who has the link can read the answer in it, so it is for practice, not exams."


def connect(page: str) -> None:
    """Apply the browser's commands, and give it the address, the notice and the history to keep."""
    browser.mount("wire", "wire", {})
    _run_on_reconnection()
    opening = st.query_params.get(storage.LINK_PARAMETER, "")
    if not state.has_begun():
        first = commands.Work(default_scenario())
        if opening not in ("", storage.IN_FRAGMENT):
            first = commands.apply(first, "begin", _in_full(opening))
        st.session_state.update(visit=uuid.uuid4().hex, work=(first, 0))
    state.receive()
    work, upload = state.work(), state.upload()
    link = storage.scenario_to_link(work.scenario)
    awaits_link = opening == storage.IN_FRAGMENT and not st.session_state["wire"].get("message")
    data = {
        "parameter": storage.LINK_PARAMETER,
        "ending": None if awaits_link else storage.address_ending(link),
        "hasLink": bool(opening),
        "page": page,  # a change of page clears the address, which is then written again
        "visit": st.session_state["visit"],
        "received": state.received(),
        "kept": commands.kept(work),
        "upload": upload and upload.name,
        "notice": work.notice._asdict(),
    }
    browser.mount("address", "address", data)
    if awaits_link:
        st.stop()


def _in_full(address: str) -> str:
    """The link for which a short address stands. Any other is returned as it is."""
    with _lock:
        return _short_links.get(storage.link_in(address).lower(), address)


@st.fragment(run_every=7 * 24 * 3600)
def _run_on_reconnection() -> None:
    """Do nothing. A browser that finds its server again runs the page if it has a timed fragment.

    Otherwise the new visit would begin with the next click, whose callback it does not know yet.
    """


def offer() -> None:
    """Place the button that opens Share and save."""
    if st.button("Share and save", width="stretch") or st.session_state.pop("share again", False):
        addresses = _reachable_addresses()
        st.dialog("Share and save", width="large" if addresses else "medium")(_dialog)(addresses)


def _reachable_addresses() -> list[str]:
    """The addresses of this page that other devices can reach, the likeliest first."""
    here = urlsplit(st.context.url or "http://localhost")
    host, port = here.hostname or "", f":{here.port}" if here.port else ""
    addresses = [] if host in ("0.0.0.0", "::") or is_loopback(host) else [here.geturl()]
    if not addresses or host == st.context.ip_address:  # the browser is on the server's machine
        others = (each for each in reachable_hosts(st.get_option("server.address")) if each != host)
        addresses += [here._replace(netloc=each + port).geturl() for each in others]
    return addresses


def _dialog(addresses: list[str]) -> None:
    link = storage.scenario_to_link(state.scenario())
    page_address, rest = st.context.url or "", st.container()
    if addresses:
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
        st.markdown("This link, like the address bar, keeps the scenario for good.")
        address = page_address + storage.address_ending(link)
        browser.mount("copy", "copy_link", {"text": address, "label": "The scenario's link"})
        if state.scenario().lesson:
            frame.note(f"The link and the file carry the lesson. {_NO_SECRET}")
        if state.shown_upload():
            frame.note("Your own samples are in no link or scenario file, only in the walkthrough.")
        with st.container(horizontal=True):
            _offer_files()
        _offer_to_open()
        with st.expander("Set your own question"):
            _lesson_form()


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
        run = state.run()
    except InputError:
        return  # the page says why there is no run
    walk = Download("Save the walkthrough", "walkthrough.html", partial(downloads.walkthrough, run))
    hint = "This run, step by step, as one HTML file that opens with no server or network."
    downloads.buttons([walk], "share", help=hint)


def _offer_to_open() -> None:
    """The dialog closes, and the notice says what has replaced the scenario or why nothing has."""
    if file := st.file_uploader("Open a file", max_upload_size=1):
        state.command("file", file.getvalue())
    if pasted := st.text_input("Open a link", placeholder="Paste it here, and press Enter"):
        state.command("link", _in_full(pasted))
    if file or pasted:
        st.rerun()


def _lesson_form() -> None:
    """It starts from the open lesson, which can so be reworded or put on a changed scenario."""
    work = state.work()
    old = work.taking and work.taking.asked.lesson
    with st.form("lesson_form", border=False, enter_to_submit=False):
        frame.note(f"Whoever opens the link is asked this about the present scenario. {_NO_SECRET}")
        title = st.text_input("Title", old.title if old else "")
        question = st.text_area("Question", old.question if old else "", height=68)
        lines = st.text_area("Choices, one a line", "\n".join(old.choices if old else ()))
        left, right = st.columns(2)
        number = left.number_input("The right one", 1, MAX_CHOICES, old.answer + 1 if old else 1)
        titles = {PAGES[name].title: name for name in LESSON_PAGES}
        at = LESSON_PAGES.index(old.page if old else "error")
        page = titles[right.selectbox("The page that shows the answer", list(titles), at)]
        explanation = st.text_area("Explanation", old.explanation if old else "", height=68)
        if not st.form_submit_button("Put it in the link", type="primary"):
            return
    choices = tuple(line for line in lines.splitlines() if line.strip())
    try:
        if number > len(choices) > 1:
            raise InputError(f"The right one is number {number}, of only {len(choices)} choices.")
        lesson = Lesson(title, question, choices, number - 1, page, explanation)
    except InputError as error:
        return frame.problem(str(error))
    asked = replace(work.scenario, lesson=lesson)
    state.set_work(commands.replaced(replace(work, taking=None), asked, "Your lesson"))
    st.session_state["share again"] = True
    st.rerun()
