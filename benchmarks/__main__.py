"""Run the groups, and print the machine and a Markdown table for each."""

import argparse
import importlib
import os
import platform
import re
import traceback
from importlib import metadata
from pathlib import Path

import benchmarks
from benchmarks.results import Result, not_measured

_PACKAGES = ("numpy", "scipy", "networkx", "streamlit", "dppy", "igraph", "playwright")


def main() -> int:
    # The numerical libraries read this as they load, which the groups have yet to make them do.
    os.environ.update(benchmarks.THREAD_LIMITS)
    groups = _groups()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("group", nargs="*", help=f"any of: {', '.join(groups)} (default: all)")
    chosen = parser.parse_args().group or groups
    if unknown := [name for name in chosen if name not in groups]:
        parser.error(f"there is no group {unknown[0]!r}. Choose from: {', '.join(groups)}")
    print(f"{_hardware()}\n\n{_versions()}")
    finished = [_report(name) for name in chosen]
    return 0 if all(finished) else 1


def _groups() -> list[str]:
    """Found by their text, since a group whose peer is missing may not import."""
    return [
        path.stem
        for path in sorted(Path(__file__).parent.glob("*.py"))
        if re.search(r"^def measure\(", path.read_text("utf-8"), re.MULTILINE)
    ]


def _report(name: str) -> bool:
    """Print a group's rows as they come. False if it broke; a missed target is only reported."""
    print(f"\n## {name}\n\n| work | measured | target | |\n| --- | --- | --- | --- |", flush=True)
    try:
        for result in importlib.import_module(f"benchmarks.{name}").measure():
            print(result.as_markdown(), flush=True)
    except ModuleNotFoundError as error:
        print(not_measured(name, error.name).as_markdown())
    except Exception as error:
        traceback.print_exc()
        print(Result(name, f"stopped by {type(error).__name__}", met=False).as_markdown())
        return False
    return True


def _hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    parts = [model[1] if model else platform.processor(), f"{os.cpu_count()} cores"]
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        parts.append(f"{memory / 2**30:.0f} GiB")
    parts.append(f"{platform.system()} {platform.machine()}")
    return f"{', '.join(parts)}. Linear algebra on one thread, for peers too."


def _versions() -> str:
    versions = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        try:
            versions.append(f"{package} {metadata.version(package)}")
        except metadata.PackageNotFoundError:
            versions.append(f"{package} missing")
    return ", ".join(versions) + "."


if __name__ == "__main__":
    raise SystemExit(main())
