"""Writing the static site: a page, our own Python, and a runtime that is fetched once."""

import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Any

from dpplearn import __version__
from dpplearn.errors import InputError
from dpplearn.files.writers import write_atomically
from dpplearn.plots import frames, lessons, own_code, pages, text, walkthrough
from dpplearn.plots.shell import joined, library_source
from dpplearn.scenarios import gallery, stages, storage
from dpplearn.scenarios.scenario import Scenario
from dpplearn.site import visit

PYODIDE = "314.0.7"
NUMPY = "2.6.0"
"""The first release with a wheel for the browser. pip takes the latest of its series."""

_PIP_OPTIONS = """--platform=pyemscripten_2026_0_wasm32 --python-version=3.14 --only-binary=:all:
--target=libraries --no-user --no-deps --no-compile --retries=1 --ignore-requires-python"""
"""Without the last, an older pip holds the browser's numpy to the Python that it runs on."""
_MARK = "dpplearn site version 1"
_HERE = Path(__file__).parent
_WEB = _HERE / "web"

_FROM_PYODIDE = ("pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "pyodide-lock.json")
_RUNTIME = (*_FROM_PYODIDE, "python_stdlib.zip", "libraries.zip", "LICENCES.txt")
_COPIED = _WEB / "start.js", _WEB / "worker.js", _HERE.parent / "ui" / "web" / "icon.svg"
_SCRIPTS = "libraries", "python", "address", "site"
"""Joined after the shared scripts, they make site.js."""


def build_site(folder: Path, scenario: Scenario, say: Callable[[str], object]) -> int:
    """Write the site that opens on ``scenario``, and return its size in bytes.

    Nothing is written to ``folder`` until every part is at hand. ``say`` hears of slow steps.
    """
    _check_folder(folder)
    scenario.kernel()
    runtime = _runtime(say)
    files = {name: (runtime / name).read_bytes() for name in _RUNTIME}
    files |= {f"{name}.js": library_source(name).encode() for name in frames.LIBRARIES}
    files["dpplearn.zip"] = _zipped(_HERE.parent.rglob("*.py"), _HERE.parents[1])
    files |= {file.name: file.read_bytes() for file in _COPIED}
    # A classic script, since a sandboxed frame or a local file may load no module.
    ours = joined(*(_WEB / f"{name}.js" for name in _SCRIPTS))
    script = f'"use strict";\n{{\n{joined(*frames.SHARED_SCRIPTS)}\n{{\n{ours}}}}}\n'
    files["site.js"] = script.encode()
    files["site.css"] = joined(*frames.SHARED_STYLES, _WEB / "site.css").encode()
    # The page goes first: its mark lets a build that was cut short be run again.
    files = {"index.html": _page(scenario, files).encode()} | files
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return sum(map(len, files.values()))


def _check_folder(folder: Path) -> None:
    """Refuse anything but a new folder, an earlier build, or one that holds only dot files."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a new or empty folder.")
    page = folder / "index.html"
    is_ours = page.is_file() and _MARK[:-1].encode() in page.read_bytes()[:200]
    if not is_ours and (others := sorted(path.name for path in folder.glob("[!.]*"))):
        raise InputError(
            f"{folder} holds files that dpplearn site did not write: {text.listing(others, 3)}. "
            "Move them, or name a new or empty folder. Nothing was changed."
        )


def _page(scenario: Scenario, files: dict[str, bytes]) -> str:
    """index.html, with the frames of every view of the first scenario."""
    first = visit.Visit(file := storage.scenario_to_json(scenario))

    def whole(wish: visit.Wish) -> dict[str, Any]:
        page = first.page(wish)
        packed = walkthrough.packed_whole(stages.run_of(scenario), page.views)
        return first.described(wish, page, packed)

    # With its digest in the address, a browser never pairs this page with an older file.
    urls = {name: f"{name}?{hashlib.sha256(files[name]).hexdigest()[:10]}" for name in files}
    data = {
        "scenario": file,
        "controls": first.controls(),
        "first": {name: whole(visit.Wish(name)) for name in visit.PAGES},
        "pages": {name: entry._asdict() for name, entry in pages.PAGES.items()},
        "lessons": lessons.menu(visit.OUR_LESSONS),
        "gallery": {
            name: storage.drawing_to_document(gallery.adjusted(None, "family", name).drawing())
            for name in gallery.GALLERY
        },
        "parameter": storage.LINK_PARAMETER,
        "inFragment": storage.IN_FRAGMENT,
        "mostBytes": storage.MAX_BYTES,
        "files": {name: {"url": urls[name], "size": len(files[name])} for name in files},
    }
    return Template(joined(_WEB / "site.html")).substitute(
        {name.replace(".", "_"): url for name, url in urls.items()},
        mark=_MARK,
        about=pages.WHAT_A_DPP_IS,
        own_title=own_code.TITLE,
        own_field=own_code.FIELD,
        own_placeholder=own_code.PLACEHOLDER,
        # With no "<" left in it, no name can end the script.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _runtime(say: Callable[[str], object]) -> Path:
    """The folder in the cache that holds the files of `_RUNTIME`, which are made if need be."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    versions = f"{__version__}-pyodide-{PYODIDE}-numpy-{NUMPY}"
    runtime = Path(home or Path.home() / ".cache", "dpplearn", versions)
    if all((runtime / name).exists() for name in _RUNTIME):
        say(f"Using Pyodide and numpy from the cache, {runtime}.")
        return runtime
    npm, node = shutil.which("npm"), shutil.which("node")
    if not (npm and node):
        raise InputError(
            "The first build needs npm and node, to fetch and prepare Pyodide. Install Node.js 20 "
            "or later, which has both, and run this again. Nothing was changed."
        )
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)

        def run(doing: str, advice: str, *command: str) -> None:
            say(f"{doing}.")
            done = subprocess.run(command, cwd=work, capture_output=True, errors="replace")
            if done.returncode:
                cause = re.search(r"(?im)^.*(error|no module).*", done.stderr)
                said = f": {cause[0]:.200}" if cause else ""
                raise InputError(f"{doing} failed{said}. {advice}. Nothing was changed.")

        online = "Check the network and that tool, and run this again"
        quietly = "--prefix=.", "--ignore-scripts", "--no-audit", "--fetch-retries=0"
        run("Fetching Pyodide with npm", online, npm, "install", *quietly, f"pyodide@{PYODIDE}")
        wheels = [f"{each}=={metadata.version(each)}" for each in ("networkx", "cachetools")]
        wheels.append(f"numpy~={NUMPY}")
        pip = sys.executable, "-m", "pip", "install", *_PIP_OPTIONS.split()
        run("Fetching numpy, networkx and cachetools with pip", online, *pip, *wheels)
        shutil.unpack_archive(work / "node_modules/pyodide/python_stdlib.zip", work / "standard")
        script = str(_WEB / "compile.mjs")
        run("Compiling them for the browser", "Use Node.js 20 or later", node, script)
        say(f"Keeping them for later builds in {runtime}.")
        runtime.mkdir(parents=True, exist_ok=True)
        for name, content in _runtime_files(work).items():
            write_atomically(runtime / name, content)
    return runtime


