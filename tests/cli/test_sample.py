import io

import numpy as np
import pytest

import dpplearn as dl
from tests.cli.command import dpplearn
from tests.files.examples import KERNEL, KERNELS, NAMES


def kernel_used(tmp_path, *arguments, stdin=""):
    done = dpplearn("sample", *arguments, "--save-kernel", tmp_path / "used.csv", stdin=stdin)
    assert done.status == 0, done.err
    return dl.read_kernel(tmp_path / "used.csv"), done.err


def test_a_kernel_file_gives_the_samples_of_the_library():
    done = dpplearn("sample", "-n", "1e12", "--seed", 3, stdin=KERNELS["CSV"])
    assert dl.read_samples(io.StringIO(done.out)) == dl.sample(KERNEL, 10**12, seed=3)
    assert done.err == ""


def test_a_point_between_thousands_is_no_decimal_point():
    done = dpplearn("sample", "--cycle", 3, "-n", "10.000")
    assert dl.read_samples(io.StringIO(done.out)).n == 10_000


@pytest.mark.parametrize("name", ["samples.csv", "samples.npz"])
def test_an_output_file_keeps_the_names(tmp_path, name):
    done = dpplearn("sample", "-", "-o", tmp_path / name, stdin=KERNELS["decimal commas"])
    samples = dl.read_samples(tmp_path / name)
    assert (done.out, samples.n, samples.labels) == ("", 1000, tuple(NAMES))


@pytest.mark.parametrize(
    ("family", "alpha", "entries"), [("cycle", 1 / 4, 18), ("clique", 1 / 12, 72)]
)
def test_the_families_of_the_paper(tmp_path, family, alpha, entries):
    kernel, _ = kernel_used(tmp_path, f"--{family}", 9, "--seed", 0)
    off_diagonal = np.abs(kernel - np.eye(9) / 2)
    assert off_diagonal[off_diagonal > 0] == pytest.approx([alpha] * entries)


def test_a_graph_keeps_its_signs_and_weights(tmp_path):
    kernel, warning = kernel_used(tmp_path, "--graph", "-", stdin="1 2 0.1\n2 3 -0.2\n")
    assert warning == ""
    assert kernel == pytest.approx(np.array([[0.5, 0.1, 0], [0.1, 0.5, -0.2], [0, -0.2, 0.5]]))
    options = "--alpha", 0.05, "--diagonal", 0.3
    kernel, _ = kernel_used(tmp_path, "--graph", "-", *options, stdin="1 2 1\n2 3 -2\n")
    assert kernel[1] == pytest.approx([0.05, 0.3, -0.1])


def test_weights_that_are_too_large_name_the_flag_that_ignores_them(tmp_path):
    options, edges = ("--graph", "-", "--alpha", 0.2), "1 2 1\n2 3 -9\n"
    assert "--magnitudes equal" in dpplearn("sample", *options, stdin=edges).error
    flags = "--magnitudes", "equal", "--signs", "positive"
    kernel, _ = kernel_used(tmp_path, *options, *flags, stdin=edges)
    assert kernel[1].tolist() == [0.2, 0.5, 0.2]


def test_without_alpha_a_graph_gets_the_largest(tmp_path):
    kernel, warning = kernel_used(tmp_path, "--graph", "-", stdin="1-2, 2-3, 3-1")
    assert np.abs(kernel[0, 1:]).tolist() == [0.25, 0.25]
    assert "largest valid one was used: 0.25" in warning


def test_an_l_ensemble_is_converted(tmp_path):
    kernel, _ = kernel_used(tmp_path, "--l-ensemble", stdin="1 0\n0 3\n")
    assert kernel.tolist() == [[0.5, 0], [0, 0.75]]


def test_an_estimate_outside_the_bounds_keeps_its_diagonal_and_gets_a_warning(tmp_path):
    estimate = '# dpplearn kernel version 1\n"item","a","b"\n"a",0.1,0.3\n"b",0.3,0.1\n'
    kernel, warning = kernel_used(tmp_path, stdin=estimate)
    assert kernel == pytest.approx(np.full((2, 2), 0.1))
    assert "shrunk" in warning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--cycle", 6, "-n", "0"], "from 1 to 1e15"),
        (["--cycle", 6, "-n", "inf"], "from 1 to 1e15"),
        (["--cycle", 100, "-n", "1e12"], "5,000,000"),
        (["--cycle", 501], "between 3 and 500"),
        (["--cycle", 6, "--alpha", 0.4], "too large"),
        (["--cycle", 6, "--diagonal", 2], "diagonal"),
        (["--cycle", 6, "--seed", -1], "seed"),
        (["--cycle", 6, "--clique", 4], "not allowed with"),
        (["--cycle", 6, "-o", "samples.xlsx"], ".csv or .npz"),
        (["--alpha", 0.1], "--alpha applies to a graph"),
        ([], "holds no data"),
    ],
)
def test_a_failure_is_one_line(arguments, message):
    assert message in dpplearn("sample", *arguments).error


def test_a_failure_leaves_the_output_file(tmp_path):
    path = tmp_path / "samples.csv"
    path.write_text("old")
    assert dpplearn("sample", "--cycle", 6, "--alpha", 0.9, "-o", path).status == 1
    assert path.read_text() == "old"
