"""Signed matrices, and a kernel's spectrum."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.kernels import TOLERANCE
from dpplearn.plots import palette, text
from dpplearn.plots.base import BARE, Figure, Spec, axis, figure, heading, heat_map, points, tooltip

MOST_NAMED = 20
"""More rows than this have no room for a name each."""

_TOP, _SIDE = 32, 24
_LOWEST_CELL = 23
"""In pixels. A table's cell is then wide enough for "−.12" in type of 12."""

_MOST_NAME_BYTES = 8000
"""Each cell repeats two names. Past this, a row outgrows gzip's window and takes megabytes."""

_BEHIND_NUMBERS = [
    [0.0, "rgba(224,112,15,0.55)"],
    *palette.DIVERGING[1:-1],
    [1.0, "rgba(43,131,214,0.55)"],
]
"""The signed scale, pale enough for the text of either theme."""

_COLOUR_BAR = {"thickness": 9, "outlinewidth": 0, "len": 0.6, "xpad": 4, "tickfont": {"size": 13}}


def off_diagonal_limit(*matrices: Floats) -> float:
    """A colour limit that the diagonal, usually far larger, does not wash out."""
    largest = max(float(np.abs(np.triu(matrix, 1)).max()) for matrix in matrices)
    return largest or max(float(np.abs(matrix).max()) for matrix in matrices)


def matrix_figure(
    matrix: Floats,
    title: str,
    labels: Sequence[str] = (),
    *,
    limit: float | None = None,
    marked: tuple[int, int] | None = None,
    items: Ints | None = None,
    height: int = 300,
) -> Figure:
    """A heat map centred on zero, of all the rows and columns or of those of ``items``.

    Cells hold their numbers if those fit, or else their signs, so colour is not the only cue. A
    diagonal beyond the colour limit is drawn in grey, on a scale from 0 to 1.
    """
    items = np.arange(len(matrix)) if items is None else items
    matrix, size = matrix[np.ix_(items, items)], len(items)
    limit = (limit or off_diagonal_limit(matrix)) or 1
    greyed = np.eye(size, dtype=bool) & (np.abs(np.diag(matrix)).max() > limit)
    cell = (height - _TOP - _SIDE) / size
    has_numbers = cell >= _LOWEST_CELL
    places = list(range(1, size + 1))
    shared: Spec = {"x": places, "y": places, "hoverongaps": False}
    tip = "row %{y}, column %{x}: %{z:.4g}"
    words = None
    if has_numbers:
        words, power = _numbers(matrix, greyed, limit, 3 if cell >= 48 else 2)
        if power:
            title += f", {'edges ' * bool(greyed.any())}in units of {text.power_of_ten(power)}"
    elif size <= 16:
        words = np.where(
            greyed | (np.abs(matrix) <= limit / 20), "", np.where(matrix < 0, "−", "+")
        )
    if words is not None:
        # A column may be narrower than the figure is high, so large cells get some room to spare.
        font = min(cell / 2.25, 7 + cell / 5, 20) if has_numbers else min(0.8 * cell, 18)
        shared |= {"texttemplate": "%{text}", "xgap": 1, "ygap": 1}
        shared["textfont"] = {"color": palette.INK, "size": int(font)}
    is_named = size <= 100 and any(label != str(i) for i, label in enumerate(labels, 1))
    names = [text.for_plotly(text.shorten(labels[i], 40)) for i in items] if is_named else []
    if names and len(json.dumps(names)) <= _MOST_NAME_BYTES:
        shared["customdata"] = [[f"{row}<br>{column}" for column in names] for row in names]
        tip = "%{customdata}<br>" + tip

    def layer(cells: Bools, span: tuple[float, float], colours: Any) -> Spec:
        own = {} if words is None else {"text": np.where(cells, words, "").tolist()}
        values = np.where(cells, matrix, np.nan).astype(np.float32)
        return heat_map(values, span, colours, tip, **shared, **own)

    signed = layer(~greyed, (-limit, limit), _BEHIND_NUMBERS if has_numbers else palette.DIVERGING)
    stops = [-limit, 0, limit]
    bar = _COLOUR_BAR | {"tickvals": stops, "ticktext": [text.number(stop, 2) for stop in stops]}
    traces = [signed | {"showscale": not has_numbers, "colorbar": bar}]
    if greyed.any():
        traces.append(layer(greyed, (0, 1), palette.GREYS))
    ticks = BARE | {
        "dtick": 1 if size <= 10 or has_numbers else int(text.number(size / 5, 1)),
        "tickangle": 0,
        "tickfont": {"size": 13},
        "constrain": "domain",
        "labelalias": {str(at): str(item) for at, item in enumerate(items + 1, 1) if at != item},
    }
    shapes = []
    if marked:
        row, column = (np.searchsorted(items, marked) + 1).tolist()
        reach = max(0.5, size / 40)
        corners = {"x0": column - reach, "x1": column + reach, "y0": row - reach, "y1": row + reach}
        shapes = [{"type": "rect", "line": {"color": palette.INK, "width": 3}} | corners]
    return figure(
        traces,
        height,
        title=heading(title),
        xaxis=ticks
        | {"range": [0.5, size + 0.5], "constraintoward": "center" if has_numbers else "right"},
        yaxis=ticks | {"range": [size + 0.5, 0.5], "scaleanchor": "x"},
        shapes=shapes,
        meta="table" if has_numbers else "heat map",  # how web/chart.js draws and links it
        margin={"l": _SIDE, "r": 4 if has_numbers else 84, "t": _TOP, "b": _SIDE},
    )


