"""What `dpplearn site` refuses. tests/browser/test_site.py builds a site and drives it."""

import shutil
from dataclasses import replace

import pytest

from dpplearn import __version__
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.storage import scenario_to_json
from dpplearn.site import build
from tests.cli.command import dpplearn

FIRST_VERSION = """index.html worker.js vis.js Plotly.js dpplearn.zip libraries.zip LICENCES.txt
pyodide.js pyodide.asm.js pyodide.asm.wasm pyodide-lock.json python_stdlib.zip""".split()  # noqa: SIM905
"""The files of the first sites that were published."""


@pytest.fixture(autouse=True)
def _an_empty_cache_and_no_network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("npm_config_cache", str(tmp_path / "npm"))
    monkeypatch.setenv("npm_config_offline", "true")


def refusal(*arguments):
    done = dpplearn("site", *arguments)
    assert (done.status, done.out) == (1, "")
    return done.err.splitlines()[-1]


def test_without_npm_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "Install Node.js" in refusal("out")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not shutil.which("npm"), reason="npm is not on PATH")
def test_without_a_network_it_says_what_to_do(tmp_path):
    said = refusal("out")
    assert "Fetching Pyodide with npm failed: npm" in said
    assert "Check the network" in said
    assert not (tmp_path / "out").exists()
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"index.html": "<p>My course"}, "index.html"),
        ({"worker.js": ""}, "worker.js"),
        ({".nojekyll": "", "notes.txt": ""}, "notes.txt"),
    ],
)
def test_a_folder_with_someone_elses_files_is_left_alone(tmp_path, files, named):
    (folder := tmp_path / "out").mkdir()
    for name, content in files.items():
        (folder / name).write_text(content)
    assert f"did not write: {named}." in refusal("out")
    assert {path.name: path.read_text() for path in folder.iterdir()} == files
    assert "is a file" in refusal(folder / named)


def test_a_scenario_that_the_site_cannot_open_is_refused_before_any_download(tmp_path):
    (tmp_path / "s.json").write_text(scenario_to_json(replace(default_scenario(), alpha=0.5)))
    assert "α" in refusal("out", "--scenario", "s.json")
    (tmp_path / "s.json").write_text("1,2")
    assert "no scenario file" in refusal("out", "--scenario", "s.json")
    assert "absent.json" in refusal("out", "--scenario", "absent.json")
    assert [path.name for path in tmp_path.iterdir()] == ["s.json"]


def test_a_cache_that_may_hold_numpys_release_candidate_is_not_used(tmp_path, monkeypatch):
    (old := tmp_path / f"cache/dpplearn/{__version__}-pyodide-{build.PYODIDE}").mkdir(parents=True)
    for name in FIRST_VERSION:
        (old / name).touch()
    monkeypatch.setenv("PATH", "")
    assert "The first build needs npm" in refusal("out")
