import csv
import io

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import dpplearn as dl
from dpplearn.distance import compare
from dpplearn.kernels import cycle_kernel
from dpplearn.lab.prediction import samples_needed
from dpplearn.lab.sweeps import (
    Sweep,
    crossing,
    figure_one,
    kernel_sweep,
    sizes_around_threshold,
    spaced,
    wilson,
)
from dpplearn.lab.trials import Method, Outcome, cliques, cycles, ladders, one_kernel
from tests.reference import csv_cases, same_rate

VOTES = ("paper", "score")
OUTCOMES = {"edges": Outcome.WRONG_GRAPH, "signs": Outcome.WRONG_SIGN, None: Outcome.RECOVERED}


def small_sweep():
    return figure_one([4, 6], [300, 10_000], trials=12, seed=3)


def replay(trial, vote, cycles="basis", draw=dl.simulate):
    fit = dl.estimate(draw(trial.kernel, trial.n, trial.seed), trial.alpha, vote, cycles)
    return compare(trial.kernel, fit)


@pytest.mark.parametrize(
    ("family", "n"),
    [
        (cycles(5), 200),
        (cycles(22), 600),
        (cliques(5), 5000),
        (one_kernel(cycle_kernel(5, seed=0), None), 200),
        (one_kernel(dl.kernel_from_graph(nx.house_graph(), 0.15, seed=1), 0.15), 1500),
    ],
)
def test_the_quick_outcome_is_that_of_the_whole_estimator(family, n):
    trials = [family.trial(n, number, seed=0) for number in range(60)]
    full = [[OUTCOMES[replay(each, vote).first_failure] for vote in VOTES] for each in trials]
    assert Method(VOTES).run(family, n, range(60), 0)["outcome"].tolist() == full
    assert {*np.ravel(full)} == set(Outcome)


@pytest.mark.parametrize(
    ("family", "n"),
    [
        (cliques(20), 800_000),
        (cycles(3), 4),
        (cycles(4), 8),
        (cycles(14), 2000),
        (cycles(15), 2000),
        (cycles(12), 10**7),
    ],
)
def test_the_quick_outcome_also_agrees_on_ties_and_at_the_edge_of_the_tables(family, n):
    trials = [family.trial(n, number, seed=1) for number in range(400 if n < 10 else 12)]
    full = [[OUTCOMES[replay(each, vote).first_failure] for vote in VOTES] for each in trials]
    assert Method(VOTES).run(family, n, range(len(trials)), 1)["outcome"].tolist() == full
    assert Outcome.WRONG_SIGN in np.ravel(full)


@pytest.mark.parametrize(
    ("family", "n", "count"), [(cliques(6), 10_000, 60), (cliques(18), 300_000, 15)]
)
def test_all_cycles_vote_as_in_the_estimator_and_mend_what_a_basis_gets_wrong(family, n, count):
    basis, every = (
        Sweep([family], [n], count, Method(VOTES, choice), 0).run(workers=1)
        for choice in ("basis", "all")
    )
    for vote in VOTES:
        (cell,), (plain,) = every.cells(vote), basis.cells(vote)
        again = [replay(every.trial(cell, number), vote, "all") for number in range(count)]
        assert cell.outcomes.tolist() == [OUTCOMES[each.first_failure] for each in again]
        assert plain.graph == cell.graph >= cell.recovered > plain.recovered
    assert set(every.to_frame()["cycles"]) == {"all"}


def test_the_table_says_which_rows_are_exact_and_exact_makes_them_all_so():
    kernel, sizes = cycle_kernel(18, seed=0), [1000, 10**12]
    for exact, draw in [(False, dl.simulate), (True, dl.sample)]:
        sweep = kernel_sweep(kernel, 0.25, sizes, trials=1, exact=exact).run(workers=1)
        assert sweep.to_frame()["exact"].tolist() == [True, exact] * 2
        for cell in sweep.cells():
            assert cell.errors[0] == replay(sweep.trial(cell, 0), "paper", draw=draw).rho


def test_figure_one_reaches_the_hundred_clique_s_threshold():
    early, late = Sweep([cliques(100)], [10**6, 10**10], 2, Method(), 0).run(workers=1).cells()
    assert (early.graph, late.recovered, late.is_exact) == (0, 2, False)
    assert figure_one([500], [10**15]).total == 100


