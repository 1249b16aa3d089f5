"""Everything that one month's settlement reads. Quantities are MW, and prices $/kW-month."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from calc.clocks.hours import HOUR, operating_day
from calc.settlement.exact import ZERO, total
from calc.settlement.kinds import Basis, Commercial, Notice, ResourceKind, RightKind, Source, ZoneKind

MINUTE = timedelta(minutes=1)


class Zone(NamedTuple):
    name: str
    kind: ZoneKind
    clearing_price: Fraction
    peak: Fraction
    adjusted: Fraction | None
    adjoins: str | None

    @property
    def adjusted_price(self) -> Fraction:
        return self.clearing_price if self.adjusted is None else self.adjusted


class Resource(NamedTuple):
    id: str
    participant: str
    zone: str
    kind: ResourceKind
    name: str | None
    commercial: Commercial
    audited: Fraction | None
    load_zone: str | None
    dispatch_zone: str | None


class Position(NamedTuple):
    resource: str
    reference: str
    source: Source
    mw: Fraction
    price: Fraction | None
    election_from: date | None
    election_periods: int | None
    designated_for: str | None
    designated_zone: str | None


class Bilateral(NamedTuple):
    reference: str
    shedding: str
    acquiring: str
    mw: Fraction
    price: Fraction


class Export(NamedTuple):
    resource: str
    interface: str
    mw: Fraction


class Holding(NamedTuple):
    """A peak contribution, or HQICCs."""

    participant: str
    zone: str
    mw: Fraction


class LoadBilateral(NamedTuple):
    reference: str
    zone: str
    shedding: str
    acquiring: str
    mw: Fraction


class Right(NamedTuple):
    reference: str
    participant: str
    zone: str
    kind: RightKind
    mw: Fraction | None
    entitlement: str | None


class Factors(NamedTuple):
    handy_whitman: Fraction | None = None
    reserve_ratio: Fraction | None = None
    loss_factor: Fraction | None = None


@dataclass(frozen=True)
class Event:
    reference: str
    start: datetime
    minutes: int
    zone: str | None

    @property
    def end(self) -> datetime:
        return self.start + self.minutes * MINUTE

    @cached_property
    def day(self) -> date:
        return operating_day(self.start)

    @cached_property
    def hours(self) -> dict[datetime, int]:
        """The event's minutes in each hour that it touches."""
        hours, hour = {}, self.start.replace(minute=0)
        while hour < self.end:
            hours[hour] = (min(hour + HOUR, self.end) - max(hour, self.start)) // MINUTE
            hour += HOUR
        return hours

    def reaches(self, zone: str) -> bool:
        return self.zone in (None, zone)


class Outage(NamedTuple):
    resource: str
    start: datetime
    hours: int

    @property
    def end(self) -> datetime:
        return self.start + self.hours * HOUR

    @property
    def months(self) -> tuple[date, date]:
        return operating_day(self.start).replace(day=1), operating_day(self.end - HOUR).replace(day=1)

    def covers(self, hour: datetime) -> bool:
        return self.start <= hour < self.end


class Supplement(NamedTuple):
    hour: datetime
    provider: str
    receiver: str
    mw: Fraction


class PeakHour(NamedTuple):
    hour: datetime
    kind: ResourceKind
    load_zone: str | None


class Instruction(NamedTuple):
    mw: Fraction
    reference: str | None
    notice: Notice | None


class Reading(NamedTuple):
    mw: Fraction
    customer_load: Fraction | None


class Reduction(NamedTuple):
    """A Demand Reduction Value."""

    mw: Fraction
    beyond_load: Fraction = ZERO
    """The part that is output above the customer's load."""
    audit: date | None = None
    """The day of the audit that it comes from, if any."""


class Entered(NamedTuple):
    basis: Basis
    value: Reduction


class Carried(NamedTuple):
    """What later months need of a resource's month."""

    participant: str
    penalty: int = 0
    """Cents, as billed; so is `per`."""
    per: int = 0
    late_hours: Mapping[datetime, Fraction] = {}
    """The penalties of the hours that an outage into the next month could cover."""
    outage_penalty: Fraction | None = ZERO
    """The same as one figure, for a month that was settled elsewhere. None if it was not given."""
    reduction: Reduction | None = None


