"""A day's concentration, residual supply and output gap."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from calc.clocks.hours import hour_ending
from calc.energy.kinds import Market
from calc.screens import competition as rule
from calc.screens.competition import INDEX_PLACES, ZERO
from calc.screens.rounding import percent, quotient
from portal.core import formats
from portal.mitigation.derivations import Json, text
from portal.mitigation.screening import DayResult
from portal.screens.run.found import Found

RESIDUAL, GAP = "Residual supply index", "Output gap"


def _texts(amounts: dict[str, Decimal]) -> Json:
    return {lead: text(amount) for lead, amount in sorted(amounts.items()) if amount}


def _concentration(day: DayResult, found: Found) -> Json | None:
    offered: dict[str, Decimal] = defaultdict(Decimal)
    for made in day.offers.get(Market.REAL_TIME, ()):
        offered[made.offer.participant] += made.offer.economic_max * len(made.hours)
    if (shares := rule.shares(offered.values(), day.rules)) is None:
        found.could_not_test("Concentration", "no available real-time offers are on file")
        return None
    figures = {name: text(value) for name, value in shares._asdict().items()}
    return figures | {"top": rule.top_count(day.rules), "offered_mwh": _texts(offered)}


def _residual_supply(day: DayResult, found: Found) -> Json | None:
    """On the offers and the requirement of the pivotal supplier test, so it is under 1 just when someone is pivotal."""
    hours, indexes = day.hours.get(Market.REAL_TIME, []), dict[str, Fraction]()
    for result in hours:
        if structure := result.structure:
            offered = structure.offered_mw.values()
            if (requirement := sum(offered, ZERO) - structure.margin_mw) > 0:
                indexes[hour_ending(result.hour.start)] = rule.residual_supply(offered, requirement)
    if not indexes or len(indexes) < len(hours):
        what = f"{RESIDUAL}, for {formats.count(len(hours) - len(indexes), 'hour')}" if indexes else RESIDUAL
        found.could_not_test(what, "it needs real-time offers, and a system hour with load to meet")
    if not indexes:
        return None
    lowest = min(indexes, key=indexes.__getitem__)
    return {
        "hours": len(indexes),
        "mean": text(quotient(sum(indexes.values()), len(indexes), INDEX_PLACES)),
        "lowest": text(quotient(indexes[lowest], 1, INDEX_PLACES)),
        "lowest_hour": lowest,
    }


def _output_gap(day: DayResult, found: Found) -> Json | None:
    hours = {each.hour.start: each.hour for each in day.hours.get(Market.REAL_TIME, ()) if each.hour.offers}
    priced = {start: hour for start, hour in hours.items() if hour.hub_lmp is not None}
    gaps: dict[str, Decimal] = defaultdict(Decimal)
    no_level, any_level = set(), False
    for offer, _, _, starts in day.offers.get(Market.REAL_TIME, ()):
        levels = [(block.reference, block.price) for block in offer.blocks if block.reference is not None]
        any_level = any_level or bool(levels)
        if len(levels) < len(offer.blocks):
            no_level.add(offer.asset)
        # There is a gap only where the LMP falls between a block's level and its price.
        spans = [(level, price) for level, price in levels if level < price]
        for hour in [priced[start] for start in starts if start in priced] if spans else ():
            lmp = hour.lmp(offer.asset)
            assert lmp is not None
            for level, price in spans:
                if level <= lmp < price:
                    schedule = hour.schedules.get(offer.asset)
                    gaps[offer.participant] += rule.output_gap(offer.blocks, lmp, schedule.output if schedule else None)
                    break
    if not (priced and any_level):
        found.could_not_test(GAP, "it needs real-time offers with reference levels, and real-time LMPs at the Hub")
        return None
    if missing := len(hours) - len(priced):
        found.could_not_test(f"{GAP}, for {formats.count(missing, 'hour')}", "the Hub's real-time LMP is not on file")
    found.left_out(GAP, no_level, "asset", "a block has no reference level")
    total, loads = sum(gaps.values(), ZERO), [hour.system.load_mw for hour in priced.values() if hour.system]
    load = sum(loads, ZERO) if len(loads) == len(priced) else None
    return {
        "hours": len(priced),
        "mwh": text(total),
        "load_mwh": text(load),
        "percent_of_load": text(percent(total, load)) if load else None,
        "by_participant": _texts(gaps),
    }


def measure(day: DayResult, found: Found) -> Json:
    return {
        "concentration": _concentration(day, found),
        "residual_supply": _residual_supply(day, found),
        "output_gap": _output_gap(day, found),
    }
