"""With a given numpy, a seed keeps giving the same kernels, samples and trials."""

import pytest

from .helpers import FIXTURES, RECORDED, SEEDED, command, require, table


@pytest.mark.parametrize("name", SEEDED)
def test_a_seed_gives_what_it_gave(name):
    stream, compute = SEEDED[name]
    require(stream)
    assert compute() == RECORDED["results"][name]


@pytest.mark.parametrize(
    ("name", "study"),
    [
        ("figure1", ["--items", 4, 5, "--seed", 2]),
        ("threshold", ["--kernel", FIXTURES / "truth.csv", "--alpha", 0.2]),
    ],
)
def test_a_sweep_gives_the_table_that_it_gave(name, study, tmp_path):
    require("binomial")
    grid = ["--samples", 300, 3000, "--steps", 2, "--trials", 10, "--workers", 1]
    command("sweep", *study, *grid, "-o", tmp_path / name)
    rows = table((tmp_path / f"{name}.csv").read_text("utf-8"))
    found = {(row["family"], row["N"], row["n"], row["vote"]): row for row in rows}
    for old in table((FIXTURES / f"{name}.csv").read_text("utf-8")):
        new = found[old.pop("family"), old["N"], old["n"], old.pop("vote")]
        for column in old.keys() - {"format"}:
            assert float(new[column] or 0) == pytest.approx(float(old[column] or 0), abs=1e-3)
