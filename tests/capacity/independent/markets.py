"""Small markets from a seed: their zones, resources, trades, loads and rights."""

from datetime import date, timedelta
from fractions import Fraction

from tests.capacity.independent.clock import period_of, shift
from tests.capacity.independent.dice import Dice, term
from tests.capacity.independent.market_hours import add_demand, add_energy, add_shortages
from tests.capacity.independent.rights import TOWNS, UNITS
from tests.capacity.independent.tables import DEMAND, DISPATCHED, SCORED, SWITCHES, Market, Month

KINDS = (*SCORED, "intermittent", "intermittent-settlement-only", *DEMAND)
COMPANIES = ("1", "2", "10", "31", "200")  # text order is not number order
POOL = "Rest-of-Pool", "rest-of-pool", ""
MAINE = "Maine", "export-constrained", ""
BOSTON = "NEMA/Boston", "import-constrained", ""
CONNECTICUT = "Connecticut", "import-constrained", ""
SOUTHEAST = "SOUTHEAST", "import-constrained", ""
MAPS = (
    (POOL,),
    (POOL, MAINE),
    (POOL, MAINE, BOSTON),
    (POOL, MAINE, BOSTON, CONNECTICUT),
    (POOL, MAINE, CONNECTICUT, ("SWCT", "import-constrained", "Connecticut")),
    (POOL, BOSTON, ("NORTH", "export-constrained", ""), ("Maine", "export-constrained", "NORTH")),
)


def generate(seed, length=None, hourly=False):
    """`hourly` puts one earlier month's energy prices on file."""
    dice = Dice(seed)
    first = date(dice.randint(2010, 2013), 6, 1)
    usual = dice.choice((1, 2, 3, 4, 5, 8, 12, 13, 13))
    changes = {name: 1 - value for name, value in SWITCHES.items() if dice.chance(0.2)}
    market = Market([shift(first, n) for n in range(length or usual)], changes)
    maker = Maker(dice, market, (POOL, MAINE, SOUTHEAST) if hourly else dice.choice(MAPS))
    maker.add_history()
    maker.add_resources()
    for period in sorted(set(map(period_of, market.months))):
        maker.add_zones(period)
        maker.add_positions(period)
        maker.add_loads(period)
    maker.add_trades()
    maker.add_rights()
    add_shortages(dice, market)
    add_demand(dice, market)
    if hourly:
        add_energy(dice, market)
    return market


