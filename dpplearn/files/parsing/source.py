"""A user's file as bytes and as text, and what a reader says of it: notices, errors and questions.

The readers have one rule: where two readings are plausible and give different data, ask. A question
is an `InputError` that says what was found, and offers each reading as an option. The dashboard
turns those into buttons, and the command line into flags.
"""

import ast
import gzip
import io
import json
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from dpplearn.errors import MAX_CELLS, InputError

MAX_BYTES = 250 * 2**20
"""Of a file, and of what a compressed file expands to."""

_UNQUOTABLE = r'[`"\\\x00-\x1f]'
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_COMMENTS = re.compile(r"\A(?:\s*+(?:(?:[%#]|//|```).*|/\*(?s:.{0,5000}?)\*/)){0,1000}+\s*")

T = TypeVar("T")

ANSWERS = {
    'form="baskets"': "every cell is an item",
    'form="table"': "each column is an item",
    'form="long"': "each line gives a sample and what it holds",
    'form="edges"': "each line is one edge",
    'form="adjacency"': "each line is a vertex and its neighbours",
    'form="paths"': "each hyphen is an edge",
    "transpose=True": "each sample is a column",
    "transpose=False": "each sample is a row",
    'present="positive"': "any value above 0 means present",
    'present="marked"': "any mark means present and a blank absent",
    'missing="absent"': "it means absent",
    'missing="present"': "it means present or is an item's name",
    'missing="drop"': "such samples should be left out",
    "header=True": "it is a header",
    "header=False": "it is data",
    "skip": "it is a title",
    "index_column=True": "the first column labels the samples",
    "index_column=False": "the first column holds data",
    'count_column="first"': "it says how often each row was seen",
    'count_column="last"': "it says how often each row was seen",
    'count_column="none"': "it does not",
    'extra_columns="skip"': "such columns only describe the sample",
    'extra_columns="keep"': "they are items",
    'numbering="from-0"': "items are counted from 0",
    'numbering="from-1"': "items are counted from 1",
    'numbering="names"': "every cell is a name or a code",
    'blank_lines="skip"': "blank lines are only spacing",
    'blank_lines="empty"': "blank lines are empty sets",
    "split_cells=True": "it lists several items",
    "split_cells=False": "it is one name",
    "top_items": "the most frequent items will do",
}
"""What the user says of the file by setting each option."""
NAME_THE_COLUMNS = "If it is a long table, name its `sample_column` and its `item_column`."


@dataclass
class Source:
    """The bytes being read, and the notices that reading them gives rise to."""

    name: str
    data: bytes
    most_cells: int = MAX_CELLS
    most_seconds: float = 600
    """For a format that is read in a child process, which reports no ``progress``."""
    progress: Callable[[float], object] = lambda share: None
    encoding: str | None = None
    part: str | None = None
    """The sheet, array or variable that the user chose."""
    notices: list[str] = field(default_factory=list)
    top_rows: list[tuple[int, list[str]]] = field(default_factory=list)
    """The first lines of a file of samples as they were split into cells, even if it is refused."""

    def note(self, notice: str) -> None:
        if notice not in self.notices:
            self.notices.append(notice)

    def note_title(self, line: int, cells: list[str]) -> None:
        """Say that the lines from this one down to the data were left out."""
        self.note(f"Line {line}, {shown(' '.join(cells).strip())}, was skipped as a title.")

    def numbered(self, rows: Iterable[Any], size: int) -> Iterator[tuple[int, Any]]:
        """Count about ``size`` rows from 1, and report the progress through them."""
        for row in enumerate(rows, 1):
            if row[0] % 1024 == 1:
                self.progress(min(row[0] / size, 1))
            yield row

    @cached_property
    def text(self) -> str:
        """The whole text, with plain spaces and line ends, and accents composed."""
        from charset_normalizer import from_bytes

        try:
            if self.encoding is not None:
                text = self.data.decode(self.encoding)
            else:
                matches = from_bytes(self.data, cp_isolation=_ENCODINGS, threshold=1)
                text = str(match := min(matches, key=lambda each: each.encoding == "cp1252"))
                if match.encoding == "cp1252" and not text.isascii():
                    self.note("It was read as Windows-1252. If names look wrong, give `encoding`.")
        except (LookupError, TypeError, ValueError):
            text = "\0"
        if "\0" in text or re.search("[\x01-\x08\x0e-\x19\x1b-\x1f]", text[:2000]):
            raise InputError(
                f"This is not text in {shown(self.encoding or 'UTF-8')}. Save the data as CSV in "
                "UTF-8, or name its `encoding`, such as cp1250 or utf-16-le."
            )
        for odd, plain in {"\r\n": "\n", "\r": "\n", "\xa0": " ", "\ufeff": "", "\x1a": ""}.items():
            text = text.replace(odd, plain)
        return unicodedata.normalize("NFC", text)

    @cached_property
    def body(self) -> str:
        """The text without the comments or the code fence around it."""
        return _COMMENTS.sub("", self.text, 1).rstrip("`\n \t")

    def choose_part(self, names: list[str], what: str) -> str:
        """Return the sheet, array or variable to read, among those that could be meant."""
        if self.part in names or (self.part is None and len(names) == 1):
            return self.part or names[0]
        if not names:
            raise InputError(f"The file holds no {what}. Check that it is the right one.")
        problem = f"more than one {what}" if self.part is None else f"no {what} {shown(self.part)}"
        choices = ", ".join(f'`part="{re.sub(_UNQUOTABLE, "?", name)}"`' for name in names[:12])
        raise InputError(f"The file holds {problem}. Choose among {choices}.")

    def unpack(self, times: int = 1) -> str | None:
        """Undo gzip or a zip of one file. An archive that remains is "Excel" or "npz"."""
        check_size(len(self.data), "The file " + ("is" if times else "expands to"))
        with damaged("archive"):
            if times and self.data.startswith(b"\x1f\x8b"):
                self.data = gzip.GzipFile(fileobj=io.BytesIO(self.data)).read(MAX_BYTES + 1)
                return self.unpack(0)
            if not self.data.startswith(b"PK\x03\x04"):
                return None
            archive = zipfile.ZipFile(io.BytesIO(self.data))
            check_size(sum(each.file_size for each in archive.infolist()))
            # zipfile holds a member to its declared size only if it is stored or deflated.
            if any(each.compress_type > zipfile.ZIP_DEFLATED for each in archive.infolist()):
                raise InputError("The archive uses an unusual compression. Unpack it first.")
            names = [name for name in archive.namelist() if not re.search("/$|__MACOSX", name)]
            if "xl/workbook.xml" in names or all(name.endswith(".npy") for name in names):
                return "Excel" if "xl/workbook.xml" in names else "npz"
            if not times or len(names) > 1:
                raise InputError("This archive is neither .xlsx nor .npz. Unpack it first.")
            self.data = archive.read(names[0])
        return self.unpack(0)


