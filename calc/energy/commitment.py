"""Low Load Cost and the conduct tests on it and on fees (III.A.5.5.4 to 5.5.8)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.energy.conduct import Verdict
from calc.energy.cost_based import FEES
from calc.energy.offers import Fees, Offer
from calc.energy.thresholds import Ratio
from calc.registry import Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.units import NonNegative, Number, show
from calc.working import Working

SECTION = "III.A.5.5.8"
TestName = Literal["general", "constrained-area", "reliability"]


class CommittedHour(Input):
    eco_min_mw: NonNegative = Field(title="Economic Minimum (MW)")
    price: Number = Field(title="Offer price there ($/MWh)")
    price_reference: Number = Field(title="Its reference level ($/MWh)")
    no_load: Number = Field(title="No-Load Fee ($)")
    no_load_reference: Number = Field(title="Its reference level ($)")


class CommitmentInput(Input):
    test: TestName = Field(title="Test")
    starts_offline: bool = Field(title="The resource starts from offline")
    start_up: Number = Field(title="Start-Up Fee ($)")
    start_up_reference: Number = Field(title="Its reference level ($)")
    hours: list[CommittedHour] = Field(title="Hours of the Commitment Period", min_length=1)


class CommitmentConduct(Result):
    cost_at_offer: Number
    cost_at_reference: Number
    threshold: Number
    fails: bool


@calculator("commitment-conduct", "Commitment conduct test", "III.A.5.5.4")
def commitment_conduct(given: CommitmentInput, working: Working) -> CommitmentConduct:
    """Whether running at Economic Minimum costs too many times more at the offer than at reference levels."""
    values, hours, zero = working.rules.values, given.hours, Decimal(0)
    ratio = {
        "general": values.general_commitment_ratio,
        "constrained-area": values.constrained_commitment_ratio,
        "reliability": values.reliability_commitment_ratio,
    }[given.test]
    parts = {
        "Start-Up Fee": [(given.start_up, given.start_up_reference)] * given.starts_offline,
        "No-Load Fees": [(hour.no_load, hour.no_load_reference) for hour in hours],
        "Energy at Economic Minimum": [(h.eco_min_mw * h.price, h.eco_min_mw * h.price_reference) for h in hours],
    }
    at_offer = at_reference = zero
    for label, pairs in parts.items():
        offered, level = sum((pair[0] for pair in pairs), zero), sum((pair[1] for pair in pairs), zero)
        at_offer, at_reference = at_offer + offered, at_reference + level
        text = f"{show(offered, '$')} at the offer, {show(level, '$')} at reference levels"
        working.add(label, text if pairs else "Left out: the resource is already online", section=SECTION)
    threshold = Ratio(ratio).above(at_reference)
    working.add("Low Load Cost at Offer", at_offer, "$", section=SECTION)
    working.add("Low Load Cost at Reference Level", at_reference, "$", section=SECTION)
    working.cite(ratio)
    working.add("Highest Low Load Cost that passes", threshold, "$", section=ratio.section)
    working.add("Conduct test", "Fails" if at_offer > threshold else "Passes", section=ratio.section)
    return CommitmentConduct(
        cost_at_offer=at_offer, cost_at_reference=at_reference, threshold=threshold, fails=at_offer > threshold
    )


def commitment_input(test: TestName, start: str, offers: Sequence[Offer]) -> CommitmentInput | None:
    """The test's input from each committed hour's offer, or None if a fee or a level that it needs is missing."""
    offline, hours = start != "online", []
    start_up, level = (
        getattr(fees, start) if offline else Decimal(0) for fees in (offers[0].fees, offers[0].fee_levels)
    )
    for offer in offers:
        block, no_load, no_load_level = offer.block_at(offer.economic_min), offer.fees.no_load, offer.fee_levels.no_load
        reference = block.reference if offer.economic_min else Decimal(0)
        if reference is None or no_load is None or no_load_level is None:
            return None
        hours.append(
            CommittedHour.model_construct(
                eco_min_mw=offer.economic_min,
                price=block.price,
                price_reference=reference,
                no_load=no_load,
                no_load_reference=no_load_level,
            )
        )
    if start_up is None or level is None:
        return None
    return CommitmentInput.model_construct(
        test=test, starts_offline=offline, start_up=start_up, start_up_reference=level, hours=hours
    )


def highest_fee(level: Decimal, rules: Rulebook) -> Decimal:
    return Ratio(rules.values.fee_ratio).above(level)


def fee_verdicts(offer: Offer, rules: Rulebook) -> dict[str, Verdict]:
    """For each fee that is offered. A fee of nothing can exceed no level."""
    verdicts = {}
    for name, fee, level in zip(Fees._fields, offer.fees, offer.fee_levels, strict=True):
        if fee and level is None:
            verdicts[name] = Verdict.UNTESTED
        elif fee is not None:
            verdicts[name] = Verdict.FAILS if level is not None and fee > highest_fee(level, rules) else Verdict.PASSES
    return verdicts


def explain_fees(offer: Offer, working: Working) -> None:
    ratio = working.rules.values.fee_ratio
    working.cite(ratio)
    for name, verdict in fee_verdicts(offer, working.rules).items():
        detail, level = f"offered at {show(getattr(offer.fees, name), '$')}", getattr(offer.fee_levels, name)
        if level is not None:
            detail += f"; reference level {show(level, '$')}; threshold {show(highest_fee(level, working.rules), '$')}"
        working.add(f"{FEES[name][1]} {verdict}", detail, section=ratio.section)
