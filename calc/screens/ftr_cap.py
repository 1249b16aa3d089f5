"""The cap on FTR revenues (III.A.12)."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from pydantic import Field, field_validator

from calc.clocks.calendars import is_on_peak
from calc.clocks.hours import FIRST_DAY, HOUR, LAST_DAY, hours_of
from calc.registry import Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.screens.rounding import quotient
from calc.units import PRICE_PLACES, Number, to_cent
from calc.working import Working

SECTION = "III.A.12"


def hours_in_month(day: date) -> int:
    first = day.replace(day=1)
    return (hours_of(first + relativedelta(months=1))[0] - hours_of(first)[0]) // HOUR


def classes_in(hour: datetime, rules: Rulebook) -> tuple[str, str]:
    """The classes of FTR that pay in the hour."""
    return "all-hours", "on-peak" if is_on_peak(hour, rules) else "off-peak"


def is_near(shift_factor: Decimal, rules: Rulebook) -> bool:
    """The sign says only whether an injection or a withdrawal loads the path."""
    return abs(shift_factor) * 100 >= rules.values.ftr_near_percent.value


class FtrHour(NamedTuple):
    auction_cost: Decimal
    month_hours: int
    credit: Decimal
    day_ahead_spread: Decimal
    real_time_spread: Decimal
    near: bool = True

    @property
    def cap(self) -> Decimal:
        """An FTR that its holder was paid to take earns nothing, but the cap never turns a credit into a charge."""
        return quotient(max(self.auction_cost, Decimal(0)), self.month_hours, PRICE_PLACES)

    @property
    def applies(self) -> bool:
        return self.near and self.day_ahead_spread > self.real_time_spread

    @property
    def capped(self) -> bool:
        return self.applies and self.credit * self.month_hours > max(self.auction_cost, Decimal(0))

    @property
    def paid(self) -> Decimal:
        return self.cap if self.capped else to_cent(self.credit)

    @property
    def forfeited(self) -> Decimal:
        return to_cent(self.credit) - self.paid


def explain(hour: FtrHour, working: Working) -> None:
    working.add(
        "The holder had a cleared virtual bid at or near the path", "Yes" if hour.near else "No", section=SECTION
    )
    working.add("Day-ahead LMP difference", hour.day_ahead_spread, "$/MWh", section=SECTION)
    working.add("Real-time LMP difference", hour.real_time_spread, "$/MWh", section=SECTION)
    working.add("The cap applies", "Yes" if hour.applies else "No", section=SECTION)
    if hour.applies:
        working.add("Paid in the FTR Auction", hour.auction_cost, "$", section=SECTION)
        working.add("Hours in the month", hour.month_hours, section=SECTION)
        working.add("Cap for an hour", hour.cap, "$", section=SECTION)
    working.add("Transmission Congestion Credit before the cap", hour.credit, "$", section=SECTION)
    working.add("Credit paid", hour.paid, "$", section=SECTION)
    working.add("Credit over the cap", hour.forfeited, "$", section=SECTION)


class FtrInput(Input):
    month: str = Field(title="Month", description="As in 2025-03.")
    auction_cost: Number = Field(title="Paid for the FTR in the auction ($)")
    credit: Number = Field(title="The hour's Transmission Congestion Credit ($)")
    day_ahead_spread: Number = Field(title="Day-ahead LMP at the sink, less the source's ($/MWh)")
    real_time_spread: Number = Field(title="Real-time LMP at the sink, less the source's ($/MWh)")
    virtual_near_path: bool = Field(title="The holder had a cleared virtual bid at or near the path")
    shift_factor: Number | None = Field(
        None, title="Shift factor of a cleared virtual bid elsewhere", description="As in 0.8. It may count as near."
    )

    @field_validator("month")
    @classmethod
    def _is_a_month(cls, month: str) -> str:
        try:
            known = FIRST_DAY <= date.fromisoformat(f"{month}-01") <= LAST_DAY
        except ValueError:
            known = False
        if not known:
            raise ValueError(f"give a month from {FIRST_DAY.year} to {LAST_DAY.year}, as in 2025-03")
        return month


class FtrCap(Result):
    credit_paid: Number
    capped: bool
    forfeited: Number


@calculator("ftr-cap", "Cap on FTR revenues", SECTION)
def ftr_cap(given: FtrInput, working: Working) -> FtrCap:
    """What an FTR pays in an hour in which its holder's virtual bids may have widened its path's spread."""
    near = given.virtual_near_path
    if given.shift_factor is not None:
        working.cite(working.rules.values.ftr_near_percent)
        working.add("Shift factor of the bid elsewhere", given.shift_factor * 100, "%", section=SECTION)
        near = near or is_near(given.shift_factor, working.rules)
    hours = hours_in_month(date.fromisoformat(f"{given.month}-01"))
    hour = FtrHour(given.auction_cost, hours, given.credit, given.day_ahead_spread, given.real_time_spread, near)
    explain(hour, working)
    return FtrCap(credit_paid=hour.paid, capped=hour.capped, forfeited=hour.forfeited)
