"""A seeded market, written as the files that the importers read."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from calc.clocks.hours import DAY, EASTERN, hour_ending, hours_of
from calc.energy.dispatch import clearing_price
from portal.demo.cast import GAS, OIL, PLANTS, Plant
from portal.marketdata import layouts, plain_layouts
from portal.marketdata.datasets import HUB, SEGMENTS

SEED = 2020
NET_IMPORT_MW, RESERVE_MW = 900, 1200
USUAL_PEAK_MW, TIGHT_PEAK_MW = 5900, 8450
SCARCE_ABOVE_MW = 7300
BLOCKS = ((0.6, 1.0), (0.4, 1.12))
"""Each block's share of the plant, and its price as a multiple of the plant's cost."""
MARK_UP_FROM_HOUR = 15


@dataclass(frozen=True)
class Event:
    """A day of high load. From the afternoon, `assets` offer at `price`."""

    assets: tuple[str, ...] = ()
    price: int = 0
    peak_mw: int = TIGHT_PEAK_MW


class Market:
    def __init__(self, days: Sequence[date], events: Mapping[date, Event]) -> None:
        self.random = random.Random(SEED)  # noqa: S311
        self.offers: dict[str, list[list[object]]] = {"Day-Ahead": [], "Real-Time": []}
        self.prices: list[list[object]] = []
        self.system: list[list[object]] = []
        self.fuel: list[list[object]] = []
        quotes = {GAS: 3.6, OIL: 2.4}
        for day in days:
            if day.weekday() < 5 or day - DAY not in days:
                quotes = {
                    GAS: round(0.8 * quotes[GAS] + 0.72 + self.random.gauss(0, 0.22), 2),
                    OIL: round(2.4 + self.random.gauss(0, 0.04), 3),
                }
                self.fuel += [[day, GAS, quotes[GAS], "$/MMBtu"], [day, OIL, quotes[OIL], "$/gallon"]]
            usual = USUAL_PEAK_MW * self.random.uniform(0.9, 1.08) * (0.93 if day.weekday() >= 5 else 1)
            event = events.get(day, Event(peak_mw=round(usual)))
            for start in hours_of(day):
                self._hour(day, start, quotes, event)

    def _hour(self, day: date, start: datetime, quotes: dict[str, float], event: Event) -> None:
        name, clock_hour = hour_ending(start), start.astimezone(EASTERN).hour + 1
        shape = 0.62 + 0.38 * math.exp(-(((clock_hour - 18) / 5.5) ** 2))
        load = round(event.peak_mw * shape * self.random.uniform(0.995, 1.005))
        lmps = []
        for market, demand in (("Day-Ahead", load * self.random.uniform(0.94, 1.0)), ("Real-Time", load)):
            stack = []
            for plant in PLANTS:
                marked_up = market == "Real-Time" and plant.asset in event.assets and clock_hour >= MARK_UP_FROM_HOUR
                blocks = _blocks(plant, quotes, event.price if marked_up else None)
                self.offers[market].append(_offer_row(day, name, plant, blocks))
                stack += _blocks(plant, quotes, None)  # the ISO mitigates before it sets prices
            price = clearing_price(stack, Decimal(round(demand) - NET_IMPORT_MW))
            assert price is not None
            lmps.append(price + max(0, round(demand) - SCARCE_ABOVE_MW) // 5)
        self.prices.append([day, name, HUB, *lmps, 0])
        self.system.append([day, name, load, NET_IMPORT_MW, RESERVE_MW])

    def files(self) -> dict[str, str]:
        return {
            "demo-day-ahead-offers.csv": layouts.write_offer_report("Day-Ahead", self.offers["Day-Ahead"]),
            "demo-real-time-offers.csv": layouts.write_offer_report("Real-Time", self.offers["Real-Time"]),
            "demo-prices.csv": layouts.write(plain_layouts.PRICES, self.prices),
            "demo-system.csv": layouts.write(plain_layouts.SYSTEM, self.system),
            "demo-fuel-prices.csv": layouts.write(plain_layouts.FUEL, self.fuel),
        }


def _blocks(plant: Plant, quotes: dict[str, float], marked_up: int | None) -> list[tuple[Decimal, Decimal]]:
    cost = marked_up or plant.rate * quotes.get(plant.fuel, 1)
    return [
        (Decimal(f"{cost + abs(cost) * (times - 1):.2f}"), Decimal(round(plant.mw * share))) for share, times in BLOCKS
    ]


def _offer_row(day: date, hour: str, plant: Plant, blocks: list[tuple[Decimal, Decimal]]) -> list[object]:
    segments = [cell for block in blocks for cell in block] + [""] * 2 * (len(SEGMENTS) - len(blocks))
    return [
        f"{day:%m/%d/%Y}",
        hour,
        plant.lead,
        plant.asset,
        0,
        0,
        plant.mw,
        0,
        0,
        0,
        0,
        0,
        *segments,
        0,
        0,
        "ECONOMIC",
        "",
    ]
