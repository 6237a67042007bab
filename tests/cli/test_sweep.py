"""`dpplearn sweep`, as a user runs it."""

import contextlib
import csv
import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest

from dpplearn import __version__
from dpplearn.cli import main
from dpplearn.errors import InputError
from dpplearn.kernels import cycle_kernel
from dpplearn.lab import workers
from dpplearn.lab.sweeps import figure_one

ROOT = str(Path(__file__).parents[2])
SMALL = ["--items", "4", "5", "--samples", "100", "1e4", "--steps", "3", "--trials", "12"]

CLUSTER = """
import sys
from distributed import LocalCluster
# With its dashboard off the scheduler still opens a health port: any free one, on loopback.
with LocalCluster(
    n_workers=int(sys.argv[1]), threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    worker_dashboard_address="127.0.0.1:0", dashboard=False, silence_logs=50,
) as cluster:
    print(cluster.scheduler_address, flush=True)
    for line in sys.stdin:
        if line.strip() == "no workers":
            cluster.scale(0)
        print(cluster.scheduler.n_tasks, flush=True)
"""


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
    assert "In 2 of 12 cells" in Path("sweep.html").read_text("utf-8")


def test_a_law_reports_slopes_near_the_rate(capsys):
    assert main(["sweep", "--law", "alpha", "--length", "3", "--workers", "1"]) == 0
    slopes = re.findall(r"-\d+\.\d+", capsys.readouterr().out)
    assert [float(slope) for slope in slopes] == pytest.approx([-6] * 4, abs=0.4)
    assert (len(rows("sweep")), len(figures("sweep"))) == (18, 1)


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
        ("--samples 100 nan", "whole number"),
        ("--samples 100 1e16", "The greatest n"),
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


@pytest.mark.parametrize("stop", ["Ctrl-C", "termination"])
def test_a_stopped_sweep_keeps_its_results(stop):
    with long_sweep("--workers", "2") as (process, terminal):
        if stop == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.terminate()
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


def test_no_worker_outlives_a_killed_sweep():
    with long_sweep("--workers", "2") as (process, terminal):
        process.kill()
        # The terminal closes only when the last process that holds it has ended.
        assert "Traceback" not in read_until(terminal, None)


@contextlib.contextmanager
def dask_cluster(size):
    pytest.importorskip("distributed")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CLUSTER, str(size)], **pipes) as cluster:
        address = next_line(cluster).strip()
        assert address.startswith("tcp://127.0.0.1:")
        yield cluster, address


def test_a_dask_cluster_gives_the_same_table_and_its_loss_keeps_the_results():
    expected = figure_one([4, 5], [100, 1000, 10**4], 12).run(workers=1)
    with dask_cluster(2) as (cluster, address):
        assert main(["sweep", *SMALL, "--scheduler", address]) == 0
        assert Path("sweep.csv").read_text() == expected.to_csv()
        print(file=cluster.stdin, flush=True)
        assert int(next_line(cluster)) >= len(expected.tasks)

        with long_sweep("--scheduler", address) as (process, terminal):
            cluster.stdin.close()
            shown = read_until(terminal, None)
            assert process.wait(60) == 1
    assert 0 < kept_trials(shown) < 80_000
    assert "went down" in shown.splitlines()[-1]


def test_work_sent_through_a_closed_client_counts_as_a_lost_cluster():
    default_client = pytest.importorskip("distributed").default_client

    def submit_too_late(client):
        client.close()
        client.submit(int)

    with dask_cluster(1) as (_, address):
        with pytest.raises(InputError, match="went down"), workers.connected(address):
            submit_too_late(default_client())
        with pytest.raises(ZeroDivisionError), workers.connected(address):
            default_client().submit(divmod, 1, 0).result()


def test_one_thread_does_the_work_itself_and_its_loss_ends_the_study(monkeypatch):
    monkeypatch.setattr("dpplearn.lab.workers._RESTART_SECONDS", 1)
    sweep = figure_one(trials=5000)
    with dask_cluster(1) as (cluster, address):
        job = workers.Job(dict.fromkeys(range(20), os.getpid), [None] * 20)
        assert sorted(workers.on_cluster(job, address)) == list(range(20))
        assert not {os.getpid(), None} & {*job.results}

        steps = sweep.steps(scheduler=address)
        next(steps)
        print("no workers", file=cluster.stdin, flush=True)
        with pytest.raises(InputError, match="lost its last worker"):
            sum(steps)
    assert 0 < sweep.done < sweep.total


def test_a_worker_with_another_version_or_none_is_refused():
    distributed = pytest.importorskip("distributed")
    changes = {
        "has dpplearn 0.1.0": lambda: setattr(__import__("dpplearn"), "__version__", "0.1.0"),
        "has no dpplearn": lambda: __import__("sys").modules.update(dpplearn=None),
    }
    with dask_cluster(1) as (_, address), distributed.Client(address) as client:
        for cause, change in changes.items():
            client.run(change)
            with pytest.raises(InputError, match=f"{cause}. Install dpplearn {__version__}"):
                figure_one([4], [100], 1).run(scheduler=address)


def test_a_cluster_without_workers_is_refused(capsys):
    with dask_cluster(0) as (_, address):
        assert main(["sweep", *SMALL, "--scheduler", address]) == 1
    assert "has no workers" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr("dpplearn.lab.workers._CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert main(["sweep", *SMALL, "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"No Dask scheduler answers at '{address}'" in line


def test_without_dask_the_remedy_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["sweep", *SMALL, "--scheduler", "tcp://127.0.0.1:1"]) == 1
    assert "pip install" in capsys.readouterr().err
