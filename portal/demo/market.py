"""A seeded market, written as the files that the importers read."""

import math
import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from dateutil.relativedelta import relativedelta

from calc.clocks.hours import DAY, EASTERN, hour_ending, hours_by_name, hours_of
from calc.energy.kinds import Market as Which
from portal.demo import register
from portal.demo.cast import GAS, HARBOR, INLAND, OIL, PLANTS, Plant
from portal.demo.episodes import Episode, MarkUp
from portal.marketdata import layouts, plain_layouts
from portal.marketdata.columns import Layout
from portal.marketdata.datasets import HUB, SEGMENTS

SEED = 2020
NET_IMPORT_MW, RESERVE_MW, USUAL_PEAK_MW = 900, 1200, 5900
SCARCE_ABOVE_MW = 7300
HARBOR_SHORT_MW, CONGESTION = 400, 45
FTR_HOLDER, TRADER, UNDER_BIDDER, TRADED_NODE = "90030", "90020", "90040", "DEMO-CROSSING"
BLOCKS = ((0.6, 1.0), (0.4, 1.08))
"""Each block's share of the plant, and its price as a multiple of the plant's cost."""
AT_COST = MarkUp(range(0))

Quotes = dict[str, float]


def shape(hour: int) -> float:
    """An hour's load, as a share of the day's peak."""
    return 0.62 + 0.38 * math.exp(-(((hour - 18) / 5.5) ** 2))


