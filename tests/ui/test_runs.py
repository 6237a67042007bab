"""From a scenario to its run, at any n."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import dpplearn as dl
from dpplearn._support import cache
from dpplearn.plots import watch
from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from tests.ui.driver import App

GRID = Scenario.from_recipe(Recipe("grid", (5, 5)), 0.14, 10**9)


@pytest.mark.parametrize("page", ["start", "sample", "edges", "cycles", "signs", "error", "watch"])
def test_a_large_graph_takes_any_n_and_says_once_that_its_noise_is_scaled(page):
    app = App(page, GRID)
    assert not app.said("problem")
    assert app.scenario == GRID
    assert sum("<summary>Simulated" in each.proto.body for each in app.test.get("html")) == 1


def test_picking_a_large_graph_keeps_n():
    app = App("graph", replace(GRID, n=10**15)).command("family", "clique")
    assert app.command("size_0", 30).scenario.n == 10**15


def test_up_to_16_vertices_a_run_rests_on_the_exact_samplers_draws():
    scenario = Scenario.from_recipe(Recipe("grid", (4, 4)), 0.15, 10**9, seed=5)
    exact = dl.estimate(dl.sample(scenario.kernel(), 10**9, 5), 0.15)
    assert np.array_equal(stages.run_of(scenario).fit.kernel, exact.kernel)


def test_a_large_graph_grows_past_its_threshold():
    clique = Scenario.from_recipe(Recipe("clique", (30,)), 0.04, 1)
    _, grown = watch.growth_of(clique)
    assert grown[-1].n > 10**7
    assert grown[-1].recovered


def test_the_choice_of_cycles_reaches_the_estimator():
    scenario = default_scenario()
    basis, every = (stages.run_of(replace(scenario, cycles=each)) for each in ("basis", "all"))
    assert (basis.fit.cycles, every.fit.cycles) == ("basis", "all")


def test_visitors_who_ask_for_one_result_together_compute_it_once():
    together, calls = threading.Barrier(8), []

    def compute():
        calls.append(None)
        threading.Event().wait(0.1)
        return object()

    def ask(_):
        together.wait()
        return cache.cached(together, compute)

    with ThreadPoolExecutor(8) as visitors:
        assert len(set(visitors.map(ask, range(8)))) == len(calls) == 1
