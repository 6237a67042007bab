"""Classes on one new server, over Streamlit's websocket on loopback, sharing the server's machine.

In the hall, 49 students with different seeds arrive within 15 s, and fetch the page's scripts.
Fifteen of them play: they open a stepped page and leave it to the browser for 10 s, asking for one
more piece if it has one. The others act 2 to 5 s after their last page arrived: they go to any
page, type a new α or n, or step on. Meanwhile a lecturer runs Figure 1, first as it opens and then
with 200 trials a cell. A wait lasts from the request to the page's last message, so it leaves out
the browser's drawing. Steps never reach the server, and a running sweep's own refreshes load it;
neither counts as a wait. An error is any exception or complaint on a page, a lost connection, or a
setting that did not take effect. The load is the CPU time of the server's own process, without its
workers.

Next a visitor starts a long sweep and closes the tab. The workers must fall idle, and a second
visitor must find that sweep unfinished.

Then one visitor resamples until the server's cache is full. A class of thirty follows, in which ten
students work on the heaviest scenarios at n = 10¹², and resample them. Memory is the resident size
of the server and all its workers, added up twice a second.
"""

import asyncio
import random
import time
from collections.abc import Coroutine, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import psutil

from benchmarks.results import Result, duration, megabytes
from benchmarks.serving import fresh_server, process_at
from benchmarks.visitor import Visitor
from dpplearn._support.cache import MAX_BYTES
from dpplearn.kernels import round_down
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario

_HALL, _PLAYING = 49, 15
_CLASS, _HEAVY = 29, 10
_SECONDS, _ARRIVAL_SECONDS, _PLAY_SECONDS = 35, 15, 10
_MOST_BYTES = 1e9
_STEPPED_PAGES = ("sample", "cycles", "signs", "watch")
_HEAVY_RECIPES = [
    Recipe("clique", (100,)),
    Recipe("grid", (10, 10)),
    Recipe("cycle", (16,)),
    Recipe("random", (100, 50)),
    Recipe("cycle", (100,)),
]


def measure() -> Iterator[Result]:
    with fresh_server() as address:
        server = process_at(address)
        yield from _hall(address, server)
        yield asyncio.run(_closed_tab(address, server))
        yield from _heavy_class(address, server)


def _hall(address: str, server: psutil.Process) -> Iterator[Result]:
    scenarios = [replace(default_scenario(), seed=seed) for seed in range(_HALL)]
    server.cpu_percent()  # the next call gives the mean since this one
    visitors, figure_seconds, memory = asyncio.run(_meet(address, server, scenarios, _PLAYING))
    work = f"{len(visitors)} visitors, {_PLAYING} playing"
    yield Result(f"{work}: waits", _waits(visitors), "95% under 1 s", _wait(visitors, 95) < 1)
    yield Result(f"{work}: load", f"{server.cpu_percent():.0f}% of a core")
    yield _errors(work, visitors)
    measured = duration(figure_seconds[0]) if figure_seconds else f"over {_SECONDS} s"
    yield Result(f"{work}: Figure 1 among them", measured)
    yield _memory(work, memory)


def _heavy_class(address: str, server: psutil.Process) -> Iterator[Result]:
    scenarios = [
        _heavy_scenario(seed) if seed < _HEAVY else replace(default_scenario(), seed=seed)
        for seed in range(_CLASS)
    ]
    asyncio.run(_fill_cache(address))
    visitors, _, memory = asyncio.run(_meet(address, server, scenarios, 0))
    work = f"{len(visitors)} visitors, {_HEAVY} on the heaviest scenarios"
    heavy, others = visitors[:_HEAVY], visitors[_HEAVY:]
    yield Result(f"{work}: their waits", _waits(heavy), "95% under 3 s", _wait(heavy, 95) < 3)
    yield Result(f"{work}: the others' waits", _waits(others))
    yield _errors(work, visitors)
    yield _memory(work, memory)


def _heavy_scenario(seed: int) -> Scenario:
    recipe = _HEAVY_RECIPES[seed % len(_HEAVY_RECIPES)]
    scenario = Scenario.from_recipe(recipe, 0.01, 10**12, seed=seed)
    return replace(scenario, alpha=round_down(scenario.largest_alpha))


