"""Watch, view and words: ρ and the votes of one accumulating sample."""

import math
from collections.abc import Sequence

from dpplearn._support.graphs import edges_of
from dpplearn.distance import Recovery
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import Figure, axis, figure, line, points
from dpplearn.plots.edges import edge_tally
from dpplearn.plots.frames import Band, Frame, Steps, tone

_DASHES = ("solid", "dash", "dot", "dashdot")
_HEIGHT = 460


def growth_steps(stages: Sequence[Recovery], truth: bool, decoded: bool = False) -> Steps:
    """A frame for each n. It opens on the finished picture; Play then starts from the beginning."""
    chart = growth_figure(stages, truth, _HEIGHT) if truth or stages[-1].chance_positive else None
    note = "This page grows a sample of its own, so at the same n it can differ from steps 2 to 6."
    note += " The chances are from before decoding." * decoded

    def frame(at: int) -> Frame:
        stage, is_last = stages[at], at == len(stages) - 1
        edges = marks.signed_edges(stage.best.aligned)
        if truth:
            edges |= marks.mistakes(stage.missed, stage.spurious)
            detail = _progress(stages[: at + 1])
            detail += " The sample ends here, short of success." * (is_last and not stage.recovered)
        else:
            edges, detail = (
                dict.fromkeys(edges, "plain"),
                f"Ĝ has {text.plural(len(edges), 'edge')}.",
            )
        wrong = stage.wrong_cycles[:3] if truth and stage.graph_recovered else ()
        return Frame(
            f"n = {text.count(stage.n)}{f', ρ = {text.number(stage.rho)}' * truth}.",
            detail + " Press Play to watch from the start." * is_last,
            tone(stage.recovered if truth else None),
            edges=edges,
            lit_edges=[edge for cycle in wrong for edge in edges_of(cycle)],
            lit="wrong vote" if wrong else "",
            panel=chart,
            band=Band("x", stage.n, stage.n),
            shown_to=10.0 * stage.n if is_last else math.sqrt(stage.n * stages[at + 1].n),
            note=f"{note} {marks.FLIPPED}" if truth else note,
        )

    alt = "The error and the votes against n"
    return Steps("Stage", len(stages), frame, alt, len(stages) - 1, pause=0.35, height=_HEIGHT)


def _progress(stages: Sequence[Recovery]) -> str:
    stage = stages[-1]
    if not stage.graph_recovered:
        return edge_tally(stage.missed, stage.spurious)
    if stage.wrong_cycles:
        return (
            f"The graph is right, but cycle {text.walk(stage.wrong_cycles[0])} has the wrong sign, "
            "so ρ stays near twice its weakest entry."
        )
    since = max((at + 1 for at, each in enumerate(stages) if not each.recovered), default=0)
    return (
        f"Graph and signs have been right since n = {text.count(stages[since].n)}; ρ falls as 1/√n."
    )


def growth_figure(stages: Sequence[Recovery], truth: bool, height: int) -> Figure:
    past = list(enumerate(stages))
    sizes = [stage.n for _, stage in past]
    traces = []
    if truth:
        traces.append(line("ρ", sizes, [s.rho for _, s in past], palette.NEUTRAL, showlegend=False))
        for name, colour, symbol, which in (
            (
                "graph wrong",
                palette.WRONG,
                "square-open",
                [(i, s) for i, s in past if not s.graph_recovered],
            ),
            (
                "a sign wrong",
                palette.WRONG,
                "x",
                [(i, s) for i, s in past if s.graph_recovered and not s.recovered],
            ),
            ("recovered", palette.RIGHT, "circle", [(i, s) for i, s in past if s.recovered]),
        ):
            # An empty point keeps the kind in the legend.
            x, y = zip(*[(s.n, s.rho) for _, s in which] or [(0, math.nan)], strict=True)
            traces.append(points(name, x, y, colour, symbol, 9, customdata=[i for i, _ in which]))
    longest = sorted(stages[-1].chance_positive, key=len, reverse=True)
    for cycle, dash in zip(longest, _DASHES, strict=False):
        chances = [stage.chance_positive.get(cycle) for _, stage in past]
        traces.append(
            line(text.walk(cycle), sizes, chances, palette.INK, dash, yaxis="y2", legend="legend2")
        )
    errors = [math.log10(max(stage.rho, 1e-9)) for stage in stages]
    split = 0.0 if not longest else 0.34 if truth else 1.0
    span = [math.log10(stages[0].n) - 0.1, math.log10(stages[-1].n) + 0.1]
    return figure(
        traces,
        height,
        showlegend=True,
        xaxis=axis("Samples n", type="log", range=span, dtick=1, anchor="y2" if longest else "y"),
        yaxis=axis(
            "Error ρ",
            type="log",
            dtick=1,
            range=[min(errors) - 0.2, max(max(errors) + 0.2, 0.05)],
            domain=[min(split + 0.13, 0.99) if longest else 0, 1],
            visible=truth,
        ),
        yaxis2=axis(
            "Chance of +",
            range=[-0.08, 1.08],
            tickvals=[0, 0.5, 1],
            tickformat=".0%",
            domain=[0, split or 0.01],
        ),
        legend2={"orientation": "h", "x": 0, "y": split, "yanchor": "bottom"},
    )
