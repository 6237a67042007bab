"""From bytes to text, whatever the encoding and the line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator

from dpplearn.errors import InputError
from dpplearn.files.parsing.source import Source

CHUNK = 2**18
"""Characters handled at a time, which bounds the memory that a large file takes."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""<\?xml[^>]{0,40}encoding=["']((?:iso|windows|latin)[\w-]+)""", re.I)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_PREAMBLE = re.compile(r"(?:\s*(?:```|//|#).*\n)*\s*")
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")
_LONGEST_LINE = 2**23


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


def whole_text(source: Source) -> str:
    """All of the text, without a code fence or comments around it. Lines keep their numbers."""
    text = "".join(text_chunks(source))
    start = _content_start(text)
    return ("\n" * text.count("\n", 0, start) + text[start:]).rstrip("`\n \t\x1a")


def text_start(source: Source) -> str:
    """The first characters past any comments, which tell JSON, XML and GML from a table."""
    chunk = next(text_chunks(source), "")
    start = _content_start(chunk)
    return chunk[start : start + 2000]


def _content_start(text: str) -> int:
    preamble = _PREAMBLE.match(text, 0, 20_000)
    return preamble.end() if preamble else 0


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
