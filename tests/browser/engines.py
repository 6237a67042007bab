"""Firefox and WebKit, for brief tests. Playwright drives only its own builds of them."""

import contextlib
import json
import os
import re
import shutil
import socket
import subprocess
import time
from http.client import HTTPConnection
from itertools import count
from urllib.parse import urlsplit

import pytest
from websockets.sync.client import connect

from dpplearn.scenarios.storage import scenario_from_link
from tests.browser.dashboard import SETTLED, WATCH_THE_SOCKET

PATIENCE = 120
RIGHT_ARROW = "\ue014"


def until(look):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "the page never showed this"
        time.sleep(0.1)
    return found


class Driver:
    """What a test does in either browser. Each supplies `go`, `evaluate` and `_act`."""

    def wait_for(self, function, argument=None):
        return until(lambda: self.evaluate(function, argument))

    def open(self, url):
        self.go(url)
        self.wait_for("() => !!document.querySelector('.st-key-heading h1')")
        self.settle()

    def settle(self):
        self.evaluate("() => window.idleSince = null")
        self.wait_for(SETTLED)

    @property
    def scenario(self):
        return scenario_from_link(self.evaluate("() => location.href"))

    def expect(self, words):
        takeaway = "() => document.querySelector('.dpp-callout.takeaway')?.innerText ?? ''"
        until(lambda: words in self.evaluate(takeaway))

    def middle(self, selector, words=""):
        return self.wait_for(
            """([selector, words]) => {
                const box = [...document.querySelectorAll(selector)]
                    .find((each) => each.innerText.includes(words))?.getBoundingClientRect();
                return box?.width && [box.x + box.width / 2, box.y + box.height / 2];
            }""",
            [selector, words],
        )

    def drag(self, *points):
        """Press at the first point, and let go at the last. With one point, this is a click."""
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in points)
        down, up = ({"type": f"pointer{way}", "button": 0} for way in ("Down", "Up"))
        self._act("pointer", [first, down, *({**move, "duration": 80} for move in rest), up])

    def press(self, key):
        self._act("key", [{"type": f"key{way}", "value": key} for way in ("Down", "Up")])


class Firefox(Driver):
    """Speaks WebDriver BiDi."""

    def __init__(self, connection):
        self._socket, self._ids, self.faults = connection, count(), []
        self._call("session.new", capabilities={})
        self._tab = self._call("browsingContext.create", type="tab")["context"]
        events = ["log.entryAdded", "network.beforeRequestSent"]
        self._call("session.subscribe", events=events, contexts=[self._tab])
        self._call("script.addPreloadScript", functionDeclaration=f"() => {WATCH_THE_SOCKET}")
        size = {"width": 1366, "height": 768}
        self._call("browsingContext.setViewport", context=self._tab, viewport=size)

    def _call(self, method, **parameters):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(PATIENCE))).get("id") != number:
            event = message["params"]
            if event.get("type") == "javascript":
                self.faults.append(f"script error: {event['text']}")
            url = urlsplit(event.get("request", {}).get("url", ""))
            if url.scheme.startswith("http") and url.hostname != "127.0.0.1":
                self.faults.append(f"outside request: {url.geturl()}")
        assert message["type"] == "success", message
        return message["result"]

    def evaluate(self, function, argument=None):
        code = f"JSON.stringify(({function})({json.dumps(argument)}) ?? null)"
        target = {"context": self._tab}
        answer = self._call("script.evaluate", expression=code, target=target, awaitPromise=False)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def go(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._call("input.performActions", context=self._tab, actions=[source])


class WebKit(Driver):
    """Safari's engine, as Debian's webkit2gtk-driver has it. Speaks classic WebDriver."""

    def __init__(self, port):
        self._port, self._path = port, "/session"
        self._path += "/" + self._call("", capabilities={})["sessionId"]
        self._call("/window/rect", width=1366, height=850)

    def _call(self, command, method="POST", **parameters):
        with contextlib.closing(
            HTTPConnection("127.0.0.1", self._port, timeout=PATIENCE)
        ) as driver:
            driver.request(method, self._path + command, json.dumps(parameters))
            response = driver.getresponse()
            answer = json.load(response)["value"]
        assert response.status == 200, answer
        return answer

    def go(self, url):
        self._call("/url", url=url)
        self.evaluate("() => { faults = []; onerror = (message) => faults.push(message) }")

    @property
    def faults(self):
        return self.evaluate("() => faults")

    def evaluate(self, function, argument=None):
        return self._call(
            "/execute/sync", script=f"return ({function})(...arguments)", args=[argument]
        )

    def _act(self, device, actions):
        self._call("/actions", actions=[{"type": device, "id": device, "actions": actions}])


@contextlib.contextmanager
def _running(*command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def start_firefox(profile):
    found = filter(None, map(shutil.which, ("firefox-esr", "firefox")))
    if not (path := os.environ.get("FIREFOX") or next(found, None)):
        pytest.skip("Firefox is not on PATH")
    # With no name look-ups, Firefox's own services stay off the network.
    (profile / "user.js").write_text('user_pref("network.dns.disabled", true);')
    options = ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    log = profile / "log"
    with log.open("w") as output, _running(path, *options, stdout=output, stderr=output):
        listening = until(lambda: re.search(rb"BiDi listening on (\S+)\s", log.read_bytes()))
        address = f"{listening[1].decode()}/session"
        with connect(address, proxy=None, max_size=None, ping_interval=None) as connection:
            yield Firefox(connection)


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def start_webkit(profile):
    if not (shutil.which("WebKitWebDriver") and shutil.which("Xvfb")):
        pytest.skip("WebKitWebDriver or Xvfb is not on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    screen = "-displayfd", "1", "-screen", "0", "1400x900x24", "-nolisten", "tcp"
    with _running("Xvfb", *screen, stdout=subprocess.PIPE, text=True) as display:
        number = display.stdout.readline().strip()
        environment = os.environ | {"DISPLAY": f":{number}", "WEBKIT_DISABLE_COMPOSITING_MODE": "1"}
        environment |= {f"XDG_{kind}_HOME": str(profile) for kind in ("CACHE", "DATA")}
        with _running("WebKitWebDriver", f"--port={port}", "--host=127.0.0.1", env=environment):
            until(lambda: _is_listening(port))
            browser = WebKit(port)
            try:
                yield browser
            finally:
                browser._call("", "DELETE")
