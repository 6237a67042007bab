"""The built-in lessons, as data. A test holds each one's claim against the computation."""

from dataclasses import dataclass, fields, replace
from typing import Any

from dpplearn._support.types import Cycle, Pair
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import WITHOUT_ALPHA, Lesson, Scenario


@dataclass(frozen=True)
class Staging:
    """A scenario that carries a lesson, and how the lesson's page is set up to show the answer."""

    scenario: Scenario
    view: str | None = None
    selection: Pair | Cycle | None = None
    unflipped: bool = False
    """Whether the Error page opens on K̂ itself, and not on its best alignment with K."""
    contrast: tuple[str, Scenario] | None = None
    """Another scenario, named, whose predicted n the answer sets beside this one's."""


def staging_of(scenario: Scenario) -> Staging:
    """That of the built-in lesson which this scenario is. Any other opens its page as usual."""
    return next((each for each in LESSONS.values() if each.scenario == scenario), Staging(scenario))


def _staged(scenario: Scenario, **parts: Any) -> Staging:
    asked = {field.name: parts.pop(field.name) for field in fields(Lesson)}
    return Staging(replace(scenario, lesson=Lesson(**asked)), **parts)


def _gallery(family: str, sizes: tuple[int, ...], alpha: float, n: int) -> Scenario:
    return Scenario.from_recipe(Recipe(family, sizes, seed=2), alpha, n, seed=1)


