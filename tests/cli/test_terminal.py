import contextlib
import io
import os
import signal

import pytest

from dpplearn.cli import main, terminal
from dpplearn.cli.terminal import STOPPING
from tests.cli.command import dpplearn


def heeded(*_):
    pytest.fail("the command left this signal to end the process")


@pytest.mark.parametrize("number", STOPPING, ids=lambda number: number.name)
@pytest.mark.parametrize("line", ["sample --cycle 4 -o", "learn --save-kernel"])
def test_a_signal_while_writing_leaves_the_old_file_and_no_other(
    line, number, tmp_path, monkeypatch
):
    path = tmp_path / "out.csv"
    path.write_text("old")
    unlink, drafts = os.unlink, []

    def signal_once_written(_):
        drafts.extend(set(tmp_path.iterdir()) - {path})
        signal.raise_signal(number)

    def signal_again(draft, **options):
        signal.raise_signal(number)
        unlink(draft, **options)

    monkeypatch.setattr(os, "fsync", signal_once_written)
    monkeypatch.setattr(os, "unlink", signal_again)
    before = signal.signal(number, heeded)
    try:
        done = dpplearn(*line.split(), path, stdin="a,b\nb\nc,a\n")
    finally:
        assert signal.signal(number, before) is heeded
    assert (done.status, done.err.splitlines()[-1]) == (130, "dpplearn: interrupted")
    assert (len(drafts), list(tmp_path.iterdir()), path.read_text()) == (1, [path], "old")


def test_progress_shows_only_on_a_terminal_and_is_cleared(monkeypatch):
    monkeypatch.setitem(terminal._BAR, "delay", 0)
    monkeypatch.setitem(terminal._BAR, "mininterval", 0)
    for is_terminal in (True, False):
        screen = type("Screen", (io.StringIO,), {"isatty": lambda _, it=is_terminal: it})()
        with contextlib.redirect_stderr(screen):
            with terminal.progress("Reading") as report:
                report(0.4)
            with terminal.progress("Learning", measured=False) as report:
                report("Step 3")
        shown = screen.getvalue()
        assert [words in shown for words in ("Reading:  40%", "Step 3…")] == [is_terminal] * 2
        assert shown.removesuffix("\r").rpartition("\r")[2].strip() == ""


def on_a_console(encoding, *arguments):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with (
        contextlib.redirect_stdout(console),
        contextlib.redirect_stderr(console),
        contextlib.suppress(SystemExit),
    ):
        main(list(map(str, arguments)))
    return console.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_help_summaries_and_errors_read_well_on_a_narrow_console(encoding, tmp_path):
    path = tmp_path / "samples.csv"
    shown = on_a_console(encoding, "sample", "--cycle", 5, "-n", "1e5", "--seed", 0, "-o", path)
    shown += on_a_console(encoding, "learn", path, "--alpha", 0.25)
    shown += on_a_console(encoding, "sample", "--cycle", 5, "--alpha", 0.9)
    for command in ("app", "sample", "learn", "sweep"):
        shown += on_a_console(encoding, command, "--help")
    alpha = "α" if encoding == "cp437" else "alpha"
    assert f"at {alpha} = 0.25" in shown
    assert f"{alpha} = 0.9 is too large" in shown
    assert "L(I + L)^-" in " ".join(shown.split())
    assert "\\" not in shown


def test_a_narrow_console_keeps_the_letters_that_it_has_and_no_symbol_changes_its_meaning():
    written = "café, γάλα, Y ≠ ∅, α²/2, K̂".encode("cp1252", "dpplearn.spell").decode("cp1252")
    assert written == "café, gala, Y != {}, alpha²/2, K_hat"
