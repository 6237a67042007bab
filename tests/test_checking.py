"""`check`, on the mistakes that students make and on right versions that differ from ours."""

import ast
import json
from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn import algorithm1 as ours
from dpplearn._support.graphs import edges_of
from dpplearn.votes import cast_votes


def moments(rows):
    together = rows.T @ rows / len(rows)
    return np.diag(together), np.outer(np.diag(together), np.diag(together)) - together


def walked(graph, cycle):
    return list(graph.subgraph(cycle).edges)


def matching_terms(graph, cycle, diagonal, squares, most=99):
    edges = walked(graph, cycle)
    return sum(
        np.prod([-squares[e] for e in some]) * np.prod(diagonal[list(set(cycle).difference(*some))])
        for size in range(min(most, len(cycle) // 2) + 1)
        for some in combinations(edges, size)
        if nx.is_matching(graph, set(some))
    )


def by_search(A, b):
    """The last x, in counting order, that solves Ax = b: another D than ours."""
    every = np.arange(2 ** A.shape[1])[:, None] >> np.arange(A.shape[1]) & 1
    return every[((every @ A.T - b) % 2 == 0).all(axis=1)][0]


def student(
    *,
    moments=moments,
    is_edge=lambda B, alpha: alpha**2 / 2 <= B,
    magnitude=lambda B, alpha: np.sqrt(B),
    basis=nx.minimum_cycle_basis,
    edges=walked,
    terms=matching_terms,
    b=lambda H, length: H > 0,
    solve=by_search,
    sign=lambda x: 2 * x - 1,
):
    """An Algorithm 1 that shares no code with ours, with some of its lines replaced."""

    def learn(rows, alpha):
        diagonal, B = moments(rows)
        pairs = [e for e in combinations(range(len(B)), 2) if is_edge(B[e], alpha)]
        graph, A, parities = nx.Graph(pairs), [], []
        for cycle in basis(graph):
            H = rows[:, cycle].all(axis=1).mean() - terms(graph, cycle, diagonal, B)
            A.append([set(e) in map(set, edges(graph, cycle)) for e in pairs])
            parities.append(b(H, len(cycle)))
        x = solve(np.array(A, dtype=int).reshape(len(A), len(pairs)), np.array(parities, dtype=int))
        K = np.diag(diagonal)
        for (i, j), x_ij in zip(pairs, x, strict=True):
            K[i, j] = K[j, i] = sign(x_ij) * magnitude(B[i, j], alpha)
        return K

    return learn


def without_elimination(A, b):
    x = np.ones(A.shape[1], dtype=int)
    for row, parity in zip(A, b, strict=True):
        x[row.argmax()] ^= (row @ x + parity) % 2
    return x


def over_the_reals(A, b):
    return np.linalg.lstsq(A, b)[0].round().astype(int) % 2


def whole_determinant(graph, cycle, diagonal, B):
    adjacent = nx.to_numpy_array(graph, cycle)
    return np.linalg.det(np.diag(diagonal[cycle]) + adjacent * abs(B[np.ix_(cycle, cycle)]) ** 0.5)


def tree_basis(graph):
    return [list(cycle) for cycle in dl.cycles.spanning_tree_basis(graph)]


# By name: the lines replaced, the stage to blame, and words of the report.
MISTAKES = {
    "the share of absences": ({"moments": lambda Y: moments(1 - Y)}, "diagonal", "lack the item"),
    "a diagonal of one half": (
        {"moments": lambda Y: (np.full(Y.shape[1], 0.5), moments(Y)[1])},
        "diagonal",
        "on one edge",
    ),
    "the covariance for B": (
        {"moments": lambda Y: (Y.mean(axis=0), np.cov(Y.T))},
        "graph",
        "Every wrong pair is missed",
    ),
    "a threshold of α/2": (
        {"is_edge": lambda B, a: a / 2 <= B},
        "graph",
        "Every wrong pair is missed",
    ),
    "a threshold of α²": (
        {"is_edge": lambda B, a: a**2 <= B},
        "graph",
        "Every wrong pair is missed",
    ),
    "|K| against α/2": ({"is_edge": lambda B, a: a**2 / 4 <= B}, "graph", "one just below"),
    "no threshold": (
        {"is_edge": lambda B, a: B > 0, "basis": lambda _: []},
        "graph",
        "Every wrong pair is spurious",
    ),
    "no root": ({"magnitude": lambda B, a: B}, "magnitudes", "Every magnitude is squared"),
    "α for every magnitude": ({"magnitude": lambda B, a: a}, "magnitudes", "on one edge"),
    "x for the sign": ({"sign": lambda x: x}, "graph", "Every wrong pair is missed"),
    "signs left out": ({"sign": lambda x: 1}, "signs", "Every cycle comes out positive"),
    "x = 1 for negative": ({"sign": lambda x: 1 - 2 * x}, "signs", "Every odd cycle is wrong"),
    "the sign of Ĥ for the cycle's": (
        {"b": lambda H, length: (length + (H < 0)) % 2},
        "signs",
        "Every even cycle is wrong",
    ),
    "b = 1 for Ĥ < 0": ({"b": lambda H, length: H < 0}, "signs", "the opposite sign"),
    "matchings of one edge only": (
        {"terms": lambda *given: matching_terms(*given, most=1)},
        "signs",
        "4-cycle",
    ),
    "matchings of up to two edges": (
        {"terms": lambda *given: matching_terms(*given, most=2)},
        "signs",
        "6-cycle",
    ),
    "all of det K̃ subtracted": ({"terms": whole_determinant}, "signs", "multiply to"),
    "a cycle walked in sorted order": (
        {"terms": lambda _, cycle, *B: matching_terms(nx.cycle_graph(sorted(cycle)), cycle, *B)},
        "signs",
        "out of order",
    ),
    "cycles with chords": (
        {"basis": tree_basis, "edges": lambda _, c: edges_of(tuple(c))},
        "signs",
        "share",
    ),
    "networkx's cycle_basis": ({"basis": nx.cycle_basis}, "signs", "only a shortest basis"),
    "no elimination": ({"solve": without_elimination}, "signs", "share"),
    "Ax = b over the reals": ({"solve": over_the_reals}, "signs", "triangle"),
}


@pytest.mark.parametrize("name", MISTAKES)
def test_a_mistake_is_traced_to_its_stage(name):
    lines, stage, words = MISTAKES[name]
    report = dl.check(student(**lines))
    assert (report.stage, bool(report)) == (stage, False), report
    assert words in str(report)
    if stage != "graph":  # where no pattern fits, none is claimed
        assert ("Every" in str(report)) == ("Every" in words or "opposite" in words)


def flipped_at_random(rows, alpha):
    flips = np.random.default_rng(len(rows.T)).choice([-1, 1], len(rows.T))
    return ours.algorithm1(rows, alpha) * np.outer(flips, flips)


def spoils_its_input(rows, alpha):
    K = ours.algorithm1(rows, alpha)
    rows[:] = 0
    return K


def other_shortest_basis(graph):
    return nx.minimum_cycle_basis(nx.Graph(list(graph.edges)[::-1]))


RIGHT = {
    "by matchings and a search": student(),
    "another basis": student(basis=other_shortest_basis),
    "Algorithm 1 as we print it": ours.algorithm1,
    "dividing by n − 1": student(moments=lambda Y: (Y.mean(axis=0), -np.cov(Y.T))),
    "any D": flipped_at_random,
    "the score vote": lambda rows, alpha: dl.estimate(rows, alpha, "score", "all").kernel,
    "single precision": lambda rows, alpha: ours.algorithm1(rows, alpha).astype(np.float32),
    "rounded lists": lambda rows, alpha: ours.algorithm1(rows, alpha).round(4).tolist(),
    "writes to its rows": spoils_its_input,
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_version_passes(name):
    report = dl.check(RIGHT[name])
    assert (report.stage, bool(report), report._repr_html_()) == (None, True, None), report


def test_no_vote_of_the_ladder_is_a_close_call():
    def sure(rows, alpha):
        fit = dl.estimate(rows, alpha)
        cycles = sorted(map(tuple, nx.chordless_cycles(fit.graph, fit.cycle_sparsity)), key=len)
        assert all(
            0.5 < abs(v.statistic) / v.signal < 1.5
            for v in cast_votes(fit.samples, cycles, "paper")
        )
        return fit.kernel

    assert dl.check(sure)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (student(basis=lambda graph: [next(iter(nx.chordless_cycles(graph)))]), "StopIteration"),
        (lambda rows, alpha: None, "It returned:\n\nNone"),
        (lambda rows, alpha: rows.mean(axis=0), "its shape is (2,)"),
        (lambda rows, alpha: np.eye(3), "K̂ must be 2 × 2"),
        (lambda rows, alpha: np.triu(ours.algorithm1(rows, alpha)), "not symmetric"),
        (lambda rows, alpha: np.full((2, 2), np.nan), "nan in row 1, column 1"),
    ],
)
def test_a_failed_call_is_reported_with_its_input(function, words):
    report = dl.check(function)
    assert (report.stage, report.rows.shape) == ("call", (20_000, 2))
    assert words in str(report)
    assert f"one edge (20,000 rows of 2 items, α = {report.alpha})" in str(report)


def test_a_mistake_on_a_small_graph_comes_before_an_exception_on_a_larger():
    def unfinished(graph):
        if not nx.is_forest(graph):
            raise NotImplementedError
        return []

    assert dl.check(student(basis=unfinished, magnitude=lambda B, a: B)).stage == "magnitudes"
    assert "on a positive triangle" in str(dl.check(student(basis=unfinished)))


def test_the_reports_input_shows_the_mistake_again_and_its_picture_lights_the_cycle():
    function = student(sign=lambda x: 1)
    report = dl.check(function)
    assert "a negative triangle" in str(report)
    assert np.array_equal(function(report.rows, report.alpha), report.comparison.kernel)
    steps = report.comparison.views()["Stages"]()
    assert steps.frame(steps.start).lit_vertices == (0, 1, 2)
    assert str(report).startswith(steps.frame(steps.start).headline)
    assert report._repr_html_().startswith("<iframe")


def test_a_matrix_is_sent_to_show():
    with pytest.raises(dl.InputError, match=r"show\(matrix, truth=K\)"):
        dl.check(np.eye(2))


@pytest.mark.parametrize("is_solved", [False, True])
def test_the_exercise_runs_empty_and_leads_through_the_stages_once_solved(is_solved):
    notebook = json.loads((Path(__file__).parents[1] / "docs/exercise.ipynb").read_text("utf-8"))
    names, outputs = {}, []
    for cell in (each for each in notebook["cells"] if each["cell_type"] == "code"):
        *statements, last = ast.parse("".join(cell["source"])).body
        for statement in statements:
            exec(ast.unparse(statement), names)
            if is_solved and hasattr(ours, name := getattr(statement, "name", "")):
                names[name] = getattr(ours, name)
        outputs.append((eval if isinstance(last, ast.Expr) else exec)(ast.unparse(last), names))
    stages = [report.stage for report in outputs[1:4]]
    assert stages == (["graph", "signs", None] if is_solved else ["call"] * 3)
    assert ("Error ρ = 0.00" in repr(outputs[4])) == is_solved