@pytest.mark.parametrize(("length", "alpha"), [(3, 1 / 8), (4, 1 / 6), (5, 1 / 6), (7, 1 / 6)])
def test_a_ladder_is_connected_with_cycles_of_one_length_and_valid_for_any_signs(length, alpha):
    family = ladders(length, alpha, 9)
    kernel = family.draw(0)
    graph = nx.from_numpy_array(kernel - np.eye(family.n_items) / 2)
    assert nx.is_connected(graph)
    assert [len(cycle) for cycle in nx.minimum_cycle_basis(graph, weight=None)] == [length] * 9
    assert max(degree for _, degree in graph.degree) * alpha <= 0.5
    assert {*kernel.ravel()} == {0, 0.5, alpha, -alpha}
    assert not np.array_equal(kernel, family.draw(1))


def test_a_sweep_gives_a_frame_and_a_figure_of_its_cells():
    sweep = small_sweep()
    assert sweep.to_frame().empty
    frame = sweep.run(workers=1).to_frame()
    assert frame["graph"].tolist() == pytest.approx([c.graph / 12 for c in sweep.cells()], 1e-5)
    cycle_signs = frame[frame["family"] == "cycle"]["graph_and_signs"]
    assert np.ravel(sweep.plot().data[1].z) == pytest.approx(100 * cycle_signs.to_numpy(), 1e-5)
    assert len(repr(sweep)) < 100

    sweep = kernel_sweep(cycle_kernel(4, seed=0), 0.25, [100, 300], trials=9).run(workers=1)
    *_, rates = (trace for trace in sweep.plot().data if trace.name == "Score vote")
    assert list(rates.y) == [cell.recovered / 9 for cell in sweep.cells("score")]


def test_each_trial_has_a_fresh_cycle_with_fair_signs():
    kernels = np.array([cycles(7).trial(100, number, seed=0).kernel for number in range(400)])
    assert (np.abs(kernels) == np.eye(7) / 2 + nx.to_numpy_array(nx.cycle_graph(7)) / 4).all()
    assert (kernels == kernels.mT).all()
    assert len(np.unique(kernels, axis=0)) > 110  # of 128; 122 on average
    assert np.abs((kernels - np.eye(7) / 2).mean(axis=0)).max() < 4 * 0.25 / 20


@pytest.mark.parametrize(
    "row", csv_cases("recovery_rates.csv"), ids=lambda row: str([*row.values()])
)
def test_rates_agree_with_the_stored_experiment(row):
    family = {"cycle": cycles, "clique": cliques}[row["family"]](int(row["N"]))
    (cell,) = Sweep([family], [int(row["n"])], 150, Method(), 0).run(workers=1).cells()
    assert same_rate(cell.graph, 150, float(row["graph"]), 2000)
    assert same_rate(cell.recovered, 150, float(row["graph_and_signs"]), 2000)


def test_signs_lag_the_graph_far_on_a_long_cycle_and_little_on_a_clique():
    cells = figure_one([10], spaced(100, 3 * 10**6, 10), trials=30).run(workers=1).cells()

    def lag(name):
        own = [cell for cell in cells if cell.family.name == name]
        graph = min(cell.n for cell in own if cell.graph >= 27)
        return min(cell.n for cell in own if cell.recovered >= 27) / graph

    assert lag("cycle") >= 100
    assert lag("clique") < 4


def test_a_cell_offers_a_failed_trial_that_fails_again():
    sweep = figure_one([6], [300, 10**7], trials=30).run(workers=1)
    mixed, perfect = sweep.cells()[:2]
    for cell, signs, failure in [
        (mixed, True, "signs"),
        (mixed, False, "edges"),
        (perfect, True, None),
    ]:
        number, outcome = cell.example(signs)
        trial = sweep.trial(cell, number)
        assert 0 <= trial.seed < 2**32
        assert (replay(trial, "paper").first_failure, outcome) == (failure, OUTCOMES[failure])


