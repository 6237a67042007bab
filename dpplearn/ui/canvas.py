"""The earlier names of `pictures`, until their callers have moved."""

from dpplearn.ui.pictures import editor
from dpplearn.ui.pictures import graph as show

__all__ = ["editor", "legend", "legend_of", "show"]


def legend(*_: object, **__: str) -> None:
    """Each graph now draws its own."""


legend_of = legend
