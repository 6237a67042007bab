"""The docs' examples run, and their links lead somewhere."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dpplearn as dl
from dpplearn.scenarios.storage import scenario_from_json
from tests.cli.command import dpplearn

ROOT = Path(__file__).parents[1]
DOCS = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(path, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", path.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, code) for language, code in found if language in languages]


@pytest.mark.parametrize(
    "path", [path for path in DOCS if blocks(path, "python", "sh")], ids=lambda path: path.name
)
def test_examples_run_in_order_in_an_empty_folder(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    names = {"__name__": "example"}
    for language, code in blocks(path, "python", "sh"):
        if language == "sh":
            done = subprocess.run(["bash", "-euo", "pipefail", "-c", code], capture_output=True)
            assert done.returncode == 0, done.stderr.decode()
        elif code.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(code, names, path.name, None, 0)
            assert doctest.DocTestRunner().run(example, clear_globs=False).failed == 0
            names = example.globs
        else:
            exec(code, names)


def test_the_example_scenario_file_opens():
    [(_, code)] = blocks(ROOT / "docs/dashboard.md", "json")
    assert scenario_from_json(code).kernel()[1, 2] == 0.25


@pytest.mark.parametrize("path", DOCS, ids=lambda path: path.name)
def test_links_lead_to_files_and_headings(path):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize("command", ["app", "sample", "learn", "sweep", "site"])
def test_every_flag_is_in_the_manual(command):
    manual = (ROOT / "docs/command-line.md").read_text("utf-8")
    section = re.search(rf"^## {command}\n(.*?)(^## |\Z)", manual, re.DOTALL | re.MULTILINE)[1]
    flags = re.findall(r"^  (-[\w-]+)", dpplearn(command, "--help").out, re.MULTILINE)
    assert set(flags) - set(re.findall(r"`(-[\w-]+)", section)) == {"-h"}


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/library.md").read_text("utf-8")
    assert [name for name in dl.__all__ if not re.search(rf"`(dl\.)?{name}\b", manual)] == []


def test_ci_runs_the_readmes_test_command():
    [command] = [code for _, code in blocks(ROOT / "README.md", "bash") if "pytest" in code]
    assert f"\n{command}" in (ROOT / ".ci/run").read_text()
