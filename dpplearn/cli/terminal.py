"""What the commands share: standard input, warnings, spelling, signals and progress."""

import re
import signal
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO, TypeVar

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import open_source, reword

_QUIET_SECONDS = 1.0

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₑ"
# Several Greek letters in a row are a word from the user's file, and no symbol of ours.
_SYMBOL = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|[\u0370-\u03ff]+|[^\x00-\x7f]")
_SPELLINGS = {
    **{"ℓ": "l", "λ": "lambda", "Ĝ": "G_hat", "Ĥ": "H_hat", "\u0302": "_hat", "∅": "{}"},
    **{"−": "-", "–": "-", "—": "--", "±": "+/-", "×": "x", "·": "*", "√": "sqrt ", "∏": "prod "},
    **{"≠": "!=", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "∞": "infinity", "…": "..."},
    **{"½": "1/2", "¼": "1/4", "⅛": "1/8", "‘": "'", "’": "'", "“": '"', "”": '"'},
    **{"\xa0": " ", "\u202f": " "},
}

T = TypeVar("T")


def read_input(path: str, load: Callable[..., T], *options: Any) -> tuple[T, list[str]]:
    """Load a file, or standard input for ``-``. Print any warnings, and return them as well."""
    if path != "-":
        source = open_source(path)
    elif sys.stdin is None or sys.stdin.isatty():
        raise InputError("Name a file, or pipe one into standard input. See --help.")
    else:
        source = open_source(sys.stdin.buffer)
        source.name = "standard input"
    with progress("Reading") as source.progress:
        content = load(source, *options)
    warnings = [for_terminal(f"{source.name}: {notice}") for notice in source.notices]
    for warning in warnings:
        warn(warning)
    return content, warnings


def for_terminal(message: str) -> str:
    """On one line, with options spelled as flags.

    >>> for_terminal('Set `blank_lines="skip"` or `header=False`.')
    'Set --blank-lines skip or --no-header.'
    """

    def flag(name: str, value: str | None) -> str:
        name = name.replace("_", "-")
        if value in (None, "True", "False"):
            return f"--no-{name}" if value == "False" else f"--{name}"
        return f"--{name} {value}"

    return printable(reword(message, flag))


def spelled(text: str, encoding: str) -> str:
    """Symbols that the encoding lacks are spelled out, and any other such character is escaped.

    >>> spelled("K̂ᵢⱼ ± α²/2 at n = 10¹⁵, čaj", "cp1252")
    'K_hat_ij ± alpha²/2 at n = 10^15, \\\\u010daj'
    """

    def spell(match: re.Match[str]) -> str:
        symbol = match[0]
        escaped = symbol.encode(encoding, "backslashreplace").decode(encoding)
        if escaped == symbol:
            return symbol
        if symbol[0] in _RAISED + _LOWERED:
            level = "^" if symbol[0] in _RAISED else "_"
            return level + unicodedata.normalize("NFKC", symbol).replace("−", "-")
        if symbol in _SPELLINGS:
            return _SPELLINGS[symbol]
        name = unicodedata.name(symbol[0], "").split()
        if len(symbol) == 1 and len(name) == 4 and name[0] == "GREEK":
            return name[3].title() if symbol.isupper() else name[3].lower()
        return escaped

    return _SYMBOL.sub(spell, text)


class SpellingStream:
    """A text stream that writes what its encoding can carry, through `spelled`."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(spelled(text, getattr(self._stream, "encoding", None) or "utf-8"))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def warn(message: str) -> None:
    print(f"dpplearn: warning: {for_terminal(message)}", file=sys.stderr)


@contextmanager
def stopping_once() -> Iterator[Callable[[], object]]:
    """A batch system's SIGTERM and a closed terminal's SIGHUP interrupt, as Ctrl-C does.

    The exception lets a half-written file be removed. Only the first signal counts, and none after
    the yielded function is called: a closed terminal sends two, and the second would cut the
    saving or the tidying short.
    """
    # A lock that is never released: only the first to ask for it gets it.
    is_first = partial(threading.Lock().acquire, blocking=False)

    def interrupt(*_: object) -> None:
        if is_first():
            raise KeyboardInterrupt

    with handling(interrupt, "SIGINT", "SIGTERM", "SIGHUP"):
        yield is_first


@contextmanager
def handling(handler: Callable[..., None], *names: str) -> Iterator[None]:
    """Give these signals to ``handler`` for a while, if the system has them and heeds them."""
    known = [each for each in signal.Signals if each.name in names]
    heeded = [each for each in known if signal.getsignal(each) != signal.SIG_IGN]  # as under nohup
    if threading.current_thread() is not threading.main_thread():
        heeded = []  # Python lets no other thread set a handler
    earlier = {each: signal.signal(each, handler) for each in heeded}
    try:
        yield
    finally:
        for each, restored in earlier.items():
            signal.signal(each, restored)


@contextmanager
def progress(work: str, measured: bool = True) -> Iterator[Callable[[float | str], None]]:
    """Show the progress of work that takes over a second, if a person is watching.

    Call the yielded function with the share that is done, or with new words for the work. Work
    that is not ``measured`` gets a running clock in place of the bar.
    """
    if not sys.stderr.isatty():
        yield lambda news: None
        return
    from tqdm import tqdm

    layout = "{l_bar}{bar}| {elapsed}, {remaining} left" if measured else "{desc}: {elapsed}"
    done = threading.Event()

    def report(news: float | str) -> None:
        if isinstance(news, str):
            bar.desc = news
        else:
            bar.n = min(news, 1.0)

    def draw() -> None:
        while not done.wait(0.2):
            bar.update(0)

    look: dict[str, Any] = {"bar_format": layout, "leave": False, "miniters": 0, "smoothing": 0}
    with tqdm(desc=work, total=1.0, delay=_QUIET_SECONDS, **look) as bar:
        painter = threading.Thread(target=draw, daemon=True)
        painter.start()
        try:
            yield report
        finally:
            done.set()
            painter.join()
