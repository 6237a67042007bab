"""The static site, built once from a wheel, in Chromium and briefly in Firefox and WebKit."""

import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

import dpplearn as dl
from dpplearn.scenarios.gallery import GALLERY, Recipe
from dpplearn.scenarios.scenario import Lesson, Scenario, default_scenario
from dpplearn.scenarios.storage import (
    address_ending,
    link_in,
    scenario_from_link,
    scenario_to_json,
    scenario_to_link,
)
from dpplearn.site.visit import PAGES
from tests.browser.conftest import LAPTOP
from tests.browser.dashboard import ROOT
from tests.browser.engines import start_firefox, start_webkit
from tests.browser.static import (
    HOSTING,
    IS_DRAWN,
    IS_LOADED,
    IS_WRITTEN,
    POLICY,
    Site,
    serve_folder,
)
from tests.browser.test_accessibility import violations
from tests.browser.test_installed import pip
from tests.cli.command import dpplearn
from tests.cli.test_site import FIRST_VERSION
from tests.site.test_visit import EVERY_VIEW

DEFAULT = default_scenario()
SCRIPT = "text/javascript"
FIRST_VERSIONS_ADDRESS = (
    "?s=1.eJxtj1FuwyAQRO-y30sFDq4arlJFFgobGwnjCOworeW7d2tjtU0qPth9mhmGGWy4dhaMfFEVQgRT60OlEDKRA1PVW"
    "iPchpHAQD4PiQDBedsO0YZvU41gc556ck0JilMICJ131IxpGjswFxsyIbQ2BEofYGa42N4HnuBKI6VMkVOz_6QM5r0-ISQb"
    "3dA32beREcewfYp0Y-GetvU7LNyO0ujPq3eGO5dC4GihjnLBFVSyIF0Xoiq9kh-N-Ac9-8r-dtxzpC6P6UJeS4rcJeKZ_Hb"
    "xZ8m1a3mhUPJRuN3b_PcWD4N4FOzzHiJUWeVp-QJ9UoRf&page=signs"
)
"""As the first sites wrote it, after Petersen, α = 0.12, n = 54321 and the score vote."""
NEWER_THAN_SAFARI_16 = """
delete URL.canParse, delete URL.parse, delete Promise.withResolvers, delete Array.fromAsync;
delete Object.groupBy, delete Map.groupBy, delete Element.prototype.checkVisibility;
delete HTMLElement.prototype.showPopover, delete window.requestIdleCallback;
for (const name of ["union", "intersection", "difference"]) delete Set.prototype[name];
for (const name of ["map", "filter", "find", "some", "toArray"]) delete Iterator.prototype[name];
"""


def build_from_a_wheel(home, cache):
    pip("wheel", ROOT, "--wheel-dir", home)
    shutil.unpack_archive(*home.glob("*.whl"), home / "installed", "zip")
    environment = {"PYTHONPATH": str(home / "installed"), "XDG_CACHE_HOME": str(cache)}
    command = [sys.executable, "-P", "-m", "dpplearn", "site", "course"]
    return subprocess.run(
        command, cwd=home, env=os.environ | environment, capture_output=True, text=True, timeout=900
    )


@pytest.fixture(scope="session")
def build_cache(pytestconfig):
    """Kept between runs, until the code that fills it changes. CI starts with none."""
    site = ROOT / "dpplearn/site"
    recipe = site / "build.py", site / "web/compile.mjs", *site.glob("licences/*")
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in sorted(recipe))).hexdigest()
    return pytestconfig.cache.mkdir(f"site-{digest[:10]}")


@pytest.fixture(scope="session")
def home(tmp_path_factory, build_cache):
    """Holds the site in course/. The first of several test workers builds it."""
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
            (home / "said").write_text(build_from_a_wheel(home, build_cache).stderr)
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
    """One tab for most tests, since Python takes seconds to start. An old address opens it."""
    with chromium.new_context(**LAPTOP, has_touch=True) as context:
        context.add_init_script(NEWER_THAN_SAFARI_16)
        tab = Site(context.new_page(), served[0]).open(FIRST_VERSIONS_ADDRESS).load()
        tab.opened_on = tab.scenario, tab.page.locator("section").inner_text()
        yield tab


