"""The calls that the user docs of the release show."""

import csv
import gzip
import inspect
import io
import json
import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import dpplearn as dl
from dpplearn.algorithm1 import algorithm1
from dpplearn.lab.prediction import predict
from dpplearn.lab.scaling import Scaling
from dpplearn.lab.sweeps import figure_one, kernel_sweep, measured_threshold

from .helpers import FIXTURES, KERNEL, LABELS, command, table

RING = dl.kernel_from_graph(nx.cycle_graph(24), 0.2, signs="positive")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def samples():
    return dl.read_samples(FIXTURES / "samples.csv")


@pytest.mark.parametrize(
    ("function", "names"),
    [
        (dl.kernel_from_graph, "G alpha diagonal signs seed"),
        (dl.kernels.largest_alpha, "adjacency diagonal"),
        (dl.kernels.cycle_kernel, "n_items seed alpha"),
        (dl.kernels.clique_kernel, "n_items seed"),
        (dl.sample, "K n seed"),
        (dl.Samples.from_sets, "sets n_items"),
        (dl.Samples.from_matrix, "rows counts"),
        (dl.estimate, "samples alpha vote cycles"),
        (dl.simulate, "K n seed"),
        (dl.show, "fit truth"),
        (dl.goodness_of_fit, "fit"),
        (dl.log_likelihood, "K samples nonempty"),
        (dl.maximize_likelihood, "samples start seed nonempty"),
        (dl.rho, "K estimate"),
        (dl.samples_needed, "K alpha success vote"),
        (predict, "K alpha vote"),
        (figure_one, "items sizes trials vote seed"),
        (kernel_sweep, "K alpha sizes trials seed"),
        (measured_threshold, "cells signs"),
        (Scaling, "law length alpha trials seed"),
    ],
)
def test_arguments_keep_their_names_and_order(function, names):
    signature, names = inspect.signature(function), names.split()
    by_name = signature.bind(**{name: name for name in names})
    assert signature.bind(*names).arguments == by_name.arguments


def test_kernel_from_graph():
    path = nx.path_graph("cab")
    K = dl.kernel_from_graph(
        G=path, alpha=0.1, diagonal=[0.3, 0.4, 0.5], signs=[1, -1], seed=None, magnitudes=[0.1, 0.2]
    )
    assert K.tolist() == [[0.3, 0.1, 0], [0.1, 0.4, -0.2], [0, -0.2, 0.5]]
    assert dl.kernel_from_graph(path, 0.1, signs={("a", "c"): -1, ("a", "b"): 1})[0, 1] == -0.1
    plain = dl.kernel_from_graph(path, 0.1, signs="positive", magnitudes="equal")
    assert plain.tolist() == [[0.5, 0.1, 0], [0.1, 0.5, 0.1], [0, 0.1, 0.5]]
    uneven = dl.kernel_from_graph(path, 0.1, 0.4, "random", 0, magnitudes="uneven")
    assert 0.1 < abs(uneven[0, 1]) < 0.15


def test_bad_input_raises_an_input_error():
    assert issubclass(dl.InputError, ValueError)
    with pytest.raises(dl.InputError, match=r"0\.25"):
        dl.kernel_from_graph(nx.cycle_graph(6), alpha=0.3, signs="positive")


def test_the_kernels_module():
    adjacency = nx.to_numpy_array(nx.cycle_graph(6))
    assert dl.kernels.largest_alpha(adjacency) == pytest.approx(0.25)
    assert dl.kernels.largest_alpha(adjacency, diagonal=0.2) == pytest.approx(0.1)
    assert np.array_equal(abs(dl.kernels.cycle_kernel(6, seed=0)), np.eye(6) / 2 + adjacency / 4)
    assert np.allclose(abs(dl.kernels.clique_kernel(4, seed=0)), np.eye(4) * 3 / 8 + 1 / 8)


def test_cycles():
    house = nx.house_graph()
    basis = dl.cycle_basis(G=house)
    assert [set(cycle) for cycle in basis] == [{2, 3, 4}, {0, 1, 2, 3}]
    assert all(nx.is_path(house, [*cycle, cycle[0]]) for cycle in basis)
    assert (dl.cycle_sparsity(G=house), dl.cycle_sparsity(nx.path_graph(4))) == (4, 2)


