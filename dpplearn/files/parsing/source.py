"""A user's file as bytes: where they come from, how many there may be, and what to say of them."""

import gzip
import io
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

from dpplearn.errors import MAX_CELLS, InputError

MAX_BYTES = 250 * 2**20
"""Of a file, and of what a compressed file expands to."""

Origin: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_OPTION = re.compile(r'`(\w+)(?:="?([^`"]*)"?)?`')


@dataclass
class Source:
    """The bytes being read, and the notices that reading them gives rise to."""

    name: str
    data: bytes
    most_bytes: int = MAX_BYTES
    most_cells: int = MAX_CELLS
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

    @contextmanager
    def doubting(self, doubt: str | None) -> Iterator[None]:
        """A doubt about the reading inside: a notice if it succeeds, else part of its error."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{error} {doubt or ''}".strip()) from None
        if doubt:
            self.note(doubt)

    def unpack(self) -> str | None:
        """Undo gzip or a one-file zip. An archive that remains is an "xlsx" or an "npz"."""
        check_size(len(self.data), self.most_bytes, "The file is")
        if self.data.startswith(b"\x1f\x8b"):
            self.data = self._gunzip()
        elif self._is_zip() and len(names := self._members()) == 1 and names[0][-4:] != ".npy":
            with damaged("zip file"):
                self.data = self.archive().read(names[0])
        if self._is_zip():
            names = self._members()
            if "xl/workbook.xml" in names:
                return "xlsx"
            if names and all(name.endswith(".npy") for name in names):
                return "npz"
            raise InputError("This archive is neither .xlsx nor .npz. Unpack it, or export CSV.")
        return None

    def archive(self) -> zipfile.ZipFile:
        with damaged("zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        members = archive.infolist()
        # zipfile holds a member to its declared size only with these two methods.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError("The archive uses an unusual compression. Unpack it first.")
        check_size(sum(m.file_size for m in members), self.most_bytes)
        return archive

    def _is_zip(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    def _members(self) -> list[str]:
        names = self.archive().namelist()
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
                check_size(os.fstat(file.fileno()).st_size, MAX_BYTES, f"{name} is")
                return Source(name, file.read(MAX_BYTES + 1))
        except OSError as error:
            raise InputError(f"Cannot read {name!r}: {error.strerror}. Check the path.") from None
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{shown(name)} is no valid path. Check it.") from None
    if not hasattr(origin, "read"):
        raise InputError(f"Expected a path or an open file, not {type(origin).__name__}.")
    try:
        data = origin.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the open file ({error}). Give its path instead.") from None
    data = data.encode(errors="replace") if isinstance(data, str) else data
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
        raise InputError(f"{source.name}: {error}") from None


def choose_part(names: list[str], wanted: str | None, what: str) -> str:
    """The sheet, array or variable to read, among those that could be meant."""
    if wanted in names or (wanted is None and len(names) == 1):
        return names[0] if wanted is None else wanted
    if not names:
        raise InputError(f"The file holds no {what}. Check that it is the right one.")
    problem = f"more than one {what}" if wanted is None else f"no {what} {shown(wanted)}"
    raise InputError(f"The file holds {problem}. Choose among {listed(names)} with `part`.")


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


def reword(message: str, spell: Callable[[str, str | None], str]) -> str:
    """Messages name options as Python does, `form="table"`. Each front end has its own spelling."""
    return _OPTION.sub(lambda match: spell(match[1], match[2]), message)
