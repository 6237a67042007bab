"""Runs the dashboard without a browser."""

import html
import json
import re
from pathlib import Path
from unittest import mock

from streamlit.components.v2.bidi_component.main import _make_trigger_id
from streamlit.components.v2.component_manager import BidiComponentManager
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
        # Each AppTest would look for components in every installed package, which takes long.
        with mock.patch.object(BidiComponentManager, "discover_and_register_components"):
            self.run()
        if page != "start":
            self.go(page)

    def run(self, **widget):
        """Rerun the page. AppTest has no call to work a component, so `widget` is its raw state."""
        if widget:
            states = self.test._tree.get_widget_states()
            states.widgets.add(**widget)
            self.test._run(states)
        else:
            self.test.run()
        assert [(error.message, error.stack_trace) for error in self.test.exception] == []
        return self

    def components(self):
        """The id and the data of each component on the page, by its key."""
        protos = (each.proto for each in self.test.get("bidi_component"))
        return {each.id.split("-", 2)[-1]: (each.id, json.loads(each.json)) for each in protos}

    def data(self, key):
        return self.components().get(key, (None, {}))[1]

    def send(self, message):
        return self.run(
            id=self.components()["wire"][0], json_value=json.dumps({"message": message})
        )

    def command(self, name, value=None):
        """Do what a control of the scenario does in the browser."""
        heard = self.data("address")
        return self.send(
            {"visit": heard["visit"], "commands": [[heard["received"] + 1, name, value]]}
        )

    def select(self, key, index):
        """Pick an option of a `controls.select`."""
        pick = json.dumps([{"event": "pick", "value": index}])
        trigger = _make_trigger_id(self.components()[key][0], "events")
        return self.run(id=trigger, json_trigger_value=pick)

    @property
    def card(self):
        return self.data("question").get("card") or self.data("lesson").get("card")

    @property
    def controls(self):
        """Our own controls on the page, as plots/settings.py describes them."""
        found = [*self.card["buttons"]] if self.card else []
        found += [
            each for _, data in self.components().values() for each in data.get("controls", ())
        ]
        return found + [
            inner for each in found if each["kind"] == "fold" for inner in each["value"]
        ]

    def go(self, page):
        self.test.switch_page(str(ROOT / "pages" / f"{page}.py"))
        return self.run()

    def set(self, kind, key, value):
        getattr(self.test, kind)(key=key).set_value(value)
        return self.run()

    def press(self, label):
        if label == "Show the answer":
            return self.command("answer")
        ours = [c for c in self.controls if c["kind"] == "button" and c["label"].startswith(label)]
        if ours and not any(each.label.startswith(label) for each in self.test.main.button):
            return self.command(ours[0]["name"], ours[0]["value"])
        next(each for each in self.test.button if each.label.startswith(label)).click()
        return self.run()

    def view(self, page, view):
        self.test.session_state[f"{page}_view"] = view
        return self.run()

    def said(self, kind):
        """The text of the callouts of this kind: takeaway, problem, notice or lesson."""
        notice = self.data("address")["notice"]
        if kind == "notice" or (kind == "problem" and notice["text"] and not notice["offer"]):
            return notice["text"]
        if kind == "lesson":
            return " ".join(self.card["words"]) if self.card else ""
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
        return self.test.session_state["work"][0].scenario
