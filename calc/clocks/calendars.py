"""The calendars that deadlines are counted on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any

from dateutil.relativedelta import relativedelta, weekday

from calc.clocks.hours import DAY, EASTERN
from calc.rulebooks import Book, Holiday, Rulebook

SATURDAY, SUNDAY = 5, 6


@dataclass(frozen=True)
class Calendar:
    holidays_in: Callable[[int], Mapping[date, str]]

    def closed(self, day: date) -> str | None:
        """Why the day does not count, or None if it does."""
        weekend = {SATURDAY: "Saturday", SUNDAY: "Sunday"}
        return weekend.get(day.weekday()) or self.holidays_in(day.year).get(day) or None

    def next_open(self, day: date) -> date:
        while self.closed(day):
            day += DAY
        return day


def _observed(holiday: Holiday, year: int, *, saturday: int = -1) -> date:
    if holiday.day is None:
        anchor = relativedelta(day=1 if holiday.nth > 0 else 31, weekday=weekday(holiday.weekday, holiday.nth))
        return date(year, holiday.month, 1) + anchor + holiday.then * DAY
    day = date(year, holiday.month, holiday.day)
    return day + {SATURDAY: saturday, SUNDAY: 1}.get(day.weekday(), 0) * DAY


@cache
def _iso_holidays(holidays: tuple[Holiday, ...], year: int) -> dict[date, str]:
    # A Saturday New Year's Day is kept on the last day of the year before.
    return {_observed(holiday, each): holiday.name for holiday in holidays for each in (year, year + 1)}


@cache
def _federal_holidays(year: int) -> dict[date, str]:
    import holidays  # slow to load, and few clocks need it

    return dict(holidays.country_holidays("US", years=year, categories=("government",)))


def business_days(rules: Book[Any], changes: Mapping[date, str] | None = None) -> Calendar:
    """`changes` names added holidays. A blank name opens a day that the rulebook's list closes."""
    return Calendar(lambda year: {**_iso_holidays(rules.holidays, year), **(changes or {})})


def is_on_peak(start: datetime, rules: Rulebook) -> bool:
    local, values = start.astimezone(EASTERN), rules.values
    if local.weekday() >= SATURDAY or not values.on_peak_first.value <= local.hour + 1 <= values.on_peak_last.value:
        return False
    return local.date() not in _off_peak_days(rules.holidays, local.year)


@cache
def _off_peak_days(holidays: tuple[Holiday, ...], year: int) -> set[date]:
    return {_observed(holiday, year, saturday=0) for holiday in holidays if holiday.off_peak}


def commission_days() -> Calendar:
    return Calendar(_federal_holidays)


def with_holidays(days: Iterable[date]) -> Calendar:
    named = dict.fromkeys(days, "holiday")
    return Calendar(lambda _year: named)
