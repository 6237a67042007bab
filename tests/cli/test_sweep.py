"""`dpplearn sweep`, as a user runs it."""

import contextlib
import csv
import json
import os
import re
import select
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

from dpplearn.cli import main
from dpplearn.errors import InputError
from dpplearn.kernels import cycle_kernel
from dpplearn.lab.sweeps import Sweep, figure_one

ROOT = str(Path(__file__).parents[2])
SMALL = ["--items", "4", "5", "--samples", "100", "1e4", "--steps", "3", "--trials", "12"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", ROOT)
    np.savetxt("kernel.csv", cycle_kernel(4, seed=0, alpha=0.2), delimiter=",")


def rows(name):
    with open(f"{name}.csv", newline="") as file:
        return list(csv.DictReader(file))


def figures(name):
    """The figures in a written page, validated by Plotly."""
    page, decode = Path(f"{name}.html").read_text("utf-8"), json.JSONDecoder().raw_decode
    markup = re.sub(r"<script>.*?</script>", "", page, flags=re.DOTALL)
    assert 'content="dpplearn sweep version 1"' in markup
    assert not re.search(r'\b(src|href)=(?!"data:)', markup)
    found = []
    for call in re.finditer(r'Plotly\.newPlot\(\s*"figure-\d+",\s*', page):
        data, end = decode(page, call.end())
        found.append(go.Figure(data, decode(page, page.index("{", end))[0]))
    return found


def test_figure_one_states_its_cost_and_writes_the_library_s_table_and_four_maps(capsys):
    assert main(["sweep", *SMALL, "--seed", "3", "--workers", "2", "-o", "out.csv"]) == 0
    said = capsys.readouterr().out.splitlines()
    assert said[0].startswith("144 trials: about ")
    assert said[-1] == "Wrote out.csv and out.html."
    expected = figure_one([4, 5], [100, 1000, 10**4], 12, seed=3).run(workers=1)
    assert Path("out.csv").read_text() == expected.to_csv()
    shown = [np.ravel(figure.data[0].z) for figure in figures("out")]
    tabled = [
        [100 * float(row[column]) for row in rows("out") if row["family"] == family]
        for family in ("cycle", "clique")
        for column in ("graph", "graph_and_signs")
    ]
    np.testing.assert_allclose(shown, tabled, atol=1e-3)


def test_a_kernel_s_sweep_spans_its_threshold_under_both_votes():
    assert main(["sweep", "--kernel", "kernel.csv", "--trials", "25", "--workers", "1"]) == 0
    for vote in ("paper", "score"):
        own = [row for row in rows("sweep") if row["vote"] == vote]
        assert {row["alpha"] for row in own} == {"0.2"}
        assert float(own[0]["graph_and_signs"]) < 0.5 < float(own[-1]["graph_and_signs"])
        assert float(own[-1]["rho_50"]) < float(own[0]["rho_50"]) / 10
    assert len(figures("sweep")) == 2


def test_large_graphs_take_any_n_and_the_table_says_which_rows_are_exact(capsys):
    grid = "--items 5 45 --item-steps 3 --samples 100 1e12 --steps 2 --trials 2 --workers 1"
    assert main(["sweep", *grid.split(), "--cycles", "all"]) == 0
    assert "pilot" in capsys.readouterr().out
    assert {row["N"] for row in rows("sweep")} == {"5", "15", "45"}
    for row in rows("sweep"):
        is_scaled = row["N"] == "45" and row["n"] != "100"
        assert (row["cycles"], row["exact"]) == ("all", "false" if is_scaled else "true")
    assert "In 2 of 12 settings" in Path("sweep.html").read_text("utf-8")


def test_a_law_reports_slopes_near_the_rate(capsys):
    assert main(["sweep", "--law", "alpha", "--length", "3", "--workers", "1"]) == 0
    slopes = re.findall(r"-\d+\.\d+", capsys.readouterr().out)
    assert [float(slope) for slope in slopes] == pytest.approx([-6] * 4, abs=0.4)
    assert (len(rows("sweep")), len(figures("sweep"))) == (18, 1)


def test_a_file_of_several_kernels_names_the_flag_that_chooses(capsys):
    np.savez("two.npz", first=cycle_kernel(3, seed=0), second=cycle_kernel(4, seed=0))
    assert main(["sweep", "--kernel", "two.npz", "--dry-run"]) == 1
    assert "--part" in capsys.readouterr().err
    assert main(["sweep", "--kernel", "two.npz", "--dry-run", "--part", "second"]) == 0


def test_a_dry_run_states_the_cost_and_writes_nothing(capsys):
    assert main(["sweep", "--trials", "5000", "--workers", "4", "--dry-run"]) == 0
    cost = r"1,000,000 trials: about \d+ min on one core, or \d+ (s|min) on 4\.\n"
    assert re.fullmatch(cost, capsys.readouterr().out)
    assert os.listdir() == ["kernel.csv"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--items 2 5", "N must be between 3"),
        ("--items 8 5", "The greatest N"),
        ("--items 3 30 --samples 10 1e9 --exact", "too large for 30 items"),
        ("--item-steps 0", "values of N"),
        ("--law items --alpha 0.2", "up to 1/6"),
        ("--law length --cycles all", "--cycles has no meaning"),
        ("--samples 10.000 100", "The greatest n must be between 10,000"),
        ("--steps 0", "number of steps"),
        ("--trials 1000000", "the limit is 10,000,000"),
        ("--workers 0 --dry-run", "number of workers"),
        ("--seed -1", "The seed"),
        ("--alpha 0.1", "--alpha has no meaning for Figure 1"),
        ("--law length --alpha 0.4", "out of range"),
        ("--law copies --length 40", "ℓ must be"),
        ("--kernel missing.csv", "missing.csv"),
        ("--kernel kernel.csv --alpha 2", "α must be"),
        ("--kernel kernel.csv -o kernel", "would be overwritten"),
        ("-o nowhere/out", "folder does not exist"),
        ("-o .csv", "names no file"),
        ("--scheduler=", "no scheduler's address"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(arguments, cause, capsys):
    assert main(["sweep", *arguments.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert os.listdir() == ["kernel.csv"]


TINY = "sweep --items 4 4 --samples 100 100 --workers 1 --trials"


def trials_in_each_table():
    return {path.stem: rows(path.stem)[0]["trials"] for path in Path().glob("sweep*.csv")}


def test_only_a_name_that_was_given_is_overwritten(capsys):
    Path("sweep-2.html").write_text("mine")
    for ending in ("1", "2", "3", "4 -o sweep-3"):
        assert main(f"{TINY} {ending}".split()) == 0
    assert trials_in_each_table() == {"sweep": "1", "sweep-3": "4", "sweep-4": "3"}
    assert Path("sweep-2.html").read_text() == "mine"
    assert "Wrote sweep-4.csv and sweep-4.html." in capsys.readouterr().out


def lose_the_cluster():
    raise InputError("The cluster went down.")


@pytest.mark.parametrize(
    ("name", "mishap", "status"),
    [
        ("", partial(signal.raise_signal, signal.SIGINT), 130),
        ("-o sweep", partial(signal.raise_signal, signal.SIGTERM), 130),
        ("-o sweep", lose_the_cluster, 1),
    ],
)
def test_an_unfinished_sweep_is_kept_beside_a_finished_one(
    name, mishap, status, monkeypatch, capsys
):
    main(f"{TINY} 1".split())
    picture, steps = Path("sweep.html").read_bytes(), Sweep.steps

    def one_step(*arguments):
        yield next(steps(*arguments))
        mishap()

    monkeypatch.setattr(Sweep, "steps", one_step)
    assert main(f"{TINY} 9 {name}".split()) == status
    assert trials_in_each_table() == {"sweep": "1", "sweep-2": "5"}
    assert Path("sweep.html").read_bytes() == picture
    assert "kept 5 of 18 trials in sweep-2.csv and sweep-2.html" in capsys.readouterr().err


def read_until(terminal, pattern):
    """What a terminal shows up to this pattern, or until its program and workers have all gone."""
    shown, deadline = b"", time.monotonic() + 120
    while not (pattern and re.search(pattern, shown)):
        assert select.select([terminal], [], [], deadline - time.monotonic())[0], shown
        try:
            more = os.read(terminal, 4096)
        except OSError:
            break
        if not more:
            break
        shown += more
    return shown.decode(errors="replace")


def next_line(process):
    """The process is ended if it prints none within two minutes."""
    timer = threading.Timer(120, process.kill)
    timer.start()
    line = process.stdout.readline()
    timer.cancel()
    return line


@contextlib.contextmanager
def long_sweep(*arguments):
    """A sweep in a terminal of its own, once its progress bar has left zero."""
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    terminal, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 80))
    command = [sys.executable, "-m", "dpplearn", "sweep", "--trials", "400", *arguments]
    process = subprocess.Popen(command, stdout=device, stderr=device, start_new_session=True)
    os.close(device)
    try:
        assert "80,000 trials" in read_until(terminal, rb"Simulating: +[1-9]\d?%")
        yield process, terminal
    finally:
        process.kill()
        process.wait(60)
        os.close(terminal)


def kept_trials(shown):
    assert "Traceback" not in shown
    kept = int(re.search(r"kept ([\d,]+) of 80,000 trials", shown)[1].replace(",", ""))
    assert kept == sum(int(row["trials"]) for row in rows("sweep"))
    assert len(figures("sweep")) == 4
    return kept


def test_ctrl_c_keeps_the_results():
    with long_sweep("--workers", "2") as (process, terminal):
        os.killpg(process.pid, signal.SIGINT)
        assert 0 < kept_trials(read_until(terminal, None)) < 80_000
        assert process.wait(60) == 130


def test_a_closed_terminal_keeps_the_results():
    with long_sweep("--workers", "2") as (process, terminal):
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), terminal)  # from here on, the sweep's every write fails
        deadline = time.monotonic() + 120
        while process.poll() is None:
            assert time.monotonic() < deadline
            os.killpg(process.pid, signal.SIGHUP)
            time.sleep(0.05)
    assert 0 < sum(int(row["trials"]) for row in rows("sweep")) < 80_000
    assert len(figures("sweep")) == 4


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
def test_ctrl_c_on_reading_the_cost_leaves_no_traceback():
    command = [sys.executable, "-m", "dpplearn", "sweep", "--trials", "400", "--workers", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        next_line(process)
        time.sleep(0.3)  # the workers are still starting
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 130
    assert all(line.startswith("dpplearn: ") for line in said.splitlines())
