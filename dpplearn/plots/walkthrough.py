"""One run as a page that needs no server: the dashboard's own views, in its own player."""

import base64
import gzip
import html
import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Floats, Pair
from dpplearn.distance import compare
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate
from dpplearn.files.parsing.stamps import stamp
from dpplearn.files.writers import write_atomically
from dpplearn.kernels import check_kernel, without_rounding
from dpplearn.plots import cycles, edges, error, frames, marks, signs, text
from dpplearn.plots.base import Figure
from dpplearn.plots.frames import Frame, Steps
from dpplearn.plots.graph_page import graph_figure
from dpplearn.plots.shell import html_page, library_source
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.run import Run
from dpplearn.verdict import Verdict

if TYPE_CHECKING:
    import plotly.graph_objects as go

MOST_STEPS = 120
"""In one view. A multiple of the 40 steps in a chart, so that each of its points has one."""

MOST_EDGES = 1500
"""Drawn at once, besides those that a step points at."""

_MOST_FOR_HORTON = 2000
_LONGEST_NAME = 80

_STYLE = """:root { color-scheme: light dark; }
body.dpp-alone { margin: 0; padding: 0; display: flow-root; }
#player, footer { max-width: 72rem; margin: auto; box-sizing: border-box; }
.dpp-stepper { flex-basis: 26rem; }
footer { padding: 0 0.6rem 0.6rem; font-size: 0.85rem; opacity: 0.8; }
h1 { margin: 0; font: inherit; }"""
_BODY = """<body class="dpp-alone"><main><div id="player" aria-busy="true"></div></main>
<footer><h1>{title}</h1> <noscript>The pictures need JavaScript.</noscript></footer>
{parts}
<script type="module">{script}</script>"""
_PART = '<script type="application/gzip" id="{}">{}</script>'


def show(fit: Estimate, truth: ArrayLike | None = None) -> "Walkthrough":
    """Walk through an estimate: its edges, its cycle basis, its votes and its signs.

    Parameters
    ----------
    fit : Estimate
        The result of `estimate`.
    truth : array_like of shape (N, N), optional
        The true kernel. With it, the walk opens on ρ and the first pair or cycle that failed. A
        DataFrame whose columns are the items' names may list them in any order.

    Returns
    -------
    Walkthrough
        A notebook displays it. In a script, call its ``save``.

    Examples
    --------
    >>> import dpplearn as dl, networkx as nx
    >>> K = dl.kernel_from_graph(nx.cycle_graph(4), 0.25, signs="positive")
    >>> show(dl.estimate(dl.exact_moments(K)).overturn([0]), K)
    Walkthrough('Error ρ = 0.5: the graph is right, but a sign is wrong.')
    """
    if not isinstance(fit, Estimate):
        raise InputError(
            f"show takes the result of estimate, not {type(fit).__name__}. "
            "Call show(estimate(samples)), with the true kernel second if you have it."
        )
    labels = fit.samples.labels
    if truth is None:
        return Walkthrough(Run(None, fit, None, tidy_layout(fit.graph), labels))
    recovery = compare(_true_kernel(truth, labels), fit)
    # The true graph is laid out, so that all the runs on one kernel look alike.
    graph = fit.graph.copy()
    graph.remove_edges_from(recovery.spurious)
    graph.add_edges_from(recovery.missed)
    return Walkthrough(Run(None, fit, recovery, tidy_layout(graph), labels))


