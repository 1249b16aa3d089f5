"""Obligation Months and Capacity Commitment Periods. A month is its first day."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from itertools import groupby
from typing import Annotated

from pydantic import BeforeValidator, WithJsonSchema

from calc.clocks.hours import DAY, FIRST_DAY, LAST_DAY

YEAR = 12
FIRST_OF_PERIOD = 6
LONGEST_EVENT = timedelta(days=4)  # bounds how far past its end a month's inputs are read


def shift(month: date, months: int) -> date:
    year, index = divmod(month.year * YEAR + month.month - 1 + months, YEAR)
    return date(year, index + 1, 1)


def last_day(month: date) -> date:
    return shift(month, 1) - DAY


def period_of(month: date) -> date:
    return shift(month, -((month.month - FIRST_OF_PERIOD) % YEAR))


def earlier_in_period(month: date) -> list[date]:
    return preceding(month, (month.month - FIRST_OF_PERIOD) % YEAR)


def preceding(month: date, count: int) -> list[date]:
    return [shift(month, -back) for back in range(count, 0, -1)]


def name(month: date) -> str:
    return f"{month:%B %Y}"


def period_name(period: date) -> str:
    return f"{period.year}/{(period.year + 1) % 100:02}"


def names(months: Iterable[date]) -> str:
    """As in "June 2010 to August 2010, December 2010"."""
    numbered = enumerate(sorted(set(months)))
    runs = ([month for _, month in run] for _, run in groupby(numbered, lambda each: shift(each[1], -each[0])))
    return ", ".join(name(run[0]) if len(run) == 1 else f"{name(run[0])} to {name(run[-1])}" for run in runs)


def parse(text: object) -> date:
    if isinstance(text, date):
        return text.replace(day=1)
    found = re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", str(text).strip(), re.ASCII)
    if not found or not FIRST_DAY.year <= int(found[1]) <= LAST_DAY.year:
        raise ValueError(f"give a month from {FIRST_DAY.year} to {LAST_DAY.year} as YYYY-MM, such as 2010-07")
    return date(int(found[1]), int(found[2]), 1)


Month = Annotated[date, BeforeValidator(parse), WithJsonSchema({"type": "string", "examples": ["2010-07"]})]