def open_source(origin: Any) -> Source:
    """From a path, or from a file opened for bytes or for text."""
    is_path = isinstance(origin, str | os.PathLike)
    if not is_path and not hasattr(origin, "read"):
        raise InputError(f"Expected a path or an open file, not {type(origin).__name__}.")
    name = str(origin if is_path else getattr(origin, "name", "input"))
    try:
        with open(origin, "rb") if is_path else nullcontext(origin) as file:
            held = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name!r}: {cause}. Check the path.") from None
    return Source(name, held.encode(errors="replace") if isinstance(held, str) else held)


def check_size(size: float, subject: str = "The file expands to", megabytes: int = 0) -> None:
    if size > (most := megabytes * 2**20 or MAX_BYTES):
        raise InputError(f"{subject} more than the limit of {most >> 20} MB. Use a part of it.")


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything at all on a broken file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120].replace("`", "'") or type(error).__name__
        if detail.startswith("Object arrays"):
            raise InputError("It holds pickled objects, which could run code. Use JSON.") from None
        raise InputError(f"This {what} is damaged ({detail}). Save or export it again.") from None


def check_choice(value: Any, name: str, choices: tuple[Any, ...]) -> None:
    if value is not None and not any(type(value) is type(c) and value == c for c in choices):
        allowed = ", ".join(map(repr, choices))
        raise InputError(f"`{name}` must be one of {allowed}, not {value!r:.40}.")


def shown(value: object) -> str:
    """A piece of the user's file, quoted and cut short. It cannot pass for an option."""
    text = str(value).replace("`", "'")
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(values: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(shown, values[:most])) + ", …" * (len(values) > most)


def offered(message: str) -> list[tuple[str, Any]]:
    """The options that a message offers with a value, each ready to be passed as a keyword."""
    found = dict.fromkeys(re.findall(r'`(\w+)=("[^`"\\\n]+"|True|False|\d+|\[[\d, ]+\])`', message))
    return [(name, ast.literal_eval(value)) for name, value in found]


def reword(message: str, spell: Callable[[str, str | None], str]) -> str:
    """Messages name options as Python does, `form="table"`. Each front end has its own spelling."""
    return re.sub(r'`(\w+)(?:="?([^`"]*)"?)?`', lambda match: spell(match[1], match[2]), message)


def offer(name: str, *values: object) -> str:
    """Return a sentence for each value of an option, which says when to set it.

    >>> offer("header", True, False)
    'If it is a header, set `header=True`. If it is data, set `header=False`.'
    """
    options = [f"{name}={json.dumps(each) if isinstance(each, str) else each}" for each in values]
    return " ".join(f"If {ANSWERS.get(each) or ANSWERS[name]}, set `{each}`." for each in options)


def decide(name: str, given: T | None, plausible: Mapping[T, object], finding: str) -> T:
    """Return the option's value: the user's, or else the one plausible value. Of several, ask.

    ``plausible`` says of each value whether the file allows it. Its last is taken if none stands
    out. ``finding`` starts the question.
    """
    values = [value for value, allowed in plausible.items() if allowed]
    if given is None and len(values) > 1:
        raise InputError(f"{finding} {offer(name, *values)}")
    return (values or [*plausible])[-1] if given is None else given
