"""The files and links of each format version open whole, and today's hold what they held."""

import json
import math
import re

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.scenarios.storage import scenario_from_json, scenario_from_link

from .helpers import FIXTURES, KERNEL, LABELS, command, table

SAVED = {
    "--save-kernel": "kernel.csv",
    "--save-edges": "edges.csv",
    "--save-votes": "votes.csv",
    "--save-graph": "graph.graphml",
    "--save-page": "graph.html",
    "--save-walkthrough": "walkthrough.html",
}


def old(name):
    return (FIXTURES / name).read_text("utf-8")


FIT = json.loads(old("fit.json"))


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """The same files, written by this version."""
    folder = tmp_path_factory.mktemp("today")
    for name in ("samples.csv", "samples.npz"):
        output = ["-o", folder / name, "--save-kernel", folder / "truth.csv"]
        command("sample", FIXTURES / "truth.csv", "-n", "1e6", "--seed", 1, *output)
    saves = [part for flag, name in SAVED.items() for part in (flag, folder / name)]
    printed = command("learn", FIXTURES / "samples.csv", "--alpha", 0.2, "--json", *saves)
    (folder / "fit.json").write_text(printed, "utf-8")
    return folder


@pytest.fixture(params=["released", "today"])
def folder(request):
    return FIXTURES if request.param == "released" else request.getfixturevalue("today")


def test_samples(folder):
    samples = dl.read_samples(folder / "samples.csv")
    assert (samples.n, samples.labels) == (10**6, LABELS)
    assert samples == dl.read_samples(folder / "samples.npz")
    assert dl.rho(KERNEL, dl.estimate(samples, 0.2).kernel) < 0.01
    with np.load(folder / "samples.npz") as arrays:
        assert np.array_equal(arrays["patterns"], samples.patterns)
        assert np.array_equal(arrays["counts"], samples.counts)
        assert tuple(arrays["labels"]) == LABELS
    text = (folder / "samples.csv").read_text("utf-8-sig")
    assert text.startswith("# dpplearn samples version ")
    assert sum(int(row["count"]) for row in table(text)) == 10**6


def test_kernels(folder):
    assert np.array_equal(dl.read_kernel(folder / "truth.csv"), KERNEL)
    assert dl.rho(dl.read_kernel(folder / "kernel.csv"), FIT["kernel"]) < 1e-12


@pytest.mark.parametrize("name", ["edges.csv", "graph.graphml"])
def test_graphs(folder, name):
    graph = dl.read_graph(folder / name)
    weights = nx.to_numpy_array(graph, nodelist=LABELS)
    assert len(graph) == len(LABELS)
    assert dl.rho(weights + np.diag(np.diag(FIT["kernel"])), FIT["kernel"]) < 1e-12
    assert all(edge["sign"] == np.sign(edge["weight"]) for *_, edge in graph.edges(data=True))


def test_other_programs_find_the_same_columns_and_attributes(today):
    edges = table((today / "edges.csv").read_text("utf-8"))
    for before, now in zip(table(old("edges.csv")), edges, strict=True):
        assert before.keys() <= now.keys()
        assert all(before[key] == now[key] for key in ("i", "j", "source", "target"))
    (before,), (now,) = table(old("votes.csv")), table((today / "votes.csv").read_text("utf-8"))
    assert before.keys() <= now.keys()
    assert all(before[key] == now[key] for key in ("cycle", "items", "vote", "sign", "undecided"))
    assert float(now["statistic"]) == pytest.approx(float(before["statistic"]))
    graph = nx.read_graphml(today / "graph.graphml")
    assert all(node.keys() >= {"label", "diagonal"} for _, node in graph.nodes(data=True))
    assert all(edge.keys() >= {"weight", "sign"} for *_, edge in graph.edges(data=True))


def test_the_json_document(today):
    fit = json.loads((today / "fit.json").read_text("utf-8"))
    assert fit.keys() >= FIT.keys()
    for key in ("format", "form", "n", "labels", "alpha", "vote", "edges", "cycle_sparsity"):
        assert fit[key] == FIT[key]
    assert fit["version"] >= 1
    assert dl.rho(fit["kernel"], FIT["kernel"]) < 1e-12
    (before,), (now,) = FIT["votes"], fit["votes"]
    assert now.keys() >= before.keys()
    assert all(now[key] == before[key] for key in ("cycle", "sign", "undecided"))
    verdict = fit["verdict"]
    assert verdict.keys() >= FIT["verdict"].keys()
    assert verdict["grade"] in ("good", "doubtful", "unknown", "poor")
    assert verdict["checks"]
    assert all(check.keys() >= {"name", "status", "finding"} for check in verdict["checks"])
    assert isinstance(fit["warnings"], list)


def generator(page):
    return re.search(r'<meta name="generator" content="(\D+)\d+"', page)[1]


