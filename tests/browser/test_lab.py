"""The Threshold and Lower bound pages in Chromium."""

import csv
import re
from dataclasses import replace

import pytest

from dpplearn.plots.threshold import MAP, SIGNS
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario

expect = pytest.importorskip("playwright.sync_api").expect

CYCLE = Scenario.from_recipe(Recipe("cycle", (6,)), 0.125, 10**9)


def trials_done(dashboard):
    label = dashboard.page.get_by_test_id("stProgress").inner_text()
    return int(label.split(" of ")[0].replace(",", ""))


def test_figure_one_stops_downloads_and_opens_a_cell_that_undo_takes_back(visit):
    dashboard = visit("threshold", replace(default_scenario(), hide_truth=True)).press("Figure 1")
    own, page = dashboard.scenario, dashboard.page
    expect(page.get_by_test_id("stProgress")).to_have_text(re.compile(r"^[1-9].* of 10,000"))
    page.get_by_role("button", name="Stop").click()
    expect(dashboard.takeaway).to_contain_text("press Run")
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    with open(download.value.path(), newline="") as file:
        saved = sum(int(row["trials"]) for row in csv.DictReader(file))
    assert 0 < trials_done(dashboard) <= saved < 10_000

    dashboard.settle().click_chart("cycle_signs", 0, 0)
    expect(dashboard.notice).to_contain_text("A trial of Figure 1")
    assert (dashboard.scenario.n_items, dashboard.scenario.n) == (3, 100)
    page.reload()
    page.locator(".st-key-heading h1").wait_for()
    assert dashboard.settle().press("Undo").scenario == own


def test_a_chord_moves_the_curve_on_the_same_screen_and_the_canvas_stays_put(visit):
    dashboard = visit("threshold", CYCLE)
    page, place = dashboard.page, dashboard.place("editor", 0)
    assert len(dashboard.picture("editor")["glow"]) == 6
    dashboard.click_graph("editor", 0).click_graph("editor", 3)
    expect(dashboard.takeaway).to_contain_text("times fewer")
    expect(page.get_by_text("Before: N = 6, ℓ = 6")).to_be_visible()
    for key in ("editor", "success"):
        expect(page.locator(f".st-key-{key}")).to_be_in_viewport(ratio=1)
    assert dashboard.settle().place("editor", 0) == place
    assert len(dashboard.picture("editor")["glow"]) == 4


def test_on_a_phone_every_view_has_its_button_and_a_click_on_the_map_sets_alpha_and_n(visit):
    dashboard = visit("threshold", viewport={"width": 390, "height": 844})
    for button in dashboard.page.locator(".st-key-view label").all():
        expect(button).to_be_in_viewport(ratio=0.99)
    dashboard.press(MAP).click_chart("threshold_player", 0.1, 10**8)
    assert dashboard.scenario.alpha == pytest.approx(0.1, rel=0.07)
    assert dashboard.scenario.n == 10**8
    dashboard.page.mouse.move(200, 450, steps=3)
    expect(dashboard.page.locator(".hovertext")).to_have_text(re.compile(r"α = 0\.\d+, n = \d"))
    expect(dashboard.press(SIGNS).takeaway).to_contain_text("2 of 3 signs")
    assert len(dashboard.picture("threshold_player")["regions"]) == 2


def test_a_double_click_on_a_guess_counts_once_and_leaves_its_answer_on_the_page(visit):
    dashboard = visit("lower_bound", viewport={"width": 390, "height": 844}).press("Game")
    guess = dashboard.page.get_by_role("button", name="It is K⁺")
    expect(guess).to_be_in_viewport(ratio=1)
    guess.dblclick(delay=150)
    expect(dashboard.settle().takeaway).to_contain_text(", this was K")
    expect(dashboard.page.get_by_role("cell", name=re.compile("^[01] of 1$"))).to_have_count(4)


def test_the_lesson_on_larger_graphs_shows_squares_whatever_was_chosen_before(visit):
    dashboard = visit("threshold", replace(CYCLE, hide_truth=True)).press("Larger graphs")
    page = dashboard.page
    page.get_by_role("radiogroup", name="Cycle length ℓ").get_by_text("3").click()
    expect(page.get_by_text("Ladders with ℓ = 3")).to_be_visible()
    dashboard.follow("Start").press("Ten times the vertices")
    page.get_by_role("button", name="Show the answer").click()
    expect(page.get_by_text("Ladders with ℓ = 4")).to_be_visible()
    expect(page.get_by_role("radio", name="4", exact=True)).to_be_checked()
