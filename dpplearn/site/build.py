"""Writing the static site: a page, our own Python, and a runtime that is fetched once."""

import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import asdict
from importlib import metadata, util
from pathlib import Path
from string import Template
from typing import Any

from dpplearn.errors import InputError
from dpplearn.files.writers import write_atomically
from dpplearn.plots import frames, pages, settings, text, walkthrough
from dpplearn.plots.shell import html_page, library_source
from dpplearn.scenarios import gallery, stages
from dpplearn.scenarios.drawing import MAX_VERTICES
from dpplearn.scenarios.scenario import Scenario
from dpplearn.scenarios.storage import LINK_PARAMETER, drawing_to_document, scenario_to_json
from dpplearn.site import visit

PYODIDE = "314.0.7"
NUMPY = "numpy>=2.6.0rc1,<2.7"
"""The first series with a wheel for the browser. pip takes a final release once there is one."""

_PLATFORM, _PYTHON = "pyemscripten_2026_0_wasm32", "3.14"
_PURE_PYTHON = ("networkx", "cachetools")
"""Taken as they are installed here."""

_MARK = "dpplearn site version 1"
_HERE = Path(__file__).parent
_PATIENCE = 900
"""Seconds for npm, pip or node."""

# Some servers give .mjs a type that browsers refuse to run.
_FROM_PYODIDE = {
    "pyodide.js": "pyodide.mjs",
    "pyodide.asm.js": "pyodide.asm.mjs",
    "pyodide.asm.wasm": "pyodide.asm.wasm",
    "pyodide.json": "pyodide-lock.json",
}
_RUNTIME = (*_FROM_PYODIDE, "python_stdlib.zip", "libraries.zip")
_FILES = {
    *_RUNTIME,
    "dpplearn.zip",
    "worker.js",
    "vis.js",
    "Plotly.js",
    "LICENCES.txt",
    "index.html",
}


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
    files |= {
        "dpplearn.zip": _zipped(_HERE.parent.rglob("*.py"), _HERE.parents[1]),
        "worker.js": (_HERE / "web" / "worker.js").read_bytes(),
        "LICENCES.txt": _licences(runtime).encode(),
    }
    # The page goes first: its mark lets a build that was cut short be run again.
    files = {"index.html": _page(scenario, files).encode()} | files
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(folder / name, content)
    return sum(map(len, files.values()))


