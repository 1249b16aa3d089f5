"""Time and memory to settle a month, at full size and ten times it: `python -m tests.benchmarks.settlement`.

The month is July, with three Shortage Events, and June is settled before it. A fifth of the resources are Demand
Resources with hourly readings. Each time is the job's own, from its start to its end; memory is the command's peak.
"""

import json
import subprocess
import sys
import time
from datetime import date
from random import Random
from statistics import median

from calc.clocks.hours import days_between, hour_ending, hours_of
from tests.benchmarks import scratch, year

ZONES = {"Rest-of-Pool": "rest-of-pool", "Connecticut": "import-constrained", "Maine": "export-constrained"}
KINDS = [*["generator"] * 9, "import", "intermittent", "settlement-only", "on-peak", "real-time-response", "on-peak"]
EVENTS = ("2011-07-06", "2011-07-21", "2011-07-22")
EVENT_HOURS = [(day, hour) for day in EVENTS for hour in (15, 16, 17)]
YEAR = "2011-06", "2012-05"
TIMES = """
import json
from portal.jobs.models import Job
jobs = Job.objects.filter(kind="settle").order_by("created_at")
print(json.dumps([(each.finished_at - each.created_at).total_seconds() for each in jobs]))
"""


def hourly(dice):
    days = list(days_between(date(2010, 6, 1), date(2011, 7, 31)))
    hours = [(day, hour_ending(hour)) for day in days for hour in hours_of(day)]
    yield (
        "date,hour_ending,location,da_lmp,rt_lmp",
        [
            (*hour, place, 50, round(dice.lognormvariate(3.9, 0.4), 2))
            for hour in hours
            for place in ("Hub", "CT", "ME")
        ],
    )
    yield "date,hour_ending,load_mw,net_import_mw,reserve_mw", [(*h, dice.randint(10000, 27000), 0, 0) for h in hours]
    yield (
        "date,index,price,unit",
        [
            (day, *each)
            for day in days
            for each in (("gas", dice.randint(400, 600) / 100, "$/MMBtu"), ("oil", 2.5, "$/gallon"))
        ],
    )
    yield "first_month,last_month,peak_forecast_mw,gas_index,oil_index", [("2010-06", "2012-05", 28000, "gas", "oil")]


def capacity(dice, count):
    zones, loads = list(ZONES), [f"L{n}" for n in range(count // 3)]
    fleet = [
        (f"R{n}", KINDS[n % len(KINDS)], dice.choice(zones), dice.randint(1000, 40000) / 1000) for n in range(count)
    ]
    scored = [each for each in fleet if each[1] in ("generator", "import", "settlement-only")]
    dispatched = [each for each in fleet if each[1] == "real-time-response"]
    weekdays = [day for day in days_between(date(2011, 6, 1), date(2011, 7, 31)) if day.weekday() < 5]
    called = [("2011-06-09", 15), *EVENT_HOURS]
    yield (
        "first_month,last_month,zone,zone_kind,clearing_price,peak_two_years_before_mw",
        [(*YEAR, *zone, price, 9000) for zone, price in zip(ZONES.items(), (3.6, 4.5, 3.1), strict=True)],
    )
    yield (
        "first_month,resource,participant,zone,resource_kind,load_zone,dispatch_zone",
        [(YEAR[0], key, f"S{dice.randrange(count // 10)}", zone, kind, zone, zone) for key, kind, zone, _ in fleet],
    )
    yield (
        "first_month,last_month,resource,position,source,position_mw,price",
        [
            *((*YEAR, key, "FCA", "auction", mw, "") for key, _, _, mw in fleet),
            *(
                (*YEAR, each[0], "RA", "reconfiguration", 0.5 * (-1) ** n, 1.5)
                for n, each in enumerate(scored[: count // 5])
            ),
        ],
    )
    yield (
        "first_month,last_month,bilateral,shedding_resource,acquiring_resource,bilateral_mw,price",
        [(*YEAR, f"B{n}", scored[n][0], scored[-n][0], 0.25, 2) for n in range(1, count // 10)],
    )
    yield (
        "first_month,last_month,participant,zone,peak_last_year_mw",
        [
            (*YEAR, key, zone, dice.randint(1000, 90000) / 1000)
            for key in loads
            for zone in dice.sample(zones, dice.randint(1, 2))
        ],
    )
    yield (
        "date,first_hour_ending,event,start_minute,duration_minutes",
        [(day, 15, f"E{day[-2:]}", 20, 150) for day in EVENTS],
    )
    yield (
        "date,hour_ending,resource,available_mw,metered_mw",
        [
            (*hour, key, *[mw + 1 if dice.random() > 0.1 else round(mw * dice.random(), 3)] * 2)
            for key, _, _, mw in scored
            for hour in EVENT_HOURS
        ],
    )
    yield (
        "date,hour_ending,resource,instructed_mw",
        [(*hour, key, mw) for key, _, _, mw in dispatched for hour in called],
    )
    on_peak = [(day, hour) for day in weekdays for hour in range(14, 18)]
    yield (
        "date,hour_ending,resource,reduction_mw",
        [
            (*hour, key, round(mw * dice.uniform(0.6, 1.05), 3))
            for key, kind, _, mw in fleet
            for hour in {"on-peak": on_peak, "real-time-response": called}.get(kind, ())
        ],
    )


def measure(count, runs):
    with scratch.installation() as portal:
        dice, paths = Random(count), []
        for number, (header, rows) in enumerate([*hourly(dice), *capacity(dice, count)]):
            paths.append(portal.folder / f"{number}.csv")
            paths[-1].write_text("\n".join([header, *(",".join(map(str, row)) for row in rows), ""]))
        portal.run("import", *paths)
        peaks, walls = [], []
        for month in ("2011-06", *["2011-07"] * runs):
            started = time.perf_counter()
            peaks.append(year.peak_megabytes(portal, year.start(portal, [*portal.command, "settle", "--month", month])))
            walls.append(time.perf_counter() - started)
        shell = [sys.executable, "manage.py", "shell", "--no-imports", "-c", TIMES]
        june, *july = json.loads(subprocess.check_output(shell, env=portal.env))
    print(
        f"{count:,} resources, {count // 3:,} load-serving entities: July {median(july):.2f} s "
        f"({median(walls[1:]):.2f} s with start-up), {max(peaks):.0f} MB; June, with twelve months of PER, {june:.2f} s"
    )
    return median(july)


if __name__ == "__main__":
    print(f"Ten times the market takes {1 / measure(1500, 5) * measure(15000, 3):.1f} times as long.")
