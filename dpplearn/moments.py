"""Lines 1–3 of Algorithm 1, and all that the estimator asks of its input: shares of samples."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.types import Bools, Floats, Ints
from dpplearn.kernels import check_kernel, sign_products, without_rounding
from dpplearn.law import size_probabilities, subset_probabilities


@dataclass(frozen=True, eq=False)
class Moments:
    """The principal minors of sizes one and two, and the magnitudes that follow from them."""

    n: float
    diagonal: Floats
    """K̂ᵢᵢ: the share of samples that hold i."""
    together: Floats
    """Δ̂ᵢⱼ: the share of samples that hold both i and j."""
    squared_magnitudes: Floats
    """B̂ᵢⱼ = K̂ᵢᵢK̂ⱼⱼ − Δ̂ᵢⱼ, which estimates Kᵢⱼ². Zero on the diagonal."""

    @classmethod
    def from_shares(cls, n: float, together: Floats) -> "Moments":
        """From Δ̂ᵢⱼ, with K̂ᵢᵢ on its diagonal. Leading axes, if any, stack separate runs."""
        diagonal = np.diagonal(together, axis1=-2, axis2=-1)
        squares = diagonal[..., :, None] * diagonal[..., None, :] - together
        np.einsum("...ii->...i", squares)[...] = 0
        return cls(n, diagonal, together, squares)

    @property
    def standard_errors(self) -> Floats:
        """Of each B̂ᵢⱼ, by the delta method."""
        return np.sqrt(pair_variance(self.diagonal, self.squared_magnitudes) / self.n)

    @property
    def null_standard_errors(self) -> Floats:
        """Of each B̂ᵢⱼ, if i and j were independent."""
        return np.sqrt(pair_variance(self.diagonal, np.zeros(1)) / self.n)

    def __repr__(self) -> str:
        return f"Moments(n={self.n}, n_items={self.diagonal.shape[-1]})"


def pair_variance(diagonal: Floats, squared_magnitudes: Floats) -> Floats:
    """n times the variance of each B̂ᵢⱼ, for large n."""
    spread, skew = diagonal * (1 - diagonal), 1 - 2 * diagonal
    variance = (
        np.outer(spread, spread) - np.outer(skew, skew) * squared_magnitudes - squared_magnitudes**2
    )
    return np.maximum(variance, 0)


class Shares(ABC):
    """The fractions of n samples that hold given items. The estimator reads nothing else."""

    n: float
    """How many samples they are shares of."""

    @property
    @abstractmethod
    def moments(self) -> Moments:
        """The shares of single items and of pairs, and B̂."""

    @abstractmethod
    def minors(self, subsets: Ints) -> Floats:
        """Δ̂_S for each row S: the share of samples that hold all of S."""

    @abstractmethod
    def tables(self, subsets: Ints) -> Floats:
        """For each row of up to 20 items, the share of each of its 2^ℓ patterns in binary order."""

    def parity_score(
        self, cycle: Ints, weigh: Callable[[Bools], Floats], signal: float, information: float
    ) -> float:
        """The score vote's T on a cycle too long for a table; NaN if it cannot be summed.

        T is the mean of ±``weigh(y)``, with + for an odd pattern y. If the cycle's term has the
        size ``signal``, then ``information`` is both the mean of |T| and n times its variance.
        """
        return math.nan

    def known_signs(self, cycles: Ints) -> Floats:
        """Each cycle's sign if it is known beyond rounding, or else 0. Only n = ∞ knows any."""
        return np.zeros(len(cycles))


class Observations(Shares):
    """What `estimate` takes: samples, exact moments, or a simulation of samples."""

    is_exact = True
    """False if the noise is scaled from a pilot sample, so that shares are no real counts."""
    labels: tuple[str, ...]

    @property
    def n_items(self) -> int:
        """N."""
        return len(self.labels)

    @abstractmethod
    def size_shares(self) -> Floats:
        """The shares of samples with 0, 1, …, N items."""


def third_moments(shares: Shares, triples: Ints) -> tuple[Floats, Floats]:
    """Return each triple's third central moment, and a cautious standard error of it.

    In a DPP that moment is 2KᵢⱼKⱼₖKₖᵢ.
    """
    # Position m holds an item, and the B̂ of the other two.
    p = shares.moments.diagonal[triples]
    b = shares.moments.squared_magnitudes[triples[:, [1, 2, 0]], triples[:, [2, 0, 1]]]
    central = shares.minors(triples) - p.prod(axis=1) + (p * b).sum(axis=1)
    spread, skew = p * (1 - p), 1 - 2 * p
    # The mean square of the centred product, and then the noise from estimating its centre.
    crossed = (spread * b * skew[:, [1, 2, 0]] * skew[:, [2, 0, 1]]).sum(axis=1)
    square = spread.prod(axis=1) + np.maximum(skew.prod(axis=1) * central - crossed, 0)
    noise = np.sqrt(np.abs(square)) + (np.abs(b) * np.sqrt(np.abs(spread))).sum(axis=1)
    return central, noise / math.sqrt(shares.n)


def default_labels(n_items: int) -> tuple[str, ...]:
    """People count items from 1."""
    return tuple(str(i + 1) for i in range(n_items))


class ExactMoments(Observations):
    """What infinitely many samples of ``kernel`` would show."""

    n = math.inf

    def __init__(self, kernel: Floats) -> None:
        self.kernel, self.labels = kernel, default_labels(len(kernel))

    @cached_property
    def moments(self) -> Moments:
        # Kᵢⱼ² is taken as it is, since KᵢᵢKⱼⱼ − Δᵢⱼ would round away an entry below 10⁻⁸.
        diagonal, squares = np.diag(self.kernel), self.kernel**2
        np.fill_diagonal(squares, 0)
        together = np.outer(diagonal, diagonal) - squares
        np.fill_diagonal(together, diagonal)
        return Moments(self.n, diagonal, together, squares)

    def minors(self, subsets: Ints) -> Floats:
        return np.linalg.det(self._blocks(subsets))

    def tables(self, subsets: Ints) -> Floats:
        return subset_probabilities(self._blocks(subsets))

    def known_signs(self, cycles: Ints) -> Floats:
        off_diagonal = (self._blocks(cycles) != 0) & ~np.eye(cycles.shape[1], dtype=bool)
        induced = off_diagonal.sum(axis=(1, 2)) == 2 * cycles.shape[1]
        return induced * sign_products(self.kernel, cycles)

    def size_shares(self) -> Floats:
        return size_probabilities(self.kernel)

    def _blocks(self, subsets: Ints) -> Floats:
        return self.kernel[subsets[..., :, None], subsets[..., None, :]]

    def __repr__(self) -> str:
        return f"ExactMoments(n_items={self.n_items})"


def exact_moments(K: ArrayLike) -> ExactMoments:
    """Stand in for n = ∞ samples of DPP(K).

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].

    Returns
    -------
    ExactMoments
        `estimate` takes it in place of samples.

    Examples
    --------
    >>> exact_moments([[0.5, 0.25], [0.25, 0.5]]).n
    inf
    """
    return ExactMoments(without_rounding(check_kernel(K), K))
