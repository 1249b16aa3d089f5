"""The months, quarters, seasons, years and other runs of days that reports cover."""

import re
from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta
from django.db import models

from calc import rulebooks
from calc.clocks.deadline import Deadline, DeadlineInput, deadline
from calc.clocks.hours import DAY, FIRST_DAY, LAST_DAY
from calc.working import Working
from portal.core import formats
from portal.core.errors import Refused
from portal.core.forms import DayField

SEASONS = {"winter": -1, "spring": 2, "summer": 5, "autumn": 8, "fall": 8}
"""Months from January of the named year to the season's start."""
MAX_DAYS = 731
YEAR = relativedelta(years=1)


class Frequency(models.TextChoices):
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    ANNUAL = "annual"
    AD_HOC = "ad-hoc", "Ad hoc"


MONTHS = {Frequency.MONTHLY: 1, Frequency.QUARTERLY: 3, Frequency.ANNUAL: 12}


@dataclass(frozen=True)
class Period:
    name: str
    title: str
    first: date
    last: date
    frequency: Frequency

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def span(self) -> tuple[date, date]:
        return self.first, self.last

    @property
    def due(self) -> Deadline:
        """An ad hoc report has none."""
        given = DeadlineInput(clock=f"{self.frequency}-report", trigger=self.last)
        return deadline(given, Working(rulebooks.load()))

    @property
    def previous(self) -> "Period":
        if self.frequency == Frequency.AD_HOC:
            return _days(self.first - self.days * DAY, self.first - DAY)
        return starting(self.first - relativedelta(months=MONTHS[self.frequency]), self.frequency)

    @property
    def year_before(self) -> "Period":
        if self.frequency == Frequency.AD_HOC:
            return _days(self.first - YEAR, self.last - YEAR)
        return starting(self.first - YEAR, self.frequency)

    @property
    def months(self) -> list["Period"]:
        """The months that it touches, cut to its own days."""
        found, first = [], self.first
        while first <= self.last:
            month = starting(first.replace(day=1), Frequency.MONTHLY)
            found.append(Period(month.name, f"{first:%b %Y}", first, min(month.last, self.last), month.frequency))
            first = month.last + DAY
        return found

    @property
    def whole_months(self) -> list["Period"]:
        return [each for each in self.months if each.first.day == 1 == (each.last + DAY).day]


def starting(first: date, frequency: Frequency) -> Period:
    """Three months are a calendar quarter or a season, according to where they start."""
    last = first + relativedelta(months=MONTHS[frequency], days=-1)
    if frequency == Frequency.MONTHLY:
        name, title = f"{first:%Y-%m}", f"{first:%B %Y}"
    elif frequency == Frequency.ANNUAL:
        name = title = str(first.year)
    elif last.month % 3 == 0:
        name, title = f"{first.year}Q{last.month // 3}", f"Q{last.month // 3} {first.year}"
    else:
        season = list(SEASONS)[last.month // 3]
        name, title = f"{last.year}-{season}", f"{season.title()} {last.year}"
    return Period(name, title, first, last, frequency)


def _days(first: date, last: date) -> Period:
    return Period(f"{first}..{last}", formats.day_range(first, last), first, last, Frequency.AD_HOC)


def between(first: date, last: date) -> Period:
    if last < first:
        raise Refused("The last day is before the first. Correct one of them.")
    if (period := _days(first, last)).days > MAX_DAYS:
        raise Refused(f"That is {period.days:,} days, and the most is {MAX_DAYS}. Choose a shorter range.")
    return period


def parse(text: str) -> Period:
    if ".." in text:
        return between(*(DayField.parse(each) for each in text.split("..", 1)))
    pattern = rf"(\d{{4}})(?:[- ]?(?:q([1-4])|({'|'.join(SEASONS)}))|-(0[1-9]|1[0-2]))?"
    found = re.fullmatch(pattern, text.strip().lower(), re.ASCII)
    if not found or not FIRST_DAY.year < int(found[1]) < LAST_DAY.year:
        raise Refused(
            f"{text!r} is not a period. Write it like 2025Q2, 2025-summer, 2025-06, 2025 or 2025-06-22..2025-06-27."
        )
    january, quarter, season, month = date(int(found[1]), 1, 1), *found.groups()[1:]
    if quarter or season:
        start = SEASONS[season] if season else 3 * int(quarter) - 3
        return starting(january + relativedelta(months=start), Frequency.QUARTERLY)
    return starting(january.replace(month=int(month or 1)), Frequency.MONTHLY if month else Frequency.ANNUAL)


def holding(day: date, frequency: Frequency, *, seasonal: bool = False) -> Period:
    offset = seasonal and frequency == Frequency.QUARTERLY
    return starting(day + relativedelta(day=1, months=-((day.month - 1 + offset) % MONTHS[frequency])), frequency)


def quarter_of(day: date) -> Period:
    return holding(day, Frequency.QUARTERLY)


def last_ended(today: date) -> Period:
    return quarter_of(today).previous
