"""General threshold energy mitigation for one real-time hour: structure, conduct, impact, duration (III.A.5.5.1)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from calc.energy import duration, impact, pivotal
from calc.energy.conduct import ConductBlock, ConductInput, ConductTest, Verdict, energy_conduct
from calc.energy.dispatch import clearing_price
from calc.rulebooks import Rulebook
from calc.units import show
from calc.working import Audience, Working


class Block(NamedTuple):
    price: Decimal
    mw: Decimal
    reference: Decimal | None


class Offer(NamedTuple):
    asset: str
    participant: str
    economic_max: Decimal


class System(NamedTuple):
    load_mw: Decimal
    net_import_mw: Decimal
    reserve_mw: Decimal


Curves = Mapping[str, Sequence[Block]]
Carried = frozenset[tuple[str, str]]
"""The `(asset, participant)` pairs whose mitigation runs on into an hour."""


@dataclass(frozen=True)
class Structure:
    offered_mw: Mapping[str, Decimal]
    margin_mw: Decimal
    pivotal: frozenset[str]
    working: Working


@dataclass
class OfferResult:
    offer: Offer
    blocks: Sequence[Block]
    working: Working
    conduct_failed: bool = False
    impact_failed: bool | None = None
    """None where the test was not needed or could not be run."""
    impact_untested: bool = False
    mitigated_prices: list[Decimal] | None = None


@dataclass
class HourResult:
    structure: Structure | None = None
    not_tested: str = ""
    lmps: tuple[Decimal, Decimal] | None = None
    untested_offers: int = 0
    """Offers of pivotal suppliers that pass only for want of a reference level."""
    offers: list[OfferResult] = field(default_factory=list)
    """Those that failed conduct or are mitigated."""
    carried: Carried = frozenset()


def structure_of(offers: Sequence[Offer], system: System | None, rules: Rulebook) -> Structure | None:
    if system is None or not offers:
        return None
    offered: dict[str, Decimal] = defaultdict(Decimal)
    for offer in offers:
        offered[offer.participant] += offer.economic_max
    working = Working(rules)
    margin = pivotal.supply_margin(pivotal.PivotalInput(offered_mw=offered, **system._asdict()), working)
    names = frozenset(name for name, mw in offered.items() if pivotal.is_pivotal(mw, margin))
    return Structure(dict(offered), margin, names, working)


def screen_hour(
    offers: Sequence[Offer], load_curves: Callable[[], Curves], system: System | None, carried: Carried, rules: Rulebook
) -> HourResult:
    """Screen the hour's available offers. Most hours have no pivotal supplier and never load their curves."""
    hour = HourResult(structure=structure_of(offers, system, rules))
    if hour.structure is None:
        hour.not_tested = "no real-time offers are on file" if not offers else "no system hour is on file"
    suppliers = hour.structure.pivotal if hour.structure else frozenset()
    if not suppliers and not carried:
        return hour

    curves = load_curves()
    test = ConductTest.named("general", rules)
    for offer in offers:
        blocks = curves.get(offer.asset, ())
        verdicts = {test.verdict(b.price, b.reference) for b in blocks} if offer.participant in suppliers else set()
        if Verdict.FAILS in verdicts or (blocks and _key(offer) in carried):
            hour.offers.append(_explain_conduct(offer, blocks, hour, rules))
        elif Verdict.UNTESTED in verdicts:
            hour.untested_offers += 1

    if system and any(result.conduct_failed for result in hour.offers):
        _test_impact(hour, curves, system, carried, test, rules)
    hour.carried = _apply_duration(hour, carried, rules)
    return hour


def _key(offer: Offer) -> tuple[str, str]:
    return offer.asset, offer.participant


def _explain_conduct(offer: Offer, blocks: Sequence[Block], hour: HourResult, rules: Rulebook) -> OfferResult:
    result = OfferResult(offer, blocks, Working(rules))
    working, structure = result.working, hour.structure
    if structure is None:
        working.add("Pivotal supplier test", f"Could not be tested: {hour.not_tested}", section=pivotal.SECTION)
        return result
    working.steps += structure.working.steps
    working.add("Offered by the supplier", structure.offered_mw[offer.participant], "MW", section=pivotal.SECTION)
    is_pivotal = offer.participant in structure.pivotal
    working.add("Pivotal supplier test", "Pivotal" if is_pivotal else "Not pivotal", section=pivotal.SECTION)
    if is_pivotal:
        tested = [ConductBlock(price=block.price, reference=block.reference) for block in blocks]
        result.conduct_failed = energy_conduct(ConductInput(test="general", blocks=tested), working).fails
    return result


