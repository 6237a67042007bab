"""Steps as data: frames, and the form in which the browser's player (web/player.js) takes them."""

import json
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, Literal, NamedTuple

from dpplearn._support.types import Cycle, Floats, Pair
from dpplearn.plots import palette
from dpplearn.plots.base import HEIGHT, Figure

WEB = Path(__file__).parent / "web"
_SCRIPTS = "dom geometry paint view matrix chart formula save panel player"
PLAYER_SCRIPTS = tuple(WEB / f"{name}.js" for name in _SCRIPTS.split())
"""Joined in this order, they define ``Player`` and ``playAlone``."""
PLAYER_STYLE = WEB / "player.css"
_OTHERS = sorted({*WEB.glob("*")} - {*PLAYER_SCRIPTS, PLAYER_STYLE, WEB / "walkthrough.js"})
SHARED_SCRIPTS = *PLAYER_SCRIPTS, *(file for file in _OTHERS if file.suffix == ".js")
SHARED_STYLES = PLAYER_STYLE, *(file for file in _OTHERS if file.suffix == ".css")
"""What both hosts load: the player, and after it every other file in web/, by name."""

LIBRARIES = {
    "vis": ("pyvis", "lib/vis-9.1.2/vis-network.min.js"),
    "Plotly": ("plotly", "package_data/plotly.min.js"),
}
"""The bundle inside each Python package, by the global name that it defines."""

COLOURS = {"edges": palette.EDGE_STYLES, "lit": palette.LIT}

Tone = Literal["plain", "right", "wrong"]


class Band(NamedTuple):
    """A lit strip across a chart, between two values on one axis."""

    axis: Literal["x", "y"]
    low: float
    high: float


class Table(NamedTuple):
    """Named rows of cells. A cell is its text and its look: filled, positive, negative or gap."""

    columns: Sequence[str]
    rows: Sequence[tuple[str, Sequence[tuple[str, str]]]]
    lit_rows: Sequence[int] = ()
    current_column: int | None = None


class Bar(NamedTuple):
    """A named number, drawn with its error bar on a scale that may have labelled ticks."""

    name: str
    text: str
    value: float
    span: tuple[float, float]
    margin: float = 0
    ticks: Sequence[tuple[float, str]] = ()


class Ledger(NamedTuple):
    """How many of a frame's ``copies`` have been added up, and the bars below them."""

    added: int
    bars: Sequence[Bar]


@dataclass(frozen=True, eq=False)
class Frame:
    """One step. All its words are plain text, so users' names are safe in them."""

    headline: str
    detail: str = ""
    tone: Tone = "plain"
    edges: Mapping[Pair, str] = field(default_factory=dict)
    """Each in a style from `palette.EDGE_STYLES`."""
    lit_vertices: Collection[int] = ()
    lit_edges: Collection[Pair] = ()
    lit: str = ""
    """What the legend calls the lit marks."""
    regions: Sequence[tuple[Cycle, str]] = ()
    """Shaded cycles, with their labels."""
    panel: Figure | Table | Ledger | str | None = None
    """Frames that hold the same figure share its drawing. A click on a point whose ``customdata``
    is a whole number goes to that frame."""
    band: Band | None = None
    shown_to: float | None = None
    """The chart's traces are hidden past this x."""
    formula: str = ""
    """LaTeX, as far as web/formula.js knows it."""
    note: str = ""
    action: str = ""
    """The label of a button that changes the run. It shows only where there is a server."""
    copies: Sequence[tuple[Sequence[Pair], str, str]] = ()
    """Small copies of the lit cycle, for a `Ledger`: each one's bold edges, name and value."""
    parts: Sequence["Frame"] = ()
    """Steps within this frame. What a part leaves empty, it takes from the frame."""
    is_passing: bool = False
    """Whether a clicker passes over this part."""


