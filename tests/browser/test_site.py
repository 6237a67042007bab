"""The static site, built once from an installed wheel, in Chromium and briefly in Firefox."""

import base64
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.scenarios.gallery import GALLERY, Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.storage import address_ending, scenario_to_json, scenario_to_link
from dpplearn.site.visit import PAGES
from tests.browser.conftest import LAPTOP
from tests.browser.dashboard import ROOT
from tests.browser.static import IS_DRAWN, IS_LOADED, Site, serve_folder
from tests.browser.test_accessibility import violations
from tests.browser.test_firefox import firefox  # noqa: F401
from tests.browser.test_installed import pip
from tests.cli.command import dpplearn

DEFAULT = default_scenario()
TITLES = ["1 Graph", "2 Sample", "3 Edges", "4 Cycles", "5 Signs", "6 Error", "Watch", "Threshold"]


def build_from_a_wheel(home):
    pip("wheel", ROOT, "--wheel-dir", home)
    pip("install", *home.glob("*.whl"), "--target", home / "installed")
    environment = {"PYTHONPATH": str(home / "installed"), "XDG_CACHE_HOME": str(home / "cache")}
    command = [sys.executable, "-P", "-m", "dpplearn", "site", "course"]
    return subprocess.run(
        command, cwd=home, env=os.environ | environment, capture_output=True, text=True, timeout=900
    )


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    """Holds the site in course/, with its cache. The first of several test workers builds it."""
    if not shutil.which("npm"):
        pytest.skip("npm is not on PATH")
    base = tmp_path_factory.getbasetemp()
    home = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "static-site"
    try:
        home.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + 1000
        while not (home / "finished").exists():
            assert time.monotonic() < deadline, "the other worker's build never ended"
            time.sleep(0.5)
    else:
        try:
            (home / "said").write_text(build_from_a_wheel(home).stderr)
        finally:
            (home / "finished").touch()
    said = (home / "said").read_text()
    if "Check the network" in said:
        pytest.skip(said)
    assert (home / "course/index.html").exists(), said
    return home


@pytest.fixture(scope="module")
def served(home):
    with serve_folder(home / "course") as address_and_requests:
        yield address_and_requests


@pytest.fixture(scope="module")
def standing_site(chromium, served):
    """One tab for most tests, since Python takes seconds to start."""
    with chromium.new_context(**LAPTOP) as context:
        yield Site(context.new_page(), served[0]).open().load()


@pytest.fixture
def site(standing_site, served):
    """The loaded site on the default scenario. It may ask nothing more of any host."""
    asked = len(served[1])
    standing_site.page.set_viewport_size(LAPTOP["viewport"])
    yield standing_site.type("link", scenario_to_link(DEFAULT)).press("1 Graph")
    faults, standing_site.faults[:] = list(standing_site.faults), []
    assert (faults, served[1][asked:]) == ([], [])


@pytest.fixture
def new_tab(chromium, served):
    with chromium.new_context(**LAPTOP) as context:
        tab = Site(context.new_page(), served[0])
        yield tab
        assert tab.faults == []


HEADLINE = """
from dpplearn.plots.error import diagnose
from dpplearn.scenarios.stages import run_of
from dpplearn.scenarios.storage import scenario_from_link

def say(link):
    run = run_of(scenario_from_link(link))
    return diagnose(run, run.truth)[0]
"""


def call(code, argument, site=None):
    """Call the code's function `say`, in a site's Python or else in this one."""
    if site:
        [worker] = site.page.workers
        script = "([code, given]) => pyodide.runPython(code)(given)"
        return worker.evaluate(script, [f"{code}\nsay", argument])
    exec(code, names := {})
    return names["say"](argument)


def headline(scenario, site=None):
    """Error's headline. A site has its own numpy, whose draws from a seed may differ from ours."""
    return call(HEADLINE, scenario_to_link(scenario), site)


def test_the_build_says_what_it_fetches_and_carries_the_licences(home):
    said = (home / "said").read_text()
    assert "Fetching Pyodide" in said
    assert "Fetching numpy" in said
    parts = (home / "course/LICENCES.txt").read_text("utf-8").split("\n======== ")
    licences = dict(part.split(" ========", 1) for part in reversed(parts[1:]))
    assert "Mozilla Public License Version 2.0" in licences["Pyodide"]
    assert (ROOT / "LICENSE").read_text("utf-8") in licences["dpplearn"]
    for name in (
        "Emscripten",
        "Python",
        "numpy",
        "networkx",
        "cachetools",
        "Plotly",
        "vis-network",
    ):
        assert "Copyright" in licences[name], name


