"""The scenario in the address bar and in Share and save: as a link, a QR code, a file, a lesson."""

import base64
import hashlib
import html
import re
import threading
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from cachetools import LRUCache

from dpplearn._support.network import is_loopback, reachable_hosts
from dpplearn.errors import InputError
from dpplearn.plots import commands, settings
from dpplearn.plots.pages import PAGES
from dpplearn.scenarios import storage
from dpplearn.scenarios.lesson import LESSON_PAGES, MAX_CHOICES, Lesson
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.ui import browser, frame, state
from dpplearn.ui.your_data import downloads
from dpplearn.ui.your_data.downloads import Download

_SHORT_CODE = re.compile("[a-z2-7]{7}")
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
        st.session_state.update(visit=uuid.uuid4().hex, work=(_first_work(opening), 0))
    state.receive()
    work, upload = state.work(), state.upload()
    link, _ = storage.link_or_refusal(work.scenario)
    awaits_link = opening == storage.IN_FRAGMENT and not st.session_state["wire"].get("message")
    data = {
        "parameter": storage.LINK_PARAMETER,
        "ending": None if awaits_link else link and storage.address_ending(link),
        "hasLink": bool(opening),
        "page": page,  # a change of page clears the address, which is then written again
        "visit": st.session_state["visit"],
        "received": state.received(),
        "kept": commands.kept(work),
        "upload": upload and upload.name,
        "notice": settings.notice(work),
    }
    browser.mount("address", "address", data)
    if awaits_link:
        st.stop()


def _first_work(link: str) -> commands.Work:
    try:
        is_given = link not in ("", storage.IN_FRAGMENT)
        return commands.begun(_scenario_at(link) if is_given else default_scenario())
    except InputError as error:
        notice = commands.Notice(f"{error} This is the default scenario instead.")
        return commands.Work(default_scenario(), notice=notice)


@st.fragment(run_every=7 * 24 * 3600)
def _run_on_reconnection() -> None:
    """Do nothing. A browser that finds its server again runs the page if it has a timed fragment.

    Otherwise the new visit would begin with the next click, whose callback it does not know yet.
    """


def offer() -> None:
    """Place the button that opens Share and save."""
    if st.button("Share and save", width="stretch") or st.session_state.pop("share again", False):
        link, why_not = storage.link_or_refusal(state.scenario())
        addresses = _reachable_addresses() if link else []
        width: Any = "large" if addresses else "medium"
        st.dialog("Share and save", width=width)(_dialog)(link, why_not, addresses)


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


def _dialog(link: str, why_not: str, addresses: list[str]) -> None:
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
        else:
            frame.problem(why_not)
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
    if file := st.file_uploader("Open a file", max_upload_size=1):
        _open(lambda: storage.scenario_from_json(file.getvalue()), "The file")
    if pasted := st.text_input("Open a link", placeholder="Paste it here, and press Enter"):
        _open(lambda: _scenario_at(pasted), "The link")


def _open(read: Callable[[], Scenario], by: str) -> None:
    try:
        state.replace(read(), by)
    except InputError as error:
        frame.problem(f"{error} Your scenario is unchanged.")
    else:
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
