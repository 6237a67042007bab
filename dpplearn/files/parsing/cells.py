"""What one cell says: a number, a truth value, a name, or the stamp of a file that we wrote."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from dpplearn.errors import InputError

VERSION = 1
"""The version of the layout of every file that we write."""

_TRUTH = dict.fromkeys(("0", "false", "f", "no", "n", "falsch", "faux"), 0) | dict.fromkeys(
    ("1", "true", "t", "yes", "y", "wahr", "vrai"), 1
)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
_MISSING = re.compile(r"nan|na|n/a|null|none|[+-]?inf(inity)?|#(n/a|div/0!|\w+[!?])", re.I)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")
_STAMP = re.compile(r"""[\s#"]*dpplearn (\w+) version ([0-9]{1,9})\b""")
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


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
    """Whether this is how a program writes that it has no value: NaN, n/a, #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds what people write in place of nothing."""
    return cell.lower() in ("", "-", "–", "—", ".", "absent") or is_missing(cell)


def presence(cell: str, rule: str | None) -> int | None:
    """Return 1 if a table's cell says present, 0 if absent, and None if the rule cannot tell."""
    if (value := truth(cell)) is not None or rule is None:
        return value
    if (amount := number(cell)) is not None:
        return int(amount > 0)
    return int(not is_blank(cell)) if rule == "marked" else None


def mostly(flags: Iterable[bool]) -> bool:
    values = list(flags)
    return 2 * sum(values) > len(values)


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
    return "'" + name if name.startswith(_FORMULA_STARTS) else name


def unshield(cell: str) -> str:
    return cell.removeprefix("'")


def stamp(kind: str) -> str:
    """Return the mark that a written file carries: what it holds, and its layout's version."""
    return f"dpplearn {kind} version {VERSION}"


def is_stamped(text: str, kind: str) -> bool:
    """Whether the text starts with the stamp of this kind. Any other stamp is refused."""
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
