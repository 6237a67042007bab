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
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from string import Template
from typing import Any

from dpplearn import __version__
from dpplearn.errors import InputError
from dpplearn.files.writers import write_atomically
from dpplearn.plots import frames, pages, settings, text, walkthrough
from dpplearn.plots.shell import html_page, joined, library_source
from dpplearn.scenarios import gallery, stages
from dpplearn.scenarios.drawing import MAX_VERTICES
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.storage import LINK_PARAMETER, drawing_to_document, scenario_to_json
from dpplearn.site import visit

PYODIDE = "314.0.7"
NUMPY = "2.6.0"
"""The first release with a wheel for the browser. pip takes the latest of its series."""

_PIP_OPTIONS = """--platform=pyemscripten_2026_0_wasm32 --python-version=3.14 --only-binary=:all:
--target=libraries --no-user --no-deps --no-compile --retries=1 --ignore-requires-python"""
"""Without the last, an older pip holds the browser's numpy to the Python that it runs on."""
_MARK = "dpplearn site version 1"
_HERE = Path(__file__).parent

_FROM_PYODIDE = ("pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "pyodide-lock.json")
_RUNTIME = (*_FROM_PYODIDE, "python_stdlib.zip", "libraries.zip", "LICENCES.txt")
_FILES = {*_RUNTIME, "dpplearn.zip", "worker.js", "vis.js", "Plotly.js", "index.html"}


def build_site(folder: Path, scenario: Scenario, say: Callable[[str], object]) -> int:
    """Write the site that opens on ``scenario``, and return its size in bytes.

    Nothing is written to ``folder`` until every part is at hand. ``say`` hears of slow steps.
    """
    _check_folder(folder)
    if scenario.cycles == "all":
        raise InputError(f"{visit.ONLY_A_BASIS} Switch that off, and save the scenario again.")
    scenario.kernel()
    runtime = _runtime(say)
    files = {name: (runtime / name).read_bytes() for name in _RUNTIME}
    files |= {f"{name}.js": library_source(name).encode() for name in frames.LIBRARIES}
    files["dpplearn.zip"] = _zipped(_HERE.parent.rglob("*.py"), _HERE.parents[1])
    files["worker.js"] = (_HERE / "web" / "worker.js").read_bytes()
    # The page goes first: its mark lets a build that was cut short be run again.
    files = {"index.html": _page(scenario, files).encode()} | files
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return sum(map(len, files.values()))


def _check_folder(folder: Path) -> None:
    """Refuse anything but a new folder, an empty one or an earlier build. Dot files may stay."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a new or empty folder.")
    page = folder / "index.html"
    is_ours = page.is_file() and _MARK[:-1].encode() in page.read_bytes()[:200]
    names = {path.name for path in folder.glob("[!.]*")}
    if others := sorted(names - _FILES if is_ours else names):
        raise InputError(
            f"{folder} holds files that dpplearn site did not write: {text.listing(others, 3)}. "
            "Move them, or name a new or empty folder. Nothing was changed."
        )


def _page(scenario: Scenario, files: dict[str, bytes]) -> str:
    """index.html, with the frames of every view of the first scenario."""
    first = visit.Visit(scenario_to_json(scenario))
    run = stages.run_of(first.scenario)

    def whole(page: visit.Page) -> dict[str, Any]:
        return first.described(page, walkthrough.packed_whole(run, page.views))

    data = {
        "scenario": scenario_to_json(scenario),
        "controls": first.controls(),
        "first": {name: whole(first.page(name)) for name in visit.PAGES},
        "pages": {name: entry._asdict() for name, entry in pages.PAGES.items()},
        "words": {"labels": settings.LABELS, "help": settings.HELP, "votes": text.VOTE_NAMES},
        "stops": {
            "alpha": [settings.typed_alpha(alpha) for alpha in settings.ALPHAS],
            "n": [text.typed_sample_size(n) for n in settings.SAMPLE_SIZES],
        },
        "gallery": {
            name: {"title": family.title, "controls": [asdict(each) for each in family.controls]}
            | drawing_to_document(gallery.adjusted(None, "family", name).drawing())
            for name, family in gallery.GALLERY.items()
        },
        "most": MAX_VERTICES,
        "parameter": LINK_PARAMETER,
        # With its digest in the address, a browser never pairs this page with an older file.
        "files": {
            name: {"url": f"{name}?{hashlib.sha256(each).hexdigest()[:10]}", "size": len(each)}
            for name, each in files.items()
        },
    }
    web = _HERE / "web"
    body = Template((web / "site.html").read_text("utf-8")).substitute(
        about=pages.WHAT_A_DPP_IS,
        # With no "<" left in it, no name can end the script.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=joined(*frames.PLAYER_SCRIPTS, frames.WEB / "editor.js", web / "site.js"),
    )
    style = joined(frames.PLAYER_STYLE, frames.WEB / "editor.css", web / "site.css")
    return html_page(_MARK, "dpplearn", style, body, own_files=True)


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
        script = str(_HERE / "web" / "compile.mjs")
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
