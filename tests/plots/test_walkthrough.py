import base64
import gzip
import json
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import dpplearn as dl
from dpplearn.plots import text
from dpplearn.plots.walkthrough import MOST_EDGES, MOST_STEPS

HOUSE = dl.kernel_from_graph(nx.house_graph(), 0.15, signs=[1, -1, 1, 1, -1, 1])


def frames_of(page):
    """Each view's frames, as the page's own script reads them."""
    packed = re.search(r'id="story">([^<]*)<', page)[1]
    story = json.loads(gzip.decompress(base64.b64decode(packed)))
    return {
        name: [frame for piece in view["pieces"].values() for frame in json.loads(piece)["frames"]]
        for name, view in story["views"].items()
    }


def words(frame):
    return " ".join(frame.get(part, "") for part in ("headline", "detail", "formula", "note"))


def test_a_wrong_sign_opens_on_its_cycle():
    fit = dl.estimate(dl.exact_moments(HOUSE), 0.15).overturn([1])
    views = frames_of(dl.show(fit, HOUSE).to_html())
    assert list(views) == [
        "Result",
        "Edges",
        "Basis",
        "Horton",
        "Votes",
        "Matchings",
        "Ax = b",
        "Error",
    ]
    (result,) = views["Result"]
    assert result["headline"] == "Error ρ = 0.3: the graph is right, but a sign is wrong."
    assert sorted(result["lit_vertices"]) == [0, 1, 2, 3]


def test_a_lucky_run_is_called_lucky_and_states_its_confidence():
    kernel = dl.kernel_from_graph(nx.cycle_graph(10), 0.2, seed=0)
    fit = dl.estimate(dl.sample(kernel, 10**5, seed=0), 0.2)
    fit = fit if dl.rho(kernel, fit.kernel) < 0.1 else fit.overturn([0])
    (result,) = frames_of(dl.show(fit, kernel).to_html())["Result"]
    assert "by luck" in result["headline"]
    assert f"is {fit.confidence:.0%}" in result["detail"]
    assert result["tone"] != "right"


def test_a_wrong_graph_opens_on_the_pair_that_was_missed():
    weaker = HOUSE.copy()
    weaker[2, 4] = weaker[4, 2] = 0.05
    (result,) = frames_of(dl.show(dl.estimate(dl.exact_moments(weaker), 0.15), weaker).to_html())[
        "Result"
    ]
    assert result["lit_edges"] == [[2, 4]]
    assert "The pair 3–5 is missed" in words(result)
    assert "no n will help" in words(result)


def test_without_alpha_more_samples_may_still_find_a_missed_edge():
    fit = dl.estimate(dl.sample(HOUSE, 100, seed=0))
    views = frames_of(dl.show(fit, HOUSE).to_html())
    said = words(views["Result"][0]) + words(views["Edges"][0])
    assert "misses" in said
    assert "help" not in said


@pytest.mark.parametrize(("cycles", "vote"), [("basis", "paper"), ("all", "score")])
def test_a_simulation_says_so_and_shows_no_counts(cycles, vote):
    kernel = dl.kernel_from_graph(nx.grid_2d_graph(3, 6), 0.1, seed=0)
    page = dl.show(dl.estimate(dl.simulate(kernel, 10**9, 0), 0.1, vote, cycles), kernel).to_html()
    views = frames_of(page)
    assert "is scaled from a pilot of 4,096 real draws" in page
    assert ("Outvoted" in views) == (cycles == "all")
    assert not any("frac" in frame["formula"] for frame in views["Edges"])


@pytest.mark.parametrize("samples", [[{0}], [{0}, {1}], [{"a", "b"}, {"c"}] * 30])
def test_the_smallest_runs_have_a_walk_and_figures(samples):
    walk = dl.show(dl.estimate(samples))
    views = frames_of(walk.to_html())
    assert "Error" not in views
    assert "no cycle" in views["Result"][0]["headline"]
    assert {"graph", "kernel"} <= set(walk.figures)


def test_the_saved_file_is_versioned_small_and_always_the_same(tmp_path):
    for name in "ab":
        dl.show(dl.estimate(dl.sample(HOUSE, 10**4, seed=0), 0.15), HOUSE).save(tmp_path / name)
    saved = (tmp_path / "a").read_bytes()
    assert saved == (tmp_path / "b").read_bytes()
    assert b'content="dpplearn walkthrough version 1"' in saved[:200]
    assert len(saved) < 3 * 10**6


def test_a_large_graph_is_thinned_with_a_notice():
    kernel = dl.kernel_from_graph(nx.path_graph(120), 0.1, seed=0)
    drawn = dl.sample(kernel, 50, seed=0)
    letters = np.random.default_rng(0).integers(0x4E00, 0x9000, (120, 100))
    names = ["".join(map(chr, name)) for name in letters]  # the hardest to compress
    fit = dl.estimate(pd.DataFrame(drawn.patterns, columns=names), 0.02)
    assert len(fit.ordered.edges) > MOST_EDGES
    walk = dl.show(fit, kernel)
    page = walk.to_html()
    views = frames_of(page)
    assert len(page.encode()) < 3 * 10**6
    assert max(map(len, views.values())) == MOST_STEPS
    first = views["Votes"][0]
    assert f"the first {MOST_STEPS} of {len(fit.votes):,} steps" in first["note"]
    assert f"of {len(fit.ordered.edges):,} edges" in first["note"]
    drawn = {(i, j) for i, j, _ in first["changes"]}
    assert len(drawn) <= MOST_EDGES + fit.cycle_sparsity
    assert drawn >= {tuple(sorted(edge)) for edge in first["lit_edges"]}
    assert len(views["Basis"][-1]["lit_vertices"]) == fit.cycle_sparsity
    assert np.nanmax(np.abs(walk.figures["difference"].data[0].z)) == pytest.approx(
        dl.rho(kernel, fit.kernel)
    )


