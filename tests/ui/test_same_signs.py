"""An edge has one sign on every page that draws the truth or the estimate."""

import json
from dataclasses import replace

from dpplearn.scenarios.scenario import default_scenario
from tests.ui.driver import App

DEFAULT = default_scenario()


def picture(app, name):
    sent = (json.loads(each.proto.json or "{}") for each in app.test.get("bidi_component"))
    return next(data for data in sent if data.get("name") == name)["picture"]


def drawn(app, name):
    return picture(app, name)["edges"]


def test_a_recovered_run_is_drawn_with_the_signs_of_the_drawing():
    true = [[i, j, "positive" if w > 0 else "negative"] for i, j, w in DEFAULT.drawing.edges]
    app = App()
    assert drawn(app, "truth") == drawn(app, "estimate") == true
    assert drawn(app.go("error"), "flips") == true


def test_a_failed_run_has_the_same_signs_and_the_same_lit_cycle_on_start_and_error():
    app = App(scenario=replace(DEFAULT, n=20_000))
    start, error = picture(app, "estimate"), picture(app.go("error"), "flips")
    assert (start["edges"], start["glow"]) == (error["edges"], error["glow"])
    assert len(error["glow"]) == 6
