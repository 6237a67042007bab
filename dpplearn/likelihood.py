"""The likelihood of a kernel, and a climb towards a maximum of it.

With L = K(I − K)⁻¹, a sample S has probability det L_S / det(I + L). The climb is L-BFGS on a
square matrix W, where M = WWᵀ and K = 4M(I + M)⁻². So every point that it visits is a valid kernel,
and an eigenvalue of 1 lies at a finite W. With L = WWᵀ it would lie at infinity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dpplearn._support.counting import rows_from_codes
from dpplearn._support.types import Bools, Floats, Ints, Seed
from dpplearn.edges import repel_together, select_edges
from dpplearn.errors import MAX_SAMPLES, InputError, check_whole, generator, is_number
from dpplearn.estimator import Estimate, estimate
from dpplearn.kernels import check_kernel, check_symmetric, clip_spectrum
from dpplearn.law import MAX_TABLE_ITEMS, ROUNDING, snap, subset_probabilities
from dpplearn.moments import Moments, Observations
from dpplearn.samples import Samples, as_samples

_MOST_FROM_SHARES = 16
"""Up to this many items, the shares of all 2^N subsets can stand in for real samples."""

_BLOCK = 2**18
"""Matrix entries handled at a time, which bounds memory however many samples there are."""

_RIDGE = 1e-14
"""Added to L's diagonal, in proportion, so that rounding leaves no minor singular."""

_MARGIN = 1e-12
"""The end of a climb has its eigenvalues this far inside [0, 1], so it rules out no sample."""

_WINDOW = 5
"""Convergence is judged by the gain of this many steps."""

_CUT_SHORT = (1, 99)
"""scipy's statuses for running out of steps, and for being stopped."""


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    """Where a climb of the likelihood ended. `maximize_likelihood` makes one.

    Attributes
    ----------
    kernel : ndarray of shape (N, N)
        Symmetric, with eigenvalues in [0, 1].
    log_likelihood : float
        Its mean log-likelihood, in nats a sample.
    history : ndarray of shape (steps + 1,)
        The best log-likelihood so far: at the start, and after each step.
    converged : bool
        The climb levelled off: False if it was stopped, or ran out of steps. True does not show a
        maximum, even a local one, and a kernel with other signs may be far likelier.

    Examples
    --------
    >>> maximize_likelihood(Samples.from_matrix([[0], [1]], [1, 3])).kernel.round(3)
    array([[0.75]])
    """

    kernel: Floats
    log_likelihood: float
    history: Floats
    converged: bool

    @property
    def steps(self) -> int:
        """How many steps were taken."""
        return len(self.history) - 1

    def __repr__(self) -> str:
        return (
            f"LikelihoodFit(n_items={len(self.kernel)}, log_likelihood={self.log_likelihood:.6g}, "
            f"steps={self.steps}, converged={self.converged})"
        )


def log_likelihood(K: ArrayLike, samples: Any, nonempty: bool = False) -> float:
    """The mean of log P[Y = S] over the samples S, under DPP(K).

    Parameters
    ----------
    K : array_like of shape (N, N)
        A kernel: symmetric, with eigenvalues in [0, 1].
    samples : Samples, or whatever else `estimate` takes
        Exact moments will do up to 16 items.
    nonempty : bool, default False
        Use the law given Y ≠ ∅, for data whose empty samples were dropped.

    Returns
    -------
    float
        In nats a sample; −inf if K rules a sample out.

    Examples
    --------
    >>> round(log_likelihood(np.eye(3) / 2, [{0}, {1, 2}]) / math.log(2), 9)
    -3.0
    """
    likelihood = Likelihood(samples, nonempty)
    return likelihood.of(likelihood.check_size(check_kernel(K)))


