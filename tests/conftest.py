import functools
import gc
import os
import signal
import sys
from unittest import mock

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
    "tests/release/test_dashboard.py",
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


@pytest.fixture(scope="session", autouse=True)
def _scan_for_components_once():
    """Each AppTest reads every installed package's metadata, which takes a third of its time."""
    if "streamlit.testing.v1" not in sys.modules:
        yield
        return
    from streamlit.components.v2 import manifest_scanner

    scan = functools.cache(manifest_scanner.scan_component_manifests)
    with mock.patch.object(manifest_scanner, "scan_component_manifests", scan):
        yield


@pytest.fixture(scope="session", autouse=True)
def _let_tests_switch_off_the_pages_folder():
    """They mock `script_runner.PagesManager`, which Streamlit consults only up to 1.68."""
    runner = sys.modules.get("streamlit.runtime.scriptrunner.script_runner")
    with pytest.MonkeyPatch.context() as patch:
        if runner and not hasattr(runner, "PagesManager"):
            from streamlit.runtime.pages_manager import PagesManager

            is_enabled = property(lambda _: runner.PagesManager.uses_pages_directory)
            patch.setattr(runner, "PagesManager", PagesManager, raising=False)
            patch.setattr(PagesManager, "is_pages_directory_enabled", is_enabled)
        yield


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