def test_samples():
    samples = dl.Samples.from_sets(sets=[[0, 2], [], [2, 0]], n_items=4)
    assert (samples.n, samples.n_items, samples.labels) == (3, 4, ("1", "2", "3", "4"))
    assert samples.patterns.dtype == bool
    assert samples.patterns.tolist() == [[0, 0, 0, 0], [1, 0, 1, 0]]
    assert samples.counts.tolist() == [1, 2]
    assert samples == dl.Samples.from_matrix(rows=[[1, 0, 1, 0], [0, 0, 0, 0]], counts=[2, 1])
    assert dl.Samples.from_sets([[1]], labels=["a", "b"]) == dl.Samples.from_matrix(
        [[0, 1]], labels=["a", "b"]
    )
    many = dl.sample(K=KERNEL, n=10**15, seed=0)
    assert (type(many), many.n, many.patterns.shape) == (dl.Samples, 10**15, (32, 5))
    assert dl.sample(KERNEL.tolist(), 10).n == 10


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_estimate(vote):
    K = dl.kernel_from_graph(nx.cycle_graph(5), alpha=0.25, signs=[1, 1, 1, 1, -1])
    fit = dl.estimate(samples=dl.sample(K, 10**8, seed=0), alpha=0.25, vote=vote)
    assert isinstance(fit, dl.Estimate)
    assert dl.rho(K, fit.kernel) < 0.005
    assert isinstance(fit.graph, nx.Graph)
    assert list(fit.graph) == [0, 1, 2, 3, 4]
    assert sorted(map(sorted, fit.graph.edges)) == [[0, 1], [0, 4], [1, 2], [2, 3], [3, 4]]
    assert fit.cycle_sparsity == 5
    (only,) = fit.votes
    assert (only.cycle, only.sign, only.undecided) == ((0, 1, 2, 3, 4), -1, False)
    assert only.statistic < -3 * only.standard_error < 0
    assert 0.5 < only.confidence <= 1
    assert dl.rho(K, dl.estimate(dl.exact_moments(K=K), 0.25, vote).kernel) < 1e-12


def test_estimate_without_alpha():
    assert dl.rho(KERNEL, dl.estimate(dl.sample(KERNEL, 10**6, 0), alpha=None).kernel) < 0.05


def test_rho_is_blind_to_flipped_vertices_only():
    def square(*signs):
        return dl.kernel_from_graph(nx.cycle_graph(4), 0.2, signs=signs)

    assert dl.rho(square(1, 1, 1, 1), square(-1, 1, 1, 1)) == pytest.approx(0.4)
    assert dl.rho(K=square(1, 1, 1, 1), estimate=square(-1, 1, 1, -1).tolist()) == 0


def test_samples_needed():
    weak = dl.kernel_from_graph(nx.cycle_graph(8), alpha=1 / 8, signs="positive")
    paper = dl.samples_needed(weak, 1 / 8)
    assert 1e11 < paper < 4e11
    assert dl.samples_needed(K=weak, alpha=1 / 8, success=0.99, vote="paper") > paper
    assert 1 < dl.samples_needed(weak, 1 / 8, vote="score") < paper
    assert dl.samples_needed(weak, 0.25) == math.inf
    assert sorted(predict(weak, 1 / 8).bottleneck.vertices) == list(range(8))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("text", "options", "sets"),
    [
        ("b, a\nc\n\na\n", {"blank_lines": "empty"}, ["a b", "c", "", "a"]),
        ("b, a\nc\n\na\n", {"blank_lines": "skip"}, ["a b", "c", "a"]),
        ("a,b\na,c\n", {"form": "baskets", "separator": "comma"}, ["a b", "a c"]),
        ("a,b\na,c\n", {"form": "long", "header": False}, ["b c"]),
        (
            "a;b\n1;0\n1;1\n",
            {"form": "table", "separator": "semicolon", "header": True},
            ["a", "a b"],
        ),
        ("1\t2\n2\n", {"numbering": "from-0", "separator": "tab"}, ["2 3", "3"]),
        ("1 2\n2\n", {"numbering": "from-1", "separator": "space", "n_items": 4}, ["1 2", "2"]),
        ("70,90\n90\n", {"numbering": "names"}, ["70 90", "90"]),
        ("0,2\n1\n", {"names": ["x", "y", "z"]}, ["x z", "y"]),
        ("i,a,b\n7,1,0\n8,0,1\n", {"index_column": True, "count_column": "none"}, ["a", "b"]),
        (
            "k,a,b\n2,1,0\n1,0,1\n",
            {"index_column": False, "count_column": "first"},
            ["a", "a", "b"],
        ),
        ("a,b,k\n1,0,2\n0,1,1\n", {"count_column": "last"}, ["a", "a", "b"]),
        ("a\nb,c\nb\n", {"skip": 1}, ["b c", "b"]),
        ("č,d\nd\n", {"encoding": "cp1250"}, ["d č", "d"]),
        ("[[0, 2], [], [1]]", {}, ["1 3", "", "2"]),
    ],
)
def test_read_samples(text, options, sets, tmp_path):
    (tmp_path / "file").write_bytes(text.encode("cp1250"))
    samples = dl.read_samples(path=tmp_path / "file", **options)
    rows = np.repeat(samples.patterns, samples.counts, axis=0)
    assert sorted(" ".join(sorted(np.array(samples.labels)[row])) for row in rows) == sorted(sets)
    assert samples.n_items == options.get("n_items", samples.n_items)


