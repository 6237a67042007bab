"""Could anyone do better? Two kernels that differ in one sign, and how to tell them apart."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial

import streamlit as st

from dpplearn.distance import LUCK
from dpplearn.errors import MAX_SAMPLES
from dpplearn.lab import lower_bound
from dpplearn.lab.lower_bound import GUESSERS, LEAST_ALPHA, LEMMA_2_ALPHA, MOST_ALPHA, TwoPoint
from dpplearn.plots import marks, text
from dpplearn.plots.frames import tone
from dpplearn.plots.lab import two_point as figures
from dpplearn.plots.lab.curves import SERIES, about
from dpplearn.plots.matrices import matrix_figure
from dpplearn.scenarios.gallery import Recipe
from dpplearn.ui import controls, frame, pictures, state

_BEST_ERRORS = {"Easy": 0.01, "Fair": 0.1, "Hard": 0.3}
_LEVELS = [*_BEST_ERRORS, "Sidebar's n"]
_KERNELS = {1: "K⁺", -1: "K⁻"}
_PLAYERS = ["You", *(SERIES[guesser].name for guesser in GUESSERS)]


def two_kernels(pair: TwoPoint) -> None:
    frame.takeaway(
        f"K⁺ and K⁻ differ in one sign, and all their minors below size {pair.length} agree.",
        f"Only the whole determinant tells them apart, by {text.number(pair.minor_gaps[-1], 2)}. "
        f"So any method must look at all {pair.length} items together (Proposition 1).",
    )
    drawing = Recipe("cycle", (pair.length,)).drawing()
    plus, minus, gaps = st.columns([3, 3, 4])
    for column, sign, name in ((plus, 1, "K⁺"), (minus, -1, "K⁻")):
        kernel = pair.kernel(sign)
        with column:
            figure = matrix_figure(kernel, name, marked=(0, pair.length - 1), height=270)
            pictures.chart(figure, f"kernel{sign}", f"The matrix {name}")
            pictures.graph(
                drawing,
                marks.signed_edges(kernel),
                f"cycle{sign}",
                f"The cycle of {name}",
                lit_edges=[(0, pair.length - 1)],
                lit="differs",
                legend={"positive": "+α", "negative": "−α"},
                height=245,
            )
    with gaps:
        alt = f"The largest gaps between the minors of each size: {listed(pair.minor_gaps)}"
        pictures.chart(figures.minors_figure(pair, 460), "gaps", alt)


def two_laws(pair: TwoPoint) -> None:
    frame.takeaway(
        f"Each subset's probability differs by just {text.number(pair.minor_gaps[-1], 2)}, "
        "upwards for odd sizes and downwards for even ones.",
        f"Telling the laws apart takes of the order of 1/ℍ = {text.number(1 / pair.hellinger, 2)} "
        "samples.",
    )
    left, right = st.columns([6, 4])
    with left:
        pictures.chart(figures.laws_figure(pair), "laws", "The two laws, and their difference")
    with right:
        exact = pair.kl, pair.hellinger, pair.total_variation
        limits = pair.divergence_bounds()
        table = {
            "Distance": ["Kullback–Leibler", "Squared Hellinger, ℍ", "Total variation"],
            "Exact": [text.number(value) for value in exact],
            "Lemma 2": [text.number(limit) for limit in limits],
        }
        st.table(table, hide_index=True, border="horizontal")
        st.latex(r"\mathrm{KL} \le 4(6\alpha)^\ell, \qquad \mathbb{H} \le (8\alpha^2)^\ell")
        held = sum(value <= limit for value, limit in zip(exact, limits, strict=True))
        frame.note(f"Total variation is at most √ℍ. Here {held} of the 3 bounds hold.")
        offer_small_alpha(pair, "Lemma 2")


def best_possible(pair: TwoPoint) -> None:
    n, needed = state.scenario().n, pair.samples_for(0.1)
    headline = "With exact moments the sign is certain."
    if math.isfinite(n):
        right = text.percent(1 - pair.best_error(int(n)))
        headline = f"At n = {text.count(n)}, the best possible test is right {right} of the time."
    least = about(needed) if math.isfinite(needed) else "over 10¹⁵"
    frame.takeaway(headline, f"To be right 90% of the time, any method needs {least} samples.")
    left, right_column = st.columns([6, 4])
    with left:
        pictures.chart(figures.best_error_figure(pair, n), "best", "The least error against n")
        offer_small_alpha(pair, "Theorem 2")
    with right_column:
        terms = pair.necessary_terms(100, pair.alpha / 10)
        alt = f"Theorem 2's three terms: {listed(terms)}"
        pictures.chart(figures.terms_figure(terms), "terms", alt)
        st.latex(
            r"n \gtrsim \frac{1}{(8\alpha^2)^\ell} + \frac{\log (N/\ell)}{(6\alpha)^\ell}"
            r" + \frac{\log N}{\varepsilon^2}"
        )
        frame.note("Here N = 100 and ε = α/10. The paper prints a larger first term.")


def game(pair: TwoPoint) -> None:
    """Guess the sign from n samples, against the votes and the best test."""
    scenario, summary = state.scenario(), st.container()
    left, right = st.columns([6, 4])
    with right:
        buttons = st.container(horizontal=True)  # first, so that a phone has them under the chart
        level = controls.choose("Samples", _LEVELS, "Fair", "game_level")
    n = int(min(scenario.n, MAX_SAMPLES))
    if level in _BEST_ERRORS:
        n = int(text.round_up(min(pair.samples_for(_BEST_ERRORS[level]), MAX_SAMPLES)))
    # Every setting enters the seed, or the answers of one game would serve in the next.
    scope = scenario.seed, _LEVELS.index(level), n, pair.length, *pair.alpha.as_integer_ratio()
    number, score, said = state.recall("game", scope, (1, Counter(), []))
    rounds = lower_bound.draw_rounds(pair, n, 1, seed=[number, *scope])
    best = 1 - pair.best_error(n)
    hidden, played = int(rounds.signs[0]), number if said else number - 1

    def guess(sign: int) -> None:
        guesses = [sign, *(int(rounds.guesses(guesser)[0]) for guesser in GUESSERS)]
        winners = Counter(name for name, g in zip(_PLAYERS, guesses, strict=True) if g == hidden)
        state.remember("game", scope, (number, score + winners, guesses))

    with summary:
        evidence = "this one sample" if n == 1 else f"these {text.count(n)} samples"
        hint = "K⁺ favours samples of odd size, and K⁻ those of even size."
        if not said:
            frame.takeaway(f"Round {number}: which kernel gave {evidence}?", hint)
        else:
            right_guess = said[0] == hidden
            verdict = f"{'Right' if right_guess else 'Wrong'}, this was {_KERNELS[hidden]}."
            if right_guess and best < LUCK:
                luck = f"That was luck: even the best test has a chance of {text.percent(best)}."
                frame.takeaway(verdict, luck)
            else:
                frame.takeaway(verdict, hint, tone(right_guess))
    with left:
        pictures.chart(figures.round_figure(rounds), "round", "The surplus of each size of sample")
        seen, expected = rounds.odd_excess()
        frame.note(
            f"Surplus of odd samples in all: {text.signed(seen[0])}. On average it is "
            f"{text.signed(expected)} under K⁺ and {text.signed(-expected)} under K⁻."
        )
    # Each button keeps its place, so that a double click on a guess does not skip the answer.
    with buttons:
        for sign, name in _KERNELS.items():
            press = partial(guess, sign)
            st.button(f"It is {name}", on_click=press, type="primary", disabled=bool(said))
        onward = partial(state.remember, "game", scope, (number + 1, score, []))
        st.button("Next round", on_click=onward, disabled=not said)
    with right:
        table = {
            "Player": _PLAYERS,
            "Guess": [_KERNELS[sign] for sign in said] or ["–"] * len(_PLAYERS),
            "Right": [f"{score[name]} of {played}" for name in _PLAYERS],
        }
        st.table(table, hide_index=True, border="horizontal")
        frame.note(
            f"In the long run nobody beats the likelihood-ratio test, which is right in "
            f"{text.percent(best)} of rounds at this n."
        )


def listed(values: Iterable[float]) -> str:
    return ", ".join(text.number(value, 2) for value in values)


def offer_small_alpha(pair: TwoPoint, result: str) -> None:
    if pair.alpha > LEMMA_2_ALPHA:
        with st.container(horizontal=True, vertical_alignment="center"):
            frame.note(f"{result} is stated for α up to 1/8.")
            st.button("Use α = 1/8", on_click=state.update, kwargs={"alpha": LEMMA_2_ALPHA})


VIEWS = {
    "Two kernels": two_kernels,
    "Two laws": two_laws,
    "Best test": best_possible,
    "Game": game,
}

frame.begin("lower_bound")
with st.container(horizontal=True, vertical_alignment="center"):
    view = controls.view_switch("lower_bound", list(VIEWS))
    st.space("stretch")
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", width="content"):
        st.markdown("ℓ =", width="content")
        lengths = [3, 4, 5, 6, 8, 10, lower_bound.MAX_LENGTH]
        length = controls.choose(
            "Cycle length ℓ", lengths, 6, "bound_length", label_visibility="collapsed"
        )
alpha = min(max(state.scenario().alpha, LEAST_ALPHA), MOST_ALPHA)
with st.container():
    if alpha != state.scenario().alpha:
        limit = f"{text.number(LEAST_ALPHA)} to {MOST_ALPHA}"
        frame.note(f"These two kernels take α from {limit}, so here α = {text.number(alpha)}.")
VIEWS[view](TwoPoint(length, alpha))
