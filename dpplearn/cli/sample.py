"""`dpplearn sample`: draw exact samples of a kernel, or of the kernel of a graph."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from contextlib import suppress
from typing import get_args

import networkx as nx
import numpy as np

from dpplearn import kernels
from dpplearn._support.types import Floats
from dpplearn.cli.terminal import progress, read_input, warn
from dpplearn.errors import MAX_ITEMS, MAX_SAMPLES, InputError, check_whole, generator
from dpplearn.files import writers
from dpplearn.files.graphs import GraphForm, load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.parsing.source import MAX_BYTES
from dpplearn.moments import default_labels
from dpplearn.plots.text import parse_sample_size
from dpplearn.samples import Samples
from dpplearn.sampling import sample

_EXAMPLES = """examples:
  dpplearn sample --cycle 6 -n 1e5 --seed 1 -o samples.csv
  dpplearn sample kernel.csv -n 5000 | dpplearn learn
  echo '1-2, 2-3, 3-1' | dpplearn sample --graph - --alpha 0.2 -n 1000"""

_OF_A_GRAPH = "alpha", "diagonal", "signs", "magnitudes"


def add_arguments(parser: ArgumentParser) -> None:
    parser.description = (
        "Draw exact samples of a DPP, and write each distinct one as a 0/1 row with\n"
        "its count. Any FILE may be -, for standard input."
    )
    parser.epilog = _EXAMPLES
    what = parser.add_argument_group("what to sample (one of)").add_mutually_exclusive_group()
    what.add_argument(
        "kernel", nargs="?", metavar="FILE", help="a kernel: CSV, JSON, .npy, .npz, .mat or .xlsx"
    )
    what.add_argument("--graph", metavar="FILE", help="edge list, matrix, GraphML, GML or JSON")
    what.add_argument("--cycle", type=int, metavar="N", help="the paper's cycle, α = 1/4")
    what.add_argument("--clique", type=int, metavar="N", help="the paper's clique, α = 1/(4√N)")
    parser.add_argument("-n", type=sample_size, default=1000, help="such as 1e9 (default: 1000)")
    parser.add_argument("--seed", type=int, help="the same seed gives the same samples")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=".csv or .npz (default: CSV on standard output)"
    )
    parser.add_argument("--save-kernel", metavar="CSV", help="also write the kernel that was used")
    graph = parser.add_argument_group("for a graph, cycle or clique")
    graph.add_argument(
        "--alpha",
        type=float,
        help="the smallest edge's magnitude (default for --graph: its own weights if they give a "
        "kernel, else the largest valid α)",
    )
    graph.add_argument(
        "--signs", choices=("random", "positive"), help="default: its weights', or else random"
    )
    graph.add_argument("--magnitudes", choices=("equal", "uneven"), help="in place of its weights")
    graph.add_argument("--diagonal", type=float, help="each item's probability (default: 0.5)")
    files = parser.add_argument_group("how to read the file")
    files.add_argument("--l-ensemble", action="store_true", help="it holds L: K = L(I + L)⁻¹")
    files.add_argument("--form", choices=get_args(GraphForm), help="of a graph")
    files.add_argument("--header", action=BooleanOptionalAction, help="a graph's line 1 is no edge")
    files.add_argument("--part", metavar="NAME", help="the sheet, array or variable")
    files.add_argument("--encoding", metavar="NAME", help="such as cp1250")


def sample_size(typed: str) -> int:
    with suppress(InputError):
        return check_whole(parse_sample_size(typed), "n", 1, MAX_SAMPLES)
    raise ArgumentTypeError(f"give a whole number from 1 to 1e15, not {typed!r:.40}")


def run(arguments: Namespace) -> None:
    output = None if arguments.output == "-" else arguments.output
    if output and output.lower().endswith((".npy", ".json", ".xlsx", ".mat", ".gz", ".zip")):
        raise InputError(
            f"Samples are written as .csv or .npz, so choose another name than {output}."
        )
    writers.check_destinations([output, arguments.save_kernel], [arguments.kernel, arguments.graph])
    rng = generator(arguments.seed)
    kernel, labels = _kernel(arguments, rng)
    with progress("Sampling", measured=False):
        # A kernel from a file uses no randomness, so the samples are those of the library's seed.
        drawn = sample(kernel, arguments.n, rng)
    samples = Samples(drawn.patterns, drawn.counts, labels)
    if arguments.save_kernel:
        writers.write_atomically(arguments.save_kernel, writers.kernel_csv(kernel, labels))
    as_npz = output is not None and output.lower().endswith(".npz")
    with progress("Writing", measured=not as_npz) as report:
        content = [writers.samples_npz(samples)] if as_npz else writers.samples_csv(samples, report)
        if output is None:
            sys.stdout.buffer.writelines(content)
        else:
            writers.write_atomically(output, content)
    row_bytes = samples.n_items + 8 if as_npz else 2 * samples.n_items + 2
    if len(samples.counts) * row_bytes > MAX_BYTES:
        warn(f"The samples take more than the {MAX_BYTES >> 20} MB that dpplearn learn reads.")


def _kernel(arguments: Namespace, rng: np.random.Generator) -> tuple[Floats, tuple[str, ...]]:
    given = {name: value for name in _OF_A_GRAPH if (value := vars(arguments)[name]) is not None}
    if arguments.graph is arguments.cycle is arguments.clique is None:
        if stray := next(iter(given), arguments.form and "form"):
            raise InputError(f"--{stray} applies to a graph. Give one with --graph.")
        return _from_kernel_file(arguments)
    if arguments.l_ensemble:
        raise InputError("--l-ensemble applies to a kernel file, not to a graph. Leave it out.")
    if arguments.graph is not None:
        options = arguments.form, arguments.encoding, arguments.part, arguments.header
        graph, _ = read_input(arguments.graph, load_graph, *options)
        kernel = kernels.kernel_from_graph(graph, seed=rng, **given)
        entries = np.abs(kernel[np.triu(kernel, 1) != 0])
        weights = [abs(weight) for *_, weight in graph.edges(data="weight", default=1)]
        if "alpha" not in given and len(entries) and entries.min() not in weights:
            warn(f"No --alpha was given, so the largest valid one was used: {entries.min():g}.")
        return kernel, tuple(map(str, graph))
    if arguments.cycle is not None:
        size = check_whole(arguments.cycle, "--cycle", 3, MAX_ITEMS)
        graph, given = nx.cycle_graph(size), {"alpha": 0.25} | given
    else:
        size = check_whole(arguments.clique, "--clique", 2, MAX_ITEMS)
        if not given:
            return kernels.clique_kernel(size, rng), default_labels(size)
        graph, given = nx.complete_graph(size), {"alpha": kernels.clique_alpha(size)} | given
    return kernels.kernel_from_graph(graph, seed=rng, **given), default_labels(size)


def _from_kernel_file(arguments: Namespace) -> tuple[Floats, tuple[str, ...]]:
    options = arguments.l_ensemble, arguments.encoding, arguments.part
    (kernel, labels), _ = read_input(arguments.kernel or "-", load_kernel, *options)
    if not kernels.spectrum_is_valid(np.linalg.eigvalsh(kernel)):
        warn("This estimate is no kernel, so its off-diagonal entries were shrunk until it is one.")
        kernel = kernels.repaired(kernel)
    return kernel, labels