def test_a_laws_table_and_page(tmp_path):
    law = ["--law", "alpha", "--length", 3, "--trials", 100]
    command("sweep", *law, "--workers", 1, "-o", tmp_path / "law")
    found = {
        (row["alpha"], row["vote"]): row for row in table((tmp_path / "law.csv").read_text("utf-8"))
    }
    for before in table(old("law.csv")):
        now = found[before["alpha"], before["vote"]]
        assert all(now[key] == before[key] for key in before.keys() - {"format", "n_for_90"})
        assert 1 / 3 < float(now["n_for_90"]) / float(before["n_for_90"]) < 3
    assert generator((tmp_path / "law.html").read_text("utf-8")) == generator(old("threshold.html"))


def test_a_newer_file_is_refused(tmp_path):
    (tmp_path / "newer").write_text(old("samples.csv").replace("version 1", "version 999"), "utf-8")
    with pytest.raises(dl.InputError):
        dl.read_samples(tmp_path / "newer")


@pytest.mark.parametrize("name", ["graph.html", "second/walkthrough.html"])
def test_a_page_names_its_format(today, name):
    page = (today / name.removeprefix("second/")).read_text("utf-8")
    assert generator(page) == generator(old(name))
    assert "alone" in page


def test_files_with_a_note_open():
    refined = json.loads(old("second/fit.json"))["refined"]["kernel"]
    assert np.array_equal(dl.read_kernel(FIXTURES / "second" / "refined.csv"), refined)
    kernel = dl.read_kernel(FIXTURES / "second" / "simulated-kernel.csv")
    for name in ("simulated-edges.csv", "simulated-graph.graphml"):
        graph = dl.read_graph(FIXTURES / "second" / name)
        weights = nx.to_numpy_array(graph, nodelist=sorted(graph, key=int))
        assert np.array_equal(weights, kernel - np.diag(np.diag(kernel)))


def test_a_sweeps_table_has_its_columns(tmp_path):
    line = "--items 4 4 --samples 300 3000 --steps 2 --trials 2 --workers 1"
    command("sweep", *line.split(), "-o", tmp_path / "sweep")
    now = table((tmp_path / "sweep.csv").read_text("utf-8"))[0]
    for name in ("figure1.csv", "threshold.csv", "second/figure1.csv"):
        assert now.keys() >= table(old(name))[0].keys()


@pytest.mark.parametrize(
    ("file", "link"),
    [
        ("scenario.json", "link.txt"),
        ("gallery.json", "gallery-link.txt"),
        ("second/scenario.json", "second/link.txt"),
    ],
)
def test_a_file_and_a_link_open_whole(file, link):
    text = (FIXTURES / file).read_text("utf-8")
    scenario, stored = scenario_from_json(text), json.loads(text)
    assert scenario_from_link(old(link)) == scenario
    for name in ("alpha", "seed", "vote", "diagonal", "assumed_alpha", "hide_truth"):
        assert getattr(scenario, name) == stored[name]
    assert scenario.cycles == stored.get("cycles", "basis")
    assert scenario.n == float(stored["n"])
    kernel = np.diag([vertex.get("diagonal", stored["diagonal"]) for vertex in stored["vertices"]])
    for i, j, weight in stored["edges"]:
        kernel[i - 1, j - 1] = kernel[j - 1, i - 1] = weight * stored["alpha"]
    assert np.array_equal(scenario.kernel(), kernel)
    drawn = [(vertex.x, vertex.y, vertex.name) for vertex in scenario.drawing.vertices]
    assert drawn == [(each["x"], each["y"], each.get("name", "")) for each in stored["vertices"]]


def test_optional_keys_keep_their_defaults_and_a_newer_file_is_refused():
    least = {"format": "dpplearn-scenario", "version": 1, "alpha": 0.2, "n": "inf"}
    least |= {"vertices": [{"x": 0, "y": -90}, {"x": 90, "y": 60}], "edges": [[1, 2, -1]]}
    scenario = scenario_from_json(json.dumps(least))
    assert (scenario.n, scenario.seed, scenario.vote) == (math.inf, 0, "paper")
    assert (scenario.diagonal, scenario.assumed_alpha, scenario.hide_truth) == (0.5, None, False)
    with pytest.raises(dl.InputError):
        scenario_from_json(json.dumps(least | {"version": 999}))


def test_a_long_address_opens():
    ending = (FIXTURES / "second" / "long-address.txt").read_text().strip()
    assert ending.startswith("?s=long#")
    scenario = scenario_from_link(f"http://localhost:8501/signs{ending}")
    assert (scenario.n_items, len(scenario.drawing.edges)) == (24, 276)
    assert (scenario.n, scenario.seed, scenario.cycles) == (10**9, 5, "all")
