"""One run to take away, with no server: its views in our player, its graph, and its figures."""

import base64
import gzip
import html
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.graphs import as_networkx, edges_of, pairs_of
from dpplearn._support.types import Floats, Pair
from dpplearn._support.words import isolated
from dpplearn.distance import Recovery, compare
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate
from dpplearn.files.parsing.cells import stamp
from dpplearn.files.writers import write_atomically
from dpplearn.kernels import check_kernel, check_symmetric, without_rounding
from dpplearn.learning import Learned
from dpplearn.moments import default_labels
from dpplearn.plots import cycles, edges, error, frames, marks, palette, signs, text
from dpplearn.plots.base import Figure, Spec, figure, line, points
from dpplearn.plots.comparison import Comparison
from dpplearn.plots.frames import Frame, Steps, Views
from dpplearn.plots.shell import html_page, joined, library_source
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.stages import Run
from dpplearn.verdict import goodness_of_fit

if TYPE_CHECKING:
    import plotly.graph_objects as go

MOST_STEPS = 120
"""In one view. A multiple of the 40 steps in a chart, so that each of its points has one."""

MOST_EDGES = 1500
"""Drawn at once, besides those that a step points at."""

_MOST_FOR_HORTON = 2000
_LONGEST_NAME = 80
_COMPARED = "Two matrices, compared up to flipping vertices. Item 1 is row 0 of an array."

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

# pyvis's own template asks a CDN for Bootstrap, so only its graph and its bundle are used.
_GRAPH_STYLE = f"""body {{ margin: 0; height: 100vh; display: flex; flex-direction: column; }}
p {{ margin: 12px 16px; font: 16px sans-serif; color: {palette.INK}; }}
#graph {{ flex: 1; min-height: 0; }}
div.vis-tooltip {{ white-space: normal; max-width: 30em; }}"""
_GRAPH_BODY = """<p>The learned graph: {size}. Solid blue is positive, dashed orange negative;
only the sign of a whole cycle has meaning. Point at an item or an edge for its entry of K̂.
{origin}</p>
<div id="graph"></div>
<script>{bundle}</script>
<script>
const graph = {graph};
const look = {{ nodes: {{ font: {{ strokeWidth: 4 }} }}, edges: {{ smooth: false }} }};
const place = document.getElementById("graph");
const network = new vis.Network(place, graph, {{ physics: false, ...look }});
</script>"""


def show(fit: Estimate | Learned | ArrayLike, truth: ArrayLike | None = None) -> "Walkthrough":
    """Walk through an estimate: its edges, its cycle basis, its votes and its signs.

    Parameters
    ----------
    fit : Estimate, Learned or array_like of shape (N, N)
        The result of `estimate` or `learn`. Or any symmetric matrix, which is compared with the
        ``truth`` in its diagonal, its graph, its magnitudes and its signs.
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
    >>> show(K**2 + np.eye(4) / 4, truth=K)
    Walkthrough('Error ρ = 0.188: it is largest in the magnitudes.')
    """
    if not isinstance(fit, Estimate | Learned):
        if truth is None:
            raise InputError(
                f"show takes the result of estimate or learn, not {type(fit).__name__}. A matrix "
                "has no steps of its own, so it needs the true kernel: show(matrix, truth=K)."
            )
        matrix = without_rounding(check_symmetric(fit, "The estimate"), fit)
        labels = _names(fit) or default_labels(len(matrix))
        kernel = _true_kernel(truth, labels)
        return Walkthrough(Comparison(kernel, matrix, error.TRUTH, _places(kernel), labels))
    learned, stage = (fit, fit.estimate) if isinstance(fit, Learned) else (None, fit)
    labels = stage.samples.labels
    recovery = None if truth is None else compare(_true_kernel(truth, labels), stage)
    # The true graph is laid out, so that all the runs on one kernel look alike.
    places = _places(recovery.kernel if recovery else stage.kernel)
    return Walkthrough(Run(None, stage, recovery, places, labels), learned)


