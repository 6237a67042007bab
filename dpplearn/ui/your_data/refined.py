"""K̂ refined by its likelihood: a valid kernel to inspect, sample and save."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import streamlit as st

from dpplearn.errors import InputError
from dpplearn.lab.workers import Job
from dpplearn.likelihood import LikelihoodFit
from dpplearn.plots import text
from dpplearn.plots.likelihood import held_out_figure, held_out_label
from dpplearn.refinement import Refinement, draw, progress_line, refine
from dpplearn.samples import Samples
from dpplearn.scenarios.run import Run, first_draws
from dpplearn.ui import budget, frame, pictures, state
from dpplearn.ui.your_data import downloads
from dpplearn.verdict import Verdict

MOST_ENTRIES = 10**6
"""Items held by the distinct samples, added up. A step then takes about a second."""

MOST_SECONDS = 120

_DRAWS, _SHOWN_DRAWS = 1000, 4


def refinement_of(run: Run, verdict: Verdict) -> Refinement | None:
    """Refine the run's K̂, showing progress. If that cannot be done, say why and return None."""
    fit = state.run_as_voted(uploads=True).fit
    assert isinstance(fit.samples, Samples)
    if (entries := np.count_nonzero(fit.samples.patterns)) > MOST_ENTRIES:
        frame.problem(
            f"The distinct samples hold {entries:,} items in all, and the dashboard refines up to "
            f"{MOST_ENTRIES:,}. Run dpplearn learn --refine in a terminal."
        )
        return None
    nonempty = verdict.suspects_dropped_empties and st.toggle(
        "The empty samples were dropped: fit the law given that none is empty",
        key="nonempty",
        help="No sample is empty, and that alone looks like repulsion. With this on, independent "
        "items are fitted in the same way, so the comparison is fair.",
    )
    scope, slot, status = (run.key, nonempty), st.empty(), "Refining the kernel"

    def report(so_far: LikelihoodFit, is_final: bool) -> bool:
        nonlocal status
        status = progress_line(so_far, is_final)
        return not job.is_wanted(0) or time.monotonic() > deadline

    # On a thread of its own, so that a click can end it and keep what it reached.
    job: Job[Refinement] = state.recall("refinement", scope, None)
    try:
        if not job or job.left:
            with slot.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", icon=":material/stop:")  # any click ends this run, and so the job
                line = st.empty()
            with budget.turn(fit.samples.patterns.size):
                if not job:
                    job = Job({0: lambda: refine(fit, nonempty, report)}, [None])
                    deadline = time.monotonic() + MOST_SECONDS
                    job.feed(ThreadPoolExecutor(1).submit, 1)
                try:
                    state.remember("refinement", scope, job)
                    while job.left:
                        line.text(status)
                        job.wait(0.2)
                finally:
                    job.stop()
        return job.results[0]
    except InputError as error:
        state.remember("refinement", None, None)  # the error's traceback holds the samples
        frame.problem(str(error))
        return None
    finally:
        slot.empty()


def evidence(refinement: Refinement, run: Run, verdict: Verdict) -> None:
    """Show the held-out scores, some draws, and the files to download."""
    fit, held_out = refinement.fit, refinement.held_out
    pictures.chart(held_out_figure(held_out, 215), "held_out", held_out_label(held_out))
    caveat = ""
    if verdict.suspects_dropped_empties and not fit.nonempty:
        caveat = "Much of any lead may be for predicting that no sample is empty."
    st.markdown(f"{refinement.sentence} {caveat}")
    frame.note(refinement.ending)
    seed = state.recall("refined draws", run.key, 0)
    drawn = draw(fit, _DRAWS, seed)
    with st.container(horizontal=True):
        if not fit.converged:
            st.button("Refine again", on_click=state.remember, args=("refinement", None, None))
        st.button("Draw again", on_click=state.remember, args=("refined draws", run.key, seed + 1))
        downloads.buttons(downloads.refined_files(fit, drawn, run.labels))
    rows = map(np.flatnonzero, first_draws(drawn, _SHOWN_DRAWS, seed))
    frame.note(f"Draws from it: {text.listed_samples(rows, run.labels)}")
