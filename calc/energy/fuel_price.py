"""Fuel price adjustments: the floor, the documentation, and the bar (III.A.3.4)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from dateutil.relativedelta import relativedelta
from pydantic import Field

from calc.clocks.deadline import Day, spell
from calc.clocks.hours import DAY
from calc.clocks.terms import last_day_of_term
from calc.energy.thresholds import LowerOf
from calc.registry import Input, Result, calculator
from calc.units import Number
from calc.working import Working

UNIT = "$/MMBtu"


class FloorInput(Input):
    monitor_price: Number = Field(title="The monitor's fuel price ($/MMBtu)")
    submitted_price: Number = Field(title="Submitted fuel price ($/MMBtu)")


class Floor(Result):
    minimum: Number
    accepted: bool


@calculator("fuel-price-floor", "Lowest fuel price adjustment", "III.A.3.4(a)(iii)")
def fuel_price_floor(given: FloorInput, working: Working) -> Floor:
    """Whether a submitted fuel price is far enough above the monitor's."""
    rule = LowerOf(working.rules.values.fuel_price_floor_percent, working.rules.values.fuel_price_floor_amount)
    minimum, section = rule.above(given.monitor_price), rule.percent.section
    working.add("The monitor's fuel price", given.monitor_price, UNIT, section=section)
    for value in rule.values:
        working.cite(value)
    working.add("Lowest price that may be submitted", minimum, UNIT, section=section)
    accepted = given.submitted_price >= minimum
    working.add(
        f"The submitted price {'reaches' if accepted else 'is below'} it", given.submitted_price, UNIT, section=section
    )
    return Floor(minimum=minimum, accepted=accepted)


def supports(
    submitted: Decimal,
    documented: Decimal,
    adder: Decimal,
    approved_adder: Decimal,
    arms_length: bool,
    working: Working,
) -> bool:
    """Whether documents bear out a submitted price. An adder counts only as far as it was approved."""
    section = "III.A.3.4(b)"
    allowed = documented + min(adder, approved_adder)
    working.add("Price in the documents", documented, UNIT, section=section)
    if adder:
        working.add("Adder claimed", adder, UNIT, section=section)
        working.add("Adder approved by consultation", approved_adder, UNIT, section=section)
    working.add("Highest price that they support", allowed, UNIT, section=section)
    working.add("Submitted price", submitted, UNIT, section=section)
    working.add("Consistent with the documents", "Yes" if submitted <= allowed else "No", section=section)
    working.add("At arm's length", "Yes" if arms_length else "No", section=section)
    return arms_length and submitted <= allowed


class PreclusionInput(Input):
    incidents: list[Day] = Field(
        title="Incidents", description="The days on which documentation fell due.", min_length=1, max_length=1000
    )


class Preclusion(Result):
    months: int
    first_day: date
    last_day: date

    def covers(self, day: date) -> bool:
        return self.first_day <= day <= self.last_day


def _window_start(incident: date, earlier: list[Preclusion], months: int) -> date:
    """The first of twelve months' worth of days, ending with the incident, that skips the days of earlier bars."""
    left, day = (incident - (incident - relativedelta(months=months))).days, incident + DAY
    while left:
        day -= DAY
        if bar := next((bar for bar in earlier if bar.covers(day)), None):
            day = bar.first_day
        else:
            left -= 1
    return day


def preclusions(incidents: Iterable[date], working: Working) -> list[Preclusion]:
    """The bar that follows each incident, in order of date."""
    values, days = working.rules.values, sorted(incidents)
    bars: list[Preclusion] = []
    section = values.preclusion_window.section
    working.cite(values.preclusion_window)
    working.cite(values.preclusion_delay)
    for index, incident in enumerate(days):
        since = _window_start(incident, bars, int(values.preclusion_window.value))
        counted = sum(day >= since for day in days[: index + 1])
        months = int((values.preclusion_first if counted == 1 else values.preclusion_repeat).value)
        first = incident + int(values.preclusion_delay.value) * DAY
        bars.append(Preclusion(months=months, first_day=first, last_day=last_day_of_term(first, months)))
        working.add(f"Incident on {spell(incident)}", f"Number {counted} since {spell(since)}", section=section)
        working.add(f"Barred for {months} months", f"{spell(first)} to {spell(bars[-1].last_day)}", section=section)
    return bars


@calculator("fuel-price-preclusion", "Bar on fuel price adjustments", "III.A.3.4(c)")
def fuel_price_preclusion(given: PreclusionInput, working: Working) -> Preclusion:
    """How long a resource is barred after its latest undocumented fuel price."""
    return preclusions(given.incidents, working)[-1]
