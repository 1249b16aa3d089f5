"""Times an import against Polars' bare read of the same files: `python -m tests.benchmarks.importing [DAYS]`.

Each generated day has both offer reports for 450 resources and both LMP reports for 1,200 locations, laid out as ISO
New England publishes them. The bare read is `read_csv` of each file's data rows, with its types inferred. The whole
import keeps the originals, reads and checks them, writes the store and registers the resources, on a fresh SQLite
database each time.
"""

import os
import random
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from datetime import date, timedelta
from pathlib import Path

import django
import polars as pl
from django.conf import settings
from django.core.files import File
from django.core.management import call_command

RESOURCES, PARTICIPANTS, LOCATIONS = 450, 120, 1_200
FIRST = date(2025, 6, 1)
DAYS, REPEATS = 14, 5
HOURS = [f"{hour:02}" for hour in range(1, 25)]
LMP_HEADINGS = ["Date", "Hour Ending", "Location ID", "Location Name", "Location Type", "Locational Marginal Price"]
LMP_HEADINGS += ["Energy Component", "Congestion Component", "Marginal Loss Component"]


def quoted(*cells):
    return ",".join(f'"{cell}"' for cell in cells)


def report(title, name, day, headings, rows):
    comments = [title, f"Filename: {name}", f"Report for: {day:%m/%d/%Y} - {day:%m/%d/%Y}", "Report generated: today"]
    head = [*(quoted("C", each) for each in comments), quoted("H", *headings), quoted("H", *["String"] * len(headings))]
    data = (f'"D","{day:%m/%d/%Y}",{row}' for row in rows)
    return "\n".join([*head, *data, quoted("T", f"{len(rows)} lines"), ""])


def offers(chance):
    rows = []
    for asset in range(RESOURCES):
        own = random.Random(asset)
        lead, size, blocks = 20_000 + 7_919 * own.randrange(PARTICIPANTS), own.uniform(2, 600), own.randint(1, 10)
        fees = ",".join(f"{size * chance.uniform(5, 60):.2f}" for _ in range(4))
        for hour in HOURS:
            if hour in ("01", "11"):  # the gas day turns
                prices = sorted(chance.uniform(-20, 250) for _ in range(blocks))
                curve = ",".join([f"{price:.2f},{size / blocks:.3f}" for price in prices] + [","] * (10 - blocks))
            limits = f"0,0.000,{size:.3f},{size / 4:.3f}"
            rows.append(
                f'"{hour}",{lead},{10_000 + asset * 7_919 % 89_989},{limits},{fees},{curve},0.000,0.000,ECONOMIC,""'
            )
    return rows


def lmps(chance):
    names = [
        ".H.INTERNAL_HUB",
        *(f"{'UL'[n % 2]}N.S{n * 7_919 % 10_007:05}  13.8U{n % 9}" for n in range(1, LOCATIONS)),
    ]
    rows = []
    for hour in HOURS:
        energy = round(chance.uniform(20, 150), 2)
        for number, name in enumerate(names, 4000):
            congestion, loss = round(chance.choice([0, 0, chance.uniform(-5, 30)]), 2), round(chance.uniform(-2, 2), 2)
            parts = f"{energy + congestion + loss:.2f},{energy:.2f},{congestion:.2f},{loss:.2f}"
            rows.append(f"{quoted(hour, number, name, 'NETWORK NODE')},{parts}")
    return rows


def generate(folder, days):
    """Each file, with its number of data rows."""
    from portal.marketdata.layouts import OFFER_REPORT

    chance, files = random.Random(1), {}
    for day in (FIRST + timedelta(n) for n in range(days)):
        for prefix, title, headings, rows in (
            ("hbdayaheadenergyoffer", "Day-Ahead Energy Market Historical Offer Report", OFFER_REPORT.headings, offers),
            ("hbrealtimeenergyoffer", "Real-Time Energy Market Historical Offer Report", OFFER_REPORT.headings, offers),
            ("WW_DALMP_ISO", "Day-Ahead Energy Market Hourly LMP Report", LMP_HEADINGS, lmps),
            ("lmp_rt_final", "Real-Time Energy Market Final Hourly LMP Report", LMP_HEADINGS, lmps),
        ):
            path, data = folder / f"{prefix}_{day:%Y%m%d}.csv", rows(chance)
            path.write_text(report(title, path.name, day, headings, data))
            files[path] = len(data)
    return files


def bare_read(files):
    return [
        pl.read_csv(path, skip_rows=4, skip_rows_after_header=1, n_rows=rows).height for path, rows in files.items()
    ]


def readers_alone(files):
    from portal.marketdata import readers

    return [readers.read(path.name, path.read_bytes()).rows for path in files]


def whole_import(files):
    from portal.jobs import runner
    from portal.marketdata.services import start_import

    with ExitStack() as stack, runner.foreground():
        job = start_import(None, [File(stack.enter_context(path.open("rb")), path.name) for path in files])
    job.refresh_from_db()
    return [each["rows"] for each in job.result["files"] if each["status"] == "imported"]


def start_afresh():
    call_command("flush", interactive=False, verbosity=0)
    shutil.rmtree(settings.MEDIA_ROOT, ignore_errors=True)


def main(days):
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ.update(IMM_DATA_DIR=f"{folder}/data", DJANGO_SETTINGS_MODULE="portal.config.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        files = generate(Path(folder), days)
        seconds = {"Bare read": [], "Readers alone": [], "Whole import": []}
        for _ in range(REPEATS):
            start_afresh()
            for times, action in zip(seconds.values(), (bare_read, readers_alone, whole_import), strict=True):
                started = time.perf_counter()
                rows = action(files)
                times.append(time.perf_counter() - started)
                assert rows == list(files.values())
        size = sum(path.stat().st_size for path in files) / 2**20
    print(f"{days} days: {len(files)} files, {size:,.0f} MB, {sum(files.values()):,} rows, {os.cpu_count()} cores")
    bare = statistics.median(seconds["Bare read"])
    for label, times in seconds.items():
        median = statistics.median(times)
        print(f"{label}: median {median:.2f} s ({min(times):.2f} to {max(times):.2f}), {median / bare:.1f} times bare")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else DAYS)
