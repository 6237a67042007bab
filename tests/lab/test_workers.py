"""Local workers. Signals and clusters are tested through `dpplearn sweep`."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from dpplearn.errors import InputError
from dpplearn.lab.workers import Job, on_cores


def job_of(calls):
    return Job(dict(enumerate(calls)), [None] * len(calls))


@pytest.mark.parametrize("workers", [1, 2])
def test_this_process_is_one_of_the_workers_and_every_call_runs_once(workers):
    job = job_of([os.getpid] * 40)
    assert sorted(on_cores(job, workers)) == list(range(40))
    assert len({*job.results, os.getpid()}) == workers
    assert os.getpid() in job.results
    assert list(on_cores(job, workers)) == []


@pytest.mark.parametrize(
    ("call", "error"),
    [(partial(os._exit, 1), InputError), (partial(divmod, 1, 0), ZeroDivisionError)],
)
def test_a_call_that_fails_in_another_process_ends_the_run(call, error):
    with pytest.raises(error):
        list(on_cores(job_of([call, *[partial(time.sleep, 0.05)] * 2000]), 2))


def test_a_failed_call_halts_the_job_and_runs_again_once_the_error_is_cleared():
    divisors = [1, 0]
    job = job_of([lambda: 1, lambda: 6 // divisors.pop(), lambda: 3])
    with ThreadPoolExecutor(1) as thread:
        job.feed(thread.submit, 1)
        with pytest.raises(ZeroDivisionError):
            [job.wait(60) for _ in range(2)]
        job.feed(thread.submit, 1)
        assert (job.results, job.left, job.queued) == ([1, None, None], 2, 0)
    job.error = None
    job.work()
    while job.wait(0) is not None:
        job.work()
    assert (job.results, job.left) == ([1, 6, 3], 0)


@pytest.mark.parametrize("is_reaped", [True, False])
def test_a_worker_ends_with_its_owner_though_its_parent_lives_on(is_reaped):
    """So it is on Windows, where the parent may be a launcher and its pid is never replaced."""
    script = (
        "import sys, time; from dpplearn.lab.workers import _prepare; "
        "_prepare(int(sys.argv[1]), 0); print(flush=True); time.sleep(100); sys.exit(1)"
    )
    with subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"]) as owner:
        command = [sys.executable, "-c", script, str(owner.pid)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as worker:
            try:
                worker.stdout.readline()
                with pytest.raises(subprocess.TimeoutExpired):
                    worker.wait(1)
                owner.kill()
                if is_reaped:
                    owner.wait(30)
                assert worker.wait(30) == 0
            finally:
                owner.kill()
                worker.kill()