LESSONS = {
    "repulsion": _staged(
        title="Repulsion",
        scenario=_gallery("path", (4,), 0.3, 10**4),
        question="Each item is in half of the samples. How often do the neighbours 1 and 2 turn "
        "up together?",
        choices=("More than a quarter", "A quarter of the time", "Less than a quarter"),
        answer=2,
        page="sample",
        view="One pair",
        selection=(0, 1),
        explanation="Neighbours avoid each other, by the square of the entry that joins them.",
    ),
    "signs": _staged(
        title="Signs matter only around cycles",
        # The graph's seed makes just the two edges at vertex 2 negative.
        scenario=Scenario.from_recipe(Recipe("cycle", (4,), seed=22), 0.22, 10**5, seed=1),
        question="Both edges at vertex 2 are negative. Can samples tell this kernel from the one "
        "whose edges are all positive?",
        choices=("Yes, with enough of them", "No, never"),
        answer=1,
        page="error",
        unflipped=True,
        explanation="The estimate is all positive, and flipping its vertex 2 gives the truth "
        "without changing any probability: only the product of the signs around a cycle can be "
        "learned.",
    ),
    "tree": _staged(
        title="A tree needs no votes",
        scenario=_gallery("tree", (11,), 0.2, 10**4),
        question="The learner counts how often sets of items turn up together. This tree has edges "
        "of both signs. How large a set must it count?",
        choices=("Two items", "Three items", "The longest path"),
        answer=0,
        page="signs",
        explanation="Without a cycle, every choice of signs gives the same process, so pairs are "
        "enough.",
    ),
    "long cycle": _staged(
        title="A long cycle's sign costs exponentially",
        scenario=_gallery("cycle", (10,), 0.125, 10**9),
        question="A million samples are plenty to find these ten edges. Is a thousand times as "
        "many enough for the cycle's sign?",
        choices=("Yes, easily", "Just about", "No, it is a coin flip"),
        answer=2,
        page="signs",
        explanation="A cycle's sign shows only through the product of its entries, so each further "
        "vertex multiplies the samples that its sign needs.",
        contrast=("a 5-cycle", _gallery("cycle", (5,), 0.125, 10**9)),
    ),
    "chord": _staged(
        title="One chord changes everything",
        scenario=_gallery("chords", (10, 1), 0.125, 10**10),
        question="A chord halves the 10-cycle. It adds an edge and a second sign to learn. What "
        "happens to the samples needed?",
        choices=("They about double", "They about halve", "They fall over a thousandfold"),
        answer=2,
        page="cycles",
        explanation="The cost follows the longest cycle of the basis, not the number of edges or "
        "signs.",
        contrast=("the cycle without its chord", _gallery("cycle", (10,), 0.125, 10**10)),
    ),
    "cliques": _staged(
        title="Cliques against cycles",
        scenario=_gallery("clique", (8,), 0.1, 10**6),
        question="This clique has 21 signs to learn, and a cycle on the same 8 vertices has one. "
        "At the same α, which needs fewer samples?",
        choices=("The clique", "The cycle", "Much the same"),
        answer=0,
        page="signs",
        explanation="Many triangles cost far less than one long cycle.",
        contrast=("the 8-cycle", _gallery("cycle", (8,), 0.1, 10**6)),
    ),
    "larger graphs": _staged(
        title="Ten times the vertices",
        scenario=_gallery("ladder", (5,), 0.125, 10**6),
        question="A ladder grows from 50 vertices to 500, and its cycles stay squares. How many "
        "more samples does it need?",
        choices=("Less than twice as many", "Ten times as many", "A hundred times as many"),
        answer=0,
        page="threshold",
        view="Larger graphs",
        explanation="The same samples serve every pair and every cycle. More pairs and cycles only "
        "raise the chance that one of them is unlucky: the cost grows as log N.",
    ),
    "chordal": _staged(
        title="The chordal shortcut",
        scenario=_gallery("chordal", (8, 4), 0.12, 10**6),
        question="Every long cycle of this graph has a chord. How many equations must be combined "
        "to fix one edge's sign?",
        choices=("One, taken in the right order", "Up to all of them"),
        answer=0,
        page="cycles",
        view="Algorithm 2",
        explanation="In an elimination order, each edge closes a triangle whose other two signs "
        "are already known.",
    ),
    "wrong alpha": _staged(
        title="When the assumed α is wrong",
        scenario=replace(_gallery("cycle", (6,), 0.15, 10**12), assumed_alpha=0.25),
        question="The estimator is told an α well above the true one, but it gets a trillion "
        "samples. What does it find?",
        choices=("The right graph", "Too many edges", "No edges at all"),
        answer=2,
        page="edges",
        explanation="An edge whose square lies below the threshold is lost at every n, so assume "
        "an α that is too small rather than too large.",
    ),
    "no alpha": _staged(
        title="What the assumption of an α buys",
        scenario=replace(_gallery("gaussian", (9,), 0.0005, 10**7), **WITHOUT_ALPHA),
        question="The paper assumes that every entry is 0 or at least α. Here entries fade with "
        "distance, from large to tiny, and the learner is told no α. How many of the 29 edges do "
        "ten million samples find?",
        choices=("All of them", "Only the stronger ones", "None"),
        answer=1,
        page="edges",
        explanation="The assumption buys a gap between edges and other pairs, so that some n finds "
        "the graph exactly. Without a gap, faint edges stay hidden in the noise, and the largest "
        "of them sets the error.",
    ),
    "score": _staged(
        title="Every sample can vote",
        scenario=_gallery("cycle", (8,), 0.125, 10**10),
        question="The paper's vote counts only the samples that hold all eight items. How much "
        "do the others know about the sign?",
        choices=("Nothing", "A little", "Nearly all there is to know"),
        answer=2,
        page="signs",
        view="Both votes",
        explanation="Whether a sample holds an odd or an even number of the cycle's items is "
        "evidence, and the score vote counts all of it.",
    ),
    "all cycles": _staged(
        title="Why do only the basis cycles vote?",
        scenario=replace(_gallery("clique", (12,), 0.07, 10**5), cycles="all"),
        question="This clique has 220 triangles. The signs of 55 of them, a basis, fix the rest. "
        "At this n, some of the 55 usually vote for the wrong sign. What if all 220 vote?",
        choices=("More votes, more mistakes", "Nothing changes", "The wrong votes are outvoted"),
        answer=2,
        page="signs",
        view="Outvoted",
        explanation="A basis is enough when no vote errs. The other cycles are sums of its own, so "
        "they check it, as the parity bits of a code do.",
    ),
}
