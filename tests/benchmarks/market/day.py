"""One Operating Day of a generated market. It depends only on the seed and the date, so any ranges fit together."""

from datetime import timedelta

import numpy as np
import polars as pl

from calc.clocks.hours import hours_by_name
from tests.benchmarks.market.fleet import (
    ALLOWANCE,
    BLOCKS,
    BOSTON,
    GALLON,
    GAS,
    HUB,
    IMPORT_SHARE,
    LOAD_SHARE,
    OIL,
    STARTS,
    ZONES,
)

DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"
SHAPE = (
    np.array([66, 63, 61, 61, 62, 67, 75, 81, 83, 84, 85, 86, 87, 88, 90, 93, 97, 100, 99, 96, 91, 85, 78, 71]) / 100
)
# By weekday: the peak as a share of capacity. Wednesday is tight, and on Thursday only Boston is.
PEAKS = (0.55, 0.58, 0.83, 0.66, 0.56, 0.49, 0.47)
TIGHT, CONGESTED = 2, 3
EVENING, NIGHT_HOURS = 20, 9


def fuel_prices(seed, day):
    """Gas in $/MMBtu and oil in $/gallon. A weekend has Friday's prices."""
    day -= timedelta(max(0, day.weekday() - 4))
    noise, n = np.random.default_rng([seed, day.toordinal(), 1]).normal(size=2), day.toordinal()
    winter = max(0, np.cos((day.timetuple().tm_yday - 20) / 58.1)) ** 3
    gas = (3 + 4 * winter + 0.4 * np.sin(n / 9)) * np.exp(0.07 * noise[0])
    return round(gas, 3), round(2.3 + 0.15 * np.sin(n / 40) + 0.02 * noise[1], 3)


def clearing(price, mw, demand):
    """Each hour's price on one stack. `price` and `mw` are by hour, resource and block."""
    price, mw = (each.reshape(len(demand), -1) for each in (price, mw))
    order = np.argsort(np.where(mw > 0, price, np.inf), axis=1)
    supplied = np.take_along_axis(mw, order, 1).cumsum(1)
    marginal = (supplied < np.minimum(demand, supplied[:, -1])[:, None]).sum(1)
    rows = np.arange(len(demand))
    return np.minimum(price[rows, order[rows, marginal]], 1000)