def test_a_cell_does_not_depend_on_the_rest_of_the_grid_but_does_on_the_seed():
    def outcomes(items, sizes, trials, seed):
        cells = figure_one(items, sizes, trials, seed=seed).run(workers=1).cells()
        return next(c for c in cells if (c.family.n_items, c.n) == (6, 300)).outcomes.tolist()

    assert outcomes([6], [300], 20, 1) == outcomes([3, 6], [10, 300], 25, 1)[:20]
    assert outcomes([6], [300], 20, 1) != outcomes([6], [300], 20, 2)


def test_a_stopped_sweep_has_partial_results_and_resumes_to_the_same_end():
    sweep = small_sweep()
    for _ in sweep.steps(workers=1):
        break
    assert 0 < sweep.done == sum(cell.trials for cell in sweep.cells()) < 96
    assert sweep.run(workers=2).done == 96
    assert sweep.to_csv() == small_sweep().run(workers=1).to_csv()


def test_the_table_of_one_kernel_has_both_votes_and_rho():
    kernel = cycle_kernel(4, seed=0)
    sweep = kernel_sweep(kernel, 0.25, [200], trials=9).run(workers=1)
    rows = list(csv.DictReader(io.StringIO(sweep.to_csv())))
    assert [(row["format"], row["vote"]) for row in rows] == [("1", "paper"), ("1", "score")]
    for row, cell in zip(rows, sweep.cells() * 2, strict=True):
        again = [replay(sweep.trial(cell, number), row["vote"]) for number in range(9)]
        expected = {
            "rho_50": np.median([each.rho for each in again]),
            "rho_90": max(each.rho for each in again),
            "graph": np.mean([each.graph_recovered for each in again]),
            "graph_and_signs": np.mean([each.recovered for each in again]),
        }
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_sweep_without_alpha_spans_the_threshold_and_leaves_that_column_empty():
    sweep = kernel_sweep(cycle_kernel(4, seed=0), None, trials=3).run(workers=1)
    first, *_, last = sweep.cells()
    assert (first.recovered, last.graph > 0, sweep.trial(last, 0).alpha) == (0, True, None)
    assert sweep.to_frame()["alpha"].isna().all()
    assert sweep.plot().data


def test_default_sizes_span_the_threshold_on_any_graph():
    kernel = cycle_kernel(8, seed=0, alpha=0.125)
    sizes = sizes_around_threshold(kernel, 0.125)
    assert sizes[0] < 5000 < samples_needed(kernel, 0.125) < sizes[-1]
    long_cycle = cycle_kernel(60, seed=0, alpha=0.125)
    assert sizes_around_threshold(long_cycle, 0.125)[-1] == 10**15
    assert sizes_around_threshold(long_cycle, 0.125, exact=True)[-1] < 10**7
    assert len(sizes_around_threshold(kernel, 0.9)) > 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"items": [2]}, "N must"),
        ({"items": []}, "at least one N"),
        ({"items": [30], "sizes": [10**9], "exact": True}, "too large for 30 items"),
        ({"items": [501]}, "N must"),
        ({"sizes": [10**16]}, "n must"),
        ({"cycles": "some"}, "cycles must"),
        ({"trials": 0}, "trials must"),
        ({"trials": 10**6}, "the limit is"),
        ({"seed": -1}, "seed must"),
        ({"vote": "best"}, "vote must"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_runs(arguments, cause):
    with pytest.raises(dl.InputError, match=cause):
        figure_one(**arguments)


@pytest.mark.parametrize("successes", [0, 1, 17, 50])
def test_wilson_interval_matches_scipy(successes):
    expected = stats.binomtest(successes, 50).proportion_ci(method="wilson")
    assert wilson(successes, 50) == pytest.approx(tuple(expected))


def test_the_crossing_of_a_normal_curve_is_found_and_never_extrapolated():
    sizes = np.array([100, 1000, 4000, 8000])
    wins = stats.norm.cdf(0.03 * np.sqrt(sizes)) * 1000
    assert crossing(sizes, wins, 1000) == pytest.approx((stats.norm.ppf(0.9) / 0.03) ** 2)
    assert crossing(sizes[:2], wins[:2], 1000) is None
    assert crossing(sizes[2:], wins[2:], 1000) is None
