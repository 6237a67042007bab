"""An edge has one sign on every page that draws the truth or the estimate."""

from dataclasses import replace

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.stages import run_of
from tests.ui.driver import App

DEFAULT = default_scenario()


def picture(app, name):
    return app.data(name)["picture"]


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


def test_every_wrong_cycle_is_shaded_when_there_are_several():
    scenario = Scenario.from_recipe(Recipe("grid", (3, 5)), 0.1, 200_000)
    shaded = [[list(cycle), "wrong"] for cycle in run_of(scenario).truth.wrong_cycles]
    app = App(scenario=scenario)
    assert len(shaded) > 1
    assert picture(app, "estimate")["regions"] == shaded
    assert picture(app.go("error"), "flips")["regions"] == shaded
