"""A change of the scenario: one bundle from the server, and the pictures ahead of the page."""

import sys
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dpplearn.scenarios.scenario import default_scenario
from tests.browser.dashboard import serve

FIGURE = """() => {
    const { picture } = dpplearn.pictures.pairs ?? dpplearn.pictures.signs_player;
    const { plot } = picture.panel?.chart ?? picture;
    return plot.data.map(({ name, x, y }) => JSON.stringify([name, x.bdata ?? x, y.bdata ?? y]));
}"""


def test_a_chart_is_drawn_once_and_before_the_words_change(visit):
    dashboard = visit("edges")
    dashboard.page.evaluate("""() => {
        const { picture } = dpplearn.pictures.pairs;
        const update = picture.update.bind(picture);
        window.headlines = [];
        picture.update = (component) => {
            headlines.push(document.querySelector(".takeaway strong").textContent);
            return update(component);
        };
    }""")
    dashboard.type("Edge strength α", "0.1")
    expect(dashboard.takeaway).to_contain_text("α²/2 = 0.005")
    assert dashboard.page.evaluate("headlines") == [
        "11 of 36 pairs repel by α²/2 = 0.0162 or more."
    ]


@pytest.mark.parametrize("path", ["edges", "signs"])
def test_a_flurry_of_changes_ends_in_the_picture_of_the_last(visit, path):
    dashboard = visit(path)
    field = dashboard.page.get_by_role("textbox", name="Edge strength α")
    for typed in ["0.11", "0.17", "0.12", "0.17", "0.13"]:
        field.fill(typed)
        field.press("Enter")
    changed = dashboard.type("Edge strength α", "0.14").page.evaluate(FIGURE)
    assert changed == dashboard.open(path, replace(default_scenario(), alpha=0.14)).page.evaluate(
        FIGURE
    )
    assert changed != dashboard.open(path).page.evaluate(FIGURE)


def test_a_late_older_picture_does_not_undo_one_that_was_shown_early(visit):
    labels = visit("edges").page.evaluate("""async () => {
        const { component, root } = dpplearn.pictures.pairs;
        const { number } = component.data;
        const data = (more, alt) => ({ ...component.data, number: number + more, alt });
        const bring = (data) => dpplearnScripts.chart({ ...component, data });
        const labels = [];
        for (const step of [
            () => dpplearn.showEarly(JSON.stringify(data(2, "early"))),
            () => bring(data(1, "older")),
            () => dpplearn.showEarly(JSON.stringify(data(2, "no newer"))),
            () => bring(data(2, "same scenario")),
            () => bring(data(-1, "after a restart")),
        ]) {
            await step();
            await new Promise((resolve) => setTimeout(resolve));
            labels.push(root.getAttribute("aria-label"));
        }
        return labels;
    }""")
    assert labels == ["early", "early", "early", "same scenario", "after a restart"]


def test_streamlits_own_server_needs_no_bundles(visit):
    stock = "import sys; from streamlit.web.cli import main; "
    stock += "main(['run', 'app.py', '--server.address=127.0.0.1', '--server.headless=true', "
    stock += "'--server.port=' + sys.argv[-2]])"
    with serve((sys.executable, "-c", stock)) as address:
        dashboard = visit("signs", address=address)
        assert "bundles" not in dashboard.page.evaluate("String(WebSocket)")
        before = dashboard.page.evaluate(FIGURE)
        assert dashboard.type("Samples n", "1e9").page.evaluate(FIGURE) != before


@pytest.mark.parametrize("name", ["Next", "Resample"])
def test_a_typed_alpha_survives_a_click_that_comes_before_the_answer(visit, name):
    dashboard = visit("edges")
    page = dashboard.page
    # The server has acted on the new α, but its answer is held up until after the click.
    page.evaluate("""() => {
        const { dispatchEvent } = WebSocket.prototype;
        window.held = [];
        WebSocket.prototype.dispatchEvent = function (event) {
            held.push(() => dispatchEvent.call(this, event));
        };
    }""")
    page.get_by_role("textbox", name="Edge strength α").fill("0.12")
    page.keyboard.press("Enter")
    page.wait_for_function("held.length > 30")
    page.get_by_role("link", name=name).or_(page.get_by_role("button", name=name)).click()
    page.evaluate("delete WebSocket.prototype.dispatchEvent; held.forEach((hand) => hand())")
    expected = replace(default_scenario(), alpha=0.12)
    assert dashboard.settle().scenario == replace(expected, seed=expected.seed + (name != "Next"))
    page.get_by_role("slider", name="α").press("ArrowLeft")
    expect(page.get_by_role("textbox", name="Edge strength α")).to_have_value("0.115")
