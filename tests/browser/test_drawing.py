"""The canvas, with real mouse and touch events, and the edge table."""

import math
from dataclasses import replace

from playwright.sync_api import expect

from dpplearn.kernels import round_down
from dpplearn.scenarios.drawing import Drawing, Edge
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario

BLANK = replace(default_scenario(), drawing=Drawing(), recipe=None)
PATH = Scenario.from_recipe(Recipe("path", (4,), random_signs=False), 0.1, 10**4)


def corners(dashboard, count, radius=130):
    box = dashboard.page.locator(".dpp-editor .dpp-surface").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    angles = [2 * math.pi * k / count for k in range(count)]
    return [(x + radius * math.sin(angle), y - radius * math.cos(angle)) for angle in angles]


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def test_a_five_cycle_drawn_from_blank_is_kept_when_alpha_becomes_too_large_for_it(visit):
    dashboard = visit("graph", replace(PATH, alpha=0.25)).press("Clear")
    page, points = dashboard.page, corners(dashboard, 5)
    expect(dashboard.takeaway).to_contain_text("The canvas is blank")
    # With no pause, so that edits overtake the server's answers.
    for point in points:
        page.mouse.click(*point)
    for k in range(5):
        drag(page, points[k], points[(k + 1) % 5])
    expect(dashboard.takeaway).to_contain_text("5 vertices, 5 edges: ℓ = 5, ν = 1, not chordal")

    dashboard.click_graph("editor", 1, 2)
    assert [edge for edge in dashboard.scenario.drawing.edges if edge.weight < 0] == [(1, 2, -1)]
    drag(page, points[0], points[2])
    expect(dashboard.takeaway).to_contain_text("too large")
    fixed = dashboard.press("Use α").scenario
    assert (len(fixed.drawing.edges), fixed.alpha) == (6, round_down(fixed.largest_alpha))


def test_a_finger_draws_too(visit):
    phone = {"width": 390, "height": 844}
    dashboard = visit("graph", BLANK, viewport=phone, has_touch=True, is_mobile=True)
    points, touch = corners(dashboard, 3, 70), dashboard.page.touchscreen
    for point in [*points, points[0], points[1]]:
        touch.tap(*point)
    device = dashboard.page.context.new_cdp_session(dashboard.page)
    middle = [(a + b) / 2 for a, b in zip(points[1], points[2], strict=True)]
    for kind, at in [
        ("Start", [points[1]]),
        ("Move", [middle]),
        ("Move", [points[2]]),
        ("End", []),
    ]:
        fingers = [{"x": x, "y": y} for x, y in at]
        device.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    expect(dashboard.takeaway).to_contain_text("3 vertices, 2 edges")
    assert dashboard.settle().scenario.drawing.pairs == [(0, 1), (1, 2)]


def test_move_strength_erase_and_redo_keep_the_zoom(visit):
    dashboard = visit("graph", PATH).press("Zoom out")
    page = dashboard.page
    last = dashboard.place("editor", 3)
    start = dashboard.place("editor", 0)
    drag(dashboard.press("Move").page, start, (start[0], start[1] + 80))
    assert dashboard.settle().scenario.drawing.vertices[0].y > PATH.drawing.vertices[0].y + 40

    dashboard.press("Strength").click_graph("editor", 2, 3)
    page.get_by_label("Magnitude as a multiple of α").fill("2")
    assert dashboard.settle().scenario.drawing.edges[2] == Edge(2, 3, 2)
    assert dashboard.place("editor", 3) == last

    dashboard.press("Erase").click_graph("editor", 1)
    assert dashboard.scenario.drawing.edges == (Edge(1, 2, 2),)
    assert dashboard.press("Undo").scenario.n_items == 4
    assert dashboard.press("Redo").scenario.n_items == 3
    before = dashboard.scenario.drawing
    after = dashboard.press("Tidy").scenario.drawing
    assert (after.edges, after.vertices) == (before.edges, before.tidied().vertices)


def test_the_edge_table_edits_the_same_graph_from_the_keyboard(visit):
    dashboard = visit("graph", PATH)
    page = dashboard.page
    page.get_by_text("Edge table").click()
    dashboard.settle().page.locator(".stDataFrame canvas").first.focus()
    page.keyboard.press("Control+Home")
    for key in ("ArrowRight", "Enter", "Control+a", "3", "Enter"):
        page.wait_for_timeout(400)
        page.keyboard.press(key)
    dashboard.settle().press("Apply to the graph")
    assert dashboard.scenario.drawing.pairs == [(0, 2), (1, 2), (2, 3)]
    assert [edge[:2] for edge in dashboard.picture("editor")["edges"]] == [[0, 2], [1, 2], [2, 3]]

    page.get_by_role("spinbutton", name="Vertices").fill("3")
    expect(dashboard.press("Apply to the graph").problem).to_contain_text("end of edge 3")
    page.get_by_role("spinbutton", name="Vertices").fill("6")
    grown = dashboard.press("Apply to the graph").scenario.drawing
    assert (len(grown.edges), len({vertex[:2] for vertex in grown.vertices})) == (3, 6)