@pytest.fixture
def site(standing_site, served):
    """The loaded site on the default scenario. It may ask nothing more of any host."""
    asked = len(served[1])
    standing_site.page.set_viewport_size(LAPTOP["viewport"])
    yield standing_site.type("link", scenario_to_link(DEFAULT)).press("1 Graph")
    faults, standing_site.faults[:] = list(standing_site.faults), []
    assert faults == []
    assert [path for path in served[1][asked:] if "icon.svg" not in path] == []


@pytest.fixture(scope="module")
def chartless(chromium, served):
    """A context with a tab that keeps its renderer alive, and with it the compiled scripts."""
    with chromium.new_context(**LAPTOP) as context:
        context.new_page().goto(f"{served[0]}nothing")
        yield context


@pytest.fixture
def new_tab(chartless, served):
    """It has no Plotly, which is most of what a tab costs."""
    stub = {"body": "Plotly = { react: () => new Promise(() => {}) }", "content_type": SCRIPT}
    chartless.route("**/Plotly.js*", lambda route: route.fulfill(**stub))
    yield (tab := Site(chartless.new_page(), served[0]))
    tab.page.close()
    chartless.unroute_all(behavior="ignoreErrors")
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


def test_the_site_carries_the_licences(home):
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


def test_a_build_over_an_old_site_needs_no_npm_and_opens_on_the_lecturers_scenario(
    home, build_cache, new_tab, tmp_path, monkeypatch
):
    monkeypatch.setenv("XDG_CACHE_HOME", str(build_cache))
    monkeypatch.setenv("PATH", "")
    name = "</script><img src=x onerror=alert(1)>$data"
    kernel = dl.kernel_from_graph(nx.cycle_graph(4), 0.2, seed=0)
    scenario = Scenario.from_kernel(kernel, n=10**6, labels=(name, "b", "c", "d"))
    (tmp_path / "own.json").write_text(scenario_to_json(scenario))
    (folder := tmp_path / "again").mkdir()
    for file in (*FIRST_VERSION, ".nojekyll", "CNAME"):
        (folder / file).write_text('<meta name="generator" content="dpplearn site version 1">')
    done = dpplearn("site", folder, "--scenario", tmp_path / "own.json")
    assert "from the cache" in done.err
    assert set(os.listdir(folder)) == {".nojekyll", "CNAME", *os.listdir(home / "course")}
    assert [name for name in FIRST_VERSION if (folder / name).stat().st_size < 99] == []

    # Opened as a file it has no Python, but its first frames.
    new_tab.address = (folder / "index.html").as_uri()
    new_tab.open().press("4 Cycles")
    expect(new_tab.failures).to_contain_text("web server")
    expect(new_tab.page.locator("#player")).to_contain_text(name[:20])
    assert new_tab.page.locator("img").count() == 0


def cannot_start(tab, cause):
    """The cause is named, and the first scenario steps. ``tab`` is a page or a frame."""
    expect(tab.locator("#failures")).to_contain_text(f"Python could not start: {cause}")
    expect(tab.locator('[name="n"]')).to_be_disabled()
    tab.get_by_role("button", name="Next page").click()
    tab.get_by_role("button", name="Step forward").click()
    expect(tab.locator("#player .takeaway")).to_contain_text("Draw 2 is")


@pytest.mark.parametrize(
    ("file", "answer", "cause"),
    [
        (
            "libraries.zip",
            {"status": 404},
            "libraries.zip could not be fetched (the server answers",
        ),
        (
            "dpplearn.zip",
            {"body": "cut"},
            "dpplearn.zip failed (it is not the file that was built)",
        ),
        ("worker.js", {"content_type": "text/plain"}, "the server sends worker.js as text/plain"),
        ("pyodide.asm.js", {"content_type": SCRIPT, "body": "new %"}, "this browser is too old"),
    ],
)
def test_a_file_that_fails_is_named_and_a_link_stays_in_the_address(new_tab, file, answer, cause):
    new_tab.page.context.route(f"**/{file}*", lambda route: route.fulfill(**answer))
    new_tab.open(address_ending(scenario_to_link(replace(DEFAULT, n=77))))
    cannot_start(new_tab.page, cause)
    expect(new_tab.page.locator("#unopened")).to_contain_text("The link cannot be opened")
    assert new_tab.scenario.n == 77


@pytest.mark.parametrize(
    ("policy", "cause"),
    [("default-src 'self'", "WebAssembly"), (f"{POLICY}; worker-src 'none'", "worker.js")],
)
def test_a_policy_that_forbids_python_is_named(home, new_tab, policy, cause):
    with serve_folder(home / "course", policy) as (new_tab.address, _):
        cannot_start(new_tab.open().page, f"the server's content security policy forbids {cause}")
    new_tab.faults.clear()  # the browser reports this too


