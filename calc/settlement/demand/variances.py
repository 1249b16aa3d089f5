"""Performance penalties, and the incentives that they pay for (III.13.7.2.7.5)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.settlement.allocation import split
from calc.settlement.exact import KW, cents, decimal, spell, total
from calc.settlement.sheet import Sheet
from calc.units import NonNegative, Number, dollars

SECTION = "III.13.7.2.7.5"
WEIGHT_PLACES = 18  # exact variances have unrelated denominators, whose product would grow with the market


class Variance(NamedTuple):
    mw: Fraction
    price: Fraction
    sheet: Sheet


def variance(capacity_value: Fraction, obligation: Fraction, price: Fraction, sheet: Sheet) -> Variance:
    mw = capacity_value - obligation
    sheet.add("Capacity Supply Obligation", obligation, "MW", section=f"{SECTION}.1")
    sheet.add("Monthly Capacity Variance", mw, "MW", section=f"{SECTION}.1")
    section = f"{SECTION}.2" if mw < 0 else f"{SECTION}.3"
    sheet.add(f"The variance at {spell(price, '$/kW-month')}", mw * price * KW, "$", section=section)
    return Variance(mw, price, sheet)


def settle(variances: Mapping[str, Variance], *, private: bool = False) -> dict[str, int]:
    """Each resource's cents: negative for a penalty."""
    amounts = {key: cents(each.mw * each.price * KW) for key, each in variances.items()}
    earners = {key: each for key, each in variances.items() if each.mw > 0}
    collected, earned = -sum(each for each in amounts.values() if each < 0), sum(amounts[key] for key in earners)
    weights = {key: Fraction(decimal(each.mw, WEIGHT_PLACES)) for key, each in earners.items()}
    short, weight, section = collected < earned, total(weights.values()), f"{SECTION}.4"
    if short:
        amounts |= split(collected, weights)
    for key, (_, _, sheet) in earners.items():
        sheet.add("All performance penalties", Fraction(collected, 100), "$", section=section, private=private)
        sheet.add("All incentives earned", Fraction(earned, 100), "$", section=section, private=private)
        if short:
            sheet.add("All positive variances", weight, "MW", section=section, private=private)
        label = "Its share of the penalties, which do not cover the incentives" if short else "Paid in full"
        sheet.add(label, Fraction(amounts[key], 100), "$", section=section)
    return amounts


class PerformerInput(Input):
    id: str = Field(title="Resource", min_length=1)
    obligation_mw: NonNegative = Field(title="Obligation (MW)")
    capacity_value_mw: Number = Field(title="Capacity Value (MW)")
    price: NonNegative | None = Field(None, title="Elected price, if any")


class PerformanceInput(Input):
    clearing_price: NonNegative = Field(title="Capacity Clearing Price ($/kW-month)")
    resources: list[PerformerInput] = Field(title="Demand Resources")


class Performance(Result):
    penalties: dict[str, Number]
    incentives: dict[str, Number]
    returned_to_load: Number


@calculator("demand-performance", "Demand Resource penalties and incentives", SECTION)
def demand_performance(given: PerformanceInput, working: Sheet) -> Performance:
    """Who pays for falling short, and who is paid from it for doing more."""
    variances = {}
    for each in given.resources:
        if each.id in variances:
            raise BadInput((("resources",), f"{each.id} is listed twice; keep one of the rows"))
        price = Fraction(given.clearing_price if each.price is None else each.price)
        value, obligation = Fraction(each.capacity_value_mw), Fraction(each.obligation_mw)
        variances[each.id] = variance(value, obligation, price, Sheet(working.rules))
    amounts = settle(variances)
    working.rows += [(f"{key}: {row[0]}", *row[1:]) for key, each in variances.items() for row in each.sheet.rows]
    working.add("Not collected from load", Fraction(left := -sum(amounts.values()), 100), "$", section=f"{SECTION}.4")
    return Performance(
        penalties={key: dollars(-amounts[key]) for key, each in variances.items() if each.mw < 0},
        incentives={key: dollars(amounts[key]) for key, each in variances.items() if each.mw > 0},
        returned_to_load=dollars(left),
    )
