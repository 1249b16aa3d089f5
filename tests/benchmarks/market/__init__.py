"""A seeded market of any size, as the files that the portal imports: `python -m tests.benchmarks.market FOLDER DAYS`.

Most days are calm. Wednesdays are tight and Thursdays congested, so every week has all seven types of mitigation.
"""

from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from calc.clocks.hours import DAY, days_between
from tests.benchmarks.market.day import DAY_AHEAD, REAL_TIME, Day, ftrs, fuel_prices
from tests.benchmarks.market.fleet import GAS, OIL, Fleet

FIRST, RESOURCES, LOCATIONS = date(2025, 1, 1), 450, 1200


def _fuel(seed, first, last):
    rows = [
        (day, index, price, unit)
        for day in days_between(first - timedelta(4), last)
        if day.weekday() < 5
        for index, price, unit in zip((GAS, OIL), fuel_prices(seed, day), ("$/MMBtu", "$/gallon"), strict=True)
    ]
    return pl.DataFrame(rows, ["date", "index", "price", "unit"], orient="row")


def _months(first, last):
    starts = sorted({day.replace(day=1) for day in days_between(first, last)})
    return [(start, (start + timedelta(31)).replace(day=1) - DAY) for start in starts]


def write(folder, first=FIRST, days=97, resources=RESOURCES, locations=None, seed=1):
    """Writes the files and returns their paths. Each is named for its dataset and, if it holds one day, that day."""
    folder, last, paths = Path(folder), first + timedelta(days - 1), []
    folder.mkdir(parents=True, exist_ok=True)
    fleet = Fleet(resources, locations or resources * LOCATIONS // RESOURCES, seed)

    def save(name, frame, before="", after="", places=2):
        paths.append(folder / f"{name}.csv")
        paths[-1].write_text(before + frame.write_csv(float_precision=places) + after)

    for name, frame in fleet.standing(seed).items():
        save(name, frame.select(pl.lit(first).alias("first_day"), pl.all()), places=3)
    save("fuel-prices", _fuel(seed, first, last), places=3)
    save("ftrs", ftrs(fleet, _months(first, last)))
    small = defaultdict(list)
    for each in days_between(first, last):
        day = Day(fleet, seed, each)
        for market in (DAY_AHEAD, REAL_TIME):
            report = day.offer_report(market)
            title = f'"C","{market.title()} Energy Market Historical Offer Report"\n'
            save(f"{market}-offers_{each}", report, title, f'"T","{report.height} lines"\n')
        schedules, commitments = day.operations()
        save(f"prices_{each}", day.prices())
        save(f"schedules_{each}", schedules)
        for name, frame in {**day.small_tables(), "commitments": commitments}.items():
            small[name].append(frame)
    for name, frames in small.items():
        save(name, pl.concat(frames, how="vertical_relaxed"))
    return paths
