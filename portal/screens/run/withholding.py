"""Flags physical withholding by resource and by portfolio, each hour with its price impact (III.A.4)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from calc.energy import cost_based
from calc.energy.dispatch import Supply
from calc.energy.kinds import Market
from calc.energy.run.market import HourResult
from calc.screens import restoring
from calc.screens import withholding as rule
from calc.screens.kinds import Kind
from calc.screens.restoring import Impact, Restoring
from calc.units import show
from calc.working import Working
from portal.core import formats
from portal.marketdata import datasets as data
from portal.mitigation.inputs import UNKNOWN
from portal.mitigation.screening import DayResult
from portal.screens.run.fleet import Conduct, Fleet, Holding, Shortfall
from portal.screens.run.found import Found, When, hour_keys, table

WHAT = Kind.WITHHOLDING.label
NO_LEVEL = Impact(None, "the withheld MW have no reference level")
HOURS = {"Hours ending": "hours ending"}
IMPACTS = HOURS | {"LMP": "$/MWh", "LMP restored, or at the Hub": "$/MWh", "Outcome": "text"}
HOLDINGS = HOURS | dict.fromkeys(("Capacity", "Offered", "Forced or maintenance outage", "Withheld", "Threshold"), "MW")
SHORTFALLS = HOURS | dict.fromkeys(("Dispatch Rate", "Output", "Threshold"), "MW")


class Entry(NamedTuple):
    """One flagged hour of a resource or a portfolio."""

    when: When
    mw: Decimal
    impact: Impact
    conduct: Conduct
    part: Holding | Shortfall | None = None


class Impacts:
    def __init__(self, day: DayResult) -> None:
        self.day, self.level = day, cache(self._level)
        self._top: dict[tuple[str, str], tuple[Decimal, Decimal]] = {}
        for offer in (made.offer for offers in day.offers.values() for made in offers):
            if offer.blocks and (level := offer.blocks[-1].reference) is not None:
                whose, top = (offer.asset, offer.participant), (offer.blocks[-1].high, level)
                self._top[whose] = max(top, self._top.get(whose, top))

    def _zone(self, asset: str) -> str:
        return self.day.levels.sites.get(asset, UNKNOWN).zone

    def _level(self, lead: str, held: Holding) -> Decimal | None:
        """MW that were not offered have no level: they take that of the day's top block, or their cost if more."""
        levels, asset = self.day.levels, held.asset
        index = levels.indexes.get(asset) or levels.sites[asset].fuel_index
        midpoint = held.left + held.withheld / 2
        cost = cost_based.block_cost(levels.items(asset, lead), self.day.inputs.fuel(index, self.day.day), midpoint)
        known = cost.price, self._top.get((asset, lead), (None, None))[1]
        return max((each for each in known if each is not None), default=None)

    def _blocks(self, result: HourResult, lead: str, own: Conduct) -> Iterator[tuple[str, Decimal | None, Decimal]]:
        for held in own.counted:
            yield held.asset, self.level(lead, held), held.withheld
        left = {held.asset: held.left for held in own.counted}
        for asset, output, rate in own.shortfalls:
            offer, dispatch = result.hour.offers.get(asset), min(rate, left.get(asset, rate))  # no MW is restored twice
            for level, mw in restoring.undelivered(offer, output, dispatch) if offer else [(None, dispatch)]:
                yield asset, level, mw

    def of(self, market: Market, result: HourResult, flagged: dict[str, Conduct]) -> dict[str, Impact]:
        """By asset."""
        assets = {asset: lead for lead, own in flagged.items() for asset in own.assets}
        if market is Market.DAY_AHEAD:
            return {asset: restoring.day_ahead_impact(result, asset) for asset in assets}
        held: dict[str, list[Supply]] = {}
        outputs, unpriced = {each.asset: each.output for own in flagged.values() for each in own.shortfalls}, set()
        for lead, own in flagged.items():
            for asset, level, mw in self._blocks(result, lead, own):
                if level is None:
                    unpriced.add(asset)
                else:  # assets of unknown leads are not one portfolio
                    held.setdefault(lead or f"asset {asset}", []).append((level, mw, self._zone(asset)))
            # A derating that the offer does not show would otherwise be supplied twice.
            for each in (each for each in own.counted if each.unjustified):
                outputs[each.asset] = min(each.left, outputs.get(each.asset, each.left))
        hour = Restoring(result, held, outputs)
        return {
            asset: NO_LEVEL
            if asset in unpriced or (lead or f"asset {asset}") not in held
            else hour.impact(lead or f"asset {asset}", asset, self._zone(asset))
            for asset, lead in assets.items()
        }


def _gravity(impact: Impact) -> tuple[bool, bool, Decimal]:
    """A test that could not be run outranks a pass, so that it is never reported as one."""
    return bool(impact.fails), impact.fails is None, impact.lmps[0] - impact.lmps[1] if impact.lmps else rule.ZERO


def _by_hours(day: DayResult, rows: Sequence[tuple[When, tuple[object, ...]]]) -> list[list[object]]:
    """Hours with the same figures share a row."""
    alike: dict[tuple[object, ...], list[When]] = defaultdict(list)
    for when, cells in rows:
        alike[cells].append(when)
    return [[hour_keys(day.day, hours), *cells] for cells, hours in alike.items()]