def _mitigated_price(block: Block, rules: Rulebook) -> Decimal:
    if block.reference is None:
        return block.price
    return min(block.price, block.reference) if rules.values.mitigation_takes_lesser.value else block.reference


def _test_impact(
    hour: HourResult, curves: Curves, system: System, carried: Carried, test: ConductTest, rules: Rulebook
) -> None:
    def stack(replaced: set[str]) -> Iterator[tuple[Decimal, Decimal]]:
        for asset, blocks in curves.items():
            for block in blocks:
                yield _mitigated_price(block, rules) if asset in replaced else block.price, block.mw

    # An offer that is already mitigated enters even the first LMP at its mitigated prices.
    already = {result.offer.asset for result in hour.offers if _key(result.offer) in carried}
    demand = system.load_mw - system.net_import_mw
    at_offer = clearing_price(stack(already), demand)
    at_reference = clearing_price(stack({result.offer.asset for result in hour.offers}), demand)
    if at_offer is not None and at_reference is not None:
        hour.lmps = at_offer, at_reference

    for result in hour.offers:
        working = result.working
        if not result.conduct_failed:
            continue
        if result.offer.asset in already:
            working.add("Impact test", "Not needed: the offer is already mitigated", section="III.A.5.4")
            continue
        working.add(
            "Re-dispatched to meet load less net imports", demand, "MW", section="III.A.5.4", audience=Audience.STAFF
        )
        if hour.lmps is None:
            result.impact_untested = True
            reason = "the offers do not cover it" if demand > 0 else "imports cover all load"
            working.add("Impact test", f"Could not be tested: {reason}", section="III.A.5.4")
            continue
        rise = impact.price_rise("general", *hour.lmps, working)
        # On one stack, a block that is dearer than both LMPs is never dispatched.
        excused = [
            impact.has_no_impact(block.price, False, hour.lmps, working)
            for block in result.blocks
            if test.verdict(block.price, block.reference) is Verdict.FAILS
        ]
        result.impact_failed = rise.fails and not all(excused)
        impact.conclude("general", result.impact_failed, working)


def _apply_duration(hour: HourResult, carried: Carried, rules: Rulebook) -> Carried:
    results = {_key(result.offer): result for result in hour.offers}
    carried_on = set()
    for key in carried | results.keys():
        result = results.get(key)
        # An hour that cannot be tested is mitigated either way, but nothing can be said of the next.
        still_pivotal = hour.structure is not None and key[1] in hour.structure.pivotal
        mitigated, carries_on = duration.advance(
            carried_in=key in carried, pivotal=still_pivotal, impact_failed=bool(result and result.impact_failed)
        )
        if carries_on:
            carried_on.add(key)
        if mitigated and result:
            outcome = duration.explain(carried_in=key in carried, carries_on=carries_on)
            if hour.structure is None:
                outcome = (
                    "Mitigation continues from the hour before; without this hour's data it is followed no further"
                )
            result.working.add("Duration", outcome, section=duration.SECTION)
            _mitigate(result, rules)
    return frozenset(carried_on)


def _mitigate(result: OfferResult, rules: Rulebook) -> None:
    result.mitigated_prices = [_mitigated_price(block, rules) for block in result.blocks]
    for number, (block, price) in enumerate(zip(result.blocks, result.mitigated_prices, strict=True), 1):
        if block.reference is None:
            label = f"Block {number} has no reference level and stays at"
        elif price == block.price:
            label = f"Block {number} stays at"
        else:
            change = "raised" if price > block.price else "lowered"
            label = f"Block {number} is {change} from {show(block.price, '$/MWh')} to"
        result.working.add(label, price, "$/MWh", section="III.A.5.5.1.4")
