"""The offer that stands for an hour: mitigated, capped, or held to its Stipulated Variable Cost."""

from collections.abc import Iterable
from decimal import Decimal
from functools import partial

from calc.energy.cost_based import FEES
from calc.energy.kinds import Type
from calc.energy.offers import Fees, Offer, mitigated_fees, mitigated_price, verified
from calc.energy.run.market import HourResult, OfferResult
from calc.rulebooks import Rulebook
from calc.units import show
from calc.working import Audience

CAP, COST_OF_SERVICE = "Offer cap", "Cost of service"
NO_LEVEL = " has no reference level and"


def change(name: str, before: Decimal, after: Decimal, unit: str = "$/MWh") -> tuple[str, Decimal, str]:
    """A step's label, value and unit."""
    moved = f"is {'raised' if after > before else 'lowered'} from {show(before, unit)} to"
    return f"{name} {'stays at' if after == before else moved}", after, unit


def _mitigate(result: OfferResult, rules: Rulebook) -> list[Decimal]:
    offer, working = result.offer, result.working
    kind, *others = (kind for kind, test in result.tests.items() if test.mitigated)
    consequence = 4 if kind in (Type.GENERAL_ENERGY, Type.CONSTRAINED_ENERGY) else 3
    section = "III.A.5.5" if others else f"{kind.section}.{consequence}"
    prices, result.fees = [mitigated_price(block, rules) for block in offer.blocks], mitigated_fees(offer, rules)
    for number, (block, price) in enumerate(zip(offer.blocks, prices, strict=True), 1):
        why = NO_LEVEL * (block.reference is None) if block.evaluated else " is above the obligation and"
        working.add(*change(f"Block {number}{why}", block.price, price), section=section)
    for name, fee, level, after in zip(Fees._fields, offer.fees, offer.fee_levels, result.fees, strict=True):
        if fee is not None and after is not None and (fee or after):
            working.add(*change(FEES[name][1] + NO_LEVEL * (level is None), fee, after, "$"), section=section)
    return prices


def needs_adjusting(offer: Offer, rules: Rulebook) -> bool:
    cap = rules.values.unverified_offer_cap.value
    limit = cap if offer.stipulated_cost is None else min(cap, offer.stipulated_cost)
    return any(block.price > limit for block in offer.blocks)


def _cap(result: OfferResult, prices: list[Decimal], rules: Rulebook) -> None:
    working, cap = result.working, rules.values.unverified_offer_cap
    if above := [index for index, price in enumerate(prices) if price > cap.value]:
        result.adjustments.append(CAP)
        working.cite(cap)
        working.cite(rules.values.price_setting_cap)
    for index in above:
        block, before = result.offer.blocks[index], prices[index]
        prices[index] = verified(before, block, rules)
        basis = "no cost-based level" if block.cost is None else f"a cost-based level of {show(block.cost, '$/MWh')}"
        working.add(*change(f"Block {index + 1}, with {basis},", before, prices[index]), section=cap.section)


def _hold_to_agreement(result: OfferResult, prices: list[Decimal], cost: Decimal) -> None:
    """Until it has consulted, this is the monitor's proposal, and not part of any mitigation that was applied."""
    add = partial(result.working.add, section="III.A.14", audience=Audience.STAFF)
    result.before_agreement = {index: price for index, price in enumerate(prices) if price > cost}
    if result.before_agreement:
        result.adjustments.append(COST_OF_SERVICE)
        add("Stipulated Variable Cost", cost, "$/MWh")
    for index, before in result.before_agreement.items():
        prices[index] = cost
        add(*change(f"After consultation, block {index + 1}", before, cost))


def settle_offers(result: HourResult, to_adjust: Iterable[Offer]) -> None:
    """`to_adjust` holds the day's offers that `needs_adjusting`."""
    for offer in to_adjust:
        if result.hour.offers.get(offer.asset) is offer:
            result.of(offer)
    for each in result.offers.values():
        prices = _mitigate(each, result.rules) if each.mitigated else [block.price for block in each.offer.blocks]
        _cap(each, prices, result.rules)
        if each.offer.stipulated_cost is not None:
            _hold_to_agreement(each, prices, each.offer.stipulated_cost)
        if each.mitigated or each.adjustments:
            each.prices = prices
