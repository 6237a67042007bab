"""A step of the player, from the key to the picture, in Chromium at 1366×768.

The page's own clock runs from the key press to the end of the first frame after the player has
redrawn its sentence, graph and chart. The server is suspended meanwhile, so it can play no part.
Keys come every 0.3 s, from the middle of a view and back at its ends, and each must change the
sentence or the graph. A row gives the median of nine steps, which must meet the target, and the
slowest. The first row is the time that a student waits for `check`.
"""

import contextlib
import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import dpplearn as dl
from benchmarks.results import Result, duration
from benchmarks.serving import driver, fresh_server, process_at
from dpplearn.algorithm1 import algorithm1
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario

_STEPS = 9
_TARGET = 0.05
_CHECK_TARGET = 5
_DEFAULT_VIEWS = {
    "sample": ["Draws"],
    "cycles": ["Basis", "Horton"],
    "signs": ["Votes", "Matchings", "Both votes", "Ax = b"],
    "watch": ["Watch"],
}
_LARGE = {
    "10×10 grid": Scenario.from_recipe(Recipe("grid", (10, 10)), 0.1, 10**12),
    "100-clique": Scenario.from_recipe(Recipe("clique", (100,)), 0.02, 10**12),
    "100-cycle": Scenario.from_recipe(Recipe("cycle", (100,)), 0.2, 10**12),
}

# A message posted in an animation frame arrives once that frame is painted.
_STOPWATCH = """
window.stopwatch = { input: 0, painted: 0 };
addEventListener("keydown", (event) => (stopwatch.input = event.timeStamp), true);
const frames = new MessageChannel();
frames.port1.onmessage = () => (stopwatch.painted = performance.now());
new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.matches('.dpp-player[aria-busy="false"]'))) {
    requestAnimationFrame(() => frames.port2.postMessage(null));
  }
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
"""
_SHOWN = """(page) => {
  const { headline, detail, view } = dpplearn.pictures[`${page}_player`].picture;
  return JSON.stringify([headline.textContent, detail.textContent, view.picture.glow]);
}"""


def measure() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    began = time.perf_counter()
    passes, seconds = bool(dl.check(algorithm1)), time.perf_counter() - began
    is_met = passes and seconds <= _CHECK_TARGET
    yield Result("check, on Algorithm 1", duration(seconds), duration(_CHECK_TARGET), is_met)

    with sync_playwright() as playwright, fresh_server() as address:
        chromium = playwright.chromium.launch(executable_path=driver.find_chromium())
        context = chromium.new_context(viewport={"width": 1366, "height": 768})
        context.add_init_script(_STOPWATCH)
        dashboard = driver.Dashboard(context.new_page(), address)
        for page, views in _DEFAULT_VIEWS.items():
            dashboard.open(page)
            for view in views:
                yield _stepping(dashboard, page, view, "default")
        for name, scenario in _LARGE.items():
            dashboard.open("signs", scenario)
            # A single cycle has one vote, so that view has no step to take.
            for view in ("Matchings",) if "cycle" in name else ("Votes", "Matchings", "Ax = b"):
                yield _stepping(dashboard, "signs", view, name)


def _stepping(dashboard: Any, name: str, view: str, scenario: str) -> Result:
    page = dashboard.page
    if name != "watch":
        dashboard.press(view)
    slider = page.locator(".dpp-stepper input")
    last, direction, seconds = int(slider.get_attribute("max")), 1, []
    slider.fill(str(last // 2 + 1))
    dashboard.settle()
    with _suspended(dashboard.address):
        for _ in range(_STEPS):
            if not 1 <= int(slider.input_value()) + direction <= last:
                direction = -direction
            before = page.evaluate(_SHOWN, name)
            page.keyboard.press("ArrowRight" if direction > 0 else "ArrowLeft")
            page.wait_for_timeout(300)
            page.wait_for_function("stopwatch.painted > stopwatch.input", polling=100)
            seconds.append(page.evaluate("stopwatch.painted - stopwatch.input") / 1000)
            if page.evaluate(_SHOWN, name) == before:
                raise RuntimeError("The step changed nothing.")
    if faults := dashboard.faults():
        raise RuntimeError(f"The page failed: {faults[0]}")
    measured = f"{duration(median(seconds))} (slowest {duration(max(seconds))})"
    return Result(f"{view}, {scenario}", measured, duration(_TARGET), median(seconds) <= _TARGET)


@contextlib.contextmanager
def _suspended(address: str) -> Iterator[None]:
    """Pause the server that this process started at this address."""
    server = process_at(address)
    family = [server, *server.children(recursive=True)]
    try:
        for process in family:
            process.suspend()
        yield
    finally:
        for process in family:
            process.resume()
