"""Prices, load and fuel for the days around the demo's offers, which Peak Energy Rent and the reports look back on."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from calc.clocks.hours import DAY, hours_by_name
from portal.demo.cast import GAS, HARBOR, NORTH, OIL
from portal.demo.market import NET_IMPORT_MW, RESERVE_MW, SEED, USUAL_PEAK_MW, Market, shape
from portal.demo.register import Rows
from portal.marketdata import plain_layouts as layouts
from portal.marketdata.columns import Layout
from portal.marketdata.datasets import HUB

NORTH_SHARE = Decimal("0.96")


def fill(market: Market, days: Iterable[date]) -> None:
    """Adds the days, which have no offers, and the north's prices for every day."""
    dice, rows = random.Random(SEED + 1), defaultdict[Layout, Rows](list)  # noqa: S311
    for day in days:
        season = math.cos((day - day.replace(month=1, day=20)) / DAY / 365 * 2 * math.pi)
        gas = round(3.5 + 1.6 * max(0, season) ** 3 + dice.gauss(0, 0.15), 2)
        rows[layouts.FUEL] += [[day, GAS, gas, "$/MMBtu"], [day, OIL, round(dice.gauss(2.4, 0.04), 3), "$/gallon"]]
        peak = USUAL_PEAK_MW * (0.9 + 0.14 * season**2) * dice.uniform(0.93, 1.07) * (0.93 if day.weekday() >= 5 else 1)
        spike = dice.uniform(80, 260) * (dice.random() < 0.03 + 0.12 * season**2)
        for name in hours_by_name(day):
            load = round(peak * shape(int(name.rstrip("X"))))
            cost = gas * (5.2 + 2.6 * load / USUAL_PEAK_MW)
            day_ahead, real_time = (
                cost * dice.uniform(0.99, 1.05),
                cost * dice.uniform(0.95, 1.05) + spike * (load > 0.96 * peak),
            )
            rows[layouts.SYSTEM].append([day, name, load, NET_IMPORT_MW, RESERVE_MW])
            for location, times in ((HUB, 1), (HARBOR, 1.03)):
                rows[layouts.PRICES].append(
                    [day, name, location, f"{day_ahead * times:.2f}", f"{real_time * times:.2f}", 0]
                )
    for layout, more in rows.items():
        market.rows[layout] += more
    hub = [row for row in market.rows[layouts.PRICES] if row[2] == HUB]
    for day_, name_, _, *lmps, _ in hub:
        market.rows[layouts.PRICES].append(
            [day_, name_, NORTH, *(f"{Decimal(str(x)) * NORTH_SHARE:.2f}" for x in lmps), 0]
        )