def _check_folder(folder: Path) -> None:
    """Refuse anything but a new folder, an empty one or an earlier build. Dot files may stay."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new or empty folder.")
    page = folder / "index.html"
    is_ours = page.is_file() and _MARK[:-1].encode() in page.read_bytes()[:200]
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    if others := sorted(names - _FILES if is_ours else names):
        raise InputError(
            f"{folder} holds files that dpplearn site did not write: {text.listing(others, 3)}. "
            "Move them, or name a new or empty folder. Nothing was changed."
        )


def _page(scenario: Scenario, files: dict[str, bytes]) -> str:
    """index.html, with the frames of every view of the first scenario."""
    first = visit.Visit(scenario_to_json(scenario))
    drawn = walkthrough.drawn_edges(stages.run_of(first.scenario))

    def whole(page: visit.Page) -> dict[str, Any]:
        views = {name: walkthrough.thinned(build(), drawn) for name, build in page.views.items()}
        return first.described(page, {name: frames.packed(each) for name, each in views.items()})

    data = {
        "scenario": scenario_to_json(scenario),
        "first": first.controls()
        | {"pages": {name: whole(first.page(name)) for name in visit.PAGES}},
        "pages": {name: entry._asdict() for name, entry in pages.PAGES.items()},
        "words": {"labels": settings.LABELS, "help": settings.HELP, "votes": text.VOTE_NAMES},
        "stops": {
            "alpha": [settings.typed_alpha(alpha) for alpha in settings.ALPHAS],
            "n": [text.typed_sample_size(n) for n in settings.SAMPLE_SIZES],
        },
        "gallery": {
            name: {"title": family.title, "controls": [asdict(each) for each in family.controls]}
            | drawing_to_document(gallery.pick(name).drawing())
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
        script=_joined(*frames.PLAYER_SCRIPTS, frames.WEB / "editor.js", web / "site.js"),
    )
    style = _joined(frames.PLAYER_STYLE, frames.WEB / "editor.css", web / "site.css")
    return html_page(_MARK, "dpplearn", style, body, own_files=True)


def _joined(*files: Path) -> str:
    return "\n".join(file.read_text("utf-8") for file in files)


def _licences(runtime: Path) -> str:
    texts = {path.stem: _joined(path) for path in sorted((_HERE / "licences").iterdir())}
    texts["numpy"] = _joined(runtime / "numpy.txt")
    # A clone may run without being installed, and then has no metadata.
    in_clone = not (_HERE.parent / "_app").exists()
    texts |= {"dpplearn": _joined(_HERE.parents[1] / "LICENSE")} if in_clone else {}
    for name in sorted({"dpplearn", *_PURE_PYTHON, "plotly"} - texts.keys()):
        found = [file for file in metadata.files(name) or () if file.name.startswith("LICENSE")]
        texts[name] = "\n".join(file.read_text("utf-8") for file in found)
    return "\n\n".join(f"======== {name} ========\n\n{each}" for name, each in texts.items())


def cache_folder() -> Path:
    """Where the downloads, and the runtime that is made of them, are kept between builds."""
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or Path.home() / ".cache") / "dpplearn" / f"pyodide-{PYODIDE}"


def _runtime(say: Callable[[str], object]) -> Path:
    """The folder in the cache that holds the files of `_RUNTIME`, which are made if need be."""
    cache = cache_folder()
    runtime = cache / "-".join(f"{name}-{metadata.version(name)}" for name in _PURE_PYTHON)
    if runtime.exists():
        say(f"Using Pyodide and numpy from the cache, {cache}.")
        return runtime
    npm, node = shutil.which("npm"), shutil.which("node")
    if not (npm and node):
        raise InputError(
            "The first build needs npm and node, to fetch and prepare Pyodide. Install Node.js 20 "
            "or later, which has both, and run this again. Nothing was changed."
        )
    pip = [sys.executable, "-m", "pip", "download", NUMPY, "--no-deps", "--only-binary=:all:"]
    downloads = {
        f"Pyodide {PYODIDE} with npm": (
            "*.tgz",
            [npm, "pack", f"pyodide@{PYODIDE}", "--fetch-retries=0"],
        ),
        "numpy's wheel for the browser with pip": (
            "*.whl",
            [*pip, "--platform", _PLATFORM, "--python-version", _PYTHON, "--retries=1"],
        ),
    }
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as name:
        work, archives = Path(name), []
        for what, (pattern, command) in downloads.items():
            if not any(cache.glob(pattern)):
                say(f"Fetching {what}, into {cache}.")
                _run(command, work, f"fetch {what}", "Check the network, and that the tool works")
                archive = next(work.glob(pattern))
                archive.replace(cache / archive.name)
            archives.append(max(cache.glob(pattern)))
        say("Compiling Python's libraries for the browser. This is done once.")
        try:
            _compile(node, *archives, work=work)
        except (tarfile.TarError, zipfile.BadZipFile, EOFError):
            raise InputError(
                f"A download is damaged. Delete {cache}, and run this again."
            ) from None
        if not runtime.exists():  # or another build has been quicker
            (work / "runtime").replace(runtime)
    return runtime


def _compile(node: str, pyodide: Path, numpy: Path, *, work: Path) -> None:
    """Fill ``work``/runtime. Only Pyodide can write its own bytecode, which halves the start."""
    runtime, standard, libraries = work / "runtime", work / "standard", work / "libraries"
    runtime.mkdir()
    with tarfile.open(pyodide) as archive:
        for name in (*_FROM_PYODIDE.values(), "python_stdlib.zip"):
            member: Any = archive.extractfile(f"package/{name}")
            (work / name).write_bytes(member.read())
    shutil.unpack_archive(work / "python_stdlib.zip", standard)
    shutil.unpack_archive(numpy, libraries, "zip")
    for name in _PURE_PYTHON:
        spec: Any = util.find_spec(name)
        source = Path(spec.origin).parent
        shutil.copytree(source, libraries / name, ignore=shutil.ignore_patterns("__pycache__"))
    command = [node, str(_HERE / "web" / "compile.mjs")]
    _run(command, work, "run Pyodide with node", "It needs Node.js 20 or later")
    for name, original in _FROM_PYODIDE.items():
        (work / original).replace(runtime / name)
    for name, root in (("python_stdlib.zip", standard), ("libraries.zip", libraries)):
        compiled = (path for path in root.rglob("*") if path.suffix in (".pyc", ".so"))
        kept = (path for path in compiled if "tests" not in path.relative_to(root).parts)
        (runtime / name).write_bytes(_zipped(kept, root))
    licences = (path for path in sorted(libraries.glob("*-info/licenses/**/*")) if path.is_file())
    (runtime / "numpy.txt").write_text(_joined(*licences), "utf-8")


def _run(command: list[str], folder: Path, aim: str, advice: str) -> None:
    try:
        subprocess.run(command, cwd=folder, capture_output=True, check=True, timeout=_PATIENCE)
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired) as failure:
        said = (failure.stderr or b"").decode(errors="replace").strip().splitlines()
        cause = next(
            (line for line in said if "error" in line.lower()), said[-1] if said else "no answer"
        )
        raise InputError(
            f"Could not {aim} ({cause:.200}). {advice}, and run this again. Nothing was changed."
        ) from None


def _zipped(files: Iterable[Path], root: Path) -> bytes:
    """An archive with no dates in it, so that the same files give the same bytes."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in sorted(files):
            entry = zipfile.ZipInfo(file.relative_to(root).as_posix())
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return packed.getvalue()
