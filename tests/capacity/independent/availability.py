"""III.13.7.2.7.1.2 to 1.4: availability penalties, their caps, and the credits."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from math import ceil

from tests.capacity.independent.clock import day_of, hour_of, minutes_by_hour, month_at
from tests.capacity.independent.money import KW, rounded, split
from tests.capacity.independent.tables import SCORED, Month


@dataclass
class Piece:
    """The part of an event's penalty that arises in one hour."""

    day: date
    hour: int
    amount: Fraction


class History:
    """What earlier months count toward the caps."""

    def __init__(self):
        self.in_period = defaultdict(Fraction)  # penalties and PER as billed, by period and resource
        self.in_outage = defaultdict(Fraction)  # exact, by resource and first hour


def annualized(now, resource):
    return 12 * now.adjusted_price(now.zone_of(resource)) * now.obligation(resource) * KW


def events(now, zone):
    rows = now.market.rows("shortage-events")
    return [row for row in rows if month_at(hour_of(row)) == now.month and row["zone"] in ("", zone)]


def capped_outages(now, resource):
    """The hours and the cap of each short outage that spans this month and another."""
    for row in now.market.rows("capacity-outages", resource=resource):
        hours = range(hour_of(row), hour_of(row) + int(row["outage_hours"]))
        months = {month_at(hours[0]), month_at(hours[-1])}
        if len(hours) <= 96 and len(months) == 2 and now.month in months:
            both = sum(annualized(Month(now.market, month), resource) for month in months)
            yield hours, Fraction(5, 2) * both / 2 / 12


class Shortages:
    def __init__(self, now, book, history):
        self.now, self.book, self.history = now, book, history
        self.readings = {(row["resource"], hour_of(row)): row for row in now.market.rows("shortage-availability")}
        self.promises = defaultdict(list)
        for row in now.market.rows("supplemental-bilaterals"):
            self.promises[hour_of(row)].append(row)

    def available(self, resource, hour):
        column = "metered_mw" if self.now.kind_of(resource) == "settlement-only" else "available_mw"
        return Fraction(self.readings[resource, hour][column])

    def promised(self, provider, hour):
        rows = self.promises[hour]
        return sum(Fraction(row["supplemental_mw"]) for row in rows if row["supplemental_resource"] == provider)

    def received(self, resource, hour):
        total = 0
        for row in self.promises[hour]:
            if row["supplemented_resource"] == resource and self.now.market.switch("supplemental_raises_score"):
                provider = row["supplemental_resource"]
                spare = max(0, self.available(provider, hour) - self.now.obligation(provider))
                total += Fraction(row["supplemental_mw"]) * min(1, spare / self.promised(provider, hour))
                self.book.seen.add("supplemental" if spare >= self.promised(provider, hour) else "supplemental cut")
        return total

    def pieces(self, resource):
        now = self.now
        obligation, annual = now.obligation(resource), annualized(now, resource)
        for event in events(now, now.zone_of(resource)):
            length = int(event["duration_minutes"])
            factor = Fraction(5 + max(0, ceil(Fraction(length, 60)) - 5), 100)
            for hour, minutes in minutes_by_hour(event).items():
                score = min(1, (self.available(resource, hour) + self.received(resource, hour)) / obligation)
                yield Piece(day_of(hour_of(event)), hour, annual * factor * (1 - score) * Fraction(minutes, length))

    def cap(self, name, pieces, limit):
        total, limit = sum(piece.amount for piece in pieces), max(0, limit)
        if total > limit:
            self.book.seen.add(name)
            for piece in pieces:
                piece.amount *= limit / total

    def penalty(self, resource, rent):
        now, history = self.now, self.history
        pieces, annual = list(self.pieces(resource)), annualized(now, resource)
        for day in {piece.day for piece in pieces}:
            self.cap("day cap", [piece for piece in pieces if piece.day == day], annual / 10)
        outages = list(capped_outages(now, resource))
        for hours, limit in outages:
            name = "outage cap into June" if now.month == now.period else "outage cap"
            left = limit - history.in_outage[resource, hours[0]]
            self.cap(name, [piece for piece in pieces if piece.hour in hours], left)
        self.cap("month cap", pieces, Fraction(5, 2) * annual / 12)
        self.cap("period cap", pieces, annual - rounded(rent) - history.in_period[now.period, resource])
        for hours, _ in outages:
            history.in_outage[resource, hours[0]] += sum(each.amount for each in pieces if each.hour in hours)
        return rounded(sum(piece.amount for piece in pieces))

    def weights(self, resources, hours):
        found = {}
        for resource in resources:
            counted = [hour for hour in hours if self.now.obligation(resource) > 0 or self.promised(resource, hour)]
            found[resource] = sum(self.available(resource, hour) for hour in counted)
        return {resource: mw for resource, mw in found.items() if mw}

    def credit(self, zone, amount, scored):
        now = self.now
        hours = {hour for event in events(now, zone) for hour in minutes_by_hour(event)}
        weights = self.weights([each for each in scored if now.zone_of(each) == zone], hours)
        if not weights:
            self.book.seen.add("dark zone")
            weights = self.weights(scored, hours)
        if not weights:
            self.book.write(amount, "", "unallocated", zone, reference="availability-credit")
            return
        for resource, part in split(amount, weights).items():
            self.book.write(part, now.resources[resource]["participant"], "availability-credit", zone, resource)

    def settle(self, rents):
        now, collected = self.now, defaultdict(Fraction)
        scored = [resource for resource in now.resources if now.kind_of(resource) in SCORED]
        for resource in scored:
            liable = now.is_commercial(resource) or now.market.switch("non_commercial_penalised")
            if liable and now.obligation(resource) > 0:
                penalty = self.penalty(resource, rents.get(resource, 0))
                self.book.write(-penalty, *now.key(resource, "availability-penalty"))
                collected[now.zone_of(resource)] += penalty
                self.history.in_period[now.period, resource] += penalty
        for resource, rent in rents.items():
            self.history.in_period[now.period, resource] += rounded(rent)
        for zone, amount in collected.items():
            if amount:
                self.credit(zone, amount, scored)
