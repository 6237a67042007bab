"""The site's Python in the browser: it applies a visitor's commands, and answers with frames.

web/site.js sends the requests. Nothing that this module reaches may need scipy.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from dpplearn.errors import InputError
from dpplearn.plots import (
    commands,
    cycles,
    draws,
    edges,
    error,
    frames,
    lessons,
    own_code,
    settings,
    signs,
    text,
    threshold,
    watch,
)
from dpplearn.plots.frames import Frame, Steps, Views, still
from dpplearn.plots.matrices import matrix_figure
from dpplearn.scenarios import stages, storage
from dpplearn.scenarios.lessons import LESSONS, staging_of
from dpplearn.scenarios.scenario import Scenario

PAGES = ("graph", "sample", "edges", "cycles", "signs", "error", "watch", "threshold", "start")
"""The dashboard's pages that the site has. Its Start holds just the lessons."""

OUR_LESSONS = [key for key in LESSONS if LESSONS[key].view != "Larger graphs"]
"""That view is the lab's, which only the dashboard has."""

_UNFLIPPED = "K̂ as learned"


class Wish(NamedTuple):
    """What the visitor wants to see: the piece of ``view`` that holds the step ``at``."""

    page: str
    view: str | None = None
    at: int | None = None
    pair: Sequence[int] = (0, 1)
    """The selected items, for Sample."""
    pasted: str = ""
    """The visitor's own K̂, for Error."""
    wants_samples: bool = False


class Page(NamedTuple):
    views: Views
    remark: str = ""
    """A line under the player."""
    error: Mapping[str, Any] | None = None
    """What only Error has: its cures, and the check of the visitor's own code."""