@pytest.mark.parametrize(
    ("file", "answer", "said"),
    [
        ("start.js", {"content_type": "text/plain"}, "start.js, has not run"),
        ("site.js", {"content_type": "text/plain"}, "sends site.js as text/plain"),
        ("site.js", {"content_type": SCRIPT, "body": "new %"}, "too old to read it"),
        ("vis.js", {"status": 403}, "Graphs are missing: vis.js could not be fetched"),
    ],
)
def test_a_page_that_lacks_one_of_its_own_scripts_says_so(new_tab, file, answer, said):
    new_tab.page.route(f"**/{file}*", lambda route: route.fulfill(**answer))
    new_tab.page.goto(new_tab.address)
    expect(new_tab.failures).to_contain_text(said)
    new_tab.faults.clear()  # the browser reports these too


def test_a_download_that_hangs_is_named(home, new_tab):
    new_tab.page.context.route("**/*.{zip,wasm,json}?*", lambda _: None)
    script = (home / "course/start.js").read_text("utf-8") + "startUp.PATIENCE = 2;"
    new_tab.page.route(
        "**/start.js*", lambda route: route.fulfill(body=script, content_type=SCRIPT)
    )
    expect(new_tab.open().failures).to_contain_text("the server has sent nothing for 2 seconds")


def framed(tab, lacking=""):
    """The site in a course page, in the frame that the docs give."""
    [frame] = re.findall(r"(?s)<iframe.*</iframe>", HOSTING)
    frame = re.sub('src=".*?"', f'src="{tab.address}"', frame).replace(lacking, "")
    tab.page.route("**/week-3", lambda route: route.fulfill(body=frame, content_type="text/html"))
    tab.page.goto(f"{tab.address}week-3")
    return tab.page.frame_locator("iframe")


def test_a_sandbox_that_forbids_python_is_named(new_tab):
    frame = framed(new_tab, lacking="allow-same-origin")
    cannot_start(frame, "the frame that holds this page is sandboxed without allow-same-origin")


def test_in_a_frame_the_link_can_be_copied_and_a_reload_loses_nothing(new_tab):
    frame = framed(new_tab)
    frame.get_by_role("button", name="Resample").click()
    expect(frame.locator('[name="seed"]')).to_have_value(str(DEFAULT.seed + 1))
    # The page is reloaded before Python can answer this edit.
    with new_tab.page.expect_navigation():
        frame.locator("body").evaluate("""() => {
            Worker.prototype.postMessage = () => top.location.reload();
            dispatchEvent(new CustomEvent("dpp-command", { detail: [["n", "777"]] }));
        }""")
    expect(frame.locator('[name="n"]')).to_have_value("777")
    frame.get_by_role("button", name="Copy link").click()
    new_tab.page.context.grant_permissions(["clipboard-read"])
    copied = new_tab.page.evaluate("navigator.clipboard.readText()")
    assert scenario_from_link(copied) == replace(DEFAULT, n=777, seed=DEFAULT.seed + 1)
    for _ in range(2):
        frame.locator("#editor").get_by_role("button", name="Undo").click()
    expect(frame.locator('[name="seed"]')).to_have_value(str(DEFAULT.seed))


@pytest.mark.parametrize("form", ["?s={}&page=signs", "?s=long#{}"])
def test_nothing_shows_that_a_link_may_hide(new_tab, form):
    page = new_tab.page
    page.route("**/worker.js*", lambda route: route.fulfill(status=404))
    page.goto(new_tab.address + form.format(scenario_to_link(replace(DEFAULT, hide_truth=True))))
    expect(new_tab.failures).to_contain_text("Python could not start")
    page.get_by_role("button", name="1 Graph").click()
    expect(page.locator("canvas:visible, table:visible")).to_have_count(0)
    assert not re.search(r"11 edges|Three rings|needs n", page.locator("body").inner_text())
    expect(new_tab.press("Show the site's first scenario, with its truth").takeaway).to_be_visible()


