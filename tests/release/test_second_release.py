"""The names, flags, addresses and files that commit bb27e2c added to those of the first release."""

import importlib
import inspect
import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import dpplearn as dl
from dpplearn.lab.scaling import Scaling
from dpplearn.lab.sweeps import figure_one, kernel_sweep

from .helpers import FIXTURES, KERNEL, LABELS, command, require, table
from .test_files import generator

SECOND = FIXTURES / "second"
HOMES = {
    "goodness_of_fit": "verdict",
    "log_likelihood": "likelihood",
    "maximize_likelihood": "likelihood",
    "show": "plots.walkthrough",
    "simulate": "sampling.simulation",
}
RING = dl.kernel_from_graph(nx.cycle_graph(24), 0.2, signs="positive")


def old(name):
    return (SECOND / name).read_text("utf-8")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def samples():
    return dl.read_samples(FIXTURES / "samples.csv")


@pytest.mark.parametrize("name", HOMES)
def test_a_name_is_in_the_package_and_at_home(name):
    assert name in dl.__all__
    assert getattr(importlib.import_module(f"dpplearn.{HOMES[name]}"), name) is getattr(dl, name)


@pytest.mark.parametrize(
    ("function", "names", "keywords"),
    [
        (dl.estimate, "samples alpha vote cycles", ""),
        (dl.simulate, "K n seed", ""),
        (dl.show, "fit truth", ""),
        (dl.goodness_of_fit, "fit", ""),
        (dl.log_likelihood, "K samples nonempty", ""),
        (dl.maximize_likelihood, "samples start seed nonempty", "max_steps tolerance progress"),
        (figure_one, "items sizes trials vote seed", "cycles exact"),
        (kernel_sweep, "K alpha sizes trials seed", "cycles exact"),
    ],
)
def test_arguments_keep_their_names_and_order(function, names, keywords):
    signature, names = inspect.signature(function), names.split()
    named = {name: name for name in keywords.split()}
    by_name = signature.bind(**{name: name for name in names}, **named)
    assert signature.bind(*names, **named).arguments == by_name.arguments


def test_every_short_cycle_votes():
    K, alpha = dl.kernels.clique_kernel(12, seed=0), dl.kernels.clique_alpha(12)
    assert alpha == pytest.approx(1 / (4 * math.sqrt(12)))
    fit = dl.estimate(dl.sample(K, 100_000, seed=0), alpha, cycles="all")
    decoding = fit.decoding
    assert (len(fit.votes), len(decoding.votes), decoding.is_complete) == (55, 220, True)
    assert all(vote.overturned in (True, False) for vote in fit.votes)
    loser = decoding.outvoted[0]
    upheld = [decoding.votes[position].sign for position in decoding.outvoted_by(loser)]
    assert math.prod(upheld) == -decoding.votes[loser].sign


def test_edges_without_alpha_have_a_line_each(samples):
    fit = dl.estimate(samples)
    assert fit.samples.labels == LABELS
    assert fit.edges.thresholds.shape == (5, 5)


def test_simulate():
    assert dl.simulate(K=KERNEL, n=1000, seed=0) == dl.sample(KERNEL, 1000, seed=0)
    shares = dl.simulate(RING, 10**12, seed=0)
    assert (shares.is_exact, shares.n, shares.pilot.n) == (False, 10**12, 4096)
    assert nx.utils.graphs_equal(
        nx.Graph(list(dl.estimate(shares, 0.2).graph.edges)), nx.cycle_graph(24)
    )


def test_the_verdict(samples):
    verdict = dl.goodness_of_fit(fit=dl.estimate(samples, 0.2))
    assert verdict.grade == "good"
    assert verdict.sentence in str(verdict)
    assert verdict.checks
    assert all(check.name and check.status and check.finding for check in verdict.checks)


def test_the_likelihood(samples):
    truth = dl.log_likelihood(K=KERNEL, samples=samples)
    assert truth == pytest.approx(-3.2965, abs=1e-3)
    for start in (None, dl.estimate(samples), KERNEL):
        best = dl.maximize_likelihood(samples, start=start)
        assert best.converged
        assert best.log_likelihood == pytest.approx(truth, abs=1e-4)
        assert best.history[-1] == pytest.approx(best.log_likelihood)
        assert dl.rho(KERNEL, best.kernel) < 0.05
    seen = []
    stopped = dl.maximize_likelihood(
        samples,
        "random",
        1,
        max_steps=50,
        tolerance=1e-9,
        progress=lambda fit: not seen.append(fit),
    )
    assert (len(seen), stopped.converged) == (1, False)