class Visit:
    """One visitor's work, from the page's first request to its last. Requests are JSON."""

    def __init__(self, scenario_file: str) -> None:
        self.work = commands.begun(storage.scenario_from_json(scenario_file))
        self._unedited: Scenario | None = None
        """The scenario before the last change of graph, whose curve stays on Threshold."""

    def apply(self, request: str) -> str:
        """Carry out a list of commands, and answer with `controls` and what the tab must keep."""
        leads_to = ""
        for name, value in json.loads(request):
            before, self.work = self.work.scenario, commands.apply(self.work, name, value)
            leads_to = self.work.leads_to or leads_to
            if self.work.scenario.drawing.edges != before.drawing.edges:
                is_edit = name not in ("begin", "resume") and not before.hide_truth
                self._unedited = before if is_edit else None
        staging = staging_of(self.work.scenario)
        opens = leads_to and {
            "page": leads_to if leads_to in PAGES else "start",
            "view": _UNFLIPPED if staging.unflipped else staging.view,
            "pair": staging.selection,
        }
        return json.dumps(self.controls() | {"opens": opens, "kept": commands.kept(self.work)})

    def controls(self) -> dict[str, Any]:
        """What every page shows: the settings, the canvas, the notice and the address's ending."""
        scenario = self.work.scenario
        return {
            "panel": settings.panel(self.work),
            "canvas": settings.canvas(self.work),
            "isHidden": scenario.hide_truth,
            "notice": self.work.notice._asdict(),
            "ending": storage.address_ending(storage.scenario_to_link(scenario)),
        }

    def show(self, request: str) -> str:
        """Answer a `Wish` with its page, `described`."""
        wish = Wish(**json.loads(request))
        page = self.page(wish)
        name = wish.view if wish.view and wish.view in page.views else next(iter(page.views))
        steps = page.views[name]()
        piece = frames.packed(steps, steps.start if wish.at is None else wish.at)
        return json.dumps(self.described(wish, page, {name: piece}))

    def page(self, wish: Wish) -> Page:
        """One of `PAGES`. With no valid kernel, the current view stays open and says why."""
        scenario, name = self.work.scenario, wish.page
        # An open question takes the place of the picture that answers it.
        if name == "start" or (self.work.is_asking and name == self._answers_on):
            lacks = "Only the dashboard has this lesson's page." * (self._answers_on not in PAGES)
            return Page({"": partial(still, Frame(""), has_graph=False)}, lacks)
        if name == "graph":
            return Page({"Kernel": partial(_kernel_steps, scenario)})
        try:
            stages.kernel_of(scenario)
        except InputError as problem:
            says_why = partial(still, Frame(str(problem), tone="wrong"), has_graph=False)
            return Page({wish.view or "Problem": says_why})
        if name == "threshold":
            return Page(threshold.views(scenario, self._unedited))
        if name == "watch":
            _, grown = watch.growth_of(scenario)
            steps = partial(watch.growth_steps, grown, not scenario.hide_truth)
            return Page({"Watch": steps}, text.pilot_line(*grown))
        run = stages.run_of(scenario)
        if name == "error":
            return _error_page(scenario, run, wish)
        if name == "edges":
            views: Views = {"Edges": partial(edges.pair_steps, run)}
        elif name == "sample":
            views = draws.views(run, scenario.seed)
            i, j = wish.pair if max(wish.pair) < scenario.n_items else (0, 1)
            if scenario.n_items > 1:
                views["One pair"] = partial(draws.pair_view, run, (i, j), [i, j], [(i, j)])
        else:
            views = (cycles if name == "cycles" else signs).views(run)
        return Page(views, text.pilot_line(run.fit.samples))

    @property
    def _answers_on(self) -> str:
        """The page that answers the open lesson."""
        lesson = self.work.taking and self.work.taking.asked.lesson
        return lesson.page if lesson else "start"

    def described(self, wish: Wish, page: Page, packed: dict[str, Any]) -> dict[str, Any]:
        """A page as web/site.js takes it, with these of its views packed for the player."""
        scenario, names = self.work.scenario, list(page.views)
        shown = storage.scenario_to_json(scenario), wish.pasted, *wish.pair
        story = frames.story(scenario.drawing.positions, scenario.drawing.labels, packed) | {
            "names": names,
            "route": [name for name in names if name in (*cycles.ROUTE, *signs.ROUTE)] or names[:1],
            "picks": ["One pair"],
            # The player keeps its step while a slider is dragged, and forgets it with the graph.
            "scope": f"{names[0]} {scenario.drawing.pairs} {hash(wish.pasted)}",
            "version": f"{names[0]} {hash(shown)}",
        }
        # If the site lacks the lesson's page, the answer shows among the lessons.
        is_stand_in = wish.page == "start" and self._answers_on not in PAGES
        card = lessons.card(self.work, self._answers_on if is_stand_in else wish.page, OUR_LESSONS)
        return {"story": story, "card": card, "remark": page.remark, "error": page.error}


def _kernel_steps(scenario: Scenario) -> Steps:
    frame = Frame(*settings.kernel_summary(scenario))
    if scenario.n_items and not scenario.hide_truth:
        labels = scenario.drawing.labels
        matrix = matrix_figure(scenario.matrix, "Kernel K", labels, height=frames.HEIGHT)
        frame = replace(frame, panel=matrix)
    # The canvas beside it has the graph, unless that is hidden.
    return still(frame, "The kernel K", has_graph=scenario.hide_truth)


def _error_page(scenario: Scenario, run: stages.Run, wish: Wish) -> Page:
    views: Views = {"Error": partial(error.error_steps, run)}
    if run.truth and scenario.lesson and staging_of(scenario).unflipped:
        views[_UNFLIPPED] = partial(error.error_steps, replace(run, truth=None))
    file = own_code.samples_file(run)
    extras: dict[str, Any] = {"instructions": own_code.instructions(run), "name": file and file[0]}
    if file and wish.wants_samples:
        extras["samples"] = file[1]().decode()
    try:
        own = own_code.views(run, wish.pasted) if wish.pasted.strip() else {}
    except InputError as problem:
        own, extras["problem"] = {}, str(problem)
    # The cures are for the run's mistakes, which a student could take for their own.
    cause, cures = ("", []) if wish.view in own else error.remedies(scenario, run)
    extras["cures"] = [settings.control("button", "settings", *cure) for cure in cures]
    return Page(views | own, f"{text.pilot_line(run.fit.samples)} {cause}".strip(), extras)
