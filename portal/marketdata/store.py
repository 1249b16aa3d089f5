"""Reading the Parquet store."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.files import store as files
from portal.marketdata.datasets import RESOURCES, Dataset
from portal.marketdata.models import Partition, newest_partition


def load(partition: Partition) -> pl.DataFrame:
    return pl.read_parquet(files.read(partition.file))


def _own_word_first(name: str) -> pl.Expr:
    """The SCC report has no node and only suggests an index, so it does not hide those of an earlier resources file."""
    own = pl.col(name).filter(~pl.col("from_scc")).last().over("asset")
    return pl.when("from_scc").then(pl.coalesce(own, name)).otherwise(name).alias(name)


class Snapshot:
    """The store as it stood at one moment, so that no import changes a run's inputs, part-way or years later."""

    def __init__(self, newest: int | None = None) -> None:
        self.newest = newest_partition() if newest is None else newest
        self._standing: dict[Dataset, pl.DataFrame | None] = {}

    def partitions(self, dataset: Dataset, first: date, last: date) -> list[Partition]:
        versions = Partition.objects.filter(
            dataset=dataset.name, period__range=(dataset.period_of(first), last), pk__lte=self.newest
        )
        latest = {each.period: each for each in versions.select_related("file").defer("filled")}
        return list(latest.values())

    def checksums(self, datasets: Iterable[Dataset], first: date, last: date) -> dict[tuple[str, date], str]:
        """Of hourly datasets' files, by name and day, without reading them."""
        names = [each.name for each in datasets]
        versions = Partition.objects.filter(dataset__in=names, period__range=(first, last), pk__lte=self.newest)
        return {(name, day): sha256 for name, day, sha256 in versions.values_list("dataset", "period", "file")}

    def between(self, dataset: Dataset, first: date, last: date) -> pl.DataFrame | None:
        """None if nothing is on file. A nil row has nulls for all but its day and market."""
        frames = [load(partition) for partition in self.partitions(dataset, first, last)]
        return pl.concat(frames).filter(pl.col("day").is_between(first, last)) if frames else None

    def day(self, dataset: Dataset, day: date) -> pl.DataFrame | None:
        return self.between(dataset, day, day)

    def standing(self, dataset: Dataset, day: date) -> pl.DataFrame | None:
        """For each key, the row that began last among those that hold on the day. None if there is none."""
        if dataset not in self._standing:
            self._standing[dataset] = self.between(dataset, FIRST_DAY, LAST_DAY)
        if (rows := self._standing[dataset]) is None:
            return None
        rows = rows.filter(pl.col("day") <= day, pl.col("last_day").fill_null(day) >= day)
        if dataset is RESOURCES:
            rows = rows.with_columns(map(_own_word_first, ("node", "fuel_index")))
        return rows.unique(dataset.key[1:], keep="last", maintain_order=True) if rows.height else None
