"""The exact law of a DPP: the probability of every subset, and of every size."""

import numpy as np

from dpplearn._support.types import Floats

MAX_TABLE_ITEMS = 20
"""Up to this many items, all 2^N probabilities are worth computing."""

ROUNDING = 1e-14
"""A pivot or eigenvalue this close to 0 or 1 is taken to be exactly that."""


def subset_probabilities(kernel: Floats) -> Floats:
    """P[Y = S] for all 2^N subsets, indexed by S in binary with item 0 in the lowest bit.

    A stack of kernels gives a stack of laws.

    >>> subset_probabilities(np.array([[0.5, 0.5], [0.5, 0.5]])).tolist()
    [0.0, 0.5, 0.5, 0.0]
    """
    kernels = kernel.reshape(-1, *kernel.shape[-2:])
    n_items = kernels.shape[1]
    laws = follow_choices(np.moveaxis(kernels, 0, -1), n_items)[0].reshape(-1, len(kernels)).T
    # Rounding leaves 10⁻¹⁶ on sizes that the spectrum rules out, and 10¹⁵ draws would find it.
    spectra = snap(np.linalg.eigvalsh(kernels))
    fewest, most = (spectra == 1).sum(axis=1)[:, None], (spectra > 0).sum(axis=1)[:, None]
    if fewest.any() or (most < n_items).any():
        sizes = np.bitwise_count(np.arange(2**n_items))
        laws[(sizes < fewest) | (sizes > most)] = 0
    return np.ascontiguousarray(laws).reshape(*kernel.shape[:-2], -1)


def follow_choices(kernel: Floats, depth: int) -> tuple[Floats, Floats]:
    """Return the chance of each subset of the first items, and the others' kernel given it.

    Items are eliminated one at a time (Poulson, arXiv:1905.00165). The pivot is the chance that
    the item is in, given the choices so far, and both choices are followed. The 2^depth ways lie
    along the last axis. If ``kernel`` has a third axis of several kernels, theirs are interleaved.
    """
    schur = np.atleast_3d(kernel)
    law = np.ones(schur.shape[2])
    for _ in range(depth):
        pivot = snap(schur[0, 0])
        pivots = np.stack([pivot - 1, pivot])
        law = (np.abs(pivots) * law).ravel()
        inverse = np.divide(1, pivots, out=np.zeros_like(pivots), where=pivots != 0)
        column = schur[1:, 0]
        update = (column[:, None] * column)[:, :, None] * inverse
        np.subtract(schur[1:, 1:, None], update, out=update)
        schur = update.reshape(len(column), len(column), len(law))
    return law, schur


def size_probabilities(kernel: Floats) -> Floats:
    """P[|Y| = k] for k = 0…N. The size is a sum of independent coins, one for each eigenvalue."""
    law = np.ones(1)
    for eigenvalue in snap(np.linalg.eigvalsh(kernel)):
        law = np.convolve(law, [1 - eigenvalue, eigenvalue])
    return law


def snap(probabilities: Floats) -> Floats:
    """Set probabilities within rounding error of 0 or 1 to exactly that."""
    snapped = np.where(probabilities < ROUNDING, 0.0, probabilities)
    snapped[snapped > 1 - ROUNDING] = 1
    return snapped
