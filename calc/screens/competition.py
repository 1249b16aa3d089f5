"""Measures of competition for the monitor's reports: concentration, residual supply and the output gap.

The tariff asks for the assessment (III.A.17.2.2) and leaves the measures to the monitor.
"""

from collections.abc import Collection, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from calc.energy.offers import Block
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.screens.rounding import percent, quotient
from calc.units import NonNegative, Number, Positive
from calc.working import Audience, Working

SECTION = "III.A.17.2.2"
INDEX_PLACES = 3
ZERO = Decimal(0)


class Shares(NamedTuple):
    hhi: Decimal
    """The sum of the squared percentage shares."""
    largest_percent: Decimal
    top_percent: Decimal


def top_count(rules: Rulebook) -> int:
    return int(rules.values.concentration_top.value)


def shares(offered: Collection[Decimal], rules: Rulebook) -> Shares | None:
    """None if nothing is offered."""
    ranked = sorted(map(Fraction, offered), reverse=True)
    if not (total := sum(ranked)):
        return None
    hhi = quotient(sum((100 * each) ** 2 for each in ranked), total**2, 0)
    return Shares(hhi, percent(ranked[0], total), percent(sum(ranked[: top_count(rules)]), total))


def residual_supply(offered: Collection[Decimal], requirement: Decimal) -> Fraction:
    """The part of a positive requirement that can be met without the largest supplier."""
    return Fraction(sum(offered, ZERO) - max(offered)) / Fraction(requirement)


def output_gap(blocks: Sequence[Block], lmp: Decimal, output: Decimal | None) -> Decimal:
    """MW that were economic at reference levels, but were neither offered at or below the LMP nor produced."""
    economic = offered = ZERO
    for price, low, high, reference, *_ in blocks:
        if price <= lmp:
            offered += high - low
        if (price if reference is None else reference) <= lmp:
            economic += high - low
    return max(ZERO, economic - max(offered, output or ZERO))


class ConcentrationInput(Input):
    offered_mw: dict[str, NonNegative] = Field(
        title="Offers by participant", min_length=1, json_schema_extra={"x-columns": ["Participant", "Offered (MW)"]}
    )
    requirement_mw: Positive | None = Field(
        None, title="Load less net imports, plus reserves (MW)", description="Needed for the residual supply index."
    )


class Concentration(Result):
    hhi: Number
    largest_percent: Number
    top_percent: Number
    residual_supply_index: Number | None


@calculator("concentration", "Concentration and residual supply", SECTION)
def concentration(given: ConcentrationInput, working: Working) -> Concentration:
    """How much of the supply is in few hands, and how much of the need can be met without the largest."""
    offered, index = given.offered_mw.values(), None
    if (found := shares(offered, working.rules)) is None:
        raise BadInput((("offered_mw",), "at least one participant must offer something"))
    working.cite(working.rules.values.concentration_top)
    steps = [
        ("Offered by all", sum(offered, ZERO), "MW"),
        ("Share of the largest supplier", found.largest_percent, "%"),
        (f"Share of the {top_count(working.rules)} largest", found.top_percent, "%"),
        ("Herfindahl-Hirschman Index: the sum of the squared shares", found.hhi, ""),
    ]
    if given.requirement_mw:
        index = quotient(residual_supply(offered, given.requirement_mw), 1, INDEX_PLACES)
        steps.append(("Residual supply index: the others' offers over the requirement", index, ""))
    for label, value, unit in steps:
        working.add(label, value, unit, section=SECTION, audience=Audience.STAFF)
    return Concentration(**found._asdict(), residual_supply_index=index)
