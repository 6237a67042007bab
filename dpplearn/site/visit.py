"""The site's Python in the browser: it applies a visitor's changes and answers with frames.

web/site.js sends the requests. Nothing that this module reaches may need scipy.
"""

import json
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from dpplearn.errors import InputError
from dpplearn.plots import cycles, draws, edges, error, frames, marks, settings, signs, text, watch
from dpplearn.plots.frames import Frame, Steps, still
from dpplearn.plots.matrices import matrix_figure, spectrum_figure
from dpplearn.scenarios import gallery, stages, storage
from dpplearn.scenarios.scenario import Scenario

PAGES = ("graph", "sample", "edges", "cycles", "signs", "error", "watch", "threshold")
"""The dashboard's pages that the site has."""

ONLY_A_BASIS = "Only the dashboard lets all short cycles vote."

Views = dict[str, Callable[[], Steps]]

_TYPED: dict[str, Callable[[Any], object]] = {
    "alpha": settings.parse_alpha,
    "n": text.parse_sample_size,
    "assumed_alpha": lambda typed: settings.parse_alpha(typed) if typed.strip() else None,
}


class Visit:
    """One visitor's scenario, from the page's first request to its last."""

    def __init__(self, scenario_file: str) -> None:
        self.scenario = storage.scenario_from_json(scenario_file)

    def answer(self, request: str) -> str:
        """Apply the request's ``changes``, and describe its ``page`` with one piece of its ``view``.

        Both are JSON. A change that is refused leaves the scenario as it was, with a notice.
        """
        wish, notices = json.loads(request), []
        for name, value in wish["changes"]:
            try:
                notices.append(self._change(name, value))
            except InputError as refusal:
                notices.append(f"{refusal} The scenario is unchanged.")
        views = self.views(wish["page"], wish["view"])
        name = wish["view"] if wish["view"] in views else next(iter(views))
        steps = views[name]()
        piece = frames.packed(steps, steps.start if wish["at"] is None else wish["at"])
        answer = self.controls() | {"page": self.page(wish["page"], list(views), {name: piece})}
        answer["notice"] = " ".join([*notices, answer["notice"]]).strip()
        return json.dumps(answer)

    def _change(self, name: str, value: Any) -> str:
        """Set one control to its new value. Returns what the visitor should be told, if anything."""
        before, recipe = self.scenario, self.scenario.recipe
        if name == "link":
            opened = storage.scenario_from_link(value)
            self.scenario = replace(opened, cycles="basis")
            return f"{ONLY_A_BASIS} Here, just a basis votes." * (opened.cycles == "all")
        if name == "drawing":
            edited = storage.drawing_from_document(value)
            self.scenario = before.with_drawing(edited.tidied() if value["tidy"] else edited)
        elif name == "resample":
            self.scenario = replace(before, seed=gallery.next_seed(before.seed))
        elif name in vars(before):
            self.scenario = replace(before, **{name: _TYPED.get(name, lambda same: same)(value)})
        elif name == "family" or recipe:  # an edit may have overtaken the gallery's controls
            self.scenario = before.with_recipe(_changed_recipe(recipe, name, value))
            return settings.lowered_alpha(before, self.scenario)
        return ""

    def controls(self) -> dict[str, Any]:
        """What every page shows: the controls' values, the drawing, the address and the outcome."""
        scenario, recipe, ending, notice = self.scenario, self.scenario.recipe, "", ""
        try:
            ending = storage.address_ending(storage.scenario_to_link(scenario))
        except InputError as refusal:
            notice = str(refusal)
        values = {
            name: getattr(scenario, name) for name in ("seed", "vote", "hide_truth", "diagonal")
        }
        values |= {
            "alpha": settings.typed_alpha(scenario.alpha),
            "assumed_alpha": settings.typed_alpha(scenario.assumed_alpha),
            "n": text.typed_sample_size(scenario.n),
            "alpha_stop": bisect_left(settings.ALPHAS, scenario.alpha),
            "n_stop": bisect_left(settings.SAMPLE_SIZES, scenario.n),
        }
        return {
            "values": values | (asdict(recipe) | {"seed": scenario.seed} if recipe else {}),
            "drawing": storage.drawing_to_document(scenario.drawing),
            "prediction": settings.prediction(scenario),
            "ending": ending,
            "notice": notice,
        }

    def views(self, page: str, current: str | None = None) -> Views:
        """A page's views by name. With no valid kernel, the ``current`` one says why."""
        scenario = self.scenario
        if page == "graph":
            return _kernel_views(scenario)
        try:
            stages.kernel_of(scenario)
        except InputError as problem:
            return {current or "Problem": partial(still, Frame(str(problem), tone="wrong"))}
        if page == "watch":
            return {
                "Watch": lambda: watch.growth_steps(
                    stages.growth_of(scenario)[1], not scenario.hide_truth
                )
            }
        if page == "threshold":
            return {"Threshold": partial(still, Frame("x"))}
        run = stages.run_of(scenario)
        if page == "sample":
            return {"Draws": partial(draws.draw_steps, run, scenario.seed)}
        if page == "edges":
            return {"Edges": partial(edges.pair_steps, run)}
        if page == "error":
            return {"Error": partial(error.error_steps, run, run.truth)}
        return {"cycles": cycles, "signs": signs}[page].views(run)

    def page(self, page: str, names: list[str], packed: dict[str, Any]) -> dict[str, Any]:
        """The player's story for a page whose views have these names, and the line under it."""
        scenario, drawing = self.scenario, self.scenario.drawing
        route = [name for name in names if name in (*cycles.ROUTE, *signs.ROUTE)] or names[:1]
        story = frames.story(drawing.positions, drawing.labels, packed) | {
            "names": names,
            "route": route,
            # The player keeps its step while a slider is dragged, and forgets it with the graph.
            "scope": f"{page} {drawing.pairs}",
            "version": f"{page} {hash(scenario)}",
        }
        return {"story": story}


def _changed_recipe(recipe: Any, name: str, value: Any) -> gallery.Recipe:
    if name == "family":
        return gallery.pick(value, recipe)
    if name == "shuffle":
        return replace(recipe, seed=gallery.next_seed(recipe.seed))
    if name.startswith("size_"):
        return recipe.resized(int(name[-1]), value)
    return replace(recipe, **{name: value})


def _kernel_views(scenario: Scenario) -> Views:
    frame = Frame(*settings.kernel_summary(scenario))
    if scenario.hide_truth or not scenario.n_items:
        return {"Kernel": partial(still, frame)}
    matrix = matrix_figure(scenario.matrix, "Kernel K", scenario.drawing.labels)
    return {"Kernel": partial(still, replace(frame, panel=matrix), "The kernel K")}
