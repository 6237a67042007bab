"""The pages in their order, and the terms that they define. A page's name is its URL."""

from typing import NamedTuple


class Entry(NamedTuple):
    title: str
    question: str
    menu: str = ""
    """The menu that lists the page, unless it stands in the bar itself."""


_EXPERIMENTS = "Experiments"

PAGES = {
    "start": Entry("Start", "Learn a determinantal point process from its samples"),
    "graph": Entry("1 Graph", "What is the kernel?"),
    "sample": Entry("2 Sample", "What does the learner see?"),
    "edges": Entry("3 Edges", "Which pairs repel?"),
    "cycles": Entry("4 Cycles", "Which cycles are needed?"),
    "signs": Entry("5 Signs", "How does each cycle vote?"),
    "error": Entry("6 Error", "How close, and why?"),
    "watch": Entry("Watch", "Watch n grow", _EXPERIMENTS),
    "threshold": Entry("Threshold", "How many samples?"),
    "lower_bound": Entry("Lower bound", "Could anyone do better?", _EXPERIMENTS),
    "likelihood": Entry("Likelihood", "Why not just maximise the likelihood?", _EXPERIMENTS),
    "your_data": Entry("Your data", "Does it work on my file?"),
}

WHAT_A_DPP_IS = (
    "A determinantal point process, or DPP, picks a random set of items that avoid each other."
)
