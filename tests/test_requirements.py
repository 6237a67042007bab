"""The requirements name every package that is imported, at versions that are right."""

import ast
import re
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"][
    "optional-dependencies"
]
OURS = {"dpplearn", "tests", "benchmarks"}


def imported(*patterns):
    names = set()
    for path in (path for pattern in patterns for path in ROOT.glob(pattern)):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - OURS


@pytest.mark.parametrize(
    ("extra", "patterns"),
    [
        ("dask", ["app.py", "pages/*.py", "dpplearn/**/*.py"]),
        ("test", ["tests/**/*.py"]),
        ("bench", ["benchmarks/**/*.py"]),
    ],
)
def test_what_is_imported_is_declared(extra, patterns):
    lines = (ROOT / "requirements.txt").read_text("utf-8").splitlines() + EXTRAS[extra]
    declared = {name for line in lines for name in re.split(r"[\[\]]", re.split("[<>=]", line)[0])}
    used = imported(*patterns)
    assert "numpy" in used
    assert used - {name.replace("-", "_") for name in declared} == set()


@pytest.mark.parametrize("p", [1e-14, 3e-17])
def test_a_rare_item_is_drawn_as_often_as_it_should_be(p):
    """numpy before 2.4 rounded 1 − p, and fails this by 8 and by 54 standard errors."""
    mean, draws = 10**15 * p, 100_000
    counts = np.random.default_rng(0).binomial(10**15, p, draws)
    assert counts.mean() == pytest.approx(mean, abs=4 * (mean / draws) ** 0.5)
    assert counts.var() == pytest.approx(mean, rel=0.05 if mean > 1 else 0.1)
