"""The tests of impact on prices and on NCPC credits (III.A.5.5, Exhibit 1)."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field

from calc.energy.isone2006.working import Exact, Working2006
from calc.energy.thresholds import LowerOf
from calc.registry import Input, Result, calculator
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import NonNegative, Number
from calc.working import Audience

TestName = Literal["general", "constrained-area", "other-market"]
METHOD, NCPC = "III.A.5.5.3(a)", "Exhibit 1, 2"
ZERO = Decimal(0)


def threshold_of(test: TestName, rules: Rules2006) -> LowerOf:
    values = rules.values
    if test == "constrained-area":  # III.A.5.5.2(b) gives it the conduct test's figures
        return LowerOf(values.constrained_conduct_percent, values.constrained_conduct_amount)
    amount = values.general_impact_amount if test == "general" else values.other_market_impact_amount
    return LowerOf(values.general_impact_percent, amount)


class PriceInput(Input):
    test: TestName = Field(title="Test")
    price: Number = Field(title="Price at the offers ($)", description="In a constrained area: the node's LMP.")
    base: Number = Field(title="Price at reference levels ($)", description="In a constrained area: the Hub's LMP.")


class Impact(Result):
    fails: bool
    price_impact: Exact
    threshold: Exact


def price_rise(test: TestName, price: Decimal, base: Decimal, working: Working2006, *, published: bool) -> Impact:
    """`published` is for the LMPs of a node and the Hub. Either of any other pair may be a rival's offer."""
    rule = threshold_of(test, working.book)
    threshold, unit = rule.above(base), rule.amount.unit
    section = "III.A.5.5.2(b)" if test == "constrained-area" else rule.percent.section
    for value in rule.values:
        working.cite(value)
    names = ("LMP at the node", "LMP at the Hub") if published else ("Price at the offers", "Price at reference levels")
    audience = Audience.OWNER if published else Audience.STAFF
    for label, amount in zip((*names, "Price impact"), (price, base, price - base), strict=True):
        working.add(label, amount, unit, section=METHOD, audience=audience)
    working.add("Highest price that passes", threshold, unit, section=section, audience=audience)
    working.add("Price impact test", "Fails" if price > threshold else "Passes", section=section)
    return Impact(fails=price > threshold, price_impact=price - base, threshold=threshold)


@calculator("price-impact-2006", "Price impact test (2006)", "Exhibit 1, 1")
def price_impact(given: PriceInput, working: Working2006) -> Impact:
    """Whether conduct raised a price too far under the 2006 rules."""
    return price_rise(given.test, given.price, given.base, working, published=given.test == "constrained-area")


class SuppliedHour(NamedTuple):
    no_load: Decimal
    mwh: Decimal
    energy_cost: Decimal
    """Of those MWh, block by block."""
    lmp: Decimal


def credit(start_up: Decimal, hours: Iterable[SuppliedHour]) -> Decimal:
    """What one continuous dispatch period costs beyond what its LMPs pay. A profit earns no credit."""
    return max(ZERO, start_up + sum((h.no_load + h.energy_cost - h.mwh * h.lmp for h in hours), ZERO))


class NcpcInput(Input):
    credit_at_offer: NonNegative = Field(title="The day's NCPC Credits at the offer ($)")
    credit_at_reference: NonNegative = Field(title="The same at reference levels ($)")
    mwh: NonNegative = Field(title="Energy supplied (MWh)")


class NcpcImpact(Result):
    fails: bool
    increase: Exact
    threshold: Exact


@calculator("ncpc-impact", "NCPC impact test (2006)", NCPC)
def ncpc_impact(given: NcpcInput, working: Working2006) -> NcpcImpact:
    """Whether an offer raised a day's NCPC Credits too far, both in proportion and for each MWh."""
    share, amount = working.values.ncpc_impact_percent, working.values.ncpc_impact_amount
    base, increase = given.credit_at_reference, given.credit_at_offer - given.credit_at_reference
    threshold = base + max(base * share.value / 100, given.mwh * amount.value)
    working.add("NCPC Credits at the offer", given.credit_at_offer, "$", section=NCPC)
    working.add("NCPC Credits at reference levels", base, "$", section=NCPC)
    working.add("Increase", increase, "$", section=NCPC)
    working.add("Energy supplied", given.mwh, "MWh", section=NCPC)
    working.cite(share)
    working.cite(amount)
    working.add("Highest credit that passes", threshold, "$", section=NCPC)
    fails = given.credit_at_offer > threshold
    working.add("NCPC impact test", "Fails" if fails else "Passes", section=NCPC)
    return NcpcImpact(fails=fails, increase=increase, threshold=threshold)
