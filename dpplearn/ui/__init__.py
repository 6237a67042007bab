"""The dashboard on Streamlit: its server, a visitor's state, and what the pages share."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

HOME = _PACKAGE / "_app" if (_PACKAGE / "_app").exists() else _PACKAGE.parent
"""The folder of app.py and pages/: inside the package in a wheel, and beside it in a clone."""


def page_script(name: str) -> Path:
    return HOME / "pages" / f"{name}.py"
