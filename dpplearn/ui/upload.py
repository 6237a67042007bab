"""A visitor's own samples, and what is learned from them."""

from dataclasses import dataclass, field

from dpplearn._support.types import CycleChoice, VoteKind
from dpplearn.edges import select_edges
from dpplearn.errors import InputError, check_alpha
from dpplearn.estimator import estimate
from dpplearn.samples import Samples
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.stages import Run
from dpplearn.ui import budget

MAX_EDGES = 5000
"""In the Ĝ of an upload. A scenario's 100 vertices cannot pass it."""


@dataclass(eq=False)
class Upload:
    """A visitor's own samples. It keeps its latest run itself, out of the shared cache."""

    samples: Samples
    name: str
    alpha: float | None = None
    vote: VoteKind = "score"
    cycles: CycleChoice = "all"
    _latest: Run | None = None
    _token: object = field(default_factory=object)

    def set_alpha(self, alpha: float | None) -> None:
        self.alpha = None if alpha is None else check_alpha(alpha)

    def run(self, *_: object) -> Run:
        key = self._token, self.alpha, self.vote, self.cycles
        if self._latest is None or self._latest.key != key:
            with budget.turn(self.samples.patterns.size):
                adjacency = select_edges(self.samples.moments, self.alpha).adjacency
                if (n_edges := adjacency.sum() // 2) > MAX_EDGES:
                    raise InputError(
                        f"Ĝ has {n_edges:,} edges, and the dashboard shows up to {MAX_EDGES:,}. "
                        "Assume a larger α in the sidebar, or run dpplearn learn in a terminal."
                    )
                fit = estimate(self.samples, self.alpha, self.vote, self.cycles)
            # Laid out once, so that the vertices stay put when α changes.
            positions = self._latest.positions if self._latest else tidy_layout(fit.graph)
            self._latest = Run(key, fit, None, positions, self.samples.labels)
        return self._latest