def test_a_second_build_needs_no_npm_and_opens_on_the_lecturers_scenario(
    home, chromium, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(home / "cache"))
    monkeypatch.setenv("PATH", "")
    name = "</script><img src=x onerror=alert(1)>$data"
    kernel = dl.kernel_from_graph(nx.cycle_graph(4), 0.2, seed=0)
    scenario = Scenario.from_kernel(kernel, n=10**6, labels=(name, "b", "c", "d"))
    (tmp_path / "own.json").write_text(scenario_to_json(scenario))
    folder = shutil.copytree(home / "course", tmp_path / "again")
    (folder / ".nojekyll").touch()
    done = dpplearn("site", folder, "--scenario", tmp_path / "own.json")
    assert "from the cache" in done.err
    assert (folder / ".nojekyll").exists()

    # Opened as a file it has no Python, but its first frames.
    with chromium.new_context(**LAPTOP) as context:
        tab = Site(context.new_page(), (folder / "index.html").as_uri()).open().press("4 Cycles")
        expect(tab.notice).to_contain_text("web server")
        expect(tab.page.locator("#player")).to_contain_text(name[:20])
        assert (tab.page.locator("img").count(), tab.faults) == (0, [])


@pytest.mark.parametrize("missing", ["libraries.zip", "pyodide.js", "worker.js"])
def test_without_python_the_first_scenario_steps_and_a_sentence_says_why(new_tab, missing):
    new_tab.page.context.route(f"**/{missing}*", lambda route: route.fulfill(status=404))
    new_tab.open(address_ending(scenario_to_link(replace(DEFAULT, n=77))))
    expect(new_tab.notice).to_contain_text("Python could not start")
    expect(new_tab.notice).to_contain_text(missing)
    expect(new_tab.notice).to_contain_text("the link cannot be opened")
    expect(new_tab.page.locator('[name="n"]')).to_be_disabled()
    for _ in range(2):
        new_tab.page.keyboard.press("ArrowRight")
    expect(new_tab.takeaway).to_contain_text("Draw 2 is")
    expect(new_tab.press("6 Error").takeaway).to_contain_text(headline(DEFAULT))
    assert new_tab.scenario.n == 77


def test_a_dashboards_link_opens_and_what_the_site_lacks_is_said(new_tab):
    linked = Scenario.from_recipe(Recipe("petersen", (5,)), 0.15, 12345, seed=7, cycles="all")
    new_tab.open(f"{address_ending(scenario_to_link(linked))}&page=likelihood")
    expect(new_tab.notice).to_contain_text("opens once Python has loaded")
    expect(new_tab.page.get_by_role("progressbar")).to_be_visible()
    expect(new_tab.load().notice).to_contain_text("Only the dashboard lets all short cycles vote")
    expect(new_tab.notice).to_contain_text("Likelihood, which only the dashboard has")
    assert new_tab.scenario == replace(linked, cycles="basis")
    expect(new_tab.press("6 Error").takeaway).to_contain_text(headline(new_tab.scenario, new_tab))


def test_the_sites_address_opens_in_the_dashboard(site, visit):
    site.type("n", "4321").type("alpha", "1/8").press("Resample")
    assert site.scenario == replace(DEFAULT, n=4321, alpha=0.125, seed=DEFAULT.seed + 1)
    dashboard = visit("error?" + site.page.url.partition("?")[2])
    assert dashboard.scenario == site.scenario
    expect(dashboard.takeaway).to_contain_text(headline(site.scenario))
    expect(site.press("6 Error").takeaway).to_contain_text(headline(site.scenario, site))


def test_a_clicker_passes_through_every_page(site):
    seen = []
    for _ in range(150):
        seen.append(site.settle().page.evaluate("document.body.dataset.page"))
        if seen[-1] == PAGES[-1]:
            break
        site.page.keyboard.press("PageDown")
    assert tuple(dict.fromkeys(seen)) == PAGES
    expect(site.takeaway).to_contain_text("90% success takes")
    assert site.scenario == DEFAULT


