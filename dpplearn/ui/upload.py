"""A visitor's own samples, and what is learned from them. None of it enters the shared cache."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial

from dpplearn._support.types import CycleChoice, VoteKind
from dpplearn.edges import select_edges
from dpplearn.errors import InputError, check_alpha
from dpplearn.learning import Learned, learn, moment_stage
from dpplearn.samples import Samples
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.stages import Run
from dpplearn.ui import budget
from dpplearn.verdict import Verdict, goodness_of_fit

MAX_EDGES = 5000
"""In the Ĝ of an upload. A scenario's 100 vertices cannot pass it."""

Findings = tuple[Learned, Verdict]


@dataclass(eq=False)
class Upload:
    """Its settings are those of `learn`, and are its own, whatever the scenario's are."""

    samples: Samples
    name: str
    alpha: float | None = None
    vote: VoteKind = "score"
    cycles: CycleChoice = "all"
    _token: object = field(default_factory=object, init=False)
    _latest: Run | None = field(default=None, init=False)
    _work: dict[Hashable, budget.LongWork[Findings]] = field(default_factory=dict, init=False)

    def set_alpha(self, alpha: float | None) -> None:
        self.alpha = None if alpha is None else check_alpha(alpha)

    @property
    def _settings(self) -> tuple[float | None, VoteKind, CycleChoice]:
        return self.alpha, self.vote, self.cycles

    def run(self) -> Run:
        """The moment stage, which steps 3 to 5 show."""
        key = self._token, *self._settings
        if self._latest is None or self._latest.key != key:
            with budget.turn(self.samples.patterns.size):
                adjacency = select_edges(self.samples.moments, self.alpha).adjacency
                if (n_edges := adjacency.sum() // 2) > MAX_EDGES:
                    raise InputError(
                        f"Ĝ has {n_edges:,} edges, and the dashboard shows up to {MAX_EDGES:,}. "
                        "Assume a larger α in the sidebar, or run dpplearn learn in a terminal."
                    )
                fit = moment_stage(self.samples, *self._settings)
            # Laid out once, so that the vertices stay put when α changes.
            positions = self._latest.positions if self._latest else tidy_layout(fit.graph)
            self._latest = Run(key, fit, None, positions, self.samples.labels)
        return self._latest

    def findings(self) -> Findings:
        """Learn and judge a kernel, showing the progress. The last few results are kept."""
        call = partial(_learn_and_judge, self.samples, self._settings)
        work = self._work.pop(self._settings, budget.LongWork(call, self.samples.patterns.size))
        self._work = dict([*self._work.items()][-1:]) | {self._settings: work}
        return work.result()

    def learn_again(self) -> None:
        self._work.pop(self._settings, None)


def _learn_and_judge(
    samples: Samples, settings: tuple[float | None, VoteKind, CycleChoice], report: budget.Report
) -> Findings:
    learned = learn(samples, *settings, progress=report)
    report("Checking the fit")
    return learned, goodness_of_fit(learned)
