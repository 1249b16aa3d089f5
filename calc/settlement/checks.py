"""Everything that is missing from a month's inputs, or inconsistent in them, found before anything is calculated."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from itertools import chain, combinations, islice, pairwise, product

from calc.clocks.hours import operating_day
from calc.rulebooks.settlement import SettlementRules
from calc.settlement import months
from calc.settlement.availability import Shortages
from calc.settlement.demand import month as demand
from calc.settlement.demand.hours import Hours
from calc.settlement.demand.values import NoValue
from calc.settlement.exact import ZERO, spell, total
from calc.settlement.kinds import DECLARED, DEMAND, DISPATCHED, SCORED, Basis, ResourceKind, RightKind, Source, ZoneKind
from calc.settlement.market import Factors, Market, Reduction, Resource, Supply
from calc.settlement.sheet import Sheet, hour_name

Problems = Iterator[str]
SHOWN = 6


def some(names: Iterable[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:SHOWN]) + (f" and {len(names) - SHOWN:,} more" if len(names) > SHOWN else "")


def _hours(hours: Collection[datetime]) -> str:
    return hour_name(min(hours)) + (f" and {len(hours) - 1} more of its hours" if len(hours) > 1 else "")


def _zones(supply: Supply) -> Problems:
    zones = supply.zones
    if not zones:
        yield "capacity-zones: no row covers the month. Add the zones and their prices."
        return
    if (pools := sum(each.kind is ZoneKind.REST_OF_POOL for each in zones.values())) != 1:
        yield f"capacity-zones: {pools} zones are rest-of-pool. There must be exactly one."
    if unknown := [each for each in zones.values() if each.adjoins and each.adjoins not in zones]:
        yield from (
            f"capacity-zones: {each.name} adjoins {each.adjoins}, which is not a zone. Correct it." for each in unknown
        )
    elif pools and (
        loop := [n for n, z in zones.items() if any(islice(supply.outwards(z), len(zones), len(zones) + 1))]
    ):
        yield f"capacity-zones: adjoins never leads from {some(loop)} to Rest-of-Pool. Break the circle."
    if not any(each.peak for each in zones.values()):
        yield "capacity-zones: every peak_two_years_before_mw is zero. Give the zones' peaks."


def _references(market: Market) -> Problems:
    supply, trades = market.supply, market.supply.bilaterals
    zones: dict[str, Iterable[str | None]] = {
        "capacity-resources": [each.zone for each in supply.resources.values()],
        "capacity-positions": [each.designated_zone for each in supply.positions],
        "capacity-exports": [each.interface for each in market.exports],
        "capacity-loads": [each.zone for each in market.loads],
        "hqiccs": [each.zone for each in market.hqiccs],
        "load-bilaterals": [each.zone for each in market.load_bilaterals],
        "shortage-events": [each.zone for each in market.events],
    }
    for file, named in zones.items() if supply.zones else ():
        if unknown := [each for each in named if each and each not in supply.zones]:
            yield f"{file}: it names {some(unknown)}, not among the month's zones. Correct it, or add the zone."
    resources: dict[str, Iterable[str]] = {
        "capacity-positions": supply.positions_of,
        "capacity-bilaterals": [side for each in trades for side in (each.shedding, each.acquiring)],
        "capacity-exports": [each.resource for each in market.exports],
        "shortage-availability": [*market.available, *market.metered],
        "supplemental-bilaterals": [side for each in market.supplements for side in (each.provider, each.receiver)],
        "demand-dispatch": market.dispatch,
        "demand-readings": market.readings,
    }
    for file, keys in resources.items() if supply.resources else ():
        if unknown := [each for each in keys if each not in supply.resources]:
            yield f"{file}: resource {some(unknown)} is not in the month's capacity-resources. Correct it, or add it."


def _supply(market: Market) -> Problems:
    supply, period = market.supply, months.period_of(market.month)
    if not supply.resources:
        yield "capacity-resources: no row covers the month. Add the resources."
    if not supply.positions:
        yield "capacity-positions: no row covers the month. Add the obligations."
    for key in supply.resources:
        if supply.obligations[key] < 0:
            excess = spell(-supply.obligations[key], "MW")
            yield f"Resource {key} sheds {excess} more than it holds. Correct its positions or bilaterals."
        if (
            supply.resources[key].kind in DEMAND
            and len({(e.election_from, e.price) for e in supply.elections(key)}) > 1
        ):
            yield f"Demand Resource {key} has elections on different terms. Register each as a resource of its own."
    for name in supply.zones if supply.resources and supply.positions else ():
        own = [key for key, each in supply.resources.items() if each.zone == name]
        if total(supply.obligations[key] - supply.held(key, Source.SELF_SUPPLY) for key in own) <= 0:
            yield f"{name} has no obligations beyond self-supply, and so no price. Add its resources and positions."
    indexed = {each.election_from for each in supply.positions if each.election_from and each.election_from != period}
    for each in sorted({*indexed, period} if indexed else ()):
        if not market.factors.get(each, Factors()).handy_whitman:
            yield f"period-factors: an election needs handy_whitman for the period from {months.name(each)}. Add it."


def _load(market: Market) -> Problems:
    zones, served = market.supply.zones, {each.zone for each in market.loads if each.mw}
    if not market.loads:
        yield "capacity-loads: no row covers the month. Add the peak contributions."
    elif empty := [name for name, each in zones.items() if each.peak and name not in served]:
        yield f"capacity-loads: nobody serves the load of {some(empty)}. Add its peak contributions."
    if len(nodes := sorted({each.zone for each in market.hqiccs})) > 1:
        yield f"hqiccs: the rows are in {some(nodes)}, but the Phase I/II node is in one zone. Correct them."
    allowed = {RightKind.CASCO_BAY: [ZoneKind.EXPORT], RightKind.POOL_PLANNED: [ZoneKind.IMPORT]}
    for right in market.rights:
        kinds = allowed.get(right.kind, [ZoneKind.IMPORT, ZoneKind.EXPORT])
        if right.zone in zones and zones[right.zone].kind not in kinds:
            wanted = " or ".join(kinds)
            yield f"transfer-rights: {right.reference} needs a zone that is {wanted}, unlike {right.zone}. Correct it."
    printed = Counter(each.entitlement or each.kind for each in market.rights if each.kind is not RightKind.UPGRADE)
    yield from (
        f"transfer-rights: {count} rows give the {name} right. Keep one."
        for name, count in printed.items()
        if count > 1
    )


def _outages(resource: Resource, on: Shortages) -> Problems:
    market = on.market
    for outage, other in on.outages.get(resource.id, ()):
        if not any(map(outage.covers, on.hours[resource.zone])):
            continue
        supply, about = market.neighbours[other], f"Resource {resource.id}'s outage spans {months.name(other)}"
        held, before = supply.resources.get(resource.id), market.carried(other, resource.id)
        if not supply.positions or (held and held.zone not in supply.zones):
            yield f"{about}, whose zones and positions its cap needs. Add them."
        elif other < market.month and before is None:
            yield f"{about}. Settle that month first, or give its figures in earlier-penalties."
        elif other < market.month and before and before.penalty and before.outage_penalty is None:
            yield f"{about}. Give the outage_penalty of that month in earlier-penalties."


def _shortages(market: Market, rules: SettlementRules) -> Problems:
    on, resources = Shortages(market, rules), market.supply.resources
    if twice := [name for name, count in Counter(each.reference for each in market.events).items() if count > 1]:
        yield f"shortage-events: {some(twice)} is on file with more than one start. Withdraw or rename one."
    for one, other in chain(combinations(market.events, 2), product(market.earlier_events, market.events)):
        if one.start < other.end and other.start < one.end and (not one.zone or other.reaches(one.zone)):
            yield f"shortage-events: {one.reference} and {other.reference} overlap. Join them, or withdraw one."
    for first, second in pairwise(sorted(market.outages)):
        if first.resource == second.resource and second.start < first.end:
            yield f"capacity-outages: two outages of resource {first.resource} overlap. Join them, or withdraw one."
    sides = sorted({side for each in on.supplements for side in (each.provider, each.receiver)} & resources.keys())
    if unfit := [key for key in sides if resources[key].kind not in SCORED]:
        yield f"supplemental-bilaterals: resource {some(unfit)} is of a kind that is not scored. Withdraw the rows."
    for resource in resources.values():
        wanted = {hour for zone in (resource.zone, *on.dark_zones) for hour in on.credited_hours(resource, zone)}
        wanted.update(on.provides.get(resource.id, ()))
        if resource.kind in SCORED and (missing := wanted - on.available(resource).keys()):
            column = "metered_mw" if resource.kind is ResourceKind.SETTLEMENT_ONLY else "available_mw"
            yield f"shortage-availability: resource {resource.id} has no {column} for {_hours(missing)}. Add it."
    scored = list(filter(on.is_scored, resources.values()))
    for month in months.earlier_in_period(market.month):
        if unknown := [each.id for each in scored if market.carried(month, each.id) is None]:
            yield (
                f"The commitment period's cap needs {months.name(month)} for resource {some(unknown)}. "
                "Settle that month first, or give its figures in earlier-penalties."
            )
    for resource in scored:
        yield from _outages(resource, on)


def _readings(resource: Resource, hours: Hours) -> Problems:
    readings, wanted = hours.market.readings.get(resource.id, {}), hours.of(resource)
    if missing := [hour for hour in wanted if hour not in readings]:
        yield f"demand-readings: resource {resource.id} has no reading for {_hours(missing)}. Add it, even if zero."
    elif len({readings[hour].customer_load is None for hour in wanted}) > 1:
        yield f"demand-readings: resource {resource.id} has customer_load_mw in only some hours. Give it in all."
    if demand.measured_as_a_whole(resource, hours.market):
        yield f"demand-values: resource {resource.id} has hourly data as well as a measured value. Keep one."


def _demand(market: Market, rules: SettlementRules) -> Problems:
    hours, resources = Hours(market, rules), market.supply.resources
    dispatched = [resources[key] for key in market.dispatch if key in resources]
    if unfit := [each.id for each in dispatched if each.kind not in DISPATCHED]:
        yield f"demand-dispatch: resource {some(unfit)} is not of a kind that is dispatched. Withdraw the rows."
    column = "dispatch_zone" if rules.values.netting_by_dispatch_zone.value else "load_zone"
    if unplaced := [each.id for each in dispatched if each.kind in DISPATCHED and not hours.netting_zone(each)]:
        yield f"capacity-resources: resource {some(unplaced)} was dispatched, and so needs a {column}. Add it."
    assessed, local = demand.with_obligations(market), {each.kind for each in market.peak_hours if each.load_zone}
    if unplaced := [each.id for each in assessed if each.kind in DECLARED & local and not each.load_zone]:
        yield f"capacity-resources: resource {some(unplaced)} needs a load_zone, as its peak hours go by zone. Add it."
    for resource in dict.fromkeys([*assessed, *(each for each in dispatched if each.kind in DISPATCHED)]):
        if demand.needs_readings(resource, hours):
            yield from _readings(resource, hours)
    for resource in assessed:
        entered = market.entered.get(resource.id, {}).get(market.month)
        if entered and entered.basis is Basis.ESTIMATE and resource.kind in DISPATCHED:
            yield f"demand-values: resource {resource.id} is a real-time one, and may not use an estimate. Withdraw it."
        try:
            demand.multiplier(resource, market, Sheet(rules))
        except NoValue as error:
            yield f"{error}. Add it."
        # Which rule gives the value does not depend on the figure that was measured.
        measured = demand.needs_readings(resource, hours) or demand.measured_as_a_whole(resource, market)
        try:
            demand.valuation(resource, Reduction(ZERO) if measured else None, hours, Sheet(rules))
        except NoValue as error:
            remedy = "Settle the earlier months first, or add to demand-audits or demand-values."
            yield f"Demand Resource {resource.id} has no Demand Reduction Value: {error}. {remedy}"


def problems(market: Market, rules: SettlementRules) -> list[str]:
    checks = _zones(market.supply), _references(market), _supply(market), _load(market)
    return list(
        dict.fromkeys(each for check in (*checks, _shortages(market, rules), _demand(market, rules)) for each in check)
    )


def notes(market: Market, rules: SettlementRules) -> Iterator[str]:
    """What a reviewer should confirm, since an absent row reads the same as nothing to report."""
    supply = market.supply
    absent = {
        "Shortage Events": market.events,
        "exports": market.exports,
        "HQICCs": market.hqiccs,
        "specifically allocated Capacity Transfer Rights": market.rights or len(supply.zones) == 1,
    }
    if none := [name for name, rows in absent.items() if not rows]:
        yield f"The month is settled as having none of these, as none is on file: {', '.join(none)}."
    if idle := [key for key in supply.resources if key not in supply.positions_of and not supply.obligations[key]]:
        yield f"Resource {some(idle)} has no position or obligation in the month, and is paid nothing for one."
    hours = Hours(market, rules)
    if unused := [
        key for key in market.readings if supply.resources[key].kind in DEMAND and not hours.of(supply.resources[key])
    ]:
        yield f"Resource {some(unused)} has readings, but no dispatch or peak hours in which they count."
    named = {
        "capacity-outages": [each.resource for each in market.outages if market.month in each.months],
        "demand-audits": [key for key, own in market.audits.items() if (own[-1].audit or date.min) >= market.month],
        "demand-values": [key for key, own in market.entered.items() if market.month in own],
    }
    for file, keys in named.items():
        if unknown := [key for key in keys if key not in supply.resources]:
            yield f"{file} names resource {some(unknown)}, which is not in the month's capacity-resources."
    declared = (each for each in market.peak_hours if operating_day(each.hour) >= market.month)
    held = {each.load_zone for each in supply.resources.values()}
    if empty := [each.load_zone for each in declared if each.load_zone and each.load_zone not in held]:
        yield f"demand-peak-hours names {some(empty)}, which is no resource's load_zone."
    if overruled := [month for month in sorted(market.elsewhere) if month in market.settled]:
        yield f"The earlier-penalties rows for {months.names(overruled)} are not used: the portal has settled that."
    if void := [f"{each.reference} ({each.zone})" for each in market.rights if each.zone not in supply.zones]:
        yield f"These rights cross no interface of the month's zones, and have no value: {some(void)}."
    known = {
        *market.settled,
        *(month for each in (market.registered, market.elsewhere) for month in each if each[month]),
    }
    if market.events and (blank := [month for month in months.earlier_in_period(market.month) if month not in known]):
        yield f"No resources are on file for {months.names(blank)}, so the period's cap counts nothing for then."
