"""Start, pictures and words: repulsion that one can see, and a result that needs no notation."""

import math
from typing import TypedDict

import numpy as np

from dpplearn._support.types import Bools, Floats
from dpplearn.distance import Recovery
from dpplearn.plots import error, text
from dpplearn.sampling.elimination import dense_rows
from dpplearn.scenarios.stages import Run

SIDE = 22
"""The grid has this many points in a row."""

_HIGHEST_WAVE = 4.2
_DRAWS = 12


class Points(TypedDict):
    """One draw. A point is its number in the grid, row by row."""

    points: list[int]
    touching: list[list[int]]
    """The pairs that are neighbours, along a row, a column or a diagonal."""


def grid_kernel() -> Floats:
    """The projection on the grid's longest waves: the DPP of free fermions on a torus."""
    cells = np.indices((SIDE, SIDE)).reshape(2, -1).T
    waves = cells - SIDE // 2
    phases = 2 * np.pi / SIDE * cells @ waves[np.hypot(*waves.T) <= _HIGHEST_WAVE].T
    basis = np.hstack([np.cos(phases), np.sin(phases)]) / SIDE
    return basis @ basis.T


def grid_draws(seed: int) -> list[tuple[Points, Points]]:
    """Exact draws of the grid's DPP, each beside independent points with the same chances."""
    kernel, rng = grid_kernel(), np.random.default_rng(seed)
    repelling = dense_rows(kernel, _DRAWS, rng)
    independent = rng.random(repelling.shape) < np.diag(kernel)
    return [(_points(a), _points(b)) for a, b in zip(repelling, independent, strict=True)]


def _points(row: Bools) -> Points:
    points = np.flatnonzero(row)
    cells = np.transpose(np.divmod(points, SIDE))
    touch = np.abs(cells[:, None] - cells).max(axis=2) == 1
    return {"points": points.tolist(), "touching": points[np.argwhere(np.triu(touch))].tolist()}


def setting(run: Run, alpha: float) -> str:
    """The scenario in Markdown, with its symbols explained."""
    if math.isinf(run.n):
        evidence = "the exact chances that endless draws would show (*n* = ∞)"
    else:
        evidence = f"*n* = {text.plural(int(run.n), 'draw')}, its *samples*"
    return (
        f"Here is a small DPP on {text.plural(len(run.labels), 'item')}. An edge joins two items "
        f"that repel. It has a sign, + or −, and a strength of at least α = {alpha}. The learner "
        f"never sees the edges, only {evidence}."
    )


def result(run: Run, truth: Recovery) -> tuple[str, str]:
    """How the learner did, for someone who has not met the method."""
    if not truth.graph_recovered:
        slips = [f"missed {text.plural(len(truth.missed), 'edge')}"] if truth.missed else []
        if truth.spurious:
            slips += [f"added {text.plural(len(truth.spurious), 'false edge')}"]
        headline = f"The learner {' and '.join(slips)}."
    elif truth.wrong_votes:
        headline = "The learner found every edge, but the signs around a cycle came out wrong."
    elif truth.luck == "edges":
        headline = "The learner found every edge, but by luck: so few samples often give others."
    elif truth.luck:
        headline = "The learner found every edge, but got the signs around a cycle right by luck."
    elif run.fit.votes:
        headline = "The learner found every edge, and the signs around every cycle."
    else:
        headline = "The learner found the whole graph."
    gap = "the largest gap between a number of K and its estimate"
    detail = f"Its error ρ, {gap}, is {text.number(truth.rho)}."
    if truth.graph_recovered and run.fit.votes:
        detail += f" {error.sureness(truth).replace('Ĝ', 'its graph')}"
    return headline, detail
