"""Samples together with how their file was understood."""

from dataclasses import dataclass

from dpplearn.files.options import Form
from dpplearn.files.source import counted
from dpplearn.samples import Samples

FORM_NAMES: dict[Form, str] = {
    "baskets": "baskets, one sample a line",
    "table": "a 0/1 table, one column an item",
    "long": "a long table of samples and items",
}


@dataclass(frozen=True)
class Reading:
    samples: Samples
    first_rows: list[list[int]]
    """The items of the file's first few samples, in its order."""
    form: Form
    details: list[str]

    @property
    def summary(self) -> str:
        size = f"{counted(self.samples.n, 'sample')} of {counted(self.samples.n_items, 'item')}"
        return f"{size}, read as {'; '.join([FORM_NAMES[self.form], *self.details])}."
