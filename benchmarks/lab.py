"""The threshold lab: the map, the n for an error, Figure 1, the law in N, and the votes' cost.

The map over α and n is timed in Chromium on the default scenario, from a change to its new picture.
A click on it moves the star, and a new assumed α has every cell predicted anew.

The n for an error is set against the 90% point of 200 trials at each of three n around it. The last
such row allows wrong signs, since its error is over twice the edges. There n is an upper estimate.

Figure 1 is timed from the library, in a fresh process with workers yet to start. It is also timed
in Chromium from the click on its view, with the browser on the same cores.
There the workers have started, since the page opens on "For success", and the end is when the page
shows the last trial.
"""

import json
import statistics
import subprocess
import sys
from collections.abc import Iterator

import networkx as nx
import numpy as np

from benchmarks.meters import best_seconds
from benchmarks.results import Result, duration, times
from benchmarks.serving import driver, fresh_server
from dpplearn._support.types import Floats, VoteKind
from dpplearn.kernels import clique_alpha, clique_kernel, kernel_from_graph
from dpplearn.lab.lower_bound import GUESSERS
from dpplearn.lab.prediction import samples_needed
from dpplearn.lab.scaling import Scaling, Setting
from dpplearn.lab.sweeps import Sweep, crossing
from dpplearn.lab.trials import Method, one_kernel
from dpplearn.plots import frames, threshold
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario

_FIGURE_ONE = """
import json, sys, time
from dpplearn.lab.sweeps import figure_one
start = time.perf_counter()
sweep = figure_one()
ends = [time.perf_counter() - start for _ in sweep.steps(int(sys.argv[1]))]
print(json.dumps([ends[0], ends[-1], [(cell.graph, cell.recovered) for cell in sweep.cells()]]))
"""

_WORKERS = 2
_PATIENCE = 300_000
"""Milliseconds."""

_SOME_CELL = (
    "[...document.querySelectorAll('.heatmap-label')].some((cell) => /\\d/.test(cell.textContent))"
)
_NEW_CURVE = "document.querySelector('.st-key-success .legend')?.textContent.includes('Before')"
_ALL_TRIALS = "document.querySelector('.takeaway')?.textContent.includes('the signs take')"
_REDRAW = """async (detail) => {
    const shown = () => dpplearn.pictures.threshold_player.picture;
    const [before, start] = [shown().frame.chart, performance.now()];
    dispatchEvent(new CustomEvent("dpp-command", { detail }));
    while (shown().frame?.chart === before || shown().root.ariaBusy === "true") {
        await new Promise(requestAnimationFrame);
    }
    return (performance.now() - start) / 1000;
}"""


def measure() -> Iterator[Result]:
    yield from _map()
    yield from _errors()
    yield from _figure_one()
    yield from _figure_one_in_the_page()
    kernel = clique_kernel(100, seed=0)
    seconds = best_seconds(lambda: samples_needed(kernel, clique_alpha(100)))
    yield Result("samples_needed, 100-clique", duration(seconds), "under 200 ms", seconds < 0.2)
    yield from _ladders()
    yield from _votes()


def _map() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    changes: dict[str, list[object]] = {
        "a click": [[["settings", {"alpha": f"0.1{k}", "n": f"1e{k + 3}"}]] for k in range(7)],
        "all cells anew": [[["assumed_alpha", f"0.0{k}"]] for k in range(1, 8)],
    }
    with sync_playwright() as playwright, fresh_server() as address:
        browser = playwright.chromium.launch(executable_path=driver.find_chromium())
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        dashboard = driver.Dashboard(page, address).open("threshold").press(threshold.MAP)
        for name, each in changes.items():
            laps = [dashboard.settle().page.evaluate(_REDRAW, detail) for detail in each]
            seconds = statistics.median(laps)
            yield Result(f"The map's redraw, {name}", duration(seconds), "200 ms", seconds <= 0.2)
    large = Scenario.from_recipe(Recipe("clique", (100,), uneven=True), 0.01, 10**9)
    seconds = best_seconds(lambda: frames.packed(threshold.map_steps(large)), most_runs=1)
    yield Result("The thinned map of an uneven 100-clique, in Python", duration(seconds))


