"""Accepted-offer reference levels (III.A.7.3)."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from math import lcm
from typing import Literal

from pydantic import Field

from calc.clocks.hours import DAY
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.units import MAX_PLACES, Number, Positive, quotient_to_cent
from calc.working import Working

SECTION = "III.A.7.3"


@dataclass(frozen=True)
class AcceptedOfferLevel:
    hours: int
    mean: Decimal
    median: Decimal

    @property
    def price(self) -> Decimal:
        # Rounding keeps order, so this is also the rounded lower of the exact two.
        return min(self.mean, self.median)

    def explain(self, working: Working) -> None:
        working.add("Accepted hours", self.hours, section=SECTION)
        working.add("Mean", self.mean, "$/MWh", section=SECTION)
        working.add("Median", self.median, "$/MWh", section=SECTION)
        working.add("Reference level, the lower of the two", self.price, "$/MWh", section=SECTION)


def accepted_offer_level(
    history: Sequence[tuple[int, int, int]], fuel_today: int, price_places: int
) -> AcceptedOfferLevel | None:
    """The level from `(price, that day's fuel price, hours)` rows of scaled integers.

    For a resource whose fuel is unknown, give every fuel price as 1.
    """
    if not history:
        return None
    # Over one common denominator, the adjusted prices are integers that sort and add exactly.
    common = lcm(*{fuel for _, fuel, _ in history})
    adjusted = sorted((price * (common // fuel), hours) for price, fuel, hours in history)
    ends = list(accumulate(hours for _, hours in adjusted))
    count = ends[-1]
    middle = sum(adjusted[bisect_right(ends, rank)][0] for rank in ((count - 1) // 2, count // 2))
    total = sum(price * hours for price, hours in adjusted)
    denominator = common * 10**price_places
    return AcceptedOfferLevel(
        hours=count,
        mean=quotient_to_cent(total * fuel_today, count * denominator),
        median=quotient_to_cent(middle * fuel_today, 2 * denominator),
    )


def fuel_price_on(day: date, quotes: Mapping[date, int], rules: Rulebook) -> int | None:
    """The day's quote, else the latest one that is recent enough. No ratio can rest on a price at or below zero."""
    recent = (day - age * DAY for age in range(int(rules.values.fuel_quote_age.value) + 1))
    price = next((quotes[each] for each in recent if each in quotes), 0)
    return price if price > 0 else None


class AcceptedOffer(Input):
    price: Number = Field(title="Offer price ($/MWh)")
    fuel_price: Positive | None = Field(None, title="Fuel index that day")


class ReferenceInput(Input):
    fuel_price: Positive | None = Field(
        None, title="Fuel index today", description="Leave out when the resource's fuel is not known."
    )
    accepted_offers: list[AcceptedOffer] = Field(title="Accepted offers, one for each hour")


class ReferenceLevel(Result):
    price: Number | None
    method: Literal["accepted-offer"] | None


@calculator("reference-level", "Accepted-offer reference level", SECTION)
def reference_level(given: ReferenceInput, working: Working) -> ReferenceLevel:
    """The lower of the mean and median accepted offer, each moved to today's fuel price."""

    def scaled(value: Decimal | None) -> int:
        return 1 if value is None else int(Fraction(value) * 10**MAX_PLACES)

    for index, offer in enumerate(given.accepted_offers):
        if (offer.fuel_price is None) != (given.fuel_price is None):
            place = ("accepted_offers", index, "fuel_price")
            raise BadInput((place, "give a fuel price for today and for every offer, or for none"))
    history = [(scaled(offer.price), scaled(offer.fuel_price), 1) for offer in given.accepted_offers]
    level = accepted_offer_level(history, scaled(given.fuel_price), MAX_PLACES)
    if level is None:
        working.add("Reference level", "Could not be calculated: no offer was accepted", section=SECTION)
        return ReferenceLevel(price=None, method=None)
    working.add("Fuel index today", given.fuel_price or "Not known, so offers are not adjusted", section=SECTION)
    level.explain(working)
    return ReferenceLevel(price=level.price, method="accepted-offer")
