"""The frames of Sample, Cycles, Signs and Watch, checked against the run that they describe."""

import inspect
import json
import math
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from plotly.io.json import to_json_plotly

import dpplearn as dl
from dpplearn import algorithm1, confidence
from dpplearn._support.graphs import edges_of
from dpplearn.distance import compare
from dpplearn.plots import cycles, draws, error, frames, marks, pages, signs, text, votes, watch
from dpplearn.plots.base import figure
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Scenario, default_scenario
from dpplearn.scenarios.stages import Run, run_of

DEFAULT = default_scenario()


def gallery(family, sizes, alpha, n, **settings):
    return Scenario.from_recipe(Recipe(family, sizes), alpha, n, **settings)


def frames_of(steps):
    return [steps.frame(at) for at in range(steps.count)]


def said(frame):
    return f"{frame.headline} {frame.detail}"


def sum_of(some_cycles):
    total = set()
    for cycle in some_cycles:
        total ^= set(edges_of(cycle))
    return total


def test_each_piece_stands_alone_and_holds_its_frames_edges():
    stages = [*watch.grow(replace(DEFAULT, seed=0), [20, 40, 80, 200, 999, 10**4, 10**7])]
    steps = replace(watch.growth_steps(stages, truth=True), piece=3)
    whole = frames.packed(steps)["pieces"]
    assert list(whole) == ["0", "1", "2"]
    for at, frame in enumerate(frames_of(steps)):
        ((number, piece),) = frames.packed(steps, at)["pieces"].items()
        assert piece == whole[number]
        assert len(json.loads(piece)["charts"]) == 1
        entries = json.loads(piece)["frames"][: at % 3 + 1]
        styles = {(i, j): style for each in entries for i, j, style in each.get("changes", ())}
        assert {edge: style for edge, style in styles.items() if style} == frame.edges
        assert entries[-1]["headline"] == frame.headline


def test_cycles_opens_on_the_whole_basis_and_names_it_as_the_paper_does():
    run = run_of(DEFAULT)
    steps = next(iter(cycles.views(run).values()))()
    assert steps.small_copies
    assert sorted(map(sorted, steps.cycles)) == sorted(
        map(sorted, nx.minimum_cycle_basis(run.fit.graph))
    )
    first = steps.frame(steps.start)
    assert first.lit_vertices == run.fit.basis[0]
    assert "shortest maximal cycle basis has ν = 3" in first.headline
    assert "ℓ = 6, the cycle sparsity" in said(first)


@pytest.mark.parametrize(("family", "sizes"), [("petersen", (5,)), ("chordal", (8, 4))])
def test_a_rejected_candidate_is_the_sum_of_the_cycles_that_it_names(family, sizes):
    run = run_of(gallery(family, sizes, 0.1, math.inf))
    shown = frames_of(cycles.horton_steps(run))
    accepted = [frame.lit_vertices for frame in shown if "accepted" in frame.headline]
    rejected = [frame for frame in shown if "rejected" in frame.headline]
    assert accepted == run.fit.basis
    assert rejected
    for frame in rejected:
        named = [accepted[int(k) - 1] for k in re.findall(r"C(\d+)", frame.detail)]
        assert sum_of(named) == set(frame.lit_edges)
    assert "sets ℓ" in shown[-1].detail


def test_algorithm_2_multiplies_the_vote_by_the_two_known_signs():
    run = run_of(gallery("clique", (5,), 0.1, math.inf))
    for frame in frames_of(cycles.triangle_steps(run))[1:]:
        *factors, product = map(int, re.findall(r"[+-]1", frame.formula))
        edge = tuple(int(end) - 1 for end in re.search(r"edge (\d)–(\d)", frame.detail).groups())
        assert math.prod(factors) == product == np.sign(run.fit.kernel[edge])


