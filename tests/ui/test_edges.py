"""The Edges page: the pair's fields, and what its sentence admits."""

import json
import math
import re
from dataclasses import replace

import networkx as nx
import pytest

import dpplearn as dl
from dpplearn.plots import edges
from dpplearn.scenarios import stages
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from tests.ui.driver import App


def fields(app):
    return [app.data(f"pair_end_{end}")["controls"][0]["value"] + 1 for end in (0, 1)]


@pytest.mark.parametrize("picked", [(8, 7), (4, 5)])
def test_the_pair_is_the_two_numbers_picked_whatever_it_was_in_between(picked):
    app = App("edges")
    assert fields(app) == [3, 4]
    for end, number in enumerate(picked):
        app.select(f"pair_end_{end}", number - 1)
    assert fields(app) == list(picked)
    assert app.data("edges")["picture"]["glow"] == [[min(picked) - 1, max(picked) - 1]]


def test_the_threshold_of_a_kernel_without_alpha_reaches_its_strongest_pair():
    app = App("edges").command("family", "gaussian")
    slider, found = app.data("cut")["controls"][0], app.said("takeaway")
    assert slider["value"] == "by significance"
    assert app.command("assumed_alpha", slider["stops"][-2]).said("takeaway").startswith("1 of 36")
    assert app.press("Reset").said("takeaway") == found


def test_the_trade_off_counts_the_mistakes_of_a_run_at_each_threshold():
    scenario = replace(default_scenario(), n=300)
    app = App("edges", scenario)
    app.test.session_state["why"] = True
    missed, spurious = json.loads(app.run().data("trade_off")["figure"])["data"]
    for at in (4, 19, 39):
        alpha = math.sqrt(2 * 1.5 * scenario.alpha**2 * (at + 1) / 60)
        truth = stages.run_of(replace(scenario, assumed_alpha=alpha)).truth
        assert (missed["y"][at], spurious["y"][at]) == (len(truth.missed), len(truth.spurious))


def summary_without_alpha(n):
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 4), 0.15, seed=0)
    scenario = Scenario.from_kernel(kernel, n=n)
    samples = dl.exact_moments(kernel) if math.isinf(n) else dl.sample(kernel, n, seed=0)
    run = stages.run_of(scenario)
    return edges.summary(replace(run, fit=dl.estimate(samples), truth=None))[1]


@pytest.mark.parametrize("n", [1000, 10**6])
def test_without_alpha_the_smallest_entry_that_could_be_found_is_stated(n):
    stated = re.search(r"entries below about ([\d.]+) may be missing", summary_without_alpha(n))
    # B̂ has the standard error 1/(4√n), and each of 66 pairs is held to about 3.6 of them.
    assert float(stated[1]) == pytest.approx(math.sqrt(3.6 / 4 / math.sqrt(n)), rel=0.1)


def test_too_few_samples_can_miss_any_entry_and_exact_moments_none():
    assert "entries of any size may be missing" in summary_without_alpha(5)
    assert "missing" not in summary_without_alpha(math.inf)


def test_a_right_graph_from_too_few_samples_is_called_luck():
    triangle = Scenario.from_recipe(Recipe("cycle", (3,)), 0.1, 30)
    runs = (stages.run_of(replace(triangle, seed=seed)) for seed in range(200))
    _, detail, tone = edges.summary(next(run for run in runs if run.truth.graph_recovered))
    assert "by luck" in detail
    assert tone == "plain"
    assert edges.summary(stages.run_of(replace(triangle, n=10**6)))[2] == "right"
