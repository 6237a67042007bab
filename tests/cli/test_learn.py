import json
import os
import signal
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import fields

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn import learning
from dpplearn.cli import learn, terminal
from dpplearn.files.samples.options import SampleOptions
from dpplearn.files.writers import samples_csv
from tests.cli.command import dpplearn
from tests.dense import dense_kernel

KERNEL = dl.kernel_from_graph(nx.cycle_graph(4), 0.25, signs=[1, 1, 1, -1])
DENSE = dl.sample(dense_kernel(6, 17), 10**6, seed=17)
DENSE_TEXT = b"".join(samples_csv(DENSE)).decode()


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
        "Strongest entries of the kernel",
        "passed",
    ):
        assert phrase in done.out
    assert "dpplearn: warning:" in done.err
    assert "--blank-lines skip" in done.err


@pytest.mark.parametrize("vote", ["paper", "score"])
def test_json_holds_the_estimate(baskets, vote):
    options = "--alpha", 0.25, "--vote", vote, "--json"
    document = json.loads(dpplearn("learn", *options, stdin=baskets.read_text()).out)
    assert (document["format"], document["version"]) == ("dpplearn-estimate", 2)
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
        dl.show(dl.learn(dl.read_samples(baskets))).save(tmp_path / "show.html")
    assert (tmp_path / "learn.html").read_bytes() == (tmp_path / "show.html").read_bytes()


def test_all_cycles_can_vote():
    samples = dl.sample(dl.kernel_from_graph(nx.complete_graph(6), 0.08, seed=0), 8000, seed=0)
    text = b"".join(samples_csv(samples)).decode()
    options = "learn", "--alpha", 0.08, "--cycles", "all"
    document = json.loads(dpplearn(*options, "--json", stdin=text).out)
    fit = dl.estimate(samples, 0.08, cycles="all")
    assert (document["cycles"], document["estimate"]) == ("all", fit.kernel.tolist())
    assert len(document["outvoted"]) == len(fit.decoding.outvoted) > 0
    assert f"outvoted: {len(fit.decoding.outvoted)}." in dpplearn(*options, stdin=text).out


def test_by_default_it_prints_and_saves_the_kernel_of_the_library_s_learn(tmp_path):
    learned = dl.learn(DENSE)
    done = dpplearn("learn", "--json", "--save-kernel", tmp_path / "k.csv", stdin=DENSE_TEXT)
    document = json.loads(done.out)
    assert (document["method"], document["refined"]) == ("likelihood", None)
    assert dl.read_kernel(tmp_path / "k.csv").tolist() == document["kernel"]
    assert dl.rho(document["kernel"], learned.kernel) < 1e-6
    assert document["estimate"] == learned.estimate.kernel.tolist()
    assert document["confidence"] == pytest.approx(learned.estimate.confidence)
    assert dpplearn("sample", tmp_path / "k.csv").err == ""
    summary = " ".join(dpplearn("learn", stdin=DENSE_TEXT).out.split())
    for phrase in (learned.reason, *learned.held_out.by_name()):
        assert phrase in summary


def test_refine_lifts_the_limit_on_work(monkeypatch):
    monkeypatch.setattr(learning, "MOST_WORK", 1)
    assert "add --refine" in " ".join(dpplearn("learn", stdin=DENSE_TEXT).out.split())
    assert not json.loads(dpplearn("learn", "--json", stdin=DENSE_TEXT).out)["converged"]
    refined = json.loads(dpplearn("learn", "--json", "--refine", stdin=DENSE_TEXT).out)["refined"]
    assert (refined["converged"], refined["method"]) == (True, "likelihood")
    assert refined["log_likelihood"] == pytest.approx(dl.log_likelihood(refined["kernel"], DENSE))