class Market:
    def __init__(self, days: Sequence[date], episodes: Mapping[date, Episode], traded_from: date) -> None:
        """From `traded_from`, one company drives a node's two prices apart, and another bids too little load."""
        self.traded_from = traded_from
        self.random = random.Random(SEED)  # noqa: S311
        self.offers: dict[Which, register.Rows] = defaultdict(list)
        self.rows: dict[Layout, register.Rows] = defaultdict(list, register.standing(days[0]))
        quotes = {GAS: 3.6, OIL: 2.4}
        for day in days:
            if day.weekday() < 5 or day - DAY not in days:
                quotes = {
                    GAS: round(0.8 * quotes[GAS] + 0.72 + self.random.gauss(0, 0.22), 2),
                    OIL: round(2.4 + self.random.gauss(0, 0.04), 3),
                }
                self.rows[plain_layouts.FUEL] += [
                    [day, GAS, quotes[GAS], "$/MMBtu"],
                    [day, OIL, quotes[OIL], "$/gallon"],
                ]
            usual = USUAL_PEAK_MW * self.random.uniform(0.9, 1.08) * (0.93 if day.weekday() >= 5 else 1)
            episode = episodes.get(day, Episode())
            self._events(day, episode)
            for start in hours_of(day):
                self._hour(day, start, quotes, episode, episode.peak_mw or usual)

    def _events(self, day: date, episode: Episode) -> None:
        """A day with none has a nil row, which says so."""
        made = [[day, each.first_hour, Which.REAL_TIME, each.asset, *each[2:]] for each in episode.commitments]
        self.rows[plain_layouts.COMMITMENTS] += made or [[day, "", Which.REAL_TIME, "", "", "", ""]]
        binding: register.Rows = [[day, hour, "Harbor import", HARBOR] for hour in episode.constrained]
        self.rows[plain_layouts.CONSTRAINTS] += binding or [[day, "", "", ""]]
        self.rows[plain_layouts.OUTAGES].append([day, "", "", "", ""])
        if episode.constrained:
            month = [day.replace(day=1), day + relativedelta(day=31)]
            ftr = [*month, f"DEMO-{day:%Y%m}", FTR_HOLDER, HUB, HARBOR, "all-hours", 50, 900]
            self.rows[plain_layouts.FTRS].append(ftr)
        cleared: register.Rows = [[day, hour, FTR_HOLDER, HARBOR, "decrement", 80] for hour in episode.constrained]
        if day >= self.traded_from:
            cleared += [[day, name, TRADER, TRADED_NODE, "increment", 60] for name in hours_by_name(day)]
        self.rows[plain_layouts.VIRTUAL_BIDS] += cleared or [[day, "", "", "", "", ""]]

    def _hour(self, day: date, start: datetime, quotes: Quotes, episode: Episode, peak_mw: float) -> None:
        name, hour = hour_ending(start), start.astimezone(EASTERN).hour + 1
        load = round(peak_mw * shape(hour) * self.random.uniform(0.995, 1.005))
        short, lmps = HARBOR_SHORT_MW * (hour in episode.constrained), []
        for market, demand in zip(Which, (round(load * self.random.uniform(0.96, 1.0)), load), strict=True):
            # The ISO mitigates before it sets prices, so they come from costs.
            outputs, price = _dispatch(quotes, demand - NET_IMPORT_MW, short)
            lmps.append(price + max(0, demand - SCARCE_ABOVE_MW) // 5)
            for plant in PLANTS:
                mark_up = episode.mark_ups.get(plant.asset, AT_COST)
                if hour not in mark_up.hours or not (market is Which.REAL_TIME or mark_up.day_ahead):
                    mark_up = AT_COST
                if market is Which.REAL_TIME and hour in episode.withheld.get(plant.asset, ()):
                    plant = plant._replace(mw=plant.mw * 2 // 5)
                self.offers[market].append(_offer_row(day, name, plant, quotes, mark_up))
                output, mode = min(plant.mw, outputs[plant.asset]), ""
                if market is Which.REAL_TIME and hour in episode.manual.get(plant.asset, ()):
                    output, mode = plant.mw * 2 // 3, "manual"
                point = output if market is Which.REAL_TIME else ""
                self.rows[plain_layouts.SCHEDULES].append([day, name, market, plant.asset, output, point, mode, ""])
        harbor_load, congestion = register.IMPORT_LIMIT_MW + short if short else load // 10, CONGESTION * bool(short)
        self.rows[plain_layouts.PRICES] += [
            [day, name, HUB, *lmps, 0],
            [
                day,
                name,
                HARBOR,
                lmps[0] + congestion,
                min(lmps) + congestion * 2 // 3 if short else lmps[1],
                congestion,
            ],
        ]
        if day >= self.traded_from:
            self.rows[plain_layouts.PRICES].append([day, name, TRADED_NODE, round(lmps[0] * 5 / 6, 2), lmps[1], ""])
            self.rows[plain_layouts.LOAD_BIDS].append([day, name, UNDER_BIDDER, load * 4 // 25, load // 5])
        self.rows[plain_layouts.SYSTEM].append([day, name, load, NET_IMPORT_MW, RESERVE_MW])
        self.rows[plain_layouts.ZONE_LOAD] += [
            [day, name, HARBOR, harbor_load, 0],
            [day, name, INLAND, load - harbor_load, NET_IMPORT_MW],
        ]

    def files(self) -> dict[str, str]:
        return {
            "demo-day-ahead-offers.csv": layouts.write_offer_report("Day-Ahead", self.offers[Which.DAY_AHEAD]),
            "demo-real-time-offers.csv": layouts.write_offer_report("Real-Time", self.offers[Which.REAL_TIME]),
            **{f"demo-{layout.name}.csv": layouts.write(layout, rows) for layout, rows in self.rows.items()},
        }


def _blocks(plant: Plant, quotes: Quotes, mark_up: MarkUp = AT_COST) -> list[tuple[Decimal, int]]:
    return _curve(plant.mw, mark_up.price or plant.rate * quotes.get(plant.fuel, 1) * mark_up.times)


@lru_cache(maxsize=64)
def _curve(mw: int, cost: float) -> list[tuple[Decimal, int]]:
    return [(Decimal(f"{cost + abs(cost) * (times - 1):.2f}"), round(mw * share)) for share, times in BLOCKS]


def _dispatch(quotes: Quotes, demand: int, harbor_short: int) -> tuple[dict[str, int], Decimal]:
    """Each plant's output and the price, once the harbor has made what it cannot import."""
    stack = sorted((price, mw, plant) for plant in PLANTS for price, mw in _blocks(plant, quotes))
    outputs, lmp = dict.fromkeys((plant.asset for plant in PLANTS), 0), stack[0][0]
    demand -= harbor_short
    for price, mw, plant in stack:
        local = min(mw, harbor_short) if plant.zone == HARBOR else 0
        taken = min(mw - local, demand)
        outputs[plant.asset] += local + taken
        harbor_short, demand, lmp = harbor_short - local, demand - taken, price if taken else lmp
    return outputs, lmp


def _offer_row(day: date, hour: str, plant: Plant, quotes: Quotes, mark_up: MarkUp) -> list[object]:
    segments = [cell for block in _blocks(plant, quotes, mark_up) for cell in block]
    hot, intermediate, cold, no_load = (round(fee * mark_up.fees) for fee in register.fees(plant))
    whose, limits = [f"{day:%m/%d/%Y}", hour, plant.lead, plant.asset], [0, 0, plant.mw, register.economic_min(plant)]
    unused = [""] * (2 * len(SEGMENTS) - len(segments))
    return [*whose, *limits, cold, intermediate, hot, no_load, *segments, *unused, 0, 0, "ECONOMIC", ""]
