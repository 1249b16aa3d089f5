"""Reading settlement's inputs from the store, and remembering which days of each were read."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from calc.settlement import kinds, months
from portal.marketdata import locations
from portal.marketdata.capacity_layouts import LAYOUT_OF
from portal.marketdata.columns import PLACES, Column
from portal.marketdata.datasets import Dataset
from portal.marketdata.readers.table import dtype_of
from portal.marketdata.store import Snapshot

WORDS: dict[str, Callable[[str], Any]] = {
    "zone_kind": kinds.ZoneKind,
    "resource_kind": kinds.ResourceKind,
    "peak_kind": kinds.ResourceKind,
    "commercial": kinds.Commercial,
    "source": kinds.Source,
    "right_kind": kinds.RightKind,
    "notice": kinds.Notice,
    "basis": kinds.Basis,
}


def _values(column: Column, cells: pl.Series) -> list[Any]:
    convert: Callable[[Any], Any] | None = WORDS.get(column.name)
    if scale := 10 ** PLACES[column.kind] if PLACES.get(column.kind) else 0:
        convert = lambda cell: Fraction(cell, scale)  # noqa: E731
    elif column.kind == "location":
        convert = lambda cell: locations.title(cell) or None  # noqa: E731
    elif column.kind == "hour":
        # Making a datetime is the slowest step, so each hour is made once.
        distinct = cells.unique()
        convert, cells = dict(zip(distinct.to_physical(), distinct, strict=True)).__getitem__, cells.to_physical()
    if convert is None:
        return cells.to_list()
    converted = {cell: convert(cell) for cell in cells.drop_nulls().unique()}
    return [converted.get(cell) for cell in cells.to_list()]


def exact(dataset: Dataset, frame: pl.DataFrame, *names: str) -> list[tuple[Any, ...]]:
    """The named columns as `calc` takes them, in order of the dataset's key."""
    key = dataset.key[1:] if dataset.grain == "standing" else dataset.key
    frame, columns = frame.sort(key) if key else frame, {each.name: each for each in LAYOUT_OF[dataset.name].columns}
    return list(zip(*(_values(columns[name], frame[name]) for name in names), strict=True))


class Rows:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.reads: dict[str, tuple[date, date]] = {}
        self._standing: dict[Dataset, pl.DataFrame] = {}

    def note(self, dataset: Dataset, first: date, last: date) -> None:
        before = self.reads.get(dataset.name, (first, last))
        self.reads[dataset.name] = min(before[0], first), max(before[1], last)

    def on_file(self, dataset: Dataset, first: date = FIRST_DAY, last: date = LAST_DAY) -> pl.DataFrame:
        """Withdrawn rows included."""
        frame = self.snapshot.between(dataset, first, last)
        schema = {column.name: dtype_of(column) for column in LAYOUT_OF[dataset.name].columns}
        return pl.DataFrame(schema=schema) if frame is None else frame

    def dated(self, dataset: Dataset, first: date, last: date) -> pl.DataFrame:
        self.note(dataset, first, last)
        return self.on_file(dataset, first, last).filter(pl.col("withdrawn").is_null())

    def in_force(self, dataset: Dataset, month: date) -> pl.DataFrame:
        """For standing data, each key's latest row among those that hold in the month."""
        if dataset.grain != "standing":
            return self.dated(dataset, month, months.last_day(month))
        self.note(dataset, month, month)
        if dataset not in self._standing:
            self._standing[dataset] = self.on_file(dataset).filter(pl.col("withdrawn").is_null()).sort("day")
        rows = self._standing[dataset].filter(pl.col("day") <= month, pl.col("last_day").fill_null(month) >= month)
        return rows.unique(dataset.key[1:], keep="last", maintain_order=True) if dataset.key[1:] else rows.tail(1)

    def of(self, dataset: Dataset, month: date, *names: str) -> list[tuple[Any, ...]]:
        return exact(dataset, self.in_force(dataset, month), *names)

    def between(self, dataset: Dataset, first: date, last: date, *names: str) -> list[tuple[Any, ...]]:
        return exact(dataset, self.dated(dataset, first, last), *names)
