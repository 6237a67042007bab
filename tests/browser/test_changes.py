"""Changes of the scenario: quick ones, double ones, and those of a visitor who keeps at it."""

import json
import random
from dataclasses import replace

from playwright.sync_api import expect

from dpplearn.plots.commands import parse
from dpplearn.plots.edges import summary
from dpplearn.plots.settings import ALPHAS
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.lessons import LESSONS
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.stages import run_of
from dpplearn.scenarios.storage import scenario_from_link, scenario_to_link
from tests.browser.dashboard import Dashboard

OWN = Scenario.from_recipe(Recipe("cycle", (7,)), 0.2, 777)

FIGURE = """() => {
    const { plot } = dpplearn.pictures.pairs.picture;
    return plot.data.map(({ name, x, y }) => JSON.stringify([name, x.bdata ?? x, y.bdata ?? y]));
}"""

# The panel as it reads: a field's text, a box's tick, and the number of a choice.
FIELDS = """() => {
    const all = (name) => [...document.querySelectorAll(`.st-key-panel [name="${name}"]`)];
    const [alpha, n, seed] = ["alpha", "n", "seed"].map((name) => all(name)[0].value);
    const vote = all("vote_choice").findIndex(({ checked }) => checked);
    return { alpha, n, seed, vote, cycles: all("cycles")[0].checked };
}"""


class Impatient:
    """Acts on a page without waiting for it, and keeps a plain model of what that should do."""

    def __init__(self, dashboard, seed):
        self.dashboard, self.page, self.rng = dashboard, dashboard.page, random.Random(seed)
        self.panel, self.model = dashboard.page.locator(".st-key-panel"), dashboard.scenario

    def change(self, **changes):
        self.model = replace(self.model, **changes)

    def enter(self, label, typed):
        self.panel.get_by_role("textbox", name=label).fill(typed)
        self.page.keyboard.press(self.rng.choice(["Enter", "Tab"]))

    def type_alpha(self):
        self.change(alpha=self.rng.randrange(1000, 2000) / 10**4)
        self.enter("Edge strength α", str(self.model.alpha))

    def type_n(self):
        self.change(n=self.rng.randrange(1, 10**5))
        self.enter("Samples n", str(self.model.n))

    def type_nonsense(self):
        self.enter(self.rng.choice(["Edge strength α", "Samples n"]), "many")

    def slide_alpha(self):
        slider = self.panel.get_by_role("slider", name="Edge strength α")
        for stop in self.rng.sample(range(10, 20), 3):
            slider.fill(str(stop))
        self.change(alpha=ALPHAS[stop])

    def resample(self):
        self.panel.get_by_role("button", name="Resample").click()
        self.change(seed=self.model.seed + 1)

    def vote(self):
        self.change(vote=self.rng.choice(["paper", "score"]))
        self.panel.get_by_role("radio", name=self.model.vote).click()

    def switch_cycles(self):
        self.panel.get_by_role("checkbox", name="All short cycles vote").click()
        self.change(cycles="all" if self.model.cycles == "basis" else "basis")

    def turn_page(self):
        name = self.rng.choice(["1 Graph", "3 Edges", "5 Signs", "6 Error"])
        self.page.get_by_role("link", name=name).first.dispatch_event("click")

    def burst(self):
        actions = [self.type_alpha, self.type_n, self.type_nonsense, self.slide_alpha]
        actions += [self.resample, self.vote, self.switch_cycles, self.turn_page]
        done = self.rng.sample(actions, 4)
        for action in done:
            for _ in range(self.rng.choice([1, 2])):
                action()
                self.page.wait_for_timeout(self.rng.choice([0, 0, 40, 140]))
        return [action.__name__ for action in done]

    def check(self, done):
        model, fields = self.model, self.dashboard.settle().page.evaluate(FIELDS)
        served = json.loads(self.page.evaluate("dpplearnWire.heard.kept"))[0]
        assert scenario_from_link(served) == self.dashboard.scenario == model, done
        assert fields | {"n": parse("n", fields["n"])} == {
            "alpha": str(model.alpha),
            "n": model.n,
            "seed": str(model.seed),
            "vote": ["paper", "score"].index(model.vote),
            "cycles": model.cycles == "all",
        }, done


