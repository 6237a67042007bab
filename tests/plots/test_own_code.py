"""A student downloads the samples, runs an Algorithm 1 on them, and pastes K̂ on Error."""

import io
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dpplearn.algorithm1 import algorithm1
from dpplearn.errors import InputError
from dpplearn.files.writers import kernel_csv
from dpplearn.plots import frames, own_code
from dpplearn.scenarios.stages import run_of
from tests.plots.test_frames import DEFAULT, gallery

SCENARIO = replace(DEFAULT, n=20_000)
FLIPS = np.array([1, -1, 1, 1, -1, -1, 1, 1, -1])
K = run_of(SCENARIO).fit.kernel * np.outer(FLIPS, FLIPS)
NAMES = ["[[tea", "0", "item 3", "a,b", 'say "x"', "#6", "...", "1.5", "קפה"]


def saved(**options):
    buffer = io.StringIO()
    np.savetxt(buffer, K, **options)
    return buffer.getvalue()


def opening(scenario, pasted):
    views = own_code.views(
        run_of(scenario), pasted if isinstance(pasted, str) else str(pasted.tolist())
    )
    assert all(frames.packed(build()) for build in views.values())
    steps = views["Stages"]()
    return steps.frame(steps.start)


def solved(scenario):
    table = np.loadtxt(
        io.BytesIO(own_code.samples_file(run_of(scenario))[1]()), int, delimiter=",", skiprows=2
    )
    return algorithm1(table[:, :-1].repeat(table[:, -1], axis=0), scenario.alpha)


PASTED = {
    "print": str(K),
    "repr": repr(K.astype(np.float32)),
    "rounded": str(K.round(2)),
    "lists": str(K.tolist()),
    "lists of numpy's numbers": str([list(row) for row in K]),
    "a row a line": "\n".join(map(str, K.tolist())),
    "savetxt": saved(),
    "csv": saved(fmt="%.4g", delimiter=",", newline="\r\n"),
    "tabs": saved(fmt="%.3f", delimiter="\t"),
    "decimal commas": saved(fmt="%.5f", delimiter=";").replace(".", ","),
    "kernel.csv": kernel_csv(K, "123456789", "a note").decode(),
    "kernel.csv with names": kernel_csv(K, NAMES).decode(),
    "to_csv": pd.DataFrame(K).to_csv(),
    "a printed frame": pd.DataFrame(K).to_string(),
    "a frame with names": pd.DataFrame(K, *[[f"item {i}" for i in range(9)]] * 2).to_csv(sep="\t"),
}


@pytest.mark.parametrize("form", PASTED)
def test_the_runs_estimate_agrees_in_any_form_and_under_any_flips(form):
    matrix, rounding = own_code.read_matrix(PASTED[form], 9)
    assert np.abs(matrix - K).max() <= rounding < 0.006
    assert opening(SCENARIO, PASTED[form]).tone == "right"


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("hello", "This has 1 row of 1"),
        (str(K[:8, :8]), "8 rows of 8"),
        (str(np.pad(K, (1, 0), constant_values=0.5)), "10 rows of 10"),
        (np.array2string(K, threshold=9), "K.tolist"),
        (str(np.triu(K)), "not symmetric: row"),
        (str(np.where(K == 0, np.nan, K)), "Row 1, column 3 is 'nan'"),
        (saved().replace("e-01", "e+999"), "Make it a number"),
        ("1 " * 300_000, "characters"),
    ],
    ids=range(8),
)
def test_what_is_no_estimate_is_refused_for_its_cause(pasted, cause):
    with pytest.raises(InputError, match=cause):
        own_code.views(run_of(SCENARIO), pasted)


def changed(pair, factor):
    matrix = K.copy()
    matrix[pair] = matrix[pair[::-1]] = factor * K[pair]
    return matrix


@pytest.mark.parametrize(
    ("matrix", "stage", "lit"),
    [
        (changed((2, 2), 1.001), "diagonal", {2}),
        (changed((0, 1), 0), "graph", {0, 1}),
        (changed((0, 1), 1.001), "magnitudes", {0, 1}),
        (changed((7, 8), -1), "signs", {1, 2, 5, 6, 7, 8}),
    ],
)
def test_a_difference_is_named_by_its_stage_and_lit(matrix, stage, lit):
    frame = opening(replace(SCENARIO, hide_truth=True), matrix)
    assert frame.headline.endswith(f"in the {stage}.")
    assert (set(frame.lit_vertices), frame.tone) == (lit, "wrong")


def test_algorithm_1_on_the_download_agrees_even_where_the_run_is_simulated():
    simulated = gallery("cycle", (30,), 0.24, 10**9)
    assert "4,096 real draws" in own_code.instructions(run_of(simulated))
    for scenario in (SCENARIO, simulated):
        assert "agrees" in opening(scenario, solved(scenario)).headline


def test_another_shortest_basis_may_give_other_signs_and_is_right():
    cliques = [gallery("clique", (7,), 0.1, 3000, seed=seed) for seed in range(4)]
    shown = [opening(each, solved(each)) for each in cliques]
    assert {frame.tone for frame in shown} == {"right"}
    assert any("a right answer of Algorithm 1" in frame.headline for frame in shown)
    assert opening(cliques[0], np.abs(solved(cliques[0]))).tone == "wrong"


def test_exact_moments_have_no_samples_and_a_run_with_no_edge_is_compared_too():
    exact = replace(DEFAULT, n=math.inf)
    assert own_code.samples_file(run_of(exact)) is None
    assert "no samples to download" in own_code.instructions(run_of(exact))
    assert opening(exact, DEFAULT.kernel()).tone == "right"
    assert opening(replace(DEFAULT, n=1), DEFAULT.kernel()).tone == "wrong"
