"""K̂ with its items' names, and the evidence behind a verdict."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Floats, Ints
from dpplearn.edges import critical_z
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, axis, bars, figure, points
from dpplearn.plots.matrices import matrix_figure
from dpplearn.verdict import Verdict

MOST_NAMED = 20
"""More rows than this have no room for a name each."""

_BINS = 80


def short_names(labels: Sequence[str]) -> list[str]:
    """Drop the category that all labels start with, if they have one.

    >>> short_names(["safety: gate", "safety: guard"]), short_names(["item 1", "item 2"])
    (['gate', 'guard'], ['item 1', 'item 2'])
    """
    prefix = labels[0].partition(": ")[0] + ": "
    shared = all(label.startswith(prefix) for label in labels)
    return [label.removeprefix(prefix) if shared else label for label in labels]


def leading_items(kernel: Floats) -> list[int]:
    """Choose the items to show: those with the strongest edges, and then the most frequent."""
    strength = np.abs(kernel - np.diag(kernel.diagonal())).max(axis=1)
    return sorted(np.lexsort((-kernel.diagonal(), -strength))[:MOST_NAMED].tolist())


def named_kernel_figure(
    kernel: Floats, labels: Sequence[str], items: list[int], title: str, height: int
) -> Figure:
    """Draw these items' rows and columns of the kernel, with a name beside each row."""
    names = short_names(labels)
    spec = matrix_figure(kernel, title, names, items=np.array(items), height=height).to_dict()
    layout = spec["layout"] | {"meta": "heat map"}
    captions = [str(i + 1) if names[i] == str(i + 1) else f"{i + 1} {names[i]}" for i in items]
    # The cells are not held square, so that on a narrow screen each name keeps its room.
    layout["yaxis"] |= {
        "tickvals": list(range(1, len(items) + 1)),
        "ticktext": [text.for_plotly(text.shorten(caption, 24)) for caption in captions],
        "labelalias": {},
        "scaleanchor": False,
    }
    if len(items) > 12:
        layout["xaxis"] |= axis("The same items", showticklabels=False, ticks="")
    return figure(spec["data"], **layout)


def repulsion_figure(verdict: Verdict, height: int) -> Figure:
    """How many pairs lie at each z, by what Fisher's test made of them. The ends are capped."""
    reach = 4 * critical_z(len(verdict.z))
    bins = np.linspace(-reach, reach, _BINS + 1)

    def tally(pairs: ArrayLike) -> Ints:
        z = verdict.z[*np.reshape(pairs, (-1, 2)).astype(int).T]
        return np.histogram(z.clip(-reach, reach), bins)[0]

    counts = tally(np.transpose(np.triu_indices(len(verdict.z), 1)))
    attracting, repelling = tally(verdict.attracting), tally(verdict.repelling)
    groups = [
        ("attract", attracting, palette.WRONG),
        ("neither", counts - attracting - repelling, palette.NEUTRAL),
        ("repel", repelling, palette.RIGHT),
    ]
    middles = (bins[1:] + bins[:-1]) / 2
    look = {"width": bins[1] - bins[0], "hovertemplate": "%{y} near z = %{x:.1f}<extra></extra>"}
    traces = [
        bars(name, middles[heights > 0], heights[heights > 0], colour, **look)
        for name, heights, colour in groups
    ]
    return figure(
        traces,
        height,
        barmode="stack",
        xaxis=axis("Repulsion z, in standard errors (capped at the ends)"),
        yaxis=axis("Pairs", type="log", dtick=1, range=[-0.3, np.log10(counts.max()) + 0.2]),
    )


def fitted_sizes_figure(verdict: Verdict, height: int) -> Figure:
    seen, fitted = verdict.observed_sizes, verdict.fitted_sizes
    sizes = np.flatnonzero(np.maximum(seen, fitted) > 1e-4)
    traces = [
        bars("samples", sizes, seen[sizes], palette.NEUTRAL),
        points(
            "fitted DPP", sizes, fitted[sizes], palette.INK, "diamond", 11 if len(sizes) < 30 else 5
        ),
    ]
    ticks = {"dtick": 1} if len(sizes) <= 16 else {}
    return figure(
        traces,
        height,
        xaxis=axis("Items in a sample", tickformat="d") | ticks,
        yaxis=axis("Share of samples", tickformat=".0%"),
    )


def listed_samples(rows: Iterable[Iterable[int]], labels: Sequence[str]) -> str:
    """Write samples as sets of short names, as many as fit on a line."""
    names = short_names(labels)
    sets = [", ".join(text.shorten(names[i], 16) for i in row) for row in rows]
    shown = [f"{{{text.shorten(each, 60)}}}" for each in sets]
    while len(" ".join(shown)) > 125:
        shown.pop()
    return " ".join(shown)
