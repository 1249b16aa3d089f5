"""Clears generated auctions of 2,000 resources in four zones: `python -m tests.benchmarks.auction [SEEDS]`."""

import random
import resource
import statistics
import sys
import time
from decimal import Decimal

from calc.auction import checks
from calc.auction.model import Auction
from calc.auction.review import review
from calc.rulebooks import auction as rulebook

RESOURCES, SUPPLIERS = 2000, 150
ZONES = {"pool": 0.45, "south": 0.3, "north": 0.15, "far-north": 0.1}
STARTING, THRESHOLD = 13.1, 4.3
SHAPES = {"usual": (0.5, False), "every bid a lump": (1.0, False), "prices in whole dimes": (0.5, True)}


def figure(value):
    return Decimal(f"{value:.3f}")


def generate(seed, lumpy, rounded):
    """Over half of the resources bid, many of them close to the clearing price. About 40,000 MW qualifies."""
    dice, resources = random.Random(seed), []

    def prices(low, high, count):
        drawn = {figure(round(dice.uniform(low, high), 1 if rounded else 3)) for _ in range(count)}
        return sorted(drawn, reverse=True)

    for number in range(RESOURCES):
        mw = figure(min(dice.lognormvariate(1.8, 1.6), 1200) + 0.1)
        least = mw if dice.random() < lumpy - 0.3 else figure(float(mw) * dice.uniform(0.1, 0.5))
        zone = dice.choices(list(ZONES), ZONES.values())[0]
        row = {"id": str(number), "lead": f"s{dice.randrange(SUPPLIERS)}", "at": zone, "mw": mw, "minimum_mw": least}
        share, steps = dice.random(), 1 if least == mw else dice.randint(1, 3)
        kind, low, high = ("static", THRESHOLD, 7) if share < 0.35 else ("dynamic", 2, THRESHOLD - 0.1)
        if share < 0.1:
            row |= {"review": {"trigger": prices(3, 9, 1)[0]}, "rationable": dice.random() > lumpy}
        elif share < 0.13:
            row |= {"kind": "import", "at": dice.choice(["west", "border"]), "minimum_mw": 0}
        elif share < 0.6:
            asked = prices(low, high, steps)
            left = [figure(float(least) + float(mw - least) * 0.5**n) for n in range(1, len(asked))]
            pairs = [{"price": price, "mw": size} for price, size in zip(asked, [*left, 0], strict=True)]
            row["bids"] = [{"kind": kind, "pairs": pairs, "rationable": dice.random() > lumpy}]
        if lumpy == 1 and "bids" in row:
            row |= {"minimum_mw": mw, "bids": [row["bids"][0] | {"pairs": row["bids"][0]["pairs"][-1:]}]}
        resources.append(row)

    def line(zone, within, *points):
        held = float(sum(each["mw"] for each in resources if each["at"] in within))
        return [{"zone": zone, "mw": figure(held * share), "price": figure(price)} for share, price in points]

    curves = line("", ZONES, (0.66, STARTING), (0.7, 8), (0.74, 4.5), (0.78, 2), (0.84, 0))
    curves += line("south", ["south"], (0.68, 8), (0.74, 2), (0.82, 0))
    curves += line("north", ["north", "far-north"], (0.6, 0), (0.75, -1), (0.9, -6))
    curves += line("far-north", ["far-north"], (0.6, 0), (0.9, -4))
    return Auction(
        starting_price=figure(STARTING),
        threshold=figure(THRESHOLD),
        net_icr_mw=curves[1]["mw"],
        zones=[
            {"id": "pool", "kind": "rest-of-pool"},
            {"id": "south", "kind": "import", "local_sourcing_mw": curves[5]["mw"]},
            {"id": "north", "kind": "export", "maximum_mw": curves[9]["mw"]},
            {"id": "far-north", "kind": "export", "maximum_mw": curves[12]["mw"], "nested_in": "north"},
        ],
        interfaces=[
            {"id": "west", "zone": "pool", "limit_mw": 900},
            {"id": "border", "zone": "north", "limit_mw": 200},
        ],
        demand_curve=curves,
        resources=resources,
    )


def main(seeds):
    rules = rulebook.load()
    for name, shape in SHAPES.items():
        seconds, elapsed, outcomes = [], [], []
        for seed in range(seeds):
            auction = generate(seed, *shape)
            assert not list(checks.problems(auction, rules))
            started, wall = time.process_time(), time.perf_counter()
            outcomes.append(review(auction, rules)[0])
            seconds.append(time.process_time() - started)
            elapsed.append(time.perf_counter() - wall)
        print(
            f"{name}: median {statistics.median(seconds):.1f} s of processor time (most {max(seconds):.1f}); "
            f"median {statistics.median(elapsed):.1f} s elapsed (most {max(elapsed):.1f}); "
            f"{sum(each.proven for each in outcomes)} of {seeds} proven; "
            f"largest gap ${max(each.gap for each in outcomes)} a month; "
            f"{sum(each.deadweight_loss > 0 for each in outcomes)} with a deadweight loss",
            flush=True,
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