def _numbers(matrix: Floats, greyed: Bools, limit: float, digits: int) -> tuple[Any, int]:
    """Each cell's text, and the power of ten that is the unit of those which are not grey."""
    power = math.floor(math.log10(limit)) if limit < 10 ** (1 - digits) / 4 else 0

    def written(value: float, is_grey: bool) -> str:
        if not value:
            return ""
        if power and not is_grey:
            return f"{value / 10.0**power:z.{digits - 1}f}".replace("-", "−")
        return "−" * (round(value, digits) < 0) + f"{abs(value):.{digits}f}".lstrip("0")

    return np.vectorize(written, otypes=[str])(matrix, greyed), power


def leading_items(kernel: Floats) -> list[int]:
    """Choose the items to show: those with the strongest edges, and then the most frequent."""
    strength = np.abs(kernel - np.diag(kernel.diagonal())).max(axis=1)
    return sorted(np.lexsort((-kernel.diagonal(), -strength))[:MOST_NAMED].tolist())


def named_kernel_figure(
    kernel: Floats, labels: Sequence[str], items: list[int], title: str, height: int
) -> Figure:
    """Draw these items' rows and columns of the kernel, with a name beside each row."""
    names = text.short_names(labels)
    data, layout = matrix_figure(kernel, title, names, items=np.array(items), height=height)
    captions = [
        f"{i + 1}" + f" {text.name(names[i], 21)}" * (names[i] != f"{i + 1}") for i in items
    ]
    # The cells are not held square, so that on a narrow screen each name keeps its room.
    layout["yaxis"] |= {
        "tickvals": list(range(1, len(items) + 1)),
        "ticktext": [*map(text.for_plotly, captions)],
        "labelalias": {},
        "scaleanchor": False,
    }
    if len(items) > 12:
        layout["xaxis"] |= axis("The same items", showticklabels=False, ticks="")
    return Figure(data, layout | {"meta": "heat map"})


def spectrum_figure(spectrum: Floats, height: int = 120) -> Figure:
    """Eigenvalues on a line, equal ones stacked, against the interval [0, 1]."""
    bins = np.round(spectrum * 60)
    stack = np.array([np.count_nonzero(bins[:i] == each) for i, each in enumerate(bins)])
    levels = stack / max(stack.max(), 3)
    inside = (spectrum >= -TOLERANCE) & (spectrum <= 1 + TOLERANCE)
    traces = [
        points(name, spectrum[which], levels[which], colour, symbol, size) | tooltip("λ = %{x:.4f}")
        for name, which, colour, symbol, size in (
            ("inside", inside, palette.INK, "circle", 9 if len(spectrum) < 30 else 5),
            ("outside", ~inside, palette.WRONG, "x", 13),
        )
    ]
    interval = {"type": "rect", "x0": 0, "x1": 1, "y0": -0.4, "y1": 1.3}
    return figure(
        traces,
        height,
        showlegend=False,
        xaxis=axis(
            "Eigenvalues of K, which must lie in [0, 1]",
            range=[min(spectrum[0], 0) - 0.06, max(spectrum[-1], 1) + 0.06],
            tickvals=[0, 1],
            automargin=False,
        ),
        yaxis={"visible": False, "range": [-0.4, 1.3]},
        shapes=[interval | {"line": {"width": 0}, "fillcolor": palette.NOISE, "layer": "below"}],
        margin={"l": 10, "r": 10, "t": 2, "b": 50},
    )
