"""Anyone's K̂ beside a reference, in the four stages of Algorithm 1, whichever D it chose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from dpplearn._support.graphs import edges_of
from dpplearn._support.types import Floats
from dpplearn.cycles import kernel_basis
from dpplearn.distance import Recovery, compare_kernels
from dpplearn.plots import edges, error, marks, text
from dpplearn.plots.frames import Frame, Steps, Tone, Views, tone
from dpplearn.votes import cycle_signs

Stage = Literal["diagonal", "graph", "magnitudes", "signs"]
STAGES: tuple[Stage, ...] = "diagonal", "graph", "magnitudes", "signs"


class Finding(NamedTuple):
    """The largest error that one stage accounts for, a sentence on it, and where it lies."""

    error: float
    sentence: str
    place: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Comparison:
    """``kernel`` beside the ``reference``, which sentences call by its ``name``."""

    reference: Floats
    kernel: Floats
    name: str
    positions: Floats
    labels: tuple[str, ...]
    tolerance: float = 0
    """How far rounding may move an entry. It is 0 beside a true kernel, which no estimate equals:
    the stage to blame is then the one with the largest error, and not the first with any."""
    verdict: str = ""
    advice: str | None = None
    """These two replace the usual headline, and the `pattern` of the stage to blame."""
    is_right: bool = False
    """Whether it is a right answer, although it differs."""

    @cached_property
    def truth(self) -> Recovery:
        """Entries that are zero but for rounding, in both matrices, are no edges."""
        is_entry = np.maximum(np.abs(self.reference), np.abs(self.kernel)) > self.tolerance
        return compare_kernels(self.reference * is_entry, self.kernel * is_entry)

    @cached_property
    def shared(self) -> tuple[Floats, Floats]:
        """The reference and the estimate, on just the edges that both have."""
        right, found = self.truth.kernel, self.truth.best.aligned
        both = (right != 0) & (found != 0) & ~np.eye(len(right), dtype=bool)
        return right * both, found * both

    @cached_property
    def cycles(self) -> dict[tuple[int, ...], tuple[int, ...]]:
        """A basis of the cycles that both have, each with its right sign and the one found."""
        basis = kernel_basis(self.shared[0])
        signs = zip(*(cycle_signs(each, basis) for each in self.shared), strict=True)
        return dict(zip(basis, signs, strict=True))

    @cached_property
    def findings(self) -> dict[Stage, Finding]:
        """Each stage is judged apart, so that one mistake is not counted again in the next."""
        diagonals = map(np.diag, self.entries("diagonal"))
        return {
            "diagonal": self._worst("diagonal entries", *diagonals),
            "graph": self._graph(),
            "magnitudes": self._worst("magnitudes on the edges", *map(np.abs, self.shared)),
            "signs": self._signs(),
        }

    def entries(self, stage: Stage) -> Floats:
        """The right diagonal, or the right magnitudes, in a row above those that were found."""
        if stage == "diagonal":
            return np.array([self.reference.diagonal(), self.kernel.diagonal()])
        return np.abs(self.shared)[:, self.shared[0] != 0]

    @property
    def stage(self) -> Stage | None:
        """The stage to blame, or None if the two agree."""
        wrong = {name: each.error for name, each in self.findings.items() if each.error}
        return min(wrong, key=STAGES.index if self.tolerance else lambda s: -wrong[s], default=None)

    @property
    def headline(self) -> str:
        if self.verdict or not self.stage:
            return self.verdict or f"This K̂ agrees with {self.name} in every stage."
        if self.tolerance:
            return f"This K̂ first differs from {self.name} in the {self.stage}."
        return f"Error ρ = {text.number(self.truth.rho)}: it is largest in the {self.stage}."

    def views(self) -> Views:
        """A step for each stage, opening on the one to blame; and the matrices."""
        truth, blamed, advice = self.truth, self.stage, self.advice
        mood: Tone = tone(self.is_right or not blamed) if self.tolerance else "plain"
        advice = pattern(blamed, [self]) if blamed and advice is None else advice or ""
        charts = error.difference_figures(truth.best, self.labels, f"K, {self.name}")
        styles = marks.signed_edges(self.kernel * (truth.best.aligned != 0))

        def frame(at: int) -> Frame:
            _, detail, place = self.findings[STAGES[at]]
            note = f"The graph shows this K̂'s own signs. The chart's K stands for {self.name}. "
            note += marks.D_SIMILARITY * (STAGES[at] == "signs")
            return Frame(
                self.headline,
                f"{detail} {advice * (at == start)}".strip(),
                mood,
                edges=styles | marks.mistakes(truth),
                panel=charts["difference" if blamed else "truth"],
                **marks.lit_cycle(place, self.labels, note, "differs" * bool(place)),
            )

        start = STAGES.index(blamed or "signs")
        stages = Steps("Stage", len(STAGES), frame, "The matrix as a heat map", start, pause=2)
        return {
            "Stages": lambda: stages,
            "Matrices": lambda: error.matrix_steps(truth, charts, frame(start), self.name),
        }

    def _worst(self, what: str, right: Floats, found: Floats) -> Finding:
        gaps = np.abs(found - right)
        entry = divmod(int(gaps.argmax()), len(gaps))
        if gaps[entry] <= self.tolerance:
            return Finding(0, f"The {what} agree.")
        place, (mine, theirs) = tuple(sorted(set(entry))), text.apart(found[entry], right[entry])
        where = f"{'edge' if place[1:] else 'item'} {text.walk(place)}"
        sentence = f"The {what} differ most at {where}: {mine} here, and {theirs} in {self.name}."
        return Finding(gaps[entry], sentence, place)

    def _graph(self) -> Finding:
        truth, sizes = self.truth, np.abs(self.truth.best.difference)
        if truth.graph_recovered:
            return Finding(0, "The graph agrees: the same entries are not zero.")
        pair = max((*truth.missed, *truth.spurious), key=sizes.item)
        mine, theirs = (text.number(each[pair]) for each in (self.kernel, self.reference))
        sentence = (
            f"The graph {edges.edge_tally(truth)}. The entry of {text.walk(pair)} is {mine} here, "
            f"and {theirs} in {self.name}."
        )
        return Finding(sizes[pair], sentence, pair)

    def _signs(self) -> Finding:
        wrong = [cycle for cycle, (right, found) in self.cycles.items() if right != found]
        if not wrong:
            why = "each cycle has the same product of signs" if self.cycles else "there is no cycle"
            return Finding(0, f"The signs agree, up to flipping vertices: {why}.")
        right, found = self.shared
        cycle = max(wrong, key=lambda each: min(abs(right[edge]) for edge in edges_of(each)))
        theirs, mine = map(text.sign, self.cycles[cycle])
        sentence = (
            f"The signs around cycle {text.walk(cycle)} multiply to {mine} here, and to {theirs} "
            f"in {self.name}. No flipping of vertices changes that."
        )
        if len(self.cycles) > 1:
            sentence += f" They differ on {len(wrong):,} of {len(self.cycles):,} basis cycles."
        return Finding(np.abs(found - right)[found * right < 0].max(), sentence, cycle)


# What a slip makes of the right entries.
_SLIPS: dict[Stage, dict[str, Callable[[Floats], Floats]]] = {
    "diagonal": {
        "The whole diagonal is 0. K̂ᵢᵢ is the share of the samples that hold i.": np.zeros_like,
        "Each is the share of the samples that lack the item, not that hold it.": lambda x: 1 - x,
        "Each is the square root of the right one. Only B̂ needs a root.": np.sqrt,
    },
    "magnitudes": {
        "Every magnitude is squared. B̂ᵢⱼ estimates Kᵢⱼ², so take its root.": np.square,
        "Every magnitude is halved. Is only one of K̂ᵢⱼ and K̂ⱼᵢ set?": lambda x: x / 2,
    },
}

# Which cycles a slip gets wrong, by their length and their right sign.
_SIGN_SLIPS: dict[str, Callable[[int, int], bool]] = {
    "Every cycle comes out positive. Are the signs x written into K̂?": lambda _, sign: sign < 0,
    "Every odd cycle is wrong, and every even one right. In Ax = b, x = 1 must mean a positive "
    "edge, with b = 1 if Ĥ > 0.": lambda length, _: length % 2 == 1,
    "Every even cycle is wrong, and every odd one right. A cycle of k items has the sign of "
    "(−1)ᵏ⁺¹ Ĥ.": lambda length, _: length % 2 == 0,
    "Every cycle has the opposite sign. Ĥ is the share Δ̂ less the matching terms, and b = 1 if "
    "Ĥ > 0.": lambda *_: True,
}


def pattern(stage: Stage, compared: Sequence[Comparison]) -> str:
    """Name the slip that accounts for all of this stage's results, if just one of ours does."""
    if stage == "signs":
        cycles = [(len(c), *signs) for each in compared for c, signs in each.cycles.items()]
        fitting = [
            slip
            for slip, spoils in _SIGN_SLIPS.items()
            if all(spoils(length, right) == (right != found) for length, right, found in cycles)
        ]
        # One wrong cycle is no pattern: noise does that.
        is_telling = len(fitting) == 1 and sum(right != found for _, right, found in cycles) > 1
        return fitting[0] if is_telling else ""
    if stage == "graph":
        kinds = {kind for each in compared for kind in marks.mistakes(each.truth).values()}
        rule = "K̂ᵢⱼ is 0 unless B̂ᵢⱼ = K̂ᵢᵢK̂ⱼⱼ − Δ̂ᵢⱼ is at least α²/2."
        is_telling = len(kinds) == 1 and compared[0].tolerance > 0
        return f"Every wrong pair is {kinds.pop()}. {rule}" if is_telling else ""
    right, found = np.hstack([each.entries(stage) for each in compared])
    # A slip accounts for the errors if it leaves less than a tenth of them.
    gaps = {slip: np.abs(make(right) - found).max() for slip, make in _SLIPS[stage].items()}
    return next((slip for slip in gaps if gaps[slip] < np.abs(right - found).max() / 10), "")
