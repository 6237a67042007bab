"""What holds of every public name: it is documented, prints briefly, and loads only when used."""

import inspect
import re
import subprocess
import sys

import networkx as nx
import pytest

import dpplearn as dl
from dpplearn import kernels
from dpplearn.lab.prediction import predict
from dpplearn.lab.scaling import Scaling
from dpplearn.lab.sweeps import figure_one, kernel_sweep, measured_threshold

EXPORTED = [getattr(dl, name) for name in dl.__all__]
IN_THE_DOCS = [
    *(dl.Samples.from_sets, dl.Samples.from_matrix),
    *(kernels.largest_alpha, kernels.cycle_kernel, kernels.clique_kernel),
    *(predict, figure_one, kernel_sweep, measured_threshold, Scaling),
]


def sections(documented):
    """The summary, and the text under each numpydoc heading."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented) or "", flags=re.M)
    return summary, dict(zip(rest[::2], rest[1::2], strict=True))


def described(section):
    heads = (line.split(" : ")[0] for line in section.splitlines() if line[:1].strip())
    return {name.strip("* ") for head in heads for name in head.split(",")}


@pytest.mark.parametrize("public", EXPORTED + IN_THE_DOCS, ids=lambda public: public.__qualname__)
def test_a_public_name_has_a_numpydoc_docstring(public):
    summary, parts = sections(public)
    assert summary.strip()
    if not inspect.isclass(public):
        text, taken = parts.get("Parameters", ""), set(inspect.signature(public).parameters)
        assert described(text) <= taken <= described(text) | set(re.findall(r"``(\w+)``", text))
        assert "Returns" in parts
        assert ">>>" in parts.get("Examples", "")
    elif not issubclass(public, Exception):
        listed = described(parts.get("Parameters", "") + parts.get("Attributes", ""))
        assert {name for name in inspect.signature(public).parameters if name[0] != "_"} <= listed


KERNEL = dl.kernel_from_graph(nx.petersen_graph(), 0.15, seed=0)
RING = dl.kernel_from_graph(nx.cycle_graph(30), 0.2, seed=0)


def drawn():
    return dl.sample(KERNEL, 10**6, seed=0)


RESULTS = {
    "sample": drawn,
    "simulate": lambda: dl.simulate(RING, 10**12, seed=0),
    "exact_moments": lambda: dl.exact_moments(KERNEL),
    "estimate": lambda: dl.estimate(drawn(), 0.15),
    "a vote": lambda: dl.estimate(drawn(), 0.15, "score").votes[0],
    "goodness_of_fit": lambda: dl.goodness_of_fit(dl.estimate(drawn())),
    "maximize_likelihood": lambda: dl.maximize_likelihood(dl.sample(KERNEL[:4, :4], 99, seed=0)),
    "predict": lambda: predict(KERNEL, 0.15),
    "figure_one": figure_one,
    "kernel_sweep": lambda: kernel_sweep(KERNEL, 0.15, [100], trials=2).run(workers=1),
    "a sweep's cell": lambda: figure_one([4], [100], trials=50).run(workers=1).cells()[0],
    "Scaling": lambda: Scaling("alpha"),
}


@pytest.mark.parametrize("made_by", RESULTS)
def test_a_result_prints_as_one_short_line(made_by):
    result = RESULTS[made_by]()
    shown = repr(result)
    assert re.fullmatch(rf"{type(result).__name__}\(.{{1,200}}\)", shown), shown


def test_importing_the_library_loads_no_readers_plots_or_dashboard():
    code = (
        "import sys, networkx as nx, dpplearn as dl\n"
        "K = dl.kernel_from_graph(nx.cycle_graph(4), 0.2)\n"
        "dl.goodness_of_fit(dl.estimate([{0, 1}, {2}, set()]))\n"
        "dl.rho(K, dl.estimate(dl.sample(K, 1000)).kernel)\n"
        "print(*sys.modules)\n"
        "dl.read_samples\n"
        "print(*sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120)
    at_first, once_used = (set(line.split()) for line in printed.splitlines())
    others = {"streamlit", "plotly", "pyvis", "pandas", "pyarrow", "openpyxl", "pydot"}
    ours = {f"dpplearn.{name}" for name in ("files", "plots", "scenarios", "ui", "cli")}
    assert at_first & (others | ours) == set()
    assert once_used & (others | ours) == {"dpplearn.files"}


def test_an_estimate_on_a_basis_needs_no_scipy():
    code = (
        "import sys; sys.modules['scipy'] = None\n"
        "import networkx as nx, dpplearn as dl\n"
        "for size, n in (6, 10**15), (22, 5000):\n"
        "    samples = dl.sample(dl.kernel_from_graph(nx.cycle_graph(size), 0.25, seed=0), n, 0)\n"
        "    for alpha, vote in (0.25, 'paper'), (0.25, 'score'), (None, 'paper'):\n"
        "        assert dl.confidence.describe(dl.estimate(samples, alpha, vote).overturn([0]))"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=120)
