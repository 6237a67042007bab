"""The mark that every written file carries: what it holds, and the version of its layout."""

import re

from dpplearn.errors import InputError

VERSIONS = {"samples": 1, "kernel": 1, "edges": 1, "votes": 1, "graph": 1, "page": 1}

_STAMP = re.compile(r"""[\s#"]*dpplearn (\w+) version ([0-9]{1,9})\b""")


def stamp(kind: str) -> str:
    return f"dpplearn {kind} version {VERSIONS[kind]}"


def is_stamped(text: str, kinds: tuple[str, ...]) -> bool:
    """Whether the text starts with the mark of one of these kinds. Any other mark is refused."""
    match = _STAMP.match(text[:200])
    if match is None:
        return False
    if match[1] not in kinds:
        raise InputError(
            f"This is a dpplearn {match[1]} file, but a {kinds[0]} file is needed. Choose another."
        )
    if int(match[2]) > VERSIONS[match[1]]:
        raise InputError(
            f"The file has format version {match[2]}, and this dpplearn reads up to "
            f"{VERSIONS[match[1]]}. Upgrade dpplearn."
        )
    return True
