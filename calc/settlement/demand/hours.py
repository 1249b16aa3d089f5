"""What a Demand Resource did in the hours that count for it (III.13.7.1.5.2, 1.5.3, 1.5.7.3, 1.5.8.3)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property

from calc.clocks.calendars import business_days
from calc.clocks.hours import EASTERN, HOUR, days_between, hours_of, operating_day
from calc.rulebooks.settlement import SettlementRules
from calc.settlement import months
from calc.settlement.demand.values import PEAK_MONTHS, SECTIONS, SUMMER
from calc.settlement.exact import ONE, ZERO, rule, spell, total
from calc.settlement.kinds import DISPATCHED, Notice, ResourceKind
from calc.settlement.market import Market, Reading, Reduction, Resource
from calc.settlement.sheet import Sheet, hour_name

DEVIATIONS = {
    ResourceKind.REAL_TIME_RESPONSE: "III.13.7.1.5.7.3.1",
    ResourceKind.EMERGENCY_GENERATION: "III.13.7.1.5.8.3.1",
}


def beyond_load(output: Fraction, customer_load: Fraction | None) -> Fraction:
    return ZERO if customer_load is None else max(ZERO, output - customer_load)


class Hours:
    def __init__(self, market: Market, rules: SettlementRules) -> None:
        self.market, self.rules = market, rules
        self._declared: dict[tuple[ResourceKind, str | None], tuple[list[datetime], date | None]] = {}

    @cached_property
    def on_peak(self) -> list[datetime]:
        month, values, calendar = self.market.month, self.rules.values, business_days(self.rules)
        if month.month not in PEAK_MONTHS:
            return []
        first, last = (
            (values.summer_on_peak_first, values.summer_on_peak_last)
            if month.month in SUMMER
            else (values.winter_on_peak_first, values.winter_on_peak_last)
        )
        days = (day for day in days_between(month, months.last_day(month)) if not calendar.closed(day))
        return [h for day in days for h in hours_of(day) if first.value <= h.astimezone(EASTERN).hour + 1 <= last.value]

    def _declared_for(self, resource: Resource) -> tuple[list[datetime], date | None]:
        """The month's hours, and the last day before it that had any."""
        if (key := (resource.kind, resource.load_zone)) not in self._declared:
            own = (
                each.hour for each in self.market.peak_hours if each.kind is key[0] and each.load_zone in (None, key[1])
            )
            days = {hour: operating_day(hour) for hour in own}
            if resource.kind is ResourceKind.SEASONAL_PEAK:
                days = {hour: day for hour, day in days.items() if day.month in PEAK_MONTHS}
            before = max((day for day in days.values() if day < self.market.month), default=None)
            self._declared[key] = sorted(hour for hour, day in days.items() if day >= self.market.month), before
        return self._declared[key]

    def of(self, resource: Resource) -> list[datetime]:
        if resource.kind in DISPATCHED:
            return list(self.market.dispatch.get(resource.id, ()))
        return self.on_peak if resource.kind is ResourceKind.ON_PEAK else self._declared_for(resource)[0]

    def last_before(self, resource: Resource) -> date | None:
        return (
            self.market.last_dispatched.get(resource.id)
            if resource.kind in DISPATCHED
            else self._declared_for(resource)[1]
        )

    def netting_zone(self, resource: Resource) -> str | None:
        return resource.dispatch_zone if self.rules.values.netting_by_dispatch_zone.value else resource.load_zone

    def _has_allowance(self, resource: Resource, hour: datetime) -> bool:
        instructions = self.market.dispatch[resource.id]
        now, before = instructions[hour], instructions.get(hour - HOUR)
        if resource.kind is ResourceKind.REAL_TIME_RESPONSE and now.notice is Notice.FORECAST_PEAK:
            return False
        return before is None or before.reference != now.reference or operating_day(hour - HOUR) != operating_day(hour)

    def _deviation(self, resource: Resource, hour: datetime) -> Fraction:
        instructed, done = self.market.dispatch[resource.id][hour].mw, self.market.readings[resource.id][hour].mw
        if done < instructed and self._has_allowance(resource, hour):
            return min(ZERO, done - instructed * (1 - rule(self.rules.values.response_allowance) / 60))
        return done - instructed

    @cached_property
    def _deviations(self) -> dict[str, dict[datetime, Fraction]]:
        resources = self.market.supply.resources
        return {key: {h: self._deviation(resources[key], h) for h in own} for key, own in self.market.dispatch.items()}

    @cached_property
    def _netting(self) -> dict[tuple[str | None, datetime], tuple[Fraction, Fraction]]:
        """The total negative and total positive deviations of each zone and hour."""
        groups = defaultdict(list)
        for key, own in self._deviations.items():
            zone = self.netting_zone(self.market.supply.resources[key])
            for hour, deviation in own.items():
                groups[zone, hour].append(deviation)
        return {
            key: (-total(x for x in all_ if x < 0), total(x for x in all_ if x > 0)) for key, all_ in groups.items()
        }

    def _performance(self, resource: Resource, multiplier: Fraction, sheet: Sheet) -> Fraction:
        section, zone = DEVIATIONS[resource.kind], self.netting_zone(resource)
        full, values, rows, netted = self.market.supply.obligations[resource.id] / multiplier, [], [], []
        for hour, instruction in self.market.dispatch[resource.id].items():
            deviation = counted = self._deviations[resource.id][hour]
            if deviation > 0:
                negative, positive = self._netting[zone, hour]
                counted *= min(ONE, negative / positive)
                netted.append([hour_name(hour), spell(negative, "MW"), spell(positive, "MW")])
            values.append(full * (1 + counted / instruction.mw))
            figures = instruction.mw, self.market.readings[resource.id][hour].mw, deviation, counted, values[-1]
            allowed = "Yes" if self._has_allowance(resource, hour) else "No"
            rows.append([hour_name(hour), allowed, *(spell(each, "MW") for each in figures)])
        sheet.add("Obligation over the multiplier", full, "MW", section=section.removesuffix(".1"))
        sheet.cite(self.rules.values.response_allowance)
        sheet.add("In an hour with the allowance", "A shortfall counts only past it", section=section, assumed=True)
        sheet.add("Deviations are netted within", zone or "", section=section)
        columns = ["Hour", "Allowance", "Instructed", "Delivered", "Deviation", "After netting", "Performance value"]
        sheet.table("Event hours", columns, rows)
        if netted:
            sheet.table(f"Deviations in {zone}", ["Hour", "Total negative", "Total positive"], netted, private=True)
        return total(values) / len(values)

    def _list(self, resource: Resource, hours: Sequence[datetime], readings: Sequence[Reading], sheet: Sheet) -> None:
        metered = readings[0].customer_load is not None
        if resource.kind is ResourceKind.ON_PEAK:
            sheet.add("On-Peak Hours in the month", Fraction(len(hours)), section=SECTIONS[resource.kind], assumed=True)
        if metered or resource.kind not in DISPATCHED:
            rows = [
                [hour_name(hour), spell(mw, "MW")] + ([] if load is None else [spell(load, "MW")])
                for hour, (mw, load) in zip(hours, readings, strict=True)
            ]
            sheet.table("Readings", ["Hour", "Reduction or output", *["Customer's load"] * metered], rows)

    def measure(self, resource: Resource, multiplier: Fraction, sheet: Sheet) -> Reduction:
        """From its readings, which cover all its hours."""
        hours, section = self.of(resource), SECTIONS[resource.kind]
        readings = [self.market.readings[resource.id][hour] for hour in hours]
        output = total(each.mw for each in readings) / len(hours)
        value = self._performance(resource, multiplier, sheet) if resource.kind in DISPATCHED else output
        self._list(resource, hours, readings, sheet)
        sheet.add("Mean of the month's hours", value, "MW", section=section)
        if readings[0].customer_load is None:
            return Reduction(value)
        load = total(each.customer_load or ZERO for each in readings) / len(hours)
        sheet.add("Mean output", output, "MW", section="III.13.7.1.5.2")
        sheet.add("Mean load of its customer", load, "MW", section="III.13.7.1.5.2")
        return Reduction(value, min(beyond_load(output, load), max(ZERO, value)))
