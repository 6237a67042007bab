"""Step 2, views and words: single draws, their sizes, and how often two items meet."""

import math
from collections.abc import Collection

import numpy as np

from dpplearn._support.types import Bools, Floats, Pair
from dpplearn.law import size_probabilities
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import BARE, HEIGHT, Figure, Spec, axis, bars, figure, heat_map, points
from dpplearn.plots.frames import Band, Frame, Steps, Views, still
from dpplearn.scenarios.stages import Run, first_draws

DRAWS_SHOWN = 30

_INDEPENDENT = "independent items"
_MINOR = (
    "The chance that a draw holds all of a set S is a principal minor of K: the determinant of the "
    "rows and columns in S. The learner estimates it by the share of the draws that hold S."
)


def views(run: Run, seed: int) -> Views:
    """The views that need no pair to be selected, by name."""
    return {"Draws": lambda: draw_steps(run, seed), "Sizes": lambda: sizes_view(run)}


def draw_steps(run: Run, seed: int) -> Steps:
    """The first draws, one at a time. They are real ones, even if the run is a simulation."""
    samples = run.fit.samples
    draws = first_draws(samples, DRAWS_SHOWN, seed)
    edges, raster = _true_edges(run), raster_figure(draws)
    if math.isinf(run.n):
        detail = "At n = ∞ the learner gets exact frequencies; these draws only illustrate them."
    else:
        amount = text.plural(int(run.n), "such subset")
        gets = amount if samples.is_exact else f"the simulated frequencies of {amount}"
        detail = (
            f"The learner gets {gets} of the {len(run.labels)} items, and sees no edge and no sign."
        )

    def frame(at: int) -> Frame:
        items = np.flatnonzero(draws[at]).tolist()
        listed = text.listing([item + 1 for item in items], 12)
        return Frame(
            f"Draw {at + 1} is {{{listed}}}." if items else f"Draw {at + 1} is the empty set.",
            detail,
            edges=edges,
            lit_vertices=items,
            lit="in this draw",
            panel=raster,
            band=Band("x", at + 0.5, at + 1.5),
            note=_MINOR,
        )

    return Steps("Draw", len(draws), frame, "The first draws, a column each", pause=0.6)


def sizes_view(run: Run) -> Steps:
    """How many items a draw holds, against independent items."""
    seen = run.fit.samples.size_shares()
    independent = size_probabilities(np.diag(run.fit.moments.diagonal))
    laws = {"exact law": size_probabilities(run.truth.kernel)} if run.truth else {}
    sizes = np.arange(len(seen))
    mean = float(seen @ sizes)
    spread, free_spread = (math.sqrt(law @ (sizes - mean) ** 2) for law in (seen, independent))
    frame = Frame(
        f"A draw holds {text.number(mean)} items, give or take {text.number(spread, 2)}.",
        f"Independent items as frequent as these would vary by {text.number(free_spread, 2)}: "
        "repulsion can only narrow the spread.",
        edges=_true_edges(run),
        panel=sizes_figure(seen, laws | {_INDEPENDENT: independent}, _source(run)),
    )
    return still(frame, "Sizes of the draws")


def pair_view(
    run: Run, pair: Pair, lit_vertices: Collection[int], lit_edges: Collection[Pair]
) -> Steps:
    """How often two items meet, against independent ones."""
    moments, (i, j) = run.fit.moments, pair
    first, second, both = moments.diagonal[i], moments.diagonal[j], moments.together[pair]
    gap, noise = moments.squared_magnitudes[pair], moments.null_standard_errors[pair]
    if abs(gap) <= 2 * noise:
        reading = "The difference is within the noise: no sign of an edge."
    elif gap > 0:
        reading = f"They repel. The shortfall, {text.number(gap)}, estimates their entry squared."
    else:
        reading = "A DPP has no pairs that attract, so the excess is chance."
    free, both_in_100 = 100 * first * second, 100 * both
    digits = text.digits_to_add_up(gap, lambda a, b: (a - b) / 100, free, both_in_100) or 3
    digits = digits if gap > 2 * noise else 3
    share = "a simulated " * (not run.fit.samples.is_exact) + text.number(both_in_100, digits)
    frame = Frame(
        f"Items {text.named_pair(pair, run.labels)} meet in {share}% of the draws; independent "
        f"ones would in {text.number(free, digits)}%.",
        reading,
        edges=_true_edges(run),
        lit_vertices=lit_vertices,
        lit_edges=lit_edges,
        lit="selected pair",
        panel=pair_figure((str(i + 1), str(j + 1)), first, second, both, _source(run)),
    )
    return still(frame, "How often the pair appears together")


