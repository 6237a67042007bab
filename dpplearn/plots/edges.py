"""Step 3, views and words: every B̂ᵢⱼ against the threshold."""

import math

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Floats, Ints, Pair
from dpplearn.distance import LUCK, Recovery
from dpplearn.edges import critical_z
from dpplearn.estimator import Estimate
from dpplearn.plots import marks, palette, text
from dpplearn.plots.base import HEIGHT, Figure, axis, bars, figure, halo, line, points, rule
from dpplearn.plots.frames import Band, Frame, Steps, Tone, still, tone
from dpplearn.scenarios.stages import Run
from dpplearn.verdict import Verdict

MOST_POINTS = 1200

_MOST_MISTAKES, _CLOSE_CALLS, _BINS = 40, 5, 80
_PAIR_TIP = "%{customdata[0]}–%{customdata[1]}: %{y:.3g}<extra></extra>"


def summary(run: Run) -> tuple[str, str, Tone]:
    """Say how many pairs repel, how Ĝ compares with the truth, and what it cannot have seen."""
    fit, truth = run.fit, run.truth
    found, n_pairs = len(fit.ordered.edges), math.comb(len(run.labels), 2)
    if not n_pairs:
        return "One item has no pairs.", "Its kernel is one number: how often it is drawn.", "plain"
    cut = f"by α²/2 = {text.number(fit.alpha**2 / 2)} or more" if fit.alpha else "significantly"
    headline = (
        f"{found:,} of {text.plural(n_pairs, 'pair')} {'repels' if found == 1 else 'repel'} {cut}."
    )
    outcome = truth.graph_recovered if truth else None
    if run.n == 1:
        detail = "One sample shows no repulsion: every frequency is 0 or 1, so every B̂ is 0."
    elif truth is None:
        detail = "They are the edges of Ĝ." if found else "Ĝ is empty."
    elif truth.graph_recovered and truth.graph_chance < LUCK:
        outcome, chance = None, text.percent(truth.graph_chance)
        detail = f"Ĝ is right, but by luck: a normal approximation gives that a chance of {chance}."
    elif truth.graph_recovered:
        detail = "They are exactly the edges of the true graph."
        detail = detail if found else "Nor has the true graph an edge."
    else:
        detail = f"Ĝ {edge_tally(truth)}. "
        if any(is_out_of_reach(run, pair) for pair in truth.missed):
            detail += "The threshold lies above a true Kᵢⱼ², so more samples will not help."
        else:
            noise = text.number(2 * float(fit.moments.null_standard_errors.max()), 2)
            detail += f"Noise moves each repulsion B̂ by up to about {noise}."
    if _is_relative(run) and run.n > 1:
        least = fit.edges.smallest_entry  # no entry off a kernel's diagonal exceeds 1/2
        size = f"below about {text.number(least, 2)}" if least < 0.5 else "of any size"
        detail += f" At this n, entries {size} may be missing from Ĝ."
    return headline, detail, tone(outcome)


def edge_tally(truth: Recovery) -> str:
    """Count the missed and the spurious edges, in a clause that lacks its subject."""
    parts = [f"misses {text.plural(len(truth.missed), 'edge')}"] if truth.missed else []
    parts += [f"has {text.plural(len(truth.spurious), 'spurious edge')}"] if truth.spurious else []
    return " and ".join(parts)


def is_out_of_reach(run: Run, pair: Pair) -> bool:
    """Whether the true Kᵢⱼ² lies below α²/2. Without α, the threshold falls as n grows."""
    alpha = run.fit.alpha
    return bool(run.truth and alpha and run.truth.kernel[pair] ** 2 < alpha**2 / 2)


