"""What a user can say about a file of samples, and how the file was then understood."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple, get_args, get_origin

from dpplearn._support.words import plural
from dpplearn.errors import MAX_ITEMS, InputError, check_whole
from dpplearn.files.names import MAX_CATALOGUE, Names
from dpplearn.files.parsing.cells import BLANKS, is_missing, number, truth
from dpplearn.files.parsing.source import NAME_THE_COLUMNS, T, check_choice, decide, offer, shown
from dpplearn.samples import Samples

DROPPED = "\0"
"""The letter of a missing value whose sample is to be left out. Item i has ``chr(i + 1)``."""
_FORMS = {
    "baskets": "baskets, one sample a line",
    "table": "a 0/1 table, one column an item",
    "long": "a long table of samples and items",
}


@dataclass(frozen=True)
class SampleOptions:
    """`read_samples` describes each of them."""

    names: Names | None = None
    form: Literal["baskets", "table", "long"] | None = None
    numbering: Literal["from-0", "from-1", "names"] | None = None
    blank_lines: Literal["empty", "skip"] | None = None
    separator: Literal["comma", "semicolon", "tab", "space"] | None = None
    header: bool | None = None
    index_column: bool | None = None
    count_column: Literal["first", "last", "none"] | None = None
    n_items: int | None = None
    skip: int = 0
    encoding: str | None = None
    part: str | None = None
    sample_column: str | int | Sequence[str | int] | None = None
    item_column: str | int | None = None
    split_cells: bool | None = None
    top_items: int | None = None
    transpose: bool | None = None
    present: Literal["positive", "marked"] | None = None
    missing: Literal["absent", "present", "drop"] | None = None
    extra_columns: Literal["skip", "keep"] | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(getattr(self, name), name, choices)
        object.__setattr__(self, "skip", check_whole(self.skip, "`skip`", 0, 10**9))
        for name in ("n_items", "top_items"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_whole(value, f"`{name}`", 1, MAX_ITEMS))
        if self.names_columns and self.form not in (None, "long"):
            raise InputError("`sample_column` and `item_column` go with a long table's `form`.")

    @property
    def names_columns(self) -> bool:
        return self.sample_column is not None or self.item_column is not None

    @property
    def most_items(self) -> int:
        """How many different items the file may hold."""
        return MAX_CATALOGUE if self.top_items else MAX_ITEMS

    def decide(self, name: str, plausible: Mapping[T, object], finding: str) -> T:
        """Return the option that was given, or else its one plausible value. Of several, ask."""
        return decide(name, getattr(self, name), plausible, finding)

    def confirm(self, name: str, may_be: object, is_sure: object, finding: str) -> bool:
        """Decide a yes or no that the file allows, or perhaps makes sure."""
        return self.decide(name, {True: may_be or is_sure, False: not is_sure}, finding)

    def presence(self, cell: str, rule: str | None, place: str) -> str:
        """Return whether a cell means "present" or "absent", or that its sample is to "drop"."""
        if (value := number(cell) if rule and number(cell) else truth(cell)) is not None:
            return "present" if value > 0 else "absent"
        if is_missing(cell) or (cell in BLANKS and rule != "marked" and (rule or self.missing)):
            plausible = dict.fromkeys(("absent", "present", "drop"), True)  # no file can tell
            return self.decide("missing", plausible, f"{place} has a missing value, {shown(cell)}.")
        if rule == "marked":
            return "absent" if cell in BLANKS else "present"
        remedies = [offer("present", "marked" if number(cell) is None else "positive")]
        remedies += [offer("missing", "drop")] if cell in BLANKS else []
        remedies += [] if self.form or rule else [offer("form", "baskets"), NAME_THE_COLUMNS]
        found = f"{shown(cell) if cell else 'empty'}, and not {'a number' if rule else '0 or 1'}"
        raise InputError(f"{place} is {found}. {' '.join(remedies)}")


CHOICES: dict[str, tuple[str | bool, ...]] = {
    option.name: (True, False) if kind is bool else get_args(kind)
    for option in fields(SampleOptions)
    for kind in get_args(option.type)
    if kind is bool or get_origin(kind) is Literal
}
"""The values of each option whose type allows only a few."""


class Layout(NamedTuple):
    """What a form of file makes of the rows from line ``start`` on."""

    start: int
    roles: dict[int, str]
    """For each column that is used, from 0: "sample", "item" or "count"."""
    word: Callable[[Sequence[Hashable]], str]
    """Returns the letters of a row's items."""
    arrange: Callable[[], tuple[Sequence[str], Sequence[int], list[str]]]
    """Returns in the end the labels, each letter's place among them, and how they were read."""
    blank_lines: str | None
    width: int | None = None
    swap: dict[str, Any] | None = None
    """The options with which the items would be the samples, where that makes sense."""


class ParsedSamples(NamedTuple):
    samples: Samples
    form: str
    layout: Layout
    details: list[str]
    first_rows: list[list[int]]
    """The items of the file's first few samples, in its order."""
    sample_names: list[str]
    """What the file calls those samples, if it names them."""

    @property
    def summary(self) -> str:
        size = f"{plural(self.samples.n, 'sample')} of {plural(self.samples.n_items, 'item')}"
        return f"{size}, read as {'; '.join([_FORMS[self.form], *self.details])}."
