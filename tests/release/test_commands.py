"""The commands and flags in the release's user docs. test_stored.py has those that save files."""

import json
import subprocess
import sys

import numpy as np
import pytest

import dpplearn as dl
from dpplearn.plots.pages import PAGES

from .helpers import FIXTURES, KERNEL, ROOT, command, table

MODULE = [sys.executable, "-m", "dpplearn"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_version_and_exit_statuses():
    assert dl.__version__ in command("--version")
    for name in ("app", "sample", "learn", "sweep", "site"):
        assert name in command("--help")
        assert name in command(name, "-h")
    assert command("learn", "missing.csv", status=1) == ""
    assert command("learn", "--no-such-flag", status=2) == ""


def test_the_module_reads_standard_input_and_writes_standard_output():
    def piped(text, line):
        return subprocess.check_output([*MODULE, *line.split()], input=text, cwd=ROOT)

    drawn = piped(b"1-2, 2-3, 3-1\n", "sample --graph - --alpha 0.2 -n 1e5 --seed 1")
    fit = json.loads(piped(drawn, "learn --json"))
    assert (fit["n"], fit["alpha"], fit["vote"], len(fit["edges"])) == (10**5, None, "score", 3)


@pytest.mark.parametrize(
    ("line", "first_row"),
    [
        ("--cycle 4", [0.5, 0.25, 0, 0.25]),
        ("--cycle 3 --alpha 0.1 --diagonal 0.3", [0.3, 0.1, 0.1]),
        ("--clique 4", [0.5, 0.125, 0.125, 0.125]),
        ("--graph edges.txt --form edges --encoding cp1250", [0.5, 0.2]),
        ("--graph parts.npz --part A --form matrix", [0.5, 0.5]),
        ("parts.npz --part L --l-ensemble", [0.75, 0]),
    ],
)
def test_sample(line, first_row, tmp_path):
    (tmp_path / "edges.txt").write_bytes("čaj tea -0.2\n".encode("cp1250"))
    np.savez("parts.npz", A=1 - np.eye(2), L=3 * np.eye(2))
    command("sample", *line.split(), "--output", "drawn.csv", "--save-kernel", "kernel.csv")
    assert dl.read_samples("drawn.csv").n == 1000
    assert abs(dl.read_kernel("kernel.csv")[0]) == pytest.approx(first_row, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "line", "expected"),
    [
        ("a,b\n\nc\n", "--form baskets --blank-lines skip --separator comma", (2, "abc")),
        ("a,b\n\nc\n", "--blank-lines empty --vote score", (3, "abc")),
        ("1,2\n2\n", "--numbering from-0 --n-items 4", (2, "1234")),
        ("1,2\n2\n", "--numbering from-1 --names names.txt --vote paper", (2, "xyz")),
        ("a,b\na,c\n", "--form long --no-header", (1, "bc")),
        ("i,a,b,k\n7,1,0,2\n8,0,1,3\n", "--header --index-column --count-column last", (5, "ab")),
        ("top\nč,d\n1,0\n0,1\n", "--skip 1 --no-index-column --encoding cp1250", (2, "čd")),
    ],
)
def test_learn_reads_as_it_is_told(text, line, expected, tmp_path):
    (tmp_path / "file").write_bytes(text.encode("cp1250"))
    (tmp_path / "names.txt").write_text("x\ny\nz\n")
    fit = json.loads(command("learn", "file", "--json", *line.split()))
    assert (fit["n"], "".join(fit["labels"])) == expected


def test_learn_prints_a_summary():
    assert "tea" in command("learn", FIXTURES / "samples.csv")
    np.savez("parts.npz", one=np.eye(3, dtype=int), two=np.eye(4, dtype=int))
    assert json.loads(command("learn", "parts.npz", "--part", "two", "--json"))["n"] == 4


@pytest.mark.parametrize(
    "line",
    [
        "",
        "--law length --alpha 0.1",
        "--law copies --length 3",
        "--law items --length 3",
        "--items 3 12 --exact",
    ],
)
def test_a_dry_run_writes_nothing(line, tmp_path):
    command("sweep", "--dry-run", *line.split())
    assert list(tmp_path.iterdir()) == []


def test_sweep(tmp_path):
    small = ["--samples", "100", "1e5", "--steps", 2, "--trials", 3, "--workers", 1]
    command("sweep", "--items", 4, 4, "--vote", "score", *small)
    rows = table((tmp_path / "sweep.csv").read_text("utf-8"))
    assert {(row["N"], row["vote"], row["trials"]) for row in rows} == {("4", "score", "3")}
    np.savetxt("L.csv", KERNEL, delimiter=",")
    command("sweep", "--kernel", "L.csv", "--l-ensemble", "--output", "own", *small)
    assert {row["family"] for row in table((tmp_path / "own.csv").read_text("utf-8"))} == {"kernel"}
    assert (tmp_path / "own.html").stat().st_size > 0


def test_learn_refines():
    line = "--alpha 0.2 --cycles all --refine --json --save-kernel refined.csv"
    now = json.loads(command("learn", FIXTURES / "samples.csv", *line.split()))
    assert (now["cycles"], now["outvoted"]) == ("all", [])
    assert dl.rho(KERNEL, dl.read_kernel("refined.csv")) < 0.01


def test_learn_refines_without_empty_samples(tmp_path):
    (tmp_path / "file").write_text("a,b\na\nb\nc\nb,c\n" * 20)
    assert json.loads(command("learn", "file", "--refine", "--nonempty", "--json"))["refined"][
        "nonempty"
    ]


def test_the_pages_keep_their_addresses():
    released = (
        "graph sample edges cycles signs error watch threshold lower_bound likelihood your_data"
    )
    assert set(released.split()) <= set(PAGES)
