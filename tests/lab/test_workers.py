"""Where a study runs: local processes, and a Dask cluster on loopback."""

import os
import pickle
import socket
import subprocess
import sys
import time
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import dpplearn
from dpplearn.errors import InputError
from dpplearn.lab import workers
from dpplearn.lab.scaling import LAWS, Scaling
from dpplearn.lab.sweeps import figure_one, kernel_sweep

OWNER = """
import time
from dpplearn.lab.workers import process_pool
pool = process_pool(1)
pool.submit(int).result(100)
pool.submit(time.sleep, 200)
print("ready", flush=True)
time.sleep(200)
"""


@pytest.mark.parametrize("count", [1, 2])
def test_every_call_runs_once_and_here_only_with_one_worker(count):
    ended = list(workers.on_cores(enumerate([os.getpid] * 40), count))
    assert sorted(number for number, _ in ended) == list(range(40))
    assert {process == os.getpid() for _, process in ended} == {count == 1}


@pytest.mark.parametrize(
    ("call", "error"),
    [(partial(os._exit, 1), InputError), (partial(divmod, 1, 0), ZeroDivisionError)],
)
def test_a_call_that_fails_in_another_process_ends_the_run(call, error):
    with pytest.raises(error):
        list(workers.on_cores(enumerate([call, *[partial(time.sleep, 0.05)] * 2000]), 2))


def test_a_busy_worker_ends_when_its_owner_is_killed():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    owner = subprocess.Popen([sys.executable, "-c", OWNER], **pipes)
    assert owner.stdout.readline() == "ready\n"
    owner.kill()
    # The worker holds the same pipe, so it ends only when the worker has.
    assert owner.communicate(timeout=60)[0] == ""


@pytest.fixture
def cluster():
    """One worker with one thread, in this process."""
    distributed = pytest.importorskip("distributed")
    # With its dashboard off the scheduler still opens a health port: any free one, on loopback.
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        worker_dashboard_address="127.0.0.1:0",
        silence_logs=50,
    ) as started:
        yield started


def test_a_cluster_does_the_work_and_gives_the_same_table(cluster):
    plan = partial(figure_one, [4, 5], [100, 1000, 10**4], 12)
    assert plan().run(scheduler=cluster.scheduler_address).to_csv() == plan().run(1).to_csv()
    assert cluster.scheduler.n_tasks == len(plan().tasks)
    with pytest.raises(ZeroDivisionError):
        list(workers.on_cluster([(0, partial(divmod, 1, 0))], cluster.scheduler_address))


@pytest.mark.parametrize("cause", ["lost its last worker", "went down"])
def test_a_cluster_that_is_lost_ends_the_study_and_keeps_its_results(cluster, cause, monkeypatch):
    monkeypatch.setattr(workers, "_RESTART_SECONDS", 0.1)
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2)
    sweep, address = figure_one(trials=500), cluster.scheduler_address
    steps = sweep.steps(scheduler=address)
    next(steps)
    cluster.close() if cause == "went down" else cluster.scale(0)
    with pytest.raises(InputError, match=cause):
        sum(steps)
    assert 0 < sweep.done < sweep.total
    if cause != "went down":
        with pytest.raises(InputError, match="has no workers"):
            sweep.run(scheduler=address)


def test_a_worker_with_another_version_or_none_is_refused(cluster, monkeypatch):
    run = partial(figure_one([4], [100], 1).run, scheduler=cluster.scheduler_address)
    monkeypatch.setattr(workers, "dpplearn", SimpleNamespace(__version__="99"))
    with pytest.raises(InputError, match=f"has dpplearn {dpplearn.__version__}. Install .* 99"):
        run()
    monkeypatch.setitem(sys.modules, "dpplearn", None)
    with pytest.raises(InputError, match="has no dpplearn"):
        run()


def test_only_names_and_data_are_sent_so_a_worker_may_have_another_python(cluster, monkeypatch):
    """The standard pickle refuses whatever would have to travel as bytecode."""
    client, sent = pytest.importorskip("distributed").Client, []
    run = client.run
    monkeypatch.setattr(
        client, "run", lambda *call, **how: sent.append(call[1]) or run(*call, **how)
    )
    figure_one([4], [100], 1).run(scheduler=cluster.scheduler_address)
    assert sent
    studies = [figure_one([4], [100]), kernel_sweep(np.eye(2) / 2, 0.1, [9]), *map(Scaling, LAWS)]
    pickle.dumps([sent, [task.run for study in studies for task in study.tasks]])


def test_a_scheduler_that_does_not_answer_and_a_missing_dask_are_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at '{address}'"):
            figure_one().run(scheduler=address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(InputError, match="pip install"):
            figure_one().run(scheduler=address)
