"""The measured 90% point against ℓ, α or N, with its fitted lines and what they show."""

import math

from dpplearn.lab.lower_bound import Guesser
from dpplearn.lab.scaling import Scaling, Setting
from dpplearn.plots import palette, text
from dpplearn.plots.base import Figure, Spec, axis, figure, line, tooltip
from dpplearn.plots.lab.curves import SERIES, VOTES

_LAYERS: tuple[Guesser, ...] = ("limit", "paper", "score")
_NAMES = VOTES | {"limit": "the limit"}
_TITLES = {"length": "Cycle length ℓ", "alpha": "Edge strength α"}


def scaling_figure(study: Scaling) -> Figure:
    varied = "n_items" if study.is_in_items else study.law
    values = [getattr(setting, varied) for setting in study.settings]
    traces: list[Spec] = []
    for guesser in (each for each in _LAYERS if each in study.votes):
        series, measured, fit = SERIES[guesser], study.points(guesser), study.fit(guesser)
        x = [getattr(setting, varied) for setting, _ in measured]
        trace = series.points(x, [n for _, n in measured]) | tooltip(series.name + ": %{y:.2g}")
        if fit:
            traces.append(series.line(x, [study.fitted(fit, setting) for setting, _ in measured]))
            name = "The limit" if guesser == "limit" else series.name
            trace["name"] = (
                f"{name}: {text.number(fit.slope * math.log(2), 2)} more as N doubles"
                if study.is_in_items
                else f"{name}: slope {text.number(fit.slope)}"
            )
        traces.append(trace)
        if study.predictions:
            needs = [float(study.predictions[setting, guesser]) for setting in study.settings]
            name = f"{series.name}, predicted"
            traces.append(line(name, values, needs, series.colour, "dot", opacity=0.5))
    if (slope := study.slope_in_theory) is not None:
        name = f"α<sup>−2ℓ</sup>: slope {text.number(slope)}"
        rate = [setting.alpha ** (-2 * setting.length) for setting in study.settings]
        traces.append(line(name, values, rate, palette.NEUTRAL, "dash"))
    labels = [f"1/{1 / value:.0f}" if study.law == "alpha" else str(value) for value in values]
    xaxis = axis(_TITLES.get(study.law, "Items N"), tickvals=values, ticktext=labels)
    scale: Spec = {"type": "log", "minorloglabels": "none"}
    if study.is_in_items:
        scale = {"rangemode": "tozero", "tickformat": "~s"}
        xaxis["range"] = [math.log10(min(values)) - 0.06, math.log10(max(values)) + 0.06]
    # The legend takes the top corner that the lines leave free.
    corner = {"x": 1, "xanchor": "right"} if study.law == "alpha" else {"x": 0.01}
    legend = corner | {"y": 1, "font": {"size": 14}, "tracegroupgap": 0, "bgcolor": "rgba(0,0,0,0)"}
    xaxis["type"], yaxis = "linear" if study.law == "length" else "log", axis(law_title(study))
    return figure(traces, 450, showlegend=True, legend=legend, xaxis=xaxis, yaxis=yaxis | scale)


def law_title(study: Scaling) -> str:
    return f"Samples for 90% {'success' if study.base.is_ladder else 'right signs'}"


def caption(study: Scaling) -> str:
    held = {"length": f"ℓ = {study.base.length}", "alpha": f"α = {study.base.alpha:g}"}
    settings = ", ".join(value for name, value in held.items() if name != study.law)
    settings += f", diagonal ½ and random signs, in {study.trials:,} trials at each n"
    if study.base.is_ladder:
        return (
            f"Ladders with {settings}. A ladder is a row of cycles, each sharing an edge with the "
            "next. Its graph and every sign must be found."
        )
    return (
        f"Disjoint cycles with {settings}. The graph is given, so only signs can fail. The limit "
        "is the likelihood-ratio test, which is told the magnitudes."
    )


def law_finding(study: Scaling) -> tuple[str, str]:
    """A finished study's headline and detail, from its fitted lines."""
    fits = {guesser: fit for guesser in study.votes if (fit := study.fit(guesser))}
    if not fits:
        return "Fewer than two of these graphs reach 90% within the sizes tried.", ""
    if study.is_in_items:
        vote, fit = next(iter(fits.items()))
        few, many = _tenfold([setting for setting, _ in study.points(vote)])
        growth = study.fitted(fit, many) / study.fitted(fit, few)
        return (
            f"From {few.n_items} vertices to {many.n_items}, the samples grow {growth:.1f} times.",
            (
                f"That is along the fitted line of {_NAMES[vote]}. Each doubling of N adds about "
                f"{text.number(fit.slope * math.log(2), 2)} samples, which is the paper's log N."
            ),
        )
    step, base = ("Halving α", 0.5) if study.law == "alpha" else ("Each further vertex", 10)
    factors = [
        f"{text.number(base**fit.slope, 2)} for {_NAMES[each]}" for each, fit in fits.items()
    ]
    detail = (
        f"The paper's rate, α to the power −2ℓ, gives {base ** (study.slope_in_theory or 0):,.0f}."
    )
    detail += " The limit tends to a quarter of that." * (study.law == "length")
    return f"{step} multiplies n by {', '.join(factors)}.", detail


def predicted_growth(study: Scaling) -> str:
    """What ten times the vertices are predicted to cost; empty unless the study is of ladders."""
    if not study.predictions:
        return ""
    few, many = _tenfold(study.settings)
    growth = study.predictions[many, study.votes[0]] / study.predictions[few, study.votes[0]]
    return f"From N = {few.n_items} to {many.n_items}, n is predicted to grow {growth:.1f} times."


def _tenfold(settings: list[Setting]) -> tuple[Setting, Setting]:
    """The last setting, after the one that is nearest to a tenth of its N."""
    *smaller, many = settings
    return min(smaller, key=lambda few: abs(math.log(many.n_items / few.n_items / 10))), many