def test_the_likelihood_without_empty_samples():
    sets = [[0], [1], [0, 1], [0]]
    given = dl.log_likelihood(np.eye(2) / 2, dl.Samples.from_sets(sets), nonempty=True)
    assert given == pytest.approx(math.log(1 / 3))
    assert dl.maximize_likelihood(dl.Samples.from_sets(sets), nonempty=True).log_likelihood > given


@pytest.mark.parametrize(
    "held",
    [
        [{0, 2}, {1}, set()],
        [("a", "c"), ("b",), ()],
        np.array([[1, 0, 1], [0, 1, 0], [0, 0, 0]]),
        [[1, 0, 1], [0, 1, 0], [0, 0, 0]],
        scipy.sparse.csr_array([[1, 0, 1], [0, 1, 0], [0, 0, 0]]),
        pd.DataFrame({"a": [1, 0, 0], "b": [0, 1, 0], "c": [1, 0, 0]}, dtype="Int8"),
    ],
)
def test_samples_as_people_hold_them(held):
    assert dl.estimate(held).samples.patterns.tolist() == [[0, 0, 0], [0, 1, 0], [1, 0, 1]]
    assert dl.log_likelihood(np.eye(3) / 2, held) == pytest.approx(math.log(1 / 8))


@pytest.mark.parametrize("held", [pd.DataFrame(KERNEL), scipy.sparse.csr_array(KERNEL)])
def test_kernels_as_people_hold_them(held):
    assert dl.sample(held, 100, seed=0).counts.tolist() == dl.sample(KERNEL, 100, 0).counts.tolist()


def test_a_walkthrough(samples, tmp_path):
    fit = dl.estimate(samples, 0.2)
    walk = dl.show(fit=fit, truth=KERNEL)
    walk.save(tmp_path / "run.html")
    assert generator((tmp_path / "run.html").read_text("utf-8")) == generator(
        old("walkthrough.html")
    )
    assert generator(walk.to_html()) == "dpplearn walkthrough version "
    assert "<iframe" in walk._repr_html_()
    assert walk.figures.keys() >= {"graph", "kernel", "pairs", "votes", "truth", "difference"}
    assert walk.figures["votes"].update_layout(title="Votes").layout.title.text == "Votes"
    assert "truth" not in dl.show(fit).figures


def test_a_study_as_a_table_and_a_figure():
    sweep = kernel_sweep(KERNEL, 0.2, [400], 5, cycles="all", exact=True).run(workers=1)
    assert all(cell.is_exact for cell in sweep.cells())
    assert set(sweep.to_frame()["cycles"]) == {"all"}
    assert set(sweep.to_frame()) >= table(sweep.to_csv())[0].keys() - {"format"}
    assert sweep.plot().data
    assert Scaling("items").total > 0


