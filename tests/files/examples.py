"""One set of samples, one graph and one kernel, each saved in many ways by other libraries."""

import gzip
import io
import json
import zipfile
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

from dpplearn.files.parsing.source import Source
from dpplearn.files.samples import load_samples
from dpplearn.files.samples.options import SampleOptions

NAMES = ["café", "green tea", "jam", "milk", "Müsli", "rye"]
ROWS = np.random.default_rng(1).random((40, 6)) < 0.4
ROWS[0], ROWS[7], ROWS[-1] = [0, 1, 0, 0, 1, 0], 0, [1, 0, 1, 1, 1, 1]
FROM_0 = [np.flatnonzero(row).tolist() for row in ROWS]
FROM_1 = [[i + 1 for i in items] for items in FROM_0]
NAMED = [[NAMES[i] for i in items] for items in FROM_0]
FRAME = pd.DataFrame(ROWS.astype(int), columns=NAMES)
LONG = pd.DataFrame({"sample": range(len(ROWS)), "item": NAMED}).explode("item")


def saved(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def source(content):
    return Source("file", as_bytes(content))


def read(content, names=None, **options):
    """The reading of a file of samples, and its notices as one text."""
    opened = source(content)
    return load_samples(opened, SampleOptions(names, **options)), " ".join(opened.notices)


def tally(samples):
    """How often each set of labels was seen."""
    labels = np.array(samples.labels, dtype=object)
    return {
        frozenset(labels[row]): count
        for row, count in zip(samples.patterns, samples.counts.tolist(), strict=True)
    }


def tally_of(lists):
    return Counter(frozenset(map(str, items)) for items in lists)


def lines(rows, mark=","):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def padded(lists, filler):
    return [items + [filler] * (5 - len(items)) for items in lists]


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("data.csv"), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def cells(lists):
    return np.array([np.array(each, dtype=float) for each in lists], dtype=object)


def as_r_prints(matrix, band):
    """R breaks a matrix into bands of columns that fit the console."""
    text = ""
    for start in range(0, matrix.shape[1], band):
        part = matrix[:, start : start + band]
        text += lines([["    ", *(f"[,{start + j + 1}]" for j in range(part.shape[1]))]], " ")
        text += lines(([f"[{i},]", *row] for i, row in enumerate(part, 1)), " ")
    return text


def as_r_writes(header, rows):
    body = [[f'"{number}"', *row] for number, row in enumerate(rows, 1)]
    return lines([['""', *(f'"{name}"' for name in header)], *body])


NUMBERED_SAMPLES = {
    "baskets from 1": lines(FROM_1),
    "baskets from 0, by space": lines(FROM_0, " "),
    "baskets by tab": lines(FROM_1, "\t"),
    "baskets by semicolon": lines(FROM_1, ";"),
    "baskets under a title": "Shop data\n\n" + lines(FROM_1),
    "baskets with row labels": lines([i, *items] for i, items in enumerate(FROM_1, 1)),
    "baskets filled with NA": lines(padded(FROM_1, "NA")),
    "baskets filled with 0": lines(padded(FROM_1, 0)),
    "baskets filled with -1, as .npy": saved(np.save, np.array(padded(FROM_0, -1))),
    "a ragged frame": pd.DataFrame(padded(FROM_0, None)).to_csv(),
    "a ragged frame with no index": pd.DataFrame(padded(FROM_0, None)).to_csv(index=False),
    "a series of lists": pd.Series(FROM_0).to_csv(),
    "JSON": json.dumps(FROM_0),
    "indented JSON": json.dumps({"samples": FROM_0}, indent=2),
    "JSON lines": lines([json.dumps(items)] for items in FROM_0),
    "JSON of true and false": json.dumps(ROWS.tolist()),
    "printed NumPy integers": str([list(np.flatnonzero(row)) for row in ROWS]),
    "printed arrays": lines([np.flatnonzero(row)] for row in ROWS),
    "printed sets": lines([set(items)] for items in FROM_1),
    "a bare table": lines(ROWS.astype(int)),
    "a frame with numbered columns": pd.DataFrame(ROWS.astype(int)).to_csv(),
    "savetxt": saved(np.savetxt, ROWS),
    ".npy": saved(np.save, ROWS),
    ".npy of floats, by columns": saved(np.save, np.asfortranarray(ROWS, dtype=">f4")),
    ".npz": saved(np.savez_compressed, draws=ROWS.astype(np.int8)),
    ".mat": saved(scipy.io.savemat, {"draws": ROWS, "n": 40}),
    "a MATLAB cell of baskets, as .mat": saved(scipy.io.savemat, {"Y": cells(FROM_1)}),
    "Matrix Market": saved(scipy.io.mmwrite, scipy.sparse.coo_array(ROWS.astype(int))).decode(),
    "Parquet of lists": saved(pd.DataFrame({"id": range(40), "items": FROM_0}).to_parquet),
    "numbers in one cell": pd.DataFrame({"items": [lines([s]).strip() for s in FROM_1]})
    .rename_axis("id")
    .to_csv(),
    "gzip": gzip.compress(lines(FROM_1).encode(), mtime=0),
    "zip": zipped(lines(FROM_1)),
}
NAMED_SAMPLES = {
    "named baskets": lines(NAMED),
    "named baskets by bar": lines(NAMED, "|"),
    "quoted baskets": lines([f'"{name}"' for name in items] for items in NAMED),
    "baskets after an identifier": lines([f"T{i}", *items] for i, items in enumerate(NAMED)),
    "a ragged frame of names": pd.DataFrame(padded(NAMED, None)).to_csv(index=False),
    "sets as R's arules writes them": "items\n" + lines([f'"{{{",".join(s)}}}"'] for s in NAMED),
    "JSON of names": json.dumps(NAMED, ensure_ascii=False),
    "printed names": str(NAMED),
    "a table": FRAME.to_csv(index=False),
    "a table with an index": FRAME.to_csv(),
    "a shuffled table": FRAME.sample(frac=1, random_state=0).to_csv(),
    "a table saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "a table of True and False": FRAME.astype(bool).to_csv(sep="\t"),
    "a table with decimal commas": FRAME.astype(float).to_csv(sep=";", decimal=","),
    "a table under a title": "Shop data,,,,,\n,,,,,\n" + FRAME.to_csv(index=False),
    "a table with counts": FRAME.value_counts().to_csv(),
    "a table as R writes it": as_r_writes(NAMES, np.where(ROWS, "TRUE", "FALSE")),
    "a long table": LONG.to_csv(index=False),
    "a long table with an index": LONG.reset_index(drop=True).to_csv(),
    "a melted table": FRAME.reset_index().melt("index").to_csv(index=False),
    "Parquet": saved(FRAME.astype(bool).sample(frac=1, random_state=0).to_parquet),
    "a long table as Parquet": saved(LONG.astype({"item": "category"}).to_parquet, index=False),
    "ragged baskets as Parquet": saved(
        pd.DataFrame(padded(NAMED, None), columns=[*"abcde"]).to_parquet
    ),
    "ARFF": "% a shop\n@relation shop\n"
    + lines([f"@attribute '{name}' {{t}}"] for name in NAMES)
    + "@data\n"
    + lines(np.where(ROWS, "t", "?")),
    "a quoted basket a line": lines([f'"{", ".join(items)}"'] for items in NAMED),
    "baskets under id,items": "id,items\n" + lines([i, *items] for i, items in enumerate(NAMED)),
    ".xlsx": saved(FRAME.to_excel),
    ".xlsx away from the corner": saved(FRAME.astype(bool).to_excel, startrow=3, startcol=2),
    ".xlsx of baskets": saved(pd.DataFrame(padded(NAMED, None)).to_excel),
}
SAMPLES = NUMBERED_SAMPLES | NAMED_SAMPLES

GRAPH = nx.cycle_graph(6)
GRAPH.add_edge(0, 2)
nx.set_edge_attributes(
    GRAPH, {edge: (-1) ** i * (10 + i) / 100 for i, edge in enumerate(GRAPH.edges)}, "weight"
)
NAMED_GRAPH = nx.relabel_nodes(GRAPH, dict(enumerate(NAMES)))
WEIGHTS = nx.to_numpy_array(GRAPH)
_TRIPLES = list(GRAPH.edges(data="weight"))


def by_networkx(write, graph):
    return saved(lambda file: write(graph, file))


GRAPHS = {
    "write_edgelist": by_networkx(nx.write_edgelist, GRAPH),
    "write_weighted_edgelist": by_networkx(nx.write_weighted_edgelist, GRAPH),
    "GraphML": by_networkx(nx.write_graphml, NAMED_GRAPH),
    "GML": by_networkx(nx.write_gml, NAMED_GRAPH),
    "GEXF": by_networkx(nx.write_gexf, NAMED_GRAPH),
    "Pajek": by_networkx(nx.write_pajek, NAMED_GRAPH).decode(),
    "DOT": nx.nx_pydot.to_pydot(NAMED_GRAPH).to_string(),
    "Matrix Market": saved(scipy.io.mmwrite, scipy.sparse.coo_array(WEIGHTS)).decode(),
    "edges as Parquet": saved(nx.to_pandas_edgelist(NAMED_GRAPH).to_parquet),
    "edges in both directions": lines(NAMED_GRAPH.to_directed().edges(data="weight")),
    "node-link JSON": json.dumps(nx.node_link_data(NAMED_GRAPH, edges="edges")),
    "node-link JSON with links": json.dumps(nx.node_link_data(GRAPH, edges="links")),
    "printed edges": repr(GRAPH.edges(data=True)),
    "typed edges": ", ".join(f"{u}-{v} {weight}" for u, v, weight in _TRIPLES),
    "a frame of edges": nx.to_pandas_edgelist(NAMED_GRAPH).to_csv(),
    "edges with decimal commas": nx.to_pandas_edgelist(GRAPH).to_csv(sep=";", decimal=","),
    "edges as R writes them": as_r_writes(["V1", "V2", "V3"], _TRIPLES),
    "edges as MATLAB writes them": "EndNodes_1,EndNodes_2,Weight\n" + lines(_TRIPLES),
    "edges as .npy": saved(np.save, np.array(_TRIPLES)),
    "a matrix": lines(WEIGHTS, " "),
    "half a matrix": lines(np.triu(WEIGHTS)),
    "a labelled matrix": nx.to_pandas_adjacency(NAMED_GRAPH).to_csv(),
    "a matrix as .xlsx": saved(nx.to_pandas_adjacency(NAMED_GRAPH).to_excel),
    "a sparse .mat": saved(scipy.io.savemat, {"A": scipy.sparse.csc_matrix(WEIGHTS)}),
}

KERNEL = WEIGHTS + np.eye(6) / 2
KERNELS = {
    "CSV": lines(KERNEL),
    "savetxt": saved(np.savetxt, KERNEL, header="my kernel"),
    "a frame": pd.DataFrame(KERNEL).to_csv(),
    "a frame with no index": pd.DataFrame(KERNEL).to_csv(index=False),
    "decimal commas": pd.DataFrame(KERNEL, NAMES, NAMES).to_csv(sep=";", decimal=","),
    "rows in another order": pd.DataFrame(KERNEL, NAMES, NAMES)[::-1].to_csv(),
    "as R writes it": as_r_writes([f"V{i}" for i in range(1, 7)], KERNEL),
    "printed": str(KERNEL),
    "its repr": repr(KERNEL),
    "typed as in MATLAB": "[" + "; ".join(" ".join(map(str, row)) for row in KERNEL) + "]",
    "JSON": json.dumps(KERNEL.tolist()),
    ".npy": saved(np.save, KERNEL),
    ".npz": saved(np.savez, K=KERNEL),
    ".mat": saved(scipy.io.savemat, {"K": KERNEL, "N": 6, "note": "text"}),
    "a version 4 .mat": saved(scipy.io.savemat, {"K": KERNEL}, format="4"),
    "a struct in a .mat": saved(scipy.io.savemat, {"model": {"N": 6, "fit": {"K": KERNEL}}}),
    "Matrix Market": saved(scipy.io.mmwrite, KERNEL).decode(),
    "Parquet": saved(pd.DataFrame(KERNEL, NAMES, NAMES).to_parquet),
    "as R prints it": as_r_prints(KERNEL, 4),
    "a compressed .mat": saved(scipy.io.savemat, {"K": KERNEL}, do_compression=True),
    ".xlsx": saved(pd.DataFrame(KERNEL, NAMES, NAMES).to_excel),
}

NAME_FILES = {
    "one a line": lines([name] for name in NAMES),
    "numbered": lines(enumerate(NAMES, 1), " "),
    "numbered out of order": lines(list(enumerate(NAMES, 1))[::-1]),
    "numbered, under a title": "Our goods\n\n" + lines(enumerate(NAMES, 1), "\t"),
    "a series": pd.Series(NAMES, range(1, 7)).to_csv(),
    "a series with no index": pd.Series(NAMES).to_csv(index=False),
    "as R writes them": as_r_writes(["x"], [[f'"{name}"'] for name in NAMES]),
    "among other columns": pd.DataFrame({"name": NAMES, "shelf": "top"}).to_csv(index=False),
    "on one line": ", ".join(NAMES),
    "JSON": json.dumps(NAMES),
    ".xlsx": saved(pd.DataFrame({"id": range(1, 7), "name": NAMES}).to_excel, index=False),
}

RESAVED = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": lambda text: text.removesuffix("\n"),
    "spaces at line ends": lambda text: text.replace("\n", "  \n"),
    "a comment": lambda text: "# saved on Monday\n" + text,
    "no-break spaces": lambda text: text.replace("green tea", "green\xa0tea", 1),
    "a loose accent": lambda text: text.replace("é", "e\u0301", 1),
}


def texts(files):
    return [name for name, content in files.items() if isinstance(content, str)]
