"""The earlier names of `pictures`, until their callers have moved."""

from dpplearn.ui.pictures import pair_fields as pickers
from dpplearn.ui.pictures import select_pairs, selected_pair

__all__ = ["pickers", "select_pairs", "selected_pair"]
