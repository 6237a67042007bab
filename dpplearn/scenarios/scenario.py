"""Every setting of one experiment, declared once. Sidebar, link and file all derive from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Final, Literal

import numpy as np
from numpy.typing import ArrayLike

from dpplearn import kernels
from dpplearn._support.graphs import pairs_of
from dpplearn._support.types import CycleChoice, Floats, VoteKind
from dpplearn.errors import (
    MAX_SAMPLES,
    InputError,
    check_alpha,
    check_cycles,
    check_vote,
    check_whole,
    is_number,
)
from dpplearn.scenarios.drawing import MAX_NAME, Drawing, Edge, Vertex
from dpplearn.scenarios.gallery import MAX_SEED, Recipe

MIN_ALPHA = kernels.SMALLEST_ENTRY
UNKNOWN: Final = "unknown"

WITHOUT_ALPHA: dict[str, Any] = {"assumed_alpha": UNKNOWN, "vote": "score", "cycles": "all"}
"""The settings that suit a kernel with entries of every size: those of `estimate` without α."""
_WITH_ALPHA: dict[str, Any] = {"assumed_alpha": None, "vote": "paper", "cycles": "basis"}
_USUAL_ALPHA = 0.18

LESSON_PAGES = (
    *("start", "graph", "sample", "edges", "cycles", "signs", "error"),
    *("watch", "threshold", "lower_bound", "likelihood"),
)
"""The pages that show a scenario, by their names in an address."""

MAX_CHOICES = 8
MAX_LENGTHS = {"title": 100, "question": 1000, "choice": 200, "explanation": 2000}


@dataclass(frozen=True)
class Lesson:
    """A question that a scenario carries: the visitor predicts, and a page then shows the answer.

    All of its text is plain text, and may come from anyone's link.
    """

    title: str
    question: str
    choices: tuple[str, ...]
    answer: int
    """The position of the right choice, from 0."""
    page: str
    """Where the answer shows."""
    explanation: str = ""

    def __post_init__(self) -> None:
        for part in ("title", "question", "explanation"):
            object.__setattr__(self, part, _checked_text(getattr(self, part), part))
        if not isinstance(self.choices, list | tuple) or not 2 <= len(self.choices) <= MAX_CHOICES:
            raise InputError(f"A lesson needs a list of 2 to {MAX_CHOICES} choices.")
        choices = tuple(_checked_text(choice, "choice") for choice in self.choices)
        if len(set(choices)) < len(choices):
            raise InputError("Two of the lesson's choices are the same.")
        object.__setattr__(self, "choices", choices)
        answer = check_whole(self.answer, "The answer, counted from 0,", 0, len(choices) - 1)
        object.__setattr__(self, "answer", answer)
        if self.page not in LESSON_PAGES:
            raise InputError(
                f"A lesson's page is one of {', '.join(LESSON_PAGES)}, and not {self.page!r:.40}."
            )


def _checked_text(text: object, part: str) -> str:
    most = MAX_LENGTHS[part]
    if not isinstance(text, str) or len(text) > most:
        raise InputError(f"A lesson's {part} must be text of at most {most:,} characters.")
    if not text.strip() and part != "explanation":
        raise InputError(f"A lesson's {part} may not be empty.")
    # JSON can spell half a surrogate pair, which no page can show.
    return text.strip().encode(errors="replace").decode()


@dataclass(frozen=True)
class Scenario:
    """α may be too large for the drawing: an edit is kept, and `kernel` says what is wrong."""

    drawing: Drawing
    alpha: float
    n: int | float
    """A whole number, or ``math.inf`` for exact moments."""
    seed: int = 0
    vote: VoteKind = "paper"
    diagonal: float = 0.5
    assumed_alpha: float | Literal["unknown"] | None = None
    """What the estimator is told, if not the kernel's α. With `UNKNOWN` it is told none."""
    hide_truth: bool = False
    recipe: Recipe | None = None
    """The gallery settings that gave the drawing, unless it has been edited since."""
    cycles: CycleChoice = "basis"
    """Which cycles vote."""
    lesson: Lesson | None = None

    def __post_init__(self) -> None:
        told = self.estimator_alpha
        for alpha in (self.alpha, self.alpha if told is None else told):
            if check_alpha(alpha) < MIN_ALPHA:
                raise InputError(f"α must be at least {MIN_ALPHA:g}, not {alpha:g}.")
        if self.n != math.inf:
            object.__setattr__(self, "n", check_whole(self.n, "n", 1, MAX_SAMPLES))
        object.__setattr__(self, "seed", check_whole(self.seed, "The seed", 0, MAX_SEED))
        check_vote(self.vote)
        check_cycles(self.cycles)
        if not is_number(self.diagonal) or not 0 <= self.diagonal <= 1:
            raise InputError(f"The diagonal is a probability, not {self.diagonal!r:.40}.")
        if not isinstance(self.hide_truth, bool):
            raise InputError("hide_truth must be true or false.")

    @classmethod
    def from_recipe(cls, recipe: Recipe, alpha: float, n: float, **settings: Any) -> "Scenario":
        """The scenario with this graph from the gallery."""
        return cls(recipe.drawing(), alpha, n, recipe=recipe, **settings)

    @classmethod
    def from_kernel(
        cls,
        K: ArrayLike,
        alpha: float | None = None,
        n: float = 10**5,
        labels: Sequence[object] = (),
        **settings: Any,
    ) -> "Scenario":
        """The scenario with this kernel. Without ``alpha``, α is its smallest non-zero entry.

        If that lies far below the largest one, the estimator is not told it.
        """
        kernel = kernels.without_rounding(kernels.check_kernel(K), K)
        entries = {pair: float(kernel[pair]) for pair in pairs_of(kernel != 0)}
        unit = min([*map(abs, entries.values()), alpha or (1 if entries else 0.25)])
        diagonal = np.diag(kernel).tolist()
        is_uneven = len(set(diagonal)) > 1
        names = [str(label)[:MAX_NAME] for label in labels] or [""] * len(kernel)
        vertices = (
            Vertex(0, 0, "" if name == str(number) else name, own if is_uneven else None)
            for number, (name, own) in enumerate(zip(names, diagonal, strict=True), 1)
        )
        edges = (Edge(*pair, entry / unit) for pair, entry in entries.items())
        drawing = Drawing.checked(vertices, edges).tidied()
        defaults: dict[str, Any] = {
            "diagonal": 0.5 if is_uneven else diagonal[0],
            "assumed_alpha": None if alpha == unit else alpha,
        }
        if alpha is None and not drawing.has_alpha:
            defaults |= WITHOUT_ALPHA
        return cls(drawing, unit, n, **defaults | settings)

    def with_recipe(self, recipe: Recipe) -> "Scenario":
        """This scenario on a graph from the gallery, with α lowered if that graph requires it.

        Between a graph that has an α and one that has none, the estimator's settings change too.
        """
        loaded = replace(self, drawing=recipe.drawing(), recipe=recipe)
        if loaded.drawing.has_alpha != self.drawing.has_alpha:
            settings = _WITH_ALPHA if loaded.drawing.has_alpha else WITHOUT_ALPHA
            loaded = replace(loaded, alpha=_USUAL_ALPHA, **settings)
        if (largest := loaded.largest_alpha) > 0 and not kernels.alpha_fits(loaded.alpha, largest):
            return replace(loaded, alpha=kernels.round_down(largest, 2))
        return loaded

    def with_drawing(self, edited: Drawing) -> "Scenario":
        """This scenario after an edit on the canvas. Moving vertices keeps the gallery's recipe."""
        same_graph = edited.edges == self.drawing.edges and len(edited.vertices) == self.n_items
        return replace(self, drawing=edited, recipe=self.recipe if same_graph else None)

    @property
    def n_items(self) -> int:
        return len(self.drawing.vertices)

    @property
    def estimator_alpha(self) -> float | None:
        """The α that the estimator is told, or None if it is unknown."""
        if self.assumed_alpha == UNKNOWN:
            return None
        return self.alpha if self.assumed_alpha is None else self.assumed_alpha

    @property
    def diagonals(self) -> Floats:
        own = (vertex.diagonal for vertex in self.drawing.vertices)
        return np.array([self.diagonal if entry is None else entry for entry in own], dtype=float)

    @property
    def matrix(self) -> Floats:
        """diag + αA, whether or not it is a kernel."""
        return np.diag(self.diagonals) + self.alpha * self.drawing.weights

    @property
    def largest_alpha(self) -> float:
        return kernels.largest_alpha(self.drawing.weights, self.diagonals)

    def kernel(self) -> Floats:
        """`matrix`, or an InputError that says why it is no kernel."""
        if not self.n_items:
            raise InputError("The canvas is blank. Draw a graph, or pick one from the gallery.")
        kernels.check_alpha_fits(self.alpha, self.largest_alpha)
        return self.matrix


def default_scenario() -> Scenario:
    """Cycles of length 3, 4 and 6.

    Below the threshold the longest one's vote is nearly a coin flip. This seed loses it at every
    round n from a thousand to 200,000, so that a demonstration of failure does fail.
    """
    return Scenario.from_recipe(Recipe("rings", (6,), seed=3), _USUAL_ALPHA, 10**7, seed=2544)
