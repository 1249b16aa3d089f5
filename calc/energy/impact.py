"""Price impact tests (III.A.5.4, 5.5.1.3, 5.5.2.3)."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.energy.thresholds import LowerOf
from calc.registry import Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.units import Number, show
from calc.working import Audience, Working

TestName = Literal["general", "constrained-area"]


class ImpactInput(Input):
    test: TestName = Field(title="Test")
    lmp_at_offer: Number = Field(title="LMP at the offers ($/MWh)")
    lmp_at_reference: Number = Field(title="LMP at reference levels ($/MWh)", description="Day-ahead: the Hub's LMP.")
    block_price: Number | None = Field(
        None, title="Price of the failing block ($/MWh)", description="Needed for the exceptions of III.A.5.4."
    )
    dispatched_into_block: bool = Field(False, title="The resource was dispatched into that block")


class Impact(Result):
    fails: bool
    price_impact: Number
    threshold: Number


def threshold_of(test: TestName, rules: Rulebook) -> LowerOf:
    values = rules.values
    if test == "general":
        return LowerOf(values.general_impact_percent, values.general_impact_amount)
    return LowerOf(values.constrained_impact_percent, values.constrained_impact_amount)


def price_rise(
    test: TestName, at_offer: Decimal, at_reference: Decimal, working: Working, *, day_ahead: bool = False
) -> Impact:
    """The test on the pair of LMPs, before any block's exception."""
    rule = threshold_of(test, working.rules)
    threshold = rule.above(at_reference)
    for value in rule.values:
        working.cite(value)
    # Day-ahead LMPs are published. In real time, either may be the price of a rival's block.
    first, second, cited, audience = "the offers", "reference levels", "III.A.5.4", Audience.STAFF
    if day_ahead:
        first, second, cited, audience = "the node", "the Hub", "III.A.5.3", Audience.OWNER
    for label, price, section in (
        (f"LMP at {first}", at_offer, cited),
        (f"LMP at {second}", at_reference, cited),
        ("Price impact", at_offer - at_reference, cited),
        ("Highest LMP that passes", threshold, rule.percent.section),
    ):
        working.add(label, price, "$/MWh", section=section, audience=audience)
    return Impact(fails=at_offer > threshold, price_impact=at_offer - at_reference, threshold=threshold)


def has_no_impact(price: Decimal, dispatched: bool, lmps: tuple[Decimal, Decimal], working: Working) -> bool:
    """Whether III.A.5.4 excuses a block that failed its conduct test."""
    if price < min(lmps):
        reason, section = "It is below both LMPs", "III.A.5.4(a)"
    elif price > max(lmps) and not dispatched:
        reason, section = "It is above both LMPs and was not dispatched", "III.A.5.4(b)"
    else:
        return False
    label = f"The block at {show(price, '$/MWh')} has no price impact"
    working.add(label, reason, section=section, audience=Audience.STAFF)
    return True


def conclude(test: TestName, fails: bool, working: Working) -> None:
    values = working.rules.values
    rule = values.general_impact_percent if test == "general" else values.constrained_impact_percent
    working.add("Impact test", "Fails" if fails else "Passes", section=rule.section)


@calculator("energy-impact", "Energy impact test", "III.A.5.4")
def energy_impact(given: ImpactInput, working: Working) -> Impact:
    """Whether offers that failed a conduct test raised the LMP too far."""
    lmps = given.lmp_at_offer, given.lmp_at_reference
    impact = price_rise(given.test, *lmps, working)
    if given.block_price is not None and has_no_impact(given.block_price, given.dispatched_into_block, lmps, working):
        impact = Impact(fails=False, price_impact=Decimal(0), threshold=impact.threshold)
    conclude(given.test, impact.fails, working)
    return impact
