"""What a user can say about a file of samples, and how the file was then understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeAlias, get_args, get_origin

from dpplearn._support.words import plural
from dpplearn.errors import MAX_ITEMS, InputError, check_whole
from dpplearn.files.names import MAX_CATALOGUE, Names
from dpplearn.files.parsing.source import check_choice
from dpplearn.samples import Samples

Form: TypeAlias = Literal["baskets", "table", "long"]
Numbering: TypeAlias = Literal["from-0", "from-1", "names"]
BlankLines: TypeAlias = Literal["empty", "skip"]
Separator: TypeAlias = Literal["comma", "semicolon", "tab", "space"]
CountColumn: TypeAlias = Literal["first", "last", "none"]
Present: TypeAlias = Literal["positive", "marked"]
Missing: TypeAlias = Literal["absent", "present", "drop"]
ExtraColumns: TypeAlias = Literal["skip", "keep"]
Column: TypeAlias = str | int
"""A name in the header, or a position counted from 1."""


@dataclass(frozen=True)
class SampleOptions:
    names: Names | None = None
    form: Form | None = None
    numbering: Numbering | None = None
    blank_lines: BlankLines | None = None
    separator: Separator | None = None
    header: bool | None = None
    index_column: bool | None = None
    count_column: CountColumn | None = None
    n_items: int | None = None
    skip: int = 0
    encoding: str | None = None
    part: str | None = None
    sample_column: Column | Sequence[Column] | None = None
    item_column: Column | None = None
    split_cells: bool | None = None
    top_items: int | None = None
    transpose: bool | None = None
    present: Present | None = None
    missing: Missing | None = None
    extra_columns: ExtraColumns | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            check_choice(getattr(self, name), name, choices)
        object.__setattr__(self, "skip", check_whole(self.skip, "`skip`", 0, 10**9))
        for name in ("n_items", "top_items"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, check_whole(value, f"`{name}`", 1, MAX_ITEMS))
        if self.names_columns and self.form not in (None, "long"):
            raise InputError("`sample_column` and `item_column` go with a long table's `form`.")
        if not isinstance(self.part, str | None):
            raise InputError(f"`part` must be the name of a sheet or array, not {self.part!r:.40}.")

    @property
    def names_columns(self) -> bool:
        return self.sample_column is not None or self.item_column is not None

    @property
    def most_items(self) -> int:
        """How many different items the file may hold."""
        return MAX_CATALOGUE if self.top_items else MAX_ITEMS


CHOICES: dict[str, tuple[str | bool, ...]] = {
    option.name: (True, False) if kind is bool else get_args(kind)
    for option in fields(SampleOptions)
    for kind in get_args(option.type)
    if kind is bool or get_origin(kind) is Literal
}
"""The values of each option whose type allows only a few."""
FORM_NAMES: dict[Form, str] = {
    "baskets": "baskets, one sample a line",
    "table": "a 0/1 table, one column an item",
    "long": "a long table of samples and items",
}


@dataclass(frozen=True)
class ParsedSamples:
    samples: Samples
    first_rows: list[list[int]]
    """The items of the file's first few samples, in its order."""
    form: Form
    details: list[str]
    start: int = 0
    """The line at which the samples start."""
    roles: dict[int, str] = field(default_factory=dict)
    """For each column that was used, from 0: "sample", "item" or "count"."""
    sample_names: list[str] = field(default_factory=list)
    """What the file calls its first few samples, if it names them."""
    swap: dict[str, Any] | None = None
    """The options with which the items would be the samples, where that makes sense."""

    @property
    def summary(self) -> str:
        size = f"{plural(self.samples.n, 'sample')} of {plural(self.samples.n_items, 'item')}"
        return f"{size}, read as {'; '.join([FORM_NAMES[self.form], *self.details])}."
