"""A study as one Plotly figure, or as one HTML file that holds Plotly and so opens offline."""

import html
import textwrap
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dpplearn.files.parsing.cells import stamp
from dpplearn.lab.prediction import predict_curves
from dpplearn.lab.scaling import Scaling
from dpplearn.lab.study import Study
from dpplearn.lab.sweeps import Sweep, weakest_edge
from dpplearn.plots.base import Figure
from dpplearn.plots.lab import curves, heat_maps, laws
from dpplearn.plots.shell import html_page, library_source

_STYLE = """
body { font-family: sans-serif; max-width: 75rem; margin: 1.5rem auto; padding: 0 1rem; }
main { display: grid; gap: 1rem; }
@media (min-width: 60rem) { main.paired { grid-template-columns: repeat(2, minmax(0, 1fr)); } }"""


def study_figure(study: Study[Any]) -> go.Figure:
    """The study's main figure, with its caption above it."""
    _, caption, figures = _contents(study)
    if figures[0].data[0].get("type") == "heatmap":
        whole = _side_by_side(figures)
    else:
        whole = go.Figure(*figures[0])
    lines = textwrap.wrap(caption, 100)
    room = 40 + 18 * len(lines)
    place = {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 20}}
    return whole.update_layout(
        template="plotly_white",
        title=place | {"text": "<br>".join(lines), "font": {"size": 13}},
        margin={"t": room + 30, "l": 60, "r": 20, "b": 50},
        height=whole.layout.height + room,
        dragmode="zoom",
    )


def _side_by_side(maps: list[Figure]) -> go.Figure:
    rows, titles = len(maps) // 2, [each.layout["title"]["text"] for each in maps]
    whole = make_subplots(rows, 2, subplot_titles=titles, vertical_spacing=0.16)
    for place, each in enumerate(maps):
        cell = {"row": place // 2 + 1, "col": place % 2 + 1}
        whole.add_traces(each.data, rows=cell["row"], cols=cell["col"])
        whole.update_xaxes(each.layout["xaxis"], **cell).update_yaxes(each.layout["yaxis"], **cell)
    return whole.update_layout(height=rows * (maps[0].layout["height"] + 40))


def study_page(study: Study[Any]) -> str:
    title, caption, figures = _contents(study)
    options = {"config": {"displayModeBar": False}, "include_plotlyjs": False, "full_html": False}
    embedded = "\n".join(
        go.Figure(*figure).to_html(div_id=f"figure-{place}", **options)
        for place, figure in enumerate(figures, 1)
    )
    layout = "paired" if len(figures) > 1 else "single"
    body = (
        f"<script>{library_source('Plotly')}</script>\n<h1>{html.escape(title)}</h1>\n"
        f'<p>{html.escape(caption)}</p>\n<main class="{layout}">{embedded}</main>'
    )
    return html_page(stamp("sweep"), title, _STYLE, body)


def _contents(study: Study[Any]) -> tuple[str, str, list[Figure]]:
    """The title, the caption and the figures."""
    assert isinstance(study, Sweep | Scaling)
    done = f"{study.done:,} of {study.total:,} {study.unit}, seed {study.seed}. "
    done += curves.pilot_line(study.cells())
    if isinstance(study, Scaling):
        return laws.law_title(study), f"{laws.caption(study)} {done}", [laws.scaling_figure(study)]
    if (family := study.families[0]).name != "kernel":
        caption = f"{heat_maps.caption(study)} {done}"
        return "Recovery of cycles and cliques", caption, [*heat_maps.maps(study).values()]
    kernel = family.draw(0)
    predicted = predict_curves(kernel, family.alpha or weakest_edge(kernel) or 0.25)
    curve, alpha = (
        curves.Curve(study, predicted),
        f"= {family.alpha:g}" if family.alpha else "unknown",
    )
    caption = f"N = {family.n_items}, α {alpha}. {curves.success_key(curve)} {done}"
    rho = curves.rho_figure(predicted if family.alpha else None, study)
    return "The threshold of one kernel", caption, [curves.success_figure(curve), rho]
