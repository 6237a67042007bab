"""A scenario's settings as the dashboard and the static site offer them: scales, labels, words."""

import math
from collections.abc import Callable
from typing import Any

from dpplearn.errors import InputError
from dpplearn.kernels import round_down
from dpplearn.plots import text
from dpplearn.plots.frames import Tone
from dpplearn.scenarios import stages
from dpplearn.scenarios.scenario import Scenario

LABELS = {
    "alpha": "Edge strength α",
    "n": "Samples n",
    "seed": "Seed",
    "resample": "Resample",
    "vote": "Vote",
    "cycles": "All short cycles vote",
    "hide_truth": "Hide the truth",
    "assumed_alpha": "Assumed α",
    "diagonal": "Diagonal Kᵢᵢ",
    "random_signs": "Random signs",
    "uneven": "Uneven magnitudes",
    "shuffle": "Shuffle",
}

HELP = {
    "n": "Type 5000, 2e6 or inf. With n = ∞ the estimator gets the exact moments.",
    "vote": "The paper's vote counts the samples that hold a whole cycle. The score vote uses "
    "every sample.",
    "cycles": "In the paper only a basis votes. With this, every chordless cycle up to length ℓ "
    "does, so that a wrong vote can be outvoted.",
    "assumed_alpha": "Tell the estimator an α that differs from the kernel's. It keeps pairs above "
    "α²/2.",
    "shuffle": "Draw new random signs and edges.",
}

ALPHAS = [step / 200 for step in range(1, 101)]
SAMPLE_SIZES = [step * 10**power for power in range(15) for step in (1, 2, 5)] + [10**15, math.inf]
"""The stops of the two sliders."""


def typed_alpha(alpha: float | None) -> str:
    """α as its field shows it."""
    return "" if alpha is None else f"{alpha:.6g}"


def parse_alpha(typed: str) -> float:
    """Read a decimal, with a point or a comma, or a fraction.

    >>> parse_alpha("0,2"), parse_alpha("1/8")
    (0.2, 0.125)
    """
    top, slash, bottom = typed.replace(",", ".").partition("/")
    try:
        return float(top) / (float(bottom) if slash else 1)
    except (ValueError, ZeroDivisionError):
        raise InputError("α must be a number between 0 and 1, such as 0.2 or 1/8.") from None


PARSERS: dict[str, Callable[[str], Any]] = {
    "alpha": parse_alpha,
    "n": text.parse_sample_size,
    "assumed_alpha": lambda typed: parse_alpha(typed) if typed.strip() else None,
}
"""How to read each setting that can be typed."""


def quoted_samples_needed(scenario: Scenario) -> str:
    """The predicted n for 90% success, rounded up as every page quotes it."""
    return text.count(text.round_up(stages.samples_needed(scenario)))


def prediction(scenario: Scenario, hidden: bool = False) -> str:
    """The line under n's slider: how many samples the scenario needs, or why it has no answer."""
    if hidden or scenario.hide_truth:
        return "The predicted n is hidden."
    try:
        needed = stages.samples_needed(scenario)
    except InputError:
        if not scenario.n_items or scenario.largest_alpha == 0:
            return "There is no kernel to sample."
        return f"α may be at most {round_down(scenario.largest_alpha):g} here."
    if math.isinf(needed):
        return "No n is predicted to succeed."
    basis = " if only a basis votes" * (scenario.cycles == "all")
    return f"90% success needs n ≈ {quoted_samples_needed(scenario)}{basis}"


def lowered_alpha(before: Scenario, after: Scenario) -> str:
    """Says that `Scenario.with_recipe` has lowered α. Empty if it has not."""
    return f"This graph's limit lowered α to {after.alpha:g}." * (after.alpha < before.alpha)


def kernel_summary(scenario: Scenario) -> tuple[str, str, Tone]:
    """Step 1's headline, detail and tone: the graph's size and cycles, or what is wrong with it."""
    if scenario.hide_truth:
        detail = (
            f"It has {text.plural(scenario.n_items, 'item')}. Look at the samples on the next "
            "page, and guess which of them repel."
        )
        return "The kernel is hidden.", detail, "plain"
    if not scenario.n_items:
        return "The canvas is blank.", "Click on it to add vertices, or pick a graph.", "plain"
    (basis, is_chordal), edges = stages.basis_of(scenario), len(scenario.drawing.edges)
    length = max(map(len, basis), default=2)
    headline = (
        f"{text.plural(scenario.n_items, 'vertex')}, {text.plural(edges, 'edge')}: "
        f"ℓ = {length}, ν = {len(basis):,}, {'chordal' if is_chordal else 'not chordal'}."
    )
    try:
        stages.kernel_of(scenario)
    except InputError as error:
        return headline, str(error), "wrong"
    detail = "With no cycle, it has no sign to learn."
    if basis:
        detail = (
            f"Its signs rest on {text.plural(len(basis), 'cycle')} (ν), the longest "
            f"of length {length} (ℓ, the paper's cycle sparsity)."
        )
    if edges:
        detail += f" The largest valid α is {round_down(scenario.largest_alpha):g}."
    return headline, detail, "plain"