@pytest.mark.parametrize(("flags", "edges"), [([], 0), (["--nonempty"], 0), (["--no-nonempty"], 6)])
def test_dropped_empty_samples_are_allowed_for_unless_that_is_declined(flags, edges):
    drawn = dl.sample(np.eye(4) / 5, 10**5, seed=0)
    is_kept = drawn.patterns.any(axis=1)
    kept = dl.Samples(drawn.patterns[is_kept], drawn.counts[is_kept], drawn.labels)
    text = b"".join(samples_csv(kept))
    document = json.loads(dpplearn("learn", "--json", *flags, stdin=text.decode()).out)
    assert (len(document["edges"]), document["nonempty"]) == (edges, not edges)


def press_ctrl_c_during_the_climb(monkeypatch, times):
    presses = [signal.SIGINT] * times

    def show(line):
        while presses:
            signal.raise_signal(presses.pop())

    monkeypatch.setattr(learn, "progress", lambda *_, **__: nullcontext(show))


def test_an_interrupted_refinement_is_kept_beside_an_earlier_file(monkeypatch, tmp_path):
    press_ctrl_c_during_the_climb(monkeypatch, 1)
    (path := tmp_path / "k.csv").write_text("finished")
    done = dpplearn("learn", "--refine", "--json", "--save-kernel", path, stdin=DENSE_TEXT)
    document = json.loads(done.out)
    assert (done.status, document["converged"], path.read_text()) == (0, False, "finished")
    assert dl.read_kernel(tmp_path / "k-2.csv").tolist() == document["kernel"]
    assert "k-2.csv" in done.err


@pytest.mark.parametrize(("flags", "presses"), [([], 1), (["--refine"], 2)])
def test_any_other_interrupt_ends_the_command(flags, presses, monkeypatch, tmp_path):
    press_ctrl_c_during_the_climb(monkeypatch, presses)
    done = dpplearn("learn", *flags, "--save-kernel", tmp_path / "k.csv", stdin=DENSE_TEXT)
    assert (done.status, done.out, list(tmp_path.iterdir())) == (130, "", [])


def test_every_option_that_a_reader_may_ask_for_has_its_flag():
    flags = dpplearn("learn", "--help").out.replace(",", " ").split()
    assert {terminal.for_terminal(f"`{each.name}`") for each in fields(SampleOptions)} <= {*flags}


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["absent.csv"], "", "Cannot read 'absent.csv'"),
        ([], "1,2\n1,3\n2,3\n", "set --form long"),
        ([], "1,2,3\n4,\x1b[31m\n", "not text"),
        (["--alpha", "2"], "1\n", "α must be a number above 0 and below 1"),
        (["--vote", "loud"], "1\n", "invalid choice"),
        (["--skip", "-1"], "1\n", "--skip must be between"),
        (["--encoding", "klingon"], "1\n", "name its --encoding"),
        (["--nonempty"], "[[0, 2], []" + ", [1]" * 40 + "]", "leave --nonempty off"),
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


def test_the_two_commands_join_in_a_pipe_on_an_ascii_terminal():
    command = [sys.executable, "-m", "dpplearn"]
    settings = {"env": os.environ | {"PYTHONIOENCODING": "ascii"}, "stdout": subprocess.PIPE}
    sample = [*command, "sample", "--cycle", "5", "-n", "1e9", "--seed", "1"]
    with subprocess.Popen(sample, **settings) as first:
        learned = subprocess.run([*command, "learn"], stdin=first.stdout, check=True, **settings)
    assert b"1,000,000,000 samples of 5 items" in learned.stdout
    assert b"5 edges by significance" in learned.stdout


def test_a_table_of_counts_with_items_in_rows(tmp_path):
    (path := tmp_path / "fish.csv").write_text("species,a,b,c,d\neel,0,3,0,0\npike,2,0,0,7\n")
    assert "set --transpose" in dpplearn("learn", path).error
    assert "set --present positive" in dpplearn("learn", path, "--transpose").error
    fit = json.loads(dpplearn("learn", path, "--present", "positive", "--transpose", "--json").out)
    assert (fit["n"], fit["labels"]) == (4, ["eel", "pike"])
    assert np.diag(fit["kernel"]).tolist() == [0.25, 0.5]
