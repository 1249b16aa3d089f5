"""A rolling period, summed from one small table for each of its days."""

from collections.abc import Callable
from functools import partial

import polars as pl

from calc.clocks.hours import HOUR, hours_of
from calc.rulebooks import Value
from calc.working import Working
from portal.core import formats
from portal.marketdata import store
from portal.marketdata.datasets import Dataset
from portal.mitigation import cache
from portal.mitigation.screening import DayResult
from portal.screens.daily import period_start

FORMAT = 1
"""Raise it with any change to what a day's table holds."""
Digest = Callable[[pl.DataFrame], pl.DataFrame]


class Rolling:
    def __init__(self, day: DayResult, dataset: Dataset, period: Value) -> None:
        self.day, self.dataset, self.period, self.first = day, dataset, period, period_start(day.day, period)
        self.hours = (hours_of(day.day)[-1] - hours_of(self.first)[0]) // HOUR + 1
        self.partitions = day.inputs.snapshot.partitions(dataset, self.first, day.day)

    def __str__(self) -> str:
        return formats.day_range(self.first, self.day.day)

    def _build(self, digest: Digest, partition: store.Version) -> pl.DataFrame:
        today = self.day.inputs.frame(self.dataset, self.day.day) if partition.period == self.day.day else None
        return digest(store.load(partition) if today is None else today)

    def digests(self, digest: Digest) -> pl.DataFrame:
        """Every day's table. `digest` must depend on nothing but the day's rows."""
        frames = []
        for each in self.partitions:
            build, key = partial(self._build, digest, each), (FORMAT, self.dataset.name, digest.__name__, each.file_id)
            frames.append(cache.cached(key, build) if self.day.levels.use_cache else build())
        return pl.concat(frames, rechunk=True)

    @property
    def too_short(self) -> str:
        share = formats.quantity(self.day.rules.values.rolling_coverage.value, "%")
        return f"under {share} of the hours of {self} are on file"

    def working(self) -> Working:
        working = Working(self.day.rules)
        working.cite(self.period)
        working.add("Period", f"{self} ({formats.count(self.hours, 'hour')})", section=self.period.section)
        working.cite(self.day.rules.values.rolling_coverage)
        return working
