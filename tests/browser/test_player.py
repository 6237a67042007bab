"""The player: keys, a silent server, the selection, pieces, and no server at all."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import plotly
import pytest
import pyvis
from playwright.sync_api import expect

from dpplearn.distance import align
from dpplearn.plots import base, cycles, edges, error, frames, signs, text
from dpplearn.plots.pages import PAGES
from tests.plots.test_frames import DEFAULT, gallery, run_of


def lit(dashboard, page):
    return {node["id"] + 1 for node in dashboard.picture(f"{page}_player")["nodes"] if node["lit"]}


class Line:
    """Stands between a page and its server, and can hold back what the page sends."""

    def __init__(self, dashboard):
        self.held = None
        dashboard.page.route_web_socket("**/_stcore/stream", self._connect)

    def _connect(self, route):
        self.server = route.connect_to_server()
        route.on_message(self._pass)

    def _pass(self, message):
        (self.server.send if self.held is None else self.held.append)(message)

    def pause(self):
        self.held = []

    def resume(self):
        held, self.held = self.held, None
        for message in held:
            self.server.send(message)


def test_a_clicker_walks_every_step_and_turns_the_pages_both_ways(visit):
    dashboard = visit("edges")
    page = dashboard.page

    def press(key, words, on=None):
        page.keyboard.press(key)
        if on:
            expect(page.locator("h1")).to_have_text(PAGES[on].question)
            dashboard.settle()
        expect(dashboard.takeaway).to_contain_text(words)

    field = page.get_by_role("textbox", name="Samples n").first
    field.press("ArrowRight")
    expect(field).to_be_focused()
    expect(dashboard.settle().page.locator("h1")).to_have_text(PAGES["edges"].question)
    assert dashboard.type("Samples n", "2e7").scenario.n == 2 * 10**7
    press("PageDown", "C1 is 1–2–5", on="cycles")
    for words in ("C2 is", "C3 is", "as C1", "as C2", "is C1 + C2", "It completes the basis"):
        press("ArrowRight", words)
    press("PageDown", "Cycle 1–2–5 voted", on="signs")
    nexts = page.get_by_role("button", name="Next").or_(page.get_by_role("link", name="Next"))
    expect(nexts).to_have_count(1)
    forward = [
        *("1–2–3–4 voted", "2–3–9–8–7–6 voted", "its 18 matchings", "The empty matching"),
        *(
            "6 matchings of 1 edge",
            "9 matchings of 2",
            "2 matchings of 3",
            "The matchings add up to",
        ),
        *("What is left", "A spanning forest"),
    ]
    for words in forward:
        press("PageDown", words)
    for words in [*forward[-2::-1], "Cycle 1–2–5 voted"]:
        press("ArrowUp", words)
    press("PageUp", "It completes the basis", on="cycles")
    press("ArrowLeft", "is C1 + C2")
    press("Shift+PageUp", "pairs repel", on="edges")
    press("PageUp", "Draw 30 ", on="sample")
    press("PageUp", "Draw 24 ")
    press("ArrowRight", "Draw 25 ")
    press("PageDown", "Draw 30 ")


def test_a_clicker_changes_no_setting_after_a_click_but_one_who_tabs_works_the_control(visit):
    dashboard = visit("sample")
    page, counter = dashboard.page, dashboard.page.locator(".dpp-stepper span")
    sidebar, clicker = page.get_by_test_id("stSidebar"), ["PageDown", "ArrowUp"]
    for control, keys in [
        (sidebar.get_by_role("slider", name="Samples n"), [*clicker, "ArrowRight"]),
        (sidebar.get_by_text("Score"), [*clicker, "ArrowRight"]),
        (sidebar.get_by_role("spinbutton", name="Seed"), clicker),  # where → moves the caret
    ]:
        control.click()
        before = dashboard.settle().scenario
        for key in keys:
            place = counter.inner_text()
            page.keyboard.press(key)
            expect(counter).not_to_have_text(place)
        assert dashboard.settle().scenario == before

    page.get_by_role("textbox", name="Samples n").click()
    for key in ("Tab", "ArrowRight", "ArrowUp"):
        page.keyboard.press(key)
    assert dashboard.settle().scenario.n > before.n


def test_on_start_the_keys_stop_at_the_puzzle_below_the_fold(visit):
    dashboard = visit()
    page, puzzle = dashboard.page, dashboard.page.locator(".st-key-puzzle")
    for key, shown in (("PageDown", puzzle), ("PageUp", page.locator("h1")), ("ArrowDown", puzzle)):
        expect(shown).not_to_be_in_viewport(ratio=0.99)
        page.keyboard.press(key)
        expect(shown).to_be_in_viewport(ratio=0.99)
    for key, name in (("PageDown", "graph"), ("PageUp", "start")):
        page.keyboard.press(key)
        expect(page.locator("h1")).to_have_text(PAGES[name].question)
        expect(dashboard.settle().page.locator("h1")).to_be_focused()


def test_a_page_opens_on_its_first_step_by_link_and_by_key_and_next_keeps_the_focus(visit):
    dashboard = visit("cycles")
    page, counter = dashboard.page, dashboard.page.locator(".dpp-stepper span")
    expect(counter).to_have_text("Cycle 1 of 3")
    dashboard.press("Step forward").press("Spanning tree").follow("5 Signs")
    expect(counter).to_have_text("Vote 1 of 3")
    dashboard.press("Ax = b").follow("Back")
    expect(counter).to_have_text("Cycle 1 of 3")
    expect(dashboard.takeaway).to_contain_text("C1 is")
    dashboard.press("Step forward").page.keyboard.press("Shift+PageDown")
    expect(counter).to_have_text("Vote 1 of 3")
    expect(page.locator("h1")).to_be_focused()

    page.get_by_role("link", name="Next").focus()
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(PAGES["error"].question)
    expect(dashboard.settle().page.get_by_role("link", name="Next")).to_be_focused()


def test_steps_and_play_send_nothing_and_a_long_sequence_comes_in_pieces(visit):
    dashboard = visit("edges")
    page, line = dashboard.page, Line(dashboard)
    dashboard.open("watch")
    line.pause()
    page.keyboard.press("ArrowLeft")
    expect(page.locator(".dpp-stepper")).to_contain_text("Stage 35 of 36")
    page.get_by_role("slider", name="Stage").fill("32")
    page.get_by_role("button", name="Play").click()
    expect(dashboard.takeaway).to_contain_text("Press Play")
    assert line.held == []
    line.resume()

    clique = gallery("clique", (14,), 0.05, math.inf)
    run = run_of(clique)
    last = run.fit.basis[signs.vote_order(run)[-1]]
    dashboard.open("signs", clique)
    line.pause()
    page.get_by_role("slider", name="Vote").fill("78")
    expect(page.locator(".dpp-stepper")).to_contain_text("Waiting…")
    line.resume()
    expect(page.locator(".dpp-stepper")).to_contain_text("Vote 78 of 78")
    assert lit(dashboard, "signs") == {vertex + 1 for vertex in last}
    # The last cycle's matchings are fetched before the step that needs them.
    page.wait_for_function(
        "() => '6' in dpplearn.pictures.signs_player.picture.views.Matchings.pieces"
    )
    line.pause()
    page.keyboard.press("ArrowRight")
    expect(dashboard.takeaway).to_contain_text(f"{text.walk(last)} is a sum over its 4 matchings")


def test_the_selection_follows_from_page_to_page_until_a_diagnosis_overrides_it(visit):
    dashboard = visit("cycles", replace(DEFAULT, n=20_000)).press("C2: 1–2–3–4")
    assert lit(dashboard.follow("5 Signs"), "signs") == {1, 2, 3, 4}
    dashboard.click_chart("signs_player", -1, 0)
    assert lit(dashboard, "signs") == {1, 2, 5}
    assert lit(dashboard.click_graph("signs_player", 2, 3), "signs") == {1, 2, 3, 4}
    dashboard.follow("6 Error").press("Show cycle")
    assert lit(dashboard, "signs") == {2, 3, 6, 7, 8, 9}
    expect(dashboard.press("Overturn").takeaway).to_contain_text("overturned to +: right")


@pytest.fixture
def alone(chromium):
    """Plays stories on one page that has no server and no network."""
    context, faults = chromium.new_context(offline=True), []
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))

    def play(*stories):
        page.add_style_tag(path=frames.PLAYER_STYLE)
        page.add_script_tag(path=Path(pyvis.__file__).parent / "lib/vis-9.1.2/vis-network.min.js")
        page.add_script_tag(path=Path(plotly.__file__).parent / "package_data/plotly.min.js")
        page.add_script_tag(content="\n".join(p.read_text("utf-8") for p in frames.PLAYER_SCRIPTS))
        for story in stories:
            page.evaluate(
                """async (story) => void await playAlone(
                    element("div", "", document.body), JSON.parse(story),
                    async (name) => window[name])""",
                json.dumps(story),
            )
        return page

    yield play
    context.close()
    assert faults == []


def story_of(run, *views):
    packed = {f"View {k}": frames.packed(steps) for k, steps in enumerate(views)}
    return frames.story(run.positions, run.labels, packed)


def test_matchings_are_added_up_copy_by_copy_and_the_focus_stays_in_the_player(alone):
    run = run_of(DEFAULT)
    page = alone(story_of(run, signs.matching_steps(run), signs.system_steps(run)))
    copies, terms = page.locator(".dpp-ledger button"), page.locator(".dpp-term:visible")
    expect(copies).to_have_count(4)
    expect(terms).to_have_count(0)
    page.get_by_role("button", name="Matching 2–5").click()
    shown = [float(term.replace("−", "-")) for term in terms.all_inner_texts()]
    assert shown == pytest.approx([0.5**3, -0.5 * 0.18**2, -0.5 * 0.18**2], rel=0.02)
    total = float(page.locator(".dpp-bars strong").inner_text())
    assert total == pytest.approx(sum(shown), abs=1e-3)
    expect(page.get_by_role("img", name="The graph")).to_have_accessible_name(
        re.compile(r"this matching\): 2–5\.")
    )
    for count in (7, 18):
        page.get_by_role("button", name="Next cycle").click()
        expect(copies).to_have_count(count)
    for _ in range(7):
        page.keyboard.press("PageDown")
    expect(page.locator(".dpp-callout")).to_contain_text("A spanning forest")
    expect(page.locator(".dpp-player")).to_be_focused()
    assert all(page.locator("th").all_text_contents())


def test_two_players_share_a_page_with_no_server(alone):
    petersen = run_of(gallery("petersen", (5,), 0.15, 10**8))
    named = replace(run_of(replace(DEFAULT, vote="score")), labels=("<b>tea</b>", *"23456789"))
    far_off = align(np.array([[-0.25]]), np.array([[1e-7]]))
    typeset = [edges.formula(named.fit, (0, 1)), error.formula(far_off)]
    page = alone(
        story_of(petersen, cycles.horton_steps(petersen)),
        story_of(
            named,
            signs.vote_steps(named),
            frames.Steps("Step", 2, lambda at: frames.Frame("", formula=typeset[at])),
        ),
    )
    first, second = page.locator(".dpp-player").all()
    expect(second.locator(".dpp-note")).to_contain_text("1 is <b>tea</b>")
    expect(second.get_by_role("button", name="Overturn")).to_be_hidden()
    for _ in range(3):
        second.press("ArrowRight")
    assert second.locator("math mfrac > :last-child").all_text_contents() == ["10,000,000"] * 3
    second.press("ArrowRight")
    expect(second.locator(".dpp-formula")).to_have_text("max|DKˆD−K|=|10−7−(−0.25)|=0.25")
    assert second.locator("math msup > *").all_text_contents() == ["10", "−7"]
    expect(first.locator(".dpp-stepper")).to_contain_text("Candidate 1 of 8")

    # Accepted and rejected bars are equally wide, and only those met so far are in view.
    first.press("PageDown")
    bars = first.locator(".barlayer .point path").evaluate_all(
        "(bars) => bars.map((bar) => bar.getBBox()).map(({ x, width }) => [x, width])"
    )
    widths = [width for _, width in bars]
    assert len(bars) == 8
    assert max(widths) < 1.1 * min(widths)
    cut = float(first.locator(".plotclip rect").first.get_attribute("width"))
    assert sum(x < cut for x, _ in bars) == sum(x + width < cut for x, width in bars) == 2


def test_a_crowd_of_edges_looks_as_if_it_were_painted_afresh_after_every_move(alone):
    run = run_of(gallery("clique", (32,), 0.02, math.inf))
    page, pictures = alone(story_of(run, signs.system_steps(run))), set()
    page.get_by_role("slider", name="Step").fill("230")
    for button in ("Step back", "Step back", "Zoom in", "Step forward"):
        page.get_by_role("button", name=button).click()
        kept, afresh = page.locator(".dpp-player").evaluate("""async ({ player: { view } }) => {
            await new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)));
            const pixels = () => view.surface.querySelector("canvas").toDataURL();
            const kept = pixels();
            view.sheets = {};
            view.network.redraw();
            return [kept, pixels()];
        }""")
        assert hash(kept) == hash(afresh), button
        pictures.add(kept)
    assert len(pictures) == 4


def test_a_click_on_a_trace_that_names_commands_sends_them(alone):
    trace = base.bars("", [1], [1], "red", customdata=[[0.1, "1e5"]]) | base.commands("alpha", "n")
    view = frames.still(frames.Frame("", panel=base.figure([trace])), has_graph=False)
    page = alone(story_of(run_of(DEFAULT), view))
    expect(page.locator(".dpp-graph")).to_be_hidden()
    page.evaluate("addEventListener('dpp-command', ({ detail }) => (window.heard = detail))")
    page.locator(".nsewdrag").click()
    assert page.wait_for_function("window.heard").json_value() == [["alpha", 0.1], ["n", "1e5"]]
