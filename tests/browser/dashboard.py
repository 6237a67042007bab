"""Drives the dashboard as a person would."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

from dpplearn.plots.pages import PAGES
from dpplearn.scenarios.storage import scenario_from_link, scenario_to_link

ROOT = Path(__file__).parents[2]

# A busy server may take any time to begin the run that a click has asked for.
WATCH_THE_SOCKET = """(() => {
    const send = WebSocket.prototype.send, answered = () => window.awaitsAnswer = false;
    WebSocket.prototype.send = function (message) {
        Object.assign(window, { socket: this, awaitsAnswer: true, idleSince: null });
        this.addEventListener("message", answered);
        this.addEventListener("close", answered);
        return send.call(this, message);
    };
})()"""

SETTLED = """() => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    const idle = all('[data-test-script-state="notRunning"]').length
        && !window.awaitsAnswer
        && !window.dpplearnWire?.isBusy
        && !all('[data-testid="stSkeleton"]').length
        && all('[data-testid^="stBidiComponent"]').every(
            (component) => component.closest(
                    '.st-key-address, .st-key-wire, .st-key-timer, .st-key-keys')
                || component.querySelector(
                    '.dpp-copy, .dpp-settings, .st-key-formula .dpp-formula')
                || component.querySelector('.dpp-picture[aria-busy="false"]'));
    window.idleSince = idle ? window.idleSince ?? Date.now() : null;
    return idle && Date.now() - window.idleSince > 350;
}"""

PLACE = """([name, ids]) => {
    const view = dpplearn.pictures[name].picture.view;
    const box = view.surface.getBoundingClientRect();
    const at = ids.map((id) => view.network.canvasToDOM(view.picture.nodes[id]));
    const mean = (axis) => at.reduce((sum, p) => sum + p[axis], 0) / at.length;
    return [box.left + mean('x'), box.top + mean('y')];
}"""


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def serve(command=(sys.executable, "-m", "dpplearn"), folder=ROOT, port=0, flags=("--no-browser",)):
    """A fresh server on loopback, which has answered no page yet."""
    with socket.create_server(("127.0.0.1", port)) as probe:
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    arguments = [*command, "app", "--host", "127.0.0.1", "--port", str(port), *flags]
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(arguments, cwd=folder, stdout=log, stderr=log)
        try:
            _wait_until_up(address, process)
            yield address
        finally:
            process.terminate()
            process.wait(30)
            log.seek(0)
            print(log.read().decode())


def _wait_until_up(address, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(600):
        assert process.poll() is None, "the server stopped"
        with contextlib.suppress(OSError), direct.open(f"{address}/_stcore/health", timeout=2):
            return
        time.sleep(0.1)
    raise AssertionError("the server did not start")


class Dashboard:
    def __init__(self, page, address):
        self.page, self.address, self._faults = page, address, []
        page.add_init_script(WATCH_THE_SOCKET)
        page.on("request", lambda request: self._check(request.url))
        page.on("websocket", lambda websocket: self._check(websocket.url))
        page.on("pageerror", lambda error: self._faults.append(f"script error: {error}"))

    def _check(self, url):
        if not url.startswith(("data:", "blob:")) and urlsplit(url).hostname != "127.0.0.1":
            self._faults.append(f"outside request: {url}")

    def faults(self):
        return self._faults + self.page.get_by_test_id("stException").all_inner_texts()

    def open(self, path="", scenario=None):
        query = f"?s={scenario_to_link(scenario)}" if scenario else ""
        self.page.goto(f"{self.address}/{path}{query}")
        self.page.locator(".st-key-heading h1").wait_for()
        return self.settle()

    def settle(self):
        """Wait until the script has stayed idle for a moment, and every picture is drawn."""
        self.page.evaluate("window.idleSince = null")
        self.page.wait_for_function(SETTLED, polling=50, timeout=60_000)
        return self

    @property
    def takeaway(self):
        return self.page.locator(".dpp-callout.takeaway").first

    @property
    def problem(self):
        return self.page.locator(".dpp-callout.problem").first

    @property
    def notice(self):
        return self.page.locator(".dpp-notice")

    @property
    def scenario(self):
        """What the address bar holds."""
        return scenario_from_link(self.page.url)

    def press(self, name):
        """Click a button, or an option of a view switch."""
        page = self.page
        button = page.get_by_role("button", name=name).or_(page.get_by_role("radio", name=name))
        button.filter(visible=True).first.click()
        return self.settle()

    def follow(self, name):
        """Click a link, from the bar's menu if it is listed there."""
        if any(entry.menu for entry in PAGES.values() if entry.title == name):
            self.page.get_by_test_id("stTopNavSection").click()
            self.page.get_by_test_id("stTopNavDropdownLink").filter(has_text=name).click()
            return self.settle()
        self.page.get_by_role("link", name=name).filter(visible=True).first.click()
        return self.settle()

    def type(self, label, value):
        field = self.page.get_by_role("textbox", name=label).first
        field.fill(value)
        field.press("Enter")
        return self.settle()

    def pick(self, label, option):
        self.page.get_by_role("combobox", name=label).select_option(label=option)
        return self.settle()

    def picture(self, name):
        """The nodes, edges and glowing pairs that a graph canvas is drawing."""
        return self.page.evaluate("(name) => dpplearn.pictures[name].picture.view.picture", name)

    def place(self, name, *vertices):
        """Where a vertex, or the middle between several, is on the screen."""
        return self.page.evaluate(PLACE, [name, list(vertices)])

    def click_graph(self, name, *vertices):
        self.page.mouse.click(*self.place(name, *vertices))
        return self.settle()

    def click_chart(self, name, x, y):
        """Click a chart at these data coordinates."""
        left, top = self.page.evaluate(
            """([name, x, y]) => {
                const { picture } = dpplearn.pictures[name];
                const { plot } = picture.panel?.chart ?? picture;
                const box = plot.getBoundingClientRect();
                const { xaxis, yaxis } = plot._fullLayout;
                const along = (axis, value) => axis._offset + axis.d2p(value);
                return [box.left + along(xaxis, x), box.top + along(yaxis, y)];
            }""",
            [name, x, y],
        )
        self.page.mouse.move(left, top, steps=2)
        self.page.wait_for_timeout(150)
        self.page.mouse.click(left, top)
        return self.settle()