def test_the_picture_follows_a_slider_while_it_is_held(site):
    slider = site.press("6 Error").page.get_by_role("slider", name="Samples n").bounding_box()
    mouse, y = site.page.mouse, slider["y"] + slider["height"] / 2
    mouse.move(slider["x"] + 0.45 * slider["width"], y)
    mouse.down()
    sizes = set()
    for share in (0.1, 0.3, 0.7):
        mouse.move(slider["x"] + share * slider["width"], y, steps=6)
        sizes.add((held := site.settle().scenario).n)
        expect(site.takeaway).to_contain_text(headline(held, site))
    mouse.up()
    assert len(sizes) == 3


def test_a_slow_result_neither_freezes_the_page_nor_overwrites_a_newer_one(site):
    slow = Scenario.from_recipe(Recipe("clique", (60,)), 0.02, 10**4)
    site.press("6 Error")
    ticks = site.page.evaluate(
        """async (link) => {
            const set = (name, value) => Object.assign(document.getElementsByName(name)[0], {value})
                .dispatchEvent(new Event("change", { bubbles: true }));
            const pause = () => new Promise((resolve) => setTimeout(resolve));
            set("link", link[0]);
            set("link", link[1]);
            set("n", "5000");
            let ticks = 0;
            for (; ticks < 3 && document.body.matches(".working"); ticks++) await pause();
            return ticks;
        }""",
        [scenario_to_link(slow), scenario_to_link(DEFAULT)],
    )
    assert ticks == 3
    assert site.settle().scenario == replace(DEFAULT, n=5000)
    expect(site.takeaway).to_contain_text(headline(replace(DEFAULT, n=5000), site))


def test_a_chord_drawn_on_threshold_lowers_the_predicted_n(site):
    site.press("Cycle").type("alpha", "0.15").press("Threshold")
    before = site.scenario
    site.page.mouse.move(*site.place(0))
    site.page.mouse.down()
    site.page.mouse.move(*site.place(3), steps=4)
    site.page.mouse.up()
    expect(site.settle().takeaway).to_contain_text("times fewer")
    assert set(site.scenario.drawing.pairs) - set(before.drawing.pairs) == {(0, 3)}
    assert site.press("Tidy").press("Undo").press("Undo").scenario.drawing == before.drawing
    expect(site.press("Clear").takeaway).to_contain_text("The canvas is blank")


def test_every_graph_of_the_gallery_opens_on_every_page(site):
    for family, title in zip(GALLERY.values(), TITLES * 2, strict=False):
        site.press(family.title).press(title)
        assert GALLERY[site.scenario.recipe.family] is family
        assert "Python failed" not in site.notice.text_content()


def test_bad_input_is_named_and_a_cure_is_one_click(site):
    expect(site.type("n", "many").notice).to_contain_text("n must be a whole number")
    expect(site.type("link", "1.abc").notice).to_contain_text("The link is damaged")
    assert site.scenario == DEFAULT
    expect(site.press("5 Signs").type("alpha", "0.5").takeaway).to_contain_text("α")
    site.type("alpha", "0.18").type("n", "100000").press("6 Error")
    expect(site.takeaway).to_contain_text("a sign is wrong")
    site.page.get_by_role("button", name="Use the score vote").click()
    assert site.settle().scenario.vote == "score"
    expect(site.takeaway).to_contain_text(headline(site.scenario, site))


def test_it_fits_a_phone_and_passes_the_accessibility_audit(site):
    site.page.set_viewport_size({"width": 390, "height": 844})
    for title in TITLES:
        site.press(title)
        assert site.page.evaluate("document.documentElement.scrollWidth") <= 390, title
        expect(site.page.get_by_role("slider", name="Samples n")).to_be_in_viewport()
    site.press("5 Signs").page.evaluate("scrollTo(0, 0)")
    expect(site.page.locator("#player .dpp-view")).to_be_in_viewport(ratio=1)
    assert violations(site.page, ours=None) == []


