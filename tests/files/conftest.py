import pytest

from dpplearn.files.graphs import standard
from dpplearn.files.parsing import contents, source
from dpplearn.files.parsing.source import damaged


@pytest.fixture(autouse=True)
def convert_in_this_process(request, monkeypatch):
    """A child takes a second to start, so only the tests that ask for `child_process` get one."""

    def convert(opened, name):
        with damaged(f"{name} file"):
            return contents.CONVERTERS[name](opened)

    if "child_process" not in request.fixturenames:
        monkeypatch.setattr(contents, "convert", convert)
        monkeypatch.setattr(standard, "convert", convert)


@pytest.fixture
def limit_of_1_mb(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 2**20)


@pytest.fixture
def child_process():
    """Asking for this makes a test convert its files as the readers do."""
