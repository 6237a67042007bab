"""The site's Python in the browser: it applies a visitor's changes, and answers with frames.

web/site.js sends the requests. Nothing that this module reaches may need scipy.
"""

import json
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

from dpplearn._support.graphs import edges_of
from dpplearn.errors import InputError
from dpplearn.plots import cycles, draws, edges, error, frames, marks, settings, signs, text, watch
from dpplearn.plots.frames import Frame, Steps, still
from dpplearn.plots.lab import curves
from dpplearn.plots.matrices import matrix_figure
from dpplearn.scenarios import gallery, stages, storage
from dpplearn.scenarios.scenario import Scenario

PAGES = ("graph", "sample", "edges", "cycles", "signs", "error", "watch", "threshold")
"""The dashboard's pages that the site has."""

ONLY_A_BASIS = "Only the dashboard lets all short cycles vote."


class Page(NamedTuple):
    views: Mapping[str, Callable[[], Steps]]
    remark: str = ""
    """A line under the player."""
    cures: Sequence[error.Cure] = ()


class Visit:
    """One visitor's scenario, from the page's first request to its last."""

    def __init__(self, scenario_file: str) -> None:
        self.scenario = storage.scenario_from_json(scenario_file)
        self._unedited: Scenario | None = None
        """The scenario before the last change of graph, whose curve stays on Threshold."""

    def answer(self, request: str) -> str:
        """Apply the request's ``changes``, and give the piece of its ``view`` that holds ``at``.

        Both are JSON. A change that is refused leaves the scenario as it was, with a notice.
        """
        wish, before, notices = json.loads(request), self.scenario, []
        for name, value in wish["changes"]:
            try:
                notices.append(self._change(name, value))
            except InputError as refusal:
                notices.append(f"{refusal} The scenario is unchanged.")
        if self.scenario.drawing.edges != before.drawing.edges:
            self._unedited = None if before.hide_truth else before
        page = self.page(wish["page"], wish["view"])
        name = wish["view"] if wish["view"] in page.views else next(iter(page.views))
        steps = page.views[name]()
        piece = frames.packed(steps, steps.start if wish["at"] is None else wish["at"])
        answer = self.controls()
        answer["notice"] = " ".join([*notices, answer["notice"]]).strip()
        return json.dumps(answer | {"page": self.described(page, {name: piece})})

    def _change(self, name: str, value: Any) -> str:
        """Give one control its new value. Returns what the visitor should be told, if anything."""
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
            parsed = settings.PARSERS[name](value) if name in settings.PARSERS else value
            self.scenario = replace(before, **{name: parsed})
        elif name == "family" or recipe:  # an edit may have overtaken the gallery's controls
            self.scenario = before.with_recipe(gallery.adjusted(recipe, name, value))
            return settings.lowered_alpha(before, self.scenario)
        return ""

    def controls(self) -> dict[str, Any]:
        """What every page shows: the controls' values, the drawing, and the end of the address."""
        scenario = self.scenario
        link, notice = storage.link_or_refusal(scenario)
        return {
            "values": _values(scenario),
            "drawing": storage.drawing_to_document(scenario.drawing),
            "prediction": settings.prediction(scenario),
            "ending": storage.address_ending(link) if link else "",
            "notice": notice,
        }

    def page(self, name: str, view: str | None = None) -> Page:
        """One of `PAGES`. With no valid kernel, the current ``view`` stays open and says why."""
        scenario = self.scenario
        if name == "graph":
            return Page({"Kernel": partial(_kernel_steps, scenario)})
        try:
            stages.kernel_of(scenario)
        except InputError as problem:
            return Page({view or "Problem": partial(still, Frame(str(problem), tone="wrong"))})
        if name == "threshold":
            return Page({"Threshold": partial(_threshold_steps, scenario, self._unedited)})
        if name == "watch":
            _, grown = stages.growth_of(scenario)
            steps = partial(watch.growth_steps, grown, not scenario.hide_truth)
            return Page({"Watch": steps}, text.pilot_line(*grown))
        run = stages.run_of(scenario)
        pilot = text.pilot_line(run.fit.samples)
        if name == "error":
            cause, cures = error.remedies(scenario, run, all_cycles=False)
            views = {"Error": partial(error.error_steps, run)}
            return Page(views, f"{pilot} {cause}".strip(), cures)
        if name == "edges":
            return Page({"Edges": partial(edges.pair_steps, run)}, pilot)
        if name == "sample":
            return Page(draws.views(run, scenario.seed), pilot)
        return Page((cycles if name == "cycles" else signs).views(run), pilot)

    def described(self, page: Page, packed: dict[str, Any]) -> dict[str, Any]:
        """A page as web/site.js takes it, with these of its views packed for the player."""
        scenario, drawing, names = self.scenario, self.scenario.drawing, list(page.views)
        story = frames.story(drawing.positions, drawing.labels, packed) | {
            "names": names,
            "route": [name for name in names if name in (*cycles.ROUTE, *signs.ROUTE)] or names[:1],
            # The player keeps its step while a slider is dragged, and forgets it with the graph.
            "scope": f"{names[0]} {drawing.pairs}",
            "version": f"{names[0]} {hash(storage.scenario_to_json(scenario))}",
        }
        cures = {
            label: [(name, _values(replace(scenario, **changes))[name]) for name in changes]
            for label, changes in page.cures
        }
        return {"story": story, "remark": page.remark, "cures": cures}


def _values(scenario: Scenario) -> dict[str, Any]:
    """The value of each control, by its name in web/site.html."""
    recipe = asdict(scenario.recipe) if scenario.recipe else {}
    plain = {name: getattr(scenario, name) for name in ("seed", "vote", "hide_truth", "diagonal")}
    return {
        **recipe | plain,
        "alpha": settings.typed_alpha(scenario.alpha),
        "assumed_alpha": settings.typed_alpha(scenario.assumed_alpha),
        "n": text.typed_sample_size(scenario.n),
        "alpha_stop": bisect_left(settings.ALPHAS, scenario.alpha),
        "n_stop": bisect_left(settings.SAMPLE_SIZES, scenario.n),
    }


def _kernel_steps(scenario: Scenario) -> Steps:
    frame = Frame(*settings.kernel_summary(scenario))
    if scenario.n_items and not scenario.hide_truth:
        labels = scenario.drawing.labels
        matrix = matrix_figure(scenario.matrix, "Kernel K", labels, height=frames.HEIGHT)
        frame = replace(frame, edges=marks.signed_edges(scenario.matrix), panel=matrix)
    return still(frame, "The kernel K")


def _threshold_steps(scenario: Scenario, unedited: Scenario | None) -> Steps:
    if scenario.hide_truth:
        return still(Frame(*curves.HIDDEN))
    curve = curves.Curve(None, stages.curves_of(scenario), scenario.vote)
    earlier = None
    with suppress(InputError):  # that drawing may have had no kernel
        if unedited:
            earlier = curves.Curve(None, stages.curves_of(unedited), scenario.vote)
    weakest = curve.predicted.predictions[scenario.vote].bottleneck
    frame = Frame(
        *curves.success_finding(curve, scenario.n, earlier),
        edges=marks.signed_edges(scenario.matrix),
        lit_edges=edges_of(weakest.vertices) if weakest else (),
        lit="bottleneck" if weakest else "",
        panel=curves.success_figure(curve, scenario.n, earlier),
        note=curves.success_key(None),
    )
    return still(frame, curves.success_label(curve))
