"""A user's file as bytes and as text: where it comes from, its limits, and what to say of it."""

import ast
import gzip
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any, TypeAlias

from dpplearn.errors import MAX_CELLS, InputError

MAX_BYTES = 250 * 2**20
"""Of a file, and of what a compressed file expands to."""

Origin: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_COMMENTS = re.compile(r"\A(?:\s*+(?:(?:[%#]|//|```).*|/\*(?s:.{0,5000}?)\*/)){0,1000}+\s*")


@dataclass
class Source:
    """The bytes being read, and the notices that reading them gives rise to."""

    name: str
    data: bytes
    most_bytes: int = MAX_BYTES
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

    def note(self, notice: str, once: str = "") -> None:
        """Add a notice, unless it or another with the words ``once`` has been given."""
        if not any((once or notice) in given for given in self.notices):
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
            return names[0] if self.part is None else self.part
        if not names:
            raise InputError(f"The file holds no {what}. Check that it is the right one.")
        problem = f"more than one {what}" if self.part is None else f"no {what} {shown(self.part)}"
        raise InputError(f"The file holds {problem}. Choose among {listed(names)} with `part`.")

    def unpack(self, times: int = 1) -> str | None:
        """Undo gzip or a zip of one file. An archive that remains is "Excel" or "npz"."""
        check_size(len(self.data), self.most_bytes, "The file " + ("is" if times else "expands to"))
        with damaged("archive"):
            if times and self.data.startswith(b"\x1f\x8b"):
                self.data = gzip.GzipFile(fileobj=io.BytesIO(self.data)).read(self.most_bytes + 1)
                return self.unpack(0)
            if not self.data.startswith(b"PK\x03\x04"):
                return None
            archive = zipfile.ZipFile(io.BytesIO(self.data))
            check_size(sum(each.file_size for each in archive.infolist()), self.most_bytes)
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


def open_source(origin: Origin) -> Source:
    """From a path, or from a file opened for bytes or for text."""
    is_path = isinstance(origin, str | os.PathLike)
    if not is_path and not hasattr(origin, "read"):
        raise InputError(f"Expected a path or an open file, not {type(origin).__name__}.")
    name = str(origin if is_path else getattr(origin, "name", "input"))
    try:
        if isinstance(origin, str | os.PathLike):
            check_size(os.path.getsize(origin), MAX_BYTES, f"{name} is")
            with open(origin, "rb") as file:
                return Source(name, file.read(MAX_BYTES + 1))
        held = origin.read(MAX_BYTES + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {name!r}: {cause}. Check the path.") from None
    return Source(name, held.encode(errors="replace") if isinstance(held, str) else held)


def check_size(size: float, most: int, subject: str = "The file expands to") -> None:
    if size > most:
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


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Start each error with the name of the file that caused it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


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
    found = dict.fromkeys(re.findall(r'`(\w+)=("[\w-]+"|True|False|\d+|\[[\d, ]+\])`', message))
    return [(name, ast.literal_eval(value)) for name, value in found]


def reword(message: str, spell: Callable[[str, str | None], str]) -> str:
    """Messages name options as Python does, `form="table"`. Each front end has its own spelling."""
    return re.sub(r'`(\w+)(?:="?([^`"]*)"?)?`', lambda match: spell(match[1], match[2]), message)
