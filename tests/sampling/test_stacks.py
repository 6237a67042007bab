import numpy as np
import pytest

import dpplearn as dl
from dpplearn.kernels import clique_kernel, cycle_kernel
from dpplearn.sampling import sample_stack
from dpplearn.votes import cast_votes, voted_signs


@pytest.mark.parametrize("n", [3, 1000, 10**15])
@pytest.mark.parametrize("draw", [clique_kernel, cycle_kernel])
def test_a_stack_shows_what_each_of_its_samples_does(draw, n):
    seeds = range(12)
    kernels, cycles = np.array([draw(6, seed=seed) for seed in seeds]), np.array([[4, 0, 5, 2, 1]])
    stack = sample_stack(kernels, n, seeds)
    for seed, kernel in zip(seeds, kernels, strict=True):
        alone = dl.sample(kernel, n, seed)
        squares = stack.moments.squared_magnitudes[seed]
        assert np.array_equal(squares, alone.moments.squared_magnitudes)
        assert np.array_equal(stack.minors(cycles)[seed], alone.minors(cycles))
        assert np.array_equal(stack.tables(cycles)[seed], alone.tables(cycles))
        for kind in "paper", "score":
            (vote,) = cast_votes(alone, [tuple(cycles[0])], kind)
            assert voted_signs(stack, cycles, kind)[seed] == vote.sign
