"""The Error page of a run that failed."""

from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dpplearn.algorithm1 import algorithm1
from dpplearn.scenarios.scenario import default_scenario

FAILING = replace(default_scenario(), n=50_000)
SCREENS = {"projector": (1366, 768), "phone": (390, 844)}


@pytest.mark.parametrize("screen", SCREENS)
def test_the_failure_is_large_and_in_view_with_the_takeaway_and_a_cure(visit, screen):
    width, height = SCREENS[screen]
    dashboard = visit("error", FAILING, viewport={"width": width, "height": height})
    graph = dashboard.page.locator(".st-key-flips")
    cure = dashboard.page.get_by_role("button", name="Use the score vote")
    for part in (dashboard.takeaway, graph, cure):
        expect(part).to_be_in_viewport(ratio=1)
    cure.click(trial=True)  # nothing covers it
    assert graph.bounding_box()["height"] >= 300
    lit = {end + 1 for edge in dashboard.picture("flips")["glow"] for end in edge}
    assert lit == {2, 3, 6, 7, 8, 9}
    expect(graph.get_by_label("wrong sign: 2–3–9–8–7–6")).to_be_attached()


def test_a_vertex_is_flipped_from_the_keyboard_and_no_flip_mends_a_wrong_cycle(visit):
    dashboard = visit("error", FAILING)
    page, before = dashboard.page, dashboard.picture("flips")["edges"]
    vertices = page.get_by_role("toolbar", name="Vertices")
    vertex = vertices.get_by_role("button").first
    vertex.focus()
    for key in ("ArrowRight", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    after = dashboard.settle().picture("flips")["edges"]
    assert [edge[:2] for edge in after if edge not in before] == [[0, 1], [0, 3], [0, 4]]
    expect(vertex).to_be_focused()
    expect(page.get_by_text("the best gives 0.357")).to_be_visible()
    page.keyboard.press("Space")
    assert dashboard.settle().picture("flips")["edges"] == before
    assert vertices.locator('[tabindex="0"]').count() == 1


def test_a_student_downloads_the_samples_and_pastes_an_estimate(visit):
    dashboard = visit("error", FAILING)
    page = dashboard.page
    page.get_by_text("Check your own code").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download samples.csv").click()
    table = np.loadtxt(download.value.path(), int, delimiter=",", skiprows=2)
    mine = algorithm1(table[:, :-1].repeat(table[:, -1], axis=0), FAILING.alpha)
    for pasted, said in (
        ("1 2", "needs 9 rows of 9 numbers"),
        (repr(mine), "agrees with our K̂ in every stage"),
        (repr(abs(mine)), "first differs from our K̂ in the signs"),
    ):
        page.get_by_label("Paste your K̂").fill(pasted)
        page.get_by_role("button", name="Compare").click()
        expect(page.get_by_text(said).first).to_be_visible()
    expect(page.get_by_text("The signs around cycle")).to_be_visible()