def maximize_likelihood(
    samples: Any,
    start: Any = None,
    seed: Seed = None,
    nonempty: bool = False,
    *,
    max_steps: int = 1000,
    tolerance: float | None = None,
    progress: Callable[[LikelihoodFit], object] | None = None,
) -> LikelihoodFit:
    """Climb the likelihood over all kernels. It is not concave, so the end depends on the start.

    Parameters
    ----------
    samples : Samples, or whatever else `estimate` takes
        Exact moments will do up to 16 items.
    start : Estimate, array_like of shape (N, N) or "random", optional
        By default ``estimate(samples)``, whose signs are the surest.
        Eigenvalues are moved into (0, 1) first.
    seed : int or numpy.random.Generator, optional
        Fixes a random start. Any other start is perturbed a little, since the likelihood has no
        slope between items that no path of edges joins; without a seed, always in the same way.
    nonempty : bool, default False
        Fit the law given Y ≠ ∅, for data whose empty samples were dropped.
    max_steps : int, default 1000
        The most steps of L-BFGS.
    tolerance : float, optional
        The climb has converged once five steps gain less than this each, in nats a sample. By
        default a thousandth of what fitting mere noise would gain, and at most 2·10⁻⁴.
    progress : callable, optional
        Called after each step with the fit so far. If it returns True, the climb stops there.

    Returns
    -------
    LikelihoodFit
        With ``.kernel``, ``.log_likelihood``, ``.history`` and ``.converged``.

    Examples
    --------
    >>> import dpplearn as dl
    >>> K = [[0.5, 0.25], [0.25, 0.5]]
    >>> best = maximize_likelihood(dl.sample(K, 10**6, seed=0), start="random", seed=0)
    >>> best.converged, dl.rho(K, best.kernel) < 0.01
    (True, True)
    """
    from scipy.optimize import minimize

    max_steps = check_whole(max_steps, "max_steps", 1, 10**9)
    likelihood = samples if isinstance(samples, Likelihood) else Likelihood(samples, nonempty)
    tolerance = likelihood.negligible if tolerance is None else tolerance
    if not is_number(tolerance) or tolerance < 0:
        raise InputError(f"The tolerance must be a number from 0 up, not {tolerance!r:.40}.")
    fit, factor = _start(likelihood, start, seed)
    heights: list[float] = []

    def descent(flat: Floats) -> tuple[float, Floats]:
        value, gradient = _height(likelihood, flat.reshape(factor.shape))
        return -value, -gradient.ravel()

    def after_step(intermediate_result: Any) -> None:
        nonlocal fit
        heights.append(-float(intermediate_result.fun))
        kernel, best = fit.kernel, fit.log_likelihood
        if heights[-1] > best:  # the first steps may lie below the start, which was perturbed
            kernel, best = _kernel_of(intermediate_result.x.reshape(factor.shape)), heights[-1]
        gain = heights[-1] - heights[-1 - _WINDOW] if len(heights) > _WINDOW else math.inf
        fit = LikelihoodFit(kernel, best, np.r_[fit.history, best], gain < _WINDOW * tolerance)
        if (progress and progress(fit)) or fit.converged:
            raise StopIteration

    options = {"maxiter": max_steps, "maxfun": 25 * max_steps, "ftol": 0, "gtol": 0}
    end = minimize(
        descent, factor.ravel(), jac=True, method="L-BFGS-B", callback=after_step, options=options
    )
    # If L-BFGS ends by itself and early, then rounding hides whatever slope is left.
    converged, value = fit.converged or end.status not in _CUT_SHORT, likelihood.of(fit.kernel)
    history = np.r_[np.minimum(fit.history[:-1], value), value]
    return LikelihoodFit(fit.kernel, value, history, converged)


