"""K⁺ against K⁻: their minors, their laws, the best test's error, and a round of the game."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from dpplearn.lab.lower_bound import Rounds, TwoPoint
from dpplearn.plots import palette, text
from dpplearn.plots.base import BARE, Figure, axis, bars, figure, heading, line, points, tooltip
from dpplearn.plots.lab.curves import SERIES, SIZE_AXIS, marker_line

_KERNELS = (
    (1, "K⁺", palette.POSITIVE, "circle-open"),
    (-1, "K⁻", palette.NEGATIVE, "x"),
)


def minors_figure(pair: TwoPoint, height: int) -> Figure:
    gaps, sizes = pair.minor_gaps, list(range(1, pair.length + 1))
    chart = _bar_figure("Largest gap between their minors", sizes, gaps, height)
    chart.layout["xaxis"] = axis("Size of the minor", tickvals=sizes, tickangle=0)
    chart.layout["yaxis"]["range"] = [0, 1.12 * gaps.max()]
    chart.layout["margin"]["r"] = 34
    return chart


def laws_figure(pair: TwoPoint) -> Figure:
    """Both laws over all subsets, grouped by size, and below them their difference."""
    sizes = pair.patterns.sum(axis=1)
    order = np.argsort(sizes, kind="stable")
    sizes, counts = sizes[order], np.bincount(sizes)
    rank = np.arange(len(sizes)) - (counts.cumsum() - counts)[sizes]
    x = sizes + 0.8 * ((rank + 0.5) / counts[sizes] - 0.5)
    names = [
        "{" + ", ".join(map(str, np.flatnonzero(row) + 1)) + "}" for row in pair.patterns[order]
    ]
    hover = tooltip("%{text}: %{y:.6g}", text=names)
    marker = 10 if pair.length <= 6 else 6
    traces = [
        points(f"Under {name}", x, pair.law(sign)[order], colour, symbol, marker) | hover
        for sign, name, colour, symbol in _KERNELS
    ]
    gaps = 2 * pair.shift[order][counts.cumsum() - 1]
    colours = [palette.POSITIVE if gap > 0 else palette.NEGATIVE for gap in gaps]
    below = bars("p₊ − p₋", np.unique(sizes), gaps, None, yaxis="y2", marker={"color": colours})
    reach = abs(gaps[0])
    labels = [text.number(value, 2) for value in (-reach, 0, reach)]
    return figure(
        [*traces, below | {"showlegend": False, "hoverinfo": "skip"}],
        440,
        xaxis=axis("Subsets, by size", dtick=1, anchor="y2", **BARE),
        yaxis=axis("Probability", domain=[0.36, 1], rangemode="tozero"),
        yaxis2=axis("p₊ − p₋", domain=[0, 0.27], tickvals=[-reach, 0, reach], ticktext=labels),
    )


def best_error_figure(pair: TwoPoint, n: float) -> Figure:
    """The least error of any test against n, over the floor that Lemma 2 proves."""
    most = min(max(40 / pair.hellinger, 2 * n if math.isfinite(n) else 0), 1e15)
    sizes = np.unique(np.geomspace(1, most, 150).round())
    errors = [pair.best_error(each) for each in sizes]
    traces = [line("The best test", sizes, errors, SERIES["limit"].colour)]
    if (floor := pair.least_error(sizes)) is not None:
        traces.append(line("Floor from Lemma 2", sizes, floor, palette.NEUTRAL, "dash"))
    if math.isfinite(n):
        traces.append(marker_line(f"n = {text.count(n)}", n, 0.52))
    up = axis("Chance of the wrong sign", range=[-0.01, 0.57], tickformat=".0%")
    return figure(traces, 420, showlegend=True, xaxis=SIZE_AXIS, yaxis=up)


def terms_figure(terms: Sequence[float]) -> Figure:
    names = ["One sign", "Signs of<br>N/ℓ cycles", "Magnitudes"]
    chart = _bar_figure("Theorem 2's three terms, log scale", names, terms, 270)
    chart.layout["yaxis"] |= {"type": "log", "range": [-1, 1.2 * math.log10(max(terms)) + 0.2]}
    return chart


def round_figure(rounds: Rounds) -> Figure:
    """The first round's samples by size, beside what each kernel would give on average."""
    seen, expected = rounds.size_excess()
    sizes = list(range(len(expected)))
    traces = [bars("These samples", sizes, seen[0], palette.NEUTRAL, opacity=0.6, hoverinfo="skip")]
    for sign, name, colour, symbol in _KERNELS:
        traces.append(points(f"Mean under {name}", sizes, sign * expected, colour, symbol, 14))
    across, up = axis("Size of the sample", dtick=1), axis("Surplus, in standard deviations")
    return figure(traces, 340, xaxis=across, yaxis=up)


def _bar_figure(title: str, x: Sequence[object], values: Iterable[float], height: int) -> Figure:
    """Bars that carry their values, and so need no scale."""
    look = {"textposition": "outside", "constraintext": "none", "cliponaxis": False}
    labels = [text.number(value, 2) for value in values]
    trace = bars("", x, values, palette.NEUTRAL, text=labels, hoverinfo="skip") | look
    axes = {"xaxis": {"tickangle": 0}, "yaxis": {"visible": False}}
    return figure([trace], height, title=heading(title), **axes)
