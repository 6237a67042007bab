"""The scenario's controls on both hosts: their scales, labels and words.

Each control is described as data, which web/controls.js draws. It shows what the scenario holds,
and sends the command of its name (see `commands`).
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from typing import Any

from dpplearn.errors import InputError
from dpplearn.kernels import alpha_fits, round_down
from dpplearn.plots import text
from dpplearn.plots.commands import Work
from dpplearn.plots.frames import Tone
from dpplearn.scenarios import stages, storage
from dpplearn.scenarios.drawing import MAX_VERTICES
from dpplearn.scenarios.gallery import GALLERY, MAX_SEED
from dpplearn.scenarios.scenario import UNKNOWN, Scenario

Control = dict[str, Any]

HELP = {
    "alpha": "The smallest magnitude of an edge. Type a decimal, or a fraction such as 1/8.",
    "n": "Type 5000, 2e6 or inf. With n = ∞ the estimator gets the exact moments.",
    "vote": "The paper's vote counts the samples that hold a whole cycle. The score vote uses "
    "every sample.",
    "cycles": "In the paper only a basis votes. With this, every chordless cycle up to length ℓ "
    "does, so that a wrong vote can be outvoted.",
    "assumed_alpha": "Pairs above α²/2 become edges. If α is unknown, those that repel "
    "significantly do.",
    "shuffle": "Draw new random signs and edges.",
}

ALPHAS = [step / 200 for step in range(1, 101)]
SAMPLE_SIZES = [step * 10**power for power in range(15) for step in (1, 2, 5)] + [10**15, math.inf]
"""The stops of the two sliders."""


def control(kind: str, name: str, label: str, value: Any = None, **more: Any) -> Control:
    """``kind`` is one of those in web/controls.js, and ``name`` the command that it sends."""
    hint = HELP.get(name.removeprefix("upload_"), "")
    return {"kind": kind, "name": name, "label": label, "value": value, "help": hint} | more


def one_of(kind: str, name: str, label: str, value: Any, options: Mapping[Any, str]) -> Control:
    """A control that shows ``value`` among ``options``, each of which has its text."""
    return control(kind, name, label, value, stops=list(options), texts=list(options.values()))


def panel(work: Work) -> dict[str, list[Control]]:
    """The settings in groups, which each host places."""
    scenario, told = work.scenario, work.scenario.assumed_alpha
    alpha, n = typed_alpha(scenario.alpha), text.typed_sample_size(scenario.n)
    alphas = {"stops": ALPHAS, "at": bisect_left(ALPHAS, scenario.alpha)}
    sizes = {"stops": list(map(text.typed_sample_size, SAMPLE_SIZES))}
    sizes_at = bisect_left(SAMPLE_SIZES, scenario.n)
    is_other = told not in (None, UNKNOWN)
    ways = {None: "True", told if is_other else scenario.alpha: "Another", UNKNOWN: "Unknown"}
    vote, cycles = voting(scenario.vote, scenario.cycles)
    return {
        "scales": [
            control("scale", "alpha", "Edge strength α", alpha, **alphas),
            control("scale", "n", "Samples n", n, at=sizes_at, **sizes),
            control("note", "prediction", prediction(scenario, hidden=work.is_asking)),
            *alpha_cure(scenario),
        ],
        "run": [
            control("number", "seed", "Seed", scenario.seed, most=MAX_SEED),
            control("button", "resample", "Resample"),
            vote,
        ],
        "more": [
            cycles,
            control("toggle", "hide_truth", "Hide the truth", scenario.hide_truth),
            one_of("choice", "assumed_alpha", "The α that the learner is told", told, ways),
            *[control("field", "assumed_alpha", "Assumed α", typed_alpha(told))] * is_other,
        ],
        "history": [
            control("button", "undo", "Undo", disabled=not work.past),
            control("button", "redo", "Redo", disabled=not work.future),
        ],
        **_gallery(scenario),
    }


def voting(vote: str, cycles: str, prefix: str = "") -> list[Control]:
    """The kind of vote, and which cycles vote. ``prefix`` starts the names of their commands."""
    votes = {kind: kind.capitalize() for kind in text.VOTE_NAMES}
    everyone = "All short cycles vote"
    return [
        one_of("choice", f"{prefix}vote", "Vote", vote, votes),
        control("toggle", f"{prefix}cycles", everyone, cycles, stops=["basis", "all"]),
    ]


def _gallery(scenario: Scenario) -> dict[str, list[Control]]:
    recipe = scenario.recipe
    titles = {"blank": "Blank canvas"} | {key: family.title for key, family in GALLERY.items()}
    picker = one_of("select", "family", "Graph", recipe and recipe.family, titles)
    graph = [picker | {"placeholder": "Your drawing"}]
    shares = [share / 100 for share in range(101)]
    entries = [control("slider", "diagonal", "Diagonal Kᵢᵢ", scenario.diagonal, stops=shares)]
    if any(vertex.diagonal is not None for vertex in scenario.drawing.vertices):
        entries += [control("note", "own", "An imported kernel keeps its own diagonal entries.")]
    if recipe:
        family = GALLERY[recipe.family]
        for k, (size, each) in enumerate(zip(recipe.sizes, family.controls, strict=True)):
            stops = list(range(each.least, each.most + 1))
            graph += [control("slider", f"size_{k}", each.label, size, stops=stops)]
        graph += [control("button", "shuffle", "Shuffle")]
        if not family.has_own_weights:
            entries += [control("toggle", "random_signs", "Random signs", recipe.random_signs)]
            entries += [control("toggle", "uneven", "Uneven magnitudes", recipe.uneven)]
    return {"gallery": graph, "entries": entries}


def threshold(
    name: str, thresholds: Iterable[float], assumed: float | None, true: float | None
) -> list[Control]:
    """The slider and the Reset on Edges. They set the assumed α, whose threshold is α²/2."""
    alphas = [float(f"{math.sqrt(2 * each):.6g}") for each in thresholds if each < 0.5]
    stops = [UNKNOWN, *(None if math.isclose(a, true or 0, rel_tol=1e-5) else a for a in alphas)]
    *texts, now = [text.number(a**2 / 2) if a else "by significance" for a in (0, *alphas, assumed)]
    at = 1 + bisect_left(alphas, assumed * (1 - 1e-5)) if assumed else 0
    return [
        control("slider", name, "Threshold", now, stops=stops, texts=texts, at=at),
        control("button", name, "Reset", None if true else UNKNOWN, disabled=assumed == true),
    ]


def alpha_cure(scenario: Scenario) -> list[Control]:
    """The button for the largest valid α, if the scenario's is too large."""
    largest = scenario.largest_alpha if scenario.n_items else 0
    if largest == 0 or alpha_fits(scenario.alpha, largest):
        return []
    alpha = round_down(largest)
    return [control("button", "alpha", f"Use α = {typed_alpha(alpha)}", alpha, isPrimary=True)]


def canvas(work: Work) -> dict[str, Any]:
    """What the drawing canvas shows."""
    drawing = storage.drawing_to_document(work.scenario.drawing)
    history = {"canUndo": bool(work.past), "canRedo": bool(work.future)}
    return {"drawing": drawing, "most": MAX_VERTICES} | history


def typed_alpha(alpha: float | str | None) -> str:
    """α as its field shows it, with every digit."""
    return "" if alpha is None else str(alpha)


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
        is_mendable = alpha_cure(scenario)
        return "This α is too large for the graph." if is_mendable else "There is no kernel."
    if math.isinf(needed):
        return "No n is predicted to succeed."
    given = ["α is known"] * (scenario.estimator_alpha is None)
    given += ["only a basis votes"] * (scenario.cycles == "all")
    condition = f" if {' and '.join(given)}" * bool(given)
    return f"90% success needs n ≈ {quoted_samples_needed(scenario)}{condition}"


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
