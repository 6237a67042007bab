import csv
import errno
import io
import json
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpplearn as dl
from dpplearn.files import writers
from dpplearn.files.graphs import load_graph
from dpplearn.files.kernels import load_kernel
from dpplearn.files.names import distinct_labels
from dpplearn.files.writers import check_destinations, write_atomically
from dpplearn.plots.walkthrough import graph_page
from tests.files.examples import read, source

LABELS = ("=1+1", "<b>x</b>", "$a$", '</script>"; é', "count", "@home", "# 7", "3")
AWKWARD = st.sampled_from([*LABELS, "'", "-", "0", "1", "a,b", "NaN"]) | st.text(max_size=6)


@pytest.fixture(scope="module")
def fit():
    graph = nx.cycle_graph(4)
    graph.add_edges_from([(3, 4), (4, 5), (5, 3)])
    graph.add_nodes_from([6, 7])
    return dl.estimate(dl.sample(dl.kernel_from_graph(graph, 0.18, seed=1), 10**8, seed=0), 0.18)


@given(st.lists(AWKWARD, min_size=1, max_size=5), st.integers(0, 100))
def test_samples_read_back_the_same(names, seed):
    rng = np.random.default_rng(seed)
    rows = rng.random((6, len(names))) < 0.5
    rows[0], rows[:, -1] = False, False
    counts = rng.integers(1, 10**14, 6)
    samples = dl.Samples.from_matrix(rows, counts, labels=distinct_labels(names))
    for data in (b"".join(writers.samples_csv(samples)), writers.samples_npz(samples)):
        reading, notices = read(data)
        assert (reading.samples, notices) == (samples, "")


@given(st.lists(AWKWARD, min_size=8, max_size=8))
def test_an_estimate_reads_back_the_same(fit, names):
    labels = distinct_labels(names)
    kernel, found = load_kernel(source(writers.kernel_csv(fit.kernel, labels)))
    assert (kernel.tolist(), found) == (fit.kernel.tolist(), labels)
    for write in (writers.edges_csv, writers.graphml):
        graph = load_graph(source(write(fit, labels)))
        assert tuple(map(str, graph)) == labels
        assert np.array_equal(nx.to_numpy_array(graph) + np.diag(kernel.diagonal()), kernel)


def test_networkx_reads_the_graphml(fit):
    graph = nx.read_graphml(io.BytesIO(writers.graphml(fit, LABELS)))
    assert tuple(label for _, label in graph.nodes(data="label")) == LABELS
    assert graph["1"]["2"]["weight"] == fit.kernel[0, 1]


def rows_of(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


def test_votes_are_written_in_full(fit):
    _, header, *rows = rows_of(writers.votes_csv(fit, LABELS))
    for row, vote in zip(rows, fit.votes, strict=True):
        cells = dict(zip(header, row, strict=True))
        assert tuple(int(number) - 1 for number in cells["cycle"].split()) == vote.cycle
        assert (int(cells["sign"]), float(cells["statistic"])) == (vote.sign, vote.statistic)


def test_decoded_votes_say_that_their_confidences_are_decoded_too():
    kernel = dl.kernel_from_graph(nx.complete_graph(5), 0.1, seed=0)
    fit = dl.estimate(dl.sample(kernel, 20_000, seed=0), 0.1, cycles="all")
    (note,), header, *rows = rows_of(writers.votes_csv(fit, "abcde"))
    written = [float(row[header.index("confidence")]) for row in rows]
    assert "signs and confidences are after decoding" in note
    assert written == [vote.confidence for vote in fit.votes]
    assert written != [vote.confidence for vote in fit.decoding.votes[: len(rows)]]


def test_no_name_becomes_a_formula(fit):
    samples = dl.Samples.from_matrix(np.eye(8), labels=LABELS)
    for data in (
        b"".join(writers.samples_csv(samples)),
        writers.kernel_csv(fit.kernel, LABELS),
        writers.edges_csv(fit, LABELS),
        writers.votes_csv(fit, LABELS),
    ):
        cells = [cell for row in rows_of(data) for cell in row]
        assert any(cell.startswith("'=1+1") for cell in cells)
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


def test_the_page_holds_names_as_data(fit):
    page = graph_page(fit, LABELS).decode()
    graph = json.loads(re.search(r"^const graph = (.*);$", page, re.MULTILINE)[1])
    assert tuple(node["label"] for node in graph["nodes"]) == LABELS
    assert len(graph["edges"]) == 7
    assert page.count("</script>") == 2


@pytest.mark.parametrize(
    ("reader", "content"),
    [
        (dl.read_samples, '# dpplearn samples version 1\n"a","count"\n0,2\n1,3\n'),
        (dl.read_kernel, '# dpplearn kernel version 1\n"item","a"\n"a",0.5\n'),
        (
            dl.read_graph,
            '# dpplearn edges version 1\n"i","j","source","target","weight"\n1,,"a",,\n',
        ),
    ],
)
def test_version_1_is_read_and_a_newer_one_refused(reader, content):
    value = reader(io.StringIO(content))
    assert (value.n_items if reader is dl.read_samples else len(value)) == 1
    with pytest.raises(dl.InputError, match=r"version 2.*Upgrade"):
        reader(io.StringIO(content.replace("version 1", "version 2")))


def test_a_file_of_another_kind_is_named(fit):
    with pytest.raises(dl.InputError, match="votes file, not its samples file"):
        read(writers.votes_csv(fit, LABELS))


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), dl.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, failure, raised):
    def chunks():
        yield b"new"
        raise failure

    path = tmp_path / "kernel.csv"
    path.write_text("old")
    with pytest.raises(raised):
        write_atomically(path, chunks())
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_write_keeps_the_link_and_the_permissions(tmp_path):
    path, link = tmp_path / "kernel.csv", tmp_path / "link.csv"
    path.write_text("old")
    path.chmod(0o640)
    mode = path.stat().st_mode  # Windows keeps only whether the file may be written
    try:
        link.symlink_to(path)
    except OSError:
        pytest.skip("this account may not make symbolic links, as is usual on Windows")
    if not link.is_symlink():
        pytest.skip("this system makes no symbolic links")
    write_atomically(link, "new")
    assert (path.read_text(), path.stat().st_mode, link.is_symlink()) == ("new", mode, True)


def test_hopeless_destinations_are_refused(tmp_path):
    path = str(tmp_path / "samples.csv")
    for outputs, inputs, message in [
        ([path], [path], "named twice"),
        ([path, path], [], "named twice"),
        ([str(tmp_path)], [], "is a folder"),
        ([str(tmp_path / "absent" / "x.csv")], [], "does not exist"),
    ]:
        with pytest.raises(dl.InputError, match=message):
            check_destinations(outputs, inputs)