class Likelihood:
    """The mean log-likelihood of given samples, as a function of the kernel.

    ``on_work`` is called before each small piece of work, with its cost as `step_cost` counts it.
    It may raise an exception to end the work there.
    """

    def __init__(
        self, samples: Any, nonempty: bool = False, on_work: Callable[[float], object] = float
    ) -> None:
        self.samples = samples if isinstance(samples, Observations) else as_samples(samples)
        self.nonempty, self.n_items, self._on_work = bool(nonempty), self.samples.n_items, on_work
        patterns, self.weights = _weighted_patterns(self.samples)
        if nonempty:
            check_nonempty(self.samples)
        sizes = patterns.sum(axis=1)
        self._codes: Ints | None = None
        """Each sample's place among all subsets, if it is quicker to go through all of those."""
        self._blocks: list[tuple[Ints, np.ndarray]] = []
        """Otherwise, blocks of samples of one size: their rows, and a column of items for each."""
        if _table_cost(self.n_items) < _minor_cost(sizes).sum():
            self._codes = patterns @ (1 << np.arange(self.n_items))
            return
        for size in np.unique(sizes).tolist():
            group, step = np.flatnonzero(sizes == size), _BLOCK // max(size**2, 32)
            for rows in np.array_split(group, math.ceil(len(group) / step)):
                items = np.nonzero(patterns[rows])[1].reshape(len(rows), size)
                self._blocks.append((rows, items.T.astype(np.int16, order="C")))

    @property
    def negligible(self) -> float:
        """A gain too small to go on for: a thousandth of what fitting mere noise would bring."""
        parameters = math.comb(self.n_items + 1, 2)
        return float(np.clip(1e-3 * parameters / (2 * self.samples.n), 1e-15, 2e-4))

    def check_size(self, kernel: Floats) -> Floats:
        """Return the kernel, or raise an error if it has not as many items as the samples."""
        if len(kernel) != self.n_items:
            raise InputError(
                f"The kernel has {len(kernel)} items, and the samples have {self.n_items}. If the "
                "last items are in no sample, use Samples.from_sets(sets, n_items)."
            )
        return kernel

    def of(self, kernel: Floats) -> float:
        """Return the mean log-likelihood of a valid kernel."""
        return float(self.weights @ self.log_probabilities(kernel))

    def log_probabilities(self, kernel: Floats) -> Floats:
        """log P[Y = S] for each distinct sample S."""
        self._on_work(_kernel_cost(self.n_items))
        spectrum, vectors = np.linalg.eigh(kernel)
        spectrum = snap(spectrum)
        if self._codes is None:
            logs = self._log_minors(spectrum, vectors)
        else:
            self._on_work(_table_cost(self.n_items))
            with np.errstate(divide="ignore"):
                logs = np.log(subset_probabilities(kernel)[self._codes])
        if self.nonempty and 0 < spectrum[-1] < 1:
            logs -= math.log(-math.expm1(np.log1p(-spectrum).sum()))
        return logs

    def _log_minors(self, spectrum: Floats, vectors: Floats) -> Floats:
        """log (det L_S / det(I + L)) for each distinct sample S.

        Eigenvalues near 1 would make L infinite. Their eigenvectors border it instead, with the
        reciprocals of L's eigenvalues in the corner, and every minor takes in the border.
        """
        high = spectrum > 0.9
        low, border = vectors[:, ~high], vectors[:, high]
        ensemble = (low * (spectrum[~high] / (1 - spectrum[~high]))) @ low.T
        bordered = np.block([[ensemble, border], [-border.T, np.diag(1 / spectrum[high] - 1)]])
        logs, extra = np.empty(len(self.weights)), np.arange(self.n_items, len(bordered))
        for rows, items in self._blocks:
            size = len(items) + len(extra)
            for part in np.array_split(np.arange(len(rows)), len(rows) * size**2 // _BLOCK + 1):
                self._on_work(len(part) * _minor_cost(size))
                taken = np.hstack([items.T[part], np.tile(extra, (len(part), 1))])
                minors = bordered[taken[:, :, None], taken[:, None, :]]
                logs[rows[part]] = np.linalg.slogdet(minors)[1]
                if minors.size and (spectrum[0] == 0 or spectrum[-1] == 1):
                    least = np.linalg.svd(minors, compute_uv=False)[:, -1]
                    logs[rows[part][least < ROUNDING * size]] = -np.inf
        return logs + np.log(np.where(high, spectrum, 1 - spectrum)).sum()

    def with_gradient(self, ensemble: Floats) -> tuple[float, Floats]:
        """Return the mean log-likelihood of a positive definite L, and its gradient in L."""
        self._on_work(_kernel_cost(self.n_items))
        if self._codes is None:
            value, gradient = self._sum_over_samples(ensemble)
        else:
            self._on_work(_table_cost(self.n_items))
            table = np.bincount(self._codes, self.weights, 2**self.n_items).astype(float)
            value, gradient = _sum_over_subsets(ensemble, table)
        whole = np.eye(self.n_items) + ensemble
        normaliser = np.linalg.slogdet(whole)[1]
        counted = max(-math.expm1(-normaliser), 1e-300) if self.nonempty else 1.0
        return value - normaliser - math.log(counted), gradient - np.linalg.inv(whole) / counted

    def _sum_over_samples(self, ensemble: Floats) -> tuple[float, Floats]:
        value, lower = 0.0, np.zeros(ensemble.size)
        for rows, items in self._blocks:
            if not len(items):
                continue
            self._on_work(len(rows) * _minor_cost(len(items)) + 4e4 * len(items) + ensemble.size)
            i, j = np.tril_indices(len(items))
            cells, weights = (items * np.intp(self.n_items))[i] + items[j], self.weights[rows]
            log_determinants, inverses = _invert_together(ensemble.take(cells), len(items))
            value += float(weights @ log_determinants)
            lower += np.bincount(cells.ravel(), (inverses * weights).ravel(), ensemble.size)
        half = lower.reshape(ensemble.shape)
        return value, half + np.tril(half, -1).T


def step_cost(samples: Samples) -> tuple[float, float]:
    """Count the work in a step of a climb: the part that grows with the samples, and the rest.

    The unit is about a nanosecond of one core. It is a count, so every machine gets one result.
    """
    minors = _minor_cost(samples.patterns.sum(axis=1)).sum()
    return min(float(minors), _table_cost(samples.n_items)), _kernel_cost(samples.n_items)


def _minor_cost(size: Any) -> Any:
    return 30.0 + (8 + size) * size**2


def _table_cost(n_items: int) -> float:
    return 100.0 * 2**n_items if n_items <= MAX_TABLE_ITEMS else math.inf


def _kernel_cost(n_items: int) -> float:
    return 8e5 + 600.0 * n_items**2 + n_items**3


def _invert_together(minors: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the log-determinant and the inverse of many small positive definite matrices.

    Each is a column, which holds its lower triangle row by row, and so is each inverse. LAPACK
    would spend most of its time getting from one matrix to the next. Here the inverse W of the
    Cholesky factor grows a row at a time for all of them at once, and the inverse is WᵀW.
    """
    factor, inverses = np.zeros((size, size, minors.shape[1])), np.empty_like(minors)
    rows = [slice(k * (k + 1) // 2, (k + 1) * (k + 2) // 2) for k in range(size)]
    for k, row in enumerate(rows):
        known, entry = factor[:k, :k], minors[row][-1]
        solved = np.einsum("ijm,jm->im", known, minors[row][:-1])
        pivot = entry - np.einsum("im,im->m", solved, solved)
        factor[k, k] = 1 / np.sqrt(np.maximum(pivot, _RIDGE * entry))
        np.einsum("ijm,im->jm", known, solved * -factor[k, k], out=factor[k, :k])
    for k, row in enumerate(rows):
        np.einsum("im,ijm->jm", factor[k:, k], factor[k:, : k + 1], out=inverses[row])
    return -2 * np.log(factor.diagonal()).sum(axis=1), inverses


def _weighted_patterns(observations: Observations) -> tuple[Bools, Floats]:
    if isinstance(observations, Samples):
        patterns, weights = observations.patterns, observations.counts / observations.n
    elif observations.n_items <= _MOST_FROM_SHARES:
        weights = observations.tables(np.arange(observations.n_items)[None])[0]
        patterns = rows_from_codes(np.arange(len(weights)), observations.n_items)
    else:
        raise InputError(
            f"Past {_MOST_FROM_SHARES} items the likelihood needs real samples, which exact "
            "moments and simulations do not hold. Draw some with sample(K, n)."
        )
    return (patterns, weights) if weights.all() else (patterns[weights > 0], weights[weights > 0])


def _sum_over_subsets(ensemble: Floats, table: Floats) -> tuple[float, Floats]:
    """Σ table[S] log det L_S and its gradient, in O(2^N) for all subsets together.

    Each item in turn is left out, or taken and eliminated; a minor is the product of the pivots
    taken. The gradient goes back through the same steps.
    """
    schur, steps = ensemble[:, :, None], []
    for item in range(len(ensemble)):
        pivot = np.maximum(schur[0, 0], _RIDGE * ensemble[item, item] + 1e-300)
        column, rest = schur[1:, 0] / pivot, schur[1:, 1:]
        schur = np.concatenate([rest, rest - column[:, None] * schur[1:, 0]], axis=2)
        steps.append((pivot, column))
    value, gradient = 0.0, schur
    for pivot, column in reversed(steps):
        half = len(pivot)
        weights, table = table[half:], table[:half] + table[half:]
        value += float(weights @ np.log(pivot))
        left_out, taken = gradient[:, :, :half], gradient[:, :, half:]
        pull = (taken * column).sum(axis=1)
        gradient = np.empty((len(column) + 1, len(column) + 1, half))
        gradient[0, 0] = weights / pivot + (pull * column).sum(axis=0)
        gradient[0, 1:] = gradient[1:, 0] = -pull
        np.add(left_out, taken, out=gradient[1:, 1:])
    return value, gradient[:, :, 0]


def is_local_maximum(likelihood: Likelihood, kernel: Floats) -> bool:
    """Whether the Hessian is negative definite, and Newton's step moves no entry of K by 0.01.

    Both are taken in a symmetric W, where a maximum on the boundary is an ordinary one.
    """
    factor, upper = _factor_of(clip_spectrum(kernel, 1e-5)), np.triu_indices(len(kernel))

    def moved(step: Floats) -> Floats:
        change = np.zeros_like(factor)
        change[upper] = step
        return factor + change + change.T

    def slope(step: Floats) -> Floats:
        gradient = _height(likelihood, moved(step))[1]
        return (gradient + gradient.T)[upper]

    steps = 1e-5 * np.eye(len(upper[0]))
    hessian = np.array([slope(step) - slope(-step) for step in steps]) / 2e-5
    curvatures, axes = np.linalg.eigh(-(hessian + hessian.T) / 2)
    if curvatures[0] <= 10 * np.abs(hessian - hessian.T).max():  # the error of the differences
        return False
    newton = axes @ (slope(0 * steps[0]) @ axes / curvatures)
    return bool(np.abs(_kernel_of(moved(newton)) - kernel).max() < 0.01)


def check_nonempty(samples: Observations) -> None:
    """Raise an error unless the samples can have come from the law given Y ≠ ∅."""
    if samples.size_shares()[0]:
        raise InputError(
            "Some of these samples are empty, so the empty ones were not dropped. Drop them, or "
            "leave `nonempty` off."
        )


def nonempty_share(shares: Floats, repulsion: float = 0.0) -> float:
    """The likeliest c = P[Y ≠ ∅] of independent items, given their shares of the nonempty samples.

    Each share is the item's chance over c, which fixes c. Samples that all hold one item are
    likeliest in the limit c → 0, so the answer is kept from falling below 1%. ``repulsion`` makes
    an empty sample rarer than independent items do, by that part of its chance.
    """
    from scipy.optimize import brentq

    def excess(c: float) -> float:
        return 1 - (1 - repulsion) * float(np.prod(1 - c * shares)) - c

    if excess(1) >= 0:
        return 1.0
    return float(brentq(excess, 0.01, 1)) if excess(0.01) > 0 else 0.01


def with_empties(samples: Observations, kept: float | None = None) -> Observations:
    """Put back empty samples, so that the given ones are the share ``kept`` of all.

    Without them K̂ takes their absence for repulsion among all items. By default ``kept`` is the
    share at which the pairs outside Ĝ neither repel nor attract on the whole. It is no less than
    for independent items, at whose share Ĝ is chosen, and no more than Ĝ's edges can explain.
    """
    if not isinstance(samples, Samples):
        return samples
    if kept is None:
        moments, shares = samples.moments, samples.moments.diagonal
        least = nonempty_share(shares)
        restored = Moments.from_shares(round(samples.n / least), least * moments.together)
        edges, absent = select_edges(restored, None).adjacency, 1 - restored.diagonal
        # Each edge takes about this part off P[Y = ∅]. Counting it both ways leaves room to spare.
        repulsion = (restored.squared_magnitudes[edges] / np.outer(absent, absent)[edges]).sum()
        kept, outside = nonempty_share(shares, repulsion), np.triu(~edges, 1)
        # If the edges can explain why no sample is empty, that is evidence on their signs, which
        # is given up only if the other pairs clearly repel.
        if repel_together(moments, outside):
            balanced = moments.together[outside].sum() / np.outer(shares, shares)[outside].sum()
            kept = float(np.clip(balanced, least, kept))
    missing = min(round(samples.n * (1 / max(kept, 0.01) - 1)), MAX_SAMPLES - samples.n)
    if missing <= 0:
        return samples
    patterns = np.vstack([np.zeros_like(samples.patterns[0]), samples.patterns])
    return Samples(patterns, np.r_[missing, samples.counts], samples.labels)


def _start(likelihood: Likelihood, start: Any, seed: Seed) -> tuple[LikelihoodFit, Floats]:
    """The start as a valid kernel, and the W from which the climb sets out."""
    size, samples = likelihood.n_items, likelihood.samples
    rng = generator(0 if seed is None and not isinstance(start, str) else seed)
    normal = rng.normal(size=(size, size)) / math.sqrt(size)
    if isinstance(start, str):
        if start != "random":
            raise InputError(f'The start is a kernel, an estimate or "random", not {start!r:.40}.')
        kernel = np.eye(size) - np.linalg.inv(np.eye(size) + normal @ normal.T)
        return _standing_at(likelihood, clip_spectrum(kernel, _MARGIN)), _factor_of(kernel)
    if start is None:  # the surest signs that we have, since a climb rarely mends a wrong sign
        start = estimate(with_empties(samples) if likelihood.nonempty else samples)
    matrix = start.kernel if isinstance(start, Estimate | LikelihoodFit) else start
    matrix = likelihood.check_size(check_symmetric(matrix, "The start"))
    # W has no slope at an eigenvalue of 0 or 1. The margin and the jitter shrink with the noise.
    noise = float(np.clip(4 * math.sqrt(size / samples.n), 1e-4, 0.5))
    rarity = max(np.minimum(samples.moments.diagonal, 1 - samples.moments.diagonal).mean(), 1e-6)
    inside = clip_spectrum(matrix, noise * rarity / 2)
    lengths = np.sqrt(inside.diagonal() * (1 - inside.diagonal()))[:, None] / 2
    first = _standing_at(likelihood, clip_spectrum(matrix, _MARGIN), inside)
    return first, _factor_of(inside) + noise * lengths * normal


def _standing_at(likelihood: Likelihood, *kernels: Floats) -> LikelihoodFit:
    """A climb that has taken no step from the likeliest of these kernels."""
    values = [likelihood.of(kernel) for kernel in kernels]
    return LikelihoodFit(kernels[np.argmax(values)], max(values), np.array([max(values)]), False)


def _height(likelihood: Likelihood, factor: Floats) -> tuple[float, Floats]:
    """The log-likelihood at W, and its gradient in W. L = 4RWWᵀR, for R = (I − M)⁻¹."""
    inverse = np.linalg.inv((1 + _RIDGE) * np.eye(len(factor)) - factor @ factor.T)
    root = inverse @ factor
    ensemble = 4 * root @ root.T
    value, gradient = likelihood.with_gradient(
        ensemble + np.diag(_RIDGE * ensemble.diagonal() + 1e-100)
    )
    pull = 8 * inverse @ (gradient @ root)
    turn = pull @ root.T
    return value, pull + (turn + turn.T) @ factor


def _factor_of(kernel: Floats) -> Floats:
    spectrum, vectors = np.linalg.eigh(kernel)
    spectrum = spectrum.clip(0, 1)
    return (vectors * (np.sqrt(spectrum) / (1 + np.sqrt(1 - spectrum)))) @ vectors.T


def _kernel_of(factor: Floats) -> Floats:
    root = np.linalg.solve(np.eye(len(factor)) + factor @ factor.T, factor)
    return clip_spectrum(4 * root @ root.T, _MARGIN)
