"""The bridge to our scripts in the browser: their components, libraries and style sheet."""

import functools
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from dpplearn.plots.frames import (
    GRAPH_SCRIPTS,
    LIBRARIES,
    PLAYER_SCRIPTS,
    PLAYER_STYLE,
    WEB,
    library_file,
)
from dpplearn.ui import state

_WEB = Path(__file__).parent / "web"
_version = functools.cache(metadata.version)

_GRAPH_VIEW: tuple[str | Path, ...] = (*GRAPH_SCRIPTS, "page.js")
_SCRIPTS: dict[str, tuple[str | Path, ...]] = {
    "chart": (*GRAPH_SCRIPTS, WEB / "matrix.js", WEB / "chart.js", "page.js", "chart.js"),
    "canvas": (*_GRAPH_VIEW, "canvas.js"),
    "editor": (*GRAPH_SCRIPTS, WEB / "editor.js", "page.js", "editor.js"),
    "steps": (*PLAYER_SCRIPTS, "page.js", "steps.js"),
    "formula": (WEB / "dom.js", WEB / "formula.js", "page.js", "formula.js"),
    "keys": (WEB / "dom.js", "page.js", "keys.js"),
    "points": (WEB / "dom.js", "page.js", "points.js"),
    "address": ("address.js",),
    "copy": ("copy.js",),
    "timer": ("timer.js",),
}
"""Each component's scripts: those that it needs, and then its own."""

_BUNDLED = {name: scripts for name, scripts in _SCRIPTS.items() if "page.js" in scripts}
_STUB = """export default function (component) {
  const scripts = (window.dpplearnScripts ??= { waiting: [] });
  if (scripts.NAME) return scripts.NAME(component);
  scripts.waiting.push(() => component.parentElement.isConnected && scripts.NAME(component));
}"""
_BUNDLE_END = """export default function (component) {
  const scripts = Object.assign((window.dpplearnScripts ??= { waiting: [] }), COMPONENTS);
  scripts.keys(component);
  for (const run of scripts.waiting.splice(0)) run();
}"""


def prepare_page() -> None:
    st.html(_style())
    mount("keys", "keys", {})


def icon() -> str:
    """Our own, since the browser would fetch one of Streamlit's from an outside host."""
    return _read("icon.svg")


def mount(name: str, key: str, data: dict[str, Any], **handlers: Callable[[Any], object]) -> None:
    """Place a component. Each handler gets what the script sends under its name."""
    if "components" not in st.session_state:
        st.session_state["components"] = _register()
    components, libraries = st.session_state["components"]

    def callback(event: str) -> Callable[[], None]:
        def handle() -> None:
            if (value := st.session_state[key].get(event)) is not None:
                handlers[event](value)

        return state.callback(f"{key} {event}", handle)

    components[name](
        key=key,
        data=data | {"name": key, "libraries": libraries},
        **{f"on_{event}_change": callback(event) for event in handlers},
    )


def after_pause(seconds: float, step: int, action: Callable[[], object]) -> None:
    """Run ``action`` once the browser has shown this step for a while. A closed tab never asks."""
    mount("timer", "timer", {"seconds": seconds, "step": step}, tick=lambda _: action())


def _register() -> tuple[dict[str, Callable[..., Any]], dict[str, str]]:
    components: dict[str, Callable[..., Any]] = {
        name: st.components.v2.component(
            f"dpplearn_{name}",
            js=_source(name),
            isolate_styles=False,
        )
        for name in _SCRIPTS
    }
    # Declaring a folder is Streamlit's one way to serve files from another package. The bundles
    # then travel once, over HTTP and cached, instead of with every update.
    libraries = {}
    for name, (package, _) in LIBRARIES.items():
        file = library_file(name)
        folder = declare_component(package, path=str(file.parent))
        libraries[name] = f"component/{folder.name}/{file.name}?v={_version(package)}"
    return components, libraries


def _source(name: str) -> str:
    if name == "keys":
        return _bundle()
    if name in _BUNDLED:
        return _STUB.replace("NAME", name)
    return "\n".join(map(_read, ("send.js", *_SCRIPTS[name])))


@functools.cache
def _bundle() -> str:
    """The pictures' scripts, which the keys' component brings to every page.

    Streamlit sends a component's script again whenever its data changes. This one's never does,
    and the pictures are stubs that call into it.
    """
    needed = dict.fromkeys(script for scripts in _BUNDLED.values() for script in scripts[:-1])
    own = "".join(
        f"{name}: (() => {{\n{_read(scripts[-1]).replace('export default', 'return')}}})(),\n"
        for name, scripts in _BUNDLED.items()
    )
    shared = "\n".join(map(_read, ("send.js", *needed)))
    return f"{shared}\nconst COMPONENTS = {{\n{own}}};\n{_BUNDLE_END}"


@functools.cache
def _style() -> str:
    """On one line, since Streamlit goes over each line on every run."""
    sheets = "".join(map(_read, (PLAYER_STYLE, WEB / "editor.css", "style.css", "frame.css")))
    return f"<style>{' '.join(sheets.split())}</style>"


@functools.cache
def _read(name: str | Path) -> str:
    return (_WEB / name).read_text(encoding="utf-8")