LEARN = """
import base64, json
import numpy as np
import dpplearn as dl

def say(case):
    case = json.loads(case)
    kernel, counts = np.array(case["kernel"]), np.array(case["counts"], dtype=np.int64)
    rows = np.frombuffer(base64.b64decode(case["rows"]), bool).reshape(-1, len(kernel))
    fit = dl.estimate(dl.Samples.from_matrix(rows, counts=counts), case["alpha"], case["vote"])
    return json.dumps({
        "n": str(fit.samples.n),
        "edges": sorted(map(sorted, fit.graph.edges)),
        "basis": fit.basis,
        "signs": [vote.sign for vote in fit.votes],
        "numbers": [dl.rho(kernel, fit.kernel), fit.confidence, *fit.kernel.ravel()]
        + [vote.standard_score for vote in fit.votes],
        "bits": np.iinfo(np.intp).bits,
    })
"""


@pytest.mark.parametrize("vote", ["paper", "score"])
@pytest.mark.parametrize(
    ("graph", "alpha", "drawn", "times"),
    [
        (nx.petersen_graph(), 0.15, 300, 1),
        (nx.petersen_graph(), 0.15, 10**5, 1),
        (nx.complete_graph(12), 0.05, 10**15, 1),
        (nx.cycle_graph(40), 0.24, 4000, 1),
        (nx.cycle_graph(100), 0.24, 4000, 10**15 // 4000),
        (nx.grid_2d_graph(10, 10), 0.12, 20_000, 1),
        (nx.grid_2d_graph(10, 10), 0.12, 20_000, 10**15 // 20_000),
    ],
    ids=["wrong graph", "Petersen", "10^15", "40-cycle", "100-cycle 10^15", "grid", "grid 10^15"],
)
def test_on_fixed_counts_the_browser_learns_what_the_library_does(
    standing_site, graph, alpha, drawn, times, vote
):
    kernel = dl.kernel_from_graph(graph, alpha, seed=1)
    samples = dl.sample(kernel, drawn, seed=2)
    case = {"kernel": kernel.tolist(), "alpha": alpha, "vote": vote}
    case["counts"] = (samples.counts * times).tolist()
    case["rows"] = base64.b64encode(samples.patterns.astype(bool).tobytes()).decode()
    here, there = (json.loads(call(LEARN, json.dumps(case), at)) for at in (None, standing_site))
    assert (here.pop("bits"), there.pop("bits")) == (64, 32)
    np.testing.assert_allclose(there.pop("numbers"), here.pop("numbers"), rtol=1e-7, atol=1e-12)
    assert there == here
    assert (here["n"], bool(here["basis"])) == (str(drawn * times), True)


GRID = Recipe("grid", (10, 10))


@pytest.mark.parametrize(
    ("recipe", "n"),
    [(DEFAULT.recipe, n) for n in (2**31 - 1, 2**31, 10**15)]
    + [(GRID, n) for n in (1000, 10**15, float("inf"))],
)
def test_every_n_is_drawn_and_learned_from_past_32_bits(site, recipe, n):
    site.type("link", scenario_to_link(Scenario.from_recipe(recipe, 0.12, n, seed=2**32 - 1)))
    expect(site.press("2 Sample").takeaway).to_contain_text("Draw 1 is")
    for title in TITLES if n == 10**15 else ():
        expect(site.press(title).notice).to_be_hidden()
    outcome = "the graph is wrong" if n == 1000 else "its signs are recovered"
    expect(site.press("6 Error").takeaway).to_contain_text(outcome)
    is_simulated = recipe == GRID and 1000 < n < float("inf")
    assert ("from a pilot" in site.page.locator("#remark").text_content()) == is_simulated


def test_firefox_loads_python_and_follows_a_slider(firefox, served, standing_site):  # noqa: F811
    firefox._call("browsingContext.navigate", context=firefox._tab, url=served[0], wait="complete")
    firefox.wait_for(IS_LOADED)
    firefox.drag(firefox.middle("nav button", "Error"))
    firefox.expect(headline(DEFAULT, standing_site))
    x, y = firefox.middle('[name="n_stop"]')
    firefox.drag((x, y), (x - 40, y), (x - 80, y))
    firefox.wait_for(IS_DRAWN)
    shown = "() => document.querySelector('[name=n]').value.replaceAll(',', '')"
    moved = replace(DEFAULT, n=int(firefox.evaluate(shown)))
    firefox.expect(headline(moved, standing_site))
    assert firefox.faults == []