async def _fill_cache(address: str) -> None:
    scenario = _heavy_scenario(_HEAVY_RECIPES.index(Recipe("cycle", (16,))))
    visitor = Visitor(address, scenario)
    await visitor.arrive()
    await visitor.go_to("edges")
    for extra in range(MAX_BYTES // (2**16 * 16) + 1):  # each run holds a table of all subsets
        await _change(visitor, "seed", _HALL + extra)
    await visitor.leave()
    if visitor.errors:
        raise RuntimeError(f"The cache was not filled: {visitor.errors[0]}")


async def _meet(
    address: str, server: psutil.Process, scenarios: list[Scenario], playing: int
) -> tuple[list[Visitor], list[float], list[int]]:
    """The students and the lecturer, the seconds of each finished figure, and the memory."""
    students = [Visitor(address, scenario) for scenario in scenarios]
    lecturer = Visitor(address, default_scenario())
    figure_seconds: list[float] = []
    end = time.monotonic() + _SECONDS
    attendance = asyncio.gather(
        _attend(lecturer, _lecture(lecturer, figure_seconds)),
        *(
            _attend(student, _study(student, scenario, plays=seat < playing))
            for seat, (student, scenario) in enumerate(zip(students, scenarios, strict=True))
        ),
    )
    memory = []
    while time.monotonic() < end:
        memory.append(_resident_bytes(server))
        await asyncio.sleep(0.5)
    await attendance
    return [*students, lecturer], figure_seconds, memory


async def _attend(visitor: Visitor, doings: Coroutine[Any, Any, None]) -> None:
    bell = asyncio.timeout(_SECONDS)
    try:
        async with bell:
            await doings
    except Exception as error:
        if not bell.expired():
            visitor.errors.append(repr(error))
    finally:
        await visitor.leave()
    if not visitor.waits:
        visitor.errors.append("This visitor never got as far as the first page.")


async def _study(student: Visitor, scenario: Scenario, plays: bool) -> None:
    rng = random.Random(f"{scenario.seed} {scenario.n_items}")
    await asyncio.sleep(rng.uniform(0, _ARRIVAL_SECONDS))
    await student.arrive()
    is_heavy = scenario.drawing != default_scenario().drawing
    while plays:
        await student.go_to(rng.choice(_STEPPED_PAGES))
        await asyncio.sleep(_PLAY_SECONDS / 2)
        await student.play_on()
        await asyncio.sleep(_PLAY_SECONDS / 2)
    while True:
        await student.linger(rng.uniform(2, 5))
        action = rng.choice(["page", "page", "α", "n", *["step"] * 2 * bool(student.player)])
        if action == "step":
            continue
        if action == "page":
            await student.go_to(rng.choice(sorted(student.pages)))
        elif is_heavy:
            await _change(student, "seed", rng.randrange(10**6))
        elif action == "α":
            await _change(student, "alpha", round(rng.uniform(0.1, 0.18), 3))
        else:
            await _change(student, "n", round(10 ** rng.uniform(2, 9)))


async def _change(student: Visitor, setting: str, value: float) -> None:
    await student.command(setting, value)
    if getattr(student.scenario(), setting) != value:
        student.errors.append(f"{setting} = {value} did not take effect.")


async def _lecture(lecturer: Visitor, figure_seconds: list[float]) -> None:
    await _open_figure_one(lecturer)
    start = time.perf_counter()
    await lecturer.watch()
    if lecturer.progress != 100:
        raise RuntimeError(f"Figure 1 stopped at {lecturer.progress}%.")
    figure_seconds.append(time.perf_counter() - start)
    await _start_long_sweep(lecturer)
    await lecturer.linger(_SECONDS)


async def _open_figure_one(visitor: Visitor) -> None:
    await visitor.arrive()
    await visitor.go_to("threshold")
    await visitor.view("Figure 1")


async def _start_long_sweep(visitor: Visitor) -> None:
    await visitor.choose("lab_trials", "200")
    if visitor.enabled_buttons().get("run_study") == "Stop":  # this may be only a preview
        await visitor.press("run_study")
    if "run_study" in visitor.enabled_buttons():
        await visitor.press("run_study")


async def _closed_tab(address: str, server: psutil.Process) -> Result:
    scenario = replace(default_scenario(), vote="score", cycles="all")  # whose sweep is slow
    first, second = Visitor(address, scenario), Visitor(address, scenario)
    await _open_figure_one(first)
    await _start_long_sweep(first)
    await first.linger(5)  # by when the sweeps of the class before have lapsed
    was_busy = await _workers_are_busy(server)
    await first.leave()
    closed, progress = time.monotonic(), first.progress
    while await _workers_are_busy(server) and time.monotonic() < closed + 15:
        pass
    seconds = time.monotonic() - closed
    await _open_figure_one(second)
    await second.choose("lab_trials", "200")
    await second.leave()
    if not was_busy or second.progress is None or first.errors or second.errors:
        raise RuntimeError(f"The sweep did not run. {first.errors + second.errors}")
    measured = (
        f"idle within {duration(seconds)}; closed at {progress}%, found at {second.progress}%"
    )
    met = seconds < 15 and second.progress < 100
    return Result("a closed tab's sweep", measured, "stops", met)


async def _workers_are_busy(server: psutil.Process) -> bool:
    """Whether they use any CPU time in the next half second."""
    workers = server.children(recursive=True)
    before = sum(worker.cpu_times().user for worker in workers)
    await asyncio.sleep(0.5)
    return sum(worker.cpu_times().user for worker in workers) > before


def _resident_bytes(server: psutil.Process) -> int:
    total = server.memory_info().rss
    for worker in server.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += worker.memory_info().rss
    return total


def _wait(visitors: list[Visitor], percentile: int) -> float:
    return float(np.percentile([wait for each in visitors for wait in each.waits], percentile))


def _waits(visitors: list[Visitor]) -> str:
    median, most, longest = (duration(_wait(visitors, share)) for share in (50, 95, 100))
    count = sum(len(each.waits) for each in visitors)
    return f"{count} actions: median {median}, 95th percentile {most}, longest {longest}"


def _errors(work: str, visitors: list[Visitor]) -> Result:
    errors = [error for each in visitors for error in each.errors]
    measured = f"{len(errors)}, the first: {errors[0]!r:.200}" if errors else "none"
    return Result(f"{work}: errors", measured, "none", not errors)


def _memory(work: str, memory: list[int]) -> Result:
    peaks = ", ".join(megabytes(part.max()) for part in np.array_split(memory, 3))
    met = max(memory) < _MOST_BYTES
    return Result(f"{work}: memory", f"peaks by thirds: {peaks}", "under 1 GB", met)