class Day:
    """Arrays are by hour, then resource, then block."""

    def __init__(self, fleet, seed, day):
        self.fleet, self.seed, self.day = fleet, seed, day
        self.rng = np.random.default_rng([seed, day.toordinal()])
        self.names = np.array(list(hours_by_name(day)))
        self.clock = np.array([int(name.rstrip("X")) for name in self.names])
        self.shape = len(self.names), fleet.size
        self.tight, self.stressed = day.weekday() == TIGHT, day.weekday() in (TIGHT, CONGESTED)
        self._demand()
        self._availability()
        self._offers()
        self.lmp, self.separation, self.output = {}, {}, {}
        for market in (DAY_AHEAD, REAL_TIME):
            self._clear(market)

    def _demand(self):
        capacity, hours = self.fleet.mw.sum(), len(self.names)
        load = capacity * PEAKS[self.day.weekday()] * SHAPE[self.clock - 1] * self.rng.normal(1, 0.012)
        shares = LOAD_SHARE.copy()
        shares[BOSTON] *= 1.3 if self.day.weekday() == CONGESTED else 1
        self.zone_load = (load[:, None] * shares * self.rng.normal(1, 0.006, (hours, 8))).round(1)
        self.zone_import = (capacity * 0.07 * IMPORT_SHARE * self.rng.normal(1, 0.03, (hours, 1))).round(1)
        # Boston's load stays within what can reach it, so that a small market can always be dispatched.
        self.boston_limit = sum(mw for (_, zone), mw in self.fleet.limits.items() if zone == BOSTON)
        inside = self.fleet.mw[self.fleet.zone == BOSTON].sum()
        self.zone_load[:, BOSTON] = np.minimum(self.zone_load[:, BOSTON], round(self.boston_limit + 0.85 * inside))

    def _availability(self):
        fleet, rng = self.fleet, self.rng
        cast = fleet.withholds | fleet.local_power | fleet.dear_start | fleet.needed | (fleet.kind == "nuclear")
        self.out = (rng.random(fleet.size) < 0.04) & ~cast & (fleet.mw < 0.015 * fleet.mw.sum())
        weather = np.where(fleet.kind == "renewable", rng.uniform(0.3, 1, self.shape), 1)
        self.maximum = (fleet.mw * np.where(fleet.shaped, weather, weather[0])).round(1)
        tops = fleet.block_mw.cumsum(1)
        self.mw = np.clip(self.maximum[..., None] - (tops - fleet.block_mw), 0, fleet.block_mw) * ~self.out[:, None]

    def _offers(self):
        fleet, rng = self.fleet, self.rng
        gas, oil = fuel_prices(self.seed, self.day)
        fuel = np.select([fleet.fuel == GAS, fleet.fuel == OIL], [gas, oil / GALLON]) + fleet.transport
        middle = fleet.block_mw.cumsum(1) - fleet.block_mw / 2
        cost = (fleet.heat_rate[:, None] + fleet.slope[:, None] * middle / 100) * fuel[:, None]
        cost += (fleet.emissions * ALLOWANCE + fleet.vom)[:, None]
        price = np.select(
            [each[:, None] for each in (fleet.thermal, fleet.kind == "hydro", fleet.kind == "nuclear")],
            [cost * (1 + 0.012 * BLOCKS), fleet.water[:, None] * (1 + 0.2 * BLOCKS), np.full_like(cost, 4)],
            fleet.water[:, None] - 35 + 12 * BLOCKS,
        )
        price *= (fleet.markup * rng.normal(1, 0.015, fleet.size))[:, None]
        top = (fleet.blocks - 1)[:, None] == BLOCKS
        price = np.where(top & (fleet.top_price > 0)[:, None], fleet.top_price[:, None], price)
        price[fleet.manual] *= 1 + 0.25 * top[fleet.manual]
        price[fleet.needed] *= 1.2 if self.day.toordinal() % 3 else 1
        by_hour = np.where(fleet.shaped & (fleet.top_price == 0), 0.75 + 0.3 * SHAPE[self.clock - 1, None], 1)
        price = price * by_hour[..., None]
        peak = ((self.clock >= 13) & (self.clock <= 21))[:, None]
        if self.stressed:
            price[peak & fleet.local_power] += 90 + 25 * BLOCKS
            price[:, fleet.above_cap] = np.where(top, rng.uniform(1050, 2400), price)[:, fleet.above_cap]
        real_time = price.copy()
        if self.tight:
            real_time[peak & fleet.withholds] += 330 + 10 * BLOCKS
        self.changed = np.flatnonzero(fleet.thermal & (rng.random(fleet.size) < 0.02))
        self.changed_in = rng.integers(5, 20, len(self.changed))
        for resource, hour in zip(self.changed, self.changed_in, strict=True):
            real_time[hour + 1 :, resource] *= 1.06
        self.price = {DAY_AHEAD: price.round(2), REAL_TIME: real_time.round(2)}

        no_load = (fleet.no_load_fuel * fuel + fleet.mw) * fleet.markup
        no_load *= np.where(fleet.dear_no_load & self.stressed, 3.4, 1)
        starts = [(fleet.start_fuel * (1 + n / 2) * fuel + fleet.mw * 20) * fleet.markup for n in range(3)]
        starts = [each * np.where(fleet.dear_start & self.tight, 40, 1) for each in starts]
        self.fees = [(each * fleet.thermal).round(2) for each in (*starts, no_load)]

    def _clear(self, market):
        fleet, price = self.fleet, self.price[market]
        error = self.rng.normal(0.99, 0.01, (len(self.names), 1)) if market == DAY_AHEAD else 1
        demand = (self.zone_load - self.zone_import) * error
        inside = fleet.zone == BOSTON
        system = clearing(price, self.mw, demand.sum(1))
        own = demand[:, BOSTON] - self.boston_limit
        local = np.where(own > 0, clearing(price[:, inside], self.mw[:, inside], own), system)
        # Voltage limits that the interfaces do not show also bind at the peak of a stressed day.
        floor = np.where(self.stressed & (self.clock >= 16) & (self.clock <= 20), system + 95, system)
        self.separation[market] = separation = np.maximum(local, floor) - system
        congestion = separation[:, None] * (fleet.location_zone == BOSTON)
        self.lmp[market] = lmp = (system[:, None] * fleet.loss + congestion).round(2)
        output = (self.mw * (price <= lmp[:, : fleet.size, None])).sum(2)
        self.output[market] = np.where(output > 0, np.maximum(output, np.minimum(fleet.minimum, self.maximum)), 0)

    def _hourly(self, columns, width=1):
        """A table with `width` rows for each hour, from arrays that broadcast to that shape."""
        shape = len(self.names), width
        hour = pl.Series(self.names).gather(np.repeat(np.arange(shape[0]), width))
        cells = {}
        for name, value in columns.items():
            # Polars is slow to take in NumPy's text, so each distinct text goes over once.
            value = np.asarray(value)
            index = np.broadcast_to(np.arange(value.size).reshape(value.shape), shape).ravel()
            cells[name] = pl.Series(value.ravel(), nan_to_null=True).gather(index)
        return pl.DataFrame({"hour_ending": hour, **cells}).select(pl.lit(self.day).alias("date"), pl.all())

    def _rows(self, names, rows):
        return pl.DataFrame([(self.day, *row) for row in rows], ["date", *names.split()], orient="row")

    def offer_report(self, market):
        fleet = self.fleet
        columns = {
            "Masked Lead Participant ID": fleet.participant,
            "Masked Asset ID": fleet.asset,
            "Must Take Energy": 0,
            "Maximum Daily Energy Available": 0,
            "Economic Maximum": self.maximum,
            "Economic Minimum": np.minimum(fleet.minimum, self.maximum),
            **{f"{start.title()} Startup Price": self.fees[n] for n, start in reversed(list(enumerate(STARTS)))},
            "No Load Price": self.fees[3],
        }
        for n in BLOCKS:
            columns[f"Segment {n + 1} Price"] = np.where(fleet.blocks > n, self.price[market][..., n], np.nan)
            columns[f"Segment {n + 1} MW"] = np.where(fleet.blocks > n, fleet.block_mw[:, n], np.nan)
        status = np.select([self.out, fleet.kind == "nuclear"], ["UNAVAILABLE", "MUST_RUN"], "ECONOMIC")
        frame = self._hourly(columns | {"Claim 10": 0, "Claim 30": 0, "Unit Status": status}, fleet.size)
        return frame.select(
            pl.lit("D").alias("H"),
            pl.lit(f"{self.day:%m/%d/%Y}").alias("Day"),
            pl.col("hour_ending").str.replace(r"^(\dX?)$", "0$1").alias("Trading Interval"),
            pl.exclude("date", "hour_ending"),
        )

    def prices(self):
        congestion = self.separation[DAY_AHEAD][:, None] * (self.fleet.location_zone == BOSTON)
        lmps = {"da_lmp": self.lmp[DAY_AHEAD], "rt_lmp": self.lmp[REAL_TIME], "da_congestion": congestion}
        return self._hourly({"location": self.fleet.locations, **lmps}, len(self.fleet.locations))

    def _overnight(self, day):
        """The resources held on for reliability from that day's evening into the next morning."""
        return self.fleet.needed & (day.weekday() in (0, 3, 5))

    def operations(self):
        """The schedules and the commitments."""
        fleet, position = self.fleet, np.arange(len(self.names))[:, None]
        evening = int(np.flatnonzero(self.clock == EVENING)[0])
        held = self._overnight(self.day) & (position >= evening)
        held |= self._overnight(self.day - timedelta(1)) & (position < NIGHT_HOURS - (25 - EVENING))
        peak = ((self.clock >= 17) & (self.clock <= 19))[:, None]
        called = peak & self.stressed & (fleet.dear_start | fleet.local_power | fleet.dear_no_load) & ~self.out
        manual = peak & fleet.manual & (self.day.weekday() in (1, 2)) & ~self.out
        output = dict(self.output)
        output[REAL_TIME] = np.maximum(output[REAL_TIME], (held | called) * fleet.minimum)
        output[REAL_TIME] = np.where(manual, self.maximum, output[REAL_TIME])

        schedules, commitments = [], []
        for market, mw in output.items():
            real = market == REAL_TIME
            mode = np.select([manual & real, np.broadcast_to(fleet.kind == "nuclear", self.shape)], [1, 2])
            columns = {"market": market, "asset": fleet.asset, "output_mw": mw, "dispatch_mw": mw if real else np.nan}
            frame = self._hourly(columns | {"mode": mode, "flag": held & real}, fleet.size)
            schedules.append(frame.filter(np.tile(~fleet.unmetered, len(mw))))
            running = (mw > 0) & fleet.thermal & ~(real & held)
            if real:
                running &= (output[DAY_AHEAD] == 0) | called
            edges = np.diff(running.T.astype(int), prepend=0, append=0)
            for (resource, first), (_, end) in zip(np.argwhere(edges > 0), np.argwhere(edges < 0), strict=True):
                start = "online" if first == 0 or mw[first - 1, resource] else STARTS[resource % 3]
                commitments.append((self.names[first], market, fleet.asset[resource], end - first, start, "economic"))
        for asset in fleet.asset[self._overnight(self.day)]:
            commitments.append((str(EVENING), REAL_TIME, asset, NIGHT_HOURS, "cold", "second-contingency"))
        schedule = pl.concat(schedules).with_columns(
            pl.col("mode").replace_strict({0: "economic", 1: "manual", 2: "self-scheduled"}),
            flag=pl.when("flag").then(pl.lit("second-contingency")),
        )
        rows = [(str(hour), market, int(asset), int(hours), *rest) for hour, market, asset, hours, *rest in commitments]
        markets = {row[1] for row in rows}
        rows += [(None, market, None, None, None, None) for market in output if market not in markets]
        return schedule, self._rows("first_hour_ending market asset hours start reason", rows)

    def _or_nil(self, frame):
        """A day with nothing to report still has a row, to say so."""
        return frame if frame.height else frame.clear(1).with_columns(date=self.day)

    def small_tables(self):
        fleet, rng, hours = self.fleet, self.rng, len(self.names)
        inside = fleet.locations[: fleet.size][fleet.zone == BOSTON]
        binding = np.repeat(self.separation[REAL_TIME] > 0, len(inside))
        constraints = self._hourly({"constraint": "Boston import", "location": inside}, len(inside)).filter(binding)
        system = {
            "load_mw": self.zone_load.sum(1, keepdims=True),
            "net_import_mw": self.zone_import.sum(1, keepdims=True),
            "reserve_mw": round(0.075 * fleet.mw.sum()),
        }
        zones = {"zone": ZONES, "zone_load_mw": self.zone_load, "zone_net_import_mw": self.zone_import}
        changes = {"changed_in_hour_ending": self.names[self.changed_in], "asset": fleet.asset[self.changed]}
        outages = {"asset": fleet.asset[self.out], "outage_mw": fleet.mw[self.out], "outage_kind": "forced"}
        traders = 501 + np.arange(min(12, fleet.participants))
        virtual = {
            "participant": traders,
            "location": fleet.locations[traders * 7 % len(fleet.locations)],
            "side": np.where(traders % 2, "increment", "decrement"),
            "cleared_mw": rng.integers(1, 60, (hours, len(traders))),
        }
        served = self.zone_load.sum(1, keepdims=True) / len(traders)
        bids = {"day_ahead_mw": served * rng.normal(0.97, 0.03, (hours, len(traders))), "real_time_mw": served}
        parameters = pl.DataFrame({"date": self.day, "asset": fleet.asset, **fleet.parameters()})
        tables = {
            "system": self._hourly(system),
            "zone-load": self._hourly(zones, len(ZONES)),
            "constraints": self._or_nil(constraints),
            "offer-changes": self._or_nil(pl.DataFrame(changes).select(pl.lit(self.day).alias("date"), pl.all())),
            "outages": self._or_nil(self._hourly(outages, self.out.sum())),
            "virtual-bids": self._hourly(virtual, len(traders)),
            "load-bids": self._hourly({"participant": traders, **bids}, len(traders)),
            "offer-parameters": parameters.filter(fleet.thermal).unpivot(
                index=["date", "asset"], variable_name="parameter"
            ),
        }
        if self.stressed:
            hour = int(np.flatnonzero(self.clock == 18)[0])
            test, whose = ("general", fleet.withholds) if self.tight else ("constrained-area", fleet.local_power)
            resource = np.flatnonzero(whose)[0]
            lmp = float(self.lmp[REAL_TIME][hour, resource])
            pair = ("18", int(fleet.asset[resource]), test, lmp, round(lmp * rng.uniform(0.2, 0.6), 2))
            tables["lmp-pairs"] = self._rows("hour_ending asset test lmp_at_offer lmp_at_reference", [pair])
        return tables


def ftrs(fleet, months):
    rows = [
        (first, last, f"F-{first:%Y%m}-{n}", 501 + n % 6, HUB, str(ZONES[n % 8]), kind, 5 + n, 150 + 20 * n)
        for first, last in months
        for n, kind in enumerate(("on-peak", "off-peak", "all-hours") * max(2, fleet.size // 30))
    ]
    names = ["first_day", "last_day", "ftr", "participant", "source", "sink", "class", "mw", "price_per_mw"]
    return pl.DataFrame(rows, names, orient="row")
