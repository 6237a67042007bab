"""`dpplearn learn`: learn a kernel from a file of samples, and report whether a DPP fits."""

import json
import signal
import textwrap
import threading
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from itertools import chain
from typing import Any

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Pair
from dpplearn._support.words import percent, plural, walk
from dpplearn.cli.terminal import handling, progress, read_input, unused, warn
from dpplearn.errors import CYCLE_CHOICES, VOTE_KINDS, InputError, check_alpha
from dpplearn.estimator import Estimate
from dpplearn.files import writers
from dpplearn.files.names import load_names
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import CHOICES, ParsedSamples, SampleOptions
from dpplearn.files.writers import check_destinations, write_atomically
from dpplearn.learning import Learned, learn
from dpplearn.likelihood import log_likelihood
from dpplearn.plots.text import shorten
from dpplearn.plots.walkthrough import graph_page, show
from dpplearn.verdict import Verdict, goodness_of_fit

_EXAMPLES = """examples:
  dpplearn learn baskets.csv --names items.txt
  dpplearn learn samples.csv --alpha 0.25 --vote score --json
  dpplearn learn baskets.csv --refine --save-kernel kernel.csv
  dpplearn sample --cycle 6 -n 1e5 | dpplearn learn --save-page graph.html"""

_READING_HELP = {
    "form": "baskets: a sample a line. table: 0/1 rows. long: a sample and an item a line",
    "numbering": "how items are written in baskets and long tables",
    "blank_lines": "among baskets: read them as empty sets, or skip them",
    "separator": "what splits a line into cells",
    "header": "the first row names the columns",
    "index_column": "the first column labels the rows",
    "count_column": "the column of a table that says how often each row was seen",
    "split_cells": 'a cell such as "tea,milk" lists several items',
    "transpose": "each sample is a column, and each item a row",
    "present": "in a table that is not 0/1: any value above 0, or any mark against a blank",
    "missing": "what NA or ? means; drop leaves out its sample",
    "extra_columns": "whether columns such as Total or year are items",
}

_SAVED = {
    "kernel": ("CSV", "the learned kernel"),
    "edges": ("CSV", "the edges of Ĝ, with their entries in K̂"),
    "votes": ("CSV", "each cycle's vote"),
    "graph": ("GRAPHML", "the graph Ĝ"),
    "page": ("HTML", "the graph Ĝ, as a page that opens offline"),
    "walkthrough": ("HTML", "the whole run, step by step, as a page that opens offline"),
}

FORMAT, VERSION = "dpplearn-estimate", 2

_WIDTH = 100
_LISTED = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = "Learn a kernel from samples, and check whether a DPP fits them."
    parser.epilog = _EXAMPLES
    parser.usage = "%(prog)s [FILE] [--alpha A] [--vote V] [--refine] [--json] [options]"
    parser.add_argument(
        "file",
        nargs="?",
        default="-",
        metavar="FILE",
        help="baskets, a 0/1 table or a long table: text, JSON, .xlsx, Parquet and more "
        "(default: standard input)",
    )
    parser.add_argument(
        "--refine",
        action="store_true",
        help="lift the limit of about 30 s on climbing the likelihood; Ctrl-C then ends the climb "
        "and keeps what it has reached",
    )
    parser.add_argument(
        "--nonempty",
        action=BooleanOptionalAction,
        help="the empty samples were dropped (default: allow for that if none is empty)",
    )
    parser.add_argument("--json", action="store_true", help="print everything as JSON")
    parser.add_argument("--names", metavar="FILE", help="item names, one a line")
    moments = parser.add_argument_group("the moment stage, which gives Ĝ and K̂").add_argument
    moments(
        "--alpha",
        type=float,
        metavar="A",
        help="a lower bound on the kernel's non-zero entries; pairs above α²/2 become edges "
        "(default: the pairs that repel significantly)",
    )
    moments("--vote", choices=VOTE_KINDS, help="for signs (default: score, or paper with α)")
    moments("--cycles", choices=CYCLE_CHOICES, help="which vote (default: all, or basis with α)")
    files = parser.add_argument_group("how to read the file (default: worked out from it)")
    for name, choices in CHOICES.items():
        values: Any = {"action": BooleanOptionalAction} if True in choices else {"choices": choices}
        files.add_argument("--" + name.replace("_", "-"), help=_READING_HELP[name], **values)
    files.add_argument(
        "--sample-column",
        action="append",
        metavar="COLUMN",
        help="of a long table, by name or number; repeat it if several identify a sample",
    )
    files.add_argument("--item-column", metavar="COLUMN", help="of a long table")
    files.add_argument("--top-items", type=int, metavar="K", help="keep the K most frequent")
    files.add_argument("--n-items", type=int, metavar="N", help="if the last items never occur")
    files.add_argument("--skip", type=int, default=0, metavar="K", help="leave out K top lines")
    files.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    files.add_argument("--part", metavar="NAME", help="the sheet or array")
    saving = parser.add_argument_group("files to write")
    for name, (kind, text) in _SAVED.items():
        saving.add_argument(f"--save-{name}", metavar=kind, help=text)


