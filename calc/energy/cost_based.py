"""Cost-based reference levels (III.A.7.5.1)."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from calc.energy.items import STARTS
from calc.registry import Input, Result, calculator
from calc.units import NonNegative, Number, show, to_cent
from calc.working import Working

SECTION = "III.A.7.5.1"
ZERO = Decimal(0)
FEES = {
    **{start: (f"{start}-start", f"{start.title()} Start-Up Fee", "$") for start in STARTS},
    "no_load": ("no-load", "No-Load Fee", "$/hour"),
    "interruption": ("interruption", "Interruption Cost", "$"),
}
"""The prefix of each fee's cost items, its name and its unit."""


class Fuel(NamedTuple):
    price: Decimal
    heat: Decimal = Decimal(1)
    """MMBtu in the quantity priced. It is divided out last, so that nothing is rounded early."""


class Cost(NamedTuple):
    price: Decimal | None
    derivation: str


def _sum(
    mmbtu: Decimal, fuel: Fuel, emissions: Iterable[tuple[Decimal, Decimal]], others: Mapping[str, Decimal]
) -> Cost:
    total, terms = mmbtu * fuel.price / fuel.heat, []
    if mmbtu:
        terms.append(f"{show(mmbtu, 'MMBtu')} at {show(round(fuel.price / fuel.heat, 6), '$/MMBtu')}")
    for tons, price in emissions:
        total += tons * price
        terms.append(f"{show(tons, 'tons')} at {show(price, '$/ton')}")
    total += sum(others.values())
    terms += [f"{show(amount, '$')} {name}" for name, amount in others.items() if amount]
    return Cost(to_cent(total), " + ".join(terms) or "No cost")


def _from_items(
    items: Mapping[str, Decimal], fuel: Fuel | None, mmbtu: Decimal, tons: Decimal, others: Mapping[str, Decimal]
) -> Cost:
    if mmbtu and fuel is None:
        return Cost(None, "There is no fuel price for the day")
    if tons and "allowance-price" not in items:
        return Cost(None, "The cost data has emissions but no allowance price")
    price, heat = fuel or Fuel(ZERO)
    delivered = Fuel(price + items.get("transport", ZERO) * heat, heat)
    return _sum(mmbtu, delivered, [(tons, items["allowance-price"])] if tons else [], others)


def block_cost(items: Mapping[str, Decimal], fuel: Fuel | None, mw: Decimal) -> Cost:
    """The level of a block whose midpoint is `mw`. A cost that the data does not list is not incurred."""
    if not items.keys() & {"heat-rate", "vom", "opportunity-cost"}:
        return Cost(None, "No cost data is approved")
    rate = items.get("heat-rate", ZERO) + items.get("heat-rate-slope", ZERO) * mw / 100
    others = {
        "operating and maintenance": items.get("vom", ZERO),
        "opportunity cost": items.get("opportunity-cost", ZERO),
    }
    return _from_items(items, fuel, rate, items.get("emissions-rate", ZERO), others)


def fee_cost(fee: str, items: Mapping[str, Decimal], fuel: Fuel | None) -> Cost:
    names = [f"{FEES[fee][0]}-{part}" for part in ("fuel", "emissions", "other")]
    if not items.keys() & names:
        return Cost(None, "No cost data is approved")
    mmbtu, tons, other = (items.get(name, ZERO) for name in names)
    return _from_items(items, fuel, mmbtu, tons, {"other costs": other})


def adjusted_fuel(submitted: Decimal, ceiling: Decimal | None) -> Fuel:
    """A submitted price counts only as far as the monitor's own for the day, where it set one (III.A.7.5(e))."""
    return Fuel(submitted if ceiling is None else min(submitted, ceiling))


class Emission(Input):
    tons_per_mwh: NonNegative = Field(title="Emissions rate (tons/MWh)")
    price_per_ton: NonNegative = Field(title="Allowance price ($/ton)")


class CostInput(Input):
    heat_rate_mmbtu_per_mwh: NonNegative = Field(title="Incremental heat rate (MMBtu/MWh)")
    fuel_price: Number = Field(title="Fuel cost ($/MMBtu)")
    emissions: list[Emission] = Field([], title="Emissions")
    variable_om: Number = Field(ZERO, title="Variable operating and maintenance cost ($/MWh)")
    opportunity_cost: Number = Field(ZERO, title="Opportunity cost ($/MWh)")


class CostReference(Result):
    price: Number


@calculator("cost-reference", "Cost-based reference level", SECTION)
def cost_reference(given: CostInput, working: Working) -> CostReference:
    """What one more MWh costs in fuel, allowances, upkeep and forgone opportunity."""
    emissions = [(each.tons_per_mwh, each.price_per_ton) for each in given.emissions]
    others = {"operating and maintenance": given.variable_om, "opportunity cost": given.opportunity_cost}
    cost = _sum(given.heat_rate_mmbtu_per_mwh, Fuel(given.fuel_price), emissions, others)
    assert cost.price is not None
    working.add("For each MWh", cost.derivation, section=SECTION)
    working.add("Reference level, rounded to the cent", cost.price, "$/MWh", section=SECTION)
    return CostReference(price=cost.price)
