"""A scenario as a versioned JSON file, and as a link."""

import base64
import dataclasses
import itertools
import json
import math
import zlib
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import parse_qs

from dpplearn.errors import InputError, is_number
from dpplearn.scenarios.drawing import Drawing, Edge, Vertex
from dpplearn.scenarios.gallery import Recipe
from dpplearn.scenarios.scenario import Lesson, Scenario

FORMAT = "dpplearn-scenario"
VERSION = 3
"""Format 2 added "cycles" to format 1. Format 3 added "lesson", and an unknown α."""
MAX_BYTES = 2**20
"""Of a file or a link. The largest scenario takes about a quarter of that."""

LINK_PARAMETER = "s"
MAX_QUERY = 2000
"""Characters of a link that may stand in the query. Proxies refuse a long request."""
IN_FRAGMENT = "long"
"""The parameter's value when the link follows the ``#``, which browsers do not send."""

_REQUIRED = ("vertices", "edges", "alpha", "n")
_OPTIONAL = ("seed", "vote", "diagonal", "assumed_alpha", "hide_truth", "cycles")
_PARTS = {"gallery": Recipe, "lesson": Lesson}
_json = partial(json.dumps, ensure_ascii=False)


def scenario_to_json(scenario: Scenario) -> str:
    """The scenario file, with a line for each setting."""
    document = {"format": FORMAT, "version": VERSION} | _document(scenario)
    lines = (f"  {json.dumps(key)}: {_json(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def scenario_from_json(data: bytes | str) -> Scenario:
    """From a scenario file of any format up to `VERSION`."""
    if len(data) > MAX_BYTES:
        raise InputError("The file is larger than 1 MB, so it is no scenario file.")
    document = _parse(data, "The file is damaged, or is no scenario file")
    if document.get("format") != FORMAT:
        raise InputError("The file is JSON, but no dpplearn scenario. Open data on Your data.")
    _check_version(document.get("version"), "file")
    return _scenario(document)


def scenario_to_link(scenario: Scenario) -> str:
    """The version, a dot, and deflated JSON in base64."""
    document = _document(scenario)
    # A weight for every pair, 0 for no edge, deflates far better than a list of edges.
    pairs = itertools.combinations(range(scenario.n_items), 2)
    weights = scenario.drawing.weights.tolist()
    document["edges"] = [_short(weights[i][j]) for i, j in pairs]
    packed = zlib.compress(_json(document, separators=(",", ":")).encode())
    return f"{VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def address_ending(link: str) -> str:
    """What follows the path, in an address that holds this link."""
    return f"?{LINK_PARAMETER}={link if len(link) <= MAX_QUERY else f'{IN_FRAGMENT}#{link}'}"


def link_in(address: str) -> str:
    """The link that an address holds, or "" if it has none. A bare link is returned as it is."""
    address = "".join(address.split())
    if "?" not in address:
        return address
    query, _, fragment = address.partition("?")[2].partition("#")
    link = parse_qs(query).get(LINK_PARAMETER, [""])[0]
    return fragment if link == IN_FRAGMENT else link


def scenario_from_link(link: str) -> Scenario:
    """From a link, or from a whole address that holds one."""
    damaged = "The link is damaged, perhaps cut short when it was copied"
    if len(link) > MAX_BYTES:
        raise InputError("The link is longer than 1 MB, so it is no scenario.")
    prefix, _, payload = link_in(link).partition(".")
    try:
        version = int(prefix)
    except ValueError:
        raise InputError(
            "The link holds no scenario. Copy the whole address. A short one, as in a QR code, "
            "lasts only until its server is restarted."
        ) from None
    _check_version(version, "link")
    try:
        inflater = zlib.decompressobj()
        text = inflater.decompress(base64.urlsafe_b64decode(payload + "=="), MAX_BYTES)
    except (ValueError, zlib.error):
        raise InputError(f"{damaged}.") from None
    if not inflater.eof:
        too_large = len(text) == MAX_BYTES
        raise InputError("The link unpacks to more than 1 MB." if too_large else f"{damaged}.")
    document = _parse(text, damaged)
    size, weights = len(_list(document, "vertices")), _list(document, "edges")
    if len(weights) != size * (size - 1) // 2:
        raise InputError(f"{damaged}.")
    pairs = zip(itertools.combinations(range(1, size + 1), 2), weights, strict=True)
    return _scenario(document | {"edges": [[i, j, w] for (i, j), w in pairs if w != 0]})


def drawing_to_document(drawing: Drawing) -> dict[str, Any]:
    """Vertices are counted from 1 here, as on the page."""
    vertices = [
        {"x": _short(x), "y": _short(y)}
        | ({"name": name} if name else {})
        | ({} if diagonal is None else {"diagonal": diagonal})
        for x, y, name, diagonal in drawing.vertices
    ]
    return {"vertices": vertices, "edges": [[i + 1, j + 1, _short(w)] for i, j, w in drawing.edges]}


def drawing_from_document(document: dict[str, Any]) -> Drawing:
    vertices, edges = _list(document, "vertices"), _list(document, "edges")
    for number, vertex in enumerate(vertices, 1):
        _check_keys(vertex, f"Vertex {number}", ("x", "y"), ("name", "diagonal"))
    for number, edge in enumerate(edges, 1):
        if not (isinstance(edge, list) and len(edge) == 3 and all(map(is_number, edge))):
            raise InputError(f"Edge {number} needs three numbers: from, to and weight.")
    return Drawing.checked(
        (Vertex(**vertex) for vertex in vertices),
        (Edge(i - 1, j - 1, weight) for i, j, weight in edges),
    )


def _document(scenario: Scenario) -> dict[str, Any]:
    return (
        {"alpha": scenario.alpha, "n": "inf" if math.isinf(scenario.n) else scenario.n}
        | {name: getattr(scenario, name) for name in _OPTIONAL}
        | {"gallery": scenario.recipe and dataclasses.asdict(scenario.recipe)}
        | {"lesson": scenario.lesson and dataclasses.asdict(scenario.lesson)}
        | drawing_to_document(scenario.drawing)
    )


def _scenario(document: dict[str, Any]) -> Scenario:
    _check_keys(document, "The scenario", _REQUIRED, (*_OPTIONAL, *_PARTS, "format", "version"))
    return Scenario(
        drawing_from_document(document),
        document["alpha"],
        math.inf if document["n"] == "inf" else document["n"],
        recipe=_part(document, "gallery"),
        lesson=_part(document, "lesson"),
        **{name: document[name] for name in _OPTIONAL if name in document},
    )


def _part(document: dict[str, Any], name: str) -> Any:
    """One of `_PARTS`, whose keys are the fields of its class, or None."""
    if (part := document.get(name)) is None:
        return None
    fields = dataclasses.fields(_PARTS[name])
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    _check_keys(part, f'The scenario\'s "{name}"', required, [field.name for field in fields])
    return _PARTS[name](**part)


def _check_keys(part: Any, name: str, required: Iterable[str], optional: Iterable[str]) -> None:
    """A misspelt key would otherwise leave its setting at the default, unnoticed."""
    known = list(dict.fromkeys([*required, *optional]))
    if not isinstance(part, dict):
        raise InputError(f"{name} must be an object, with the keys {', '.join(known)}.")
    for key in part:
        if key not in known:
            raise InputError(
                f"{name} has the unknown key {json.dumps(key[:40])}. Correct or delete it: the "
                f"keys are {', '.join(known)}."
            )
    for key in required:
        if key not in part:
            raise InputError(f'{name} lacks its "{key}".')


def _parse(data: bytes | str, complaint: str) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        raise InputError(f"{complaint}: line {error.lineno} is not valid JSON.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{complaint}: it is not JSON text in UTF-8 or UTF-16.") from None
    if not isinstance(document, dict):
        raise InputError(f"{complaint}: it holds no JSON object.")
    return document


def _list(document: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(document.get(name), list):
        raise InputError(f'The scenario lacks its list of "{name}".')
    return document[name]


def _check_version(version: Any, medium: str) -> None:
    if is_number(version) and version > VERSION:
        raise InputError(
            f"This {medium} comes from a newer dpplearn (format {version!s:.20}; this one reads "
            f"up to format {VERSION}). Upgrade dpplearn to open it."
        )
    if version not in range(1, VERSION + 1):
        raise InputError(f"The {medium} has no valid format version.")


def _short(value: float) -> int | float:
    return int(value) if value == int(value) else value
