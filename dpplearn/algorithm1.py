"""Algorithm 1 of the paper, line by line. It needs only numpy and networkx, so it can be pasted.

`dpplearn.estimate` computes the same K̂ far sooner, and is tested against this file. Where a graph
has several shortest bases, the two may choose different ones.
"""

import networkx as nx
import numpy as np


def algorithm1(rows: np.ndarray, alpha: float) -> np.ndarray:
    """Return K̂ from 0/1 rows, one for each sample, if no edge of K is weaker than α.

    >>> algorithm1(np.array([[1, 0], [0, 1]]), alpha=0.5).tolist()  # always one item, never both
    [[0.5, 0.5], [0.5, 0.5]]
    """
    Y = np.asarray(rows, dtype=float)
    if Y.ndim != 2 or Y.size == 0 or not np.isin(Y, (0, 1)).all() or not 0 < alpha < 1:
        raise ValueError("Give rows of 0 and 1, one for each sample, and an α between 0 and 1.")
    diagonal, B = estimate_moments(Y)
    K_tilde, G = estimate_graph(diagonal, B, alpha)
    basis = shortest_maximal_cycle_basis(G)
    H = [estimate_cycle_term(Y, K_tilde, G, S) for S in basis]
    x = solve_mod_2(*sign_equations(G, basis, H))
    return signed_kernel(K_tilde, G, x)


def estimate_moments(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Lines 1–3: the diagonal K̂ᵢᵢ, and B̂ᵢⱼ, which estimates Kᵢⱼ²."""
    Delta = Y.T @ Y / len(Y)  # the share of samples that hold both i and j
    diagonal = np.diag(Delta)
    return diagonal, np.outer(diagonal, diagonal) - Delta


def estimate_graph(
    diagonal: np.ndarray, B: np.ndarray, alpha: float
) -> tuple[np.ndarray, nx.Graph]:
    """Line 4: K̃, which is K̂ with every sign positive, and Ĝ, the pairs with B̂ᵢⱼ ≥ α²/2."""
    magnitudes = np.sqrt(np.where(alpha**2 / 2 <= B, B, 0))  # B̂ᵢᵢ ≤ 0, so Ĝ has no loops
    return np.diag(diagonal) + magnitudes, nx.Graph(np.sign(magnitudes))


def shortest_maximal_cycle_basis(G: nx.Graph) -> list[list[int]]:
    """Line 5: each cycle's vertices S, in a basis whose longest cycle is as short as can be."""
    # A basis of least total length is such a basis, and none of its cycles has a chord.
    return nx.minimum_cycle_basis(G)


def estimate_cycle_term(Y: np.ndarray, K_tilde: np.ndarray, G: nx.Graph, S: list[int]) -> float:
    """Lines 6–7: Ĥ, what is left of the minor Δ̂_S when the cycle's matchings are taken away."""
    Delta = Y[:, S].all(axis=1).mean()  # the share of samples that hold all of S
    # det K̃_S is the matchings plus the term that the cycle would have if its edges were positive.
    if_positive = 2 * (-1) ** (len(S) + 1) * np.prod([K_tilde[e] for e in G.subgraph(S).edges])
    matchings = np.linalg.det(K_tilde[np.ix_(S, S)]) - if_positive
    is_tie = abs(Delta - matchings) <= 1e-13 * np.diag(K_tilde)[S].prod()  # zero but for rounding
    return 0.0 if is_tie else Delta - matchings


def sign_equations(
    G: nx.Graph, basis: list[list[int]], H: list[float]
) -> tuple[np.ndarray, np.ndarray]:
    """Line 8: Ax = b over GF(2), with a row for each cycle, and xₑ = 1 if edge e is positive."""
    A = np.zeros((len(basis), len(G.edges)), dtype=bool)
    b = np.zeros(len(basis), dtype=bool)
    for row, S in enumerate(basis):
        A[row] = [i in S and j in S for i, j in G.edges]
        # H > 0 just if an odd number of the edges are positive. A tie counts as a positive cycle.
        b[row] = H[row] > 0 if H[row] else len(S) % 2
    return A, b


def solve_mod_2(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Line 9: solve Ax = b by Gaussian elimination. A basis has independent rows, so x exists."""
    system = np.column_stack([A, b])
    pivots = []
    for row in range(len(system)):
        pivots.append(system[row].argmax())  # the row's first 1
        others = system[:, pivots[-1]] & (np.arange(len(system)) != row)
        system[others] ^= system[row]
    # Edges with no pivot are free. They are made positive, and any other choice is a D-similarity.
    x = np.ones(A.shape[1], dtype=int)
    x[pivots] ^= (system[:, :-1] @ x + system[:, -1]) % 2
    return x


def signed_kernel(K_tilde: np.ndarray, G: nx.Graph, x: np.ndarray) -> np.ndarray:
    """Line 10: K̂ᵢⱼ = (2xᵢⱼ − 1) √B̂ᵢⱼ on the edges of Ĝ."""
    K_hat = K_tilde.copy()
    for (i, j), x_ij in zip(G.edges, x, strict=True):
        K_hat[i, j] = K_hat[j, i] = (2 * x_ij - 1) * K_tilde[i, j]
    return K_hat
