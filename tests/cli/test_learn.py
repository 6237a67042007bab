import json
import os
import signal
import subprocess
import sys
import time

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.cli import learn, terminal
from dpplearn.files.writers import samples_csv
from dpplearn.plots import error
from tests.cli.command import dpplearn
from tests.files.registries import each_registry

KERNEL = dl.kernel_from_graph(nx.cycle_graph(4), 0.25, signs=[1, 1, 1, -1])


@pytest.fixture(scope="module")
def baskets(tmp_path_factory):
    samples = dl.sample(KERNEL, 20_000, seed=0)
    rows = np.random.default_rng(0).permutation(samples.patterns.repeat(samples.counts, axis=0))
    path = tmp_path_factory.mktemp("learn") / "baskets.txt"
    path.write_text("".join(" ".join(map(str, np.flatnonzero(row) + 1)) + "\n" for row in rows))
    return path


def test_the_summary_says_what_was_read_learned_and_found(baskets):
    done = dpplearn("learn", baskets)
    assert done.status == 0
    for phrase in (
        "20,000 samples of 4 items",
        "4 edges by significance",
        "No check speaks against a DPP.",
    ):
        assert phrase in done.out
    assert "dpplearn: warning:" in done.err
    assert "--blank-lines skip" in done.err


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_json_holds_the_estimate(baskets, vote):
    options = "--alpha", 0.25, "--vote", vote, "--json"
    document = json.loads(dpplearn("learn", *options, stdin=baskets.read_text()).out)
    assert (document["format"], document["version"]) == ("dpplearn-estimate", 1)
    assert (document["n"], document["labels"]) == (20_000, ["1", "2", "3", "4"])
    assert (document["alpha"], document["vote"], document["cycle_sparsity"]) == (0.25, vote, 4)
    assert document["edges"] == [[0, 1], [0, 3], [1, 2], [2, 3]]
    assert [(each["cycle"], each["sign"]) for each in document["votes"]] == [([0, 1, 2, 3], -1)]
    assert dl.rho(KERNEL, document["kernel"]) < 0.02
    assert "blank lines" in document["warnings"][0]


def test_saved_files_read_back(baskets, tmp_path):
    kinds = "kernel", "edges", "votes", "graph", "page"
    flags = [word for kind in kinds for word in (f"--save-{kind}", tmp_path / kind)]
    done = dpplearn("learn", baskets, "--json", "--names", "-", *flags, stdin="=a\n<b>\nc\nd\n")
    assert dl.read_kernel(tmp_path / "kernel").tolist() == json.loads(done.out)["kernel"]
    for kind in ("edges", "graph"):
        assert list(dl.read_graph(tmp_path / kind)) == ["=a", "<b>", "c", "d"]
    assert "1 2 3 4" in (tmp_path / "votes").read_text()
    assert (tmp_path / "page").read_text("utf-8").startswith("<!DOCTYPE html>")


def test_the_walkthrough_is_the_one_that_show_saves(baskets, tmp_path):
    assert dpplearn("learn", baskets, "--save-walkthrough", tmp_path / "learn.html").status == 0
    with pytest.warns(UserWarning, match="blank lines"):
        dl.show(dl.estimate(dl.read_samples(baskets))).save(tmp_path / "show.html")
    assert (tmp_path / "learn.html").read_bytes() == (tmp_path / "show.html").read_bytes()


def test_all_cycles_can_vote():
    samples = dl.sample(dl.kernel_from_graph(nx.complete_graph(6), 0.08, seed=0), 8000, seed=0)
    text = b"".join(samples_csv(samples)).decode()
    options = "learn", "--alpha", 0.08, "--cycles", "all"
    document = json.loads(dpplearn(*options, "--json", stdin=text).out)
    fit = dl.estimate(samples, 0.08, cycles="all")
    assert (document["cycles"], document["kernel"]) == ("all", fit.kernel.tolist())
    assert len(document["outvoted"]) == len(fit.decoding.outvoted) > 0
    assert f"outvoted: {len(fit.decoding.outvoted)}." in dpplearn(*options, stdin=text).out


def test_the_refined_kernel_is_scored_and_saved(baskets, tmp_path):
    options = "learn", baskets, "--blank-lines", "skip", "--refine"
    done = dpplearn(*options, "--json", "--save-kernel", tmp_path / "k.csv")
    refined = json.loads(done.out)["refined"]
    assert "--nonempty" in done.err
    assert dl.read_kernel(tmp_path / "k.csv").tolist() == refined["kernel"]
    assert refined["held_out"]["refined"]["gain"] > refined["held_out"]["moments"]["gain"] > 0
    done = dpplearn(*options, "--nonempty")
    assert "--nonempty" not in done.err
    for phrase in ("Given that no sample is empty", "Independent items", "Moments", "Refined"):
        assert phrase in done.out


