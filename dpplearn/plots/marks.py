"""The style in which each edge is drawn, from `palette.EDGE_STYLES`."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from dpplearn._support.graphs import edges_of, pairs_of
from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.distance import Recovery
from dpplearn.plots import text
from dpplearn.scenarios.run import Run

MEANINGS = {
    "plain": "edge of Ĝ",
    "missed": "missed",
    "spurious": "spurious",
    "positive": "positive",
    "negative": "negative",
    "faint": "no sign yet",
}

FLIPPED = (
    "Vertices are flipped to match the truth. Such a D-similarity, DK̂D for a diagonal D of ±1, "
    "changes no cycle's sign."
)
UNFLIPPED = (
    "These signs are not flipped to match the truth, so an edge may differ from the other pages. "
    "Only a cycle's sign has a meaning."
)


def signed_edges(matrix: Floats) -> dict[Pair, str]:
    return {edge: sign_style(matrix[edge]) for edge in pairs_of(matrix != 0)}


def sign_style(value: float) -> str:
    return "positive" if value > 0 else "negative"


def estimated_edges(run: Run) -> dict[Pair, str]:
    """Ĝ, with its mistakes marked where the truth is known."""
    edges = dict.fromkeys(run.fit.ordered.edges, "plain")
    return edges | mistakes(run.truth.missed, run.truth.spurious) if run.truth else edges


def estimated_signs(run: Run) -> dict[Pair, str]:
    """K̂'s signs. Where the truth is known, vertices are flipped to match it."""
    return signed_edges(run.truth.best.aligned if run.truth else run.fit.kernel)


def compared_signs(run: Run) -> dict[Pair, str]:
    """`estimated_signs`, with Ĝ's mistakes marked where the truth is known."""
    return judged_edges(run.truth) if run.truth else estimated_signs(run)


def judged_edges(truth: Recovery) -> dict[Pair, str]:
    """The estimate's signs, flipped to match the truth, and its missed and spurious edges."""
    return signed_edges(truth.best.aligned) | mistakes(truth.missed, truth.spurious)


def lit_culprit(truth: Recovery) -> dict[str, Any]:
    """The fields of a frame that light where a run failed, or its luckiest cycle. Or no fields."""
    if not (place := truth.culprit):
        return {}
    kind = "missed edge" if truth.missed else "spurious edge" if truth.spurious else "wrong sign"
    name = f"{'right by luck' if truth.luck else kind}: {text.walk(place)}"
    lit_edges = edges_of(place) if len(place) > 2 else [place]
    return {"lit_vertices": place, "lit_edges": lit_edges, "lit": name}


def mistakes(missed: Collection[Pair], spurious: Collection[Pair]) -> dict[Pair, str]:
    return dict.fromkeys(spurious, "spurious") | dict.fromkeys(missed, "missed")


def settling_edges(run: Run) -> Callable[[int], dict[Pair, str]]:
    """Ĝ, with the signs that are known after so many steps of the solution."""
    signs = run.fit.signs
    start = dict.fromkeys(run.fit.ordered.edges, "faint")
    start |= dict.fromkeys(signs.free_edges, "positive")
    settled = [(step.edge, sign_style(step.sign)) for step in signs.steps]
    return lambda steps: start | dict(settled[:steps])


def lit_cycle(cycle: Cycle, labels: Sequence[str], note: str = "") -> dict[str, Any]:
    """The fields of a frame that light a cycle and name its items."""
    names = text.names(cycle, labels)
    return {
        "lit_vertices": cycle,
        "lit_edges": edges_of(cycle),
        "lit": "this cycle",
        "note": f"{names}. {note}".strip() if names else note,
    }
