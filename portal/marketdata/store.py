"""The Parquet store and its catalogue."""

import io
from datetime import date

import polars as pl

from calc.clocks.hours import FIRST_DAY
from portal.files import store as files
from portal.marketdata.datasets import HUB, PRICES, Dataset
from portal.marketdata.models import Partition, Upload


def load(partition: Partition) -> pl.DataFrame:
    return pl.read_parquet(files.read(partition.file))


class Snapshot:
    """The store as it stands at one moment, so that an import cannot change a run's inputs part-way."""

    def __init__(self, last: date, first: date = FIRST_DAY) -> None:
        # Imports take turns, so whatever arrives later has a higher id.
        self.newest = Partition.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        current = Partition.objects.filter(current=True, period__range=(first.replace(day=1), last))
        self._partitions = {(each.dataset, each.period): each for each in current.select_related("file")}

    def partitions(self, dataset: Dataset, first: date, last: date) -> list[Partition]:
        return [
            partition
            for (name, period), partition in self._partitions.items()
            if name == dataset.name and dataset.period_of(first) <= period <= last
        ]

    def day(self, dataset: Dataset, day: date) -> pl.DataFrame | None:
        partition = self._partitions.get((dataset.name, day))
        return load(partition) if partition else None

    def between(self, dataset: Dataset, first: date, last: date) -> pl.DataFrame | None:
        frames = [load(partition) for partition in self.partitions(dataset, first, last)]
        return pl.concat(frames).filter(pl.col("day").is_between(first, last)) if frames else None


def _filled(dataset: Dataset, frame: pl.DataFrame) -> dict[str, int]:
    counted = pl.col("hour") if dataset.hourly else pl.col(dataset.key[-1])
    if dataset is PRICES:
        counted = counted.filter(pl.col("location") == HUB, pl.col("da_lmp", "rt_lmp").is_not_null())
    return {day.isoformat(): count for day, count in frame.group_by("day").agg(counted.n_unique()).rows()}


def save(dataset: Dataset, period: date, frame: pl.DataFrame, upload: Upload) -> Partition | None:
    """Store a period's rows as its next version, or return None if they change nothing. Hold the import lock."""
    frame = frame.sort(dataset.key)
    previous = Partition.objects.filter(dataset=dataset.name, period=period, current=True).first()
    if previous:
        before = load(previous)
        if not dataset.whole_days:
            frame = before.update(frame, on=list(dataset.key), how="full").select(before.columns).sort(dataset.key)
        if frame.equals(before):
            return None
        previous.current = False
        previous.save(update_fields=["current"])
    parquet = io.BytesIO()
    frame.write_parquet(parquet)
    return Partition.objects.create(
        dataset=dataset.name,
        period=period,
        version=previous.version + 1 if previous else 1,
        file=files.keep(parquet.getvalue()),
        upload=upload,
        rows=frame.height,
        filled=_filled(dataset, frame),
    )
