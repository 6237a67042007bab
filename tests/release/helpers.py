"""Running the command, and reading its tables."""

import csv
import io
from contextlib import redirect_stderr, redirect_stdout
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
FIXTURES = Path(__file__).parent / "fixtures"

LABELS = ("tea", "café", "=1+1", "milk, cold", "alone")
KERNEL = np.array(
    [
        [0.5, 0.2, -0.2, 0, 0],
        [0.2, 0.45, 0.2, 0, 0],
        [-0.2, 0.2, 0.5, 0.22, 0],
        [0, 0, 0.22, 0.55, 0],
        [0, 0, 0, 0, 0.3],
    ]
)


def command(*arguments, status=0):
    """What `dpplearn` prints on standard output, run in this process."""
    (script,) = entry_points(group="console_scripts", name="dpplearn")
    out, errors = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(errors):
        try:
            returned = script.load()([str(each) for each in arguments])
        except SystemExit as stop:
            returned = stop.code
    assert (returned or 0) == status, errors.buffer.getvalue().decode()
    return out.buffer.getvalue().decode()


def table(text):
    """The rows of a CSV file as dictionaries, without a first line that states its version."""
    lines = text.removeprefix("\ufeff").splitlines()
    return list(csv.DictReader(lines[lines[0].startswith("#") :]))
