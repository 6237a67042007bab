from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.plots.watch import grow, stage_sizes
from dpplearn.scenarios.gallery import GALLERY, Recipe, adjusted
from dpplearn.scenarios.layout import tidy_layout
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.stages import first_draws, run_of


def learn(scenario):
    kernel = scenario.kernel()
    fit = dl.estimate(dl.sample(kernel, scenario.n, scenario.seed), scenario.estimator_alpha)
    return fit, compare(kernel, fit)


def test_the_default_succeeds_with_cycles_of_three_lengths():
    fit, truth = learn(default_scenario())
    assert truth.recovered
    assert [len(cycle) for cycle in fit.basis] == [3, 4, 6]


@pytest.mark.parametrize("n", [10_000, 20_000, 50_000, 100_000, 200_000])
def test_with_fewer_samples_only_the_longest_cycle_fails(n):
    _, truth = learn(replace(default_scenario(), n=n))
    assert truth.graph_recovered
    assert truth.wrong_votes == (2,)


def test_a_growing_sample_gets_the_graph_then_the_signs():
    scenario = default_scenario()
    stages = list(grow(scenario, stage_sizes(scenario)))
    progress = [stage.graph_recovered + stage.recovered for stage in stages]
    assert progress == sorted(progress)
    assert set(progress) == {0, 1, 2}
    at = progress.index(2)
    assert stages[at].rho < stages[at - 1].rho / 20


@pytest.mark.parametrize("family", GALLERY)
@pytest.mark.parametrize("extreme", ["least", "default", "most"])
def test_no_two_vertices_of_a_gallery_graph_share_a_place(family, extreme):
    sizes = tuple(getattr(control, extreme) for control in GALLERY[family].controls)
    drawing = Recipe(family, sizes).drawing()
    assert len(np.unique(drawing.positions, axis=0)) == len(drawing.vertices) <= 100


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("cycle", nx.cycle_graph(6)),
        ("clique", nx.complete_graph(6)),
        ("path", nx.path_graph(6)),
        ("grid", nx.grid_2d_graph(3, 4)),
        ("ladder", nx.ladder_graph(5)),
        ("wheel", nx.wheel_graph(7)),
        ("petersen", nx.petersen_graph()),
        ("cube", nx.cubical_graph()),
    ],
)
def test_gallery_graphs_are_what_they_are_called(family, expected):
    assert nx.is_isomorphic(nx.Graph(adjusted(None, "family", family).drawing().pairs), expected)


@pytest.mark.parametrize("seed", range(5))
def test_random_chordal_graphs_are_chordal(seed):
    assert nx.is_chordal(nx.Graph(Recipe("chordal", (25, 5), seed=seed).drawing().pairs))


def test_a_kernel_becomes_the_scenario_that_gives_it_back():
    kernel = dl.kernel_from_graph(nx.wheel_graph(6), 0.1, seed=1) + np.diag(np.arange(6) / 100)
    np.testing.assert_allclose(Scenario.from_kernel(kernel).kernel(), kernel, rtol=1e-15)


def test_too_large_an_alpha_keeps_the_drawing_and_names_the_largest():
    scenario = Scenario.from_recipe(Recipe("cycle", (6,), random_signs=False), 0.3, 10)
    with pytest.raises(dl.InputError, match=r"largest valid α is 0\.25"):
        scenario.kernel()


def test_tidying_keeps_components_apart():
    graph = nx.disjoint_union_all([nx.cycle_graph(5), nx.complete_graph(4), nx.empty_graph(3)])
    points = tidy_layout(graph)
    gaps = np.linalg.norm(points[:, None] - points, axis=2)[np.triu_indices(12, 1)]
    assert gaps.min() > 30


def test_a_large_grid_is_laid_out_with_short_edges():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 15))
    points = tidy_layout(graph)
    assert max(np.linalg.norm(points[u] - points[v]) for u, v in graph.edges) < np.ptp(points) / 7


def test_a_kernel_from_a_matrix_product_gets_no_edges_from_rounding():
    kernel = dl.kernel_from_graph(nx.cycle_graph(6), 0.2, seed=4)
    values, vectors = np.linalg.eigh(kernel)
    for kind in (np.float64, np.float32):
        rebuilt = (vectors * values).astype(kind) @ vectors.T.astype(kind)
        scenario = Scenario.from_kernel(rebuilt)
        assert (len(scenario.drawing.edges), scenario.alpha) == (6, pytest.approx(0.2))


def test_the_draws_shown_are_the_samples_in_a_mixed_order():
    samples = dl.Samples.from_matrix([[1, 0], [0, 1]], counts=[30, 20])
    draws = first_draws(samples, 60, seed=0)
    assert draws.sum(axis=0).tolist() == [30, 20]
    assert np.count_nonzero(np.diff(draws[:, 0])) > 10


def test_a_kernel_with_entries_of_every_size_is_learned_without_an_alpha():
    vectors = np.random.default_rng(0).standard_normal((9, 9))
    kernel = np.eye(9) - np.linalg.inv(np.eye(9) + vectors @ vectors.T / 9)
    scenario = Scenario.from_kernel(kernel, n=10**7)
    assert scenario.estimator_alpha is None
    assert run_of(scenario).truth.rho < 0.04
    assert Scenario.from_kernel(default_scenario().kernel()).estimator_alpha == 0.18


def test_the_gaussian_kernel_falls_with_the_square_of_the_distance():
    scenario = default_scenario().with_recipe(adjusted(None, "family", "gaussian"))
    places, (i, j) = scenario.drawing.positions, np.transpose(scenario.drawing.pairs)
    squared = ((places[i] - places[j]) ** 2).sum(axis=1)
    assert np.corrcoef(squared, np.log(scenario.kernel()[i, j]))[0, 1] < -0.999
    assert scenario.estimator_alpha is None
    assert scenario.with_recipe(default_scenario().recipe) == default_scenario()
