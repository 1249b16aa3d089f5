"""The ICAP Spot Market Auction for New York City, and the cap on Mitigated UCAP (23.4.5.2)."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from pydantic import Field

from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.units import MW_PLACES, NonNegative, Number, Positive, rounded_quotient, show

PRICE = "$/kW-month"


class Curve(Input):
    """A straight line through the reference point and the zero crossing, cut off at the maximum price."""

    requirement_mw: Positive = Field(title="New York City requirement (MW of UCAP)")
    reference_price: Positive = Field(title="Price at the requirement ($/kW-month)")
    zero_crossing_percent: Number = Field(title="Share of the requirement at which the price is zero (%)", gt=100)
    maximum_price: Positive = Field(title="Maximum price ($/kW-month)")

    @property
    def _zero(self) -> Fraction:
        return Fraction(self.requirement_mw) * Fraction(self.zero_crossing_percent) / 100

    @property
    def _slope(self) -> Fraction:
        return Fraction(self.reference_price) / (self._zero - Fraction(self.requirement_mw))

    def price_at(self, mw: Fraction) -> Fraction:
        return min(Fraction(self.maximum_price), max((self._zero - mw) * self._slope, Fraction(0)))

    def wanted_at(self, price: Fraction) -> Fraction:
        return self._zero - price / self._slope

    def explain(self, working: NyWorking) -> None:
        text = (
            f"{show(self.reference_price, PRICE)} at {show(self.requirement_mw, 'MW')}, zero at "
            f"{show(self.zero_crossing_percent, '%')} of that, and at most {show(self.maximum_price, PRICE)}"
        )
        working.add("Demand Curve, as a straight line", text, section="23.4.5.2", assumed=True)


class Offer(Input):
    supplier: str = Field(title="Supplier", min_length=1)
    mw: NonNegative = Field(title="UCAP (MW)")
    price: NonNegative = Field(title="Price ($/kW-month)")


class Cleared(NamedTuple):
    price: Decimal
    mw: Decimal
    awards: dict[str, Decimal]


def _rounded(value: Fraction, places: int = 2) -> Decimal:
    return rounded_quotient(value.numerator, value.denominator, places)


def clear(curve: Curve, offers: Iterable[Offer], committed: Decimal = Decimal(0)) -> Cleared:
    """`committed` is UCAP that counts toward the requirement whatever the price. Ties share by their MW."""
    taken, awards, marginal = Fraction(committed), dict[str, Fraction](), None
    ranked = sorted((each for each in offers if each.mw), key=lambda each: each.price)
    for price, group in groupby(ranked, lambda each: Fraction(each.price)):
        if price > curve.price_at(taken):
            break
        tied = list(group)
        offered = Fraction(sum(each.mw for each in tied))
        share = Fraction(1) if price <= curve.price_at(taken + offered) else (curve.wanted_at(price) - taken) / offered
        for each in tied:
            awards[each.supplier] = awards.get(each.supplier, Fraction(0)) + share * Fraction(each.mw)
        taken += share * offered
        if share < 1:
            marginal = price
            break
    return Cleared(
        _rounded(curve.price_at(taken) if marginal is None else marginal),
        _rounded(taken, MW_PLACES),
        {supplier: _rounded(mw, MW_PLACES) for supplier, mw in awards.items() if mw},
    )


def reference_level(curve: Curve, total_mw: Decimal, working: NyWorking) -> Decimal:
    level = _rounded(curve.price_at(Fraction(total_mw)))
    working.add(f"UCAP Offer Reference Level, at {show(total_mw, 'MW')}", level, PRICE, section="23.2.1")
    return level


def offer_cap(reference: Decimal, going_forward: Decimal | None, floor: Decimal | None) -> Decimal:
    """An Offer Floor above the cap prevails (23.4.5.7.7)."""
    return max(each for each in (reference, going_forward, floor) if each is not None)


class CapInput(Curve):
    total_ucap_mw: NonNegative = Field(title="All In-City UCAP (MW)")
    going_forward_costs: NonNegative | None = Field(None, title="Going-Forward Costs ($/kW-month)")
    offer_floor: NonNegative | None = Field(None, title="Offer Floor ($/kW-month)")


class Cap(Result):
    reference_level: Number
    cap: Number


@calculator("nyiso-offer-cap", "Offer cap on Mitigated UCAP", "23.4.5.2")
def cap(given: CapInput, working: NyWorking) -> Cap:
    """The highest price at which a Pivotal Supplier may offer capacity."""
    given.explain(working)
    level = reference_level(given, given.total_ucap_mw, working)
    if given.going_forward_costs is not None:
        working.add("Going-Forward Costs", given.going_forward_costs, PRICE, section="23.4.5.2")
    if given.offer_floor is not None:
        working.add("Offer Floor", given.offer_floor, PRICE, section="23.4.5.7.7")
    found = offer_cap(level, given.going_forward_costs, given.offer_floor)
    working.add("Offer cap, the highest of these", found, PRICE, section="23.4.5.2")
    return Cap(reference_level=level, cap=found)


class SpotInput(Curve):
    committed_mw: NonNegative = Field(Decimal(0), title="UCAP sold or self-supplied beforehand (MW)")
    offers: list[Offer] = Field([], title="Offers", max_length=5000)
    withheld_mw: NonNegative = Field(Decimal(0), title="UCAP withheld (MW)")


class Spot(Result):
    price: Number
    cleared_mw: Number
    awards: dict[str, Number]
    price_with_withheld: Number


@calculator("nyiso-spot-price", "Spot price with and without withheld capacity", "23.4.5.4.2")
def spot_price(given: SpotInput, working: NyWorking) -> Spot:
    """The In-City Market-Clearing Price as offered, and with withheld capacity put back at no price."""
    if given.maximum_price < given.reference_price:
        raise BadInput((("maximum_price",), "it is below the price at the requirement"))
    given.explain(working)
    found = clear(given, given.offers, given.committed_mw)
    for supplier, mw in found.awards.items():
        working.add(f"Award to {supplier}", mw, "MW", section="23.4.5.4.2")
    working.add(f"Market-Clearing Price, at {show(found.mw, 'MW')}", found.price, PRICE, section="23.4.5.4.2")
    whole = clear(given, given.offers, given.committed_mw + given.withheld_mw)
    working.add(f"With {show(given.withheld_mw, 'MW')} put back", whole.price, PRICE, section="23.4.5.4.2")
    return Spot(price=found.price, cleared_mw=found.mw, awards=found.awards, price_with_withheld=whole.price)
