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

_STUB = """export default function (component) {
  const scripts = (window.dpplearnScripts ??= { waiting: [] });
  const run = () => scripts[component.data.script](component);
  if (scripts.keys) return run();
  scripts.waiting.push(() => component.parentElement.isConnected && run());
}"""
_BUNDLE_END = """export default function (component) {
  const scripts = Object.assign((window.dpplearnScripts ??= { waiting: [] }), COMPONENTS);
  scripts.keys(component);
  for (const run of scripts.waiting.splice(0)) run();
}"""


def prepare_page() -> None:
    """Bring our style sheet and all our scripts, and start the one that listens for keys.

    Streamlit sends a component's script again whenever its data changes. So they come in one
    component without data, and every other is a stub that calls into it.
    """
    if "stub" not in st.session_state:
        declare = partial(st.components.v2.component, isolate_styles=False)
        st.session_state["libraries"] = {each: _address(each) for each in LIBRARIES}
        st.session_state["bundle"] = declare("dpplearn_bundle", js=_bundle())
        st.session_state["stub"] = declare("dpplearn_stub", js=_STUB)
    st.html(_style())
    st.session_state["bundle"](key="keys", data={})


def mount(script: str, key: str, data: dict[str, Any], **handlers: Handler | None) -> None:
    """Place a component from web/. Each handler gets what its script sends under that name."""
    given = {event: handler for event, handler in handlers.items() if handler}

    def handle(event: str) -> None:
        if (value := st.session_state[key].get(event)) is not None:
            given[event](value)

    callbacks = {
        f"on_{event}_change": state.callback(f"{key} {event}", partial(handle, event))
        for event in given
    }
    data = data | {"script": script, "name": key, "listens": list(given)}
    data["libraries"] = st.session_state["libraries"]
    st.session_state["stub"](key=key, data=data, **callbacks)


def _address(library: str) -> str:
    """Declaring a folder is the one way to serve another package's file under `streamlit run`."""
    package, file = LIBRARIES[library][0], library_file(library)
    folder = declare_component(package, path=str(file.parent))
    return f"component/{folder.name}/{file.name}?v={metadata.version(package)}"


@cache
def _bundle() -> str:
    """A script in web/ with a default export is a component of its name. The others are shared."""
    shared, components = [joined(*SHARED_SCRIPTS)], ""
    for file in sorted(_WEB.glob("*.js")):
        if "export default" in (script := joined(file)):
            body = script.replace("export default", "return")
            components += f"{file.stem}: (() => {{\n{body}}})(),\n"
        else:
            shared.append(script)
    return "\n".join([*shared, f"const COMPONENTS = {{\n{components}}};", _BUNDLE_END])


@cache
def _style() -> str:
    """On one line, since Streamlit goes over each line on every run."""
    sheets = joined(*SHARED_STYLES, _WEB / "style.css", _WEB / "frame.css")
    return f"<style>{' '.join(sheets.split())}</style>"