class Walkthrough:
    """The steps of one run. `show` makes one, and a notebook displays it.

    Examples
    --------
    >>> import dpplearn as dl
    >>> walk = dl.show(dl.estimate([{"tea"}, {"coffee"}] * 50))
    >>> list(walk.figures)
    ['graph', 'pairs', 'kernel']
    """

    def __init__(self, run: Run | Comparison, learned: Learned | None = None) -> None:
        """With ``learned``, the run is its moment stage."""
        run = replace(run, labels=tuple(text.shorten(name, _LONGEST_NAME) for name in run.labels))
        self._run, self._learned = run if isinstance(run, Run) else None, learned
        self._kernel = (learned or (run.fit if isinstance(run, Run) else run)).kernel
        if learned and run.truth:
            pair = run.truth.kernel, learned.kernel
            run = Comparison(*pair, error.TRUTH, run.positions, run.labels, advice=learned.reason)
        self._result = run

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
        result, views = self._result, packed_whole(self._result, self._views, self._kernel)
        story = frames.story(result.positions, result.labels, views)
        # In base64, no name can end its script.
        parts = {"story": _compressed(json.dumps(story, separators=(",", ":")))}
        parts |= {name: _bundle(name) for name in frames.LIBRARIES}
        scripts = (*frames.PLAYER_SCRIPTS, frames.WEB / "walkthrough.js")
        title = _settings(self._run.fit, self._learned) if self._run else _COMPARED
        body = _BODY.format(
            title=html.escape(title),
            parts="\n".join(_PART.format(*part) for part in parts.items()),
            script=joined(*scripts),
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

        run, result = self._run, self._result
        charts = {"graph": _graph_figure(self._kernel, result)}
        if run and len(run.labels) > 1:
            charts["pairs"] = edges.pairs_figure(run)
        if run and run.fit.votes:
            charts["votes"] = cast(Figure, signs.vote_steps(run).frame(0).panel)
        if result.truth:
            charts |= error.difference_figures(result.truth.best, result.labels)
        else:
            charts["kernel"] = error.estimate_figure(self._kernel, result.labels)
        return {name: go.Figure(*chart) for name, chart in charts.items()}

    def _repr_html_(self) -> str:
        # A frame keeps the page's scripts, styles and keys apart from the notebook's.
        return (
            f'<iframe title="A walk through the estimate" srcdoc="{html.escape(self.to_html())}" '
            'style="display:block;width:100%;height:640px;border:0"></iframe>'
        )

    def __repr__(self) -> str:
        return f"Walkthrough({self._views['Result']().frame(0).headline!r})"

    @cached_property
    def _views(self) -> Views:
        """The result, the steps that led to K̂ if there were any, and the result's matrices."""
        result, learned, run = self._result, self._learned, self._run
        steps = _steps(run, bool(learned)) if run else {}
        if isinstance(result, Comparison):
            stages, matrices = result.views().values()
            return {"Result": stages, **steps, "Error": matrices}
        if result.truth:
            opening, closing = (partial(f, result) for f in (error.result_steps, error.error_steps))
            return {"Result": opening, **steps, "Error": closing}
        verdict = goodness_of_fit(learned or result.fit).sentence
        opening = partial(error.error_steps, result, verdict)
        if learned:
            said = f"The kernel is learned from the {learned.method}.", learned.reason
            note = f"{verdict} The graph shows only the pairs of Ĝ."
            opening = partial(error.estimate_steps, learned.kernel, result, *said, note)
        return {"Result": opening, **steps}


def graph_page(fit: Estimate, labels: Sequence[str], positions: Floats | None = None) -> bytes:
    """The learned graph alone, with its items' names, as a page that needs no network."""
    from pyvis.network import Network

    places = tidy_layout(fit.graph) if positions is None else positions
    places = places * max(len(labels) ** 0.5 / 2.5, 1)
    # Undirected, pyvis searches all earlier edges before it adds one.
    network = Network(directed=True)
    for i, (label, (x, y)) in enumerate(zip(labels, places.tolist(), strict=True)):
        short, title = text.shorten(label, 24), f"{isolated(label)}: {fit.kernel[i, i]:.4g}"
        network.add_node(i, short, color=palette.NEUTRAL, title=title, x=x, y=y, size=9)
    for i, j in sorted(fit.ordered.edges):
        negative = bool(fit.kernel[i, j] < 0)
        colour = palette.NEGATIVE if negative else palette.POSITIVE
        title = f"{isolated(labels[i])} – {isolated(labels[j])}: {fit.kernel[i, j]:+.4g}"
        network.add_edge(i, j, arrows="", color=colour, dashes=negative, title=title, width=2)
    # With no "<" left in it, no name can end the script.
    graph = json.dumps({"nodes": network.nodes, "edges": network.edges}).replace("<", "\\u003c")
    size = f"{text.plural(len(labels), 'item')}, {text.plural(len(network.edges), 'edge')}"
    origin = text.pilot_line(fit.samples)
    body = _GRAPH_BODY.format(size=size, origin=origin, bundle=library_source("vis"), graph=graph)
    return html_page(stamp("page"), "The learned graph", _GRAPH_STYLE, body).encode()


def _true_kernel(truth: Any, labels: tuple[str, ...]) -> Floats:
    kernel = check_kernel(truth)
    if len(kernel) != len(labels):
        raise InputError(
            f"The truth has {text.plural(len(kernel), 'item')}, but the estimate has "
            f"{len(labels)}. If an item was never drawn, give its samples their n_items."
        )
    if sorted(names := _names(truth)) == sorted(set(labels)):
        order = [names.index(label) for label in labels]
        kernel = kernel[np.ix_(order, order)]
    return without_rounding(kernel, truth)


def _names(table: Any) -> tuple[str, ...]:
    """The columns of a DataFrame, if they are all names."""
    columns = tuple(getattr(table, "columns", ()))
    return columns if all(isinstance(name, str) for name in columns) else ()


def _places(kernel: Floats) -> Floats:
    return tidy_layout(as_networkx(len(kernel), pairs_of(kernel != 0)))


def _settings(fit: Estimate, learned: Learned | None) -> str:
    samples = (learned or fit).samples
    source = "exact moments" if math.isinf(samples.n) else text.plural(int(samples.n), "sample")
    stage = ". The steps are those of the moment stage: " if learned else ", "
    return (
        f"{text.plural(len(fit.kernel), 'item')}, {source}{stage}"
        f"{f'α = {fit.alpha:g}' if fit.alpha else 'edges by significance'}, "
        f"{text.VOTE_NAMES[fit.vote].lower()} on "
        f"{'all short cycles' if fit.decoding else 'a cycle basis'}. {text.pilot_line(samples)}"
    ).strip()


def _steps(run: Run, is_a_stage: bool) -> Views:
    """The views of steps 3 to 5 that the keys pass through, after K̂ if that is not the result."""
    views: Views = {"Moment stage": partial(error.result_steps, run)} if is_a_stage else {}
    views |= {"Edges": partial(edges.pair_steps, run)} if len(run.labels) > 1 else {}
    for stage in (cycles, signs):
        views |= {name: each for name, each in stage.views(run).items() if name in stage.ROUTE}
    if len(run.fit.ordered.edges) > _MOST_FOR_HORTON:
        views.pop("Horton", None)
    return views


def packed_whole(run: Any, views: Mapping[str, Any], kernel: Floats | None = None) -> Spec:
    """Pack views of a run or a comparison, for a player with no server to ask for more frames."""
    kept = _kept_edges(run.fit.kernel if kernel is None else kernel, run.truth)
    return {name: frames.packed(_thinned(build(), kept)) for name, build in views.items()}


def _kept_edges(kernel: Floats, truth: Recovery | None) -> list[Pair]:
    """Choose the edges that a crowded picture keeps: the worst mistakes, and then the strongest."""
    wrong = [*truth.missed[: MOST_EDGES // 4], *truth.spurious[: MOST_EDGES // 4]] if truth else []
    strongest = sorted(pairs_of(kernel != 0), key=np.abs(kernel).item, reverse=True)
    return list(dict.fromkeys([*wrong, *strongest, *(truth.missed if truth else ())]))[:MOST_EDGES]


def _thinned(steps: Steps, kept: list[Pair]) -> Steps:
    """The view within `MOST_STEPS` and `MOST_EDGES`. Each frame says what is left out."""
    count = min(steps.count, MOST_STEPS)
    # The basis ends with its longest cycles, which matter most.
    first = steps.count - count if steps.small_copies else 0

    def frame(at: int) -> Frame:
        whole = steps.frame(first + at)
        shown, notices = whole.edges, []
        if count < steps.count:
            notices += [f"the {'last' if first else 'first'} {count} of {steps.count:,} steps"]
        if len(shown) > MOST_EDGES:
            shaded = [edge for cycle, _ in whole.regions for edge in edges_of(cycle)]
            shown = {e: shown[e] for e in (*kept, *whole.lit_edges, *shaded) if e in shown}
            notices += [f"{len(shown):,} of {len(whole.edges):,} edges"]
        notice = f"Thinned to {', and '.join(notices)}." if notices else ""
        return replace(whole, edges=shown, note=f"{notice} {whole.note}".strip())

    selectable = steps.cycles[first : first + count]
    has_copies = steps.small_copies and not first
    return replace(steps, count=count, frame=frame, cycles=selectable, small_copies=has_copies)


def _graph_figure(kernel: Floats, run: Run | Comparison) -> Figure:
    """K̂'s signs and Ĝ's mistakes, drawn by Plotly."""
    styles = marks.judged_edges(run.truth) if run.truth else marks.signed_edges(kernel)
    kept = _kept_edges(kernel, run.truth)
    dashes = {"negative": "dash", "missed": "dot", "spurious": "dashdot"}
    traces = []
    for style, look in palette.EDGE_STYLES.items():
        if pairs := [pair for pair in kept if styles.get(pair) == style]:
            x, y = np.concatenate([_course(run.positions, pair) for pair in pairs]).T
            name, colour = str(look["meaning"]), str(look["color"])
            traces.append(line(name, x, y, colour, dashes.get(style, "solid")))
            traces[-1]["line"]["shape"] = "spline"
    few, (across, down) = len(run.labels) <= 60, run.positions.T
    vertices = points("vertices", across, down, "white", "circle", 26 if few else 7)
    vertices["marker"]["line"] = {"color": palette.INK, "width": 1.5}
    vertices |= {
        "mode": "markers+text" if few else "markers",
        "text": [str(i + 1) for i in range(len(run.labels))],
        "hovertext": [text.for_plotly(label) for label in run.labels],
        "hoverinfo": "text",
        "showlegend": False,
    }
    left_out = len(set(pairs_of(kernel != 0)).difference(kept))
    title = f"{left_out:,} weaker edges are left out" if left_out else ""
    return figure(
        [*traces, vertices],
        title={"text": title, "x": 0.99},
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x", "autorange": "reversed"},
    )


def _course(positions: Floats, pair: Pair) -> Floats:
    """An edge's ends, with a middle that bows round any vertex in its way, and a gap after."""
    places = positions @ np.array([1, 1j])
    start, along = places[pair[0]], places[pair[1]] - places[pair[0]]
    others = (np.delete(places, pair) - start) / (along or 1)
    in_the_way = others[(np.abs(others.real - 0.5) < 0.5) & (np.abs(others.imag) < 0.07)]
    bow = -np.copysign(0.18, in_the_way.imag.sum()) if len(in_the_way) else 0
    course = start + along * np.array([0, 0.5 + bow * 1j, 1, np.nan])
    return np.column_stack([course.real, course.imag])


@cache
def _bundle(name: str) -> str:
    return _compressed(library_source(name))


def _compressed(content: str) -> str:
    return base64.b64encode(gzip.compress(content.encode(), 7, mtime=0)).decode()
