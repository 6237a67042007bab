"""The kind of kernel that people bring: every pair is an edge, and many edges are faint."""

import numpy as np


def dense_kernel(n_items, seed):
    """K = I − (I + VVᵀ/N)⁻¹ for a standard normal V."""
    normal, identity = np.random.default_rng(seed).normal(size=(n_items, n_items)), np.eye(n_items)
    return identity - np.linalg.inv(identity + normal @ normal.T / n_items)
