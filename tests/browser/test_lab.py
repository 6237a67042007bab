"""The Threshold and Lower bound pages in Chromium."""

import csv
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.lab.sweeps import figure_one
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario

expect = pytest.importorskip("playwright.sync_api").expect

# Once `spacing` is set, the server's messages arrive so many milliseconds apart.
SLOW_SOCKET = """window.WebSocket = class extends WebSocket {
    constructor(url, protocols) {
        super(url, protocols);
        let queue = Promise.resolve();
        this.addEventListener("message", (event) => {
            if (!window.spacing || !event.isTrusted) return;
            event.stopImmediatePropagation();
            queue = queue
                .then(() => new Promise((resolve) => setTimeout(resolve, spacing)))
                .then(() => this.dispatchEvent(new MessageEvent("message", { data: event.data })));
        });
    }
};"""


def trials_done(dashboard):
    label = dashboard.page.get_by_test_id("stProgress").inner_text()
    return int(label.split(" of ")[0].replace(",", ""))


def switch(dashboard):
    return dashboard.page.locator(".st-key-run_study button").filter(visible=True)


def figure_one_view(visit, scenario=None):
    dashboard = visit("threshold", scenario)
    dashboard.page.get_by_role("radio", name="Figure 1").click()
    # The last view's bar stays for a moment beside this one's.
    expect(dashboard.page.get_by_test_id("stProgress")).to_contain_text(["of 10,000 trials"])
    expect(dashboard.page.get_by_test_id("stProgress")).to_have_count(1)
    return dashboard


def test_a_cell_leads_to_its_failed_vote_and_back(visit):
    dashboard = figure_one_view(visit)
    own, page = dashboard.scenario, dashboard.page
    page.get_by_role("button", name="Ranges").click()
    page.get_by_role("radiogroup", name="Trials in a cell").get_by_text("10", exact=True).click()
    expect(page.get_by_test_id("stProgress")).to_contain_text("of 2,000 trials")
    page.keyboard.press("Escape")
    expect(dashboard.takeaway).to_contain_text("the signs take", timeout=180_000)
    dashboard.settle().click_chart("cycle_signs", 4, 6)  # n = 10,000 and N = 9

    expect(page.locator(".st-key-heading h1")).to_have_text("How does each cycle vote?")
    expect(dashboard.takeaway).to_have_text(re.compile("Cycle 1–2–3–4–5–6–7–8–9 voted .* wrong"))
    assert len(dashboard.settle().picture("signs_player")["glow"]) == 9
    scenario, sweep = dashboard.scenario, figure_one([9], [10_000], 10).run(workers=1)
    cell = sweep.cells()[0]
    trial = sweep.trial(cell, cell.example()[0])
    assert np.array_equal(scenario.kernel(), trial.kernel)
    assert (scenario.n, scenario.seed) == (trial.n, trial.seed)
    fit = dl.estimate(dl.sample(trial.kernel, trial.n, trial.seed), trial.alpha)
    assert compare(trial.kernel, fit).first_failure == "signs"

    assert dashboard.follow("Threshold").press("Restore").scenario == own


def test_a_sweep_stops_downloads_what_it_has_and_goes_on(visit):
    dashboard = figure_one_view(visit, replace(default_scenario(), vote="score"))
    page, progress = dashboard.page, dashboard.page.get_by_test_id("stProgress")
    expect(progress).to_have_text(re.compile(r"^[1-9].* s to go"))
    switch(dashboard).click()
    expect(dashboard.takeaway).to_contain_text("press Run")
    page.wait_for_timeout(1000)  # for the tasks that were under way
    stopped_at = trials_done(dashboard.press("Resample"))
    page.wait_for_timeout(1000)
    assert 0 < trials_done(dashboard.press("Resample")) == stopped_at < 10_000

    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    with open(download.value.path(), newline="") as file:
        assert sum(int(row["trials"]) for row in csv.DictReader(file)) == stopped_at

    switch(dashboard).press("Enter")
    expect(dashboard.takeaway).not_to_contain_text("press Run")
    expect(progress).not_to_have_text(re.compile(f"^{stopped_at:,} of"))


def test_a_pinned_curve_survives_a_visit_to_the_canvas(visit):
    dashboard = visit("threshold", Scenario.from_recipe(Recipe("cycle", (6,)), 0.125, 10**9))
    dashboard.press("Pin").follow("Graph").click_graph("editor", 0).click_graph("editor", 3)
    dashboard.follow("Threshold")
    expect(dashboard.takeaway).to_contain_text("times fewer")
    expect(dashboard.page.get_by_text("Pinned: N = 6, ℓ = 6")).to_be_visible()


