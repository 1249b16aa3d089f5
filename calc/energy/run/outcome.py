"""The offer that stands for an hour: mitigated, capped, or held to its Stipulated Variable Cost."""

from collections.abc import Iterable
from decimal import Decimal

from calc.energy.cost_based import FEES
from calc.energy.kinds import Type
from calc.energy.offers import Fees, Offer, mitigated_fees, mitigated_price, verified
from calc.energy.run.market import HourResult, OfferResult
from calc.rulebooks import Rulebook
from calc.units import show
from calc.working import Working

CAP, COST_OF_SERVICE = "Offer cap", "Cost of service"


def _change(working: Working, name: str, before: Decimal, after: Decimal, unit: str, section: str) -> None:
    verb = (
        "stays at"
        if after == before
        else f"is {'raised' if after > before else 'lowered'} from {show(before, unit)} to"
    )
    working.add(f"{name} {verb}", after, unit, section=section)


def _mitigate(result: OfferResult, rules: Rulebook) -> list[Decimal]:
    offer, kind = result.offer, next(kind for kind, test in result.tests.items() if test.mitigated)
    section = f"{kind.section}.{4 if kind in (Type.GENERAL_ENERGY, Type.CONSTRAINED_ENERGY) else 3}"
    prices, result.fees = [mitigated_price(block, rules) for block in offer.blocks], mitigated_fees(offer, rules)
    for number, (block, price) in enumerate(zip(offer.blocks, prices, strict=True), 1):
        why = (
            " is above the obligation and"
            if not block.evaluated
            else " has no reference level and" * (block.reference is None)
        )
        _change(result.working, f"Block {number}{why}", block.price, price, "$/MWh", section)
    for name, fee, level, after in zip(Fees._fields, offer.fees, offer.fee_levels, result.fees, strict=True):
        if fee is not None and after is not None and (fee or after):
            _change(
                result.working,
                FEES[name][1] + " has no reference level and" * (level is None),
                fee,
                after,
                "$",
                section,
            )
    return prices


def needs_adjusting(offer: Offer, rules: Rulebook) -> bool:
    cap = rules.values.unverified_offer_cap.value
    limit = cap if offer.stipulated_cost is None else min(cap, offer.stipulated_cost)
    return any(block.price > limit for block in offer.blocks)


def _adjust(result: OfferResult, prices: list[Decimal], rules: Rulebook) -> None:
    offer, working, values = result.offer, result.working, rules.values
    for index, block in enumerate(offer.blocks):
        name = f"Block {index + 1}"
        if prices[index] > values.unverified_offer_cap.value:
            if CAP not in result.adjustments:
                result.adjustments.append(CAP)
                working.cite(values.unverified_offer_cap)
                working.cite(values.price_setting_cap)
            capped = verified(prices[index], block, rules)
            basis = (
                "no cost-based level" if block.cost is None else f"a cost-based level of {show(block.cost, '$/MWh')}"
            )
            _change(
                working, f"{name}, with {basis},", prices[index], capped, "$/MWh", values.unverified_offer_cap.section
            )
            prices[index] = capped
        if offer.stipulated_cost is not None and prices[index] > offer.stipulated_cost:
            if COST_OF_SERVICE not in result.adjustments:
                result.adjustments.append(COST_OF_SERVICE)
                working.add("Stipulated Variable Cost", offer.stipulated_cost, "$/MWh", section="III.A.14")
            _change(
                working,
                f"After consultation, {name.lower()}",
                prices[index],
                offer.stipulated_cost,
                "$/MWh",
                "III.A.14",
            )
            prices[index] = offer.stipulated_cost


def settle_offers(result: HourResult, to_adjust: Iterable[Offer]) -> None:
    """`to_adjust` holds the day's offers that `needs_adjusting`."""
    for offer in to_adjust:
        if result.hour.offers.get(offer.asset) is offer:
            result.of(offer)
    for each in result.offers.values():
        prices = _mitigate(each, result.rules) if each.mitigated else [block.price for block in each.offer.blocks]
        _adjust(each, prices, result.rules)
        if each.mitigated or each.adjustments:
            each.prices = prices
