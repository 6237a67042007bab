"""The chart of votes, at its former address."""

from dpplearn.plots.votes import votes_figure

__all__ = ["votes_figure"]
