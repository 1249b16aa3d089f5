"""The order in which the tests run, and the Default Offers that follow from them (III.A.5.7)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from calc.clocks.hours import hour_ending
from calc.energy.cost_based import FEES
from calc.energy.isone2006 import duration
from calc.energy.isone2006.kinds import ENERGY, Ground
from calc.energy.isone2006.run.conduct import screen_conduct
from calc.energy.isone2006.run.credits import MINIMUM_RUN, MODELLED, screen_credits
from calc.energy.isone2006.run.market import HourResult, MarketDay, Outcome, Review
from calc.energy.isone2006.run.prices import energy_prices, in_constrained_area, redispatch, screen_prices
from calc.energy.isone2006.run.structure import screen_structure
from calc.energy.isone2006.working import Working2006
from calc.energy.items import PARAMETERS
from calc.energy.kinds import Market
from calc.energy.offers import Fees, Offer, mitigated_fees
from calc.energy.run.outcome import NO_LEVEL, change
from calc.rulebooks.isone_2006 import Rules2006

LEVEL = "III.A.5.7.4(a)"


@dataclass
class Measure:
    """One resource's Default Offer on one ground."""

    ground: Ground
    components: set[str]
    hours: list[tuple[HourResult, Offer]]
    working: Working2006
    applies: bool = True


def _with_impact(ground: Ground, review: Review) -> set[str]:
    """The general thresholds test energy on prices and the rest on credits, so one can fail without the other."""
    if ground is not Ground.GENERAL:
        return review.failing
    return {name for name in review.failing & MODELLED if (review.by_price if name == ENERGY else review.by_credits)}


def _measures(day: MarketDay, results: Sequence[HourResult]) -> Iterator[Measure]:
    failed: dict[tuple[str, str, Ground], dict[int, Review]] = {}
    for index, result in enumerate(results):
        for asset, outcome in result.offers.items():
            for ground, review in outcome.reviews.items():
                if review.impact_failed:
                    failed.setdefault((asset, outcome.offer.participant, ground), {})[index] = review
    for (asset, lead, ground), reviews in failed.items():
        unit, working = day.units[asset, lead], Working2006(results[0].rules)
        given = duration.DurationInput(
            market=day.market.value,
            hours=[duration.DurationHour(impact_failed=index in reviews) for index in range(len(results))],
            minimum_run_hours=unit.parameters.get(MINIMUM_RUN, unit.parameter_levels.get(MINIMUM_RUN)),
            constrained=any(in_constrained_area(results[index], asset, ground) for index in reviews),
            partly_delisted=bool(unit.delisted),
        )
        names = ", ".join(hour_ending(results[index].hour.start) for index in reviews)
        working.add("Hours ending with an impact", names, section=duration.SPAN)
        covered = (results[number - 1] for number in duration.default_offer_duration(given, working).mitigated_hours)
        offers = ((result, result.hour.offers.get(asset)) for result in covered)
        hours = [(result, offer) for result, offer in offers if offer and offer.blocks and offer.participant == lead]
        yield Measure(ground, set[str]().union(*(_with_impact(ground, r) for r in reviews.values())), hours, working)


def _check_average(measures: Sequence[Measure], results: Sequence[HourResult], rules: Rules2006) -> None:
    """Withdraws the Default Offers of each zone whose average day-ahead price they would together raise."""
    assets: dict[object, set[str]] = {}
    for result, offer in (each for measure in measures for each in measure.hours):
        assets.setdefault(result.hour.start, set()).add(offer.asset)
    pairs = []
    for hour in (result.hour for result in results):
        offered = redispatch(hour, (), rules)
        pairs.append((hour, offered, redispatch(hour, assets[hour.start], rules) if hour.start in assets else offered))
    for measure in measures:
        own = measure.hours[0][1].zone
        prices = [[side.get(own if hour.network else "") for side in sides] for hour, *sides in pairs]
        known = [(before, after) for before, after in prices if before is not None and after is not None]
        if len(known) < len(prices):
            text = "Could not be tested: re-dispatch does not price every hour"
            measure.working.add("The day's average price", text, section=duration.AVERAGE)
        else:
            measure.applies = not duration.raises_average([p for p, _ in known], [p for _, p in known], measure.working)


def _default_offer(outcome: Outcome, levels: dict[str, tuple[Decimal, Decimal]], rules: Rules2006) -> None:
    offer, working, replaced = outcome.offer, Working2006(rules), outcome.replaced
    outcome.prices = energy_prices(offer, rules, replaced=ENERGY in replaced)
    for number, (block, price) in enumerate(zip(offer.blocks, outcome.prices, strict=True), 1):
        if ENERGY in replaced:
            why = NO_LEVEL * (block.reference is None) if block.evaluated else " is de-listed and"
            working.add(*change(f"Block {number}{why}", block.price, price), section=LEVEL)
    fees = list(zip(Fees._fields, offer.fees, mitigated_fees(offer, rules.shared), strict=True))
    outcome.fees = Fees(*(level if name in replaced else fee for name, fee, level in fees))
    for name, fee, level in fees:
        if name in replaced and fee is not None and level is not None:
            working.add(*change(FEES[name][1], fee, level, "$"), section=LEVEL)
    for name, (offered, level) in levels.items():
        working.add(*change(PARAMETERS[name], offered, level, ""), section=LEVEL)
    outcome.steps = working.steps


def screen_day(day: MarketDay, rules: Rules2006) -> list[HourResult]:
    results = [screen_structure(day, hour, rules) for hour in day.hours]
    for result in results:
        screen_conduct(day, result)
        screen_prices(day, result)
    screen_credits(day, results)
    measures = list(_measures(day, results))
    if day.market is Market.DAY_AHEAD and (on_energy := [each for each in measures if ENERGY in each.components]):
        _check_average(on_energy, results, rules)
    for measure in measures:
        for result, offer in measure.hours:
            reviewed = offer.asset in result.offers and measure.ground in result.offers[offer.asset].reviews
            if measure.applies or reviewed:
                review = result.review(offer, measure.ground)
                review.mitigated = measure.applies
                review.working.steps += measure.working.steps
                result.offers[offer.asset].replaced |= measure.components if measure.applies else set()
    for outcome in (each for result in results for each in result.offers.values() if each.mitigated):
        unit = day.unit(outcome.offer)
        offered = unit.offered(outcome.offer)
        names = [name for name in PARAMETERS if name in outcome.replaced]
        _default_offer(outcome, {name: (offered[name], unit.parameter_levels[name]) for name in names}, rules)
    return results