def test_an_edge_has_the_same_sign_on_every_page_or_the_page_says_why_not():
    run = run_of(DEFAULT)
    true = marks.signed_edges(DEFAULT.kernel())
    assert marks.signed_edges(run.fit.kernel) != true
    stages = [*watch.grow(replace(DEFAULT, seed=0), [10**8])]
    views = {name: build() for name, build in signs.views(run).items()}
    assert not {"positive", "negative"} & set(views.pop("Matchings").frame(0).edges.values())
    unflipped = views.pop("Ax = b").frame(3)
    for steps in (*views.values(), draws.draw_steps(run, 0), watch.growth_steps(stages, True)):
        assert steps.frame(0).edges == true
    assert unflipped.edges == marks.signed_edges(run.fit.kernel)
    assert marks.UNFLIPPED in unflipped.note
    forest = gallery("tree", (11,), 0.2, 10**5)
    shown = signs.views(run_of(forest))["Votes"]().frame(0)
    assert shown.edges == marks.signed_edges(forest.kernel())


def test_the_system_shown_is_solved_by_the_x_shown():
    last = frames_of(signs.system_steps(run_of(gallery("petersen", (5,), 0.1, math.inf))))[-1]
    *equations, _, (_, x) = last.panel.rows
    assert len(equations) == 6
    for _, (*row, _, (b, _)) in equations:
        assert sum(
            int(a or 0) * int(x_e) for (a, _), (x_e, _) in zip(row, x, strict=True)
        ) % 2 == int(b)


def test_a_vote_under_a_half_is_said_to_be_probably_wrong_and_why():
    kernel = dl.kernel_from_graph(nx.cycle_graph(8), 0.25, signs=[1] * 7 + [-1])
    warned = 0
    for seed in range(60):
        samples = dl.sample(kernel, 30_000, seed)
        run = Run(None, dl.estimate(samples, 0.25), None, np.zeros((8, 2)), samples.labels)
        frame, (vote,) = signs.views(run)["Votes"]().frame(0), run.fit.votes
        assert ("probably wrong" in frame.detail) == (vote.confidence < 0.45)
        if vote.confidence < 0.45:
            warned += 1
            full = samples.counts[samples.patterns.all(axis=1)].sum()
            assert f"Only {full} sample" in frame.detail
            assert rf"({vote.confidence:.0%} sure)".replace("%", r"\%") in frame.formula
    assert warned


def test_a_large_count_is_never_given_as_the_reason_for_a_doubt():
    fit = run_of(DEFAULT).fit
    assert fit.samples.minors(np.array([fit.basis[0]]))[0] * DEFAULT.n > 10**5
    said = votes.caveat(fit, replace(fit.votes[0], log_odds=-0.001))
    assert "a coin toss" in said
    assert "the whole cycle" not in said


def test_a_vote_that_is_right_by_luck_is_nowhere_painted_as_learned():
    runs = (run_of(gallery("cycle", (100,), 0.2, 10**9, seed=seed)) for seed in range(20))
    run = next(run for run in runs if run.truth.recovered)
    views = signs.views(run)
    vote, last = views["Votes"]().frame(0), views["Matchings"]().frame(0).parts[-1]
    for frame in (vote, last):
        assert "right, but only by luck" in said(frame)
        assert frame.tone == "plain"
    assert "every sign is right is 50%" in vote.detail
    assert [trace["name"] for trace in vote.panel.data] == ["true sign", "right by luck"]
    learned = signs.views(run_of(DEFAULT))["Votes"]().frame(2)
    assert (learned.tone, "luck" in said(learned)) == ("right", False)


def test_both_votes_are_called_alike_on_a_triangle_and_not_on_a_long_cycle():
    clique = signs.comparison_steps(run_of(gallery("clique", (5,), 0.1, 10**6)))
    assert "about as many samples" in clique.frame(0).detail
    assert re.search(r"about 2\d times", signs.comparison_steps(run_of(DEFAULT)).frame(2).detail)


def test_the_three_folds_hold_every_step_of_algorithm_1_once_and_in_order():
    titles, sources = zip(*map(pages.algorithm_lines, ("edges", "cycles", "signs")), strict=True)
    whole = inspect.getsource(algorithm1)
    assert whole.endswith("\n\n".join(sources))
    assert whole.count("\ndef ") == "".join(sources).count("def ") + 1
    for title, source in zip(titles, sources, strict=True):
        lines = re.findall(r"\d+", " ".join(re.findall(r'"""Lines? (\S+):', source)))
        assert re.search(r"lines? (\S+) of", title)[1] == "–".join(
            dict.fromkeys([lines[0], lines[-1]])
        )