def drag(dashboard, start, end):
    mouse = dashboard.page.mouse
    mouse.move(*dashboard.place("editor", start))
    mouse.down()
    mouse.move(*dashboard.place("editor", end), steps=4)
    mouse.up()


def test_a_chord_moves_the_curve_on_the_same_screen_and_the_canvas_stays_put(visit):
    dashboard = visit("threshold", Scenario.from_recipe(Recipe("cycle", (6,)), 0.125, 10**9))
    page, place = dashboard.page, dashboard.place("editor", 0)
    assert len(dashboard.picture("editor")["glow"]) == 6
    drag(dashboard, 0, 3)
    expect(dashboard.takeaway).to_contain_text("times fewer")
    expect(page.get_by_text("Before: N = 6, ℓ = 6")).to_be_visible()
    for key in ("editor", "success"):
        expect(page.locator(f".st-key-{key}")).to_be_in_viewport(ratio=1)
    assert dashboard.settle().place("editor", 0) == place
    assert len(dashboard.picture("editor")["glow"]) == 4
    assert (0, 3) in dashboard.scenario.drawing.pairs
    dashboard.press("Undo")
    expect(dashboard.takeaway).to_contain_text("times as many")


def test_a_phone_can_show_the_chart_and_the_canvas_together(visit):
    page = visit("threshold", viewport={"width": 390, "height": 844}).page
    chart, canvas = (page.locator(f".st-key-{key}").bounding_box() for key in ("success", "editor"))
    bars = page.locator(".stSidebar, .stAppHeader").all()
    room = 844 - sum(bar.bounding_box()["height"] for bar in bars)
    assert 0 < canvas["y"] + canvas["height"] - chart["y"] <= room


def test_the_labels_of_n_stand_apart_on_a_phone(visit):
    scenario = Scenario.from_recipe(Recipe("cycle", (10,)), 0.125, 10**4)
    page = visit("threshold", scenario, viewport={"width": 390, "height": 844}).page
    ticks = page.locator(".st-key-success").locator(".xtick text, .x2tick text")
    expect(ticks.nth(2)).to_be_visible()
    # In one call, since the running simulation redraws the chart.
    boxes = ticks.evaluate_all("all => all.map(tick => tick.getBoundingClientRect().toJSON())")
    assert len(boxes) > 2
    for first, second in pairwise(sorted(boxes, key=lambda box: box["left"])):
        assert first["right"] + 4 < second["left"] or first["bottom"] <= second["top"]


def test_a_chord_that_leaves_no_kernel_keeps_the_canvas_and_offers_an_alpha(visit):
    dashboard = visit("threshold", Scenario.from_recipe(Recipe("cycle", (6,)), 0.25, 10**4))
    drag(dashboard, 0, 3)
    expect(dashboard.problem).to_contain_text("largest valid α")
    expect(dashboard.page.get_by_role("button", name="Undo")).to_be_enabled()
    dashboard.press("Use α")
    expect(dashboard.page.get_by_text("Before: N = 6, ℓ = 6, α = 0.25")).to_be_visible()


def test_the_game_is_won_from_the_keyboard_by_reading_the_surplus(visit):
    dashboard = visit("lower_bound").press("Game").press("Sidebar's n")
    page = dashboard.page
    for played in range(1, 4):
        surplus = page.get_by_text("Surplus of odd samples in all").inner_text()
        kernel = "K⁺" if "in all: +" in surplus else "K⁻"
        page.get_by_role("button", name=f"It is {kernel}").press("Enter")
        expect(dashboard.takeaway).to_contain_text(f"Right, this was {kernel}.")
        page.get_by_role("button", name="Next round").press("Enter")
        expect(dashboard.takeaway).to_contain_text(f"Round {played + 1}")
        dashboard.settle()
    for player in ("You", "Score vote", "Likelihood-ratio test"):
        expect(page.get_by_role("row", name=player)).to_contain_text("3 of 3")


def test_a_view_opened_during_another_views_sweep_goes_on_by_itself(visit):
    dashboard = visit("graph")
    page = dashboard.page
    page.add_init_script(SLOW_SOCKET)
    slow = Scenario.from_recipe(Recipe("clique", (12,)), 0.05, 10**6, cycles="all")
    dashboard.open("threshold", slow)
    # The new view's timer then starts well before the old view's is removed.
    page.evaluate("window.spacing = 20")
    page.get_by_role("radio", name="Figure 1").click()
    started = re.compile(r"^[1-9][\d,]* of 10,000 trials")
    expect(page.get_by_test_id("stProgress")).to_have_text([started])
