"""The HTML around every page that we save as one file: a walkthrough, a graph, a sweep."""

import html
from pathlib import Path

from dpplearn.plots.frames import library_file

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="{mark}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none';
  script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}</style>
{body}
</html>
"""


def html_page(mark: str, title: str, style: str, body: str) -> str:
    """A page that carries its format's version ``mark``. ``title`` is text, and ``body`` HTML.

    The browser lets it fetch nothing.
    """
    return _PAGE.format(mark=mark, title=html.escape(title), style=style, body=body)


def joined(*files: Path) -> str:
    return "\n".join(file.read_text("utf-8") for file in files)


def library_source(name: str) -> str:
    """One of `frames.LIBRARIES`, without its pointer to a source map, which we do not carry."""
    return library_file(name).read_text("utf-8").partition("\n//# sourceMappingURL")[0]
