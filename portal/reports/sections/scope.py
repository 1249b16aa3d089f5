"""One period's stored data, each part read once, and the ways in which sections make numbers of it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from calc.clocks.hours import days_between, hours_of
from calc.rulebooks import Rulebook
from calc.screens.rounding import Exact, quotient
from portal.core import formats
from portal.core.roles import Viewer
from portal.marketdata import datasets as data
from portal.marketdata.store import Snapshot, load
from portal.mitigation.models import AppliedMitigation, ScreenedDay
from portal.reports.content import Number, Series, Text
from portal.reports.periods import Period
from portal.reports.suppression import ALL, Fact
from portal.screens.models import Measures

MARKETS = {"da_lmp": "Day-ahead", "rt_lmp": "Real-time"}
MILLION = 10**6


class Scope:
    def __init__(self, period: Period, rules: Rulebook, snapshot: Snapshot, viewer: Viewer | None = None) -> None:
        """With a `viewer`, cases count only if that person may see them."""
        self.period, self.rules, self.snapshot, self.viewer = period, rules, snapshot, viewer

    def over(self, period: Period) -> "Scope":
        return Scope(period, self.rules, self.snapshot, self.viewer)

    def frames(self, dataset: data.Dataset, *columns: str) -> Iterator[pl.DataFrame]:
        """A partition at a time, so that a year of nodal data need not fit in memory."""
        return (load(each, list(columns)) for each in self.snapshot.partitions(dataset, *self.period.span))

    def prices_at(self, wanted: pl.Expr) -> pl.DataFrame:
        schema: Any = {"day": pl.Date, "hour": pl.Datetime, "location": pl.String, **dict.fromkeys(MARKETS, pl.Int64)}
        frames = [each.filter(wanted) for each in self.frames(data.PRICES, *schema)]
        return pl.concat(frames).sort("hour", "location") if frames else pl.DataFrame(schema=schema)

    @cached_property
    def hub(self) -> pl.DataFrame:
        return self.prices_at(pl.col("location") == data.HUB)

    @cached_property
    def load(self) -> pl.DataFrame:
        frames = list(self.frames(data.SYSTEM, "day", "hour", "load"))
        empty = pl.DataFrame(schema={"day": pl.Date, "hour": pl.Datetime, "load": pl.Int64})
        return pl.concat(frames).drop_nulls().sort("hour") if frames else empty

    @cached_property
    def screened(self) -> list[ScreenedDay]:
        days = ScreenedDay.objects.filter(current=True, day__range=self.period.span, tested=True).order_by("day")
        return list(
            days.defer("hours", "day_ahead_hours", "sites", "terms", "carried_in", "carried_out", "rule_values")
        )

    @cached_property
    def measures(self) -> list[Measures]:
        return list(Measures.objects.filter(screened__current=True, day__range=self.period.span).order_by("day"))

    @cached_property
    def applied(self) -> list[AppliedMitigation]:
        rows = AppliedMitigation.objects.filter(day__range=self.period.span).select_related("organisation", "resource")
        return [each for each in rows.order_by("day", "resource__name") if each.hours_ending]

    @cached_property
    def days(self) -> list[date]:
        return list(days_between(*self.period.span))

    @property
    def day_labels(self) -> list[str]:
        return [formats.day(day) if self.period.days > 100 else f"{day.day} {day:%b}" for day in self.days]

    def daily(self, name: str, values: dict[date, Number], unit: str = "") -> Series:
        return Series(name, [values.get(day, Number(None)) for day in self.days], unit)

    def partial(self, days: Iterable[date]) -> bool:
        return 0 < len(set(days)) < self.period.days

    def lacks_hours(self, hours: int) -> bool:
        return 0 < hours < sum(len(hours_of(day)) for day in self.days)

    def covers(self, days: Iterable[date], hours: int | None = None) -> Text:
        days, counted = set(days), "" if hours is None else f" ({formats.count(hours, 'hour')})"
        if self.partial(days):
            return Text(
                f"This covers {len(days)} of the period's {self.period.days} days{counted}: {formats.day_ranges(days)}."
            )
        if hours and self.lacks_hours(hours):
            return Text(f"This covers every day of the period, but some only in part{counted}.")
        return Text(f"This covers all {self.period.days} days of the period{counted}.")


def ratio(numerator: Exact, denominator: Exact, places: int, unit: str = "", **options: Any) -> Number:
    """No value, if the denominator is not positive."""
    return Number(quotient(numerator, denominator, places) if denominator > 0 else None, unit, **options)


def mean(values: pl.Series, scale: int, places: int, unit: str = "", **options: Any) -> Number:
    return ratio(int(values.sum()), values.count() * scale, places, unit, **options)


def within(frame: pl.DataFrame, period: Period) -> pl.DataFrame:
    return frame.filter(pl.col("day").is_between(*period.span))


def means_by(frame: pl.DataFrame, key: str, column: str, scale: int, places: int) -> dict[Any, Number]:
    sums = frame.group_by(key).agg(pl.col(column).sum(), count=pl.col(column).count())
    return {each: ratio(total, count * scale, places) for each, total, count in sums.rows()}


class Entry(NamedTuple):
    day: date
    part: str
    who: object
    """None for an amount that is public already."""
    amount: Decimal | int


class Tally:
    """An amount that adds up over days, parts and participants. Each sum of it knows who makes it up."""

    def __init__(self, measure: str, entries: Iterable[Entry], scale: int = 1, places: int = 0) -> None:
        self._measure, self.entries, self._scale, self._places = measure, list(entries), scale, places

    @property
    def parts(self) -> Collection[str]:
        return {each.part for each in self.entries}

    def sum(self, period: Period, part: str = ALL, unit: str = "", **options: Any) -> Number:
        shares: dict[object, Decimal] = defaultdict(Decimal)
        for each in self.entries:
            if period.first <= each.day <= period.last and part in (ALL, each.part):
                shares[each.who] += each.amount
        private = {str(who): amount for who, amount in shares.items() if who is not None}
        fact = Fact(self._measure, part, *period.span, private)
        return ratio(sum(shares.values(), Decimal(0)), self._scale, self._places, unit, facts=[fact], **options)

    def rows(self, period: Period, parts: dict[str, str]) -> list[Sequence[Any]]:
        """A row for each part, by its label, and then their total."""
        return [[label, self.sum(period, part)] for part, label in {**parts, ALL: "Total"}.items()]