def test_an_interrupt_ends_the_refinement_and_keeps_it(baskets, monkeypatch):
    monkeypatch.setattr(learn, "progress_line", lambda *_: signal.raise_signal(signal.SIGINT) or "")
    done = dpplearn("learn", baskets, "--refine", "--json")
    assert (done.status, json.loads(done.out)["refined"]["converged"]) == (0, False)


def test_a_second_interrupt_ends_the_command(baskets, monkeypatch):
    def interrupt_twice(*_):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(learn, "progress_line", interrupt_twice)
    done = dpplearn("learn", baskets, "--refine", "--json")
    assert (done.status, done.out) == (130, "")


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["absent.csv"], "", "Cannot read 'absent.csv'"),
        ([], "1,2\n1,3\n2,3\n", "Set --form baskets or --form long"),
        ([], "1,2,3\n4,\x1b[31m\n", "not a text file"),
        (["--alpha", "2"], "1\n", "α must be a number above 0 and below 1"),
        (["--vote", "loud"], "1\n", "invalid choice"),
        (["--skip", "-1"], "1\n", "--skip must be between"),
        (["--encoding", "klingon"], "1\n", "no known --encoding"),
        (["--nonempty"], "1\n", "Add --refine"),
        (["--refine"], "1,2,3\n", "at least 30"),
        (["--refine", "--nonempty"], "[[0, 2], []" + ", [1]" * 40 + "]", "leave --nonempty off"),
        (["--names", "-"], "1\n", "Only one of"),
        (["--save-kernel", "absent/kernel.csv"], "1\n", "folder does not exist"),
    ],
)
def test_a_failure_is_one_line(arguments, stdin, message):
    assert message in dpplearn("learn", *arguments, stdin=stdin).error


def test_the_input_is_never_overwritten(baskets):
    before = baskets.read_bytes()
    assert "named twice" in dpplearn("learn", baskets, "--save-edges", baskets).error
    assert baskets.read_bytes() == before


def test_help_and_version():
    assert dpplearn("--version").out == f"dpplearn {dl.__version__}\n"
    assert "--blank-lines {empty,skip}" in dpplearn("learn", "--help").out
    assert "--l-ensemble" in dpplearn("sample", "--help").out


def test_long_work_shows_progress_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    shown = ""
    with terminal.progress("Reading") as report:
        report(0.5)
        report("Still reading")
        for _ in range(600):
            if "Still" in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.05)
    assert "Still reading:  50%" in shown


def test_the_two_commands_join_in_a_pipe_on_an_ascii_terminal():
    command = [sys.executable, "-m", "dpplearn"]
    settings = {"env": os.environ | {"PYTHONIOENCODING": "ascii"}, "stdout": subprocess.PIPE}
    sample = [*command, "sample", "--cycle", "5", "-n", "1e9", "--seed", "1"]
    with subprocess.Popen(sample, **settings) as first:
        learned = subprocess.run([*command, "learn"], stdin=first.stdout, check=True, **settings)
    assert b"1,000,000,000 samples of 5 items" in learned.stdout
    assert b"5 edges by significance" in learned.stdout


@each_registry
def test_the_baby_registries_give_their_known_figures(registry):
    done = dpplearn("learn", registry.samples, "--names", registry.names, "--alpha", 0.08, "--json")
    document = json.loads(done.out)
    assert (document["n"], len(document["labels"])) == (registry.baskets, registry.items)
    assert document["labels"][0].startswith(registry.category)
    assert round(document["kernel"][0][0] * document["n"]) == registry.with_first_item
    assert len(document["edges"]) == registry.edges
    assert len(document["verdict"]["repelling"]) == registry.repelling
    assert len(document["verdict"]["attracting"]) == registry.attracting
    assert ("poor fit" in done.err) == registry.is_poor_fit


def test_a_table_of_counts_with_items_in_rows(tmp_path):
    (path := tmp_path / "fish.csv").write_text("species,a,b,c,d\neel,0,3,0,0\npike,2,0,0,7\n")
    assert "set --present positive" in dpplearn("learn", path).err
    fit = json.loads(dpplearn("learn", path, "--present", "positive", "--transpose", "--json").out)
    assert (fit["n"], fit["labels"]) == (4, ["eel", "pike"])
    assert np.diag(fit["kernel"]).tolist() == [0.25, 0.5]


def test_a_saved_walkthrough_reuses_the_verdict(baskets, tmp_path, monkeypatch):
    monkeypatch.setattr(error, "goodness_of_fit", lambda fit: pytest.fail("judged twice"))
    assert dpplearn("learn", baskets, "--save-walkthrough", tmp_path / "run.html").status == 0
    assert "dpplearn walkthrough" in (tmp_path / "run.html").read_text("utf-8")
