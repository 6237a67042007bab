"""The readers' one rule: where two readings are plausible and give different data, ask.

A question is an `InputError` that says what was found, and offers each plausible reading as an
option. The dashboard turns those options into buttons, and the command line into flags. A notice
is only for a reading that has no plausible rival.
"""

import json
from collections.abc import Mapping
from typing import TypeVar

from dpplearn.errors import InputError

T = TypeVar("T")

ANSWERS = {
    'form="baskets"': "every cell is an item",
    'form="table"': "each column is an item",
    'form="long"': "each line gives a sample and what it holds",
    'form="edges"': "each line is one edge",
    'form="adjacency"': "each line is a vertex and its neighbours",
    "transpose=True": "each sample is a column",
    "transpose=False": "each sample is a row",
    'present="positive"': "any value above 0 means present",
    'present="marked"': "any mark means present and a blank absent",
    'missing="absent"': "it means absent",
    'missing="present"': "it means present or is an item's name",
    'missing="drop"': "such samples should be left out",
    "header=True": "it is a header",
    "header=False": "it is data",
    "skip": "it is a title",
    "index_column=True": "the first column labels the samples",
    "index_column=False": "the first column holds data",
    'count_column="first"': "it says how often each row was seen",
    'count_column="last"': "it says how often each row was seen",
    'count_column="none"': "it does not",
    'extra_columns="skip"': "such columns only describe the sample",
    'extra_columns="keep"': "they are items",
    'numbering="from-0"': "items are counted from 0",
    'numbering="from-1"': "items are counted from 1",
    'numbering="names"': "every cell is a name or a code",
    'blank_lines="skip"': "blank lines are only spacing",
    'blank_lines="empty"': "blank lines are empty sets",
    "split_cells=True": "it lists several items",
    "split_cells=False": "it is one name",
    "top_items": "the most frequent items will do",
}
"""What the user says of the file by setting each option."""
NAME_THE_COLUMNS = "If it is a long table, name its `sample_column` and its `item_column`."


def offer(name: str, *values: object) -> str:
    """Return a sentence for each value of an option, which says when to set it.

    >>> offer("header", True, False)
    'If it is a header, set `header=True`. If it is data, set `header=False`.'
    """
    options = [f"{name}={json.dumps(each) if isinstance(each, str) else each}" for each in values]
    return " ".join(f"If {ANSWERS.get(each) or ANSWERS[name]}, set `{each}`." for each in options)


def decide(name: str, given: T | None, plausible: Mapping[T, object], finding: str) -> T:
    """Return the option's value: the user's, or else the one plausible value. Of several, ask.

    ``plausible`` says of each value whether the file allows it. Its last is taken if none stands
    out. ``finding`` starts the question.
    """
    values = [value for value, allowed in plausible.items() if allowed]
    if given is None and len(values) > 1:
        raise InputError(f"{finding} {offer(name, *values)}")
    return (values or [*plausible])[-1] if given is None else given
