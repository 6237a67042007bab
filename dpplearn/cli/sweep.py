"""`dpplearn sweep`: run a simulation study, and write its table and its figure."""

import argparse
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import closing
from itertools import accumulate
from typing import Any

from dpplearn.cli.sample import sample_size
from dpplearn.cli.terminal import STOPPING, handling, progress, read_input, unused
from dpplearn.errors import CYCLE_CHOICES, MAX_ITEMS, VOTE_KINDS, InputError, check_whole
from dpplearn.files.kernels import load_kernel
from dpplearn.files.writers import check_destinations, write_atomically
from dpplearn.lab import sweeps
from dpplearn.lab.scaling import LAWS, Scaling
from dpplearn.lab.study import Study
from dpplearn.lab.workers import check_workers

_EXAMPLES = """examples:
  dpplearn sweep -o figure1
  dpplearn sweep --items 3 16 --samples 100 1e9 --vote score --dry-run
  dpplearn sweep --items 3 100 --item-steps 8 --samples 100 1e10 --cycles all
  dpplearn sweep --kernel kernel.csv --trials 200 -o threshold
  dpplearn sweep --law alpha --length 5 -o law
  dpplearn sweep --trials 5000 --scheduler tcp://HOST:8786"""

_OPTIONS = {
    "Figure 1": ("items", "item_steps", "samples", "steps", "vote", "cycles", "exact"),
    "--kernel": ("alpha", "samples", "steps", "cycles", "exact", "l_ensemble", "encoding", "part"),
    "--law length": ("alpha",),
    "--law alpha": ("length",),
    "--law copies": ("alpha", "length"),
    "--law items": ("alpha", "length"),
}
"""What each kind of study reads, beyond the options that all do."""

Given = dict[str, Any]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = (
        "Simulate the paper's Figure 1, one kernel's threshold, or a scaling law, and\n"
        "write a CSV table and an HTML figure. Ctrl-C stops it, and keeps the results so far."
    )
    parser.epilog = _EXAMPLES
    parser.add_argument(
        "-o",
        "--output",
        metavar="NAME",
        help="write NAME.csv and NAME.html (default: sweep, or if that exists sweep-2, and so on)",
    )
    parser.add_argument("--dry-run", action="store_true", help="state the cost, and stop")

    kind = parser.add_argument_group("the study (default: Figure 1)").add_mutually_exclusive_group()
    kind.add_argument("--kernel", metavar="FILE", help="success and ρ against n, for both votes")
    kind.add_argument(
        "--law",
        choices=LAWS,
        help="the 90%% point against ℓ, α, the number of disjoint cycles, or N on ladders",
    )

    setting = parser.add_argument_group("its settings").add_argument
    span: dict[str, Any] = {"nargs": 2, "metavar": ("FROM", "TO")}
    setting("--items", type=int, **span, help="Figure 1's range of N, to 500 (default: 3 12)")
    setting(
        "--item-steps", type=int, metavar="COUNT", help="values of N, on a log scale (default: all)"
    )
    setting(
        "--samples",
        type=sample_size,
        **span,
        help="the range of n (default: 100 3e6, or around the kernel's predicted threshold)",
    )
    setting("--steps", type=int, metavar="COUNT", help="values of n, on a log scale (default: 10)")
    setting("--vote", choices=VOTE_KINDS, help="for Figure 1 (default: paper)")
    setting("--cycles", choices=CYCLE_CHOICES, help="which cycles vote (default: basis)")
    setting(
        "--exact",
        action="store_true",
        default=None,
        help="draw all n samples, and scale no pilot's noise; past 20 items this limits n",
    )
    setting(
        "--alpha",
        type=float,
        metavar="A",
        help="the estimator's α (default: the kernel's weakest edge), or a law's (default: 0.125)",
    )
    setting("--length", type=int, metavar="L", help="ℓ, for a law that holds it fixed (default: 4)")
    setting("--l-ensemble", action="store_true", default=None, help="the file holds L, not K")
    setting("--part", metavar="NAME", help="the file's sheet, array or variable")
    setting("--encoding", metavar="NAME", help="the file's, such as cp1250")
    setting(
        "--trials",
        type=int,
        metavar="COUNT",
        help="at each n (default: 50; for a law 400, or 100 on ladders)",
    )
    setting("--seed", type=int, default=0, help="fixes the result, wherever it runs (default: 0)")

    where = parser.add_argument_group("where it runs").add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=int, metavar="COUNT", help="local processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="on this Dask cluster instead")


