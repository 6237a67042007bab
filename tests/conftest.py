import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

BEYOND_THE_LIBRARY = (
    *(f"{top}/{part}/" for top in ("tests", "dpplearn") for part in ("cli", "plots", "ui")),
    "tests/browser/",
    "tests/release/test_commands.py",
    "tests/scenarios/",
    "tests/test_docs.py",
)


def pytest_configure(config):
    # Workers and servers inherit this. The idle threads of BLAS would spin on each other's cores.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Under nohup or in the background, the commands that tests interrupt would inherit "ignore".
    # A handler that does nothing is the same to this process, and is not inherited.
    for number in signal.Signals:
        if number.name in ("SIGINT", "SIGHUP") and signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if not item.nodeid.startswith(BEYOND_THE_LIBRARY):
            item.add_marker(pytest.mark.library)


def pytest_collection_finish():
    gc.freeze()  # what is imported by now stays, so no collection need walk it


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _failing_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _failing_if_skipped_in_ci((yield))


def _failing_if_skipped_in_ci(report):
    """CI installs every program and package, though no data, so the lack of one is a fault."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        in_a_browser = report.nodeid.startswith("tests/browser/")
        if (in_a_browser and "baby registries" not in reason) or "could not import" in reason:
            report.outcome, report.longrepr = "failed", f"This may not skip in CI. {reason}"
    return report
