"""A matrix with room for its numbers is a table, and a larger one is Plotly's heat map."""

from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.storage import scenario_to_link
from dpplearn.ui import runs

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


def test_the_cells_show_the_run_in_type_for_the_back_row(visit):
    dashboard, truth = visit("error"), runs.run_of(default_scenario()).truth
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
    for scenario, shown, gone in [(large, "image", "table"), (small, "table", "image")] * 2:
        dashboard.press("Share and save").type("Open a link", scenario_to_link(scenario))
        expect(truth.locator(shown).first).to_be_visible()
        expect(truth.locator(gone).first).to_be_hidden()


def test_a_name_in_a_tooltip_stays_text(visit):
    scenario, name = default_scenario(), "<b>x</b><br>&amp;"
    first, *rest = scenario.drawing.vertices
    drawing = replace(scenario.drawing, vertices=(first._replace(name=name), *rest))
    cell = visit("graph", replace(scenario, drawing=drawing)).page.locator(".dpp-matrix td").nth(1)
    assert cell.get_attribute("title") == f"{name}\n2\nrow 1, column 2: -0.18"
