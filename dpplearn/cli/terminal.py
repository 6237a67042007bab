"""What the commands share: input, names for output, messages, signals and progress."""

import codecs
import os
import re
import shlex
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import Any, TypeVar

from anyascii import anyascii

from dpplearn.errors import InputError
from dpplearn.files.parsing.cells import printable
from dpplearn.files.parsing.source import open_source, reword

_BAR = {"bar_format": "{l_bar}{bar}| {elapsed}, {remaining} left", "delay": 1, "smoothing": 0}

STOPPING = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
"""Ctrl-C, a batch system's request to end, and a closed terminal."""

_SPELLINGS = {"α": "alpha", "ρ": "rho", "Ĝ": "G_hat", "\u0302": "_hat", "≠": "!=", "∅": "{}"}
"""Symbols whose nearest ASCII, such as a for α or = for ≠, would mean something else."""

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
    >>> print(for_terminal('Set `sample_column=[1, 2]` and `part="May, June"`.'))
    Set --sample-column 1 --sample-column 2 and --part 'May, June'.
    """

    def flag(name: str, value: str | None) -> str:
        name = name.replace("_", "-")
        if value is None or value in ("True", "False"):
            return f"--no-{name}" if value == "False" else f"--{name}"
        values = re.findall(r"\d+", value) if re.fullmatch(r"\[[\d, ]+]", value) else [value]
        return " ".join(f"--{name} {shlex.quote(each)}" for each in values)

    return printable(reword(message, flag))


def spell(error: Any) -> tuple[str, int]:
    """A codec's error handler, which writes in ASCII what the console's encoding lacks.

    >>> "K̂ ± α at n = 10¹⁵, čaj".encode("ascii", "dpplearn.spell")
    b'K_hat +- alpha at n = 10^15, caj'
    """
    lacking = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", error.object[error.start : error.end])
    return "".join(
        anyascii(_SPELLINGS.get(part, part)) for part in re.split(r"(\W)", lacking)
    ), error.end


codecs.register_error("dpplearn.spell", spell)


def unused(*paths: str) -> list[str]:
    """These paths if none exists yet, or else the same with -2, -3 and so on added to each name."""
    tags = ("" if number == 1 else f"-{number}" for number in count(1))
    choices = ([tag.join(os.path.splitext(path)) for path in paths] for tag in tags)
    return next(choice for choice in choices if not any(map(os.path.isfile, choice)))


def warn(message: str) -> None:
    print(f"dpplearn: warning: {for_terminal(message)}", file=sys.stderr)


@contextmanager
def handling(action: Callable[[], object], *signals: signal.Signals) -> Iterator[None]:
    """Call ``action`` at these signals for a while, unless they are ignored, as under nohup."""
    with ExitStack() as afterwards:
        for each in signals:
            if (earlier := signal.getsignal(each)) != signal.SIG_IGN:
                afterwards.callback(signal.signal, each, earlier)
                signal.signal(each, lambda *_: action())
        yield


@contextmanager
def progress(work: str, measured: bool = True) -> Iterator[Callable[[float | str], None]]:
    """Show the progress of work, if a person is watching, and clear it afterwards.

    Call the yielded function with the share that is done, or with new words for work that is not
    ``measured``. A bar appears only after a second.
    """
    from tqdm import tqdm

    def report(news: float | str) -> None:
        if isinstance(news, str):
            bar.set_description_str(news)
        else:
            bar.update(min(news, 1) - bar.n)

    look = _BAR if measured else {"bar_format": "{desc}…"}
    with tqdm(desc=work, total=1.0, leave=False, disable=None, **look) as bar:
        yield report
