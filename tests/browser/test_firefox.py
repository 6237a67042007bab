"""A short walk in Firefox.

Playwright drives only its own build of Firefox, so this speaks WebDriver BiDi to an installed one.
"""

import json
import os
import re
import shutil
import subprocess
import time
from itertools import count
from urllib.parse import urlsplit

import pytest
from websockets.sync.client import connect

from dpplearn.scenarios.storage import scenario_from_link
from tests.browser.dashboard import PLACE, SETTLED, WATCH_THE_SOCKET

PATIENCE = 120
RIGHT_ARROW = "\ue014"


def until(look):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, "the page never showed this"
        time.sleep(0.1)
    return found


class Firefox:
    def __init__(self, socket):
        self._socket, self._ids, self.faults = socket, count(), []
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

    def wait_for(self, function, argument=None):
        return until(lambda: self.evaluate(function, argument))

    def open(self, url):
        self._call("browsingContext.navigate", context=self._tab, url=url, wait="complete")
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

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._call("input.performActions", context=self._tab, actions=[source])

    def drag(self, *points):
        """Press at the first point, and let go at the last. With one point, this is a click."""
        first, *rest = ({"type": "pointerMove", "x": round(x), "y": round(y)} for x, y in points)
        down, up = ({"type": f"pointer{way}", "button": 0} for way in ("Down", "Up"))
        self._act("pointer", [first, down, *({**move, "duration": 80} for move in rest), up])

    def press(self, key):
        self._act("key", [{"type": f"key{way}", "value": key} for way in ("Down", "Up")])


@pytest.fixture
def firefox(tmp_path):
    found = filter(None, map(shutil.which, ("firefox-esr", "firefox")))
    if not (path := os.environ.get("FIREFOX") or next(found, None)):
        pytest.skip("Firefox is not on PATH")
    # With no name look-ups, Firefox's own services stay off the network.
    (tmp_path / "user.js").write_text('user_pref("network.dns.disabled", true);')
    options = ["--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port", "0"]
    log = tmp_path / "log"
    with (
        log.open("w") as output,
        subprocess.Popen([path, *options], stdout=output, stderr=output) as process,
    ):
        try:
            listening = until(lambda: re.search(rb"BiDi listening on (\S+)\s", log.read_bytes()))
            address = f"{listening[1].decode()}/session"
            with connect(address, proxy=None, max_size=None, ping_interval=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


def test_start_drawing_and_stepping_on_signs(firefox, server):
    firefox.open(server)
    assert firefox.evaluate("() => document.querySelectorAll('.dpp-picture canvas').length") > 0

    firefox.drag(firefox.middle('a[href$="/graph"]'))
    firefox.middle(".dpp-editor .dpp-surface")
    firefox.settle()
    firefox.drag(firefox.middle("button", "Clear"))
    firefox.expect("The canvas is blank")
    firefox.settle()
    x, y = firefox.middle(".dpp-editor .dpp-surface")
    corners = [(x - 90, y - 90), (x + 90, y - 90), (x + 90, y + 90), (x - 90, y + 90)]
    for corner in corners:
        firefox.drag(corner)
    for k in range(4):
        firefox.drag(corners[k - 1], corners[k])
    firefox.expect("4 vertices, 4 edges: ℓ = 4")
    firefox.drag(firefox.evaluate(PLACE, ["editor", [0, 1]]))
    until(lambda: [edge.weight for edge in firefox.scenario.drawing.edges].count(-1) == 1)

    firefox.drag(firefox.middle('a[href$="/signs"]'))
    firefox.expect("Cycle 1–2–3–4 voted −")
    firefox.settle()
    firefox.press(RIGHT_ARROW)
    firefox.expect("a sum over its 7 matchings")
    assert firefox.evaluate("() => document.querySelector('.dpp-formula msup').scrollWidth") > 0
    firefox.drag(firefox.middle('[aria-label="Step back"]'))
    firefox.expect("Cycle 1–2–3–4 voted −")
    assert firefox.evaluate("() => document.querySelector('[data-testid=stException]')") is None
    assert firefox.faults == []
