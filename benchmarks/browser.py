"""In Chromium at 1366×768, on the default scenario: from a click to the updated picture.

The page's own clock runs from the release of the mouse button, or the press of Enter, to the end of
the first frame after the last of the page's graphs and charts has redrawn itself. Screenshots from
before and after must differ. α and n are typed, each value new to the server, so that no run comes
from its cache. A figure is a median: of nine steps, of five changes on each of three pages (all of
which must meet the target), or of three servers.

The first page is timed from the start of navigation, in a browser with an empty cache, as soon as a
new server answers its health check. Browser and server share the machine.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

from benchmarks.results import Result, duration
from benchmarks.serving import driver, fresh_server

_SERVERS = 3
_STEPS = 9
_CHANGES = 5
_PAGES = ("edges", "signs", "error")

_STOPWATCH = """
window.stopwatch = { input: 0, painted: 0 };
for (const type of ["pointerup", "keydown"]) {
  addEventListener(type, (event) => (stopwatch.input = event.timeStamp), true);
}
// A picture is busy until it has drawn. A message posted in a frame arrives once that is painted.
const frames = new MessageChannel();
frames.port1.onmessage = () => (stopwatch.painted = performance.now());
new MutationObserver((changes) => {
  if (changes.some(({ target }) => target.matches('.dpp-picture[aria-busy="false"]'))) {
    requestAnimationFrame(() => frames.port2.postMessage(null));
  }
}).observe(document, { subtree: true, attributeFilter: ["aria-busy"] });
"""


def measure() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=driver.find_chromium())
        yield _first_page(chromium)
        with fresh_server() as address:
            dashboard = _new_visitor(chromium, address)
            yield _stepping(dashboard.open("cycles"), "next cycle", "candidate")
            yield _stepping(dashboard.open("signs"), "next vote", "vote")
            yield from _settings(dashboard)


def _first_page(chromium: Any) -> Result:
    starts, pages = [], []
    for _ in range(_SERVERS):
        start = time.perf_counter()
        with fresh_server() as address:
            starts.append(time.perf_counter() - start)
            dashboard = _new_visitor(chromium, address)
            pages.append(_elapsed(dashboard.open()))
            dashboard.page.context.close()
    measured = f"{_spread(pages)}, after {duration(median(starts))} to start the server"
    return Result("first page of a new server", measured, "3 s", median(pages) <= 3)


def _stepping(dashboard: Any, work: str, noun: str) -> Result:
    ahead, back = (
        dashboard.page.locator(f".st-key-{way}_{noun} button") for way in ("next", "previous")
    )
    seconds = []
    for _ in range(_STEPS):
        if ahead.is_disabled():
            while back.is_enabled():
                back.click()
                dashboard.settle()
        seconds.append(_time(dashboard, ahead.click))
    return Result(work, _spread(seconds), "200 ms", median(seconds) <= 0.2)


def _settings(dashboard: Any) -> Iterator[Result]:
    """Each page gets values of its own: α from 0.11 up, and n from 2·10⁶ up."""
    for name, label, value in [
        ("α", "Edge strength α", lambda k: f"{0.11 + k / 211:.4f}"),
        ("n", "Samples n", lambda k: str(2 * 10**6 * (k + 1) + 1)),
    ]:
        by_page = {}
        for number, page in enumerate(_PAGES):
            dashboard.open(page)
            field = dashboard.page.get_by_role("textbox", name=label).first
            seconds = []
            for change in range(_CHANGES):
                field.fill(value(number * _CHANGES + change))
                seconds.append(_time(dashboard, partial(field.press, "Enter")))
            by_page[page] = median(seconds)
        measured = ", ".join(f"{page.title()} {duration(by_page[page])}" for page in _PAGES)
        yield Result(f"change of {name}", measured, "400 ms", max(by_page.values()) <= 0.4)


def _new_visitor(chromium: Any, address: str) -> Any:
    context = chromium.new_context(viewport={"width": 1366, "height": 768})
    context.add_init_script(_STOPWATCH)
    return driver.Dashboard(context.new_page(), address)


def _time(dashboard: Any, act: Callable[[], object]) -> float:
    before = _pixels(dashboard)
    act()
    dashboard.page.wait_for_function("stopwatch.painted > stopwatch.input", polling=100)
    seconds = _elapsed(dashboard.settle())
    if _pixels(dashboard) == before:
        raise RuntimeError("No picture changed.")
    return seconds


def _elapsed(dashboard: Any) -> float:
    if faults := dashboard.faults():
        raise RuntimeError(f"The page failed: {faults[0]}")
    seconds = dashboard.page.evaluate("stopwatch.painted - stopwatch.input") / 1000
    if seconds <= 0:
        raise RuntimeError("No picture was drawn.")
    return seconds


def _pixels(dashboard: Any) -> list[bytes]:
    pictures = dashboard.page.locator(".dpp-picture").filter(visible=True)
    return [picture.screenshot() for picture in pictures.all()]


def _spread(seconds: list[float]) -> str:
    return f"{duration(median(seconds))} ({duration(min(seconds))} to {duration(max(seconds))})"
