"""Runs the dashboard without a browser."""

import html
import json
import re
from pathlib import Path

from streamlit.testing.v1 import AppTest

from dpplearn.scenarios.storage import scenario_to_link

ROOT = Path(__file__).parents[2]
# Unlike a server, AppTest would run each script of a pages/ folder beside its own without app.py.
ENTRY = f"import runpy; runpy.run_path({str(ROOT / 'app.py')!r})"


class App:
    def __init__(self, page="start", scenario=None, link=None):
        self.test = AppTest.from_string(ENTRY, default_timeout=120)
        if scenario or link:
            self.test.query_params["s"] = link or scenario_to_link(scenario)
        self.run()
        if page != "start":
            self.go(page)

    def run(self):
        self.test.run()
        assert [(error.message, error.stack_trace) for error in self.test.exception] == []
        return self

    def go(self, page):
        self.test.switch_page(str(ROOT / "pages" / f"{page}.py"))
        return self.run()

    def set(self, kind, key, value):
        getattr(self.test, kind)(key=key).set_value(value)
        return self.run()

    def press(self, label):
        next(each for each in self.test.button if each.label.startswith(label)).click()
        return self.run()

    def view(self, page, view):
        self.test.session_state[f"{page}_view"] = view
        return self.run()

    def said(self, kind):
        """The text of the callouts of this kind: takeaway, problem or lesson."""
        bodies = [each.proto.body for each in self.test.get("html")]
        found = " ".join(body for body in bodies if f'"dpp-callout {kind}' in body)
        if kind == "takeaway" and (frame := self.frame):
            return f"{frame['headline']} {frame.get('detail', '')}".strip()
        return html.unescape(re.sub("<[^>]*>", "", found)).strip()

    @property
    def player(self):
        """What the page's player was sent, or None if it has none."""
        sent = (json.loads(each.proto.json or "{}") for each in self.test.get("bidi_component"))
        return next((data for data in sent if "story" in data), None)

    @property
    def frame(self):
        """The frame on which the page's player opens, or None if it has none."""
        if not (player := self.player):
            return None
        story, cycle = player["story"], player["selection"]["cycle"]
        steps = story["views"][story["view"]]
        at = steps["cycles"].index(cycle) if cycle in steps["cycles"] else steps["start"]
        piece, place = divmod(at, steps["piece"])
        return json.loads(steps["pieces"][str(piece)])["frames"][place]

    @property
    def scenario(self):
        return self.test.session_state["scenario"]
