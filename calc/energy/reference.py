"""An offer block's reference level: from accepted offers, from LMPs, and the choice among them (III.A.7.2 to 7.4)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from math import lcm
from operator import mul
from typing import NamedTuple

from pydantic import Field

from calc.clocks.hours import DAY
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.units import MAX_PLACES, Number, Positive, rounded_quotient, show, to_cent
from calc.working import Working


class Priced(NamedTuple):
    """Prices, or sums of prices, each with the fuel price of its day, as scaled integers. An unknown fuel's is 1."""

    prices: Sequence[int]
    fuels: tuple[int, ...]

    @classmethod
    def of(cls, pairs: Sequence[tuple[int, int]]) -> "Priced":
        return cls([price for price, _ in pairs], tuple(fuel for _, fuel in pairs))


class Method(StrEnum):
    ACCEPTED_OFFER = "accepted-offer"
    LMP = "lmp"
    COST = "cost"

    @property
    def label(self) -> str:
        return {"accepted-offer": "Accepted-offer", "lmp": "LMP-based", "cost": "Cost-based"}[self]


@lru_cache(maxsize=2048)  # resources on one fuel share their days
def _over_one_denominator(fuels: tuple[int, ...]) -> tuple[int, list[int]]:
    common = lcm(*fuels)
    return common, [common // fuel for fuel in fuels]


def adjusted_mean(sums: Priced, hours: int, fuel_today: int, places: int) -> Decimal:
    """The mean over `hours` of prices moved to today's fuel price, rounded to the cent and at no step before."""
    common, weights = _over_one_denominator(sums.fuels)
    return rounded_quotient(sum(map(mul, sums.prices, weights)) * fuel_today, hours * common * 10**places)


class Accepted(NamedTuple):
    """All of a block's accepted offers that its level depends on."""

    hours: int
    sums: Priced
    middle: Priced
    """The middle two in order of adjusted price; the same offer twice if the count is odd."""

    @classmethod
    def of(cls, offers: Sequence[tuple[int, int]]) -> "Accepted":
        ranked, count = sorted(offers, key=lambda each: Fraction(*each)), len(offers)
        return cls(count, Priced.of(offers), Priced.of([ranked[(count - 1) // 2], ranked[count // 2]]))

    def mean_and_median(self, fuel_today: int, places: int) -> tuple[Decimal, Decimal]:
        """The level is the lower. Rounding keeps order, so that is also the lower of the exact two."""
        return (
            adjusted_mean(self.sums, self.hours, fuel_today, places),
            adjusted_mean(self.middle, 2, fuel_today, places),
        )


def lowest_priced(hours: int, rules: Rulebook) -> int:
    """How many of the dispatched hours the LMP-based level averages, rounded up."""
    share = Fraction(rules.values.lmp_level_share.value) / 100
    return max(1, min(hours, -(-hours * share.numerator // share.denominator)))


def mostly_out_of_merit(flagged_hours: int, operating_hours: int, rules: Rulebook) -> bool:
    """III.A.7.2.2(d). `flagged_hours` are the operating hours of flagged days spent mostly out of merit."""
    return flagged_hours > 0 and flagged_hours * 100 >= rules.values.flagged_hours_share.value * operating_hours


def choose(
    accepted: Decimal | None, lmp: Decimal | None, cost: Decimal | None, *, cost_required: bool
) -> tuple[Decimal, Method] | tuple[None, None]:
    """Where a cost-based level is required but there is none, the order of III.A.7.2.1 still gives a level."""
    first = accepted if accepted is not None else lmp
    if cost is not None and (cost_required or first is None or cost > first):
        return cost, Method.COST
    if first is None:
        return None, None
    return first, Method.ACCEPTED_OFFER if accepted is not None else Method.LMP


def fuel_price_on(day: date, quotes: Mapping[date, int], rules: Rulebook) -> int | None:
    """The day's quote, else the latest one that is recent enough. No ratio can rest on a price at or below zero."""
    recent = (day - age * DAY for age in range(int(rules.values.fuel_quote_age.value) + 1))
    price = next((quotes[each] for each in recent if each in quotes), 0)
    return price if price > 0 else None


class PastHour(Input):
    price: Number = Field(title="Price ($/MWh)")
    fuel_price: Positive | None = Field(None, title="Fuel index that day")


class ReferenceInput(Input):
    fuel_price: Positive | None = Field(
        None, title="Fuel index today", description="Leave out when the resource's fuel is not known."
    )
    accepted_offers: list[PastHour] = Field([], title="Accepted offers, one for each hour")
    dispatched_lmps: list[PastHour] = Field(
        [], title="LMPs of the similar hours in which it was dispatched", description="Earliest first."
    )
    cost_based: Number | None = Field(None, title="Cost-based level ($/MWh)")
    cost_required: bool = Field(False, title="One of the circumstances of III.A.7.2.2(c) to (f) holds")


class ReferenceLevel(Result):
    price: Number | None
    method: Method | None


def _scaled(value: Decimal | None) -> int:
    return 1 if value is None else int(Fraction(value) * 10**MAX_PLACES)


def _history(given: ReferenceInput, field: str) -> list[tuple[int, int]]:
    for index, hour in enumerate(hours := getattr(given, field)):
        if (hour.fuel_price is None) != (given.fuel_price is None):
            raise BadInput(
                ((field, index, "fuel_price"), "give a fuel price for today and for every hour, or for none")
            )
    return [(_scaled(hour.price), _scaled(hour.fuel_price)) for hour in hours]


def from_history(
    given: ReferenceInput, working: Working, by_offers: str, by_lmps: str
) -> tuple[Decimal | None, Decimal | None]:
    """The accepted-offer level, or else the LMP-based one. Their steps cite the two sections given."""
    offers, lmps = _history(given, "accepted_offers"), _history(given, "dispatched_lmps")
    today, accepted, by_lmp = _scaled(given.fuel_price), None, None
    working.add("Fuel index today", given.fuel_price or "Not known, so prices are not adjusted", section=by_offers)
    working.add("Accepted hours", len(offers), section=by_offers)
    if offers:
        mean, median = Accepted.of(offers).mean_and_median(today, MAX_PLACES)
        accepted = min(mean, median)
        working.add("Mean", mean, "$/MWh", section=by_offers)
        working.add("Median", median, "$/MWh", section=by_offers)
        working.add("Accepted-offer level, the lower of the two", accepted, "$/MWh", section=by_offers)
    elif lmps:
        count = lowest_priced(len(lmps), working.rules)
        by_lmp = adjusted_mean(Priced.of(sorted(lmps, key=lambda each: each[0])[:count]), count, today, MAX_PLACES)
        working.cite(working.rules.values.lmp_level_share)
        working.add(f"LMP-based level, from {count} of {len(lmps)} hours", by_lmp, "$/MWh", section=by_lmps)
    return accepted, by_lmp


@calculator("reference-level", "Reference level of an offer block", "III.A.7.2")
def reference_level(given: ReferenceInput, working: Working) -> ReferenceLevel:
    """From accepted offers, else from LMPs, each moved to today's fuel price; or from costs, where they govern."""
    accepted, by_lmp = from_history(given, working, "III.A.7.3", "III.A.7.4")
    cost = None if given.cost_based is None else to_cent(given.cost_based)
    working.add("Cost-based level", "None" if cost is None else cost, "$/MWh", section="III.A.7.5")

    price, method = choose(accepted, by_lmp, cost, cost_required=given.cost_required)
    outcome = "Could not be calculated: there is nothing to go on"
    if price is not None and method:
        outcome = f"{show(price, '$/MWh')} ({method.label})"
    working.add("Reference level", outcome, section="III.A.7.2.1")
    return ReferenceLevel(price=price, method=method)
