"""Calendar quarters, and the monitor's seasons."""

import re
from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from calc import rulebooks
from calc.clocks.deadline import Deadline, DeadlineInput, deadline
from calc.clocks.hours import FIRST_DAY, LAST_DAY
from calc.working import Working
from portal.core.errors import Refused

SEASONS = {"winter": -1, "spring": 2, "summer": 5, "autumn": 8, "fall": 8}
"""Months from January of the named year to the season's start."""


@dataclass(frozen=True)
class Period:
    name: str
    title: str
    first: date

    @property
    def last(self) -> date:
        return self.first + relativedelta(months=3, days=-1)

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def due(self) -> Deadline:
        return deadline(DeadlineInput(clock="quarterly-report", trigger=self.last), Working(rulebooks.load()))


def parse(text: str) -> Period:
    found = re.fullmatch(rf"(\d{{4}})[- ]?(?:q([1-4])|({'|'.join(SEASONS)}))", text.strip().lower(), re.ASCII)
    if not found or not FIRST_DAY.year < int(found[1]) < LAST_DAY.year:
        raise Refused(f"{text!r} is not a quarter. Write it like 2025Q2, or like 2025-summer for a season.")
    year, quarter, season = int(found[1]), found[2], found[3]
    if quarter:
        return Period(f"{year}Q{quarter}", f"Q{quarter} {year}", date(year, 3 * int(quarter) - 2, 1))
    season = "autumn" if season == "fall" else season
    return Period(
        f"{year}-{season}", f"{season.title()} {year}", date(year, 1, 1) + relativedelta(months=SEASONS[season])
    )


def quarter_of(day: date) -> Period:
    return parse(f"{day.year}Q{(day.month + 2) // 3}")


def last_ended(today: date) -> Period:
    return quarter_of(quarter_of(today).first - relativedelta(days=1))