def _explain(entry: Entry, working: Working) -> None:
    if isinstance(held := entry.part, Holding):
        working.add("Seasonal Claimed Capability", held.capacity, "MW", section=rule.AMOUNT)
        if held.due < held.capacity:
            working.add("Capacity Supply Obligation", held.due, "MW", section=rule.AMOUNT)
        working.add("On a forced or maintenance outage", held.excused, "MW", section=rule.AMOUNT)
        working.add("On an unjustified outage", held.unjustified, "MW", section=rule.AMOUNT)
        working.add("Offered: its Economic Maximum, if it was available", held.offered, "MW", section=rule.AMOUNT)
        rule.cite_resource(working)
        rule.explain_resource("The resource", held.capacity, held.withheld, held.congested, working)
    elif held:
        rule.explain_output("The resource", held.output, held.dispatch, working)
    elif portfolio := entry.conduct.portfolio:
        rule.explain_portfolio(portfolio.capacity, portfolio.resources, entry.mw, working)
    restoring.explain(entry.impact, working)


def _tables(day: DayResult, entries: list[Entry]) -> Iterator[dict[str, object]]:
    holdings, shortfalls, parts = [], [], []
    for when, mw, _, conduct, part in entries:
        if isinstance(part, Holding):
            threshold = rule.resource_threshold(part.capacity, part.congested, day.rules)
            holdings.append((when, (part.capacity, part.offered, part.excused, mw, threshold)))
        elif part:
            shortfalls.append((when, (part.dispatch, part.output, rule.least_output(part.dispatch, day.rules))))
        else:
            parts += [(when, (each.asset, each.capacity, each.withheld)) for each in conduct.holdings]
    yield table("Capacity withheld", HOLDINGS, _by_hours(day, holdings))
    yield table("Output under the Dispatch Rate", SHORTFALLS, _by_hours(day, shortfalls))
    columns = HOURS | {"Resource": "asset", "Capacity": "MW", "Withheld": "MW"}
    yield table("Withheld by each resource", columns, _by_hours(day, parts))
    impacts = [(each.when, (*(each.impact.lmps or (None, None)), restoring.outcome(each.impact))) for each in entries]
    yield table("Price impact", IMPACTS, _by_hours(day, impacts))


def _flag(day: DayResult, asset: str, lead: str, entries: list[Entry], found: Found) -> None:
    worst, working = max(entries, key=lambda each: (_gravity(each.impact), each.mw)), Working(day.rules)
    shown = formats.hour_ranges(hour_keys(day.day, [worst.when]))
    working.add("The working is for hour ending", shown, section=rule.AMOUNT)
    _explain(worst, working)
    ways = {
        "withheld": [each.mw for each in entries if not isinstance(each.part, Shortfall)],
        "under its Dispatch Rate": [each.mw for each in entries if isinstance(each.part, Shortfall)],
    }
    amounts = " and ".join(f"{show(max(mw), 'MW')} {way}" for way, mw in ways.items() if mw)
    found.flag(
        Kind.WITHHOLDING if asset else Kind.PORTFOLIO,
        f"Up to {amounts}." + " It has no row in the day's offers, so its lead is not known." * (not lead),
        working,
        *_tables(day, entries),
        asset=asset,
        participant=lead,
        hours=hour_keys(day.day, (each.when for each in entries)),
        price_impact=worst.impact.fails,
        estimated=any(each.impact.lmps and not each.impact.day_ahead for each in entries),
    )


def _note_gaps(day: DayResult, fleet: Fleet, found: Found) -> None:
    found.left_out(WHAT, fleet.unknown, "asset", "no Seasonal Claimed Capability is on file")
    found.left_out(WHAT, fleet.unseen, "asset", "the SCC report lists it, but no recent offer file does")
    found.left_out(Kind.PORTFOLIO.label, fleet.incomplete, "participant", "a resource's capability is not on file")
    for market in Market:
        what, hours = f"{WHAT} in the {market} market", day.hours.get(market, [])
        if not hours:
            found.could_not_test(what, "no offers are on file")
        elif market is Market.DAY_AHEAD and not day.obligations.on_file:
            found.could_not_test(what, "no Capacity Supply Obligations are on file")
        else:
            if missing := len(hours) - len(fleet.hours_on_file[market]):
                found.could_not_test(what, f"no offers are on file for {formats.count(missing, 'hour')}")
            if any(each.constrained is None for each in hours):
                found.could_not_test(f"{what}, in congested areas", "which were congested is not on file")
    schedules = (each for result in day.hours.get(Market.REAL_TIME, ()) for each in result.hour.schedules.values())
    if all(each.dispatch is None for each in schedules):
        found.could_not_test("Output against the Dispatch Rate", "no real-time dispatch is on file")


def screen(day: DayResult, found: Found) -> None:
    if day.inputs.frame(data.OUTAGES, day.day) is None:
        found.could_not_test(WHAT, "no outages are on file. If there were none, import a row with only the date")
        return
    fleet, impacts = Fleet(day), Impacts(day)
    entries: dict[tuple[str, str], list[Entry]] = defaultdict(list)
    for market in (Market.REAL_TIME, Market.DAY_AHEAD):
        for result in day.hours.get(market, ()):
            when, flagged = (market, result.hour.start), fleet.flagged(market, result)
            impact = impacts.of(market, result, flagged)
            for lead, own in flagged.items():
                for held in (each for each in own.holdings if each.flagged):
                    entries[held.asset, lead].append(Entry(when, held.withheld, impact[held.asset], own, held))
                for short in own.shortfalls:
                    mw = short.dispatch - short.output
                    entries[short.asset, lead].append(Entry(when, mw, impact[short.asset], own, short))
                if own.portfolio:
                    gravest = max((impact[each.asset] for each in own.holdings), key=_gravity)
                    entries["", lead].append(Entry(when, own.withheld, gravest, own))
    for (asset, lead), hours in sorted(entries.items()):
        _flag(day, asset, lead, hours, found)
    _note_gaps(day, fleet, found)
