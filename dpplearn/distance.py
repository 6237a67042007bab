"""ρ: the distance between two kernels, up to the sign flips that no sample can reveal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dpplearn.aliases import Floats
from dpplearn.errors import InputError
from dpplearn.kernels import check_symmetric


@dataclass(frozen=True, eq=False)
class Alignment:
    """An estimate with its rows and columns flipped by D, beside the truth."""

    flips: Floats
    """The diagonal of D: +1 or −1 for each vertex."""
    aligned: Floats
    """D K̂ D."""
    difference: Floats
    """D K̂ D − K."""

    @property
    def error(self) -> float:
        return float(np.abs(self.difference).max())

    @property
    def worst_entry(self) -> tuple[int, int]:
        return divmod(int(np.abs(self.difference).argmax()), len(self.flips))


def rho(K: ArrayLike, estimate: ArrayLike) -> float:
    """ρ(K, K′) = min over D = diag(±1) of max |DK′D − K|, exactly, in O(N² log N).

    >>> rho([[0.5, 0.25], [0.25, 0.5]], [[0.5, -0.25], [-0.25, 0.375]])
    0.125
    """
    first = check_symmetric(K, "The first matrix")
    second = check_symmetric(estimate, "The second matrix")
    if first.shape != second.shape:
        raise InputError(f"ρ needs matrices of one size, not {len(first)} and {len(second)} items.")
    return align(first, second, best_flips(first, second)).error


def align(kernel: Floats, estimate: Floats, flips: Floats) -> Alignment:
    aligned = estimate * np.outer(flips, flips) + 0.0  # adding zero turns −0 into 0
    return Alignment(flips, aligned, aligned - kernel)


def best_flips(kernel: Floats, estimate: Floats) -> Floats:
    """The diagonal of a D that attains ρ.

    A pair costs |K − K′| if its ends are flipped alike and |K + K′| if not. Pairs are taken by
    their larger cost, descending, and each gets its cheaper relation unless earlier ones have fixed
    it. The first pair to be overruled closes a cycle of pairs that cannot all be satisfied, and it
    is the cheapest of them to give up, so no D does better.
    """
    rows, columns = np.nonzero(np.triu(np.sign(kernel) * np.sign(estimate), 1))
    true, estimated = kernel[rows, columns], estimate[rows, columns]
    order = np.argsort(-(np.abs(true) + np.abs(estimated)), kind="stable")
    relations = np.sign(true) * np.sign(estimated)
    flips = [1.0] * len(kernel)
    groups = [[vertex] for vertex in range(len(kernel))]
    for i, j, relation in zip(
        *(v[order].tolist() for v in (rows, columns, relations)), strict=True
    ):
        if groups[i] is not groups[j]:
            smaller, larger = sorted((groups[j], groups[i]), key=len)
            turn = flips[i] * flips[j] * relation
            for vertex in smaller:
                flips[vertex] *= turn
                groups[vertex] = larger
            larger += smaller
    return np.array(flips)
