"""From the signs of cycles to the signs of edges: Ax = b over GF(2)."""

from collections.abc import Sequence
from dataclasses import dataclass

from dpplearn.aliases import Cycle, Pair
from dpplearn.gf2 import Echelon
from dpplearn.graphs import OrderedGraph, edges_of


@dataclass(frozen=True)
class SignStep:
    """One edge takes the sign that an equation leaves it."""

    edge: Pair
    sign: int
    cycles: tuple[int, ...]
    """The positions of the basis cycles whose equations were added to isolate this edge."""


@dataclass(frozen=True)
class Signs:
    free_edges: tuple[Pair, ...]
    """A spanning forest, all set positive. Any other choice here is a D-similarity."""
    steps: tuple[SignStep, ...]

    def by_edge(self, steps: int | None = None) -> dict[Pair, int]:
        """The sign of every edge, or of those settled after the first so many steps."""
        return dict.fromkeys(self.free_edges, 1) | {s.edge: s.sign for s in self.steps[:steps]}


def right_hand_side(length: int, sign: int) -> int:
    """b for one cycle. With the paper's x = 1 for *positive*, it is the parity of those edges."""
    return (length + (sign < 0)) % 2


def solve_signs(graph: OrderedGraph, cycles: list[Cycle], cycle_signs: Sequence[int]) -> Signs:
    """Algorithm 1's last step. A basis has independent rows, so a solution always exists."""
    system = Echelon()
    column_of = {edge: column for column, edge in enumerate(graph.edges)}
    for cycle in cycles:
        system.add([column_of[edge] for edge in edges_of(cycle)])
    b = [right_hand_side(len(cycle), sign) for cycle, sign in zip(cycles, cycle_signs, strict=True)]
    x = [1] * len(graph.edges)
    steps = []
    for pivot in sorted(system.rows):
        sources = tuple(sorted(system.sources[pivot]))
        violated = (sum(x[i] for i in system.rows[pivot]) + sum(b[i] for i in sources)) % 2
        x[pivot] ^= violated
        steps.append(SignStep(graph.edges[pivot], -1 if violated else 1, sources))
    free = tuple(edge for column, edge in enumerate(graph.edges) if column not in system.rows)
    return Signs(free, tuple(steps))
