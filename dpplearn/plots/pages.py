"""The pages in their order, and their lines of Algorithm 1. A page's name is its URL."""

import inspect
import re
from typing import NamedTuple

from dpplearn import algorithm1


class Entry(NamedTuple):
    title: str
    question: str
    menu: str = ""
    """The menu that lists the page, unless it stands in the bar itself."""


_EXPERIMENTS = "Experiments"
_ALGORITHM_LINES = {"edges": range(1, 5), "cycles": range(5, 6), "signs": range(6, 11)}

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


def algorithm_lines(step: str) -> tuple[str, str]:
    """Say which lines of Algorithm 1 a step is, and read their functions from algorithm1.py."""
    lines = _ALGORITHM_LINES[step]
    functions = [
        inspect.getsource(function)
        for function in vars(algorithm1).values()
        if (found := re.match(r"Lines? (\d+)", inspect.getdoc(function) or ""))
        and int(found[1]) in lines
    ]
    which = f"lines {lines[0]}–{lines[-1]}" if len(lines) > 1 else f"line {lines[0]}"
    return f"This step is {which} of the paper's Algorithm 1", "\n\n".join(functions)