def double_click(page, name, pause):
    page.get_by_role("button", name=name, exact=True).hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.mouse.up(click_count=count)
        page.wait_for_timeout(pause)


def test_fields_address_and_server_agree_with_a_plain_model_after_every_burst(visit):
    visitor = Impatient(visit("edges", OWN), seed=27)
    for number in range(6):
        done = visitor.burst()
        if number == 2:
            visitor.page.reload()
            expect(visitor.panel).to_contain_text("Seed")
        visitor.check(done)

    dashboard, own = visitor.dashboard.follow("Start"), visitor.model
    double_click(visitor.page, LESSONS["tree"].scenario.lesson.title, 40)
    visitor.model = LESSONS["tree"].scenario
    visitor.check("lesson")
    double_click(visitor.page, "Show the answer", 140)
    visitor.check("answer")
    double_click(visitor.page, "Next lesson", 40)
    visitor.model = LESSONS["long cycle"].scenario
    visitor.check("next")
    double_click(dashboard.press("Show the answer").page, "End", 90)
    visitor.model = own
    visitor.check("end")


def test_a_held_slider_moves_the_picture_and_ends_on_its_last_value(visit):
    dashboard = visit("edges")
    page, seen = dashboard.page, []
    box = page.get_by_role("slider", name="Samples n").bounding_box()
    page.mouse.move(box["x"] + 0.45 * box["width"], box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in (0.3, 0.9):
        page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=2)
        seen.append(str(dashboard.settle().page.evaluate(FIGURE)))
    page.mouse.move(box["x"], box["y"] + box["height"] / 2, steps=6)
    page.mouse.up()
    assert len({*seen, str(dashboard.settle().page.evaluate(FIGURE))}) == 3
    assert dashboard.scenario == replace(default_scenario(), n=1)
    expect(dashboard.takeaway).to_contain_text(summary(run_of(dashboard.scenario))[0])

    page.get_by_role("slider", name="Threshold").press("ArrowRight")
    assert dashboard.settle().scenario.assumed_alpha > default_scenario().alpha
    assert dashboard.press("Reset").scenario.assumed_alpha is None


def test_a_click_before_the_scripts_have_loaded_changes_nothing(server, standing_tab):
    with standing_tab.context.new_page() as page:
        dashboard, held = Dashboard(page, server), []
        page.route("**/static/js/BidiComponent*", lambda route: held.append(route))
        page.goto(f"{server}/?s={scenario_to_link(OWN)}")
        page.get_by_text("The same in formulas").click()
        page.get_by_text("A DPP is a random subset").wait_for()
        assert page.locator(".dpp-control").count() == 0
        for route in held:
            route.continue_()
        assert dashboard.settle().scenario == OWN
        expect(dashboard.notice).to_be_empty()


def test_whatever_replaces_the_scenario_is_said_and_undone_after_a_reload_too(visit):
    dashboard = visit("graph", OWN).pick("Graph", "Clique")
    page = dashboard.page
    expect(dashboard.notice).to_contain_text("lowered α")
    page.locator(".dpp-editor").get_by_role("button", name="Undo").click()
    assert dashboard.settle().scenario == OWN

    dashboard.open("edges", default_scenario()).press("Resample").page.reload()
    expect(dashboard.notice).to_contain_text("The link has replaced your scenario.")
    changed = dashboard.settle().scenario
    dashboard.notice.get_by_role("button", name="Undo").dblclick(delay=100)
    assert dashboard.settle().scenario == OWN
    dashboard.notice.get_by_role("button", name="Redo").click()
    assert dashboard.settle().scenario == changed != default_scenario()


def test_an_answer_that_arrives_just_before_typing_leaves_the_field_selected(visit):
    dashboard = visit("graph", OWN)
    dashboard.page.get_by_role("textbox", name="Samples n").first.evaluate("""(field) => {
        field.focus();
        field.select();
        dispatchEvent(new CustomEvent("dpp-command", { detail: [["n", "1663"]] }));
    }""")
    dashboard.settle().page.keyboard.type("34787\n")
    assert dashboard.settle().scenario.n == 34787