def test_parts_names_and_compression(tmp_path):
    parts, names, packed = tmp_path / "parts.npz", tmp_path / "names.txt", tmp_path / "packed"
    np.savez(parts, rows=np.eye(3, dtype=int)[[0, 0, 1, 2]], K=KERNEL, A=1 - np.eye(3))
    names.write_text("x\ny\nz\n")
    packed.write_bytes(gzip.compress(b"tea, milk\ntea\n"))
    assert dl.read_samples(str(parts), part="rows", names=names).labels == ("x", "y", "z")
    assert np.array_equal(dl.read_kernel(parts, part="K"), KERNEL)
    assert len(dl.read_graph(parts, part="A").edges) == 3
    assert dl.read_samples(packed).labels == ("milk", "tea")


def test_read_graph_and_kernel(tmp_path):
    file = tmp_path / "file"
    file.write_bytes("čaj coffee -\ncoffee cocoa +\n".encode("cp1250"))
    assert dl.read_graph(path=file, form="edges", encoding="cp1250")["čaj"]["coffee"]["sign"] == -1
    file.write_text("0,-0.2\n-0.2,0\n")
    assert [weight for *_, weight in dl.read_graph(file, form="matrix").edges(data="weight")] == [
        -0.2
    ]
    assert len(dl.read_graph(io.StringIO("1-2, 2-3")).edges) == 2
    file.write_text("1,0\n0,3\n")
    kernel = dl.read_kernel(path=file, l_ensemble=True, encoding="utf-8")
    assert np.allclose(kernel, [[0.5, 0], [0, 0.75]])


def test_a_kernels_sweep():
    sweep = kernel_sweep(KERNEL, 0.2, trials=10)
    assert (sweep.done, sweep.total % 10) == (0, 0)
    assert sweep.seconds > 0
    assert sweep.run(workers=1, scheduler=None) is sweep
    assert sweep.done == sweep.total
    for vote in ("paper", "score"):
        assert 100 < measured_threshold(sweep.cells(vote)) < 10**5


def test_a_sweep_stops_goes_on_and_replays_a_trial():
    sweep = figure_one(items=[6], sizes=[1000], trials=40)
    for _ in sweep.steps(workers=1):
        if sweep.done >= 10:
            break
    assert sum(int(row["trials"]) for row in table(sweep.to_csv())) == sweep.done >= 10
    cell = sweep.run(workers=1).cells()[0]
    assert next(csv.reader(io.StringIO(sweep.to_csv())))[0] == "format"
    number, verdict = cell.example()
    assert verdict.name in ("WRONG_SIGN", "WRONG_GRAPH")
    trial = sweep.trial(cell, number)
    fit = dl.estimate(dl.sample(trial.kernel, trial.n, trial.seed), trial.alpha)
    assert dl.rho(trial.kernel, fit.kernel) > 0.15


def test_a_scaling_law():
    study = Scaling("alpha", length=3, trials=100).run(workers=1)
    for vote in ("paper", "score", "limit"):
        assert study.fit(vote).slope == pytest.approx(-6, abs=1)


def test_the_plain_algorithm_and_the_confidence():
    drawn = dl.sample(KERNEL, 10**4, seed=0)
    fit = dl.estimate(drawn, 0.2)
    assert (
        dl.rho(algorithm1(np.repeat(drawn.patterns, drawn.counts, axis=0), 0.2), fit.kernel) < 1e-9
    )
    assert 0.5 < fit.confidence <= 1
    assert "sign" in dl.confidence.describe(fit)
    assert 0 < fit.edges.smallest_entry < 0.2


def test_a_walkthrough(samples, tmp_path):
    fit = dl.estimate(samples, 0.2)
    walk = dl.show(fit=fit, truth=KERNEL)
    walk.save(tmp_path / "run.html")
    assert "dpplearn walkthrough" in (tmp_path / "run.html").read_text("utf-8")
    assert "dpplearn walkthrough" in walk.to_html()
    assert "<iframe" in walk._repr_html_()
    assert walk.figures.keys() >= {"graph", "kernel", "pairs", "votes", "truth", "difference"}
    assert walk.figures["votes"].update_layout(title="Votes").layout.title.text == "Votes"
    assert "truth" not in dl.show(fit).figures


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