def test_old_addresses_open_whole_and_a_page_that_the_site_lacks_is_named(site):
    opened, shown = site.opened_on
    assert (opened.alpha, opened.n, opened.vote) == (0.12, 54321, "score")
    assert (opened.recipe.family, len(opened.drawing.edges)) == ("petersen", 15)
    assert "How does each cycle vote?" in shown
    assert "Vote 1 of 6" in shown
    for file in ("link.txt", "second/link.txt", "second/long-address.txt"):
        link = link_in((ROOT / "tests/release/fixtures" / file).read_text())
        site.type("link", f"{site.address}?s=long&page=cycles#{link}")
        assert site.scenario == scenario_from_link(link)
        expect(site.page.locator("#question")).to_have_text("Which cycles are needed?")
    site.type("link", f"http://localhost/likelihood?s={scenario_to_link(DEFAULT)}")
    expect(site.notice).to_contain_text("Only the dashboard has the link's page, Likelihood")


def test_an_address_holds_the_edits_that_python_has_not_answered(site):
    address = site.page.evaluate("""() => {
        const detail = [["n", "55"], ["resample", null]];
        dispatchEvent(new CustomEvent("dpp-command", { detail }));
        document.getElementById("copy").click();
        return document.getElementById("address").value;
    }""")
    assert scenario_from_link(address) == DEFAULT
    site.settle().type("alpha", "0.1").type("link", address)
    assert site.scenario == replace(DEFAULT, n=55, seed=DEFAULT.seed + 1)


def test_next_and_the_browsers_back_turn_pages_and_keep_the_scenario(site):
    assert site.scenario == DEFAULT
    assert site.press("Next page").type("n", "999").scenario.n == 999
    expect(site.page.locator("#question")).to_have_text("What does the learner see?")
    site.page.go_back()
    expect(site.page.locator("#question")).to_have_text("What is the kernel?")
    assert site.settle().scenario.n == 999


def test_matchings_opens_on_the_selected_cycle(site):
    site.type("n", "12345678").press("5 Signs").press("Votes")
    site.page.get_by_role("slider", name="Vote").fill("3")
    cycle = re.search(r"\d(–\d){5}", site.settle().takeaway.inner_text())[0]
    site.press("Step forward")
    expect(site.page.get_by_role("button", name="Matchings", pressed=True)).to_be_visible()
    expect(site.page.locator("#player")).to_contain_text(cycle)


def test_a_lesson_from_a_file_is_asked_answered_and_ended(site, tmp_path):
    lesson = Lesson("Mine", "<b>Which</b>?", ("This", "That"), 1, "edges", "Because.")
    (file := tmp_path / "own.json").write_text(
        scenario_to_json(replace(DEFAULT, n=50, lesson=lesson))
    )
    site.press("3 Edges").page.locator('[name="file"]').set_input_files(file)
    expect(site.page.get_by_role("heading", name="<b>Which</b>?")).to_be_visible()
    expect(site.takeaway).to_be_hidden()
    site.page.get_by_role("radio", name="That").check()
    site.page.keyboard.press("PageDown")
    expect(site.page.locator("#lesson")).to_contain_text("As you predicted: That. Because.")
    expect(site.takeaway).to_be_visible()
    assert site.press("End").scenario == DEFAULT
    expect(site.press("Repulsion").press("Show the answer").takeaway).to_contain_text("meet in")
    site.press("End")


def test_a_student_takes_the_samples_and_pastes_a_kernel_back(site):
    site.type("n", "1e5").press("6 Error").page.locator("#own summary").click()
    with site.page.expect_download() as saved:
        site.press("Download samples.csv")
    samples = dl.read_samples(saved.value.path())
    assert samples.n == 10**5
    kernel, field = dl.estimate(samples, DEFAULT.alpha).kernel, site.page.get_by_label("Paste your")
    field.fill("1 2")
    expect(site.press("Compare").page.locator("#unread")).to_contain_text("9 rows of 9 numbers")
    kernel[[0, 1], [1, 0]] *= -1
    field.fill(str(kernel.tolist()))
    expect(site.press("Compare").takeaway).to_contain_text("sign")
    expect(site.page.get_by_role("button", name="Stages", pressed=True)).to_be_in_viewport()
    expect(site.page.locator("#cures")).to_be_hidden()  # those are for the run's own mistakes
    field.fill("")
    site.press("Compare").page.locator("#own summary").click()