def test_overturning_changes_the_sign_but_not_the_arithmetic_of_the_vote():
    voted = run_of(replace(DEFAULT, n=20_000))
    fit = voted.fit.overturn({2})
    run = replace(voted, fit=fit, truth=compare(DEFAULT.kernel(), fit))
    before, after = (signs.views(each)["Votes"]().frame(2) for each in (voted, run))
    assert (before.tone, before.action) == ("wrong", "Overturn")
    assert (after.tone, after.action) == ("plain", "Restore")
    assert "overturned to +: right, but the samples do not show it" in after.headline
    assert after.formula == before.formula
    assert "probably wrong" not in after.detail
    last = signs.views(run)["Matchings"]().frame(2).parts[-1]
    assert last.detail.endswith("K̂ takes +, as it was overturned.")


def test_a_vote_overturned_after_decoding_is_not_called_outvoted():
    voted = run_of(gallery("clique", (8,), 0.09, 15_000, cycles="all"))
    reversed_ = [vote.overturned for vote in voted.fit.votes]
    for at in (reversed_.index(False), reversed_.index(True)):
        fit = voted.fit.overturn({at})
        run = replace(voted, fit=fit, truth=compare(voted.truth.kernel, fit))
        assert "is overturned to" in error.result_steps(run).frame(0).detail
        frame = signs.views(run)["Matchings"]().frame(signs.vote_order(run).index(at))
        assert frame.parts[-1].detail.endswith("as it was overturned.")


def test_a_fit_that_was_overturned_beforehand_shows_its_vote_as_it_was_cast():
    fit = dl.estimate(dl.exact_moments(DEFAULT.kernel()), 0.18)
    plain, turned = (
        signs.views(Run(None, each, None, np.eye(9, 2), fit.samples.labels))
        for each in (fit, fit.overturn([0]))
    )
    assert "is overturned to +" in turned["Votes"]().frame(0).headline
    assert turned["Votes"]().frame(0).formula == plain["Votes"]().frame(0).formula
    last = turned["Matchings"]().frame(0).parts[-1]
    assert re.search(r"Ĥ votes −.*K̂ takes \+, as it was overturned", last.detail)


def test_an_outvoted_cycle_is_the_sum_of_those_shown_and_their_votes_contradict_it():
    run = run_of(gallery("clique", (8,), 0.09, 15_000, cycles="all"))
    cast = {vote.cycle: vote.sign for vote in run.fit.decoding.votes}

    def kept(cycle):
        return math.prod(np.sign(run.fit.kernel[edge]) for edge in edges_of(cycle))

    views = signs.views(run)
    shown = frames_of(views["Outvoted"]())
    losers = {cycle for cycle in cast if cast[cycle] != kept(cycle)}
    assert {frame.lit_vertices for frame in shown} == losers
    assert losers & set(run.fit.basis)
    for frame in shown:
        others = [cycle for cycle, _ in frame.regions]
        assert sum_of(others) == set(frame.lit_edges)
        assert math.prod(cast[cycle] for cycle in others) == -cast[frame.lit_vertices]
        assert f"outvoted to {text.sign(kept(frame.lit_vertices))}" in frame.headline
        assert f"56 short cycles voted, and {len(losers)} were outvoted" in frame.detail
    for frame in frames_of(views["Votes"]()):
        assert ("is outvoted" in frame.headline) == (frame.lit_vertices in losers)
        assert "on its own" in frame.formula
    for frame in frames_of(views["Votes"]()):
        at = run.fit.basis.index(frame.lit_vertices)
        own, decoded = (
            text.percent(each.votes[at].confidence) for each in (run.fit.decoding, run.fit)
        )
        assert re.search(
            f"own it was {own} sure.*With all votes, . is {decoded} sure", frame.detail
        )
    conditions = [said(f).count("If Ĝ is right") for f in frames_of(views["Votes"]())]
    assert conditions == [1] + [0] * 20
    assert views["Votes"]().frame(0).detail.endswith(confidence.describe(run.fit))


