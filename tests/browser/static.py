"""Serves a built site as a plain and strict file server would, and drives it as a person would."""

import contextlib
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

from dpplearn.scenarios.storage import scenario_from_link
from tests.browser.dashboard import ROOT

HOSTING = (ROOT / "docs/hosting.md").read_text("utf-8")
[POLICY] = re.findall(r"(?m)^default-src .*", HOSTING)

IS_LOADED = "() => document.getElementById('settings')?.disabled === false"
IS_DRAWN = """() => !document.body.matches('.working')
    && !!document.querySelector('#player[aria-busy="false"]')"""
IS_WRITTEN = """() => !location.hash.includes("then=")
    && location.href === sessionStorage.getItem(`dpplearn address ${history.state.key}`)"""

PLACE = """(ids) => {
    const { view } = document.getElementById("editor").editor;
    const box = view.surface.getBoundingClientRect();
    const at = ids.map((id) => view.network.canvasToDOM(view.picture.nodes[id]));
    const mean = (axis) => at.reduce((sum, p) => sum + p[axis], 0) / at.length;
    return [box.left + mean('x'), box.top + mean('y')];
}"""


class _Files(SimpleHTTPRequestHandler):
    def guess_type(self, path):
        known = {"html": "text/html", "js": "text/javascript", "css": "text/css"}
        return known.get(path.rpartition(".")[2], "application/octet-stream")

    def end_headers(self):
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        super().end_headers()

    def do_GET(self):
        self.server.requests.append(self.path)
        with contextlib.suppress(ConnectionError):  # the tab was closed
            super().do_GET()

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serve_folder(folder, policy=POLICY):
    """The address of the folder, under a path on loopback, and a list of all that is requested."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Files, directory=folder.parent)) as server:
        server.requests = []
        server.headers = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{folder.name}/", server.requests
        finally:
            server.shutdown()


class Site:
    def __init__(self, page, address):
        self.page, self.address, self.faults = page, address, []
        page.set_default_timeout(90_000)
        page.context.on("request", lambda request: self._check(request.url))
        page.on("pageerror", lambda error: self.faults.append(f"script error: {error}"))
        page.on("console", self._read)

    def _read(self, message):
        if re.search("Content Security Policy|Traceback", message.text):
            self.faults.append(message.text)

    def _check(self, url):
        if urlsplit(url).scheme.startswith("http") and not url.startswith(self.address):
            self.faults.append(f"outside request: {url}")

    def open(self, ending=""):
        self.page.goto(self.address + ending)
        return self.settle()

    def load(self):
        """Wait for Python."""
        self.page.locator("#settings:enabled, #failures p").first.wait_for()
        assert self.failures.inner_text() == ""
        return self.settle()

    def settle(self):
        self.page.wait_for_function(IS_DRAWN, polling=50)
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).first.click()
        return self.settle()

    def type(self, name, value):
        self.page.evaluate("name => document.querySelector('details').open = true")
        field = self.page.locator(f'input[name="{name}"]')
        field.fill(value)
        field.press("Enter")
        field.blur()
        return self.settle()

    def place(self, *vertices):
        """Where a vertex of the canvas, or the middle between several, is on the screen."""
        return self.page.evaluate(PLACE, list(vertices))

    @property
    def takeaway(self):
        return self.page.locator("#player .takeaway")

    @property
    def notice(self):
        return self.page.locator("#notice")

    @property
    def failures(self):
        return self.page.locator("#failures")

    @property
    def scenario(self):
        """What the address bar holds, once it has caught up."""
        self.page.wait_for_function(IS_WRITTEN, polling=50)
        return scenario_from_link(self.page.evaluate("location.href"))
