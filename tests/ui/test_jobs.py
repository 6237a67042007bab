"""The dashboard's background studies: shared, stoppable, and behind the pages in priority."""

import os
import time
from functools import partial

import pytest
from cachetools import TLRUCache

from dpplearn.lab.study import Task
from dpplearn.lab.sweeps import figure_one
from dpplearn.ui import budget, running


@pytest.fixture(autouse=True)
def no_other_watchers(monkeypatch):
    monkeypatch.setattr(running, "_watches", TLRUCache(99, running._watches.ttu))


def watch_until(condition, job=None, calls=None, watcher="tab"):
    for _ in range(1200):
        if condition():
            return
        if job:
            job.watch(watcher, {*job.study.tasks[:calls]})
        time.sleep(0.05)
    raise AssertionError("it did not happen")


def test_visitors_share_a_job_whose_result_is_the_library_s():
    plan = partial(figure_one, [4, 5], [300, 3000], 12)
    study, job = running.shared("shared", plan)
    assert running.shared("shared", plan) == (study, job)
    job.watch("first", {*study.tasks})
    job.watch("first", set())
    watch_until(lambda: not study.pending, job, watcher="second")
    assert study.to_csv() == plan().run(workers=1).to_csv()


def test_a_job_stops_when_its_watcher_falls_silent(monkeypatch):
    monkeypatch.setattr(budget, "PATIENCE", 0)
    study, job = running.shared("silent", partial(figure_one, trials=500))
    watch_until(lambda: study.done, job)
    watch_until(lambda: not job.thread.is_alive())
    assert 0 < study.done < study.total / 2


def test_a_preview_runs_no_further_than_asked():
    study, job = running.shared("preview", figure_one)
    watch_until(lambda: len(study.pending) <= len(study.tasks) - 3, job, 3)
    watch_until(lambda: not job.thread.is_alive())
    assert study.pending == study.tasks[3:]


def test_a_crowd_of_watchers_looks_no_more_often_in_all_than_a_few():
    study, job = running.shared("crowd", partial(figure_one, [3], [10], 1))
    pauses = [job.watch(visitor, {*study.tasks}) for visitor in range(30)]
    watch_until(lambda: not job.thread.is_alive())
    assert 30 / pauses[29] == pytest.approx(10 / pauses[9])


def test_a_job_goes_on_in_a_new_pool_after_a_worker_dies(tmp_path):
    def die_once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return "alive"

    study = figure_one([4], [100], 5)
    study.tasks[0] = Task(die_once, 5, 0)
    _, job = running.shared("death", lambda: study)
    watch_until(lambda: job.error and not job.thread.is_alive(), job)
    job.error = None
    watch_until(lambda: not study.pending, job)
    assert (study.done, study.results[0]) == (study.total, "alive")


def test_a_server_that_ends_during_a_study_logs_no_failure(monkeypatch, caplog):
    pool = running.process_pool(1)
    pool.shutdown()
    monkeypatch.setattr(running, "shared_pool", lambda: pool)
    _, job = running.shared("ending", partial(figure_one, [4], [100], 5))
    watch_until(lambda: job.error and not job.thread.is_alive(), job)
    assert not caplog.records


@pytest.mark.skipif(os.name != "posix", reason="priorities are set on POSIX only")
def test_workers_yield_to_the_server():
    assert running.shared_pool().submit(os.nice, 0).result(60) == min(os.nice(0) + 10, 19)