def test_a_simulation_shows_real_draws_and_no_count_of_samples():
    run = run_of(gallery("cycle", (30,), 0.2, 10**12))
    assert not run.fit.samples.is_exact
    real = {tuple(np.flatnonzero(row)) for row in run.fit.samples.pilot.patterns}
    for frame in frames_of(draws.draw_steps(run, 0)):
        assert tuple(frame.lit_vertices) in real
        assert "simulated" in frame.detail
    assert "simulated" in said(draws.pair_view(run, (0, 1), (), ()).frame(0))


def test_a_figure_becomes_the_json_that_plotly_would_write():
    trace = {"x": np.arange(3), "y": (math.nan, np.float32(2), -math.inf), "name": "NaN"}
    chart = figure([trace], showlegend=np.True_)
    assert json.loads(chart.to_json()) == json.loads(to_json_plotly(chart._asdict()))


def test_a_wide_system_keeps_b_and_the_current_edge_in_view():
    run = run_of(gallery("chords", (60, 1), 0.2, math.inf))
    for step, frame in zip(
        run.fit.signs.steps, frames_of(signs.system_steps(run))[1:], strict=True
    ):
        table = frame.panel
        assert len(table.columns) <= 22
        assert table.columns[-2:] == ["…", "b"]
        assert table.columns[table.current_column] == text.walk(step.edge)


def test_a_vote_that_was_outvoted_is_not_drawn_as_if_it_had_been_right():
    run = run_of(gallery("clique", (12,), 0.072, 10**5, cycles="all"))
    lost = sum(vote.overturned for vote in run.fit.votes)
    traces = signs.vote_steps(run).frame(0).panel.data
    counts = {trace["name"]: len(trace["x"]) for trace in traces}
    assert counts["reversed: now right"] == lost > 0


def test_a_sure_vote_near_zero_says_why_it_is_sure():
    one_at_most = dl.Samples.from_matrix(np.eye(4)[:, :3], [400, 400, 400, 7000])
    fit = dl.estimate(one_at_most, 0.04)
    (vote,) = fit.votes
    assert vote.standard_score < 2
    assert vote.confidence > 0.95
    assert "would make a probability negative" in votes.caveat(fit, vote)


def test_without_alpha_every_view_gives_a_long_cycles_vote_the_same_confidence():
    samples = dl.sample(DEFAULT.kernel(), 200_000, 1)
    fit = dl.estimate(samples, vote="paper", cycles="basis")
    shown = f"{text.percent(fit.votes[2].confidence)} sure"
    assert shown != f"{text.percent(dl.estimate(samples, 0.18).votes[2].confidence)} sure"
    for each in (fit, dl.estimate(samples, cycles="basis")):
        views = signs.views(Run(None, each, None, np.eye(9, 2), samples.labels))
        last = views["Matchings"]().frame(2).parts[-1]
        assert shown in views["Both votes"]().frame(2).headline
        assert shown in last.detail
        assert "a chord too faint" in last.detail


def test_hortons_paths_start_where_he_is_said_to_and_are_shortest_among_the_earlier_vertices():
    run = run_of(gallery("chords", (12, 4), 0.1, math.inf))
    order, shown = run.fit.ordered.vertices, frames_of(cycles.horton_steps(run))
    assert {len(frame.lit_vertices) % 2 for frame in shown} == {0, 1}
    for frame in shown:
        start, *ends = (int(k) - 1 for k in re.findall(r"\d+", frame.detail.split(".")[0]))
        earlier = run.fit.graph.subgraph(order[: order.index(start) + 1])
        assert set(frame.lit_vertices) <= set(earlier)
        assert {nx.shortest_path_length(earlier, start, e) for e in ends} == {
            len(frame.lit_vertices) // 2
        }
        assert len(ends) == 1 or tuple(sorted(ends)) in frame.lit_edges


def test_the_system_says_mod_2_and_ends_in_the_entries_of_the_estimate():
    run = run_of(DEFAULT)
    first, *rest = frames_of(signs.system_steps(run))
    assert "mod 2" in first.formula
    assert r"\pm\sqrt{\hat B_{ij}}" in first.formula
    for frame in rest:
        assert frame.formula.endswith(text.latex(run.fit.kernel[frame.lit_vertices]))
