"""Which components of an hour's offers fail conduct, and on what ground (III.A.5.2 to 5.4, Exhibit 2, 3.2.4)."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from calc.energy.conduct import ConductBlock, ConductInput, ConductTest, Verdict, energy_conduct
from calc.energy.cost_based import FEES
from calc.energy.isone2006 import conduct
from calc.energy.isone2006.delisting import DelistingInput, delisted_capacity
from calc.energy.isone2006.kinds import ENERGY, Ground
from calc.energy.isone2006.run.market import NO_CONGESTION, NO_PARAMETER_LEVEL, HourResult, MarketDay, Unit
from calc.energy.isone2006.run.structure import CONSTRAINED, PIVOTAL
from calc.energy.isone2006.uneconomic import ProductionInput, uneconomic_production
from calc.energy.isone2006.working import Working2006
from calc.energy.kinds import Market
from calc.energy.offers import Block, Fees, Offer
from calc.energy.run.market import NO_FEE_LEVEL, NO_LEVEL
from calc.rulebooks.isone_2006 import Rules2006
from calc.screens import parameters
from calc.screens.parameters import Check
from calc.units import show
from calc.working import Step

TESTS: dict[Ground, conduct.TestName] = {Ground.GENERAL: "general", Ground.CONSTRAINED: "constrained-area"}


class Tested(NamedTuple):
    failing: set[str]
    gaps: list[str]
    steps: list[Step]


def against(block: Block, ground: Ground, unit: Unit, rules: Rules2006) -> tuple[Decimal | None, Verdict | None]:
    """A block's threshold and verdict; neither, where the ground does not test blocks."""
    if ground is Ground.UNECONOMIC or (unit.push and ground in TESTS):
        return None, None
    if not block.evaluated and ground is not Ground.AGREEMENT:
        return None, Verdict.EXEMPT
    if ground in TESTS:
        test = ConductTest.named(TESTS[ground], rules.shared)
        limit = None if block.reference is None else test.threshold.above(block.reference)
        return limit, test.verdict(block.price, block.reference)
    limit = block.reference if ground is Ground.PUSH else unit.offer_limit
    return limit, Verdict.UNTESTED if limit is None else Verdict.FAILS if block.price > limit else Verdict.PASSES


def _explain_blocks(offer: Offer, ground: Ground, unit: Unit, working: Working2006) -> None:
    blocks = [block for block in offer.blocks if block.evaluated or ground is Ground.AGREEMENT]
    if unit.delisted and unit.capability and ground is not Ground.AGREEMENT:
        given = DelistingInput.model_construct(
            delisted_mw=unit.delisted,
            capability_mw=unit.capability,
            economic_max_mw=offer.economic_max,
            economic_min_mw=offer.economic_min,
            block_mw=[block.high - block.low for block in offer.blocks],
        )
        delisted_capacity(given, working)
    if ground in TESTS:
        tested = [ConductBlock(price=block.price, reference=block.reference) for block in blocks]
        energy_conduct(ConductInput(test=TESTS[ground], blocks=tested), working)
        return
    name = "PUSH Reference Level" if ground is Ground.PUSH else "Stipulated Marginal Cost"
    for number, block in enumerate(blocks, 1):
        limit, verdict = against(block, ground, unit, working.book)
        detail = f"offered at {show(block.price, '$/MWh')}; {name} {show(limit or 0, '$/MWh')}"
        working.add(f"Block {number} {verdict}", detail, section=ground.section)


def _fees_in_breach(offer: Offer, unit: Unit, working: Working2006) -> Iterator[str]:
    for name, fee, limit in zip(Fees._fields, offer.fees, unit.fee_limits, strict=True):
        if fee and limit is not None and fee > limit:
            detail = f"offered at {show(fee, '$')}; stipulated cost {show(limit, '$')}"
            working.add(f"{FEES[name][1]} fails", detail, section=Ground.AGREEMENT.section)
            yield name


