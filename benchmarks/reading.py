"""Reading a million samples of 100 items in a new process, its start-up included."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import networkx as nx
import numpy as np

import dpplearn as dl
from benchmarks.results import Result, duration, megabytes
from dpplearn._support.types import Bools
from dpplearn.scenarios.stages import first_draws

_N = 10**6
_SECONDS, _BYTES = 20, 2 * 10**9

# A child's peak memory starts at its parent's, so the command is started by a small process.
_METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, peak)
"""
_READER = "import sys, dpplearn as dl; s = dl.read_samples(sys.argv[1]); print(s.n, s.n_items)"


def measure() -> Iterator[Result]:
    grid = nx.grid_2d_graph(10, 10)
    few, half = (
        first_draws(dl.sample(dl.kernel_from_graph(grid, alpha, share, seed=0), _N, 0), _N, 0)
        for alpha, share in [(0.025, 0.1), (0.125, 0.5)]
    )
    numbers = [str(i + 1) for i in range(100)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples.csv"
        for what, rows, labels in [
            ("baskets, about 10 numbers each", few, numbers),
            ("baskets, about 10 names each", few, [f"product {number}" for number in numbers]),
            ("baskets, about 50 numbers each", half, numbers),
        ]:
            _write_baskets(path, rows, labels)
            yield _read(path, what)
        _write_table(path, half)
        yield _read(path, "rows of 0 and 1")


def _write_baskets(path: Path, rows: Bools, labels: list[str]) -> None:
    names = np.array(labels, dtype=object)
    with path.open("w") as file:
        file.writelines(",".join(names[row]) + "\n" for row in rows)


def _write_table(path: Path, rows: Bools) -> None:
    text = np.full((len(rows), 2 * rows.shape[1]), ord(","), dtype=np.uint8)
    text[:, ::2] = rows + np.uint8(ord("0"))
    text[:, -1] = ord("\n")
    text.tofile(path)


def _read(path: Path, what: str) -> Result:
    reader = [sys.executable, "-c", _READER, str(path)]
    done = subprocess.run([sys.executable, "-c", _METER, *reader], capture_output=True, check=True)
    size, figures = done.stdout.splitlines()
    if list(map(int, size.split())) != [_N, 100]:
        raise RuntimeError(f"The {what} were misread.")
    seconds, cpu, peak = map(float, figures.split())
    return Result(
        f"Read 10⁶ {what}, of 100 items ({megabytes(path.stat().st_size)})",
        f"{duration(seconds)} ({duration(cpu)} of CPU), {megabytes(peak)}",
        f"{_SECONDS} s, 2 GB",
        seconds <= _SECONDS and peak <= _BYTES,
    )