def test_figures_are_plotlys_own_and_hold_the_runs_numbers():
    fit = dl.estimate(dl.sample(HOUSE, 10**6, seed=0), 0.15)
    figures = dl.show(fit, HOUSE).figures
    assert list(figures) == ["graph", "pairs", "votes", "truth", "kernel", "difference"]
    assert all(isinstance(figure, go.Figure) for figure in figures.values())
    assert np.abs(figures["difference"].data[0].z).max() == pytest.approx(dl.rho(HOUSE, fit.kernel))
    assert {each.name: len(each.x) // 4 for each in figures["graph"].data[:2]} == {
        "positive": 4,
        "negative": 2,
    }


def test_a_truth_is_matched_by_names_and_its_rounded_zeros_are_no_edges():
    names = list("edcba")
    drawn = dl.sample(HOUSE, 10**6, seed=0)
    rows = np.repeat(drawn.patterns, drawn.counts, axis=0)
    fit = dl.estimate(pd.DataFrame(rows, columns=names), 0.15)
    truth = pd.DataFrame(HOUSE + 1e-17, names, names).sort_index().sort_index(axis=1)
    assert "are recovered" in repr(dl.show(fit, truth))


def test_without_a_truth_the_result_carries_the_verdict():
    fit = dl.estimate([{0, 1}, set()] * 50)
    (result,) = frames_of(dl.show(fit).to_html())["Result"]
    assert result["detail"].startswith(dl.goodness_of_fit(fit).sentence)


def test_an_overturned_vote_is_shown_with_its_effect():
    fit = dl.estimate(dl.sample(HOUSE, 10**6, seed=0), 0.15).overturn([0])
    views = frames_of(dl.show(fit).to_html())
    assert "You overturned the vote of 3–4–5" in words(views["Result"][0])
    assert "Overturning changes the sign" in words(views["Votes"][0])


def test_anyones_matrix_is_judged_up_to_flips_and_a_wrong_cycle_is_lit():
    flips = np.array([1, -1, -1, 1, -1])
    matrix = dl.estimate(dl.sample(HOUSE, 10**6, seed=0), 0.15).kernel * np.outer(flips, flips)
    assert f"ρ = {dl.rho(HOUSE, matrix):.3g}:" in repr(dl.show(matrix.tolist(), truth=HOUSE))
    matrix[[0, 1], [1, 0]] *= -1
    walk = dl.show(pd.DataFrame(matrix, columns=list("abcde")), truth=HOUSE)
    *_, signs = frames_of(walk.to_html())["Result"]
    assert signs["headline"].endswith("it is largest in the signs.")
    assert sorted(signs["lit_vertices"]) == [0, 1, 2, 3]
    assert signs["note"].startswith("1 is a; 2 is b")
    assert list(walk.figures) == ["graph", "truth", "kernel", "difference"]


def test_learns_result_shows_its_own_kernel_and_then_the_moment_stage():
    L = np.exp(-(np.subtract.outer(range(6), range(6)) ** 2) / 2)
    kernel = L @ np.linalg.inv(np.eye(6) + L)
    result = dl.learn(dl.sample(kernel, 10**6, seed=0))
    assert result.method == "likelihood"
    for truth in (None, kernel):
        views = frames_of(dl.show(result, truth).to_html())
        assert list(views)[:3] == ["Result", "Moment stage", "Edges"]
        assert any(result.reason in frame["detail"] for frame in views["Result"])
    for view, matrix in (("Result", result.kernel), ("Moment stage", result.estimate.kernel)):
        assert f"ρ = {text.number(dl.rho(kernel, matrix))}:" in views[view][0]["headline"]


def test_wrong_arguments_are_named(tmp_path):
    fit = dl.estimate(dl.exact_moments(HOUSE))
    with pytest.raises(dl.InputError, match="needs the true kernel"):
        dl.show(HOUSE)
    with pytest.raises(dl.InputError, match="The estimate is not symmetric"):
        dl.show(np.triu(HOUSE), HOUSE)
    with pytest.raises(dl.InputError, match="truth has 2 items, but the estimate has 5"):
        dl.show(fit, np.eye(2))
    with pytest.raises(dl.InputError, match="L-ensemble"):
        dl.show(fit, 3 * HOUSE)
    with pytest.raises(dl.InputError, match="folder does not exist"):
        dl.show(fit).save(tmp_path / "absent" / "run.html")


def test_show_needs_no_streamlit():
    code = (
        "import sys, dpplearn as dl; assert 'plotly' not in sys.modules;"
        "dl.show(dl.estimate([{0}, {1}])).to_html(); assert 'streamlit' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
