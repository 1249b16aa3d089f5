"""III.13.7.1.5 and 2.7.5: what Demand Resources delivered, and their penalties and incentives."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from tests.capacity.independent.clock import hour_of, month_at, month_of, on_peak_hours, period_of, shift
from tests.capacity.independent.money import KW, mean, rounded, split
from tests.capacity.independent.tables import DEMAND, DISPATCHED, Month

PRINTED = {2010: ("1.143", "1.08"), 2011: ("1.161", "1.08")}
PEAK_MONTHS = (6, 7, 8, 12, 1)


class Value(NamedTuple):
    mw: Fraction
    exported: Fraction  # the part above the customer's load
    lapses: date = date.max


def value_of(mw, customer):
    return Value(Fraction(mw), max(0, Fraction(mw) - Fraction(customer)) if customer != "" else 0)


def average(values):
    return Value(mean(each.mw for each in values), mean(each.exported for each in values))


def multiplier(now, resource):
    election = now.election(resource)
    period = month_of(election["election_from"]) if election else now.period
    if period.year in PRINTED:
        ratio, losses = PRINTED[period.year]
        return Fraction(ratio) * Fraction(losses)
    return Fraction(now.factors(period)["loss_factor"])


class Reductions:
    def __init__(self, now, book):
        self.now, self.market, self.seen = now, now.market, book.seen
        self.readings = {(row["resource"], hour_of(row)): row for row in self.market.rows("demand-readings")}
        self.orders = {(row["resource"], hour_of(row)): row for row in self.market.rows("demand-dispatch")}

    def hours(self, resource, month):
        kind, row = self.now.kind_of(resource), self.now.resources[resource]
        if not self.registered(resource, month):
            return []
        if kind == "on-peak":
            return on_peak_hours(month)
        if kind in DISPATCHED:
            return [hour for name, hour in self.orders if name == resource and month_at(hour) == month]
        if kind == "seasonal-peak" and month.month not in PEAK_MONTHS:
            return []
        declared = self.market.rows("demand-peak-hours", peak_kind=kind)
        hours = {hour_of(each) for each in declared if each["load_zone"] in ("", row["load_zone"])}
        return [hour for hour in hours if month_at(hour) == month]

    def registered(self, resource, month):
        rows = self.market.rows("capacity-resources", resource=resource)
        return any(month_of(row["first_month"]) <= month for row in rows)

    def entered(self, resource, month, basis):
        rows = self.market.rows("demand-values", resource=resource, month=f"{month:%Y-%m}", basis=basis)
        return value_of(rows[0]["value_mw"], rows[0]["customer_load_mw"]) if rows else None

    def deviation(self, then, resource, hour):
        order, before = self.orders[resource, hour], self.orders.get((resource, hour - 1))
        asked, given = Fraction(order["instructed_mw"]), Fraction(self.readings[resource, hour]["reduction_mw"])
        first = hour % 24 == 0 or not before or before["instruction"] != order["instruction"]
        forewarned = order["notice"] == "forecast-peak" and then.kind_of(resource) == "real-time-response"
        if first and not forewarned and given < asked:
            self.seen.add("allowance")
            return min(0, given - asked / 2)
        return given - asked

    def performance(self, then, resource, hour):
        deviation = self.deviation(then, resource, hour)
        if deviation > 0:
            area = "dispatch_zone" if then.month >= date(2011, 6, 1) else "load_zone"
            near = [name for name, row in then.resources.items() if row[area] == then.resources[resource][area]]
            everyone = [self.deviation(then, name, hour) for name in near if (name, hour) in self.orders]
            ratio = -sum(each for each in everyone if each < 0) / sum(each for each in everyone if each > 0)
            deviation *= min(1, ratio)
            if 0 < ratio < 1:
                self.seen.add("netting")
        asked = Fraction(self.orders[resource, hour]["instructed_mw"])
        return then.obligation(resource) / multiplier(then, resource) * (1 + deviation / asked)

    def measured(self, resource, month):
        if given := self.entered(resource, month, "measured"):
            return given
        hours = self.hours(resource, month)
        if not hours:
            return None
        rows = [self.readings[resource, hour] for hour in hours]
        customer = mean(Fraction(row["customer_load_mw"]) for row in rows) if rows[0]["customer_load_mw"] else ""
        output = value_of(mean(Fraction(row["reduction_mw"]) for row in rows), customer)
        if self.now.kind_of(resource) not in DISPATCHED:
            return output
        then = Month(self.market, month)
        mw = mean(self.performance(then, resource, hour) for hour in hours)
        return Value(mw, min(mw, output.exported))

    def latest_audit(self, resource, month):
        rows = [row for row in self.market.rows("demand-audits", resource=resource) if row["audit_date"] < str(month)]
        if not rows:
            return None
        row = max(rows, key=lambda row: row["audit_date"])
        value = value_of(row["audited_mw"], row["customer_load_mw"])
        return value._replace(lapses=shift(month_of(row["audit_date"]), 13))

    def usable_audit(self, resource, month):
        audit = self.latest_audit(resource, month)
        if not audit or month >= audit.lapses:
            return None
        since = [shift(audit.lapses, -back) for back in range(1, 13)]
        if any(self.hours(resource, each) for each in since if each < month):
            return None
        self.seen.add("audit")
        return audit

    def estimate(self, resource, month):
        found = self.now.kind_of(resource) not in DISPATCHED and self.entered(resource, month, "estimate")
        if found:
            self.seen.add("estimate")
        return found

    def peak_month(self, resource, month):
        if not self.registered(resource, month):
            return self.estimate(resource, month) or self.latest_audit(resource, self.now.month)
        if found := self.measured(resource, month) or self.usable_audit(resource, month):
            return found
        before = month.month in (7, 8, 1) and self.value(resource, shift(month, -1))
        if before and month < before.lapses:
            self.seen.add("carried value")
            return before
        return None

    def shoulder_month(self, resource, month):
        own = self.measured(resource, month)
        if own and self.now.kind_of(resource) == "emergency-generation":
            return own
        season = [shift(period_of(month), n) for n in ((6, 7) if month.month in (2, 3) else (0, 1, 2))]
        values = [self.value(resource, each) for each in season]
        base, lapses = average(values), max(each.lapses for each in values)
        self.seen.add("winter mean" if len(season) == 2 else "summer mean")
        if lapses < date.max:  # all from audits
            audit = None if own else self.usable_audit(resource, month)
            base = audit or (base if month < lapses else None)
        return average([base, own]) if base and own else base

    def value(self, resource, month):
        rule = self.peak_month if month.month in PEAK_MONTHS else self.shoulder_month
        return rule(resource, month) or self.entered(resource, month, "established") or self.estimate(resource, month)


def settle_demand(now, book):
    """Write the penalties and incentives, and return what is left for load."""
    reductions, variances, amounts = Reductions(now, book), {}, {}
    for resource in now.resources:
        if now.kind_of(resource) in DEMAND:
            value = reductions.value(resource, now.month)
            if value.exported:
                book.seen.add("distributed generation")
            capacity = (value.mw - value.exported) * multiplier(now, resource) + value.exported
            election = now.election(resource)
            price = now.indexed_price(election) if election else now.price(now.zone_of(resource))
            variances[resource] = capacity - now.obligation(resource)
            amounts[resource] = rounded(variances[resource] * price * KW)
    penalties = {name: amount for name, amount in amounts.items() if variances[name] < 0}
    incentives = {name: amount for name, amount in amounts.items() if variances[name] > 0}
    collected = -sum(penalties.values())
    if sum(incentives.values()) > collected:
        book.seen.add("incentive cap")
        incentives = split(collected, {name: variances[name] for name in incentives})
    for kind, lines in (("demand-penalty", penalties), ("demand-incentive", incentives)):
        for resource, amount in lines.items():
            book.write(amount, *now.key(resource, kind))
    return collected - sum(incentives.values())
