"""The style in which each edge is drawn, from `palette.EDGE_STYLES`."""

from collections.abc import Callable, Sequence
from typing import Any

from dpplearn._support.graphs import edges_of, pairs_of
from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.distance import Recovery
from dpplearn.plots import text
from dpplearn.scenarios.stages import Run

_STYLE_OF = {True: "positive", False: "negative"}
_MOST_SHADED = 8
"""More shaded cycles would hide each other."""

D_SIMILARITY = (
    "Flipping a vertex negates all its edges, and changes no probability. So K̂ is flipped to match "
    "before it is compared: to DK̂D, where the diagonal matrix D has −1 for each flipped vertex. "
    "The paper calls this a D-similarity."
)
FLIPPED = (
    "Vertices are flipped to match the truth: a flip negates a vertex's edges, and changes no "
    "cycle's sign."
)
UNFLIPPED = "These signs are not flipped to match the truth, so an edge may differ on other pages."


def signed_edges(matrix: Floats) -> dict[Pair, str]:
    return {edge: _STYLE_OF[matrix[edge] > 0] for edge in pairs_of(matrix != 0)}


def estimated_edges(run: Run) -> dict[Pair, str]:
    """Ĝ, with its mistakes marked where the truth is known."""
    return dict.fromkeys(run.fit.ordered.edges, "plain") | mistakes(run.truth)


def estimated_signs(run: Run) -> dict[Pair, str]:
    """K̂'s signs. Where the truth is known, vertices are flipped to match it."""
    return signed_edges(run.truth.best.aligned if run.truth else run.fit.kernel)


def judged_edges(truth: Recovery) -> dict[Pair, str]:
    """The estimate's signs, flipped to match the truth, and its missed and spurious edges."""
    return signed_edges(truth.best.aligned) | mistakes(truth)


def mistakes(truth: Recovery | None) -> dict[Pair, str]:
    if truth is None:
        return {}
    return dict.fromkeys(truth.spurious, "spurious") | dict.fromkeys(truth.missed, "missed")


def settling_edges(run: Run) -> Callable[[int], dict[Pair, str]]:
    """Ĝ, with the signs that are known after so many steps of the solution."""
    signs = run.fit.signs
    start = dict.fromkeys(run.fit.ordered.edges, "faint")
    start |= dict.fromkeys(signs.free_edges, "positive")
    settled = [(step.edge, _STYLE_OF[step.sign > 0]) for step in signs.steps]
    return lambda steps: start | dict(settled[:steps])


def lit(place: Pair | Cycle, name: str = "") -> dict[str, Any]:
    """The fields of a frame that light a vertex, a pair or a cycle, with its name in the legend."""
    edges = edges_of(place) if len(place) > 2 else [place] * (len(place) == 2)
    return {"lit_vertices": place, "lit_edges": edges, "lit": name}


def lit_cycle(
    place: Cycle, labels: Sequence[str], note: str = "", name: str = "this cycle"
) -> dict[str, Any]:
    """`lit`, with a note that begins with the names of the lit items."""
    names = text.names(place, labels)
    return lit(place, name) | {"note": " ".join([f"{names}."] * bool(names) + note.split())}


def lit_culprit(truth: Recovery) -> dict[str, Any]:
    """`lit` for the place where a run failed, or for its luckiest cycle. Or no fields."""
    if not (place := truth.culprit):
        return {}
    kind = "missed edge" if truth.missed else "spurious edge" if truth.spurious else "wrong sign"
    fields = lit(place, f"{'right by luck' if truth.luck else kind}: {text.walk(place)}")
    if truth.graph_recovered and 1 < len(truth.wrong_cycles) <= _MOST_SHADED:
        fields["regions"] = [(cycle, "wrong") for cycle in truth.wrong_cycles]
    return fields