def _errors() -> Iterator[Result]:
    diagonal = np.linspace(0.3, 0.7, 7)
    tree = kernel_from_graph(nx.full_rary_tree(2, 7), 0.1, seed=0)
    graph = nx.gnp_random_graph(7, 0.4, seed=2)
    uneven = kernel_from_graph(graph, 0.06, diagonal, seed=0, magnitudes="uneven")
    cases: list[tuple[str, Floats, float, VoteKind, float]] = [
        ("tree", tree, 0.1, "paper", 0.03),
        ("tree", tree, 0.1, "paper", 1e-3),
        ("uneven kernel", uneven, 0.06, "paper", 1e-6),
        ("uneven kernel", uneven, 0.06, "score", 1e-4),
        ("default scenario", default_scenario().kernel(), 0.18, "paper", 1e-3),
        ("default scenario", default_scenario().kernel(), 0.18, "score", 0.01),
        ("uneven kernel", uneven, 0.06, "paper", 0.2),
    ]
    for name, kernel, alpha, vote, error in cases:
        n, work = samples_needed(kernel, alpha, vote=vote, error=error), f"{name}, {vote} vote"
        sizes, method = [int(n / 2), int(n), int(2 * n)], Method([vote], with_rho=True)
        cells = Sweep([one_kernel(kernel, alpha)], sizes, 200, method, 0).run(workers=1).cells()
        found = crossing(sizes, [(cell.errors <= error).sum() for cell in cells], 200)
        ratio = max(n / found, found / n) if found else np.inf
        simulated = f"simulated {found:.3g}: {times(ratio)}" if found else "off by over 2×"
        measured = f"predicted {n:.3g}, {simulated}"
        yield Result(f"n for ρ ≤ {error:g}, {work}", measured, "within 1.5×", ratio <= 1.5)


def _figure_one() -> Iterator[Result]:
    def timed(workers: int) -> tuple[float, float, list[list[int]]]:
        command = [sys.executable, "-c", _FIGURE_ONE, str(workers)]
        laps = [json.loads(subprocess.check_output(command)) for _ in range(2)]
        first, last, counts = min(laps, key=lambda lap: lap[1])
        return first, last, counts

    (_, alone, expected), (first, together, counts) = timed(1), timed(_WORKERS)
    work = f"Figure 1's default grid, workers={_WORKERS}"
    measured = (
        f"{duration(together)}, {together / alone:.2f} of one worker's {duration(alone)}, with "
        f"{'the same' if counts == expected else 'other'} results"
    )
    yield Result(work, measured, "faster, and the same", together < alone and counts == expected)
    yield Result(f"{work}: first result", duration(first), "1 s", first <= 1)


def _figure_one_in_the_page() -> Iterator[Result]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, fresh_server() as address:
        page = playwright.chromium.launch(executable_path=driver.find_chromium()).new_page(
            viewport={"width": 1366, "height": 768}
        )
        dashboard = driver.Dashboard(page, address).open("threshold")
        page.locator(".st-key-run_study button:disabled").first.wait_for(timeout=_PATIENCE)
        dashboard.settle()
        page.evaluate("addEventListener('pointerup', (e) => (window.start = e.timeStamp), true)")
        dashboard.click_graph("editor", 5)
        page.mouse.click(*dashboard.place("editor", 7))
        handle = page.wait_for_function(f"({_NEW_CURVE}) && performance.now() - start", polling=10)
        yield Result("A chord on Threshold, to the new curve", duration(handle.json_value() / 1000))
        page.locator(".st-key-run_study button:disabled").first.wait_for(timeout=_PATIENCE)
        page.get_by_role("radio", name="Figure 1").click()
        for moment, condition, goal in [("first results", _SOME_CELL, 1), ("all", _ALL_TRIALS, 10)]:
            shown = f"({condition}) && performance.now() - start"
            handle = page.wait_for_function(shown, polling=50, timeout=_PATIENCE)
            seconds = handle.json_value() / 1000
            work = f"Figure 1 in the page: {moment}"
            yield Result(work, duration(seconds), f"{goal} s", seconds <= goal)


def _ladders() -> Iterator[Result]:
    study = Scaling("items", trials=50, votes=["paper"]).run(_WORKERS)
    measured = study.points("paper")
    ratios = [n / study.predictions[setting, "paper"] for setting, n in measured]
    by_items = ", ".join(f"{n:.2g} at N = {setting.n_items}" for setting, n in measured)
    yield Result(
        "90% points on ladders, ℓ = 4, α = ⅛, paper's vote",
        f"{by_items}: {times(min(ratios))} to {times(max(ratios))} the prediction",
        "within 1.5× of the prediction",
        len(measured) == len(study.settings) and 1 / 1.5 <= min(ratios) <= max(ratios) <= 1.5,
    )


def _votes() -> Iterator[Result]:
    studies = {a: Scaling("length", alpha=a, trials=4000).run(_WORKERS) for a in (0.25, 0.125)}
    for length, alpha in [(6, 0.25), (8, 0.25), (6, 0.125), (8, 0.125)]:
        points = (dict(studies[alpha].points(guesser)) for guesser in GUESSERS)
        paper, score, limit = (each[Setting(length, alpha)] for each in points)
        yield Result(
            f"90% right signs, ℓ = {length}, α = {alpha}",
            f"score vote {score:.2g}: {times(score / limit)} the limit's {limit:.2g}; "
            f"the paper's vote needs {times(paper / score)} as many",
            "within 2× of the limit",
            score <= 2 * limit,
        )
