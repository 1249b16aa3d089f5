"""What a reader returns."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from portal.marketdata.capacity_layouts import CAPACITY
from portal.marketdata.datasets import RESOURCES, Dataset
from portal.marketdata.plain_layouts import PLAIN
from portal.marketdata.readers.table import dtype_of

_SCHEMAS = {layout.name: {column.name: dtype_of(column) for column in layout.columns} for layout in (*PLAIN, *CAPACITY)}
_SCHEMAS[RESOURCES.name]["from_scc"] = pl.Boolean()


@dataclass(eq=False)
class Reading:
    """What one sheet gives to one dataset."""

    file: str
    dataset: Dataset
    frame: pl.DataFrame
    """The dataset's columns, and the `row` of the file that each line came from."""

    @cached_property
    def days(self) -> frozenset[date]:
        return frozenset(self.frame["day"].unique().to_list() if self.frame.height else ())


@dataclass
class Contents:
    """What one file holds."""

    rows: int
    """The data rows read."""
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)
    read_as: str = ""
    """What the file's name added to its content. The same bytes read another way are another file."""

    @property
    def kind(self) -> str:
        return ", ".join(dict.fromkeys(each.dataset.name for each in self.readings))


def reading(file: str, dataset: Dataset, frame: pl.DataFrame) -> Reading:
    """With just the columns of the dataset's plain layout, whichever layout the frame came from."""
    schema = _SCHEMAS[dataset.name]
    absent = [pl.lit(None, dtype).alias(name) for name, dtype in schema.items() if name not in frame.columns]
    return Reading(file, dataset, (frame.with_columns(absent) if absent else frame)["row", *schema])
