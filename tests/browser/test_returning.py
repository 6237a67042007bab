"""A visit that outlasts its server, or its server's memory of it."""

import sys
from dataclasses import replace
from urllib.parse import urlsplit

from playwright.sync_api import expect

from dpplearn.scenarios.scenario import default_scenario
from tests.browser.dashboard import serve

SMALL = replace(default_scenario(), n=1000)

# While `isOffline` is set, no connection opens.
TAP_THE_SOCKET = """() => void (window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
        super(url, protocols);
        if (window.isOffline) this.close();
    }
})"""

# The first messages are held up, so that the click reaches the server before it has run the page.
CLICK_ONCE_CONNECTED = """(label) => {
    const send = WebSocket.prototype.send, waiting = [];
    WebSocket.prototype.send = function (bytes) { waiting.push(send.bind(this, bytes.slice())); };
    const app = document.querySelector("[data-test-connection-state]");
    const control = [...app.querySelectorAll("button")].find((each) => each.textContent === label);
    const watch = new MutationObserver(() => {
        if (app.dataset.testConnectionState !== "CONNECTED") return;
        watch.disconnect();
        setTimeout(() => control.click(), 100);
        setTimeout(() => {
            WebSocket.prototype.send = send;
            for (const message of waiting) message();
        }, 500);
    });
    watch.observe(app, { attributes: true });
}"""

STREAMLIT_RUN = (
    "import sys; from streamlit.web.cli import main; main(['run', 'app.py', "
    "'--server.address=127.0.0.1', '--server.headless=true', '--server.port=' + sys.argv[-2]])"
)


def test_a_restart_keeps_the_scenario_its_history_and_what_was_done_meanwhile(
    visit, tmp_path, monkeypatch
):
    (tmp_path / ".cursor").mkdir()  # which Streamlit would answer with an advertisement
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("BROWSER", f"""sh -c 'echo "$0" > {tmp_path / "opened"}' %s""")
    # An inner page is the first request, and the second server is Streamlit's own.
    with serve(flags=()) as address:
        dashboard = visit("graph", SMALL, address=address).type("Samples n", "77777")
        assert (tmp_path / "opened").read_text().strip() == address
        assert dashboard.page.locator('[data-testid^="stSkillsNudge"]').count() == 0
    page = dashboard.page
    page.wait_for_selector('[data-test-connection-state="CONNECTED"]', state="detached")
    for action in ("Clear", "Resample"):
        page.get_by_role("button", name=action).dispatch_event("click")
    expect(dashboard.notice).to_contain_text("The server is out of reach")
    with serve((sys.executable, "-c", STREAMLIT_RUN), port=urlsplit(address).port):
        expect(dashboard.takeaway).to_contain_text("The canvas is blank", timeout=120_000)
        now = dashboard.settle().scenario
        assert (now.n_items, now.n, now.seed) == (0, 77_777, SMALL.seed + 1)
        assert dashboard.press("Undo").press("Undo").press("Undo").scenario == SMALL


def stay_offline(dashboard, click=None):
    """Lose the connection for longer than the server remembers, and come back."""
    page = dashboard.page
    page.evaluate("isOffline = true; socket.close()")
    page.wait_for_timeout(2500)
    if click:
        page.evaluate(CLICK_ONCE_CONNECTED, click)
    page.evaluate("isOffline = false")
    page.wait_for_selector('[data-test-connection-state="CONNECTED"]', timeout=90_000)
    page.wait_for_function("dpplearnReturns.phase === 'settled'")
    return dashboard.settle()


def test_a_long_time_offline_keeps_all_but_an_upload_and_says_so(visit, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL", "1")
    with serve() as address:
        dashboard = visit("your_data", SMALL, address=address)
        dashboard.press("Try samples of the scenario").page.evaluate(TAP_THE_SOCKET)
        expect(stay_offline(dashboard).notice).to_contain_text("Your upload is gone")
        assert dashboard.scenario == SMALL

        dashboard.follow("1 Graph").page.get_by_role("checkbox", name="Hide the truth").click()
        stay_offline(dashboard.settle(), click="Show the truth")
        expect(dashboard.takeaway).to_contain_text("9 vertices")
        assert dashboard.settle().scenario == SMALL
