"""The standard graph formats, and the simple graph to which every reader's edges are brought.

networkx parses the formats, and what it would lose is seen to here.
"""

import io
import json
import math
import re
import shlex
from collections.abc import Iterable
from typing import Any, NamedTuple
from xml.etree import ElementTree

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.names import as_label
from dpplearn.files.parsing.cells import is_stamped, number
from dpplearn.files.parsing.conversion import convert
from dpplearn.files.parsing.source import Source, damaged, shown

MOST_EDGES = MAX_ITEMS * (MAX_ITEMS - 1) // 2
SIGNS = {"+": 1, "positive": 1, "pos": 1, "-": -1, "−": -1, "negative": -1, "neg": -1}


class Edge(NamedTuple):
    place: str
    """Where it stands in the file, as in "Line 3"."""
    u: str
    v: str
    weight: Any = ""
    sign: Any = ""


def simple_graph(vertices: Iterable[str], edges: Iterable[Edge], source: Source) -> nx.Graph:
    """Return the graph, with its vertices in this order. A name such as "7" becomes a number."""
    names = {name: as_label(name) for name in vertices}
    nodes = {k: int(v) if re.fullmatch("0|[1-9][0-9]*", v) else v for k, v in names.items()}
    if not 0 < len(nodes) <= MAX_ITEMS:
        raise InputError(f"The graph has {len(nodes):,} vertices, and must have 1 to {MAX_ITEMS}.")
    graph = nx.empty_graph(nodes.values())
    places: dict[tuple[object, object], str] = {}
    for edge in edges:
        u, v, data = nodes[edge.u], nodes[edge.v], _attributes(edge)
        if u == v:
            raise InputError(f"{edge.place} is a loop at {shown(u)}. Remove it.")
        if earlier := places.get((u, v)) or places.get((v, u)):
            if (u, v) in places or graph[u][v] != data:
                raise InputError(
                    f"{edge.place} repeats the edge {shown(u)}–{shown(v)} of {earlier.lower()}. A "
                    "pair has one edge, with one weight and no direction, so keep one copy."
                )
            source.note("Edges that are given in both directions were merged.")
        places[u, v] = edge.place
        graph.add_edge(u, v, **data)
    bare = [place for ends, place in places.items() if "weight" not in graph.edges[ends]]
    if 0 < len(bare) < len(places):
        source.note(f"{bare[0]} has no weight, though other edges do. It counts as 1.")
    return graph


def _attributes(edge: Edge) -> dict[str, float]:
    data: dict[str, float] = {}
    for what, cell in (("weight", edge.weight), ("sign", edge.sign)):
        if cell in (None, ""):
            continue
        value = SIGNS.get(text := str(cell).strip().lower()) or number(text) or 0
        clashes = what == "sign" and (abs(value) != 1 or value > 0 > data.get("sign", 1))
        if clashes or not 1e-100 < abs(value) < 1e100:
            remedy = "+ or -, in agreement with the weight" if clashes else "a number that is not 0"
            raise InputError(f"{edge.place} has the {what} {shown(cell)}. Use {remedy}.")
        data["sign"] = 1 if value > 0 else -1
        if "weight" in data or (what == "weight" and text not in SIGNS):
            data["weight"] = math.copysign(data.get("weight", value), value)
    return data


def read(source: Source, name: str, may_be_graph6: bool) -> nx.Graph | None:
    """Return the graph of a file in a standard format, or None if it is in none."""
    if name == "DOT":
        return _node_link_graph(json.loads(convert(source, name)), source)
    if name == "text" and re.match(r'\{\s*("[^"]*"\s*:|\})', source.body):
        name = "node-link JSON"
    elif name == "text" and may_be_graph6 and _is_graph6(source.body[:2000]):
        name = "graph6"
    if name not in _PARSERS:
        return None
    # Parsing takes many times the memory of the text, so a huge graph is refused before it.
    if max(map(source.body.count, "<[{\n")) > 16 * MOST_EDGES:
        raise InputError(f"The graph is larger than the limit of {MAX_ITEMS} vertices allows.")
    with damaged(f"{name} file"):
        document = _PARSERS[name](source.body, source)
    if isinstance(graph := document, nx.Graph):
        is_stamped(str(graph.graph.get("format", "")), "graph")
        document = nx.node_link_data(graph, edges="edges")
        document["edges"] = [graph.graph.get("edge_default", {}) | e for e in document["edges"]]
    return _node_link_graph(document, source)


def _node_link_graph(document: Any, source: Source) -> nx.Graph:
    links = document.get("edges", document.get("links"))
    if not isinstance(links, list) or not isinstance(document.get("nodes"), list):
        raise InputError('Node-link JSON needs a list of "nodes" and one of "edges" or "links".')
    nodes = [node if isinstance(node, dict) else {"id": node} for node in document["nodes"]]
    keys = [_key(node.get("id", position)) for position, node in enumerate(nodes)]
    names = [node.get("label", node.get("name")) for node in nodes]
    labels = [key if name is None else str(name) for key, name in zip(keys, names, strict=True)]
    labels = keys if len(set(map(as_label, labels)) - {""}) < len(labels) else labels
    if len(label := dict(zip(keys, labels, strict=True))) < len(keys):
        raise InputError("Two vertices have the same identifier. Give each its own.")
    edges = []
    for position, link in enumerate(links, 1):
        data = {key.lower(): value for key, value in link.items()} if type(link) is dict else {}
        ends = [_key(data.get(end)) for end in ("source", "target")]
        if unknown := [end for end in ends if end not in label]:
            raise InputError(f"Edge {position} ends at {shown(unknown[0])}, which is no vertex.")
        weight, sign = data.get("weight", data.get("value")), data.get("sign")
        edges.append(Edge(f"Edge {position}", label[ends[0]], label[ends[1]], weight, sign))
    if document.get("directed") is True:
        source.note("The graph is directed. A kernel is symmetric, so directions were dropped.")
    return simple_graph(labels, edges, source)