class Maker:
    def __init__(self, dice, market, zones):
        self.dice, self.market, self.map, self.add = dice, market, zones, market.add
        self.zones, self.months, self.first = [zone for zone, _, _ in zones], market.months, market.months[0]
        self.resources = {}

    def span(self):
        return sorted(self.dice.choices(self.months, k=2))

    def add_history(self):
        dice = self.dice
        for year in range(2009, 2015):
            june, indices = date(year, 6, 1), {"gas_index": "algonquin", "oil_index": "ny-harbor-ulsd"}
            peak = dice.randint(24000, 28000)
            self.add("capacity-periods", **term(june, shift(june, 11)), peak_forecast_mw=peak, **indices)
            if year >= 2010:
                ratio, losses = (dice.number(1.1, 1.2), dice.number(1.05, 1.09)) if year >= 2012 else ("", "")
                factors = {"handy_whitman": dice.randint(580, 720), "reserve_ratio": ratio, "loss_factor": losses}
                self.add("period-factors", commitment_period=f"{june:%Y-%m}", **factors)
        for zone in self.zones:
            top = dice.choice((0.3, 0.3, 1, 7))
            for n in range(-12, len(self.months) - 1):
                rent = dice.number(0, top, 4) if dice.chance(0.8) else 0
                self.add("monthly-per", month=f"{shift(self.first, n):%Y-%m}", zone=zone, monthly_per=rent)

    def add_zones(self, period):
        dice = self.dice
        for zone, kind, adjoins in self.map:
            price = dice.number(*{"rest-of-pool": (4, 5), "import-constrained": (4.5, 8)}.get(kind, (2.5, 4.2)))
            self.add(
                "capacity-zones",
                **term(period, shift(period, 11)),
                zone=zone,
                zone_kind=kind,
                clearing_price=price,
                peak_two_years_before_mw=dice.number(300, 1500, 1),
                adjusted_price=dice.maybe(0.6, dice.number(float(price) * 0.8, price)),
                adjoins=adjoins,
            )

    def add_resources(self):
        dice = self.dice
        # Each zone has one large generator, so that it always has a price.
        plan = [("generator", zone, "anchor") for zone in self.zones]
        plan += [("generator", dice.choice(self.zones), role) for role in ("lemon", "spare")]
        kinds = [*dice.sample(KINDS, dice.randint(4, 10)), *dice.choices(DISPATCHED, k=2)]
        plan += [(kind, dice.choice(self.zones), "") for kind in kinds]
        for number, (kind, zone, role) in zip(dice.sample(range(1, 130), len(plan)), plan, strict=True):
            size = dice.uniform(*((400, 900) if role == "anchor" else (4, 20) if kind in DEMAND else (20, 120)))
            start = dice.choice(self.months[:8]) if not role and dice.chance(0.25) else self.first
            state = "" if role else dice.choice(("", "", "yes", "yes", "yes", "no", "audited"))
            cells = {
                "resource": number,
                "participant": dice.choice(COMPANIES),
                "zone": zone,
                "resource_kind": kind,
                "name": f"{role or kind} {number}",
                "commercial": state,
                "audited_mw": dice.number(size * 0.3, size * 1.2) if state == "audited" else "",
                "load_zone": dice.choice(("Vermont", "Vermont", "Maine")) if kind in DEMAND else "",
                "dispatch_zone": dice.choice(("EAST", "EAST", "WEST")) if kind in DISPATCHED else "",
            }
            if kind in DEMAND:
                cells |= {"commercial": "", "audited_mw": ""}  # the importer allows them no other state
            self.add("capacity-resources", **term(start), **cells)
            if start < self.months[-1] and dice.chance(0.2):
                sold = dice.choice([month for month in self.months if month > start])
                cells = cells | {"participant": dice.choice(COMPANIES), "commercial": "", "audited_mw": ""}
                self.add("capacity-resources", **term(sold), **cells)
            if role != "spare":
                self.resources[str(number)] = size, start, kind, role

    def position(self, first, last, resource, position, source, mw, **cells):
        blank = dict.fromkeys(("price", "election_from", "election_periods", "designated_for", "designated_zone"), "")
        named = {"resource": resource, "position": position, "source": source, "position_mw": mw}
        self.add("capacity-positions", **term(first, last), **named, **blank | cells)

    def add_positions(self, period):
        dice = self.dice
        for resource, (size, start, kind, role) in self.resources.items():
            held = max(start, period), shift(period, 11), resource
            cells = {}
            if role != "anchor" and dice.chance(0.3):
                year = dice.randint(2010, period.year)
                periods = dice.randint(max(2, period.year - year + 1), 5)
                cells = {"price": dice.number(2, 9), "election_from": f"{year}-06", "election_periods": periods}
            elif role != "anchor" and dice.chance(0.2):
                cells = {"price": dice.number(0.05, 3)}
            self.position(*held, "FCA", "auction", dice.number(size * 0.9, size), **cells)
            if dice.chance(0.2):
                self.position(*held, "FCA-B", "auction", dice.number(1, size / 3), price=dice.maybe(0.5, "3.125"))
            if kind not in DEMAND and dice.chance(0.25):
                served = {"designated_for": dice.choice(COMPANIES)}
                served["designated_zone"] = dice.maybe(0.3, dice.choice(self.zones))
                self.position(*held, "SELF", "self-supply", dice.number(1, min(size, 60)), **served)

    def add_loads(self, period):
        dice, year = self.dice, term(period, shift(period, 11))
        for zone in self.zones:
            alike = dice.maybe(0.3, "250")  # equal loads make ties in a split
            for company in dice.sample(COMPANIES, dice.randint(1, 4)):
                peak = alike or dice.number(20, 700, 1)
                self.add("capacity-loads", **year, participant=company, zone=zone, peak_last_year_mw=peak)
        for company in dice.sample((*COMPANIES, "77"), dice.randint(0, 2)):
            self.add("hqiccs", **year, participant=company, zone="Rest-of-Pool", hqicc_mw=dice.number(5, 40))

    def spare_mw(self, resource, first, last):
        """The least obligation that it has in those months."""
        months = [month for month in self.months if first <= month <= last]
        return min(Month(self.market, month).obligation(resource) for month in months)

    def add_trades(self):
        dice = self.dice
        for n in range(dice.randint(2, 8)):
            first, last = self.span()
            present = [name for name, (_, start, _, _) in self.resources.items() if start <= first]
            one, other = dice.sample(present, 2)
            _, _, kind, role = self.resources[one]
            held = self.spare_mw(one, first, last)
            if held < 2:
                continue
            mw = dice.number(0.5, min(held * Fraction(9, 10), 60))
            if not role and kind not in DEMAND and dice.chance(0.2):
                mw = f"{float(held):.3f}"
            price = dice.number(0.5, 6)
            if dice.chance(0.5):
                signed = dice.choice(("", "-")) + mw
                self.position(first, last, one, f"RA-{n}", "reconfiguration", signed, price=price)
            else:
                sides = {"shedding_resource": one, "acquiring_resource": other, "bilateral_mw": mw, "price": price}
                self.add("capacity-bilaterals", **term(first, last), bilateral=f"B-{n}", **sides)
        for n in range(dice.randint(0, 2)):
            one, other = dice.sample((*COMPANIES, "88"), 2)
            sides = {"shedding_participant": one, "acquiring_participant": other, "bilateral_mw": dice.number(1, 80)}
            self.add("load-bilaterals", **term(*self.span()), bilateral=f"L-{n}", zone=dice.choice(self.zones), **sides)
        for resource, (_, _, _, role) in self.resources.items():
            for zone in self.zones:
                if role and dice.chance(0.3):
                    cells = {"resource": resource, "interface_zone": zone, "export_mw": dice.number(1, 30)}
                    self.add("capacity-exports", **term(*self.span()), **cells)

    def add_rights(self):
        dice = self.dice

        def right(name, zone, kind, span, mw="", town=""):
            cells = {"zone": zone, "right_kind": kind, "right_mw": mw, "entitlement": town}
            self.add("transfer-rights", **term(*span), right=name, participant=dice.choice(COMPANIES), **cells)

        if dice.chance(0.7):
            right("CASCO", "Maine", "casco-bay", [self.first])
        for n, town in enumerate(dice.sample(sorted(TOWNS), dice.randint(0, 2))):
            right(f"PPU-{n}", "NEMA/Boston", "pool-planned", [self.first], town=town)
        for n, zone in enumerate(self.zones[1:]):
            if dice.chance(0.5):
                right(f"UP-{n}", zone, "upgrade", self.span(), mw=dice.number(5, 60))
        for unit in dice.sample(UNITS, dice.randint(0, 2)):
            day = dice.choice(self.months) + timedelta(dice.choice((0, 0, -1, 14)))
            self.add("pool-planned-retirements", retired_on=day, pool_planned_unit=unit)