def _runtime_files(work: Path) -> dict[str, bytes]:
    """The files of `_RUNTIME`, from what has been fetched and compiled in ``work``."""
    # Pyodide's modules are renamed, since some servers give .mjs a type that browsers refuse.
    home = work / "node_modules" / "pyodide"
    files = {name: (home / re.sub(r"\.js$", ".mjs", name)).read_bytes() for name in _FROM_PYODIDE}
    for name, root in (("python_stdlib", work / "standard"), ("libraries", work / "libraries")):
        compiled = [*root.rglob("*.pyc"), *root.rglob("*.so")]
        files[f"{name}.zip"] = _zipped(compiled, root)
    texts = [(path.stem, path) for path in sorted((_HERE / "licences").iterdir())]
    for path in sorted(work.glob("libraries/*-info/**/*")):
        if re.search("LICENSE|COPYING", path.name):
            texts.append((path.relative_to(work).parts[1].partition("-")[0], path))
    licences = "".join(f"======== {name} ========\n\n{joined(path)}\n\n" for name, path in texts)
    return files | {"LICENCES.txt": licences.encode()}


def _zipped(files: Iterable[Path], root: Path) -> bytes:
    """An archive with no dates in it, so that the same files give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in sorted(files):
            entry = zipfile.ZipInfo(file.relative_to(root).as_posix())
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
