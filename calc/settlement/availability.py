"""A month's Shortage Events: scores, penalties, and the credits that they fund (III.13.7.1.4, 7.2.7.1.2 to 1.4)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property

from calc.clocks.hours import DAY, hours_of
from calc.rulebooks.settlement import SettlementRules
from calc.settlement import months, penalties
from calc.settlement.exact import ONE, ZERO, cents, rule, spell, total
from calc.settlement.kinds import SCORED, Commercial, ResourceKind
from calc.settlement.ledger import Claim, Key, Kind, Ledger
from calc.settlement.market import Carried, Event, Market, Outage, Resource, Supply
from calc.settlement.penalties import PENALTY, OutageCap, Period, Piece
from calc.settlement.sheet import Sheet, hour_name

SCORE, CREDIT = "III.13.7.1.1", "III.13.7.2.7.1.4"
Penalised = dict[str, tuple[int, dict[datetime, Fraction]]]
"""By resource: cents, and the dollars of its late hours."""


def _annualized(supply: Supply, resource: str) -> Fraction:
    if resource not in supply.resources:
        return ZERO
    price = supply.zones[supply.resources[resource].zone].adjusted_price
    return penalties.annualized_payment(price, supply.obligations[resource])


class Shortages:
    """Who is scored, and in which hours. The check of the inputs asks the same questions."""

    def __init__(self, market: Market, rules: SettlementRules) -> None:
        self.market, self.rules, self.supply = market, rules, market.supply
        self.events = {zone: [each for each in market.events if each.reaches(zone)] for zone in self.supply.zones}
        self.hours = {zone: sorted({hour for each in own for hour in each.hours}) for zone, own in self.events.items()}
        every = {hour for each in market.events for hour in each.hours}
        self.supplements = [each for each in market.supplements if each.hour in every]
        self.provides: dict[str, set[datetime]] = defaultdict(set)
        for each in self.supplements:
            self.provides[each.provider].add(each.hour)

    def is_scored(self, resource: Resource) -> bool:
        counts = resource.commercial is Commercial.YES or self.rules.values.non_commercial_penalised.value
        return bool(counts and self.events.get(resource.zone) and self.has_obligation(resource))

    def has_obligation(self, resource: Resource) -> bool:
        return resource.kind in SCORED and self.supply.obligations[resource.id] > 0

    def credited_hours(self, resource: Resource, paying_zone: str | None = None) -> list[datetime]:
        hours = self.hours.get(paying_zone or resource.zone, [])
        if self.has_obligation(resource):
            return hours
        return [each for each in hours if each in self.provides[resource.id]] if resource.id in self.provides else []

    def available(self, resource: Resource) -> Mapping[datetime, Fraction]:
        metered = resource.kind is ResourceKind.SETTLEMENT_ONLY
        return (self.market.metered if metered else self.market.available).get(resource.id, {})

    @cached_property
    def dark_zones(self) -> list[str]:
        """Those that owe penalties and had nothing available, so that the other zones are credited."""
        resources = self.supply.resources.values()
        lit = {
            each.zone
            for each in resources
            if any(self.available(each).get(hour) != 0 for hour in self.credited_hours(each))
        }
        return sorted({each.zone for each in resources if self.is_scored(each)} - lit)

    @cached_property
    def outages(self) -> dict[str, list[tuple[Outage, date]]]:
        """Those short enough to have one cap across two months, each with its other month."""
        found, longest = defaultdict(list), float(self.rules.values.outage_cap_days.value) * DAY
        for outage in self.market.outages:
            others = set(outage.months) - {self.market.month}
            if self.market.month in outage.months and others and outage.end - outage.start <= longest:
                found[outage.resource].append((outage, others.pop()))
        return found

    @cached_property
    def supplemented(self) -> dict[str, dict[datetime, Fraction]]:
        promised: dict[tuple[str, datetime], Fraction] = defaultdict(Fraction)
        received: dict[str, dict[datetime, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
        counted = [each for each in self.supplements if each.mw and self.rules.values.supplemental_raises_score.value]
        for each in counted:
            promised[each.provider, each.hour] += each.mw
        for each in counted:
            spare = self.available(self.supply.resources[each.provider])[each.hour]
            spare -= self.supply.obligations[each.provider]
            share = min(ONE, max(ZERO, spare) / promised[each.provider, each.hour])
            received[each.receiver][each.hour] += each.mw * share
        return received


def _score(resource: Resource, event: Event, annualized: Fraction, on: Shortages, sheet: Sheet) -> Iterator[Piece]:
    obligation, available = on.supply.obligations[resource.id], on.available(resource)
    extra, rows, short = on.supplemented.get(resource.id, {}), [], {}
    for hour, minutes in event.hours.items():
        mw = available[hour] + extra[hour] if hour in extra else available[hour]
        score = ONE if mw >= obligation else mw / obligation
        if score is not ONE:
            short[hour] = (1 - score) * Fraction(minutes, event.minutes)
        received = [spell(extra.get(hour, ZERO), "MW")] if extra else []
        rows.append([hour_name(hour), str(minutes), spell(available[hour], "MW"), *received, spell(score)])
    measure = "Metered output" if resource.kind is ResourceKind.SETTLEMENT_ONLY else "Available"
    columns = ["Hour", "Minutes", measure, *["Supplemental"] * bool(extra), "Score"]
    name = f"Event {event.reference}"
    sheet.table(f"{name}, {event.minutes} minutes", columns, rows)
    shortfall = total(short.values())
    sheet.add(f"{name}: availability score", 1 - shortfall, section=SCORE, assumed=True)
    if short:
        factor = penalties.penalty_factor(Fraction(event.minutes, 60), on.rules)
        sheet.add(f"{name}: penalty factor", factor, section=PENALTY)
        sheet.add(f"{name}: penalty", (most := annualized * factor) * shortfall, "$", section=PENALTY)
        yield from (Piece(event.day, most * part, hour) for hour, part in short.items())


def _carried(market: Market, month: date, resource: Resource) -> Carried:
    found = market.carried(month, resource.id)
    assert found
    return found


def _outage_caps(resource: Resource, pieces: list[Piece], on: Shortages) -> Iterator[OutageCap]:
    market = on.market
    for outage, other in on.outages.get(resource.id, ()):
        if own := [each for each in pieces if each.hour and outage.covers(each.hour)]:
            before, supply = (
                _carried(market, other, resource) if other < market.month else Carried(""),
                market.neighbours[other],
            )
            charged = total(amount for hour, amount in before.late_hours.items() if outage.covers(hour))
            private = supply.resources.get(resource.id, resource).participant != resource.participant
            private = private or market.was_anothers(resource, other)
            yield OutageCap(own, _annualized(supply, resource.id), charged + (before.outage_penalty or ZERO), private)


def _penalise(resource: Resource, per: int, on: Shortages, ledger: Ledger) -> tuple[int, list[Piece]]:
    market, sheet, annualized = on.market, Sheet(on.rules), _annualized(on.supply, resource.id)
    price, obligation = on.supply.zones[resource.zone].adjusted_price, on.supply.obligations[resource.id]
    label = f"Annualized FCA Payment: {spell(obligation, 'MW')} at {spell(price, '$/kW-month')}, for a year"
    sheet.add(label, annualized, "$", section=PENALTY)
    if resource.commercial is not Commercial.YES:
        sheet.cite(on.rules.values.non_commercial_penalised)
    if resource.id in on.supplemented:
        sheet.cite(on.rules.values.supplemental_raises_score)
    pieces = [piece for event in on.events[resource.zone] for piece in _score(resource, event, annualized, on, sheet)]
    penalty = 0
    if pieces:
        earlier = months.earlier_in_period(market.month)
        before = [_carried(market, month, resource) for month in earlier]
        period = Period(
            Fraction(sum(each.penalty for each in before), 100),
            Fraction(sum(each.per for each in before) + per, 100),
            any(market.was_anothers(resource, month) for month in earlier),
        )
        penalty = cents(
            penalties.apply_caps(pieces, annualized, list(_outage_caps(resource, pieces, on)), period, sheet)
        )
    ledger.post(Key.of(resource, Kind.AVAILABILITY_PENALTY), -penalty, sheet, obligation)
    return penalty, pieces


def _claims(resources: list[Resource], zone: str, on: Shortages) -> dict[str, Claim]:
    claims = {}
    for resource in resources:
        available, hours = on.available(resource), on.credited_hours(resource, zone)
        if weight := total(available[hour] for hour in hours):
            sheet = Sheet(on.rules)
            rows = [[hour_name(hour), spell(available[hour], "MW")] for hour in hours]
            sheet.table("Hours of the month's Shortage Events", ["Hour", "Available"], rows)
            sheet.add("Available, summed over the hours", weight, "MW", section=CREDIT)
            key = Key(resource.participant, Kind.AVAILABILITY_CREDIT, zone, resource.id)
            claims[resource.id] = Claim(key, weight, sheet)
    return claims


def _credit(zone: str, paid: Mapping[Resource, int], on: Shortages, ledger: Ledger) -> None:
    pool, everyone = Sheet(on.rules), list(on.supply.resources.values())
    claims = _claims([each for each in everyone if each.zone == zone], zone, on)
    pool.add("What is shared", f"The availability penalties of {zone}", section=CREDIT)
    if not claims:
        pool.add("Who shares it", "Other zones, since nothing in this one was available", section=CREDIT)
        claims = _claims(everyone, zone, on)
    private = pool.too_few({each.participant for each in paid})
    ledger.share(sum(paid.values()), claims, pool, Key("", Kind.AVAILABILITY_CREDIT, zone), private=private)


def settle(market: Market, per: Mapping[str, int], ledger: Ledger) -> Penalised:
    on, outcome = Shortages(market, ledger.rules), Penalised()
    late = hours_of(months.shift(market.month, 1))[0] - float(rule(ledger.rules.values.outage_cap_days)) * DAY
    by_zone: dict[str, dict[Resource, int]] = defaultdict(dict)
    for resource in filter(on.is_scored, market.supply.resources.values()):
        penalty, pieces = _penalise(resource, per.get(resource.id, 0), on, ledger)
        if penalty:
            by_zone[resource.zone][resource] = penalty
            hours: dict[datetime, Fraction] = defaultdict(Fraction)
            for piece in pieces:
                if piece.hour and piece.hour >= late:
                    hours[piece.hour] += piece.amount
            outcome[resource.id] = penalty, dict(hours)
    for zone, paid in by_zone.items():
        _credit(zone, paid, on, ledger)
    return outcome