def run(arguments: argparse.Namespace) -> None:
    workers = check_workers(arguments.workers)
    is_named = arguments.output is not None
    stem = arguments.output.removesuffix(".csv").removesuffix(".html") if is_named else "sweep"
    if not os.path.basename(stem):
        raise InputError(f"-o {arguments.output!r} names no file. Give a name such as figure1.")
    paths = [f"{stem}.csv", f"{stem}.html"]
    check_destinations(paths if is_named else unused(*paths), [arguments.kernel])
    study = _plan({name: value for name, value in vars(arguments).items() if value is not None})
    cost = f"{study.total:,} {study.unit}: about {_duration(study.seconds)} on one core"
    if arguments.scheduler is None and workers > 1 and study.seconds > 2:
        cost += f", or {_duration(study.seconds / workers)} on {workers}"
    print(f"{cost}.", flush=True)
    if arguments.dry_run:
        return
    logging.disable()  # Dask logs a traceback for each lost connection; our one line is enough
    try:
        steps = study.steps(workers, arguments.scheduler)
        with progress("Simulating") as report, closing(steps):
            for done in accumulate(steps):
                report(done / study.total)
    finally:
        with handling(lambda: None, *STOPPING):  # nothing may cut the saving short
            logging.disable(logging.NOTSET)
            # Only a finished sweep replaces files, and only those that were named.
            table, picture = paths if is_named and not study.pending else unused(*paths)
            if study.done:
                _save(study, table, picture)
    print(*_findings(study), sep="\n")
    if any(row[study.columns.index("exact")] == "false" for row in study.rows()):
        print("Some trials scale the noise of a pilot sample. The column `exact` says which.")
    print(f"Wrote {table} and {picture}.")


def _plan(given: Given) -> Study[Any]:
    law = given.get("law")
    kind = f"--law {law}" if law else "--kernel" if "kernel" in given else "Figure 1"
    for name in sorted({name for names in _OPTIONS.values() for name in names} & given.keys()):
        if name not in _OPTIONS[kind]:
            raise InputError(f"--{name.replace('_', '-')} has no meaning for {kind}. Leave it out.")
    shared: Given = {
        name: given[name] for name in ("trials", "seed", "cycles", "exact") if name in given
    }
    if law:
        return Scaling(law, **{n: given[n] for n in _OPTIONS[kind] if n in given}, **shared)
    least, most = given.get("samples", sweeps.FIGURE_ONE_SAMPLES)
    steps = given.get("steps", sweeps.FIGURE_ONE_STEPS)
    sizes = sweeps.spaced(least, most, steps)
    if kind == "Figure 1":
        first, last = given.get("items", sweeps.FIGURE_ONE_ITEMS)
        last = check_whole(last, "The greatest N", check_whole(first, "N", 3, MAX_ITEMS), MAX_ITEMS)
        vote = given.get("vote", "paper")
        items = sweeps.spaced_items(first, last, given.get("item_steps", MAX_ITEMS))
        return sweeps.figure_one(items, sizes, vote=vote, **shared)
    reading = "l_ensemble" in given, given.get("encoding"), given.get("part")
    (kernel, _), _ = read_input(given["kernel"], load_kernel, *reading)
    if (alpha := given.get("alpha", sweeps.weakest_edge(kernel))) is None:
        raise InputError("This kernel has no edge from which to take α. Give --alpha.")
    if "samples" not in given:
        sizes = sweeps.sizes_around_threshold(kernel, alpha, steps, "exact" in given)
    return sweeps.kernel_sweep(kernel, alpha, sizes, **shared)


def _save(study: Study[Any], table: str, picture: str) -> None:
    write_atomically(table, study.to_csv())
    # Imported here, Plotly adds nothing to the wait for the first result.
    from dpplearn.plots.lab.page import study_page

    write_atomically(picture, study_page(study))
    if study.pending:
        kept = f"{study.done:,} of {study.total:,} {study.unit}"
        print(f"dpplearn: kept {kept} in {table} and {picture}", file=sys.stderr)


def _findings(study: Study[Any]) -> Iterator[str]:
    if isinstance(study, Scaling):
        lines = {guesser: study.fit(guesser) for guesser in study.votes}
        slopes = [f"{name} {line.slope:,.2f}" for name, line in lines.items() if line]
        if study.slope_in_theory is not None:
            slopes.append(f"α^(−2ℓ) {study.slope_in_theory:.2f}")
        yield f"Slopes: {', '.join(slopes) or 'none, as too few points lie below 10^15'}."
        return
    assert isinstance(study, sweeps.Sweep)
    layout = "{:<8}{:>3}  {:<6}{:>10}{:>17}".format
    yield "The n at which 90% of trials succeed:"
    yield layout("family", "N", "vote", "graph", "graph and signs")
    for vote in study.votes:
        for (name, n_items), cells in sorted(study.curves(vote).items()):
            yield layout(name, n_items, vote, _point(cells, False), _point(cells, True))


def _point(cells: list[sweeps.Cell], signs: bool) -> str:
    if n := sweeps.measured_threshold(cells, signs):
        return f"{n:.1e}"
    sizes, successes, trials = sweeps.tally(cells, signs)
    return f"< {sizes[0]:.1e}" if successes[-1] >= 0.9 * trials[-1] else f"> {sizes[-1]:.1e}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"
