"""All that can be said of one kernel's threshold without simulating: predictions and Theorem 3."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dpplearn.aliases import Floats, VoteKind
from dpplearn.errors import MAX_SAMPLES, VOTE_KINDS
from dpplearn.kernels import TOLERANCE
from dpplearn.lab import bounds
from dpplearn.lab.prediction import Prediction, predict
from dpplearn.moments import ExactMoments, minors
from dpplearn.votes import batches


@dataclass(frozen=True, eq=False)
class Forecast:
    predictions: dict[VoteKind, Prediction]
    needs: dict[str, int | float]
    """The 90% points of "graph", "paper" and "score"."""
    sizes: Floats
    curves: dict[str, Floats]
    """The predicted chance of success at ``sizes``, under the same three names."""
    theorem: tuple[int, int, float] | None
    """Theorem 3's N, ℓ and α; None if it does not apply, as an edge is weaker than α."""
    has_lucky_votes: bool
    """Some cycle is seen whole less than once by the time that Ĝ is right. Till it is, Ĥ is < 0."""

    @property
    def finite_needs(self) -> list[float]:
        return [float(need) for need in self.needs.values() if math.isfinite(need)]

    @property
    def sufficient(self) -> float | None:
        return bounds.sufficient_samples(*self.theorem) if self.theorem else None

    def error_bound(self, n: ArrayLike) -> Floats | None:
        return bounds.error_bound(n, *self.theorem) if self.theorem else None


def forecast(kernel: Floats, alpha: float) -> Forecast:
    """
    >>> ahead = forecast(np.array([[0.5, 0.25], [0.25, 0.5]]), 0.25)
    >>> ahead.needs, round(ahead.sufficient)
    ({'graph': 99, 'paper': 99, 'score': 99}, 287180)
    """
    predictions = {vote: predict(kernel, alpha, vote) for vote in VOTE_KINDS}
    paper = predictions["paper"]
    needs = {"graph": paper.samples_for_graph()}
    needs |= {vote: each.samples_needed() for vote, each in predictions.items()}
    # Close together where a curve rises, and far apart where all are flat.
    finite = [float(need) for need in {*needs.values()} - {math.inf}]
    rises = [need * np.geomspace(1e-3, 10, 41) for need in finite]
    everywhere = np.geomspace(1, 10 * max([MAX_SAMPLES, *finite]), 50)
    sizes = np.unique(np.concatenate([everywhere, *rises]).clip(1))
    curves = {"graph": paper.graph_success(sizes)}
    curves |= {vote: each.success(sizes) for vote, each in predictions.items()}

    magnitudes = np.abs(kernel[tuple(paper.pairs[paper.is_edge].T)])
    applies = magnitudes.min(initial=1) >= alpha * (1 - TOLERANCE)
    theorem = len(kernel), max(map(len, paper.cycles), default=2), alpha
    whole = (minors(ExactMoments(kernel), batch).min() for batch in batches(paper.cycles))
    lucky = bool(min(whole, default=math.inf) < 1 / needs["graph"])
    return Forecast(predictions, needs, sizes, curves, theorem if applies else None, lucky)
