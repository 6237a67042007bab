"""What `dpplearn learn` prints: a summary for people, or a document for programs."""

import dataclasses
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import Floats, Pair
from dpplearn._support.words import percent, plural, walk
from dpplearn.estimator import Estimate
from dpplearn.files.samples.options import ParsedSamples
from dpplearn.plots.text import shorten
from dpplearn.refinement import Refinement
from dpplearn.verdict import Verdict

FORMAT, VERSION = "dpplearn-estimate", 1

_WIDTH = 100
_LISTED = 5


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
        "held_out": dataclasses.asdict(refinement.held_out),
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
