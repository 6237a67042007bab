"""A simple graph, put together edge by edge, with a message for whatever does not belong."""

import math
from typing import Any

import networkx as nx

from dpplearn.errors import MAX_ITEMS, InputError
from dpplearn.files.names import MAX_NAME
from dpplearn.files.parsing.cells import number, printable
from dpplearn.files.parsing.source import Source, shown

SIGNS = {"+": 1, "positive": 1, "pos": 1, "-": -1, "−": -1, "negative": -1, "neg": -1}

Node = int | str


class GraphBuilder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.graph = nx.Graph()
        self._places: dict[tuple[Node, Node], str] = {}

    def add_vertex(self, name: object) -> Node:
        """A name that spells a whole number becomes that number."""
        text = printable(str(name)[:MAX_NAME])
        is_whole = text.isascii() and text.isdigit() and (text == "0" or text[0] != "0")
        node = int(text) if is_whole else text
        self.graph.add_node(node)
        if len(self.graph) > MAX_ITEMS:
            raise InputError(f"There are more than {MAX_ITEMS} vertices, which is the limit.")
        return node

    def add_edge(
        self, source: object, target: object, place: str, weight: Any = None, sign: Any = None
    ) -> None:
        """``place`` says where the edge stands in the file, as in "Line 3"."""
        u, v = self.add_vertex(source), self.add_vertex(target)
        if u == v:
            raise InputError(
                f"{place} is a loop at {shown(u)}. Remove it: the diagonal is set apart."
            )
        data: dict[str, float] = {}
        if weight not in (None, ""):
            value = _value(weight, "weight", place)
            data = {"sign": 1 if value > 0 else -1}
            if str(weight).lower() not in SIGNS:
                data["weight"] = value
        if sign not in (None, ""):
            value = _value(sign, "sign", place)
            if abs(value) != 1 or (value > 0 > data.get("weight", 1)):
                raise InputError(
                    f"{place} has the sign {shown(sign)}. Use + or -, in agreement with the weight."
                )
            data["sign"] = int(value)
            if "weight" in data:
                data["weight"] = math.copysign(data["weight"], value)
        if earlier := self._places.get((u, v)) or self._places.get((v, u)):
            if (u, v) in self._places or self.graph[u][v] != data:
                raise InputError(
                    f"{place} repeats the edge {shown(u)}–{shown(v)} of {earlier.lower()}. A pair "
                    "has one edge, with one weight and no direction, so keep one copy."
                )
            self._source.note("Edges that are given in both directions were merged.")
        self._places[u, v] = place
        self.graph.add_edge(u, v, **data)

    def finish(self, order: list[Node] | None = None) -> nx.Graph:
        if not self.graph:
            raise InputError("The graph has no vertices. Give at least one, or an edge like 1 2.")
        bare = [at for ends, at in self._places.items() if "weight" not in self.graph.edges[ends]]
        if 0 < len(bare) < len(self._places):
            self._source.note(f"{bare[0]} has no weight, though other edges do. It counts as 1.")
        if order is None:
            return self.graph
        graph = nx.Graph()
        graph.add_nodes_from(order)
        graph.update(self.graph)
        return graph


def _value(given: Any, what: str, place: str) -> float:
    text = str(given).strip()
    value = SIGNS.get(text.lower()) or number(text)
    if not value or not 1e-100 < abs(value) < 1e100:
        remedy = "Use + or -, or a number" if value is None else "Remove the edge, or use a number"
        raise InputError(f"{place} has the {what} {shown(given)}. {remedy} that is not 0.")
    return value