def _key(identifier: Any) -> str:
    return str(tuple(identifier) if isinstance(identifier, list) else identifier).removesuffix(".0")


def _xml(text: str, source: Source) -> nx.Graph:
    if "<!ENTITY" in text:
        raise InputError("The file defines XML entities, which a graph needs none of. Remove them.")
    root = ElementTree.fromstring(text)
    for edge in root.iterfind(".//{*}edge"):
        edge.attrib.pop("id", None)  # networkx merges edges that share one, and hides the repeat
    for key in root.iterfind("{*}key"):
        key.set("for", key.get("for", "all").replace("all", "edge"))  # or its default is dropped
        key.set("attr.type", key.get("attr.type", "string").replace("boolean", "string"))
    if root.tag.endswith("gexf"):
        graph = nx.read_gexf(io.BytesIO(ElementTree.tostring(root)))
    else:
        graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    declared = {node.get("id") for node in root.iterfind(".//{*}node")}
    if len(root.findall("{*}graph")) > 1 or not declared <= set(graph):
        source.note("The file holds more than one graph, and only the first, outermost was read.")
    if added := [node for node in graph if node not in declared]:
        source.note(f"An edge ends at {shown(added[0])}, which is not declared. It was added.")
    return graph


def _gml(text: str, source: Source) -> nx.Graph:
    # networkx reads 1e-05 as 1 and an attribute e, unless the number has a point.
    text = re.sub(r'"[^"]*"|(?<![\w.])(\d+)(?=[eE].?\d)', lambda m: m[0] + "." * bool(m[1]), text)
    # As a multigraph, so that a repeated edge is named by its vertices below.
    text = re.sub(r"\bmultigraph +[01]", "", text)
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    return nx.parse_gml(text, label="id")


def _pajek(text: str, source: Source) -> nx.Graph:
    text = re.sub(r"(?i)\*arcs\s+(?=\*)", "", text)  # Pajek writes this even with no arcs
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "%"]
    heads = [i for i, line in enumerate(lines) if line[0] == "*" and line[:4].lower() != "*net"]
    for line in [lines[i] for i in heads[1:]]:
        if line.lower() not in ("*edges", "*arcs", "*matrix"):
            raise InputError(f"Pajek's {shown(line)} is not read. Save one network, with *Edges.")
    size, end = int(lines[heads[0]].split()[1]), [*heads, len(lines)][1]
    check_item_count(size)
    # Pajek lets vertices go unlisted and share a label. networkx would misread both.
    listed = dict([*shlex.split(line), line][:2] for line in lines[heads[0] + 1 : end])
    numbers = [str(i + 1) for i in range(size)]
    graph = nx.parse_pajek([f"*vertices {size}", *(f"{i} {i}" for i in numbers), *lines[end:]])
    if len(graph) > size:
        raise ValueError(f"an edge ends past the last of its {size} vertices")
    nx.set_node_attributes(graph, listed, "label")
    return graph


def _multiline(text: str, source: Source) -> nx.Graph:
    graph = nx.parse_multiline_adjlist(iter(text.split("\n")), create_using=nx.MultiGraph)
    order = sorted(graph, key=int) if all(map(str.isdecimal, graph)) else graph
    return nx.compose(nx.empty_graph(order, nx.MultiGraph), graph)


def _is_graph6(start: str) -> bool:
    """Without a header, graph6 is known by a length that fits the size in its first characters."""
    first = start.partition("\n")[0].strip()
    size = ord(first[0]) - 63 if re.fullmatch(r"[?-~]{2,}", first) else 0
    fits = len(first) - 1 == -(-size * (size - 1) // 12) or (size == 63 and len(first) > 300)
    marked = re.match(r">>(graph|sparse)6<<|:[?-~]{2,}\s*$", first)
    return bool(marked or (size and fits and re.fullmatch(r"[?-~\s]*", start)))


def _graph6(text: str, source: Source) -> nx.Graph:
    first, *others = text.split(maxsplit=1)
    source.note(f"It was read as graph6 or sparse6{', and only its first graph' * bool(others)}.")
    code = re.sub(r">>\w+<<", "", first)
    if (digits := code.lstrip(":"))[0] == "~":  # the size in base 64, in three digits or six
        size = digits[2:8] if digits[1] == "~" else digits[1:4]
        check_item_count(sum((ord(c) - 63) * 64**i for i, c in enumerate(reversed(size))))
    if len(code) > 3 * MOST_EDGES:
        raise ValueError("it is too long for its number of vertices")
    return (nx.from_sparse6_bytes if code[0] == ":" else nx.from_graph6_bytes)(code.encode())


_PARSERS = {
    "GraphML": _xml,
    "GEXF": _xml,
    "GML": _gml,
    "Pajek": _pajek,
    "graph6": _graph6,
    "multiline adjacency list": _multiline,
    "node-link JSON": lambda text, source: json.loads(text),
}
