"""The impact of a resource's failing components on its day's NCPC Credits (Exhibit 1, 2)."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from math import ceil

from calc.clocks.hours import hour_ending
from calc.energy.isone2006.impact import NCPC, ZERO, NcpcInput, SuppliedHour, credit, ncpc_impact
from calc.energy.isone2006.kinds import ENERGY, Ground
from calc.energy.isone2006.run.market import NO_MODEL, NO_NCPC, HourResult, MarketDay, Review, Unit
from calc.energy.isone2006.run.prices import energy_prices, in_constrained_area
from calc.energy.isone2006.working import Working2006
from calc.energy.offers import Fees, Offer, mitigated_fees
from calc.screens.parameters import ECONOMIC_MIN
from calc.units import show

MINIMUM_RUN = "minimum-run-time"
MODELLED = {ENERGY, *Fees._fields, ECONOMIC_MIN, MINIMUM_RUN}
Period = Sequence[HourResult]


def _periods(day: MarketDay, results: Period, asset: str) -> Iterator[Period]:
    def running(result: HourResult) -> bool:
        schedule, offer = result.hour.schedules.get(asset), result.hour.offers.get(asset)
        return bool(schedule and schedule.output > 0 and offer and offer.blocks)

    return (list(hours) for runs, hours in groupby(results, running) if runs)


def _energy_cost(offer: Offer, prices: Sequence[Decimal], mwh: Decimal) -> Decimal:
    """Output above Economic Maximum is priced at the last block."""
    within = (price * max(ZERO, min(mwh, b.high) - b.low) for price, b in zip(prices, offer.blocks, strict=True))
    return sum(within, ZERO) + prices[-1] * max(ZERO, mwh - offer.blocks[-1].high)


def _fees(offer: Offer, result: HourResult, replaced: Collection[str]) -> dict[str, Decimal]:
    both = zip(Fees._fields, offer.fees, mitigated_fees(offer, result.rules.shared), strict=True)
    return {name: (level if name in replaced else fee) or ZERO for name, fee, level in both}


def _credit(day: MarketDay, period: Period, asset: str, unit: Unit, start: str, replaced: Collection[str]) -> Decimal:
    """With the `replaced` components at their reference levels. A self-scheduled hour earns nothing."""
    if MINIMUM_RUN in replaced and len(period) <= ceil(unit.parameters[MINIMUM_RUN]):
        period = period[: max(1, ceil(unit.parameter_levels[MINIMUM_RUN]))]
    hours = []
    for result in (each for each in period if (asset, each.hour.start) not in day.self_scheduled):
        offer, mwh, lmp = result.hour.offers[asset], result.hour.schedules[asset].output, result.hour.lmp(asset)
        assert lmp is not None
        if ECONOMIC_MIN in replaced and mwh <= offer.economic_min:
            mwh = min(mwh, unit.parameter_levels[ECONOMIC_MIN])
        prices = energy_prices(offer, result.rules, replaced=ENERGY in replaced)
        hours.append(
            SuppliedHour(_fees(offer, result, replaced)["no_load"], mwh, _energy_cost(offer, prices, mwh), lmp)
        )
    return credit(_fees(period[0].hour.offers[asset], period[0], replaced).get(start, ZERO), hours)


def _day_test(day: MarketDay, results: Period, offer: Offer, failing: set[str], working: Working2006) -> bool | None:
    asset, unit, totals, mwh = offer.asset, day.unit(offer), [ZERO, ZERO], ZERO
    if not any(asset in each.hour.schedules for each in results):
        return None
    periods = list(_periods(day, results, asset))
    if any(asset not in each.hour.node_lmps for period in periods for each in period):
        working.add("LMPs in the credits", "The Hub's, where its node has none on file", section=NCPC, assumed=True)
    for period in periods:
        if any(each.hour.lmp(asset) is None for each in period):
            return None
        first = period[0].hour.start
        known = "online" if (asset, first) in day.self_scheduled else day.starts.get((asset, first))
        start = known or ("online" if period[0] is results[0] else "hot")
        credits = [_credit(day, period, asset, unit, start, each) for each in ((), failing)]
        totals = [total + each for total, each in zip(totals, credits, strict=True)]
        paid = (each.hour for each in period if (asset, each.hour.start) not in day.self_scheduled)
        mwh += sum(hour.schedules[asset].output for hour in paid)
        span = " to ".join(dict.fromkeys(hour_ending(each.hour.start) for each in (period[0], period[-1])))
        working.add(
            f"Dispatched in hours ending {span}, "
            + ("with no start" if start == "online" else f"from a {start} start"),
            f"{show(credits[0], '$')} at the offer; {show(credits[1], '$')} at reference levels",
            section=NCPC,
            assumed=not known,
        )
    given = NcpcInput.model_construct(credit_at_offer=totals[0], credit_at_reference=totals[1], mwh=mwh)
    return ncpc_impact(given, working).fails


def _subject(result: HourResult, asset: str, ground: Ground, review: Review) -> set[str]:
    """III.A.5.5.2(a) gives energy outside a constrained area the price test alone."""
    if in_constrained_area(result, asset, ground):
        return review.failing
    return review.failing - {ENERGY} if ground is Ground.GENERAL else set()


def screen_credits(day: MarketDay, results: Period) -> None:
    asked: dict[tuple[str, str, Ground], list[tuple[HourResult, Review, set[str]]]] = {}
    for result in results:
        for asset, outcome in result.offers.items():
            for ground, review in () if day.unit(outcome.offer).explained else outcome.reviews.items():
                subject = _subject(result, asset, ground, review)
                if subject & MODELLED:
                    asked.setdefault((asset, outcome.offer.participant, ground), []).append((result, review, subject))
                if subject - MODELLED:
                    why = "Could not be tested, so they stand as offered"
                    review.working.add("Impact of parameters with no model", why, section="III.A.5.5.1")
                    result.could_not_test(asset, NO_MODEL)
    for (asset, _, _), hours in asked.items():
        working, failing = Working2006(results[0].rules), set[str]().union(*(subject for _, _, subject in hours))
        fails = _day_test(day, results, hours[0][0].hour.offers[asset], failing, working)
        for result, review, _ in hours:
            schedule = result.hour.schedules.get(asset)
            if fails is None:
                review.working.add("NCPC impact test", "Could not be tested: it needs schedules and LMPs", section=NCPC)
                result.could_not_test(asset, NO_NCPC)
            elif schedule and schedule.output > 0:
                review.working.steps += working.steps
                review.by_credits = fails
            else:
                review.working.add("NCPC impact test", "Passes: it was not dispatched in this hour", section=NCPC)
                review.by_credits = False
