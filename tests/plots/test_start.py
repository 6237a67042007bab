from dataclasses import replace

import numpy as np
import pytest

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.plots import start
from dpplearn.scenarios.scenario import default_scenario
from dpplearn.scenarios.stages import Run


def test_both_pictures_have_one_density_and_touch_as_often_as_their_laws_say():
    kernel, side = start.grid_kernel(), start.SIDE
    assert kernel @ kernel == pytest.approx(kernel, abs=1e-12)
    chance = kernel[0, 0]
    assert np.diag(kernel) == pytest.approx(chance)
    neighbours = {
        (a, b)
        for a in range(side**2)
        for b in (a + 1, a + side - 1, a + side, a + side + 1)
        if b < side**2 and abs(a % side - b % side) <= 1
    }
    expected = (
        sum(chance**2 - kernel[pair] ** 2 for pair in neighbours),
        len(neighbours) * chance**2,
    )
    assert expected[0] < expected[1] / 2
    draws = [draw for seed in range(5) for draw in start.grid_draws(seed)]
    for pictures, touching in zip(zip(*draws, strict=True), expected, strict=True):
        for picture in pictures:
            held = set(picture["points"])
            assert set(map(tuple, picture["touching"])) == {p for p in neighbours if held >= {*p}}
        assert np.mean([len(p["points"]) for p in pictures]) == pytest.approx(kernel.trace(), 0.05)
        assert np.mean([len(p["touching"]) for p in pictures]) == pytest.approx(touching, 0.15)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda fit: fit, "found every edge, and the signs around every cycle"),
        (lambda fit: fit.overturn([0]), "came out wrong"),
        (lambda fit: dl.estimate(fit.samples, 0.4), "missed 11 edges."),
    ],
)
def test_the_result_is_told_without_notation(change, said):
    scenario = replace(default_scenario(), alpha=0.1)
    fit = change(dl.estimate(dl.exact_moments(scenario.kernel()), 0.1))
    truth = compare(scenario.kernel(), fit)
    run = Run(None, fit, truth, scenario.drawing.positions, scenario.drawing.labels)
    assert said in start.result(run, truth)[0]
