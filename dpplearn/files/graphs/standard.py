"""The standard graph formats, and the simple graph to which every reader's edges are brought.

networkx parses the formats, and what it would lose is seen to here.
"""

import io
import json
import re
import shlex
from collections.abc import Iterable
from xml.etree import ElementTree

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError, check_item_count
from dpplearn.files.names import as_label
from dpplearn.files.parsing.cells import is_numeric, is_stamped, number
from dpplearn.files.parsing.contents import convert
from dpplearn.files.parsing.grid import Row
from dpplearn.files.parsing.source import Source, damaged, shown

MOST_EDGES = MAX_ITEMS * (MAX_ITEMS - 1) // 2
SIGNS = {"+": 1, "positive": 1, "pos": 1, "-": -1, "−": -1, "negative": -1, "neg": -1}


def simple_graph(names: Iterable[str], edges: list[Row], source: Source, unit: str) -> nx.Graph:
    """Return the graph, with its vertices in this order. A name such as "7" becomes a number.

    An edge's cells are its ends, weight and sign. ``unit`` is what its number counts, as "Line".
    """
    labels = {name: as_label(name) for name in names}
    nodes = {k: int(v) if re.fullmatch("0|[1-9][0-9]*", v) else v for k, v in labels.items()}
    if not 0 < len(nodes) <= MAX_ITEMS:
        raise InputError(f"The graph has {len(nodes):,} vertices, and must have 1 to {MAX_ITEMS}.")
    graph, places = nx.empty_graph(nodes.values()), dict[tuple[object, object], str]()
    for edge in edges:
        place, u, v = f"{unit} {edge.line}", nodes[edge.cell(0)], nodes[edge.cell(1)]
        data = _attributes(edge.cell(2), edge.cell(3), place)
        if u == v:
            raise InputError(f"{place} is a loop at {shown(u)}. Remove it, or read it as a kernel.")
        if earlier := places.get((u, v)) or places.get((v, u)):
            if (u, v) in places or graph[u][v] != data:
                raise InputError(
                    f"{place} repeats the edge {shown(u)}–{shown(v)} of {earlier.lower()}. A pair "
                    "has one edge, with one weight and no direction, so keep one copy."
                )
            source.note("Edges that are given in both directions were merged.")
        places[u, v] = place
        graph.add_edge(u, v, **data)
    bare = [place for ends, place in places.items() if "weight" not in graph.edges[ends]]
    if 0 < len(bare) < len(places):
        source.note(f"{bare[0]} has no weight, though other edges do. It counts as 1.")
    return graph


def _attributes(weight: str, sign: str, place: str) -> dict[str, float]:
    """A sign may stand in the weight's place. Beside a weight, it gives that its sign."""
    value, turn = (SIGNS.get(c.lower()) or number(c) or 0 if c else 1 for c in (weight, sign))
    if not 1e-100 < abs(value) < 1e100:
        raise InputError(f"{place} has the weight {shown(weight)}. Use a number that is not 0.")
    if abs(turn) != 1 or (sign and turn > 0 > value):
        raise InputError(f"{place} has the sign {shown(sign)}. Use + or -, as its weight has.")
    data = {"sign": 1 if min(value, turn) > 0 else -1} if weight or sign else {}
    return data | ({"weight": abs(value) * data["sign"]} if is_numeric(weight) else {})


def standard_graph(source: Source, name: str, may_be_graph6: bool) -> nx.Graph | None:
    """Return the graph of a file in a standard format, or None if it is in none."""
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
        graph = _PARSERS[name](source.body, source)
    is_stamped(str(graph.graph.get("format", "")), "graph")
    labels = {v: str(data.get("label", data.get("name", v))) for v, data in graph.nodes(data=True)}
    if len(set(map(as_label, labels.values())) - {""}) < len(graph):
        labels = {v: str(v) for v in graph}
    edges = []
    for position, (u, v, given) in enumerate(graph.edges(data=True), 1):
        data = graph.graph.get("edge_default", {}) | {key.lower(): given[key] for key in given}
        values = data.get("weight", data.get("value", "")), data.get("sign", "")
        edges.append(Row(position, [labels[u], labels[v], *(str(x).strip() for x in values)]))
    if graph.graph.get("is_one_of_several"):
        source.note("The file holds more than one graph, and only the first, outermost was read.")
    if graph.is_directed():
        source.note("The graph is directed. A kernel is symmetric, so directions were dropped.")
    return simple_graph(labels.values(), edges, source, "Edge")


def _node_link(text: str, source: Source) -> nx.Graph:
    links = "links" if "links" in (document := json.loads(text)) else "edges"
    if not {"nodes", links} <= set(document):
        raise InputError('Node-link JSON needs a list of "nodes" and one of "edges" or "links".')
    nodes = [node if isinstance(node, dict) else {"id": node} for node in document["nodes"]]
    graph = nx.node_link_graph(document | {"nodes": nodes, "multigraph": True}, edges=links)
    if len(graph) < len(nodes):
        raise InputError("Two vertices have the same identifier. Give each its own.")
    if unknown := list(graph)[len(nodes) :]:
        raise InputError(f"An edge ends at {shown(unknown[0])}, which is no vertex. Add it.")
    return graph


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
    graph.graph["is_one_of_several"] = root.findall("{*}graph")[1:] or declared - set(graph)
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
    "DOT": lambda text, source: convert(source, "DOT"),
    "node-link JSON": _node_link,
}
