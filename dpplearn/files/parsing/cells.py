"""What one cell says: a number, a truth value, a name, or the stamp of a file that we wrote."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from dpplearn.errors import InputError

VERSION = 1
"""The version of the layout of every file that we write."""

_TRUTH = dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux", "nein", "absent"), 0)
_TRUTH |= dict.fromkeys(("1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "present"), 1)
BLANKS = ("", "-", "–", "—", ".")
"""What people write in a table where there is nothing."""
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_MISSING = re.compile(r"(?i)nan|<?na>?|n/a|null|none|missing|\?+|-?inf(inity)?|#(n/a|[\w/]+[!?])")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")
_STAMP = re.compile(r"""[\s#"]*dpplearn (\w+) version ([0-9]{1,9})\b""")


@lru_cache(2**16)
def number(cell: str) -> float | None:
    """The finite number in a cell, with a decimal point or a decimal comma."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if len(cell) > 100 or not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def is_numeric(cell: str) -> bool:
    return number(cell) is not None


def truth(cell: str) -> int | None:
    """0 or 1, however it is spelled."""
    value = _TRUTH.get(cell.lower())
    if value is None and (parsed := number(cell)) in (0, 1):
        return int(parsed)
    return value


def is_missing(cell: str) -> bool:
    """Whether this is how a program writes that it has no value: NA, ?, NaN, #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether a cell is plainly no name. A single letter may be either."""
    is_truth = len(cell) > 1 and cell.lower() in _TRUTH
    return is_truth or cell in BLANKS or is_numeric(cell) or is_missing(cell)


def are_flags(cells: Iterable[str]) -> bool:
    """Whether each cell is 0 or 1, however that is spelled, or says nothing."""
    return all(truth(c) is not None or c in BLANKS or is_missing(c) for c in set(cells))


def mostly(flags: Iterable[object]) -> bool:
    return sum(1 if flag else -1 for flag in flags) > 0


def are_consecutive(cells: Sequence[str]) -> bool:
    """Whether these count up from 0 or from 1, as row and column numbers do."""
    values = [number(cell) for cell in cells]
    return bool(cells) and any(values == [*range(first, first + len(cells))] for first in (0, 1))


def keyword(cell: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", cell.lower())


def printable(name: str) -> str:
    """A name on one line, free of the characters that XML or a terminal cannot carry.

    Accents are composed and no-break spaces made plain, so that what looks the same is the same.
    """
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", name)).strip()


def shield(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return "'" + name if name.startswith(("=", "+", "-", "@", "'")) else name


def stamp(kind: str) -> str:
    """Return the mark that a written file carries: what it holds, and its layout's version."""
    return f"dpplearn {kind} version {VERSION}"


def is_stamped(text: str, kind: str) -> bool:
    """Whether the text starts with the stamp of this kind. Any other stamp is refused."""
    match = _STAMP.match(text[:200])
    if match and match[1] != kind:
        raise InputError(f"This is dpplearn's {match[1]} file, not its {kind} file.")
    if match and int(match[2]) > VERSION:
        raise InputError(f"The file has format version {match[2]}, a newer one. Upgrade dpplearn.")
    return bool(match)
