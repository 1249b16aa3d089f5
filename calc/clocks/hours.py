"""Operating Days and hours ending, derived from UTC instants."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import groupby
from zoneinfo import ZoneInfo

EASTERN = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

# Wide enough for any market record, and narrow enough to catch a mistyped year.
FIRST_DAY = date(1990, 1, 1)
LAST_DAY = date(2099, 12, 31)


@lru_cache(maxsize=1024)
def hours_of(day: date) -> tuple[datetime, ...]:
    """The start of each of the day's 23, 24 or 25 hours."""
    start, end = (datetime.combine(each, time(), EASTERN).astimezone(UTC) for each in (day, day + DAY))
    return tuple(start + index * HOUR for index in range((end - start) // HOUR))


def operating_day(instant: datetime) -> date:
    return instant.astimezone(EASTERN).date()


def hour_ending(start: datetime) -> str:
    """The hour's name: "1" to "24", with "2X" for the repeated autumn hour and no "3" in spring."""
    local = start.astimezone(EASTERN)
    return f"{local.hour + 1}{'X' if local.fold else ''}"


def hours_by_name(day: date) -> dict[str, datetime]:
    return {hour_ending(start): start for start in hours_of(day)}


def days_between(first: date, last: date) -> Iterator[date]:
    return (first + index * DAY for index in range((last - first).days + 1))


def unbroken_runs(days: Iterable[date]) -> Iterator[list[date]]:
    runs = groupby(enumerate(sorted(set(days))), lambda each: each[1].toordinal() - each[0])
    return ([day for _, day in run] for _, run in runs)
