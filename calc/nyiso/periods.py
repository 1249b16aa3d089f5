"""Capability Periods, and how long a measure lasts."""

from datetime import date
from typing import NamedTuple

from dateutil.relativedelta import relativedelta

from calc.clocks.deadline import spell
from calc.clocks.hours import DAY
from calc.nyiso.working import NyWorking
from calc.rulebooks import nyiso
from calc.settlement import months

MONTHS = 6
A_YEAR = months.YEAR // MONTHS


class CapabilityPeriod(NamedTuple):
    first: date

    @classmethod
    def of(cls, day: date) -> "CapabilityPeriod":
        return cls(months.shift(day, -((day.month - _summer_first()) % MONTHS)))

    def shift(self, periods: int) -> "CapabilityPeriod":
        return CapabilityPeriod(months.shift(self.first, periods * MONTHS))

    @property
    def last(self) -> date:
        return self.shift(1).first - DAY

    @property
    def is_summer(self) -> bool:
        return self.first.month == _summer_first()

    def __str__(self) -> str:
        if self.is_summer:
            return f"Summer {self.first.year}"
        return f"Winter {months.period_name(self.first)}"


def _summer_first() -> int:
    return int(nyiso.load().values.summer_first.value)


def last_day_of_measure(conduct: date, working: NyWorking) -> date:
    life = working.values.measure_life
    last = conduct + relativedelta(months=int(life.value))
    working.cite(life)
    working.add("Latest day of the conduct", spell(conduct), section=life.section)
    working.add("Latest last day", spell(last), section=life.section)
    return last
