"""The measured 90% point against ℓ, α or N, with its fitted lines."""

import plotly.graph_objects as go

from dpplearn.lab.guessing import GUESSERS
from dpplearn.lab.scaling import Scaling
from dpplearn.ui import palette, text
from dpplearn.ui.figures.base import Spec, axis, figure, line
from dpplearn.ui.lab.figures.series import SERIES

_TITLES = {"length": "Cycle length ℓ", "alpha": "Edge strength α", "copies": "Items N"}


def scaling_figure(study: Scaling, height: int = 420) -> go.Figure:
    varied = "n_items" if study.law == "copies" else study.law
    values = [getattr(setting, varied) for setting in study.settings]
    traces: list[Spec] = []
    for guesser in GUESSERS[::-1]:
        series, measured, fit = SERIES[guesser], study.points(guesser), study.fit(guesser)
        x = [getattr(setting, varied) for setting, _ in measured]
        trace = series.points(x, [n for _, n in measured])
        trace["hovertemplate"] = series.name + ": %{y:.2g}<extra></extra>"
        if fit:
            traces.append(series.line(x, [study.fitted(fit, setting) for setting, _ in measured]))
            trace["name"] = f"{series.name}: slope {text.number(fit.slope)}"
        traces.append(trace)
    if (slope := study.slope_in_theory) is not None:
        name = f"α<sup>−2ℓ</sup>: slope {text.number(slope)}"
        rate = [setting.rate for setting in study.settings]
        traces.append(line(name, values, rate, palette.NEUTRAL, "dash"))
    labels = [f"1/{1 / value:.0f}" if study.law == "alpha" else str(value) for value in values]
    xaxis = axis(_TITLES[study.law], tickvals=values, ticktext=labels)
    yaxis = axis("Samples for 90% right signs")
    return figure(
        traces,
        height,
        xaxis=xaxis | {"type": "linear" if study.law == "length" else "log"},
        yaxis=yaxis | ({"rangemode": "tozero"} if study.law == "copies" else {"type": "log"}),
    )
