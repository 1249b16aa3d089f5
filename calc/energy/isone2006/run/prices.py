"""The impact of an hour's failing offers on its LMPs (III.A.5.5)."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from calc.energy.dispatch import Supply
from calc.energy.isone2006 import impact
from calc.energy.isone2006.kinds import ENERGY, Ground
from calc.energy.isone2006.run.market import HourResult, MarketDay, Review
from calc.energy.offers import Offer, mitigated_price
from calc.energy.run.energy import clear
from calc.energy.run.market import NO_IMPACT, Hour
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import to_cent
from calc.working import Audience


def energy_prices(offer: Offer, rules: Rules2006, *, replaced: bool) -> list[Decimal]:
    """Each block's, in the Default Offer or as offered."""
    prices = [mitigated_price(block, rules.shared) if replaced else block.price for block in offer.blocks]
    return [min(p, b.price) for p, b in zip(prices, offer.blocks, strict=True)] if offer.levels_are_ceilings else prices


def _supply(offer: Offer, rules: Rules2006, mitigated: bool) -> list[Supply]:
    if (key := ("supply", mitigated)) not in offer.known:
        cap = to_cent(rules.values.offer_cap.value)
        offer.known[key] = [
            (min(price, cap), block.high - block.low, offer.zone)
            for price, block in zip(energy_prices(offer, rules, replaced=mitigated), offer.blocks, strict=True)
        ]
    supply: list[Supply] = offer.known[key]
    return supply


def redispatch(hour: Hour, mitigated: Collection[str], rules: Rules2006) -> Mapping[str, Decimal]:
    return clear(hour, [each for asset, o in hour.offers.items() for each in _supply(o, rules, asset in mitigated)])


def _untested(result: HourResult, offer: Offer, review: Review, why: str) -> None:
    review.working.add("Price impact test", f"Could not be tested: {why}", section=impact.METHOD)
    result.could_not_test(offer.asset, NO_IMPACT)


def _unconstrained(result: HourResult, offer: Offer, review: Review, failing: Collection[str]) -> None:
    hour, working = result.hour, review.working
    if pair := hour.lmp_pairs.get((offer.asset, "general")):
        working.add("LMPs", "The ISO's own pair", section=impact.METHOD)
    else:
        if result.lmps is None:
            result.lmps = redispatch(hour, (), result.rules), redispatch(hour, failing, result.rules)
        zone = offer.zone if hour.network else ""
        if not all(zone in prices for prices in result.lmps):
            known = hour.system or hour.network
            _untested(result, offer, review, "re-dispatch sets no price" if known else "no system hour is on file")
            return
        pair, review.estimated = (result.lmps[0][zone], result.lmps[1][zone]), True
        how = f"By zone within the interface limits, at {zone}" if hour.network else "On one stack"
        working.add("LMPs estimated by re-dispatch", how, section=impact.METHOD)
        label = "Failing offers set to their reference levels together"
        working.add(label, len(failing), section=impact.METHOD, audience=Audience.STAFF)
    review.by_price = impact.price_rise("general", *pair, working, published=False).fails


def _constrained(result: HourResult, offer: Offer, review: Review) -> None:
    hour, working = result.hour, review.working
    if hour.hub_lmp is not None and offer.asset in hour.node_lmps:
        lmps = hour.node_lmps[offer.asset], hour.hub_lmp
        review.by_price = impact.price_rise("constrained-area", *lmps, working, published=True).fails
    elif pair := hour.lmp_pairs.get((offer.asset, "constrained-area")):
        working.add("LMPs", "The ISO's own pair, for want of a nodal price", section="III.A.5.5.3(b)")
        review.by_price = impact.price_rise("constrained-area", *pair, working, published=False).fails
    elif offer.asset in hour.schedules:
        deemed = "Deemed to fail: the resource was scheduled, and no nodal price is on file"
        working.add("Price impact test", deemed, section="III.A.5.5.3(d)(i)")
        review.by_price = True
    else:
        _untested(result, offer, review, "neither a nodal price nor a schedule is on file")


def _depressed(result: HourResult, offer: Offer, review: Review) -> None:
    """The text gives uneconomic production no threshold, so that of a constrained area is turned over."""
    hub, node, working = result.hour.hub_lmp, result.hour.node_lmps[offer.asset], review.working
    if hub is None:
        _untested(result, offer, review, "the Hub's LMP is not on file")
        return
    rule = impact.threshold_of("constrained-area", result.rules)
    lowest = hub - (rule.above(hub) - hub)
    for value in rule.values:
        working.cite(value)
    working.add("LMP at the node", node, "$/MWh", section=impact.METHOD)
    working.add("LMP at the Hub", hub, "$/MWh", section=impact.METHOD)
    working.add("Lowest LMP that passes", lowest, "$/MWh", section="III.A.5.5.1", assumed=True)
    working.add("Price impact test", "Fails" if node < lowest else "Passes", section="III.A.5.5.1")
    review.by_price = node < lowest


def in_constrained_area(result: HourResult, asset: str, ground: Ground) -> bool:
    return ground is Ground.CONSTRAINED or (ground is Ground.PUSH and asset in (result.constrained or ()))


def screen_prices(day: MarketDay, result: HourResult) -> None:
    asked: list[tuple[Offer, Ground, Review]] = []
    for outcome in result.offers.values():
        for ground, review in outcome.reviews.items():
            if ground is Ground.AGREEMENT:
                review.working.add("Outcome", "A breach of the agreement; no Default Offer", section=ground.section)
            elif day.unit(outcome.offer).explained:
                review.working.add("Explanation", "Accepted, so no action is taken", section="III.A.3.1.1(b)")
            elif ENERGY in review.failing or ground is Ground.CONSTRAINED:
                asked.append((outcome.offer, ground, review))
    failing = {o.asset for o, ground, review in asked if ground is not Ground.UNECONOMIC and ENERGY in review.failing}
    for offer, ground, review in asked:
        if ground is Ground.UNECONOMIC:
            _depressed(result, offer, review)
        elif in_constrained_area(result, offer.asset, ground):
            _constrained(result, offer, review)
        else:
            _unconstrained(result, offer, review, failing)
