"""The standard formats of graphs, which networkx parses. What it would lose is seen to here."""

import io
import json
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.graphs.edge_lists import GraphBuilder
from dpplearn.files.parsing.source import Source, damaged, shown
from dpplearn.files.parsing.stamps import is_stamped

MOST_EDGES = MAX_ITEMS * (MAX_ITEMS - 1) // 2

Attributes = Mapping[str, Any]


def standard_graph(text: str, name: str, source: Source) -> nx.Graph:
    parsers = {"GraphML": _xml, "GEXF": _xml, "GML": _gml, "Pajek": _pajek, "graph6": _graph6}
    parsers["multiline adjacency list"] = _multiline
    with damaged(f"{name} file"):
        graph = parsers[name](text.strip(), source)
    is_stamped(str(graph.graph.get("format", "")), "graph")
    defaults = graph.graph.get("edge_default", {})
    edges = [(u, v, defaults | data) for u, v, data in graph.edges(data=True)]
    return _simple(graph.nodes(data=True), edges, graph.is_directed(), source)


def _xml(text: str, source: Source) -> nx.Graph:
    if "<!ENTITY" in text:
        raise InputError("The file defines XML entities, which a graph needs none of. Remove them.")
    _check_size(text, "<node ", "<edge ")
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
    for node in [node for node in graph if node not in declared][:1]:
        source.note(f"An edge ends at {shown(node)}, which is not declared. It was added.")
    return graph


def _gml(text: str, source: Source) -> nx.Graph:
    _check_size(text, "node", "edge")
    # networkx reads 1e-05 as 1 and an attribute e, unless the number has a point.
    text = re.sub(
        r'"[^"]*"|(?<![\w.])(\d+)(?=[eE][+-]?\d)', lambda m: m[0] + "." * bool(m[1]), text
    )
    # As a multigraph, so that a repeated edge is named by its vertices below.
    text = re.sub(r"\bmultigraph +[01]", "", text)
    text = re.sub(r"(?m)^[ \t]*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
    return nx.parse_gml(text, label="id")


def _pajek(text: str, source: Source) -> nx.Graph:
    _check_size(text, "\n", "\n")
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
    _check_size(text, "\n", "\n")
    graph = nx.parse_multiline_adjlist(iter(text.split("\n")), create_using=nx.MultiGraph)
    order = sorted(graph, key=int) if all(map(str.isdecimal, graph)) else graph
    return nx.compose(nx.empty_graph(order, nx.MultiGraph), graph)


def is_graph6(start: str) -> bool:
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


def node_link_graph(text: str, source: Source) -> nx.Graph:
    _check_size(text, '"id"', '"source"')
    with damaged("JSON file"):
        document = json.loads(text)
    links = document.get("edges", document.get("links")) if isinstance(document, dict) else None
    if not isinstance(links, list) or not isinstance(document.get("nodes"), list):
        raise InputError('Node-link JSON needs a list of "nodes" and one of "edges" or "links".')
    with damaged("node-link JSON"):
        nodes = [
            (_key(node.get("id", position)), node) if isinstance(node, dict) else (_key(node), {})
            for position, node in enumerate(document["nodes"])
        ]
        edges = [(_key(link["source"]), _key(link["target"]), link) for link in links]
    return _simple(nodes, edges, document.get("directed") is True, source)


def _key(identifier: Any) -> str:
    if isinstance(identifier, float) and identifier.is_integer():
        identifier = int(identifier)
    return str(tuple(identifier) if isinstance(identifier, list) else identifier)


def _check_size(text: str, node: str, edge: str) -> None:
    """Before parsing, which takes many times the memory of the text."""
    marks = sum(map(text.count, "<[{"))
    if text.count(edge) > 2 * MOST_EDGES or text.count(node) > 2 * MOST_EDGES or marks > 2 * 10**6:
        raise InputError(f"The graph is larger than the limit of {MAX_ITEMS} vertices allows.")


def _simple(
    nodes: Iterable[tuple[Any, Attributes]],
    edges: Iterable[tuple[Any, Any, Attributes]],
    directed: bool,
    source: Source,
) -> nx.Graph:
    nodes = list(nodes)
    check_item_count(len(nodes))
    named = {node: data.get("label", data.get("name")) for node, data in nodes}
    labels = {node: str(node if name is None else name) for node, name in named.items()}
    if len(set(labels.values())) < len(labels) or "" in labels.values():
        labels = {node: str(node) for node in labels}
    builder = GraphBuilder(source)
    for label in labels.values():
        builder.add_vertex(label)
    if len(builder.graph) < len(nodes):
        raise InputError("Two vertices have the same identifier. Give each its own.")
    for position, (u, v, data) in enumerate(edges, 1):
        if u not in labels or v not in labels:
            unknown = shown(v if u in labels else u)
            raise InputError(f"Edge {position} ends at {unknown}, which is no vertex. Add it.")
        values = {str(key).lower(): value for key, value in data.items()}
        weight = values.get("weight", values.get("value"))
        builder.add_edge(labels[u], labels[v], f"Edge {position}", weight, values.get("sign"))
    if directed:
        source.note("The graph is directed. A kernel is symmetric, so directions were dropped.")
    return builder.finish()
