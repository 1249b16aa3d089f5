"""Penalties in the In-City capacity market (23.4.5.4, 23.4.5.6, 23.4.5.7.5)."""

from decimal import Decimal

from pydantic import Field

from calc.nyiso.penalties import Penalty, conclude
from calc.nyiso.spot import PRICE
from calc.nyiso.working import NyWorking, calculator
from calc.registry import Input
from calc.rulebooks import Value
from calc.units import NonNegative, Number, show

KW = 1000
ZERO = Decimal(0)


def _gate(change: Decimal, base: Decimal, percent: Value, amount: Value, working: NyWorking, months: int = 1) -> bool:
    """`change` and `base` are sums over `months`, so that no average is rounded."""
    working.cite_all(percent, amount)
    met = change * 100 >= percent.value * base and change >= amount.value * months
    return working.verdict("Both are met", met, section=percent.section)


def _charge(difference: Decimal, mw: Decimal, working: NyWorking, section: str) -> Penalty:
    factor = working.values.capacity_multiplier
    working.add("Capacity charged", mw, "MW", section=section)
    working.add(factor.about, factor.value, section=section)
    return Penalty(penalty=conclude(factor.value * difference * mw * KW, working, section))


class Controlled(Input):
    withheld_mw: NonNegative = Field(title="Capacity withheld (MW)")
    other_controlled_mw: NonNegative = Field(title="Other In-City capacity under common Control (MW)")

    @property
    def mw(self) -> Decimal:
        return self.withheld_mw + self.other_controlled_mw


class Prices(Input):
    price_with_capacity: NonNegative = Field(title="Spot price with the capacity ($/kW-month)")
    price_without_capacity: NonNegative = Field(title="Spot price without it ($/kW-month)")

    @property
    def rise(self) -> Decimal:
        return self.price_without_capacity - self.price_with_capacity


class WithheldInput(Controlled, Prices):
    def explain(self, working: NyWorking, section: str) -> None:
        working.add("Spot price with the capacity", self.price_with_capacity, PRICE, section=section)
        working.add("Spot price without it", self.price_without_capacity, PRICE, section=section)
        working.add("Rise", self.rise, PRICE, section=section)
        working.add("Capacity withheld", self.withheld_mw, "MW", section=section)


@calculator("nyiso-must-offer-penalty", "Penalty for Mitigated UCAP not offered", "23.4.5.4.2")
def must_offer(given: WithheldInput, working: NyWorking) -> Penalty:
    """A month's penalty where a Pivotal Supplier neither offered nor sold its capacity."""
    given.explain(working, "23.4.5.4.2")
    return _charge(given.rise, given.mw, working, "23.4.5.4.2")


@calculator("nyiso-retirement-penalty", "Penalty for a retirement or de-rate", "23.4.5.6")
def retirement(given: WithheldInput, working: NyWorking) -> Penalty:
    """A month's penalty where capacity was taken off the market to raise its price."""
    given.explain(working, "23.4.5.6")
    values = working.values
    met = _gate(given.rise, given.price_with_capacity, values.removal_percent, values.removal_amount, working)
    return _charge(given.rise * met, given.mw, working, "23.4.5.6")


class ExternalMonth(Prices):
    external_price: NonNegative = Field(title="External Reconfiguration Market price ($/kW-month)")
    city_net_revenue: Number = Field(title="Net revenue if sold In-City ($/kW-month)")
    external_net_revenue: Number = Field(title="Net revenue of the external sale ($/kW-month)")


class ExternalInput(Controlled):
    could_buy_out: bool = Field(title="The party could have bought out of its external obligation")
    beat_projection: bool = Field(False, title="Its offers stood to earn more than the ISO's projection (23.4.5.4.3)")
    months: list[ExternalMonth] = Field(title="Months of the Comparison Period", min_length=1, max_length=36)


@calculator("nyiso-external-sale-penalty", "Penalty for an external sale", "23.4.5.4.2")
def external_sale(given: ExternalInput, working: NyWorking) -> Penalty:
    """The penalty, over its Comparison Period, for Mitigated UCAP sold outside New York City at a loss."""
    values, count = working.values, len(given.months)

    def total(name: str, label: str, section: str) -> Decimal:
        found: Decimal = sum((getattr(each, name) for each in given.months), ZERO)
        working.add(f"{label}, summed over the months", found, "$/kW", section=section)
        return found

    working.add("Months in the Comparison Period", count, section="23.4.5.4.1")
    liable = working.verdict("It could have bought out", given.could_buy_out, section="23.4.5.4.1")
    liable &= not working.verdict("It is exempt on the ISO's projection", given.beat_projection, section="23.4.5.4.3")
    city = total("city_net_revenue", "Net revenue if sold In-City", "23.4.5.4.1")
    outside = total("external_net_revenue", "Net revenue of the external sale", "23.4.5.4.1")
    liable &= _gate(
        city - outside, outside, values.external_revenue_percent, values.external_revenue_amount, working, count
    )
    low = total("price_with_capacity", "Spot price with the capacity", "23.4.5.4.2")
    high = total("price_without_capacity", "Spot price without it", "23.4.5.4.2")
    liable &= _gate(high - low, low, values.external_price_percent, values.external_price_amount, working, count)
    gap = high - total("external_price", "External price", "23.4.5.4.2")
    label = (
        f"The lesser of the rise, {show(high - low, '$/kW')}, and the gap to the external price, {show(gap, '$/kW')}"
    )
    working.add(label, lesser := min(high - low, gap), "$/kW", section="23.4.5.4.2")
    return _charge(lesser * liable, given.mw, working, "23.4.5.4.2")


class BelowFloorInput(Input):
    price_as_offered: NonNegative = Field(title="Spot price as offered ($/kW-month)")
    price_at_floors: NonNegative = Field(title="Spot price with the offers at their floors ($/kW-month)")
    sold_mw: NonNegative = Field(title="UCAP that the party and its Affiliated Entities sold in the auction (MW)")


@calculator("nyiso-special-case-penalty", "Penalty for offers below a floor", "23.4.5.7.5")
def below_floor(given: BelowFloorInput, working: NyWorking) -> Penalty:
    """The penalty where Special Case Resources were offered below their Offer Floors."""
    values, fall = working.values, given.price_at_floors - given.price_as_offered
    working.add("Spot price with the offers at their floors", given.price_at_floors, PRICE, section="23.4.5.7.5")
    working.add("Spot price as offered", given.price_as_offered, PRICE, section="23.4.5.7.5")
    working.add("Fall", fall, PRICE, section="23.4.5.7.5")
    met = _gate(fall, given.price_at_floors, values.special_case_percent, values.special_case_amount, working)
    return _charge(fall * met, given.sold_mw, working, "23.4.5.7.5")
