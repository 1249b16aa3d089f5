"""A market's files, as rows of text, and what they say about one month."""

from collections import defaultdict
from fractions import Fraction

from tests.capacity.independent.clock import month_of, period_of

SCORED = ("generator", "import", "settlement-only")
DISPATCHED = ("real-time-response", "emergency-generation")
DEMAND = ("on-peak", "seasonal-peak", "critical-peak", *DISPATCHED)
SWITCHES = {
    "per_higher_fuel": 0,
    "non_commercial_penalised": 1,
    "supplemental_raises_score": 1,
    "price_counts_self_supply": 0,
    "price_includes_exports": 0,
}


class Market:
    def __init__(self, months, changes=()):
        self.months, self.changes = months, dict(changes)
        self.files = defaultdict(list)

    def add(self, kind, **cells):
        self.files[kind].append({name: str(cell) for name, cell in cells.items()})

    def rows(self, kind, **cells):
        return [row for row in self.files.get(kind, ()) if all(row[name] == cells[name] for name in cells)]

    def switch(self, name):
        return self.changes.get(name, SWITCHES[name])

    def texts(self, shuffle=lambda items: None):
        texts = []
        for rows in self.files.values():
            lines = [",".join(row[name] for name in rows[0]) for row in rows]
            shuffle(lines)
            texts.append("\n".join([",".join(rows[0]), *lines, ""]))
        shuffle(texts)
        return texts

    def in_force(self, kind, month, *key):
        found = {}
        for row in sorted(self.rows(kind), key=lambda row: row["first_month"]):
            if row["first_month"] <= f"{month:%Y-%m}" <= (row["last_month"] or "9999"):
                found[tuple(row[name] for name in key)] = row
        return list(found.values())


class Month:
    def __init__(self, market, month):
        self.market, self.month, self.period = market, month, period_of(month)
        self.zones = {row["zone"]: row for row in self.rows("capacity-zones", "zone")}
        self.resources = {row["resource"]: row for row in self.rows("capacity-resources", "resource")}
        self.all_positions = self.rows("capacity-positions", "resource", "position")
        self.bilaterals = self.rows("capacity-bilaterals", "bilateral")

    def rows(self, kind, *key):
        return self.market.in_force(kind, self.month, *key)

    def positions(self, resource, source):
        return [row for row in self.all_positions if (row["resource"], row["source"]) == (resource, source)]

    def mw(self, resource, source):
        return sum(Fraction(row["position_mw"]) for row in self.positions(resource, source))

    def traded(self, resource):
        taken = sum(Fraction(row["bilateral_mw"]) for row in self.bilaterals if row["acquiring_resource"] == resource)
        shed = sum(Fraction(row["bilateral_mw"]) for row in self.bilaterals if row["shedding_resource"] == resource)
        return self.mw(resource, "reconfiguration") + taken - shed

    def obligation(self, resource):
        return self.mw(resource, "auction") + self.mw(resource, "self-supply") + self.traded(resource)

    def zone_of(self, resource):
        return self.resources[resource]["zone"]

    def kind_of(self, resource):
        return self.resources[resource]["resource_kind"]

    def is_commercial(self, resource):
        return self.resources[resource]["commercial"] in ("", "yes")

    def key(self, resource, kind, reference=""):
        return self.resources[resource]["participant"], kind, self.zone_of(resource), resource, reference

    def price(self, zone):
        return Fraction(self.zones[zone]["clearing_price"])

    def adjusted_price(self, zone):
        return Fraction(self.zones[zone]["adjusted_price"] or self.zones[zone]["clearing_price"])

    def election(self, resource):
        return next((row for row in self.positions(resource, "auction") if row["election_from"]), None)

    def factors(self, period):
        (row,) = self.market.rows("period-factors", commitment_period=f"{period:%Y-%m}")
        return row

    def indexed_price(self, election):
        now, then = self.factors(self.period), self.factors(month_of(election["election_from"]))
        return Fraction(election["price"]) * Fraction(now["handy_whitman"]) / Fraction(then["handy_whitman"])
