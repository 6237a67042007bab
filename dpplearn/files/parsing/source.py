"""A user's file as bytes and as text: where it comes from, its limits, and what to say of it."""

import ast
import codecs
import gzip
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

from dpplearn.errors import MAX_CELLS, InputError

MAX_BYTES = 250 * 2**20
"""Of a file, and of what a compressed file expands to."""

CHUNK = 2**18
"""Characters handled at a time, which bounds the memory that a large file takes."""

Origin: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,40}encoding=["']((?:iso|windows|latin)[\w-]+)""", re.I)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PREAMBLE = re.compile(r"\A(?:\s*(?:```|//|#).*\n)*\s*")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_LONGEST_LINE = 2**23
_OPTION = re.compile(r'`(\w+)(?:="?([^`"]*)"?)?`')


@dataclass
class Source:
    """The bytes being read, and the notices that reading them gives rise to."""

    name: str
    data: bytes
    most_bytes: int = MAX_BYTES
    most_cells: int = MAX_CELLS
    most_seconds: float = 600
    progress: Callable[[float], object] = lambda share: None
    encoding: str | None = None
    part: str | None = None
    """The sheet, array or variable that the user chose."""
    notices: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    top_rows: list[tuple[int, list[str]]] = field(default_factory=list)
    """The first lines of a file of samples as they were split into cells, even if it is refused."""

    def note(self, notice: str, once: str = "") -> None:
        """Add a notice, unless it or another with the words ``once`` has been given."""
        if not any((once or notice) in given for given in self.notices):
            self.notices.append(notice)

    def note_title(self, line: int, cells: list[str], remedy: str = "") -> None:
        """Say that the lines from this one down to the data were left out."""
        self.note(f"Line {line}, {shown(' '.join(cells).strip())}, was skipped as a title.{remedy}")

    def doubt(self, doubt: str | None) -> None:
        """Give a notice that is also added to any later error, since it may name its cause."""
        if doubt:
            self.doubts.append(doubt)
            self.note(doubt)

    def text(self) -> str:
        """Return the text without a code fence or comments around it. Lines keep their numbers."""
        text = "".join(text_chunks(self))
        start = len(_PREAMBLE.findall(text, 0, 20_000)[0])
        return ("\n" * text.count("\n", 0, start) + text[start:]).rstrip("`\n \t\x1a")

    def start(self) -> str:
        """Return the first characters past any comments, which tell lists from a table."""
        return _PREAMBLE.sub("", next(text_chunks(self), "")[:22_000])[:2000]

    def choose_part(self, names: list[str], what: str) -> str:
        """Return the sheet, array or variable to read, among those that could be meant."""
        if self.part in names or (self.part is None and len(names) == 1):
            return names[0] if self.part is None else self.part
        if not names:
            raise InputError(f"The file holds no {what}. Check that it is the right one.")
        problem = f"more than one {what}" if self.part is None else f"no {what} {shown(self.part)}"
        raise InputError(f"The file holds {problem}. Choose among {listed(names)} with `part`.")

    def unpack(self) -> str | None:
        """Undo gzip or a one-file zip. An archive that remains is an "xlsx" or an "npz"."""
        check_size(len(self.data), self.most_bytes, "The file is")
        if self.data.startswith(b"\x1f\x8b"):
            self.data = self._gunzip()
        elif len(names := self._members()) == 1 and not names[0].endswith(".npy"):
            with damaged("zip file"):
                self.data = self.archive().read(names[0])
        if not (names := self._members()):
            return None
        if "xl/workbook.xml" in names:
            return "xlsx"
        if all(name.endswith(".npy") for name in names):
            return "npz"
        raise InputError("This archive is neither .xlsx nor .npz. Unpack it, or export CSV.")

    def archive(self) -> zipfile.ZipFile:
        with damaged("zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        members = archive.infolist()
        # zipfile holds a member to its declared size only with these two methods.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("The archive uses an unusual compression. Unpack it first.")
        check_size(sum(m.file_size for m in members), self.most_bytes)
        return archive

    def _members(self) -> list[str]:
        names = self.archive().namelist() if self.data.startswith(b"PK\x03\x04") else []
        return [name for name in names if not name.endswith("/") and "__MACOSX" not in name]

    def _gunzip(self) -> bytes:
        with damaged("gzip file"), gzip.GzipFile(fileobj=io.BytesIO(self.data)) as stream:
            # Measured first and kept only then, so that a refusal takes no memory.
            while stream.read(2**20):
                check_size(stream.tell(), self.most_bytes)
            size = stream.tell()
            stream.seek(0)
            return stream.read(size)


def open_source(origin: Origin) -> Source:
    """From a path, or from a file opened for bytes or for text."""
    if isinstance(origin, str | os.PathLike):
        name = os.fsdecode(origin)
        try:
            with open(origin, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                data = file.read(MAX_BYTES + 1) if size <= MAX_BYTES else b""
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"Cannot read {name!r}: {cause}. Check the path.") from None
        check_size(size, MAX_BYTES, f"{name} is")
        return Source(name, data)
    if not hasattr(origin, "read"):
        raise InputError(f"Expected a path or an open file, not {type(origin).__name__}.")
    try:
        held = origin.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the open file ({error}). Give its path instead.") from None
    data = held.encode(errors="replace") if isinstance(held, str) else held
    return Source(str(getattr(origin, "name", "input")), data)


def check_size(size: int, most: int, subject: str = "The file expands to") -> None:
    if size > most:
        raise InputError(f"{subject} more than the limit of {most >> 20} MB. Use a part of it.")


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Around another library's parser, which may raise anything at all on a broken file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"This {what} is damaged ({detail}). Save or export it again.") from None


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Start each error with the name of the file that caused it."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join([f"{source.name}: {error}", *source.doubts])) from None


def check_choice(value: Any, name: str, choices: tuple[Any, ...]) -> None:
    if value is not None and not any(type(value) is type(c) and value == c for c in choices):
        allowed = ", ".join(map(repr, choices))
        raise InputError(f"`{name}` must be one of {allowed}, not {value!r:.40}.")


def shown(value: object) -> str:
    """A piece of the user's file, quoted and cut short for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(values: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(shown, values[:most])) + ", …" * (len(values) > most)


def named_options(message: str) -> list[tuple[str, str]]:
    """The options that a message names, each with the value that it suggests, if any."""
    return _OPTION.findall(message)


def offered(message: str) -> list[tuple[str, Any]]:
    """The options that a message offers with a value, each ready to be passed as a keyword."""
    found = dict.fromkeys(re.findall(r'`(\w+)=("[\w-]+"|True|False|\d+|\[[\d, ]+\])`', message))
    return [(name, ast.literal_eval(value)) for name, value in found]


def reword(message: str, spell: Callable[[str, str | None], str]) -> str:
    """Messages name options as Python does, `form="table"`. Each front end has its own spelling."""
    return _OPTION.sub(lambda match: spell(match[1], match[2]), message)


def text_chunks(source: Source, whole_lines: bool = False) -> Iterator[str]:
    """Yield the text in pieces, with every line end turned into a plain newline."""
    encoding = _marked_encoding(source.data, source.encoding)
    raw = io.BytesIO(source.data)
    stream = io.TextIOWrapper(raw, encoding or "utf-8", "strict" if encoding else "surrogateescape")
    line = 1
    while True:
        try:
            chunk = stream.read(CHUNK) + (ending := stream.readline(_LONGEST_LINE))
            chunk = chunk if chunk.isascii() else _canonical(_mended(chunk, line, source))
        except UnicodeError:
            raise InputError(
                f"The file is not {stream.encoding} text. Save it as UTF-8, or name its `encoding`."
            ) from None
        if not ending and not chunk:
            return
        if "\x00" in chunk or _CONTROL.search(chunk, 0, 2000):
            raise InputError("This is not a text file. Save the data as CSV, .xlsx or .npy.")
        if whole_lines and len(ending) == _LONGEST_LINE:
            raise InputError("A line is longer than 8 MB. Put each sample on a line of its own.")
        source.progress(raw.tell() / len(source.data))
        line += chunk.count("\n")
        yield chunk


def _mended(chunk: str, line: int, source: Source) -> str:
    """Read the bytes that are not UTF-8 as Windows-1252, and only those."""
    if stray := _NOT_UTF8.search(chunk):
        line += chunk.count("\n", 0, stray.start())
        source.note(
            f"Line {line} is not UTF-8, and was read as Windows-1252. If names look wrong, give "
            "the `encoding`.",
            once="is not UTF-8",
        )
    return _NOT_UTF8.sub(lambda m: m[0].encode(errors="surrogateescape").decode("cp1252"), chunk)


def _canonical(text: str) -> str:
    """Compose accents and make spaces plain, so that names which look the same are the same."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))


def _marked_encoding(data: bytes, given: str | None) -> str | None:
    """The encoding that the file or the user states, if either does."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if given is None and (declared := _DECLARED.match(data)):
        given = declared[1].decode()
    if given is not None:
        try:
            "1".encode(given)
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{given!r:.40} is no known `encoding`. Try utf-8, cp1250, cp1251 or cp1252."
            ) from None
        return given
    for parity, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if data[parity:400:2].count(0) > len(data[:400]) / 4:
            return encoding
    return None
