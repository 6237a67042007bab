"""The earlier name of `pictures.chart`, until its callers have moved."""

from dpplearn.ui.pictures import chart as show

__all__ = ["show"]
