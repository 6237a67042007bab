"""Writing a file all at once, so that a failure leaves the old one as it was."""

import os
import secrets
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dpplearn.errors import InputError


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a hopeless destination before the long work whose result was to go there."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Give the name of a file.")
    if not os.path.isdir(folder):
        raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")


def check_destinations(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Each output must be writable, and neither an input nor another output."""
    taken = {os.path.realpath(path) for path in inputs if path and path != "-"}
    for path in outputs:
        if path is not None:
            check_writable(path or ".")
            if os.path.realpath(path) in taken and path != os.devnull:
                raise InputError(f"{path} is named twice, and would be overwritten. Rename one.")
            taken.add(os.path.realpath(path))


def write_atomically(path: str | os.PathLike[str], content: str | bytes | Iterable[bytes]) -> None:
    """Replace the file at ``path`` by ``content``, or leave it alone. Text is saved as UTF-8."""
    check_writable(path)
    if isinstance(content, str):
        content = content.encode()
    chunks = [content] if isinstance(content, bytes) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A pipe or a device, such as /dev/stdout, must be written to and not replaced.
            with open(path, "wb") as stream:
                stream.writelines(chunks)
        else:
            _replace(Path(os.path.realpath(path)), chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None


def _replace(target: Path, chunks: Iterable[bytes]) -> None:
    draft = target.with_name(f".dpplearn-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
