"""Each resource's parameters and fees against their limits (III.A.6)."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal

from calc.energy.kinds import Market
from calc.energy.offers import Fees
from calc.screens import parameters as rule
from calc.screens.kinds import Kind
from calc.screens.parameters import Check
from calc.units import dollars, millionths, show
from calc.working import Working
from portal.marketdata import datasets as data
from portal.mitigation.offers import FEE_COLUMNS, Made
from portal.mitigation.screening import DayResult
from portal.screens.run.found import Found, When, hour_keys, table

Whose = tuple[str, str]
Change = tuple[datetime, list[int | None]]
"""The hour of a Real-Time Offer Change, and the Re-Offer Period's fees in cents."""
COLUMNS = {
    "Parameter": "text",
    "Hours ending": "hours ending",
    "Offered": "text",
    "Reference level or earlier fee": "text",
    "Threshold": "text",
}


def _of_offer(day: DayResult, made: Made, levels: Mapping[str, Decimal]) -> Iterator[Check]:
    offer, rules = made.offer, day.rules
    if made.shape.economic_min is not None:
        yield rule.parameter(rule.ECONOMIC_MIN, offer.economic_min, levels.get(rule.ECONOMIC_MIN), rules)
    yield rule.parameter(rule.ECONOMIC_MAX, offer.economic_max, levels.get(rule.ECONOMIC_MAX), rules)
    for name, fee, level in zip(Fees._fields, offer.fees, offer.fee_levels, strict=True):
        if fee:
            yield rule.fee(name, fee, level, rules)


def _of_changes(day: DayResult, made: Made, changes: list[Change]) -> Iterator[tuple[Check, datetime]]:
    usual = day.inputs.fuel(made.basis.fuel_index, day.day)
    for hour in made.hours:
        earlier = [fees for since, fees in changes if since <= hour]
        for index, (name, fee) in enumerate(zip(Fees._fields, made.offer.fees, strict=True)):
            if earlier and fee:
                # A day has one Re-Offer Period, so a later change need not repeat its fees.
                cents = next((fees[index] for fees in reversed(earlier) if fees[index] is not None), None)
                re_offer = None if cents is None else dollars(cents)
                yield rule.changed_fee(name, fee, re_offer, made.basis.submitted, usual), hour


class _Checks:
    """Keeps what fails, once for all the hours that share it."""

    def __init__(self) -> None:
        self.failed: dict[Whose, dict[tuple[object, ...], tuple[Check, list[When]]]] = {}
        self.no_level: set[str] = set()
        self.no_change_limit: set[str] = set()

    def add(self, whose: Whose, check: Check, market: Market, hours: list[datetime]) -> None:
        if check.fails:
            key = check.name, check.offered, check.base, check.limit
            _, when = self.failed.setdefault(whose, {}).setdefault(key, (check, []))
            when += [(market, hour) for hour in hours]
        elif check.limit is None:
            (self.no_level if check.rule else self.no_change_limit).add(whose[0])


def _flag(day: DayResult, whose: Whose, failed: list[tuple[Check, list[When]]], found: Found) -> None:
    working, checks = Working(day.rules), [check for check, _ in failed]
    rule.explain(checks, working)
    rows = [
        [c.title, hour_keys(day.day, when), *(show(each or 0, c.unit) for each in (c.offered, c.base, c.limit))]
        for c, when in failed
    ]
    found.flag(
        Kind.PARAMETERS,
        f"Outside the limits: {'; '.join(dict.fromkeys(check.title for check in checks))}.",
        working,
        table("Parameters outside their limits", COLUMNS, rows),
        asset=whose[0],
        participant=whose[1],
        hours=hour_keys(day.day, (each for _, when in failed for each in when)),
    )


def screen(day: DayResult, found: Found) -> None:
    inputs, checks = day.inputs, _Checks()
    changes: dict[str, list[Change]] = {}
    columns = (f"re_offer_{fee}" for fee in FEE_COLUMNS)
    for asset, hour, *fees in inputs.rows(data.OFFER_CHANGES, day.day, "asset", "hour", *columns):
        changes.setdefault(asset, []).append((hour, fees))
    daily: dict[str, dict[str, Decimal]] = {}
    for asset, name, value in inputs.rows(data.OFFER_PARAMETERS, day.day, "asset", "parameter", "value"):
        daily.setdefault(asset, {})[name] = millionths(value)

    levels: dict[Whose, dict[str, Decimal]] = {}
    seen: dict[tuple[object, ...], list[Check]] = {}
    for market, offers in day.offers.items():
        for made in offers:
            offer = made.offer
            if (whose := (offer.asset, offer.participant)) not in levels:
                levels[whose] = day.levels.parameters(*whose)
            # Offers that differ only in their prices have the same checks.
            if (key := (whose, made.shape.economic_min, offer.economic_max, offer.fees, offer.fee_levels)) not in seen:
                seen[key] = [c for c in _of_offer(day, made, levels[whose]) if c.fails or c.limit is None]
            for check in seen[key]:
                checks.add(whose, check, market, made.hours)
            if market is Market.REAL_TIME and offer.asset in changes:
                for check, hour in _of_changes(day, made, changes[offer.asset]):
                    checks.add(whose, check, market, [hour])
    for whose, own in levels.items():
        for check in rule.physical(daily.get(whose[0], {}), own, day.rules):
            checks.add(whose, check, Market.REAL_TIME, [])

    for whose, failed in sorted(checks.failed.items()):
        _flag(day, whose, list(failed.values()), found)
    times, change = "Limits on times, ramp rates and starts", "Limits on fees in an offer change"
    if daily:
        found.left_out(times, {asset for asset, _ in levels} - daily.keys(), "asset", "none of theirs are on file")
    else:
        found.could_not_test(times, "no offer parameters are on file")
    why = "a reference level, or one of a start-up state's four times, is not on file"
    found.left_out("Some parameter limits", checks.no_level, "asset", why)
    if inputs.frame(data.OFFER_CHANGES, day.day) is None:
        found.could_not_test(change, "no offer changes are on file")
    why = "the Re-Offer Period's fee, or the fuel's index price, is not on file"
    found.left_out(change, checks.no_change_limit, "asset", why)
