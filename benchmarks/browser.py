"""In Chromium at 1366×768, on the default scenario: the wait for a picture.

Command to first picture runs from starting `dpplearn app` to the first frame with a drawn picture,
in a browser with an empty cache that opens the page as soon as the server answers. Each figure is
the median of three servers, after one that leaves the bytecode behind.

For a change of α or n, the page's own clock runs from the press of Enter to the end of the first
frame after the last of the page's graphs and charts has redrawn itself. For the whole page it runs
on to the last change of any words, in the sidebar too. Screenshots from before and after must
differ. Each value is new to the server, so that no run comes from its cache, and each figure is the
median of 15.

For a drag, the mouse takes n's slider across its 47 stops in 3 s, with a seed that is new to the
server. A picture counts once the page's main one has been painted for a newer value. The page must
then say what it says when it is opened on the last value. The server shares the machine with
Chromium.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.results import Result, duration
from benchmarks.serving import driver, fresh_server
from dpplearn.scenarios.scenario import default_scenario

_SERVERS = 3
_CHANGES = 15
_PAGES = {"edges": "pairs", "signs": "signs_player", "error": "error_kernel"}
"""Each with the key of its main picture."""
_DRAG_SECONDS, _LEAST_RATE = 3, 6

_STOPWATCH = """
window.stopwatch = { input: 0, painted: 0, written: 0, first: null, shown: new Set() };
addEventListener("keydown", (event) => (stopwatch.input = event.timeStamp), true);
// An urgent task that is posted in a frame is the first to run once that is painted.
const oncePainted = (action) =>
  requestAnimationFrame(() => scheduler.postTask(action, { priority: "user-blocking" }));
const watch = (options, counts, action) => {
  const observer = new MutationObserver((changes) => changes.some(counts) && oncePainted(action));
  observer.observe(document, { subtree: true, ...options });
};
// A picture is busy until it has drawn.
watch(
  { attributeFilter: ["aria-busy"] },
  ({ target }) => target.matches('.dpp-picture[aria-busy="false"]'),
  () => ([stopwatch.painted, stopwatch.first] = [performance.now(), stopwatch.first ?? Date.now()]),
);
watch(
  { attributeFilter: ["aria-busy"] },
  ({ target }) => target.matches(`.st-key-${stopwatch.main} .dpp-picture[aria-busy="false"]`),
  () => stopwatch.shown.add(dpplearn.pictures[stopwatch.main].component),
);
watch(
  { childList: true, characterData: true },
  ({ target }) => target.parentElement?.closest(".stMain, .stSidebar"),
  () => (stopwatch.written = performance.now()),
);
"""


def measure() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=driver.find_chromium())
        laps = [_first_picture(chromium) for _ in range(1 + _SERVERS)]
        yield Result("command to first picture", duration(float(np.median(laps[1:]))))
        with fresh_server() as address:
            tab = driver.Dashboard(new_tab(chromium), address)
            yield from _changes(tab)
            yield from (_drag(tab, page, seed) for seed, page in enumerate(_PAGES))


def _first_picture(chromium: Any) -> float:
    page = new_tab(chromium)
    start = time.time()
    with fresh_server() as address:
        page.goto(address)
        first = page.wait_for_function("stopwatch.first", polling=200, timeout=120_000).json_value()
        page.context.close()
    return float(first / 1000 - start)


def typed_changes() -> Iterator[tuple[str, str, str, list[str]]]:
    """A page, a setting with its field's label, and values to type there.

    Each page gets values of its own: α from 0.11 up, and n near twice 10⁶, 10⁷ and 10⁸.
    """
    for number, page in enumerate(_PAGES):
        turns = range(number * _CHANGES, (number + 1) * _CHANGES)
        yield page, "α", "Edge strength α", [f"{0.11 + turn / 641:.4f}" for turn in turns]
        yield page, "n", "Samples n", [str(2 * 10 ** (6 + turn % 3) + turn) for turn in turns]


def _changes(tab: Any) -> Iterator[Result]:
    for page, name, label, values in typed_changes():
        if name == "α":
            tab.open(page)
        laps = np.array([_change(tab, label, value) for value in values])
        pictures, whole = map(duration, np.median([laps[:, 0], laps.max(axis=1)], axis=1))
        measured = f"pictures {pictures}, whole page {whole}"
        yield Result(f"change of {name} on {page.title()}", measured)


def _change(dashboard: Any, label: str, value: str) -> list[float]:
    """The seconds until the pictures have changed, and until the words have."""
    page = dashboard.page
    field = page.get_by_role("textbox", name=label).first
    field.fill(value)
    before = _pixels(page)
    field.press("Enter")
    page.wait_for_function("stopwatch.painted > stopwatch.input", polling=100)
    if faults := dashboard.settle().faults():
        raise RuntimeError(f"The page failed: {faults[0]}")
    clock = page.evaluate("stopwatch")
    if _pixels(page) == before:
        raise RuntimeError("No picture changed.")
    return [(clock[end] - clock["input"]) / 1000 for end in ("painted", "written")]


def _drag(tab: Any, name: str, seed: int) -> Result:
    page, first = tab.page, replace(default_scenario(), n=1, seed=seed)
    tab.open(name, first)
    box = page.get_by_role("slider", name="Samples n").bounding_box()
    height = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + 5, height)
    page.mouse.down()
    page.evaluate("(key) => (stopwatch.main = key)", _PAGES[name])
    start = time.perf_counter()
    while (share := (time.perf_counter() - start) / _DRAG_SECONDS) < 1:
        page.mouse.move(box["x"] + share * box["width"], height)
        time.sleep(1 / 60)
    rate = page.evaluate("stopwatch.shown.size") / (time.perf_counter() - start)
    page.mouse.move(box["x"] + box["width"], height)
    page.mouse.up()
    last, words = tab.settle().scenario, tab.takeaway.inner_text()
    ends_right = last == replace(first, n=math.inf)
    ends_right &= words == tab.open(name, last).takeaway.inner_text()
    measured = (
        f"{rate:.1f} pictures a second, {'' if ends_right else 'not '}ending on the last value"
    )
    met = ends_right and rate >= _LEAST_RATE
    return Result(f"dragging n on {name.title()}", measured, f"{_LEAST_RATE} a second", met)


def new_tab(chromium: Any) -> Any:
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.add_init_script(_STOPWATCH)
    return context.new_page()


def _pixels(page: Any) -> list[bytes]:
    return [each.screenshot() for each in page.locator(".dpp-picture").filter(visible=True).all()]
