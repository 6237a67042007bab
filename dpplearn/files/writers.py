"""Samples and estimates as files that read back the same."""

import csv
import io
import math
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from dpplearn._support.types import Floats
from dpplearn.errors import InputError
from dpplearn.estimator import Estimate
from dpplearn.files.parsing.cells import shield, stamp
from dpplearn.moments import Observations
from dpplearn.samples import Samples
from dpplearn.sampling.simulation import Simulation

if TYPE_CHECKING:
    from dpplearn.learning import Learned


def origin(observations: Observations) -> str:
    """The note for a file of results that rest on anything but real samples."""
    if isinstance(observations, Simulation):
        return (
            f"learned from a simulation of {observations.n} samples whose noise is scaled from "
            f"{observations.pilot.n} real draws"
        )
    return "learned from exact moments" if math.isinf(observations.n) else ""


def learned_origin(learned: "Learned") -> str:
    """The note for the kernel that `learn` returns."""
    note = "learned from the moments" if learned.method == "moments" else "learned by likelihood"
    note += " given that no sample is empty" * learned.nonempty
    return note + " and stopped early" * (learned.ending == "stopped")


def samples_csv(
    samples: Samples, progress: Callable[[float], object] = lambda share: None, note: str = ""
) -> Iterator[bytes]:
    """A 0/1 row for each distinct sample, then its count. In pieces, since it may be large."""
    yield _csv("samples", [[*map(shield, samples.labels), "count"]], note)
    step = 2**20 // samples.n_items
    for start in range(0, len(samples.counts), step):
        patterns = samples.patterns[start : start + step]
        text = np.full((len(patterns), 2 * samples.n_items), ord(","), dtype=np.uint8)
        text[:, ::2] = patterns + np.uint8(ord("0"))
        rows = text.view(f"S{text.shape[1]}").ravel().tolist()
        counts = samples.counts[start : start + step].tolist()
        yield b"".join([b"%b%d\n" % row for row in zip(rows, counts, strict=True)])
        progress((start + len(rows)) / len(samples.counts))


def samples_npz(samples: Samples) -> bytes:
    arrays: dict[str, Any] = {k: getattr(samples, k) for k in ("patterns", "counts", "labels")}
    np.savez_compressed(buffer := io.BytesIO(), format=stamp("samples"), **arrays)
    return buffer.getvalue()


def kernel_csv(kernel: Floats, labels: Sequence[str], note: str = "") -> bytes:
    names = list(map(shield, labels))
    rows = ([name, *row] for name, row in zip(names, kernel.tolist(), strict=True))
    return _csv("kernel", [["item", *names], *rows], note)


def edges_csv(fit: Estimate, labels: Sequence[str]) -> bytes:
    """Each edge with K̂ᵢⱼ as its weight. A vertex with no edge has a row of its own."""
    names = list(map(shield, labels))
    rows: list[list[object]] = [["i", "j", "source", "target", "weight"]]
    for i, j in sorted(fit.ordered.edges):
        rows.append([i + 1, j + 1, names[i], names[j], float(fit.kernel[i, j])])
    rows += [[i + 1, "", names[i], "", ""] for i in nx.isolates(fit.graph)]
    return _csv("edges", rows, origin(fit.samples))


def votes_csv(fit: Estimate, labels: Sequence[str]) -> bytes:
    rows: list[list[object]] = [
        ["cycle", "items", "vote", "sign", "statistic", "standard_error", "confidence", "undecided"]
    ]
    for vote in fit.votes:
        cycle = " ".join(str(i + 1) for i in vote.cycle)
        items = shield(" | ".join(labels[i] for i in vote.cycle))
        figures = [vote.sign, vote.statistic, vote.standard_error, vote.confidence]
        rows.append([cycle, items, vote.kind, *figures, int(vote.undecided)])
    decoded = "signs and confidences are after decoding" if fit.decoding else ""
    return _csv("votes", rows, " and ".join(filter(None, [origin(fit.samples), decoded])))


def graphml(fit: Estimate, labels: Sequence[str]) -> bytes:
    graph = nx.Graph(format=stamp("graph"))
    if note := origin(fit.samples):
        graph.graph["note"] = note
    for i, label in enumerate(labels):
        graph.add_node(i + 1, label=label, diagonal=float(fit.kernel[i, i]))
    for i, j in sorted(fit.ordered.edges):
        entry = float(fit.kernel[i, j])
        graph.add_edge(i + 1, j + 1, weight=entry, sign=1 if entry > 0 else -1)
    nx.write_graphml_xml(graph, buffer := io.BytesIO(), named_key_ids=True)
    return buffer.getvalue()


def _csv(kind: str, rows: Iterable[Sequence[object]], note: str) -> bytes:
    """The note shares the first line, so that the table always starts on the second."""
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    # Without a byte-order mark, Excel reads names in the local code page.
    text = buffer.getvalue()
    heading = f"{stamp(kind)} ({note})" if note else stamp(kind)
    return f"# {heading}\n{text}".encode("utf-8" if text.isascii() else "utf-8-sig")


def check_destinations(outputs: Iterable[str | None], inputs: Iterable[str | None] = ()) -> None:
    """Refuse, before the long work, an output that cannot be written or that is named twice."""
    taken = {os.path.realpath(path) for path in inputs if path and path != "-"}
    for path in (path for path in outputs if path is not None):
        if os.path.isdir(target := os.path.realpath(path)):
            raise InputError(f"{path or '.'} is a folder. Give the name of a file.")
        if not os.path.isdir(folder := os.path.dirname(target)):
            raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if not os.access(path if os.path.exists(path) else folder, os.W_OK):
            raise InputError(f"Cannot write {path}: permission denied. Choose another place.")
        if target in taken and path != os.devnull:
            raise InputError(f"{path} is named twice, and would be overwritten. Rename one.")
        taken.add(target)


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[bytes]) -> None:
    """Replace the file at ``path`` by ``content``, or leave it alone. Text is saved as UTF-8."""
    # Imported here, since the static site writes its samples with this module and lacks boltons.
    from boltons.fileutils import atomic_save

    check_destinations([os.fspath(path)])
    content = content.encode() if isinstance(content, str) else content
    chunks = [content] if isinstance(content, bytes) else content
    # A pipe or a device, such as /dev/stdout, must be written to and not replaced.
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    target, draft = os.path.realpath(path), f".dpplearn-{secrets.token_hex(6)}.tmp"
    try:
        with open(path, "wb") if is_stream else atomic_save(target, part_file=draft) as file:
            file.writelines(chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:  # boltons leaves its draft if it is interrupted while that is flushed
        Path(os.path.dirname(target), draft).unlink(missing_ok=True)