def run(arguments: Namespace) -> None:
    if arguments.alpha is not None:
        check_alpha(arguments.alpha)  # before a long reading
    given = vars(arguments)
    paths = {name: path for name in _SAVED if (path := given[f"save_{name}"]) is not None}
    check_destinations(list(paths.values()), [arguments.file, arguments.names])
    parsed, warnings = _read(arguments)
    learned, verdict = _learn(parsed, arguments)
    for name, path in paths.items():
        # A run that was cut short replaces no file.
        (target,) = unused(path) if learned.ending == "stopped" else [path]
        write_atomically(target, _content(name, learned))
        if target != path:
            warn(f"The climb was stopped, so {path} was kept, and its result is in {target}.")
    if not arguments.json:
        parts = _understood(parsed), _kernel(learned), _stage(learned.estimate)
        for line in chain(*parts, _judged(verdict, parsed.samples.labels)):
            print(textwrap.fill(line, _WIDTH, subsequent_indent=" " * 11 * line.startswith(" ")))
        return
    if verdict.grade != "good":
        warn(verdict.sentence)
        warnings.append(verdict.sentence)
    warnings += [check.finding for check in verdict.checks if check.status in ("doubt", "failed")]
    document = _document(parsed, learned, verdict, arguments.refine)
    print(json.dumps(document | {"warnings": warnings}))


def _read(arguments: Namespace) -> tuple[ParsedSamples, list[str]]:
    options = {each.name: getattr(arguments, each.name) for each in fields(SampleOptions)}
    if arguments.file == arguments.names == "-":
        raise InputError("Only one of the samples and the names can come from standard input.")
    warnings: list[str] = []
    if arguments.names is not None:
        options["names"], warnings = read_input(arguments.names, load_names, arguments.encoding)
    parsed, more_warnings = read_input(arguments.file, load_samples, SampleOptions(**options))
    return parsed, warnings + more_warnings


def _learn(parsed: ParsedSamples, given: Namespace) -> tuple[Learned, Verdict]:
    """With --refine, a first Ctrl-C ends the climb, and only a second one ends the command."""
    climbing, stopped = threading.Event(), threading.Event()

    def interrupt() -> None:
        if stopped.is_set() or not (given.refine and climbing.is_set()):
            raise KeyboardInterrupt
        stopped.set()

    def report(line: str) -> bool:
        climbing.set()
        tell(line + " (Ctrl-C stops here)" * given.refine)
        return stopped.is_set()

    settings = {"nonempty": given.nonempty, "limit": not given.refine, "progress": report}
    with progress("Learning", measured=False) as tell, handling(interrupt, signal.SIGINT):
        learned = learn(parsed.samples, given.alpha, given.vote, given.cycles, **settings)
        climbing.clear()
        tell("Checking the fit")
        return learned, goodness_of_fit(learned)


def _content(name: str, learned: Learned) -> bytes:
    fit, labels = learned.estimate, learned.samples.labels
    if name == "walkthrough":
        return show(learned).to_html().encode()
    if name == "kernel":
        return writers.kernel_csv(learned.kernel, labels, writers.learned_origin(learned))
    by_name = {"edges": writers.edges_csv, "votes": writers.votes_csv, "graph": writers.graphml}
    return by_name.get(name, graph_page)(fit, labels)


