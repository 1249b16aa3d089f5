"""Gathering all that a month's settlement reads."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from fractions import Fraction
from typing import Any, TypeVar

import polars as pl

from calc.clocks.hours import DAY, FIRST_DAY, operating_day
from calc.rulebooks.settlement import SettlementRules
from calc.settlement import checks, months
from calc.settlement import market as m
from calc.settlement.demand.hours import beyond_load
from calc.settlement.exact import cents, spell
from calc.settlement.kinds import DEMAND, Commercial, ZoneKind
from portal.capacity import carried, freshness, rents
from portal.capacity.models import MonthlyPer, Settlement
from portal.capacity.rows import Rows, exact
from portal.marketdata import datasets as data
from portal.marketdata import locations
from portal.marketdata.store import Snapshot

K = TypeVar("K")
T = TypeVar("T")
PER_REMEDY = "Import what is missing, or give those months in monthly-per."


def _nested(rows: Iterable[tuple[Any, K, T]]) -> dict[Any, dict[K, T]]:
    nested: dict[Any, dict[K, T]] = {}
    for outer, inner, value in rows:
        nested.setdefault(outer, {})[inner] = value
    return nested


def _supply(rows: Rows, month: date) -> m.Supply:
    prices = "clearing_price", "peak_two_years_before_mw", "adjusted_price"
    zones = (m.Zone(*row) for row in rows.of(data.CAPACITY_ZONES, month, "zone", "zone_kind", *prices, "adjoins"))
    about = "resource", "participant", "zone", "resource_kind", "name", "commercial", "audited_mw", "load_zone"
    resources = (m.Resource(*row) for row in rows.of(data.CAPACITY_RESOURCES, month, *about, "dispatch_zone"))
    terms = "position_mw", "price", "election_from", "election_periods", "designated_for", "designated_zone"
    sides = "shedding_resource", "acquiring_resource"
    return m.Supply(
        {each.name: each for each in sorted(zones, key=lambda zone: zone.kind is not ZoneKind.REST_OF_POOL)},
        {each.id: each if each.commercial else each._replace(commercial=Commercial.YES) for each in resources},
        [m.Position(*row) for row in rows.of(data.POSITIONS, month, "resource", "position", "source", *terms)],
        [
            m.Bilateral(*row)
            for row in rows.of(data.CAPACITY_BILATERALS, month, "bilateral", *sides, "bilateral_mw", "price")
        ],
    )


def _reduction(mw: Fraction, customer_load: Fraction | None, audit: date | None = None) -> m.Reduction:
    return m.Reduction(mw, beyond_load(mw, customer_load), audit)


class Inputs:
    def __init__(self, month: date, book: SettlementRules) -> None:
        self.month, self.book, self.rules = month, book, book.on(month)
        self.rows, self.last = Rows(Snapshot()), months.last_day(month)
        self.problems: list[str] = []
        self.notes: list[str] = []
        self.rents: dict[str, list[dict[str, Any]]] = {}
        self.monthly_pers: list[MonthlyPer] = []
        self.drew_on: dict[date, Settlement | None] = {}
        self.market = self._market()
        self.problems = checks.problems(self.market, self.rules) + self.problems

    def _places(self, supply: m.Supply) -> dict[str, rents.Place]:
        """For the zones in which some resource may pay it."""
        if not (supply.zones and supply.resources):
            return {"": (data.HUB,)}  # so that what the Hub lacks is listed along with them
        named = defaultdict(list)
        for location, zone in self.rows.of(data.PRICED_LOCATIONS, self.month, "priced_location", "capacity_zone"):
            named[zone].append(locations.standard(location))
        if unknown := [zone for zone in named if zone not in supply.zones]:
            self.notes.append(f"priced-locations names {checks.some(unknown)}, which is not among the month's zones.")
        paying = {each.zone for each in supply.resources.values() if each.kind not in DEMAND}
        return {
            name: (data.HUB,)
            if zone.kind is ZoneKind.REST_OF_POOL
            else tuple(named[name] or [locations.standard(name)])
            for name, zone in supply.zones.items()
            if name in paying
        }

    def _monthly_per(self, supply: m.Supply) -> dict[str, dict[date, Fraction]]:
        earlier, places = months.preceding(self.month, int(self.rules.values.per_months.value)), self._places(supply)
        rows = self.rows.between(data.MONTHLY_PER, earlier[0], earlier[-1], "zone", "day", "monthly_per")
        entered = {(zone, month): value for zone, month, value in rows}
        found: dict[str, dict[date, Fraction]] = {zone: {} for zone in places}
        gaps, differing = [], set[date]()
        for month in earlier if places else ():
            terms = self.rows.of(data.CAPACITY_PERIODS, month, "peak_forecast_mw", "gas_index", "oil_index")
            hourly = rents.Month(self.rows, month, rents.Terms(*terms[0]) if terms else None, self.book.on(month))
            outcomes = hourly.at(set(places.values()))
            for zone, place in places.items():
                outcome, given = outcomes[place], entered.get((zone, month))
                if isinstance(outcome, MonthlyPer):
                    self.monthly_pers.append(outcome)
                    found[zone][month], source = Fraction(outcome.value), str(outcome.pk)
                    differing |= {month} if given is not None and given != found[zone][month] else set()
                elif given is not None:
                    found[zone][month], source = given, None
                else:
                    gaps.append(outcome)
                    continue
                row = {"month": months.name(month), "value": spell(found[zone][month], "$/kW"), "id": source}
                self.rents.setdefault(zone, []).append(row)
        self.problems += [f"{each} {PER_REMEDY}" for each in rents.describe(gaps)]
        if differing:
            self.notes.append(
                f"The monthly-per rows for {months.names(differing)} are not used: the hourly data differs."
            )
        return found

    def _availability(self, events: Sequence[m.Event]) -> dict[str, Any]:
        hours = sorted({hour for each in events for hour in each.hours})
        last = max([self.last, *(operating_day(hour) for hour in hours)])
        frame = self.rows.dated(data.AVAILABILITY, self.month, last)
        own = frame.filter(pl.col("hour").is_in(pl.Series(hours, dtype=frame["hour"].dtype).implode()))
        if not events and frame.filter(pl.col("day") > self.month + months.LONGEST_EVENT).height:
            self.notes.append("Availability is on file for the month, but no Shortage Event is.")
        columns: dict[str, dict[str, dict[datetime, Fraction]]] = {
            name: _nested(exact(data.AVAILABILITY, own.drop_nulls(f"{name}_mw"), "resource", "hour", f"{name}_mw"))
            for name in ("available", "metered")
        }
        sides = "supplemental_resource", "supplemented_resource"
        supplements = self.rows.between(data.SUPPLEMENTAL, self.month, last, "hour", *sides, "supplemental_mw")
        wanted = set(hours)
        return columns | {"supplements": [m.Supplement(*row) for row in supplements if row[0] in wanted]}

    def _demand(self) -> dict[str, Any]:
        rows, month = self.rows, self.month
        since = months.shift(month, -max(months.YEAR, int(self.rules.values.audit_life.value)))
        before = rows.dated(data.DEMAND_DISPATCH, since, month - DAY).group_by("resource").agg(pl.col("day").max())
        dispatch = rows.of(data.DEMAND_DISPATCH, month, "resource", "hour", "instructed_mw", "instruction", "notice")
        readings = rows.of(data.DEMAND_READINGS, month, "resource", "hour", "reduction_mw", "customer_load_mw")
        values = rows.between(
            data.DEMAND_VALUES, since, month, "resource", "day", "basis", "value_mw", "customer_load_mw"
        )
        declared = rows.between(data.PEAK_HOURS, since, self.last, "hour", "peak_kind", "load_zone")
        audits = defaultdict(list)
        for key, *audit in rows.between(
            data.DEMAND_AUDITS, since, self.last, "resource", "audited_mw", "customer_load_mw", "day"
        ):
            audits[key].append(_reduction(*audit))
        return {
            "peak_hours": [m.PeakHour(*row) for row in declared],
            "dispatch": _nested((key, hour, m.Instruction(*rest)) for key, hour, *rest in dispatch),
            "last_dispatched": dict(before.rows()),
            "readings": _nested((key, hour, m.Reading(mw, load)) for key, hour, mw, load in readings),
            "audits": dict(audits),
            "entered": _nested((key, day, m.Entered(basis, _reduction(*rest))) for key, day, basis, *rest in values),
        }

    def _history(self, neighbours: Iterable[date]) -> dict[str, Any]:
        rows, before = self.rows, months.shift(self.month, -1)
        earlier = sorted({*months.earlier_in_period(self.month), *(each for each in neighbours if each < self.month)})
        self.drew_on = freshness.bases(earlier)
        figures = "penalty", "per_deducted", "outage_penalty"
        elsewhere = (
            rows.between(data.EARLIER_PENALTIES, earlier[0], before, "day", "resource", *figures) if earlier else []
        )
        return {
            "registered": {
                month: dict(rows.in_force(data.CAPACITY_RESOURCES, month).select("resource", "participant").rows())
                for month in {*earlier, before}
            },
            "settled": {month: carried.load(each.carried) for month, each in self.drew_on.items() if each},
            "elsewhere": _nested(
                (month, key, m.Carried("", cents(penalty), cents(per), outage_penalty=outage))
                for month, key, penalty, per, outage in elsewhere
            ),
        }

    def _events(self, first: date, last: date) -> list[m.Event]:
        columns = "event", "hour", "start_minute", "duration_minutes", "zone"
        begun = self.rows.between(data.SHORTAGE_EVENTS, first, last, *columns)
        return [m.Event(name, hour + minute * m.MINUTE, length, zone) for name, hour, minute, length, zone in begun]

    def _market(self) -> m.Market:
        rows, month, supply = self.rows, self.month, _supply(self.rows, self.month)
        events = self._events(month, self.last)
        since = month - (int(self.rules.values.outage_cap_days.value) + 1) * DAY
        outages = [
            m.Outage(*row)
            for row in rows.between(data.CAPACITY_OUTAGES, since, self.last, "resource", "hour", "outage_hours")
        ]
        spanned = {each for outage in outages if events and _touches(outage, events) for each in outage.months}
        neighbours = spanned & {months.shift(month, -1), months.shift(month, 1)}
        factors = rows.between(data.PERIOD_FACTORS, FIRST_DAY, month, "day", *m.Factors._fields)
        sides = "shedding_participant", "acquiring_participant"
        traded = rows.of(data.LOAD_BILATERALS, month, "bilateral", "zone", *sides, "bilateral_mw")
        rights = rows.of(
            data.TRANSFER_RIGHTS, month, "right", "participant", "zone", "right_kind", "right_mw", "entitlement"
        )
        return m.Market(
            month=month,
            supply=supply,
            neighbours={each: _supply(rows, each) for each in neighbours},
            factors={period: m.Factors(*rest) for period, *rest in factors},
            exports=[
                m.Export(*row)
                for row in rows.of(data.CAPACITY_EXPORTS, month, "resource", "interface_zone", "export_mw")
            ],
            monthly_per=self._monthly_per(supply),
            loads=[
                m.Holding(*row)
                for row in rows.of(data.CAPACITY_LOADS, month, "participant", "zone", "peak_last_year_mw")
            ],
            hqiccs=[m.Holding(*row) for row in rows.of(data.HQICCS, month, "participant", "zone", "hqicc_mw")],
            load_bilaterals=[m.LoadBilateral(*row) for row in traded],
            rights=[m.Right(*row) for row in rights],
            retired=dict(rows.between(data.RETIREMENTS, FIRST_DAY, month, "pool_planned_unit", "day")),
            events=sorted(events, key=lambda event: event.start),
            earlier_events=self._events(month - months.LONGEST_EVENT, month - DAY),
            outages=outages,
            **self._availability(events),
            **self._demand(),
            **self._history(neighbours),
        )


def _touches(outage: m.Outage, events: Iterable[m.Event]) -> bool:
    return any(outage.covers(hour) for each in events for hour in each.hours)
