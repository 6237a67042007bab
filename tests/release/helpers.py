"""Running the command, reading tables, and the seeded results that are held to the release's."""

import csv
import hashlib
import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn import kernels
from dpplearn.lab.sweeps import figure_one, kernel_sweep

ROOT = Path(__file__).parents[2]
FIXTURES = Path(__file__).parent / "fixtures"
RECORDED = json.loads((FIXTURES / "seeded.json").read_text("utf-8"))

LABELS = ("tea", "café", "=1+1", "milk, cold", "alone")
KERNEL = np.array(
    [
        [0.5, 0.2, -0.2, 0, 0],
        [0.2, 0.45, 0.2, 0, 0],
        [-0.2, 0.2, 0.5, 0.22, 0],
        [0, 0, 0.22, 0.55, 0],
        [0, 0, 0, 0, 0.3],
    ]
)


def command(*arguments, status=0):
    """What `dpplearn` prints on standard output, run in this process."""
    (script,) = entry_points(group="console_scripts", name="dpplearn")
    out, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(errors):
        try:
            returned = script.load()([str(each) for each in arguments])
        except SystemExit as stop:
            returned = stop.code
    assert (returned or 0) == status, errors.buffer.getvalue().decode()
    return out.buffer.getvalue().decode()


def table(text):
    """The rows of a CSV file as dictionaries, without a first line that states its version."""
    lines = text.removeprefix("\ufeff").splitlines()
    return list(csv.DictReader(lines[lines[0].startswith("#") :]))


def digest(*arrays):
    joined = b"".join(np.asarray(array).astype("<i8").tobytes() for array in arrays)
    return hashlib.sha256(joined).hexdigest()[:16]


def numpy_streams():
    """A fingerprint of each kind of draw that a seed is turned into, made without dpplearn."""
    rng = np.random.default_rng
    sizes = np.repeat(10 ** np.arange(10), 200)
    return {
        "uniform": digest(
            rng(0).random(99) * 2**53,
            rng([1, 2]).integers(2, size=99),
            rng(3).uniform(1, 1.5, 99) * 2**30,
        ),
        "binomial": digest(rng(4).binomial(sizes, rng(5).random(len(sizes)))),
    }


def require(stream):
    """Skip if numpy itself draws differently now. CI sets PINNED_SEEDS, where that is a failure."""
    for name in {"uniform", stream}:
        if numpy_streams()[name] != RECORDED["streams"][name]:
            end = pytest.fail if os.environ.get("PINNED_SEEDS") else pytest.skip
            end(f"this numpy's own {name} draws differ from numpy {RECORDED['numpy']}'s")


def _drawn(graph, alpha, n):
    diagonal = np.linspace(0.41, 0.58, len(graph))
    samples = dl.sample(dl.kernel_from_graph(graph, alpha, diagonal, seed=1), n, seed=2)
    return digest(samples.patterns, samples.counts)


def _rounded(kernel):
    return digest(np.round(kernel * 1e9))


def _swept(sweep):
    rows = table(sweep.run(workers=1).to_csv())
    keys, shares = ("family", "N", "n", "vote"), ("graph", "graph_and_signs")
    return {" ".join(row[key] for key in keys): [float(row[s]) for s in shares] for row in rows}


def _trials():
    sweep = figure_one([5], [1000], trials=3, seed=7).run(workers=1)
    trials = [sweep.trial(cell, number) for cell in sweep.cells() for number in range(3)]
    drawn = [dl.sample(trial.kernel, trial.n, trial.seed) for trial in trials]
    return [[_rounded(t.kernel), digest(s.counts)] for t, s in zip(trials, drawn, strict=True)]


def _printed():
    rows = table(command("sample", "--cycle", 5, "-n", 500, "--seed", 1))
    return digest([[int(cell) for cell in row.values()] for row in rows])


SEEDED = {
    "random signs": (
        "uniform",
        lambda: _rounded(dl.kernel_from_graph(nx.petersen_graph(), 0.1, seed=0)),
    ),
    "uneven magnitudes": (
        "uniform",
        lambda: _rounded(dl.kernel_from_graph(nx.house_graph(), 0.1, seed=3, magnitudes="uneven")),
    ),
    "a graph with weights": (
        "uniform",
        lambda: _rounded(dl.kernel_from_graph(nx.karate_club_graph(), 0.05, seed=0)),
    ),
    "cycle kernel": ("uniform", lambda: _rounded(kernels.cycle_kernel(9, 4))),
    "clique kernel": ("uniform", lambda: _rounded(kernels.clique_kernel(9, 4))),
    "table sampler": ("binomial", lambda: _drawn(nx.petersen_graph(), 0.12, 1000)),
    "table sampler, large n": ("binomial", lambda: _drawn(nx.house_graph(), 0.12, 10**9)),
    "few samples of 18 items": ("uniform", lambda: _drawn(nx.cycle_graph(18), 0.15, 300)),
    "sparse sampler, a cycle": ("uniform", lambda: _drawn(nx.cycle_graph(60), 0.15, 500)),
    "sparse sampler, a grid": ("uniform", lambda: _drawn(nx.grid_2d_graph(7, 7), 0.09, 300)),
    "dense sampler": ("uniform", lambda: _drawn(nx.complete_graph(90), 0.015, 100)),
    "the sample command": ("binomial", _printed),
    "Figure 1": ("binomial", lambda: _swept(figure_one([4, 6], [500, 5000], trials=10, seed=3))),
    "a kernel's sweep": ("binomial", lambda: _swept(kernel_sweep(KERNEL, 0.2, [400, 1500], 10, 5))),
    "a sweep's trials": ("binomial", _trials),
}
"""For each result, the last of numpy's streams that it rests on, and how to compute it."""
