"""The hourly files of a generated market: shortages, demand reductions and energy prices."""

from datetime import timedelta

from tests.capacity.independent.clock import days_of, hour_at, minutes_by_hour, month_of, on_peak_hours, shift
from tests.capacity.independent.dice import term, when
from tests.capacity.independent.rent import HUB
from tests.capacity.independent.tables import DEMAND, DISPATCHED, SCORED, Month


def named(now, role):
    return next(name for name, row in now.resources.items() if row["name"].startswith(role))


def event_plan(dice, month, stormy, outage_before, outage_after):
    """Each event's first hour and minutes. Days 15 to 27 keep clear of the clock changes."""
    plan, end = [], hour_at(shift(month, 1), 1)
    for day in dice.sample(range(15, 27, 2), 3 if stormy else dice.choice((0, 0, 1, 1, 2))):
        midnight = hour_at(month.replace(day=day), 1)
        if stormy or dice.chance(0.3):
            plan += [(midnight + hour, dice.randint(30, 50)) for hour in (8, 12, 16)[: dice.randint(2, 3)]]
        else:
            plan.append((midnight + dice.choice((9, 14, 22, 23)), dice.choice((30, 95, 300, 301, 360, 425, 700))))
    if outage_before:
        start = hour_at(month, 1)
        plan += [(start + hour, dice.randint(30, 70)) for hour in (8, 13, 26, 29)]
    if outage_after:
        plan += [(end - hour, dice.randint(30, 70)) for hour in (38, 33, 12)]
    if dice.chance(0.5 if outage_after else 0.15) and month.month != 10:
        plan.append((end - 1, dice.randint(70, 200)))
    return plan


def add_shortages(dice, market):
    lemon = named(Month(market, market.months[0]), "lemon")
    # A stormy year uses up the period's cap, and then May leaves June nothing to carry.
    stormy = dice.chance(0.15 if len(market.months) > 12 else 0.5)
    odds = 0.08 if len(market.months) > 12 else 0.3
    # The clocks may change within two days of 1 November.
    spanned = [each for each in market.months[1:] if each.month != 11 and (each.month == 6 or dice.chance(odds))]
    for month in spanned:
        start = when(hour_at(month, 1) - dice.choice((36, 40, 48)), "first_hour_ending")
        market.add("capacity-outages", **start, resource=lemon, outage_hours=dice.choice((70, 90, 96, 96, 97)))
    for month in market.months:
        now, hours = Month(market, month), set()
        for n, (hour, minutes) in enumerate(
            event_plan(dice, month, stormy, month in spanned, shift(month, 1) in spanned)
        ):
            zone = dice.maybe(0.3, now.zone_of(lemon) if stormy else dice.choice(list(now.zones)))
            cells = {"event": f"E-{n}", "start_minute": dice.choice((0, 20, 59)), "duration_minutes": minutes}
            market.add("shortage-events", **when(hour, "first_hour_ending"), **cells, zone=zone)
            hours |= set(minutes_by_hour(market.files["shortage-events"][-1]))
        dark = dice.maybe(0.15, dice.choice(list(now.zones))) if len(now.zones) > 1 else ""
        for hour in sorted(hours):
            add_availability(dice, now, hour, dark)


def add_availability(dice, now, hour, dark):
    scored = [name for name in now.resources if now.kind_of(name) in SCORED]
    lemon, spare = named(now, "lemon"), named(now, "spare")
    for name in scored:
        size = float(now.obligation(name)) or 40
        mw = dice.choice((dice.number(0, size), dice.number(size, size * 1.2), dice.number(size, size * 1.2)))
        if now.zone_of(name) == dark or (name == lemon and dice.chance(0.9)):
            mw = 0
        cells = {"available_mw": mw, "metered_mw": dice.maybe(0.2, "1")}
        if now.kind_of(name) == "settlement-only":
            cells = {"available_mw": dice.maybe(0.5, "999"), "metered_mw": mw}
        now.market.add("shortage-availability", **when(hour), resource=name, **cells)
    for provider in dict.fromkeys((spare, dice.choice(scored))):
        if dice.chance(0.2):
            others = [name for name in scored if name != provider and now.obligation(name) > 0]
            for receiver in dice.sample(others, min(len(others), dice.randint(1, 2))):
                sides = {"supplemental_resource": provider, "supplemented_resource": receiver}
                now.market.add("supplemental-bilaterals", **when(hour), **sides, supplemental_mw=dice.number(1, 30))


