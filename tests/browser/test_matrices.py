"""Matrices as tables and as heat maps, linked with their graphs and labelled with their content."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.storage import scenario_to_link

CELLS = """(table) => [...table.rows].slice(1).map((row) => [...row.cells].slice(1).map((cell) => ({
    text: cell.textContent,
    colour: getComputedStyle(cell).backgroundColor.match(/[\\d.]+/g).map(Number),
    type: parseFloat(getComputedStyle(cell).fontSize),
    fits: cell.scrollWidth <= cell.clientWidth,
    boxed: cell.matches(".boxed"),
})))"""


def cells(dashboard, key, what):
    rows = dashboard.page.locator(f".st-key-{key} table").evaluate(CELLS)
    return np.array([[cell[what] for cell in row] for row in rows])


def test_the_cells_show_the_run_in_type_for_the_back_row_and_names_stay_text(visit):
    scenario, name = default_scenario(), "<b>x</b><br>&amp;"
    first, *rest = scenario.drawing.vertices
    drawing = replace(scenario.drawing, vertices=(first._replace(name=name), *rest))
    dashboard = visit("error", replace(scenario, drawing=drawing))
    cell, truth = dashboard.page.locator(".dpp-matrix td").nth(1), stages.run_of(scenario).truth
    assert cell.get_attribute("title") == f"{name}\n2\nrow 1, column 2: -0.18"
    words = cells(dashboard, "error_truth", "text")
    numbers = [[float(word.replace("−", "-") or 0) for word in row] for row in words]
    assert numbers == truth.kernel.round(2).tolist()
    assert cells(dashboard, "error_truth", "type").min() >= 15

    red, _, blue, opacity = cells(dashboard, "error_difference", "colour").transpose(2, 0, 1)
    difference = truth.best.difference
    clear = np.abs(difference) > truth.rho / 100
    assert (np.sign(blue - red) == np.sign(difference))[clear].all()
    assert np.corrcoef(opacity[clear], np.abs(difference[clear]))[0, 1] > 0.999
    boxed = np.argwhere(cells(dashboard, "error_difference", "boxed"))
    assert boxed.tolist() == [list(truth.best.worst_entry)]


def test_eleven_items_fit_and_a_larger_graph_takes_turns_with_them(visit):
    small, large = (Scenario.from_recipe(Recipe("cycle", (n,)), 0.2, 10**6) for n in (11, 30))
    dashboard = visit("error", small)
    assert cells(dashboard, "error_truth", "fits").all()
    truth = dashboard.page.locator(".st-key-error_truth")
    for scenario, shown, gone in [(large, "image", "table"), (small, "table", "image")]:
        dashboard.press("Share and save").type("Open a link", scenario_to_link(scenario))
        expect(truth.locator(shown).first).to_be_visible()
        expect(truth.locator(gone).first).to_be_hidden()


# Where the cell (i, j) of a table or a heat map is. The heat map's is taken from Plotly's own axes.
CELL = """([name, i, j]) => {
    const { table, plot } = dpplearn.pictures[name].picture;
    if (plot.hidden) {
        const box = table.rows[i + 1].cells[j + 1].getBoundingClientRect();
        return [box.left + box.width / 2, box.top + box.height / 2];
    }
    const [box, { xaxis, yaxis }] = [plot.getBoundingClientRect(), plot._fullLayout];
    const along = (axis, item) => axis._offset + axis.d2p(item + 1);
    return [box.left + along(xaxis, j), box.top + along(yaxis, i)];
}"""

# How many pixels of the lit colour the marks have near a point of the screen.
GLOW = """([name, x, y]) => {
    const { marks } = dpplearn.pictures[name].picture.view;
    const box = marks.canvas.getBoundingClientRect();
    const { data } = marks.getImageData(x - box.left - 9, y - box.top - 9, 18, 18);
    const isLit = (_, k) => k % 4 === 0 && data.slice(k, k + 3).join() === "242,203,46";
    return data.filter(isLit).length;
}"""


@pytest.mark.parametrize(
    ("size", "path", "graph", "matrices"),
    [
        (8, "graph", "editor", ["kernel"]),
        (100, "error", "flips", ["error_truth", "error_difference"]),
    ],
    ids=["table", "heat map"],
)
def test_an_edge_and_its_two_cells_light_each_other_without_the_server(
    visit, size, path, graph, matrices
):
    dashboard = visit(path, Scenario.from_recipe(Recipe("cycle", (size,)), 0.2, math.inf))
    page, sent = dashboard.page, "window.messagesSent"
    page.set_viewport_size({"width": 1366, "height": 1200})
    dashboard.settle().page.evaluate(
        f"{sent} = 0; const send = WebSocket.prototype.send;"
        f"WebSocket.prototype.send = function (m) {{ {sent}++; send.call(this, m) }}; null"
    )
    page.mouse.move(*dashboard.place(graph, 0, size - 1))
    for name in matrices:
        boxes = [ring.bounding_box() for ring in page.locator(f".st-key-{name} .dpp-ring").all()]
        middles = [[box["x"] + box["width"] / 2, box["y"] + box["height"] / 2] for box in boxes]
        cells = [page.evaluate(CELL, [name, *ends]) for ends in [(0, size - 1), (size - 1, 0)]]
        assert np.array(middles) == pytest.approx(np.array(cells), abs=1)

    middle = [graph, *dashboard.place(graph, 4, 5)]
    assert page.evaluate(GLOW, middle) == 0
    page.mouse.move(*page.evaluate(CELL, [matrices[-1], 5, 4]))
    assert page.evaluate(GLOW, middle) > 10
    page.mouse.move(5, 5)
    assert page.evaluate(GLOW, middle) == 0
    expect(page.locator(".dpp-ring")).to_have_count(0)
    assert page.evaluate(sent) == 0

    # The vertices leave a third of each edge in view.
    length = math.dist(dashboard.place(graph, 0), dashboard.place(graph, 1))
    view = f"dpplearn.pictures.{graph}.picture.view"
    assert length - 2 * page.evaluate(f"{view}.radius * {view}.network.getScale()") > 0.3 * length


def test_labels_give_the_edges_the_lit_cycle_and_the_entries(visit):
    square = Scenario.from_kernel(
        [[0.5, 0.2, 0, -0.1], [0.2, 0.4, 0.15, 0], [0, 0.15, 0.5, 0.12], [-0.1, 0, 0.12, 0.5]],
        n=math.inf,
    )
    dashboard = visit("graph", square)
    graph, kernel = (
        each.get_attribute("aria-label") for each in dashboard.page.locator(".dpp-linked").all()[:2]
    )
    assert graph.endswith("4 vertices. Edges (positive): 1–2, 2–3, 3–4. Edges (negative): 1–4.")
    assert kernel == (
        "The kernel K: 4 by 4. The diagonal is between 0.4 and 0.5. Off it, largest first: "
        "1–2 is 0.2; 2–3 is 0.15; 3–4 is 0.12; 1–4 is −0.1. All other pairs are 0."
    )
    label = dashboard.follow("5 Signs").page.locator(".dpp-surface").get_attribute("aria-label")
    assert re.search(r"Lit cycle.*: 1–2–3–4–1\.", label)
