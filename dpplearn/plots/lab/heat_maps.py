"""The paper's Figure 1: four heat maps of N against n."""

import math
from itertools import product

from dpplearn.lab.sweeps import Cell, Sweep, measured_threshold, wilson
from dpplearn.plots import palette, text
from dpplearn.plots.base import BARE, Figure, Spec, axis, figure, heading, heat_map
from dpplearn.plots.lab.curves import SHADES

_LINE = 15
"""Pixels that a row needs for its numbers."""


def maps(sweep: Sweep) -> dict[tuple[str, bool], Figure]:
    """A map for each family, without and with signs. Each cell carries [family, N, n, signs]."""
    cells = {(cell.family.name, cell.family.n_items, cell.n): cell for cell in sweep.cells()}
    items = sorted({family.n_items for family in sweep.families})
    figures = {}
    names = dict.fromkeys(family.name for family in sweep.families)
    for name, signs in product(names, (False, True)):
        rows = [[cells.get((name, n_items, n)) for n in sweep.sizes] for n_items in items]
        places = [[[name, n_items, n, signs] for n in sweep.sizes] for n_items in items]
        figures[name, signs] = figure(
            [_trace(rows, signs) | {"customdata": places}],
            max(246, 80 + _LINE * len(items)),
            title=heading(f"{title(name, signs)}, in %") | {"font": {"size": 16}},
            margin={"l": 10, "r": 4, "t": 26, "b": 10},
            xaxis=_axis("Samples n", [_short(n) for n in sweep.sizes], 10),
            yaxis=_axis("Items N", [*map(str, items)], len(items)),
        )
    return figures


def lag_finding(sweep: Sweep) -> str:
    """How far the signs lag the graph, at the largest N that shows it for both families."""
    lags = {
        family: signs / graph
        for family, cells in sweep.curves().items()
        if (graph := measured_threshold(cells, False)) and (signs := measured_threshold(cells))
    }
    for n_items in sorted({n_items for _, n_items in lags}, reverse=True):
        if (cycle := lags.get(("cycle", n_items))) and (clique := lags.get(("clique", n_items))):
            return (
                f"On the {n_items}-cycle, the signs take {text.number(cycle, 2)} times the samples "
                f"that the graph does. On the {n_items}-clique, {text.number(clique, 2)} times."
            )
    return "For no N do all four maps cross 90% in this range of n. Widen it to compare them."


def map_label(sweep: Sweep, name: str, signs: bool) -> str:
    """What one of the maps shows, for a screen reader."""
    rows = [
        f"N = {n_items} at n = {text.number(n, 2)}"
        for (family, n_items), cells in sweep.curves().items()
        if family == name and (n := measured_threshold(cells, signs))
    ]
    return f"{title(name, signs)}, by N and n. Rows that cross 90%: {'; '.join(rows) or 'none'}."


def caption(sweep: Sweep) -> str:
    voters = " on all short cycles" if sweep.cycles == "all" else ""
    return (
        "Kernels are ½I + ¼A on cycles and ½I + A/(4√N) on cliques, with random signs in A. "
        f"{text.VOTE_NAMES[sweep.votes[0]]}{voters}, with {sweep.trials:,} fresh kernels a cell."
    )


def title(name: str, signs: bool) -> str:
    return f"{name.capitalize()}: {'graph and signs' if signs else 'graph'} right"


def _trace(rows: list[list[Cell | None]], signs: bool) -> Spec:
    looks = [[_look(cell, signs) for cell in row] for row in rows]
    shares, labels, hovers = ([[look[part] for look in row] for row in looks] for part in range(3))
    trace = heat_map(shares, (0, 100), SHADES, "%{hovertext}", hovertext=hovers, xgap=1, ygap=1)
    return trace | {
        "text": labels,
        "texttemplate": "%{text}" if len(rows[0]) <= 20 else "",
        "textfont": {"color": palette.INK, "size": 12 if len(rows[0]) <= 10 else 10},
    }


def _look(cell: Cell | None, signs: bool) -> tuple[float, str, str]:
    """The shade, the label and the tooltip. Only a perfect cell reads 100."""
    if cell is None:
        return 0, "", "No trial yet"
    wins, family = cell.recovered if signs else cell.graph, cell.family
    hover = f"{family.n_items}-{family.name}, n = {text.count(cell.n)}: {wins} of {cell.trials}"
    hover += "" if cell.is_exact else ", noise scaled from a pilot"
    label = str(100 * wins // cell.trials)
    if signs and wins and wilson(wins, cell.graph)[0] <= _chance_of_guessing(cell):
        label, hover = f"({label})", f"{hover}, which guessing the signs could give"
    return 100 * wins / cell.trials, label, hover


def _chance_of_guessing(cell: Cell) -> float:
    """2^−ν: a cycle has one sign to guess, and a clique one for each triangle at a vertex."""
    return 0.5 ** (1 if cell.family.name == "cycle" else math.comb(cell.family.n_items - 1, 2))


def _short(n: int) -> str:
    """
    >>> [_short(n) for n in (300, 30_000, 1_500_000, 10**9)]
    ['300', '30k', '1.5M', '10⁹']
    """
    thousands = (len(str(n)) - 1) // 3
    if thousands > 2:
        return text.number(n, 2)
    return f"{n / 1000**thousands:.3g}{('', 'k', 'M')[thousands]}"


def _axis(name: str, labels: list[str], most: int) -> Spec:
    step = math.ceil(len(labels) / (most if max(map(len, labels)) <= 4 else most / 2))
    return axis(
        range=[-0.5, len(labels) - 0.5],
        tickvals=list(range(0, len(labels), step)),
        ticktext=labels[::step],
        tickangle=0,
        tickfont={"size": 12},
        ticks="",
        **BARE,
    ) | {"title": {"text": name, "standoff": 4, "font": {"size": 14}}}