def pair_steps(run: Run) -> Steps:
    """Ĝ's worst mistakes, and then the other pairs that came closest to the threshold."""
    if len(run.labels) == 1:
        return still(Frame(*summary(run)))
    fit, truth, ranked = run.fit, run.truth, _ranked(run)[0]
    wrong = [*truth.missed, *truth.spurious][:_MOST_MISTAKES] if truth else []
    margins = np.abs(fit.moments.squared_magnitudes - fit.edges.thresholds)[*ranked.T]
    closest = ranked[np.argsort(margins, kind="stable")[:_CLOSE_CALLS]].tolist()
    pairs = list(dict.fromkeys([*wrong, *((i, j) for i, j in closest)]))
    words, edges, chart = summary(run), marks.estimated_edges(run), pairs_figure(run)

    def frame(at: int) -> Frame:
        pair = pairs[at]
        rank = int((ranked == pair).all(axis=1).argmax()) + 1
        reach, style = max(0.5, len(ranked) / 150), edges.get(pair)
        fate = style if style in ("missed", "spurious") else "one of the nearest to the threshold"
        return Frame(
            *words,
            edges=edges,
            panel=chart,
            band=Band("x", rank - reach, rank + reach),
            formula=formula(fit, pair),
            note=f"The pair {text.named_pair(pair, run.labels)} is {fate}.",
            **marks.lit(pair, "this pair"),
        )

    return Steps("Pair", len(pairs), frame, "Every pair's repulsion against the threshold")


def formula(fit: Estimate, pair: Pair) -> str:
    """B̂ of a pair in LaTeX, from its counts, or from its shares where nothing was counted."""
    n, moments = fit.samples.n, fit.moments
    i, j = pair[0] + 1, pair[1] + 1
    seen, threshold = moments.squared_magnitudes[pair], fit.edges.thresholds[pair]
    shares, kept = [*moments.diagonal[[*pair]], moments.together[pair]], fit.edges.adjacency[pair]
    shown = text.digits_apart(seen, threshold)
    digits = text.digits_to_add_up(seen, lambda a, b, both: a * b - both, *shares, shown=shown)
    terms = [text.latex(share, digits or 3) for share in shares]
    if is_counted := n < 10**10 and fit.samples.is_exact:
        terms = [rf"\frac{{{round(s * n):,}}}{{{int(n):,}}}".replace(",", "{,}") for s in shares]
    worked = r"{}\times{} - {} = ".format(*terms) * bool(digits or is_counted)
    relation = r"\ge" if kept else "<" if seen < threshold else "="
    return (
        rf"\hat B_{{{i},{j}}} = \hat\Delta_{{{i}}}\hat\Delta_{{{j}}} - \hat\Delta_{{{i},{j}}} = "
        rf"{worked}{text.latex(seen, shown)}\;{relation}\;{text.latex(threshold, shown)}"
        rf"\quad\textsf{{{'an' if kept else 'no'} edge}}"
    )


def _ranked(run: Run) -> tuple[Ints, Floats, Floats]:
    """The pairs, most repelling first; the repulsion as it is plotted; and its standard error."""
    moments = run.fit.moments
    repulsion, errors = moments.squared_magnitudes, moments.null_standard_errors
    if _is_relative(run):
        lines = run.fit.edges.thresholds
        repulsion, errors = np.array([repulsion, errors]) / np.where(lines > 0, lines, np.inf)
    pairs = np.transpose(np.triu_indices(len(run.labels), 1))
    return pairs[np.argsort(-repulsion[*pairs.T], kind="stable")], repulsion, errors


def _is_relative(run: Run) -> bool:
    """Whether each pair has a threshold of its own, as it does without α."""
    return run.fit.alpha is None and run.n < math.inf


