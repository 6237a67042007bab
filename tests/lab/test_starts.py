import networkx as nx
import numpy as np
import pytest

import dpplearn as dl
from dpplearn.lab.starts import Ascents
from dpplearn.likelihood import Likelihood, is_local_maximum

HEXAGON = dl.kernel_from_graph(nx.cycle_graph(6), 0.25, signs=[1] * 5 + [-1])


def test_wrong_ends_are_lower_maxima_that_no_small_move_improves():
    fit, rng = dl.estimate(dl.sample(HEXAGON, 10**6, seed=0), 0.25), np.random.default_rng(0)
    moments, *others = Ascents(fit, seed=0).run(workers=1).judge(HEXAGON, 0.25)
    assert moments.recovery.learned
    assert {each.recovery.recovered for each in others} == {True, False}
    for each in others:
        assert each.recovery.recovered == (dl.rho(HEXAGON, each.fit.kernel) < 0.05)
    wrong = next(each for each in others if not each.recovery.recovered)
    assert (wrong.recovery.culprit, wrong.ground) == ((0, 1, 2, 3, 4, 5), "local maximum")
    assert wrong.fit.log_likelihood < moments.fit.log_likelihood - 1e-3
    for move in 1e-3 * rng.normal(size=(50, 6, 6)):
        moved = wrong.fit.kernel + move + move.T
        assert dl.log_likelihood(moved, fit.samples) < wrong.fit.log_likelihood


@pytest.mark.parametrize(
    ("entry", "is_peak"), [(0.25, True), (0.5, True), (0.2, False), (0, False)]
)
def test_saddles_and_slopes_are_no_maxima(entry, is_peak):
    true = max(entry, 0.25)
    likelihood = Likelihood(dl.exact_moments([[0.5, true], [true, 0.5]]))
    assert is_local_maximum(likelihood, np.array([[0.5, entry], [entry, 0.5]])) == is_peak
