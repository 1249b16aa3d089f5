"""Reading the Parquet store."""

from bisect import bisect_right
from datetime import date
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import DAY, FIRST_DAY, LAST_DAY
from portal.files import store as files
from portal.files.models import StoredFile
from portal.marketdata.datasets import RESOURCES, Dataset
from portal.marketdata.models import Partition, newest_partition


def load(partition: "Partition | Version", columns: list[str] | None = None) -> pl.DataFrame:
    return pl.read_parquet(files.read(partition.file), columns=columns)


def _own_word_first(name: str) -> pl.Expr:
    """The SCC report has no node and only suggests an index, so it does not hide those of an earlier resources file."""
    own = pl.col(name).filter(~pl.col("from_scc")).last().over("asset")
    return pl.when("from_scc").then(pl.coalesce(own, name)).otherwise(name).alias(name)


class Version(NamedTuple):
    """A partition's catalogue row, as far as reading needs it."""

    period: date
    version: int
    file_id: str
    path: str

    @property
    def file(self) -> StoredFile:
        return StoredFile(sha256=self.file_id, path=self.path)


class Snapshot:
    """The store as it stood at one moment, so that no import changes a run's inputs, part-way or years later."""

    def __init__(self, newest: int | None = None) -> None:
        self.newest = newest_partition() if newest is None else newest
        self._years: dict[tuple[Dataset, int | None], dict[date, Version]] = {}
        self._standing: dict[Dataset, tuple[pl.DataFrame | None, list[date]]] = {}
        self._eras: dict[tuple[Dataset, int], pl.DataFrame | None] = {}

    def _catalogue(self, dataset: Dataset, year: int | None) -> dict[date, Version]:
        if (dataset, year) not in self._years:
            rows = Partition.objects.filter(dataset=dataset.name, pk__lte=self.newest)
            rows = rows.filter(period__year=year) if year else rows
            versions = rows.values_list("period", "version", "file", "file__path")
            self._years[dataset, year] = {each[0]: Version(*each) for each in versions}
        return self._years[dataset, year]

    def partitions(self, dataset: Dataset, first: date, last: date) -> list[Version]:
        years, first = range(first.year, last.year + 1) if dataset.hourly else [None], dataset.period_of(first)
        catalogues = (self._catalogue(dataset, year) for year in years)
        return [each for catalogue in catalogues for period, each in catalogue.items() if first <= period <= last]

    def between(self, dataset: Dataset, first: date, last: date) -> pl.DataFrame | None:
        """None if nothing is on file. A nil row has nulls for all but its day and market."""
        if not (frames := [load(partition) for partition in self.partitions(dataset, first, last)]):
            return None
        rows = pl.concat(frames)
        return rows if dataset.hourly else rows.filter(pl.col("day").is_between(first, last))

    def day(self, dataset: Dataset, day: date) -> pl.DataFrame | None:
        return self.between(dataset, day, day)

    def era(self, dataset: Dataset, day: date) -> int:
        """Days of one era have the same standing rows."""
        if dataset not in self._standing:
            rows = self.between(dataset, FIRST_DAY, LAST_DAY)
            ends = () if rows is None else (each + DAY for each in rows["last_day"].drop_nulls().unique())
            self._standing[dataset] = rows, sorted({*(() if rows is None else rows["day"].unique()), *ends})
        return bisect_right(self._standing[dataset][1], day)

    def standing(self, dataset: Dataset, day: date) -> pl.DataFrame | None:
        """For each key, the row that began last among those that hold on the day. None if there is none."""
        if (key := (dataset, self.era(dataset, day))) not in self._eras:
            rows = self._standing[dataset][0]
            self._eras[key] = None if rows is None else _holding(dataset, rows, day)
        return self._eras[key]


def _holding(dataset: Dataset, rows: pl.DataFrame, day: date) -> pl.DataFrame | None:
    rows = rows.filter(pl.col("day") <= day, pl.col("last_day").fill_null(day) >= day)
    if dataset is RESOURCES:
        rows = rows.with_columns(map(_own_word_first, ("node", "fuel_index")))
    if not rows.height:
        return None
    return rows.unique(dataset.key[1:], keep="last", maintain_order=True) if dataset.key[1:] else rows.tail(1)