def pairs_figure(run: Run, selected: Pair | None = None, height: int = HEIGHT) -> Figure:
    """Pairs by falling B̂. Past 1,200 they are thinned evenly, each kind apart.

    Without α each pair has its own threshold, so B̂ is shown as a multiple of that.
    """
    fit, (pairs, repulsion, errors) = run.fit, _ranked(run)
    threshold = 1 if _is_relative(run) else (fit.alpha or 0) ** 2 / 2
    values, kept = repulsion[*pairs.T], fit.edges.adjacency[*pairs.T]
    is_edge = run.truth.kernel[*pairs.T] != 0 if run.truth else kept
    ranks = np.arange(1, len(pairs) + 1)
    size = 10 if len(pairs) <= 70 else 7 if len(pairs) <= 300 else 5

    shown = _thinned(np.arange(len(pairs)), 300)
    across = np.r_[0, ranks[shown], len(pairs) + 1]
    padded = np.r_[shown[0], shown, shown[-1]]
    noise = 2 * errors[*pairs[padded].T]
    outline = np.r_[across, across[::-1]], np.r_[noise, -noise[::-1]]
    cut = "α²/2" if fit.alpha else "significance"
    traces = [
        line("noise, ±2 s.e.", *outline, palette.NOISE)
        | {"fill": "toself", "fillcolor": palette.NOISE, "mode": "none", "hoverinfo": "skip"},
        line(cut, across[[0, -1]], [threshold] * 2, palette.INK, "dash", hoverinfo="skip"),
    ]
    if selected:
        at = np.flatnonzero((pairs == selected).all(axis=1))
        traces.append(halo(ranks[at], values[at]))
    for name, which, colour, symbol in (
        ("edge", kept & is_edge, palette.INK, "circle"),
        ("no edge", ~kept & ~is_edge, palette.NEUTRAL, "circle-open"),
        ("missed", ~kept & is_edge, palette.WRONG, "square-open"),
        ("spurious", kept & ~is_edge, palette.WRONG, "x"),
    ):
        if which.any():
            part = _thinned(np.flatnonzero(which), MOST_POINTS)
            tips = {"customdata": (pairs[part] + 1).tolist(), "hovertemplate": _PAIR_TIP}
            traces.append(points(name, ranks[part], values[part], colour, symbol, size, **tips))
    return figure(
        traces,
        height,
        xaxis=axis(
            f"The {len(pairs):,} pairs, most repelling first",
            range=[-0.02 * len(pairs), 1.02 * len(pairs) + 1],
            showticklabels=False,
            showgrid=False,
            zeroline=False,
        ),
        yaxis=axis("Repulsion B̂" + " ÷ the pair's threshold" * _is_relative(run)),
    )


def trade_off_figure(fit: Estimate, truth: Recovery, thresholds: Floats, pair: Pair) -> Figure:
    """How many edges each threshold would miss and invent, with this pair's own marked."""
    upper = np.triu_indices(len(fit.kernel), 1)
    kept = fit.moments.squared_magnitudes[upper] >= thresholds[:, None]
    is_edge = truth.kernel[upper] != 0
    return figure(
        [
            line("missed edges", thresholds, (is_edge & ~kept).sum(axis=1), palette.WRONG, "dot"),
            line("spurious edges", thresholds, (kept & ~is_edge).sum(axis=1), palette.WRONG),
        ],
        260,
        xaxis=axis("Threshold (the vertical line is the current one)"),
        yaxis=axis("Mistakes", rangemode="tozero"),
        shapes=[rule("x", fit.edges.thresholds[pair], dash="dash")],
    )


def repulsion_figure(verdict: Verdict, height: int) -> Figure:
    """How many pairs lie at each z, by what Fisher's test made of them. The ends are capped."""
    reach = 4 * critical_z(len(verdict.z))
    bins = np.linspace(-reach, reach, _BINS + 1)

    def tally(pairs: ArrayLike) -> Ints:
        z = verdict.z[*np.reshape(pairs, (-1, 2)).astype(int).T]
        return np.histogram(z.clip(-reach, reach), bins)[0]

    counts = tally(np.transpose(np.triu_indices(len(verdict.z), 1)))
    attracting, repelling = tally(verdict.attracting), tally(verdict.repelling)
    groups = [
        ("attract", attracting, palette.WRONG),
        ("neither", counts - attracting - repelling, palette.NEUTRAL),
        ("repel", repelling, palette.RIGHT),
    ]
    middles = (bins[1:] + bins[:-1]) / 2
    look = {"width": bins[1] - bins[0], "hovertemplate": "%{y} near z = %{x:.1f}<extra></extra>"}
    traces = [
        bars(name, middles[heights > 0], heights[heights > 0], colour, **look)
        for name, heights, colour in groups
    ]
    return figure(
        traces,
        height,
        barmode="stack",
        xaxis=axis("Repulsion z, in standard errors (capped at the ends)"),
        yaxis=axis("Pairs", type="log", dtick=1, range=[-0.3, np.log10(counts.max()) + 0.2]),
    )


def _thinned(indices: Ints, most: int) -> Ints:
    return indices[np.linspace(0, len(indices) - 1, min(most, len(indices))).round().astype(int)]