@dataclass(frozen=True, eq=False)
class Steps:
    """One view: ``count`` frames, each built when it is asked for."""

    noun: str
    """As in "Vote 2 of 3"."""
    count: int
    frame: Callable[[int], Frame]
    alt: str = ""
    """What the chart shows, for a screen reader."""
    start: int = 0
    pause: float = 0.9
    """Seconds a frame, in play."""
    cycles: Sequence[Cycle] = ()
    """The cycle that each frame selects. The selection follows the user to other such views."""
    small_copies: bool = False
    """Whether the panel holds a small copy of the graph for each of ``cycles``."""
    in_parts: bool = False
    """Whether the steps are the selected frame's ``parts``, and not the frames themselves."""
    has_graph: bool = True
    """Without it, the panel takes the whole width."""
    height: int = HEIGHT
    piece: int = 120
    """Frames are built and sent this many at a time: fewer if they are slow to build."""


Views = dict[str, Callable[[], Steps]]
"""A page's views by name, each built when it is asked for."""


def library_file(name: str) -> Path:
    """Where one of `LIBRARIES` lies. Its package is not imported."""
    package, file = LIBRARIES[name]
    return Path(str(metadata.distribution(package).locate_file(package)), file)


def still(frame: Frame, alt: str = "", **options: Any) -> Steps:
    """A view of one frame."""
    return Steps("Step", 1, lambda _: frame, alt, **options)


def tone(succeeded: bool | None) -> Tone:
    """None stands for not known."""
    return "plain" if succeeded is None else "right" if succeeded else "wrong"


def nodes(positions: Floats, labels: Sequence[str]) -> list[dict[str, Any]]:
    """The vertices as web/view.js draws them."""
    return [
        {"id": i, "label": str(i + 1), "x": x, "y": y, "name": "" if name == str(i + 1) else name}
        for i, ((x, y), name) in enumerate(zip(positions.tolist(), labels, strict=True))
    ]


def story(
    positions: Floats, labels: Sequence[str], views: Mapping[str, dict[str, Any]]
) -> dict[str, Any]:
    """What the player loads, ready for JSON, from views that `packed` has made.

    It opens on the first view, and the keys pass through all of them in order.
    """
    order = {"names": list(views), "route": list(views), "view": next(iter(views))}
    look = {"nodes": nodes(positions, labels), "colours": COLOURS, "ink": palette.INK}
    return {"views": views} | order | look


def packed(steps: Steps, around: int | None = None) -> dict[str, Any]:
    """A view with all its frames, or with just the piece that holds the frame ``around``."""
    size, places = steps.piece, range(steps.count)
    numbers = range(math.ceil(steps.count / size))
    if around is not None:
        numbers = numbers[min(max(around, 0), places[-1]) // size :][:1]
    pieces = {str(k): _piece(map(steps.frame, places[k * size : (k + 1) * size])) for k in numbers}
    settings = {name: value for name, value in vars(steps).items() if name != "frame"}
    return settings | {"pieces": pieces}


def _piece(frames: Iterable[Frame]) -> str:
    """JSON in which each chart stands once, and each frame lists only the edges that change."""
    figures: list[Figure] = []
    edges: Mapping[Pair, str] = {}

    def entry_of(frame: Frame) -> dict[str, Any]:
        entry = {name: value for name, value in vars(frame).items() if value and name != "edges"}
        panel = entry.pop("panel", None)
        if isinstance(panel, Figure):
            if not figures or figures[-1] is not panel:
                figures.append(panel)
            entry["chart"] = len(figures) - 1
        elif panel:
            entry[{Table: "table", Ledger: "ledger", str: "words"}[type(panel)]] = panel
        return entry | ({"parts": [*map(entry_of, frame.parts)]} if frame.parts else {})

    entries = []
    for frame in frames:
        entries.append(entry_of(frame))
        if frame.edges is not edges:
            changes = [(*e, style) for e, style in frame.edges.items() if edges.get(e) != style]
            changes += [(*edge, "") for edge in edges.keys() - frame.edges.keys()]
            entries[-1] |= {"changes": changes} if changes else {}
            edges = frame.edges
    piece = {"frames": entries, "charts": [figure.to_json() for figure in figures]}
    return json.dumps(piece, ensure_ascii=False, separators=(",", ":"), default=list)
