"""Step 6 for a student with code of their own: the run's samples go out, and a K̂ is pasted back."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial

import numpy as np

from dpplearn._support.cache import cached
from dpplearn._support.gf2 import Span
from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Floats
from dpplearn.decoding import short_cycles
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate, estimate
from dpplearn.files import writers
from dpplearn.files.names import distinct_labels
from dpplearn.kernels import check_symmetric
from dpplearn.plots import text
from dpplearn.plots.comparison import Comparison
from dpplearn.plots.frames import Views
from dpplearn.samples import Samples
from dpplearn.sampling.simulation import Simulation
from dpplearn.scenarios.stages import Run
from dpplearn.votes import cast_votes, cycle_signs

TITLE, FIELD = "Check your own code on this run", "Paste your K̂"
PLACEHOLDER = "CSV, cells from a spreadsheet, or what numpy or Python prints"
MAX_PASTED = 400_000
"""Characters: 40 for each entry of the largest scenario."""

_OTHER_BASIS = (
    "Yours are the paper's votes on a shortest basis. Noise makes votes contradict each other, so "
    "another basis or another kind of vote, as in this run, can give other signs."
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_NOT_DATA = re.compile(r"^\W*#.*|np\.float\d+|(dtype|shape)=.*|\[\d+,\]|\[,\d+\]", re.MULTILINE)


def instructions(run: Run) -> str:
    """Say what the file of samples holds, and what a pasted K̂ is compared with."""
    fit = run.fit
    if math.isinf(run.n):
        return (
            "At n = ∞ the learner gets exact moments, so there are no samples to download: choose "
            "a finite n to get some. A pasted K̂ is compared with the run's."
        )
    said = "Download the samples, run your Algorithm 1 on them"
    if isinstance(fit.samples, Simulation):
        said = (
            f"This run is simulated, so its {text.count(run.n)} samples were never drawn. The file "
            f"has its {fit.samples.pilot.n:,} real draws, and your K̂ is compared with the one that "
            "we learn from just those. Run your Algorithm 1 on them"
        )
    said += f" with α = {fit.alpha}" if fit.alpha else ""
    said += ", and paste K̂. The last column of the file counts how often its row was drawn."
    return said + " This run was told no α, so its graph may differ from yours." * (not fit.alpha)


def samples_file(run: Run) -> tuple[str, Callable[[], bytes]] | None:
    """The name of the file of real samples, and a function that writes it. None at n = ∞."""
    real, name, note = run.fit.samples, "samples.csv", ""
    if isinstance(real, Simulation):
        note = f"only the {real.pilot.n} real draws behind a simulation of {real.n} samples"
        real, name = real.pilot, "pilot.csv"
    if not isinstance(real, Samples):
        return None
    named = partial(Samples, real.patterns, real.counts, distinct_labels(run.labels))
    return name, lambda: b"".join(writers.samples_csv(named(), note=note))


def views(run: Run, pasted: str) -> Views:
    """Compare a pasted K̂ with ours from the same samples. Raises InputError if it is unreadable."""
    matrix, tolerance = read_matrix(pasted, len(run.labels))
    fit = run.fit
    if isinstance(fit.samples, Simulation):
        relearn = partial(estimate, fit.samples.pilot, fit.alpha, fit.vote, fit.cycles)
        fit = cached(("pilot", run.key), relearn)
    compared = Comparison(fit.kernel, matrix, "our K̂", run.positions, run.labels, tolerance)
    if compared.stage == "signs" and _follows_some_basis(fit, matrix):
        verdict = "This K̂ is a right answer of Algorithm 1, though its signs differ from ours."
        compared = replace(compared, verdict=verdict, advice=_OTHER_BASIS, is_right=True)
    return compared.views()


def _follows_some_basis(fit: Estimate, matrix: Floats) -> bool:
    """Whether the short cycles on which the matrix has the paper's vote include a whole basis."""
    cycles = short_cycles(fit.ordered, fit.basis)[0]
    votes = zip(cast_votes(fit.samples, cycles, "paper"), cycle_signs(matrix, cycles), strict=True)
    agreeing = (vote.cycle for vote, sign in votes if vote.sign == sign or vote.undecided)
    span, column = Span(()), {edge: at for at, edge in enumerate(fit.ordered.edges)}
    return sum(span.add(column[e] for e in edges_of(each)) for each in agreeing) == len(fit.basis)


def read_matrix(pasted: str, size: int) -> tuple[Floats, float]:
    """Return a symmetric matrix of this size, and how far its rounding may have moved an entry.

    >>> matrix, rounding = read_matrix("[[0.5 -0.125] [-0.125 0.5]]", 2)
    >>> matrix.tolist(), rounding
    ([[0.5, -0.125], [-0.125, 0.5]], 0.000505)
    """
    if len(pasted) > MAX_PASTED:
        raise InputError(f"That is over {MAX_PASTED:,} characters. Paste K̂ alone.")
    # Names in quotes may hold anything, and only their place matters.
    body = _NOT_DATA.sub("", re.sub(r'"([^"]|"")*"', '"…"', pasted)).replace("−", "-")
    if re.search(r"(?<!\w)\.\.\.", body):
        raise InputError('The print-out has "..." in place of some entries. Print K.tolist().')
    # numpy wraps a long row over several lines, so there the brackets tell the rows apart.
    lines = re.findall(r"\[([^][]*)\]", body) if re.search(r"\[\s*\[", body) else body.splitlines()
    rows = [cells for line in lines if (cells := _cells(line))]
    # A line or a cell before the matrix holds names or numbers of items, never a fraction.
    while len(rows) > size and not any(map(_is_fraction, rows[0])):
        rows.pop(0)
    rows = [row if any(map(_is_fraction, row[:-size])) else row[-size:] for row in rows]
    if (widths := {len(row) for row in rows}) != {size} or len(rows) != size:
        raise InputError(
            f"The run has {text.plural(size, 'item')}, so K̂ needs {size} rows of {size} numbers. "
            f"This has {text.plural(len(rows), 'row')} of "
            f"{text.listing(sorted(widths or {0}), 3, ' or ')}."
        )
    for i, j in np.ndindex(size, size):
        if not (_NUMBER.fullmatch(cell := rows[i][j]) and abs(float(cell)) < 1e100):
            raise InputError(f"Row {i + 1}, column {j + 1} is {cell!r:.30}. Make it a number.")
    # Half a unit of the last digit, and a little more. Single precision is good to about 10⁻⁶.
    digits = max(len(Decimal(cell).as_tuple().digits) for row in rows for cell in row)
    matrix, rounding = np.array(rows, dtype=float), 0.505 / 10 ** min(max(digits, 2), 5)
    mean = (matrix + matrix.T) / 2
    return check_symmetric(np.where(abs(matrix - mean) < rounding, mean, matrix), "K̂"), rounding


def _cells(line: str) -> list[str]:
    if re.search(r"[\t;]\s*\S", line.strip()):  # a spreadsheet's, whose commas are decimal ones
        return [cell.strip() for cell in re.split("[\t;]", line.replace(",", ".")) if cell.strip()]
    return re.findall(r"[^\s,;()[\]]+", line)


def _is_fraction(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and float(cell) % 1 > 0