class DemandMaker:
    def __init__(self, dice, market):
        self.dice, self.market = dice, market
        last = Month(market, market.months[-1])
        self.kinds = {name: last.kind_of(name) for name in last.resources if last.kind_of(name) in DEMAND}
        self.starts = {
            name: month_of(market.rows("capacity-resources", resource=name)[0]["first_month"]) for name in self.kinds
        }
        self.sizes = {name: float(Month(market, start).obligation(name)) for name, start in self.starts.items()}
        self.generating = {name for name in self.kinds if dice.chance(0.3)}

    def figure(self, name, column):
        size, dice = self.sizes[name], self.dice
        customer = dice.number(size * 0.4, size) if name in self.generating else ""
        return {"resource": name, column: dice.number(size * 0.55, size * 1.15), "customer_load_mw": customer}

    def enter(self, name, month, basis):
        self.market.add("demand-values", month=f"{month:%Y-%m}", basis=basis, **self.figure(name, "value_mw"))

    def audit(self, name, month):
        self.market.add("demand-audits", audit_date=month.replace(day=28), **self.figure(name, "audited_mw"))

    def add_fallbacks(self, name):
        dice, months, start = self.dice, self.market.months, self.starts[name]
        if start > months[0]:
            self.audit(name, shift(start, -1))
            for month in months[: months.index(start)]:
                if month.month in (6, 7, 8, 12, 1) and self.kinds[name] not in DISPATCHED and dice.chance(0.6):
                    self.enter(name, month, "estimate")
        elif self.kinds[name] != "on-peak":
            for n in dice.sample(range(-12, len(months)), dice.randint(0, 4)):
                self.audit(name, shift(start, n))
        if self.kinds[name] != "on-peak":
            # These must be passed over wherever the rules give a value.
            for month in months[months.index(start) :]:
                self.enter(name, month, "established")

    def add_peaks(self, now):
        dice, declared = self.dice, {"seasonal-peak": [], "critical-peak": []}
        for kind, hours in declared.items():
            for day in dice.sample(range(15, 27), dice.choice((0, 0, 1, 3))):
                hours.append((hour_at(now.month.replace(day=day), 17), dice.maybe(0.3, "Maine")))
                self.market.add("demand-peak-hours", **when(hours[-1][0]), peak_kind=kind, load_zone=hours[-1][1])
        for name, kind in self.kinds.items():
            if name in now.resources and kind not in DISPATCHED:
                hours = on_peak_hours(now.month) if kind == "on-peak" else [hour for hour, _ in declared[kind]]
                if kind == "on-peak" and hours and dice.chance(0.5):
                    self.enter(name, now.month, "measured")
                    continue
                # The reading at 3 a.m. is in no hour that counts.
                for hour in [*hours, hour_at(now.month.replace(day=20), 3)]:
                    self.market.add("demand-readings", **when(hour), **self.figure(name, "reduction_mw"))

    def add_dispatch(self, now):
        dice = self.dice
        for day in dice.sample(range(15, 27, 2), dice.choice((0, 0, 1, 2))):
            first = hour_at(now.month.replace(day=day), dice.choice((14, 23)))
            for name, kind in self.kinds.items():
                if name not in now.resources or kind not in DISPATCHED or dice.chance(0.15):
                    continue
                notice, change = dice.choice(("", "real-time", "forecast-peak")), dice.randint(1, 6)
                for n in range(dice.randint(1, 4)):
                    asked = dice.number(self.sizes[name] * 0.5, self.sizes[name])
                    order = {"instructed_mw": asked, "instruction": f"D-{day}-{int(n >= change)}", "notice": notice}
                    self.market.add("demand-dispatch", **when(first + n), resource=name, **order)
                    given = {"reduction_mw": dice.number(float(asked) * 0.2, float(asked) * 1.5)}
                    self.market.add("demand-readings", **when(first + n), **self.figure(name, "reduction_mw") | given)


def add_demand(dice, market):
    maker = DemandMaker(dice, market)
    for name in maker.kinds:
        maker.add_fallbacks(name)
    for month in market.months:
        maker.add_peaks(Month(market, month))
        maker.add_dispatch(Month(market, month))


def add_energy(dice, market):
    """One earlier month by the hour. Its `monthly-per` rows stay on file, and must be passed over."""
    month = shift(market.months[0], -dice.choice((1, 4, 5, 10)))
    southeast = ".Z.SEMASS", ".Z.RHODEISLAND"
    for place in southeast:
        market.add("priced-locations", **term(market.months[0]), priced_location=place, capacity_zone="SOUTHEAST")
    for day in [month - timedelta(2), *days_of(month)]:
        if day < month or day.weekday() < 5:
            market.add("fuel-prices", date=day, index="algonquin", price=dice.number(4, 24), unit="$/MMBtu")
            market.add("fuel-prices", date=day, index="ny-harbor-ulsd", price=dice.number(1.6, 3), unit="$/gallon")
    for hour in range(hour_at(month, 1), hour_at(shift(month, 1), 1)):
        market.add("system", **when(hour), load_mw=dice.randint(15000, 30000), net_import_mw=900, reserve_mw=1500)
        top = 1000 if dice.chance(0.1) else 90
        for place in (HUB, ".Z.MAINE", *southeast):
            market.add("prices", **when(hour), location=place, da_lmp=50, rt_lmp=dice.number(-5, top, 2))
        for place in southeast:
            market.add("zone-load", **when(hour), zone=place, zone_load_mw=dice.number(900, 3000), zone_net_import_mw=0)
