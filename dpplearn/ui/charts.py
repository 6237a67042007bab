"""Plotly figures on the page, updated in place. `st.plotly_chart` rebuilds at every change."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import plotly.io as pio

from dpplearn.ui import browser, palette


def show(
    figure: go.Figure, key: str, alt: str, on_click: Callable[[Any], object] | None = None
) -> None:
    """``on_click`` gets the ``customdata`` of the clicked point, bar or cell."""
    data = {
        "figure": pio.to_json(figure, validate=False),
        "height": figure.layout.height,
        "ink": palette.INK,
        "alt": alt,
        "clickable": on_click is not None,
    }
    browser.mount("chart", key, data, **({"click": on_click} if on_click else {}))
