"""`dpplearn sweep`: run a simulation study, and write its table and its figure."""

import argparse
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import dpplearn as dl
from dpplearn.errors import MAX_ITEMS, VOTE_KINDS, InputError, check_whole
from dpplearn.files.writing import check_writable, write_atomically
from dpplearn.lab.forecast import forecast
from dpplearn.lab.scaling import LAWS, Scaling
from dpplearn.lab.study import Study
from dpplearn.lab.sweeps import Sweep, figure_one, kernel_sweep, sizes_around_threshold, spaced

_OPTIONS = {
    "Figure 1": ("items", "samples", "steps", "vote"),
    "--kernel": ("alpha", "samples", "steps"),
    "--law length": ("alpha",),
    "--law alpha": ("length",),
    "--law copies": ("alpha", "length"),
}
"""What each kind of study reads, beyond the options that all do."""


def register(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "sweep",
        help="measure how many samples are needed",
        description="Simulate the paper's Figure 1 (the default), one kernel's threshold, or a "
        "scaling law. Ctrl-C stops it, and keeps the results so far.",
    )
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--kernel", metavar="FILE", help="success and ρ against n for this kernel")
    kind.add_argument("--law", choices=LAWS, help="the 90%% point against ℓ, α or disjoint cycles")
    add = parser.add_argument
    add("-o", "--output", default="sweep", metavar="NAME", help="write NAME.csv and NAME.html")
    add("--items", type=int, nargs=2, metavar=("FROM", "TO"), help="N (default: 3 12)")
    add("--samples", type=float, nargs=2, metavar=("FROM", "TO"), help="n (default: 100 3e6)")
    add("--steps", type=int, help="values of n (default: 10)")
    add("--vote", choices=VOTE_KINDS, help="for Figure 1 (default: paper)")
    add("--alpha", type=float, help="default: the kernel's weakest edge, or 0.125 for a law")
    add("--length", type=int, help="ℓ, for a law that holds it fixed (default: 4)")
    add("--trials", type=int, help="for each point (default: 50, or 400 for a law)")
    add("--seed", type=int, default=0, help="default: 0")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, help="local processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--dry-run", action="store_true", help="state the cost, and stop")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> None:
    from tqdm import tqdm

    study = _plan(arguments)
    stem = arguments.output.removesuffix(".csv").removesuffix(".html")
    table, picture = Path(f"{stem}.csv"), Path(f"{stem}.html")
    for path in (table, picture):
        check_writable(path)
        if arguments.kernel and path.exists() and os.path.samefile(path, arguments.kernel):
            raise InputError(f"{path} is the kernel's own file. Choose another name with -o.")
    print(
        f"{study.total_trials:,} trials: about {_duration(study.seconds)} of one core.", flush=True
    )
    if arguments.dry_run:
        return
    try:
        with (
            closing(study.steps(arguments.workers, arguments.scheduler)) as steps,
            tqdm(total=study.total_trials, unit=" trials", delay=0.2) as bar,
        ):
            for trials in steps:
                bar.update(trials)
    except KeyboardInterrupt:
        print(f"Stopped after {study.finished_trials:,} trials.", file=sys.stderr)
        raise SystemExit(130) from None
    finally:
        if study.finished_trials:
            write_atomically(table, study.to_csv())
            write_atomically(picture, _page(study))
            print(f"Wrote {table} and {picture}.")


def _plan(arguments: argparse.Namespace) -> Study[Any]:
    law = arguments.law
    kind = f"--law {law}" if law else "Figure 1" if arguments.kernel is None else "--kernel"
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    for name in sorted({name for names in _OPTIONS.values() for name in names} & given.keys()):
        if name not in _OPTIONS[kind]:
            raise InputError(f"--{name} has no meaning for {kind}. Leave it out.")
    shared = {name: given[name] for name in ("trials", "seed") if name in given}
    if law:
        return Scaling(
            law, **{name: given[name] for name in _OPTIONS[kind] if name in given}, **shared
        )
    steps = given.get("steps", 10)
    sizes = spaced(*given.get("samples", (100, 3 * 10**6)), steps)  # type: ignore[call-arg]
    if kind == "Figure 1":
        first, last = given.get("items", (3, 12))
        last = check_whole(last, "The greatest N", check_whole(first, "N", 3, MAX_ITEMS), MAX_ITEMS)
        return figure_one(range(first, last + 1), sizes, vote=given.get("vote", "paper"), **shared)
    kernel = dl.read_kernel(arguments.kernel)
    magnitudes = [abs(entry) for i, row in enumerate(kernel.tolist()) for entry in row[:i] if entry]
    if not magnitudes and "alpha" not in given:
        raise InputError("This kernel has no edge from which to take α. Give --alpha.")
    alpha = given["alpha"] if "alpha" in given else min(magnitudes)
    if "samples" not in given:
        sizes = sizes_around_threshold(kernel, alpha, steps)
    return kernel_sweep(kernel, alpha, sizes, **shared)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"


def _page(study: Study[Any]) -> str:
    """One file with Plotly's script inside it, so that it opens offline."""
    import plotly.io as pio

    from dpplearn.ui.lab.figures import curves, heat_maps, laws

    if isinstance(study, Scaling):
        figure = laws.scaling_figure(study, 600)
    else:
        assert isinstance(study, Sweep)
        family = study.families[0]
        if family.name == "kernel":
            figure = curves.success_figure(study, forecast(family.draw(0), family.alpha))
        else:
            figure = heat_maps.heat_maps(study, max(700, 20 * len(study.families)))
    spec = figure.to_dict()
    spec["layout"]["template"] = pio.templates["plotly_white"].to_plotly_json()
    return pio.to_html(spec, config={"displaylogo": False}, validate=False)
