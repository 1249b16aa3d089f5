"""Availability penalties and their caps (III.13.7.2.7.1.2 and 1.3)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from math import ceil
from typing import Annotated, NamedTuple

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks.settlement import SettlementRules
from calc.settlement.exact import KW, ZERO, cents, rule, total
from calc.settlement.months import YEAR
from calc.settlement.sheet import Sheet
from calc.units import NonNegative, Number, Positive, dollars

PENALTY, CAPS = "III.13.7.2.7.1.2", "III.13.7.2.7.1.3"


@dataclass(slots=True)
class Piece:
    """The part of an event's penalty that one hour caused. The caps lower its amount."""

    day: date
    amount: Fraction
    hour: datetime | None = None


class OutageCap(NamedTuple):
    pieces: Sequence[Piece]
    other_annualized: Fraction
    """In the other month that the outage touches."""
    charged_before: Fraction
    private: bool = False


class Period(NamedTuple):
    earlier_penalties: Fraction
    per_deducted: Fraction
    private: bool = False


def annualized_payment(price: Fraction, obligation: Fraction) -> Fraction:
    return price * obligation * KW * YEAR


def penalty_factor(hours: Fraction, rules: SettlementRules) -> Fraction:
    values = rules.values
    further = max(0, ceil(hours - rule(values.penalty_factor_hours)))
    return rule(values.penalty_factor) + further * rule(values.penalty_factor_step)


def _limit(pieces: Sequence[Piece], cap: Fraction, note: Callable[[str, Fraction], None]) -> None:
    before = total(each.amount for each in pieces)
    note("; it binds" if before > cap else "; not reached", cap)
    if before > cap:
        for each in pieces:
            each.amount *= cap / before


def apply_caps(
    pieces: Sequence[Piece], annualized: Fraction, outages: Sequence[OutageCap], period: Period, sheet: Sheet
) -> Fraction:
    """Lowers the pieces, and returns their sum."""

    def noting(label: str, part: str, private: bool = False) -> Callable[[str, Fraction], None]:
        return lambda outcome, cap: sheet.add(label + outcome, cap, "$", section=CAPS + part, private=private)

    values = sheet.rules.values
    monthly = rule(values.month_cap) / YEAR
    sheet.add("Penalties before the caps", total(each.amount for each in pieces), "$", section=PENALTY)
    for day in sorted({each.day for each in pieces}):
        own = [each for each in pieces if each.day == day]
        _limit(own, annualized * rule(values.day_cap), noting(f"Cap for {day.day} {day:%b %Y}", "(a)"))
    for own_hours, other, charged, private in outages:
        label = "Outage across two months"
        sheet.add(f"{label}: Annualized FCA Payment in the other", other, "$", section=f"{CAPS}(b)", private=private)
        sheet.add(f"{label}: charged the month before", charged, "$", section=f"{CAPS}(b)", private=private)
        room = max(ZERO, monthly * (annualized + other) / 2 - charged)
        _limit(own_hours, room, noting(f"{label}: left of its cap", "(b)", private))
    _limit(pieces, annualized * monthly, noting("Cap for the month", "(b)"))
    earlier, deducted, private = period
    sheet.add("Penalties earlier in the commitment period", earlier, "$", section=f"{CAPS}(c)", private=private)
    sheet.add("PER deducted in the period so far", deducted, "$", section=f"{CAPS}(c)", private=private)
    _limit(pieces, max(ZERO, annualized - deducted - earlier), noting("Left of the period's cap", "(c)", private))
    sheet.add("Penalty", penalty := total(each.amount for each in pieces), "$", section=CAPS)
    return penalty


class EventInput(Input):
    day: date = Field(title="Operating Day")
    hours: Positive = Field(title="Length (hours)")
    score: Annotated[NonNegative, Field(le=1)] = Field(title="Score, 0 to 1")
    in_outage: bool | None = Field(None, title="In an outage across two months")


class PenaltyInput(Input):
    clearing_price: NonNegative = Field(title="Capacity Clearing Price ($/kW-month)")
    obligation_mw: NonNegative = Field(title="Capacity Supply Obligation (MW)")
    events: list[EventInput] = Field(title="Shortage Events", description="Of one month.")
    earlier_penalties_usd: NonNegative = Field(title="Penalties earlier in the commitment period ($)")
    per_deducted_usd: NonNegative = Field(title="PER deducted in the period so far ($)")
    other_month_annualized_usd: NonNegative | None = Field(
        None,
        title="Annualized FCA Payment in the outage's other month ($)",
        description="For an outage of four days or less across two months. By default the same as this month's.",
    )
    outage_penalty_before_usd: NonNegative | None = Field(None, title="Charged for that outage the month before ($)")


class Penalty(Result):
    penalty: Number


@calculator("availability-penalty", "Availability penalty", PENALTY)
def availability_penalty(given: PenaltyInput, working: Sheet) -> Penalty:
    """A resource's penalty for one month's Shortage Events, after every cap."""
    if len({each.day.replace(day=1) for each in given.events}) > 1:
        raise BadInput((("events",), "they are in more than one month; give one month's at a time"))
    annualized = annualized_payment(Fraction(given.clearing_price), Fraction(given.obligation_mw))
    working.add("Annualized FCA Payment", annualized, "$", section=PENALTY)
    pieces, in_outage = [], []
    for number, event in enumerate(given.events, 1):
        factor = penalty_factor(Fraction(event.hours), working.rules)
        pieces.append(Piece(event.day, annualized * factor * (1 - Fraction(event.score))))
        in_outage += pieces[-1:] * bool(event.in_outage)
        working.add(f"Event {number}: penalty factor", factor, section=PENALTY)
        working.add(f"Event {number}: penalty", pieces[-1].amount, "$", section=PENALTY)
    other = annualized if given.other_month_annualized_usd is None else Fraction(given.other_month_annualized_usd)
    outages = [OutageCap(in_outage, other, Fraction(given.outage_penalty_before_usd or 0))] * bool(in_outage)
    period = Period(Fraction(given.earlier_penalties_usd), Fraction(given.per_deducted_usd))
    return Penalty(penalty=dollars(cents(apply_caps(pieces, annualized, outages, period, working))))
