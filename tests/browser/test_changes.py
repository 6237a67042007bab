"""Changes of the scenario: quick ones, and those that follow a lost connection."""

import contextlib
import re
import socket
import sys
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
import streamlit
from playwright.sync_api import expect

from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import scenario_to_json, scenario_to_link
from tests.browser.dashboard import serve

FIGURE = """() => {
    const { picture } = dpplearn.pictures.pairs ?? dpplearn.pictures.signs_player;
    const { plot } = picture.panel?.chart ?? picture;
    return plot.data.map(({ name, x, y }) => JSON.stringify([name, x.bdata ?? x, y.bdata ?? y]));
}"""

# While `held` is a list, messages wait in it. While `isOffline` is set, no connection opens.
TAP_THE_SOCKET = """window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
        super(url, protocols);
        window.socket = this;
        if (window.isOffline) this.close();
        this.addEventListener("message", (event) => {
            if (!window.held) return;
            event.stopImmediatePropagation();
            held.push(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
        });
    }
};"""

# The first messages are held up, so that the click reaches the server before it has run the page.
CLICK_ONCE_CONNECTED = """(label) => {
    const send = WebSocket.prototype.send, waiting = [];
    WebSocket.prototype.send = function (bytes) { waiting.push(send.bind(this, bytes.slice())); };
    const app = document.querySelector("[data-test-connection-state]");
    const control = [...app.querySelectorAll(".stSidebar :is(button, label)")]
        .find((each) => each.textContent.trim() === label);
    const watch = new MutationObserver(() => {
        if (app.dataset.testConnectionState !== "CONNECTED") return;
        watch.disconnect();
        setTimeout(() => (control.control ?? control).click(), 100);
        setTimeout(() => {
            WebSocket.prototype.send = send;
            for (const message of waiting) message();
        }, 500);
    });
    watch.observe(app, { attributes: true });
}"""
STATIC = Path(streamlit.__file__).parent / "static"
urlopen = build_opener(ProxyHandler({})).open
SMALL = replace(default_scenario(), n=1000)


@pytest.mark.parametrize("path", ["edges", "signs"])
def test_a_flurry_of_changes_ends_in_the_picture_of_the_last(visit, path):
    dashboard = visit(path)
    field = dashboard.page.get_by_role("textbox", name="Edge strength α")
    for typed in ["0.11", "0.17", "0.12", "0.17", "0.13"]:
        field.fill(typed)
        field.press("Enter")
    changed = dashboard.type("Edge strength α", "0.14").page.evaluate(FIGURE)
    assert changed == dashboard.open(path, replace(default_scenario(), alpha=0.14)).page.evaluate(
        FIGURE
    )
    assert changed != dashboard.open(path).page.evaluate(FIGURE)


def test_streamlit_run_serves_the_dashboard_too(visit):
    stock = "import sys; from streamlit.web.cli import main; "
    stock += "main(['run', 'app.py', '--server.address=127.0.0.1', '--server.headless=true', "
    stock += "'--server.port=' + sys.argv[-2]])"
    with serve((sys.executable, "-c", stock)) as address:
        dashboard = visit("signs", address=address)
        before = dashboard.page.evaluate(FIGURE)
        assert dashboard.type("Samples n", "1e9").page.evaluate(FIGURE) != before


def with_the_answer_to_a_new_alpha_held(visit):
    """Edges, where the server acts on α = 0.12 while its answer waits in the page's `held`."""
    dashboard = visit("edges")
    page = dashboard.page
    page.add_init_script(TAP_THE_SOCKET)
    dashboard.open("edges")
    page.evaluate("window.held = []")
    page.get_by_role("textbox", name="Edge strength α").fill("0.12")
    page.keyboard.press("Enter")
    return dashboard


def test_a_half_shown_page_does_not_move_the_threshold(visit):
    dashboard = with_the_answer_to_a_new_alpha_held(visit)
    page = dashboard.page
    page.wait_for_function("held.length > 50")
    page.wait_for_timeout(500)  # for the rest of the answer
    # The sidebar follows, but the page's own slider keeps the stops of the old α.
    while page.get_by_role("slider", name="α").get_attribute("aria-valuetext") != "0.12":
        page.evaluate("{ const late = held; held = null; late.shift()(); held = late; }")
        page.wait_for_timeout(30)
    page.get_by_role("button", name="Resample").click()
    page.evaluate("const late = held; held = null; late.forEach((hand) => hand())")
    expected = replace(default_scenario(), alpha=0.12, seed=default_scenario().seed + 1)
    assert dashboard.settle().scenario == expected


@pytest.mark.parametrize("name", ["Next", "Resample"])
def test_a_typed_alpha_survives_a_click_that_comes_before_the_answer(visit, name):
    dashboard = with_the_answer_to_a_new_alpha_held(visit)
    page = dashboard.page
    page.wait_for_function("held.length > 30")
    page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name)).click()
    page.evaluate("const late = held; held = null; late.forEach((hand) => hand())")
    expected = replace(default_scenario(), alpha=0.12)
    assert dashboard.settle().scenario == replace(expected, seed=expected.seed + (name != "Next"))
    page.get_by_role("slider", name="α").press("ArrowLeft")
    expect(page.get_by_role("textbox", name="Edge strength α")).to_have_value("0.115")