def test_thresholds_map_sets_alpha_and_n_and_is_saved_under_the_policy(site):
    chart = site.press("Threshold").press("At each α").page.locator(".dpp-panel > :not(.dpp-spare)")
    exponent = chart.locator("tspan[dy^='-']").first
    assert exponent.evaluate("each => each.style.fontSize") == "70%"
    with site.page.expect_download() as saved:
        site.page.locator(".dpp-panel").get_by_role("button", name="Save").last.click()
    assert "Samples n" in "".join(ElementTree.parse(saved.value.path()).getroot().itertext())
    chart.locator(".nsewdrag").hover(position={"x": 80, "y": 60}, force=True)
    chart.locator(".hovertext").wait_for()
    site.page.mouse.down()
    site.page.mouse.up()
    expect(site.page.locator('[name="alpha"]')).not_to_have_value("0.18")
    assert site.settle().scenario.n != DEFAULT.n


def test_a_clicker_passes_through_every_page_and_each_fits_a_small_phone(site):
    page, seen = site.page, []
    page.set_viewport_size({"width": 320, "height": 640})
    for _ in range(150):
        seen.append(site.settle().page.evaluate("document.body.dataset.page"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, seen[-1]
        if seen[-1] == PAGES[-1]:
            break
        page.keyboard.press("PageDown")
    assert tuple(dict.fromkeys(seen)) == PAGES
    assert site.scenario == DEFAULT


def test_the_picture_follows_a_slider_while_it_is_held(site):
    slider = site.press("6 Error").page.get_by_role("slider", name="Samples n").bounding_box()
    mouse, y = site.page.mouse, slider["y"] + slider["height"] / 2
    mouse.move(slider["x"] + 0.45 * slider["width"], y)
    mouse.down()
    sizes = set()
    for share in (0.1, 0.7):
        mouse.move(slider["x"] + share * slider["width"], y, steps=6)
        sizes.add((held := site.settle().scenario).n)
        expect(site.takeaway).to_contain_text(headline(held, site))
    mouse.up()
    assert len(sizes) == 2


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
    site.page.locator("#editor").get_by_role("button", name="Undo").click()
    assert site.settle().scenario == before
    expect(site.press("Clear").takeaway).to_contain_text("The canvas is blank")


def test_a_gaussian_kernel_from_the_gallery_is_learned_with_no_alpha(site):
    scenario = site.press("6 Error").press(GALLERY["gaussian"].title).scenario
    assert (scenario.recipe.family, scenario.estimator_alpha) == ("gaussian", None)
    expect(site.takeaway).to_contain_text(headline(scenario, site))


def test_the_browsers_python_builds_every_view(standing_site):
    rounds = json.dumps([[["n", "1e15"]], [["n", "1e5"], ["family", "gaussian"]]])
    assert call(EVERY_VIEW, rounds, standing_site) == call(EVERY_VIEW, rounds)


def test_bad_input_is_named_and_a_cure_is_one_click(site):
    expect(site.type("n", "many").notice).to_contain_text("n must be a whole number")
    expect(site.type("link", "1.abc").notice).to_contain_text("The link is damaged")
    assert site.scenario == DEFAULT
    expect(site.press("5 Signs").type("alpha", "0.5").takeaway).to_contain_text("α")
    assert site.press("Use α = 0.1854").scenario.alpha == 0.1854
    site.type("alpha", "0.18").type("n", "100000").press("6 Error")
    expect(site.takeaway).to_contain_text("a sign is wrong")
    site.page.get_by_role("button", name="Use the score vote").first.click()
    assert site.settle().scenario.vote == "score"
    expect(site.takeaway).to_contain_text(headline(site.scenario, site))


def test_on_a_phone_the_settings_hide_nothing_and_the_accessibility_audit_passes(site):
    page = site.page
    page.set_viewport_size({"width": 390, "height": 844})
    site.press("3 Edges").page.evaluate("scrollTo(0, 0)")
    band, bar = (page.locator(each).bounding_box() for each in (".dpp-band:visible", "aside"))
    expect(page.get_by_role("slider", name="Samples n")).to_be_in_viewport()
    assert band["y"] + band["height"] <= bar["y"]
    page.touchscreen.tap(*middle(page.locator('[name="n"]')))
    page.keyboard.type("00")
    assert page.evaluate("scrollY") == 0
    expect(site.type("link", "1.abc").notice).to_be_in_viewport(ratio=1)
    assert violations(page, ours=None) == []


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_swipe_over_the_canvas_scrolls_the_page_and_leaves_the_graph(site):
    site.page.set_viewport_size({"width": 390, "height": 844})
    site.settle().page.evaluate("scrollTo(0, 0)")
    (x, y), finger = site.place(0, 3), site.page.context.new_cdp_session(site.page)
    for kind, up in [("Start", 0), *(("Move", up) for up in range(20, 121, 20)), ("End", None)]:
        points = [] if up is None else [{"x": x, "y": y - up}]
        finger.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    site.page.wait_for_function("() => scrollY > 50")
    site.page.wait_for_timeout(1000)  # until it has coasted
    assert site.place(0, 3) == pytest.approx([x, y - site.page.evaluate("scrollY")], abs=2)
    assert site.scenario == DEFAULT


LEARN = """
import base64, json
import numpy as np
import dpplearn as dl

def say(case):
    case = json.loads(case)
    kernel, counts = np.array(case["kernel"]), np.array(case["counts"], dtype=np.int64)
    rows = np.frombuffer(base64.b64decode(case["rows"]), bool).reshape(-1, len(kernel))
    fit = dl.estimate(dl.Samples.from_matrix(rows, counts=counts), *case["method"])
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


@pytest.mark.parametrize(
    ("graph", "alpha", "drawn", "times", "method"),
    [
        (nx.petersen_graph(), 0.15, 300, 1, (0.15, "paper")),
        (nx.complete_graph(12), 0.05, 10**15, 1, (0.05, "score")),
        (nx.complete_graph(12), 0.07, 10**5, 1, (None, "score", "all")),
        (nx.cycle_graph(100), 0.24, 2000, 10**15 // 2000, (0.24, "paper")),
        (nx.grid_2d_graph(10, 10), 0.12, 10_000, 10**15 // 10_000, (0.12, "score")),
    ],
    ids=["wrong graph", "10^15", "no alpha", "100-cycle 10^15", "grid 10^15"],
)
def test_on_fixed_counts_the_browser_learns_what_the_library_does(
    standing_site, graph, alpha, drawn, times, method
):
    kernel = dl.kernel_from_graph(graph, alpha, seed=1)
    samples = dl.sample(kernel, drawn, seed=2)
    case = {"kernel": kernel.tolist(), "method": method}
    case["counts"] = (samples.counts * times).tolist()
    case["rows"] = base64.b64encode(samples.patterns.astype(bool).tobytes()).decode()
    here, there = (json.loads(call(LEARN, json.dumps(case), at)) for at in (None, standing_site))
    assert (here.pop("bits"), there.pop("bits")) == (64, 32)
    np.testing.assert_allclose(there.pop("numbers"), here.pop("numbers"), rtol=1e-7, atol=1e-12)
    assert there == here
    assert (here["n"], bool(here["basis"])) == (str(drawn * times), True)


GRID = Recipe("grid", (10, 10))


@pytest.mark.parametrize(("recipe", "n"), [(DEFAULT.recipe, 2**31), (GRID, 10**15)])
def test_every_n_is_drawn_and_learned_from_past_32_bits(site, recipe, n):
    site.type("link", scenario_to_link(Scenario.from_recipe(recipe, 0.12, n, seed=2**32 - 1)))
    expect(site.press("2 Sample").takeaway).to_contain_text("Draw 1 is")
    expect(site.press("6 Error").takeaway).to_contain_text("its signs are recovered")
    assert ("from a pilot" in site.page.locator("#remark").text_content()) == (recipe == GRID)


@pytest.mark.parametrize("start", [start_firefox, start_webkit], ids=["Firefox", "WebKit"])
def test_other_browsers_open_a_link_and_follow_a_slider(start, served, standing_site, tmp_path):
    linked = replace(DEFAULT, n=10**9)
    with start(tmp_path) as browser:
        browser.go(f"{served[0]}{address_ending(scenario_to_link(linked))}&page=signs")
        browser.wait_for(IS_LOADED)
        browser.wait_for("() => !!document.querySelector('.dpp-panel .point')")
        browser.drag(browser.middle("#next"))
        browser.expect(headline(linked, standing_site))
        x, y = browser.middle('[name="n_stop"]')
        browser.drag((x, y), (x - 20, y), (x - 40, y))
        browser.wait_for(IS_WRITTEN)
        browser.wait_for(IS_DRAWN)
        assert browser.scenario.n < 10**7
        browser.expect(headline(browser.scenario, standing_site))
        assert browser.evaluate("() => document.getElementById('failures').innerText") == ""
        assert browser.faults == []