class Walkthrough:
    """The steps of one run. `show` makes one, and a notebook displays it.

    Examples
    --------
    >>> import dpplearn as dl
    >>> walk = dl.show(dl.estimate([{"tea"}, {"coffee"}] * 50))
    >>> list(walk.figures)
    ['graph', 'pairs', 'kernel']
    """

    def __init__(self, run: Run, verdict: Verdict | None = None) -> None:
        labels = tuple(text.shorten(label, _LONGEST_NAME) for label in run.labels)
        self._run, self._verdict = replace(run, labels=labels), verdict

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one HTML file of under 3 MB, which opens with no network.

        Parameters
        ----------
        path : str or path
            A file that is there already is replaced, or left whole if writing fails.
        """
        write_atomically(path, self.to_html())

    def to_html(self) -> str:
        """The page that `save` writes.

        Returns
        -------
        str
            It holds the pictures and numbers themselves, and no samples or seed.
        """
        run, views = self._run, _views(self._run, self._verdict)
        packed = {name: frames.packed(steps) for name, steps in views.items()}
        story = frames.story(run.positions, run.labels, packed)
        # In base64, no name can end its script.
        parts = {"story": _compressed(json.dumps(story, separators=(",", ":")))}
        parts |= {name: _bundle(name) for name in frames.LIBRARIES}
        scripts = (*frames.PLAYER_SCRIPTS, frames.WEB / "walkthrough.js")
        title = _settings(run.fit)
        body = _BODY.format(
            title=html.escape(title),
            parts="\n".join(_PART.format(*part) for part in parts.items()),
            script="\n".join(script.read_text("utf-8") for script in scripts),
        )
        style = frames.PLAYER_STYLE.read_text("utf-8") + _STYLE
        return html_page(stamp("walkthrough"), title, style, body)

    @cached_property
    def figures(self) -> "dict[str, go.Figure]":
        """Plotly figures by name, for slides and papers.

        "graph" and "kernel" show K̂, flipped to match the truth if there is one. "pairs" needs two
        items, "votes" a cycle, and "truth" and "difference" the true kernel.
        """
        import plotly.graph_objects as go

        run = self._run
        styles = marks.estimated_signs(run) | marks.mistakes(run.truth)
        charts = {"graph": graph_figure(run, drawn_edges(run)(styles, set()))}
        if len(run.labels) > 1:
            charts["pairs"] = edges.pairs_figure(run)
        if run.fit.votes:
            votes = signs.vote_steps(run, run)
            chart = votes.frame(votes.start).panel
            assert isinstance(chart, Figure)
            charts["votes"] = chart
        charts |= error.matrix_figures(run, run.truth.best if run.truth else None, 400)
        return {
            name: go.Figure(chart.data, chart.layout | {"template": "plotly_white"})
            for name, chart in charts.items()
        }

    def _repr_html_(self) -> str:
        # A frame keeps the page's scripts, styles and keys apart from the notebook's.
        return (
            f'<iframe title="A walk through the estimate" srcdoc="{html.escape(self.to_html())}" '
            'style="display:block;width:100%;height:640px;border:0"></iframe>'
        )

    def __repr__(self) -> str:
        run = self._run
        headline = error.diagnose(run, run.truth)[0] if run.truth else error.extent(run.fit)
        return f"Walkthrough({headline!r})"


def _true_kernel(truth: Any, labels: tuple[str, ...]) -> Floats:
    kernel = check_kernel(truth)
    if len(kernel) != len(labels):
        raise InputError(
            f"The truth has {text.plural(len(kernel), 'item')}, but the estimate has "
            f"{len(labels)}. If an item was never drawn, give its samples their n_items."
        )
    names = [name for name in getattr(truth, "columns", ()) if isinstance(name, str)]
    if sorted(names) == sorted(set(labels)):
        order = [names.index(label) for label in labels]
        kernel = kernel[np.ix_(order, order)]
    return without_rounding(kernel, truth)


def _settings(fit: Estimate) -> str:
    n, simulated = fit.samples.n, text.pilot_line(fit.samples)
    source = "exact moments" if math.isinf(n) else text.plural(int(n), "sample")
    return (
        f"{text.plural(len(fit.kernel), 'item')}, {source}, "
        f"{f'α = {fit.alpha:g}' if fit.alpha else 'edges by significance'}, "
        f"{text.VOTE_NAMES[fit.vote].lower()} on "
        f"{'all short cycles' if fit.decoding else 'a cycle basis'}. {simulated}"
    ).strip()


def _views(run: Run, verdict: Verdict | None) -> dict[str, Steps]:
    builders: dict[str, Callable[[], Steps]] = {"Result": partial(error.result_steps, run, verdict)}
    if len(run.labels) > 1:
        builders["Edges"] = partial(edges.pair_steps, run)
    for stage in (cycles, signs):
        builders |= {name: each for name, each in stage.views(run).items() if name in stage.ROUTE}
    if len(run.fit.ordered.edges) > _MOST_FOR_HORTON:
        builders.pop("Horton", None)
    if run.truth:
        builders["Error"] = partial(error.error_steps, run)
    drawn = drawn_edges(run)
    return {name: thinned(build(), drawn) for name, build in builders.items()}


_Thinning = Callable[[Mapping[Pair, str], set[Pair]], Mapping[Pair, str]]


def drawn_edges(run: Run) -> _Thinning:
    """Cuts a picture's edges down to the worst mistakes, the strongest, and those asked for."""
    squares, truth = run.fit.moments.squared_magnitudes, run.truth
    wrong = [*truth.missed[: MOST_EDGES // 4], *truth.spurious[: MOST_EDGES // 4]] if truth else []
    strongest = sorted(run.fit.ordered.edges, key=squares.item, reverse=True)
    ranked = [*wrong, *strongest, *(truth.missed if truth else ())]
    kept = list(dict.fromkeys(ranked))[:MOST_EDGES]

    def thin(styles: Mapping[Pair, str], needed: set[Pair]) -> Mapping[Pair, str]:
        if len(styles) <= MOST_EDGES:
            return styles
        return {edge: styles[edge] for edge in (*kept, *sorted(needed)) if edge in styles}

    return thin


def thinned(steps: Steps, drawn: _Thinning) -> Steps:
    """The view within `MOST_STEPS` and `MOST_EDGES`. Each frame says what is left out."""
    count = min(steps.count, MOST_STEPS)
    # The basis ends with its longest cycles, which matter most.
    first = steps.count - count if steps.small_copies else 0

    def frame(at: int) -> Frame:
        whole = steps.frame(first + at)
        shaded = {edge for cycle, _ in whole.regions for edge in edges_of(cycle)}
        shown, notices = drawn(whole.edges, {*whole.lit_edges, *shaded}), []
        if count < steps.count:
            notices += [f"the {'last' if first else 'first'} {count} of {steps.count:,} steps"]
        if len(shown) < len(whole.edges):
            notices += [f"{len(shown):,} of {len(whole.edges):,} edges"]
        notice = f"Thinned to {', and '.join(notices)}." if notices else ""
        return replace(whole, edges=shown, note=f"{notice} {whole.note}".strip())

    return replace(
        steps,
        count=count,
        frame=frame,
        start=steps.start - first if steps.start < first + count else 0,
        cycles=steps.cycles[first : first + count],
        small_copies=steps.small_copies and not first,
    )


@cache
def _bundle(name: str) -> str:
    return _compressed(library_source(name))


def _compressed(content: str) -> str:
    return base64.b64encode(gzip.compress(content.encode(), 7, mtime=0)).decode()