def _test(offer: Offer, ground: Ground, unit: Unit, rules: Rules2006) -> Tested:
    verdicts = {against(block, ground, unit, rules)[1] for block in offer.blocks}
    fees: list[Check] = []
    if ground in TESTS:
        offered = zip(Fees._fields, offer.fees, offer.fee_levels, strict=True)
        fees = [conduct.fee(name, fee, level, TESTS[ground], rules) for name, fee, level in offered if fee]
    physical: list[Check] = []
    if ground is Ground.GENERAL:
        physical = list(conduct.physical(unit.offered(offer), unit.parameter_levels, rules))
    energy, failed, working = Verdict.FAILS in verdicts, [c for c in (*fees, *physical) if c.fails], Working2006(rules)
    if energy:
        _explain_blocks(offer, ground, unit, working)
    parameters.explain(failed, working)
    failing = {*[ENERGY] * energy, *(each.name for each in failed)}
    if ground is Ground.AGREEMENT:
        failing.update(_fees_in_breach(offer, unit, working))
    gaps = {
        NO_LEVEL: Verdict.UNTESTED in verdicts and not energy,
        NO_FEE_LEVEL: any(each.limit is None for each in fees),
        NO_PARAMETER_LEVEL: any(each.limit is None for each in physical),
    }
    return Tested(failing, [why for why, found in gaps.items() if found], working.steps)


def _explain_pivotal(result: HourResult, participant: str, working: Working2006) -> None:
    assert result.structure
    working.steps += result.structure.working.steps
    working.add("Offered by the supplier", result.structure.offered_mw[participant], "MW", section=PIVOTAL)
    working.add("Pivotal supplier test", "Pivotal", section=PIVOTAL)


def _review(result: HourResult, offer: Offer, ground: Ground, unit: Unit) -> None:
    if ground not in offer.known:
        offer.known[ground] = _test(offer, ground, unit, result.rules)
    tested: Tested = offer.known[ground]
    for why in tested.gaps:
        result.could_not_test(offer.asset, why)
    if not tested.failing:
        return
    review = result.review(offer, ground)
    review.failing = set(tested.failing)
    if ground is Ground.GENERAL:
        _explain_pivotal(result, offer.participant, review.working)
    elif ground is not Ground.AGREEMENT and (sign := (result.constrained or {}).get(offer.asset)):
        review.working.add("A Constrained Hour", sign, section=CONSTRAINED)
    review.working.steps += tested.steps


def _congests(day: MarketDay, result: HourResult, asset: str) -> str:
    """What shows that the asset is on the sending side of a binding constraint, if anything does."""
    hour = result.hour
    if day.market is Market.DAY_AHEAD:
        amount = day.congestion.get(hour.start, {}).get(asset, Decimal(0))
        return f"Congestion takes {show(-amount, '$/MWh')} off its node's LMP" if amount < 0 else ""
    if hour.start not in day.binding or asset in (hour.constraints or ()):
        return ""
    if hour.hub_lmp is None or asset not in hour.node_lmps:
        result.could_not_test(asset, NO_CONGESTION)
        return ""
    below = hour.node_lmps[asset] < hour.hub_lmp
    return "A constraint binds that it does not relieve, and its node's LMP is below the Hub's" if below else ""


def _production(day: MarketDay, result: HourResult, offer: Offer) -> None:
    hour, schedule = result.hour, result.hour.schedules.get(offer.asset)
    if not schedule or schedule.output <= 0 or schedule.manual:  # an order of the ISO excuses it (III.A.2.3.4(b))
        return
    if not (why := _congests(day, result, offer.asset)) or offer.asset not in hour.node_lmps:
        return
    reference = offer.block_at(schedule.output).reference
    dispatch = schedule.dispatch if day.market is Market.REAL_TIME else None
    if reference is None:
        result.could_not_test(offer.asset, NO_LEVEL)
        if dispatch is None:
            return
    given = ProductionInput(
        output_mw=schedule.output,
        lmp=hour.node_lmps[offer.asset],
        reference=reference,
        dispatch_mw=dispatch,
        causes_congestion=True,
    )
    working = Working2006(result.rules)
    working.add("Sign of congestion", why, section=Ground.UNECONOMIC.section, assumed=True)
    if uneconomic_production(given, working).fails:
        review = result.review(offer, Ground.UNECONOMIC)
        review.failing, review.working = {ENERGY}, working


def screen_conduct(day: MarketDay, result: HourResult) -> None:
    pivotal, constrained = result.structure.pivotal if result.structure else (), result.constrained or ()
    for asset, offer in result.hour.offers.items():
        unit = day.unit(offer)
        if unit.offer_limit is not None:  # it binds every offer, of listed capacity or not
            _review(result, offer, Ground.AGREEMENT, unit)
        if not (unit.evaluated and offer.blocks):
            continue
        if offer.participant in pivotal:
            _review(result, offer, Ground.GENERAL, unit)
        # An agreement that limits offers takes the place of constrained area mitigation (III.A.5.3.3).
        if unit.offer_limit is None and asset in constrained:
            _review(result, offer, Ground.CONSTRAINED, unit)
        if unit.push:
            _review(result, offer, Ground.PUSH, unit)
        _production(day, result, offer)
