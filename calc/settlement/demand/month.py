"""Each Demand Resource's month, from its readings to its line."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from calc.settlement import months
from calc.settlement.demand import variances
from calc.settlement.demand.hours import Hours
from calc.settlement.demand.values import PEAK_MONTHS, SECTIONS, NoValue, Valuation
from calc.settlement.exact import ONE
from calc.settlement.kinds import DEMAND, DISPATCHED, Basis
from calc.settlement.ledger import Key, Kind, Ledger
from calc.settlement.market import Factors, Market, Reduction, Resource
from calc.settlement.payments import elected_price
from calc.settlement.sheet import Sheet

SECTION = "III.13.7.1.5.1"


class Outcome(NamedTuple):
    reductions: dict[str, Reduction]
    left: int
    """Cents of penalties that no incentive took."""
    private: bool
    unused: list[str]
    """Resources whose estimate or established value gave way to the rules."""


def with_obligations(market: Market) -> list[Resource]:
    supply = market.supply
    return [each for each in supply.resources.values() if each.kind in DEMAND and supply.obligations[each.id] > 0]


def multiplier(resource: Resource, market: Market, sheet: Sheet) -> Fraction:
    elected = next((each.election_from for each in market.supply.elections(resource.id)), None)
    period, rules = elected or months.period_of(market.month), sheet.rules
    given, printed = market.factors.get(period, Factors()), rules.multipliers.get(period)
    kept = printed is not None and elected is not None
    names = ["reserve_ratio"] * bool(kept or rules.values.reserve_ratio_applies.value) + ["loss_factor"]
    product = ONE
    for name in names:
        factor = getattr(given, name)
        if printed and (kept or printed.binding or factor is None):
            factor = Fraction(getattr(printed, name))
        if factor is None:
            raise NoValue(f"period-factors has no {name} for the period that begins in {months.name(period)}")
        label = f"{name.replace('_', ' ').capitalize()} for {months.period_name(period)}"
        sheet.add(label, factor, section=f"{SECTION}.1" if kept else SECTION)
        product *= factor
    return product


def measured_as_a_whole(resource: Resource, market: Market) -> Reduction | None:
    entered = market.entered.get(resource.id, {}).get(market.month)
    return entered.value if entered and entered.basis is Basis.MEASURED else None


def valuation(resource: Resource, measured: Reduction | None, hours: Hours, sheet: Sheet) -> Reduction:
    """Raises `NoValue` if neither the rules nor an entered figure give one."""
    market, entered = hours.market, hours.market.entered.get(resource.id, {})
    usable = {
        m: each for m, each in entered.items() if each.basis is not Basis.ESTIMATE or resource.kind not in DISPATCHED
    }
    audits = market.audits.get(resource.id, ())

    def stand_in(month: date) -> Reduction | None:
        """For a month before the resource was in service."""
        carried = market.settled.get(month, {}).get(resource.id)
        if carried.reduction if carried else resource.id in market.registered.get(month, ()):
            return None
        return next((each for each in reversed(audits) if not rules.lapsed(each.audit)), None)

    def earlier(month: date) -> Reduction | None:
        carried = market.settled.get(month, {}).get(resource.id)
        return (carried and carried.reduction) or (usable[month].value if month in usable else stand_in(month))

    whole = [months.last_day(m) for m, each in entered.items() if each.basis is Basis.MEASURED and m < market.month]
    last = max(filter(None, [hours.last_before(resource), *whole]), default=None)
    private = partial(market.was_anothers, resource)
    rules = Valuation(resource.kind, market.month, measured, earlier, audits, last, sheet, private)
    try:
        if measured is None and hours.of(resource):
            raise NoValue("it had hours to measure, and has no readings")
        return rules.value()
    except NoValue:
        if own := usable.get(market.month):
            found, label = own.value, f"Demand Reduction Value, entered ({own.basis})"
        elif market.month.month in PEAK_MONTHS and (audit := stand_in(months.shift(market.month, -1))):
            found, label = audit, "Demand Reduction Value of a new resource, from its audit"
        else:
            raise
    sheet.add(label, found.mw, "MW", section=SECTIONS[resource.kind])
    return found


def needs_readings(resource: Resource, hours: Hours) -> bool:
    """An entered month's figure does in their place, but not where others are netted against them."""
    market = hours.market
    entered = market.month in market.entered.get(resource.id, ()) and resource.id not in market.readings
    return bool(hours.of(resource)) and (resource.kind in DISPATCHED or not entered)


def _assess(resource: Resource, hours: Hours, sheet: Sheet) -> tuple[Reduction, variances.Variance]:
    market, factor = hours.market, multiplier(resource, hours.market, sheet)
    if needs_readings(resource, hours):
        measured: Reduction | None = hours.measure(resource, factor, sheet)
    elif measured := measured_as_a_whole(resource, market):
        sheet.add("Mean of the month's hours, as entered", measured.mw, "MW", section=SECTIONS[resource.kind])
    reduction = valuation(resource, measured, hours, sheet)
    if reduction.beyond_load:
        label = "Of that, beyond the customer's load and so not multiplied"
        sheet.add(label, reduction.beyond_load, "MW", section="III.13.7.1.5.2")
    value = (reduction.mw - reduction.beyond_load) * factor + reduction.beyond_load
    sheet.add("Capacity Value", value, "MW", section=SECTION)
    elections = market.supply.elections(resource.id)
    price = (
        elected_price(elections[0], market, sheet) if elections else market.supply.zones[resource.zone].clearing_price
    )
    return reduction, variances.variance(value, market.supply.obligations[resource.id], price, sheet)


def _without_obligation(hours: Hours) -> Iterator[tuple[str, Reduction]]:
    """A peak month's measurement counts toward the season, though the resource had shed that month's obligation."""
    market = hours.market
    for key, resource in market.supply.resources.items() if market.month.month in PEAK_MONTHS else ():
        if resource.kind in DEMAND - DISPATCHED and market.supply.obligations[key] <= 0:
            wanted = hours.of(resource)
            if wanted and market.readings.get(key, {}).keys() >= set(wanted):
                yield key, hours.measure(resource, ONE, Sheet(hours.rules))


def settle(market: Market, ledger: Ledger) -> Outcome:
    hours, resources = Hours(market, ledger.rules), market.supply.resources
    assessed = {each.id: _assess(each, hours, Sheet(ledger.rules)) for each in with_obligations(market)}
    found = {key: variance for key, (_, variance) in assessed.items()}
    short = {resources[key].participant for key, each in found.items() if each.mw < 0}
    over = {resources[key].participant for key, each in found.items() if each.mw > 0}
    private = Sheet(ledger.rules).too_few(*filter(None, (short, over)))
    amounts = variances.settle(found, private=private)
    for key, (mw, price, sheet) in found.items():
        kind = Kind.DEMAND_PENALTY if mw < 0 else Kind.DEMAND_INCENTIVE
        ledger.post(Key.of(resources[key], kind), amounts[key], sheet, mw, price)
    reductions = {key: reduction for key, (reduction, _) in assessed.items()}
    entered = {key: market.entered.get(key, {}).get(market.month) for key in assessed}
    unused = [k for k, own in entered.items() if own and own.basis is not Basis.MEASURED and own.value != reductions[k]]
    return Outcome(reductions | dict(_without_obligation(hours)), -sum(amounts.values()), private, unused)