def _true_edges(run: Run) -> dict[Pair, str]:
    return marks.signed_edges(run.truth.kernel) if run.truth else {}


def _source(run: Run) -> str:
    return "samples" if run.fit.samples.is_exact else "simulated shares"


def raster_figure(draws: Bools) -> Figure:
    count, n_items = draws.shape
    numbers = np.broadcast_to(np.arange(count), (n_items, count))
    shades = [[0, "rgba(131,140,153,0.1)"], [1, "rgba(131,140,153,0.85)"]]
    trace = heat_map(draws.T.astype(np.uint8), (0, 1), shades, "draw %{x}, item %{y}", x0=1, y0=1)
    trace |= {"xgap": 1, "ygap": int(n_items <= 40), "customdata": numbers.tolist()}
    plain = BARE | {"tickformat": "d"}
    return figure(
        [trace],
        xaxis=axis("Draw", range=[0.3, max(count, 10) + 0.7], **plain),
        yaxis=axis("Item", range=[n_items + 0.6, 0.4], **plain)
        | ({"dtick": 1} if n_items <= 15 else {}),
        margin={"l": 10, "r": 10, "t": 8, "b": 10},
    )


def sizes_figure(
    seen: Floats, laws: dict[str, Floats], source: str, noun: str = "draw", height: int = HEIGHT
) -> Figure:
    """The share of the samples that have each size, against some laws by name."""
    sizes = np.flatnonzero(np.max([seen, *laws.values()], axis=0) > 1e-4)
    traces = [bars(source, sizes, seen[sizes], palette.NEUTRAL)]
    dotted = {"mode": "lines+markers", "line": {"dash": "dot", "width": 1.5, "color": palette.INK}}
    for name, law in laws.items():
        if name == _INDEPENDENT:
            traces.append(points(name, sizes, law[sizes], palette.INK, "circle-open", 7, **dotted))
        else:
            size = 11 if len(sizes) < 30 else 5
            traces.append(points(name, sizes, law[sizes], palette.INK, "diamond", size))
    across = axis(f"Items in a {noun}", tickformat="d") | ({"dtick": 1} if len(sizes) <= 16 else {})
    return figure(traces, height, xaxis=across, yaxis=axis(f"Share of {noun}s", tickformat=".0%"))


def pair_figure(
    names: tuple[str, str], first: float, second: float, both: float, source: str
) -> Figure:
    """The four outcomes of a pair, beside what independent items of these frequencies give."""
    outcomes = ["both", f"only {names[0]}", f"only {names[1]}", "neither"]

    def law(name: str, together: float, colour: str | None) -> Spec:
        shares = [together, first - together, second - together, 1 - first - second + together]
        labels = [f"{text.number(100 * max(share, 0))}%" for share in shares]
        look = {"textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
        return bars(name, outcomes, shares, colour, text=labels, **look)

    return figure(
        [law(source, both, palette.NEUTRAL), law("if independent", first * second, None)],
        yaxis=axis("Share of draws", tickformat=".0%"),
        legend={"orientation": "h", "x": 0, "y": 1.05, "yanchor": "bottom"},
        bargroupgap=0.08,
    )
