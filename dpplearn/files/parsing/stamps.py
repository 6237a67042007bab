"""The mark that every written file carries: what it holds, and the version of its layout."""

import re

from dpplearn.errors import InputError

VERSION = 1

_STAMP = re.compile(r"""[\s#"]*dpplearn (\w+) version ([0-9]{1,9})\b""")


def stamp(kind: str) -> str:
    return f"dpplearn {kind} version {VERSION}"


def is_stamped(text: str, kind: str) -> bool:
    """Whether the text starts with the mark of this kind. Any other mark is refused."""
    match = _STAMP.match(text[:200])
    if match is None:
        return False
    if match[1] != kind:
        raise InputError(
            f"This is dpplearn's {match[1]} file, not its {kind} file. Choose another."
        )
    if int(match[2]) > VERSION:
        raise InputError(
            f"The file has format version {match[2]}, and this dpplearn reads up to "
            f"{VERSION}. Upgrade dpplearn."
        )
    return True
