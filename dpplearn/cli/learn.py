"""`dpplearn learn`: estimate a kernel from a file of samples, and report whether a DPP fits."""

import argparse
import json
import signal
import textwrap
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from typing import Any

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Floats, Pair
from dpplearn._support.words import percent, plural, walk
from dpplearn.cli.terminal import handling, progress, read_input, warn
from dpplearn.errors import CYCLE_CHOICES, VOTE_KINDS, InputError, check_alpha
from dpplearn.estimator import Estimate, estimate
from dpplearn.files import writers
from dpplearn.files.names import load_names
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import CHOICES, ParsedSamples, SampleOptions
from dpplearn.files.writers import check_destinations, write_atomically
from dpplearn.likelihood import LikelihoodFit
from dpplearn.plots.text import shorten
from dpplearn.plots.walkthrough import Walkthrough, graph_page
from dpplearn.refinement import Refinement, progress_line, refine
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.stages import Run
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
}

_SAVED = {
    "kernel": ("CSV", "the estimated kernel; with --refine, the refined one"),
    "edges": ("CSV", "the edges, with their entries"),
    "votes": ("CSV", "each cycle's vote"),
    "graph": ("GRAPHML", "the graph"),
    "page": ("HTML", "the graph, as a page that opens offline"),
    "walkthrough": ("HTML", "the whole run, step by step, as a page that opens offline"),
}

FORMAT, VERSION = "dpplearn-estimate", 1

_WIDTH = 100
_LISTED = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
        "--alpha",
        type=float,
        metavar="A",
        help="a lower bound on the kernel's non-zero entries; pairs above α²/2 become edges "
        "(default: the pairs that repel significantly)",
    )
    parser.add_argument(
        "--vote",
        choices=VOTE_KINDS,
        default="paper",
        help="how a cycle's sign is decided; score uses every sample (default: paper)",
    )
    parser.add_argument(
        "--cycles",
        choices=CYCLE_CHOICES,
        default="basis",
        help="which cycles vote; with all, every short one does (default: basis)",
    )
    parser.add_argument(
        "--refine",
        action="store_true",
        help="climb the likelihood from the estimate to a valid kernel, and compare them on "
        "held-out samples; Ctrl-C ends the climb and keeps what it has reached",
    )
    parser.add_argument(
        "--nonempty",
        action="store_true",
        help="with --refine: the empty samples were dropped, so fit the law given that",
    )
    parser.add_argument("--json", action="store_true", help="print everything as JSON")
    parser.add_argument("--names", metavar="FILE", help="item names, one a line")
    files = parser.add_argument_group("how to read the file (default: worked out from it)")
    for name, text in _READING_HELP.items():
        flag = "--" + name.replace("_", "-")
        if True in CHOICES[name]:
            files.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            files.add_argument(flag, choices=CHOICES[name], help=text)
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


def run(arguments: argparse.Namespace) -> None:
    alpha = None if arguments.alpha is None else check_alpha(arguments.alpha)
    if arguments.nonempty and not arguments.refine:
        raise InputError("--nonempty changes only the refinement. Add --refine.")
    paths = {name: getattr(arguments, f"save_{name}") for name in _SAVED}
    check_destinations(list(paths.values()), [arguments.file, arguments.names])
    parsed, warnings = _read(arguments)
    with progress("Learning", measured=False):
        fit = estimate(parsed.samples, alpha, arguments.vote, arguments.cycles)
        verdict = goodness_of_fit(fit)
    refinement = _refine(fit, arguments.nonempty) if arguments.refine else None
    if refinement and verdict.suspects_dropped_empties and not arguments.nonempty:
        warnings.append(
            "No sample is empty, which alone can give the refined kernel its lead. If the empty "
            "ones were dropped, add --nonempty."
        )
        warn(warnings[-1])
    for name, path in paths.items():
        if path is not None:
            write_atomically(path, _content(name, fit, verdict, refinement))
    if not arguments.json:
        print(as_text(parsed, fit, verdict, refinement))
        return
    doubts = [verdict.sentence] if verdict.grade != "good" else []
    for doubt in doubts:
        warn(doubt)
    doubts += [check.finding for check in verdict.checks if check.status in ("doubt", "failed")]
    print(json.dumps(as_document(parsed, fit, verdict, refinement, warnings + doubts)))


def _read(arguments: argparse.Namespace) -> tuple[ParsedSamples, list[str]]:
    options = {each.name: getattr(arguments, each.name) for each in fields(SampleOptions)}
    if arguments.file == arguments.names == "-":
        raise InputError("Only one of the samples and the names can come from standard input.")
    warnings: list[str] = []
    if arguments.names is not None:
        options["names"], warnings = read_input(arguments.names, load_names, arguments.encoding)
    parsed, more_warnings = read_input(arguments.file, load_samples, SampleOptions(**options))
    return parsed, warnings + more_warnings