SALES = "member,day,bought\n7,Mon,tea\n7,Mon,jam\n7,Tue,tea\n8,Mon,jam\n8,Tue,fig\n"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("text", "options", "line", "expected"),
    [
        (
            SALES,
            {"sample_column": ["member", "day"], "item_column": "bought", "top_items": 2},
            "--sample-column member --sample-column day --item-column bought --top-items 2",
            (4, ["jam", "tea"]),
        ),
        (
            SALES,
            {"sample_column": 1, "item_column": 3},
            "--sample-column 1 --item-column 3",
            (2, ["fig", "jam", "tea"]),
        ),
        ('"a,b"\n"b,c"\n', {"split_cells": True}, "--split-cells", (2, ["a", "b", "c"])),
        ('"a,b"\n"b,c"\n', {"split_cells": False}, "--no-split-cells", (2, ["a,b", "b,c"])),
    ],
)
def test_reading_options(text, options, line, expected, tmp_path):
    (tmp_path / "file").write_text(text)
    read = dl.read_samples("file", **options)
    assert (read.n, list(read.labels)) == expected
    fit = json.loads(command("learn", "file", "--json", *line.split()))
    assert (fit["n"], fit["labels"]) == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "write", [nx.write_gexf, nx.write_gml, nx.write_pajek, nx.write_graph6, nx.write_sparse6]
)
def test_graph_formats(write):
    write(nx.house_graph(), "file")
    assert nx.is_isomorphic(dl.read_graph("file"), nx.house_graph())


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_other_formats_and_options(tmp_path):
    scipy.io.savemat("model.mat", {"model": {"K": KERNEL}})
    assert np.array_equal(dl.read_kernel("model.mat", part="model.K"), KERNEL)
    scipy.io.mmwrite("kernel.mtx", KERNEL)
    assert np.array_equal(dl.read_kernel("kernel.mtx"), KERNEL)
    pd.DataFrame({"a": [1, 0], "b": [1, 1]}).to_parquet("rows.parquet")
    assert dl.read_samples("rows.parquet").labels == ("a", "b")
    (tmp_path / "dot").write_text("graph { a -- b; b -- c }")
    assert len(dl.read_graph("dot").edges) == 2
    (tmp_path / "lists").write_text("1 2 3\n2 3\n")
    assert len(dl.read_graph("lists", form="adjacency").edges) == 3
    (tmp_path / "edges").write_text("tea jam\na b\n")
    for flag, header, size in (("--header", True, 2), ("--no-header", False, 4)):
        assert len(dl.read_graph("edges", header=header)) == size
        command("sample", "--graph", "edges", flag, "-o", "drawn.csv")
        assert dl.read_samples("drawn.csv").n_items == size


def test_learn_refines_and_saves(tmp_path):
    line = "--alpha 0.2 --cycles all --refine --json --save-kernel refined.csv"
    line += " --save-votes votes.csv --save-walkthrough run.html"
    now = json.loads(command("learn", FIXTURES / "samples.csv", *line.split()))
    before = json.loads(old("fit.json"))
    assert now.keys() >= before.keys()
    assert (now["cycles"], now["outvoted"]) == ("all", [])
    refined, held_out = now["refined"], now["refined"]["held_out"]
    assert refined.keys() >= before["refined"].keys()
    assert held_out["n"] == pytest.approx(before["refined"]["held_out"]["n"], rel=0.02)
    for model in ("independent", "moments", "refined"):
        was = before["refined"]["held_out"][model]
        assert {key: held_out[model][key] for key in was} == pytest.approx(was, abs=0.01)
    assert np.allclose(dl.read_kernel("refined.csv"), refined["kernel"])
    votes = table((tmp_path / "votes.csv").read_text("utf-8"))
    assert votes[0].keys() >= table(old("votes.csv"))[0].keys()
    assert generator((tmp_path / "run.html").read_text("utf-8")) == generator(
        old("walkthrough.html")
    )


def test_learn_refines_without_empty_samples(tmp_path):
    (tmp_path / "file").write_text("a,b\na\nb\nc\nb,c\n" * 20)
    assert json.loads(command("learn", "file", "--refine", "--nonempty", "--json"))["refined"][
        "nonempty"
    ]


def test_files_with_a_note_open():
    refined = json.loads(old("fit.json"))["refined"]["kernel"]
    assert np.array_equal(dl.read_kernel(SECOND / "refined.csv"), refined)
    kernel = dl.read_kernel(SECOND / "simulated-kernel.csv")
    for name in ("simulated-edges.csv", "simulated-graph.graphml"):
        graph = dl.read_graph(SECOND / name)
        weights = nx.to_numpy_array(graph, nodelist=sorted(graph, key=int))
        assert np.array_equal(weights, kernel - np.diag(np.diag(kernel)))


@pytest.mark.parametrize("line", ["--law items --length 3", "--items 3 12 --exact"])
def test_a_dry_run_takes_the_flags_and_writes_nothing(line, tmp_path):
    command("sweep", "--dry-run", *line.split())
    assert list(tmp_path.iterdir()) == []


def test_a_sweep_gives_the_table_that_it_gave(tmp_path):
    require("binomial")
    line = "--items 4 24 --item-steps 2 --samples 300 1e8 --steps 2 --trials 5 --seed 2"
    command("sweep", *line.split(), "--cycles", "all", "--workers", 1)
    rows = table((tmp_path / "sweep.csv").read_text("utf-8"))
    for before, now in zip(table(old("figure1.csv")), rows, strict=True):
        assert {column: now[column] for column in before} == before
