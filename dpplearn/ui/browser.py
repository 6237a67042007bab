"""The bridge to our scripts in the browser: their components, libraries and style sheet."""

from collections.abc import Callable
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.components.v1 import declare_component

from dpplearn.plots.frames import LIBRARIES, SHARED_SCRIPTS, SHARED_STYLES, library_file
from dpplearn.plots.shell import joined
from dpplearn.ui import state

Handler = Callable[[Any], object]

_WEB = Path(__file__).parent / "web"

ICON = (_WEB / "icon.svg").read_text(encoding="utf-8")
"""Our own, since the browser would fetch one of Streamlit's from an outside host."""

_SCRIPTS = {file.stem: joined(file) for file in sorted(_WEB.glob("*.js"))}
_COMPONENTS = [name for name, script in _SCRIPTS.items() if "export default" in script]
"""A script in web/ with a default export is a component of its name. The others are shared."""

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


def mount(name: str, key: str, data: dict[str, Any], **handlers: Handler | None) -> None:
    """Place a component. Each handler gets what the script sends under its name."""
    if "components" not in st.session_state:
        st.session_state["components"] = {each: _register(each) for each in _COMPONENTS}
        st.session_state["libraries"] = {each: _address(each) for each in LIBRARIES}
    given = {event: handler for event, handler in handlers.items() if handler}

    def handle(event: str) -> None:
        if (value := st.session_state[key].get(event)) is not None:
            state.attempt(partial(given[event], value))

    callbacks = {
        f"on_{event}_change": state.callback(f"{key} {event}", partial(handle, event))
        for event in given
    }
    data = data | {"name": key, "listens": list(given), "libraries": st.session_state["libraries"]}
    st.session_state["components"][name](key=key, data=data, **callbacks)


def _register(name: str) -> Callable[..., Any]:
    script = _bundle() if name == "keys" else _STUB.replace("NAME", name)
    return st.components.v2.component(f"dpplearn_{name}", js=script, isolate_styles=False)


def _address(library: str) -> str:
    """Declaring a folder is the one way to serve another package's file under `streamlit run`."""
    package, file = LIBRARIES[library][0], library_file(library)
    folder = declare_component(package, path=str(file.parent))
    return f"component/{folder.name}/{file.name}?v={metadata.version(package)}"


@cache
def _bundle() -> str:
    """Join all our scripts, which the keys' component brings to every page.

    Streamlit sends a component's script again whenever its data changes. This one's never does,
    and the others are stubs that call into it.
    """
    shared = "\n".join(script for name, script in _SCRIPTS.items() if name not in _COMPONENTS)
    own = "".join(f"{name}: (() => {{\n{_SCRIPTS[name]}}})(),\n" for name in _COMPONENTS)
    components = f"const COMPONENTS = {{\n{own.replace('export default', 'return')}}};"
    return "\n".join([joined(*SHARED_SCRIPTS), shared, components, _BUNDLE_END])


@cache
def _style() -> str:
    """On one line, since Streamlit goes over each line on every run."""
    sheets = joined(*SHARED_STYLES, _WEB / "style.css", _WEB / "frame.css")
    return f"<style>{' '.join(sheets.split())}</style>"