@dataclass(frozen=True)
class Supply:
    """A month's zones, resources and obligations."""

    zones: Mapping[str, Zone]
    resources: Mapping[str, Resource]
    positions: Sequence[Position]
    bilaterals: Sequence[Bilateral]

    @cached_property
    def positions_of(self) -> dict[str, list[Position]]:
        held = defaultdict(list)
        for position in self.positions:
            held[position.resource].append(position)
        return dict(held)

    @cached_property
    def obligations(self) -> dict[str, Fraction]:
        """Each resource's Capacity Supply Obligation."""
        held = {key: total(each.mw for each in self.positions_of.get(key, ())) for key in self.resources}
        for trade in self.bilaterals:
            held[trade.shedding] = held.get(trade.shedding, ZERO) - trade.mw
            held[trade.acquiring] = held.get(trade.acquiring, ZERO) + trade.mw
        return held

    def held(self, resource: str, source: Source) -> Fraction:
        return total(each.mw for each in self.positions_of.get(resource, ()) if each.source is source)

    def elections(self, resource: str) -> list[Position]:
        return [each for each in self.positions_of.get(resource, ()) if each.election_from]

    def parent(self, zone: Zone) -> Zone:
        """The zone across a constrained zone's interface."""
        if zone.adjoins:
            return self.zones[zone.adjoins]
        return next(each for each in self.zones.values() if each.kind is ZoneKind.REST_OF_POOL)

    def outwards(self, zone: Zone) -> Iterator[Zone]:
        """The zone, then each that it is nested in, as far as Rest-of-Pool."""
        yield zone
        while zone.kind is not ZoneKind.REST_OF_POOL:
            yield (zone := self.parent(zone))


@dataclass(frozen=True)
class Market:
    """Its sequences and mappings are in the order of their keys, so the order of the files does not show."""

    month: date
    supply: Supply
    neighbours: Mapping[date, Supply]
    """The months on either side, where an outage spans their boundary."""
    factors: Mapping[date, Factors]
    exports: Sequence[Export]
    monthly_per: Mapping[str, Mapping[date, Fraction]]
    loads: Sequence[Holding]
    hqiccs: Sequence[Holding]
    load_bilaterals: Sequence[LoadBilateral]
    rights: Sequence[Right]
    retired: Mapping[str, date]
    events: Sequence[Event]
    """Those that begin in the month."""
    earlier_events: Sequence[Event]
    """Those that begin just before it, and so could run into it."""
    available: Mapping[str, Mapping[datetime, Fraction]]
    metered: Mapping[str, Mapping[datetime, Fraction]]
    outages: Sequence[Outage]
    supplements: Sequence[Supplement]
    peak_hours: Sequence[PeakHour]
    """Of the month, and of the earlier ones in which a usable audit can lie."""
    dispatch: Mapping[str, Mapping[datetime, Instruction]]
    last_dispatched: Mapping[str, date]
    """Before the month."""
    readings: Mapping[str, Mapping[datetime, Reading]]
    audits: Mapping[str, Sequence[Reduction]]
    entered: Mapping[str, Mapping[date, Entered]]
    registered: Mapping[date, Mapping[str, str]]
    """For earlier months: each resource on the register, and its participant."""
    settled: Mapping[date, Mapping[str, Carried]]
    """The earlier months that the portal has settled."""
    elsewhere: Mapping[date, Mapping[str, Carried]]

    def carried(self, month: date, resource: str) -> Carried | None:
        """None if the resource was on the register and nothing says how its month came out."""
        found = (self.settled if month in self.settled else self.elsewhere).get(month, {}).get(resource)
        if found is None and (month in self.settled or resource not in self.registered.get(month, ())):
            return Carried("")
        return found

    def was_anothers(self, resource: Resource, month: date) -> bool:
        settled = self.settled.get(month, {}).get(resource.id)
        holder = settled.participant if settled else self.registered.get(month, {}).get(resource.id)
        return holder not in (None, resource.participant)
