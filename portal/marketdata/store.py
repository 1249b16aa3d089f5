"""The Parquet store and its catalogue."""

import io
from datetime import date
from typing import cast

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.files import store as files
from portal.marketdata.datasets import HUB, PRICES, Dataset
from portal.marketdata.models import Partition, Upload, newest_partition


def load(partition: Partition) -> pl.DataFrame:
    return pl.read_parquet(files.read(partition.file))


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
        return rows.unique(dataset.key[1:], keep="last", maintain_order=True) if rows.height else None


def _filled(dataset: Dataset, frame: pl.DataFrame) -> dict[str, int]:
    counted = pl.col("hour") if dataset.hourly else pl.struct(dataset.key).alias("key")
    if dataset is PRICES:
        counted = counted.filter(pl.col("location") == HUB, pl.col("da_lmp", "rt_lmp").is_not_null())
    return {day.isoformat(): count for day, count in frame.group_by("day").agg(counted.n_unique()).rows()}


def _merge(dataset: Dataset, before: pl.DataFrame, frame: pl.DataFrame) -> pl.DataFrame:
    if dataset.replaces == "values":
        return before.update(frame, on=list(dataset.key), how="full").select(before.columns)
    scope = {"rows": dataset.key, "days": ("day",), "market-days": ("day", "market")}[dataset.replaces]
    return pl.concat([before.join(frame, on=scope, how="anti"), frame])


def _changed(dataset: Dataset, period: date, before: pl.DataFrame, after: pl.DataFrame) -> tuple[date, date]:
    """The first and last day on which the two versions can differ."""
    if dataset.hourly:
        return period, period
    rows = pl.concat([before, after]).unique(keep="none")
    last = rows["day"] if dataset.grain == "daily" else rows["last_day"].fill_null(LAST_DAY)
    return cast(date, rows["day"].min()), cast(date, last.max())


def save(dataset: Dataset, period: date, frame: pl.DataFrame, upload: Upload) -> Partition | None:
    """Store a period's rows as its next version, or return None if they change nothing. Hold the import lock."""
    previous = Partition.objects.filter(dataset=dataset.name, period=period, current=True).first()
    before = load(previous) if previous else frame.clear()
    frame = (_merge(dataset, before, frame) if previous else frame).sort(dataset.key)
    if previous:
        if frame.equals(before):
            return None
        previous.current = False
        previous.save(update_fields=["current"])
    parquet = io.BytesIO()
    frame.write_parquet(parquet)
    changed_from, changed_to = _changed(dataset, period, before, frame)
    return Partition.objects.create(
        dataset=dataset.name,
        period=period,
        version=previous.version + 1 if previous else 1,
        file=files.keep(parquet.getvalue()),
        upload=upload,
        rows=frame.height,
        filled=_filled(dataset, frame),
        changed_from=changed_from,
        changed_to=changed_to,
    )
