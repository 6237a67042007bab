"""A run as files to take away. Each is written only when its button is pressed."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from dpplearn.files import writers
from dpplearn.files.names import distinct_labels
from dpplearn.learning import Learned
from dpplearn.plots import own_code
from dpplearn.plots.walkthrough import Walkthrough, graph_page
from dpplearn.samples import Samples
from dpplearn.scenarios.stages import Run
from dpplearn.ui import budget, frame

_DRAWS = 1000


class Download(NamedTuple):
    label: str
    file_name: str
    write: Callable[[], bytes]


def offer(run: Run, learned: Learned | None = None) -> None:
    """A row of download buttons, which wraps where it is narrow."""
    with st.container(horizontal=True):
        buttons(learned_files(run, learned) if learned else files_of(run))
    if learned:
        frame.note("The edges, votes and graph are those of K̂, which steps 3 to 5 show.")
    if not run.fit.samples.is_exact:
        frame.note(
            f"This run was {writers.origin(run.fit.samples)}, as each file says. The pilot's "
            "draws are the only real samples, and learning from them alone gives another K̂."
        )


def buttons(files: Iterable[Download], key: str = "download", **look: Any) -> None:
    for label, file_name, write in files:
        st.download_button(
            label, write, file_name, key=f"{key}_{file_name}", on_click="ignore", **look
        )


def files_of(run: Run) -> list[Download]:
    """At n = ∞ there are no samples to write, and a simulation has only its pilot's."""
    fit, labels = run.fit, distinct_labels(run.labels)
    note = writers.origin(fit.samples)
    files = [
        Download("K̂", "kernel.csv", partial(writers.kernel_csv, fit.kernel, labels, note)),
        Download("Edges", "edges.csv", partial(writers.edges_csv, fit, labels)),
        Download("Votes", "votes.csv", partial(writers.votes_csv, fit, labels)),
        Download("Graph as GraphML", "graph.graphml", partial(writers.graphml, fit, labels)),
        Download("Graph as a page", "graph.html", partial(graph_page, fit, labels, run.positions)),
        Download("Walkthrough", "walkthrough.html", partial(walkthrough, run)),
    ]
    if real := own_code.samples_file(run):
        name, write = real
        files.insert(0, Download("Samples" if fit.samples.is_exact else "Pilot draws", name, write))
    return files


def learned_files(run: Run, learned: Learned) -> list[Download]:
    """Here kernel.csv is the learned kernel. The edges, votes and graph are the moment stage's."""
    labels, note = distinct_labels(run.labels), writers.learned_origin(learned)
    assert isinstance(learned.samples, Samples)

    def draws() -> bytes:
        return samples_csv(learned.draw(_DRAWS), labels, f"drawn from a kernel {note}")

    kernel = partial(writers.kernel_csv, learned.kernel, labels, note)
    files = [
        Download("Learned kernel", "kernel.csv", kernel),
        Download(f"{_DRAWS:,} new draws from it", "draws.csv", draws),
        Download("Your samples", "samples.csv", partial(samples_csv, learned.samples, labels)),
        Download("Walkthrough", "walkthrough.html", partial(walkthrough, run, learned)),
    ]
    taken = {each.file_name for each in files}
    return files + [each for each in files_of(run) if each.file_name not in taken]


def walkthrough(run: Run, learned: Learned | None = None) -> bytes:
    return Walkthrough(run, learned=learned).to_html().encode()


def samples_csv(samples: Samples, labels: tuple[str, ...], note: str = "") -> bytes:
    named = Samples(samples.patterns, samples.counts, labels)
    with budget.turn(samples.patterns.size):
        return b"".join(writers.samples_csv(named, note=note))