def _refine(fit: Estimate, nonempty: bool) -> Refinement:
    """The first Ctrl-C ends the climb after its present step, and the second ends the command."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    def report(so_far: LikelihoodFit, is_final: bool) -> bool:
        show(f"{progress_line(so_far, is_final)} (Ctrl-C stops here)")
        return stop.is_set()

    with progress("Refining", measured=False) as show, handling(interrupt, signal.SIGINT):
        return refine(fit, nonempty, report)


def _content(name: str, fit: Estimate, verdict: Verdict, refinement: Refinement | None) -> bytes:
    if name == "walkthrough":
        run = Run(None, fit, None, tidy_layout(fit.graph), fit.samples.labels)
        return Walkthrough(run, verdict).to_html().encode()
    if name == "kernel" and refinement:
        note = writers.refined_origin(refinement.fit)
        return writers.kernel_csv(refinement.fit.kernel, fit.samples.labels, note)
    if name == "kernel":
        return writers.kernel_csv(fit.kernel, fit.samples.labels)
    by_name = {"edges": writers.edges_csv, "votes": writers.votes_csv, "graph": writers.graphml}
    return by_name.get(name, graph_page)(fit, fit.samples.labels)


def as_document(
    parsed: ParsedSamples,
    fit: Estimate,
    verdict: Verdict,
    refinement: Refinement | None,
    warnings: list[str],
) -> dict[str, Any]:
    """Build the JSON document. Its items are positions in ``labels``, counted from 0."""
    decoding = fit.decoding
    vote_fields = ("cycle", "sign", "statistic", "standard_error", "confidence", "undecided")
    return {
        "format": FORMAT,
        "version": VERSION,
        "form": parsed.form,
        "n": parsed.samples.n,
        "labels": parsed.samples.labels,
        "alpha": fit.alpha,
        "vote": fit.vote,
        "cycles": fit.cycles,
        "kernel": fit.kernel.tolist(),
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
            "suggests_all_cycles": verdict.suggests_all_cycles,
            "checks": [vars(check) for check in verdict.checks],
        },
        "refined": refinement and _refined_document(refinement),
        "warnings": warnings,
    }


def _refined_document(refinement: Refinement) -> dict[str, Any]:
    fit = refinement.fit
    return {
        "kernel": fit.kernel.tolist(),
        "log_likelihood": fit.log_likelihood,
        "converged": fit.converged,
        "nonempty": fit.nonempty,
        "held_out": asdict(refinement.held_out),
    }


def as_text(
    parsed: ParsedSamples, fit: Estimate, verdict: Verdict, refinement: Refinement | None
) -> str:
    sections = [_understood(parsed), _learned(fit), _judged(verdict, parsed.samples.labels)]
    if refinement:
        sections.append(_refined(refinement, parsed.samples.labels))
    return "\n\n".join("\n".join(lines) for lines in sections)


def _understood(parsed: ParsedSamples) -> Iterator[str]:
    labels = parsed.samples.labels
    yield textwrap.fill(parsed.summary, _WIDTH)
    yield "First samples:"
    for row in parsed.first_rows:
        room = max((_WIDTH - 2) // max(len(row), 1) - 2, 24)
        yield "  {" + shorten(", ".join(shorten(labels[i], room) for i in row), _WIDTH - 4) + "}"


def _learned(fit: Estimate) -> Iterator[str]:
    rule = "by significance (5% over all pairs)" if fit.alpha is None else f"at α = {fit.alpha:g}"
    yield (
        f"{plural(len(fit.ordered.edges), 'edge')} {rule}; "
        f"{plural(len(fit.votes), 'basis cycle')}; cycle sparsity {fit.cycle_sparsity}."
    )
    yield from _strongest("edges, with their entries", fit.kernel, fit.samples.labels)
    if fit.decoding:
        bound = "" if fit.decoding.is_complete else " (there are more, past the limit)"
        voters = plural(len(fit.decoding.votes), "short cycle")
        yield f"{voters} voted{bound}; outvoted: {len(fit.decoding.outvoted):,}."
    if fit.votes:
        yield f"Least certain signs, if Ĝ is right ({fit.vote} vote):"
    for vote in sorted(fit.votes, key=lambda vote: vote.confidence)[:_LISTED]:
        sign = "+" if vote.sign > 0 else "-"
        yield f"  {sign}  cycle {walk(vote.cycle)}, confidence {percent(vote.confidence)}"


def _judged(verdict: Verdict, labels: Sequence[str]) -> Iterator[str]:
    yield textwrap.fill(verdict.sentence, _WIDTH)
    for check in verdict.checks:
        line = f"  {check.status:<8} {check.name}: {check.finding}"
        yield textwrap.fill(line, _WIDTH, subsequent_indent=" " * 11)
    if verdict.suggests_all_cycles:
        yield "To let all short cycles vote, add --cycles all."
    if verdict.attracting:
        yield "Strongest attraction, in standard errors:"
    for pair in verdict.attracting[:_LISTED]:
        yield f"  {-verdict.z[pair]:6.1f}  {_named(pair, labels)}"


def _refined(refinement: Refinement, labels: Sequence[str]) -> Iterator[str]:
    yield textwrap.fill(f"{refinement.sentence} {refinement.ending}", _WIDTH)
    yield "Held-out log-likelihood, in nats a sample, and the lead over independent items:"
    for name, score in refinement.held_out.by_name().items():
        lead = f"{score.gain:+.4f} ± {score.standard_error:.4f}"
        yield f"  {score.log_likelihood:10.4f}  {lead}  {name}"
    yield from _strongest("entries of the refined kernel", refinement.fit.kernel, labels)


def _strongest(title: str, kernel: Floats, labels: Sequence[str]) -> Iterator[str]:
    if pairs := sorted(pairs_of(kernel != 0), key=lambda pair: -abs(kernel[pair])):
        yield f"Strongest {title}:"
    for pair in pairs[:_LISTED]:
        yield f"  {kernel[pair]:+.4f}  {_named(pair, labels)}"


def _named(pair: Pair, labels: Sequence[str]) -> str:
    if all(labels[i] == str(i + 1) for i in pair):
        return walk(pair)
    return f"{walk(pair):<7} {shorten(labels[pair[0]], 38)} | {shorten(labels[pair[1]], 38)}"