def _document(
    parsed: ParsedSamples, learned: Learned, verdict: Verdict, is_refined: bool
) -> dict[str, Any]:
    """Build the JSON document. Its items are positions in ``labels``, counted from 0."""
    result = {
        "kernel": learned.kernel.tolist(),
        "method": learned.method,
        "reason": learned.reason,
        "nonempty": learned.nonempty,
        "converged": learned.ending == "finished",
        "held_out": learned.held_out and asdict(learned.held_out),
    }
    refined = None
    if is_refined:
        value = log_likelihood(learned.kernel, parsed.samples, learned.nonempty)
        refined = result | {"log_likelihood": value}
    fit, decoding = learned.estimate, learned.estimate.decoding
    vote_fields = ("cycle", "sign", "statistic", "standard_error", "confidence", "undecided")
    return {
        "format": FORMAT,
        "version": VERSION,
        "form": parsed.form,
        "n": parsed.samples.n,
        "labels": parsed.samples.labels,
        **result,
        "refined": refined,
        "alpha": fit.alpha,
        "vote": fit.vote,
        "cycles": fit.cycles,
        "estimate": fit.kernel.tolist(),
        "edges": sorted(fit.ordered.edges),
        "cycle_sparsity": fit.cycle_sparsity,
        "votes": [{name: getattr(vote, name) for name in vote_fields} for vote in fit.votes],
        "outvoted": [decoding.votes[at].cycle for at in decoding.outvoted] if decoding else [],
        "confidence": fit.confidence,
        "smallest_entry": fit.edges.smallest_entry,
        "verdict": {
            "grade": verdict.grade,
            "sentence": verdict.sentence,
            "repelling": verdict.repelling,
            "attracting": verdict.attracting,
            "checks": [vars(check) for check in verdict.checks],
        },
    }


def _understood(parsed: ParsedSamples) -> Iterator[str]:
    labels = parsed.samples.labels
    yield from (parsed.summary, "First samples:")
    for row in parsed.first_rows:
        room = max((_WIDTH - 2) // max(len(row), 1) - 2, 24)
        yield "  {" + shorten(", ".join(shorten(labels[i], room) for i in row), _WIDTH - 4) + "}"


def _kernel(learned: Learned) -> Iterator[str]:
    cure = " To lift the limit, add --refine." * (learned.ending == "limit")
    yield from ("", learned.reason + cure)
    kernel = learned.kernel
    if pairs := sorted(pairs_of(kernel != 0), key=lambda pair: -abs(kernel[pair])):
        yield "Strongest entries of the kernel:"
    for pair in pairs[:_LISTED]:
        yield f"  {kernel[pair]:+.4f}  {_named(pair, learned.samples.labels)}"
    if learned.held_out:
        yield "Held-out log-likelihood, in nats a sample, and the lead over independent items:"
        for name, score in learned.held_out.by_name().items():
            lead = f"{score.gain:+.4f} ± {score.standard_error:.4f}"
            yield f"  {score.log_likelihood:10.4f}  {lead}  {name}"


def _stage(fit: Estimate) -> Iterator[str]:
    rule = "by significance (5% over all pairs)" if fit.alpha is None else f"at α = {fit.alpha:g}"
    edges, basis = plural(len(fit.ordered.edges), "edge"), plural(len(fit.votes), "basis cycle")
    yield ""
    yield f"The moments give {edges} {rule}; {basis}; cycle sparsity {fit.cycle_sparsity}."
    if fit.decoding:
        bound = "" if fit.decoding.is_complete else " (there are more, past the limit)"
        voters = plural(len(fit.decoding.votes), "short cycle")
        yield f"{voters} voted{bound}; outvoted: {len(fit.decoding.outvoted):,}."
    if fit.votes:
        yield f"Least certain signs of K̂ ({fit.vote} vote):"
    for vote in sorted(fit.votes, key=lambda vote: vote.confidence)[:_LISTED]:
        sign = "+" if vote.sign > 0 else "-"
        yield f"  {sign}  cycle {walk(vote.cycle)}, confidence {percent(vote.confidence)}"


def _judged(verdict: Verdict, labels: Sequence[str]) -> Iterator[str]:
    yield from ("", *str(verdict).splitlines())
    if verdict.attracting:
        yield "Strongest attraction, in standard errors:"
    for pair in verdict.attracting[:_LISTED]:
        yield f"  {-verdict.z[pair]:6.1f}  {_named(pair, labels)}"


def _named(pair: Pair, labels: Sequence[str]) -> str:
    if all(labels[i] == str(i + 1) for i in pair):
        return walk(pair)
    return f"{walk(pair):<7} {shorten(labels[pair[0]], 38)} | {shorten(labels[pair[1]], 38)}"