def assert_nothing_was_lost(dashboard):
    expect(dashboard.page.locator('[data-test-connection-state="CONNECTED"]')).to_be_attached(
        timeout=90_000
    )
    changed = replace(SMALL, n=77_777, seed=SMALL.seed + 1)
    assert dashboard.settle().press("Resample").scenario == changed
    expect(dashboard.page.get_by_role("textbox", name="Samples n")).to_have_value("77,777")
    assert urlsplit(dashboard.page.url).path == "/edges"


@pytest.fixture(scope="module")
def forgetful_server():
    """A server that forgets a visit one second after its connection ends."""
    with contextlib.ExitStack() as running:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", "1")
            address = running.enter_context(serve())
        yield address


def go_offline(address, visit, path, scenario, work):
    """Do some work, and then lose the connection for longer than the server remembers."""
    dashboard = visit(path, address=address)
    dashboard.page.add_init_script(TAP_THE_SOCKET)
    work(dashboard.open(path, scenario))
    dashboard.page.evaluate("lostVisit = dpplearnVisit; isOffline = true; socket.close()")
    dashboard.page.wait_for_timeout(2500)
    return dashboard


def come_back(dashboard):
    dashboard.page.evaluate("isOffline = false")
    dashboard.page.wait_for_function("dpplearnVisit !== lostVisit", timeout=90_000)
    return dashboard.settle()


def test_a_phone_that_was_offline_past_its_session_keeps_its_work(visit, forgetful_server):
    def work(dashboard):
        dashboard.type("Samples n", "77777")

    assert_nothing_was_lost(come_back(go_offline(forgetful_server, visit, "edges", SMALL, work)))


def test_a_lesson_and_the_scenario_that_it_set_aside_outlast_the_session(visit, forgetful_server):
    lesson = LESSONS["signs"]

    def work(dashboard):
        dashboard.press(lesson.title).press("Show the answer")

    dashboard = come_back(go_offline(forgetful_server, visit, "", SMALL, work))
    expect(dashboard.page.locator(".dpp-callout.lesson")).to_contain_text(lesson.moral)
    assert dashboard.settle().press("End").scenario == SMALL


def test_the_scenario_and_the_first_click_outlast_a_restart(visit):
    with serve() as address:
        dashboard = visit("edges", SMALL, address=address).type("Samples n", "77777")
    with serve(port=urlsplit(address).port):
        assert_nothing_was_lost(dashboard)


@pytest.mark.parametrize(
    ("label", "change"),
    [
        ("Resample", {"seed": SMALL.seed + 1}),
        ("Score", {"vote": "score"}),
        ("All short cycles vote", {"cycles": "all"}),
    ],
)
def test_a_click_made_before_a_new_visit_has_shown_its_page_counts(
    visit, forgetful_server, label, change
):
    dashboard = go_offline(forgetful_server, visit, "edges", SMALL, lambda _: None)
    page = dashboard.page
    page.evaluate(CLICK_ONCE_CONNECTED, label)
    come_back(dashboard)
    expect(page).not_to_have_url(re.compile(re.escape(scenario_to_link(SMALL))))
    assert dashboard.settle().scenario == replace(SMALL, **change)


def test_a_closed_popover_or_fold_brings_no_old_value_back(visit):
    own = replace(SMALL, alpha=0.1, diagonal=0.45, seed=7, vote="score")
    dashboard = visit("graph", own).press("Entries")
    page = dashboard.page
    page.get_by_text("Uneven magnitudes").click()
    assert dashboard.settle().scenario.recipe.uneven
    page.keyboard.press("Escape")
    for typed, other in (("5001", SMALL), ("5002", own)):
        saved = {"name": "saved.json", "mimeType": "", "buffer": scenario_to_json(other).encode()}
        dashboard.settle().press("Share and save")
        page.locator("input[type=file]").set_input_files(saved)
        assert dashboard.settle().type("Samples n", typed).scenario == replace(other, n=int(typed))
        dashboard.follow("Start")  # whose sidebar folds the seed and the vote away


def test_tabs_that_close_during_the_first_load_spoil_nothing(visit):
    with serve() as address:
        with urlopen(address) as index:
            scripts = re.findall(r'"\.(/static/js/[^"]+)"', index.read().decode())
        assert scripts
        for script in scripts:
            with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as tab:
                tab.sendall(f"GET {script} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
        for script in scripts:
            with urlopen(address + script) as answer:
                assert answer.read() == (STATIC / script[1:]).read_bytes()
        page = visit("edges", address=address).page
        plotly = page.evaluate("document.querySelector('script[src*=plotly]').src")
        assert plotly.endswith(f"?v={metadata.version('plotly')}")


def test_a_browser_is_opened_and_shown_no_advertisement(visit, tmp_path, monkeypatch):
    (tmp_path / ".cursor").mkdir()
    opened = tmp_path / "opened"
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("BROWSER", f"""sh -c 'echo "$0" > {opened}' %s""")
    with serve(flags=()) as address:
        page = visit(address=address).page
        assert opened.read_text().strip() == address
        assert page.locator('[data-testid^="stSkillsNudge"]').count() == 0
