"""The time and the memory that a call takes."""

import gc
import time
import tracemalloc
from collections.abc import Callable


def best_seconds(
    work: Callable[[], object],
    *,
    budget: float = 1.0,
    most_runs: int = 25,
    clock: Callable[[], float] = time.process_time,
) -> float:
    """The quickest of as many runs as start within ``budget`` seconds.

    The default clock is this process's CPU time, which other programs disturb least. For work that
    waits or uses other processes, pass ``time.perf_counter``.
    """
    gc.collect()
    runs: list[float] = []
    while not runs or (sum(runs) < budget and len(runs) < most_runs):
        start = clock()
        work()
        runs.append(clock() - start)
    return min(runs)


def race(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The quickest run of each. They take turns, so that a busy spell slows all of them alike."""
    laps = [[best_seconds(work, budget=0.05) for work in works] for _ in range(rounds)]
    return [min(runs) for runs in zip(*laps, strict=True)]


def peak_bytes(work: Callable[[], object]) -> int:
    """The most that Python and numpy hold at once during a call, its result included."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
