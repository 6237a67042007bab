"""The growing sample that Watch shows."""

import pickle
from dataclasses import replace

import pytest

import dpplearn as dl
from dpplearn.plots import watch
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import WITHOUT_ALPHA, Scenario, default_scenario


@pytest.mark.parametrize("n", [1, 7, 100, 1234])
def test_with_the_truth_hidden_it_ends_at_the_scenario_s_n(n):
    _, stages = watch.growth_of(replace(default_scenario(), n=n, hide_truth=True))
    assert stages[-1].n == n
    assert ("Press Play" in watch.growth_steps(stages, False).frame(0).detail) == (n > 1)


def test_without_alpha_the_error_of_a_gaussian_kernel_falls():
    scenario = default_scenario().with_recipe(Recipe("gaussian", (5,), seed=3))
    _, stages = watch.growth_of(replace(scenario, **WITHOUT_ALPHA))
    assert stages[-1].rho < stages[0].rho / 100
    assert watch.growth_steps(stages, True).frame(len(stages) - 1).detail


def test_it_ends_when_its_visitor_leaves_and_keeps_no_half_result():
    scenario, shares = replace(default_scenario(), seed=987), []

    def leave(share):
        shares.append(share)
        raise TimeoutError

    with pytest.raises(TimeoutError):
        watch.growth_of(scenario, leave)
    _, stages = watch.growth_of(scenario, shares.append)
    assert shares == [step / len(stages) for step in (1, *range(1, len(stages) + 1))]


def test_its_stages_keep_one_matrix_each_and_little_else():
    _, stages = watch.growth_of(Scenario.from_recipe(Recipe("cycle", (100,)), 0.2, 10**9))
    assert len(pickle.dumps(stages)) < 1.2 * len(stages) * stages[0].kernel.nbytes


def test_votes_are_decoded_unless_a_large_graph_is_mostly_noise(monkeypatch):
    monkeypatch.setattr(watch, "MANY_EDGES", 10)
    scenario = replace(Scenario.from_recipe(Recipe("clique", (10,)), 0.07, 1), cycles="all")
    fits = []
    monkeypatch.setattr(watch, "compare", lambda _, fit: fits.append(fit))
    list(watch.grow(scenario, [100, 10**6]))
    assert [fit.cycles for fit in fits] == ["basis", "all"]
    assert dl.rho(scenario.kernel(), fits[1].kernel) < 0.01
    monkeypatch.setattr(watch, "MANY_EDGES", 45)
    list(watch.grow(scenario, [100]))
    assert fits[2].cycles == "all"
